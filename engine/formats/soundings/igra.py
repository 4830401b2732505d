"""IGRA2 station files. One may hold a century of ascents, so it is streamed, and only the wanted levels are read."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import TextIO

from ...errors import InputError
from ...tasks import checkpoint
from .ascents import Level, Levels
from .listings import moment_of, number_in
from .period import MOST_ASCENTS, Period

HEADER = re.compile(r"#[A-Z0-9-]{11} [0-9]{4} [0-9]{2} [0-9]{2} [0-9]{2} ")
# Each field's name, its slice, and how many of its units make one of ours. They are m, tenths of °C and of m/s, and Pa.
_FIELDS = (
    ("height", 16, 21, 1),
    ("temperature", 22, 27, 10),
    ("wind direction", 40, 45, 1),
    ("wind speed", 46, 51, 10),
    ("pressure", 9, 15, 100),
)
_HOUR = re.compile("[01][0-9]|2[0-3]")
_CHUNK = 1 << 22  # characters, and far more than any one ascent has


def igra2(stream: TextIO, title: str, period: Period) -> list[Levels]:
    """Every ascent. Only those of the period have their levels, and only as many of them as could be used."""
    found = []
    wanted = 0
    for number, text in _ascents(stream, title):
        if not HEADER.match(text):
            if text.strip():
                raise _misread(title, number)
            continue
        levels = _heading(text, title, number)
        found.append(levels)
        if wanted < MOST_ASCENTS and period.holds(levels):
            wanted += 1
            _read_levels(levels, text)
    return found


def _ascents(stream: TextIO, title: str) -> Iterator[tuple[int, str]]:
    """The text from each line that starts with # to the next, with the number of that line."""
    number = 1
    text = ""
    while chunk := stream.read(_CHUNK):
        checkpoint()
        text = text + chunk
        start = 0
        while (end := text.find("#", start + 1)) > 0:
            yield number, text[start:end]
            number += text.count("\n", start, end)
            start = end
        text = text[start:]
        if len(text) > _CHUNK:
            raise _misread(title, number)
    yield number, text


def _misread(title: str, number: int) -> InputError:
    text = "it is neither an IGRA2 header nor a whole level. Use the file as it was published."
    return InputError(f"{title}, line {number}: {text}", "unreadable")


def _heading(text: str, title: str, number: int) -> Levels:
    """Its time is the nominal hour, or where that is 99 the hour of release."""
    hour = next((int(digits) for digits in (text[24:26], text[27:29]) if _HOUR.fullmatch(digits)), None)
    moment = moment_of(title, number, int(text[13:17]), int(text[18:20]), int(text[21:23]), hour or 0)
    return Levels(title, number, None, day=moment.date()) if hour is None else Levels(title, number, moment)


def _read_levels(levels: Levels, text: str) -> None:
    """Add the levels in an ascent's text to `levels`."""
    for number, line in enumerate(text.split("\n")[1:], levels.line + 1):
        if not line.strip():
            continue
        if len(line.rstrip()) < 51 or line[0] not in "123":
            raise _misread(levels.title, number)
        level = Level(number, *(number_in(line[a:b], what, levels, number) / per for what, a, b, per in _FIELDS))
        by_height = line[0] == "3" and math.isnan(level.temperature)  # these may follow the pressure levels
        if by_height:
            levels.winds.append(level)
        else:
            levels.rows.append(level)
