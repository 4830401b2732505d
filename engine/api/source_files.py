"""The files that a function read, which its findings must not be saved over."""

from __future__ import annotations

import os
import warnings
from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path

import rasterio

from ..safe_files import identity, read_with
from ..settings.spec import GIVEN_AS_DATA, Settings, keyword_of


def input_files(settings: Settings, keywords: object) -> dict[Hashable, str]:
    """The keyword that gave each file, by the file's identity."""
    given = keywords if isinstance(keywords, Mapping) else {}
    found: dict[Hashable, str] = {}
    for name, spec in settings.specs().items():
        if spec.kind in (*GIVEN_AS_DATA, "file", "folder"):
            for path in _paths(given.get(keyword_of(name))):
                members = _members(path, set()) if spec.kind == "raster" else {path}
                if spec.kind == "folder":  # of events, among which an earlier report is passed over
                    members = {file for file in path.rglob("*") if file.suffix.lower() != ".html"}
                found |= {identity(file): keyword_of(name) for member in members for file in read_with(member)}
    return found


def _paths(value: object) -> Iterator[Path]:
    """The files that a keyword's value names. A data frame names none."""
    if isinstance(value, (str, os.PathLike)):
        yield Path(os.fspath(value).partition("|")[0])
    elif isinstance(value, (list, tuple)):
        for each in value:
            yield from _paths(each)
    elif isinstance(value, rasterio.io.DatasetReaderBase):
        yield Path(value.name)


def _members(path: Path, seen: set[Path]) -> set[Path]:
    """A raster's own file and those that it draws on, as a mosaic does on its tiles."""
    seen.add(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with rasterio.open(path) as dataset:
                files = set(map(Path, dataset.files))
    except rasterio.RasterioIOError:
        return seen
    for file in files - seen:
        if file.suffix.lower() == ".vrt":
            _members(file, seen)
    seen |= files
    return seen
