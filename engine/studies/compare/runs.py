"""The outputs of two earlier runs, read back."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import InputError, listing
from ...formats.features import Features
from ...geometry import frame, wkb_arrays
from ...geometry.dem import Dem
from ...geometry.terrain import Terrain
from ...journal import Journal
from ...mapping.grid import Box, Grid
from ...settings.spec import RasterBand
from ...tables.cells import Cell
from ...tables.fields import FIELDS, RESULT_PREFIXES
from ...tables.levels import LEVELS, ResultLevel
from ...tables.table import Table
from ...workflow.earlier_results import field_index, field_numbers, field_texts
from .change import Pair
from .settings import CompareSettings


def keys(layers: Sequence[Features]) -> list[list[str | None]]:
    """Each layer's own ids, or else its names, if both have them. A feature id may change from run to run."""
    field = next((name for name in ("id", "name") if all(any(field_texts(layer, name)) for layer in layers)), "")
    return [field_texts(layer, field) if field else [None] * len(layer) for layer in layers]


def _has(layer: Features, level: ResultLevel) -> bool:
    """Whether a layer holds a prediction's verdicts, and at least one value of this level."""
    return (
        field_index(layer, f"{level.prefix}_exceed") is not None
        and not np.isnan(field_numbers(layer, level.field)).all()
    )


def level_to_compare(settings: CompareSettings, journal: Journal, mapped: tuple[str, str] | None) -> str:
    """The name in `LEVELS` of the level to compare: `METRIC`, or else that of the latest prediction in both.

    `mapped` is the metric and unit of the rasters, if there are any. Raises InputError if no level suits them all.
    """
    layers = settings.before, settings.after
    for layer in layers:
        if not any(_has(layer, level) for level in LEVELS.values()):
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
    prefix = max(fitting.values(), key=lambda level: field_index(layers[1], level.field) or 0).prefix
    judged = Counter(field_texts(layers[1], f"{prefix}_metric"))
    own = [name for name, level in fitting.items() if level.prefix == prefix]
    name = max(own, key=lambda name: judged[LEVELS[name].limited_in])
    if len({level.prefix for level in shared.values()}) > 1:
        journal.warn(
            "assumed", f"The runs hold several predictions, and only {name} is compared. `METRIC` picks another."
        )
    return name


def middles(layer: Features, mover: wkb_arrays.Mover | None) -> Array:
    """The middle of each feature's box, in the frame; NaN for one with no geometry."""
    drawings = [wkb_arrays.decode(layer.geometries[row] or b"") for row in layer.located]
    found = np.full((len(layer), 2), np.nan)
    wkb_arrays.move(drawings, mover)
    for row, parts in zip(layer.located, drawings):
        corners = wkb_arrays.vertices(parts)[:, :2]
        found[row] = (corners.min(axis=0) + corners.max(axis=0)) / 2
    return found


def union(before: Features, after: Features, pairs: Sequence[Pair], mover: wkb_arrays.Mover | None) -> Features:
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
            parts = wkb_arrays.decode(before.geometries[was] or b"")
            wkb_arrays.move([parts], mover)
            shapes.append(wkb_arrays.encode(parts) if parts else None)
    return Features("RECEIVERS", after.called, Table("", headers, rows, []), (), shapes, after.crs)


@dataclass(frozen=True)
class Surface:
    """A run's raster, with the metric and the basis that its tags give. `basis` is empty if the file does not say."""

    raster: Dem
    metric: str
    basis: str

    @classmethod
    def open(cls, given: RasterBand, setting: str) -> Surface:
        """Raises InputError, naming the `setting`, if the file is not the raster of a prediction."""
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
        """The box around the raster's corners, in another CRS."""
        mover = self._mover(crs)
        left, bottom, right, top = self.grid.box
        x, y = np.array([left, left, right, right]), np.array([bottom, top, bottom, top])
        if mover:
            x, y = mover(x, y)
        return x.min(), y.min(), x.max(), y.max()

    def _mover(self, crs: str) -> wkb_arrays.Mover | None:
        """What takes the raster's coordinates into a CRS; None if either is a local grid."""
        return (
            frame.transformation(self.raster.crs, crs)
            if frame.on_earth(crs) and frame.on_earth(self.raster.crs)
            else None
        )

    def seen_from(self, crs: str, centre: tuple[float, float]) -> Terrain:
        """The raster, ready to be sampled in another CRS."""
        return Terrain(self.raster, crs if self._mover(crs) else "", centre)
