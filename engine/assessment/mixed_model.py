"""A line with an offset for each monitor, y = a + b x + u + e, by restricted maximum likelihood. Ours.

u belongs to the monitor and e to the reading, and `ratio` is the variance of u over that of e. A fit needs only sums
over each monitor's records, so many are made at once: every array's first axis is the fit.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..constants import GOLDEN

LOG_RATIOS = np.arange(-14.0, 17.0)  # natural logarithms; the first stands for none
NO_RANGE = 1e-11  # a variance of x under this is rounding


def terms(x: Array, y: Array) -> Array:
    """What each record adds to its monitor's sums. Centre x and y first, so that the sums keep their digits."""
    return np.stack([np.ones(len(x)), x, y, x * x, x * y, y * y], axis=-1)


@dataclass(frozen=True)
class Lines:
    """The fitted lines, with each monitor's offset.

    `centre` and `squares` are the weighted mean and sum of squares of x, and `left` what the line leaves of y's.
    """

    ratio: Array
    counts: Array
    intercept: Array
    slope: Array
    offsets: Array
    centre: Array
    squares: Array
    left: Array

    @property
    def n(self) -> Array:
        return self.counts.sum(axis=1)

    @property
    def within(self) -> Array:
        """The standard deviation of e."""
        return np.sqrt(self.left / np.maximum(self.n - 2, 1))

    def scatter(self, count: Array) -> Array:
        """Of one more reading, at a monitor with `count` records: σe √(1 + r / (1 + r n))."""
        return self.within * np.sqrt(1 + self.ratio / (1 + self.ratio * count))

    @property
    def deviance(self) -> Array:
        """Minus twice the restricted log-likelihood, but for a constant."""
        spread = self.ratio[:, None] * self.counts
        weight = np.maximum((self.counts / (1 + spread)).sum(axis=1), 1e-30)
        return (self.n - 2) * np.log(self.left) + np.log1p(spread).sum(axis=1) + np.log(weight * self.squares)


class Sums:
    """All that a fit needs of its records.

    `sums[fit, monitor]` are the summed `terms`, which are split into what lies within and between the monitors.
    """

    def __init__(self, sums: Array) -> None:
        self.counts, x, y, xx, xy, yy = np.moveaxis(sums, -1, 0)
        self.x, self.y = x / np.maximum(self.counts, 1), y / np.maximum(self.counts, 1)
        self.xx, self.xy, self.yy = (each.sum(axis=1) for each in (xx - x * self.x, xy - x * self.y, yy - y * self.y))

    @property
    def tell_apart(self) -> Array:
        """Whether the records can tell the scatter between monitors from that within them, and from the slope."""
        n = self.counts.sum(axis=1)
        monitors = np.count_nonzero(self.counts, axis=1)
        return (n - monitors >= 2) & (monitors >= np.where(self.xx > NO_RANGE * n, 2, 3))

    def lines(self, ratio: Array) -> Lines:
        """Generalised least squares. With a ratio of zero, it is the ordinary kind."""
        weights = self.counts / (1 + ratio[:, None] * self.counts)
        total = np.maximum(weights.sum(axis=1), 1e-30)
        centre, level = ((weights * means).sum(axis=1) / total for means in (self.x, self.y))
        dx, dy = self.x - centre[:, None], self.y - level[:, None]
        squares = np.maximum(self.xx + (weights * dx * dx).sum(axis=1), 1e-30)
        product = self.xy + (weights * dx * dy).sum(axis=1)
        slope = product / squares
        left = np.maximum(self.yy + (weights * dy * dy).sum(axis=1) - slope * product, 1e-14)
        offsets = ratio[:, None] * weights * (dy - slope[:, None] * dx)
        return Lines(ratio, self.counts, level - slope * centre, slope, offsets, centre, squares, left)

    def likeliest(self) -> Lines:
        """The best ratio of a coarse scan, refined by golden section; zero where the records cannot tell it."""
        fits = len(self.counts)
        known = self.tell_apart
        if not known.any():
            return self.lines(np.zeros(fits))

        def deviance(log_ratio: Array) -> Array:
            return self.lines(np.exp(log_ratio)).deviance

        best = LOG_RATIOS[np.argmin([deviance(np.full(fits, each)) for each in LOG_RATIOS], axis=0)]
        low, high = best - 1, best + 1
        for _ in range(24):
            step = GOLDEN * (high - low)
            lower = deviance(high - step) < deviance(low + step)
            low, high = np.where(lower, low, high - step), np.where(lower, low + step, high)
        return self.lines(np.where(known & (best > LOG_RATIOS[0]), np.exp((low + high) / 2), 0.0))
