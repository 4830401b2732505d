"""A DEM file, read by windows: with GDAL's bindings where they exist, otherwise with rasterio."""

from __future__ import annotations

from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from ..arrays import Array
from ..constants import FOOT, US_FOOT
from ..errors import InputError

UNITS = {
    **dict.fromkeys(("m", "metre", "meter", "metres", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "international foot"), FOOT),
    **dict.fromkeys(("us survey foot", "us survey feet", "ftus", "us-ft", "foot_us", "us feet"), US_FOOT),
    "cm": 0.01,
    "dm": 0.1,
    "mm": 0.001,
}
UNDECLARED_NODATA = (-9999.0, -32768.0, -32767.0, -99999.0, 32767.0, 65535.0)
EARTH = (-12_000.0, 9_000.0)  # m; anything else is a nodata marker


@dataclass(frozen=True)
class Dem:
    """Where a DEM is and how to read it. It holds no open file, so it can go to other threads and machines.

    `transform` is in GDAL's order, `unit` is the band's own word for its heights, and `metres` their size.
    """

    path: str
    width: int
    height: int
    transform: tuple[float, ...]
    crs: str
    scale: float = 1.0
    offset: float = 0.0
    unit: str = ""
    metres: float = 1.0

    @classmethod
    def open(cls, path: str) -> Dem:
        """Describe the file at `path`, refusing pictures and rasters with no position."""
        dem, colours = _describe_gdal(path) if find_spec("osgeo") else _describe_rasterio(path)
        bands = [colour for colour in colours if colour != "alpha"]
        if len(bands) != 1 or bands[0] == "palette":
            raise InputError(
                f"The DEM {path} has {len(colours)} band(s) ({', '.join(colours)}), like an RGB image or a map, not "
                "one band of elevations. Pick the elevation raster, or extract its band."
            )
        if dem.transform == (0, 1, 0, 0, 0, 1) and not dem.crs:
            raise InputError(f"The DEM {path} is not georeferenced. Give it a position and a CRS.")
        return replace(dem, metres=UNITS.get(dem.unit.strip().lower(), 1.0))

    def read(self, column: int, row: int, columns: int, rows: int) -> Array:
        """A window of heights in metres, NaN where unknown."""
        raw, missing = (_read_gdal if find_spec("osgeo") else _read_rasterio)(self.path, column, row, columns, rows)
        for marker in UNDECLARED_NODATA:
            if marker < -30000 or marker == -9999 or self.scale * self.metres > 0.5 or raw.dtype.itemsize == 2:
                missing |= raw == marker
        with np.errstate(over="ignore", invalid="ignore"):
            if (self.scale, self.offset, self.metres) != (1, 0, 1):
                raw = (raw * np.float64(self.scale) + self.offset) * self.metres
            heights = raw.astype(np.float32, copy=False)
            heights[missing | (heights < EARTH[0]) | (heights > EARTH[1])] = np.nan
        return heights


def _unreadable(path: str, why: object) -> InputError:
    return InputError(
        f"The DEM {path} cannot be read ({why}). Check the file; on a cluster every worker needs it at this path."
    )


def _open_gdal(path: str) -> Any:
    from osgeo import gdal

    try:
        dataset = gdal.Open(path)
    except RuntimeError as error:
        raise _unreadable(path, error) from error
    if dataset is None or not dataset.RasterCount:
        raise _unreadable(path, gdal.GetLastErrorMsg() or "it has no band")
    return dataset


def _describe_gdal(path: str) -> tuple[Dem, list[str]]:
    from osgeo import gdal

    data = _open_gdal(path)
    if data.GetDriver().ShortName in ("WMS", "WMTS"):
        raise InputError(f"The DEM {path} is a web map, which holds pictures. Pick an elevation file.")
    bands = [data.GetRasterBand(i + 1) for i in range(data.RasterCount)]
    scale, offset, unit = bands[0].GetScale() or 1.0, bands[0].GetOffset() or 0.0, bands[0].GetUnitType() or ""
    size = data.RasterXSize, data.RasterYSize
    dem = Dem(path, *size, tuple(data.GetGeoTransform()), data.GetProjection(), scale, offset, unit)
    return dem, [gdal.GetColorInterpretationName(band.GetColorInterpretation()).lower() for band in bands]


def _read_gdal(path: str, *window: int) -> tuple[Array, Array]:
    from osgeo import gdal

    data = _open_gdal(path)
    band = data.GetRasterBand(1)
    try:
        raw = band.ReadAsArray(*window)
    except RuntimeError as error:
        raise _unreadable(path, error) from error
    if raw is None:
        raise _unreadable(path, gdal.GetLastErrorMsg())
    if band.GetMaskFlags() == gdal.GMF_ALL_VALID:
        return raw, np.zeros(raw.shape, bool)
    return raw, band.GetMaskBand().ReadAsArray(*window) == 0


def _describe_rasterio(path: str) -> tuple[Dem, list[str]]:
    import rasterio

    try:
        with rasterio.open(path) as data:
            crs, transform = data.crs.to_wkt() if data.crs else "", tuple(data.transform.to_gdal())
            dem = Dem(
                path, data.width, data.height, transform, crs, data.scales[0], data.offsets[0], data.units[0] or ""
            )
            return dem, [colour.name for colour in data.colorinterp]
    except OSError as error:
        raise _unreadable(path, error) from error


def _read_rasterio(path: str, *window: int) -> tuple[Array, Array]:
    import rasterio
    from rasterio.windows import Window

    try:
        with rasterio.open(path) as data:
            return data.read(1, window=Window(*window)), data.read_masks(1, window=Window(*window)) == 0
    except OSError as error:
        raise _unreadable(path, error) from error
