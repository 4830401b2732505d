"""Shapely geometries, 1.7 to 2.x, as arrays laid on the ground."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry import Point
from shapely.geometry.base import BaseGeometry as Shape
from shapely.prepared import prep

from ..arrays import Array, expand
from .points import Points
from .sloping_floor import Floor, ground_in
from .terrain import Ground
from .wkb_arrays import POLYGON, decode

LEVEL = 0.01  # m; an outline whose Z varies less is level


def members(geometry: Shape) -> list[Shape]:
    """The single parts of any geometry."""
    if hasattr(geometry, "geoms"):
        return [part for member in geometry.geoms for part in members(member)]
    return [] if geometry.is_empty else [geometry]


def outlines(geometry: Shape) -> list[Array]:
    """Each point, line and ring as rows of (x, y, z), z being NaN if absent. A polygon lies left of its rings.

    They are read from the WKB, because shapely 1 hands out coordinates one at a time.
    """
    return [
        ring[::-1].copy() if kind == POLYGON and _is_clockwise(ring) == (number == 0) else ring
        for kind, rings in decode(geometry.wkb)
        for number, ring in enumerate(rings)
    ]


def _is_clockwise(ring: Array) -> bool:
    x, y = ring[:, 0] - ring[0, 0], ring[:, 1] - ring[0, 1]
    return bool(x[:-1] @ y[1:] < x[1:] @ y[:-1])


def boxes(geometries: Sequence[Shape]) -> Array:
    """Rows of (left, bottom, right, top)."""
    points = [np.concatenate(outlines(geometry))[:, :2] for geometry in geometries]
    if not points:
        return np.zeros((0, 4))
    starts = np.cumsum([0] + [len(each) for each in points[:-1]])
    joined = np.concatenate(points)
    return np.hstack([np.minimum.reduceat(joined, starts), np.maximum.reduceat(joined, starts)])


def overlapping(table: Array, box: Sequence[float], margin: float = 0.0) -> Array:
    """Which rows of `boxes` come within a margin of one box."""
    low, high = np.array(box[:2]) - margin, np.array(box[2:]) + margin
    return np.flatnonzero(np.all((table[:, :2] <= high) & (table[:, 2:] >= low), axis=1))


def is_area(geometry: Shape) -> bool:
    return geometry.area > 0


def contains(geometry: Shape, x: Array, y: Array) -> Array:
    """Which points lie inside a polygon."""
    if hasattr(shapely, "contains_xy"):
        return shapely.contains_xy(geometry, x, y)
    x, y = (np.array(part, float) for part in np.broadcast_arrays(x, y))
    try:
        from shapely.vectorized import contains as test
    except ImportError:  # shapely 1, built without its compiled parts
        test = _contains_one_by_one
    return test(geometry, x, y)


def _contains_one_by_one(geometry: Shape, x: Array, y: Array) -> Array:
    left, bottom, right, top = geometry.bounds
    prepared = prep(geometry)
    inside = np.array((left < x) & (x < right) & (bottom < y) & (y < top))
    inside[inside] = [prepared.contains(Point(*point)) for point in zip(x[inside], y[inside])]
    return inside


def densify(line: Array, spacing: float) -> Array:
    """Add evenly spaced vertices until no piece is longer than `spacing` in plan."""
    if len(line) < 2:
        return line
    steps = np.diff(line, axis=0)
    pieces = np.maximum(np.ceil(np.hypot(steps[:, 0], steps[:, 1]) / spacing - 1e-3), 1).astype(int)
    edge, piece = expand(np.zeros(len(pieces), int), pieces)
    return np.vstack([line[edge] + steps[edge] * (piece / pieces[edge])[:, None], line[-1:]])


def lattice(geometry: Shape, spacing: float) -> Array:
    """Rows of (x, y, NaN) on a square lattice inside a polygon, and always one point within it."""
    left, bottom, right, top = geometry.bounds
    x, y = np.meshgrid(np.arange(left + spacing / 2, right, spacing), np.arange(bottom + spacing / 2, top, spacing))
    inside = contains(geometry, x.ravel(), y.ravel())
    centre = geometry.centroid if geometry.contains(geometry.centroid) else geometry.representative_point()
    x, y = np.r_[centre.x, x.ravel()[inside]], np.r_[centre.y, y.ravel()[inside]]
    return np.c_[x, y, np.full(len(x), np.nan)]


@dataclass(frozen=True)
class Place:
    """A feature's geometry in the frame, `offset` m above its ground: `elevation`, else its Z, else the terrain."""

    geometry: Shape
    elevation: float | None = None
    offset: float = 0.0

    @cached_property
    def lines(self) -> list[Array]:
        """Its `outlines`, as they were drawn."""
        return outlines(self.geometry)

    def levelled_lines(self) -> list[Array]:
        """The outlines, with the feature's own elevation, if it has one, as their Z."""
        if self.elevation is None:
            return self.lines
        return [np.column_stack([line[:, :2], np.full(len(line), self.elevation)]) for line in self.lines]

    @property
    def surveyed(self) -> bool:
        """Whether it has levels of its own, and so does not follow the terrain."""
        return self.elevation is not None or self.geometry.has_z

    def level(self) -> float:
        """One own level for the inside of an area; NaN if it follows the terrain."""
        if self.elevation is not None:
            return self.elevation
        if not self.geometry.has_z:
            return math.nan
        return float(np.mean(np.concatenate([line[: max(len(line) - 1, 1), 2] for line in self.lines])))

    def floor(self, terrain: Ground) -> float | Floor:
        """The ground inside an area: as `level`, unless its Z varies."""
        if self.elevation is not None or not self.geometry.has_z:
            return self.level()
        corners = np.concatenate(self.lines)
        if not np.ptp(corners[:, 2]) > LEVEL or not is_area(self.geometry):
            return self.level()
        edge = np.concatenate([densify(line, self.geometry.length / 200) for line in self.lines])
        return Floor.within(corners, edge, terrain)

    def drape(self, line: Array, terrain: Ground) -> Points:
        """Rows of (x, y, z) as points on this feature's ground."""
        if not self.surveyed:
            ground = terrain.sample(line[:, 0], line[:, 1])
        elif self.elevation is None and not np.isnan(line[:, 2]).any():
            ground = line[:, 2]
        else:
            ground = ground_in(self.floor(terrain), terrain, line[:, 0], line[:, 1])
        return Points.of(line[:, 0], line[:, 1], ground, self.offset)
