"""The site: every layer's shapes and the terrain, in one metric frame."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from shapely.geometry import Point

from ..arrays import Array
from ..errors import InputError, listing
from ..formats.features import Features
from ..geometry import frame, wkb_arrays
from ..geometry.dem import UNITS, Dem
from ..geometry.drawings import filled, to_shape
from ..geometry.fills import find_fills
from ..geometry.receivers import Receivers
from ..geometry.shapes import Place, Shape, densify
from ..geometry.spread import Spread
from ..geometry.terrain import Flat, Ground, Terrain
from ..journal import Journal
from ..settings.common import HEIGHT_UNITS, TerrainSettings
from ..settings.spec import RasterBand
from ..tasks import checkpoint
from .coordinates import FAR, Frame, middles_of, unit_of
from .strays import at_origin, check_strays, position

LARGEST_BUILDING = 5000.0  # m²; a larger closed line among receivers or barriers is a boundary or a bund
STRAY = 30.0  # m that one vertex may differ from the DEM, though the others agree with it
BURIED = 3.0  # m that a feature's own level may differ from the DEM without a warning
NEAR_DATA = 250.0  # m from the sources within which a DEM must have some data


class Site:
    """The shapes of a run's layers and its terrain, checked and brought into one metric frame.

    `sources` and the `others` hold only features that have a geometry. `north` is the frame azimuth of the sources'
    grid north at the `centre`, and `norths` is that at each source.

    By layer title and row, `as_drawn` holds the geometries that were repaired, and `misplaced` says how far a feature's
    own level is from the ground.
    """

    def __init__(
        self, settings: TerrainSettings, journal: Journal, sources: Features, others: Iterable[Features | None] = ()
    ) -> None:
        self.settings, self.journal, self.sources = settings, journal, sources
        self.layers = layers = [layer for layer in (sources, *others) if layer is not None]
        drawings = {layer.title: [wkb_arrays.decode(data or b"") for data in layer.geometries] for layer in layers}
        systems = {layer.title: layer.crs for layer in layers}
        boxes = {
            title: np.array([_box(wkb_arrays.vertices(parts)) for parts in some]) for title, some in drawings.items()
        }
        dem = _open(settings.dem) if settings.dem else None
        dem_title = f"DEM '{settings.dem}'"
        if dem:
            systems[dem_title], boxes[dem_title] = dem.crs, np.array([_corners(dem)])
        self.frame = Frame.choose(systems, boxes, journal)
        check_strays(layers, drawings, boxes)
        origin = np.array([self.frame.origin]).T
        middles = middles_of(boxes[sources.title])
        self.centre = float(self.frame.inside(*origin)[0][0]), float(self.frame.inside(*origin)[1][0])
        self.north, self.norths = float(self.frame.north(*origin)[0]), self.frame.north(*middles.T).tolist()
        for layer in layers:
            self._enter(layer, drawings[layer.title])
        self.terrain: Ground = Flat(settings.ground)
        if dem:
            vertices = np.vstack([wkb_arrays.vertices(parts) for some in drawings.values() for parts in some])
            self.terrain = self._without_fills(self._terrain(dem, dem_title), dem_title, vertices)
        self.as_drawn: dict[tuple[str, int], Shape] = {}
        self.misplaced: dict[tuple[str, int], str] = {}
        self._raised: set[tuple[str, int]] = set()
        self._linear = getattr(settings.specs().get("INPUT"), "options", ()) == ("line",)
        self._shapes: dict[str, list[Shape]] = {}
        for layer in layers:
            self._shapes[layer.title] = self._to_shapes(layer, drawings[layer.title])

    def _enter(self, layer: Features, drawings: list[list[wkb_arrays.Part]]) -> None:
        """Move a layer's drawings into the frame."""
        wkb_arrays.move(drawings, self.frame.entry(layer.crs, layer.operation))
        if not all(np.isfinite(wkb_arrays.vertices(parts)[:, :2]).all() for parts in drawings):
            raise InputError(f"{layer.title} cannot be transformed to the site. Check that its CRS is the true one.")

    def _terrain(self, dem: Dem, title: str) -> Terrain:
        """The DEM as terrain in the frame, with its heights in metres."""
        declared = dem.metres if dem.unit.strip().lower() in UNITS else None
        if dem.unit and declared is None and self.settings.dem_unit == "auto":
            raise InputError(
                f"The {title} gives its heights in '{dem.unit}', which is no known length. Set `DEM_UNIT`."
            )
        if dem.bands > 1:
            self.journal.warn(
                "assumed", f"The {title} has {dem.bands} bands, and band {dem.band} is taken as the heights."
            )
        if dem.hidden:
            self.journal.say(f"The {title}: values that its layer draws as transparent are unknown ground.")
        dem = replace(dem, metres=self._height_unit(title, dem.crs, "DEM_UNIT", declared))
        if self.frame.local:
            scaled = tuple(value * unit_of(dem.crs) for value in dem.transform)
            return Terrain(replace(dem, crs="", transform=scaled), "", self.centre)
        return Terrain(dem, self.frame.crs, self.centre)

    def _without_fills(self, terrain: Terrain, title: str, vertices: Array) -> Terrain:
        """The terrain with any marker that fills its gaps taken as nodata, and a warning of what else may be one."""
        dem = terrain.dem
        hidden = []
        for fill in find_fills(terrain, vertices[:, 0], vertices[:, 1]):
            text = f"The {title} has cells of {fill.value:g} that meet the ground in a sheer step."
            if fill.marker:
                hidden.append(fill.hidden(dem))
                text += " They are taken as a fill, and so as unknown ground. Set that as its nodata value."
            else:
                text += " They are taken as ground. If they are a fill, any shielding is false: set that as its nodata."
            self.journal.warn("fill", text, title)
        if not hidden:
            return terrain
        return Terrain(replace(dem, hidden=(*dem.hidden, *hidden)), terrain.crs, terrain.centre)

    def _height_unit(self, title: str, crs: str, setting: str, declared: float | None = None) -> float:
        """Metres per unit of height: by the `setting`, else as `declared`, else by the CRS.

        Failing those it is the CRS's unit in plan, which the log or a warning says.
        """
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

    def _level(self, layer: Features, drawings: list[list[wkb_arrays.Part]]) -> None:
        """Make every Z a level in metres, or NaN where it means nothing."""
        modes = layer.altitude_modes()
        heights = np.concatenate([wkb_arrays.vertices(parts)[:, 2] for parts in drawings])
        unit = 1.0 if any(modes) else math.nan
        if not any(modes) and np.nan_to_num(heights).any():
            unit = self._height_unit(layer.title, layer.crs, "Z_UNIT")
        elif not any(modes) and not np.isnan(heights).all():
            layer.say(f"{layer.title}: its Z is all zero, and is ignored.")
        for parts, mode in zip(drawings, modes):
            for ring in (ring for part in parts for ring in part.rings):
                ring[:, 2] *= math.nan if mode == "clamp" else unit
                if mode == "relative":
                    ring[:, 2] += self.terrain.sample(ring[:, 0], ring[:, 1])
        clamped = [wkb_arrays.vertices(parts)[:, 2] for parts, mode in zip(drawings, modes) if mode == "clamp"]
        if clamped:
            layer.say(f"{layer.title}: {len(clamped)} feature(s) are clamped to the ground, so their Z is ignored.")
        self._raised |= {(layer.title, row) for row, mode in enumerate(modes) if mode == "relative"}

    def _to_shapes(self, layer: Features, drawings: list[list[wkb_arrays.Part]]) -> list[Shape]:
        """A layer's drawings as valid shapes, with a warning of any that were changed. One far off is refused."""
        self._level(layer, drawings)
        largest = math.inf if layer is self.sources or layer.name == "ZONES" else LARGEST_BUILDING
        shapes = []
        closed = []
        for row, drawn in enumerate(drawings):
            checkpoint()
            parts = drawn if layer is self.sources and self._linear else filled(drawn, largest)
            if parts is not drawn:
                closed.append(layer.labels[row])
            shape, invalid = to_shape(parts, top=layer is self.sources)
            if invalid is not None:
                self.as_drawn[layer.title, row] = invalid
            away = math.dist(parts[0].rings[0][0, :2], self.centre)
            if away >= FAR and not (layer is not self.sources and shape.intersects(self.shapes(self.sources)[0])):
                raise self._too_far(layer, row, away)
            shapes.append(shape)
        repaired = [layer.labels[row] for title, row in self.as_drawn if title == layer.title]
        if repaired:
            text = "invalid polygons were repaired, and meshes taken by their footprints"
            layer.caution("repaired", f"{text}: {listing(repaired)}.")
        if closed:
            layer.caution("outline", f"closed lines are taken as the areas that they outline: {listing(closed)}.")
        return shapes

    def _too_far(self, layer: Features, row: int, away: float) -> InputError:
        """The error for a feature that is far from the sources, unless it is they that have lost their place."""
        if layer is not self.sources and not self.frame.local and not any(self.frame.origin):
            rows = [n for n, shape in enumerate(self.shapes(self.sources)) if shape.distance(Point(self.centre)) < 1]
            if rows:
                return at_origin(self.sources, rows, away)
        others = "other sources" if layer is self.sources else "sources"
        text = f"it lies {away / 1000:,.0f} km from the {others}, which are around {position(self.frame.origin)}."
        return layer.error(row, None, f"{text} Check its coordinates and the layer's CRS.", "stray")

    def shapes(self, layer: Features) -> list[Shape]:
        """Valid shapely geometries in the frame, with Z in metres or with none."""
        return self._shapes[layer.title]

    def lines(self, lines: Iterable[Array | None]) -> list[bytes | None]:
        """Rows of (x, y) in the frame, as WKB in the sources' CRS."""
        drawings = [
            [] if line is None else [wkb_arrays.Part(wkb_arrays.LINE, [np.array(line, float)])] for line in lines
        ]
        wkb_arrays.move(drawings, self.frame.exit())
        return [wkb_arrays.encode(parts) if parts else None for parts in drawings]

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
        gaps = self.above_ground([place if own_z else _in_plan(place) for place in places])
        gap = np.array([0 if (layer.title, row) in self._raised else _misfit(each) for row, each in enumerate(gaps)])
        if layer is self.sources and own_z:
            deepest = np.array(
                [0 if (layer.title, row) in self._raised else self._deepest(p) for row, p in enumerate(places)]
            )
            gap = np.where(deepest < -2 * BURIED, deepest, gap)
        for side, rows in (("below", np.flatnonzero(gap < -BURIED)), ("above", np.flatnonzero(gap > BURIED))):
            if len(rows):
                names = listing([layer.labels[row] for row in rows])
                ground, advice = self._ground_and_advice(side)
                layer.caution("level", f"up to {np.abs(gap[rows]).max():.0f} m {side} the {ground}: {names}. {advice}")
                self.misplaced |= {(layer.title, row): f"{abs(gap[row]):.0f} m {side} the {ground}" for row in rows}
        return places

    def _deepest(self, place: Place) -> float:
        """The level over the ground of a source's most deeply buried part, since any part of it may govern."""
        if not (place.surveyed and place.geometry.length):
            return 0.0
        parts = Spread.of_place(place, self.terrain).samples
        return float(np.fmin.reduce(parts.ground - self.terrain.sample(parts.x, parts.y), initial=0.0))

    def above_ground(self, places: Sequence[Place]) -> list[Array]:
        """For each place, how far its own level is above the ground at each vertex where both are known."""
        own = [np.vstack(place.levelled_lines()) if place.surveyed else np.zeros((0, 3)) for place in places]
        x, y, z = np.vstack(own).T
        gaps = np.split(z - self.terrain.sample(x, y), np.cumsum([len(vertices) for vertices in own])[:-1])
        return [each[~np.isnan(each)] for each in gaps]

    def _ground_and_advice(self, side: str) -> tuple[str, str]:
        """What a warning calls the ground, and its advice for features that are on this `side` of it."""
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
        """Refuse a DEM that misses the sources, unless it has data near them, as when they lie in a hole in it."""
        lines = [np.vstack([densify(line, max(p.geometry.length / 200, 1)) for line in p.lines]) for p in places]
        known = [~np.isnan(self.terrain.sample(line[:, 0], line[:, 1])) for line in lines]
        near = (self.centre[axis] + np.linspace(-NEAR_DATA, NEAR_DATA, 21) for axis in (0, 1))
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
        places = self.checked_places(layer, [sign * value for value in self.settings.per_feature(layer, setting)])
        receivers = Receivers.build(places, self.terrain)
        off = np.flatnonzero(np.logical_or.reduceat(np.isnan(receivers.edges.ground), receivers.first))
        if len(off):
            names = listing([layer.labels[row] for row in off])
            layer.caution("off the DEM", f"off the DEM or on nodata, so taken at the source's ground level: {names}.")
        return receivers


