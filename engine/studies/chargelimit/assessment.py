"""The largest charge per delay that meets every limit."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ... import constants as c
from ...assessment.applying import Limit
from ...assessment.assumptions import PILES, SEVERAL, with_piles
from ...assessment.criteria import Rule, beyond_airblast
from ...assessment.limits import Limits, stated_confidence
from ...errors import InputError, listing
from ...formats.features import Features
from ...geometry.receivers import Receivers
from ...mapping.grid import Grid, around
from ...mapping.scale import Scale
from ...predict.blast_noise import BlastNoise
from ...predict.charge import Allowance, ChargeLimit, ChargeMap
from ...predict.path_verdicts import ONE_END
from ...predict.solver import AIRBLAST, NOISE, VIBRATION
from ...site.blasts import Blasts, read_airblast, read_vibration
from ...site.site import Site
from ...workflow import maps
from ...workflow import unused_settings as unused
from ...workflow import weather_cover as _weather
from ...workflow.blast_models import air_solver, ground_solver, relying_on_air, relying_on_ground, set_up_blasts
from ...workflow.blast_noise_limits import read_noise, without_steady_limits
from ...workflow.cautions import doubts_about
from ...workflow.job import Job
from ...workflow.judging import level_notes
from ...workflow.outputs import Assessment, Layer, Look, Outputs
from ...workflow.prediction import MapPlan, findings
from ...workflow.setup import SensitiveReceivers, SiteSetup
from ...workflow.shielding_notes import charge_notes
from .settings import ChargeSettings

EFFECTS = {VIBRATION: ("PPV",), NOISE: ("GBN",), AIRBLAST: c.AIR_METRICS}
METRICS = ("PPV", *c.AIR_METRICS, "GBN")
NUMBERS = {"PPV_LIMIT": "PPV", "DBL_LIMIT": "dBL", "GBN_LIMIT": "GBN"}
SCATTERS = {VIBRATION: "PPV_SIGMA", NOISE: "PPV_SIGMA", AIRBLAST: "AIR_SIGMA"}
NEVER_EXCEEDED = 95.0
USUAL_KG = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
DEFAULT_CELLS, MOST_CELLS = 14_000, 4_000_000


@dataclass(frozen=True)
class _Aims:
    """The confidence at which each limit is to be met. `scattered` says of each effect whether its scatter is known.

    The `median` rules are met at 50% for want of a scatter, and so pass no planned charge.
    """

    chosen: float | None
    scattered: Mapping[str, bool]
    median: Sequence[Rule] = ()

    def of(self, limit: Limit) -> list[tuple[float, Limit]]:
        """A limit and any ceiling over it, each with its confidence. What no blast may exceed takes 95%. Ours."""
        rule = limit.rule
        if rule in self.median:
            return [(50.0, limit)]
        never = self.chosen or (NEVER_EXCEEDED if self.scattered[effect_of(rule.metric)] else 50.0)
        if not rule.percent:
            return [(never, limit)]
        return [(self.chosen or 100 - rule.percent, limit)] + [(never, Limit(limit.ceiling, rule))] * bool(rule.ceiling)

    def used(self, rules: Sequence[Rule]) -> list[float]:
        return sorted({aim for rule in rules for aim, _ in self.of(Limit(rule.limit, rule))})

    def at(self, confidence: float, limit: Limit) -> list[Limit]:
        return [each for aim, each in self.of(limit) if aim == confidence]


def effect_of(metric: str) -> str:
    return next(effect for effect, metrics in EFFECTS.items() if metric in metrics)


def _check_aims(aims: _Aims, job: Job, limits: Limits) -> None:
    applied = {
        effect: [rule for rule in limits.applied(metrics) if rule not in aims.median]
        for effect, metrics in EFFECTS.items()
    }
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


def _check_anzec(settings: ChargeSettings, job: Job, limits: Limits, scattered: bool) -> list[Rule]:
    """Scripts pair ANZEC with a scatter for airblast alone, and must still run. Returns its rules that lack theirs."""
    if beyond_airblast(settings.air_criterion) and settings.air_criterion != settings.criterion:
        text = f"`AIR_CRITERION` applies only the airblast limits of {settings.air_criterion}."
        if limits.has("PPV"):
            job.journal.say(text)
        else:
            job.journal.warn("limit", f"{text} For its limits on PPV too, make it the `CRITERION`.")
    if scattered or settings.confidence == 50:
        return []
    return [rule for rule in beyond_airblast(settings.criterion) if rule in limits.applied()]


def _unlimited(job: Job, limits: Limits, names: Sequence[str]) -> list[str]:
    """Warn of what bounds no charge, and of how limits were chosen. Returns the same as notes."""
    if not limits.applied():
        why = f" ({'; '.join(limits.gaps)})" if limits.gaps else ""
        remedy = "Set `CRITERION`, `PPV_LIMIT`, `DBL_LIMIT` or `GBN_LIMIT`, or add lim_ppv, lim_dbl or lim_gbn columns."
        raise InputError(f"No receiver has a limit{why}. {remedy}")
    notes, everywhere = [], (np.zeros(len(names)), np.full(len(names), np.inf))
    for effect, metrics in EFFECTS.items():
        free = np.isnan([limits.between(metric, *everywhere) for metric in metrics]).all(axis=0)
        if free.all() and effect != NOISE:  # few permits limit a blast's noise
            notes.append(f"no receiver has a limit for {effect}, so it does not bound the charge")
        elif free.any() and not free.all():
            notes.append(f"no {effect} limit applies to: {listing([names[i] for i in np.flatnonzero(free)])}")
    for note in notes:
        job.journal.warn("not judged", f"{note.capitalize()[0]}{note[1:]}.")
    for note, rows in limits.noted().items():
        notes.append(f"at {listing([names[i] for i in rows], 3)}, {note}")
        job.journal.warn("limit", f"A{notes[-1][1:]}.")
    return notes


def _set_up(
    scene: SiteSetup,
    audience: SensitiveReceivers,
    settings: ChargeSettings,
    blasts: Blasts,
    barriers: Sequence[Features],
) -> tuple[SiteSetup, ChargeLimit, BlastNoise | None, _Aims]:
    """The predictions' own models, once for each confidence that some limit is to be met at."""
    limits, journal = audience.limits, scene.job.journal
    air, own = read_airblast(blasts, settings, barriers, 50.0)
    ground = read_vibration(blasts, settings, 50.0)
    known = all(law.sigma is not None for laws in ground.laws for law in laws)
    scattered = {VIBRATION: known, NOISE: known, AIRBLAST: air.law.sigma is not None}
    aims = _Aims(settings.confidence, scattered, _check_anzec(settings, scene.job, limits, known))
    _check_aims(aims, scene.job, limits)
    if limits.applied(c.AIR_METRICS):
        scene = relying_on_air(scene, air)
    else:
        journal.unused |= unused.AIR_ONLY
        if air.weather is not None:
            journal.warn("no effect", "No receiver has a limit for airblast, so `SOUNDING` has no effect.")
        air = replace(air, weather=None)
    if limits.applied(("PPV", "GBN")):
        scene = relying_on_ground(scene, settings, ground)
    else:
        journal.unused |= unused.GROUND_ONLY
    noise = read_noise(scene, settings, ground) if limits.has("GBN") else None
    if noise is None:
        journal.unused |= unused.NOISE_ONLY
    heard, felt = air_solver(scene, audience, air, own), ground_solver(scene, audience, ground, noise)
    models, planned = [], np.array(blasts.planned, float)
    for confidence in aims.used(limits.applied()):
        some, air_there, ground_there = limits.changed(partial(aims.at, confidence)), heard.model, ground
        if some.applied(c.AIR_METRICS):
            air_there = replace(air_there, law=replace(air.law, confidence=confidence))
        if some.applied(("PPV", "GBN")):
            ground_there = replace(ground, confidence=confidence)
        models.append(ChargeLimit(air_there, ground_there, heard.air_receivers, felt.footings, some, own, planned))
    doubts = [*doubts_about(settings), *audience.given.doubts]
    if aims.median:
        doubts.append(f"{settings.criterion}'s limit on PPV is met only at the median, for want of its scatter")
    for doubt in (*doubts, *limits.gaps):
        journal.warn("not judged", f"The charges may be too large, as {doubt}.")
    return scene, replace(models[0], also=models[1:], gains=felt.gains, levels=felt.levels, doubts=doubts), noise, aims


