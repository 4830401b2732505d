"""The edges of footprints that face each stretch of a drive, so that a machine is measured to those alone.

An edge is left out only where it cannot be the nearest, so every point found is the one that all edges would give.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Numbers, argmax_by, batches, expand, take
from ..geometry.points import Points, Segments, separation
from ..geometry.receivers import Receivers, closest_on_walls
from ..tasks import checkpoint
from .schedule import Leg

STRETCH = 100.0  # m; a leg is halved until its stretches are about this long
MOST_HALVINGS = 6
KEPT = 3  # edges of a footprint that usually face a stretch
SORTING_COST = 4  # of sorting one edge, as a multiple of trying it
ROUNDING = 0.01  # m², far more than rounding can put into a squared distance
HAIR = 0.001  # m, the same for a coordinate


@dataclass(frozen=True)
class _PlanBoxes:
    """Extents in plan."""

    west: Array
    east: Array
    south: Array
    north: Array

    @classmethod
    def of(cls, lines: Segments, margin: Numbers = 0.0) -> _PlanBoxes:
        """A box for each line, wider all round by `margin` m."""
        x, y, wide, deep = lines.x + lines.dx / 2, lines.y + lines.dy / 2, abs(lines.dx) / 2, abs(lines.dy) / 2
        return cls(x - wide - margin, x + wide + margin, y - deep - margin, y + deep + margin)

    @classmethod
    def around(cls, receivers: Receivers) -> _PlanBoxes:
        """A box for each receiver."""
        each, first = cls.of(receivers.edges), receivers.first
        least, most = np.minimum.reduceat, np.maximum.reduceat
        return cls(least(each.west, first), most(each.east, first), least(each.south, first), most(each.north, first))

    def meet(self, other: _PlanBoxes) -> Array:
        """Whether each box touches or overlaps its counterpart."""
        across = (self.west <= other.east) & (self.east >= other.west)
        return across & (self.south <= other.north) & (self.north >= other.south)


@dataclass(frozen=True)
class _Stretches:
    """Equal spans of a leg, in which the machine strays at most `aside` and `aloft` m from a straight line."""

    start: Points
    end: Points
    aside: Array
    aloft: Array

    @classmethod
    def of(cls, leg: Leg, count: int) -> _Stretches:
        """A leg cut into `count` spans of equal time."""
        marks = _marks(leg, count)
        ends = leg.at(marks)
        times = np.union1d(marks, leg.times)
        path = leg.at(times)
        straight = replace(leg, line=ends, times=marks).at(times)
        strays = np.hypot(path.x - straight.x, path.y - straight.y), abs(path.z - straight.z)
        at = np.searchsorted(times, marks)
        aside, aloft = (np.maximum(np.maximum.reduceat(stray, at[:-1]), stray[at[1:]]) for stray in strays)
        return cls(take(ends, slice(None, -1)), take(ends, slice(1, None)), aside, aloft)

    def part(self, index: Array | slice) -> _Stretches:
        return _Stretches(take(self.start, index), take(self.end, index), self.aside[index], self.aloft[index])

    @property
    def boxes(self) -> _PlanBoxes:
        """A box for each stretch that the machine never leaves."""
        return _PlanBoxes.of(Segments.between(self.start, self.end), self.aside + HAIR)


class Facing:
    """Finds the nearest points of some receivers to machines, and sorts their edges for a leg once that pays."""

    def __init__(self, receivers: Receivers) -> None:
        self.receivers = receivers
        self._wasted: dict[int, int] = {}
        self._sorted: dict[int, tuple[Leg, Receivers]] = {}  # holding the leg keeps its id its own

    def closest(self, leg: Leg, time: Numbers, index: Array, machine: Points) -> Points:
        """As `Receivers.closest`, for a `machine` that is on `leg` at `time`."""
        if id(leg) not in self._sorted:
            if not self._worth_sorting(leg, index):
                return self.receivers.closest(index, machine)
            self._sorted = {key: kept for key, kept in self._sorted.items() if kept[0].times[-1] > leg.times[0]}
            self._sorted[id(leg)] = leg, by_stretch(self.receivers, leg)
        stretch = np.searchsorted(_marks(leg, 2 ** _halvings(leg))[1:-1], time)
        return self._sorted[id(leg)][1].closest(stretch * len(self.receivers) + index, machine)

    def _worth_sorting(self, leg: Leg, index: Array) -> bool:
        """Whether the edges tried in vain against a leg, these receivers' too, have cost as much as sorting would."""
        receivers = self.receivers
        self._wasted[id(leg)] = self._wasted.get(id(leg), 0) + int((receivers.count[index] - KEPT).sum())
        to_sort = len(receivers.edges) + KEPT * len(receivers) * 2 ** _halvings(leg)
        return bool(self._wasted[id(leg)] >= SORTING_COST * to_sort)


