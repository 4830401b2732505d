"""A blast that is more than a point: a line, an area or a pattern of holes.

Sample positions stand for it far away. Within its `reach`, its exact nearest position to each target is tried too.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import MultiPoint

from ..arrays import Array, chunks, join, put, take
from ..constants import TOLERANCE
from ..tasks import checkpoint
from .nearest import gap, nearest_among
from .points import Points, Segments, on_foundation
from .receivers import Receivers
from .shapes import Place, densify, is_area, lattice, outlines
from .terrain import Ground
from .workplace import Workplace

OUTLINE_SPACING = 5.0  # m between the sample positions on a blast's outline
OUTLINE_POINTS = 120  # past this, on a very long outline, the spacing grows
REACH = 10  # in spacings of the samples
NEIGHBOURS = 8  # segments first tried for each cell


class Pairs(NamedTuple):
    """Positions of a blast, each with a target to try it at.

    Target i belongs to receiver or cell `owner[i]`. `sources` is one point for all, or one for each target.
    """

    sources: Points
    owner: Array
    targets: Points


@dataclass(frozen=True)
class Spread:
    """All the positions of a blast: exactly as a `workplace`, and as `samples` that serve beyond `reach` m."""

    workplace: Workplace
    samples: Points
    reach: float

    @classmethod
    def of_place(cls, place: Place, terrain: Ground) -> Spread:
        """The samples lie along the outline and, in an area, on a lattice inside it."""
        shape = place.geometry
        spacing = max(OUTLINE_SPACING, shape.length / OUTLINE_POINTS)
        lines = [densify(line, spacing) for line in place.lines]
        if is_area(shape):
            lines.append(lattice(shape, max(2 * spacing, math.sqrt(shape.area / 40))))
        samples = join([place.drape(line, terrain) for line in lines])
        return cls(Workplace.build(place, terrain, OUTLINE_SPACING), samples, REACH * spacing)

    @classmethod
    def of_holes(cls, holes: Points) -> Spread:
        """The samples are the outermost holes, and one in each small square."""
        plan = np.c_[holes.x, holes.y]
        size = math.hypot(np.ptp(holes.x), np.ptp(holes.y))
        spacing = max(OUTLINE_SPACING, size / 8)
        corners = cKDTree(plan).query(np.vstack(outlines(MultiPoint(plan.tolist()).convex_hull))[:, :2])[1]
        inner = np.unique((plan - plan.min(axis=0)) // spacing, axis=0, return_index=True)[1]
        workplace = Workplace(Segments.between(holes, holes), None, math.nan, float(holes.offset[0]))
        return cls(workplace, take(holes, np.union1d(corners, inner)), REACH * spacing)

    def to_receivers(self, receivers: Receivers, breaks: Sequence[float] = ()) -> Iterator[Pairs]:
        """The nearest pairs, the positions straight below, and those just past each distance where a limit changes."""
        owner, samples = receivers.samples()
        margin = self.reach + np.hypot(receivers.edges.dx, receivers.edges.dy)
        near = np.unique(owner[np.logical_and(*self.workplace.around(samples.x, samples.y, margin))])
        if len(breaks):
            near = np.arange(len(receivers))
        if not len(near):
            return
        starts, ends = self.workplace.closest_pairs(receivers.part(near))
        yield Pairs(starts, near, ends)
        toes = replace(ends, offset=receivers.offset[near])
        for pairs in (*self._below(toes, receivers.terrain), *self._just_past(breaks, starts, toes)):
            yield pairs._replace(owner=near[pairs.owner])

    def under_cells(self, xs: Array, ys: Array, ground: Array, offset: float, terrain: Ground) -> Iterator[Pairs]:
        """The positions straight below the cells of a grid, which are numbered row by row."""
        places, cells = self.workplace.cells_near(xs, ys, ground, offset, 0.0)
        return (pairs._replace(owner=places[pairs.owner]) for pairs in self._below(cells, terrain))

    def to_cells(self, xs: Array, ys: Array, ground: Array, offset: float, terrain: Ground) -> Iterator[Pairs]:
        """The nearest position to each cell within reach, which is the one that a receiver there is given."""
        places, cells = self.workplace.cells_near(xs, ys, ground, offset, self.reach)
        for part in chunks(len(places), 20_000):
            some = take(cells, part)
            found = self.workplace.improve(_nearest(self.workplace.segments, some), some, terrain)
            yield Pairs(found, places[part], on_foundation(found, some))

    def _below(self, targets: Points, terrain: Ground) -> Iterator[Pairs]:
        """The targets that are over the blast's area, each with the position straight below it."""
        if self.workplace.area is not None and len(targets):
            inside, under = self.workplace.below(targets.x, targets.y, terrain)
            if inside.any():
                yield Pairs(under, np.flatnonzero(inside), on_foundation(under, take(targets, inside)))

    def _just_past(self, breaks: Sequence[float], nearest: Points, targets: Points) -> Iterator[Pairs]:
        """For each target, a position just farther off than each distance in `breaks`, where its limit changes.

        Halve the way from the nearest position to the first sample past each break. Holes have nothing between.
        """
        if not len(breaks) or not (self.workplace.segments.dx.any() or self.workplace.segments.dy.any()):
            return
        gaps = gap(take(self.samples, (None, slice(None))), take(targets, (slice(None), None)))
        for distance in breaks:
            index = np.flatnonzero((gap(nearest, targets) <= distance) & (gaps.max(axis=1) > distance))
            beyond = take(self.samples, np.where(gaps[index] > distance, gaps[index], np.inf).argmin(axis=1))
            way = Segments.between(take(nearest, index), beyond)
            some = take(targets, index)
            share = np.ones(len(index))
            for step in 0.5 ** np.arange(1, 25):
                share -= step * (gap(way.at(share - step), some) > distance * (1 + TOLERANCE))
            if len(index):
                yield Pairs(way.at(share), index, on_foundation(way.at(share), some))


def _nearest(segments: Segments, targets: Points) -> Points:
    """As `nearest_points`, but sought among ever more of the nearest segments, until no other can be nearer."""
    middles = segments.at(0.5)
    found = Points.of(np.zeros(len(targets)), 0.0)
    half_length = np.sqrt(segments.dx**2 + segments.dy**2 + (abs(segments.dground) + abs(segments.doffset)) ** 2) / 2
    # A foundation, and whatever has no known level, can be ruled out only by its distance in plan.
    levelled = np.isfinite(targets.z) & (targets.offset >= 0) & np.isfinite(middles.z).all()
    for axes, left in ((3, np.flatnonzero(levelled)), (2, np.flatnonzero(~levelled))):
        if not len(left):
            continue
        tree = cKDTree(np.c_[middles.x, middles.y, middles.z][:, :axes])
        count = min(NEIGHBOURS, len(segments))
        while len(left):
            settled = np.full(len(left), count == len(segments))
            for part in chunks(len(left), max(100_000 // count, 1)):
                checkpoint()
                some = take(targets, left[part])
                away, likely = tree.query(np.c_[some.x, some.y, some.z][:, :axes], list(range(1, count + 1)))
                nearest = nearest_among(take(segments, np.sort(likely, axis=1)), take(some, (slice(None), None)))
                put(found, left[part], nearest)
                settled[part] |= gap(nearest, some) < away[:, -1] - half_length.max()
            left = left[~settled]
            count = min(4 * count, len(segments))
    return found
