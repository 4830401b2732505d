"""Features that are drawn but not saved, whose cells may stand for a default that the database has yet to fill in."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from qgis.core import QgsFeature, QgsField, QgsFields, QgsVectorLayer

from ..run import plain

_NUMBER = re.compile(r"[('\s]*(-?\d+(?:\.\d+)?)[)'\s]*(?:::[\w ]+)?")
_TEXT = re.compile(r"'((?:[^']|'')*)'(?:::[\w ]+)?")


class Default(NamedTuple):
    """A column's default: its SQL, and the value that saving would give, or None where only saving can tell."""

    column: int
    clause: str
    value: object


def defaults_of(layer: QgsVectorLayer) -> list[Default]:
    """The defaults of a layer that has unsaved edits."""
    if not layer.isModified():
        return []
    provider, fields = layer.dataProvider(), layer.fields()
    found = []
    for column, field in enumerate(fields):
        if fields.fieldOrigin(column) == QgsFields.FieldOrigin.OriginProvider:
            index = fields.fieldOriginIndex(column)
            clause, value = provider.defaultValueClause(index), provider.defaultValue(index)
            found.append(Default(column, clause, literal(clause, field) if plain(value) is None else value))
    return found


def fill_defaults(features: Sequence[QgsFeature], defaults: Sequence[Default]) -> None:
    """Give such cells the values that saving would, or NULL, as for a new `fid`."""
    for column, clause, value in defaults:
        for feature in features:
            if _is_pending(feature, column, clause):
                feature.setAttribute(column, value)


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
