"""Which columns hold times of day, whatever format their headers state."""

from __future__ import annotations

import re
from datetime import datetime, time

from ..errors import InputError
from .cell_text import is_missing, plain
from .cells import Cell, rough_number
from .dates import hour_of_day, parse_clock
from .headers import split_format
from .table import Table
from .vocabulary import squash

_CLOCK_FORMAT = re.compile(r"(?i)(?<![a-z])hh?[:.h ]?mm|(?<!\d)(12|24).?h|(?<![a-z])[ap]\.?m(?![a-z])")
_MINUTES_FORMAT = re.compile(r"(?i)mm?[:.]ss?(\.\w+)?")
_IN_TEXT = re.compile(r"(?i)(?<![\d:+-])(\d\d?[:h]\d\d(?::\d\d)?(?:\s?[ap]\.?m)?)(?!\d)|^(\d\d?)\s?([ap]\.?m)\.?$")


def clock_in(cell: Cell) -> time | None:
    """The time of day that a cell plainly shows, alone or after a date. A date alone has none."""
    if isinstance(cell, datetime):
        return None if is_missing(cell) or cell.time() == time() else cell.time()
    if isinstance(cell, time):
        return cell
    match = _IN_TEXT.search(plain(cell)) if isinstance(cell, str) else None
    try:
        return parse_clock(match[1] or f"{match[2]}:00 {match[3]}") if match else None
    except InputError:
        return None


def is_minutes(header: str) -> bool:
    """Whether a header says that its cells are minutes and seconds, though they look like times of day."""
    return bool(_MINUTES_FORMAT.fullmatch(split_format(header)[1]))


def clock_times(table: Table) -> list[time | None]:
    """Each row's time of day, from its 'time'.

    A time in a unit such as seconds is that of the peak within its record, and no time of day.
    """
    found = table.find("time")
    header = table.header_of("time")
    stated = split_format(header)[1]
    has_unit = found is not None and found[1] != "" and not _CLOCK_FORMAT.search(stated)
    if is_minutes(header) or (has_unit and not any(map(clock_in, table.raw("time")))):
        return [None] * len(table)
    return table.read("time", lambda cell, _: _in_format(cell, stated))


def _in_format(cell: Cell, stated: str) -> time:
    """A time of day. 2330 and 23.30 count only where the header's format says so."""
    number = rough_number(cell, ".," if isinstance(cell, str) and "," in cell else ".")
    form = stated.lower()
    if number and not number[1]:
        if form in ("hhmm", "hhmmss") and number[0].is_integer():
            digits = f"{number[0]:0{len(form)}.0f}"
            return parse_clock(":".join(re.findall(r"\d\d?", digits)))
        if form in ("hh.mm", "h.mm") and round(number[0], 2) == number[0]:
            return parse_clock(f"{number[0]:.2f}".replace(".", ":"))
    clock = parse_clock(cell)
    if squash(form) in ("am", "pm") and 1 <= clock.hour <= 12:
        return clock.replace(hour=hour_of_day(clock.hour, pm=squash(form) == "pm"))
    return clock
