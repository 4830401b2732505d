"""Rays and rings about a hub, on which a field is worked out and from which it is read off.

They are fixed by the hub alone, so a value does not depend on which others were asked for with it. Rings lie wider
apart with distance, which holds an error in angle to a fraction of a degree at any range.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Numbers, expand
from ..constants import TINY

_BOW = 0.273  # t (π/4 + 0.273 (1 − |t|)) is within 0.004 of arctan t, and several times quicker


class PolarPositions(NamedTuple):
    """Places in a table of rays by rings: the node before each, and how far it is toward the next ray and ring."""

    node: Array
    across: Array
    along: Array

    def subset(self, index: Array) -> PolarPositions:
        return PolarPositions(*(part.take(index) for part in self))

    def nearest(self, width: int) -> Array:
        """The nearest node to each, in a table of a given width."""
        return self.node + (np.rint(self.across) * width + np.rint(self.along)).astype(np.intp)

    def read(self, table: Array) -> Array:
        """A table's value at each, interpolated between the four nodes round it."""
        flat, width = table.ravel(), table.shape[1]
        a, b, c, d = (flat[offset:].take(self.node) for offset in (0, 1, width, width + 1))
        left = a + (b - a) * self.along
        return left + (c + (d - c) * self.along - left) * self.across


@dataclass(frozen=True)
class Polar:
    """A lattice of rays and rings about a hub.

    Rays run from due south round by the west, and ring k lies `scale` (e^(k `growth`) − 1) m from the hub. A sweep
    keeps one crest for each band of rings, which is `band` times as long as the last.
    """

    rays: int
    growth: float
    scale: float
    band: float = 1.25

    def turn(self, dx: Array, dy: Array) -> Array:
        """The number of the ray toward each offset, with its fraction."""
        east, north = abs(dx), abs(dy)
        tilt = (east - north) / (east + north + 1e-20)  # the tangent of the angle from the diagonal
        eighths = 1 + tilt * ((1 + 4 * _BOW / math.pi) - (4 * _BOW / math.pi) * abs(tilt))
        return np.copysign(2 - np.copysign(2 - eighths, dy), dx) * (self.rays / 8) + self.rays // 2

    @cached_property
    def azimuths(self) -> Array:
        """Each ray's azimuth, in radians clockwise from grid north, from −π."""
        fine = np.linspace(-math.pi, math.pi, 64 * self.rays + 1)
        return np.interp(np.arange(self.rays), self.turn(np.sin(fine), np.cos(fine)), fine)

    def ring(self, plan: Numbers) -> Array:
        """The number of the ring at each distance in m from the hub, with its fraction."""
        return np.log(1 + plan * (1 / self.scale)) * (1 / self.growth)

    def ranges(self, count: int) -> Array:
        """The distances in m of the first `count` rings. The hub's own is 1 cm, so that it can be divided by."""
        return np.maximum(self.scale * np.expm1(np.arange(count) * self.growth), 0.01)

    def locate(self, dx: Array, dy: Array, plan: Array, width: int) -> PolarPositions:
        """Offsets from the hub, in a table that is `width` rings wide and repeats its first ray after its last."""
        turn, step = self.turn(dx, dy), self.ring(plan)
        ray, ring = np.minimum(np.floor(turn), self.rays - 1), np.floor(step)
        return PolarPositions((ray * width + ring).astype(np.intp), turn - ray, step - ring)

    def needed(self, dx: Array, dy: Array, radius: Array, spare: int = 0) -> Array:
        """The last ring of each ray that serves discs at these offsets, with `spare` more all round; −1 if none."""
        away = np.hypot(dx, dy)
        half = np.where(away > radius, np.arcsin(np.minimum(radius / (away + TINY), 1)), math.pi)
        reach = np.minimum(np.ceil(half * self.rays / (2 * math.pi) * 1.1).astype(int) + 2 + spare, self.rays // 2)
        disc, ray = expand(np.rint(self.turn(dx, dy)).astype(int) - reach, 2 * reach + 1)
        last = self.ring(away + radius).astype(int) + 2 + spare
        order = np.argsort(last[disc], kind="stable")
        rings = np.full(self.rays, -1)
        rings[ray[order] % self.rays] = last[disc[order]]  # of repeated places, the last assignment stands
        return rings


def rough(table: Array, step: float) -> Array:
    """Which cells of a table may hide a jump of more than `step`, as its second differences show. A slope is smooth."""
    rays = table[:-1]
    bent = np.zeros(table.shape, bool)
    with np.errstate(invalid="ignore"):
        bent[:-1] = ~(abs(np.roll(rays, 1, axis=0) + np.roll(rays, -1, axis=0) - 2 * rays) <= step)
        bent[:-1, 1:-1] |= ~(abs(rays[:, :-2] + rays[:, 2:] - 2 * rays[:, 1:-1]) <= step)
    bent[-1] = bent[0]
    bent[:-1] |= bent[1:]
    bent[:, :-1] |= bent[:, 1:]
    return bent
