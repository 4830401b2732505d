"""The units in which a report shows lengths, masses and velocities. Every calculation is metric."""

from __future__ import annotations

import re
from typing import NamedTuple

from .constants import FOOT

POUND, INCH = 0.45359237, 25.4  # kg, mm


class Unit(NamedTuple):
    """A metric value times `factor` is in this unit, and needs `decimals` more to say as much."""

    name: str
    factor: float = 1.0
    decimals: int = 0


_US = {
    "m": Unit("ft", 1 / FOOT),
    "mm": Unit("in", 1 / INCH, 1),
    "kg": Unit("lb", 1 / POUND),
    "mm/s": Unit("in/s", 1 / INCH, 1),
    "1/m": Unit("1/ft", FOOT, 1),
    "m per day": Unit("ft per day", 1 / FOOT),
    "m/√kg": Unit("ft/√lb", POUND**0.5 / FOOT),
    "m/∛kg": Unit("ft/∛lb", POUND ** (1 / 3) / FOOT),
}


class Units(NamedTuple):
    us: bool = False

    def of(self, metric: str) -> Unit:
        return _US[metric] if self.us and metric in _US else Unit(metric)

    def heading(self, text: str) -> tuple[str, Unit]:
        """A header or an axis's label that ends with a unit in brackets, and what its numbers are to be shown in."""
        found = re.fullmatch(r"(.*)\(([^()]+)\)", text)
        if not found:
            return text, Unit("")
        unit = self.of(found[2])
        return f"{found[1]}({unit.name})", unit

    def measure(self, value: float, metric: str, decimals: int | None = None) -> str:
        """A value with its unit: to `decimals` of the metric one, or else to four figures."""
        unit = self.of(metric)
        number = value * unit.factor
        shown = f"{float(f'{number:.4g}'):g}" if decimals is None else f"{number:.{decimals + unit.decimals}f}"
        return f"{shown} {unit.name}"


METRIC = Units()
