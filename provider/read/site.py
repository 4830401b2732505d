"""The site: one metric frame for every layer, and the terrain in it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsRectangle,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QTransform
from shapely import wkb
from shapely.geometry import MultiPolygon
from shapely.ops import unary_union
from shapely.validation import make_valid

from ...engine.errors import InputError
from ...engine.geometry import frame
from ...engine.geometry.dem import UNITS, Dem
from ...engine.geometry.shapes import Place, densify, members
from ...engine.geometry.terrain import Flat, Ground, Terrain
from ...engine.tasks import checkpoint
from ..run import Run
from ..shared import HEIGHT_UNITS
from .layers import Layer, listing

FAR = 300_000.0  # m; a feature farther than this from the sources is in the wrong place
BURIED = 3.0  # m that a feature's own level may differ from the DEM without a warning


def to_wkt(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)


def on_earth(crs: QgsCoordinateReferenceSystem) -> bool:
    return crs.isValid() and not crs.description().lower().startswith("undefined") and not frame.is_local(to_wkt(crs))


def true_crs(crs: QgsCoordinateReferenceSystem, x: float, y: float) -> QgsCoordinateReferenceSystem:
    """`crs` if its metres are true at (x, y), otherwise a local one whose are."""
    wkt = frame.metric_frame(to_wkt(crs), x, y)
    return crs if wkt == to_wkt(crs) else QgsCoordinateReferenceSystem.fromWkt(wkt)


def _local_unit(crs: QgsCoordinateReferenceSystem) -> float:
    return (frame.plan_unit(to_wkt(crs)) if crs.isValid() else None) or 1.0


class Site:
    """The frame is the sources' own CRS where its metres are true, and otherwise a projection centred on them."""

    def __init__(self, run: Run, sources: Layer, others: Sequence[Layer | None] = ()) -> None:
        self.run, self.sources = run, sources
        self._shapes: dict[int, list[Any]] = {}
        self._transforms: dict[int, QgsCoordinateTransform] = {}
        raster = self._raster()
        layers = [layer for layer in (sources, *others) if layer is not None and layer.located]
        systems = {layer.title: layer.crs for layer in layers}
        if raster is not None:
            systems[f"DEM '{raster.name()}'"] = raster.crs()
        placed = [title for title, crs in systems.items() if on_earth(crs)]
        self.local = not placed
        if self.local:
            run.warn(
                "No layer has a CRS on the Earth, so all are taken as one local grid, in metres unless it says"
                " otherwise."
            )
        for title in systems:
            if placed and title not in placed:
                raise InputError(
                    f"{title} has no CRS, but {placed[0]} has one. Assign its CRS (for a CSV file, in a .prj file"
                    " beside it)."
                )
        boxes = {layer.title: [layer.geometries[row].boundingBox() for row in layer.located] for layer in layers}
        if raster is not None:
            boxes[f"DEM '{raster.name()}'"] = [raster.extent()]
        _check_degrees(boxes, systems, self.local)
        middles = np.array([(box.center().x(), box.center().y()) for box in boxes[sources.title]])
        median = np.median(middles, axis=0)
        x, y = min(map(tuple, middles), key=lambda xy: (round(math.dist(xy, median), 9), xy))
        self.origin = QgsPointXY(x, y)
        if self.local:
            self.crs = sources.crs if _local_unit(sources.crs) == 1 else QgsCoordinateReferenceSystem()
        else:
            try:
                self.crs = true_crs(sources.crs, x, y)
            except InputError as error:
                raise InputError(f"{sources.title}: {error}") from None
            run.say(f"Distances are measured in {self.crs.authid() or 'a transverse Mercator centred on the sources'}.")
        centre = self.into_frame(sources, QgsGeometry.fromPointXY(self.origin)).asPoint()
        self.centre = centre.x(), centre.y()
        self.terrain: Ground = Flat(run.number("GROUND") or 0.0) if raster is None else self._terrain(raster)

    def _raster(self) -> Any:
        run = self.run
        if not run.given("DEM"):
            return None
        raster = run.algorithm.parameterAsRasterLayer(run.parameters, "DEM", run.context)
        if raster is None:
            raise InputError("The DEM cannot be opened as a raster. Check its path and its format.")
        if raster.providerType() != "gdal":
            raise InputError(
                f"The DEM '{raster.name()}' is a web layer ({raster.providerType()}), not a file of elevations. Pick an"
                " elevation file."
            )
        run.inputs["DEM"] = raster.name()
        return raster

    def _terrain(self, raster: Any) -> Terrain:
        dem, crs = Dem.open(raster.source()), raster.crs()
        declared = dem.metres if dem.unit.strip().lower() in UNITS else None
        if dem.unit and declared is None and self.run.choice("DEM_UNIT") == "auto":
            raise InputError(
                f"The DEM '{raster.name()}' gives its heights in '{dem.unit}', which is no known length. Set DEM_UNIT."
            )
        if declared is None and dem.crs:
            declared = frame.height_unit(dem.crs)
        dem = replace(dem, metres=self._height_unit(f"DEM '{raster.name()}'", crs, "DEM_UNIT", declared))
        if self.local:
            dem = replace(dem, crs="", transform=tuple(value * _local_unit(crs) for value in dem.transform))
            return Terrain(dem, "", self.centre)
        return Terrain(replace(dem, crs=to_wkt(crs)), to_wkt(self.crs), self.centre)

    def _height_unit(
        self, title: str, crs: QgsCoordinateReferenceSystem, parameter: str, declared: float | None = None
    ) -> float:
        chosen = HEIGHT_UNITS[self.run.choice(parameter)] if self.run.definition(parameter) else None
        unit = chosen or declared or (frame.height_unit(to_wkt(crs)) if crs.isValid() else None)
        if unit is None:
            unit = _local_unit(crs)
            feet = unit != 1 or _local_unit(self.sources.crs) != 1
            (self.run.warn if feet else self.run.say)(
                f"{title} declares no unit of height, so {'metres are' if unit == 1 else 'feet, like its CRS, are'} "
                f"assumed. If that is wrong, set {parameter}."
            )
        return unit

    def _move(self, layer: Layer, geometry: QgsGeometry, back: bool) -> QgsGeometry:
        geometry = QgsGeometry(geometry)
        if self.local:
            scale = _local_unit(layer.crs) ** (-1 if back else 1)
            geometry.transform(QTransform.fromScale(scale, scale))
        elif layer.crs != self.crs:
            key = 2 * id(layer) + back
            if key not in self._transforms:
                ends = (self.crs, layer.crs) if back else (layer.crs, self.crs)
                self._transforms[key] = QgsCoordinateTransform(*ends, self.run.context.transformContext())
            try:
                if not self._transforms[key].isValid():
                    raise QgsCsException("no transformation")
                geometry.transform(self._transforms[key])
            except QgsCsException:
                raise InputError(
                    f"{layer.title} cannot be transformed to the site. Check that its CRS is the true one."
                ) from None
        return geometry

    def into_frame(self, layer: Layer, geometry: QgsGeometry) -> QgsGeometry:
        return self._move(layer, geometry, False)

    def to_sources(self, geometry: QgsGeometry) -> QgsGeometry:
        """A geometry of the frame in the sources' CRS, which new layers take."""
        return self._move(self.sources, geometry, True)

    def line(self, x: Iterable[float], y: Iterable[float]) -> QgsGeometry:
        """A line through points of the frame, in the sources' CRS."""
        return self.to_sources(QgsGeometry.fromPolylineXY([QgsPointXY(a, b) for a, b in zip(x, y)]))

    def box(self, rectangle: QgsRectangle) -> tuple[float, float, float, float]:
        """A rectangle of the sources' CRS, in the frame."""
        box = self.into_frame(self.sources, QgsGeometry.fromRect(rectangle).densifyByCount(8)).boundingBox()
        return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()

    def north(self, row: int | None = None) -> float:
        """The frame azimuth of the sources' grid north, at one source or at the middle of the site."""
        if self.local or self.sources.crs == self.crs:
            return 0.0
        point = self.origin if row is None else self.sources.geometries[row].boundingBox().center()
        step = 1e-5 if self.sources.crs.isGeographic() else 1.0
        line = QgsGeometry.fromPolylineXY([point, QgsPointXY(point.x(), point.y() + step)])
        a, b = self.into_frame(self.sources, line).asPolyline()
        return math.degrees(math.atan2(b.x() - a.x(), b.y() - a.y()))

    def shapes(self, layer: Layer) -> list[Any]:
        """The located features as valid shapely geometries in the frame, with Z in metres or with none."""
        if id(layer) not in self._shapes:
            self._shapes[id(layer)] = self._convert(layer)
        return self._shapes[id(layer)]

    def _convert(self, layer: Layer) -> list[Any]:
        geometries = [layer.geometries[row] for row in layer.located]
        heights = [[v.z() for v in g.vertices()] if g.constGet().is3D() else [] for g in geometries]
        raised = any(z and not math.isnan(z) for some in heights for z in some)
        if any(heights) and not raised:
            self.run.say(f"{layer.title}: its Z is all zero, and is ignored.")
        unit = self._height_unit(layer.title, layer.crs, "Z_UNIT") if raised else 1.0
        shapes, repaired = [], []
        for row, geometry, zs in zip(layer.located, geometries, heights):
            checkpoint()
            geometry = QgsGeometry(geometry.constGet().segmentize(math.pi / 720))
            geometry.get().dropMValue()
            if not raised or any(map(math.isnan, zs)):
                geometry.get().dropZValue()
            elif unit != 1:
                geometry.transform(QTransform(), 0, unit)
            geometry = self.into_frame(layer, geometry)
            try:
                shape = wkb.loads(bytes(geometry.asWkb()))
            except Exception:  # shapely's own error classes differ between its versions
                shape = wkb.loads(bytes(geometry.makeValid().asWkb()))
            if geometry.type() == QgsWkbTypes.GeometryType.PolygonGeometry and not shape.is_valid:
                shape = _repair(shape)
                repaired.append(layer.labels[row])
            corner = geometry.boundingBox()
            away = math.dist((corner.xMinimum(), corner.yMinimum()), self.centre)
            if not away < FAR and not (
                layer is not self.sources and shape.area and shape.intersects(self.shapes(self.sources)[0])
            ):
                raise layer.error(
                    row,
                    None,
                    f"it lies {away / 1000:,.0f} km from the sources. Check its coordinates and the layer's CRS.",
                )
            shapes.append(shape)
        if repaired:
            self.run.warn(f"{layer.title}: invalid polygons were repaired for the calculation: {listing(repaired)}.")
        return shapes

    def places(self, layer: Layer, offsets: Sequence[float]) -> list[Place]:
        """The located features, each `offsets[row]` m above its ground."""
        elevations = layer.numbers("elevation")
        return [Place(shape, elevations[row], offsets[row]) for row, shape in zip(layer.located, self.shapes(layer))]

    def check_levels(self, layer: Layer, places: Sequence[Place], own_z: bool = True) -> None:
        """Refuse a DEM that misses the sources, and warn of features whose own level disagrees with the ground."""
        if layer is self.sources:
            spacings = [max(place.geometry.length / 200, 1) for place in places]
            lines = [np.vstack([densify(line, step) for line in p.lines]) for p, step in zip(places, spacings)]
            known = [~np.isnan(self.terrain.sample(line[:, 0], line[:, 1])) for line in lines]
            if not any(some.any() for some in known) and not self._dem_is_near():
                raise InputError(
                    f"The DEM '{self.run.inputs['DEM']}' misses the site: it has no data at any feature of"
                    f" {layer.title}. Check both CRSs, or choose a DEM that covers the site."
                )
            off = [layer.labels[row] for row, some in zip(layer.located, known) if not some.all()]
            if off:
                self.run.warn(
                    f"{layer.title}: off the DEM or on nodata: {listing(off)}. An unknown level is taken as the other"
                    " end's."
                )
        first = np.array([place.lines[0][0] for place in places])
        own = np.array(
            [(xyz[2] if own_z else math.nan) if p.elevation is None else p.elevation for p, xyz in zip(places, first)]
        )
        gap = own - self.terrain.sample(first[:, 0], first[:, 1])
        for side, rows in (("below", gap < -BURIED), ("above", gap > BURIED)):
            if not rows.any():
                continue
            names = listing([layer.labels[layer.located[i]] for i in np.flatnonzero(rows)])
            if isinstance(self.terrain, Flat):
                advice = (
                    f"With no DEM, contours and features with no level are at {self.terrain.level:g} m: set GROUND, or"
                    " give a DEM."
                )
            elif side == "below":
                advice = (
                    "The DEM may be older than the pit, and any shielding false; or the height units or datums differ."
                )
            else:
                advice = "Its Z or elevation is taken as its ground level; check the height units and datums."
            ground = "flat ground" if isinstance(self.terrain, Flat) else "DEM"
            self.run.warn(
                f"{layer.title}: up to {np.abs(gap[rows]).max():.0f} m {side} the {ground}: {names}. {advice}"
            )

    def _dem_is_near(self) -> bool:
        """Whether the DEM has data within 250 m of the sources' middle, as when they lie in a hole in it."""
        steps = np.linspace(-250, 250, 21)
        return not np.isnan(self.terrain.sample_grid(self.centre[0] + steps, self.centre[1] + steps)).all()


