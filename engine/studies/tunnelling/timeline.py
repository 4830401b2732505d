"""The time side of a tunnelling study: days of exposure, levels step by step, the animation and the map of days."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from ... import constants as c
from ...arrays import Array, Column, join
from ...assessment.limits import Verdicts
from ...errors import InputError
from ...geometry.receivers import Receivers
from ...mapping import contours
from ...mapping.grid import Grid, around, reach
from ...mapping.scale import Scale
from ...predict.exposure import DaysOver, Exposure, exposure_to, frame_values, need_calendar, steps
from ...predict.outcome import Outcome
from ...predict.schedule import INSTANT, Calendar, Schedule
from ...predict.time_steps import step_levels
from ...predict.tunnelling import Tunnelling
from ...workflow import maps
from ...workflow.outputs import Layer, Look, Outputs
from ...workflow.prediction import MapPlan
from ...workflow.setup import SensitiveReceivers, SiteSetup

TIME_MAPS = ("STEP_CONTOURS", "DAYS_BANDS", "DAYS_RASTER")
DAY_LEVELS = (0.1, 1, 2, 5, 10, 20, 50, 100, 200, 500)
DAY_FIELDS = ("tun_days", "tun_dates", "tun_first", "tun_last", "tun_cost")


@dataclass(frozen=True)
class Steps:
    """Steps of `length` days, bounded by `marks` in the calendar and by `work` in working time.

    `frames` holds, for each step with contours, its working times and the part of the grid that they can reach.
    """

    length: float
    marks: list[datetime]
    work: Array
    frames: dict[int, tuple[float, float, Grid]]


@dataclass(frozen=True)
class DaysOfExposure:
    """The receivers' fields, the table of each date, and the receiver-days over the limit with their cost."""

    columns: dict[str, Column] = field(default_factory=dict)
    daily: dict[str, Column] = field(default_factory=dict)
    total: int | None = None
    cost: float | None = None


def plan_steps(setup: SiteSetup, plan: MapPlan, model: Tunnelling, length: float) -> Steps | None:
    """The time steps of `length` days, or None if no wanted output needs them.

    Raises InputError unless every wanted output has the dates, rates and limit that it needs, and fits its size limit.
    """
    job, schedule = setup.job, model.schedule
    if job.wants("DAILY"):
        need_calendar(schedule, "DAILY")
    if job.wants("DAYS_BANDS", "DAYS_RASTER"):
        needs = "The map of days over the limit needs"
        if not setup.map_limits.in_use(setup.metrics[0]):
            raise InputError(f"{needs} a limit. Set `LIMIT`, or a `CRITERION` that covers `USE`.")
        if not schedule.timed:
            raise InputError(f"{needs} every drive's rate. Give a 'rate' or a 'machine', or set `RATE`.")
    stepped = next(filter(job.wants, ("TIMELINE", "STEP_CONTOURS")), None)
    if stepped is None:
        return None
    days, work = steps(schedule, length, stepped)
    frames = {}
    if job.wants("TIMELINE"):
        remedy = "Raise `TIME_STEP`, or skip `TIMELINE`."
        c.check_size((len(days) - 1) * len(setup.names), c.MAX_ROWS, "timeline rows", remedy)
    if job.wants("STEP_CONTOURS"):
        for step, (begin, end) in enumerate(zip(work[:-1], work[1:])):
            window = _window(plan, model.during(begin, end))
            if window:
                frames[step] = begin, end, window
        cells = sum(grid.rows * grid.columns for _, _, grid in frames.values())
        c.check_size(cells, c.MAX_FRAME_CELLS, "cells over all time steps", "Raise `TIME_STEP` or `CELL_SIZE`.")
    return Steps(length, [need_calendar(schedule, stepped).moment(day) for day in days], work, frames)


def _window(plan: MapPlan, step: Tunnelling) -> Grid | None:
    """The part of the map in which a step can reach the lowest contour; None if there is none."""
    if not step.phases or plan.grid is None:
        return None
    cut = join([leg.segments(phase.begin, phase.end) for phase in step.phases for leg in phase.legs])
    margin = reach(step.upper, plan.scale.traced[0]) + 2 * plan.grid.cell
    return plan.grid.window(around(np.r_[cut.x, cut.x + cut.dx], np.r_[cut.y, cut.y + cut.dy], margin))


def _moments(calendar: Calendar | None, work: Array, ending: bool = False) -> list[datetime | None]:
    """Working times as dates; None where there are none."""
    if calendar is None:
        return [None] * len(work)
    days = calendar.to_day(np.nan_to_num(work), ending)
    return [None if math.isnan(time) else calendar.moment(day) for time, day in zip(work, days)]


def peak_moments(schedule: Schedule, work: Array, at_one_moment: bool) -> list[datetime | None]:
    """The dates of peaks. One at the very end of a leg belongs to the day on which that leg ended."""
    ends = np.array([leg.times[-1] for leg in schedule.legs])
    opening = _moments(schedule.calendar, work)
    if at_one_moment:
        return opening
    ending = _moments(schedule.calendar, work, ending=True)
    closing = np.isclose(work[:, None], ends, rtol=0, atol=INSTANT).any(axis=1)
    return [b if last else a for a, b, last in zip(opening, ending, closing)]


def with_dates_noted(model: Tunnelling, outcome: Outcome) -> Outcome:
    """The same outcome, to which a note is added at every receiver if the job has no dates."""
    if model.schedule.calendar is None:
        note = "no schedule, so no dates" if model.schedule.timed else "no advance rate, so no days or dates"
        outcome.note(np.ones(len(outcome.notes)), note)
    return outcome


