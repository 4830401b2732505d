"""The nearest of many segments, to scattered points and to every cell of a grid."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, argmax_by, batches, chunks, expand, put, run_starts, take
from ..tasks import checkpoint
from .points import Points, Segments, separation

BLOCKS = (128, 32, 8)  # cells along a block's side, at each stage of the search


def nearest_points(segments: Segments, targets: Points) -> Points:
    """For each target, the nearest point on any of the segments."""
    found = Points.of(np.zeros(len(targets)), 0.0)
    for part in chunks(len(targets), max(100_000 // len(segments), 1)):
        checkpoint()
        some = take(targets, (part, None))
        feet = segments.closest(some)
        best = np.argmin(separation(feet, some), axis=1)
        put(found, part, take(feet, (np.arange(len(best)), best)))
    return found


def grid_distance(
    segments: Segments, xs: Array, ys: Array, ground: Array, offset: float, weight: Array | None = None
) -> Array:
    """At each cell, the least of weight × distance² over the segments, the distance being at least 1 m if weighted."""
    best = np.full(ground.shape, np.inf)
    known, unknown = ~np.isnan(segments.ground), np.isnan(ground)
    level = np.full(ground.shape, offset, float)
    cases = [(~known, False, None)]
    if not unknown.all():
        cases.append((known, True, ~unknown))
    if unknown.any():
        cases.append((known, False, unknown))
    for which, absolute, cells in cases:
        if which.any():
            s = take(segments, which)
            z, dz = (s.ground + s.offset, s.dground + s.doffset) if absolute else (s.offset, s.doffset)
            table = np.array([s.x, s.y, z, s.dx, s.dy, dz, np.ones(len(s)) if weight is None else weight[which]])
            heights = np.where(unknown, np.nanmean(ground), ground).astype(float) + offset if absolute else level
            found = _search(table, xs, ys, heights, 0.0 if weight is None else 1.0)
            np.minimum(best, found, out=best, where=True if cells is None else cells)
    return best


def _offsets(s: Array, x: Array, y: Array, z: Array) -> tuple[Array, Array, Array]:
    """From the nearest point of each segment to (x, y, z)."""
    x, y, z = x - s[0], y - s[1], z - s[2]
    if not s[3:6].any():
        return x, y, z
    t = np.clip((x * s[3] + y * s[4] + z * s[5]) / np.maximum(s[3] ** 2 + s[4] ** 2 + s[5] ** 2, 1e-18), 0, 1)
    return x - t * s[3], y - t * s[4], z - t * s[5]


def _search(table: Array, xs: Array, ys: Array, z: Array, floor: float) -> Array:
    """Narrow each block's contenders as the blocks shrink, then try those that are left at every cell."""
    rows, columns = z.shape
    if table.shape[1] <= 2:
        best = np.full(z.shape, np.inf)
        for s in table.T:
            for part in chunks(rows, 32):
                dx, dy, dz = _offsets(s, xs[None, :], ys[part, None], z[part])
                np.minimum(best[part], s[6] * np.maximum(dx * dx + dy * dy + dz * dz, floor), out=best[part])
        return best
    pad_y, pad_x = -rows % BLOCKS[0], -columns % BLOCKS[0]
    xs, ys = np.pad(xs, (0, pad_x), mode="edge"), np.pad(ys, (0, pad_y), mode="edge")
    z = np.pad(z, ((0, pad_y), (0, pad_x)), mode="edge")
    size = BLOCKS[-1]
    best = np.empty(z.shape)
    for top in range(0, len(ys), BLOCKS[0]):
        strip = slice(top, top + BLOCKS[0])
        block, segment = _contenders(table, xs, ys[strip], z[strip])
        across = len(xs) // size
        cells, out = (v[strip].reshape(-1, size, across, size).swapaxes(1, 2) for v in (z, best))
        starts = run_starts(block)
        count = np.diff(np.r_[starts, len(block)])
        for part in batches(count, 1024):
            checkpoint()
            pairs = slice(starts[part][0], starts[part][0] + count[part].sum())
            row, column = np.divmod(block[pairs], across)
            s = table[:, segment[pairs], None, None]
            x, y = xs.reshape(-1, 1, size)[column], ys[strip].reshape(-1, size, 1)[row]
            dx, dy, dz = _offsets(s, x, y, cells[row, column])
            first = starts[part] - pairs.start
            out[row[first], column[first]] = np.minimum.reduceat(
                s[6] * np.maximum(dx * dx + dy * dy + dz * dz, floor), first
            )
    return best[:rows, :columns]


def _contenders(table: Array, xs: Array, ys: Array, z: Array) -> tuple[Array, Array]:
    """Sorted pairs of (smallest block, segment that may be the nearest somewhere in it)."""
    first, count, segment = np.zeros(1, int), np.array([table.shape[1]]), np.arange(table.shape[1])
    block, parent_size = np.zeros(0, int), 0
    for size in BLOCKS:
        across = len(xs) // size
        row, column = np.divmod(np.arange(len(ys) // size * across), across)
        parent = np.zeros_like(row)
        if parent_size:
            parent = row * size // parent_size * (len(xs) // parent_size) + column * size // parent_size
        bands = z.reshape(-1, size, len(xs))
        low, high = (f.reduce(f.reduce(bands, axis=1).reshape(-1, size), axis=1) for f in (np.minimum, np.maximum))
        ends = [
            (xs[::size][column], xs[size - 1 :: size][column]),
            (ys[::size][row], ys[size - 1 :: size][row]),
            (low, high),
        ]
        centre, half = np.array([(a + b) / 2 for a, b in ends]), np.array([abs(a - b) / 2 for a, b in ends])
        kept = []
        for part in batches(count[parent], 1 << 15):
            checkpoint()
            run, slot = expand(first[parent[part]], count[parent[part]])
            keep = _may_win(table[:, segment[slot]], run, centre[:, run + part.start], half[:, run + part.start])
            kept.append((run[keep] + part.start, segment[slot[keep]]))
        block, segment = (np.concatenate(column) for column in zip(*kept))
        first, parent_size = run_starts(block), size
        count = np.diff(np.r_[first, len(block)])
    return block, segment


def _may_win(s: Array, run: Array, centre: Array, half: Array) -> Array:
    """Whether each segment can beat the one that wins at its block's centre, anywhere in the block.

    The difference of two weighted squared distances is bounded by its value and gradient at the centre, plus a
    second-order term, which is tight even for close rivals far away.
    """
    offsets, weight = np.array(_offsets(s, *centre)), s[6]
    value, slope = weight * (offsets**2).sum(axis=0), weight * offsets
    leader = argmax_by(run, -value)[run]
    reach = (half**2).sum(axis=0)
    sliding = np.minimum(reach, 2 * np.sqrt(reach * (s[3:6] ** 2).sum(axis=0)))
    slack = 2 * (half * abs(slope - slope[:, leader])).sum(axis=0) + np.maximum(weight[leader] - weight, 0) * reach
    return value - value[leader] <= slack + weight * sliding + weight[leader]