def _halvings(leg: Leg) -> int:
    """How many times a leg is halved to give its stretches."""
    length = leg.speed * (leg.times[-1] - leg.times[0])
    return min(round(math.log2(max(length / STRETCH, 1))), MOST_HALVINGS)


def _marks(leg: Leg, count: int) -> Array:
    """The times at which a leg's stretches begin and end."""
    return np.linspace(leg.times[0], leg.times[-1], count + 1)


def by_stretch(receivers: Receivers, leg: Leg) -> Receivers:
    """The receivers over again for each stretch of a leg, with only the edges that can be nearest to that stretch."""
    facing = receivers
    boxes = _PlanBoxes.around(receivers)
    n = len(receivers)
    for halvings in reversed(range(_halvings(leg), -1, -2)):
        count = 2**halvings
        stretch, index = np.divmod(np.arange(count * n), n)
        parents = facing.part(stretch * (len(facing) // n) // count * n + index)
        stretches = _Stretches.of(leg, count).part(stretch)
        under = parents.area & take(boxes, index).meet(stretches.boxes)
        facing = _narrowed(replace(parents, area=under), stretches)
    return facing


def _narrowed(receivers: Receivers, stretches: _Stretches) -> Receivers:
    """Each receiver without the edges that its own stretch rules out.

    An area also keeps those that may lie due east of the machine, whose number tells whether it is underneath.
    """
    keep = np.empty(len(receivers.edges), bool)
    eastward = replace(stretches.boxes, east=np.full(len(receivers), np.inf))
    for part in batches(receivers.count, 1 << 14):
        checkpoint()
        owner, edge = expand(receivers.first[part], receivers.count[part])
        edges = take(receivers.edges, slice(edge[0], edge[-1] + 1))
        keep[edge] = ~_never_nearest(edges, owner, stretches.part(part))
        inner = np.flatnonzero(receivers.area[part][owner])
        keep[edge[inner]] |= _PlanBoxes.of(take(edges, inner)).meet(take(eastward, owner[inner] + part.start))
    count = np.add.reduceat(keep.astype(int), receivers.first)
    edges = take(receivers.edges, np.flatnonzero(keep))
    return replace(receivers, edges=edges, first=np.cumsum(count) - count, count=count)


def _never_nearest(edges: Segments, owner: Array, stretches: _Stretches) -> Array:
    """Which edges are farther, all along their stretch, than the point of their owner that is nearest to one end of it.

    The squared distance to an edge, less that to a fixed point, is concave in the machine's position, so along a line
    it is least at an end. Straying from the line lowers it by at most twice the stray times the span from that point
    to the edge. An unknown ground level makes that slack NaN, which keeps the edge.
    """
    ends = take(stretches.start, owner), take(stretches.end, owner)
    squares, rivals = [], []
    for end in ends:
        feet = closest_on_walls(edges, end)
        squares.append(separation(end, feet) ** 2)
        rivals.append(take(feet, argmax_by(owner, -squares[-1])[owner]))
    middle = edges.at(0.5)
    wall = np.maximum(-edges.offset, 0)
    half_length = np.hypot(edges.dx, edges.dy) / 2
    half_height = abs(edges.dground + edges.doffset) / 2 + wall
    beaten = np.zeros(len(edges), bool)
    for rival in rivals:
        across = np.hypot(middle.x - rival.x, middle.y - rival.y) + half_length
        up = abs(middle.z - rival.z) + half_height
        slack = 2 * (stretches.aside[owner] * across + stretches.aloft[owner] * up) + ROUNDING
        beaten |= np.minimum(*(square - separation(end, rival) ** 2 for square, end in zip(squares, ends))) > slack
    return beaten
