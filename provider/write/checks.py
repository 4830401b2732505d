"""Whether a file that another library wrote is whole. Qt, QGIS and GDAL can all leave some out and say nothing."""

from __future__ import annotations

import os
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

from osgeo import ogr

from ...engine.errors import InputError, listing
from ...engine.staging import flush
from ...engine.tasks import checkpoint
from .access import ROOM

ENDINGS = {".png": b"IEND\xaeB`\x82", ".pdf": b"%%EOF", ".qml": b"</qgis>", ".qgs": b"</qgis>"}


def brief(message: str) -> str:
    """The cause in a library's message, without the SQL or the feature that it quotes."""
    said = re.search(r"(?:ERROR|FATAL):\s*(.*)|(disk I/O error|database or disk is full)", message)
    cause = (said[1] or said[2]) if said else message.strip().partition("\n")[0]
    cause = re.sub(r"password='(?:[^'\\]|\\.)*'", "", cause)
    return cause if len(cause) <= 200 else f"{cause[:200]}…"


def check_rows(name: str, path: Path, table: str, count: int, drawn: Sequence[int], remedy: str) -> None:
    """Refuse a layer that does not read back with `count` rows, of which those that were `drawn` have shapes."""
    try:
        shaped = shapes_in(path, table)
    except RuntimeError:
        shaped = None
    if shaped is None or len(shaped) < count:
        raise InputError(f"`{name}` was not written whole: {len(shaped or ()):,} of {count:,} rows read back. {remedy}")
    if sum(shaped) < len(drawn):
        lost = listing([str(row + 1) for row in drawn if not shaped[row]])
        raise InputError(f"`{name}` was not written whole: rows {lost} lose their shapes. {remedy}")


def shapes_in(path: Path, table: str) -> list[bool] | None:
    """Whether each row of a layer has a shape; None if there is no such layer."""
    dataset = ogr.Open(str(path))
    if dataset is None:
        return None
    layer = dataset.GetLayerByName(table) if table else dataset.GetLayer(0)
    if layer is None:
        return None
    shaped = []
    for row in layer:
        checkpoint()
        shaped.append(row.GetGeometryRef() is not None)
    return shaped


def check_whole(file: Path) -> None:
    """Refuse a file that is cut short, or that does not reach its disk."""
    try:
        flush(file)
        whole = _is_whole(file)
    except OSError as error:
        raise InputError(f"{file.name} cannot be written ({error.strerror}). {ROOM}") from None
    if not whole:
        raise InputError(f"{file.name} was not written whole. {ROOM}")


def _is_whole(file: Path) -> bool:
    """Whether a file ends as its format must. True for a format with no such ending."""
    suffix, size = file.suffix.lower(), file.stat().st_size
    if suffix == ".qgz":
        return _holds_a_project(file)
    if suffix not in ENDINGS:
        return True
    with file.open("rb") as opened:
        opened.seek(-min(size, 64), os.SEEK_END)
        return opened.read().rstrip().endswith(ENDINGS[suffix])


def _holds_a_project(file: Path) -> bool:
    """Whether a .qgz is a sound ZIP with a whole project in it."""
    try:
        with zipfile.ZipFile(file) as archive:
            projects = [archive.read(name) for name in archive.namelist() if name.endswith(".qgs")]
            return archive.testzip() is None and any(text.rstrip().endswith(ENDINGS[".qgs"]) for text in projects)
    except zipfile.BadZipFile:
        return False
