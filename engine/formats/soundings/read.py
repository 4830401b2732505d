"""A sounding file's ascents, in any of our formats. The format is told from the contents, not from the name."""

from __future__ import annotations

import io
import re
import tempfile
from pathlib import Path

from ...errors import InputError, Notice, listing
from ...laws.atmosphere import Ascent
from ...tables import size_limits as limits
from ...tables.table import Say, Warn
from ..spreadsheets.encoding import UTF16_MARKS
from ..table_files import read_table
from .ascents import Levels, to_ascent
from .ground_level import in_the_air
from .igra import HEADER, igra2
from .listings import reader_for
from .period import Period
from .tabular import PLAIN_TABLE, table_levels
from .unpacking import opened

_GLIMPSE = 4096  # bytes that tell an IGRA2 file
_GRIDS = (b"GRIB", b"BUFR", b"CDF\x01", b"CDF\x02", b"\x89HDF")
_ALWAYS = Period()


def read_soundings(
    path: str,
    warn: Warn = lambda notice: None,
    say: Say = lambda message: None,
    period: Period = _ALWAYS,
    ground: float | None = None,
) -> tuple[Ascent, ...]:
    """The ascents of a period, in the file's order. There is at least one.

    `ground` is the site's level above the sea, if that is known.
    """
    title = f"'{Path(path).name}'"
    found, is_archive = _levels(path, title, period, warn, say)
    ascents = []
    faults = []
    for levels in in_the_air(period.pick(found, title, warn, say), ground, warn):
        if not (levels.rows or levels.winds):
            warn(levels.notice(levels.line, "this ascent has no levels, and is left out."))
            continue
        try:
            ascents.append(to_ascent(levels, warn))
        except InputError as error:
            # A station's archive has balloons that burst early, or measured only the wind. Its user cannot mend those.
            if not (is_archive and error.kind in ("missing", "shallow")):
                raise
            faults.append((levels.name, error))
        else:
            say(f"{title}: {levels.name}, known to {ascents[-1].depth:,.0f} m above the ground")
    if not ascents:
        raise faults[0][1] if faults else InputError(f"{title} has no levels. Give it a row for each height.", "empty")
    if faults:
        text = f"{len(faults)} ascent(s) have too little temperature or wind, and are left out"
        warn(Notice("sounding", f"{text}: {listing([name for name, _ in faults])}.").within(title))
    return tuple(ascents)


def _levels(path: str, title: str, period: Period, warn: Warn, say: Say) -> tuple[list[Levels], bool]:
    """A file's ascents, and whether it is a station's archive."""
    with opened(path, title) as (stream, packed):
        start = stream.read(_GLIMPSE)
        stream.seek(0)
        encoding = "utf-16" if start.startswith(UTF16_MARKS) else "utf-8-sig"
        if HEADER.match(start.decode(encoding, "replace").lstrip()):
            return igra2(io.TextIOWrapper(stream, encoding, "replace"), title, period), True
        data = stream.read(limits.MOST_BYTES + 1)
    limits.check_bytes(len(data), title)
    if data.startswith(_GRIDS):
        raise InputError(
            f"{title} is a GRIB, BUFR or netCDF file, which is not one of our layouts. {PLAIN_TABLE}", "file"
        )
    lines = re.split(r"\r\n|\n|\r", data.decode(encoding, "replace"))
    reader = reader_for(lines)
    if reader:
        return reader(lines, title), False
    if not packed:
        table = read_table(path, warn=warn)
    else:
        with tempfile.TemporaryDirectory() as folder:
            unpacked = Path(folder, Path(path).name)  # under its own name, for messages
            unpacked.write_bytes(data)
            table = read_table(str(unpacked), warn=warn)
    table.say = say
    return table_levels(table), False
