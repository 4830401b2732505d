"""The level at fixed targets as machines pass: its peak, and the time that it spends over a limit.

Both halve spans of time, and drop a span once the distance that a machine can move within it cannot change the
answer. Each target is decided on its own, so results do not depend on how targets are grouped.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from ..arrays import Array, Numbers, argmax_by
from ..constants import TOLERANCE
from ..geometry.nearest import gap
from ..geometry.points import Points
from ..tasks import checkpoint
from .facing_edges import Facing
from .schedule import Leg, Phase

Spots = Callable[[Array, Points], Points]
_DB = 10 / math.log(10)  # decibels in a natural logarithm of energy


def combine(levels: Sequence[Array], together: bool) -> Array:
    """The energy sum of machines that work together, or else the loudest."""
    return reduce(_energy_sum if together else np.maximum, levels)


def _energy_sum(a: Array, b: Array) -> Array:
    """As np.logaddexp in decibels, but several times quicker."""
    with np.errstate(invalid="ignore"):  # two silences, at −∞, have no difference
        apart = np.fmax(abs(a - b), 0)
    return np.maximum(a, b) + _DB * np.log(1 + np.exp(apart / -_DB))


@dataclass(frozen=True)
class _Peaks:
    """The highest level so far in each slot, with its time and its phase's number."""

    level: Array
    when: Array
    during: Array

    @classmethod
    def above(cls, floor: Array) -> _Peaks:
        """Slots that have no peak yet, and take only a level above their `floor`."""
        return cls(floor.astype(float), np.zeros(len(floor)), np.full(len(floor), -1))

    def offer(self, number: int, slot: Array, time: Array, level: Array) -> None:
        """Keep any of these levels, from phase `number`, that is the highest yet in its slot."""
        top = np.flatnonzero(level > self.level[slot] + TOLERANCE)
        top = top[argmax_by(slot[top], level[top])]
        self.level[slot[top]], self.when[slot[top]], self.during[slot[top]] = level[top], time[top], number


