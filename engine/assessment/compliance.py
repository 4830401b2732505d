"""One monitor's log against a rule of the form "no more than so many over the limit, and none over the ceiling"."""

from __future__ import annotations

import calendar
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from ..arrays import Array


def period_of(moment: datetime, holidays: Collection[date] = ()) -> str:
    """BS 6472-2's period (6.1). A blast on a boundary takes the stricter side."""
    hour = moment.hour + moment.minute / 60 + moment.second / 3600
    if hour >= 23 or hour < 7:
        return "night"
    closing = {5: 13, 6: 0}.get(moment.weekday(), 18)
    return "day" if 8 <= hour < closing and moment.date() not in holidays else "other"


def add_months(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


@dataclass(frozen=True)
class Running:
    """The worst running window, from `begin` to `end` inclusive, and the blasts over the limit in any failing one.

    `short` is whether the log covers less than one window, which is then judged whole.
    """

    percent: float
    over: int
    blasts: int
    begin: date
    end: date
    short: bool
    breaking: Array


def running_share(days: Sequence[date], over: Array, percent: float, months: int) -> Running:
    """Slide a window of `months` through the log a day at a time. Windows stay within the log's own dates."""
    numbers = np.array([day.toordinal() for day in days])
    order = np.argsort(numbers, kind="stable")
    numbers, running = numbers[order], np.r_[0, np.cumsum(over[order])]
    begins = np.arange(numbers[0], numbers[-1] + 1)
    ends = np.array([add_months(date.fromordinal(begin), months).toordinal() for begin in begins])
    short = bool(ends[0] > numbers[-1] + 1)
    count = max(int(np.sum(ends <= numbers[-1] + 1)), 1)
    first, last = np.searchsorted(numbers, begins[:count]), np.searchsorted(numbers, ends[:count])
    shares = 100 * (running[last] - running[first]) / np.maximum(last - first, 1)
    breaking = np.zeros(len(numbers), bool)
    for a, b in set(zip(first[shares > percent + 1e-9], last[shares > percent + 1e-9])):
        breaking[order[a:b]] = True
    i = int(np.argmax(shares))
    window = date.fromordinal(begins[i]), date.fromordinal(min(ends[i], numbers[-1] + 1)) - timedelta(days=1)
    over_count = int(running[last[i]] - running[first[i]])
    return Running(float(shares[i]), over_count, int(last[i] - first[i]), *window, short, breaking & over)
