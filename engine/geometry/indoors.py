"""The cells of a grid that stand in or on a building, which does not shield them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, chunks, clamp, expand
from ..tasks import checkpoint
from .barriers import TOUCHING, Barriers
from .points import MICRON, TINY_SQUARE


def own_buildings_of_cells(barriers: Barriers, xs: Array, ys: Array) -> Array:
    """The keys that `own_buildings` gives receivers at the cells, which are numbered row by row.

    `xs` ascend and `ys` descend.
    """
    keys = []
    walls = np.flatnonzero(barriers.area[barriers.owner])
    a, b, owner = barriers.a[walls, :2], barriers.b[walls, :2], barriers.owner[walls]
    for rows in chunks(len(ys), 128):
        checkpoint()
        for row, column, barrier in _in_rows(a, b, owner, xs, ys[rows]):
            keys.append(((row + rows.start) * len(xs) + column).astype(np.int64) * len(barriers.area) + barrier)
    return np.unique(np.concatenate(keys))


def _in_rows(a: Array, b: Array, owner: Array, xs: Array, ys: Array) -> Iterator[tuple[Array, Array, Array]]:
    """The row, column and building of each cell between walls from `a` to `b`, and then of each that touches one."""
    wall, row = _between(-ys, -np.maximum(a[:, 1], b[:, 1]) - TOUCHING, -np.minimum(a[:, 1], b[:, 1]) + TOUCHING)
    a, b, owner, y = a[wall], b[wall], owner[wall], ys[row]
    dx, dy = (b - a).T

    def x_at(level: Array) -> Array:
        return a[:, 0] + dx * clamp((level - a[:, 1]) / np.where(dy == 0, 1e-12, dy), 0, 1)

    # A building lies left of its walls, so going east along a row, a wall that runs south leads in.
    x = x_at(y)
    crossed = np.flatnonzero((a[:, 1] > y) != (b[:, 1] > y))
    crossed = crossed[np.lexsort((x[crossed], row[crossed], owner[crossed]))]
    inside = np.flatnonzero(np.cumsum(np.sign(dy[crossed])))
    span, column = _between(xs, x[crossed[inside]], x[crossed[inside + 1]])
    yield row[crossed[inside[span]]], column, owner[crossed[inside[span]]]

    ends = x_at(y - 2 * TOUCHING), x_at(y + 2 * TOUCHING)
    near, column = _between(xs, np.minimum(*ends) - TOUCHING, np.maximum(*ends) + TOUCHING)
    east, north, dx, dy = xs[column] - a[near, 0], y[near] - a[near, 1], dx[near], dy[near]
    foot = clamp((east * dx + north * dy) / np.maximum(dx * dx + dy * dy, TINY_SQUARE), 0, 1)
    touching = np.hypot(east - foot * dx, north - foot * dy) <= TOUCHING + MICRON
    yield row[near[touching]], column[touching], owner[near[touching]]


def _between(values: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Pairs of a range and the place of each of some ascending values that lies in it, or within rounding of it."""
    first = np.searchsorted(values, low - MICRON)
    return expand(first, np.searchsorted(values, high + MICRON) - first)