def _repair(shape: Any) -> Any:
    """A valid footprint. Overlapping parts are joined, where make_valid alone would cut the overlap out."""
    parts = [part for member in members(shape) for part in members(make_valid(member))]
    polygons = [part for part in parts if part.area > 0]
    return unary_union(polygons or parts) if parts else MultiPolygon()


def _check_degrees(boxes: dict[str, list[QgsRectangle]], systems: dict[str, Any], local: bool) -> None:
    """Refuse projected numbers labelled as degrees, and degrees taken as metres."""
    corners = {
        title: np.array([(b.xMinimum(), b.yMinimum(), b.xMaximum(), b.yMaximum()) for b in some]).reshape(-1, 2)
        for title, some in boxes.items()
    }
    for title, points in corners.items():
        if not local and systems[title].isGeographic() and np.any(np.abs(points) > (361, 91)):
            x, y = points[np.abs(points).max(axis=1).argmax()]
            raise InputError(
                f"{title} is labelled as degrees ({systems[title].authid()}), but has coordinates such as ({x:.0f},"
                f" {y:.0f}). Assign its true projected CRS."
            )
    flat = [title for title in corners if local or not systems[title].isGeographic()]
    if flat:
        points = np.vstack([corners[title] for title in flat])
        if 0 < np.ptp(points, axis=0).max() < 0.2 and np.all(np.abs(points) <= (180, 90)) and np.abs(points).max() > 1:
            raise InputError(
                f"{flat[0]} has coordinates that look like degrees, but no geographic CRS. Assign its true CRS."
            )
