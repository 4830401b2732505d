"""Exact sections from sources to targets, reduced to the crest that shields most.

A `curve` turns a crest's effective height (m) and incident angle (degrees) into decibels, and never falls as
either grows.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, argmax_by, batches, chunks, put, take
from ..constants import TINY, TOLERANCE
from ..tasks import checkpoint
from .barriers import Barriers, Crossings, Fan, roofs
from .points import MICRON, Path, Points
from .terrain import Terrain

Curve = Callable[[Array, Array], Array]
Leaders = list[tuple[Array, Array]]  # the height over the sight line, and the steepness, of some points of each path
TERRAIN, NOTHING = -1, -2
GRAZING = 1e-3  # m; below this, a height is rounding in the DEM
WORTH_A_LOOK = 0.01  # dB that the ground between two points of a section must be able to add
_ALWAYS = np.r_[0, np.geomspace(1e-3, 0.03, 8), np.linspace(0.04, 0.995, 24), 1]
_GLANCE = np.r_[0.01, 0.02, 0.04, 0.07, np.linspace(0.1, 0.95, 16)]
_ZOOM = np.linspace(-1, 1, 13) / 6  # cells
_PIECE = np.linspace(1e-3, 1 - 1e-3, 11)
_ANY_HEIGHT = 1e4  # m
_ROOF = np.linspace(0, 1, 9)[1:-1]


@dataclass(frozen=True)
class Crests:
    """The crest that shields each path most.

    These are its shielding (dB), effective height (m), incident angle (degrees), distance in plan from the source (m),
    and its barrier's number or else `TERRAIN` or `NOTHING`.
    """

    shielding: Array
    height: Array
    angle: Array
    distance: Array
    barrier: Array

    @classmethod
    def none(cls, count: int) -> Crests:
        """Paths that nothing shields."""
        return cls(np.zeros(count), np.zeros(count), np.zeros(count), np.full(count, np.nan), np.full(count, NOTHING))

    def improve(self, index: Array, other: Crests) -> None:
        """Keep whichever crest shields more."""
        mine = self.shielding[index]
        better = (other.shielding > mine) | ((other.shielding == mine) & (other.height > self.height[index]))
        put(self, index[better], take(other, better))


def shielded_by(barrier: Array, names: Sequence[str]) -> list[str | None]:
    """What each crest is, from its barrier number: a barrier's name, the terrain, or nothing."""
    called: dict[int, str | None] = {**dict(enumerate(names)), TERRAIN: "terrain", NOTHING: None}
    return [called[number] for number in barrier.tolist()]


def crest_terms(distance: Array, rise: Array, sight: Array) -> tuple[Array, Array]:
    """Effective height and incident angle of a point `rise` above the source, over a sight line of gradient `sight`."""
    clear = rise - distance * sight
    return clear / np.sqrt(1 + sight * sight), np.degrees(np.arctan2(clear, distance + rise * sight))


def _best(
    curve: Curve, path: Array, distance: Array, rise: Array, sight: Array, barrier: Array
) -> tuple[Array, Crests]:
    """The best crest of each path that has one. `path` is sorted."""
    above = rise - distance * sight > GRAZING
    path, distance, barrier = path[above], distance[above], barrier[above]
    height, angle = crest_terms(distance, rise[above], sight[above])
    shielding = curve(height, angle)
    best = argmax_by(path, shielding + TOLERANCE * height)
    return path[best], take(Crests(shielding, height, angle, distance, barrier), best)


def _steepness(clear: Array, share: Array) -> Array:
    """Heights over the sight line, each over its share of the way. It ranks points by their angle from the source."""
    return clear / np.maximum(share, TINY).astype(np.float32)


def _rivals(clear: Array, steep: Array, leaders: Leaders) -> tuple[Array, Array]:
    """The rows and places of the ground that may shield most: what is lower and less steep than a leader cannot."""
    may_win = clear > GRAZING
    for its_clear, its_steep in leaders:
        may_win &= (clear >= its_clear) | (steep > its_steep)
    return np.nonzero(may_win)