def count_days(
    setup: SiteSetup, receivers: SensitiveReceivers, model: Tunnelling, footings: Receivers, limits: Mapping[str, Array]
) -> DaysOfExposure:
    """Each receiver's days over its `limits`, which are by metric. The fields are empty if a drive has no rate.

    Raises InputError if a receiver that is over has no cost, though others do.
    """
    schedule, layer = model.schedule, receivers.placed
    if not schedule.timed:
        return DaysOfExposure(dict.fromkeys(DAY_FIELDS, [None] * len(footings)))
    exposure = exposure_to(model, footings, limits, setup.job.runner)
    prices = np.array(setup.settings.per_feature(layer, "COST_PER_DAY"), float)
    dates = np.where(np.isnan(exposure.days), np.nan, np.bincount(exposure.receiver, minlength=len(footings)))
    priced = not np.isnan(prices).all()
    unpriced = np.flatnonzero(np.isnan(prices) & (dates > 0))
    if priced and len(unpriced):
        raise layer.error(
            unpriced[0], "cost_per_day", "it has no cost, though others do. Fill it in, or set `COST_PER_DAY`."
        )
    first, last = _moments(schedule.calendar, exposure.first), _moments(schedule.calendar, exposure.last, ending=True)
    columns = dict(zip(DAY_FIELDS, (exposure.days, dates, first, last, dates * prices)))
    cost = float(np.nansum(dates * prices)) if priced else None
    return DaysOfExposure(columns, _by_date(schedule, exposure, prices if priced else None), len(exposure.day), cost)


def _by_date(schedule: Schedule, exposure: Exposure, prices: Array | None) -> dict[str, Column]:
    """The columns of DAILY: the receivers over their limit on each date, and their cost. Empty if undated."""
    calendar = schedule.calendar
    begin, end = schedule.span
    if calendar is None:
        return {}
    first = math.floor(calendar.to_day(begin))
    count = math.ceil(calendar.to_day(end, ending=True) - c.SLACK) - first
    place = np.rint(calendar.to_day(exposure.day.astype(float))).astype(int) - first
    return {
        "date": [calendar.moment(first + day) for day in range(count)],
        "receivers": np.bincount(place, minlength=count),
        "cost": [None] * count if prices is None else np.bincount(place, prices[exposure.receiver], count),
    }


def levels_by_step(
    setup: SiteSetup,
    model: Tunnelling,
    receivers: Receivers,
    steps: Steps,
    limits: Mapping[str, Array],
    verdicts: Verdicts,
) -> Layer:
    """The table TIMELINE: each receiver's highest levels in each time step, and whether they are over a limit."""
    setup.job.journal.stage("Working out the timeline", 50)
    levels = step_levels(model, receivers, steps.work, setup.job.runner)
    dba, ppv, sources = levels.dba, levels.ppv, levels.source
    count = len(steps.work) - 1
    who = np.repeat(np.arange(len(receivers)), count)  # the receiver of each row
    margins = np.fmin(limits["dBA"][who] - np.nan_to_num(dba, nan=-np.inf), limits["PPV"][who] - np.nan_to_num(ppv))
    columns = {
        "receiver": np.repeat(np.array(setup.names, object), count),
        "start": steps.marks[:-1] * len(receivers),
        "end": steps.marks[1:] * len(receivers),
        "tun_dba": dba,
        "tun_ppv": ppv,
        "source_id": setup.source_names(sources),
        "limit": verdicts.limit[who],
        "exceed": verdicts.flags(margins.tolist(), who.tolist()),
        "note": ["no machine is working" if source < 0 else None for source in sources.tolist()],
    }
    return Layer("Tunnelling timeline", columns)


def map_days(setup: SiteSetup, plan: MapPlan, model: Tunnelling) -> Outputs:
    """The bands and raster of the days over the limit, if either is wanted."""
    if plan.grid is None or not setup.job.wants("DAYS_BANDS", "DAYS_RASTER"):
        return {}
    setup.job.journal.stage("Mapping the days over the limit", 78)
    limit = setup.map_limits.in_use(setup.metrics[0])[0]
    length = float(np.ptp(model.schedule.span))
    levels = tuple(float(level) for level in DAY_LEVELS if level < length) or (length / 10,)
    over = f"over {limit:g} {plan.scale.unit}"
    scale = Scale(f"Days {over}", "days", "days", levels, basis=f"time {over}")
    names = ("", "DAYS_BANDS", "DAYS_RASTER")  # it has no contour lines
    return maps.draw(setup.site.frame, setup.job, DaysOver(model, limit), plan.grid, scale, names).outputs


def contour_steps(setup: SiteSetup, plan: MapPlan, model: Tunnelling, steps: Steps) -> Layer:
    """The layer STEP_CONTOURS: the contours of the highest level within each time step."""
    setup.job.journal.stage("Contouring each time step", 92)
    scale = replace(plan.scale, basis="the maximum within the step")
    marks = steps.marks
    traced, numbers = [], []  # each line, and its step
    for step, values in zip(steps.frames, setup.job.runner.map(frame_values, model, list(steps.frames.values()))):
        contours.prepare(values, scale.traced)
        lines = contours.lines(values, steps.frames[step][2], scale.traced)
        traced += lines
        numbers += [step] * len(lines)
    layer = maps.line_layer(setup.site.frame, scale, traced)
    columns = {**layer.columns, "start": [marks[n] for n in numbers], "end": [marks[n + 1] for n in numbers]}
    look = Look("animation", scale, steps=(marks[0], marks[-1], steps.length))
    return replace(layer, title=f"{scale.title}: each time step", columns=columns, look=look)
