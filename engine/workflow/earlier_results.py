"""The result fields that an earlier run left on a layer, read back."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Array
from ..formats.features import Features
from ..tables.fields import FIELDS, MOMENT, TEXT
from ..tables.levels import LEVELS
from ..tables.values import is_missing


def field_index(layer: Features, field: str) -> int | None:
    """Which column has a field's lower-case name, in any case; None if none has."""
    return next((n for n, header in enumerate(layer.headers) if header.lower() == field), None)


def field_texts(layer: Features, field: str) -> list[str | None]:
    """One of our own fields as text; all None if the layer lacks it."""
    column = field_index(layer, field)
    return [None] * len(layer) if column is None else layer.column_named(layer.headers[column])


def field_numbers(layer: Features, field: str) -> Array:
    """One of our own fields, with NaN for NULL or if the layer lacks it. A cell that is no number is refused."""
    column = field_index(layer, field)
    numbers = np.full(len(layer), np.nan)
    if column is None:
        return numbers
    for row, cell in enumerate(layer.typed(column)):
        if is_missing(cell):
            continue
        try:
            numbers[row] = float(str(int(cell) if isinstance(cell, bool) else cell))
        except ValueError:
            text = f"'{cell}' in column '{field}' is not a number. Use the results as they were written."
            raise layer.error(row, None, text) from None
    return numbers


def results_in(layer: Features) -> dict[str, list[Any]]:
    """The result fields of every prediction whose verdicts a layer holds, with None for NULL."""
    headers = {header.lower() for header in layer.headers}
    held = {level.prefix for level in LEVELS.values() if {level.field, f"{level.prefix}_exceed"} <= headers}
    results: dict[str, list[Any]] = {}
    for name in FIELDS:
        if name not in headers or name.partition("_")[0] not in held:
            continue
        if FIELDS[name].kind == TEXT:
            results[name] = field_texts(layer, name)
        elif FIELDS[name].kind != MOMENT:
            results[name] = [None if math.isnan(value) else value for value in field_numbers(layer, name).tolist()]
    return results
