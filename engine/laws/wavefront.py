"""Wavefront reinforcement between the holes of a pattern: GEO Report 232, 3.8."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, argmax_by, clamp
from ..constants import DELAY_WINDOW, SOUND_SPEED, TOLERANCE
from ..tasks import checkpoint


def busiest_window(times: Array, charges: Array, window: float) -> tuple[float, int]:
    """The largest charge within any `window`, and its number of holes. Holes a whole window apart are separate."""
    order = np.argsort(times, kind="stable")
    times = times[order]
    running = np.r_[0.0, np.cumsum(charges[order])]
    ends = np.searchsorted(times, times + window * (1 - TOLERANCE))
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
        times = self.time[order]
        running = np.r_[0.0, np.cumsum(self.charge[order])]
        ends = np.searchsorted(times, times + self.window * (1 - TOLERANCE))
        most = np.zeros(len(times))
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

    def strongest(self, sectors: int) -> tuple[Array, Array]:
        """For equal sectors from north, the largest effective charge anywhere in each, and an azimuth that has it.

        It is exact, since a lobe can be narrower than any step between azimuths.
        """
        edges = np.linspace(0, 360, sectors + 1)
        charges = np.zeros(sectors)
        azimuths = edges[:-1].copy()
        for hole in range(len(self.time)):
            checkpoint()
            turns, totals = self._following(hole, edges)
            spans = np.flatnonzero(np.diff(turns) > 1e-7)
            middles = (turns[spans] + turns[spans + 1]) / 2
            totals = totals[spans]
            sector = np.searchsorted(edges, middles) - 1
            best = argmax_by(sector, totals)
            best = best[totals[best] > charges[sector[best]] * (1 + TOLERANCE)]
            charges[sector[best]], azimuths[sector[best]] = totals[best], middles[best]
        return charges, azimuths

    def _following(self, hole: int, edges: Array) -> tuple[Array, Array]:
        """The charge within the window that one hole's front opens, from each azimuth to the next. `edges` are some.

        Another front is in that window over two arcs, one on each side of the line between the holes.
        """
        dx = self.x - self.x[hole]
        dy = self.y - self.y[hole]
        delay = self.time - self.time[hole] + 1e-10
        travel = np.maximum(np.hypot(dx, dy) * (1000 / self.speed), 1e-12)
        window = self.window * (1 - TOLERANCE)
        near = (delay > -travel) & (delay - window < travel)
        line = np.degrees(np.arctan2(dx[near], dy[near]))
        charge = np.tile(self.charge[near], 2)
        inner, outer = (
            np.degrees(np.arccos(clamp(lag[near] / travel[near], -1, 1))) for lag in (delay, delay - window)
        )
        starts, ends = np.r_[line + inner, line - outer] % 360, np.r_[line + outer, line - inner] % 360
        turns = np.r_[starts, ends, edges]
        steps = np.r_[charge, -charge, np.zeros(len(edges))]
        order = np.argsort(turns)
        return turns[order], charge[starts > ends].sum() + np.cumsum(steps[order])

    def bounding(self, azimuths: Array) -> Array:
        """As `toward`, for equal steps from north, but raised where a stronger lobe lies before the next azimuth."""
        charges = self.toward(azimuths)[0]
        within = self.strongest(len(azimuths))[0]
        return np.where(within > np.maximum(charges, np.roll(charges, -1)) * (1 + TOLERANCE), within, charges)

    def radii(self, moment: float) -> Array:
        """How far each front has travelled, in m, at `moment` ms; negative before its hole fires."""
        return (moment - self.time) * self.speed / 1000
