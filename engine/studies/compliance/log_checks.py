"""What a monitoring log may hold that its judge does not see."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime, time, timedelta

import numpy as np

from ...arrays import Array
from ...assessment.compliance import Log, period_of
from ...errors import listing
from ...formats.features import Features
from ...site.receiver_limits import stray_limits
from ...tables.cells import is_value, rough_number
from ...tables.clocks import clock_in, clock_times, is_minutes
from ...tables.display_units import INCH
from ...tables.values import is_missing
from ...tables.vocabulary import PERIODS, match_word

STRICTER = ("day", "other", "night")
MID_MORNING = time(10)  # by day on any working day, so it tells what a date alone says of the period
RETRIGGER = timedelta(seconds=30)  # ours: one monitor's records this close together are of one blast
CLEARLY_HIGHER = 1.01  # times a reading, which allows for its rounding
NAMES = {"PPV": "ppv|particle velocity", "dBL": "dbl|overpressure|airblast|pspl"}
NOT_READINGS = r"lim|pred|allow|target|trigger|criteri|threshold|design|expect|over$|freq|hz|time|dist|%|percent|dba"
CLOCKS = r"(?<![a-z])(time|hours?|hrs|clock|hora|heure|uhrzeit|hh?[:.]?mm)(?![a-z])"
NOT_CLOCKS = r"[(\[_ ](m?s|m?secs?|seconds)[)\]]?$|duration|^(file|note|id)$"
READ_AS = ("ppv", "ppv_l", "ppv_t", "ppv_v", "pvs", "dbl", "dba")


def _stricter(period: str, than: str) -> bool:
    return STRICTER.index(period) > STRICTER.index(than)


def _timed(layer: Features, fired: Sequence[datetime]) -> list[bool]:
    """Whether each row has a time of day. Midnight is one only in a column of times that has others too."""
    timed = [moment.time() != time() for moment in fired]
    if not any(timed):
        return timed
    return [own or clock is not None for own, clock in zip(timed, clock_times(layer))]


def _by_time_or_column(layer: Features, periods: list[str]) -> list[str]:
    """The periods of the times, but for any row whose own column names a stricter one."""
    moved, unknown = [], []
    for row, text in enumerate(layer.texts("period")):
        own = match_word(text or "", PERIODS)
        if text and not own:
            unknown.append(layer.labels[row])
        elif own and _stricter(own, periods[row]):
            periods[row] = own
            moved.append(layer.labels[row])
    if moved:
        layer.caution("limit", f"these are judged in their column's period, which is stricter: {listing(moved)}.")
    if unknown:
        text = f"the period of these is none of {', '.join(PERIODS)}, so their times alone count: {listing(unknown)}."
        layer.caution("unused column", text)
    return periods


def periods_of(
    layer: Features, fired: Sequence[datetime], chosen: str, holidays: Collection[date]
) -> tuple[list[str], list[str]]:
    """Each row's period, and any doubt. A chosen period gives way to a row's own column, or else to a stricter time."""
    if chosen == "from the time":
        return _by_time_or_column(layer, [period_of(moment, holidays) for moment in fired]), []
    if chosen not in STRICTER:
        return [chosen] * len(fired), []
    periods = layer.words("period", PERIODS, chosen)
    stated = layer.raw("period")
    moved, contrary, days_off = [], [], []
    for row, timed in enumerate(_timed(layer, fired)):
        least = period_of(fired[row] if timed else datetime.combine(fired[row].date(), MID_MORNING), holidays)
        if not _stricter(least, periods[row]):
            continue
        if stated[row] is None:
            periods[row] = least
            moved.append(layer.labels[row])
        elif timed:
            contrary.append(layer.labels[row])
        else:
            days_off.append(layer.labels[row])
    if moved:
        text = f"`PERIOD` is {chosen}, but these are judged in the stricter period of their times: {listing(moved)}."
        layer.caution("limit", f"{text} If the permit's hours differ, give each row a 'period', and no time.")
    if days_off:
        text = (
            f"these are judged as by day, as their column says, but fell on a Sunday or holiday: {listing(days_off)}."
        )
        layer.caution("limit", f"{text} Unless the permit counts those as working days, make their period 'other'.")
    if not contrary:
        return periods, []
    text = f"the times put these in a stricter period than their column does: {listing(contrary)}."
    layer.caution("limit", f"{text} To judge each by its time, set `PERIOD` to 'from the time'.")
    return periods, [f"{len(contrary)} blast(s) were fired in a stricter period than they are judged for"]


def unread_clocks(
    layer: Features, fired: Sequence[datetime], periods: Sequence[str], holidays: Collection[date]
) -> list[str]:
    """A doubt for each column of clock times that is not read, where the period decides the limit.

    Beside a row's own time, another matters only if it lies in a stricter period.
    """
    if periods[0] not in STRICTER:
        return []
    timed = _timed(layer, fired)
    doubts = []
    read = {layer.header_of("date"), layer.header_of("time") if any(clock_times(layer)) else ""}
    for column, header in enumerate(layer.headers):
        cells = [row[column] for row in layer.rows]
        if header in read or is_minutes(header) or re.search(NOT_CLOCKS, header.lower()):
            continue
        numbered = not any(timed) and re.search(CLOCKS, header.lower()) and any(map(is_value, cells))
        clocks = {row: clock for row, cell in enumerate(cells) if (clock := clock_in(cell)) is not None}
        if 2 * len(clocks) < sum(not is_missing(cell) for cell in cells):  # a remark that mentions a time
            clocks = {}
        others = {row: period_of(datetime.combine(fired[row].date(), clocks[row]), holidays) for row in clocks}
        if numbered or any(not timed[row] or _stricter(other, periods[row]) for row, other in others.items()):
            text = f"the column '{header}' seems to hold times of day, which decide the limit, but is not read."
            layer.caution("unused column", f"{text} Name it 'time', with cells such as 23:30, or remove it.")
            doubts.append(f"the times in the column '{header}' were not used")
    return doubts


def unused_limits(layer: Features, metrics: Collection[str]) -> list[str]:
    """A doubt and a warning if the log has columns of limits, which are never applied."""
    if not any(layer.has(f"lim_{metric.lower()}") for metric in metrics) and not stray_limits(layer):
        return []
    layer.caution("unused column", "its columns of limits are not used. For limits of your own, give `LIMITS`.")
    return ["the limits in the log's own columns were not applied"]


def unread_readings(layer: Features, readings: Mapping[str, Array]) -> None:
    """Name any other column that seems to hold higher readings, as that of a second sensor may."""
    used = {found[0] for name in READ_AS if (found := layer.find(name))}
    for metric in readings:
        if metric not in NAMES or metric.lower() in layer.assigned:
            continue
        for column, header in enumerate(layer.headers):
            words = header.lower().replace("_", " ")
            if column in used or not re.search(NAMES[metric], words) or re.search(NOT_READINGS, words):
                continue
            size = INCH if metric == "PPV" and (re.search(r"in/s|ips", words) or layer.units == "US") else 1.0
            numbers = (rough_number(str(row[column])) for row in layer.rows)
            if np.any(np.array([size * n[0] if n else np.nan for n in numbers]) > readings[metric] * CLEARLY_HIGHER):
                text = f"the column '{header}' is not read, but seems to hold a higher {metric}."
                layer.caution("unread", f"{text} Give each sensor rows of its own, or rename it.")


def retriggers(layer: Features, log: Log) -> list[int]:
    """All but the highest of one monitor's records of one blast, known by the blast's name or by their times."""
    first = next(iter(log.readings.values()))
    named = layer.texts("blast")
    groups = defaultdict(list)
    last: dict[str, tuple[datetime, object]] = {}  # each monitor's latest record: its moment, and its blast's key
    for row in sorted(np.flatnonzero(~np.isnan(first)).tolist(), key=log.moments.__getitem__):
        monitor, moment = log.monitors[row], log.moments[row]
        key: object
        if named[row]:
            key = named[row], moment.date()
        elif monitor in last and timedelta() < moment - last[monitor][0] <= RETRIGGER:
            key = last[monitor][1]
        else:
            key = row
        last[monitor] = moment, key
        groups[monitor, key].append(row)
    return sorted(row for rows in groups.values() for row in sorted(rows, key=lambda row: -first[row])[1:])
