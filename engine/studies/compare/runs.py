"""The outputs of two earlier runs, read back."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError, listing
from ...formats.features import Features
from ...geometry import frame
from ...geometry import wkb_arrays as _wkb
from ...geometry.dem import Dem
from ...geometry.terrain import Terrain
from ...journal import Journal
from ...mapping.grid import Box, Grid
from ...settings.spec import RasterBand
from ...tables.cells import Cell
from ...tables.fields import FIELDS, MOMENT, RESULT_PREFIXES, TEXT
from ...tables.levels import LEVELS, ResultLevel
from ...tables.table import Table
from ...tables.values import is_missing
from .change import Pair
from .settings import CompareSettings


def _column(layer: Features, field: str) -> int | None:
    return next((n for n, header in enumerate(layer.headers) if header.lower() == field), None)


def texts(layer: Features, field: str) -> list[str | None]:
    column = _column(layer, field)
    return [None] * len(layer) if column is None else layer.column_named(layer.headers[column])


def numbers(layer: Features, field: str) -> Array:
    """One of our own fields, with NaN for NULL."""
    column, found = _column(layer, field), np.full(len(layer), np.nan)
    for row, cell in enumerate(() if column is None else layer.typed(column)):
        try:
            found[row] = math.nan if is_missing(cell) else float(str(int(cell) if isinstance(cell, bool) else cell))
        except ValueError:
            text = f"'{cell}' in column '{field}' is not a number. Use the results as they were written."
            raise layer.error(row, None, text) from None
    return found


def results_in(layer: Features) -> dict[str, list[Any]]:
    """The result fields of every prediction whose verdicts a layer holds, with None for NULL."""
    headers, found = {header.lower() for header in layer.headers}, dict[str, list[Any]]()
    held = {level.prefix for level in LEVELS.values() if {level.field, f"{level.prefix}_exceed"} <= headers}
    for name in (name for name in FIELDS if name in headers and name.partition("_")[0] in held):
        if FIELDS[name].kind == TEXT:
            found[name] = texts(layer, name)
        elif FIELDS[name].kind != MOMENT:
            found[name] = [None if math.isnan(value) else value for value in numbers(layer, name).tolist()]
    return found


def keys(layers: Sequence[Features]) -> list[list[str | None]]:
    """Each layer's own ids, or else its names, if both have them. A feature id may change from run to run."""
    field = next((name for name in ("id", "name") if all(any(texts(layer, name)) for layer in layers)), "")
    return [texts(layer, field) if field else [None] * len(layer) for layer in layers]


def _has(layer: Features, level: ResultLevel) -> bool:
    return _column(layer, f"{level.prefix}_exceed") is not None and not np.isnan(numbers(layer, level.field)).all()


def level_to_compare(settings: CompareSettings, journal: Journal, mapped: tuple[str, str] | None) -> str:
    """`mapped` is the metric and unit of the rasters, if there are any."""
    layers = settings.before, settings.after
    for layer in (layer for layer in layers if not any(_has(layer, level) for level in LEVELS.values())):
        raise InputError(f"{layer.title} has no predicted levels. Choose the receiver results of a prediction.")
    shared = {name: level for name, level in LEVELS.items() if all(_has(layer, level) for layer in layers)}
    if not shared:
        raise InputError("`BEFORE` and `AFTER` hold different predictions. Choose two runs of the same one.")
    fitting = {name: level for name, level in shared.items() if mapped in (None, (level.metric, level.unit))}
    if settings.metric not in ("auto", *shared):
        raise InputError(f"`METRIC` is {settings.metric}, but the two runs share only: {listing(list(shared))}.")
    if mapped and (not fitting or settings.metric not in ("auto", *fitting)):
        wanted = listing(list(shared)) if settings.metric == "auto" else settings.metric
        raise InputError(f"The rasters are of {mapped[0]} in {mapped[1]}, not of {wanted}. Give these runs' own.")
    if settings.metric != "auto":
        return settings.metric
    prefix = max(fitting.values(), key=lambda level: _column(layers[1], level.field) or 0).prefix
    judged = Counter(texts(layers[1], f"{prefix}_metric"))
    own = [name for name, level in fitting.items() if level.prefix == prefix]
    name = max(own, key=lambda name: judged[LEVELS[name].limited_in])
    if len({level.prefix for level in shared.values()}) > 1:
        journal.warn(
            "assumed", f"The runs hold several predictions, and only {name} is compared. `METRIC` picks another."
        )
    return name


def middles(layer: Features, mover: _wkb.Mover | None) -> Array:
    """The middle of each feature's box, in the frame; NaN for one with no geometry."""
    drawings, found = (
        [_wkb.decode(layer.geometries[row] or b"") for row in layer.located],
        np.full((len(layer), 2), np.nan),
    )
    _wkb.move(drawings, mover)
    for row, parts in zip(layer.located, drawings):
        corners = _wkb.vertices(parts)[:, :2]
        found[row] = (corners.min(axis=0) + corners.max(axis=0)) / 2
    return found


def union(before: Features, after: Features, pairs: Sequence[Pair], mover: _wkb.Mover | None) -> Features:
    """A row for each pair, with the receiver's own columns and geometry. `mover` takes BEFORE into AFTER's CRS."""
    ours = {name for name in FIELDS if name.startswith(RESULT_PREFIXES)} | {"fid"}
    old, new = before.copies(), after.copies()
    headers = [header for header in new if header.lower() not in ours]
    rows: list[list[Cell]] = []
    shapes: list[bytes | None] = []
    for was, now in pairs:
        if now is not None:
            rows.append([new[header][now] for header in headers])
            shapes.append(after.geometries[now])
        elif was is not None:
            rows.append([old[header][was] if header in old else None for header in headers])
            parts = _wkb.decode(before.geometries[was] or b"")
            _wkb.move([parts], mover)
            shapes.append(_wkb.encode(parts) if parts else None)
    return Features("RECEIVERS", after.called, Table("", headers, rows, []), (), shapes, after.crs)


@dataclass(frozen=True)
class Surface:
    """A run's raster. `metric` is empty if the file does not say."""

    raster: Dem
    metric: str
    basis: str

    @classmethod
    def open(cls, given: RasterBand, setting: str) -> Surface:
        raster = Dem.open(given.path, given.band)
        tags = {name.lower(): text for name, text in raster.tags().items()}
        if not tags.get("metric") or not raster.unit:
            raise InputError(f"`{setting}` '{given}' is not the raster of a prediction. Rerun that with `RASTER` set.")
        return cls(raster, tags["metric"], tags.get("basis", ""))

    @property
    def grid(self) -> Grid:
        left, cell, _, top, _, _ = self.raster.transform
        return Grid(left, top, cell, self.raster.width, self.raster.height)

    def box_in(self, crs: str) -> Box:
        mover, (left, bottom, right, top) = self._mover(crs), self.grid.box
        x, y = np.array([left, left, right, right]), np.array([bottom, top, bottom, top])
        x, y = mover(x, y) if mover else (x, y)
        return x.min(), y.min(), x.max(), y.max()

    def _mover(self, crs: str) -> _wkb.Mover | None:
        return (
            frame.transformation(self.raster.crs, crs)
            if frame.on_earth(crs) and frame.on_earth(self.raster.crs)
            else None
        )

    def seen_from(self, crs: str, centre: tuple[float, float]) -> Terrain:
        return Terrain(self.raster, crs if self._mover(crs) else "", centre)
