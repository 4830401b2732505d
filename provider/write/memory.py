"""Having GDAL write in memory. Several of its formats ignore a full disk, where Python's writes do not."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from osgeo import gdal

BLOCK = 1 << 24  # bytes


@contextmanager
def by_way_of_memory(path: Path) -> Iterator[str]:
    """The name for GDAL to write to. Afterwards all that it wrote is copied to the folder of `path`."""
    folder = f"/vsimem/blastimpact-{uuid4().hex}"
    gdal.Mkdir(folder, 0o755)
    try:
        yield f"{folder}/{path.name}"
        for name in gdal.ReadDirRecursive(folder) or ():
            if not name.endswith("/"):
                _copy(f"{folder}/{name}", path.parent / name)
    finally:
        with suppress(RuntimeError):
            gdal.RmdirRecursive(folder)


def _copy(source: str, target: Path) -> None:
    target.parent.mkdir(exist_ok=True)
    opened = gdal.VSIFOpenL(source, "rb")
    try:
        with target.open("wb") as file:
            while block := gdal.VSIFReadL(1, BLOCK, opened):
                file.write(block)
    finally:
        gdal.VSIFCloseL(opened)
