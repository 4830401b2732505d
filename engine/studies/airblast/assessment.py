"""Air overpressure from blasts."""

from __future__ import annotations

import numpy as np

from ... import constants as c
from ...arrays import Column
from ...geometry.sections import shielded_by
from ...mapping.grid import Box
from ...mapping.scale import Scale
from ...predict.advice import air_advice
from ...predict.airblast import Airblast
from ...predict.outcome import Paths
from ...predict.solver import AirSolver
from ...site.barriers import barrier_names
from ...site.blasts import read_airblast
from ...site.site_laws import fitted_range
from ...workflow import maps, weather_cover
from ...workflow.blast_models import air_solver, is_median, relying_on_air, set_up_blasts
from ...workflow.job import Job
from ...workflow.judging import Judgement, judge
from ...workflow.outputs import Assessment, Layer, Outputs, Workings
from ...workflow.prediction import (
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
from .findings import AirblastFindings, spectrum_level
from .settings import AirblastSettings

USUAL_DBL = (115, 120, 125, 130, 135)


def _scale(settings: AirblastSettings, shift: float) -> Scale:
    """The map's scale. `shift` is the dB from dBL to the metric, by which the usual levels move in steps of 5."""
    levels = tuple(5 * round((level + shift) / 5) for level in USUAL_DBL)
    basis = f"{settings.receiver_height:g} m above the ground"
    if settings.confidence != 50:
        basis += f", at {settings.confidence:g}% confidence"
    return Scale(f"Air overpressure ({settings.metric})", settings.metric, "dB", levels, basis=basis)


def _chances(model: Airblast, judged: Judgement) -> list[float | None]:
    """Each receiver's chance that one firing exceeds its limit; None with no scatter."""
    terms, verdicts = judged.outcome.governing.terms, judged.verdicts
    scatters = np.where([metric == "dBL" for metric in verdicts.metric], terms["sigma_db"], terms["sigma_dba"])
    return [model.law.chance_over(margin, scatter) for margin, scatter in zip(verdicts.margin, scatters)]


def _weather_for_map(setup: SiteSetup, model: Airblast, scale: Scale, blast_box: Box) -> Airblast:
    """The model with its weather solved far enough to plan a map: over `EXTENT`, or else out to the lowest contour."""
    job = setup.job
    if model.weather is None or not job.wants(*maps.MAPS, "REPORT"):
        return model
    job.journal.stage("Solving the weather", 25)
    extent = maps.user_box(setup.site, setup.settings)
    lowest = contoured(setup, scale).traced[0]
    if extent is None:
        return weather_cover.closing(model, job, lowest)
    return weather_cover.covering(model, job, blast_box, extent)


def _judge(setup: SiteSetup, receivers: SensitiveReceivers, solver: AirSolver) -> tuple[Judgement, Paths]:
    """The verdicts, and the paths to write: all of them, or each receiver's governing one."""
    model, air_receivers, own = solver.model, solver.air_receivers, solver.own
    runner = setup.job.runner
    paths = model.paths(air_receivers, own, runner, every=setup.every_path)
    outcome = model.assess(air_receivers, own, runner, paths, fitted_range(setup.settings), receivers.limits)
    weather_cover.warn_of_gains(setup, model, outcome)
    note_passes(setup, receivers, model, air_receivers, own, outcome)
    judged = judge(setup, receivers, "air", outcome)
    judged = judged.adding(air_metric=judged.verdicts.metric, air_prob=_chances(model, judged))
    return judged, paths if setup.every_path else outcome.governing


def assess(settings: AirblastSettings, job: Job) -> Assessment:
    """Predict airblast from the blasts, judge it at any receivers, and make the wanted outputs."""
    metrics = list(dict.fromkeys([settings.metric, *c.AIR_METRICS]))  # the mapped one first
    setup, blasts, barriers = set_up_blasts(settings, job, metrics)
    model, own = read_airblast(blasts, settings, barriers, settings.confidence, settings.metric)
    setup = relying_on_air(setup, model)
    check_confidence(setup, settings.confidence, "AIR_SIGMA", is_median(model))
    if job.wants("RECEIVER_SPECTRA"):
        rows = len(setup.names) * len(model.spectrum.bands)
        c.check_size(rows, c.MAX_ROWS, "spectrum rows", "Skip `RECEIVER_SPECTRA`.")

    scale = _scale(settings, model.shift)
    blast_box = weather_cover.box_of(model.positions.points)
    model = _weather_for_map(setup, model, scale, blast_box)
    plan = plan_map(setup, model, scale)
    if plan.grid is not None:
        model = weather_cover.covering(model, job, blast_box, plan.grid.box)

    outputs: Outputs = {}
    times: dict[str, Column] = {}
    solver = None
    judged = None
    advice = []
    receivers = setup.receivers
    if receivers is not None:
        solver = air_solver(setup, receivers, model, own)
        model = solver.model  # whose weather now reaches the receivers too
        judged, paths = _judge(setup, receivers, solver)
        advice = advise(setup, judged, solver, air_advice)
        outputs["RESULTS"] = results_layer(receivers, plan, judged, f"air_{settings.metric.lower()}")
        outputs["ADVICE"] = advice_layer(setup, advice)
        if job.wants("FIRING_TIMES", "REPORT"):
            times = weather_cover.firing_times(setup, receivers, model, solver.air_receivers, own)
        if job.wants("PATHS"):
            crests = shielded_by(paths.terms["barrier"], barrier_names(barriers))
            outputs["PATHS"] = paths_layer(setup, plan, paths, {**paths.terms, "barrier": crests})
        if job.wants("RECEIVER_SPECTRA"):
            spectra = model.spectrum.table(setup.names, spectrum_level(model.spectrum, judged.outcome.levels["dBA"]))
            outputs["RECEIVER_SPECTRA"] = Layer("Spectra at the receivers", spectra)
    if times:
        outputs["FIRING_TIMES"] = Layer("Firing times, the best first", times)
    elif job.wants("FIRING_TIMES"):
        job.journal.warn("no result", "`FIRING_TIMES` needs a `SOUNDING` and `RECEIVERS`, so it is not written.")

    drawn = draw_map(setup, plan, model)
    prediction = findings(setup, plan, drawn, "air", judged, advice)

    def page() -> str:
        from .report import airblast_page

        return airblast_page(AirblastFindings.of(prediction, model, times))

    return Assessment.of(job, outputs | drawn.outputs, counts(setup, judged), page, Workings(prediction, solver))
