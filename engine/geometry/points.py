"""Points and segments in the metric frame, each with a ground level that may be unknown."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Numbers, clamp, take
from ..constants import MIN_DISTANCE, TINY

MICRON = 1e-6  # m; positions closer than this are the same but for rounding
TINY_SQUARE = 1e-18  # m²; stands in for a squared length of zero, where that would be divided by


@dataclass(frozen=True)
class Points:
    """Positions `offset` m above (or, if negative, below) a `ground` level, which is NaN where unknown."""

    x: Array
    y: Array
    ground: Array
    offset: Array

    @classmethod
    def of(cls, x: Numbers, y: Numbers, ground: Numbers = 0.0, offset: Numbers = 0.0) -> Points:
        """Points from anything that broadcasts."""
        return cls(*(np.array(part, float) for part in np.broadcast_arrays(np.atleast_1d(x), y, ground, offset)))

    def __len__(self) -> int:
        return len(self.x)

    @property
    def z(self) -> Array:
        return self.ground + self.offset

    def one(self, index: int) -> Points:
        """One point as plain floats, which leave float32 grids in float32."""
        return Points(float(self.x[index]), float(self.y[index]), float(self.ground[index]), float(self.offset[index]))


def rise(source: Points, target: Points) -> Array:
    """How far the target is above the source. Where either ground is unknown, both stand on the same level."""
    step = target.ground - source.ground
    return np.where(np.isnan(step), 0, step) + (target.offset - source.offset)


def separation(source: Points, target: Points) -> Array:
    """The straight distance between points."""
    return np.sqrt((target.x - source.x) ** 2 + (target.y - source.y) ** 2 + rise(source, target) ** 2)


def on_foundation(source: Points, target: Points) -> Points:
    """A target below its ground is the toe of a foundation, which runs up to the ground. Its point nearest a source."""
    if not np.any(target.offset < 0):
        return target
    level = target.offset - rise(source, target)
    return replace(target, offset=clamp(level, target.offset, np.maximum(target.offset, 0)))


@dataclass(frozen=True)
class Path:
    """The straight line from a source to a target, in m: east, north, its length in plan, its rise and its length.

    `slant` is never under the least distance that laws accept.
    """

    dx: Array
    dy: Array
    plan: Array
    rise: Array
    slant: Array

    @classmethod
    def between(cls, source: Points, target: Points) -> Path:
        dz = rise(source, target)
        dx, dy = (np.asarray(d, dz.dtype) for d in (target.x - source.x, target.y - source.y))
        squared = dx * dx + dy * dy
        return cls(dx, dy, np.sqrt(squared), dz, np.maximum(np.sqrt(squared + dz * dz), MIN_DISTANCE))

    def direction(self) -> tuple[Array, Array]:
        """The unit vector (east, north) in plan; zero for a target straight above."""
        length = np.maximum(self.plan, TINY)
        return self.dx / length, self.dy / length

    def azimuth(self) -> Array:
        """The way to the target, in degrees clockwise from grid north, from 0 to 360."""
        return np.degrees(np.arctan2(self.dx, self.dy)) % 360


@dataclass(frozen=True)
class Segments:
    """Straight pieces from (x, y, ground, offset), changing by (dx, dy, dground, doffset). A point has no length."""

    x: Array
    y: Array
    ground: Array
    offset: Array
    dx: Array
    dy: Array
    dground: Array
    doffset: Array

    @classmethod
    def between(cls, a: Points, b: Points) -> Segments:
        """The pieces from each of `a` to each of `b`. A piece's ground is unknown if that of either end is."""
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

    def at(self, t: Numbers) -> Points:
        """The point at a share `t` of the way along each, from 0 to 1."""
        return Points(
            self.x + t * self.dx, self.y + t * self.dy, self.ground + t * self.dground, self.offset + t * self.doffset
        )

    def closest(self, target: Points) -> Points:
        """The point of each segment that is nearest to its target."""
        start = Points(self.x, self.y, self.ground, self.offset)
        dz = self.doffset + np.where(np.isnan(target.ground), 0, self.dground)
        reach = (target.x - self.x) * self.dx + (target.y - self.y) * self.dy + rise(start, target) * dz
        return self.at(clamp(reach / np.maximum(self.dx**2 + self.dy**2 + dz**2, TINY_SQUARE), 0, 1))

    def closest_in_plan(self, target: Points) -> Points:
        """As `closest`, but with no regard to heights."""
        reach = (target.x - self.x) * self.dx + (target.y - self.y) * self.dy
        return self.at(clamp(reach / np.maximum(self.dx**2 + self.dy**2, TINY_SQUARE), 0, 1))


def nearer(gaps: Sequence[Array], choices: Sequence[Points]) -> Points:
    """Of several choices for each point, the one with the least gap."""
    best = np.argmin(np.broadcast_arrays(*gaps), axis=0)
    return Points(*(np.choose(best, parts) for parts in zip(*(vars(choice).values() for choice in choices))))
