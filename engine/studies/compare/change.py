"""Two runs side by side: which receivers are the same, and what became of each one's verdict."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Optional

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array, Column
from ...geometry.frame import Coordinates
from ...mapping.grid import Grid
from ...mapping.scale import FAIL, NO_LIMIT, PASS, Scale
from ...report.findings import Front

SAME_PLACE = 0.5  # m
NEWLY_OVER, NO_LONGER_OVER, STILL_OVER, WITHIN = "newly over", "no longer over", "still over", "within"
UNJUDGED, ONLY_BEFORE, ONLY_AFTER = "not judged", "only before", "only after"
Pair = tuple[Optional[int], Optional[int]]  # one receiver's row before and after, with None for a run that lacks it


class Mark(NamedTuple):
    """How a status is drawn on a map."""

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
    """The earlier row of each later one, for the keys that both runs have exactly once."""
    counts = [Counter(side.keys) for side in (before, after)]
    rows = {
        key: row for row, key in enumerate(before.keys) if key is not None and counts[0][key] == counts[1][key] == 1
    }
    return {row: rows[key] for row, key in enumerate(after.keys) if key in rows}


def _by_place(before: Side, after: Side, matched: dict[int, int]) -> dict[int, int]:
    """The earlier row of each later one that is not yet `matched`, by their places.

    Receivers that share a place, as a building's floors do, go in order, and only if both runs have as many.
    """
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
    partners: dict[int, int] = {}
    for earlier, later in rivals.items():
        if len(earlier) == len(later) and all(claims[row] == 1 for row in earlier):
            partners.update(zip(later, earlier))
    return partners


def match(before: Side, after: Side) -> list[Pair]:
    """Every receiver of either run, once: by its key where that is unique in both, and otherwise by its place."""
    matched = _by_key(before, after)
    matched |= _by_place(before, after, matched)
    taken = set(matched.values())
    lost: list[Pair] = [(row, None) for row in range(len(before.keys)) if row not in taken]
    return [*((matched.get(row), row) for row in range(len(after.keys))), *lost]


def status(was: int | None, now: int | None) -> str:
    """What became of a receiver, from each run's verdict: 1 over, 0 within, None not judged.

    Only a pass ends an exceedance.
    """
    if now is None:
        return UNJUDGED
    if now:
        return STILL_OVER if was else NEWLY_OVER
    return NO_LONGER_OVER if was else WITHIN


@dataclass(frozen=True)
class Comparison:
    """Two runs, by their `names`. `columns` are the result fields, and `spots` the receivers' places on the map.

    `differences` are those besides the design. `otherwise_over` counts the receivers that end over for another level.
    """

    front: Front
    scale: Scale
    names: tuple[str, str]
    columns: Mapping[str, Column]
    spots: Array
    preview: tuple[Grid, Array] | None
    coordinates: Coordinates
    differences: Sequence[str] = ()
    otherwise_over: int = 0

    def count(self, *statuses: str) -> int:
        """How many receivers have one of these statuses."""
        return sum(status in statuses for status in self.columns["status"])

    @property
    def unmatched(self) -> int:
        """How many receivers are in one run only."""
        return self.count(ONLY_BEFORE, ONLY_AFTER)

    @property
    def over(self) -> int:
        """How many receivers are over their limit in the later run, for the level compared."""
        return list(self.columns["exceed"]).count(1)

    @property
    def standing(self) -> str:
        """The whole in a word: fail if any receiver ends over, else doubt if anything is left open, else pass."""
        if self.over or self.otherwise_over:
            return "fail"
        return "doubt" if self.unmatched or self.count(UNJUDGED) or self.differences else "pass"
