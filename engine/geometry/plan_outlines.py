"""Whether a plan's coordinates suit its CRS, and the outline of its holes."""

from __future__ import annotations

import numpy as np
from pyproj import Transformer
from pyproj.exceptions import ProjError
from shapely.geometry import MultiPoint

from ..arrays import Array
from ..constants import DEGREE
from .frame import horizontal, on_own_thread, plan_unit

MARGIN = 3.0  # degrees by which a site may lie outside its CRS's area, as many do at a zone's edge
SLIVER = 0.5  # m around holes that enclose no area


@on_own_thread
def lies_in(wkt: str, x: float, y: float) -> bool:
    """Whether a position is about where its CRS is meant for. True if the CRS does not say."""
    crs = horizontal(wkt)
    if crs.is_bound and crs.source_crs:
        crs = crs.source_crs
    area = crs.area_of_use
    if area is None or crs.geodetic_crs is None:
        return True
    try:
        lon, lat = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform(x, y)
    except ProjError:
        return False
    span = (area.east - area.west) % 360 or 360
    return area.south - MARGIN <= lat <= area.north + MARGIN and (lon - area.west + MARGIN) % 360 <= span + 2 * MARGIN


def outline(collars: Array, crs: str) -> bytes:
    """The convex hull of rows of (x, y). One hole, or a single row of them, is given a little width."""
    unit = (plan_unit(crs) or DEGREE) if crs else 1.0
    hull = MultiPoint(np.asarray(collars).tolist()).convex_hull
    thin = hull.area * unit <= 0.01 * SLIVER * hull.length
    return bytes((hull.buffer(SLIVER / unit, 4) if thin else hull).wkb)
