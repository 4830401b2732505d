"""A monitoring log against rules of the form "no more than so many over the limit, and none over the ceiling"."""

from __future__ import annotations

import calendar
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import lru_cache, partial
from itertools import groupby
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, by_column
from ..constants import TOLERANCE
from ..errors import InputError
from ..laws.vibration import USUAL_EVENTS, event_factor
from ..tasks import checkpoint
from .applying import FAR_AWAY, PERCEPTIBLE, Limit, Subject, applying
from .criteria import Rule


def period_of(moment: datetime, holidays: Collection[date] = ()) -> str:
    """BS 6472-2's period (6.1). A period includes its first minute but not its last."""
    hour = moment.hour + moment.minute / 60 + moment.second / 3600
    if hour >= 23 or hour < 7:
        return "night"
    closing = {calendar.SATURDAY: 13, calendar.SUNDAY: 0}.get(moment.weekday(), 18)
    return "day" if 8 <= hour < closing and moment.date() not in holidays else "other"


def add_months(day: date, months: int) -> date:
    """The same day so many months on or back, or the last of that month if it is shorter."""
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


def _windows(first: date, last: date, months: int) -> Array:
    """Rows of (first day, last day), as ordinals: `months` on from each day of a log, and `months` back from each.

    Months differ in length, so neither kind alone reaches every day. A log too short for any is one window.
    """
    days = [first + timedelta(n) for n in range((last - first).days + 1)]
    one = timedelta(1)
    both = {(day, add_months(day, months) - one) for day in days} | {(add_months(d, -months) + one, d) for d in days}
    inside = {(begin, end) for begin, end in both if first <= begin and end <= last}
    inside |= {(first, min(add_months(first, months) - one, last)), (max(add_months(last, -months) + one, first), last)}
    return np.array([(begin.toordinal(), end.toordinal()) for begin, end in sorted(inside)])


def running_share(days: Sequence[date], over: Array, percent: float, months: int) -> Running:
    """Slide a window of `months` through the log a day at a time. Windows stay within the log's own dates."""
    numbers = np.array([day.toordinal() for day in days])
    order = np.argsort(numbers, kind="stable")
    numbers = numbers[order]
    running = np.r_[0, np.cumsum(over[order])]
    begins, ends = _windows(min(days), max(days), months).T
    first, last = np.searchsorted(numbers, begins), np.searchsorted(numbers, ends, "right")
    shares = 100 * (running[last] - running[first]) / np.maximum(last - first, 1)
    breaking = np.zeros(len(numbers), bool)
    for a, b in set(zip(first[shares > percent + TOLERANCE], last[shares > percent + TOLERANCE])):
        breaking[order[a:b]] = True
    i = int(np.argmax(shares))
    short = add_months(min(days), months) > max(days) + timedelta(1)
    counts = int(running[last[i]] - running[first[i]]), int(last[i] - first[i])
    window = date.fromordinal(begins[i]), date.fromordinal(ends[i])
    return Running(float(shares[i]), *counts, *window, short, breaking & over)


class Peak(NamedTuple):
    """One component of a reading, at its own frequency. A `lesser` one is a half cycle besides the largest."""

    name: str
    value: float
    frequency: float | None
    lesser: bool = False


@dataclass(frozen=True)
class Log:
    """A blast a row. `readings` are by metric, NaN where there is none; `durations` may hold None.

    A row's PPV is judged by its `peaks` if it has any. It is an event if it is over 0.5 mm/s and the `background`.
    """

    monitors: Sequence[str]
    moments: Sequence[datetime]
    readings: dict[str, Array]
    subjects: Sequence[Subject]
    distances: Sequence[float | None]
    durations: Sequence[float | None]
    floors: Sequence[str]
    peaks: Sequence[Sequence[Peak]] = ()
    background: float = 0.0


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
        """Whether no blast is over the ceiling, and no window has more than its share over the limit."""
        return not (self.over_ceiling or self.running.breaking.any())


class _Case(NamedTuple):
    """One peak of the blast in `row`, against one of its limits."""

    row: int
    peak: Peak
    limit: Limit

    @property
    def share(self) -> float:
        """The reading over the limit, in the metric's own unit."""
        return self.peak.value / self.limit.value


