"""Air overpressure from blasts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ... import constants as c
from ...arrays import Column
from ...geometry.sections import shielded_by
from ...mapping.scale import Scale
from ...predict.advice import air_advice
from ...predict.airblast import Airblast
from ...predict.outcome import Paths
from ...predict.solver import AirSolver
from ...site.barriers import barrier_names
from ...site.blasts import read_airblast
from ...site.site_laws import fitted_range
from ...workflow import maps
from ...workflow import weather_cover as _weather
from ...workflow.blast_models import air_solver, is_median, relying_on_air, set_up_blasts
from ...workflow.job import Job
from ...workflow.judging import Judgement, judge
from ...workflow.outputs import Assessment, Layer, Outputs, Workings
from ...workflow.prediction import (
    MapPlan,
    advice_layer,
    advise,
    check_confidence,
    contoured,
    counts,
    draw_map,
    findings,
    paths_layer,
    plan_map,
    results_layer,
)
from ...workflow.setup import SensitiveReceivers, SiteSetup
from ...workflow.shielding_notes import note_passes
from .settings import AirblastSettings

USUAL_DBL = (115, 120, 125, 130, 135)


def _scale(settings: AirblastSettings, shift: float) -> Scale:
    levels = tuple(5 * round((level + shift) / 5) for level in USUAL_DBL)
    basis = f"{settings.receiver_height:g} m above the ground"
    basis += f", at {settings.confidence:g}% confidence" if settings.confidence != 50 else ""
    return Scale(f"Air overpressure ({settings.metric})", settings.metric, "dB", levels, basis=basis)


def _chances(model: Airblast, judged: Judgement) -> list[float | None]:
    terms, verdicts = judged.outcome.governing.terms, judged.verdicts
    scatters = np.where([metric == "dBL" for metric in verdicts.metric], terms["sigma_db"], terms["sigma_dba"])
    return [model.law.chance_over(margin, scatter) for margin, scatter in zip(verdicts.margin, scatters)]


def _planned(scene: SiteSetup, model: Airblast, scale: Scale) -> tuple[Airblast, MapPlan]:
    """The map, and the model with its weather solved all over it."""
    job, sources = scene.job, _weather.box_of(model.positions.points)
    if model.weather is not None and job.wants(*maps.MAPS, "REPORT"):
        job.journal.stage("Solving the weather", 25)
        box = maps.user_box(scene.site, scene.settings)
        lowest = contoured(scene, scale).traced[0]
        model = _weather.closing(model, job, lowest) if box is None else _weather.covering(model, job, sources, box)
    plan = plan_map(scene, model, scale)
    return (model if plan.grid is None else _weather.covering(model, job, sources, plan.grid.box)), plan


def _judged(scene: SiteSetup, audience: SensitiveReceivers, solver: AirSolver) -> tuple[Judgement, Paths]:
    """The verdicts, and the paths to write."""
    model, ears, own, runner = solver.model, solver.air_receivers, solver.own, scene.job.runner
    paths = model.paths(ears, own, runner, every=scene.every_path)
    outcome = model.assess(ears, own, runner, paths, fitted_range(scene.settings), audience.limits)
    _weather.warn_of_gains(scene, model, outcome)
    note_passes(scene, audience, model, ears, own, outcome)
    judged = judge(scene, audience, "air", outcome)
    judged = judged.adding(air_metric=judged.verdicts.metric, air_prob=_chances(model, judged))
    return judged, paths if scene.every_path else outcome.governing


def assess(settings: AirblastSettings, job: Job) -> Assessment:
    scene, blasts, barriers = set_up_blasts(settings, job, list(dict.fromkeys([settings.metric, *c.AIR_METRICS])))
    model, own = read_airblast(blasts, settings, barriers, settings.confidence, settings.metric)
    scene, audience = relying_on_air(scene, model), scene.audience
    check_confidence(scene, settings.confidence, "AIR_SIGMA", is_median(model))
    if job.wants("RECEIVER_SPECTRA"):
        rows = len(scene.names) * len(model.spectrum.bands)
        c.check_size(rows, c.MAX_ROWS, "spectrum rows", "Skip `RECEIVER_SPECTRA`.")
    (model, plan), solver, judged, advice = _planned(scene, model, _scale(settings, model.shift)), None, None, []
    outputs: Outputs = {}
    times: dict[str, Column] = {}
    if audience is not None:
        solver = air_solver(scene, audience, model, own)
        model, (judged, paths) = solver.model, _judged(scene, audience, solver)
        advice = advise(scene, judged, solver, air_advice)
        outputs["RESULTS"] = results_layer(audience, plan, judged, f"air_{settings.metric.lower()}")
        outputs["ADVICE"] = advice_layer(scene, advice)
        if job.wants("FIRING_TIMES", "REPORT"):
            times = _weather.firing_times(scene, audience, model, solver.air_receivers, own)
        if job.wants("PATHS"):
            crests = shielded_by(paths.terms["barrier"], barrier_names(barriers))
            outputs["PATHS"] = paths_layer(scene, plan, paths, {**paths.terms, "barrier": crests})
        if job.wants("RECEIVER_SPECTRA"):
            spectra = model.spectrum.table(scene.names, judged.outcome.levels["dBA"] + model.spectrum.dba_offset)
            outputs["RECEIVER_SPECTRA"] = Layer("Spectra at the receivers", spectra)
    if times:
        outputs["FIRING_TIMES"] = Layer("Firing times, the best first", times)
    elif job.wants("FIRING_TIMES"):
        job.journal.warn("no result", "`FIRING_TIMES` needs a `SOUNDING` and `RECEIVERS`, so it is not written.")
    drawn = draw_map(scene, plan, model)
    shown = findings(scene, plan, drawn, "air", judged, advice)

    def page() -> str:
        from .report import airblast_report

        return airblast_report(shown, model, times)

    found = Assessment.of(job, outputs | drawn.outputs, counts(scene, judged), page)
    return replace(found, workings=Workings(shown, solver))
