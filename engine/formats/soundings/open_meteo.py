"""An Open-Meteo forecast, as its CSV or JSON: a row for each hour, and a column for each quantity and level."""

from __future__ import annotations

import csv
import json
import math
import re
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from ...errors import InputError, listing
from ...tables.column_units import convert
from ...tables.headers import split_unit
from ...tables.vocabulary import squash
from .ascents import Level, Levels
from .tabular import COLUMNS, PLAIN_TABLE

_QUANTITIES = {
    "temperature": "temperature",
    "windspeed": "wind_speed",
    "winddirection": "wind_from",
    "geopotentialheight": "geopotential height",
}
_VARIABLE = re.compile(f"({'|'.join(_QUANTITIES)})([0-9]{{1,4}})(m|hpa)(.*)")
_LOWEST_ALOFT = 10.0  # m; up to the mast's height, the surface's own values count


class _Forecast(NamedTuple):
    """`place` has the elevation and the clock. `hours` are each a line's number and its values by name."""

    place: Mapping[str, Any]
    units: Mapping[str, str]
    hours: list[tuple[int, Mapping[str, Any]]]


def is_open_meteo(line: str) -> bool:
    return '"utc_offset_seconds"' in line or "elevation,utc_offset_seconds" in line


def open_meteo(lines: Sequence[str], title: str) -> list[Levels]:
    """An ascent for each hour.

    Pressure levels are set at their height above the file's elevation, and those under it are left out.
    """
    try:
        is_json = "".join(lines[:1]).lstrip().startswith(("{", "["))
        forecast = _from_json(lines, title) if is_json else _from_csv(lines, title)
        variables = _variables(forecast.units, title)
        return [_hour(forecast, variables, line, values, title) for line, values in forecast.hours]
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError, csv.Error) as error:
        text = f"it cannot be read as Open-Meteo's hourly forecast ({str(error)[:80]}). Use it as it was downloaded."
        raise InputError(f"{title}: {text} {PLAIN_TABLE}", "unreadable") from None


def _one_place(places: Sequence[Any], title: str) -> Any:
    """The only place of a forecast. Several are refused."""
    if len(places) > 1:
        raise InputError(f"{title} is a forecast for {len(places)} places. Download the site's alone.", "ambiguous")
    return places[0]


def _from_json(lines: Sequence[str], title: str) -> _Forecast:
    whole = json.loads("\n".join(lines))
    place = _one_place(whole, title) if isinstance(whole, list) else whole
    hourly = place.get("hourly", {"time": []})
    hours = [(1, {name: values[hour] for name, values in hourly.items()}) for hour in range(len(hourly["time"]))]
    return _Forecast(place, place.get("hourly_units", {}), list(hours))


def _from_csv(lines: Sequence[str], title: str) -> _Forecast:
    """Blocks with empty lines between: the place, and then the current, hourly and daily values that were asked for."""
    blocks: list[list[tuple[int, list[str]]]] = [[]]
    for number, cells in enumerate(csv.reader(lines), 1):
        if any(cells):
            blocks[-1].append((number, cells))
        elif blocks[-1]:
            blocks.append([])
    (_, keys), *places = blocks[0]
    place = dict(zip(keys, _one_place(places, title)[1]))
    profiles = [block for block in blocks[1:] if block and any(_VARIABLE.match(squash(name)) for name in block[0][1])]
    if not profiles:
        return _Forecast(place, {}, [])
    (_, headers), *rows = max(profiles, key=lambda block: len(block) * len(block[0][1]))  # the hourly one
    units = dict(map(split_unit, headers))
    for number, cells in rows:
        if len(cells) != len(headers):
            raise ValueError(f"line {number} has {len(cells)} values under {len(headers)} headers")
    return _Forecast(place, units, [(number, dict(zip(units, cells))) for number, cells in rows])


