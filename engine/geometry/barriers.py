"""Walls and buildings by their true geometry, and where paths cross them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, Numbers, chunks, expand
from ..constants import TINY
from ..tasks import checkpoint
from .points import MICRON
from .shapes import Place, Shape, boxes, is_area, overlapping
from .terrain import Ground

TOUCHING = 0.05  # m; a point receiver this close to a building is on it
SAME_BUILDING = 0.5  # the share of the smaller footprint that must overlap


@dataclass(frozen=True)
class Crossings:
    """Where paths cross barriers, a row for each crossing.

    Path `path` meets barrier `barrier` at `distance` m in plan from the hub, where its top is at the level `top`.
    `entering` marks those that lead into a polygon, and `edge` is the row of the barriers' edges that is crossed.
    """

    path: Array
    barrier: Array
    distance: Array
    top: Array
    entering: Array
    edge: Array = field(default_factory=lambda: np.zeros(0, int))


@dataclass(frozen=True)
class Barriers:
    """The straight edges of all the walls and buildings, from `a` to `b`, as rows of (x, y, level).

    A NaN level follows the terrain, and `height` stands on the level. `owner` is each edge's barrier, and `area` says
    of each barrier whether it is a polygon.
    """

    a: Array
    b: Array
    height: Array
    owner: Array
    area: Array
    terrain: Ground

    @classmethod
    def build(cls, places: Sequence[Place], terrain: Ground) -> Barriers:
        """Barriers whose tops are `offset` above their ground."""
        lines = []
        for owner, place in enumerate(places):
            checkpoint()
            for line in place.levelled_lines():
                lines.append(np.hstack([line[:-1], line[1:], np.full((len(line) - 1, 2), [place.offset, owner])]))
        rows = np.vstack(lines)
        area = np.array([is_area(place.geometry) for place in places])
        return cls(rows[:, :3].copy(), rows[:, 3:6].copy(), rows[:, 6].copy(), rows[:, 7].astype(int), area, terrain)

    def seen_from(self, x: float, y: float) -> Fan:
        return Fan(self, x, y)

    def met_by(self, x: Array, y: Array, dx: Array, dy: Array) -> Crossings:
        """The crossings of paths that share no hub. It is quick where paths that are listed together lie together."""
        low, high = np.minimum(self.a, self.b)[:, :2], np.maximum(self.a, self.b)[:, :2]
        corners = np.hstack([low, high])
        pairs = [np.zeros((2, 0), int)]
        for part in chunks(len(x), 128):
            checkpoint()
            xs, ys = np.r_[x[part], (x + dx)[part]], np.r_[y[part], (y + dy)[part]]
            edge = overlapping(corners, (xs.min(), ys.min(), xs.max(), ys.max()))
            sides = [
                dx[part, None] * (end[edge, 1] - y[part, None]) > dy[part, None] * (end[edge, 0] - x[part, None])
                for end in (self.a, self.b)
            ]
            path, slot = np.nonzero(sides[0] != sides[1])
            pairs.append(np.array([path + part.start, edge[slot]]))
        path, edge = np.hstack(pairs)
        length = np.maximum(np.hypot(dx, dy), TINY)
        return self.crossings(path, edge, x[path], y[path], (dx / length)[path], (dy / length)[path], length[path])

    def crossings(
        self, path: Array, edge: Array, x: Numbers, y: Numbers, east: Array, north: Array, length: Array
    ) -> Crossings:
        """Of pairs whose line splits its edge, those that meet within the path, by path, barrier and distance."""
        ax, ay = self.a[edge, 0] - x, self.a[edge, 1] - y
        ex, ey = (self.b[edge, :2] - self.a[edge, :2]).T
        across = east * ey - north * ex
        with np.errstate(divide="ignore", invalid="ignore"):
            distance, share = (ax * ey - ay * ex) / across, (ax * north - ay * east) / across
            keep = np.flatnonzero((distance > MICRON) & (distance < length - MICRON))
        path, edge, across, distance, share = (v[keep] for v in (path, edge, across, distance, share))
        spots = self.a[edge] + share[:, None] * (self.b[edge] - self.a[edge])
        level, owner = spots[:, 2], self.owner[edge]
        draped = np.isnan(level)
        level[draped] = self.terrain.sample(spots[draped, 0], spots[draped, 1])
        order = np.lexsort((distance, path * len(self.area) + owner))
        order = order[~np.isnan(level[order])]  # on unknown ground a barrier shields nothing
        top = level + self.height[edge]
        entering = self.area[owner] & (across < 0)
        return Crossings(path[order], owner[order], distance[order], top[order], entering[order], edge[order])


class Fan:
    """The barriers as seen from one hub: each edge hides a range of azimuths, so a sort finds every crossing."""

    def __init__(self, barriers: Barriers, x: float, y: float) -> None:
        self.barriers, self.x, self.y = barriers, x, y
        self.ax, self.ay = barriers.a[:, 0] - x, barriers.a[:, 1] - y
        bx, by = barriers.b[:, 0] - x, barriers.b[:, 1] - y
        self.ex, self.ey = bx - self.ax, by - self.ay
        self.turn = self.ax * by - self.ay * bx
        from_a, from_b = np.arctan2(self.ax, self.ay), np.arctan2(bx, by)
        self.low, self.high = np.where(self.turn < 0, from_a, from_b), np.where(self.turn < 0, from_b, from_a)
        length = np.maximum(np.hypot(self.ex, self.ey), 1e-12)
        foot = np.clip(-(self.ax * self.ex + self.ay * self.ey) / length**2, 0, 1)
        self.near = np.hypot(self.ax + foot * self.ex, self.ay + foot * self.ey)
        self.near[abs(self.turn) < MICRON * length] = np.inf  # seen edge on

    def cross(self, azimuth: Array, length: Array) -> Crossings:
        """The crossings of paths leaving at `azimuth` (radians, −π to π), by path, barrier and distance."""
        order = np.argsort(azimuth)
        ordered, n = azimuth[order], len(azimuth)
        edges = np.flatnonzero(self.near < length.max())
        low, high = self.low[edges], self.high[edges]
        first, last = np.searchsorted(ordered, low - 1e-12), np.searchsorted(ordered, high + 1e-12)
        edge, slot = expand(first, np.maximum(np.where(high < low - 1, last + n, last) - first, 0))
        edge, path = edges[edge], order[slot % n]
        keep = self.near[edge] < length[path]
        edge, path = edge[keep], path[keep]
        east, north = np.sin(azimuth)[path], np.cos(azimuth)[path]
        return self.barriers.crossings(path, edge, self.x, self.y, east, north, length[path])


def roofs(crossings: Crossings) -> Array:
    """The crossings that enter a polygon which the next crossing leaves."""
    c = crossings
    return np.flatnonzero(c.entering[:-1] & ~c.entering[1:] & (c.path[1:] == c.path[:-1]) & (np.diff(c.barrier) == 0))


def _stands_in(receiver: Shape, building: Shape) -> bool:
    """Whether a building is a receiver's own: a point or a line touches it, or a footprint overlaps it enough."""
    if not is_area(receiver):
        return building.distance(receiver) <= TOUCHING
    shared = building.intersection(receiver).area if building.intersects(receiver) else 0.0
    return shared >= SAME_BUILDING * min(building.area, receiver.area)


def own_buildings(receivers: Sequence[Shape], barriers: Sequence[Shape]) -> Array:
    """Sorted keys, receiver × len(barriers) + barrier, of the barriers that are a receiver's own building."""
    keys = []
    near_boxes = boxes(receivers)
    order = np.argsort(near_boxes[:, 0])
    lefts, reached = near_boxes[order, 0], np.maximum.accumulate(near_boxes[order, 2])
    for number, (barrier, box) in enumerate(zip(barriers, boxes(barriers))):
        checkpoint()
        some = order[np.searchsorted(reached, box[0] - TOUCHING) : np.searchsorted(lefts, box[2] + TOUCHING, "right")]
        some = some[overlapping(near_boxes[some], box, TOUCHING)]
        if len(some) and is_area(barrier):
            keys += [index * len(barriers) + number for index in some if _stands_in(receivers[index], barrier)]
    return np.sort(np.array(keys, np.int64))
