"""One source's shielding at many targets: read from a sweep where that is smooth, and exact at a shadow's edge."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, chunks
from ._blocks import Blocks
from ._polar import Polar, rough
from .barriers import Fan
from .points import Path, Points
from .sections import Curve, Sections
from .sweep import _swept
from .terrain import Ground, Terrain

WALL_JUMP, GROUND_JUMP = 0.25, 3.0  # dB between nodes past which a target gets its own section


class Shadow:
    """It serves the `blocks` that are listed in `index`."""

    def __init__(
        self, curve: Curve, terrain: Ground, fan: Fan | None, source: Points, polar: Polar, blocks: Blocks, index: Array
    ) -> None:
        self.curve, self.terrain, self.fan = curve, terrain, fan
        self.source, self.polar, self.blocks = source, polar, blocks
        dx, dy = blocks.offsets(source.x, source.y)
        needed = polar.needed(dx[index], dy[index], blocks.radius[index], spare=1)
        self.in_all, self.by_terrain = _swept(curve, terrain, fan, source, blocks.height, polar, needed)
        self.ground_edges = rough(self.by_terrain, GROUND_JUMP)
        self.edges = self.ground_edges if fan is None else self.ground_edges | rough(self.in_all, WALL_JUMP)

    def along(self, path: Path, index: Array, wanted: Array) -> Array:
        """The shielding along the paths to some blocks. It is refined only where it is `wanted`."""
        spots = self.polar.locate(path.dx, path.dy, path.plan, self.in_all.shape[1])
        shielding, doubtful = spots.read(self.in_all), np.flatnonzero(self.edges.take(spots.node) & wanted)
        for part in chunks(len(doubtful), 20_000):
            places = doubtful[part]
            some, sections = spots.some(places), Sections(self.curve, self.source, self.blocks.cells(index, places))
            cut = self.ground_edges.take(some.node)
            if isinstance(self.terrain, Terrain) and cut.any():
                sections.cut(self.terrain, np.flatnonzero(cut))
            if self.fan is not None:
                sections.cross_to_cells(self.fan)
            shielding.ravel()[places] = np.maximum(sections.crests.shielding, some.read(self.by_terrain) * ~cut)
        return shielding
