"""Features that are drawn but not saved, whose cells may stand for a default that the database has yet to fill in."""

from __future__ import annotations

import re
from collections.abc import Sequence

from qgis.core import QgsFeature, QgsField, QgsFields, QgsVectorLayer

from ..run import plain

_NUMBER = re.compile(r"[('\s]*(-?\d+(?:\.\d+)?)[)'\s]*(?:::[\w ]+)?")
_TEXT = re.compile(r"'((?:[^']|'')*)'(?:::[\w ]+)?")


def fill_defaults(features: Sequence[QgsFeature], layer: QgsVectorLayer | None) -> None:
    """Give such cells the values that saving would, or NULL where only saving can tell, as for a new `fid`."""
    if layer is None or not layer.isEditable():
        return
    provider, fields = layer.dataProvider(), layer.fields()
    for column, field in enumerate(fields):
        if fields.fieldOrigin(column) != QgsFields.FieldOrigin.OriginProvider:
            continue
        index = fields.fieldOriginIndex(column)
        clause = provider.defaultValueClause(index)
        pending = [feature for feature in features if _is_pending(feature, column, clause)]
        if pending:
            default = provider.defaultValue(index)
            for feature in pending:
                feature.setAttribute(column, literal(clause, field) if plain(default) is None else default)


def _is_pending(feature: QgsFeature, column: int, clause: str) -> bool:
    """Older QGIS puts the default's SQL in the cell, and newer QGIS an object of a class that the older lacks."""
    cell = feature.attribute(column)
    return type(cell).__name__ == "QgsUnsetAttributeValue" or bool(clause and feature.id() < 0 and cell == clause)


def literal(clause: str, field: QgsField) -> str | float | None:
    """The value of a default whose SQL is a constant, such as 'school'::text."""
    match = (_NUMBER if field.isNumeric() else _TEXT).fullmatch(clause)
    if match is None:
        return None
    return float(match[1]) if field.isNumeric() else match[1].replace("''", "'")
