"""Any vector input, layer or file, as the engine's features: taken on the main thread, and read on the run's."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from osgeo import ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsExpressionContext,
    QgsFeature,
    QgsField,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...engine.errors import InputError, Notice
from ...engine.formats.containers import HOUSEKEEPING, is_kml, left_unread
from ...engine.formats.features import Features, crs_beside, unique_names
from ...engine.formats.table_files import is_table_file
from ...engine.tables.fields import TEXT
from ...engine.tables.values import is_missing
from ...engine.tasks import checkpoint
from ..fields import make_field, make_schema
from ..run import Run, plain
from .cells import read_cells
from .snapshot import Snapshot, is_partial

SINGLE = (".shp", ".geojson", ".dxf")  # formats of one layer, which need not be opened again to see


@dataclass(frozen=True)
class Original:
    """An input as QGIS gave it, which outputs copy so that nothing in it changes on the way."""

    fields: list[QgsField]
    features: list[QgsFeature]
    wkb_type: QgsWkbTypes.Type
    crs: QgsCoordinateReferenceSystem


def to_wkt(crs: QgsCoordinateReferenceSystem) -> str:
    """A CRS as WKT; empty if there is none."""
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED) if crs.isValid() else ""


def layer_names(path: str | Path) -> list[str]:
    """The layers of a vector file; none if it cannot be opened."""
    try:
        return [layer.GetName() for layer in ogr.Open(str(path)) or [] if layer.GetName() != "layer_styles"]
    except RuntimeError:
        return []


def _given(run: Run, name: str) -> tuple[Any, QgsProcessingFeatureSourceDefinition | None]:
    """A layer parameter as a layer or as text, and the dialog's choice among its features."""
    value, choice = run.raw(name), None
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value, choice = value.source, value
    elif hasattr(value, "sink"):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.value(run.context.expressionContext())[0]
    return value, choice


def _loaded(run: Run, value: Any) -> Any:
    """The open layer that an id or a name stands for. A path stays a path."""
    if isinstance(value, str) and not os.path.isfile(value.split("|")[0]):
        return (
            QgsProcessingUtils.mapLayerFromString(value, run.context, False, QgsProcessingUtils.LayerHint.Vector)
            or value
        )
    return value


def _is_just_its_file(layer: QgsVectorLayer) -> bool:
    """Whether a layer is a plain table that adds no edits or fields to its file, so the file can be read instead."""
    own_fields = len(layer.fields()) == len(layer.dataProvider().fields())  # none joined or virtual
    return layer.providerType() == "ogr" and own_fields and not (layer.isSpatial() or layer.isModified())


@dataclass(frozen=True)
class Overrides:
    """Data-defined overrides: each setting's expression, and the variables that they may use."""

    expressions: dict[str, str]
    context: QgsExpressionContext

    @classmethod
    def take(cls, run: Run, names: Sequence[str], layer: QgsVectorLayer | None = None) -> Overrides | None:
        """The overrides of the parameters in `names`; None if there are none."""
        if not names:
            return None
        context = run.algorithm.createExpressionContext(run.parameters, run.context)
        if layer is not None:
            context.appendScope(layer.createExpressionContextScope())
        return cls({name: run.parameters[name].asExpression() for name in names}, context)

    def apply(self, found: Features, features: Sequence[QgsFeature]) -> None:
        """Work them out for each feature. One that fails is an error, never a silent fall back to the default."""
        for name, text in self.expressions.items():
            expression = QgsExpression(text)
            cells = []
            for row, feature in enumerate(features):
                checkpoint()
                self.context.setFeature(feature)
                cells.append(plain(expression.evaluate(self.context)))
                problem = expression.parserErrorString() or expression.evalErrorString()
                if problem:
                    raise found.error(
                        row, None, f"the override of `{name}`, {text}, fails ({problem.strip()}). Correct it."
                    )
            found.override(name, text, cells)


@dataclass(frozen=True)
class FileInput:
    """A CSV file or a workbook, which we read ourselves."""

    name: str
    path: str
    sheet: str
    encoding: str
    overrides: Overrides | None

    def read(self) -> tuple[Features, None]:
        """The features, and None in place of the `Original` that a layer has."""
        found = Features.from_file(self.name, self.path, self.sheet, self.encoding)
        if self.overrides is not None:
            schema = make_schema(make_field(header, TEXT) for header in unique_names(found.headers))
            features = [QgsFeature(schema, row + 1) for row in range(len(found))]
            for feature, row in zip(features, zip(*map(found.typed, range(len(found.headers))))):
                feature.setAttributes([None if is_missing(cell) else cell for cell in row])  # numbers, so that + adds
            self.overrides.context.setFields(schema)
            self.overrides.apply(found, features)
        return found, None