class Sections:
    """The sections from `sources` (one, or one per target) to `targets`.

    `crests` starts with no shielding, and holds the best found so far by `glance`, `cut` and the `cross` methods.
    """

    def __init__(self, curve: Curve, sources: Points, targets: Points) -> None:
        self.curve = curve
        self.path = Path.between(sources, targets)
        self.x, self.y, self.z = (np.broadcast_to(v, len(targets)) for v in (sources.x, sources.y, sources.z))
        self.sight = self.path.rise / np.maximum(self.path.plan, TINY)
        self.crests = Crests.none(len(targets))

    def _rise(self, terrain: Terrain, index: Array, share: Array, fringe: bool = True) -> Array:
        """How far the ground is above the source, at shares of the way along each path."""
        checkpoint()
        column, path = index[:, None], self.path
        x, y = self.x[column] + share * path.dx[column], self.y[column] + share * path.dy[column]
        return terrain.sample(x, y, fringe) - self.z[column]

    def _try(self, terrain: Terrain, index: Array, share: Array) -> None:
        """Try the ground at shares of the way along each path."""
        self._keep_best(index, share, self._rise(terrain, index, share))

    def _keep_best(self, index: Array, share: Array, rise: Array) -> tuple[Array, Leaders]:
        """Keep the best crest of the ground that is `rise` m above the source at shares of the way along each path.

        Returns how far each point is over the sight line, and each path's steepest point and its highest.
        """
        clear = (rise - share * self.path.rise[index, None]).astype(np.float32)
        rows = np.arange(len(index))
        above = np.fmax(clear, 0) * (clear > GRAZING)
        steep = _steepness(above, share)
        leaders = [(above[rows, at, None], steep[rows, at, None]) for at in (steep.argmax(1), above.argmax(1))]
        row, place = _rivals(above, steep, leaders)
        owner = index[row]
        distance = np.broadcast_to(share, rise.shape)[row, place] * self.path.plan[owner]
        found = _best(self.curve, owner, distance, rise[row, place], self.sight[owner], np.full(len(row), TERRAIN))
        self.crests.improve(*found)
        return clear, leaders

    def _try_pieces(self, terrain: Terrain, index: Array, ends: Array) -> None:
        """Try the ground at ascending shares of the way, and between those wherever it could shield more.

        No piece crosses a line of cell centres, so its ground is a parabola, which its ends and its middle give.
        """
        rise = self._rise(terrain, index, ends, fringe=False)
        stepped = np.isnan(rise)
        if stepped.any():
            rise = self._rise(terrain, index, ends)
        clear, leaders = self._keep_best(index, ends, rise)
        top = np.maximum(clear[:, :-1], clear[:, 1:])
        top[(stepped[:, :-1] | stepped[:, 1:]) & ~np.isnan(top)] = _ANY_HEIGHT  # a step says nothing of its piece
        highest = (top + np.float32(terrain.bulge)) * (ends[:, 1:] > ends[:, :-1])
        row, piece = _rivals(highest, _steepness(highest, ends[:, :-1]), leaders)
        owner, start, stop = index[row], ends[row, piece], ends[row, piece + 1]
        between = (start + stop) / 2
        middle = self._rise(terrain, owner, between[:, None])[:, 0] - between * self.path.rise[owner]
        bulge = np.fmax(middle - (clear[row, piece] + clear[row, piece + 1]) / 2, 0)
        distance, sight = start * self.path.plan[owner], self.sight[owner]
        height, angle = crest_terms(distance, np.maximum(top[row, piece] + bulge, 0) + distance * sight, sight)
        most = self.curve(np.maximum(height, 0), np.maximum(angle, 0))
        some = np.flatnonzero(most > self.crests.shielding[owner] + WORTH_A_LOOK)
        if len(some):
            self._try(terrain, owner[some], start[some, None] + _PIECE * (stop - start)[some, None])

    def glance(self, terrain: Terrain, index: Array) -> None:
        """A few points of each section: a cheap lower bound on its shielding."""
        for part in chunks(len(index), 3000):
            self._try(terrain, index[part], _GLANCE)

    def cut(self, terrain: Terrain, index: Array) -> None:
        """Add the terrain's crests, sought along the whole of each path.

        Each piece of a section between lines of cell centres, where the surface bends, then a closer look.
        """
        index = index[self.path.plan[index] > MICRON]
        x, y = self.x[index], self.y[index]
        start, end = terrain.pixel(x, y), terrain.pixel(x + self.path.dx[index], y + self.path.dy[index])
        sizes = terrain.dem.width, terrain.dem.height
        low = [np.ceil(np.clip(np.minimum(a, b), 0, size)) for a, b, size in zip(start, end, sizes)]
        count = [np.ceil(np.clip(np.maximum(a, b), 0, size)) - lo for a, b, size, lo in zip(start, end, sizes, low)]
        order = np.lexsort((count[1], count[0] // 32))  # alike paths together, so that little is padded
        earlier, self.crests = self.crests, Crests.none(len(self.sight))
        for part in batches((count[0] + count[1])[order] + len(_ALWAYS), 50_000):
            rows = order[part]
            shares = [np.broadcast_to(_ALWAYS, (len(rows), len(_ALWAYS)))]
            for a, b, lo, n in zip(start, end, low, count):
                steps = np.arange(n[rows].max())
                span = np.where(a[rows] == b[rows], 1.0, b[rows] - a[rows])[:, None]
                shares.append(np.where(steps < n[rows, None], (lo[rows, None] + steps - a[rows, None]) / span, 0.0))
            self._try_pieces(terrain, index[rows], np.sort(np.hstack(shares), axis=1, kind="stable"))
        hidden = index[self.crests.barrier[index] == TERRAIN]
        for part in chunks(len(hidden), 4000):
            rows = hidden[part]
            about = self.crests.distance[rows, None] + terrain.cell * _ZOOM
            self._try(terrain, rows, np.clip(about / self.path.plan[rows, None], 0, 1))
        found, self.crests = self.crests, earlier
        self.crests.improve(index, take(found, index))

    def cross(self, fan: Fan, index: Array, receiver: Array, own: Array, reverse: bool = False) -> None:
        """Add the barriers, seen from the common source or, with `reverse`, from the common target.

        `receiver` numbers each path's receiver, and `own` holds the keys from `own_buildings`.
        """
        sign = -1 if reverse else 1
        path = self.path
        for part in chunks(len(index), 4000):
            checkpoint()
            rows = index[part]
            met = fan.cross(np.arctan2(sign * path.dx[rows], sign * path.dy[rows]), path.plan[rows])
            self._add(fan.barriers, met, rows, receiver, own, reverse)

    def cross_edges(self, fan: Fan, index: Array, edge: Array, receiver: Array, own: Array) -> None:
        """As `cross`, but with one edge for each path, which it may miss: a cheap lower bound on the shielding."""
        dx, dy, plan = self.path.dx[index], self.path.dy[index], self.path.plan[index]
        side = dx * fan.ay[edge] - dy * fan.ax[edge]
        split = np.flatnonzero(side * (side + dx * fan.ey[edge] - dy * fan.ex[edge]) < 0)
        dx, dy, plan = dx[split], dy[split], plan[split]
        met = fan.barriers.crossings(split, edge[split], fan.x, fan.y, dx / plan, dy / plan, plan)
        self._add(fan.barriers, met, index, receiver, own, False)

    def cross_each(self, barriers: Barriers, index: Array, receiver: Array, own: Array) -> None:
        """As `cross`, for paths with no end in common."""
        met = barriers.met_by(self.x[index], self.y[index], self.path.dx[index], self.path.dy[index])
        self._add(barriers, met, index, receiver, own, False)

    def _add(self, barriers: Barriers, met: Crossings, rows: Array, receiver: Array, own: Array, reverse: bool) -> None:
        """Keep the best crest of some crossings of the paths `rows`, leaving out each receiver's own building."""
        if len(own):
            key = receiver[rows[met.path]] * len(barriers.area) + met.barrier
            met = take(met, own[np.minimum(np.searchsorted(own, key), len(own) - 1)] != key)
        owner = rows[met.path]
        distance = self.path.plan[owner] - met.distance if reverse else met.distance
        rise = met.top - self.z[owner]
        self.crests.improve(*_best(self.curve, owner, distance, rise, self.sight[owner], met.barrier))
        # Between its walls a roof can beat both, but never a crest with the greater height and angle of the two.
        near = roofs(met)
        terms = [crest_terms(distance[i], rise[i], self.sight[owner[i]]) for i in (near, near + 1)]
        height, angle = np.maximum(np.maximum(*terms), 0)
        near = near[(height > GRAZING) & (self.curve(height, angle) > self.crests.shielding[owner[near]])]
        along, up = ((v[near, None] + _ROOF * (v[near + 1] - v[near])[:, None]).ravel() for v in (distance, rise))
        paths, barrier = np.repeat(owner[near], len(_ROOF)), np.repeat(met.barrier[near], len(_ROOF))
        self.crests.improve(*_best(self.curve, paths, along, up, self.sight[paths], barrier))
