"""Which blast each record is of, by its time, for records that name none."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Optional

from ..formats.features import Features
from ..tables.clocks import clock_times
from ..tables.dates import hour_of_day
from ..tables.values import is_missing
from ..tables.vocabulary import squash

NEAR = timedelta(minutes=5)  # a shot's time is noted to the minute, and instruments' clocks drift
CLEAR = timedelta(minutes=1)  # by which one blast must be nearer than the next
Moment = Optional[tuple[datetime, bool]]


def _halves(layer: Features) -> list[str | None]:
    """Each row's "a" or "p", from a column that holds nothing but AM and PM."""
    for column, header in enumerate(layer.headers):
        words = (squash(str(row[column])) for row in layer.rows if not is_missing(row[column]))
        if next(words, "") in ("am", "pm") and all(word in ("am", "pm") for word in words):
            return [squash(word)[0] if word else None for word in layer.column_named(header)]
    return [None] * len(layer)


def moments(layer: Features) -> list[Moment]:
    """Each row's date with any 'time' beside it, and whether it has a time of day."""
    clocks = clock_times(layer)
    found: list[Moment] = []
    for row, (day, clock, half) in enumerate(zip(layer.dates("date"), clocks, _halves(layer))):
        if day is not None and clock is not None:
            joined = datetime.combine(day[0].date(), clock)
            if day[1] and day[0].time() != time() and abs(joined - day[0]) > NEAR:
                text = f"it says {clock:%H:%M}, but the date says {day[0]:%H:%M}. Correct one, or rename this column."
                raise layer.error(row, "time", text)
            day = joined, True
        if day is not None and day[1] and half and 1 <= day[0].hour <= 12:
            day = day[0].replace(hour=hour_of_day(day[0].hour, pm=half == "p")), True
        found.append(day)
    return found


def _clear_choice(gaps: Sequence[tuple[timedelta, int]]) -> tuple[timedelta, int] | None:
    """The least of some (gap in time, row); None if there is none, or the next is less than `CLEAR` behind it."""
    ranked = sorted(gaps)
    return ranked[0] if ranked and (len(ranked) == 1 or ranked[1][0] - ranked[0][0] >= CLEAR) else None


def match_by_time(
    records: Sequence[Moment], monitors: Sequence[str | None], blasts: Sequence[Moment]
) -> list[int | None]:
    """Each record's blast: the one fired within five minutes of it, or with no time of day the only one that day. Ours.

    A monitor has one record of a blast: the nearest in time, and none if that is not clear.
    """
    timed = sorted((moment[0], row) for row, moment in enumerate(blasts) if moment and moment[1])
    daily: dict[date, list[tuple[int, bool]]] = defaultdict(list)
    for row, moment in enumerate(blasts):
        if moment:
            daily[moment[0].date()].append((row, moment[1]))
    claims: dict[tuple[int, object], list[tuple[timedelta, int]]] = defaultdict(list)
    for row, (moment, monitor) in enumerate(zip(records, monitors)):
        if moment is None:
            continue
        after = bisect_left(timed, (moment[0], 0))
        gaps = [(abs(fired - moment[0]), blast) for fired, blast in timed[max(after - 2, 0) : after + 2] if moment[1]]
        untimed = [(NEAR, blast) for blast, has_time in daily[moment[0].date()] if not (has_time and moment[1])]
        chosen = _clear_choice([gap for gap in gaps if gap[0] <= NEAR] + untimed)
        if chosen:
            claims[chosen[1], monitor or row].append((chosen[0], row))
    kept = {choice[1]: blast for (blast, _), gaps in claims.items() if (choice := _clear_choice(gaps))}
    return [kept.get(row) for row in range(len(records))]
