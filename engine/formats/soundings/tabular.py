"""Soundings that are tables: a plain one from a forecast or a mast, and the University of Wyoming's CSV."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from datetime import datetime, timedelta

from ...constants import FOOT
from ...errors import InputError, Notice, listing
from ...laws.atmosphere import ZERO_CELSIUS
from ...tables.cell_text import quoted
from ...tables.cells import EVIDENCE_ROWS, Cell
from ...tables.column_units import convert
from ...tables.headers import split_unit
from ...tables.table import Table
from ...tables.values import Below, decimal_marks, is_missing, parse_clock, parse_number
from ...tables.vocabulary import DEGREES, LENGTH, Factor, Quantity, squash
from .ascents import KNOT, Level, Levels
from .ground_level import is_forecast

PLAIN_TABLE = (
    "A plain table serves: a row for each level, with 'height' above the ground in m, 'temperature' in °C, "
    "'wind_speed' in m/s, 'wind_from' in degrees, and perhaps 'date'."
)
_NEXT_BALLOON = timedelta(minutes=30)  # a balloon's rows may each have their own time
_COMPASS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")
_TEMPERATURE: dict[str, Factor] = {
    **dict.fromkeys(("c", "oc", "degc", "degreesc", "celsius"), 1.0),
    **dict.fromkeys(("f", "of", "degf", "degreesf", "fahrenheit"), lambda degrees: (degrees - 32) / 1.8),
    **dict.fromkeys(("k", "kelvin"), lambda kelvin: kelvin - ZERO_CELSIUS),
}
_SPEED: dict[str, Factor] = {
    **dict.fromkeys(("ms", "msec", "ms1", "mps"), 1.0),
    **dict.fromkeys(("kmh", "kmhr", "kph", "kmh1"), 1 / 3.6),
    **dict.fromkeys(("kt", "kts", "kn", "knot", "knots"), KNOT),
    **dict.fromkeys(("mph", "mih"), 5280 * FOOT / 3600),
    **dict.fromkeys(("fts", "fps"), FOOT),
}
_ABOVE_GROUND = {**LENGTH, "agl": 1.0, "magl": 1.0, "ftagl": FOOT}
COLUMNS = {
    "height": Quantity(("height above ground", "height agl", "agl", "z", "高度"), "m", _ABOVE_GROUND),
    "geopotential height": Quantity((), "m", {**LENGTH, "gpm": 1.0}),
    "temperature": Quantity(("temp", "air temperature", "air temp", "温度", "溫度"), "°C", _TEMPERATURE),
    "wind_from": Quantity(("wind direction", "wind dir", "direction", "wdir", "风向", "風向"), "degrees", DEGREES),
    "wind_speed": Quantity(("speed", "wspd", "风速", "風速"), "m/s", _SPEED),
    "pressure": Quantity((), "hPa", {"hpa": 1.0, "mb": 1.0, "mbar": 1.0, "pa": 0.01, "kpa": 10.0}),
}


def table_levels(table: Table) -> list[Levels]:
    """A table's ascents. One with a geopotential height, and none above the ground, is a balloon or a forecast."""
    station = _find(table, "height") is None and _find(table, "geopotential height") is not None
    names = ["geopotential height" if station else "height", "temperature", "wind_from", "wind_speed"]
    columns = [_numbers(table, name) for name in names]
    try:
        if _find(table, "pressure"):
            columns.append(_numbers(table, "pressure"))
    except InputError:
        if station:  # with heights above the ground, it serves only as a check
            raise
    rows = [Level(line, *values) for line, *values in zip(table.lines, *columns)]
    dates = _dates(table)
    if station:
        balloons = _by_balloon(table, rows, dates)
        if not all(map(is_forecast, balloons)):
            return balloons
        utc = _in_utc(table)  # a forecast may be on the site's clock
        return [replace(levels, utc=utc) for levels in balloons]
    for row, level in enumerate(rows):
        _check_whole(table, row, level)
    return _by_date(table, rows, dates)


def _unit_of(header: str, name: str) -> str | None:
    """The unit that a header gives, in brackets or after the name, if it names this column."""
    spellings = set(map(squash, (name, *COLUMNS[name].aliases)))
    stem, unit = split_unit(header)
    if squash(stem) in spellings:
        return squash(re.sub(r"^in ", "", unit))
    rests = (squash(header)[len(spelt) :] for spelt in sorted(spellings) if squash(header).startswith(spelt))
    return next((unit for rest in rests for unit in COLUMNS[name].units if rest in (unit, f"in{unit}")), None)


def _find(table: Table, name: str) -> tuple[int, str] | None:
    """The index and stated unit of one of the `COLUMNS`, or None. Two that could both be it are refused."""
    found = [(at, unit) for at, header in enumerate(table.headers) if (unit := _unit_of(header, name)) is not None]
    if len(found) > 1:
        pair = " and ".join(f"'{table.headers[column]}'" for column, _ in found[:2])
        raise InputError(f"{table.title}: the columns {pair} could both be {name}. Rename or remove one.", "ambiguous")
    return found[0] if found else None


