"""Ground-borne noise and vibration from tunnelling machines."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ...arrays import Array
from ...assessment.applying import ALWAYS
from ...assessment.limits import Verdicts
from ...assessment.scope import TUNNELLING
from ...geometry.receivers import Receivers
from ...laws.tunnelling import TRL_NOISE_POWER
from ...mapping.scale import Scale
from ...predict.outcome import Outcome
from ...predict.tunnelling import SCATTER, Tunnelling
from ...site.receiver_limits import Firing
from ...workflow import maps
from ...workflow.job import Job
from ...workflow.judging import Judgement, farthest, judge
from ...workflow.outputs import Assessment, Layer, Outputs
from ...workflow.prediction import MapPlan, counts, draw_map, findings, paths_layer, plan_map, results_layer
from ...workflow.run_record import in_brief
from ...workflow.setup import SensitiveReceivers, SiteSetup, placed, set_up_site
from . import timeline
from .drives import read_tunnelling
from .segments import Joiner
from .settings import TunnellingSettings
from .working import MODEL_METRICS

PATH_TERMS = ("dist_wall", "k", "alpha", "frequency", "a_weight", "crest", "noise_db", *SCATTER, "ppv", "dba")
SITE_FALL = 20  # dB per tenfold distance, of the site's law before its damping
MAP_CELLS = 600_000  # of a grid that the user has not chosen


class _TunnelResults(NamedTuple):
    """What was found at the receivers. A run with none has no outputs, verdicts or days."""

    outputs: Outputs
    judged: Judgement | None = None
    footings: Receivers | None = None
    days: timeline.DaysOfExposure = timeline.DaysOfExposure()


def _scale(settings: TunnellingSettings) -> Scale:
    """The map's title, unit and usual levels, and the moment and confidence that it holds for."""
    basis = f"at {settings.at:%Y-%m-%d %H:%M}" if settings.at else "the maximum over the job"
    if settings.confidence != 50:
        basis += f", at {settings.confidence:g}% confidence"
    if settings.metric == "PPV":
        return Scale("Tunnelling vibration", "PPV", "mm/s", (0.05, 0.1, 0.3, 1, 3), True, basis)
    return Scale("Tunnelling noise", "dBA", "dB(A)", (35, 40, 45, 50, 55, 60, 65), basis=f"inside buildings, {basis}")


def _check_hours(setup: SiteSetup) -> None:
    """Warn of a criterion that has limits by day but none by night."""
    by_day, by_night = ({rule.criterion for rule in setup.rules if rule.period == when} for when in ("day", "night"))
    if by_day - by_night:
        text = "these are daytime limits, but tunnelling runs round the clock. Set a night limit too."
        setup.job.journal.warn("scope", f"{', '.join(sorted(by_day - by_night))}: {text}")


def _check_confidence(setup: SiteSetup, model: Tunnelling, confidence: float) -> None:
    """Warn where a law has a scatter, yet limits are judged at 50% confidence or less."""
    if setup.rules and confidence <= 50 and any(leg.law.sigma or leg.law.offset_sigma for leg in model.schedule.legs):
        text = f"At {confidence:g}% confidence, {100 - confidence:g}% of readings would be over the predicted level."
        setup.job.journal.warn("confidence", f"{text} For a limit that must hold, set `CONFIDENCE` to 90 or 95.")


def _laws_in_words(model: Tunnelling) -> str:
    """The laws as the results record them. A machine's size, frequency and spectrum are its design."""
    described = []
    for law in {leg.law for leg in model.schedule.legs}:
        text = "TRL 429" if law.k is None else f"K {law.k:.5g}, α {law.alpha:.4g}"
        others = {"σ": law.sigma, "noise offset": law.offset, "its scatter": law.offset_sigma}
        described.append(", ".join([text, *(f"{name} {value:.3g}" for name, value in others.items() if value)]))
    return in_brief(described)


def _needs_ground(setup: SiteSetup) -> bool:
    """Whether a result rests on the ground's level: none does if receivers have their own and there is no map."""
    receivers = setup.receiver_layer
    levelled = receivers is not None and (receivers.has("elevation") or setup.site.shapes(receivers)[0].has_z)
    return setup.settings.dem is not None or setup.job.wants(*maps.MAPS, *timeline.TIME_MAPS) or not levelled


def _chances(verdicts: Verdicts, terms: Mapping[str, Array]) -> Array:
    """The chance that a reading is over the limit, from the median's margin and the scatter in the metric judged."""
    noise = np.array([metric == "GBN" for metric in verdicts.metric])
    allowance = terms["conf_db"] + np.where(noise, terms["conf_dba"], 0.0)
    scatter = np.hypot(20 * terms["sigma"], np.where(noise, np.nan_to_num(terms["noise_sd"]), 0.0))
    with np.errstate(divide="ignore", invalid="ignore"):
        return ndtr(-(verdicts.headroom + allowance) / scatter)


