"""Any vector input, layer or file, as a table with geometries."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from osgeo import ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsMapLayer,
    QgsPoint,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsUnitTypes,
    QgsWkbTypes,
)

from ...engine.errors import InputError
from ...engine.tables.files import is_table_file, read_table
from ...engine.tables.table import Table
from ...engine.tables.values import is_missing, tidy
from ...engine.tasks import checkpoint
from ..fields import TEXT, WHOLE, make_field, make_schema
from ..run import Run, plain

COLUMN_PARAMETERS = {"RECEIVER_HEIGHT": "rec_height", "TUN_K": "k", "TUN_ALPHA": "alpha"}


class Layer(Table):
    """`attributes` are the cells as QGIS gave them, for copying to outputs."""

    def __init__(
        self,
        run: Run,
        title: str,
        fields: list[Any],
        attributes: list[Any],
        ids: Sequence[int],
        labels: Sequence[str] = (),
    ) -> None:
        rows = [[plain(cell) for cell in row] for row in attributes]
        super().__init__(title, [field.name() for field in fields], rows, labels or [f"feature {i}" for i in ids])
        self.run, self.fields, self.attributes = run, fields, attributes
        self.names = [str(fid) if name is None else tidy(name) for name, fid in zip(self._own_names(), ids)]
        self.labels = [
            f"{label} ({name})" if name != str(i) else label for label, name, i in zip(labels, self.names, ids)
        ] or [f"feature {name}" for name in self.names]
        self.say, self.warn = run.say, run.warn
        self.geometries = [QgsGeometry()] * len(rows)
        self.crs = QgsCoordinateReferenceSystem()
        self.wkb_type = QgsWkbTypes.Type.NoGeometry

    def _own_names(self) -> list[Any]:
        found = self.find("id")
        return [row[found[0]] if found and row[found[0]] != "" else None for row in self.rows]

    @cached_property
    def located(self) -> list[int]:
        """The rows that have a geometry."""
        return [row for row, geometry in enumerate(self.geometries) if not geometry.isEmpty()]

    def keep_located(self, what: str) -> Layer:
        """Leave out features with no geometry, and say which."""
        rows = self.located
        if not rows:
            raise InputError(f"{self.title} has no features with a geometry. Draw the {what}, or give x and y columns.")
        lost = sorted(set(range(len(self))) - set(rows))
        if lost:
            self.run.warn(
                f"{self.title}: no geometry, so left out of the {what}: {listing([self.labels[i] for i in lost])}."
            )
            for part in ("rows", "attributes", "names", "labels", "geometries"):
                setattr(self, part, [getattr(self, part)[i] for i in rows])
            self.overrides = {key: (name, [cells[i] for i in rows]) for key, (name, cells) in self.overrides.items()}
            self.located = list(range(len(rows)))
        return self

    def each(self, parameter: str, required: bool = False, whole: bool = False) -> list[Any]:
        """A quantity per feature: the parameter's override, else the column, else the parameter's value."""
        name, default = COLUMN_PARAMETERS.get(parameter, parameter.lower()), self.run.number(parameter)
        if whole:
            return self.whole_numbers(name, None if default is None else int(default))
        return self.numbers(name, default, required and parameter)

    def by_name(self) -> dict[str, int]:
        """Each feature's row, by its name. Names must not repeat."""
        repeated = [name for name, count in Counter(self.names).items() if count > 1]
        if repeated:
            raise InputError(f"{self.title}: the id {listing(repeated)} is used more than once. Make each id unique.")
        return {name: row for row, name in enumerate(self.names)}


