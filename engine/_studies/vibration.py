"""Ground vibration from blasts."""

from __future__ import annotations

from dataclasses import replace

from .._findings import Assessment, Outputs, Workings
from .._inputs.blasts import read_blasts, read_vibration
from .._inputs.laws import is_general
from .._inputs.limits import Firing
from .._job import Job
from .._settings.blasts import VibrationSettings
from ..assessment._assumptions import GENERAL_LAW
from ..mapping.scale import Scale
from ..predict._advice import ground_advice
from ..predict._search import LimitAt
from ..predict._solver import GroundSolver
from .prediction import (
    advice_layer,
    advise,
    check_confidence,
    counts,
    draw_map,
    findings,
    judge,
    paths_layer,
    placed,
    plan_map,
    results_layer,
    set_scene,
)

USUAL_PPV = (2, 5, 10, 25, 50)


def _scale(settings: VibrationSettings) -> Scale:
    basis = f"outdoors, at {settings.confidence:g}% confidence"
    basis += f", {settings.foundation:g} m below the ground" if settings.foundation else ""
    return Scale("Ground vibration (PPV)", "PPV", "mm/s", USUAL_PPV, True, basis)


def assess(settings: VibrationSettings, job: Job) -> Assessment:
    holes = placed(settings.holes, "holes")
    scene = set_scene(settings, job, ["PPV"], Firing(settings.period, settings), [holes])
    model = read_vibration(read_blasts(scene.site, settings, scene.receivers, holes), settings, settings.confidence)
    scene, advice = scene.assuming([GENERAL_LAW] * is_general(settings)), []
    check_confidence(scene, settings.confidence)
    plan, audience, judged = plan_map(scene, model, _scale(settings)), scene.audience, None
    outputs: Outputs = {}
    solver = None
    if audience is not None:
        receivers = scene.site.receivers(audience.placed, "FOUNDATION")
        limit = LimitAt(audience.limits, {"PPV": 0.0}) if audience.limits.varies else None
        outcome = model.assess(receivers, job.runner, limit)
        judged = judge(scene, audience, "ppv", outcome, 20 * outcome.governing.terms["b"].max())
        solver = GroundSolver(model, receivers, audience.limits)
        advice = advise(scene, judged, solver, ground_advice)
        outputs["ADVICE"] = advice_layer(scene, advice)
        cases = zip(model.laws_along(outcome.governing), judged.verdicts.limit, outcome.columns["ppv_scaled"])
        ruled = zip(audience.subjects, judged.verdicts.rule)
        judged = judged.adding(
            ppv_prob=[law.chance_over(*case) for law, *case in cases],
            ppv_factor=[subject.factor if rule and rule.events else None for subject, rule in ruled],
        )
        outputs["RESULTS"] = results_layer(audience, plan, judged, "ppv_pred")
        if job.wants("PATHS"):
            paths = model.paths(receivers, job.runner, limit=limit) if scene.every_path else outcome.governing
            outputs["PATHS"] = paths_layer(scene, plan, paths, paths.terms)
    drawn = draw_map(scene, plan, model)
    shown = findings(scene, plan, drawn, "ppv", judged, advice)

    def page() -> str:
        from ..report.vibration import vibration_report

        return vibration_report(shown, model)

    found = Assessment.of(job, outputs | drawn.outputs, counts(scene, judged), page)
    return replace(found, workings=Workings(shown, solver))
