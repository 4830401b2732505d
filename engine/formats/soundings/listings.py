"""Soundings that are not tables: which format a text is, and the University of Wyoming's list, SPC and BUFKIT."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from datetime import datetime

from ...errors import InputError
from ...tables.cell_text import quoted
from ...tables.values import MONTHS
from .ascents import KNOT, Level, Levels
from .open_meteo import is_open_meteo, open_meteo

Reader = Callable[[Sequence[str], str], "list[Levels]"]
_NUMBER = re.compile(r"[+-]?(?:[0-9]{1,9}\.?[0-9]{0,20}|\.[0-9]{1,20})")
_MISSING = (-9999, -8888, -999)
_LIST_HEADER = re.compile(r" {3}PRES {3}HGHT {3}TEMP")
_LIST_TITLE = re.compile(r"Observations at ([0-9]{2}) ?(?:Z|UTC) ([0-9]{1,2}) ([A-Za-z]{3}) ([0-9]{4})")
_LIST_WIDTH = 7  # characters to a column
_LIST_UNITS = {"HGHT": {"m": 1.0}, "TEMP": {"C": 1.0}, "DRCT": {"deg": 1.0}, "SKNT": {"knot": KNOT, "m/s": 1.0}}
_STAMP = re.compile(r"\b([0-9]{2})([0-9]{2})([0-9]{2})/([0-9]{2})([0-9]{2})\b")
_BUFKIT_NAMES = re.compile(r"\s*SNPARM\s*=(.*)")
_BUFKIT_GROUND = re.compile(r"\bSELV\s*=\s*(\S+)")
_BUFKIT_NEEDS = ("PRES", "TMPC", "DRCT", "SKNT")


def reader_for(lines: Sequence[str]) -> Reader | None:
    """The reader of a text's format, unless it is a table."""
    for line in lines:
        if _LIST_HEADER.match(line):
            return wyoming_list
        if line.strip() == "%RAW%":
            return spc
        if _BUFKIT_NAMES.match(line):
            return bufkit
        if is_open_meteo(line):
            return open_meteo
    return None


def number_in(text: str, what: str, levels: Levels, line: int) -> float:
    """The number in a field, or NaN if it is empty or a code for missing. Anything else raises InputError."""
    text = text.strip()
    if text.lower() in ("", "nan"):
        return math.nan
    if not _NUMBER.fullmatch(text):
        raise levels.error(line, f"the {what} {quoted(text)} is not a number. Correct it.", "unreadable")
    return math.nan if float(text) in _MISSING else float(text)


def moment_of(title: str, line: int, year: int, month: int, day: int, hour: int, minute: int = 0) -> datetime:
    """The moment that a line gives. One that is not in the calendar raises InputError."""
    try:
        return datetime(year, month, day, hour, minute)
    except ValueError:
        raise InputError(f"{title}, line {line}: its date is not in the calendar. Correct it.", "unreadable") from None


def _stamp(line: str, title: str, number: int) -> datetime | None:
    """The moment in a line that has one as YYMMDD/HHMM."""
    stamp = _STAMP.search(line)
    if not stamp:
        return None
    year, *rest = map(int, stamp.groups())
    return moment_of(title, number, year + (2000 if year < 50 else 1900), *rest)


def spc(lines: Sequence[str], title: str) -> list[Levels]:
    """Between %RAW% and %END%: hPa, m, °C, dew point, degrees and knots."""
    found: list[Levels] = []
    date = None
    inside = False
    titled = False
    for number, line in enumerate(map(str.strip, lines), 1):
        if line == "%RAW%":
            found.append(Levels(title, number, date))
            date = None
            inside = True
        elif line in ("%END%", "%TITLE%"):
            inside = False
            titled = line == "%TITLE%"
        elif inside and line:
            found[-1].rows.append(_spc_level(line, found[-1], number))
        elif titled and (stamp := _stamp(line, title, number)):
            date = stamp
            titled = False
    return found


def _spc_level(line: str, levels: Levels, number: int) -> Level:
    names = ("pressure", "height", "temperature", "dew point", "wind direction", "wind speed")
    cells = line.split(",")
    if len(cells) < len(names):
        raise levels.error(number, f"it has {len(cells)} of the values {', '.join(names)}. Correct it.", "unreadable")
    pressure, height, temperature, _, wind_from, knots = (
        number_in(c, what, levels, number) for c, what in zip(cells, names)
    )
    return Level(number, height, temperature, wind_from, knots * KNOT, pressure)


