"""A monitoring log, for a compliance check."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from .._settings.records import LOGGED, ComplianceSettings
from ..arrays import Array
from ..assessment.compliance import Log, Peak, period_of
from ..assessment.criteria import Rule, normal_use
from ..assessment.limits import Subject
from ..errors import InputError, Notice, listing
from ..tables._readings import has_ppv, peak_readings
from ..tables.values import parse_clock
from ..tables.vocabulary import FLOOR_TYPES
from .features import Features
from .limits import by_frequency, chosen_rules

AXES = {"l": "longitudinal", "t": "transverse", "v": "vertical"}


class Read(NamedTuple):
    """The log in the metrics that are limited, why any row lacks a reading, and what else was left unchecked."""

    log: Log
    gaps: list[list[str]]
    doubts: list[str]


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
        layer.caution("no reading", f"{len(listed)} row(s) lack a reading: {listing(listed, 12)}.")
    return readings, gaps, absent


def _peaks(layer: Features, ppv: Array, common: Sequence[float | None]) -> list[list[Peak]]:
    """Each component at its own frequency; and the row's PPV, where no component is as large, at the lowest of them."""
    letters = [letter for letter in AXES if layer.has(f"freq_{letter}")]
    if not letters:
        return []
    frequencies = {letter: layer.frequencies(f"freq_{letter}") for letter in AXES}
    values = {letter: layer.readings(f"ppv_{letter}")[0] for letter in AXES if "ppv" not in layer.assigned}
    found = []
    for row, whole in enumerate(ppv):
        own = {letter: cells[row] or common[row] for letter, cells in frequencies.items()}
        known = {letter: abs(value) for letter, cells in values.items() if (value := cells[row])}
        found.append([Peak(f"the {AXES[letter]} PPV", value, own[letter]) for letter, value in known.items()])
        if whole > max(known.values(), default=0):
            found[-1] += [Peak("PPV", whole, frequency) for frequency in dict.fromkeys(own.values())]
    return found


def _monitors(layer: Features, column: str) -> list[str]:
    monitors = layer.column_named(column) if column else layer.texts("monitor")
    if any(monitors) and not all(monitors):
        raise layer.error(monitors.index(None), None, "it names no monitor, though other rows do. Fill it in.")
    if not any(monitors):
        text = "has no monitor column, so all its rows are judged as one monitor. If they are not, set `GROUP_BY`."
        layer.warn(Notice("assumed", f"{layer.title} {text}", layer.title))
    spelt: dict[str, str] = {}
    return [spelt.setdefault(name.casefold(), name) if name else "the monitor" for name in monitors]


def read_log(settings: ComplianceSettings, rules: Sequence[Rule]) -> Read:
    layer = settings.input
    layer.read_as(settings.columns, settings.units)
    limited = [rule.metric for some in chosen_rules(settings).values() for rule in some if rule.metric != "GBN"]
    readings, gaps, absent = _readings(layer, list(dict.fromkeys(limited)))
    doubts = [f"{metric} is limited, but was not checked" for metric in absent]
    rules = [rule for rule in rules if rule.metric in readings]
    period = settings.period if any(rule.period for rule in rules) else "any"
    moments, holidays = _moments(layer, period == "from the time"), set(settings.holidays)
    periods = [period_of(moment, holidays) if period == "from the time" else period for moment in moments]
    if layer.zoned("date") or layer.zoned("time"):
        text = "times are marked as UTC or with another zone, but are judged as the site's clock time."
        layer.caution("time zone", f"{text} Convert them if it differs.")
    if any(layer.has(f"lim_{metric.lower()}") for metric in readings):
        text = "its lim_ columns are not used. For limits of your own, give `LIMITS` and a 'use' column."
        layer.caution("unused column", text)
        doubts.append("the limits in the log's own columns were not applied")
    nothing = [None] * len(layer)
    frequencies = layer.frequencies() if by_frequency(rules) else nothing
    by_distance = any(rule.dist_min or rule.dist_max < math.inf for rule in rules)
    log = Log(
        _monitors(layer, settings.group_by),
        moments,
        readings,
        [Subject(*row) for row in zip(map(normal_use, layer.texts("use", settings.use)), periods, frequencies)],
        layer.numbers("distance", required=True) if by_distance else nothing,
        layer.each(settings, "DURATION"),
        layer.words("floor_type", FLOOR_TYPES, settings.floor_type),
        _peaks(layer, readings["PPV"], frequencies) if by_frequency(rules) and "PPV" in readings else (),
        settings.background,
    )
    return Read(log, gaps, doubts)
