"""A grid as a GeoTIFF."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...engine.arrays import Array, chunks
from ...engine.errors import InputError
from ...engine.mapping.grid import Grid
from ...engine.tasks import checkpoint

NODATA = -9999.0


def write_raster(
    path: Path, values: Array, grid: Grid, wkt: str, logarithmic: bool, unit: str, tags: Mapping[str, str]
) -> None:
    """Write strip by strip, so that no second copy of the grid is made. `logarithmic` values are log10."""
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
        for part in chunks(grid.rows, 256):
            checkpoint()
            strip = np.exp(values[part] * np.float32(np.log(10))) if logarithmic else values[part]
            if (
                band.WriteArray(np.where(np.isfinite(strip), strip, np.float32(NODATA)), 0, part.start)
                or band.FlushCache()
            ):
                raise RuntimeError(gdal.GetLastErrorMsg())
        band = dataset = None
        if gdal.GetLastErrorType() >= gdal.CE_Failure:
            raise RuntimeError(gdal.GetLastErrorMsg())
    except RuntimeError as error:
        raise InputError(f"{path.name} cannot be written ({error}). Check that the disk has room.") from None
    finally:
        band = dataset = None
