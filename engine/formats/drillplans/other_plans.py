"""Drill plans in layouts that we do not read, told apart so that their refusal gives the true reason."""

from __future__ import annotations

import re
import zipfile
from pathlib import Path

from ...errors import InputError

_SURPAC, _SHOTPLUS = "a Surpac string file", "a ShotPlus design"
_BY_SUFFIX = {
    ".str": _SURPAC,
    ".dtm": "a Surpac surface",
    ".spf": _SHOTPLUS,
    ".dxf": "a CAD drawing",
    ".dwg": "a CAD drawing",
    ".kad": "a Kirra drawing",
    ".kap": "a Kirra project",
    ".shp": "a GIS layer",
    ".gpkg": "a GIS layer",
    ".geojson": "a GIS layer",
    ".kml": "a GIS layer",
    ".kmz": "a GIS layer",
    ".pdf": "a PDF document",
}
# A title, an axis record of seven numbers, and further on the record that ends a string.
_STRINGS = re.compile(
    rb"[^\n]*\n\s*0(?:\s*,\s*-?[\d.]+){6}\s*\n.*^\s*0(?:\s*,\s*0\.0+){3}\s*,", re.DOTALL | re.MULTILINE
)


def _by_contents(path: Path) -> str:
    """The layout that a file's contents show, for a message; nothing if it is neither Surpac's nor ShotPlus's."""
    with path.open("rb") as file:
        start = file.read(4096)
    if not start.startswith(b"PK"):
        return _SURPAC if _STRINGS.match(start) else ""
    try:
        with zipfile.ZipFile(path) as archive:
            return _SHOTPLUS if "blisdata.xml" in map(str.lower, archive.namelist()) else ""
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return ""  # whoever reads it as a workbook says what is wrong


def refuse_other_layouts(path: Path) -> None:
    layout = _BY_SUFFIX.get(path.suffix.lower()) or _by_contents(path)
    if layout:
        raise InputError(
            f"'{path.name}' is {layout}, which is not one of the layouts that can be read. Export its holes as a CSV "
            "table, with a row for each and the columns id, x, y, z, time, charge, diameter, stemming and burden.",
            "file",
        )
