"""One source's shielding at many cells. A sweep estimates it, and each cell's own section must bear that out.

A sweep's rays pass beside a cell's path, so they may meet a crag or a wall that the path misses. Any one point of the
path itself, though, shields no more than the whole section does. So the sweep's crests are tried on the cell's path,
and the cell is never credited with more than `TRUST` over what is found there.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, chunks, take
from .barriers import Fan
from .blocks import Blocks
from .points import MICRON, Path, Points
from .polar import Polar, PolarPositions, rough
from .sections import Curve, Sections
from .sweep import shade, swept
from .terrain import Ground, Terrain

TRUST = 0.2  # dB of the terrain's estimated shielding that need not be found on a cell's own path
WALL_JUMP, GROUND_JUMP = 0.25, 3.0  # dB between nodes past which a cell gets its own section
WALL_SHORT, GROUND_SHORT = 0.05, 0.6  # dB under the estimate past which it gets one too
_ABOUT = np.array([-1, -0.5, 0, 0.5, 1], np.float32)  # in rings


@dataclass(frozen=True)
class _ShadedCells:
    """Cells by their places in some blocks: the shielding that is enough, their paths, and their `PolarPositions`."""

    place: Array
    enough: Array
    dx: Array
    dy: Array
    plan: Array
    rise: Array
    node: Array
    across: Array
    along: Array

    @property
    def positions(self) -> PolarPositions:
        return PolarPositions(self.node, self.across, self.along)


def _most(wanted: Array) -> Array | slice:
    """The places that are wanted or, where picking them out would cost more than it saves, all."""
    return slice(None) if np.count_nonzero(wanted) > 0.75 * len(wanted) else np.flatnonzero(wanted)


class Shadow:
    """One source's shielding, in dB, at the cells of the `blocks` that are listed in `index`."""

    def __init__(
        self, curve: Curve, terrain: Ground, fan: Fan | None, source: Points, polar: Polar, blocks: Blocks, index: Array
    ) -> None:
        self.curve, self.terrain, self.fan = curve, terrain, fan
        self.source, self.polar, self.blocks = source, polar, blocks
        dx, dy = blocks.offsets(source.x, source.y)
        needed = polar.needed(dx[index], dy[index], blocks.radius[index], spare=1)
        self.tables = swept(curve, terrain, fan, source, blocks.height, polar, needed)
        self.width = self.tables.in_all.shape[1]
        self.ground_edges = rough(self.tables.by_terrain, GROUND_JUMP)

    @cached_property
    def wall_edges(self) -> Array:
        """Which nodes lie where the shielding in all may jump, as it does at the end of a wall."""
        return rough(self.tables.in_all, WALL_JUMP)

    def along(self, path: Path, index: Array, enough: Array) -> Array:
        """The shielding along the paths to some blocks. Once a cell has `enough`, no more is sought."""
        dx, dy, plan, rise = (v.astype(np.float32, copy=False) for v in (path.dx, path.dy, path.plan, path.rise))
        columns = enough, dx, dy, plan, rise, *self.polar.locate(dx, dy, plan, self.width)
        cells = _ShadedCells(np.arange(enough.size), *(v.ravel() for v in np.broadcast_arrays(*columns)))
        found = np.zeros(enough.size, np.float32)
        if isinstance(self.terrain, Terrain):
            self._by_terrain(self.terrain, cells, index, found)
        if self.fan is not None:
            some = np.flatnonzero(found < cells.enough)
            found[some] = self._with_barriers(self.fan, take(cells, some), index, found[some])
        return found.reshape(enough.shape)

    def _by_terrain(self, terrain: Terrain, cells: _ShadedCells, index: Array, found: Array) -> None:
        """Fill `found` with each cell's shielding by the terrain.

        First try the crest of each cell's nearest node, which rules out most cells of a source that loses.
        """
        crest = self.tables.crest.take(cells.positions.nearest(self.width))
        some = _most((crest > 0) & (cells.enough > 0))
        found[some] = self._tried(terrain, *(v[some] for v in (cells.dx, cells.dy, cells.plan, cells.rise, crest)))
        found *= crest > 0
        some = _most(found < cells.enough)
        found[some] = self._settled(terrain, take(cells, some), index, found[some])

    def _settled(self, terrain: Terrain, cells: _ShadedCells, index: Array, found: Array) -> Array:
        """The estimate where what is `found` bears it out, and otherwise what a closer look at the path finds."""
        estimate = cells.positions.read(self.tables.by_terrain)
        edge = self.ground_edges.take(cells.node)
        short = np.flatnonzero((found < estimate - TRUST) & ~edge & (found < cells.enough))
        for part in chunks(len(short), 4000):
            some = short[part]
            found[some] = np.maximum(found[some], self._tried_about(terrain, take(cells, some)))
        exact = np.flatnonzero((edge | (found < estimate - GROUND_SHORT)) & (found < cells.enough))
        found = np.maximum(found, estimate * ((found >= estimate - TRUST) & ~edge))
        for part in chunks(len(exact), 20_000):
            some = exact[part]
            sections = Sections(self.curve, self.source, self.blocks.cells(index, cells.place[some]))
            sections.cut(terrain, np.arange(len(some)))
            found[some] = np.maximum(found[some], sections.crests.shielding)
        return found

    def _tried_about(self, terrain: Terrain, cells: _ShadedCells) -> Array:
        """The most shielding at and about the crests of the four nodes round each cell."""
        crests = self.tables.crest.take(cells.node + np.array([[0], [1], [self.width], [self.width + 1]]))[:, None]
        distance = crests + _ABOUT[:, None] * (self.polar.growth * (crests + self.polar.scale))
        distance = np.minimum(np.maximum(distance, 0.01), cells.plan)
        return self._tried(terrain, cells.dx, cells.dy, cells.plan, cells.rise, distance).max(axis=(0, 1))

    def _tried(self, terrain: Terrain, dx: Array, dy: Array, plan: Array, rise: Array, distance: Array) -> Array:
        """The shielding of paths by their own ground at a distance from the source."""
        plan = np.maximum(plan, MICRON)
        distance = np.minimum(np.maximum(distance, MICRON), plan)
        share = distance / plan
        ground = terrain.sample_about(self.source.x, self.source.y, share * dx, share * dy, fringe=False)
        sight = rise / plan
        gradient = np.fmax((ground - np.float32(self.source.z)) / distance, sight)
        return shade(self.curve, distance, gradient, sight)

    def _with_barriers(self, fan: Fan, cells: _ShadedCells, index: Array, by_terrain: Array) -> Array:
        """Each cell's shielding by the terrain or the barriers, whichever is more.

        Cross the wall that shields each cell's nearest node or, where that may not be the one, every wall.
        """
        tables = self.tables
        found = by_terrain.copy()
        estimate = cells.positions.read(tables.in_all)
        edge = self.wall_edges.take(cells.node)
        walled = np.flatnonzero(edge | (estimate > cells.positions.read(tables.by_terrain)))
        for part in chunks(len(walled), 20_000):
            some = walled[part]
            places = cells.place[some]
            wall = tables.wall.take(cells.positions.subset(some).nearest(self.width))
            sections = Sections(self.curve, self.source, self.blocks.cells(index, places))
            number = self.blocks.numbers[index].take(places)
            known = np.flatnonzero(wall >= 0)
            sections.cross_edges(fan, known, wall[known], number, self.blocks.own_buildings)
            so_far = np.maximum(found[some], sections.crests.shielding)
            doubtful = (edge[some] | (so_far < estimate[some] - WALL_SHORT)) & (so_far < cells.enough[some])
            sections.cross(fan, np.flatnonzero(doubtful), number, self.blocks.own_buildings)
            found[some] = np.maximum(found[some], sections.crests.shielding)
        return found
