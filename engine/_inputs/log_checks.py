"""What a monitoring log may hold that its judge does not see."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime, time, timedelta

import numpy as np

from ..arrays import Array
from ..assessment.compliance import Log, period_of
from ..errors import listing
from ..tables._cells import rough_number
from ..tables.vocabulary import PERIODS, squash
from .features import Features

STRICTER = ("day", "other", "night")
RETRIGGER = timedelta(seconds=30)  # ours: one monitor's records this close together are of one blast
NAMES = {"PPV": "ppv|particle velocity", "dBL": "dbl|overpressure|airblast|pspl"}
NOT_READINGS = r"lim|pred|allow|target|trigger|criteri|threshold|design|expect|over$|freq|hz|time|dist|%|percent|dba"
READ_AS = ("ppv", "ppv_l", "ppv_t", "ppv_v", "pvs", "dbl", "dba")


def periods_of(
    layer: Features, fired: Sequence[datetime], chosen: str, holidays: Collection[date]
) -> tuple[list[str], list[str]]:
    """Each row's period, and any doubt. A chosen period gives way to a row's own column, and is checked by its time."""
    timed = [period_of(moment, holidays) for moment in fired]
    if chosen not in STRICTER:
        return (timed if chosen == "from the time" else [chosen] * len(fired)), []
    periods = layer.words("period", PERIODS, chosen)
    cases = zip(layer.labels, fired, timed, periods)
    later = [
        label for label, at, true, used in cases if at.time() != time() and STRICTER.index(true) > STRICTER.index(used)
    ]
    if later:
        text = f"`PERIOD` is {chosen}, but the times put these in a stricter period: {listing(later)}."
        layer.caution("limit", f"{text} To judge each by its time, set it to 'from the time'.")
    return periods, [f"{len(later)} blast(s) were fired in a stricter period than they are judged for"] * bool(later)


def unused_limits(layer: Features, metrics: Collection[str]) -> list[str]:
    if not any(layer.has(f"lim_{metric.lower()}") for metric in metrics) and "limit" not in map(squash, layer.headers):
        return []
    layer.caution("unused column", "its columns of limits are not used. For limits of your own, give `LIMITS`.")
    return ["the limits in the log's own columns were not applied"]


def unread_readings(layer: Features, readings: Mapping[str, Array]) -> None:
    """Name any other column that seems to hold higher readings, as that of a second sensor may."""
    used = {found[0] for name in READ_AS if (found := layer.find(name))}
    for metric in (m for m in readings if m in NAMES and m.lower() not in layer.assigned):
        for column, header in enumerate(layer.headers):
            words = header.lower().replace("_", " ")
            if column in used or not re.search(NAMES[metric], words) or re.search(NOT_READINGS, words):
                continue
            size = 25.4 if metric == "PPV" and (re.search(r"in/s|ips", words) or layer.units == "US") else 1.0
            numbers = (rough_number(str(row[column])) for row in layer.rows)
            if np.any(np.array([size * n[0] if n else np.nan for n in numbers]) > readings[metric] * 1.01):
                text = f"the column '{header}' is not read, but seems to hold a higher {metric}."
                layer.caution("unread", f"{text} Give each sensor rows of its own, or rename it.")


def retriggers(layer: Features, log: Log) -> list[int]:
    """All but the highest of one monitor's records of one blast, known by the blast's name or by their times."""
    first = next(iter(log.readings.values()))
    groups, named, last = defaultdict(list), layer.texts("blast"), dict[str, tuple[datetime, object]]()
    for row in sorted(np.flatnonzero(~np.isnan(first)).tolist(), key=log.moments.__getitem__):
        monitor, moment = log.monitors[row], log.moments[row]
        close = monitor in last and timedelta() < moment - last[monitor][0] <= RETRIGGER
        key = (named[row], moment.date()) if named[row] else last[monitor][1] if close else row
        last[monitor] = moment, key
        groups[monitor, key].append(row)
    return sorted(row for rows in groups.values() for row in sorted(rows, key=lambda row: -first[row])[1:])
