"""Any vector input, layer or file, as the engine's features."""

from __future__ import annotations

import math
import os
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
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsField,
    QgsGeometry,
    QgsMapLayer,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...engine._inputs.features import Features, crs_beside, is_kml, several_layers, unique_names
from ...engine._settings.fields import TEXT
from ...engine.errors import InputError, Notice
from ...engine.tables.files import is_table_file
from ...engine.tables.values import is_missing
from ...engine.tasks import checkpoint
from ..fields import make_field, make_schema
from ..run import Run, plain
from ._unsaved import fill_defaults
from .cells import read_cells


@dataclass(frozen=True)
class Original:
    """An input as QGIS gave it, which outputs copy so that nothing in it changes on the way."""

    fields: list[QgsField]
    features: list[QgsFeature]
    wkb_type: QgsWkbTypes.Type
    crs: QgsCoordinateReferenceSystem


def to_wkt(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED) if crs.isValid() else ""


def layer_names(path: str | Path) -> list[str]:
    """The layers of a vector file; none if it cannot be opened."""
    try:
        return [layer.GetName() for layer in ogr.Open(str(path)) or [] if layer.GetName() != "layer_styles"]
    except RuntimeError:
        return []


def unwrap(run: Run, name: str) -> tuple[Any, bool]:
    """A layer parameter as a layer or a path, and whether only some of its features are wanted."""
    value, partial = run.raw(name), False
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        partial = bool(value.selectedFeaturesOnly or value.featureLimit >= 0 or getattr(value, "filterExpression", ""))
        value = value.source
    elif hasattr(value, "sink"):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.value(run.context.expressionContext())[0]
    if isinstance(value, str) and not os.path.isfile(value.split("|")[0]):
        value = QgsProcessingUtils.mapLayerFromString(value, run.context, False) or value
    return value, partial


def _is_just_its_file(layer: QgsMapLayer) -> bool:
    own_fields = len(layer.fields()) == len(layer.dataProvider().fields())  # none joined or virtual
    return layer.providerType() == "ogr" and own_fields and not (layer.isSpatial() or layer.isModified())


def read_vector(run: Run, name: str, overridden: Sequence[str] = ()) -> tuple[Features, Original | None]:
    """The input of a parameter, with the values of the `overridden` parameters for each of its features."""
    value, partial = unwrap(run, name)
    loaded = isinstance(value, QgsMapLayer)
    path, _, options = (value.source() if loaded else str(value)).partition("|")
    partial = partial or "subset=" in options or bool(loaded and value.subsetString())
    if is_table_file(path) and not partial and (not loaded or _is_just_its_file(value)):
        return _from_file(run, name, path, options, overridden), None
    source = run.algorithm.parameterAsSource(run.parameters, name, run.context)
    if source is None:
        raise InputError(f"`{name}` cannot be opened as a vector layer. Check its path and its format.")
    layer = value if loaded else QgsProcessingUtils.mapLayerFromString(str(value), run.context)
    tables = layer_names(path) if not loaded and not options and os.path.isfile(path) else []
    called = source.sourceName() if loaded else _layer_in(options) or source.sourceName()
    found, original = from_source(name, called, source, layer, partial, several_layers(name, path, tables))
    if overridden:
        context = run.algorithm.createExpressionContext(run.parameters, run.context, source)
        _evaluate(run, found, overridden, [original.features[row] for row in found.origins], context)
    return found, original


def _layer_in(options: str) -> str:
    return options.partition("layername=")[2].split("|")[0]


def _from_file(run: Run, name: str, path: str, options: str, overridden: Sequence[str]) -> Features:
    found = Features.from_file(name, path, _layer_in(options), str(run.raw("ENCODING") or "").strip())
    if overridden:
        schema = make_schema(make_field(header, TEXT) for header in unique_names(found.headers))
        features = [QgsFeature(schema, row + 1) for row in range(len(found))]
        for feature, row in zip(features, zip(*map(found.typed, range(len(found.headers))))):
            feature.setAttributes([None if is_missing(cell) else cell for cell in row])  # numbers, so that + adds
        context = run.algorithm.createExpressionContext(run.parameters, run.context)
        context.setFields(schema)
        _evaluate(run, found, overridden, features, context)
    return found


def from_source(
    name: str, called: str, source: QgsFeatureSource, layer: QgsVectorLayer | None, partial: bool, notices: list[Notice]
) -> tuple[Features, Original]:
    """The features of a source, which are some (if `partial`) or all of a `layer`'s."""
    features, unchecked = [], [QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks]
    for feature in source.getFeatures(QgsFeatureRequest(), *unchecked * isinstance(source, QgsProcessingFeatureSource)):
        checkpoint()
        features.append(feature)
    fill_defaults(features, layer)
    cells = read_cells(source.fields().names(), features, layer, partial, notices.append)
    original = Original(source.fields().toList(), cells.features, source.wkbType(), source.sourceCrs())
    drawn = None
    if original.wkb_type != QgsWkbTypes.Type.NoGeometry:
        drawn = [_wkb(feature.geometry()) for feature in cells.features]
    ids, path = [feature.id() for feature in cells.features], layer.source().partition("|")[0] if layer else ""
    crs = to_wkt(original.crs) or (crs_beside(path) if is_table_file(path) else "")
    found = Features.from_rows(name, called, cells.table, ids, drawn, crs, notices, cells.context)
    found.kml = is_kml(path)
    return found, original


def _wkb(geometry: QgsGeometry) -> bytes | None:
    if geometry.isEmpty():
        return None
    if geometry.requiresConversionToStraightSegments():
        geometry = QgsGeometry(geometry.constGet().segmentize(math.pi / 720))
    return bytes(geometry.asWkb())


def _evaluate(
    run: Run, found: Features, names: Sequence[str], features: list[QgsFeature], context: QgsExpressionContext
) -> None:
    """Work out data-defined overrides. One that fails is an error, never a silent fall back to the default."""
    for name in names:
        text = run.parameters[name].asExpression()
        expression, cells = QgsExpression(text), []
        for row, feature in enumerate(features):
            context.setFeature(feature)
            cells.append(plain(expression.evaluate(context)))
            problem = expression.parserErrorString() or expression.evalErrorString()
            if problem:
                raise found.error(
                    row, None, f"the override of `{name}`, {text}, fails ({problem.strip()}). Correct it."
                )
        found.override(name, text, cells)
