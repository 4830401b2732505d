"""A DEM file, read by windows: with GDAL's bindings where they exist, otherwise with rasterio."""

from __future__ import annotations

import html
import os
import re
import sys
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..constants import FOOT, US_FOOT
from ..errors import InputError
from .truncated_rasters import Storage, check_whole

UNITS = {
    **dict.fromkeys(("m", "metre", "meter", "metres", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "international foot"), FOOT),
    **dict.fromkeys(("us survey foot", "us survey feet", "ftus", "us-ft", "foot_us", "us feet"), US_FOOT),
    "cm": 0.01,
    "dm": 0.1,
    "mm": 0.001,
}
UNDECLARED_NODATA = (-9999.0, -32768.0, -32767.0, -99999.0, 32767.0, 65535.0)
EARTH = (-12_000.0, 20_000.0)  # m, with room for a mine's datum; anything else is a nodata marker
HIGHEST_PEAK = 9_000.0  # m
RASTERS = (".hgt", ".tif", ".tiff", ".asc", ".bil", ".flt", ".dem", ".img", ".dt0", ".dt1", ".dt2", ".xyz", ".nc")
_REFUSED_WHEN_READ = (".tif", ".tiff", ".asc", ".hgt", ".xyz")  # if cut short
PICTURE = {"red", "green", "blue", "palette"}
Window = tuple[int, int, int, int]  # column, row, columns, rows


@dataclass(frozen=True)
class Dem:
    """Where a DEM is and how to read it. It holds no open file, so it can go to other threads and machines.

    `transform` is in GDAL's order, `unit` is the band's own word for its heights, and `metres` their size. Values in
    the `hidden` ranges are unknown, as are cells where the `alpha` band is zero, and cells off a mosaic's `tiles`.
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
    band: int = 1
    bands: int = 1
    alpha: int = 0
    hidden: tuple[tuple[float, float], ...] = ()
    tiles: tuple[Window, ...] | None = None

    @classmethod
    def open(cls, path: str, band: int = 1) -> Dem:
        """Describe a band of the file at `path`, refusing pictures and rasters with no position."""
        path = _inside_archive(path)
        dem, colours, eight_bits, sources, storage = _describe(path, band)
        _check_files(storage)
        bands = [colour for colour in colours if colour != "alpha"]
        if not bands or PICTURE & set(bands) or (len(bands) > 1 and eight_bits):
            raise InputError(
                f"The DEM {path} has {len(colours)} band(s) ({', '.join(colours)}), like an RGB image or a map, not "
                "one band of elevations. Pick the elevation raster, or extract its band."
            )
        if dem.transform == (0, 1, 0, 0, 0, 1) and not dem.crs:
            raise InputError(f"The DEM {path} is not georeferenced. Give it a position and a CRS.")
        alpha = colours.index("alpha") + 1 if "alpha" in colours else 0
        metres = UNITS.get(dem.unit.strip().lower(), 1.0)
        return replace(dem, metres=metres, band=band, bands=len(bands), alpha=alpha, tiles=_tiles(path, sources))

    def tags(self) -> dict[str, str]:
        """The file's own metadata."""
        if _by_gdal(self.path):
            return _open_gdal(self.path).GetMetadata()
        import rasterio

        with rasterio.open(self.path) as dataset:
            return dataset.tags()

    def _cells(self, window: Window) -> tuple[Array, Array]:
        """A window's raw values, and which are missing."""
        reader = _read_gdal if _by_gdal(self.path) else _read_rasterio
        raw, missing = reader(self.path, self.band, window)
        if self.alpha:
            missing = missing | (reader(self.path, self.alpha, window)[0] == 0)
        return raw, missing

    def _mosaic(self, column: int, row: int, columns: int, rows: int) -> tuple[Array, Array]:
        """As `_cells`, a tile at a time, since a gap between tiles reads as zero and a lost tile as an error."""
        raw, missing = np.zeros((rows, columns), np.float32), np.ones((rows, columns), bool)
        for left, top, width, height in self.tiles or ():
            a, b = max(left, column), max(top, row)
            c, d = min(left + width, column + columns), min(top + height, row + rows)
            if a < c and b < d:
                part = slice(b - row, d - row), slice(a - column, c - column)
                raw[part], missing[part] = self._cells((a, b, c - a, d - b))
        return raw, missing

    def read(self, column: int, row: int, columns: int, rows: int) -> Array:
        """A window of heights in metres, NaN where unknown."""
        window = column, row, columns, rows
        with np.errstate(over="ignore", invalid="ignore"):
            raw, missing = self._cells(window) if self.tiles is None else self._mosaic(*window)
            # In small units, such as centimetres, a positive marker could be a height, unless the cells have 16 bits.
            for marker in UNDECLARED_NODATA:
                if marker < 0 or self.scale * self.metres > 0.5 or raw.dtype.itemsize == 2:
                    missing |= raw == marker
            if 9999 * self.scale * self.metres > HIGHEST_PEAK:
                missing |= raw == 9999
            if (self.scale, self.offset) != (1, 0):
                raw = raw * np.float64(self.scale) + self.offset
            heights = raw.astype(np.float32, copy=False)
            for low, high in self.hidden:
                missing |= (heights >= np.float32(low)) & (heights <= np.float32(high))
            if self.metres != 1:
                heights = (raw * np.float64(self.metres)).astype(np.float32)
            heights[missing | (heights < EARTH[0]) | (heights > EARTH[1])] = np.nan
        return heights