@dataclass(frozen=True)
class Passage:
    """Machines passing `count` targets.

    `spots(index, machines)` gives the point of each target that is nearest to a machine.

    A span is fine enough once no machine moves more than `fineness` times its distance from the target. Targets with a
    negative `offset` are foundations, and each machine is measured to its own nearest point of one. `facing` finds the
    same spots sooner on extended targets.
    """

    count: int
    spots: Spots
    extended: bool
    metric: str
    together: bool
    fineness: float
    offset: Numbers = 0.0
    facing: Facing | None = None

    def gaps(self, legs: Sequence[Leg], index: Array, time: Numbers) -> list[list[Array]]:
        """A row for each spot of a target that may be its loudest at `time`, of the distances from every machine."""
        checkpoint()
        machines = [leg.at(time) for leg in legs]
        if self.facing is not None:
            spots = [self.facing.closest(leg, time, index, machine) for leg, machine in zip(legs, machines)]
        else:
            spots = [self.spots(index, machine) for machine in (machines if self.extended else machines[:1])]
        if np.any(self.offset):
            spots = [replace(spot, offset=np.broadcast_to(self.offset, self.count)[index]) for spot in spots]
        return [[gap(machine, spot) for machine in machines] for spot in spots]

    def _level(self, legs: Sequence[Leg], gaps: Sequence[Sequence[Array]], later: Numbers = 0.0) -> Array:
        """The level at the loudest spot, had every machine drawn straight away from it for a time."""
        totals = (
            combine([leg.law.level(d + later * leg.speed, self.metric) for leg, d in zip(legs, row)], self.together)
            for row in gaps
        )
        return reduce(np.maximum, totals)

    def _ceiling(self, legs: Sequence[Leg], gaps: Sequence[Sequence[Array]], half: Numbers) -> tuple[Array, Array]:
        """A bound above the level within ± `half` of the time of `gaps`, and whether that span is fine enough."""
        nearest = [row[i] for i, row in enumerate(gaps)] if self.extended else gaps[0]
        fine = (2 * half * leg.speed <= self.fineness * leg.law.from_wall(d) for leg, d in zip(legs, nearest))
        return self._level(legs, [nearest], -half), reduce(np.logical_and, fine)

    def _at(self, legs: Sequence[Leg], index: Array, time: Numbers) -> Array:
        """The level at some targets at a working time."""
        return self._level(legs, self.gaps(legs, index, time))

    def _search(self, legs: Sequence[Leg], begin: Array, end: Array, peaks: _Peaks, number: int = 0) -> None:
        """Raise the peaks to the highest levels inside some spans. Target i has slot `span * count + i`."""
        slot = np.arange(len(begin) * self.count)
        halves = (end - begin) / 2
        time = np.repeat(begin + halves, self.count)
        share = 1.0
        while len(slot):
            span, index = np.divmod(slot, self.count)
            gaps = self.gaps(legs, index, time)
            half = share * halves[span]
            peaks.offer(number, slot, time, self._level(legs, gaps))
            upper, fine = self._ceiling(legs, gaps, half)
            keep = np.flatnonzero((upper > peaks.level[slot] + TOLERANCE) & ~fine)
            slot, time = _halve(slot[keep], time[keep], half[keep])
            share /= 2

    def peak(self, phases: Sequence[Phase], floor: Array | None = None) -> tuple[Array, Array, Array]:
        """Each target's highest level above `floor`, its time, and its phase's number (−1 if there is none)."""
        peaks = _Peaks.above(np.full(self.count, -np.inf) if floor is None else floor)
        everyone = np.arange(self.count)
        for number, phase in enumerate(phases):
            for end in sorted({phase.begin, phase.end}):
                peaks.offer(number, everyone, np.full(self.count, end), self._at(phase.legs, everyone, end))
        for number, phase in enumerate(phases):
            if phase.end > phase.begin:
                self._search(phase.legs, np.array([phase.begin]), np.array([phase.end]), peaks, number)
        return peaks.level, peaks.when, peaks.during

    def peaks_within(self, legs: Sequence[Leg], begin: Array, end: Array) -> tuple[Array, Array]:
        """The highest level in each of several spans of one phase, and its time, by span and then by target."""
        marks = np.union1d(begin, end)
        slot = np.arange(len(begin) * self.count)
        at_marks = self._at(legs, np.tile(np.arange(self.count), len(marks)), np.repeat(marks, self.count))
        peaks = _Peaks.above(np.full(len(slot), -np.inf))
        for times in (begin, end):
            levels = at_marks.reshape(len(marks), -1)[np.searchsorted(marks, times)]
            peaks.offer(0, slot, np.repeat(times, self.count), levels.ravel())
        self._search(legs, begin, end, peaks)
        return peaks.level, peaks.when

    def over(self, phases: Sequence[Phase], limit: Array) -> tuple[Array, Array, Array]:
        """The spans of working time in which a target is over its limit, as (target, from, to)."""
        found = [(np.zeros(0, int), np.zeros(0), np.zeros(0))]
        for phase in phases:
            legs = phase.legs
            half = (phase.end - phase.begin) / 2
            index = np.flatnonzero(~np.isnan(limit))
            time = np.full(len(index), phase.begin + half)
            while len(index):
                gaps = self.gaps(legs, index, time)
                upper, fine = self._ceiling(legs, gaps, half)
                always = self._level(legs, gaps, half) > limit[index]
                found.append((index[always], time[always] - half, time[always] + half))
                open_ = ~always & (upper > limit[index])
                leaf, coarse = open_ & fine, open_ & ~fine
                if leaf.any():
                    level = self._level(legs, [[d[leaf] for d in row] for row in gaps])
                    found += self._crossings(legs, index[leaf], time[leaf], half, level, limit[index[leaf]])
                index, time = _halve(index[coarse], time[coarse], half)
                half /= 2
        target, begin, end = (np.concatenate(column) for column in zip(*found))
        return target, begin, end

    def _crossings(
        self, legs: Sequence[Leg], index: Array, middle: Array, half: float, level: Array, limit: Array
    ) -> Iterator[tuple[Array, Array, Array]]:
        """What is over the limit on each side of fine spans, taking the level as straight from the `middle` out."""
        for side in (-half, half):
            inner = level - limit
            outer = self._at(legs, index, middle + side) - limit
            crossing = np.clip(inner / np.where(inner == outer, 1, inner - outer), 0, 1)
            ends = middle + side * np.array([np.where(inner > 0, 0, crossing), np.where(outer > 0, 1, crossing)])
            some = (inner > 0) | (outer > 0)
            yield index[some], ends.min(axis=0)[some], ends.max(axis=0)[some]


def _halve(index: Array, time: Array, half: Numbers) -> tuple[Array, Array]:
    """The middles of both halves of each span."""
    return np.repeat(index, 2), np.column_stack([time - half / 2, time + half / 2]).ravel()
