"""Clusters of a map's cells and the targets that may limit them, each in a box that bounds the paths between them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, expand, join, put, run_starts, take
from ..constants import MIN_DISTANCE
from ..geometry.points import MICRON, Points, on_foundation
from ..geometry.receivers import Receivers

ROUNDING = MICRON  # m by which a box is widened


@dataclass(frozen=True)
class Boxes:
    """The least and greatest x, y and level, a row for each axis. The level is NaN where any ground is unknown."""

    low: Array
    high: Array

    @classmethod
    def around(cls, *corners: Points) -> Boxes:
        """Box i holds point i of each of the `corners`."""
        places = np.array([[corner.x, corner.y, corner.z] for corner in corners])
        return cls(places.min(axis=0) - ROUNDING, places.max(axis=0) + ROUNDING)

    def merged(self, first: Array) -> Boxes:
        """One box for each run that starts at `first`."""
        return Boxes(np.minimum.reduceat(self.low, first, axis=1), np.maximum.reduceat(self.high, first, axis=1))


@dataclass(frozen=True)
class Reach:
    """What holds for every path between two boxes: its least and greatest lengths, and its greatest gradient."""

    near: Array
    far: Array
    far_in_plan: Array
    gradient: Array

    @classmethod
    def between(cls, ours: Boxes, i: Array, theirs: Boxes, j: Array) -> Reach:
        """For each pair, from box `i` of ours to box `j` of theirs."""
        gaps, spans = [], []
        for axis in range(3):
            ahead, behind = theirs.low[axis][j] - ours.high[axis][i], ours.low[axis][i] - theirs.high[axis][j]
            gaps.append(np.maximum(np.maximum(ahead, behind), 0) ** 2)
            spans.append(np.minimum(ahead, behind) ** 2)
        near, far = gaps[0] + gaps[1], spans[0] + spans[1]
        known = (near > 0) & ~np.isnan(gaps[2])  # the ground within a footprint may be at any level
        least, most = np.where(known, gaps[2], 0), np.where(known, spans[2], np.inf)
        shortest, longest = (np.maximum(np.sqrt(squared), MIN_DISTANCE) for squared in (near + least, far + most))
        return cls(shortest, longest, np.sqrt(far), np.sqrt(most / np.maximum(near, ROUNDING**2)))

    def least(self, breaks: Array, by_band: Array, receiver: Array) -> Array:
        """The least of `by_band[band, receiver]` over the bands of distance that a path may lie in; NaN if all are."""
        if not len(breaks):
            return by_band[0][receiver]
        first, last = np.searchsorted(breaks, self.near), np.searchsorted(breaks, self.far)
        bands = (np.where((first <= n) & (n <= last), row[receiver], np.nan) for n, row in enumerate(by_band))
        return np.fmin.reduce(list(bands))


def z_order(points: Points) -> Array:
    """A code for each point. On a grid, those of a square of 2ⁿ × 2ⁿ differ only in their last 2n bits."""
    column, row = (np.unique(axis, return_inverse=True)[1].astype(np.int64) for axis in (points.x, points.y))
    bits = range(int(max(column.max(), row.max())).bit_length())
    return sum(((column >> n & 1) << 2 * n | (row >> n & 1) << 2 * n + 1 for n in bits), np.zeros_like(row))


@dataclass(frozen=True)
class Clusters:
    """Cluster i holds `count[i]` cells from `first[i]`."""

    first: Array
    count: Array
    boxes: Boxes

    @classmethod
    def of(cls, cells: Points, label: Array) -> Clusters:
        """A cluster for each run of `label`."""
        first = run_starts(label)
        return cls(first, np.diff(first, append=len(label)), Boxes.around(cells).merged(first))

    @cached_property
    def members(self) -> Array:
        """A row of cells for each cluster, filled out with its last."""
        return self.first[:, None] + np.minimum(np.arange(self.count.max()), self.count[:, None] - 1)

    def middles(self, cells: Points) -> Array:
        """Each cluster's most central cell."""
        x, y, _ = (self.boxes.low + self.boxes.high)[:, :, None] / 2
        off_centre = np.hypot(cells.x[self.members] - x, cells.y[self.members] - y)
        return self.first + off_centre.argmin(axis=1)

    def parts(self, cluster: Array, finer: Clusters) -> tuple[Array, Array]:
        """Every finer cluster within some of these, as (place in `cluster`, finer cluster)."""
        first = np.searchsorted(finer.first, self.first)
        return expand(first[cluster], np.diff(first, append=len(finer.first))[cluster])


@dataclass(frozen=True)
class Targets:
    """Where receivers may be most exposed. The first `moving` are each a whole receiver's point nearest to a source.

    The rest are at their `points`.
    """

    receivers: Receivers
    owner: Array
    points: Points
    moving: int
    boxes: Boxes

    @classmethod
    def on(cls, receivers: Receivers, outlines: bool) -> Targets:
        """Each receiver's nearest point and, with `outlines`, the points along it."""
        owner, points = receivers.samples()
        ends = receivers.edges.at(1.0)
        if receivers.simple:
            return cls(receivers, owner, points, 0, Boxes.around(points, _top(points)))
        whole = Boxes.around(points, _top(points), ends, _top(ends)).merged(receivers.first)
        owner, spots = (owner, points) if outlines else (owner[:0], take(points, slice(0)))
        along = Boxes.around(spots, _top(spots))
        boxes = Boxes(np.hstack([whole.low, along.low]), np.hstack([whole.high, along.high]))
        everyone = np.arange(len(receivers))
        return cls(
            receivers, np.r_[everyone, owner], join([take(points, receivers.first), spots]), len(everyone), boxes
        )

    def __len__(self) -> int:
        return len(self.owner)

    @cached_property
    def fixed(self) -> Array:
        """Whether each target is at its point for every source. One on a foundation slides up and down."""
        return (np.arange(len(self)) >= self.moving) & (self.points.offset >= 0)

    def seen_from(self, target: Array, sources: Points) -> Points:
        """For each pair, where `target[i]` is for `sources[i]`."""
        ends = on_foundation(sources, take(self.points, target))
        moving = np.flatnonzero(target < self.moving)
        if len(moving):
            put(ends, moving, self.receivers.closest(target[moving], take(sources, moving)))
        return ends


def _top(points: Points) -> Points:
    """The top of a foundation; a point above the ground is its own."""
    return Points(points.x, points.y, points.ground, np.maximum(points.offset, 0))