class _Description(NamedTuple):
    """A DEM, its bands' colours, whether they have 8 bits, a VRT's sources as XML, and how it is stored."""

    dem: Dem
    colours: list[str]
    eight_bits: bool
    sources: list[str]
    storage: Storage


def _by_gdal(path: str) -> bool:
    """Whether GDAL's bindings read this raster. They cannot see one in the memory of the GDAL in rasterio's wheel."""
    if not find_spec("osgeo"):
        return False
    if not path.startswith("/vsimem/") or "rasterio" not in sys.modules:
        return True
    from osgeo import gdal

    return gdal.VSIStatL(path) is not None


def _describe(path: str, band: int) -> _Description:
    return _describe_gdal(path, band) if _by_gdal(path) else _describe_rasterio(path, band)


def _check_files(storage: Storage) -> None:
    """Refuse a raster, or a mosaic's tile, that is cut short."""
    check_whole(storage)
    if storage.driver != "VRT":
        return
    for tile in storage.files[1:]:
        if os.path.isfile(tile) and not tile.lower().endswith(_REFUSED_WHEN_READ):
            try:
                described = _describe(tile, 1)
            except InputError:  # it is no raster by itself
                continue
            check_whole(described.storage)


def _inside_archive(path: str) -> str:
    """GDAL's path to the one raster in a ZIP file, or else the path itself."""
    if path.lower().endswith(".gz") and os.path.isfile(path):
        return f"/vsigzip/{path}"
    archive = path.removeprefix("/vsizip/")
    if not (archive.lower().endswith(".zip") and zipfile.is_zipfile(archive)):
        return path
    with zipfile.ZipFile(archive) as opened:
        names = [name for name in opened.namelist() if name.lower().endswith(RASTERS) and "__MACOSX" not in name]
    if len(names) > 1:
        raise InputError(f"The DEM {archive} holds {len(names)} rasters. Add the one you want as a layer, or unzip it.")
    return f"/vsizip/{archive}/{names[0]}" if names else f"/vsizip/{archive}"