def _judge(
    setup: SiteSetup, receivers: SensitiveReceivers, model: Tunnelling, footings: Receivers, outcome: Outcome
) -> tuple[Judgement, dict[str, Array]]:
    """The verdicts, and each receiver's limit in each of the model's metrics."""
    legs, terms = model.schedule.legs, outcome.governing.terms
    nearest = outcome.governing.line.slant
    far = farthest(receivers, footings, [leg.line for leg in legs])
    if far is not None:
        drives = model.paths(footings, setup.job.runner)
        np.fmin.at(nearest, drives.receiver, np.where(np.isnan(drives.terms["dist_wall"]), np.nan, drives.line.slant))
        outcome.distances |= dict.fromkeys(outcome.levels, nearest)
    judged = judge(setup, receivers, "tun", outcome, SITE_FALL if legs[0].law.k else 20 * TRL_NOISE_POWER, far)
    spans = nearest, nearest if far is None else far
    limits = {ours: receivers.limits.between(theirs, *spans) for theirs, ours in MODEL_METRICS.items()}
    return judged.adding(tun_metric=judged.verdicts.metric, tun_prob=_chances(judged.verdicts, terms)), limits


def _at_receivers(
    settings: TunnellingSettings,
    setup: SiteSetup,
    plan: MapPlan,
    model: Tunnelling,
    steps: timeline.Steps | None,
) -> _TunnelResults:
    """Each receiver's highest level, verdict and days over its limit, and the layers and tables of them."""
    job, receivers = setup.job, setup.receivers
    if receivers is None:
        return _TunnelResults({})
    footings = setup.site.receivers(receivers.placed, "FOUNDATION")
    outcome = timeline.with_dates_noted(model, model.assess(footings, job.runner))
    judged, limits = _judge(setup, receivers, model, footings, outcome)
    days = timeline.count_days(setup, receivers, model, footings, limits)
    dates_of = partial(timeline.peak_moments, model.schedule, at_one_moment=settings.at is not None)
    judged = judged.adding(tun_when=dates_of(outcome.governing.terms["time"]), **days.columns)

    label_field = "tun_ppv" if settings.metric == "PPV" else "tun_dba"
    outputs: Outputs = {"RESULTS": results_layer(receivers, plan, judged, label_field)}
    if job.wants("PATHS"):
        paths = model.paths(footings, job.runner) if setup.every_path else outcome.governing
        terms = {**{name: paths.terms[name] for name in PATH_TERMS}, "time": dates_of(paths.terms["time"])}
        outputs["PATHS"] = paths_layer(setup, plan, paths, terms, np.isnan(paths.terms["dist_wall"]))
    if days.daily:
        outputs["DAILY"] = Layer("Receivers over the limit per day", days.daily)
    if steps is not None and job.wants("TIMELINE"):
        outputs["TIMELINE"] = timeline.levels_by_step(setup, model, footings, steps, limits, judged.verdicts)
    return _TunnelResults(outputs, judged, footings, days)


def assess(settings: TunnellingSettings, job: Job) -> Assessment:
    """Predict the drives' noise and PPV through the job, judge them at any receivers, and map them."""
    # Read the site, and then the drives with their laws and schedule.
    zones = placed(settings.zones, "zones")
    joiner = Joiner(settings.join, at_once=settings.mode == "simultaneous")
    metrics = ["PPV", "GBN"] if settings.metric == "PPV" else ["GBN", "PPV"]  # the one that is mapped comes first
    setup = set_up_site(settings, job, metrics, Firing(ALWAYS, work=TUNNELLING), [zones], joiner)
    _check_hours(setup)
    model, assumptions = read_tunnelling(setup.site, settings, zones, _needs_ground(setup), joiner.continuing)
    setup = replace(setup.assuming(assumptions), law=_laws_in_words(model))
    _check_confidence(setup, model, settings.confidence)

    # Settle the map and the time steps before any long work.
    plan = plan_map(setup, model, _scale(settings), timeline.TIME_MAPS, budget=MAP_CELLS)
    steps = timeline.plan_steps(setup, plan, model, settings.time_step)

    results = _at_receivers(settings, setup, plan, model, steps)
    totals = {"RECEIVER_DAYS": results.days.total, "COST": results.days.cost}

    # Map the highest level, the days over the limit, and each time step.
    drawn = draw_map(setup, plan, model, until=65)
    outputs = results.outputs | drawn.outputs | timeline.map_days(setup, plan, model)
    if steps is not None and job.wants("STEP_CONTOURS"):
        outputs["STEP_CONTOURS"] = timeline.contour_steps(setup, plan, model, steps)

    for_report = findings(setup, plan, drawn, "tun", results.judged)

    def page() -> str:
        from .report import tunnelling_report

        return tunnelling_report(for_report, model, results.footings, results.days.daily, totals)

    return Assessment.of(job, outputs, {**counts(setup, results.judged), **totals}, page)
