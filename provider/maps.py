"""From a field to its raster, contour lines and bands."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ..engine import __version__
from ..engine.arrays import Array
from ..engine.errors import InputError
from ..engine.mapping import contours
from ..engine.mapping.grid import Box, Grid, around, choose_cell, evaluate, reach
from ..engine.mapping.scale import Scale
from .read.site import FAR, Site, to_wkt
from .write import styles
from .write.rasters import write_raster

MAP_OUTPUTS = ("CONTOURS", "BANDS", "RASTER")
DEFAULT_CELLS = 2_500_000
PREVIEW_SIDE = 500


def user_box(site: Site) -> Box | None:
    run = site.run
    if not run.given("EXTENT"):
        return None
    rectangle = run.algorithm.parameterAsExtent(run.parameters, "EXTENT", run.context, site.sources.crs)
    if rectangle.isEmpty():
        raise InputError("EXTENT has no area. Draw a rectangle, or leave it empty.")
    box = site.box(rectangle)
    x, y = site.centre
    if math.hypot(max(box[0] - x, x - box[2], 0), max(box[1] - y, y - box[3], 0)) > FAR:
        raise InputError("EXTENT is far from the sources. Give its CRS, as in 'xmin,xmax,ymin,ymax [EPSG:25830]'.")
    return box


def plan_grid(site: Site, upper: Callable[[Array], Array], scale: Scale, budget: int = DEFAULT_CELLS) -> Grid:
    """The user's grid, or one that closes the lowest contour and resolves the highest."""
    run = site.run
    reaches = [reach(upper, level) for level in scale.traced]
    boxes = np.array([shape.bounds for shape in site.shapes(site.sources)])
    cell = run.number("CELL_SIZE")
    box = user_box(site) or around(boxes[:, ::2], boxes[:, 1::2], max(1.06 * reaches[0], 30.0) + 2 * (cell or 0))
    smallest = min((radius for radius in reaches if radius > 1), default=math.inf)
    grid = Grid.over(
        box, cell or choose_cell(box, min(max(smallest / 12, 0.25), site.terrain.cell or math.inf), budget)
    )
    run.say(f"The grid is {grid.columns:,} × {grid.rows:,} cells of {grid.cell:g} m.")
    if grid.cell > smallest / 3 and run.wants("CONTOURS", "BANDS"):
        run.warn(
            f"The highest contour lies within {smallest:.0f} m of its source, which cells of {grid.cell:g} m draw"
            " poorly. Set a smaller CELL_SIZE and EXTENT for it."
        )
    left, bottom, right, top = grid.box
    unknown = np.isnan(
        site.terrain.sample_grid(np.linspace(left, right, 42)[1:-1], np.linspace(bottom, top, 42)[1:-1])
    ).mean()
    if unknown:
        run.warn(
            f"{max(unknown, 0.01):.0%} of the grid is off the DEM or on nodata. There the ground is taken at the"
            " source's level, and shields nothing."
        )
    return grid


def geometries(site: Site, shapes: Sequence[bytes]) -> list[QgsGeometry]:
    """WKB of the frame, in the sources' CRS."""
    found = []
    for shape in shapes:
        geometry = QgsGeometry()
        geometry.fromWkb(shape)
        found.append(site.to_sources(geometry))
    return found


def describe(scale: Scale, count: int) -> dict[str, list[str]]:
    return {"metric": [scale.metric] * count, "unit": [scale.unit] * count, "basis": [scale.basis] * count}


def line_columns(scale: Scale, indexes: Sequence[int]) -> dict[str, Any]:
    levels = [scale.levels[index] for index in indexes]
    return {"level": levels, **describe(scale, len(levels)), "is_limit": [level in scale.limits for level in levels]}


def draw(site: Site, field: Any, grid: Grid, scale: Scale, names: Sequence[str] = MAP_OUTPUTS) -> tuple[Grid, Array]:
    """Write the wanted lines, bands and raster, under `names`. Returns a thinned copy of the grid, for a report."""
    run, (lines, bands, raster) = site.run, names
    values = evaluate(field, grid, run.runner)
    step = math.ceil(max(values.shape) / PREVIEW_SIDE)
    thinned = values[::step, ::step].copy()
    shift = (step - 1) * grid.cell / 2
    preview = Grid(grid.left - shift, grid.top + shift, grid.cell * step, thinned.shape[1], thinned.shape[0]), thinned
    if run.wants(raster):
        tags = {"metric": scale.metric, "basis": scale.basis, "software": f"Blast Impact {__version__}"}
        path = run.outputs.file(raster, f"{scale.title}: raster{scale.qualifier}", partial(styles.raster, scale))
        write_raster(
            path,
            values,
            grid,
            to_wkt(site.crs),
            scale.logarithmic,
            scale.unit,
            {**tags, **{n: v for n, _, v in run.settings()}},
        )
    if not run.wants(lines, bands):
        return preview
    levels, floors = scale.traced, scale.band_floors
    contours.prepare(values, levels)
    top = values.max()
    if top < levels[0]:
        remedy = "Lower LEVELS to see some." if top > contours.NODATA / 2 else "It has no values."
        run.warn(
            f"Nowhere on the grid reaches the lowest level, {scale.levels[0]:g} {scale.label}, so there are no"
            f" contours. {remedy}"
        )
    jobs = {lines: (contours.lines, levels), bands: (contours.bands, [-1e5] * scale.from_zero + levels)}
    wanted = [name for name in jobs if run.wants(name)]
    traced = dict(
        zip(wanted, run.runner.local(lambda _, name: jobs[name][0](values, grid, jobs[name][1]), None, wanted))
    )
    for name, found in traced.items():
        indexes, shapes = [index for index, _ in found], geometries(site, [shape for _, shape in found])
        if name == lines:
            columns, kind, title, style = (
                line_columns(scale, indexes),
                QgsWkbTypes.Type.LineString,
                "contours",
                styles.contours,
            )
        else:
            tops = [*floors[1:], None]
            columns = {
                "level_min": [floors[i] for i in indexes],
                "level_max": [tops[i] for i in indexes],
                **describe(scale, len(indexes)),
            }
            kind, title, style = QgsWkbTypes.Type.MultiPolygon, "bands", styles.bands
            if site.sources.crs != site.crs:
                shapes = [shape if shape.isGeosValid() else shape.buffer(0, 1) for shape in shapes]
        run.outputs.layer(
            name,
            f"{scale.title}: {title}{scale.qualifier}",
            columns,
            shapes,
            kind,
            site.sources.crs,
            style=partial(style, scale),
        )
    return preview
