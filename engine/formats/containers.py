"""Files and folders that hold several layers, given with no word of which is meant. Only the first is ever read."""

from __future__ import annotations

import os
import re
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath

from ..errors import InputError, Notice, listing

HOUSEKEEPING = ("layer_styles", "qgis_projects")  # tables in which QGIS keeps its own things
DATA_SUFFIXES = (".shp", ".gpkg", ".geojson", ".kml", ".kmz", ".gml", ".gpx", ".dxf", ".tab", ".mif", ".csv", ".xlsx")
LONGEST_KML = 200_000_000  # bytes that are searched for links


def is_kml(path: str) -> bool:
    """Whether a file is named as KML, zipped or not."""
    return Path(path).suffix.lower() in (".kml", ".kmz")


def left_unread(name: str, path: str, layers: Mapping[str, bool]) -> list[Notice]:
    """What reading only the first layer leaves out of the setting `name`, as warnings that stop every pass.

    `layers` says whether each has any features, in the file's order. KML with several folders is refused: they may be
    parts of one layer or quite different things, and their order means nothing.
    """
    first, *rest = layers
    others = [layer for layer in rest if layers[layer]]
    title = f"`{name}`: {Path(path).name}"
    files = _data_files(path)
    found = listing([first, *others])
    choose = "Unzip it, and give one file." if _is_zip(path) else "To choose one, add |layername=NAME to its path."
    if others and not layers[first]:
        raise InputError(f"{title} has no features in its first layer, {first}, only in {listing(others)}. {choose}")
    if others and is_kml(path):
        raise InputError(
            f"{title} has several folders ({found}), and only one can be read. To use them all, put their placemarks"
            f" in one folder, or merge them into one layer. {choose}"
        )
    texts = []
    if others:
        texts.append(f"has several layers ({found}), and only the first is read. {choose}")
    elif len(files) > 1 and len(files) > len({PurePosixPath(file).stem for file in files} & set(layers)):
        texts.append(f"holds several files ({listing(files)}), and only {first} is read. Give one file by itself.")
    if _has_links(path):
        texts.append("links to other KML, which is not read. Save all the placemarks in one file, with no links.")
    return [Notice("unread", f"{title} {text}", f"`{name}`") for text in texts]


def _is_zip(path: str) -> bool:
    return path.lower().endswith(".zip") and zipfile.is_zipfile(path)


def _data_files(path: str) -> list[str]:
    """The files of features in a folder or a ZIP file. GDAL lists only those of one format, and none in a subfolder."""
    if os.path.isdir(path):
        names = os.listdir(path)
    elif _is_zip(path):
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    else:
        return []
    shown = (name for name in names if not PurePosixPath(name).name.startswith("."))  # macOS adds a ._ twin of each
    return sorted(name for name in shown if name.lower().endswith(DATA_SUFFIXES))


def _has_links(path: str) -> bool:
    """Whether KML has a NetworkLink, which Google Earth follows and GDAL passes over."""
    if not is_kml(path) or not os.path.isfile(path):
        return False
    text = b""
    if zipfile.is_zipfile(path):
        with suppress(zipfile.BadZipFile, NotImplementedError), zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".kml")]
            text = b"".join(archive.open(name).read(LONGEST_KML) for name in names[:1])
    else:
        with open(path, "rb") as file:
            text = file.read(LONGEST_KML)
    return re.search(rb"<(\w+:)?NetworkLink[\s>]", text) is not None
