"""Single events beside the limit curve. Shares of blasts and the factor F are the business of a compliance check."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from ..constants import LOWEST_FREQUENCY, TOLERANCE
from ..tables.half_cycles import HalfCycles
from .applying import ALWAYS, FAR_AWAY, Subject, applying
from .compliance import period_of
from .criteria import Rule

LOWEST, HIGHEST = LOWEST_FREQUENCY, 250.0  # Hz, of a curve as it is drawn
Curve = list[tuple[float, float]]


@dataclass
class LimitCurves:
    """The limits of one use. Where they vary with distance, which no export gives, the strictest is taken."""

    rules: Sequence[Rule]
    use: str
    _drawn: dict[str, Curve] = field(default_factory=dict)
    _limits: dict[tuple[str, str, float | None], float] = field(default_factory=dict)

    def period(self, moment: datetime | None) -> str:
        """The period that an event is judged in: `ALWAYS` if it has no time, or no rule depends on the period."""
        return period_of(moment) if moment and any(rule.period for rule in self.rules) else ALWAYS

    def limit(self, metric: str, period: str, frequency: float | None = None) -> float:
        """The strictest limit at any distance; NaN where there is none."""
        key = metric, period, frequency
        if key not in self._limits:
            distances = {min(rule.dist_max, FAR_AWAY) for rule in self.rules}
            found = (applying(self.rules, Subject(self.use, period, frequency), metric, far) for far in distances)
            self._limits[key] = min((limit.value for each in found for limit in each.limits), default=math.nan)
        return self._limits[key]

    def curve(self, period: str) -> Curve:
        """(Hz, mm/s) along the PPV limit, with both sides of each step."""
        if period not in self._drawn:
            edges = {edge for rule in self.rules for edge in (rule.freq_min, rule.freq_max) if LOWEST < edge < HIGHEST}
            along = [LOWEST * (HIGHEST / LOWEST) ** (step / 40) for step in range(41)]
            along += [edge * side for edge in edges for side in (0.9999, 1.0001)]
            self._drawn[period] = [(hertz, self.limit("PPV", period, hertz)) for hertz in sorted(along)]
        return self._drawn[period]

    def shares(
        self, figures: Mapping[str, float], cycles: Mapping[str, HalfCycles], moment: datetime | None
    ) -> list[float]:
        """Each of an event's peaks and half cycles that has a limit, as a share of it in velocity or in pressure."""
        period = self.period(moment)
        peaks = [(figures[f"ppv_{letter}"], figures.get(f"freq_{letter}")) for letter in cycles]
        peaks += [pair for own in cycles.values() for pair in own.listed]
        found = [size / self.limit("PPV", period, hertz) for size, hertz in peaks]
        if "dbl" in figures:
            found.append(10 ** ((figures["dbl"] - self.limit("dBL", period)) / 20))
        return [share for share in found if not math.isnan(share)]


def along_frequency(rules: Sequence[Rule], subject: Subject, distance: float) -> list[float]:
    """A subject's PPV limit from the lowest frequency up, at each point where it can turn or step."""
    edges = {edge for rule in rules for edge in (rule.freq_min, rule.freq_max) if LOWEST < edge < math.inf}
    points = sorted([LOWEST, *(edge * side for edge in edges for side in (1 - TOLERANCE, 1 + TOLERANCE))])
    found = (applying(rules, replace(subject, frequency=hertz), "PPV", distance).strictest for hertz in points)
    return [limit.value for limit in found if limit]