def _numbers(table: Table, name: str) -> list[float]:
    """A column in our unit, with NaN where it is empty."""
    quantity = COLUMNS[name]
    found = _find(table, name)
    if found is None:
        raise InputError(
            f"{table.title} is in none of our layouts (Wyoming, IGRA2, SPC, BUFKIT, and Open-Meteo's own CSV or JSON), "
            f"and as a table it has no {name}. {PLAIN_TABLE} Its columns are: {listing(table.headers, 12) or 'none'}.",
            "missing",
        )
    column, unit = found
    header = table.headers[column]
    if unit and unit not in quantity.units:
        text = f"the unit of column '{header}' is unknown. Give the values in {quantity.unit} and name it '{name}'."
        raise InputError(f"{table.title}: {text}", "unit")
    _check_no_unit_column(table, header, unit)
    cells = [row[column] for row in table.rows]
    here = decimal_marks(cells)
    marks = here or decimal_marks(cell for row in table.rows[:EVIDENCE_ROWS] for cell in row)
    values = []
    for row, cell in enumerate(cells):
        try:
            values.append(_value(cell, name, unit, marks, bool(here)))
        except InputError as error:
            raise InputError(f"{table.where(row)}, column '{header}': {quoted(cell)} {error}", error.kind) from None
    assumed = "" if unit else f", in {quantity.unit}"
    table.say(f"{table.title}: {name} from column '{header}'{assumed}")
    return values


def _check_no_unit_column(table: Table, header: str, unit: str) -> None:
    """Refuse a column that states no unit beside a column of units, which is not read here."""
    other = next((own for own in table.headers if re.search("(units?|uom)$", squash(own))), None)
    if other and not unit:
        text = f"the column '{other}' is not applied to '{header}'. Put each unit in its column's header."
        raise InputError(f"{table.title}: {text}", "unit")


def _value(cell: Cell, name: str, unit: str, marks: set[str], known_here: bool) -> float:
    """One cell in our unit. It may be a point of the compass, or calm. An empty cell or a variable wind is NaN."""
    if is_missing(cell):
        return math.nan
    word = squash(cell) if isinstance(cell, str) else ""
    if name == "wind_from" and word in _COMPASS:
        return 22.5 * _COMPASS.index(word)
    if name.startswith("wind") and word in ("calm", "vrb", "variable"):
        return 0.0 if (name, word) == ("wind_speed", "calm") else math.nan
    number, written = parse_number(cell, marks, known_here)
    if isinstance(number, Below) or (squash(written) and squash(written) not in COLUMNS[name].units):
        raise InputError("is not a number in a known unit. Correct it.", "unreadable")
    return convert(number, squash(written) or unit, COLUMNS[name])


def _check_whole(table: Table, row: int, level: Level) -> None:
    """Refuse a row with no height, or with half of a wind."""
    if not level.height >= 0:
        raise table.error(row, None, "it needs a height above the ground, of 0 or more. Correct it.", "missing")
    if level.wind_speed != 0 and math.isnan(level.wind_speed) != math.isnan(level.wind_from):
        raise table.error(row, None, "the wind needs both a speed and a direction. Give both, or neither.", "missing")


def _dates(table: Table) -> list[datetime | None]:
    """Each row's moment, from a date and perhaps a time beside it, or from a time column that holds both."""
    if not table.has("date") and table.has("time"):
        table.assign("date", table.header_of("time"))
    if not table.has("date"):
        return [None] * len(table)
    clocks = table.read("time", lambda cell, _: parse_clock(cell))
    days = [moment for moment, _ in table.dates("date", required=True)]
    return [day if clock is None else datetime.combine(day.date(), clock) for day, clock in zip(days, clocks)]


def _in_utc(table: Table) -> bool:
    """Whether the headers of the date and time, or their first cells, say UTC."""
    marks = [table.header_of(name) + " " + str(cell) for name in ("date", "time") for cell in table.raw(name)[:1]]
    return bool(re.search(r"(?i)(?<![a-z])(utc|gmt|z)(?![a-z+-])|\+00:?00", " ".join(marks)))


def _by_date(table: Table, rows: list[Level], dates: list[datetime | None]) -> list[Levels]:
    """A plain table's ascents: one for each moment, wherever its rows are."""
    dated: dict[datetime | None, Levels] = {}
    utc = _in_utc(table)
    for level, date in zip(rows, dates):
        if date not in dated:
            dated[date] = Levels(table.title, level.line, date, station=False, utc=utc)
        dated[date].rows.append(level)
    if not utc and (table.zoned("date") or table.zoned("time")):
        table.warn(Notice("time zone", "its times are shown as written, without their zone.").within(table.title))
    return list(dated.values())


def _by_balloon(table: Table, rows: list[Level], dates: list[datetime | None]) -> list[Levels]:
    """A station's ascents. A new one starts wherever the time jumps from one row to the next."""
    found: list[Levels] = []
    for level, date, before in zip(rows, dates, [None, *dates]):
        if not found or (date and before and abs(date - before) > _NEXT_BALLOON):
            found.append(Levels(table.title, level.line, date))
        found[-1].rows.append(level)
    return found
