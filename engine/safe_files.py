"""Which files belong together, whether two paths are one file, and how one file safely replaces another."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping
from contextlib import closing
from pathlib import Path

from .errors import InputError
from .staging import Staging, flush

_SQLITE = ("{suffix}-wal", "{suffix}-shm", "{suffix}-journal")
_OF_ANY_RASTER = ("{suffix}.aux.xml", "{suffix}.ovr", "{suffix}.msk")
# The files that are part of a file of each kind, or describe it so closely that they would be wrong for another.
PARTS = {
    ".shp": (".shx", ".dbf", ".qix", ".sbn", ".sbx", ".prj", ".qpj", ".cpg"),
    ".csv": (".csvt",),
    ".tab": (".dat", ".id", ".map", ".ind"),
    ".mif": (".mid",),
    ".gml": (".xsd", ".gfs"),
    **dict.fromkeys((".gpkg", ".sqlite"), _SQLITE),
    **dict.fromkeys((".tif", ".tiff", ".png"), _OF_ANY_RASTER),
}
PRJ_USERS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".ods", ".asc")


def parts_of(path: Path) -> list[Path]:
    """A file and those that go with it when it is replaced, whether or not they exist."""
    tails = [tail.format(suffix=path.suffix) for tail in PARTS.get(path.suffix.lower(), ())]
    if path.suffix.isupper():
        tails += [tail.upper() for tail in tails]
    return [path, *(path.with_name(path.stem + tail) for tail in tails)]


def read_with(path: Path) -> list[Path]:
    """A file and those that say how to read it, whether or not they exist."""
    if path.suffix.lower() in PRJ_USERS:
        return [*parts_of(path), path.with_suffix(".prj")]
    return parts_of(path)


def identity(path: Path) -> Hashable:
    """What is equal for all the names of one file. Names that differ in case are one on Windows and macOS."""
    try:
        found = path.stat()
    except OSError:
        return os.path.realpath(path).casefold()
    return (found.st_dev, found.st_ino) if found.st_ino else os.path.realpath(path).casefold()


def save(path: str | os.PathLike[str], content: bytes | memoryview, inputs: Mapping[Hashable, str]) -> None:
    """Write a file whole, or leave what was there. `inputs` names, by their identities, the files to spare."""
    target = Path(os.path.realpath(path))
    if identity(target) in inputs:
        raise InputError(f"{path} would overwrite the input {inputs[identity(target)]}. Choose another name.", "output")
    if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
        raise InputError(f"{path} is not a file that may be written. Choose another name.", "output")
    try:
        with closing(Staging(target.parent)) as staging:
            file = staging.new / target.name
            file.write_bytes(content)
            flush(file)
            try:
                staging.swap([part for part in parts_of(target) if part.exists()])
            except BaseException:
                staging.undo()
                raise
    except OSError as error:
        remedy = "Check that the disk has room, and that no program has the file open."
        raise InputError(f"{path} cannot be written ({error.strerror}). {remedy}", "output") from None
