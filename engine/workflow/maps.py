"""From a field to its raster, contour lines and bands."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Column
from ..errors import InputError
from ..mapping import contours
from ..mapping.grid import Box, Field, Grid, around, choose_cell, evaluate, reach
from ..mapping.scale import Scale
from ..settings.common import MapSettings
from ..site.coordinates import Frame
from ..site.site import FAR, Site
from .job import Job
from .outputs import Layer, LevelRaster, Look, Outputs

MAPS = ("CONTOURS", "BANDS", "RASTER")
DEFAULT_CELLS = 2_500_000
PREVIEW_SIDE = 500  # cells, at most, along a side of a report's map
LEAST_MARGIN = 30.0  # m, around the sources
FINEST_CELL = 0.25  # m; the finest that a small contour can call for


class DrawnMap(NamedTuple):
    """A map's wanted outputs, and a thinned copy of its grid for a report."""

    outputs: Outputs
    preview: tuple[Grid, Array] | None = None


def user_box(site: Site, settings: MapSettings) -> Box | None:
    """`EXTENT` in the metric frame, or None if it is not set. One with no area, or far from the sources, is refused."""
    if settings.extent is None:
        return None
    left, bottom, right, top = settings.extent.box
    if not (left < right and bottom < top):
        raise InputError("`EXTENT` has no area. Draw a rectangle, or leave it empty.")
    box = site.frame.box(*settings.extent)
    x, y = site.centre
    if not math.hypot(max(box[0] - x, x - box[2], 0), max(box[1] - y, y - box[3], 0)) <= FAR:
        raise InputError("`EXTENT` is far from the sources. Give its CRS, as in 'xmin,xmax,ymin,ymax [EPSG:25830]'.")
    return box


def plan_grid(
    site: Site, settings: MapSettings, job: Job, upper: Callable[[Array], Array], scale: Scale, budget: int
) -> Grid:
    """The user's grid, or one of about `budget` cells at most that closes the lowest contour and resolves the highest.

    `upper` gives the most that the sources give at each distance. It warns of coarse cells, and of cells off the DEM.
    """
    reaches = [reach(upper, level) for level in scale.traced]
    cell = settings.cell_size
    boxes = np.array([shape.bounds for shape in site.shapes(site.sources)])
    margin = max(1.06 * reaches[0], LEAST_MARGIN) + 2 * (cell or 0)
    box = user_box(site, settings) or around(boxes[:, ::2], boxes[:, 1::2], margin)
    smallest = min((radius for radius in reaches if radius > 1), default=math.inf)
    finest = min(max(smallest / 12, FINEST_CELL), site.terrain.cell or math.inf)
    grid = Grid.over(box, cell or choose_cell(box, finest, budget))
    job.journal.say(f"The grid is {grid.columns:,} × {grid.rows:,} cells of {grid.cell:g} m.")
    if grid.cell > smallest / 3 and job.wants("CONTOURS", "BANDS"):
        text = f"The highest contour lies within {smallest:.0f} m of its source, which cells of {grid.cell:g} m draw"
        job.journal.warn("grid", f"{text} poorly. Set a smaller `CELL_SIZE` and `EXTENT` for it.")
    xs, ys = (np.linspace(*ends, 42)[1:-1] for ends in (grid.box[::2], grid.box[1::2]))
    unknown = np.isnan(site.terrain.sample_grid(xs, ys)).mean()
    if unknown:
        text = "There the ground is taken at the source's level, and shields nothing."
        job.journal.warn("off the DEM", f"{max(unknown, 0.01):.0%} of the grid is off the DEM or on nodata. {text}")
    return grid


def _described(scale: Scale, count: int) -> dict[str, Column]:
    """The fields that say, on each of `count` rows, what a map's levels are."""
    return {"metric": [scale.metric] * count, "unit": [scale.unit] * count, "basis": [scale.basis] * count}


def line_layer(frame: Frame, scale: Scale, traced: Sequence[tuple[int, bytes]]) -> Layer:
    """The layer of contour lines. Each of `traced` is the index of a level, and its lines as WKB in the frame."""
    levels = [scale.levels[index] for index, _ in traced]
    columns = {"level": levels, **_described(scale, len(levels)), "is_limit": [v in scale.limits for v in levels]}
    shapes = frame.traced([shape for _, shape in traced])
    title = f"{scale.title}: contours{scale.qualifier}"
    return Layer(title, columns, shapes, frame.sources, Look("contours", scale))


def _band_layer(frame: Frame, scale: Scale, traced: Sequence[tuple[int, bytes]]) -> Layer:
    """The layer of bands. Each of `traced` is the index of a band, and its polygons as WKB in the frame."""
    edges = [*scale.band_floors, None]
    columns = {"level_min": [edges[i] for i, _ in traced], "level_max": [edges[i + 1] for i, _ in traced]}
    shapes = frame.traced([shape for _, shape in traced])
    title = f"{scale.title}: bands{scale.qualifier}"
    return Layer(title, {**columns, **_described(scale, len(traced))}, shapes, frame.sources, Look("bands", scale))


def _preview(grid: Grid, values: Array) -> tuple[Grid, Array]:
    """A grid and its values, thinned to at most `PREVIEW_SIDE` cells a side."""
    step = math.ceil(max(values.shape) / PREVIEW_SIDE)
    thinned = values[::step, ::step].copy()
    shift = (step - 1) * grid.cell / 2
    return Grid(grid.left - shift, grid.top + shift, grid.cell * step, thinned.shape[1], thinned.shape[0]), thinned


def draw(frame: Frame, job: Job, field: Field, grid: Grid, scale: Scale, names: Sequence[str] = MAPS) -> DrawnMap:
    """The lines, bands and raster of a field, under `names`."""
    lines, bands, raster = names
    values = evaluate(field, grid, job.runner)
    levels = scale.traced
    outputs: Outputs = {raster: LevelRaster(f"{scale.title}: raster{scale.qualifier}", values, grid, frame.crs, scale)}
    tracers = {
        lines: partial(contours.lines, values, grid, levels),
        bands: partial(contours.bands, values, grid, scale.traced_floors),
    }
    wanted = list(filter(job.wants, tracers))
    if wanted:
        with contours.prepared(values, levels):
            top = values.max()
            traced = list(job.runner.local(lambda _, name: tracers[name](), None, wanted))
        if top < levels[0] and not scale.signed:
            remedy = "Lower `LEVELS` to see some." if top > contours.NODATA / 2 else "It has no values."
            text = f"Nowhere on the grid reaches the lowest level, {scale.levels[0]:g} {scale.label}"
            job.journal.warn("no result", f"{text}, so there are no contours. {remedy}")
        for name, shapes in zip(wanted, traced):
            outputs[name] = line_layer(frame, scale, shapes) if name == lines else _band_layer(frame, scale, shapes)
    return DrawnMap(outputs, _preview(grid, values))
