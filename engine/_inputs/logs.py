"""A monitoring log, for a compliance check."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from .._settings.records import LOGGED, ComplianceSettings
from ..arrays import Array
from ..assessment.compliance import Log, period_of
from ..assessment.criteria import Rule, normal_use
from ..assessment.limits import Subject
from ..errors import InputError, Notice, listing
from ..tables._readings import has_ppv, peak_readings
from ..tables.values import parse_clock
from ..tables.vocabulary import FLOOR_TYPES
from .features import Features


def _moments(layer: Features, timed: bool) -> list[datetime]:
    found = []
    clocks = layer.read("time", lambda cell, _: parse_clock(cell))
    for row, ((moment, has_time), clock) in enumerate(zip(layer.dates("date", required=True), clocks)):
        if timed and clock is None and not has_time:
            raise layer.error(
                row, "date", "it has no time of day, which decides the limit. Add a 'time' column, or set `PERIOD`."
            )
        found.append(moment if clock is None else datetime.combine(moment.date(), clock))
    if timed and len(found) > 1 and not any(moment.hour or moment.minute for moment in found):
        raise InputError(
            f"{layer.title}: every blast is at midnight, so the times seem to be missing. Add them, or set `PERIOD`."
        )
    return found


def _readings(layer: Features, rules: Sequence[Rule]) -> tuple[dict[str, Array], list[list[str]]]:
    """The readings in the metrics that the rules limit, and why any row's cannot be judged."""
    present = [metric for metric in LOGGED if (has_ppv(layer) if metric == "PPV" else layer.has(metric.lower()))]
    limited = list(dict.fromkeys(rule.metric for rule in rules))
    if not set(present) & set(limited):
        text = f"has no column {' or '.join(limited).lower()}, which the criterion limits."
        raise InputError(f"{layer.title} {text} Add it, or choose another criterion.")
    for metric in (metric for metric in limited if metric not in present):
        layer.warn(Notice("unchecked", f"{metric} is not checked: the log has no such column.", layer.title))
    for metric in (metric for metric in present if metric not in (*limited, "dBA")):
        layer.warn(Notice("no effect", f"{metric} is not checked: the criterion does not limit it.", layer.title))
    readings, gaps = {}, [list[str]() for _ in range(len(layer))]
    for metric in (metric for metric in present if metric in limited):
        values, reasons = peak_readings(layer, partial=True) if metric == "PPV" else layer.readings(metric.lower())
        readings[metric] = np.array(values, float)
        for row, reason in enumerate(reasons):
            if reason and reason.kind == "unreadable":
                raise layer.error(row, None, f"{reason}, and may hide an exceedance. Correct it, or leave it empty.")
            gaps[row] += [f"{'not judged' if values[row] is None else 'incomplete'}: {reason}"] * bool(reason)
    listed = [f"{label} ({'; '.join(why)})" for label, why in zip(layer.labels, gaps) if why]
    if listed:
        layer.caution("unread", f"{len(listed)} row(s) lack a reading: {listing(listed, 12)}.")
    return readings, gaps


def _monitors(layer: Features, column: str) -> list[str]:
    monitors = layer.column_named(column) if column else layer.texts("monitor")
    if any(monitors) and not all(monitors):
        raise layer.error(monitors.index(None), None, "it names no monitor, though other rows do. Fill it in.")
    if not any(monitors):
        text = "has no monitor column, so all its rows are judged as one monitor. If they are not, set `GROUP_BY`."
        layer.warn(Notice("assumed", f"{layer.title} {text}", layer.title))
    spelt: dict[str, str] = {}
    return [spelt.setdefault(name.casefold(), name) if name else "the monitor" for name in monitors]


def read_log(settings: ComplianceSettings, rules: Sequence[Rule]) -> tuple[Log, list[list[str]]]:
    """The log in the metrics that the rules limit, and why any row's reading cannot be judged."""
    layer = settings.input
    readings, gaps = _readings(layer, rules)
    rules = [rule for rule in rules if rule.metric in readings]
    period = settings.period if any(rule.period for rule in rules) else "any"
    moments, holidays = _moments(layer, period == "from the time"), set(settings.holidays)
    periods = [period_of(moment, holidays) if period == "from the time" else period for moment in moments]
    if any(str(cell).upper().endswith(("Z", "UTC")) for cell in layer.raw("date")):
        text = "times are marked as UTC, but are judged as the site's clock time. Convert them if it differs."
        layer.caution("assumed", text)
    if any(layer.has(f"lim_{metric.lower()}") for metric in readings):
        text = "its lim_ columns are not used. For limits of your own, give `LIMITS` and a 'use' column."
        layer.caution("unused column", text)
    nothing = [None] * len(layer)
    frequencies = layer.numbers("frequency") if any(rule.freq_min for rule in rules) else nothing
    by_distance = any(rule.dist_min or rule.dist_max < math.inf for rule in rules)
    log = Log(
        _monitors(layer, settings.group_by),
        moments,
        readings,
        [Subject(*row) for row in zip(map(normal_use, layer.texts("use", settings.use)), periods, frequencies)],
        layer.numbers("distance", required=True) if by_distance else nothing,
        layer.each(settings, "DURATION"),
        layer.words("floor_type", FLOOR_TYPES, settings.floor_type),
    )
    return log, gaps
