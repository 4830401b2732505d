"""The nearest of many segments, to scattered points and to every cell of a grid."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, argmax_by, batches, chunks, clamp, expand, put, run_starts, take
from ..tasks import checkpoint
from .points import TINY_SQUARE, Points, Segments, nearer, on_foundation, separation

BLOCKS = (256, 64, 16)  # cells along a block's side, at each stage of the search
# The rows of a table of segments, which has a column for each. The depth is that of the cells' foundations.
_X, _Y, _Z, _DX, _DY, _DZ, _WEIGHT, _DEPTH = range(8)
_START, _STEP = slice(_X, _Z + 1), slice(_DX, _DZ + 1)


def nearest_points(segments: Segments, targets: Points) -> Points:
    """For each target, which below the ground is a foundation, the nearest point on any of the segments."""
    found = Points.of(np.zeros(len(targets)), 0.0)
    for part in chunks(len(targets), max(100_000 // len(segments), 1)):
        checkpoint()
        some = take(targets, (part, None))
        put(found, part, nearest_among(segments, some))
    return found


def nearest_among(segments: Segments, targets: Points) -> Points:
    """As `nearest_points`, for a column of targets and one row of segments, or a row for each."""
    feet = segments.closest(targets)
    if np.any(targets.offset < 0):
        top = replace(targets, offset=np.maximum(targets.offset, 0))
        choices = feet, segments.closest(top), segments.closest_in_plan(targets)
        feet = nearer([gap(choice, targets) for choice in choices], choices)
    best = np.argmin(gap(feet, targets), axis=1)
    return take(feet, (np.arange(len(best)), best))


def gap(sources: Points, targets: Points) -> Array:
    """The distance to each target, or to the nearest point of its foundation."""
    return separation(sources, on_foundation(sources, targets))


def grid_distance(
    segments: Segments, xs: Array, ys: Array, ground: Array, offset: float, weight: Array | None = None
) -> Array:
    """At each cell, the least of weight × distance² over the segments, the distance being at least 1 m if weighted.

    A negative `offset` makes each cell a foundation of that depth.
    """
    best = np.full(ground.shape, np.inf, np.float32)
    known, unknown = ~np.isnan(segments.ground), np.isnan(ground)
    level = np.full(ground.shape, offset, np.float32)
    cases = [(~known, False, None)]
    if not unknown.all():
        cases.append((known, True, ~unknown))
    if unknown.any():
        cases.append((known, False, unknown))
    for which, absolute, cells in cases:
        if which.any():
            s = take(segments, which)
            z, dz = (s.ground + s.offset, s.dground + s.doffset) if absolute else (s.offset, s.doffset)
            weights = np.ones(len(s)) if weight is None else weight[which]
            depth = np.full(len(s), max(-offset, 0))
            table = np.array([s.x, s.y, z, s.dx, s.dy, dz, weights, depth])
            heights = np.where(unknown, np.nanmax(ground), ground) + np.float32(offset) if absolute else level
            found = _search(table, xs, ys, heights, 0.0 if weight is None else 1.0)
            np.minimum(best, found, out=best, where=True if cells is None else cells)
    return best


def _offsets(s: Array, x: Array, y: Array, z: Array) -> tuple[Array, Array, Array]:
    """From the nearest point of each segment to a column that rises its depth from (x, y, z), given from its start."""

    def beside(t: Array) -> tuple[Array, Array, Array]:
        toe = z - t * s[_DZ]
        return x - t * s[_DX], y - t * s[_DY], clamp(0, toe, toe + s[_DEPTH]) if s[_DEPTH].any() else toe

    if not s[_STEP].any():
        return x, y, clamp(0, z, z + s[_DEPTH]) if s[_DEPTH].any() else z
    across, plan = x * s[_DX] + y * s[_DY], s[_DX] ** 2 + s[_DY] ** 2
    inverse = 1 / np.maximum(plan + s[_DZ] ** 2, TINY_SQUARE)
    t = (across + z * s[_DZ]) * inverse
    if s[_DEPTH].any():  # the nearest in plan, unless the toe or the top draws it along the segment
        top = t + s[_DEPTH] * s[_DZ] * inverse
        t = clamp(across / np.maximum(plan, TINY_SQUARE), np.minimum(t, top), np.maximum(t, top))
    return beside(clamp(t, 0, 1))


def _squared(s: Array, x: Array, y: Array, z: Array, floor: float) -> Array:
    """Squared distances from segments `s` to targets, in float32 once the large coordinates are taken off.

    With a `floor` other than zero they are at least that, and are then weighted.
    """
    x, y, z, s = (v.astype(np.float32) for v in (x - s[_X], y - s[_Y], z - s[_Z].astype(np.float32), s))
    dx, dy, dz = _offsets(s, x, y, z)
    squared = dx * dx + dy * dy + dz * dz
    return s[_WEIGHT] * np.maximum(squared, floor) if floor else squared


def _search(table: Array, xs: Array, ys: Array, z: Array, floor: float) -> Array:
    """The least of `_squared` at each cell, over a table of segments.

    Narrow each block's contenders as the blocks shrink, then try those that are left at every cell.
    """
    rows, columns = z.shape
    if table.shape[1] <= 2:
        parts = chunks(rows, 64)
        return np.vstack(
            [np.min([_squared(s[:, None], xs, ys[p, None], z[p], floor) for s in table.T], axis=0) for p in parts]
        )
    pad_y, pad_x = -rows % BLOCKS[0], -columns % BLOCKS[0]
    xs, ys = np.pad(xs, (0, pad_x), mode="edge"), np.pad(ys, (0, pad_y), mode="edge")
    z = np.pad(z, ((0, pad_y), (0, pad_x)), mode="edge")
    block, segment = _contenders(table, xs, ys, z)
    first = run_starts(block)
    count = np.diff(first, append=len(block))
    order = np.argsort(-count, kind="stable")
    size = BLOCKS[-1]
    across = len(xs) // size
    best = np.empty(z.shape, np.float32)
    cells, out = (v.reshape(-1, size, across, size).transpose(1, 3, 0, 2) for v in (z, best))
    for part in chunks(len(order), 512):  # blocks run along the last axis, those with most contenders first
        blocks = order[part]
        row, column = np.divmod(blocks, across)
        x, y = xs.reshape(-1, size).T[None, :, column].copy(), ys.reshape(-1, size).T[:, None, row].copy()
        heights = np.ascontiguousarray(cells[:, :, row, column])
        least = np.full(heights.shape, np.inf, np.float32)
        for turn in range(count[blocks[0]]):
            checkpoint()
            n = np.count_nonzero(count[blocks] > turn)
            s = table.take(segment[first[blocks[:n]] + turn], axis=1)
            np.minimum(least[..., :n], _squared(s, x[..., :n], y[..., :n], heights[..., :n], floor), out=least[..., :n])
        out[:, :, row, column] = least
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
            keep = _may_win(table.take(segment[slot], 1), run, centre[:, part].take(run, 1), half[:, part].take(run, 1))
            kept.append((run[keep] + part.start, segment[slot[keep]]))
        block, segment = (np.concatenate(column) for column in zip(*kept))
        first = run_starts(block)
        count = np.diff(np.r_[first, len(block)])
        parent_size = size
    return block, segment


def _may_win(s: Array, run: Array, centre: Array, half: Array) -> Array:
    """Whether each segment can beat the one that wins at its block's centre, anywhere in the block.

    The difference of two weighted squared distances is bounded by its value and gradient at the centre, plus a
    second-order term, which is tight even for close rivals far away.
    """
    offsets = np.array(_offsets(s, *(centre - s[_START])))
    weight = s[_WEIGHT]
    value, slope = weight * (offsets**2).sum(axis=0), weight * offsets
    leader = argmax_by(run, -value)[run]
    reach = (half**2).sum(axis=0)
    sliding = np.minimum(reach, 2 * np.sqrt(reach) * (np.sqrt((s[_STEP] ** 2).sum(axis=0)) + s[_DEPTH]))
    slack = 2 * (half * abs(slope - slope.take(leader, 1))).sum(axis=0) + np.maximum(weight[leader] - weight, 0) * reach
    return value - value[leader] <= slack + weight * sliding + weight[leader]
