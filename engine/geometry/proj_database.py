"""Finding PROJ's database for a pyproj that has none of its own."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError

_offered: list[Path] = []


def offer(folders: Iterable[str]) -> None:
    """Name the folders in which the host program's own PROJ looks. This does not import pyproj."""
    _offered[:] = map(Path, folders)


def locate() -> None:
    """Leave pyproj with a database. It misses one inside a macOS bundle, or outside a virtual environment."""
    from pyproj import datadir
    from pyproj.exceptions import DataDirError

    try:
        datadir.get_data_dir()
    except DataDirError:
        folders = [*_offered, Path(sys.base_prefix, "share", "proj")]
        found = next((folder for folder in folders if (folder / "proj.db").is_file()), None)
        if found is None:
            raise InputError(
                f"PROJ's database, proj.db, is in none of {', '.join(map(str, folders))}. Set the environment variable "
                "PROJ_DATA (PROJ_LIB before pyproj 3.4) to its folder, and restart.",
                "crs",
            ) from None
        datadir.set_data_dir(found)
