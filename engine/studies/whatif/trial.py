"""A blast being tried out: a copy of one of the site's, or a new one, with any trial bunds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...formats.features import Features
from ...geometry import wkb_arrays
from ...tables.cells import Cell
from ...tables.table import Table
from ...workflow.report_inputs import PLACING

DESIGN = ("charge", "diameter", "stemming", "burden", "azimuth", "cover_db")
BUND_HEIGHT = 6.0  # m


@dataclass(frozen=True)
class Trial:
    """A blast being tried out, with any trial bunds. `shape` and `bunds` are WKB in `crs`.

    `design` holds its values of `DESIGN`, `others` its other columns, and `level` its own elevation.
    """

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
        one = blasts.afresh().subset([row])
        design = {}
        for name in DESIGN:
            default = typed.get(name.upper())
            design[name] = one.numbers(name, default if isinstance(default, (int, float)) else None)[0]
        taken = {found[0] for name in (*DESIGN, "id", "name", *PLACING, "elevation") if (found := one.find(name))}
        columns = enumerate(one.copies().items())
        others = {header: cells[0] for n, (header, cells) in columns if n not in taken and header.lower() != "fid"}
        shape = one.geometries[0] or b""
        if one.altitude_modes() == ["clamp"]:  # it lies on the ground, so its Z is dropped
            shape = wkb_arrays.encode(wkb_arrays.decode(shape))
        return cls(one.titles[0], shape, one.crs, design, others, one.numbers("elevation")[0])

    @property
    def middle(self) -> tuple[float, float]:
        """The middle of the box around the blast, in `crs`."""
        corners = wkb_arrays.vertices(wkb_arrays.decode(self.shape))[:, :2]
        x, y = (corners.min(axis=0) + corners.max(axis=0)) / 2
        return float(x), float(y)

    def moved_to(self, x: float, y: float, onto_dem: bool) -> Trial:
        """The trial with its middle at x, y. `onto_dem` leaves its own level behind, so that it takes the ground's."""
        parts = wkb_arrays.decode(self.shape)
        was_x, was_y = self.middle
        wkb_arrays.move([parts], lambda xs, ys: (xs + (x - was_x), ys + (y - was_y)))
        with_z = not (onto_dem or np.isnan(wkb_arrays.vertices(parts)[:, 2]).all())
        return replace(self, shape=wkb_arrays.encode(parts, with_z), level=None if onto_dem else self.level)

    def changed(self, **values: float | None) -> Trial:
        """The trial with other values for some of its design."""
        return replace(self, design={**self.design, **values})

    def blast(self) -> Features:
        """The trial as a layer of one blast, for `INPUT`."""
        given = {name: value for name, value in {**self.design, "elevation": self.level}.items() if value is not None}
        cells: dict[str, Cell] = {"id": self.name, **self.others, **given}
        return Features(
            "INPUT", "trial", Table("", list(cells), [list(cells.values())], []), (), [self.shape], self.crs
        )

    def barriers(self) -> Features | None:
        """The trial bunds as a layer for `MORE_BARRIERS`; None if there are none."""
        rows: list[list[Cell]] = [[f"Trial bund {n + 1}", self.bund_height] for n in range(len(self.bunds))]
        table = Table("", ["id", "height"], rows, [])
        return Features("MORE_BARRIERS", "trial bunds", table, (), self.bunds, self.crs) if rows else None
