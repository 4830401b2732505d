"""Ground-borne noise and vibration from tunnelling machines."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from ...arrays import Array
from ...assessment.applying import ALWAYS
from ...assessment.limits import Verdicts
from ...assessment.scope import TUNNELLING
from ...geometry.receivers import Receivers
from ...mapping.scale import Scale
from ...predict.outcome import Outcome
from ...predict.tunnelling import SCATTER, Tunnelling
from ...site.receiver_limits import Firing
from ...workflow import maps
from ...workflow.job import Job
from ...workflow.judging import Judgement, farthest, judge
from ...workflow.outputs import Assessment, Layer, Outputs
from ...workflow.prediction import counts, draw_map, findings, paths_layer, plan_map, results_layer
from ...workflow.run_record import in_brief
from ...workflow.setup import SensitiveReceivers, SiteSetup, placed, set_up_site
from . import timeline
from .drives import read_tunnelling
from .segments import Joiner
from .settings import TunnellingSettings

PATH_TERMS = ("dist_wall", "k", "alpha", "frequency", "a_weight", "crest", "noise_db", *SCATTER, "ppv", "dba")


def _scale(settings: TunnellingSettings) -> Scale:
    basis = f"at {settings.at:%Y-%m-%d %H:%M}" if settings.at else "the maximum over the job"
    basis += f", at {settings.confidence:g}% confidence" if settings.confidence != 50 else ""
    if settings.metric == "PPV":
        return Scale("Tunnelling vibration", "PPV", "mm/s", (0.05, 0.1, 0.3, 1, 3), True, basis)
    return Scale("Tunnelling noise", "dBA", "dB(A)", (35, 40, 45, 50, 55, 60, 65), basis=f"inside buildings, {basis}")


def _check_hours(scene: SiteSetup) -> None:
    by_day, by_night = ({rule.criterion for rule in scene.rules if rule.period == when} for when in ("day", "night"))
    if by_day - by_night:
        text = "these are daytime limits, but tunnelling runs round the clock. Set a night limit too."
        scene.job.journal.warn("scope", f"{', '.join(sorted(by_day - by_night))}: {text}")


def _check_confidence(scene: SiteSetup, model: Tunnelling, confidence: float) -> None:
    if scene.rules and confidence <= 50 and any(leg.law.sigma or leg.law.offset_sigma for leg in model.schedule.legs):
        text = f"At {confidence:g}% confidence, {100 - confidence:g}% of readings would be over the predicted level."
        scene.job.journal.warn("confidence", f"{text} For a limit that must hold, set `CONFIDENCE` to 90 or 95.")


def _law(model: Tunnelling) -> str:
    """The laws as the results record them. A machine's size, frequency and spectrum are its design."""
    described = []
    for law in {leg.law for leg in model.schedule.legs}:
        text = "TRL 429" if law.k is None else f"K {law.k:.5g}, α {law.alpha:.4g}"
        others = {"σ": law.sigma, "noise offset": law.offset, "its scatter": law.offset_sigma}
        described.append(", ".join([text, *(f"{name} {value:.3g}" for name, value in others.items() if value)]))
    return in_brief(described)


def _needs_ground(scene: SiteSetup) -> bool:
    """Whether a result rests on the ground's level: none does if receivers have their own and there is no map."""
    receivers = scene.receivers
    levelled = receivers is not None and (receivers.has("elevation") or scene.site.shapes(receivers)[0].has_z)
    return scene.settings.dem is not None or scene.job.wants(*maps.MAPS, *timeline.TIME_MAPS) or not levelled


def _chances(verdicts: Verdicts, terms: Mapping[str, Array]) -> Array:
    """The chance that a reading is over the limit, from the median's margin and the scatter in the metric judged."""
    noise = np.array([metric == "GBN" for metric in verdicts.metric])
    allowance = terms["conf_db"] + np.where(noise, terms["conf_dba"], 0.0)
    scatter = np.hypot(20 * terms["sigma"], np.where(noise, np.nan_to_num(terms["noise_sd"]), 0.0))
    with np.errstate(divide="ignore", invalid="ignore"):
        return ndtr(-(verdicts.headroom + allowance) / scatter)


