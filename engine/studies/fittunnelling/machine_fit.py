"""The tunnelling constants that one group's records give."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...assessment.fits import Line
from ...assessment.noise_fit import NoiseFit


class MachineFit(NamedTuple):
    """One part's constants. `rows` are the records of its `line`, and `noise_rows` those of its `noise`."""

    name: str
    k: float
    alpha: float
    line: Line
    rows: Array
    noise: NoiseFit | None
    noise_rows: Array

    def ppv(self, distance: Array) -> Array:
        """The median PPV in mm/s, at distances in m from the tunnel's wall."""
        return self.k / distance * np.exp(-self.alpha * distance)


def ppv_on_line(distance: Array, y: Array) -> Array:
    """The PPV in mm/s of a point of the fitted line, whose y is ln(PPV × distance)."""
    return np.exp(y) / distance


def log10_scatter(line: Line) -> float:
    """The scatter of log10 PPV about the fitted line, which is in natural logarithms."""
    return line.sigma / math.log(10)
