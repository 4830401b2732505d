"""The one metric frame in which a run measures, and what a CRS says about heights."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache, partial, wraps
from typing import TypeVar

import numpy as np
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import TransverseMercatorConversion
from pyproj.exceptions import CRSError, ProjError

from ..arrays import Array
from ..errors import InputError
from . import proj_database
from .wkb_arrays import Mover

SCALE_TOLERANCE = 0.0012  # takes in a whole UTM zone; 0.016 dB, or 0.2% of a PPV

proj_database.locate()

_THREAD = ThreadPoolExecutor(1, "blastimpact-proj")
T = TypeVar("T")


def end_thread() -> None:
    """End pyproj's thread. Another starts if there is more to do."""
    global _THREAD
    _THREAD, old = ThreadPoolExecutor(1, "blastimpact-proj"), _THREAD
    old.shutdown()


def on_own_thread(function: Callable[..., T]) -> Callable[..., T]:
    """Keep pyproj off QGIS's task threads. From 3.7 it frees its context after a task, and crashes in the next."""

    @wraps(function)
    def call(*arguments: object) -> T:
        return _THREAD.submit(function, *arguments).result()

    return call


def horizontal(wkt: str) -> CRS:
    """A CRS without its vertical part."""
    crs = CRS.from_user_input(wkt)
    return crs.sub_crs_list[0] if crs.is_compound else crs


@lru_cache
@on_own_thread
def is_local(wkt: str) -> bool:
    """Whether a CRS is an engineering grid, tied to no place on Earth."""
    return horizontal(wkt).geodetic_crs is None


@lru_cache
@on_own_thread
def as_wkt(text: str) -> str:
    """A CRS from any spelling that PROJ knows; empty if it knows none."""
    try:
        return CRS.from_user_input(text).to_wkt()
    except CRSError:
        return ""


@lru_cache
@on_own_thread
def name_of(wkt: str) -> str:
    """A CRS's code, such as EPSG:25830, or else its name."""
    described = CRS.from_user_input(wkt).to_json_dict()
    return "{authority}:{code}".format(**described["id"]) if "id" in described else described.get("name", "its CRS")


def on_earth(wkt: str) -> bool:
    """Whether a CRS is given, is defined, and is not a local grid."""
    return bool(wkt) and not name_of(wkt).lower().startswith("undefined") and not is_local(wkt)


@lru_cache
@on_own_thread
def plan_unit(wkt: str) -> float | None:
    """Metres per map unit, or None for degrees."""
    crs = horizontal(wkt)
    return None if crs.is_geographic else crs.axis_info[0].unit_conversion_factor


@lru_cache
@on_own_thread
def height_unit(wkt: str) -> float | None:
    """Metres per unit of height, if the CRS has a vertical axis."""
    axes = CRS.from_user_input(wkt).axis_info
    return next((axis.unit_conversion_factor for axis in axes if axis.direction == "up"), None)


@on_own_thread
def pipeline(operation: str, backwards: bool) -> Mover:
    """A function of x and y from a PROJ pipeline."""
    return on_own_thread(
        partial(Transformer.from_pipeline(operation).transform, direction="INVERSE" if backwards else "FORWARD")
    )


@lru_cache
@on_own_thread
def transformation(source: str, target: str) -> Mover | None:
    """A function of x and y from one CRS to another, or None if they are the same in plan."""
    ours, theirs = horizontal(source), horizontal(target)
    if ours.equals(theirs, ignore_axis_order=True):
        return None
    try:
        return on_own_thread(Transformer.from_crs(ours, theirs, always_xy=True).transform)
    except ProjError:
        raise InputError(f"{ours.name} cannot be transformed to {theirs.name}. Check both CRSs.", "crs") from None


@on_own_thread
def metric_frame(wkt: str, x: float, y: float) -> str:
    """`wkt` itself if its metres are true at (x, y), otherwise a transverse Mercator centred there."""
    crs = horizontal(wkt)
    base = crs.geodetic_crs
    if base is None:
        return wkt
    degrees = math.degrees(base.axis_info[0].unit_conversion_factor)
    to_angles = Transformer.from_crs(crs, base, always_xy=True)
    lon, lat = np.array(to_angles.transform([x, x + 10, x, x + 10], [y, y, y + 10, y + 10])) * degrees
    if not np.isfinite([lon[0], lat[0]]).all():
        raise InputError(f"The position ({x:g}, {y:g}) is impossible in {crs.name}. Assign the layer's true CRS.")
    if crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1:
        bearing, _, length = crs.get_geod().inv([lon[0]] * 3, [lat[0]] * 3, list(lon[1:]), list(lat[1:]))
        true = np.abs(np.array(length) / [10, 10, math.hypot(10, 10)] - 1).max() < SCALE_TOLERANCE
        if true and abs((bearing[0] - bearing[1]) % 360 - 90) < 1 and math.cos(math.radians(bearing[1])) > 0:
            return wkt
    centre = TransverseMercatorConversion(round(float(lat[0]), 3), round(float(lon[0]), 3))
    return ProjectedCRS(centre, name="Blast Impact site frame", geodetic_crs=base).to_wkt()


@dataclass(frozen=True)
class Coordinates:
    """The CRS of a map's axes. `mover` leads there from the frame, and `aspect` is its y unit over its x unit."""

    name: str = ""
    unit: str = "m"
    aspect: float = 1.0
    mover: Mover | None = None

    def of(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Positions in the frame as positions on the map's axes, in arrays of the same shape."""
        if self.mover is None or not np.size(x):
            return x, y
        across, up = self.mover(np.ravel(x), np.ravel(y))
        return across.reshape(np.shape(x)), up.reshape(np.shape(y))
