"""A monitoring log against rules of the form "no more than so many over the limit, and none over the ceiling"."""

from __future__ import annotations

import calendar
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from ..arrays import Array, by_column
from ..errors import InputError
from ..laws.vibration import event_factor
from .criteria import Rule
from .limits import PERCEPTIBLE, Subject, resolve


def period_of(moment: datetime, holidays: Collection[date] = ()) -> str:
    """BS 6472-2's period (6.1). A period includes its first minute but not its last."""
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


@dataclass(frozen=True)
class Log:
    """A blast a row. `readings` are by metric, NaN where there is none; `durations` may hold None."""

    monitors: Sequence[str]
    moments: Sequence[datetime]
    readings: dict[str, Array]
    subjects: Sequence[Subject]
    distances: Sequence[float | None]
    durations: Sequence[float | None]
    floors: Sequence[str]


@dataclass(frozen=True)
class Check:
    """One monitor in one metric under one criterion."""

    monitor: str
    metric: str
    rule: Rule
    rows: Array
    running: Running
    over: int
    over_ceiling: int

    @property
    def complies(self) -> bool:
        return not (self.over_ceiling or self.running.breaking.any())


class Audit:
    """A log judged against every criterion among `rules`. A blast's `limits` entry is the strictest."""

    def __init__(self, log: Log, rules: Sequence[Rule]) -> None:
        count = len(log.moments)
        self.log, self.periods = log, [subject.period for subject in log.subjects]
        self.factors = (
            self._factors() if "PPV" in log.readings and any(rule.events for rule in rules) else [1.0] * count
        )
        self.limits = {metric: np.full(count, np.nan) for metric in log.readings}
        self.over = {metric: np.full(count, np.nan) for metric in log.readings}
        self.broke = np.zeros(count, bool)
        self.notes: list[list[str]] = [[] for _ in range(count)]
        self.checks: list[Check] = []
        for name, metric in dict.fromkeys(
            (rule.criterion, rule.metric) for rule in rules if rule.metric in log.readings
        ):
            self._judge([rule for rule in rules if rule.criterion == name], metric)

    def _factors(self) -> list[float]:
        """BS 6472-2's F, from the events at each monitor on each day and their typical duration."""
        log = self.log
        keys = [(monitor, moment.date()) for monitor, moment in zip(log.monitors, log.moments)]
        events = Counter(key for key, ppv in zip(keys, log.readings["PPV"]) if ppv > PERCEPTIBLE)
        factors = []
        for key, duration, floor in zip(keys, log.durations, log.floors):
            if events[key] > 3 and duration is None:
                raise InputError(
                    f"Monitor {key[0]} has {events[key]} events on {key[1]}, which lowers the limit by their duration "
                    "(BS 6472-2, 6.2). Set `DURATION`; or, if these are several monitors, set `GROUP_BY`."
                )
            factors.append(event_factor(events[key], duration or 0.0, floor))
        return factors

    def _judge(self, rules: Sequence[Rule], metric: str) -> None:
        log, values = self.log, self.log.readings[metric]
        groups: dict[tuple[str, float, int], list[tuple[int, float, Rule]]] = {}
        for row in np.flatnonzero(~np.isnan(values)):
            subject = replace(log.subjects[row], factor=self.factors[row])
            limit, rule, notes = resolve(rules, subject, metric, log.distances[row] or 1e9)
            self.notes[row] += notes
            if rule is not None:
                groups.setdefault((log.monitors[row], rule.percent, rule.months), []).append((row, limit, rule))
        for (monitor, percent, months), members in groups.items():
            rows, limits = (np.array([member[i] for member in members]) for i in (0, 1))
            ceilings = np.array([limit * (rule.ceiling or np.inf) / rule.limit for _, limit, rule in members])
            over, too_high = values[rows] > limits * (1 + 1e-12), values[rows] > ceilings * (1 + 1e-12)
            running = running_share([log.moments[row].date() for row in rows], over, percent, months)
            self.limits[metric][rows] = np.fmin(self.limits[metric][rows], limits)
            self.over[metric][rows] = np.fmax(self.over[metric][rows], over)
            self.broke[rows] |= too_high | running.breaking
            for i in np.flatnonzero(over):
                share = (
                    f"more than {percent:g}% of blasts in {months} months are over"
                    if running.breaking[i]
                    else "within the share allowed"
                )
                self.notes[rows[i]].append(f"{metric} is over {limits[i]:.4g}" + f": {share}" * bool(percent))
                self.notes[rows[i]] += [f"{metric} is over the ceiling of {ceilings[i]:.4g}"] * bool(too_high[i])
            self.checks.append(
                Check(monitor, metric, members[0][2], rows, running, int(over.sum()), int(too_high.sum()))
            )

    def summary(self) -> dict[str, list[Any]]:
        """A row per check, as fields."""
        rows = []
        for check in self.checks:
            worst, rule = check.running, check.rule
            window = f"{worst.over} of {worst.blasts} from {worst.begin} to {worst.end}" if check.over else "none over"
            short = f"; the log is shorter than {rule.months} months, and is judged whole" * (
                worst.short and bool(rule.percent)
            )
            rows.append(
                {
                    "monitor": check.monitor,
                    "metric": check.metric,
                    "blasts": len(check.rows),
                    "highest": float(self.log.readings[check.metric][check.rows].max()),
                    "over": check.over,
                    "over_ceil": check.over_ceiling,
                    "worst_pct": worst.percent,
                    "allow_pct": rule.percent,
                    "complies": check.complies,
                    "note": f"{rule.criterion}: {window}{short}",
                }
            )
        return by_column(rows)
