"""Wavefront reinforcement between the holes of a pattern: GEO Report 232, 3.8."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..constants import DELAY_WINDOW, SOUND_SPEED
from ..tasks import checkpoint


def busiest_window(times: Array, charges: Array, window: float) -> tuple[float, int]:
    """The largest charge within any `window`, and its number of holes. Holes a whole window apart are separate."""
    order = np.argsort(times, kind="stable")
    times, running = times[order], np.r_[0.0, np.cumsum(charges[order])]
    ends = np.searchsorted(times, times + window * (1 - 1e-9))
    totals = running[ends] - running[:-1]
    first = int(np.argmax(totals))
    return float(totals[first]), int(ends[first] - first)


@dataclass(frozen=True)
class Pattern:
    """Holes at x, y (m) with firing times (ms) and charges (kg); `speed` in m/s and `window` in ms."""

    x: Array
    y: Array
    time: Array
    charge: Array
    speed: float = SOUND_SPEED
    window: float = DELAY_WINDOW

    def part(self, holes: Array) -> Pattern:
        """Some of the holes."""
        return replace(self, x=self.x[holes], y=self.y[holes], time=self.time[holes], charge=self.charge[holes])

    def charge_per_delay(self) -> float:
        """The largest charge fired within one window."""
        return busiest_window(self.time, self.charge, self.window)[0]

    def fired_with(self) -> Array:
        """For each hole, the largest charge fired within any window that holds it. Ours."""
        order = np.argsort(self.time, kind="stable")
        times, running = self.time[order], np.r_[0.0, np.cumsum(self.charge[order])]
        ends, most = np.searchsorted(times, times + self.window * (1 - 1e-9)), np.zeros(len(times))
        for first, end in enumerate(ends):
            most[order[first:end]] = np.maximum(most[order[first:end]], running[end] - running[first])
        return most

    def toward(self, azimuths: Array) -> tuple[Array, Array]:
        """The charge, and the number of holes, whose fronts arrive within one window toward each azimuth. Ours."""
        found = []
        for angle in np.radians(azimuths):
            checkpoint()
            advance = (self.x - self.x[0]) * np.sin(angle) + (self.y - self.y[0]) * np.cos(angle)
            found.append(busiest_window(self.time - 1000 * advance / self.speed, self.charge, self.window))
        return np.array([charge for charge, _ in found]), np.array([holes for _, holes in found])

    def radii(self, moment: float) -> Array:
        """How far each front has travelled, in m, at `moment` ms; negative before its hole fires."""
        return (moment - self.time) * self.speed / 1000
