"""The allowable charge over a grid."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.spatial import cKDTree
from shapely import wkb

from ..arrays import Array
from ..geometry.points import MICRON, Points
from ..geometry.shapes import contains
from ..geometry.sloping_floor import Floor, ground_in
from .vibration import Vibration

NOTHING = 1e-12  # kg; stands for no charge at all in a map of logarithms
DIAGONAL = 1.42  # of a unit square, rounded up


class Solved(Protocol):
    """Blasts whose charges can be worked out at other places."""

    @property
    def vibration(self) -> Vibration: ...

    def at_points(self, blast: int, collars: Points) -> Array: ...


@dataclass(frozen=True)
class ChargeMap:
    """log10 of the allowable charge. `areas[blast]` is WKB or None, and `levels[blast]` may be NaN.

    A cell takes the design and level of the area that holds it. Where the blasts are points or lines, it takes the
    design of the nearest, as far above or below the ground as that is. `patterns` gives, by blast, the ground that
    its holes cover, as WKB, and the charge that the whole pattern is allowed. Where blasts overlap, the least counts.
    """

    model: Solved
    areas: list[bytes | None]
    levels: list[float | Floor]
    margin: float
    tile_size: int = 48
    patterns: Mapping[int, tuple[bytes, float]] = field(default_factory=dict)

    @cached_property
    def _lifts(self) -> Array:
        """How far each position's own level is above the ground. It is NaN off the DEM."""
        points = self.model.vibration.positions.points
        return points.ground - self.model.vibration.terrain.sample(points.x, points.y)

    def _ground(self, blast: int, x: Array, y: Array) -> Array:
        """The ground level of a blast that is moved to each cell."""
        positions, terrain = self.model.vibration.positions, self.model.vibration.terrain
        level = self.levels[blast]
        if self.areas[blast] is not None and (isinstance(level, Floor) or not np.isnan(level)):
            return ground_in(level, terrain, x, y)
        own = positions.of_blast(blast)
        nearest = own[cKDTree(np.c_[positions.points.x[own], positions.points.y[own]]).query(np.c_[x, y])[1]]
        lift = self._lifts[nearest]
        surveyed = positions.points.ground[nearest]
        ground = terrain.sample(x, y)
        follows = np.isnan(surveyed) | (np.abs(lift) < MICRON)
        return np.where(follows, ground, np.where(np.isnan(ground + lift), surveyed, ground + lift))

    def tile(self, xs: Array, ys: Array) -> Array:
        """log10 of the kg per delay allowed at each cell; NaN where no blast may be, or no limit applies."""
        x, y = (axis.ravel() for axis in np.meshgrid(xs, ys))
        positions = self.model.vibration.positions
        nearest = positions.blast[cKDTree(np.c_[positions.points.x, positions.points.y]).query(np.c_[x, y])[1]]
        allowed = np.full(len(x), np.inf)
        bounded = any(self.areas)
        drilled = np.zeros(len(x), bool)
        for outline, charge in self.patterns.values():
            inside = contains(wkb.loads(outline).buffer(DIAGONAL * self.margin), x, y)
            allowed[inside] = np.minimum(allowed[inside], charge)
            drilled[inside] = True
        for blast, area in enumerate(self.areas):
            if area is not None:
                cells = np.flatnonzero(contains(wkb.loads(area).buffer(self.margin), x, y))
            else:
                cells = np.flatnonzero((nearest == blast) & (not bounded))
            if area is None or blast in self.patterns:
                cells = cells[~drilled[cells]]
            if len(cells):
                collars = Points.of(x[cells], y[cells], self._ground(blast, x[cells], y[cells]))
                allowed[cells] = np.minimum(allowed[cells], self.model.at_points(blast, collars))
        return np.log10(np.where(np.isinf(allowed), np.nan, np.maximum(allowed, NOTHING))).reshape(len(ys), len(xs))
