"""A vibration fit's check of itself: each blast is predicted from the earlier ones alone. Ours."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import bdtrc, ndtri, stdtrit

from ..arrays import Array, chunks
from ..constants import SLACK
from ..errors import listing
from ..laws.vibration import student_widening
from ..tasks import checkpoint
from .fits import FEW_RECORDS, LEAST_RECORDS
from .mixed_model import NO_RANGE, Lines, Sums, terms

FIRST_BLASTS = 15  # these only teach
WELL_ABOVE, BY_CHANCE = 1.5, 0.05  # times the share that was promised; and the chance of so many if it were kept
ROUNDING = SLACK  # of log10 PPV
AT_ONCE = 50_000  # fits times monitors


@dataclass(frozen=True)
class BlindCheck:
    """Each record beside what the earlier blasts foretold for it, in log10 PPV.

    `median` and `upper` are NaN where it was not predicted. `turn` numbers its blast. `monitors` names where each was
    taken, or is None where it does not say.
    """

    turn: Array
    measured: Array
    median: Array
    upper: Array
    confidence: float
    monitors: Array | None = None

    @property
    def checked(self) -> Array:
        """Which records were predicted."""
        return ~np.isnan(self.median)

    @property
    def errors(self) -> Array:
        """Measured less the median; NaN where there was no prediction."""
        return self.measured - self.median

    @property
    def over(self) -> Array:
        """Which records were over their confidence line."""
        return self.measured > self.upper + ROUNDING

    @property
    def n(self) -> int:
        """The number of records that were predicted."""
        return int(self.checked.sum())

    @property
    def rms(self) -> float | None:
        """The root mean square error, in log10 PPV; None if nothing was predicted."""
        return float(np.sqrt(np.nanmean(self.errors**2))) if self.n else None

    @property
    def bias(self) -> float | None:
        """The mean error, which is positive if the law under-predicts; None if nothing was predicted."""
        return float(np.nanmean(self.errors)) if self.n else None

    @property
    def percent_over(self) -> float | None:
        """Of the predicted records, those over the confidence line; None if there are none."""
        return 100 * int(self.over.sum()) / self.n if self.n else None

    @property
    def broke_promise(self) -> bool:
        """Whether far more readings were over the confidence line than it allows, and too many for chance."""
        return self._too_many(BY_CHANCE)

    def _too_many(self, chance: float) -> bool:
        """Whether the records over the line are well above the share promised, and less likely than `chance`."""
        over = int(self.over.sum())
        promised = 1 - self.confidence / 100
        return over > WELL_ABOVE * promised * self.n and bool(bdtrc(over - 1, self.n, promised) < chance)

    @cached_property
    def by_monitor(self) -> dict[str, BlindCheck]:
        """The check of each monitor's own readings, the one with the greatest share over the line first."""
        if self.monitors is None:
            return {}
        found = {}
        for name in filter(None, dict.fromkeys(self.monitors[self.checked])):
            rows = self.monitors == name
            found[name] = BlindCheck(
                self.turn[rows], self.measured[rows], self.median[rows], self.upper[rows], self.confidence
            )
        return dict(sorted(found.items(), key=lambda pair: -(pair[1].percent_over or 0)))

    @property
    def misjudged(self) -> list[str]:
        """The monitors at which the promise was broken. Among many, each needs more proof, to rule out chance."""
        return [name for name, own in self.by_monitor.items() if own._too_many(BY_CHANCE / len(self.by_monitor))]

    @property
    def monitor_caution(self) -> str:
        """A warning that names the `misjudged` monitors; empty if there are none, or only one monitor."""
        if not self.misjudged or len(self.by_monitor) < 2:
            return ""
        shares = [f"{self.by_monitor[name].percent_over:.0f}% at {name}" for name in self.misjudged]
        return (
            f"In the blind check, {100 - self.confidence:g}% of readings should be over the {self.confidence:g}% line, "
            f"but the share was {listing(shares)}. The law under-predicts there: predict with `MONITOR_FACTORS`."
        )

    @property
    def caution(self) -> str:
        """What a user must know of the result, if anything."""
        blasts = int(self.turn.max()) + 1
        if blasts <= FIRST_BLASTS:
            text = f"it begins after the first {FIRST_BLASTS} blasts, and there are {blasts}"
            return f"There are too few records for a blind check: {text}. The law's error on a new blast is not known."
        if self.broke_promise:
            return (
                f"In the blind check, {self.percent_over:.0f}% of {self.n} readings were over the {self.confidence:g}% "
                f"line, where {100 - self.confidence:g}% should be. The law under-predicts new blasts: the ground or "
                "the designs may be changing. Fit the recent records or fit by group, and raise the confidence."
            )
        if self.n < FEW_RECORDS:
            return f"The blind check could predict {self.n} reading(s), too few to tell the law's error on a new blast."
        return ""


