"""A monitoring log, for a compliance check."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...assessment.compliance import Log
from ...assessment.criteria import Rule, beyond_airblast, normal_use
from ...assessment.limits import Subject
from ...errors import InputError, Notice, listing
from ...formats.features import Features
from ...settings.measurements import LOGGED
from ...site.firing_times import moments
from ...site.imported_events import import_doubts, is_imported
from ...site.receiver_limits import by_frequency, chosen_rules, read_rules
from ...tables.cells import rough_number
from ...tables.columns import COMPONENTS
from ...tables.peak_readings import has_ppv, peak_readings
from ...tables.vocabulary import FLOOR_TYPES
from .log_checks import periods_of, unread_clocks, unread_readings, unused_limits
from .log_peaks import Unseen, read_peaks
from .settings import ComplianceSettings

UNKNOWN_MONITOR = "unknown"


class MonitoringLog(NamedTuple):
    """The log in the metrics that are limited, why any row lacks a reading, and what else was left unchecked.

    `unseen` is what each row leaves unsaid of its half cycles, where a limit depends on frequency.
    """

    log: Log
    gaps: list[list[str]]
    doubts: list[str]
    dated: list[bool]
    unseen: list[Unseen]


def _moments(layer: Features, timed: bool) -> list[datetime | None]:
    """When each blast was fired; None for an imported row whose file gave no date.

    Raises InputError if any other row has no date, or if the limits are `timed` and a time of day is missing.
    """
    found: list[datetime | None] = []
    stated = moments(layer)
    if not any(stated) or not (all(stated) or is_imported(layer)):
        layer.dates("date", required=True)
    for row, pair in enumerate(stated):
        if timed and pair and not pair[1]:
            remedy = "Name its column of clock times 'time', add one, or set `PERIOD`."
            raise layer.error(row, "date", f"it has no time of day, which decides the limit. {remedy}")
        found.append(pair[0] if pair else None)
    known = list(filter(None, found))
    if timed and len(known) > 1 and not any(moment.hour or moment.minute for moment in known):
        raise InputError(
            f"{layer.title}: every blast is at midnight, so the times seem to be missing. Add them, or set `PERIOD`."
        )
    return found


def _readings(layer: Features, limited: Sequence[str]) -> tuple[dict[str, Array], list[list[str]], list[str]]:
    """The readings in the limited metrics, why any row's cannot be judged, and the limited metrics that are absent."""
    present = [metric for metric in LOGGED if (has_ppv(layer) if metric == "PPV" else layer.has(metric.lower()))]
    if not set(present) & set(limited):
        text = f"has no column {' or '.join(limited).lower()}, which the criterion limits."
        raise InputError(f"{layer.title} {text} Add it, or choose another criterion.")
    absent = [metric for metric in limited if metric not in present]
    for metric in absent:
        why = "the log has no such column" if metric in LOGGED else f"a log is read only for {', '.join(LOGGED)}"
        layer.warn(Notice("unchecked", f"{metric} is not checked: {why}.", layer.title))
    for metric in present:
        if metric in (*limited, "dBA"):
            continue
        if metric == "dBL" and not any(layer.raw("dbl")):  # as an import has with no microphone
            continue
        layer.warn(Notice("no effect", f"{metric} is not checked: the criterion does not limit it.", layer.title))
    readings = {}
    gaps: list[list[str]] = [[] for _ in range(len(layer))]
    for metric in present:
        if metric not in limited:
            continue
        values, reasons = peak_readings(layer, partial=True) if metric == "PPV" else layer.readings(metric.lower())
        readings[metric] = np.array(values, float)
        for row, reason in enumerate(reasons):
            if reason and reason.kind == "unreadable":
                raise layer.error(row, None, f"{reason}, and may hide an exceedance. Correct it, or leave it empty.")
            if reason:
                gaps[row].append(f"{'not judged' if values[row] is None else 'incomplete'}: {reason}")
    return readings, gaps, absent


def _warn_of_gaps(layer: Features, gaps: Sequence[list[str]]) -> None:
    listed = [f"{label} ({'; '.join(why)})" for label, why in zip(layer.labels, gaps) if why]
    if listed:
        layer.caution("no reading", f"{len(listed)} row(s) lack a reading: {listing(listed, 12)}.")


def _set_aside(
    readings: dict[str, Array], gaps: list[list[str]], doubts: Sequence[str | None], dated: Sequence[datetime | None]
) -> None:
    """Add each row's doubt to its `gaps`, and blank the `readings` of a row with no date.

    A doubtful row can break a rule but never meet one, and a row with no date cannot be judged at all.
    """
    for row, (doubt, moment) in enumerate(zip(doubts, dated)):
        if doubt and all(math.isnan(values[row]) for values in readings.values()):
            gaps[row] = [f"not judged: {doubt}"]
        elif moment is None:
            gaps[row] = ["not judged: it has no date"]
            for values in readings.values():
                values[row] = math.nan
        elif doubt:
            gaps[row].append(f"incomplete: {doubt}")


