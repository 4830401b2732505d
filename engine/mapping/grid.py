"""The grid that is contoured: choosing it, and filling it tile by tile."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Array, chunks
from ..constants import MAX_CELLS, SLACK, check_size
from ..errors import InputError
from ..tasks import Runner

Box = tuple[float, float, float, float]
TILE = 1024  # cells along a tile's side
FEWEST_ACROSS = 300  # cells along a default grid's longer side, if the budget allows
FARTHEST = 100_000.0  # m; no default grid reaches farther from its sources


class Field(Protocol):
    """Anything that gives values on a lattice, on a scale (dB, or a logarithm) that interpolates well."""

    def tile(self, xs: Array, ys: Array) -> Array:
        """The values at every pair of `ys` (rows) and `xs` (columns)."""


@dataclass(frozen=True)
class Grid:
    """North-up square cells, from the top left corner."""

    left: float
    top: float
    cell: float
    columns: int
    rows: int

    @classmethod
    def over(cls, box: Box, cell: float) -> Grid:
        """The grid that covers (left, bottom, right, top)."""
        spans = (box[2] - box[0]) / cell, (box[3] - box[1]) / cell
        check_size(max(spans[0], 2) * max(spans[1], 2), MAX_CELLS, "cells", "Raise `CELL_SIZE` or shrink `EXTENT`.")
        columns, rows = (max(math.ceil(span - SLACK), 2) for span in spans)
        return cls(float(box[0]), float(box[3]), float(cell), columns, rows)

    @property
    def xs(self) -> Array:
        """The x of each column's centre, from west to east."""
        return self.left + (np.arange(self.columns) + 0.5) * self.cell

    @property
    def ys(self) -> Array:
        """The y of each row's centre, from north to south."""
        return self.top - (np.arange(self.rows) + 0.5) * self.cell

    @property
    def box(self) -> Box:
        """Its outer edges: left, bottom, right and top."""
        return self.left, self.top - self.rows * self.cell, self.left + self.columns * self.cell, self.top

    @property
    def transform(self) -> tuple[float, ...]:
        """Its geotransform, in GDAL's order."""
        return self.left, self.cell, 0.0, self.top, 0.0, -self.cell

    def window(self, box: Box) -> Grid | None:
        """The cells of this grid that cover a box, if any."""
        first, last = max(math.floor((box[0] - self.left) / self.cell), 0), math.ceil((box[2] - self.left) / self.cell)
        top, bottom = max(math.floor((self.top - box[3]) / self.cell), 0), math.ceil((self.top - box[1]) / self.cell)
        columns, rows = min(last, self.columns) - first, min(bottom, self.rows) - top
        if min(columns, rows) < 2:
            return None
        return Grid(self.left + first * self.cell, self.top - top * self.cell, self.cell, columns, rows)


def reach(level_at: Callable[[Array], Array], level: float) -> float:
    """The distance beyond which a level that mostly falls with distance stays under `level`."""
    distances = np.geomspace(1, FARTHEST, 1200)
    over = np.flatnonzero(level_at(distances) >= level)
    return float(distances[min(over[-1] + 1, len(distances) - 1)]) if len(over) else 1.0


def around(x: Array, y: Array, margin: float) -> Box:
    """The box that holds points with a margin."""
    return float(np.min(x) - margin), float(np.min(y) - margin), float(np.max(x) + margin), float(np.max(y) + margin)


def choose_cell(box: Box, finest: float, budget: int) -> float:
    """A round cell size that resolves features of size `finest`, unless that takes more than `budget` cells."""
    width, height = box[2] - box[0], box[3] - box[1]
    if not (width > 0 and height > 0):
        raise InputError("`EXTENT` has no area. Draw a rectangle, or leave it empty.")
    least = math.sqrt(width * height / budget)
    wanted = min(finest, max(width, height) / FEWEST_ACROSS)
    sizes: Sequence[float] = [step * 10.0**power for power in range(-3, 6) for step in (1, 1.25, 2, 2.5, 4, 5, 8)]
    return max(max((s for s in sizes if s <= wanted), default=0), min((s for s in sizes if s >= least), default=least))


def _fill(shared: tuple[Field, Grid], window: tuple[slice, slice]) -> Array:
    field, grid = shared
    return field.tile(grid.xs[window[1]], grid.ys[window[0]]).astype(np.float32, copy=False)


def evaluate(field: Field, grid: Grid, runner: Runner | None = None, tile: int = 0) -> Array:
    """The field at every cell centre, as float32. The tile size and the runner do not change the values."""
    tile = tile or getattr(field, "tile_size", TILE)
    windows = [(rows, columns) for rows in chunks(grid.rows, tile) for columns in chunks(grid.columns, tile)]
    values = np.empty((grid.rows, grid.columns), np.float32)
    for window, part in zip(windows, (runner or Runner()).map(_fill, (field, grid), windows)):
        values[window] = part
    return values
