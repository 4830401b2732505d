"""The map of the allowable charge: its grid, its scale and what is worked out on it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ... import constants as c
from ...geometry.receivers import Receivers
from ...mapping.grid import Grid, around
from ...mapping.scale import Scale
from ...predict.charge import Allowance, ChargeLimit, ChargeMap
from ...site.blasts import Blasts
from ...site.site import Site
from ...workflow import maps, weather_cover
from ...workflow.job import Job
from ...workflow.setup import SiteSetup
from .settings import ChargeSettings

USUAL_KG = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
DEFAULT_CELLS, MOST_CELLS = 14_000, 4_000_000
LEAST_MARGIN = 50  # m, around blasts that are not areas


def map_grid(site: Site, settings: ChargeSettings, receivers: Receivers) -> Grid:
    """The user's grid; else one over the areas; else one over the blasts and their nearest receivers."""
    areas = [shape for shape in site.shapes(site.sources) if shape.area]
    boxes = np.array([shape.bounds for shape in areas or site.shapes(site.sources)])
    margin = 0.0
    if not areas:
        ends = receivers.samples()[1]
        nearest = float(np.hypot(ends.x - site.centre[0], ends.y - site.centre[1]).min())
        margin = max(1.3 * nearest, LEAST_MARGIN)
    box = maps.user_box(site, settings) or around(boxes[:, ::2], boxes[:, 1::2], margin)
    area = (box[2] - box[0]) * (box[3] - box[1])
    cell = settings.cell_size or float(f"{math.sqrt(area / DEFAULT_CELLS):.2g}")
    c.check_size(
        area / cell**2, MOST_CELLS, "cells, each with its own sections", "Raise `CELL_SIZE` or shrink `EXTENT`."
    )
    return Grid.over(box, cell)


def map_scale(settings: ChargeSettings, job: Job) -> Scale:
    """The map's scale, in kg per delay. With `HOLES`, it warns of how the map is to be read."""
    basis = "per delay"
    if settings.holes is not None and job.wants(*maps.MAPS):
        basis += ", for each pattern over its own holes, and elsewhere for its nearest hole"
        job.journal.warn(
            "holes",
            "Over a pattern of `HOLES`, the map gives that pattern's charge. Elsewhere it leaves out the pattern's "
            "size, and gives the charge for one hole at the cell: read it where the nearest hole to a house would be.",
        )
    return Scale("Allowable charge", "charge", "kg", USUAL_KG, True, basis, from_zero=True).chosen(settings.levels)


def map_field(
    setup: SiteSetup, blasts: Blasts, model: ChargeLimit, allowances: Sequence[Allowance], grid: Grid
) -> ChargeMap:
    """The allowable charge as a field over the grid, with the weather solved from every cell."""
    site = setup.site
    air = weather_cover.covering(model.air, setup.job, grid.box, weather_cover.edge_boxes(model.ears))
    places = site.places(site.sources)
    areas = [place.geometry.wkb if place.geometry.area else None for place in places]
    levels = [place.floor(site.terrain) for place in places]
    drilled = {blast: blasts.drilled_ground(blast) for blast in blasts.patterns}
    patterns = {blast: (shape.wkb, allowances[blast].governing[1].charge) for blast, shape in drilled.items() if shape}
    return ChargeMap(
        model.with_air(partial(replace, weather=air.weather)), areas, levels, grid.cell / 2, patterns=patterns
    )
