"""Secondary shielding of air overpressure, from a crest's effective height and incident angle."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, clamp
from ..constants import AIR_FREQUENCY, TOLERANCE
from ..errors import InputError

CURVE_SPEED = 36.5  # m/s; over the frequency, it is the length by which our curve scales a crest's height


def default_curve(height: Array, angle: Array, frequency: float = AIR_FREQUENCY) -> Array:
    """S = min(10 log10(1 + f h tan(θ/2) / 36.5), 2 (θ/15°)^1.3, 2 + max(h − 20, 0) / 4, 10) dB.

    h is in m, θ in degrees and f in Hz. Ours: at 10 Hz, it is drawn through the values that GEO Report 232 states in
    3.7, 4.3 and 7.3.
    """
    half = angle * (math.pi / 360)
    diffraction = np.log(1 + height * np.sin(half) / (np.cos(half) * (CURVE_SPEED / frequency))) * (10 / math.log(10))
    by_angle = 2 * np.exp(1.3 * np.log(np.maximum(angle, 1e-20) / 15))
    by_height = clamp(height / 4 - 3, 2, 10)
    return np.minimum(np.minimum(diffraction, by_angle), by_height)


@dataclass(frozen=True)
class Chart:
    """A user's chart, interpolated linearly. It tapers to nothing below its first values and holds past its last."""

    heights: Array
    angles: Array
    values: Array

    @classmethod
    def from_rows(cls, height: Array, angle: Array, shielding: Array) -> Chart:
        """Build a chart from points read off its curves, one curve per height."""
        heights, angles = np.unique(np.r_[0.0, height]), np.unique(np.r_[0.0, angle])
        if len(heights) < 2 or len(angles) < 2:
            raise InputError("The shielding chart needs a row whose height and angle are both above zero.")
        if len(set(zip(height, angle, shielding))) != len(set(zip(height, angle))):
            raise InputError("The shielding chart gives two values for one height and angle. Remove one.")
        values = np.zeros((len(heights), len(angles)))
        for row, level in enumerate(heights):
            on = np.flatnonzero(height == level)
            on = on[np.argsort(angle[on])]
            if len(on):
                lead = [0.0] if angle[on[0]] > 0 else []
                values[row] = np.interp(angles, np.r_[lead, angle[on]], np.r_[lead, shielding[on]])
        for axis, name in enumerate(("height", "angle")):
            falls = np.argwhere(np.diff(values, axis=axis) < -TOLERANCE)
            if len(falls):
                raise InputError(
                    f"The shielding chart falls as the {name} grows, after height {heights[falls[0][0]]:g} m and "
                    f"angle {angles[falls[0][1]]:g}°. Correct it, or give every height over the same range of angles."
                )
        return cls(heights, angles, values)

    def __call__(self, height: Array, angle: Array) -> Array:
        from scipy.ndimage import map_coordinates

        row = np.interp(height, self.heights, np.arange(len(self.heights)))
        column = np.interp(angle, self.angles, np.arange(len(self.angles)))
        found = map_coordinates(self.values, [np.ravel(row), np.ravel(column)], order=1, mode="nearest")
        return found.reshape(np.shape(row))
