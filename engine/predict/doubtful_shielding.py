"""The shielding that a pass may wrongly rest on: a thin wall's, and that of a tall building's foot."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..geometry.barriers import Barriers
from ..geometry.receivers import Receivers

THIN = 2.0  # m; ours: a polygon that is no thicker on average is a wall, as every line is


def thin(barriers: Barriers) -> Array:
    """Which barriers are thin walls."""
    a, b = (end[:, :2] - barriers.a[0, :2] for end in (barriers.a, barriers.b))
    doubled = np.bincount(barriers.owner, a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0], len(barriers.area))
    outline = np.bincount(barriers.owner, np.hypot(*(b - a).T), len(barriers.area))
    return ~barriers.area | (np.abs(doubled) <= THIN * outline)


def without(barriers: Barriers, left_out: Array) -> Barriers | None:
    """The other barriers, which keep their numbers."""
    keep = ~left_out[barriers.owner]
    edges = {name: getattr(barriers, name)[keep] for name in ("a", "b", "height", "owner")}
    return replace(barriers, **edges) if keep.any() else None


def own_heights(barriers: Barriers, air_receivers: Receivers, own: Array) -> Array:
    """How far the roof of each receiver's own building is above its ground; 0 if it has none."""
    corners = barriers.a
    roofs = np.full(len(barriers.area), -np.inf)
    feet = np.where(np.isnan(corners[:, 2]), barriers.terrain.sample(corners[:, 0], corners[:, 1]), corners[:, 2])
    np.fmax.at(roofs, barriers.owner, feet + barriers.height)
    receiver, barrier = np.divmod(own, len(barriers.area))
    heights = np.zeros(len(air_receivers))
    np.fmax.at(
        heights, receiver, roofs[barrier] - np.fmax.reduceat(air_receivers.edges.ground, air_receivers.first)[receiver]
    )
    return heights


def raised(air_receivers: Receivers, heights: Array) -> Receivers:
    """The receivers, each at one of `heights` (m) above its ground."""
    return replace(air_receivers, edges=replace(air_receivers.edges, offset=np.repeat(heights, air_receivers.count)))


def own_among(own: Array, barriers: Barriers | None, rows: Array) -> Array:
    """The keys of the own buildings of some receivers, once those are numbered from 0. `rows` ascend."""
    count = 1 if barriers is None else len(barriers.area)
    receiver, barrier = np.divmod(own[np.isin(own // count, rows)], count)
    return np.searchsorted(rows, receiver) * count + barrier
