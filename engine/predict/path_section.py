"""The vertical section under one path of air overpressure."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, take
from ..geometry.points import MICRON
from ..geometry.sections import GRAZING
from .airblast import Airblast
from .outcome import Paths

SAMPLES = 400
Spot = tuple[float, float]  # distance in plan from the blast, and level


class Crest(NamedTuple):
    """The point that shields most, its foot on the line of sight, its height h, its angle θ and its decibels."""

    top: Spot
    foot: Spot
    height: float
    angle: float
    shielding: float


@dataclass(frozen=True)
class Section:
    """A section to draw.

    `ground` lies at `distances`, `sight` runs from blast to receiver, and `walls` are (distance, foot, top).
    """

    distances: Array
    ground: Array
    sight: tuple[Spot, Spot]
    walls: Array
    crest: Crest | None


def section_under(model: Airblast, path: Paths) -> Section:
    """The section of the first of some paths."""
    start = path.start.one(0)
    line = take(path.line, 0)
    share = np.linspace(0, 1, SAMPLES)
    length = max(float(line.plan), MICRON)
    ground = model.terrain.sample(start.x + share * line.dx, start.y + share * line.dy)
    z = float(start.z if math.isfinite(start.z) else np.nan_to_num(path.end.z[0] - line.rise))
    fan = model.fan(start)
    walls = np.zeros((0, 3))
    crest = None
    if fan is not None:
        met = fan.cross(np.array([math.atan2(line.dx, line.dy)]), np.array([length]))
        walls = np.c_[met.distance, np.interp(met.distance, share * length, ground), met.top]
    height, angle, distance = (float(path.terms[name][0]) for name in ("barrier_h", "inc_angle", "barrier_d"))
    if height > GRAZING:
        slope = math.atan2(line.rise, length)
        top = distance, z + distance * math.tan(slope + math.radians(angle))
        foot = top[0] + height * math.sin(slope), top[1] - height * math.cos(slope)
        crest = Crest(top, foot, height, angle, float(path.terms["shield_db"][0]))
    return Section(share * length, ground, ((0.0, z), (length, z + float(line.rise))), walls, crest)
