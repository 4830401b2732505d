"""The unit that a column's numbers are in, and their checked values in ours."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ..errors import InputError
from .cells import Row, text_of
from .values import Below, parse_number
from .vocabulary import QUANTITIES, Quantity, squash

OTHER_UNITS = re.compile(r"(?i)\b((?:in|cm|[uµμ]m)/s(?:ec)?|ips|inch(?:es)?|ft|feet|lbs?|pounds|psi|imperial)\b")
_US = {"m": "ft", "kg": "lb", "mm/s": "in/s", "mm": "in", "m per day": "ft/day"}
_QUIETEST_BLAST = 50  # dBL; no seismograph's microphone reads so low


def assumed_unit(name: str, system: str) -> str:
    """The unit of a column that states none, where it is not ours. Coordinates keep that of their CRS."""
    if system not in ("metric", "US"):
        raise InputError(f"`UNITS` cannot be '{system}'. Use metric or US.", "unit")
    return _US.get(QUANTITIES[name].unit, "") if system == "US" and name not in ("x", "y") else ""


def convert(number: float, unit: str, quantity: Quantity) -> float:
    """A number in `unit`, which is squashed, in the quantity's own unit. Any unit that it lacks is taken as ours."""
    factor = quantity.units.get(unit, 1.0)
    return factor(number) if callable(factor) else number * factor


def unit_beside(name: str, column: int, headers: Sequence[str], rows: Sequence[Row], title: str) -> str:
    """The unit that a column such as `Units` or `ppv_unit` gives for another."""
    units = QUANTITIES[name].units
    stems = ("", squash(name), squash(headers[column]))
    for other, header in enumerate(headers):
        label = re.fullmatch("(.*?)(?:units?|uom)", squash(header))
        if not label or label[1] not in stems:
            continue
        stated = {squash(text_of(row[other])) for row in rows}
        # A lone letter may be the name of a flat, unless the header says whose unit it is.
        known = sorted(unit for unit in stated if unit in units and (label[1] or len(unit) > 1 or unit == "m"))
        if len({units[unit] for unit in known}) > 1:
            raise InputError(
                f"{title}: the column '{header}' gives '{headers[column]}' in several units. Use one throughout, or "
                "write each value with its unit.",
                "unit",
            )
        if known:
            return known[0]
        if name == "dbl" and stated & {"dba", "dbc"}:
            text = f"the column '{header}' gives '{headers[column]}' in weighted decibels, which are not dBL."
            raise InputError(f"{title}: {text} Give the linear peak, or name the column for its weighting.", "unit")
    return ""


def looks_like_pressure(levels: Sequence[float]) -> bool:
    """Whether airblast with no stated unit is too low to be in decibels."""
    return 0 < max(levels, default=0) < _QUIETEST_BLAST


@dataclass
class NumberReader:
    """Turns one of a quantity's cells into a checked number in our unit.

    `mixed` is called once if some cells name another unit than the one that the rest are assumed to be in.
    """

    name: str
    unit: str
    marks: set[str]
    marks_are_own: bool
    censored: bool
    mixed: Callable[[], None] | None = None
    _seen: set[str] = field(default_factory=set)

    def __call__(self, cell: object, overridden: bool) -> float:
        quantity = QUANTITIES[self.name]
        number, written = parse_number(cell, {"."} if overridden else self.marks, self.marks_are_own)
        written = "" if written == "°" else squash(written) or written
        if written and written not in quantity.units:
            raise InputError(
                f"is not a number{' in a known unit' if quantity.units else ''}. Correct it.", "unreadable"
            )
        if isinstance(number, Below) and not self.censored:
            raise InputError("is only an upper bound. Give the value itself.", "unreadable")
        if not overridden and written not in self._seen:
            self._note_unit(written, quantity)
        value = convert(number, written if overridden else written or self.unit, quantity)
        self._check_range(value, quantity)
        return Below(value) if isinstance(number, Below) else value

    def _note_unit(self, written: str, quantity: Quantity) -> None:
        """Remember a unit that a cell was written in, or that it had none, and call `mixed` once they disagree."""
        self._seen.add(written)
        if self.mixed and "" in self._seen and len({quantity.units.get(u or self.unit, 1.0) for u in self._seen}) > 1:
            self.mixed()
            self.mixed = None

    def _check_range(self, value: float, quantity: Quantity) -> None:
        if quantity.positive and not value > 0:
            raise InputError(f"is zero or less, but {self.name} must be greater than zero. Correct it.", "zero")
        if not (quantity.low <= value <= quantity.high and math.isfinite(value)):
            low, high = max(quantity.low, 0 if quantity.positive else -math.inf), quantity.high
            span = f"from {low:g} to {high:g}" if math.isfinite(high) else f"of {low:g} or more"
            expected = f"is implausible: expected a {self.name} {span} {quantity.unit}".strip()
            raise InputError(f"{expected}. {quantity.hint or 'Correct it.'}", "unit" if quantity.hint else "unreadable")