def _tiles(path: str, sources: Sequence[str]) -> tuple[Window, ...] | None:
    """The windows that a VRT's sources fill, leaving out those whose file is gone. None for any other raster."""
    found = []
    for source in sources:
        name = re.search(r"<SourceFilename([^>]*)>([^<]*)", source)
        box = re.search(r'<DstRect xOff="(\S+)" yOff="(\S+)" xSize="(\S+)" ySize="([^"]+)"', source)
        if not (name and box):
            return None
        file = os.path.join(os.path.dirname(path) if '"1"' in name[1] else "", html.unescape(name[2]))
        left, top, width, height = map(float, box.groups())
        if os.path.exists(file) or re.match(r"/vsi|\w{2,}:", file) or re.match(r"/vsi|\w{2,}:", name[2]):
            found.append((round(left), round(top), round(left + width) - round(left), round(top + height) - round(top)))
    return tuple(found) if sources else None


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


def _describe_gdal(path: str, number: int) -> _Description:
    """Describe band `number`, counted from 1. Raises `InputError` for a web map or an unreadable file."""
    from osgeo import gdal

    data = _open_gdal(path)
    if data.GetDriver().ShortName in ("WMS", "WMTS"):
        raise InputError(f"The DEM {path} is a web map, which holds pictures. Pick an elevation file.")
    bands = [data.GetRasterBand(i + 1) for i in range(data.RasterCount)]
    band, size = bands[number - 1], (data.RasterXSize, data.RasterYSize)
    scale, offset, unit = band.GetScale() or 1.0, band.GetOffset() or 0.0, band.GetUnitType() or ""
    dem = Dem(path, *size, tuple(data.GetGeoTransform()), data.GetProjection(), scale, offset, unit)
    colours = [gdal.GetColorInterpretationName(each.GetColorInterpretation()).lower() for each in bands]
    sources = list((band.GetMetadata("vrt_sources") or {}).values())
    stored = dem.width * dem.height * sum(gdal.GetDataTypeSize(each.DataType) for each in bands) // 8
    storage = Storage(data.GetDriver().ShortName, data.GetFileList() or [], stored, data.GetMetadata("ENVI") or {})
    return _Description(dem, colours, band.DataType == gdal.GDT_Byte, sources, storage)


def _read_gdal(path: str, number: int, window: Window) -> tuple[Array, Array]:
    """A window of band `number` as it is stored, and which of its cells the file marks as nodata."""
    from osgeo import gdal

    data = _open_gdal(path)
    band = data.GetRasterBand(number)
    try:
        raw = band.ReadAsArray(*window)
    except RuntimeError as error:
        raise _unreadable(path, error) from error
    if raw is None:
        raise _unreadable(path, gdal.GetLastErrorMsg())
    if band.GetMaskFlags() == gdal.GMF_ALL_VALID:
        return raw, np.zeros(raw.shape, bool)
    return raw, band.GetMaskBand().ReadAsArray(*window) == 0


def _describe_rasterio(path: str, number: int) -> _Description:
    import rasterio

    try:
        with rasterio.open(path) as data:
            crs = data.crs.to_wkt() if data.crs else ""
            transform = tuple(data.transform.to_gdal())
            i = number - 1
            dem = Dem(
                path, data.width, data.height, transform, crs, data.scales[i], data.offsets[i], data.units[i] or ""
            )
            sources = list(data.tags(number, ns="vrt_sources").values())
            stored = data.width * data.height * sum(np.dtype(kind).itemsize for kind in data.dtypes)
            storage = Storage(data.driver, data.files, stored, data.tags(ns="ENVI"))
            colours = [colour.name for colour in data.colorinterp]
            return _Description(dem, colours, data.dtypes[i] == "uint8", sources, storage)
    except OSError as error:
        raise _unreadable(path, error) from error


def _read_rasterio(path: str, number: int, window: Window) -> tuple[Array, Array]:
    """As `_read_gdal`."""
    import rasterio
    from rasterio import windows

    try:
        with rasterio.open(path) as data:
            part = windows.Window(*window)
            return data.read(number, window=part), data.read_masks(number, window=part) == 0
    except OSError as error:
        raise _unreadable(path, error) from error
