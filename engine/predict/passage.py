"""The level at fixed targets as machines pass: its peak, and the time that it spends over a limit.

Both halve spans of time, and drop a span once the distance that a machine can move within it cannot change the
answer. Each target is decided on its own, so results do not depend on how targets are grouped.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Numbers, argmax_by
from ..geometry.nearest import gap
from ..geometry.points import Points
from ..tasks import checkpoint
from .schedule import Phase

Spots = Callable[[Array, Points], Points]


def combine(levels: Sequence[Array], together: bool) -> Array:
    """The energy sum of machines that work together, or else the loudest."""
    if len(levels) == 1 or not together:
        return np.max(levels, axis=0)
    return np.logaddexp.reduce(np.array(levels) * (np.log(10) / 10), axis=0) * (10 / np.log(10))


@dataclass(frozen=True)
class Passage:
    """`spots(index, machines)` gives the point of each target that is nearest to a machine.

    A span is fine enough once no machine moves more than `fineness` times its distance from the target. Targets
    with a negative `offset` are foundations, and each machine is measured to its own nearest point of one.
    """

    count: int
    spots: Spots
    extended: bool
    metric: str
    together: bool
    fineness: float
    offset: Numbers = 0.0

    def _probe(self, phase: Phase, index: Array, time: Numbers, half: float = 0.0) -> tuple[Array, Array, Array, Array]:
        """The level at `time`, bounds below and above it within ± `half`, and whether that span is fine enough."""
        checkpoint()
        machines = [leg.at(time) for leg in phase.legs]
        spots = [self.spots(index, machine) for machine in (machines if self.extended else machines[:1])]
        if np.any(self.offset):
            spots = [replace(spot, offset=np.broadcast_to(self.offset, self.count)[index]) for spot in spots]
        table = [[gap(machine, spot) for machine in machines] for spot in spots]
        nearest = [row[i] for i, row in enumerate(table)] if self.extended else table[0]

        def level(distances: Sequence[Array], shift: float) -> Array:
            each = [leg.law.level(d + shift * leg.speed, self.metric) for leg, d in zip(phase.legs, distances)]
            return combine(each, self.together)

        now = np.max([level(row, 0.0) for row in table], axis=0)
        if not half:
            return now, now, now, np.ones(len(index), bool)
        fine = [2 * half * leg.speed <= self.fineness * leg.law.from_wall(d) for leg, d in zip(phase.legs, nearest)]
        return now, np.max([level(row, half) for row in table], axis=0), level(nearest, -half), np.all(fine, axis=0)

    def peak(self, phases: Sequence[Phase], floor: Array | None = None) -> tuple[Array, Array, Array]:
        """Each target's highest level above `floor`, its time, and its phase's number (−1 if there is none)."""
        best = np.full(self.count, -np.inf) if floor is None else floor.astype(float)
        when, during, everyone = np.zeros(self.count), np.full(self.count, -1), np.arange(self.count)

        def offer(number: int, index: Array, time: Array, level: Array) -> None:
            top = argmax_by(index, level)
            top = top[level[top] > best[index[top]] + 1e-9]
            best[index[top]], when[index[top]], during[index[top]] = level[top], time[top], number

        for number, phase in enumerate(phases):
            for end in sorted({phase.begin, phase.end}):
                offer(number, everyone, np.full(self.count, end), self._probe(phase, everyone, end)[0])
        for number, phase in enumerate(phases):
            half = (phase.end - phase.begin) / 2
            index, time = everyone, np.full(self.count, phase.begin + half)
            while half and len(index):
                level, _, upper, fine = self._probe(phase, index, time, half)
                offer(number, index, time, level)
                index, time, half = _halve(index, time, half, (upper > best[index] + 1e-9) & ~fine)
        return best, when, during

    def over(self, phases: Sequence[Phase], limit: Array) -> tuple[Array, Array, Array]:
        """The spans of working time in which a target is over its limit, as (target, from, to)."""
        found = [(np.zeros(0, int), np.zeros(0), np.zeros(0))]
        for phase in phases:
            half = (phase.end - phase.begin) / 2
            index = np.flatnonzero(~np.isnan(limit))
            time = np.full(len(index), phase.begin + half)
            while len(index):
                level, lower, upper, fine = self._probe(phase, index, time, half)
                always = lower > limit[index]
                found.append((index[always], time[always] - half, time[always] + half))
                open_ = ~always & (upper > limit[index])
                leaf = open_ & fine
                for side in (-half, half) if leaf.any() else ():
                    who, middle = index[leaf], time[leaf]
                    inner, outer = level[leaf] - limit[who], self._probe(phase, who, middle + side)[0] - limit[who]
                    crossing = np.clip(inner / np.where(inner == outer, 1, inner - outer), 0, 1)
                    ends = middle + side * np.array(
                        [np.where(inner > 0, 0, crossing), np.where(outer > 0, 1, crossing)]
                    )
                    some = (inner > 0) | (outer > 0)
                    found.append((who[some], ends.min(axis=0)[some], ends.max(axis=0)[some]))
                index, time, half = _halve(index, time, half, open_ & ~fine)
        target, begin, end = (np.concatenate(column) for column in zip(*found))
        return target, begin, end


def _halve(index: Array, time: Array, half: float, keep: Array) -> tuple[Array, Array, float]:
    return np.repeat(index[keep], 2), (time[keep, None] + np.array([-half, half]) / 2).ravel(), half / 2