@dataclass(frozen=True)
class LayerInput:
    """A layer that QGIS reads. It is `unnamed` if it is just the first that its file happens to hold."""

    name: str
    called: str
    layer: Snapshot
    unnamed: bool
    overrides: Overrides | None

    def read(self) -> tuple[Features, Original]:
        layer = self.layer
        path = layer.uri.partition("|")[0]
        notices = _beyond_the_first(self.name, path) if self.unnamed else []
        cells = read_cells(layer, notices.append)
        drawn = None
        if layer.wkb_type != QgsWkbTypes.Type.NoGeometry:
            drawn = [_wkb(feature.geometry()) for feature in cells.features]
        ids = [feature.id() for feature in cells.features]
        crs = to_wkt(layer.crs) or (crs_beside(path) if is_table_file(path) else "")
        found = Features.from_rows(self.name, self.called, cells.table, ids, drawn, crs, notices, cells.context)
        found.kml = is_kml(path)
        if self.overrides is not None:
            self.overrides.apply(found, [cells.features[row] for row in found.origins])
        return found, Original(layer.fields, cells.features, layer.wkb_type, layer.crs)


def take_vector(run: Run, name: str, overridden: Sequence[str] = ()) -> FileInput | LayerInput:
    """The input of a parameter, ready to read with the values of the `overridden` parameters for each feature."""
    value, choice = _given(run, name)
    value = _loaded(run, value)
    loaded = isinstance(value, QgsVectorLayer)
    path, _, options = (value.source() if loaded else str(value)).partition("|")
    partial = is_partial(choice) or "subset=" in options or bool(loaded and value.subsetString())
    if is_table_file(path) and not partial and (not loaded or _is_just_its_file(value)):
        encoding = str(run.raw("ENCODING") or "").strip()
        return FileInput(name, path, _layer_in(options), encoding, Overrides.take(run, overridden))
    layer = value if loaded else run.algorithm.parameterAsVectorLayer({name: str(value)}, name, run.context)
    if layer is None or not layer.isValid():
        raise InputError(f"`{name}` cannot be opened as a vector layer. Check its path and its format.")
    called = layer.name() if loaded else _layer_in(options) or layer.name()
    unnamed = _is_unnamed(layer, options)
    if loaded and path.lower().endswith(".gpkg") and layer.project() is not None:
        unnamed = False  # QGIS loads an output by its bare path, and the file may have gained layers since
    return LayerInput(name, called, Snapshot(layer, choice), unnamed, Overrides.take(run, overridden, layer))


def _is_unnamed(layer: QgsVectorLayer, options: str) -> bool:
    """Whether it comes from a file, with no word of which layer. Our reader of workbooks sees to their sheets."""
    path = layer.source().partition("|")[0]
    named = re.search(r"(?i)(^|\|)(layername=|layerid=|subset=\s*select\s)", options)
    single = path.lower().endswith(SINGLE) or is_table_file(path)
    return layer.providerType() == "ogr" and not named and not single


def _beyond_the_first(name: str, path: str) -> list[Notice]:
    """Warn of, or refuse, what else a file holds. `path` is as GDAL takes it."""
    try:
        dataset = ogr.Open(path)
        tables = [table for table in dataset or [] if table.GetName() not in HOUSEKEEPING]
        layers = {table.GetName(): table.GetNextFeature() is not None for table in tables}
    except RuntimeError:
        layers = {}
    if not layers:
        return [Notice("unread", f"`{name}`: the layers of {Path(path).name} cannot be listed. Add |layername=NAME.")]
    return left_unread(name, path.removeprefix("/vsizip/"), layers)


def _layer_in(options: str) -> str:
    """The layer's name in what follows the first | of an address; empty if none is given."""
    return options.partition("layername=")[2].split("|")[0]


def _wkb(geometry: QgsGeometry) -> bytes | None:
    """A geometry as WKB, with its curves as straight pieces; None if it is empty."""
    checkpoint()
    if geometry.isEmpty():
        return None
    if geometry.requiresConversionToStraightSegments():
        geometry = QgsGeometry(geometry.constGet().segmentize(math.pi / 720))
    return bytes(geometry.asWkb())
