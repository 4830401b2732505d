"""The loudest of many positions at each cell of a tile.

No position is passed over unless it is already beaten with no more shielding than it would be given, so the order in
which they are tried changes only the time that it takes.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Array, chunks, take
from ..constants import MIN_DISTANCE
from ..geometry.barriers import Barriers
from ..geometry.blocks import Blocks, blocked, unblocked
from ..geometry.points import Path, Points
from ..geometry.polar import Polar
from ..geometry.sections import Curve
from ..geometry.shadow import Shadow
from ..geometry.sweep import polar_for
from ..geometry.terrain import Ground
from ..tasks import checkpoint
from .positions import Positions, scattered_order

SIDE = 32  # of a block of cells
AT_ONCE = 65_536  # cells
COARSE = 360, 0.027, 1.5  # the rays, growth and bands of the sweeps of an area's many positions, over bare terrain
_DISTANCES = np.geomspace(MIN_DISTANCE, 1e6, 700)


@dataclass(frozen=True)
class Envelope:
    """What a tile of airblast is worked out from.

    `unshielded` gives a blast's level along paths, and `ceiling` the most at or beyond each of some distances.
    """

    positions: Positions
    terrain: Ground
    height: float
    curve: Curve | None
    barriers: Barriers | None
    unshielded: Callable[[int, Path], Array]
    ceiling: Callable[[int, Array], Array]

    def raised(self, xs: Array, ys: Array, ground: Array, own: Array, floor: Array) -> Array:
        """The greater of `floor` and the level of every position. `own` holds the keys of the cells' own buildings."""
        cells = Blocks.of_grid(xs, ys, ground, self.height, own, SIDE)
        best = blocked(floor, SIDE, np.inf)
        ceilings = lru_cache(maxsize=None)(lambda blast: self.ceiling(blast, _DISTANCES) + 0.01)
        spread = np.isin(self.positions.blast, [blast for blast, _ in self.positions.spreads])
        self._raise(np.flatnonzero(~spread), cells, best, ceilings, polar_for(self.terrain.cell))
        polar = polar_for(self.terrain.cell, *COARSE) if self.barriers is None else polar_for(self.terrain.cell)
        self._raise(np.flatnonzero(spread), cells, best, ceilings, polar)
        return unblocked(best, ground.shape)

    def _bound(self, ceiling: Array, blocks: Blocks, x: float, y: float) -> Array:
        """The most in each block, from a point."""
        gap = np.hypot(*blocks.offsets(x, y)) - blocks.radius
        return ceiling[np.maximum(np.searchsorted(_DISTANCES, gap, "right") - 1, 0)]

    def _raise(
        self, positions: Array, blocks: Blocks, best: Array, ceilings: Callable[[int], Array], polar: Polar
    ) -> None:
        """Raise `best`, in place, by each of the positions, in the blocks where its ceiling could beat a cell."""
        points = self.positions.points
        blasts = self.positions.blast
        quietest = best.min(axis=(1, 2))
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
        if not len(live):
            return positions[:0]
        positions = positions[scattered_order(len(positions))]
        if len(positions) < 3:
            return positions
        few = blocks.middle[live[:: len(live) // 100 + 1]]
        points = take(self.positions.points, positions)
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
            some = (level > best[index]).any(axis=(1, 2))
            if some.any():
                contested.append((index, path, level) if some.all() else (index[some], take(path, some), level[some]))
        if contested and self.curve is not None:
            toward = np.concatenate([index for index, *_ in contested])
            fan = None if self.barriers is None else self.barriers.seen_from(source.x, source.y)
            shadow = Shadow(self.curve, self.terrain, fan, source, polar, blocks, toward)
            for index, path, level in contested:
                so_far = best[index]
                best[index] = np.maximum(so_far, level - shadow.along(path, index, level - so_far))
