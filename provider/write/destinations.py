"""Where each output is to go, from any of the ways in which QGIS spells a destination."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingDestinationParameter,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsRemappingSinkDefinition,
)

from ...engine.errors import InputError
from ...engine.safe_files import identity
from ..run import Run
from .servers import ServerTable
from .sources import Source

PACKAGES = {".gpkg": "GPKG", ".sqlite": "SQLite"}  # the files that keep their other layers, and their GDAL drivers


@dataclass(frozen=True)
class Destination:
    """Where one output goes.

    A file or folder at `path`; a `table` of the package there; a table on a `server`; or else a memory layer.

    `kind` is the parameter's type, and `driver` is set for a package alone. With a `remapping`, rows are appended.
    """

    kind: str
    path: Path | None = None
    table: str = ""
    driver: str = ""
    server: ServerTable | None = None
    remapping: QgsRemappingSinkDefinition | None = None
    project: QgsProject | None = None
    title: str = ""

    @property
    def is_folder(self) -> bool:
        return self.kind == "folderDestination"

    @property
    def address(self) -> str:
        """What QGIS opens to read the output."""
        if self.server is not None:
            return self.server.address
        return f"{self.path}|layername={self.table}" if self.table else str(self.path)

    def as_source(self, label: str) -> Source:
        """The output as something that a later step of a model may read."""
        if self.server is not None:
            return Source(label, self.server.provider, self.server.uri)
        return Source(label, "ogr", self.address)

    def shares_file(self, other: Destination) -> bool:
        return self.path is not None and other.path is not None and identity(self.path) == identity(other.path)


def parse(
    label: str, definition: QgsProcessingDestinationParameter, value: Any, context: QgsProcessingContext
) -> Destination | None:
    """The destination that a parameter's value names, if any. A temporary one has no place yet."""
    found = Destination(definition.type())
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        remapping = value.remappingDefinition() if value.useRemapping() else None
        found = replace(found, remapping=remapping, project=value.destinationProject, title=value.destinationName)
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    if not isinstance(value, (str, Path)) or not str(value).strip():
        return None
    text = str(value)
    if text == QgsProcessing.TEMPORARY_OUTPUT or (found.kind == "sink" and text.startswith("memory:")):
        return found
    prefixed = re.fullmatch(r"(\w{2,}):(?://)?(.*)", text, re.DOTALL)
    provider, uri = prefixed.groups() if prefixed else ("ogr", text)
    if provider in ("ogr", "spatialite") and not uri.startswith("PG:"):
        return _in_a_file(label, definition, found, provider, uri)
    if found.kind != "sink":
        raise InputError(f"{label} must be a file. Give its path.")
    if provider == "PG":
        provider, uri = "ogr", text
    server = ServerTable.at(provider, uri)
    if server is None or not server.name:
        raise InputError(f"{label} names no table of a database that QGIS knows. Choose a file or a table.")
    return replace(found, server=server)


def _in_a_file(
    label: str, definition: QgsProcessingDestinationParameter, found: Destination, provider: str, uri: str
) -> Destination:
    """`found` with the path, table and driver that an address gives, and the usual suffix if it has none.

    Raises `InputError` for a raster that is no GeoTIFF, and for appending to a file that is no package.
    """
    if "dbname=" in uri:
        name, table = QgsDataSourceUri(uri).database(), QgsDataSourceUri(uri).table()
    else:
        name, *options = uri.split("|")
        table = next((each.partition("=")[2] for each in options if each.lower().startswith("layername=")), "")
    path = Path(name).expanduser().absolute()
    if found.kind == "sink" and provider == "spatialite":
        return replace(found, path=path, table=table, driver="SQLite")
    if not path.suffix and not found.is_folder:
        path = path.with_suffix(".gpkg" if found.kind == "sink" else f".{definition.defaultFileExtension()}")
    if found.kind == "rasterDestination" and path.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"{label} is written as a GeoTIFF. End its name with .tif.")
    if path.is_symlink() and path.resolve().suffix == path.suffix:  # or the link itself would be replaced
        path = path.resolve()
    driver = PACKAGES.get(path.suffix.lower(), "") if found.kind == "sink" else ""
    if found.remapping is not None and not driver:
        raise InputError(
            f"{label} cannot be appended to {path.name}. Append to a GeoPackage, SpatiaLite or PostGIS table, or write"
            " a new file."
        )
    return replace(found, path=path, table=table, driver=driver)


def _temporary(run: Run, definition: QgsProcessingDestinationParameter) -> Path:
    """A path for a temporary output.

    A report's file is named after its run, since a browser's tabs and downloads show that name.
    """
    path = Path(definition.generateTemporaryDestination())
    name = re.sub(r"[^\w.]+", "-", f"{run.algorithm.name()} {run.raw('SCENARIO') or f'{datetime.now():%H%M%S}'}")
    return path.with_name(f"{name[:60]}.html") if definition.name() == "REPORT" else path


def wanted_by(run: Run) -> dict[str, Destination]:
    """The destinations of the outputs that a run is asked for."""
    wanted = {}
    for definition in run.algorithm.destinationParameterDefinitions():
        name = definition.name()
        found = parse(f"`{name}`", definition, run.parameters.get(name), run.context)
        if found is not None and found.path is None and found.kind != "sink":
            found = replace(found, path=_temporary(run, definition))
        if found is not None:
            wanted[name] = found
    return wanted


def name_tables(wanted: dict[str, Destination]) -> dict[str, Destination]:
    """Outputs that name one package each become a layer of it. One that has it to itself takes the file's name."""
    named = dict(wanted)
    for name, each in wanted.items():
        if each.path is not None and each.driver and not each.table:
            shared = sum(map(each.shares_file, wanted.values())) > 1
            named[name] = replace(each, table=name.lower() if shared else each.path.stem)
    return named
