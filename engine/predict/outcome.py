"""What every prediction hands back, and the point sources that two of them share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from shapely.geometry import Point
from shapely.ops import nearest_points

from ..arrays import Array, join, take
from ..constants import MIN_DISTANCE
from ..geometry.points import Path, Points, separation
from ..geometry.shapes import Place, boxes, densify, is_area, lattice, members, overlapping
from ..geometry.terrain import Ground
from ..tasks import checkpoint

OUTLINE_SPACING = 5.0
OUTLINE_POINTS = 120


@dataclass(frozen=True)
class Paths:
    """Lines from sources to receivers, each numbered as its input was, with every term of the calculation."""

    source: Array
    receiver: Array
    start: Points
    end: Points
    terms: dict[str, Any]

    @property
    def line(self) -> Path:
        return Path.between(self.start, self.end)

    def part(self, index: Any) -> Paths:
        terms = {name: np.asarray(values)[index] for name, values in self.terms.items()}
        return Paths(self.source[index], self.receiver[index], take(self.start, index), take(self.end, index), terms)

    @classmethod
    def merge(cls, parts: Sequence[Paths]) -> Paths:
        """All the parts, by receiver and then by source."""
        source, receiver = (np.concatenate([getattr(p, name) for p in parts]) for name in ("source", "receiver"))
        terms = {
            name: np.concatenate([np.broadcast_to(p.terms[name], len(p.source)) for p in parts])
            for name in parts[0].terms
        }
        merged = cls(source, receiver, join([p.start for p in parts]), join([p.end for p in parts]), terms)
        return merged.part(np.lexsort((source, receiver)))


@dataclass
class Outcome:
    """Per receiver: its governing path, its level in each metric, its own result fields and its notes."""

    governing: Paths
    levels: dict[str, Array]
    columns: dict[str, Any]
    notes: list[list[str]] = field(init=False)

    def __post_init__(self) -> None:
        start, end = self.governing.start, self.governing.end
        self.notes = [[] for _ in range(len(end))]
        self.note(separation(start, end) < MIN_DISTANCE, "closer than 1 m to the source: 1 m used")
        self.note(np.isnan(end.ground), "off the DEM or on nodata: ground level taken as the source's")
        self.note(np.isnan(start.ground), "the source is off the DEM or on nodata: both taken at one ground level")

    def note(self, where: Any, text: str) -> None:
        for index in np.flatnonzero(where):
            self.notes[index].append(text)


@dataclass(frozen=True)
class Positions:
    """Where blasts may be fired. Position i belongs to blast `blast[i]`; a blast drawn as an area has many."""

    points: Points
    blast: Array

    @classmethod
    def at(cls, x: Any, y: Any, terrain: Ground, depth: Any = 0.0) -> Positions:
        """One blast at each point."""
        points = Points.of(x, y, terrain.sample(x, y), -np.asarray(depth))
        return cls(points, np.arange(len(points)))

    @classmethod
    def build(cls, places: Sequence[Place], terrain: Ground, receivers: Sequence[Any] = ()) -> Positions:
        """Every point of a blast; for a line or area, its outline, its inside and its nearest to close receivers.

        `receivers` are shapely geometries.
        """
        near = boxes(receivers if any(place.geometry.length for place in places) else [])
        found = []
        for place in places:
            checkpoint()
            shape = place.geometry
            spacing = max(OUTLINE_SPACING, shape.length / OUTLINE_POINTS)
            lines = [densify(line, spacing) for line in place.lines]
            if is_area(shape):
                lines.append(lattice(shape, max(2 * spacing, math.sqrt(shape.area / 40))))
            if shape.length > 0:
                lines += [_nearest(shape, receivers[i]) for i in overlapping(near, shape.bounds, 10 * spacing)]
            found.append(join([place.drape(line, terrain) for line in lines]))
        return cls(join(found), np.repeat(np.arange(len(found)), [len(points) for points in found]))

    def of_blast(self, blast: int) -> Array:
        return np.arange(*np.searchsorted(self.blast, [blast, blast + 1]))

    def shuffled(self) -> Array:
        """A fixed scattered order, in which a strong source turns up early and rules out the rest."""
        return np.argsort(np.arange(len(self.blast)) * 0.6180339887498949 % 1, kind="stable")


def outside_range(value: float, fitted: tuple[float, float] | None, what: str) -> list[str]:
    """A note if a law is used beyond the data that it was fitted to."""
    if fitted is None or fitted[0] * (1 - 1e-6) <= value <= fitted[1] * (1 + 1e-6):
        return []
    return [f"{what} {value:.4g} is outside the fitted range, {fitted[0]:.4g} to {fitted[1]:.4g}: extrapolated"]


def _nearest(shape: Any, receiver: Any) -> Array:
    point = nearest_points(shape, receiver)[0]
    line = min(members(shape), key=point.distance)
    z = math.nan
    if line.has_z and line.geom_type == "LineString":
        z = line.interpolate(line.project(Point(point.x, point.y))).z
    return np.array([[point.x, point.y, z]])
