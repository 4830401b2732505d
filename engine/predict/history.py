"""One receiver's level through a tunnelling job, for a plot."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from ..arrays import Array
from ..constants import SLACK
from ..geometry.nearest import gap
from ..geometry.receivers import Receivers
from .passage import combine
from .tunnelling import Tunnelling

MOST_RESTS = 400  # with so many days of rest or more, they are not sampled


@dataclass(frozen=True)
class History:
    """The level of each drive, and their total, through time.

    `when` is dates, or working days if there are none. Levels are in the model's metric, and NaN when idle.
    """

    when: list[datetime] | Array
    drives: Array
    total: Array


def history(model: Tunnelling, receiver: Receivers, peak: float) -> History:
    """One receiver's levels, sampled evenly, closely about the `peak`, and on both sides of each day of rest."""
    schedule, calendar = model.schedule, model.schedule.calendar
    begin, end = schedule.span
    near = peak + np.outer([-1, 1], np.geomspace(1e-4, 0.2, 60)).ravel() * (end - begin)
    when = times = np.unique(np.clip(np.r_[np.linspace(begin, end, 700), near, peak], begin, end - SLACK))
    working = np.ones(len(times), bool)
    if calendar is not None:
        days = calendar.to_day(times)
        whole = np.arange(np.ceil(days[0]), days[-1])
        rests = whole[~calendar.works(whole)]
        days = np.unique(np.r_[days, rests - 1e-4, rests + 1e-4, rests + 1 + 1e-4] if len(rests) < MOST_RESTS else days)
        times = calendar.to_work(days)
        working = calendar.works(days)
        when = [calendar.moment(day) for day in days]
    levels = np.full((max(leg.drive for leg in schedule.legs) + 1, len(times)), -np.inf)
    for leg in schedule.legs:
        on = np.flatnonzero((times >= leg.times[0]) & (times < leg.times[-1]) & working)
        if len(on):
            machine = leg.at(times[on])
            spots = replace(receiver.closest(np.zeros(len(on), int), machine), offset=receiver.offset)
            levels[leg.drive, on] = leg.law.level(gap(machine, spots), model.metric)

    def in_metric(decibels: Array) -> Array:
        return np.where(np.isfinite(decibels), 10 ** (decibels / 20) if model.metric == "PPV" else decibels, np.nan)

    return History(when, in_metric(levels), in_metric(combine(list(levels), model.together)))
