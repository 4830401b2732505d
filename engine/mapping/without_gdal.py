"""Contours with no GDAL bindings, drawn as GDAL draws them: out to the edges of the cells that have values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from shapely import wkb

from ..arrays import Array
from ..geometry.wkb_arrays import LINE, POLYGON, Part, encode
from ..tasks import checkpoint
from .grid import Grid


def _halved(values: Array) -> Array:
    """Values at every cell's centre, sides and corners: the mean of the known cells that meet there."""
    sums = []
    for part in (values.filled(0), ~np.ma.getmaskarray(values)):
        doubled = np.pad(part.astype(float).repeat(2, axis=0).repeat(2, axis=1), 1)
        sums.append(doubled[:-1, :-1] + doubled[1:, :-1] + doubled[:-1, 1:] + doubled[1:, 1:])
    return np.ma.masked_where(sums[1] == 0, sums[0] / np.maximum(sums[1], 1))


def _generator(values: Array, grid: Grid) -> Any:
    """contourpy's tracer for masked values, which are carried out to their cells' edges."""
    from contourpy import contour_generator

    left, bottom, right, top = grid.box
    if np.ma.is_masked(values):
        values = _halved(values)
        xs, ys = np.linspace(left, right, values.shape[1]), np.linspace(top, bottom, values.shape[0])
    else:
        values = np.pad(values.data, 1, mode="edge")
        xs, ys = np.r_[left, grid.xs, right], np.r_[top, grid.ys, bottom]
    return contour_generator(xs, ys, values, corner_mask=False, line_type="Separate", fill_type="OuterOffset")


def lines(values: Array, grid: Grid, levels: Sequence[float]) -> list[tuple[int, bytes]]:
    """(level's index, WKB line) for values that are masked where unknown."""
    generator = _generator(values, grid)
    traced = ((index, line) for index, level in enumerate(levels) for line in generator.lines(level))
    return [(index, encode([Part(LINE, [line])])) for index, line in traced if np.ptp(line, axis=0).any()]


def bands(values: Array, grid: Grid, edges: Sequence[float]) -> list[tuple[int, bytes]]:
    """(lower edge's index, valid WKB) of the area between each two `edges`, where there is any."""
    generator = _generator(values, grid)
    found = []
    for index, (low, high) in enumerate(zip(edges, edges[1:])):
        checkpoint()
        parts = [Part(POLYGON, np.split(points, ends[1:-1])) for points, ends in zip(*generator.filled(low, high))]
        if parts:
            shape = wkb.loads(encode(parts, multiple=True))
            found.append((index, (shape if shape.is_valid else shape.buffer(0)).wkb))
    return found
