"""The one metric frame in which a run measures, and what a CRS says about heights."""

from __future__ import annotations

import math

import numpy as np
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import TransverseMercatorConversion

from ..errors import InputError

SCALE_TOLERANCE = 0.0012  # takes in a whole UTM zone; 0.016 dB, or 0.2% of a PPV


def horizontal(wkt: str) -> CRS:
    """A CRS without its vertical part."""
    crs = CRS.from_user_input(wkt)
    return crs.sub_crs_list[0] if crs.is_compound else crs


def is_local(wkt: str) -> bool:
    """Whether a CRS is an engineering grid, tied to no place on Earth."""
    return horizontal(wkt).geodetic_crs is None


def plan_unit(wkt: str) -> float | None:
    """Metres per map unit, or None for degrees."""
    crs = horizontal(wkt)
    return None if crs.is_geographic else crs.axis_info[0].unit_conversion_factor


def height_unit(wkt: str) -> float | None:
    """Metres per unit of height, if the CRS has a vertical axis."""
    axes = CRS.from_user_input(wkt).axis_info
    return next((axis.unit_conversion_factor for axis in axes if axis.direction == "up"), None)


def metric_frame(wkt: str, x: float, y: float) -> str:
    """The CRS itself if its metres are true at (x, y), otherwise a transverse Mercator centred there."""
    crs = horizontal(wkt)
    base = crs.geodetic_crs
    if base is None:
        return wkt
    degrees = math.degrees(base.axis_info[0].unit_conversion_factor)
    to_angles = Transformer.from_crs(crs, base, always_xy=True)
    lon, lat = np.array(to_angles.transform([x, x + 10, x, x + 10], [y, y, y + 10, y + 10])) * degrees
    if not np.isfinite([lon[0], lat[0]]).all():
        raise InputError(f"The position ({x:g}, {y:g}) is impossible in {crs.name}. Assign the layer's true CRS.")
    if plan_unit(wkt) == 1:
        bearing, _, length = crs.get_geod().inv([lon[0]] * 3, [lat[0]] * 3, list(lon[1:]), list(lat[1:]))
        true = np.abs(np.array(length) / [10, 10, math.hypot(10, 10)] - 1).max() < SCALE_TOLERANCE
        if true and abs((bearing[0] - bearing[1]) % 360 - 90) < 1 and math.cos(math.radians(bearing[1])) > 0:
            return crs.to_wkt()
    centre = TransverseMercatorConversion(round(float(lat[0]), 3), round(float(lon[0]), 3))
    return ProjectedCRS(centre, name="Blast Impact site frame", geodetic_crs=base).to_wkt()
