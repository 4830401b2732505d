"""Shielding all round one source, swept along rays and read off at grid cells.

The rays and ranges are fixed by the source alone, so a cell's value does not depend on its tile. Ranges grow with
distance, which holds the error in the incident angle to a fraction of a degree whatever the DEM's resolution.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, chunks, clamp, expand, run_starts
from ..tasks import checkpoint
from .barriers import Fan, roofs
from .points import Points
from .sections import GRAZING, Curve
from .terrain import Ground

RAYS = 1440
GROWTH = 0.009  # each step is this share of the range longer than the first
BAND = 1.25  # the steepest ground stands for each band of ranges this many times longer than the last
NEAREST_BAND = 4.0  # m
_TRIALS = np.array([[0], [0.5], [1]], np.float32)
_TURN = 2 * math.pi / RAYS


class Sweep:
    """The shielding `height` m above the ground within a box (left, bottom, right, top) of the frame."""

    def __init__(
        self, curve: Curve, terrain: Ground, fan: Fan | None, source: Points, height: float, box: tuple[float, ...]
    ) -> None:
        self.scale = min(max((terrain.cell or 2.0) / 4, 0.25), 1.0) / GROWTH
        dx, dy = np.array(box[::2]) - source.x, np.array(box[1::2]) - source.y
        reach = _reaches(dx, dy)
        needed = np.where(reach < 0, -1, np.log1p(reach / self.scale) / GROWTH).astype(int)
        steps = np.arange(needed.max() + 4 + math.log(BAND) // GROWTH)
        everywhere = np.maximum(self.scale * np.expm1(steps * GROWTH), 0.01)
        bands = np.floor(np.log(np.maximum(everywhere, NEAREST_BAND)) / math.log(BAND))
        self.values = np.zeros((RAYS + 1, len(steps)), np.float32)
        order = np.argsort(-needed, kind="stable")[: np.count_nonzero(needed >= 0)]
        for part in chunks(len(order), 400):
            checkpoint()
            rays = order[part]
            whole = bands <= bands[needed[rays[0]] + 2]  # a band is never cut short, so it is the same for every tile
            ranges, azimuth = everywhere[whole], (rays - RAYS // 2) * _TURN
            x, y = source.x + np.sin(azimuth)[:, None] * ranges, source.y + np.cos(azimuth)[:, None] * ranges
            rise = (terrain.sample(x, y) - source.z).astype(np.float32)
            sight = (np.where(np.isnan(rise), -source.offset, rise) + height) / ranges.astype(np.float32)
            found = np.zeros(sight.shape, np.float32)
            if terrain.cell is not None:
                _terrain(curve, ranges.astype(np.float32), run_starts(bands[whole]), rise, sight, found)
            if fan is not None:
                _barriers(curve, fan, azimuth, ranges, source.z, sight, found)
            self.values[rays, : len(ranges)] = found
        self.values[RAYS] = self.values[0]

    def at(self, dx: Array, dy: Array, plan: Array) -> Array:
        """The shielding at offsets from the source."""
        turn = np.arctan2(dx, dy) * (1 / _TURN) + RAYS // 2
        step = np.log(1 + plan * (1 / self.scale)) * (1 / GROWTH)
        ray, ring = clamp(np.floor(turn), 0, RAYS - 1), np.floor(step)
        across, along = turn - ray, step - ring
        width, flat = self.values.shape[1], self.values.ravel()
        at = (ray * width + ring).astype(np.intp)
        a, b, c, d = (flat[offset:].take(at) for offset in (0, 1, width, width + 1))
        left = a + (b - a) * along
        return left + (c + (d - c) * along - left) * across


def _reaches(dx: Array, dy: Array) -> Array:
    """How far each ray, from due south round by the west, must run to serve a box with these sides; −1 if unneeded."""
    azimuth = (np.arange(RAYS) - RAYS // 2) * _TURN
    across, along = (
        np.sort(sides[:, None] / (way + 1e-12), axis=0) for sides, way in ((dx, np.sin(azimuth)), (dy, np.cos(azimuth)))
    )
    leaves = np.minimum(across[1], along[1])
    reach = np.where(leaves >= np.maximum(np.maximum(across[0], along[0]), 0), leaves, -1.0)
    x, y = (corner.ravel() for corner in np.meshgrid(dx, dy))
    np.maximum.at(reach, np.rint(np.arctan2(x, y) / _TURN + RAYS // 2).astype(int) % RAYS, np.hypot(x, y))
    return np.max([np.roll(reach, shift) for shift in range(-2, 3)], axis=0)


def _shade(curve: Curve, distance: Array, gradient: Array, sight: Array) -> Array:
    """The shielding by crests of a given gradient from the source; nothing where the sight line clears them."""
    excess = gradient - sight
    hidden = np.flatnonzero(distance * excess > GRAZING)
    shielding = np.zeros(excess.shape, np.float32)
    if len(hidden):
        far, low = (np.broadcast_to(v, excess.shape).ravel().take(hidden) for v in (distance, sight))
        over = excess.ravel().take(hidden)
        angle = np.arctan2(over, 1 + (low + over) * low) * (180 / math.pi)
        shielding.ravel()[hidden] = curve(far * over / np.sqrt(1 + low * low), angle)
    return shielding


def _terrain(curve: Curve, ranges: Array, starts: Array, rise: Array, sight: Array, out: Array) -> None:
    gradient = np.where(np.isnan(rise), np.float32(-1e6), rise / ranges)
    gradient[:, 0] = -1e6
    crest = np.full((len(rise), len(starts)), -np.inf, np.float32)
    crest_range = np.zeros_like(crest)
    for band, (a, b) in enumerate(zip(starts, np.append(starts[1:], len(ranges)))):
        here, view = np.ascontiguousarray(gradient[:, a:b]), np.ascontiguousarray(sight[:, a:b])
        steepest = np.maximum.accumulate(here, axis=1)
        where = np.maximum.accumulate((here == steepest) * ranges[a:b], axis=1)
        best = _shade(curve, where, steepest, view)
        low = view.min(axis=1)
        ray, earlier = np.nonzero(crest[:, :band] > low[:, None])
        if len(ray):
            # Of the earlier crests, those that win for the band's lowest, middle or highest sight line stand for all.
            far, steep, first = crest_range[ray, earlier], crest[ray, earlier], run_starts(ray)
            trial = _shade(curve, far, steep, low[ray] + _TRIALS * (view.max(axis=1) - low)[ray])
            top = np.repeat(np.maximum.reduceat(trial, first, axis=1), np.diff(first, append=len(ray)), axis=1)
            kept = np.flatnonzero(((trial == top) & (trial > 0)).any(axis=0) | (np.diff(ray, prepend=-1) > 0))
            ray, shade = ray[kept], _shade(curve, far[kept, None], steep[kept, None], view[ray[kept]])
            rank = np.arange(len(ray)) - np.searchsorted(ray, ray)
            for turn in range(rank.max() + 1):
                now = rank == turn
                best[ray[now]] = np.maximum(best[ray[now]], shade[now])
        out[:, a:b] = best
        crest[crest <= steepest[:, -1:]] = -np.inf  # a steeper crest farther out is higher too, so it always wins
        crest[:, band], crest_range[:, band] = steepest[:, -1], where[:, -1]


def _barriers(curve: Curve, fan: Fan, azimuth: Array, ranges: Array, z: float, sight: Array, out: Array) -> None:
    met = fan.cross(azimuth, np.full(len(azimuth), ranges[-1]))
    # A building does not shield itself, so its near wall counts only beyond its far one.
    begins = np.where(met.entering, np.inf, met.distance)
    near = roofs(met)
    begins[near] = met.distance[near + 1]
    order = np.lexsort((met.distance, met.path))
    ray, distance, first = met.path[order], met.distance[order], np.searchsorted(ranges, begins[order])
    gradient = (met.top[order] - z) / distance
    # A crest matters until the ground rises out of its shadow for good, or a steeper crest beyond it takes over.
    lowest = np.minimum.accumulate(sight[:, ::-1], axis=1)[:, ::-1]
    keys = np.arctan(lowest.astype(float)) + 4 * np.arange(len(azimuth))[:, None]
    last = np.searchsorted(keys.ravel(), np.arctan(gradient) + 4 * ray + 1e-9) - ray * len(ranges)
    live = last > first
    ray, distance, gradient, first, last = (v[live] for v in (ray, distance, gradient, first, last))
    for ahead in range(1, 9):
        beaten = np.flatnonzero((ray[ahead:] == ray[:-ahead]) & (gradient[ahead:] >= gradient[:-ahead]))
        last[beaten] = np.minimum(last[beaten], first[beaten + ahead])
    live = last > first
    ray, distance, gradient, first, last = (v[live] for v in (ray, distance, gradient, first, last))
    rank = np.arange(len(ray)) - np.searchsorted(ray, ray)
    flat, view = out.reshape(-1), sight.ravel()
    for turn in range(rank.max(initial=-1) + 1):  # one crest of each ray at a time, so that no cell is set twice
        crests = np.flatnonzero(rank == turn)
        crest, cell = expand(ray[crests] * len(ranges) + first[crests], (last - first)[crests])
        far, steep = (v[crests].astype(np.float32)[crest] for v in (distance, gradient))
        flat[cell] = np.maximum(flat[cell], _shade(curve, far, steep, view[cell]))
