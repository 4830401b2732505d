"""Ground vibration from a blast: BS 6472-2:2008."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Numbers
from ..constants import PPV_B, PPV_K, TOLERANCE
from ..errors import InputError
from .conditions import Conditions
from .sectors import in_sector

GRADES = ((4.0, "likely"), (2.0, "possible"))  # from these multiples of the limit: Table 1, note 2
USUAL_EVENTS = 3  # a day; more lower the limit (6.2)


def student_widening(n: Numbers, off_centre: Numbers, squares: Numbers) -> Array:
    """The standard error of a new reading, as a multiple of a scatter that was divided by N.

    The line is fitted to `n` records whose x has a sum of `squares`, and the reading is `off_centre` from their mean.
    """
    return np.sqrt(n / (n - 2) * (1 + 1 / n + off_centre**2 / squares))


class Monitor(NamedTuple):
    """A place whose PPV is `factor` times the site's median, with the scatter that its `n` records leave. Ours."""

    name: str
    factor: float
    sigma: float | None = None
    n: int | None = None


@dataclass(frozen=True)
class SiteLaw:
    """PPV (mm/s) = K (D / √W)^−B × 10^(z σ), with D the slant distance in m and W in kg per delay (3.5, 4.3).

    K is the median and σ the scatter of log10 PPV. The law holds for the blasts of `group` (all, if None), from
    azimuth `sector[0]` clockwise to `sector[1]` (all round, if None). `fitted` is its range of scaled distance.
    `sample` is (N, mean and sum of squares of log10 scaled distance), which selects Student's prediction interval.
    It is the law of any place but its `monitors`. The law `at` one of them has that monitor's `factor` in its K.
    """

    k: float = PPV_K
    b: float = PPV_B
    sigma: float | None = None
    name: str = ""
    group: str | None = None
    sector: tuple[float, float] | None = None
    fitted: tuple[float, float] | None = None
    sample: tuple[int, float, float] | None = None
    monitors: tuple[Monitor, ...] = ()
    factor: float | None = None
    conditions: Conditions = Conditions()

    def __post_init__(self) -> None:
        if not self.b:
            raise InputError("The exponent `PPV_B` is zero, so the PPV would never fall. Give the site's exponent.")

    def at(self, monitor: str) -> SiteLaw:
        """The law at a monitor, which is the site's if it has no factor there."""
        for name, factor, sigma, _ in self.monitors:
            if name.casefold() == monitor.casefold():
                sigma = self.sigma if sigma is None else sigma
                return replace(self, k=self.k * factor, sigma=sigma, monitors=(), factor=factor)
        return self

    def spread(self, log_scaled: Array) -> Array:
        """The standard error of one predicted log10 PPV."""
        if self.sample is None or self.sigma is None:
            return self.sigma
        n, mean, squares = self.sample
        return self.sigma * student_widening(n, log_scaled - mean, squares)

    def quantile(self, confidence: float) -> float:
        """How many standard errors above the median a confidence (%) lies: Student's, given a `sample`.

        Raises InputError for any confidence but 50 if the scatter is not known.
        """
        if confidence == 50:
            return 0.0
        if self.sigma is None:
            raise InputError(
                f"A confidence of {confidence:g}% needs the scatter, `PPV_SIGMA` (or sigma in `LAWS`). "
                "Fit it from the site's records, or set `CONFIDENCE` to 50."
            )
        if self.sample is None:
            return NormalDist().inv_cdf(confidence / 100)
        from scipy.special import stdtrit

        return float(stdtrit(self.sample[0] - 2, confidence / 100))

    def log_ppv(self, log_scaled: Array, confidence: float = 50.0) -> Array:
        """log10 PPV from log10 scaled distance."""
        z = self.quantile(confidence)
        return math.log10(self.k) - abs(self.b) * log_scaled + (z * self.spread(log_scaled) if z else 0.0)

    def ppv(self, distance: Array, charge: Array, confidence: float = 50.0) -> Array:
        """The PPV (mm/s) at a slant distance (m) from a charge per delay (kg), at a confidence (%)."""
        return 10 ** self.log_ppv(np.log10(distance / np.sqrt(charge)), confidence)

    def scaled_distance(self, ppv: Array, confidence: float = 50.0) -> Array:
        """The scaled distance at which the law gives `ppv`."""
        z = self.quantile(confidence)
        slope = abs(self.b)
        if z and self.sample and self.sigma:
            n, _, squares = self.sample
            if abs(z) * self.sigma * math.sqrt(n / (n - 2) / squares) > 0.9 * slope:
                raise InputError(
                    f"The law '{self.name}' is too uncertain for Student's interval at {confidence:g}% to fall with "
                    "distance. Add records over a wider range, or lower the confidence."
                )
        log_scaled = (math.log10(self.k) - np.log10(ppv)) / slope
        for _ in range(300 if z and self.sample else 1):  # a contraction, by the check above
            log_scaled = log_scaled + (self.log_ppv(log_scaled, confidence) - np.log10(ppv)) / slope
        return 10**log_scaled

    def chance_over(self, limit: float, scaled: float) -> float | None:
        """The probability that one blast exceeds `limit`, if the scatter is known."""
        if not self.sigma:
            return None
        log_scaled = math.log10(scaled)
        score = float((self.log_ppv(log_scaled) - math.log10(limit)) / self.spread(log_scaled))
        if self.sample is None:
            return NormalDist().cdf(score)
        from scipy.special import stdtr

        return float(stdtr(self.sample[0] - 2, score))

    def covers(self, azimuth: Array) -> Array:
        """Whether the law holds toward each azimuth."""
        return in_sector(self.sector, azimuth)


def comment_grade(ppv: float, limit: float) -> str:
    """The chance of adverse comment (Table 1, notes 1 and 2). The word for one to two times the limit is ours."""
    if ppv <= limit + TOLERANCE:
        return "low"
    return next((grade for times, grade in GRADES if ppv >= times * limit - TOLERANCE), "over")


def event_factor(events: float, duration: float, floor: str) -> float:
    """F = 1.7 N^−0.5 T^−d, for more than three events a day (6.2).

    The clause prints N^0.5, but its own example needs the negative power.
    """
    if events <= USUAL_EVENTS:
        return 1.0
    d = 0.0 if duration < 1 else {"wooden": 0.32, "concrete": 1.22}[floor]
    return 1.7 * events**-0.5 * duration**-d
