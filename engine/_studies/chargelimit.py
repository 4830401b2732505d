"""The largest charge per delay that meets every limit."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .. import constants as c
from .._findings import Assessment, Layer, Look, Outputs, front
from .._inputs.barriers import barrier_layers
from .._inputs.blasts import Blasts, read_airblast, read_blasts, read_vibration
from .._inputs.ears import read_ears
from .._inputs.features import Features
from .._inputs.laws import is_general
from .._inputs.limits import Firing, check_firing, check_period, read_rules, read_subjects
from .._inputs.site import Site
from .._job import Job
from .._settings.blasts import ChargeSettings
from ..assessment._applying import Limit
from ..assessment._assumptions import GENERAL_LAW, Assumption
from ..assessment._scope import BLASTS
from ..assessment.criteria import Rule
from ..assessment.limits import Limits, stated_confidence
from ..errors import InputError, listing
from ..geometry.receivers import Receivers
from ..mapping.grid import Grid, around
from ..mapping.scale import Scale
from ..predict.charge import ChargeLimit, ChargeMap
from ..report.findings import Findings
from . import _weather, maps
from ._shelter import charge_notes
from .airblast import assumptions_of, is_median
from .cautions import announce, check_scope, check_sources, doubts_about
from .scene import placed
from .shown import chosen_receivers, scenery, source_table

EFFECTS = {"vibration": ("PPV",), "airblast": c.AIR_METRICS}
METRICS = ("PPV", *c.AIR_METRICS)
SCATTERS = {"vibration": "PPV_SIGMA", "airblast": "AIR_SIGMA"}
NEVER_EXCEEDED = 95.0
USUAL_KG = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
DEFAULT_CELLS, MOST_CELLS = 14_000, 4_000_000


@dataclass(frozen=True)
class _Aims:
    """The confidence at which each limit is to be met. `scattered` says of each effect whether its scatter is known."""

    chosen: float | None
    scattered: Mapping[str, bool]

    def of(self, limit: Limit) -> list[tuple[float, Limit]]:
        """A limit and any ceiling over it, each with its confidence. What no blast may exceed takes 95%. Ours."""
        rule = limit.rule
        never = self.chosen or (NEVER_EXCEEDED if self.scattered[effect_of(rule.metric)] else 50.0)
        if not rule.percent:
            return [(never, limit)]
        return [(self.chosen or 100 - rule.percent, limit)] + [(never, Limit(limit.ceiling, rule))] * bool(rule.ceiling)

    def used(self, rules: Sequence[Rule]) -> list[float]:
        return sorted({aim for rule in rules for aim, _ in self.of(Limit(rule.limit, rule))})

    def at(self, confidence: float, limit: Limit) -> list[Limit]:
        return [each for aim, each in self.of(limit) if aim == confidence]


def effect_of(metric: str) -> str:
    return "vibration" if metric == "PPV" else "airblast"


def _check_aims(aims: _Aims, job: Job, limits: Limits) -> None:
    applied = {effect: limits.applied(metrics) for effect, metrics in EFFECTS.items()}
    stated = {effect: stated_confidence(rules, METRICS) for effect, rules in applied.items()}
    lacking = [
        f"`{SCATTERS[e]}` (for {share:g}%)" for e, share in stated.items() if share != 50 and not aims.scattered[e]
    ]
    if lacking and aims.chosen is None:
        raise InputError(
            f"The criterion is stated for a share of blasts, which needs the site's scatter: {' and '.join(lacking)}. "
            "Fit it from the site's records, or set `CONFIDENCE` to 50 for the median."
        )
    for effect, rules in ((effect, rules) for effect, rules in applied.items() if rules):
        least = aims.used(rules)[0]
        job.journal.say(f"The {effect} is taken at {least:g}% confidence.")
        if least < stated[effect] and aims.chosen:
            text = f"is stated for {stated[effect]:g}% of blasts, but `CONFIDENCE` is {least:g}."
            job.journal.warn("confidence", f"The criterion for {effect} {text}")
        elif least <= 50:
            text = (
                f"No blast may exceed the {effect} limit, but the charge is for a median law, which half of all blasts"
            )
            remedy = "Clear `CONFIDENCE`" if aims.scattered[effect] else f"Give `{SCATTERS[effect]}`"
            job.journal.warn("confidence", f"{text} exceed. {remedy}, to design to {NEVER_EXCEEDED:g}%.")


def _unlimited(job: Job, limits: Limits, names: Sequence[str]) -> tuple[list[str], list[str]]:
    """Warn of what bounds no charge, and of how limits were chosen. Returns those notes, and who has no limit."""
    if not limits.applied():
        why = f" ({'; '.join(limits.gaps)})" * bool(limits.gaps)
        remedy = "Set `CRITERION`, `PPV_LIMIT` or `DBL_LIMIT`, or add lim_ppv or lim_dbl columns."
        raise InputError(f"No receiver has a limit{why}. {remedy}")
    notes, everywhere = [], (np.zeros(len(names)), np.full(len(names), np.inf))
    free = {
        effect: np.isnan([limits.between(metric, *everywhere) for metric in metrics]).all(axis=0)
        for effect, metrics in EFFECTS.items()
    }
    for effect, rows in free.items():
        if rows.all():
            notes.append(f"no receiver has a limit for {effect}, so it does not bound the charge")
        elif rows.any():
            notes.append(f"no {effect} limit applies to: {listing([names[i] for i in np.flatnonzero(rows)])}")
    for note in notes:
        job.journal.warn("not judged", f"{note.capitalize()[0]}{note[1:]}.")
    for note, rows in limits.noted().items():
        notes.append(f"at {listing([names[i] for i in rows], 3)}, {note}")
        job.journal.warn("limit", f"A{notes[-1][1:]}.")
    return notes, [names[i] for i in np.flatnonzero(np.all(list(free.values()), axis=0))]


def _solver(
    settings: ChargeSettings, job: Job, blasts: Blasts, barriers: list[Features], receivers: Features, limits: Limits
) -> tuple[ChargeLimit, _Aims]:
    """A model for each confidence that some limit is to be met at."""
    (air, own), ground = read_airblast(blasts, settings, barriers, 50.0), read_vibration(blasts, settings, 50.0)
    known = all(law.sigma is not None for laws in ground.laws for law in laws)
    aims = _Aims(settings.confidence, {"vibration": known, "airblast": air.law.sigma is not None})
    _check_aims(aims, job, limits)
    if air.weather is not None and not limits.applied(c.AIR_METRICS):
        job.journal.warn("no effect", "No receiver has a limit for airblast, so `SOUNDING` has no effect.")
        air = replace(air, weather=None)
    _weather.caution(job, air, is_median(air))
    ears = read_ears(blasts.site, receivers, air.weather is not None)
    footings = blasts.site.receivers(receivers, "FOUNDATION")
    models = []
    for confidence in aims.used(limits.applied()):
        some = limits.changed(partial(aims.at, confidence))
        heard = replace(air, law=replace(air.law, confidence=confidence)) if some.applied(c.AIR_METRICS) else air
        felt = replace(ground, confidence=confidence) if some.has("PPV") else ground
        models.append(ChargeLimit(heard, felt, ears, footings, some, own, np.array(blasts.planned, float)))
    return replace(models[0], also=models[1:]), aims


def _in_weather(model: ChargeLimit, job: Job, grid: Grid | None) -> ChargeLimit:
    """With the weather solved to every receiver, from every blast and every cell."""
    if model.air.weather is None:
        return model
    job.journal.stage("Solving the weather", 15)
    air = model.air
    for box in (_weather.box_of(air.positions.points), *([grid.box] if grid else [])):
        air = _weather.covering(air, job, box, _weather.box_of_ears(model.ears))
    return model.heard(partial(replace, weather=air.weather))


def _assumptions(settings: ChargeSettings, model: ChargeLimit, limits: Limits) -> list[Assumption]:
    weighted = any(map(limits.has, c.AIR_METRICS[1:]))
    air = assumptions_of(model.air, weighted) if limits.applied(c.AIR_METRICS) else []
    return air + [GENERAL_LAW] * (limits.has("PPV") and is_general(settings))


def _results(
    columns: dict[str, list[Any]],
    doubts: Sequence[str],
    notes: Sequence[str],
    assumptions: Sequence[Assumption],
    shelter: Sequence[Sequence[str]],
) -> dict[str, list[Any]]:
    """The solver's fields, with what it could not know. A doubt leaves no planned charge passed."""
    flags, remarks = [], []
    for blast, (flag, own) in enumerate(zip(columns["chg_exceed"], columns["chg_note"])):
        flags.append(None if doubts and not flag else flag)
        assumed = [each.text for each in assumptions if each.concerns(blast)]
        parts = *(f"the charge may be too large: {doubt}" for doubt in doubts), own, *shelter[blast], *notes, *assumed
        remarks.append("; ".join(filter(None, parts)) or None)
    return {**columns, "chg_exceed": flags, "chg_note": remarks}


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
    check_sources(settings.input)
    sources = settings.input.with_geometry()
    if sources.located and not all(sources.geometries):
        raise sources.error(sources.geometries.index(None), None, "it has no geometry. Draw or remove it.")
    receivers, barriers, holes = (
        settings.receivers.placed("receivers"),
        barrier_layers(settings),
        placed(settings.holes, "holes"),
    )
    site = Site(settings, job.journal, sources.placed("blasts"), [receivers, *barriers, holes])
    rules = read_rules(settings, METRICS, {"PPV_LIMIT": "PPV", "DBL_LIMIT": "dBL"})
    firing = Firing(settings.period, settings)
    check_period(settings, rules, firing.period, job.journal)
    check_firing(site.sources, firing)
    subjects = read_subjects(settings, receivers, rules, METRICS, firing)
    limits = Limits(rules, subjects, METRICS)
    notes, unjudged = _unlimited(job, limits, receivers.titles)
    chosen = chosen_receivers(settings.report_receivers, receivers)
    check_scope(job, rules, BLASTS, (subject.use for subject in subjects))
    blasts = read_blasts(site, settings, receivers, holes, need_charge=False)
    model, aims = _solver(settings, job, blasts, barriers, receivers, limits)
    assumptions, doubts = (
        _assumptions(settings, model, limits),
        [*doubts_about(settings), *receivers.doubts, *limits.gaps],
    )
    announce(job, site.sources, assumptions)
    for doubt in doubts:
        job.journal.warn("not judged", f"The charges may be too large, as {doubt}.")
    scale = Scale("Allowable charge", "charge", "kg", USUAL_KG, True, "per delay", from_zero=True)
    scale, drawn, columns, allowances = scale.chosen(settings.levels), maps.Map({}), {}, []
    grid = _grid(site, settings, model.ears) if job.wants(*maps.MAPS) else None
    model = _in_weather(model, job, grid)
    job.journal.stage("Working out each blast's charge", 30)
    outputs: Outputs = {}
    if job.wants("RESULTS", "REPORT"):
        allowances = model.allowances(job.runner)
        shelter = charge_notes(job, model, allowances, receivers)
        columns = _results(model.columns(allowances, receivers.names), doubts, notes, assumptions, shelter)
        x, y = site.frame.coordinates().of(*np.array([found.governing[1].place for found in allowances]).T)
        columns |= {"chg_x": list(x), "chg_y": list(y)}
        look = Look("charges", verdict="chg_exceed", label="max_charge")
        outputs["RESULTS"] = Layer("Allowable charge: blasts", columns, look=look, extends=sources)
    if grid is not None:
        job.journal.stage("Mapping", 95)
        places = site.places(site.sources)
        areas, levels = (
            [p.geometry.wkb if p.geometry.area else None for p in places],
            [p.floor(site.terrain) for p in places],
        )
        drawn = maps.draw(site.frame, job, ChargeMap(model, areas, levels, grid.cell / 2), grid, scale)
    rules, around_it = list(dict.fromkeys([*rules, *limits.applied()])), scenery(site, drawn.preview)
    shown = Findings(
        front(settings, job), "chg", scale, site.terrain, drawn.preview, site.sources.titles, site.shapes(site.sources),
        source_table(site), receivers.titles, subjects, None, None, columns, rules, (), doubts, None, around_it, chosen,
    )  # fmt: skip
    alone = [model.only(receiver).allowances(job.runner) for receiver in chosen if job.wants("REPORT")]

    def page() -> str:
        from ..report._charge import charge_report

        confidences = {effect: aims.used(limits.applied(metrics)) for effect, metrics in EFFECTS.items()}
        return charge_report(shown, model, [allowances, *alone], confidences, site.shapes(receivers), unjudged)

    return Assessment.of(job, outputs | drawn.outputs, {}, page)
