"""A blast being tried out: a copy of one of the site's, or a new one, with any trial bunds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...formats.features import Features
from ...geometry import wkb_arrays as _wkb
from ...tables.cells import Cell
from ...tables.table import Table

DESIGN = ("charge", "diameter", "stemming", "burden", "azimuth", "cover_db")
PLACING = ("id", "name", "x", "y", "z", "wkt", "longitude", "latitude")
BUND_HEIGHT = 6.0  # m


@dataclass(frozen=True)
class Trial:
    """`shape` and `bunds` are WKB in `crs`. `others` are the blast's other columns, and `level` its own elevation."""

    name: str
    shape: bytes
    crs: str
    design: Mapping[str, float | None]
    others: Mapping[str, Cell] = field(default_factory=dict)
    level: float | None = None
    bunds: tuple[bytes, ...] = ()
    bund_height: float = BUND_HEIGHT

    @classmethod
    def of(cls, blasts: Features, row: int, typed: Mapping[str, object]) -> Trial:
        """One of some placed blasts. `typed` are the settings that stand in for a column that it lacks."""
        one, design = blasts.afresh().subset([row]), {}
        for name in DESIGN:
            default = typed.get(name.upper())
            design[name] = one.numbers(name, default if isinstance(default, (int, float)) else None)[0]
        taken = {found[0] for name in (*DESIGN, *PLACING, "elevation") if (found := one.find(name))}
        columns = enumerate(one.copies().items())
        others = {header: cells[0] for n, (header, cells) in columns if n not in taken and header.lower() != "fid"}
        shape = one.geometries[0] or b""
        shape = _wkb.encode(_wkb.decode(shape)) if one.altitude_modes() == ["clamp"] else shape
        return cls(one.titles[0], shape, one.crs, design, others, one.numbers("elevation")[0])

    @property
    def middle(self) -> tuple[float, float]:
        corners = _wkb.vertices(_wkb.decode(self.shape))[:, :2]
        x, y = (corners.min(axis=0) + corners.max(axis=0)) / 2
        return float(x), float(y)

    def moved_to(self, x: float, y: float, onto_dem: bool) -> Trial:
        """With a DEM, a blast that moves leaves its own level behind, and takes the ground's."""
        parts, (was_x, was_y) = _wkb.decode(self.shape), self.middle
        _wkb.move([parts], lambda xs, ys: (xs + (x - was_x), ys + (y - was_y)))
        with_z = not (onto_dem or np.isnan(_wkb.vertices(parts)[:, 2]).all())
        return replace(self, shape=_wkb.encode(parts, with_z), level=None if onto_dem else self.level)

    def changed(self, **values: float | None) -> Trial:
        return replace(self, design={**self.design, **values})

    def blast(self) -> Features:
        given = {name: value for name, value in {**self.design, "elevation": self.level}.items() if value is not None}
        cells: dict[str, Cell] = {"id": self.name, **self.others, **given}
        return Features(
            "INPUT", "trial", Table("", list(cells), [list(cells.values())], []), (), [self.shape], self.crs
        )

    def barriers(self) -> Features | None:
        rows: list[list[Cell]] = [[f"Trial bund {n + 1}", self.bund_height] for n in range(len(self.bunds))]
        table = Table("", ["id", "height"], rows, [])
        return Features("MORE_BARRIERS", "trial bunds", table, (), self.bunds, self.crs) if rows else None
