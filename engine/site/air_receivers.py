"""Where air overpressure is heard at each receiver."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..arrays import Array, Numbers, join, take
from ..constants import RECEIVER_HEIGHT
from ..errors import InputError
from ..formats.features import Features
from ..geometry.points import Segments
from ..geometry.receivers import Receivers
from ..geometry.shapes import lattice
from ..tables.values import parse_floor
from .site import Site

STOREY = 3.0  # m
INNER_SPACING, INNER_POINTS = 25.0, 2000  # m, which is half a step of the weather's table; and the most to an area


def read_air_receivers(site: Site, layer: Features, weather: bool) -> Receivers:
    """With `weather`, a large area is also heard at points inside it, since a focus may lie there."""
    ears, inner = site.receivers(layer, "RECEIVER_HEIGHT"), {}
    for row, place in enumerate(site.places(layer, ears.offset.tolist()) if weather else ()):
        if place.geometry.area > 4 * INNER_SPACING**2:
            spacing = max(INNER_SPACING, math.sqrt(place.geometry.area / INNER_POINTS))
            points = place.drape(lattice(place.geometry, spacing), site.terrain)
            inner[row] = Segments.between(points, points)
    if not inner:
        return ears
    owner = np.concatenate([ears.samples()[0], *(np.full(len(some), row) for row, some in inner.items())])
    edges, count = take(join([ears.edges, *inner.values()]), np.argsort(owner, kind="stable")), np.bincount(owner)
    return replace(ears, edges=edges, first=np.cumsum(count) - count, count=count)


def top_floors(layer: Features, judged: Array, roofs: Numbers) -> Array:
    """The height of each receiver's highest listener, by its height, its floor or its building's roof. Ours.

    It stays as `judged` where the receiver has its own height of listener, or no storey is known above that.
    """
    heights = np.zeros(len(layer))
    with suppress(InputError):  # these columns are only hints here, and may mean something else
        heights = np.array(layer.readings("height")[0], float)
    floors = np.array([_storeys(cell) for cell in layer.raw("floor")])
    tops = np.fmax(np.fmax(heights, roofs) - STOREY, floors * STOREY) + RECEIVER_HEIGHT
    unstated = np.isnan(np.array(layer.numbers("rec_height"), float))
    return np.where(unstated & (tops >= judged + STOREY), tops, judged)


def _storeys(cell: object) -> int:
    try:
        floor, podium = parse_floor(0 if cell is None else cell)
    except ValueError:
        return 0
    return floor + (podium or 0)
