"""Targets in compact blocks, so that one bound can rule a source out of a whole block."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .points import Points


def blocked(values: Array, side: int, fill: float) -> Array:
    """A table as square blocks, row by row, with `fill` past its edges."""
    rows, columns = (-(-size // side) for size in values.shape)
    padded = np.full((rows * side, columns * side), fill, values.dtype)
    padded[: len(values), : values.shape[1]] = values
    return padded.reshape(rows, side, columns, side).swapaxes(1, 2).reshape(-1, side, side)


def unblocked(blocks: Array, shape: tuple[int, ...]) -> Array:
    """The table of a given shape that `blocked` made these blocks from."""
    side = blocks.shape[1]
    columns = -(-shape[1] // side)
    return blocks.reshape(-1, columns, side, side).swapaxes(1, 2).reshape(-1, columns * side)[: shape[0], : shape[1]]


@dataclass(frozen=True)
class Blocks:
    """A grid's cells in square blocks, as targets `height` m above their `ground`.

    `x` and `y` broadcast against `ground`. Each block lies within `radius` of its `middle`, a row of x and y. `numbers`
    count the cells row by row, and `own_buildings` holds the keys from `own_buildings_of_cells`.
    """

    x: Array
    y: Array
    ground: Array
    height: float
    middle: Array
    radius: Array
    numbers: Array
    own_buildings: Array

    @classmethod
    def of_grid(cls, xs: Array, ys: Array, ground: Array, height: float, own: Array, side: int) -> Blocks:
        """Blocks of `side` by `side` cells. Those at the far edges are padded to that size."""
        across, down = (np.pad(v, (0, -len(v) % side), "edge").reshape(-1, side) for v in (xs, ys))
        x, y = np.tile(across, (len(down), 1))[:, None, :], np.repeat(down, len(across), axis=0)[:, :, None]
        low, high = (np.column_stack([end(v, axis=(1, 2)) for v in (x, y)]) for end in (np.min, np.max))
        middle, radius = (low + high) / 2, np.hypot(*(high - low).T) / 2
        numbers = blocked(np.arange(ground.size, dtype=np.int64).reshape(ground.shape), side, 0)
        return cls(x, y, blocked(ground, side, 0.0), height, middle, radius, numbers, own)

    def points(self, index: Array) -> Points:
        """All the targets of some blocks."""
        return Points(self.x[index], self.y[index], self.ground[index], self.height)

    def offsets(self, x: float, y: float) -> tuple[Array, Array]:
        """How far each block's middle is east and north of a point, in m."""
        return self.middle[:, 0] - x, self.middle[:, 1] - y

    def cells(self, index: Array, places: Array) -> Points:
        """Some targets of some blocks, by their places among all of those blocks' targets."""
        block, row, column = np.unravel_index(places, (len(index), *self.ground.shape[1:]))
        x, y = (np.broadcast_to(v, self.ground.shape)[index[block], row, column] for v in (self.x, self.y))
        return Points.of(x, y, self.ground[index[block], row, column], self.height)
