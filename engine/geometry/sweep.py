"""Shielding all round one source, swept along rays and read off at grid cells."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array, expand, run_starts
from ..constants import TOLERANCE
from ..tasks import checkpoint
from .barriers import Fan, roofs
from .points import Points
from .polar import Polar
from .sections import GRAZING, Curve
from .terrain import Ground

RAYS = 960
GROWTH = 0.0135  # each step is this share of the range longer than the first
BAND = 1.3  # the steepest ground stands for each band of ranges this many times longer than the last
NEAREST_BAND = 4.0  # m
_TRIALS = np.array([[0], [0.5], [1]], np.float32)
_NODES = 60_000  # worked on at once: enough to hide Python's own time, and few enough to stay in the cache
_NONE = np.float32(-1e6)  # the gradient of unknown ground


@lru_cache(maxsize=16)
def polar_for(cell: float | None, rays: int = RAYS, growth: float = GROWTH, band: float = BAND) -> Polar:
    """Its first rings lie three eighths of the DEM's cell apart, at the usual growth."""
    return Polar(rays, growth, 0.375 * min(max(cell or 2.0, 1.0), 4.0) / GROWTH, band)


class Sweep:
    """The shielding `height` m above the ground within a box (left, bottom, right, top) of the frame."""

    def __init__(
        self, curve: Curve, terrain: Ground, fan: Fan | None, source: Points, height: float, box: tuple[float, ...]
    ) -> None:
        self._polar = polar_for(terrain.cell)
        left, bottom, right, top = box
        disc = (left + right) / 2 - source.x, (bottom + top) / 2 - source.y, math.hypot(right - left, top - bottom) / 2
        needed = self._polar.needed(*(np.array([part]) for part in disc))
        self.values = swept(curve, terrain, fan, source, height, self._polar, needed).in_all

    def at(self, dx: Array, dy: Array, plan: Array) -> Array:
        """The shielding at offsets from the source."""
        positions = self._polar.locate(dx, dy, plan, self.values.shape[1])
        return positions.read(self.values)


class ShieldingTables(NamedTuple):
    """By ray and ring: the shielding in all and by the terrain alone, and what gives it.

    `crest` is the distance of the terrain's crest, or 0, and `wall` is the barriers' edge that shields most, or −1.
    """

    in_all: Array
    by_terrain: Array
    crest: Array
    wall: Array


