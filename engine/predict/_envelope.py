"""The loudest of many positions at each cell of a tile.

No position is passed over unless its unshielded level is already beaten, so the order in which they are tried changes
only the time that it takes.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Array, chunks, take
from ..constants import MIN_DISTANCE
from ..geometry._blocks import Blocks, blocked, unblocked
from ..geometry._polar import Polar, rough
from ..geometry._shadow import Shadow
from ..geometry.barriers import Barriers
from ..geometry.points import Path, Points
from ..geometry.sections import Curve
from ..geometry.sweep import _polar
from ..geometry.terrain import Ground
from ..tasks import checkpoint
from .outcome import Positions

SIDE, NODE_SIDE = 32, 16  # of a block of cells, and of a lattice's nodes
AT_ONCE = 65_536  # targets
LATTICE = Polar(720, 0.018, 50.0)
JUMP = 0.3  # dB between a lattice's nodes past which the cells between them are worked out one by one
COARSE = 360, 0.027, 1.5  # the rays, growth and bands of the sweeps of an area's many positions, over bare terrain
_DISTANCES = np.geomspace(MIN_DISTANCE, 1e6, 700)


@dataclass(frozen=True)
class Envelope:
    """`unshielded` gives a blast's level along paths, and `ceiling` the most at or beyond each of some distances."""

    positions: Positions
    terrain: Ground
    height: float
    curve: Curve | None
    barriers: Barriers | None
    unshielded: Callable[[int, Path], Array]
    ceiling: Callable[[int, Array], Array]

    def raised(self, xs: Array, ys: Array, ground: Array, floor: Array) -> Array:
        """The greater of `floor` and the level of every position."""
        cells, best = Blocks.of_grid(xs, ys, ground, self.height, SIDE), blocked(floor, SIDE, np.inf)
        ceilings = lru_cache(maxsize=None)(lambda blast: self.ceiling(blast, _DISTANCES) + 0.01)
        spread = {blast for blast, _ in self.positions.spreads} if self.curve else set()
        alone = np.flatnonzero(~np.isin(self.positions.blast, list(spread)))
        self._raise(alone, cells, best, ceilings, _polar(self.terrain.cell))
        for blast in sorted(spread, key=lambda blast: blast * 0.618034 % 1):
            self._raise_by_area(blast, cells, best, ceilings)
        return unblocked(best, ground.shape)

    def _bound(self, ceiling: Array, blocks: Blocks, x: float, y: float, margin: float = 0.0) -> Array:
        """The most in each block, from anywhere within a margin of a point."""
        gap = np.hypot(*blocks.offsets(x, y)) - blocks.radius - margin
        return ceiling[np.maximum(np.searchsorted(_DISTANCES, gap, "right") - 1, 0)]

    def _raise(
        self, positions: Array, blocks: Blocks, best: Array, ceilings: Callable[[int], Array], polar: Polar
    ) -> None:
        points, blasts, quietest = self.positions.points, self.positions.blast, best.min(axis=(1, 2))
        for position in self._likeliest_first(positions, blocks, np.flatnonzero(quietest < np.inf), ceilings):
            checkpoint()
            source, blast = points.one(position), int(blasts[position])
            live = np.flatnonzero(self._bound(ceilings(blast), blocks, source.x, source.y) > quietest)
            self._raise_by(source, blast, blocks, live, best, polar)
            quietest[live] = best[live].min(axis=(1, 2))

    def _likeliest_first(
        self, positions: Array, blocks: Blocks, live: Array, ceilings: Callable[[int], Array]
    ) -> Array:
        """By the number of blocks in which each has the highest bound, and otherwise scattered."""
        positions = positions[np.argsort(np.arange(len(positions)) * 0.618034 % 1)] if len(live) else positions[:0]
        if len(positions) < 3:
            return positions
        few, points = blocks.middle[live[:: len(live) // 100 + 1]], take(self.positions.points, positions)
        away = np.hypot(points.x[:, None] - few[:, 0], points.y[:, None] - few[:, 1])
        bounds = [np.interp(row, _DISTANCES, ceilings(int(b))) for row, b in zip(away, self.positions.blast[positions])]
        return positions[np.argsort(-np.bincount(np.argmax(bounds, axis=0), minlength=len(positions)), kind="stable")]

    def _raise_by(self, source: Points, blast: int, blocks: Blocks, live: Array, best: Array, polar: Polar) -> None:
        """First find the blocks where it could govern if nothing shielded it, and then sweep only toward those."""
        contested = []
        for part in chunks(len(live), AT_ONCE // best[0].size):
            index = live[part]
            path = Path.between(source, blocks.points(index))
            level = self.unshielded(blast, path)
            if self.curve is None or math.isnan(source.ground):
                best[index] = np.maximum(best[index], level)
                continue
            wanted = level > best[index]
            some = wanted.any(axis=(1, 2))
            if some.any():
                contested.append(
                    (index, path, level, wanted)
                    if some.all()
                    else (index[some], take(path, some), level[some], wanted[some])
                )
        if contested and self.curve is not None:
            toward = np.concatenate([index for index, *_ in contested])
            fan = None if self.barriers is None else self.barriers.seen_from(source.x, source.y)
            shadow = Shadow(self.curve, self.terrain, fan, source, polar, blocks, toward)
            for index, path, level, wanted in contested:
                best[index] = np.maximum(best[index], level - shadow.along(path, index, wanted))

    def _raise_by_area(self, blast: int, cells: Blocks, best: Array, ceilings: Callable[[int], Array]) -> None:
        """Away from an area, its positions compete on a lattice about it, whose nodes are far fewer than the cells."""
        positions = self.positions.of_blast(blast)
        points = take(self.positions.points, positions)
        x, y = (float(v.min() + v.max()) / 2 for v in (points.x, points.y))
        radius = float(np.hypot(points.x - x, points.y - y).max())
        live = np.flatnonzero(self._bound(ceilings(blast), cells, x, y, radius) > best.min(axis=(1, 2)))
        if not len(live):
            return
        polar, near = _polar(self.terrain.cell, *(COARSE if self.barriers is None else ())), 1.2 * radius + 60
        dx, dy = cells.offsets(x, y)
        table = self._lattice(
            positions, (x, y), LATTICE.needed(dx[live], dy[live], cells.radius[live], 1), near, ceilings, polar
        )
        edges, own = rough(table, JUMP), np.full(best.shape, np.inf, np.float32)
        for part in chunks(len(live), AT_ONCE // best[0].size):
            index = live[part]
            path = Path.between(Points(x, y, math.nan, 0.0), cells.points(index))
            spots, so_far = LATTICE.locate(path.dx, path.dy, path.plan, table.shape[1]), best[index]
            smooth = ~edges.take(spots.node)
            most = ceilings(blast)[np.maximum(np.searchsorted(_DISTANCES, path.plan - radius, "right") - 1, 0)]
            with np.errstate(invalid="ignore"):
                best[index] = np.where(smooth, np.maximum(so_far, np.minimum(spots.read(table), most)), so_far)
            own[index] = np.where(smooth, np.inf, so_far)
        self._raise(positions, cells, own, ceilings, polar)
        np.copyto(best, own, where=own < np.inf)

    def _lattice(
        self,
        positions: Array,
        hub: tuple[float, float],
        needed: Array,
        near: float,
        ceilings: Callable[[int], Array],
        polar: Polar,
    ) -> Array:
        """The envelope at the needed nodes beyond `near`, and infinity at the rest."""
        ranges, azimuth = LATTICE.ranges(needed.max() + 2), LATTICE.azimuths[:, None]
        used = (np.arange(len(ranges)) <= needed[:, None]) & (ranges >= near)
        best = blocked(np.where(used, -np.inf, np.inf).astype(np.float32), NODE_SIDE, np.inf)
        index, padded = (
            np.flatnonzero((best < 0).any(axis=(1, 2))),
            np.pad(ranges, (0, -len(ranges) % NODE_SIDE), "edge"),
        )
        if len(index):
            x, y = (blocked(at + way(azimuth) * padded, NODE_SIDE, at)[index] for at, way in zip(hub, (np.sin, np.cos)))
            some = best[index]
            self._raise(positions, Blocks.of(x, y, self.terrain.sample(x, y), self.height), some, ceilings, polar)
            best[index] = some
        table = unblocked(best, used.shape)
        return np.vstack([table, table[:1]])
