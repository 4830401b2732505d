"""The largest charge per delay that meets every limit."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .. import constants as c
from .._findings import Assessment, Layer, Look, Outputs
from .._inputs.blasts import read_airblast, read_blasts, read_vibration
from .._inputs.limits import Firing, read_rules, read_subjects
from .._inputs.site import Site
from .._job import Job
from .._settings.blasts import ChargeSettings
from ..assessment.limits import Limits, stated_confidence
from ..errors import InputError, listing
from ..geometry.receivers import Receivers
from ..mapping.grid import Grid, around
from ..mapping.scale import Scale
from ..predict.charge import ChargeLimit, ChargeMap
from . import maps
from .prediction import placed

EFFECTS = {"vibration": ("PPV",), "airblast": c.AIR_METRICS}
METRICS = ("PPV", *c.AIR_METRICS)
USUAL_KG = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
DEFAULT_CELLS, MOST_CELLS = 14_000, 4_000_000


def _confidences(settings: ChargeSettings, job: Job, limits: Limits, names: Sequence[str]) -> dict[str, float]:
    """The confidence of each effect that has a limit."""
    stated = {e: stated_confidence(limits.rules, some) for e, some in EFFECTS.items() if any(map(limits.has, some))}
    if not stated:
        raise InputError(
            "No receiver has a limit. Set `CRITERION`, `PPV_LIMIT` or `DBL_LIMIT`, or add lim_ppv or lim_dbl columns."
        )
    scatters = {"vibration": ("PPV_SIGMA", "LAWS"), "airblast": ("AIR_SIGMA",)}
    unknown = [effect for effect in stated if all(settings.value(name) is None for name in scatters[effect])]
    lacking = [f"`{scatters[effect][0]}` (for {stated[effect]:g}%)" for effect in unknown if stated[effect] != 50]
    if lacking and settings.confidence is None:
        raise InputError(
            f"The criterion is stated for a share of blasts, which needs the site's scatter: {' and '.join(lacking)}. "
            "Fit it from the site's records, or set `CONFIDENCE` to 50 for the median."
        )
    chosen, warn = {effect: settings.confidence or share for effect, share in stated.items()}, job.journal.warn
    for effect, metrics in EFFECTS.items():
        if effect not in chosen:
            warn("not judged", f"No receiver has a limit for {effect}, so it does not bound the charge.")
            continue
        job.journal.say(f"The {effect} is taken at {chosen[effect]:g}% confidence.")
        if chosen[effect] < stated[effect]:
            text = f"is stated for {stated[effect]:g}% of blasts, but `CONFIDENCE` is {chosen[effect]:g}."
            warn("confidence", f"The criterion for {effect} {text}")
        free = np.isnan([limits.at(metric, np.arange(len(names)), 1.0) for metric in metrics]).all(axis=0)
        if free.any():
            warn("not judged", f"No {effect} limit applies to: {listing([names[i] for i in np.flatnonzero(free)])}.")
    return chosen


def _grid(site: Site, settings: ChargeSettings, receivers: Receivers) -> Grid:
    """The user's grid; else one over the areas; else one over the blasts and their nearest receivers."""
    areas = [shape for shape in site.shapes(site.sources) if shape.area]
    boxes, ends = np.array([shape.bounds for shape in areas or site.shapes(site.sources)]), receivers.samples()[1]
    margin = 0.0 if areas else max(1.3 * float(np.hypot(ends.x - site.centre[0], ends.y - site.centre[1]).min()), 50)
    box = maps.user_box(site, settings) or around(boxes[:, ::2], boxes[:, 1::2], margin)
    area = (box[2] - box[0]) * (box[3] - box[1])
    cell = settings.cell_size or float(f"{math.sqrt(area / DEFAULT_CELLS):.2g}")
    c.check_size(
        area / cell**2, MOST_CELLS, "cells, each with its own sections", "Raise `CELL_SIZE` or shrink `EXTENT`."
    )
    return Grid.over(box, cell)


def assess(settings: ChargeSettings, job: Job) -> Assessment:
    sources = settings.input.with_geometry()
    if sources.located and not all(sources.geometries):
        raise sources.error(sources.geometries.index(None), None, "it has no geometry. Draw or remove it.")
    receivers, barriers, holes = (
        settings.receivers.placed("receivers"),
        placed(settings.barriers, "barriers"),
        placed(settings.holes, "holes"),
    )
    site = Site(settings, job.journal, sources.placed("blasts"), [receivers, barriers, holes])
    rules = read_rules(settings, METRICS, {"PPV_LIMIT": "PPV", "DBL_LIMIT": "dBL"})
    limits = Limits(
        rules, read_subjects(settings, receivers, rules, METRICS, Firing(settings.period, settings)), METRICS
    )
    confidence = _confidences(settings, job, limits, receivers.names)
    blasts = read_blasts(site, settings, receivers, holes, need_charge=False)
    air, own = read_airblast(blasts, settings, barriers, confidence.get("airblast", 50.0))
    ground = read_vibration(blasts, settings, confidence.get("vibration", 50.0), "vibration" in confidence)
    ears, footings = site.receivers(receivers, "RECEIVER_HEIGHT"), site.receivers(receivers, "FOUNDATION")
    model = ChargeLimit(air, ground, ears, footings, limits, own, np.array(blasts.planned, float))
    scale = Scale("Allowable charge", "charge", "kg", USUAL_KG, True, "per delay", from_zero=True).chosen(
        settings.levels
    )
    grid = _grid(site, settings, ears) if job.wants(*maps.MAPS) else None
    job.journal.stage("Working out each blast's charge", 30)
    outputs: Outputs = {}
    if job.wants("RESULTS"):
        columns = model.columns(model.allowances(job.runner), receivers.names)
        look = Look("charges", verdict="chg_exceed", label="max_charge")
        outputs["RESULTS"] = Layer("Allowable charge: blasts", columns, look=look, extends=sources)
    if grid is not None:
        job.journal.stage("Mapping", 95)
        places = site.places(site.sources)
        areas, levels = [p.geometry.wkb if p.geometry.area else None for p in places], [p.level() for p in places]
        outputs |= maps.draw(site, job, ChargeMap(model, areas, levels, grid.cell / 2), grid, scale).outputs
    return Assessment.of(job, outputs, {}, None)