class Audit:
    """A log judged against every limit among `rules`. A blast's `limits` entry is the one that it comes nearest to.

    `unjudged` says, for each row, why a reading of its was not judged in full.
    """

    def __init__(self, log: Log, rules: Sequence[Rule]) -> None:
        count = len(log.moments)
        self.log = log
        self.periods = [subject.period for subject in log.subjects]
        counted = "PPV" in log.readings and any(rule.events for rule in rules)
        self.factors = self._factors() if counted else [1.0] * count
        self.limits = {metric: np.full(count, np.nan) for metric in log.readings}
        self.over = {metric: np.full(count, np.nan) for metric in log.readings}
        self.broke = np.zeros(count, bool)
        self.notes: list[list[str]] = [[] for _ in range(count)]
        self.unjudged: list[list[str]] = [[] for _ in range(count)]
        self.checks: list[Check] = []
        for metric in dict.fromkeys(rule.metric for rule in rules if rule.metric in log.readings):
            for (monitor, *_), cases in self._cases(rules, metric).items():
                self.checks.append(self._check(monitor, metric, cases))

    def _factors(self) -> list[float]:
        """BS 6472-2's F, from the events at each monitor on each day and their median duration (ours)."""
        log = self.log
        events = defaultdict(list)
        keys = [(monitor, moment.date()) for monitor, moment in zip(log.monitors, log.moments)]
        for key, ppv, duration in zip(keys, log.readings["PPV"], log.durations):
            if ppv > max(PERCEPTIBLE, log.background):
                events[key].append(duration)
        for (monitor, day), durations in events.items():
            if len(durations) > USUAL_EVENTS and None in durations:
                raise InputError(
                    f"Monitor {monitor} has {len(durations)} events on {day}, which lowers the limit by their duration "
                    "(BS 6472-2, 6.2). Set `DURATION`; or, if these are several monitors, set `GROUP_BY`."
                )
        typical = {key: median(duration or 0.0 for duration in durations) for key, durations in events.items()}
        return [event_factor(len(events[key]), typical.get(key, 0.0), floor) for key, floor in zip(keys, log.floors)]

    def _cases(self, rules: Sequence[Rule], metric: str) -> dict[tuple[str, str, float, int], list[_Case]]:
        """Every reading with each of its limits, by monitor, criterion, allowed share and length of window."""
        log = self.log
        groups = defaultdict(list)
        limits_on = lru_cache(maxsize=None)(partial(applying, rules))  # half cycles share a few hundred frequencies
        for row in np.flatnonzero(~np.isnan(log.readings[metric])).tolist():
            checkpoint()
            subject = replace(log.subjects[row], factor=self.factors[row])
            cases = []
            own = log.peaks[row] if metric == "PPV" and log.peaks else ()
            for peak in own or [Peak(metric, log.readings[metric][row], subject.frequency)]:
                found = limits_on(replace(subject, frequency=peak.frequency), metric, log.distances[row] or FAR_AWAY)
                cases += [_Case(row, peak, limit) for limit in found.limits]
                if peak.lesser and peak.value <= PERCEPTIBLE:  # a curve need not cover what is no event
                    continue
                self.notes[row] += [note for note in found.notes if note not in self.notes[row]]
                gaps = found.gaps
                if gaps and peak.lesser:
                    gaps = ["a half cycle lies at a frequency that has no limit"]
                elif not gaps and not found.limits:
                    gaps = [f"no {metric} limit applies to the use '{subject.use}'"]
                self.unjudged[row] += [gap for gap in gaps if gap not in self.unjudged[row]]
            for case in cases:
                rule = case.limit.rule
                groups[log.monitors[row], rule.criterion, rule.percent, rule.months].append(case)
            if cases:
                worst = max(cases, key=lambda case: case.share)
                self.limits[metric][row] = worst.limit.value
                self.over[metric][row] = is_over(worst.share)
        return groups

    def _check(self, monitor: str, metric: str, cases: Sequence[_Case]) -> Check:
        """One monitor's check under one criterion. Also marks the blasts that `broke` it, and adds their notes."""
        by_row = [list(some) for _, some in groupby(cases, lambda case: case.row)]
        worst = [max(some, key=lambda case: case.share) for some in by_row]
        highest = [max(some, key=lambda case: case.peak.value / case.limit.ceiling) for some in by_row]
        rule = cases[0].limit.rule
        rows = np.array([case.row for case in worst])
        over = np.array([is_over(case.share) for case in worst])
        too_high = np.array([is_over(case.peak.value / case.limit.ceiling) for case in highest])
        running = running_share([self.log.moments[row].date() for row in rows], over, rule.percent, rule.months)
        self.broke[rows] |= too_high | running.breaking
        too_many = f"more than {rule.percent:g}% of blasts in {rule.months} months are over"
        for i in np.flatnonzero(over):
            note = f"{worst[i].peak.name} is over {worst[i].limit.value:.4g}"
            if rule.percent:
                note += f": {too_many}" if running.breaking[i] else ": within the share allowed"
            notes = self.notes[rows[i]]
            notes.append(note)
            if too_high[i]:
                notes.append(f"{highest[i].peak.name} is over the ceiling of {highest[i].limit.ceiling:.4g}")
        return Check(monitor, metric, rule, rows, running, int(over.sum()), int(too_high.sum()))

    def summary(self) -> dict[str, list[Any]]:
        """A row per check, as fields."""
        return by_column([self._summary_row(check) for check in self.checks])

    def _summary_row(self, check: Check) -> dict[str, object]:
        worst, rule = check.running, check.rule
        note = f"{worst.over} of {worst.blasts} from {worst.begin} to {worst.end}" if check.over else "none over"
        if worst.short and rule.percent:
            note += f"; the log is shorter than {rule.months} months, and is judged whole"
        return {
            "monitor": check.monitor,
            "metric": check.metric,
            "blasts": len(check.rows),
            "highest": float(self.log.readings[check.metric][check.rows].max()),
            "over": check.over,
            "over_ceil": check.over_ceiling,
            "worst_pct": worst.percent,
            "allow_pct": rule.percent,
            "complies": check.complies,
            "note": f"{rule.criterion}: {note}",
        }


def is_over(share: float) -> bool:
    """Whether a reading, as a share of its limit, is over it by more than rounding."""
    return share > 1 + 1e-12
