"""A grid as a GeoTIFF."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...engine.arrays import Array, chunks
from ...engine.errors import InputError
from ...engine.mapping.grid import Grid
from ...engine.tasks import checkpoint
from .access import ROOM
from .checks import brief

NODATA = -9999.0


def _strips(values: Array, logarithmic: bool) -> Iterator[tuple[int, Array]]:
    """The first row and the cells of each strip, as they are stored."""
    for part in chunks(len(values), 256):
        checkpoint()
        strip = np.exp(values[part] * np.float32(np.log(10))) if logarithmic else values[part]
        yield part.start, np.where(np.isfinite(strip), strip, NODATA).astype(np.float32)


def _reads_back(path: Path, values: Array, logarithmic: bool) -> bool:
    dataset = gdal.Open(str(path))
    return dataset is not None and all(
        np.array_equal(dataset.ReadAsArray(0, row, strip.shape[1], len(strip)), strip)
        for row, strip in _strips(values, logarithmic)
    )


def write_raster(
    path: Path, values: Array, grid: Grid, wkt: str, logarithmic: bool, unit: str, tags: Mapping[str, str]
) -> None:
    """Write a float32 GeoTIFF, and raise `InputError` unless it reads back the same.

    It goes strip by strip, so that no second copy of the grid is made. `logarithmic` values are log10, and are written
    as the quantity itself. Those that are not finite become `NODATA`.
    """
    try:
        options = ["TILED=YES", "BIGTIFF=IF_SAFER"]
        dataset = gdal.GetDriverByName("GTiff").Create(str(path), grid.columns, grid.rows, 1, gdal.GDT_Float32, options)
        if dataset is None:
            raise RuntimeError(gdal.GetLastErrorMsg())
        dataset.SetGeoTransform(grid.transform)
        dataset.SetProjection(wkt)
        dataset.SetMetadata(dict(tags))
        band = dataset.GetRasterBand(1)
        band.SetNoDataValue(NODATA)
        band.SetUnitType(unit)
        gdal.ErrorReset()
        for row, strip in _strips(values, logarithmic):
            if band.WriteArray(strip, 0, row) or band.FlushCache():
                raise RuntimeError(gdal.GetLastErrorMsg())
        band = dataset = None
        if gdal.GetLastErrorType() >= gdal.CE_Failure:
            raise RuntimeError(gdal.GetLastErrorMsg())
        if not _reads_back(path, values, logarithmic):
            raise RuntimeError("it does not read back as it was written")
    except RuntimeError as error:
        raise InputError(f"{path.name} cannot be written ({brief(str(error))}). {ROOM}") from None
    finally:
        band = dataset = None