def swept(
    curve: Curve, terrain: Ground, fan: Fan | None, source: Points, height: float, polar: Polar, needed: Array
) -> ShieldingTables:
    """The tables out to each ray's `needed` ring."""
    everywhere = polar.ranges(int(needed.max() + 2 + math.log(polar.band) // polar.growth))
    bands = np.floor(np.log(np.maximum(everywhere, NEAREST_BAND)) / math.log(polar.band))
    by_terrain = np.zeros((polar.rays + 1, len(everywhere)), np.float32)
    in_all = by_terrain if fan is None else by_terrain.copy()
    tables = ShieldingTables(in_all, by_terrain, np.zeros_like(by_terrain), np.full(by_terrain.shape, -1, np.int32))
    for rays in _alike(needed):
        checkpoint()
        whole = bands <= bands[needed[rays[0]]]  # a band is never cut short, so it is the same for every tile
        ranges, azimuth = everywhere[whole].astype(np.float32), polar.azimuths[rays]
        rise = terrain.sample_rays(source.x, source.y, azimuth, ranges) - np.float32(source.z)
        unknown = np.isnan(rise)
        gradient, sight = rise / ranges, (rise + np.float32(height)) / ranges
        if unknown.any():
            gradient[unknown] = _NONE
            sight = np.where(unknown, np.float32(height - source.offset) / ranges, sight)
        found = np.zeros(sight.shape, np.float32)
        if terrain.cell is not None:
            found, crest = _terrain(curve, ranges, run_starts(bands[whole]), gradient, sight)
            by_terrain[rays, : len(ranges)], tables.crest[rays, : len(ranges)] = found, crest
        if fan is not None:
            by_walls, wall = _barriers(curve, fan, azimuth, everywhere[whole], source.z, sight)
            in_all[rays, : len(ranges)], tables.wall[rays, : len(ranges)] = np.maximum(found, by_walls), wall
    for table in tables:
        table[-1] = table[0]
    return tables


def _alike(needed: Array) -> Iterator[Array]:
    """The needed rays in lots of about one length, from the longest."""
    order = np.argsort(-needed, kind="stable")[: np.count_nonzero(needed >= 0)]
    done = 0
    while done < len(order):
        count = _NODES // (needed[order[done]] + 20)
        yield order[done : done + count]
        done += count


def shade(curve: Curve, distance: Array, gradient: Array, sight: Array) -> Array:
    """The shielding by crests of a given gradient from the source; nothing where the sight line clears them."""
    over = gradient - sight
    hidden = distance * over > GRAZING
    over *= hidden
    ahead = 1 + gradient * sight
    with np.errstate(divide="ignore", invalid="ignore"):
        half = over / (np.sqrt(over * over + ahead * ahead) + ahead)  # the tangent of half the incident angle
    return curve(distance * over / np.sqrt(1 + sight * sight), _twice_arctan(half)) * hidden


def _twice_arctan(tangent: Array) -> Array:
    """In degrees, to 0.001°. numpy's own arctan takes several times as long."""
    square = tangent * tangent
    angle = tangent * (114.57620 + square * (-37.84953 + square * (20.64262 + square * (-9.75552 + square * 2.38753))))
    wide = ~(tangent <= 1)
    if wide.any():
        angle[wide] = np.degrees(2 * np.arctan(np.nan_to_num(tangent[wide])))
    return angle


def _terrain(curve: Curve, ranges: Array, starts: Array, gradient: Array, sight: Array) -> tuple[Array, Array]:
    """Each node's shielding and the distance of its crest: the steepest ground so far in its band, or in an earlier."""
    gradient[:, 0] = _NONE
    width, sizes = len(ranges), np.diff(starts, append=len(ranges))
    ring = _steepest_so_far(gradient, np.repeat(np.arange(len(starts), dtype=np.float32), sizes))
    rows = width * np.arange(len(ring))[:, None]
    slopes, view = gradient.ravel(), sight.ravel()
    steepest = slopes.take(ring + rows)
    found = np.zeros(gradient.size, np.float32)
    hidden = np.flatnonzero(steepest > sight)
    crest = np.zeros_like(found)
    crest[hidden] = distance = ranges.take(ring.take(hidden))
    found[hidden] = shade(curve, distance, steepest.take(hidden), view.take(hidden))
    ends = starts + sizes - 1
    ray, band, far, steep = _earlier_crests(curve, ranges[ring[:, ends]], steepest[:, ends], sight, starts)
    first = ray * width + starts[band]
    rank = np.arange(len(first)) - np.searchsorted(first, first)
    for turn in range(rank.max(initial=-1) + 1):  # one crest of each band at a time, so that no node is set twice
        crests = np.flatnonzero(rank == turn)
        count = sizes[band[crests]]
        node = np.arange(count.sum()) + np.repeat(first[crests] - (np.cumsum(count) - count), count)
        distance = np.repeat(far[crests], count)
        loss = shade(curve, distance, np.repeat(steep[crests], count), view.take(node))
        wins = np.flatnonzero(loss > found.take(node))
        node = node.take(wins)
        found[node], crest[node] = loss.take(wins), distance.take(wins)
    return found.reshape(gradient.shape), crest.reshape(gradient.shape)


def _steepest_so_far(gradient: Array, band: Array) -> Array:
    """For each node, the ring of the steepest ground from the start of its band up to it."""
    key = gradient / (1 + abs(gradient)) + 2.5 * band  # so that each band's lie above all those before it
    leads = key == np.maximum.accumulate(key, axis=1)
    return np.maximum.accumulate(leads * np.arange(len(band), dtype=np.int16), axis=1)


def _earlier_crests(curve: Curve, far: Array, steep: Array, sight: Array, starts: Array) -> tuple[Array, ...]:
    """The crests that may govern in later bands, as (ray, later band, distance, gradient), by ray and band.

    A crest counts until a steeper one stands beyond it, which is higher too. Of those that count in a band, the winners
    for its lowest, middle and highest sight line stand for all.
    """
    low, high = np.minimum.reduceat(sight, starts, axis=1), np.maximum.reduceat(sight, starts, axis=1)
    bands = len(starts)
    beyond = np.full(steep.shape, -np.inf, np.float32)  # the steepest after each crest, of the bands passed
    counts = np.zeros((len(steep), bands, bands), bool)
    for band in range(1, bands):
        np.maximum(beyond[:, : band - 1], steep[:, band - 1, None], out=beyond[:, : band - 1])
        counts[:, band, :band] = steep[:, :band] > np.maximum(beyond[:, :band], low[:, band, None])
    place, earlier = np.divmod(np.flatnonzero(counts), bands)
    ray, band = np.divmod(place, bands)
    far, steep, low, high = far[ray, earlier], steep[ray, earlier], low.take(place), high.take(place)
    first = run_starts(place)
    rivals = np.diff(first, append=len(place))
    kept = np.repeat(rivals == 1, rivals)
    contested = rivals[rivals > 1]
    if len(contested):
        some = np.flatnonzero(~kept)
        trial = shade(curve, far[some], steep[some], low[some] + _TRIALS * (high - low)[some])
        top = np.repeat(np.maximum.reduceat(trial, np.cumsum(contested) - contested, axis=1), contested, axis=1)
        kept[some] = ((trial == top) & (trial > 0)).any(axis=0)
    return ray[kept], band[kept], far[kept], steep[kept]


def _barriers(curve: Curve, fan: Fan, azimuth: Array, ranges: Array, z: float, sight: Array) -> tuple[Array, Array]:
    """Each node's shielding by the barriers, and the edge that gives it."""
    met = fan.cross(azimuth, np.full(len(azimuth), ranges[-1]))
    # A building does not shield itself, so its near wall counts only beyond its far one.
    begins = np.where(met.entering, np.inf, met.distance)
    near = roofs(met)
    begins[near] = met.distance[near + 1]
    order = np.lexsort((met.distance, met.path))
    ray, distance, first = met.path[order], met.distance[order], np.searchsorted(ranges, begins[order])
    gradient, edge = (met.top[order] - z) / distance, met.edge[order]
    # A crest matters until the ground rises out of its shadow for good, or a steeper crest beyond it takes over.
    lowest = np.minimum.accumulate(sight[:, ::-1], axis=1)[:, ::-1]
    keys = np.arctan(lowest.astype(float)) + 4 * np.arange(len(azimuth))[:, None]
    last = np.searchsorted(keys.ravel(), np.arctan(gradient) + 4 * ray + TOLERANCE) - ray * len(ranges)
    live = last > first
    ray, distance, gradient, edge, first, last = (v[live] for v in (ray, distance, gradient, edge, first, last))
    for ahead in range(1, 9):
        beaten = np.flatnonzero((ray[ahead:] == ray[:-ahead]) & (gradient[ahead:] >= gradient[:-ahead]))
        last[beaten] = np.minimum(last[beaten], first[beaten + ahead])
    live = last > first
    ray, distance, gradient, edge, first, last = (v[live] for v in (ray, distance, gradient, edge, first, last))
    rank = np.arange(len(ray)) - np.searchsorted(ray, ray)
    found, wall = np.zeros(sight.size, np.float32), np.full(sight.size, -1, np.int32)
    view = sight.ravel()
    for turn in range(rank.max(initial=-1) + 1):  # one crest of each ray at a time, so that no cell is set twice
        crests = np.flatnonzero(rank == turn)
        crest, cell = expand(ray[crests] * len(ranges) + first[crests], (last - first)[crests])
        far, steep = (v[crests].astype(np.float32)[crest] for v in (distance, gradient))
        loss = shade(curve, far, steep, view[cell])
        wins = np.flatnonzero(loss > found[cell])
        found[cell[wins]], wall[cell[wins]] = loss[wins], edge[crests[crest[wins]]]
    return found.reshape(sight.shape), wall.reshape(sight.shape)