def _pile_notes(scene: SiteSetup, audience: SensitiveReceivers, found: Allowance) -> list[str]:
    """Say so if the charge rests on the governing receiver's having no foundation."""
    bound = found.governing[1]
    if bound.law is None or scene.settings.changed("FOUNDATION"):
        return []
    added = float(with_piles(np.array(bound.way[1]), np.array(bound.rise), 20 * abs(bound.law.b)))
    if added < SEVERAL or audience.placed.numbers("foundation")[bound.receiver] is not None:
        return []
    return [f"{scene.titles[bound.receiver]} gives no foundation: one {PILES:g} m deep would add {added:.1f} dB"]


def _notes(
    scene: SiteSetup, audience: SensitiveReceivers, blast: int, found: Allowance, noise: BlastNoise | None
) -> list[str]:
    """What the predictions would note on the path that sets a blast's charge."""
    (effect, bound), notes = found.governing, []
    if bound.receiver >= 0:
        cases = zip(
            (f"{scene.titles[bound.receiver]}'s", "its own"), level_notes(scene, audience, blast, bound.receiver)
        )
        notes += [f"{whose} level is {text}" for whose, text in cases if text]
        notes += _pile_notes(scene, audience, found)
    if effect == NOISE and noise is not None:
        notes += noise.notes(bound.receiver)
    return notes + [each.text for each in scene.assumptions if each.concerns(blast)]


def _why_unjudged(scene: SiteSetup, found: Allowance) -> list[str]:
    reasons = []
    for doubt in found.verdict.doubts:
        lead = "the charge may be too large"
        if doubt == ONE_END:  # the charge already allows for it
            lead = "perhaps further over" if found.verdict.exceed else "not judged"
        reasons.append(f"{lead}: {doubt}")
    if found.verdict.unlimited:
        reasons.append(
            f"not judged, as no limit applies: {listing([scene.titles[i] for i in found.verdict.unlimited])}"
        )
    return reasons


