"""The air above a site at one time, and the speed of sound through it in each direction."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ..arrays import Array

ZERO_CELSIUS = 273.15


class Profile(NamedTuple):
    """The speed of sound (m/s) at heights (m) that ascend from 0: linear between them, and held above the last."""

    heights: Array
    speeds: Array

    def at(self, heights: Array) -> Array:
        """The speed of sound (m/s) at these heights (m)."""
        return np.interp(heights, self.heights, self.speeds)


@dataclass(frozen=True, eq=False)
class Ascent:
    """Temperature (°C), and the air's velocity (m/s) toward true east and north, at heights (m) that ascend from 0.

    `depth` is the height up to which both temperature and wind are known. `utc` says that `date` is not local time.
    """

    heights: Array
    temperature: Array
    east: Array
    north: Array
    depth: float
    name: str = "the ascent"
    date: datetime | None = None
    utc: bool = False

    def toward(self, azimuth: float) -> Profile:
        """c = 20.047 √T − U cos(wind_from − azimuth), with T in kelvin and the azimuth from true north."""
        angle = math.radians(azimuth)
        return Profile(self.heights, self.calm.speeds + self.east * math.sin(angle) + self.north * math.cos(angle))

    @property
    def downwind(self) -> float:
        """The true azimuth toward which the lowest kilometre of air moves, on the mean of its levels."""
        low = self.heights <= 1000
        return math.degrees(math.atan2(self.east[low].sum(), self.north[low].sum())) % 360

    @property
    def calm(self) -> Profile:
        """The speed of sound without the wind."""
        return Profile(self.heights, 20.047 * np.sqrt(self.temperature + ZERO_CELSIUS))


def wind_components(speed: Array, wind_from: Array) -> tuple[Array, Array]:
    """The air's velocity toward the east and the north, from the direction (degrees) that it comes from."""
    angle = np.radians(wind_from)
    return -speed * np.sin(angle), -speed * np.cos(angle)
