"""A prediction's grid of levels."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from rasterio import Affine, MemoryFile

from ..arrays import Array
from ..safe_files import save


@dataclass(frozen=True)
class Raster:
    """A prediction's levels on a grid.

    `values` are in `unit`, from the top left, with NaN for none. `transform` is in GDAL's order, in `crs`.
    """

    values: Array
    transform: tuple[float, ...]
    crs: str
    unit: str
    metric: str = ""
    basis: str = ""
    _inputs: Mapping[Hashable, str] = field(default_factory=dict, repr=False, compare=False)

    @cached_property
    def _file(self) -> MemoryFile:
        """The grid as a GeoTIFF in memory, which lasts as long as this raster does."""
        file = MemoryFile(filename="raster.tif")
        height, width = self.values.shape
        place = {"crs": self.crs or None, "transform": Affine.from_gdal(*self.transform), "nodata": np.nan}
        with file.open(driver="GTiff", width=width, height=height, count=1, dtype="float32", **place) as dataset:
            dataset.write(self.values.astype(np.float32), 1)
            dataset.units = (self.unit,)
            dataset.update_tags(metric=self.metric, basis=self.basis)
        return file

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a GeoTIFF, which replaces an earlier file only once it is whole, and never replaces an input."""
        save(path, self._file.getbuffer(), self._inputs)
