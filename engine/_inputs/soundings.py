"""A sounding file's ascents, in any of five formats. The format is told from the contents, not from the name."""

from __future__ import annotations

import re
from pathlib import Path

from ..errors import InputError
from ..laws._atmosphere import Ascent
from ..tables.files import _text_bytes, read_table
from ..tables.table import Say, Warn
from .ascents import Levels, to_ascent
from .sounding_table import table_levels
from .sounding_text import reader_for


def read_soundings(path: str, warn: Warn = lambda notice: None, say: Say = lambda message: None) -> tuple[Ascent, ...]:
    """Every ascent in a file, in the file's order. There is at least one."""
    title = f"'{Path(path).name}'"
    ascents = []
    for levels in _levels(path, title, warn, say):
        if levels.rows or levels.winds:
            ascents.append(to_ascent(levels, warn))
            say(f"{title}: {levels.name}, known to {ascents[-1].depth:,.0f} m above the ground")
        else:
            warn(levels.notice(levels.line, "this ascent has no levels, and is left out."))
    if not ascents:
        raise InputError(f"{title} has no levels. Give it a row for each height.", "empty")
    return tuple(ascents)


def _levels(path: str, title: str, warn: Warn, say: Say) -> list[Levels]:
    data = _text_bytes(path, title) or b""
    wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))  # all that is read of a station's text is ASCII
    lines = re.split(r"\r\n|\n|\r", data.decode("utf-16" if wide else "utf-8-sig", "replace"))
    reader = reader_for(lines)
    if reader:
        return reader(lines, title)
    table = read_table(path, warn=warn)
    table.say = say
    return table_levels(table)
