"""The places that outputs must leave alone: the inputs, and each other."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from osgeo import gdal

from ...engine.errors import InputError
from ...engine.mapping.quiet import quiet_gdal
from ...engine.safe_files import identity, parts_of, read_with
from ...engine.studies.importevents.events import may_hold_events
from ..read.vectors import layer_names
from . import packages
from .destinations import Destination
from .servers import ServerTable
from .sources import Source


class Guard:
    """Refuses outputs that would change some `sources`. What those read is worked out only when it is needed."""

    def __init__(self, sources: Iterable[Source]) -> None:
        self.sources = list(dict.fromkeys(sources))

    @cached_property
    def _read(self) -> list[tuple[Source, Path]]:
        """Each source with every file or folder that it opens."""
        on_disk = [(source, path) for source in self.sources if (path := source.path) and os.path.exists(path)]
        return [(source, member) for source, path in on_disk for member in _members(path, set())]

    @cached_property
    def _files(self) -> dict[Hashable, list[tuple[Source, Path]]]:
        """The same, by the identity of that file and of each that goes with it."""
        found: dict[Hashable, list[tuple[Source, Path]]] = {}
        for source, member in self._read:
            for file in read_with(member):
                found.setdefault(identity(file), []).append((source, member))
        return found

    def check(self, label: str, destination: Destination) -> None:
        """Refuse an output that would change any of the sources. One that names no layer is aimed at its whole file."""
        path = destination.path
        if destination.server is not None:
            self._check_server(label, destination.server)
        elif path is not None and destination.driver and destination.table and packages.exists(path):
            self._check_package(label, path, destination.table)
        elif path is not None and not destination.is_folder:
            self.check_files(label, parts_of(path))

    def check_files(self, label: str, files: Sequence[Path]) -> None:
        """Refuse to write any file that a source reads, by itself or as part of a folder."""
        for file in files:
            for source, member in self._files.get(identity(file), ()):
                part = "" if identity(file) == identity(member) else f"the {file.suffix} file of "
                raise InputError(f"{label} would overwrite {part}{source.label}, {member}. Choose another name.")
            if not file.exists():
                continue
            for source, member in self._read:
                if member.is_dir() and _is_read_from(member, file, source):
                    raise InputError(f"{label} would overwrite {file}, in {source.label}. Choose another name.")

    def _check_package(self, label: str, path: Path, table: str) -> None:
        """Refuse to write a table of a package that a source reads, directly or through a view."""
        for source, member in self._files.get(identity(path), ()):
            if table.lower() in packages.tables_behind(member, _named_in(source, member)):
                raise InputError(
                    f"{label} would overwrite {source.label}, '{table}' in {path}. Choose another file or layer name."
                )

    def _check_server(self, label: str, table: ServerTable) -> None:
        for source in self.sources:
            theirs = ServerTable.at(source.provider, source.uri)
            if theirs is not None and theirs.reads(table):
                raise InputError(f"{label} would overwrite {source.label}, the table {table}. Choose another table.")

    def has_namesake(self, path: Path) -> bool:
        """Whether a source would take the .qml file of this path for its own style."""
        return any(same_stem(path, member) for _, member in self._read)


def same_stem(one: Path, other: Path) -> bool:
    """Whether two files are in one folder, and have one name but for their suffixes."""
    return one.stem == other.stem and identity(one.parent) == identity(other.parent)


def _members(path: Path, seen: set[Path]) -> set[Path]:
    """A file and those that GDAL opens with it, such as a header, a world file or the tiles of a mosaic."""
    seen.add(path)
    files: list[str] = []
    with quiet_gdal(), suppress(RuntimeError):
        is_vrt = path.suffix.lower() == ".vrt"
        dataset = gdal.OpenEx(str(path), gdal.OF_RASTER | gdal.OF_VECTOR if is_vrt else gdal.OF_RASTER)
        if dataset is not None:
            files = dataset.GetFileList() or []
            if dataset.GetDriver().ShortName == "GTI":
                files += _indexed_tiles(path)
    for file in map(Path, files):
        if file not in seen and file.suffix.lower() == ".vrt":
            _members(file, seen)
        seen.add(file)
    return seen


def _indexed_tiles(index: Path) -> list[str]:
    """The tiles of a mosaic that is a layer of footprints, which GDAL does not list."""
    dataset = gdal.OpenEx(str(index), gdal.OF_VECTOR)
    if dataset is None:
        return []
    rows = dataset.GetLayer(0)
    return [str(index.parent / cell) for row in rows for cell in row.items().values() if isinstance(cell, str)]


def _named_in(source: Source, package: Path) -> str:
    """Text that names the tables which a source reads from a package."""
    parts, path = source.parts, source.path
    if path is not None and path.suffix.lower() == ".vrt":
        return path.read_text(errors="replace")
    if source.provider == "gdal":
        return ""  # no output takes the place of a raster's table
    table = parts.get("layerName")
    if not table:
        table = next(iter(layer_names(package)[int(parts.get("layerId") or 0) :]), "")
    subset = str(parts.get("subset") or "")
    return f'"{table}" {subset}' if "select" in subset.lower() else f'"{table}"'


def _is_read_from(folder: Path, file: Path, source: Source) -> bool:
    """Whether a file is among those of a folder of events, or of a folder that is opened as a layer."""
    if identity(folder) not in map(identity, file.resolve().parents):
        return False
    if file.stem == source.parts.get("layerName"):
        return True
    return file.is_file() and may_hold_events(file)


def check_apart(destinations: Mapping[str, Destination]) -> None:
    """Refuse outputs that share a place. Layers of a package that have no names yet will get their own."""
    taken: dict[Hashable, str] = {}
    package_files = {identity(each.path) for each in destinations.values() if each.path and each.driver}
    for label, destination in destinations.items():
        for key, place in _places(destination).items():
            if key in taken or key in package_files:
                other = taken.get(key, "A layer")
                raise InputError(
                    f"{other} and {label} would both be written to {place}. Give each its own file or layer."
                )
            taken[key] = label


def _places(destination: Destination) -> dict[Hashable, str]:
    """What an output takes up, by its identity, with the words for it."""
    path, table = destination.path, destination.table
    if destination.server is not None:
        return {destination.server.identity: f"the table {destination.server}"}
    if path is None or destination.is_folder:
        return {}
    if destination.driver:
        return {(identity(path), table.lower()): f"'{table}' in {path}"} if table else {}
    return {identity(file): str(file) for file in parts_of(path)}
