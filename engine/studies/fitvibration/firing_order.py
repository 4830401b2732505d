"""The order in which the blasts of a table of records were fired."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...formats.features import Features
from ...tables.clocks import clock_times
from ...tables.headers import quantities_named
from ...tables.table import Table

# Ours: how long the records of one blast may span. Monitors' clocks differ, and a bench's name is used many times.
UNNAMED, NAMED = timedelta(minutes=1), timedelta(days=1)


def _dates_in(layer: Features, header: str, rows: Array) -> list[datetime]:
    """The moments of some rows by one column of dates, with any column of times."""
    table = Table(layer.title, layer.headers, [layer.rows[row] for row in rows], [layer.labels[row] for row in rows])
    table.warn = layer.warn
    table.assign("date", header)
    clocks = clock_times(table)
    days = [day for day, _ in table.dates("date", required=True)]
    return [day if clock is None else datetime.combine(day.date(), clock) for day, clock in zip(days, clocks)]


def _moments(layer: Features, rows: Array) -> list[datetime] | None:
    """None unless every row is dated without doubt, and every column that could be the date agrees."""
    named = [header for header in layer.headers if "date" in quantities_named(header)]
    headers = [layer.header_of("date")] if "date" in layer.assigned else named
    try:
        columns = [_dates_in(layer, header, rows) for header in headers]
        if len({tuple(moment.date() for moment in column) for column in columns}) > 1:
            raise InputError(f"The columns {' and '.join(map(repr, headers))} give different dates.")
    except InputError as error:
        text = "its dates are in doubt, so the blind check takes the records in the order of their rows."
        remedy = " Or set `DATE_FIELD`." if len(headers) > 1 else ""
        layer.caution("order", f"{text} {error.template}{remedy}")
        return None
    return [max(moments) for moments in zip(*columns)] or None


def _blasts(layer: Features, rows: Array) -> list[str | None]:
    """These rows' blast names, case-folded, or None. If the column is in doubt all are None, with a warning."""
    try:
        named = layer.texts("blast")
    except InputError as error:
        text = "the blind check cannot tell which records are of one blast."
        layer.caution("order", f"{text} {error.template} Or set `BLAST_FIELD`.")
        return [None] * len(rows)
    return [named[row].casefold() if named[row] else None for row in rows]


def _numbered(blasts: Sequence[str | None], moments: Sequence[datetime] | None) -> Array:
    """Each record's blast as a number from 0, in the order of firing.

    Records go with the last blast of their name, or of none, unless they were taken too long after its first.
    """
    order = range(len(blasts)) if moments is None else sorted(range(len(blasts)), key=moments.__getitem__)
    firsts: dict[str | None, int] = {}
    turns = np.zeros(len(blasts), int)
    count = 0
    for row in order:
        name = blasts[row]
        first = firsts.get(name)
        if first is None:
            same_blast = False
        elif moments:
            same_blast = moments[row] - moments[first] <= (NAMED if name else UNNAMED)
        else:
            same_blast = bool(name)
        if same_blast:
            turns[row] = turns[first]
        else:
            firsts[name] = row
            turns[row] = count
            count += 1
    return turns


def read_turns(layer: Features, used: Array) -> Array:
    """For each of the `used` records, the number of its blast in the order of firing."""
    rows = np.flatnonzero(used)
    moments = _moments(layer, rows)
    blasts = _blasts(layer, rows)
    alone = "each record as a blast" if moments is None else "the records of one date and time as a blast"
    together = "the records of one blast together" if any(blasts) else alone
    layer.say(f"{layer.title}: the blind check goes by {'date' if moments else 'row'}, and takes {together}.")
    return _numbered(blasts, moments)
