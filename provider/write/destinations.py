"""Where each output is to go, checked before any work is done."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from qgis.core import (
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingDestinationParameter,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsProperty,
    QgsProviderRegistry,
)

from ...engine.errors import InputError
from ..read.vectors import layer_names, unwrap
from ..run import Run
from ._access import how_to_release, is_held, is_writable, replaced_with

LAYER_INPUTS = ("source", "vector", "raster", "layer", "multilayer")
PRJ_USERS = (".csv", ".tsv", ".txt", ".xlsx", ".ods", ".asc")
QML_USERS = (".shp", ".geojson", ".tif", ".tiff")


@dataclass(frozen=True)
class Destination:
    """A file, with `table` for a layer of a GeoPackage; or, with no `path`, a sink that QGIS makes itself."""

    path: Path | None = None
    table: str = ""
    project: QgsProject | None = None
    title: str = ""
    own_style: bool = True  # whether a .qml file of its name would be its alone


def _temporary(run: Run, definition: QgsProcessingDestinationParameter) -> str:
    """A report's file is named after its run, since a browser's tabs and downloads show that name."""
    path = Path(definition.generateTemporaryDestination())
    name = re.sub(r"[^\w.]+", "-", f"{run.algorithm.name()} {run.raw('SCENARIO') or f'{datetime.now():%H%M%S}'}")
    return str(path.with_name(f"{name[:60]}.html") if definition.name() == "REPORT" else path)


def _parse(run: Run, definition: QgsProcessingDestinationParameter) -> Destination | None:
    value, project, title = run.parameters.get(definition.name()), None, ""
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value, project, title = value.sink, value.destinationProject, value.destinationName
    if isinstance(value, QgsProperty):
        value = value.value(run.context.expressionContext())[0]
    if not isinstance(value, (str, Path)) or not str(value).strip():
        return None
    text, table, is_sink = str(value), "", definition.type() == "sink"
    if text == QgsProcessing.TEMPORARY_OUTPUT:
        text = "memory:" if is_sink else _temporary(run, definition)
    if text.startswith("ogr:") and "dbname=" in text:
        uri = QgsDataSourceUri(text[4:])
        text, table = uri.database(), uri.table()
    elif is_sink and re.match(r"\w{3,}:", text) and not text.startswith("ogr:"):
        return Destination(None, "", project, title)
    text, _, options = text.removeprefix("ogr:").partition("|layername=")
    path = Path(text).expanduser().absolute()
    if not path.suffix and definition.type() != "folderDestination":
        path = path.with_suffix(".gpkg" if is_sink else f".{definition.defaultFileExtension()}")
    if definition.type() == "rasterDestination" and path.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"`{definition.name()}` is written as a GeoTIFF. End its name with .tif.")
    return Destination(path, table or options, project, title)


def _input_files(run: Run) -> list[tuple[str, Path, str]]:
    """(parameter, file, layer name or "") of every input that is a file."""
    found = []
    for definition in run.algorithm.parameterDefinitions():
        if definition.type() not in LAYER_INPUTS or run.raw(definition.name()) is None:
            continue
        value = unwrap(run, definition.name())[0]
        for item in value if isinstance(value, list) else [value]:
            item = (
                item
                if isinstance(item, QgsMapLayer)
                else QgsProcessingUtils.mapLayerFromString(str(item), run.context, False) or item
            )
            provider, source = (
                (item.providerType(), item.source()) if isinstance(item, QgsMapLayer) else ("ogr", str(item))
            )
            parts = QgsProviderRegistry.instance().decodeUri(provider, source)
            if parts.get("path") and os.path.exists(parts["path"]):
                members = _vrt_members(parts["path"]) if parts["path"].lower().endswith(".vrt") else []
                found += [
                    (definition.name(), Path(path), str(parts.get("layerName") or ""))
                    for path in (parts["path"], *members)
                ]
    return found


def _vrt_members(path: str) -> list[str]:
    from osgeo import gdal

    dataset = gdal.OpenEx(path)
    return [member for member in (dataset.GetFileList() if dataset else []) if os.path.exists(member)]


def plan(run: Run) -> dict[str, Destination]:
    """The destinations of the wanted outputs. Outputs that name one GeoPackage each become a layer of it."""
    parsed = {d.name(): _parse(run, d) for d in run.algorithm.destinationParameterDefinitions()}
    wanted = {name: destination for name, destination in parsed.items() if destination}
    inputs = _input_files(run) if any(d.path for d in wanted.values()) else []
    planned: dict[str, Destination] = {}
    for name, destination in wanted.items():
        path = destination.path
        if path is not None and run.algorithm.parameterDefinition(name).type() != "folderDestination":
            _check_file(name, destination, path, inputs)
            if path.suffix.lower() == ".gpkg" and not destination.table and _is_layer(run, name):
                shared = sum(other.path == path for other in wanted.values()) > 1
                destination = replace(destination, table=name.lower() if shared else path.stem)
            for other, taken in planned.items():
                same = taken.path is not None and taken.path.resolve() == path.resolve()
                if same and (path.suffix.lower() != ".gpkg" or taken.table.lower() == destination.table.lower()):
                    raise InputError(
                        f"`{other}` and `{name}` would both be written to {path}. Give each its own file or layer."
                    )
            styled = [other.path for other in planned.values() if other.path and other.path.suffix.lower() in QML_USERS]
            rivals = [*styled, *(source for _, source, _ in inputs)]
            destination = replace(destination, own_style=not any(_same_stem(path, other) for other in rivals))
        planned[name] = destination
    for name, destination in planned.items():
        if destination.path is not None:
            _check_access(run, name, destination.path)
    return planned


def _check_access(run: Run, name: str, path: Path) -> None:
    is_folder = run.algorithm.parameterDefinition(name).type() == "folderDestination"
    read_only = os.path.isfile(path) and not os.access(path, os.W_OK)
    if read_only or not is_writable(path if is_folder else path.parent):
        raise InputError(f"`{name}`: {path} cannot be written. Choose a folder that you may write to.")
    held = [] if is_folder else list(filter(is_held, replaced_with(path)))
    if held:
        remedy = how_to_release(held, run.context.project())
        raise InputError(f"`{name}`: {held[0]} is in use or protected, and cannot be replaced. {remedy}")


def _is_layer(run: Run, name: str) -> bool:
    return run.algorithm.parameterDefinition(name).type() != "fileDestination"


def _same_stem(one: Path, other: Path) -> bool:
    return one.resolve().with_suffix("") == other.resolve().with_suffix("")


def _check_file(name: str, destination: Destination, path: Path, inputs: list[tuple[str, Path, str]]) -> None:
    if os.path.isdir(path):
        raise InputError(f"`{name}`: {path} is a folder. Give a file name.")
    for parameter, source, table in inputs:
        if path.suffix.lower() == ".shp" and source.suffix.lower() in PRJ_USERS and _same_stem(path, source):
            raise InputError(f"`{name}` would overwrite the .prj file of the input `{parameter}`. Choose another name.")
        if not (os.path.exists(path) and path.samefile(source)):
            continue
        beside = (
            path.suffix.lower() == ".gpkg"
            and destination.table
            and destination.table.lower() != (table or next(iter(layer_names(source)), "")).lower()
        )
        if not beside:
            raise InputError(
                f"`{name}` would overwrite the input `{parameter}`, {path}. Choose another file or layer name."
            )
