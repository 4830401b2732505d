"""Everywhere that a source may be, and the position in it that is nearest to a target."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from shapely import wkb

from ..arrays import Array, Numbers, argmax_by, join, put, take
from ..constants import MIN_DISTANCE
from .nearest import gap, grid_distance, nearest_points
from .points import Points, Segments, on_foundation, rise
from .receivers import Receivers
from .shapes import Place, contains, densify, is_area, lattice, outlines
from .sloping_floor import Floor, ground_in
from .terrain import Ground

SHALLOW = 2.0  # m; a target this close over an area is nearest to the point straight below, whatever the slope
_REFINEMENTS = 3  # rounds of each search that starts from its last answer


@dataclass(frozen=True)
class Workplace:
    """Everywhere that a source may be, `offset` m above its ground.

    It is `segments`, and for an area also its WKB and its level, `Floor` or NaN. A target under its ground is a
    foundation.
    """

    segments: Segments
    area: bytes | None
    level: float | Floor
    offset: float

    @classmethod
    def build(cls, place: Place, terrain: Ground, longest: float = math.inf) -> Workplace:
        """The workplace of a feature, laid on its ground. `longest` limits the length of a segment, in m."""
        shape, area = place.geometry, is_area(place.geometry)
        draped = terrain.cell is not None and not place.surveyed
        spacing = max(min(terrain.cell if draped and terrain.cell else math.inf, longest), shape.length / 2000)
        parts = [Segments.along(place.drape(densify(line, spacing), terrain)) for line in outlines(shape)]
        floor = place.floor(terrain)
        if area and (draped or isinstance(floor, Floor)):
            inner = place.drape(lattice(shape, max(spacing if draped else 0.0, math.sqrt(shape.area / 2000))), terrain)
            parts.append(Segments.between(inner, inner))
        return cls(join(parts), shape.wkb if area else None, floor, place.offset)

    def around(self, x: Array, y: Array, margin: Numbers) -> tuple[Array, Array]:
        """Which x, and which y, are within a margin of the box that holds it."""
        s = self.segments
        ends = np.r_[s.x, s.x + s.dx], np.r_[s.y, s.y + s.dy]
        across, up = ((at >= end.min() - margin) & (at <= end.max() + margin) for at, end in zip((x, y), ends))
        return across, up

    def below(self, x: Array, y: Array, terrain: Ground) -> tuple[Array, Points]:
        """Which points are over the area, and the position straight below each of those."""
        inside = contains(wkb.loads(self.area), x, y)  # a copy of its own, as GEOS objects are not thread-safe
        x, y = x[inside], y[inside]
        return inside, Points.of(x, y, ground_in(self.level, terrain, x, y), self.offset)

    def within(self, targets: Points, terrain: Ground) -> Iterator[tuple[Array, Points]]:
        """Positions inside an area that may be the nearest to some targets: straight below, then up any slope."""
        if self.area is None:
            return
        inside, under = self.below(targets.x, targets.y, terrain)
        yield np.flatnonzero(inside), under
        if not isinstance(self.level, Floor) and (terrain.cell is None or not math.isnan(self.level)):
            return
        ground = self.level if isinstance(self.level, Floor) else terrain
        spots = Points.of(targets.x, targets.y, ground.sample(targets.x, targets.y), self.offset)
        height = abs(rise(spots, on_foundation(spots, targets)))
        near = np.logical_and(*self.around(targets.x, targets.y, height))
        index = np.flatnonzero(near & (height > SHALLOW))
        spots, targets = take(spots, index), take(targets, index)
        if not len(index):
            return
        for _ in range(_REFINEMENTS):
            spots = _foot_on_slope(spots, targets, ground, terrain.cell or 1.0)
            inside, found = self.below(spots.x, spots.y, terrain)
            yield index[inside], found

    def improve(self, found: Points, targets: Points, terrain: Ground) -> Points:
        """Positions, with each replaced by one inside the area that is nearer to its target."""
        for index, inner in self.within(targets, terrain):
            some = take(targets, index)
            wins = gap(inner, some) < gap(take(found, index), some)
            put(found, index[wins], take(inner, wins))
        return found

    def nearest(self, targets: Points, terrain: Ground) -> Points:
        """For each target, the nearest position on the segments or inside the area."""
        return self.improve(nearest_points(self.segments, targets), targets, terrain)

    def closest_pairs(self, receivers: Receivers) -> tuple[Points, Points]:
        """The position and the point of each receiver that are nearest to each other."""
        owner, samples = receivers.samples()
        everyone = np.arange(len(receivers))
        spots = self.nearest(samples, receivers.terrain)
        start = take(spots, argmax_by(owner, -gap(spots, samples)))
        if not receivers.simple:
            for _ in range(_REFINEMENTS):
                facing = replace(receivers.closest(everyone, start), offset=receivers.offset)
                start = self.nearest(facing, receivers.terrain)
        return start, receivers.closest(everyone, start)

    def cells_near(self, xs: Array, ys: Array, ground: Array, offset: float, margin: float) -> tuple[Array, Points]:
        """The cells within a margin of its box: their places in the flattened grid, and their points."""
        across, up = map(np.flatnonzero, self.around(xs, ys, margin))
        row, column = (axis.ravel() for axis in np.meshgrid(up, across, indexing="ij"))
        return row * len(xs) + column, Points.of(xs[column], ys[row], ground[row, column], offset)

    def inner_distances(
        self, xs: Array, ys: Array, ground: Array, offset: float, terrain: Ground
    ) -> Iterator[tuple[Array, Array]]:
        """Places in the flattened grid, with their distances to the positions that `within` offers."""
        if self.area is not None:
            places, cells = self.cells_near(xs, ys, ground, offset, abs(self.offset) + abs(offset))
            for index, inner in self.within(cells, terrain):
                yield places[index], np.maximum(gap(inner, take(cells, index)), MIN_DISTANCE)

    def distances(self, xs: Array, ys: Array, ground: Array, offset: float, terrain: Ground) -> Array:
        """The slant distance in m to each cell of a grid, `offset` m above its ground; at least `MIN_DISTANCE`."""
        distance = np.sqrt(grid_distance(self.segments, xs, ys, ground, offset), dtype=float).ravel()
        for places, inner in self.inner_distances(xs, ys, ground, offset, terrain):
            distance[places] = np.minimum(distance[places], inner)
        return np.maximum(distance, MIN_DISTANCE).reshape(ground.shape)


def _foot_on_slope(spots: Points, targets: Points, terrain: Ground | Floor, step: float) -> Points:
    """The foot of the perpendicular from each target to the plane that touches the draped area at its spot."""
    x, y = spots.x, spots.y
    east = np.nan_to_num(terrain.sample(x + step, y) - terrain.sample(x - step, y)) / (2 * step)
    north = np.nan_to_num(terrain.sample(x, y + step) - terrain.sample(x, y - step)) / (2 * step)
    height = rise(spots, on_foundation(spots, targets)) - east * (targets.x - x) - north * (targets.y - y)
    share = height / (1 + east**2 + north**2)
    x, y = targets.x + share * east, targets.y + share * north
    return Points.of(x, y, terrain.sample(x, y), spots.offset)