def bufkit(lines: Sequence[str], title: str) -> list[Levels]:
    """A block for each hour, whose levels wrap over lines in the order that SNPARM gives. Surface values end a run."""
    found: list[Levels] = []
    names: list[str] = []
    values: list[float] = []  # of a level that is not yet whole
    ground = math.nan
    begun = len(lines)
    for number, line in enumerate(lines, 1):
        words = line.split()
        if values and ("=" in line or words[:1] == ["STN"]):
            break
        if listed := _BUFKIT_NAMES.match(line):
            names = _bufkit_names(listed[1], title, number)
        elif words[:1] == ["STN"]:
            names = []
        elif names and "STID" in line:
            found.append(Levels(title, number, _stamp(line, title, number)))
        elif found and (elevation := _BUFKIT_GROUND.search(line)):
            ground = number_in(elevation[1], "SELV", found[-1], number)
        elif found and names and words and "=" not in line and not set(words) <= set(names):
            if not values:
                begun = number
            values += [number_in(word, "value", found[-1], number) for word in words]
            if len(values) > len(names):
                break
            if len(values) == len(names):
                level = dict(zip(names, values))
                height = level.get("HGHT", math.nan if found[-1].rows else ground)
                found[-1].rows.append(
                    Level(begun, height, level["TMPC"], level["DRCT"], level["SKNT"] * KNOT, level["PRES"])
                )
                values = []
    if values:
        text = f"the level does not have the {len(names)} values that SNPARM names. Use the file as it was published."
        raise found[-1].error(begun, text, "unreadable")
    return found


def _bufkit_names(listed: str, title: str, number: int) -> list[str]:
    """The parameters that SNPARM lists, in order. They must include those that a level needs."""
    names = [name.strip().upper() for name in listed.split(";") if name.strip()]
    lacking = [name for name in _BUFKIT_NEEDS if name not in names]
    if lacking:
        text = f"this BUFKIT file has no {' or '.join(lacking)}. Use it as it was published."
        raise InputError(f"{title}, line {number}: {text}", "missing")
    return names


def wyoming_list(lines: Sequence[str], title: str) -> list[Levels]:
    """Fields of 7 characters under a line of names and a line of units, in a web page or saved as text."""
    found: list[Levels] = []
    date = None
    columns: list[tuple[str, int, float]] = []
    for number, line in enumerate(lines, 1):
        if stamp := _LIST_TITLE.search(line):
            month = next((at for at, name in enumerate(MONTHS, 1) if name.startswith(stamp[3].lower())), 0)
            date = moment_of(title, number, int(stamp[4]), month, int(stamp[2]), int(stamp[1]))
            columns = []
        elif _LIST_HEADER.match(line):
            found.append(Levels(title, number, date))
            date = None
            columns = _list_columns(line, "".join(lines[number : number + 1]), found[-1])
        elif line.lstrip().startswith(("<", "Station ")):
            columns = []
        elif columns and line.strip("- ") and number > found[-1].line + 1:
            found[-1].rows.append(_list_level(line.partition("<")[0], columns, found[-1], number))
    return found


def _list_columns(names: str, units: str, levels: Levels) -> list[tuple[str, int, float]]:
    """The name, start and size in our unit of each column that a level needs."""
    places = range(0, min(len(names), 100 * _LIST_WIDTH), _LIST_WIDTH)
    starts = {names[at : at + _LIST_WIDTH].strip().replace("SPED", "SKNT"): at for at in places}
    columns = []
    for name, sizes in {**_LIST_UNITS, "PRES": {"hPa": 1.0, "mb": 1.0}}.items():
        if name not in starts:
            raise levels.error(levels.line, f"it has no column {name}. Use the list as it was published.", "missing")
        unit = units[starts[name] : starts[name] + _LIST_WIDTH].strip()
        if unit not in sizes:
            text = f"the unit of {name} is {quoted(unit)}, not {' or '.join(sizes)}. Use the list as it was published."
            raise levels.error(levels.line + 1, text, "unit")
        columns.append((name, starts[name], sizes[unit]))
    return columns


def _list_level(line: str, columns: list[tuple[str, int, float]], levels: Levels, number: int) -> Level:
    cells = [line[at : at + _LIST_WIDTH].ljust(_LIST_WIDTH) for _, at, _ in columns]
    if any(cell.strip() and cell.endswith(" ") for cell in cells):
        raise levels.error(number, "its values are not under their names. Restore its spaces.", "unreadable")
    return Level(number, *(number_in(c, name, levels, number) * size for c, (name, _, size) in zip(cells, columns)))