def _variables(units: Mapping[str, str], title: str) -> dict[tuple[int, str], dict[str, str]]:
    """By level, as (850, "hpa") or (10, "m"), the file's name for each of our quantities."""
    found: dict[tuple[int, str], dict[str, str]] = {}
    for name, unit in units.items():
        parts = _VARIABLE.fullmatch(squash(name))
        if not parts or unit == "undefined":  # as the model does not give it
            continue
        if parts[4]:
            text = f"its column '{name}' is one of several models' or members', or a day's. Download one model's hours."
            raise InputError(f"{title}: {text}", "ambiguous")
        quantity = _QUANTITIES[parts[1]]
        if _spelt(unit) not in COLUMNS[quantity].units:
            raise InputError(
                f"{title}: the unit of '{name}' is unknown ('{unit}'). Download it in metric units.", "unit"
            )
        found.setdefault((int(parts[2]), parts[3]), {})[quantity] = name
    _check_whole(found, title)
    return found


def _check_whole(found: Mapping[tuple[int, str], Mapping[str, str]], title: str) -> None:
    """Refuse a forecast that lacks the surface, the air aloft, a level's height or half of a wind."""
    lacking = []
    for (at, kind), own in found.items():
        level = f"{at}hPa" if kind == "hpa" else f"{at}m"
        if kind == "hpa" and "geopotential height" not in own:
            lacking.append(f"geopotential_height_{level}")
        if ("wind_speed" in own) != ("wind_from" in own):
            lacking.append(f"wind_direction_{level}" if "wind_speed" in own else f"wind_speed_{level}")
    if "temperature" not in found.get((2, "m"), {}):
        lacking.append("temperature_2m")
    if (10, "m") not in found:
        lacking += ["wind_speed_10m", "wind_direction_10m"]
    if not any(kind == "hpa" or at >= 100 for at, kind in found):
        lacking.append("temperature, wind and geopotential height on pressure levels")
    if lacking:
        text = f"this Open-Meteo forecast lacks the hourly {listing(lacking)}. Download it again with them."
        raise InputError(f"{title}: {text} {PLAIN_TABLE}", "missing")


def _spelt(unit: str) -> str:
    """One of Open-Meteo's units as `COLUMNS` spells it."""
    return {"°": "deg", "mp/h": "mph"}.get(unit, squash(unit))


def _number(value: object) -> float:
    return math.nan if value is None or value == "" else float(str(value))


def _hour(
    forecast: _Forecast,
    variables: Mapping[tuple[int, str], Mapping[str, str]],
    line: int,
    values: Mapping[str, Any],
    title: str,
) -> Levels:
    """One hour's levels, by their height above the ground. Its time is on the file's own clock."""
    elevation, offset = _number(forecast.place["elevation"]), _number(forecast.place["utc_offset_seconds"])
    stamp = str(values["time"])
    if stamp.isdecimal():  # seconds since 1970, in UTC
        date = datetime(1970, 1, 1) + timedelta(seconds=int(stamp) + offset)
    else:
        date = datetime.fromisoformat(stamp).replace(tzinfo=None)
    rows: dict[float, Level] = {}
    for (at, kind), names in variables.items():
        own = dict.fromkeys(_QUANTITIES.values(), math.nan)
        for quantity, name in names.items():
            own[quantity] = convert(_number(values[name]), _spelt(forecast.units[name]), COLUMNS[quantity])
        if kind == "hpa" and math.isnan(elevation):
            raise InputError(
                f"{title} has no elevation to set its pressure levels above. Download it with one.", "missing"
            )
        height = own["geopotential height"] - elevation if kind == "hpa" else at
        known = not (math.isnan(own["temperature"]) and math.isnan(own["wind_speed"]))
        if known and (kind == "m" or (height > _LOWEST_ALOFT and height not in rows)):
            rows[height] = Level(line, height, own["temperature"], own["wind_from"], own["wind_speed"])
    ordered = [rows[height] for height in sorted(rows)]
    return Levels(title, line, date, station=False, utc=offset == 0, rows=ordered, elevation=elevation)
