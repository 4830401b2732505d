"""Where airblast is predicted at each receiver."""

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
INNER_SPACING = 25.0  # m between the points inside an area, which is half a step of the weather's table
INNER_POINTS = 2000  # the most to an area


def read_air_receivers(site: Site, layer: Features, weather: bool) -> Receivers:
    """The receivers, each at its height above the ground.

    With `weather`, a large area also has points inside it, since a focus may lie there.
    """
    air_receivers = site.receivers(layer, "RECEIVER_HEIGHT")
    if not weather:
        return air_receivers
    inner = {}
    for row, place in enumerate(site.places(layer, air_receivers.offset.tolist())):
        if place.geometry.area > 4 * INNER_SPACING**2:
            spacing = max(INNER_SPACING, math.sqrt(place.geometry.area / INNER_POINTS))
            points = place.drape(lattice(place.geometry, spacing), site.terrain)
            inner[row] = Segments.between(points, points)
    if not inner:
        return air_receivers
    owner = np.concatenate([air_receivers.samples()[0], *(np.full(len(some), row) for row, some in inner.items())])
    edges = take(join([air_receivers.edges, *inner.values()]), np.argsort(owner, kind="stable"))
    count = np.bincount(owner)
    return replace(air_receivers, edges=edges, first=np.cumsum(count) - count, count=count)


def top_floors(layer: Features, judged: Array, roofs: Numbers) -> Array:
    """The height in m of each receiver's top floor for airblast, by its height, its floor or its roof. Ours.

    It stays as `judged` where the receiver has its own `rec_height`, or no storey is known above that.
    """
    heights = np.zeros(len(layer))
    with suppress(InputError):  # these columns are only hints here, and may mean something else
        heights = np.array(layer.readings("height")[0], float)
    floors = np.array([_storeys(cell) for cell in layer.raw("floor")])
    tops = np.fmax(np.fmax(heights, roofs) - STOREY, floors * STOREY) + RECEIVER_HEIGHT
    unstated = np.isnan(np.array(layer.numbers("rec_height"), float))
    return np.where(unstated & (tops >= judged + STOREY), tops, judged)


def _storeys(cell: object) -> int:
    """The floor and podium levels that a cell gives, added together; 0 if it is empty or cannot be read."""
    try:
        floor, podium = parse_floor(0 if cell is None else cell)
    except ValueError:
        return 0
    return floor + (podium or 0)