def listing(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def unique_names(names: Sequence[str]) -> list[str]:
    """Names with a number after any that repeats, whatever its letter case."""
    seen: Counter[str] = Counter()
    found = []
    for name in names:
        seen[name.lower()] += 1
        found.append(name if seen[name.lower()] == 1 else f"{name} ({seen[name.lower()]})")
    return found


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


def read_layer(run: Run, name: str, spatial: bool = False) -> Layer | None:
    """The input of a parameter, or None if it was left empty. `spatial` takes points from a plain table's columns."""
    if not run.given(name):
        return None
    value, partial = unwrap(run, name)
    path, _, options = (value.source() if isinstance(value, QgsMapLayer) else str(value)).partition("|")
    by_file = is_table_file(path) and not partial and "subset=" not in options
    if isinstance(value, QgsMapLayer):
        by_file = (
            by_file
            and value.providerType() == "ogr"
            and not (value.isSpatial() or value.isModified())
            and len(value.fields()) == len(value.dataProvider().fields())  # no joined or virtual fields
        )
    elif not by_file and not options and os.path.isfile(path):
        tables = layer_names(path)
        if len(tables) > 1:
            run.warn(
                f"{name}: {Path(path).name} has several layers ({listing(tables)}), and only the first is read. For"
                " another, add |layername=NAME."
            )
    dynamic = [
        definition.name()
        for definition in run.algorithm.parameterDefinitions()
        if definition.dynamicLayerParameterName() == name and run.override(definition.name())
    ]
    layer = _from_file(run, name, path, options, dynamic) if by_file else _from_source(run, name, dynamic)
    if not len(layer):
        raise InputError(
            f"{layer.title} has no features{' selected' if partial else ''}. Add or select some, or choose another"
            " layer."
        )
    if spatial and layer.wkb_type == QgsWkbTypes.Type.NoGeometry:
        _locate(layer, Path(path).with_suffix(".prj") if is_table_file(path) else None)
    return layer


def read_located(run: Run, name: str, what: str) -> Layer | None:
    """An optional layer of `what`, without any feature that has no geometry."""
    layer = read_layer(run, name, spatial=True)
    return None if layer is None else layer.keep_located(what)


def require_layer(run: Run, name: str, spatial: bool = False) -> Layer:
    layer = read_layer(run, name, spatial)
    if layer is None:
        raise InputError(f"{name} is empty. Choose a layer.")
    return layer


def _from_file(run: Run, name: str, path: str, options: str, dynamic: list[str]) -> Layer:
    sheet = options.partition("layername=")[2].split("|")[0]
    table = read_table(path, sheet, run.text("ENCODING"), run.warn)
    run.inputs[name] = Path(path).name
    typed = [table.typed(column) for column in range(len(table.headers))]
    fields, copies = [], []
    for column, (header, cells) in enumerate(zip(unique_names(table.headers), typed)):
        kinds = {type(cell) for cell in cells} - {type(None)}
        numeric = kinds and str not in kinds and header.lower() != "id"
        fields.append(make_field(header, (WHOLE if kinds == {int} else 3) if numeric else TEXT))
        copies.append(cells if numeric else [None if row[column] is None else tidy(row[column]) for row in table.rows])
    layer = Layer(run, f"{name} {table.title}", fields, list(table.rows), range(1, len(table) + 1), table.labels)
    layer.headers, layer.attributes = table.headers, list(zip(*copies))
    if dynamic:
        schema = make_schema(fields)
        features = [QgsFeature(schema, row + 1) for row in range(len(table))]
        for feature, row in zip(features, zip(*typed)):
            feature.setAttributes([None if is_missing(cell) else cell for cell in row])  # numbers, so that + adds
        context = run.algorithm.createExpressionContext(run.parameters, run.context)
        context.setFields(schema)
        _evaluate(layer, dynamic, features, context)
    return layer


def _from_source(run: Run, name: str, dynamic: list[str]) -> Layer:
    source = run.algorithm.parameterAsSource(run.parameters, name, run.context)
    if source is None:
        raise InputError(f"{name} cannot be opened as a vector layer. Check its path and its format.")
    features = []
    for feature in source.getFeatures(
        QgsFeatureRequest(), QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    ):
        checkpoint()
        features.append(feature)
    run.inputs[name] = source.sourceName()
    attributes, ids = [feature.attributes() for feature in features], [feature.id() for feature in features]
    layer = Layer(run, f"{name} '{source.sourceName()}'", source.fields().toList(), attributes, ids)
    layer.geometries, layer.crs, layer.wkb_type = [f.geometry() for f in features], source.sourceCrs(), source.wkbType()
    if dynamic:
        _evaluate(layer, dynamic, features, run.algorithm.createExpressionContext(run.parameters, run.context, source))
    return layer


def _evaluate(layer: Layer, parameters: list[str], features: list[Any], context: Any) -> None:
    """Work out data-defined overrides. One that fails is an error, never a silent fall back to the default."""
    for parameter in parameters:
        text = layer.run.parameters[parameter].asExpression()
        expression, cells = QgsExpression(text), []
        for row, feature in enumerate(features):
            context.setFeature(feature)
            cells.append(plain(expression.evaluate(context)))
            problem = expression.parserErrorString() or expression.evalErrorString()
            if problem:
                raise layer.error(
                    row, None, f"the override of {parameter}, {text}, fails ({problem.strip()}). Correct it."
                )
        layer.overrides[COLUMN_PARAMETERS.get(parameter, parameter.lower())] = (parameter, cells)


def _locate(layer: Layer, projection: Path | None) -> None:
    """Give a plain table its geometry from wkt, x and y, or longitude and latitude columns."""
    if projection is not None and projection.is_file():
        layer.crs = QgsCoordinateReferenceSystem.fromWkt(projection.read_text(errors="replace"))
    pair = next((pair for pair in (("x", "y"), ("longitude", "latitude")) if all(map(layer.has, pair))), None)
    if layer.has("wkt"):

        def shape(text: Any, _: bool) -> QgsGeometry:
            geometry = QgsGeometry.fromWkt(str(text))
            if geometry.isNull():
                raise ValueError("is not WKT. Correct it.")
            return geometry

        layer.geometries = [geometry or QgsGeometry() for geometry in layer.read("wkt", shape)]
        layer.wkb_type = next((g.wkbType() for g in layer.geometries if not g.isNull()), layer.wkb_type)
    elif pair:
        unit = QgsUnitTypes.fromUnitToUnitFactor(layer.crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters)
        named = pair[0] == "x" and layer.crs.isValid() and (layer.find("x") or (0, ""))[1]  # then they were made metres
        heights = layer.numbers("z")
        layer.wkb_type = QgsWkbTypes.Type.PointZ if any(heights) else QgsWkbTypes.Type.Point
        for row, (x, y, z) in enumerate(zip(*map(layer.numbers, pair), heights)):
            if x is not None and y is not None:
                x, y = (value / unit if named else value for value in (x, y))
                layer.geometries[row] = QgsGeometry(
                    QgsPoint(x, y, math.nan if z is None else z, math.nan, layer.wkb_type)
                )
        if pair[0] == "longitude" and not layer.crs.isValid():
            layer.crs = QgsCoordinateReferenceSystem("EPSG:4326")
            layer.run.warn(f"{layer.title}: its longitude and latitude are taken as WGS 84.")
