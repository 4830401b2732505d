"""The site: every layer's shapes and the terrain, in one metric frame."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from shapely import wkb

from .._job import Journal
from .._settings.common import HEIGHT_UNITS, OnSite
from .._settings.spec import Heights
from ..arrays import Array
from ..errors import InputError, listing
from ..geometry import _wkb, frame
from ..geometry._drawings import to_shape
from ..geometry.dem import UNITS, Dem
from ..geometry.receivers import Receivers
from ..geometry.shapes import Place, Shape, densify
from ..geometry.terrain import Flat, Ground, Terrain
from ..tasks import checkpoint
from .coordinates import Frame, unit_of
from .features import Features

FAR = 300_000.0  # m; a feature farther than this from the sources is in the wrong place
BURIED = 3.0  # m that a feature's own level may differ from the DEM without a warning


class Site:
    """`sources` and the `others` hold only features that have a geometry."""

    def __init__(
        self, settings: OnSite, journal: Journal, sources: Features, others: Iterable[Features | None] = ()
    ) -> None:
        self.settings, self.journal, self.sources = settings, journal, sources
        layers = [layer for layer in (sources, *others) if layer is not None]
        drawings = {layer.title: [_wkb.decode(data or b"") for data in layer.geometries] for layer in layers}
        systems = {layer.title: layer.crs for layer in layers}
        boxes = {title: np.array([_box(_wkb.vertices(parts)) for parts in some]) for title, some in drawings.items()}
        dem, dem_title = settings.dem and _open(settings.dem), f"DEM '{settings.dem}'"
        if dem:
            systems[dem_title], boxes[dem_title] = dem.crs, np.array([_corners(dem)])
        self.frame = Frame.choose(systems, boxes, journal)
        origin, middles = (
            np.array([self.frame.origin]).T,
            (boxes[sources.title][:, :2] + boxes[sources.title][:, 2:]) / 2,
        )
        self.centre = float(self.frame.inside(*origin)[0][0]), float(self.frame.inside(*origin)[1][0])
        self.north, self.norths = float(self.frame.north(*origin)[0]), self.frame.north(*middles.T).tolist()
        self.terrain: Ground = self._terrain(dem, dem_title) if dem else Flat(settings.ground)
        self._shapes: dict[str, list[Shape]] = {}
        for layer in layers:
            self._shapes[layer.title] = self._convert(layer, drawings[layer.title])

    def _terrain(self, dem: Dem, title: str) -> Terrain:
        declared = dem.metres if dem.unit.strip().lower() in UNITS else None
        if dem.unit and declared is None and self.settings.dem_unit == "auto":
            raise InputError(
                f"The {title} gives its heights in '{dem.unit}', which is no known length. Set `DEM_UNIT`."
            )
        dem = replace(dem, metres=self._height_unit(title, dem.crs, "DEM_UNIT", declared))
        if self.frame.local:
            scaled = tuple(value * unit_of(dem.crs) for value in dem.transform)
            return Terrain(replace(dem, crs="", transform=scaled), "", self.centre)
        return Terrain(dem, self.frame.crs, self.centre)

    def _height_unit(self, title: str, crs: str, setting: str, declared: float | None = None) -> float:
        unit = HEIGHT_UNITS[self.settings.value(setting)] or declared or (frame.height_unit(crs) if crs else None)
        if unit is not None:
            return unit
        unit = unit_of(crs)
        assumed = "metres are" if unit == 1 else "feet, like its CRS, are"
        text = f"{title} declares no unit of height, so {assumed} assumed. If that is wrong, set `{setting}`."
        if unit != 1 or unit_of(self.sources.crs) != 1:
            self.journal.warn("assumed", text, title)
        else:
            self.journal.say(text)
        return unit

    def _convert(self, layer: Features, drawings: list[list[_wkb.Part]]) -> list[Shape]:
        heights = np.concatenate([ring[:, 2] for parts in drawings for part in parts for ring in part.rings])
        unit = self._height_unit(layer.title, layer.crs, "Z_UNIT") if np.nan_to_num(heights).any() else math.nan
        if math.isnan(unit) and not np.isnan(heights).all():
            layer.say(f"{layer.title}: its Z is all zero, and is ignored.")
        _wkb.move(drawings, self.frame.entry(layer.crs, layer.operation))
        shapes, repaired = [], []
        for row, parts in enumerate(drawings):
            checkpoint()
            away = math.dist(parts[0].rings[0][0, :2], self.centre)
            if not math.isfinite(away):
                raise InputError(
                    f"{layer.title} cannot be transformed to the site. Check that its CRS is the true one."
                )
            shape, mended = to_shape(parts, unit)
            repaired += [layer.labels[row]] * mended
            if away >= FAR and not (layer is not self.sources and shape.intersects(self.shapes(self.sources)[0])):
                text = f"it lies {away / 1000:,.0f} km from the sources. Check its coordinates and the layer's CRS."
                raise layer.error(row, None, text)
            shapes.append(shape)
        if repaired:
            layer.caution("repaired", f"invalid polygons were repaired for the calculation: {listing(repaired)}.")
        return shapes

    def shapes(self, layer: Features) -> list[Shape]:
        """Valid shapely geometries in the frame, with Z in metres or with none."""
        return self._shapes[layer.title]

    def lines(self, lines: Iterable[Array | None]) -> list[bytes | None]:
        """Rows of (x, y) in the frame, as WKB in the sources' CRS."""
        drawings = [[] if line is None else [_wkb.Part(_wkb.LINE, [np.array(line, float)])] for line in lines]
        _wkb.move(drawings, self.frame.exit())
        return [_wkb.encode(parts) if parts else None for parts in drawings]

    def traced(self, shapes: Sequence[bytes]) -> Sequence[bytes]:
        """Contours or bands of the frame, in the sources' CRS and still valid."""
        mover = self.frame.exit()
        if mover is None:
            return shapes
        drawings = [_wkb.decode(shape) for shape in shapes]
        _wkb.move(drawings, mover)
        moved = [wkb.loads(_wkb.encode(parts)) for parts in drawings]
        return [(shape if shape.is_valid else shape.buffer(0)).wkb for shape in moved]

    def places(self, layer: Features, offsets: Sequence[float] | None = None) -> list[Place]:
        """The features, each `offsets[row]` m above its ground."""
        columns = self.shapes(layer), layer.numbers("elevation"), offsets or [0.0] * len(layer)
        return [Place(*row) for row in zip(*columns)]

    def checked_places(
        self, layer: Features, offsets: Sequence[float] | None = None, own_z: bool = True
    ) -> list[Place]:
        """As `places`, with a warning of any whose own level disagrees with the ground. `own_z` is Z as that level."""
        places = self.places(layer, offsets)
        if layer is self.sources:
            self._check_cover(places)
        first = np.array([place.lines[0][0] for place in places])
        drawn = first[:, 2] if own_z else np.full(len(places), np.nan)
        own = np.array([z if place.elevation is None else place.elevation for place, z in zip(places, drawn)])
        gap = own - self.terrain.sample(first[:, 0], first[:, 1])
        for side, rows in (("below", gap < -BURIED), ("above", gap > BURIED)):
            if rows.any():
                names = listing([layer.labels[row] for row in np.flatnonzero(rows)])
                ground, advice = self._advice(side)
                layer.caution("level", f"up to {np.abs(gap[rows]).max():.0f} m {side} the {ground}: {names}. {advice}")
        return places

    def _advice(self, side: str) -> tuple[str, str]:
        if isinstance(self.terrain, Flat):
            level = f"With no DEM, contours and features with no level are at {self.terrain.level:g} m"
            return "flat ground", f"{level}: set `GROUND`, or give a DEM."
        if side == "below":
            return (
                "DEM",
                "The DEM may be older than the pit, and any shielding false; or the height units or datums differ.",
            )
        return "DEM", "Its Z or elevation is taken as its ground level; check the height units and datums."

    def _check_cover(self, places: Sequence[Place]) -> None:
        """Refuse a DEM that misses the sources, unless it has data within 250 m, as when they lie in a hole in it."""
        lines = [np.vstack([densify(line, max(p.geometry.length / 200, 1)) for line in p.lines]) for p in places]
        known = [~np.isnan(self.terrain.sample(line[:, 0], line[:, 1])) for line in lines]
        near = (self.centre[axis] + np.linspace(-250, 250, 21) for axis in (0, 1))
        if not any(some.any() for some in known) and np.isnan(self.terrain.sample_grid(*near)).all():
            raise InputError(
                f"The DEM '{self.settings.dem}' misses the site: it has no data at any feature of {self.sources.title}."
                " Check both CRSs, or choose a DEM that covers the site."
            )
        off = [label for label, some in zip(self.sources.labels, known) if not some.all()]
        if off:
            text = f"off the DEM or on nodata: {listing(off)}. An unknown level is taken as the other end's."
            self.sources.caution("off the DEM", text)

    def receivers(self, layer: Features, setting: str) -> Receivers:
        """The receivers, above the ground by RECEIVER_HEIGHT or below it by FOUNDATION."""
        sign = -1 if setting == "FOUNDATION" else 1
        places = self.checked_places(layer, [sign * value for value in layer.each(self.settings, setting)])
        receivers = Receivers.build(places, self.terrain)
        off = np.flatnonzero(np.logical_or.reduceat(np.isnan(receivers.edges.ground), receivers.first))
        if len(off):
            names = listing([layer.labels[row] for row in off])
            layer.caution("off the DEM", f"off the DEM or on nodata, so taken at the source's ground level: {names}.")
        return receivers


def _open(heights: Heights) -> Dem:
    """The DEM, in the CRS that the user gave it. The file's own CRS can still tell its unit of height."""
    dem = Dem.open(heights.path)
    unit = frame.height_unit(dem.crs) if dem.crs and not dem.unit else None
    dem = dem if unit is None else replace(dem, unit="m", metres=unit)
    return dem if heights.crs is None else replace(dem, crs=heights.crs)


def _box(vertices: Array) -> Array:
    return np.concatenate([vertices[:, :2].min(axis=0), vertices[:, :2].max(axis=0)])


def _corners(dem: Dem) -> Array:
    t, column, row = dem.transform, np.array([0, dem.width] * 2), np.repeat([0, dem.height], 2)
    return _box(np.c_[t[0] + t[1] * column + t[2] * row, t[3] + t[4] * column + t[5] * row])
