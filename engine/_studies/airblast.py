"""Air overpressure from blasts."""

from __future__ import annotations

from .. import constants as c
from .._findings import Assessment, Layer, Outputs
from .._inputs.blasts import read_airblast, read_blasts
from .._inputs.laws import fitted_range
from .._inputs.limits import Firing
from .._job import Job
from .._settings.blasts import AirblastSettings
from ..geometry.sections import shielded_by
from ..mapping.scale import Scale
from .prediction import (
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

USUAL_DBL = (115, 120, 125, 130, 135)


def _scale(settings: AirblastSettings, shift: float) -> Scale:
    levels = tuple(5 * round((level + shift) / 5) for level in USUAL_DBL)
    basis = f"{settings.receiver_height:g} m above the ground"
    basis += f", at {settings.confidence:g}% confidence" if settings.confidence != 50 else ""
    return Scale(f"Air overpressure ({settings.metric})", settings.metric, "dB", levels, basis=basis)


def assess(settings: AirblastSettings, job: Job) -> Assessment:
    barriers, holes = placed(settings.barriers, "barriers"), placed(settings.holes, "holes")
    metrics = list(dict.fromkeys([settings.metric, *c.AIR_METRICS]))
    scene = set_scene(settings, job, metrics, Firing(), [barriers, holes])
    blasts = read_blasts(scene.site, settings, scene.receivers, holes)
    model, own = read_airblast(blasts, settings, barriers, settings.confidence, settings.metric)
    check_confidence(scene, settings.confidence)
    if job.wants("RECEIVER_SPECTRA"):
        c.check_size(
            len(scene.names) * len(model.spectrum.bands), c.MAX_ROWS, "spectrum rows", "Skip `RECEIVER_SPECTRA`."
        )
    plan, audience, judged = plan_map(scene, model, _scale(settings, model.shift)), scene.audience, None
    outputs: Outputs = {}
    if audience is not None:
        receivers = scene.site.receivers(audience.placed, "RECEIVER_HEIGHT")
        paths = model.paths(receivers, own, job.runner, every=scene.every_path)
        judged = judge(scene, audience, "air", model.assess(receivers, paths=paths, fitted=fitted_range(settings)))
        chances = [model.law.chance_over(margin) for margin in judged.verdicts.margin]
        judged = judged.adding(air_metric=judged.verdicts.metric, air_prob=chances)
        outputs["RESULTS"] = results_layer(audience, plan, judged, f"air_{settings.metric.lower()}")
        if job.wants("PATHS"):
            crests = shielded_by(paths.terms["barrier"], barriers.names if barriers else [])
            outputs["PATHS"] = paths_layer(scene, plan, paths, {**paths.terms, "barrier": crests})
        if job.wants("RECEIVER_SPECTRA"):
            spectra = model.spectrum.table(scene.names, judged.outcome.levels["dBL"])
            outputs["RECEIVER_SPECTRA"] = Layer("Spectra at the receivers", spectra)
    drawn = draw_map(scene, plan, model)
    shown = findings(scene, plan, drawn, "air", judged)

    def page() -> str:
        from ..report.airblast import airblast_report

        return airblast_report(shown, model)

    return Assessment.of(job, outputs | drawn.outputs, counts(judged), page)
