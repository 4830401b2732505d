"""How long tunnelling keeps receivers over their limits, and its levels step by step."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, batches, chunks, expand, run_starts
from ..constants import MAX_STEPS, SLACK, check_size
from ..errors import InputError
from ..geometry.receivers import Receivers
from ..mapping.grid import Grid
from ..tasks import Runner
from .outcome import Paths
from .schedule import INSTANT, Calendar, Schedule
from .tunnelling import STEP_FINENESS, TASK_EDGES, Tunnelling


@dataclass(frozen=True)
class Exposure:
    """Per receiver, in working days: the time over its limit, and when that begins and ends.

    `receiver` and `day` pair each receiver with every working day on which it is over for any time at all.
    """

    days: Array
    first: Array
    last: Array
    receiver: Array
    day: Array


def exposure(model: Tunnelling, receivers: Receivers, limit: Array, runner: Runner | None = None) -> Exposure:
    """Exposure over the whole job. `limit` is in the model's metric, and NaN where there is none."""
    return exposure_to(model, receivers, {model.metric: limit}, runner or Runner())


def exposure_to(model: Tunnelling, receivers: Receivers, limits: Mapping[str, Array], runner: Runner) -> Exposure:
    """The time over a limit in any of some metrics."""
    n = len(receivers)
    tasks = list(batches(receivers.count, TASK_EDGES))
    found: list[tuple[Array, Array, Array]] = []
    for metric, limit in limits.items():
        each = replace(model, metric=metric)
        found += runner.map(_spans, (each, receivers, each.to_decibels(limit)), tasks)
    who, begin, end = _without_overlap(*(np.concatenate(column) for column in zip(*found)))
    first, last = np.full(n, np.nan), np.full(n, np.nan)
    np.fmin.at(first, who, begin)
    np.fmax.at(last, who, end)
    days = np.where(np.isnan(list(limits.values())).all(axis=0), np.nan, np.bincount(who, end - begin, n))
    opening = np.floor(begin + INSTANT).astype(np.int64)
    span, day = expand(opening, np.maximum(np.ceil(end - INSTANT).astype(np.int64) - opening, 0))
    pairs = np.unique(day * n + who[span])
    return Exposure(days, first, last, pairs % n, pairs // n)


def _without_overlap(who: Array, begin: Array, end: Array) -> tuple[Array, Array, Array]:
    """Each receiver's spans, less whatever an earlier one of them covers."""
    order = np.lexsort((begin, who))
    who, begin, end = who[order], begin[order], end[order]
    for rows in np.split(np.arange(len(who)), run_starts(who)[1:]):
        begin[rows[1:]] = np.maximum(begin[rows[1:]], np.maximum.accumulate(end[rows[:-1]]))
    return who[begin < end], begin[begin < end], end[begin < end]


def _spans(shared: tuple[Tunnelling, Receivers, Array], part: slice) -> tuple[Array, Array, Array]:
    """One task of `exposure_to`: when a slice of the receivers are over, as (receiver, from, to)."""
    model, receivers, limit = shared
    who, begin, end = model.over_receivers(receivers.part(part)).over(model.schedule.phases(), limit[part])
    return who + part.start, begin, end


@dataclass(frozen=True)
class DaysOver:
    """The field of days over one limit, for a map."""

    model: Tunnelling
    limit: float
    tile_size: int = 256

    def tile(self, xs: Array, ys: Array) -> Array:
        """The working days for which each cell is over the limit."""
        model = self.model
        passage = model.over_cells(xs, ys, model.terrain.sample_grid(xs, ys))
        who, begin, end = passage.over(model.schedule.phases(), np.full(passage.count, model.to_decibels(self.limit)))
        return np.bincount(who, end - begin, passage.count).reshape(len(ys), len(xs))


def frame_values(model: Tunnelling, frame: tuple[float, float, Grid]) -> Array:
    """The maximum between two working times, over a grid."""
    begin, end, grid = frame
    step = model.during(begin, end)
    return np.vstack(
        [step.tile(grid.xs, grid.ys[rows]).astype(np.float32) for rows in chunks(grid.rows, model.tile_size)]
    )


def need_calendar(schedule: Schedule, what: str) -> Calendar:
    """The schedule's calendar. If it has none, raises an InputError that names the parameter `what`."""
    if schedule.calendar is None:
        raise InputError(
            f"`{what}` needs dates. Give every drive a start (or an 'after') and a rate, or skip `{what}`."
        )
    return schedule.calendar


def steps(schedule: Schedule, length: float, what: str) -> tuple[Array, Array]:
    """The boundaries of time steps `length` days long that cover the job, as calendar days and as working time."""
    calendar = need_calendar(schedule, what)
    begin, end = schedule.span
    first = math.floor(calendar.to_day(begin))
    count = (calendar.to_day(end, ending=True) - first) / length
    check_size(count, MAX_STEPS, "time steps", "Raise `TIME_STEP`.")
    days = first + np.arange(max(math.ceil(count - SLACK), 1) + 1) * length
    return days, calendar.to_work(days)


def timeline(model: Tunnelling, receivers: Receivers, work: Array, runner: Runner | None = None) -> list[Paths]:
    """For each step between the working times `work`, every receiver's path at its peak within the step."""
    return list((runner or Runner()).map(_step, (model, receivers), list(zip(work[:-1], work[1:]))))


def _step(shared: tuple[Tunnelling, Receivers], span: tuple[float, float]) -> Paths:
    """One task of `timeline`: every receiver's path at its peak within a span of working time."""
    return shared[0].during(*span).loudest(shared[1], fineness=STEP_FINENESS)
