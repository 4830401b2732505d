"""Values that fill a DEM's gaps, though its file does not call them nodata. The tests are ours.

A fill is told from ground by its edge. The floor of a pit meets its benches, and the sea meets the shore, in steps of a
few metres. A fill meets the ground in one sheer step, most of the way round.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..tasks import checkpoint
from .dem import Dem
from .terrain import Terrain

MARKERS = (-99, -99.9, -99.99, -999, -999.9, -999.99, -8888, -9998, -9999, -9999.9, -9999.99, 999, 999.9, 9999)
# The least step, in m, between a fill and the ground beside it
MARKER_STEP = 50.0
ZERO_STEP = 100.0
ANY_STEP = 1000.0
_FAR_OFF = 500.0  # m between a marker along a whole edge of the DEM and any ground at the site
_SAME = 0.004  # of a stored value, which float32 rounds
_WIDEST_ROW = 1 << 16  # cells that are read of the DEM's first and last rows


class Fill(NamedTuple):
    """A `value`, as the file stores it, that fills gaps. Unless it is a well-known `marker`, it could be ground."""

    value: float
    marker: bool

    def hidden(self, dem: Dem) -> tuple[float, float]:
        """The range for `Dem.hidden`."""
        middle, half = self.value * dem.scale + dem.offset, _SAME * abs(dem.scale)
        return middle - half, middle + half


def find_fills(terrain: Terrain, x: Array, y: Array) -> list[Fill]:
    """The fills around some points, and in the DEM's first and last rows, where a map may reach."""
    dem = terrain.dem
    windows = terrain.windows_around(x, y)
    edges = [dem.read(0, row, min(dem.width, _WIDEST_ROW), 1) for row in (0, dem.height - 1)]
    least_step = min(max(MARKER_STEP, 3 * terrain.cell), _FAR_OFF)  # coarse cells have steps of their own
    found: dict[Fill, None] = {}
    for window in (*windows, *edges):
        checkpoint()
        found.update(dict.fromkeys(_fills_in(window, dem, least_step)))
    for row in edges:
        marker = _marker(row[0, 0], dem)
        if marker is not None and (row == row[0, 0]).all() and _is_far_off(row[0, 0], windows):
            found[Fill(marker, True)] = None
    return list(found)


def _stored(level: float, dem: Dem) -> float:
    """A level in m as the number that the file stores."""
    return (float(level) / dem.metres - dem.offset) / dem.scale


def _level(stored: float, dem: Dem) -> float:
    """A number that the file stores as a level in m."""
    return (stored * dem.scale + dem.offset) * dem.metres


def _marker(level: float, dem: Dem) -> float | None:
    """The marker that reads as a level, if any does."""
    return next((marker for marker in MARKERS if abs(_stored(level, dem) - marker) < _SAME), None)


def _is_far_off(level: float, windows: Sequence[Array]) -> bool:
    """Whether all the ground in the windows is at least `_FAR_OFF` m above or below a level."""
    return not any((abs(window - level) < _FAR_OFF).any() for window in windows)


def _neighbours(window: Array) -> list[tuple[Array, Array]]:
    """Two pairs of views: the cells with those in the next row, and with those in the next column."""
    return [(window[:-1], window[1:]), (window[:, :-1], window[:, 1:])]


def _fills_in(window: Array, dem: Dem, least_step: float) -> list[Fill]:
    """The fills that meet a window's ground in steps of `least_step` m or more.

    Well-known markers come first. Failing those it may be a zero that reaches the rim, or else the value that is most
    often beside such a step. These two need greater steps.
    """
    sides = []
    for one, other in _neighbours(window):
        sheer = abs(one - other) >= least_step
        sides += [one[sheer], other[sheer]]
    levels, counts = np.unique(np.concatenate(sides), return_counts=True)
    if not len(levels):
        return []
    found = []
    for marker in MARKERS:
        level = levels[abs(levels - _level(marker, dem)).argmin()]
        if _marker(level, dem) == marker and _usual_step(window, level) >= least_step:
            found.append(Fill(marker, True))
    if found:
        return found
    rim = np.concatenate([window[0], window[-1], window[:, 0], window[:, -1]])
    if 0 in levels and 0 in rim and _usual_step(window, 0) >= max(ZERO_STEP, least_step):
        return [Fill(_stored(0, dem), False)]
    tied = levels[counts == counts.max()]  # as they are where the ground is level too
    commonest = tied[0] if tied[0] < 0 else tied[-1]
    if _usual_step(window, commonest) >= ANY_STEP:
        return [Fill(_stored(commonest, dem), False)]
    return []


def _usual_step(window: Array, level: float) -> float:
    """The median step between the cells at a level and the other ground beside them."""
    steps = []
    for one, other in _neighbours(window):
        edge = (one == level) != (other == level)
        steps.append(abs(one[edge] - other[edge]))
    return float(np.nanmedian(np.concatenate(steps)))
