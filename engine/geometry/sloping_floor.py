"""The ground inside an outline whose Z is not level."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import cKDTree

from ..arrays import Array
from .terrain import Flat, Ground

ON_THE_DEM = 3.0  # m; an outline whose vertices are all this close to the DEM was taken from the same ground


@dataclass(frozen=True)
class Floor:
    """The ground inside an outline: `base`, plus the `edge`'s own heights over it, spread inward over triangles.

    `edge` is rows of (x, y, height).
    """

    edge: Array
    base: Ground

    @classmethod
    def within(cls, corners: Array, edge: Array, terrain: Ground) -> Floor:
        """The floor of an outline, from its `corners` and the closer points of its `edge`, as rows of (x, y, z).

        An outline on the DEM encloses the DEM's own hills. Any other encloses a surface of its own. Ours.
        """
        gaps = corners[:, 2] - terrain.sample(corners[:, 0], corners[:, 1])
        if terrain.cell is not None and np.all(abs(gaps) <= ON_THE_DEM):
            return cls(np.c_[corners[:, :2], gaps], terrain)
        return cls(edge, Flat())

    @cached_property
    def _triangles(self) -> LinearNDInterpolator:
        return LinearNDInterpolator(self.edge[:, :2] - self.edge[0, :2], self.edge[:, 2])

    def sample(self, x: Array, y: Array) -> Array:
        """Ground level at points. Outside the triangles, the height over the base is the nearest edge point's."""
        spots = np.column_stack([x, y])
        heights = self._triangles(spots - self.edge[0, :2])
        beyond = np.isnan(heights)
        if beyond.any():
            heights[beyond] = self.edge[cKDTree(self.edge[:, :2]).query(spots[beyond])[1], 2]
        return self.base.sample(x, y) + heights


def ground_in(level: float | Floor, terrain: Ground, x: Array, y: Array) -> Array:
    """The ground inside an area that has one level, or a floor, or with NaN follows the terrain."""
    if isinstance(level, Floor):
        return level.sample(x, y)
    return terrain.sample(x, y) if np.isnan(level) else np.full(np.shape(x), level)
