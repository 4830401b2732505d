"""Rows that are added to an existing table, under the names that a remapping gives them."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsFeatureRequest,
    QgsFeatureStore,
    QgsField,
    QgsProcessingContext,
    QgsRemappingProxyFeatureSink,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)

from ...engine.errors import InputError
from .access import ROOM
from .checks import check_rows, shapes_in
from .vectors import Sheet


def remapped(
    name: str,
    sheet: Sheet,
    remapping: QgsRemappingSinkDefinition,
    target: QgsVectorLayer,
    context: QgsProcessingContext,
) -> Sheet:
    """A sheet in the CRS and geometry of the `target`, with those of its fields that the remapping fills."""
    if not target.isValid():
        raise InputError(f"`{name}`: the layer to append to cannot be opened. Check its address.")
    _check_mapping(name, remapping, sheet, target)
    definition = QgsRemappingSinkDefinition(remapping)
    definition.setSourceCrs(sheet.crs)
    definition.setDestinationCrs(target.crs())
    definition.setDestinationWkbType(target.wkbType())
    definition.setDestinationFields(target.fields())
    store = QgsFeatureStore()
    proxy = QgsRemappingProxyFeatureSink(definition, store)
    expressions = QgsExpressionContext(context.expressionContext())
    expressions.setFields(sheet.schema)
    proxy.setExpressionContext(expressions)
    proxy.setTransformContext(context.transformContext())
    sheet.pour(proxy, name)
    features = store.features()
    numbers = [target.fields().lookupField(field) for field in remapping.fieldMap()]
    return Sheet(
        [QgsField(target.fields().at(number)) for number in numbers],
        [[feature.attribute(number) for feature in features] for number in numbers],
        [feature.geometry() for feature in features] if target.isSpatial() else None,
        target.wkbType(),
        target.crs(),
    )


def _check_mapping(name: str, remapping: QgsRemappingSinkDefinition, sheet: Sheet, target: QgsVectorLayer) -> None:
    """QGIS would fill a field with NULL where its expression cannot be worked out."""
    remedy = "Correct the field mapping."
    if not remapping.fieldMap():
        raise InputError(f"`{name}`: the layer to append to is given no field. {remedy}")
    for field, source in remapping.fieldMap().items():
        if target.fields().lookupField(field) < 0:
            raise InputError(f"`{name}`: the layer to append to has no field '{field}'. {remedy}")
        expression = QgsExpression(source.asExpression() or "NULL")
        read = expression.referencedColumns() - {QgsFeatureRequest.ALL_ATTRIBUTES}
        if expression.hasParserError() or any(sheet.schema.lookupField(column) < 0 for column in read):
            raise InputError(f"`{name}`: '{field}' cannot be worked out from {expression.expression()}. {remedy}")


def append(
    name: str,
    sheet: Sheet,
    remapping: QgsRemappingSinkDefinition,
    package: Path,
    table: str,
    context: QgsProcessingContext,
) -> None:
    """Add a sheet's rows to a layer of a package. The fields that are not mapped are left empty."""
    before = len(shapes_in(package, table) or ())
    target = QgsVectorLayer(f"{package}|layername={table}", table, "ogr", QgsVectorLayer.LayerOptions(False))
    rows = remapped(name, sheet, remapping, target, context)
    given = {field.name(): cells for field, cells in zip(rows.fields, rows.columns)}
    columns = [given.get(field, [None] * len(rows)) for field in target.fields().names()]
    Sheet(target.fields().toList(), columns, rows.geometries, rows.wkb_type, rows.crs).pour(target.dataProvider(), name)
    del target
    check_rows(name, package, table, before + len(rows), (), ROOM)
