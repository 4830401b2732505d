"""Shapes as they are drawn, with no QGIS. Coordinates are metres from a point on a UTM meridian."""

import math

import numpy as np

from blastimpact.engine.geometry.frame import as_wkt
from blastimpact.engine.geometry.wkb_arrays import Part

ORIGIN, UTM = np.array([500_000.0, 5_000_000.0, 0.0]), as_wkt("EPSG:32631")


def part(kind, *rings):
    return Part(kind, [np.array([(*xy, math.nan)[:3] for xy in ring], float) + ORIGIN for ring in rings])


def square(left, bottom, side):
    return [(left, bottom), (left + side, bottom), (left + side, bottom + side), (left, bottom + side), (left, bottom)]