def _results(
    scene: SiteSetup,
    audience: SensitiveReceivers,
    model: ChargeLimit,
    allowances: Sequence[Allowance],
    noise: BlastNoise | None,
    shared: Sequence[str],
) -> dict[str, list[Any]]:
    """The solver's fields, with all that a reader should know. `shared` are the notes on every blast."""
    columns, remarks = model.columns(list(allowances), scene.names), []
    shelter = charge_notes(scene.job, model, allowances, audience.placed)
    for blast, (found, own) in enumerate(zip(allowances, columns["chg_note"])):
        parts = (
            *_why_unjudged(scene, found),
            own,
            *shelter[blast],
            *shared,
            *_notes(scene, audience, blast, found, noise),
        )
        remarks.append("; ".join(filter(None, parts)) or None)
    levelled = [name for name, found in zip(scene.site.sources.titles, allowances) if found.governing[1].levelled]
    if levelled:
        text = "only one end of the path has a level, so the charge is for both ends at one ground level"
        scene.job.journal.warn("not judged", f"For {listing(levelled)}, {text}. Give a DEM, or set `GROUND`.")
    x, y = scene.site.frame.coordinates().of(*np.array([found.governing[1].place for found in allowances]).T)
    return {**columns, "chg_note": remarks, "chg_x": list(x), "chg_y": list(y)}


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


def _scale(settings: ChargeSettings, job: Job) -> Scale:
    basis = "per delay"
    if settings.holes is not None and job.wants(*maps.MAPS):
        basis += ", for each pattern over its own holes, and elsewhere for its nearest hole"
        job.journal.warn(
            "holes",
            "Over a pattern of `HOLES`, the map gives that pattern's charge. Elsewhere it leaves out the pattern's "
            "size, and gives the charge for one hole at the cell: read it where the nearest hole to a house would be.",
        )
    return Scale("Allowable charge", "charge", "kg", USUAL_KG, True, basis, from_zero=True).chosen(settings.levels)


def _field(
    scene: SiteSetup, blasts: Blasts, model: ChargeLimit, allowances: Sequence[Allowance], grid: Grid
) -> ChargeMap:
    """The map, with the weather solved from every cell."""
    site = scene.site
    air = _weather.covering(model.air, scene.job, grid.box, _weather.edge_boxes(model.ears))
    places = site.places(site.sources)
    areas = [place.geometry.wkb if place.geometry.area else None for place in places]
    levels = [place.floor(site.terrain) for place in places]
    drilled = {blast: blasts.drilled_ground(blast) for blast in blasts.patterns}
    patterns = {blast: (shape.wkb, allowances[blast].governing[1].charge) for blast, shape in drilled.items() if shape}
    return ChargeMap(
        model.with_air(partial(replace, weather=air.weather)), areas, levels, grid.cell / 2, patterns=patterns
    )


def assess(settings: ChargeSettings, job: Job) -> Assessment:
    sources = settings.input.with_geometry()
    if sources.located and not all(sources.geometries):
        raise sources.error(sources.geometries.index(None), None, "it has no geometry. Draw or remove it.")
    scene, blasts, barriers = set_up_blasts(settings, job, METRICS, NUMBERS)
    scene = without_steady_limits(scene, strict=False)
    audience = scene.audience
    if audience is None:
        raise InputError("`RECEIVERS` is empty. Give the receivers whose limits bound the charge.", "setting")
    shared = _unlimited(job, audience.limits, scene.titles)
    job.journal.stage("Preparing the predictions", 15)
    scene, model, noise, aims = _set_up(scene, audience, settings, blasts, barriers)
    scale, drawn, columns, allowances = _scale(settings, job), maps.DrawnMap({}), {}, []
    grid = _grid(scene.site, settings, model.ears) if job.wants(*maps.MAPS) else None
    job.journal.stage("Working out each blast's charge", 30)
    outputs: Outputs = {}
    if job.wants("RESULTS", "REPORT") or blasts.patterns:
        allowances = model.allowances(job.runner)
        columns = _results(scene, audience, model, allowances, noise, shared)
        look = Look("charges", verdict="chg_exceed", label="max_charge")
        outputs["RESULTS"] = Layer("Allowable charge: blasts", columns, look=look, extends=sources)
    if grid is not None:
        job.journal.stage("Mapping", 95)
        drawn = maps.draw(scene.site.frame, job, _field(scene, blasts, model, allowances, grid), grid, scale)
    shown = replace(findings(scene, MapPlan(scale, grid), drawn, "chg", None), columns=columns)
    alone = [model.only(receiver).allowances(job.runner) for receiver in scene.chosen if job.wants("REPORT")]

    def page() -> str:
        from .report import charge_report

        confidences = {effect: aims.used(audience.limits.applied(metrics)) for effect, metrics in EFFECTS.items()}
        return charge_report(shown, model, [allowances, *alone], confidences, scene.site.shapes(audience.placed))

    return Assessment.of(job, outputs | drawn.outputs, {}, page)