def _durations(layer: Features, settings: ComplianceSettings) -> list[float | None]:
    """Each event's duration in seconds, or else `DURATION`.

    A record that never reached an event's level lasts 0 s, which says nothing of how long events last.
    """
    number = layer.number_reader("duration")

    def convert(cell: object, overridden: bool) -> float | None:
        return settings.duration if rough_number(str(cell)) == (0, "") else number(cell, overridden)

    return layer.read("duration", convert, settings.duration)


def _monitors(layer: Features, column: str, doubts: Sequence[str | None]) -> list[str]:
    """Each row's monitor, spelt as it first was. With no names, all are one monitor, with a warning."""
    monitors = layer.column_named(column) if column else layer.texts("monitor")
    if any(monitors):
        monitors = [name or (UNKNOWN_MONITOR if doubt else None) for name, doubt in zip(monitors, doubts)]
    if any(monitors) and not all(monitors):
        raise layer.error(monitors.index(None), None, "it names no monitor, though other rows do. Fill it in.")
    if not any(monitors):
        text = "has no monitor column, so all its rows are judged as one monitor. If they are not, set `GROUP_BY`."
        layer.warn(Notice("assumed", f"{layer.title} {text}", layer.title))
    spelt: dict[str, str] = {}
    return [spelt.setdefault(name.casefold(), name) if name else "the monitor" for name in monitors]


def log_rules(settings: ComplianceSettings) -> list[Rule]:
    """The limits on a log. Any that the second criterion leaves out still judge a PPV that nothing else limits."""
    layer, name = settings.input, settings.air_criterion
    layer.read_as(settings.columns, settings.units)
    rules = read_rules(settings, LOGGED, {})
    spare = beyond_airblast(name)
    if not spare or name == settings.criterion:
        return rules
    if not any(any(layer.raw(column)) for column in ("ppv", *COMPONENTS, "pvs")):
        layer.say(f"`AIR_CRITERION` applies only the airblast limits of {name}.")
        return rules
    if any(rule.metric == "PPV" for rule in rules):
        text = (
            f"`AIR_CRITERION` applies only the airblast limits of {name}. For its PPV limits, make it the `CRITERION`."
        )
        layer.warn(Notice("limit", text, "`AIR_CRITERION`"))
        return rules
    layer.warn(
        Notice("limit", f"Nothing else limits the log's PPV, so {name}'s limits judge it too.", "`AIR_CRITERION`")
    )
    return rules + spare


def read_log(settings: ComplianceSettings, rules: Sequence[Rule]) -> MonitoringLog:
    """The log, ready to be judged by the `rules` of `log_rules`, with warnings of whatever cannot be."""
    layer = settings.input
    doubted = import_doubts(layer)
    unlogged = [
        rule for some in chosen_rules(settings).values() for rule in some if rule.metric not in (*LOGGED, "GBN")
    ]
    limited = [rule.metric for rule in (*rules, *unlogged)]
    readings, gaps, absent = _readings(layer, list(dict.fromkeys(limited)))
    if "PPV" in absent and beyond_airblast(settings.criterion):
        text = f"To judge airblast alone, make {settings.criterion} the `AIR_CRITERION`, and set `CRITERION` to none."
        layer.warn(Notice("unchecked", text, "`CRITERION`"))
    doubts = [f"{metric} is limited, but was not checked" for metric in absent]
    rules = [rule for rule in rules if rule.metric in readings]
    period = settings.period if any(rule.period for rule in rules) else "any"
    dated = _moments(layer, period == "from the time")
    holidays = set(settings.holidays)
    _set_aside(readings, gaps, doubted, dated)
    _warn_of_gaps(layer, gaps)
    monitors = _monitors(layer, settings.group_by, doubted)
    first = min(filter(None, dated))
    if any(doubt and monitor == UNKNOWN_MONITOR for doubt, monitor in zip(doubted, monitors)):
        doubts.append("a file that was not read may hold an event of any monitor")
    fired = [moment or first for moment in dated]  # a row with no date has no reading either, so any will do
    periods, untimely = periods_of(layer, fired, period, holidays)
    untimely += unread_clocks(layer, fired, periods, holidays)
    if layer.zoned("date") or layer.zoned("time"):
        text = "times are marked as UTC or with another zone, but are judged as the site's clock time."
        layer.caution("time zone", f"{text} Convert them if it differs.")
    doubts += [*untimely, *unused_limits(layer, readings)]
    unread_readings(layer, readings)
    nothing = [None] * len(layer)
    frequencies = layer.frequencies() if by_frequency(rules) else nothing
    if by_frequency(rules) and "PPV" in readings:
        peaks, unseen = read_peaks(layer, readings["PPV"], frequencies)
    else:
        peaks, unseen = [], []
    by_distance = any(rule.dist_min or rule.dist_max < math.inf for rule in rules)
    log = Log(
        monitors,
        fired,
        readings,
        [Subject(*row) for row in zip(map(normal_use, layer.texts("use", settings.use)), periods, frequencies)],
        layer.numbers("distance", required=True) if by_distance else nothing,
        _durations(layer, settings),
        layer.words("floor_type", FLOOR_TYPES, settings.floor_type),
        peaks,
        settings.background,
    )
    return MonitoringLog(log, gaps, doubts, [moment is not None for moment in dated], unseen)
