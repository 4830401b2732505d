"""A monitoring log, for a compliance check."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from ...engine.assessment.compliance import Log, period_of
from ...engine.assessment.criteria import Rule, normal_use
from ...engine.assessment.limits import Subject
from ...engine.errors import InputError
from ...engine.tables.values import parse_clock
from ...engine.tables.vocabulary import FLOOR_TYPES
from .layers import Layer, listing
from .records import COMPONENTS, peak_readings


def _moments(layer: Layer, timed: bool) -> list[datetime]:
    found = []
    clocks = layer.read("time", lambda cell, _: parse_clock(cell))
    for row, ((moment, has_time), clock) in enumerate(zip(layer.dates("date", required=True), clocks)):
        if timed and clock is None and not has_time:
            raise layer.error(
                row, "date", "it has no time of day, which decides the limit. Add a 'time' column, or set PERIOD."
            )
        found.append(moment if clock is None else datetime.combine(moment.date(), clock))
    if timed and len(found) > 1 and not any(moment.hour or moment.minute for moment in found):
        raise InputError(
            f"{layer.title}: every blast is at midnight, so the times seem to be missing. Add them, or set PERIOD."
        )
    return found


def read_log(layer: Layer, rules: Sequence[Rule]) -> tuple[Log, list[list[str]]]:
    """The log in the metrics that the rules limit, and why any row's reading cannot be judged."""
    run = layer.run
    present = [
        m for m in ("PPV", "dBL", "dBA") if layer.has(m.lower()) or (m == "PPV" and any(map(layer.has, COMPONENTS)))
    ]
    limited = list(dict.fromkeys(rule.metric for rule in rules))
    if not set(present) & set(limited):
        raise InputError(
            f"{layer.title} has no column {' or '.join(limited).lower()}, which the criterion limits. Add it, or choose"
            " another criterion."
        )
    for metric in set(present) ^ set(limited):
        if metric != "dBA" or metric in limited:
            run.warn(
                f"{metric} is not checked:"
                f" {'the criterion does not limit it' if metric in present else 'the log has no such column'}."
            )
    readings, gaps = {}, [list[str]() for _ in range(len(layer))]
    for metric in (metric for metric in present if metric in limited):
        values, reasons = peak_readings(layer, partial=True) if metric == "PPV" else layer.readings(metric.lower())
        readings[metric] = np.array(values, float)
        for row, reason in enumerate(reasons):
            if reason and ("is not" in reason or "implausible" in reason):
                raise layer.error(row, None, f"{reason}, and may hide an exceedance. Correct it, or leave it empty.")
            gaps[row] += [f"{'not judged' if values[row] is None else 'incomplete'}: {reason}"] * bool(reason)
    listed = [f"{label} ({'; '.join(why)})" for label, why in zip(layer.labels, gaps) if why]
    if listed:
        run.warn(f"{layer.title}: {len(listed)} row(s) lack a reading: {listing(listed, 12)}.")
    rules = [rule for rule in rules if rule.metric in readings]
    period, holidays = run.choice("PERIOD"), set(run.days("HOLIDAYS"))
    moments = _moments(layer, period == "from the time" and any(rule.period for rule in rules))
    periods = [period_of(moment, holidays) if period == "from the time" else period for moment in moments]
    if not any(rule.period for rule in rules):
        periods = ["any"] * len(layer)
    monitors = layer.column_named(run.text("GROUP_BY")) if run.text("GROUP_BY") else layer.texts("monitor")
    if any(monitors) and not all(monitors):
        raise layer.error(monitors.index(None), None, "it names no monitor, though other rows do. Fill it in.")
    if not any(monitors):
        run.warn(
            f"{layer.title} has no monitor column, so all its rows are judged as one monitor. If they are not, set"
            " GROUP_BY."
        )
    if any(str(cell).upper().endswith(("Z", "UTC")) for cell in layer.raw("date")):
        run.warn(
            f"{layer.title}: times are marked as UTC, but are judged as the site's clock time. Convert them if it"
            " differs."
        )
    if any(layer.has(f"lim_{metric.lower()}") for metric in readings):
        run.warn(
            f"{layer.title}: its lim_ columns are not used. For limits of your own, give LIMITS and a 'use' column."
        )
    spelt: dict[str, str] = {}
    nothing = [None] * len(layer)
    frequencies = layer.numbers("frequency") if any(rule.freq_min for rule in rules) else nothing
    by_distance = any(rule.dist_min or rule.dist_max < math.inf for rule in rules)
    log = Log(
        [spelt.setdefault(name.casefold(), name) if name else "the monitor" for name in monitors],
        moments,
        readings,
        [
            Subject(normal_use(use), when, frequency)
            for use, when, frequency in zip(layer.texts("use", run.choice("USE")), periods, frequencies)
        ],
        layer.numbers("distance", required=True) if by_distance else nothing,
        layer.each("DURATION"),
        layer.words("floor_type", FLOOR_TYPES, run.choice("FLOOR_TYPE")),
    )
    return log, gaps
