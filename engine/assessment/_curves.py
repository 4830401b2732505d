"""Single events beside the limit curve. Shares of blasts and the factor F are the business of a compliance check."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from .._settings.imports import AXES
from ._applying import ALWAYS, Subject, applying
from .compliance import period_of
from .criteria import Rule

LOWEST, HIGHEST = 1.0, 250.0  # Hz, of a curve as it is drawn
Curve = list[tuple[float, float]]


@dataclass
class Curves:
    """The limits of one use. Where they vary with distance, which no export gives, the strictest is taken."""

    rules: Sequence[Rule]
    use: str
    _drawn: dict[str, Curve] = field(default_factory=dict)

    def period(self, moment: datetime | None) -> str:
        return period_of(moment) if moment and any(rule.period for rule in self.rules) else ALWAYS

    def limit(self, metric: str, period: str, frequency: float | None = None) -> float:
        """NaN where there is none."""
        distances = {min(rule.dist_max, 1e9) for rule in self.rules}
        found = (applying(self.rules, Subject(self.use, period, frequency), metric, far) for far in distances)
        return min((limit.value for each in found for limit in each.limits), default=math.nan)

    def curve(self, period: str) -> Curve:
        """(Hz, mm/s) along the PPV limit, with both sides of each step."""
        if period not in self._drawn:
            edges = {edge for rule in self.rules for edge in (rule.freq_min, rule.freq_max) if LOWEST < edge < HIGHEST}
            along = [LOWEST * (HIGHEST / LOWEST) ** (step / 40) for step in range(41)]
            along += [edge * side for edge in edges for side in (0.9999, 1.0001)]
            self._drawn[period] = [(hertz, self.limit("PPV", period, hertz)) for hertz in sorted(along)]
        return self._drawn[period]

    def limits(self, figures: Mapping[str, float], moment: datetime | None) -> dict[str, float]:
        """The limit of each of an event's peaks that has one, by field. A component is taken at its own frequency."""
        period = self.period(moment)
        found = {f"ppv_{letter}": self.limit("PPV", period, figures.get(f"freq_{letter}")) for letter in AXES}
        found["dbl"] = self.limit("dBL", period)
        return {name: limit for name, limit in found.items() if name in figures and not math.isnan(limit)}


def highest_share(figures: Mapping[str, float], limits: Mapping[str, float]) -> float | None:
    """The largest of an event's peaks as a share of its limit, in velocity or in pressure."""
    shares = (
        10 ** ((figures[name] - limit) / 20) if name == "dbl" else figures[name] / limit
        for name, limit in limits.items()
    )
    return max(shares, default=None)
