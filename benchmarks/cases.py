"""The benchmark cases. Each returns the seconds that it took, those of its baseline, and what it saw."""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np
import oracle
from envelopes import bench, pit, ringed, scattered, steep
from events import thousand_events
from measure import Measure, seconds
from osgeo import gdal, ogr
from panel import what_if
from qgis.core import QgsProcessingException, QgsRasterLayer
from scipy.ndimage import map_coordinates, zoom
from support import SCRATCH, SHARED, X0, Y0, Log, blast, dem, extent, hills, layer, line, point, run, spots
from timeline import bilbao_timeline

HALF, CELL = 5002.5, 5.0  # 2001 cells a side
SQUARE = {"EXTENT": extent(-HALF, -HALF, HALF, HALF), "CELL_SIZE": CELL}


def terrain() -> tuple[np.ndarray, str]:
    values = hills(1, 2001)
    return values, dem(values, HALF, CELL)


def one_blast() -> Measure:
    """One blast, shielded, 2001 × 2001 cells, lines and bands"""
    (values, path), square = steep(), {"EXTENT": extent(-2001, -2001, 2001, 2001), "CELL_SIZE": 2}
    levels, site = [110, 115, 120, 125, 130], {"INPUT": blast(charge=50), "DEM": path, **square}
    site["LEVELS"] = " ".join(map(str, levels))
    first = run("airblast", "CONTOURS", "RASTER", **site)

    def baseline() -> None:
        ground, ours = gdal.Open(path), gdal.Open(first["RASTER"])
        gdal.ViewshedGenerate(ground.GetRasterBand(1), "MEM", "", [], X0, Y0, 0, 1.5, 1, 0, 0, -1, 0, gdal.GVM_Edge, 0)
        for kind, extra in ((ogr.wkbLineString, []), (ogr.wkbMultiPolygon, ["POLYGONIZE=YES"])):
            store = (ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")).CreateDataSource("")
            options = [f"FIXED_LEVELS={','.join(map(str, levels))}", *extra]
            gdal.ContourGenerateEx(ours.GetRasterBand(1), store.CreateLayer("c", geom_type=kind), options=options)

    vertices, ground = first.vertices(), oracle.surface(values, 2001, 2)
    picked = vertices[np.random.default_rng(0).choice(len(vertices), 1000, replace=False)]
    errors = np.abs([oracle.airblast(ground, (0, 0), (x, y), 50, step=1) - level for x, y, level in picked])
    note = f"{np.mean(errors <= 0.3):.1%} of 1,000 vertices within 0.3 dB (worst {errors.max():.2f})"
    return seconds(lambda: run("airblast", "CONTOURS", "BANDS", **site)), seconds(baseline), note


def many_receivers() -> Measure:
    """100 blasts × 10,000 receivers, shielded, governing blast only"""
    values, path = terrain()
    random = np.random.default_rng(2)
    sources, charges = random.uniform(-400, 400, (100, 2)), random.uniform(40, 120, 100)
    targets = random.uniform(-4900, 4900, (10_000, 2))
    blasts = layer(*((point(*xy), {"charge": w}) for xy, w in zip(sources, charges)))
    site = {"INPUT": blasts, "DEM": path, "RECEIVERS": spots(*targets)}

    def ground(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return map_coordinates(values, [(HALF - y) / CELL - 0.5, (x + HALF) / CELL - 0.5], order=1)

    def sample(step: float) -> list[float]:
        return [
            max(oracle.airblast(ground, s, t, w, step=step) for s, w in zip(sources, charges)) for t in targets[:40]
        ]

    error = np.abs(np.array(run("airblast", **site).column("air_dbl")[:40]) - sample(0.5)).max()
    note = f"40 receivers within {error:.3f} dB of a section every 0.5 m"
    return seconds(lambda: run("airblast", **site), 2), seconds(lambda: sample(CELL)) * 250, note


def ppv_envelope() -> Measure:
    """PPV envelope of 1,000 blasts, 2001 × 2001 cells"""
    random, site = np.random.default_rng(3), {"DEM": terrain()[1], **SQUARE}
    table = np.c_[random.uniform(-1000, 1000, (1000, 2)), random.uniform(40, 120, 1000)]
    many = layer(*((point(x, y), {"charge": w}) for x, y, w in table))
    ours, one = (seconds(lambda s=s: run("vibration", "RASTER", INPUT=s, **site)) for s in (many, blast()))
    return ours, one, "raster only"


def long_tunnel() -> Measure:
    """10 km of tunnel, maximum contours, 2001 × 2001 cells"""
    values, path = terrain()
    x = np.linspace(-4750, 4750, 400)
    route = np.c_[x, 520 * np.sin(x / 1100)]
    site = {"INPUT": layer(line(*route)), "DEM": path, "DEPTH": 30, "TUN_K": 10, "TUN_ALPHA": 0.005, **SQUARE}
    axis, length = np.linspace(-5000, 5000, 2001), np.hypot(*np.diff(route, axis=0).T).sum()

    def ten_positions() -> None:
        nearest = np.full(values.shape, np.inf)
        for a, b in route[::40]:
            np.minimum(nearest, (axis - a) ** 2 + (axis[:, None] - b) ** 2 + (values - 270) ** 2, out=nearest)

    ours = seconds(lambda: run("tunnelling", "CONTOURS", **site), 2)
    return ours, seconds(ten_positions) * length / 10, f"{length / 1000:.1f} km, following the terrain"


def bilbao() -> Measure:
    """Bilbao: 3 blasts, 1,520 footprints as receivers and barriers, lines and bands"""
    path, buildings = (str(SHARED / "bilbao" / name) for name in ("dem.tif", "buildings.gpkg"))
    box = QgsRasterLayer(path).extent()
    shots = ((f"Point ({box.center().x() + dx} {box.center().y() - 700})", {"charge": 20}) for dx in (-300, 0, 400))
    site = {"INPUT": layer(*shots, crs="EPSG:25830"), "DEM": path, "RECEIVERS": buildings, "EXTENT": box}
    ours, bare = (
        seconds(lambda extra=extra: run("airblast", "CONTOURS", "BANDS", CELL_SIZE=5, **site, **extra), 2)
        for extra in ({"BARRIERS": buildings}, {})
    )
    return ours, bare, ""


def _large_site(cells: int) -> dict[str, Any]:
    """A 10 km square with a DEM as fine as the grid, written in strips."""
    coarse, path = str(SCRATCH / "coarse.tif"), str(SCRATCH / f"fine{cells}.tif")
    dem(zoom(hills(1, 1000), 2, order=1), 5000, CELL, path=coarse)
    gdal.Translate(path, coarse, width=cells, height=cells, resampleAlg="bilinear", creationOptions=["TILED=YES"])
    return {
        "INPUT": blast(charge=200),
        "DEM": path,
        "EXTENT": extent(-5000, -5000, 5000, 5000),
        "CELL_SIZE": 1e4 / cells,
    }


def large_grid() -> Measure:
    """10,000 × 10,000 cells and a DEM as fine, shielded: raster, lines and bands"""
    gdal.SetCacheMax(64 << 20)  # only while the DEMs are made
    sites = [_large_site(cells) for cells in (3162, 10_000)]
    gdal.SetCacheMax(gdal.GetUsablePhysicalRAM() // 20)
    small, large = (seconds(lambda s=s: run("airblast", "RASTER", "CONTOURS", "BANDS", **s), 1) for s in sites)
    return large, small, ""


def cancel() -> Measure:
    """The longest wait for Cancel, at six moments of that large run"""
    import threading

    site, waits = _large_site(10_000), []
    whole = seconds(lambda: run("airblast", "RASTER", "CONTOURS", "BANDS", **site), 1)
    for share in (0.02, 0.15, 0.3, 0.5, 0.65, 0.8):
        log, began = Log(), time.perf_counter()
        threading.Timer(share * whole, log.cancel).start()
        try:
            run("airblast", "RASTER", "CONTOURS", "BANDS", feedback=log, **site)
            waits.append(math.inf)
        except QgsProcessingException:
            waits.append(time.perf_counter() - began - share * whole)
    return max(waits), 2.0, ""


# Each case, its baseline, and the most that it may take as a multiple of the baseline.
CASES = {
    "one_blast": (one_blast, "GDAL's viewshed, and its lines and polygons of our raster", 1.5),
    "bench": (bench, "One point blast on that grid", 6),
    "pit": (pit, "The same", 20),
    "scattered": (scattered, "The same", 20),
    "ringed": (ringed, "The same with 150", 2),
    "bilbao_timeline": (bilbao_timeline, "Release bc64f83", 0.2),
    "many_receivers": (many_receivers, "A numpy section per pair (4,000 pairs timed)", 0.1),
    "ppv_envelope": (ppv_envelope, "One blast", 10),
    "long_tunnel": (long_tunnel, "Every metre against every cell (10 positions timed)", 0.01),
    "bilbao": (bilbao, "The same without barriers", 3),
    "large_grid": (large_grid, "3,162 × 3,162 cells", 12),
    "thousand_events": (thousand_events, "A minute", 1),
    "what_if": (what_if, "Half a second", 1),
    "cancel": (cancel, "Two seconds", 1),
}
