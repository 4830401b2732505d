"""The units in which a report shows lengths, masses and velocities. Every calculation is metric."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..constants import FOOT

POUND, INCH = 0.45359237, 25.4  # kg, mm


class Unit(NamedTuple):
    """A unit to show values in. A metric value times `factor` is in it, and needs `decimals` more to say as much."""

    name: str
    factor: float = 1.0
    decimals: int = 0


_US = {
    "m": Unit("ft", 1 / FOOT),
    "mm": Unit("in", 1 / INCH, 1),
    "kg": Unit("lb", 1 / POUND),
    "mm/s": Unit("in/s", 1 / INCH, 1),
    "mm/s × m": Unit("in/s × ft", 1 / INCH / FOOT, 1),
    "1/m": Unit("1/ft", FOOT, 1),
    "m per day": Unit("ft per day", 1 / FOOT),
    "m/√kg": Unit("ft/√lb", POUND**0.5 / FOOT),
    "m/∛kg": Unit("ft/∛lb", POUND ** (1 / 3) / FOOT),
}
_NUMBER = r"\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?"
_MEASURE = re.compile(rf"(?<![\w.])({_NUMBER})(?: to ({_NUMBER}))? (mm/s|m/√kg|m/∛kg|mm|kg|m)(?![\w/²³])")


def _four_figures(value: float) -> str:
    return f"{float(f'{value:.4g}'):g}"


class Units(NamedTuple):
    """A report's system of units: metric, or `us`."""

    us: bool = False

    def of(self, metric: str) -> Unit:
        """The unit in which to show a value that is in the unit `metric`. One with no US counterpart stays."""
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
        shown = _four_figures(number) if decimals is None else f"{number:.{decimals + unit.decimals}f}"
        return f"{shown} {unit.name}"

    def worded(self, text: str) -> str:
        """A note or a warning, with each of its measures given in these units and then as it was."""

        def both(found: re.Match[str]) -> str:
            unit = self.of(found[3])
            values = (float(number.replace(",", "")) * unit.factor for number in found.group(1, 2) if number)
            return f"{' to '.join(map(_four_figures, values))} {unit.name} ({found[0]})"

        return _MEASURE.sub(both, text) if self.us else text


METRIC = Units()