def _judge(
    scene: SiteSetup, audience: SensitiveReceivers, model: Tunnelling, receivers: Receivers, outcome: Outcome
) -> tuple[Judgement, dict[str, Array]]:
    """The verdicts, and each receiver's limit in each of the model's metrics."""
    legs, terms = model.schedule.legs, outcome.governing.terms
    nearest, far = outcome.governing.line.slant, farthest(audience, receivers, [leg.line for leg in legs])
    if far is not None:
        drives = model.paths(receivers, scene.job.runner)
        np.fmin.at(nearest, drives.receiver, np.where(np.isnan(drives.terms["dist_wall"]), np.nan, drives.line.slant))
        outcome.distances |= dict.fromkeys(outcome.levels, nearest)
    judged = judge(scene, audience, "tun", outcome, 20 if legs[0].law.k else 54, far)
    spans = nearest, nearest if far is None else far
    limits = {ours: audience.limits.between(theirs, *spans) for ours, theirs in (("dBA", "GBN"), ("PPV", "PPV"))}
    return judged.adding(tun_metric=judged.verdicts.metric, tun_prob=_chances(judged.verdicts, terms)), limits


def assess(settings: TunnellingSettings, job: Job) -> Assessment:
    zones, ppv = placed(settings.zones, "zones"), settings.metric == "PPV"
    join = Joiner(settings.join, at_once=settings.mode == "simultaneous")
    scene = set_up_site(
        settings, job, ["PPV", "GBN"] if ppv else ["GBN", "PPV"], Firing(ALWAYS, work=TUNNELLING), [zones], join
    )
    _check_hours(scene)
    model, assumptions = read_tunnelling(scene.site, settings, zones, _needs_ground(scene), join.continuing)
    scene = replace(scene.assuming(assumptions), law=_law(model))
    _check_confidence(scene, model, settings.confidence)
    plan = plan_map(scene, model, _scale(settings), timeline.TIME_MAPS, budget=600_000)
    steps = timeline.plan_steps(scene, plan, model, settings.time_step)
    audience, judged, receivers, days = scene.audience, None, None, timeline.DaysOfExposure()
    outputs: Outputs = {}
    if audience is not None:
        receivers = scene.site.receivers(audience.placed, "FOUNDATION")
        outcome = timeline.with_dates_noted(model, model.assess(receivers, job.runner))
        judged, limits = _judge(scene, audience, model, receivers, outcome)
        days = timeline.count_days(scene, audience, model, receivers, limits)
        peaks = partial(timeline.peak_moments, model.schedule, at_one_moment=settings.at is not None)
        judged = judged.adding(tun_when=peaks(outcome.governing.terms["time"]), **days.columns)
        outputs["RESULTS"] = results_layer(audience, plan, judged, "tun_ppv" if ppv else "tun_dba")
        if job.wants("PATHS"):
            paths = model.paths(receivers, job.runner) if scene.every_path else outcome.governing
            terms = {**{name: paths.terms[name] for name in PATH_TERMS}, "time": peaks(paths.terms["time"])}
            outputs["PATHS"] = paths_layer(scene, plan, paths, terms, np.isnan(paths.terms["dist_wall"]))
        if days.daily:
            outputs["DAILY"] = Layer("Receivers over the limit per day", days.daily)
        if steps is not None and job.wants("TIMELINE"):
            outputs["TIMELINE"] = timeline.levels_by_step(scene, model, receivers, steps, limits, judged.verdicts)
    drawn = draw_map(scene, plan, model, 65)
    outputs |= drawn.outputs | timeline.map_days(scene, plan, model)
    if steps is not None and job.wants("STEP_CONTOURS"):
        outputs["STEP_CONTOURS"] = timeline.contour_steps(scene, plan, model, steps)
    shown, values = findings(scene, plan, drawn, "tun", judged), {"RECEIVER_DAYS": days.total, "COST": days.cost}

    def page() -> str:
        from .report import tunnelling_report

        return tunnelling_report(shown, model, receivers, days.daily, values)

    return Assessment.of(job, outputs, {**counts(scene, judged), **values}, page)
