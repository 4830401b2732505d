"""A seismograph's peak particle velocity, from whichever columns a log has."""

from __future__ import annotations

import math
from typing import Optional

from ..errors import Notice, listing
from .columns import COMPONENTS
from .headers import match_header
from .table import Table
from .values import Below

Readings = tuple[list[Optional[float]], list[Optional[Notice]]]
_ROUNDING = {"rel_tol": 0.02, "abs_tol": 0.01}


def has_ppv(table: Table) -> bool:
    """Whether a log has a PPV, a component or a vector sum."""
    return any(map(table.has, ("ppv", *COMPONENTS, "pvs")))


def peak_readings(table: Table, partial: bool = False) -> Readings:
    """The largest of a log's three components (BS 6472-2, 4.3), or else its ppv column, or else its vector sum.

    A row with a component missing takes one of those. With neither it is left out, or with `partial` kept along with
    its reason. A column that the user chose as the PPV is read alone.
    """
    names = [] if "ppv" in table.assigned else [name for name in COMPONENTS if table.has(name)]
    single = "ppv" if table.has("ppv") or not table.has("pvs") else "pvs"
    parts = [table.readings(name) for name in names]
    if not names:
        _warn_of_vector_sum(table, single, "")
        return table.readings(single)
    # A seismograph may give a peak its sign.
    peaks = [[max(value, -value) for value in row if value is not None] for row in zip(*(own for own, _ in parts))]
    gaps = [next(filter(None, row), None) for row in zip(*(reasons for _, reasons in parts))]
    if not table.has(single):
        if len(names) < 3:
            text = f"{table.title} has only {len(names)} of the three components, so its PPVs may be too low."
            table.warn(Notice("unread", text, table.title))
        return _largest(peaks, gaps, ([None] * len(table), [None] * len(table)), partial)
    values, reasons = table.readings(single)
    if len(names) < 3:
        _warn_of_vector_sum(table, single, "")
        _compare_with_some(table, single, values, peaks)
        return values, reasons
    _compare_with_all(table, single, values, peaks)
    if any(gap and value is not None for gap, value in zip(gaps, values)):
        _warn_of_vector_sum(table, single, " where a component is missing")
    return _largest(peaks, gaps, (values, reasons), partial)


def _largest(peaks: list[list[float]], gaps: list[Notice | None], fallback: Readings, partial: bool) -> Readings:
    """Each row's largest component. Where one is missing, it is the largest of the rest and the `fallback` reading.

    `gaps` say why a row lacks a component. With no fallback such a row has no value, unless `partial`.
    """
    values, reasons = list(fallback[0]), list(fallback[1])
    for row, (known, gap, other) in enumerate(zip(peaks, gaps, fallback[0])):
        if any(known) and (not gap or (partial and other is None)):
            values[row], reasons[row] = max(known), gap
        elif other is None:
            reasons[row] = gap or Notice("zero", "the PPV is zero")
        else:
            values[row] = max([other, *known])
    return values, reasons


def _warn_of_vector_sum(table: Table, name: str, when: str) -> None:
    header = table.header_of(name)
    if match_header(header, "pvs"):
        text = (
            f"'{header}' is a vector sum, and is used as the PPV{when}. It is up to 1.73 times the largest component."
        )
        table.warn(Notice("vector sum", text).within(table.title))


def _clearly_above(value: float, other: float) -> bool:
    """Whether one PPV is over another by more than a log's rounding."""
    return value > other and not math.isclose(value, other, **_ROUNDING)


def _compare_with_some(table: Table, name: str, values: list[float | None], peaks: list[list[float]]) -> None:
    """Say that the single column is used, and warn where one of an incomplete set of components is over it."""
    used = f"'{table.header_of(name)}' is used, as not all three components are given"
    rows = [row for row, known in enumerate(peaks) if known and _clearly_above(max(known), values[row] or 0)]
    if rows:
        where = listing([table.labels[row] for row in rows])
        text = f"{used}, but they disagree: a component is larger at {where}. Correct one or the other."
        table.warn(Notice("unread", text).within(table.title))
    else:
        table.say(f"{table.title}: {used}")


def _compare_with_all(table: Table, name: str, values: list[float | None], peaks: list[list[float]]) -> None:
    """Say that the three components are used, and warn where the single column disagrees with them.

    A vector sum lies between the largest component and the root of the sum of their squares.
    """
    used = f"the largest of the three components is used, and not '{table.header_of(name)}'"
    pairs = {row: (value, known) for row, (value, known) in enumerate(zip(values, peaks)) if value and len(known) == 3}
    low = {row for row, (value, known) in pairs.items() if _clearly_above(max(known), value)}
    high = {
        row
        for row, (value, known) in pairs.items()
        if _clearly_above(value, max(known)) and not isinstance(value, Below)
    }
    beyond = {row for row in high if _clearly_above(pairs[row][0], math.hypot(*pairs[row][1]))}
    rows = sorted(low | (high if name == "ppv" else beyond))
    if not rows:
        table.say(f"{table.title}: {used}, which agrees with them")
        return
    value, known = pairs[rows[0]]
    text = (
        f"{used}. They disagree in {len(rows)} of {len(table)} rows, first at {table.labels[rows[0]]}: "
        f"{max(known):.4g} against {value:.4g} mm/s."
    )
    hint = "" if low or beyond else " It may be a vector sum."
    notice = Notice("unread" if beyond else "column", f"{text}{hint} To use it, choose it as `PPV_FIELD`.")
    table.warn(notice.within(table.title))
