"""Points and segments in the metric frame, each with a ground level that may be unknown."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import clamp, take
from ..constants import MIN_DISTANCE


@dataclass(frozen=True)
class Points:
    """Positions `offset` m above (or, if negative, below) a `ground` level, which is NaN where unknown."""

    x: Any
    y: Any
    ground: Any
    offset: Any

    @classmethod
    def of(cls, x: Any, y: Any, ground: Any = 0.0, offset: Any = 0.0) -> Points:
        """Points from anything that broadcasts."""
        return cls(*(np.array(part, float) for part in np.broadcast_arrays(np.atleast_1d(x), y, ground, offset)))

    def __len__(self) -> int:
        return len(self.x)

    @property
    def z(self) -> Any:
        return self.ground + self.offset

    def one(self, index: int) -> Points:
        """One point as plain floats, which leave float32 grids in float32."""
        return Points(float(self.x[index]), float(self.y[index]), float(self.ground[index]), float(self.offset[index]))


def rise(source: Points, target: Points) -> Any:
    """How far the target is above the source. Where either ground is unknown, both stand on the same level."""
    step = target.ground - source.ground
    return np.where(np.isnan(step), 0, step) + (target.offset - source.offset)


def separation(source: Points, target: Points) -> Any:
    """The straight distance between points."""
    return np.sqrt((target.x - source.x) ** 2 + (target.y - source.y) ** 2 + rise(source, target) ** 2)


@dataclass(frozen=True)
class Path:
    """The straight line from a source to a target. `slant` is never under the least distance that laws accept."""

    dx: Any
    dy: Any
    plan: Any
    rise: Any
    slant: Any

    @classmethod
    def between(cls, source: Points, target: Points) -> Path:
        dz = rise(source, target)
        dx, dy = (np.asarray(d, dz.dtype) for d in (target.x - source.x, target.y - source.y))
        squared = dx * dx + dy * dy
        return cls(dx, dy, np.sqrt(squared), dz, np.maximum(np.sqrt(squared + dz * dz), MIN_DISTANCE))

    def direction(self) -> tuple[Any, Any]:
        """The unit vector (east, north) in plan; zero for a target straight above."""
        length = np.maximum(self.plan, 1e-9)
        return self.dx / length, self.dy / length

    def azimuth(self) -> Any:
        return np.degrees(np.arctan2(self.dx, self.dy)) % 360


@dataclass(frozen=True)
class Segments:
    """Straight pieces from (x, y, ground, offset), changing by (dx, dy, dground, doffset). A point has no length."""

    x: Any
    y: Any
    ground: Any
    offset: Any
    dx: Any
    dy: Any
    dground: Any
    doffset: Any

    @classmethod
    def between(cls, a: Points, b: Points) -> Segments:
        step = b.ground - a.ground
        ground = np.where(np.isnan(step), np.nan, a.ground)
        return cls(a.x, a.y, ground, a.offset, b.x - a.x, b.y - a.y, np.nan_to_num(step), b.offset - a.offset)

    @classmethod
    def along(cls, line: Points) -> Segments:
        """The pieces of a line, or one piece of no length for a single point."""
        if len(line) == 1:
            return cls.between(line, line)
        return cls.between(take(line, slice(None, -1)), take(line, slice(1, None)))

    def __len__(self) -> int:
        return len(self.x)

    def at(self, t: Any) -> Points:
        return Points(
            self.x + t * self.dx, self.y + t * self.dy, self.ground + t * self.dground, self.offset + t * self.doffset
        )

    def closest(self, target: Points) -> Points:
        """The point of each segment that is nearest to its target."""
        start = Points(self.x, self.y, self.ground, self.offset)
        dz = self.doffset + np.where(np.isnan(target.ground), 0, self.dground)
        reach = (target.x - self.x) * self.dx + (target.y - self.y) * self.dy + rise(start, target) * dz
        return self.at(clamp(reach / np.maximum(self.dx**2 + self.dy**2 + dz**2, 1e-18), 0, 1))
