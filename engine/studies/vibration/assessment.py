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
from .settings import VibrationSettings

USUAL_PPV = (2, 5, 10, 25, 50)
USUAL_DBA = (65, 70, 75, 80, 85, 90)


def _scale(settings: VibrationSettings, model: Vibration, noise: BlastNoise | None) -> Scale:
    basis = f"at {settings.confidence:g}% confidence"
    basis += f", {settings.foundation:g} m below the ground" if settings.foundation else ""
    basis += ", by the site's law with no monitor's factor" if model.has_factors else ""
    if noise is None:
        return Scale("Ground vibration (PPV)", "PPV", "mm/s", USUAL_PPV, True, f"outdoors, {basis}")
    basis = f"inside buildings during the event, at {noise.map_frequency:g} Hz, {basis}; the method is ours"
    return Scale("Ground-borne noise from blasts", "dBA", "dB(A)", USUAL_DBA, basis=basis)


def _judge(scene: SiteSetup, audience: SensitiveReceivers, solver: GroundSolver, noise: BlastNoise | None) -> Judgement:
    model, outcome = solver.model, solver.outcome(scene.job.runner)
    governing, ppv = outcome.governing, outcome.levels["PPV"]
    if noise is not None:
        for receiver, notes in enumerate(outcome.notes):
            notes += noise.notes(receiver)
        note_unjudged(scene, audience, outcome)
    judged = judge(scene, audience, "ppv", outcome, 20 * governing.terms["b"].max())
    verdicts = felt = judged.verdicts
    limits = verdicts.limit.copy()
    if solver.gains is not None:
        heard = np.array([metric == "GBN" for metric in verdicts.metric])
        limits[heard] = ppv_for(limits[heard], solver.gains[heard])
        felt = replace(audience.limits.judge({"PPV": ppv}, governing.line.slant), doubts=verdicts.doubts)
    cases = zip(model.laws_along(governing), limits, outcome.columns["ppv_scaled"])
    return judged.adding(
        ppv_prob=[law.chance_over(*case) for law, *case in cases],
        ppv_factor=[each.factor if rule and rule.events else None for each, rule in zip(audience.subjects, felt.rule)],
        ppv_grade=grades(ppv, felt),
        ppv_metric=verdicts.metric,
    )


def _terms(paths: Paths, noise: BlastNoise | None) -> dict[str, Column]:
    return {**paths.terms, **(noise.terms(paths.receiver, paths.terms["ppv_pred"]) if noise else {})}


def assess(settings: VibrationSettings, job: Job) -> Assessment:
    heard = settings.metric == "dBA"
    scene, blasts, _ = set_up_blasts(settings, job, ["GBN", "PPV"] if heard else ["PPV"])
    if heard:
        scene = without_steady_limits(scene, strict=True)
    else:
        warn_of_unused_noise_limits(scene)
        job.journal.unused |= NOISE_ONLY
    model = read_vibration(blasts, settings, settings.confidence)
    noise = read_noise(scene, settings, model, mapped=job.wants(*MAPS, "REPORT")) if heard else None
    scene, advice = relying_on_ground(scene, settings, model), []
    check_confidence(scene, settings.confidence, "PPV_SIGMA")
    if model.has_factors:
        job.journal.say(
            "Contours keep the site's law. The factors in `LAWS` apply only at receivers that are monitors."
        )
    plan, audience, judged = plan_map(scene, noise or model, _scale(settings, model, noise)), scene.audience, None
    outputs: Outputs = {}
    solver = None
    if audience is not None:
        solver = ground_solver(scene, audience, model, noise)
        judged = _judge(scene, audience, solver, noise)
        advice = advise(scene, judged, solver, ground_advice)
        outputs["ADVICE"] = advice_layer(scene, advice)
        outputs["RESULTS"] = results_layer(audience, plan, judged, "ppv_dba" if heard else "ppv_pred")
        if job.wants("PATHS"):
            limit = solver.limit if audience.limits.varies else None
            paths = judged.outcome.governing
            if scene.every_path:
                paths = model.paths(solver.footings, job.runner, limit=limit)
            outputs["PATHS"] = paths_layer(scene, plan, paths, _terms(paths, noise))
    drawn = draw_map(scene, plan, noise or model)
    shown = findings(scene, plan, drawn, "ppv", judged, advice)

    def page() -> str:
        from .report import vibration_report

        return vibration_report(shown, model, noise)

    found = Assessment.of(job, outputs | drawn.outputs, counts(scene, judged), page)
    return replace(found, workings=Workings(shown, solver))
