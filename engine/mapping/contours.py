"""Contour lines and filled bands, traced over the whole grid so that there are no seams: by GDAL, or else contourpy."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

import numpy as np

from ..arrays import Array, chunks
from ..constants import SLACK
from ..errors import Cancelled
from ..tasks import checkpoint
from . import without_gdal
from .grid import Grid
from .quiet import quiet_gdal

NODATA = -1e30
_OUTSIDE = 1e6  # brackets the levels, since GDAL versions treat the outer bands differently


def prepare(values: Array, levels: Sequence[float]) -> None:
    """Ready values for tracing, in place: mark NaN, and move values off the levels, where rings would pinch."""
    for part in chunks(len(values), 64):
        _nudge(values[part], levels)


def _nudge(strip: Array, levels: Sequence[float]) -> tuple[Array, Array]:
    """Prepare some rows. Returns which numbers were changed, and what they were."""
    changed = np.abs(strip) > _OUTSIDE / 2
    gaps = [(level, max(abs(level), 1.0) * SLACK) for level in levels]
    for level, gap in gaps:
        changed |= (strip > level - gap) & (strip < level + gap)
    where = np.nonzero(changed)
    before = strip[where]
    after = np.clip(before, -_OUTSIDE / 2, _OUTSIDE / 2)
    for level, gap in gaps:
        after[(after > level - gap) & (after < level + gap)] = level + 2 * gap
    strip[where] = after
    strip[np.isnan(strip)] = NODATA
    return where, before


@contextmanager
def prepared(values: Array, levels: Sequence[float]) -> Iterator[None]:
    """As `prepare`, for a while, so that a grid of gigabytes can be traced and kept without a copy."""
    changes = [(part, *_nudge(values[part], levels)) for part in chunks(len(values), 64)]
    yield
    for part, where, before in changes:
        strip = values[part]
        strip[strip < NODATA / 2] = np.nan
        strip[where] = before


def lines(values: Array, grid: Grid, levels: Sequence[float]) -> list[tuple[int, bytes]]:
    """(level's index, WKB line) for prepared values."""
    if not find_spec("osgeo"):
        return without_gdal.lines(np.ma.masked_less(values, NODATA / 2), grid, levels)
    found = [(_closest(levels, level), geometry) for level, geometry in _trace(values, grid, levels, False)]
    return [
        (index, bytes(line.ExportToWkb())) for index, line in sorted(found, key=lambda f: f[0]) if line.Length() > 0
    ]


def bands(values: Array, grid: Grid, levels: Sequence[float]) -> list[tuple[int, bytes]]:
    """(lower level's index, valid WKB multipolygon) for prepared values. Nothing is drawn under the lowest level."""
    if not find_spec("osgeo"):
        return without_gdal.bands(np.ma.masked_less(values, NODATA / 2), grid, [*levels, _OUTSIDE])
    from osgeo import ogr

    found = []
    top = float(values.max())
    for upper, geometry in _trace(values, grid, [-_OUTSIDE, *levels, _OUTSIDE], True):
        # A band is known by its upper level: GDAL may give the data's own extremes for the outer two.
        within = upper - 1e-7 * max(abs(upper), 1) if upper < top else top
        index = int(np.searchsorted(levels, within)) - 1
        if index < 0 or geometry.IsEmpty():
            continue
        checkpoint()
        if not geometry.IsValid():
            parts = geometry.MakeValid()
            geometry = ogr.Geometry(ogr.wkbMultiPolygon)
            _collect_polygons(parts, geometry)
        if geometry.GetArea() > 0:
            found.append((index, bytes(ogr.ForceToMultiPolygon(geometry).ExportToWkb())))
    return sorted(found, key=lambda band: band[0])


def _collect_polygons(geometry: Any, into: Any) -> None:
    """Add the polygons of an OGR geometry to a multipolygon, leaving out its lines and points."""
    if geometry.GetGeometryName() == "POLYGON":
        into.AddGeometry(geometry)
    else:
        for index in range(geometry.GetGeometryCount()):
            _collect_polygons(geometry.GetGeometryRef(index), into)


def _closest(levels: Sequence[float], value: float) -> int:
    """The index of the level that is nearest to a value."""
    return int(np.argmin(np.abs(np.array(levels) - value)))


def _trace(values: Array, grid: Grid, levels: Sequence[float], filled: bool) -> list[tuple[float, Any]]:
    """GDAL's contours as (level, OGR geometry): lines or, if `filled`, bands with their upper levels."""
    from osgeo import gdal, gdal_array, ogr

    raster = gdal_array.OpenArray(values)
    raster.SetGeoTransform(grid.transform)
    store = (ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")).CreateDataSource("")
    layer = store.CreateLayer("contours", geom_type=ogr.wkbMultiPolygon if filled else ogr.wkbLineString)
    layer.CreateField(ogr.FieldDefn("level", ogr.OFTReal))
    options = [
        "FIXED_LEVELS=" + ",".join(repr(float(level)) for level in levels),
        f"NODATA={float(np.float32(NODATA))!r}",
    ]
    options += ["POLYGONIZE=YES", "ELEV_FIELD_MAX=0"] if filled else ["ELEV_FIELD=0"]

    def go_on(*_: Any) -> int:
        try:
            checkpoint()
        except Cancelled:
            return 0
        return 1

    # A callback takes Python's lock on every row, so only grids slow enough to need cancelling have one.
    callback = go_on if values.size > 5_000_000 else None
    try:
        with quiet_gdal():  # when cancelled, GDAL warns of every ring left open
            failed = gdal.ContourGenerateEx(raster.GetRasterBand(1), layer, options=options, callback=callback)
    finally:
        checkpoint()
    if failed:
        raise RuntimeError(f"GDAL could not trace the contours: {gdal.GetLastErrorMsg()}")
    return [(feature.GetField(0), feature.GetGeometryRef().Clone()) for feature in layer]
