"""A fitted airblast law and its records on one axis of distance.

That axis is the scaled distance in m/∛kg, but for the stemming and burden models it is the distance over D120.
"""

from __future__ import annotations

from statistics import NormalDist

from ...arrays import Array
from ...assessment.fits import Line
from ...laws.airblast import CONFINEMENTS, ModelLaw


def record_distances(law: ModelLaw, line: Line) -> Array:
    """Where each record of a law's line lies on the axis."""
    if law.model in CONFINEMENTS:
        return 10 ** (line.x - (120 - line.intercept) / line.slope)
    return 10**line.x


def median_level(law: ModelLaw, distance: Array) -> Array:
    """The law's dBL at distances on the axis."""
    length = law.k / 1000 if law.model in CONFINEMENTS else 1.0  # m, which makes D120 1 m for 1 kg in a 1 mm hole
    return law.level(distance, 1.0, length)


def upper_level(law: ModelLaw, distance: Array, confidence: float) -> Array:
    """The dBL that `confidence` % of blasts stay under. A law with no scatter gives its median."""
    return median_level(law, distance) + NormalDist().inv_cdf(confidence / 100) * (law.sigma or 0)
