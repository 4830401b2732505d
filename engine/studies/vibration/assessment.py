"""Ground vibration from blasts, and the ground-borne noise that it makes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Column
from ...assessment.adverse_comment import grades
from ...laws.radiation import ppv_for
from ...mapping.scale import Scale
from ...predict.advice import ground_advice
from ...predict.blast_noise import BlastNoise
from ...predict.outcome import Paths
from ...predict.solver import GroundSolver
from ...predict.vibration import Vibration
from ...site.blasts import read_vibration
from ...workflow.blast_models import ground_solver, relying_on_ground, set_up_blasts
from ...workflow.blast_noise_limits import note_unjudged, read_noise, warn_of_unused_noise_limits, without_steady_limits
from ...workflow.job import Job
from ...workflow.judging import Judgement, judge
from ...workflow.maps import MAPS
from ...workflow.outputs import Assessment, Outputs, Workings
from ...workflow.prediction import (
    advice_layer,
    advise,
    check_confidence,
    counts,
    draw_map,
    findings,
    paths_layer,
    plan_map,
    results_layer,
)
from ...workflow.setup import SensitiveReceivers, SiteSetup
from ...workflow.unused_settings import NOISE_ONLY
from .findings import VibrationFindings
from .settings import VibrationSettings

USUAL_PPV = (2, 5, 10, 25, 50)
USUAL_DBA = (65, 70, 75, 80, 85, 90)


def _scale(settings: VibrationSettings, model: Vibration, noise: BlastNoise | None) -> Scale:
    """The map's scale: of the PPV or, with `noise`, of that."""
    basis = f"at {settings.confidence:g}% confidence"
    if settings.foundation:
        basis += f", {settings.foundation:g} m below the ground"
    if model.has_factors:
        basis += ", by the site's law with no monitor's factor"
    if noise is None:
        return Scale("Ground vibration (PPV)", "PPV", "mm/s", USUAL_PPV, True, f"outdoors, {basis}")
    basis = f"inside buildings during the event, at {noise.map_frequency:g} Hz, {basis}; the method is ours"
    return Scale("Ground-borne noise from blasts", "dBA", "dB(A)", USUAL_DBA, basis=basis)


def _judge(
    setup: SiteSetup, receivers: SensitiveReceivers, solver: GroundSolver, noise: BlastNoise | None
) -> Judgement:
    """The verdicts, with each receiver's chance of being over, factor for many events and grade of adverse comment.

    For the chance, a limit on noise is turned into the PPV that gives it. The factor and the grade are for PPV alone.
    """
    outcome = solver.outcome(setup.job.runner)
    governing, ppv = outcome.governing, outcome.levels["PPV"]
    if noise is not None:
        for receiver, notes in enumerate(outcome.notes):
            notes += noise.notes(receiver)
        note_unjudged(setup, receivers, outcome)
    judged = judge(setup, receivers, "ppv", outcome, fall=20 * governing.terms["b"].max())
    verdicts = judged.verdicts
    ppv_verdicts = verdicts
    ppv_limits = verdicts.limit.copy()
    if solver.gains is not None:
        on_noise = np.array([metric == "GBN" for metric in verdicts.metric])
        ppv_limits[on_noise] = ppv_for(ppv_limits[on_noise], solver.gains[on_noise])
        ppv_verdicts = replace(receivers.limits.judge({"PPV": ppv}, governing.line.slant), doubts=verdicts.doubts)
    cases = zip(solver.model.laws_along(governing), ppv_limits, outcome.columns["ppv_scaled"])
    return judged.adding(
        ppv_prob=[law.chance_over(limit, scaled) for law, limit, scaled in cases],
        ppv_factor=[
            subject.factor if rule and rule.events else None
            for subject, rule in zip(receivers.subjects, ppv_verdicts.rule)
        ],
        ppv_grade=grades(ppv, ppv_verdicts),
        ppv_metric=verdicts.metric,
    )


def _terms(paths: Paths, noise: BlastNoise | None) -> dict[str, Column]:
    """Each path's terms, with those of its noise if that is predicted."""
    return {**paths.terms, **(noise.terms(paths.receiver, paths.terms["ppv_pred"]) if noise else {})}


def assess(settings: VibrationSettings, job: Job) -> Assessment:
    """Predict vibration, and for dBA its noise, judge it at any receivers, and make the wanted outputs."""
    with_noise = settings.metric == "dBA"
    setup, blasts, _ = set_up_blasts(settings, job, ["GBN", "PPV"] if with_noise else ["PPV"])
    if with_noise:
        setup = without_steady_limits(setup, strict=True)
    else:
        warn_of_unused_noise_limits(setup)
        job.journal.unused |= NOISE_ONLY
    model = read_vibration(blasts, settings, settings.confidence)
    noise = read_noise(setup, settings, model, mapped=job.wants(*MAPS, "REPORT")) if with_noise else None
    setup = relying_on_ground(setup, settings, model)
    check_confidence(setup, settings.confidence, "PPV_SIGMA")
    if model.has_factors:
        job.journal.say(
            "Contours keep the site's law. The factors in `LAWS` apply only at receivers that are monitors."
        )

    mapped = noise or model
    plan = plan_map(setup, mapped, _scale(settings, model, noise))

    outputs: Outputs = {}
    solver = None
    judged = None
    advice = []
    receivers = setup.receivers
    if receivers is not None:
        solver = ground_solver(setup, receivers, model, noise)
        judged = _judge(setup, receivers, solver, noise)
        advice = advise(setup, judged, solver, ground_advice)
        outputs["ADVICE"] = advice_layer(setup, advice)
        outputs["RESULTS"] = results_layer(receivers, plan, judged, "ppv_dba" if with_noise else "ppv_pred")
        if job.wants("PATHS"):
            limit = solver.limit if receivers.limits.varies else None
            paths = judged.outcome.governing
            if setup.every_path:
                paths = model.paths(solver.footings, job.runner, limit=limit)
            outputs["PATHS"] = paths_layer(setup, plan, paths, _terms(paths, noise))

    drawn = draw_map(setup, plan, mapped)
    prediction = findings(setup, plan, drawn, "ppv", judged, advice)

    def page() -> str:
        from .report import vibration_page

        return vibration_page(VibrationFindings.of(prediction, model, noise))

    return Assessment.of(job, outputs | drawn.outputs, counts(setup, judged), page, Workings(prediction, solver))