def _open(heights: RasterBand) -> Dem:
    """The DEM, in the CRS that the user gave it. The file's own CRS can still tell its unit of height."""
    dem = replace(Dem.open(heights.path, heights.band), hidden=heights.hidden)
    unit = frame.height_unit(dem.crs) if dem.crs and not dem.unit else None
    dem = dem if unit is None else replace(dem, unit="m", metres=unit)
    return dem if heights.crs is None else replace(dem, crs=heights.crs)


def _in_plan(place: Place) -> Place:
    """A place whose Z is not its ground level, and so has only its elevation to check."""
    return place if place.elevation is not None else Place(Point(0, 0))


def _misfit(gaps: Array) -> float:
    """How far a feature is off the ground: at its best vertex, unless one is far astray."""
    if not len(gaps):
        return 0.0
    if np.ptp(gaps) > STRAY and abs(gaps).max() > STRAY:
        return float(gaps[abs(gaps).argmax()])
    return 0.0 if gaps.min() <= 0 <= gaps.max() else float(gaps[abs(gaps).argmin()])


def _box(vertices: Array) -> Array:
    return np.concatenate([vertices[:, :2].min(axis=0), vertices[:, :2].max(axis=0)])


def _corners(dem: Dem) -> Array:
    """The box around a DEM's four corners, in its own CRS."""
    t = dem.transform
    column = np.array([0, dem.width] * 2)
    row = np.repeat([0, dem.height], 2)
    return _box(np.c_[t[0] + t[1] * column + t[2] * row, t[3] + t[4] * column + t[5] * row])
