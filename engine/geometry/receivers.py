"""Receivers: points, and footprints whose most exposed point is sought for each source."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, argmax_by, batches, expand, join, put, take
from ..tasks import checkpoint
from .points import Points, Segments, nearer, on_foundation, separation
from .shapes import Place, densify, is_area
from .sloping_floor import ground_in
from .terrain import Ground

OUTLINE_SPACING = 5.0  # m between the points tried on a footprint
OUTLINE_POINTS = 400  # past this, on a very long outline, the spacing grows
AT_ONCE = 1 << 15  # edges tried in one go: more spill out of the cache, and fewer make threads contend


@dataclass(frozen=True)
class Receivers:
    """The shapes of the receivers, as straight edges. A point is one edge of no length.

    Receiver i owns `count[i]` edges from `first[i]`. `area` marks the footprints, and `level` is a footprint's own
    ground level or `Floor`, or NaN. One whose edges lie below the ground is a foundation, and takes in everything from
    there up to the ground.
    """

    edges: Segments
    first: Array
    count: Array
    area: Array
    level: Array
    terrain: Ground

    @classmethod
    def at(cls, x: Array, y: Array, terrain: Ground, offset: float = 0.0) -> Receivers:
        """Point receivers `offset` m above the terrain."""
        points = Points.of(x, y, terrain.sample(x, y), offset)
        n = len(points)
        edges = Segments.between(points, points)
        return cls(edges, np.arange(n), np.ones(n, int), np.zeros(n, bool), np.full(n, np.nan), terrain)

    @classmethod
    def build(cls, places: Sequence[Place], terrain: Ground) -> Receivers:
        """Receivers of any geometry."""
        starts, ends, count = [], [], []
        for place in places:
            checkpoint()
            lines = place.levelled_lines()
            if any(len(line) > 1 for line in lines):
                spacing = max(OUTLINE_SPACING, place.geometry.length / OUTLINE_POINTS)
                lines = [densify(line, spacing) for line in lines]
            starts += [line[:-1] if len(line) > 1 else line for line in lines]
            ends += [line[1:] if len(line) > 1 else line for line in lines]
            count.append(sum(max(len(line) - 1, 1) for line in lines))
        offset = np.repeat([place.offset for place in places], count)
        a, b = (
            Points.of(x, y, np.where(np.isnan(z), terrain.sample(x, y), z), offset)
            for x, y, z in (np.vstack(starts).T, np.vstack(ends).T)
        )
        area = np.array([edges > 2 and is_area(place.geometry) for place, edges in zip(places, count)])
        level = np.array([place.floor(terrain) if inner else np.nan for place, inner in zip(places, area)])
        return cls(Segments.between(a, b), np.cumsum(count) - count, np.array(count), area, level, terrain)

    def __len__(self) -> int:
        return len(self.first)

    @property
    def simple(self) -> bool:
        """Whether every receiver is a single point."""
        return len(self.edges) == len(self) and not (self.edges.dx.any() or self.edges.dy.any())

    @property
    def offset(self) -> Array:
        """Each receiver's height above its ground; for a foundation, that of its toe."""
        return self.edges.offset[self.first]

    def part(self, index: Array | slice) -> Receivers:
        """Some of the receivers."""
        count = self.count[index]
        edges = take(self.edges, expand(self.first[index], count)[1])
        return Receivers(edges, np.cumsum(count) - count, count, self.area[index], self.level[index], self.terrain)

    def samples(self) -> tuple[Array, Points]:
        """Points along every receiver, and whose each is."""
        return np.repeat(np.arange(len(self)), self.count), self.edges.at(0.0)

    def closest(self, index: Array, sources: Points) -> Points:
        """For each pair, the point of receiver `index[i]` that is nearest to `sources[i]`."""
        if self.simple or not len(index):
            return on_foundation(sources, take(self.edges, self.first[index]).at(0.0))
        sources = Points.of(np.broadcast_to(sources.x, index.shape), sources.y, sources.ground, sources.offset)
        found = []
        for part in batches(self.count[index], AT_ONCE):
            checkpoint()
            found.append(self._closest(index[part], take(sources, part)))
        return join(found)

    def _closest(self, index: Array, sources: Points) -> Points:
        """As `closest`, for one batch: on the outline, or inside a footprint that the source is over or under."""
        pair, edge = expand(self.first[index], self.count[index])
        edges, each = take(self.edges, edge), take(sources, pair)
        feet = closest_on_walls(edges, each)
        found = take(feet, argmax_by(pair, -separation(each, feet)))
        areas = self.area[index]
        if not areas.any():
            return found
        inside = np.flatnonzero(areas & _enclosed(edges, each, pair))
        if len(inside):
            below = take(sources, inside)
            ground = self._ground_inside(index[inside], below)
            above = on_foundation(below, Points(below.x, below.y, ground, self.offset[index[inside]]))
            wins = separation(below, above) < separation(below, take(found, inside))
            put(found, inside[wins], take(above, wins))
        return found

    def _ground_inside(self, index: Array, points: Points) -> Array:
        """The ground level at each point, inside the footprint of receiver `index[i]`."""
        ground = np.empty(len(index))
        for receiver in np.unique(index):
            rows = index == receiver
            ground[rows] = ground_in(self.level[receiver], self.terrain, points.x[rows], points.y[rows])
        return ground

    def candidates(self, source: Points) -> tuple[Array, Points]:
        """The points at which one source may be loudest: the nearest, then those along each outline."""
        index = np.arange(len(self))
        nearest = self.closest(index, source)
        if self.simple:
            return index, nearest
        owner, samples = self.samples()
        owner = np.r_[index, owner]
        order = np.argsort(owner, kind="stable")
        return owner[order], take(join([nearest, on_foundation(source, samples)]), order)


def _enclosed(edges: Segments, points: Points, pair: Array) -> Array:
    """For each pair, whether an odd number of its edges pass due east of its point."""
    spans = np.flatnonzero((edges.y > points.y) != (edges.y + edges.dy > points.y))
    dx, dy = edges.dx[spans], edges.dy[spans]
    east = ((points.y[spans] - edges.y[spans]) * dx - (points.x[spans] - edges.x[spans]) * dy) * dy > 0
    return np.bincount(pair[spans[east]], minlength=pair[-1] + 1) % 2 == 1


def closest_on_walls(edges: Segments, sources: Points) -> Points:
    """The nearest point of each edge or, below the ground, of the wall over it: at its toe, its top, or between."""
    if not np.any(edges.offset < 0):
        return edges.closest(sources)
    top = replace(edges, offset=np.maximum(edges.offset, 0)).closest(sources)
    feet = edges.closest(sources), replace(top, offset=edges.offset), edges.closest_in_plan(sources)
    choices = [on_foundation(sources, foot) for foot in feet]
    return nearer([separation(sources, choice) for choice in choices], choices)