@dataclass(frozen=True)
class Series:
    """Records as log10 of scaled distance and of PPV. `turn` and `monitor` number their blasts and their monitors.

    With one monitor for all, there are no factors.
    """

    x: Array
    y: Array
    turn: Array
    monitor: Array

    def blind(self, parts: Sequence[Array], confidence: float, student: bool) -> BlindCheck:
        """The blind check of these records, at a confidence (%).

        `parts` pick the records of each law. As in a prediction, a later law that can be fitted takes over.
        """
        median, upper = np.full((2, len(self.x)), np.nan)
        for part in parts:
            for rows, middle, top in self._predictions(np.flatnonzero(part), confidence / 100, student):
                median[rows], upper[rows] = middle, top
        return BlindCheck(self.turn, self.y, median, upper, confidence)

    def _predictions(self, rows: Array, share: float, student: bool) -> Iterator[tuple[Array, Array, Array]]:
        """Batches of the records that the earlier ones give a law for, with its median and its confidence line."""
        if not len(rows):
            return
        turns, step = np.unique(self.turn[rows], return_inverse=True)
        monitor = np.unique(self.monitor[rows], return_inverse=True)[1]
        level = self.y[rows].mean()
        x = self.x[rows] - self.x[rows].mean()
        for some, fit, sums in _earlier(terms(x, self.y[rows] - level), step, monitor):
            lines = sums.likeliest()
            fitted = (lines.n >= LEAST_RECORDS) & (lines.squares > NO_RANGE * lines.n) & (lines.slope < 0)
            keep = fitted[fit] & (turns[step[some]] >= FIRST_BLASTS)
            some, fit = some[keep], fit[keep]
            median = level + lines.intercept[fit] + lines.slope[fit] * x[some] + lines.offsets[fit, monitor[some]]
            sigma = _scatters(sums, lines)[fit, monitor[some]]
            yield rows[some], median, median + sigma * _quantiles(lines, fit, x[some], share, student)


def _earlier(added: Array, step: Array, monitor: Array) -> Iterator[tuple[Array, Array, Sums]]:
    """In batches of steps: their records, each one's step within the batch, and the sums before each step."""
    before = np.zeros((1, monitor.max() + 1, added.shape[1]))
    for batch in chunks(step.max() + 1, max(AT_ONCE // before.shape[1], 1)):
        checkpoint()
        some = np.flatnonzero((step >= batch.start) & (step < batch.stop))
        own = np.zeros((batch.stop - batch.start, *before.shape[1:]))
        np.add.at(own, (step[some] - batch.start, monitor[some]), added[some])
        running = np.cumsum(np.concatenate([before, own]), axis=0)
        yield some, step[some] - batch.start, Sums(running[:-1])
        before = running[-1:]


def _scatters(sums: Sums, lines: Lines) -> Array:
    """The scatter of a new reading, by fit and monitor. With no factors it is Annex B's, which divides by N."""
    plain = np.sqrt(lines.left / np.maximum(lines.n, 1))
    return np.where(sums.tell_apart, lines.scatter(lines.counts.T), plain).T


def _quantiles(lines: Lines, fit: Array, x: Array, share: float, student: bool) -> Array:
    """How many scatters the confidence line lies above the median."""
    if not student:
        return ndtri(share)
    n = lines.n[fit]
    return stdtrit(n - 2, share) * student_widening(n, x - lines.centre[fit], lines.squares[fit])
