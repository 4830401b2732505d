"""Two runs side by side: which receivers are the same, and what became of each one's verdict."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple, Optional

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...mapping.scale import FAIL, NO_LIMIT, PASS

SAME_PLACE = 0.5  # m
NEWLY_OVER, NO_LONGER_OVER, STILL_OVER, WITHIN = "newly over", "no longer over", "still over", "within"
UNJUDGED, ONLY_BEFORE, ONLY_AFTER = "not judged", "only before", "only after"
Pair = tuple[Optional[int], Optional[int]]


class Mark(NamedTuple):
    shape: str
    colour: str
    size: float


MARKS = {  # from the most pressing
    NEWLY_OVER: Mark("triangle", "#b0003a", 4.6),
    STILL_OVER: Mark("triangle", FAIL, 3.0),
    ONLY_AFTER: Mark("diamond", "#111111", 3.0),
    ONLY_BEFORE: Mark("diamond", "#aaaaaa", 3.0),
    UNJUDGED: Mark("square", NO_LIMIT, 1.8),
    NO_LONGER_OVER: Mark("circle", "#009e73", 3.6),
    WITHIN: Mark("circle", PASS, 2.0),
}


class Side(NamedTuple):
    """A run's receivers. `keys` are their own ids or names, or None, and `spots` rows of x and y, or NaN."""

    keys: Sequence[Hashable | None]
    spots: Array


def _by_key(before: Side, after: Side) -> dict[int, int]:
    counts = [Counter(side.keys) for side in (before, after)]
    rows = {
        key: row for row, key in enumerate(before.keys) if key is not None and counts[0][key] == counts[1][key] == 1
    }
    return {row: rows[key] for row, key in enumerate(after.keys) if key in rows}


def _by_place(before: Side, after: Side, matched: dict[int, int]) -> dict[int, int]:
    """Receivers that share a place, as a building's floors do, go in order, and only if both runs have as many."""
    taken = set(matched.values())
    old = [row for row in np.flatnonzero(np.isfinite(before.spots[:, 0])).tolist() if row not in taken]
    new = [row for row in np.flatnonzero(np.isfinite(after.spots[:, 0])).tolist() if row not in matched]
    if not (old and new):
        return {}
    rivals: dict[tuple[int, ...], list[int]] = {}
    for row, near in zip(new, cKDTree(before.spots[old]).query_ball_point(after.spots[new], SAME_PLACE)):
        key = after.keys[row]
        fitting = (old[n] for n in sorted(near) if key is None or before.keys[old[n]] in (None, key))
        rivals.setdefault(tuple(fitting), []).append(row)
    claims = Counter(row for rows in rivals for row in rows)
    clear = [
        (rows, some) for rows, some in rivals.items() if len(rows) == len(some) and all(claims[r] == 1 for r in rows)
    ]
    return {row: partner for rows, some in clear for row, partner in zip(some, rows)}


def match(before: Side, after: Side) -> list[Pair]:
    """Every receiver of either run, once: by its key where that is unique in both, and otherwise by its place."""
    matched = _by_key(before, after)
    matched |= _by_place(before, after, matched)
    taken = set(matched.values())
    lost: list[Pair] = [(row, None) for row in range(len(before.keys)) if row not in taken]
    return [*((matched.get(row), row) for row in range(len(after.keys))), *lost]


def status(was: int | None, now: int | None) -> str:
    """From each run's verdict: 1 over, 0 within, None not judged. Only a pass ends an exceedance."""
    if now is None:
        return UNJUDGED
    if now:
        return STILL_OVER if was else NEWLY_OVER
    return NO_LONGER_OVER if was else WITHIN
