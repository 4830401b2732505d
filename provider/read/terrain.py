"""A raster layer as the engine's DEM: its file, its band, and whatever QGIS draws as transparent."""

from __future__ import annotations

import math
from collections.abc import Iterator

from qgis.core import QgsContrastEnhancement, QgsRasterLayer, QgsRasterRenderer

from ...engine.errors import InputError
from ...engine.settings.spec import RasterBand
from .vectors import to_wkt

Range = tuple[float, float]
CLIPPING = (
    QgsContrastEnhancement.ContrastEnhancementAlgorithm.ClipToMinimumMaximum,
    QgsContrastEnhancement.ContrastEnhancementAlgorithm.StretchAndClipToMinimumMaximum,
)


def heights_of(raster: QgsRasterLayer | None) -> RasterBand:
    """The file and band that a raster layer shows, with the ranges of values that it hides.

    Raises `InputError` unless the layer is a file that GDAL reads.
    """
    if raster is None:
        raise InputError("The DEM cannot be opened as a raster. Check its path and its format.")
    if raster.providerType() == "postgresraster" or raster.source().startswith("PG:"):
        raise InputError(
            f"The DEM '{raster.name()}' is in a PostGIS database, and only files are read. Export it as a GeoTIFF"
            " (right-click the layer, Export > Save As, Raw data), and pick that file."
        )
    if raster.providerType() != "gdal":
        kind = "a virtual layer" if "virtual" in raster.providerType() else f"a web layer ({raster.providerType()})"
        raise InputError(
            f"The DEM '{raster.name()}' is {kind}, not a file of elevations. Pick or save an elevation file."
        )
    provider, renderer = raster.dataProvider(), raster.renderer()
    bands = renderer.usesBands() if renderer else []
    band = bands[0] if len(bands) == 1 and bands[0] > 0 else 1
    hidden = [(each.min(), each.max()) for each in provider.userNoDataValues(band)]
    if renderer:
        hidden += _transparent(renderer)
    ranges = tuple((-math.inf if math.isnan(a) else a, math.inf if math.isnan(b) else b) for a, b in hidden)
    return RasterBand(provider.dataSourceUri().partition("|")[0], raster.name(), to_wkt(raster.crs()), band, ranges)


def _transparent(renderer: QgsRasterRenderer) -> Iterator[Range]:
    """The ranges of values that a renderer leaves undrawn: made transparent, or clipped off its stretch or ramp."""
    transparency = renderer.rasterTransparency()
    if transparency:
        for each in transparency.transparentSingleValuePixelList():
            invisible = each.opacity == 0 if hasattr(each, "opacity") else each.percentTransparent >= 100
            if invisible and not math.isnan(each.min):
                yield each.min, each.max
    contrast = renderer.contrastEnhancement() if hasattr(renderer, "contrastEnhancement") else None
    ramp = renderer.shader().rasterShaderFunction() if hasattr(renderer, "shader") and renderer.shader() else None
    if contrast is not None and contrast.contrastEnhancementAlgorithm() in CLIPPING:
        yield from _outside(contrast.minimumValue(), contrast.maximumValue())
    if hasattr(ramp, "clip") and ramp is not None and ramp.clip() and ramp.colorRampItemList():
        yield from _outside(ramp.colorRampItemList()[0].value, ramp.colorRampItemList()[-1].value)


def _outside(low: float, high: float) -> list[Range]:
    """The two ranges below `low` and above `high`, each stopping just short of it."""
    return [(-math.inf, low - 1e-3), (high + 1e-3, math.inf)]
