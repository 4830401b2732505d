"""Whether files can be written and replaced, found by trying: on Windows, `os.access` ignores access lists."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from uuid import uuid4

from qgis.core import QgsProject, QgsProviderRegistry

from ...engine.errors import listing

SIDECARS = {
    ".shp": (".shx", ".dbf", ".qix", ".sbn", ".sbx", ".prj", ".cpg"),
    ".csv": (".csvt",),
    ".tif": (".tif.aux.xml", ".tif.ovr"),
    ".tiff": (".tiff.aux.xml", ".tiff.ovr"),
}


def scratch_folder(near: Path) -> Path:
    """A new folder in `near`, or in its nearest parent that exists, with the access rights of any other there.

    On Windows, `tempfile.mkdtemp` makes one whose files stay their owner's alone when they are moved out, and it
    retries for hours where it may not write.
    """
    folder = next((each for each in (near, *near.parents) if each.exists()), near) / f".blastimpact-{uuid4().hex[:8]}"
    folder.mkdir()
    return folder


def is_writable(folder: Path) -> bool:
    try:
        scratch_folder(folder).rmdir()
    except OSError:
        return False
    return True


def is_merged_into(path: Path) -> bool:
    """Whether a file is a GeoPackage that takes new layers. Any other is replaced."""
    return path.suffix.lower() == ".gpkg" and path.exists() and path.stat().st_size > 0


def replaced_with(path: Path) -> list[Path]:
    """The files that go when `path` is written again."""
    sidecars = (path.with_name(path.stem + suffix) for suffix in SIDECARS.get(path.suffix.lower(), ()))
    return [] if is_merged_into(path) else [file for file in (path, *sidecars) if file.exists()]


def is_held(path: Path) -> bool:
    """Whether a file cannot be moved, as on Windows while it is open. Taking its own name again changes nothing."""
    try:
        os.rename(path, path)
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def how_to_release(files: Iterable[Path], project: QgsProject | None) -> str:
    """The remedy for files that are held, naming the project's layers that read them."""
    held, names = {file.resolve() for file in files}, []
    for layer in project.mapLayers().values() if project else ():
        source = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
        if source and held & {file.resolve() for file in replaced_with(Path(source))}:
            names.append(f"'{layer.name()}'")
    if not names:
        return "Close any program that has it open, or choose another name."
    layers = "layers" if len(names) > 1 else "layer"
    return f"Remove the {layers} {listing(sorted(names))} from the project, or choose another name."
