"""A sounding's levels, in whatever format they came, checked and made into an ascent."""

from __future__ import annotations

import datetime as dt
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import InputError, Notice, listing
from ...laws.atmosphere import ZERO_CELSIUS, Ascent, wind_components
from ...tables.table import Warn

SHALLOWEST = 100.0  # m that temperature and wind must both reach
HIGHEST = 10_000.0  # m above the ground; higher levels are not used
KNOT = 1852 / 3600  # m/s
NEAR_GROUND = 30.0  # m
_WIDEST_GAP = 1500.0  # m between levels, without a warning
_GAPS_MATTER_BELOW = 3000.0  # m above the ground
_DRY_LAPSE = 0.01  # °C per m by which dry air cools as it rises
_MOST_EXTRA_COOLING = 8.0  # °C beyond that lapse
JITTER = 10.0  # m that a balloon's heights may step back, as they are rounded and merged from two reports
_METRES_PER_KELVIN = 29.27  # the gas constant of air over gravity
_UNITS = "Correct it, or if it is in another unit, give a plain table with the unit in its header."


class Level(NamedTuple):
    """One line of a sounding, in m, °C, degrees, m/s and hPa. What it lacks is NaN."""

    line: int
    height: float
    temperature: float
    wind_from: float
    wind_speed: float
    pressure: float = math.nan


@dataclass
class Levels:
    """The levels of an ascent that starts on `line`. A `station`'s heights are above sea level, and its time is UTC.

    `winds` are further levels that have an order of their own. `day` stands in for a `date` whose hour is not known.
    `elevation` is the ground that heights are measured from, where they are not a station's and the file says.
    """

    title: str
    line: int
    date: dt.datetime | None
    station: bool = True
    utc: bool = True
    rows: list[Level] = field(default_factory=list)
    winds: list[Level] = field(default_factory=list)
    day: dt.date | None = None
    elevation: float = math.nan

    def error(self, line: int, problem: str, kind: str) -> InputError:
        return InputError(f"{self.title}, line {line}: {problem}", kind)

    def notice(self, line: int, text: str) -> Notice:
        return Notice("sounding", text).within(f"{self.title}, line {line}")

    @property
    def name(self) -> str:
        """What messages and results call the ascent: its time, or else its line."""
        if self.date:
            zone = " UTC" if self.utc else ""
            return f"{self.date:%Y-%m-%d %H:%M}{zone}"
        return f"the ascent of {self.day} at line {self.line}" if self.day else f"the ascent at line {self.line}"


def to_ascent(levels: Levels, warn: Warn) -> Ascent:
    """The checked profile of some levels, by height above the ground. Faults and too little cover raise InputError.

    Temperature and the wind's two components are interpolated apart, since a level may lack either.
    """
    rows = _above_ground(levels, warn)
    for row in rows:
        _check_values(levels, row)
    warm = [row for row in rows if not math.isnan(row.temperature)]
    windy = [row for row in rows if row.wind_speed == 0 or not math.isnan(row.wind_speed + row.wind_from)]
    for what, some in (("temperature", warm), ("wind", windy)):
        _check_cover(levels, what, some, warn)
    _check_lapse(levels, warm)
    heights = np.unique([0.0, *(row.height for row in warm + windy)])
    east, north = wind_components(_column(windy, "wind_speed"), np.nan_to_num(_column(windy, "wind_from")))
    return Ascent(
        heights,
        np.interp(heights, _column(warm, "height"), _column(warm, "temperature")),
        np.interp(heights, _column(windy, "height"), east),
        np.interp(heights, _column(windy, "height"), north),
        min(warm[-1].height, windy[-1].height),
        levels.name,
        levels.date,
        levels.utc,
    )


def _column(rows: list[Level], name: str) -> Array:
    return np.array([getattr(row, name) for row in rows], float)


def _above_ground(levels: Levels, warn: Warn) -> list[Level]:
    """The levels in order of their height above the ground, which for a station is its first with a temperature."""
    rows = levels.rows
    ground = 0.0
    if levels.station:
        first = next((at for at, row in enumerate(rows) if not math.isnan(row.temperature)), None)
        if first is None:
            raise levels.error(levels.line, "this ascent has no temperature. Remove it, or use another.", "missing")
        rows = _with_heights(levels, rows[first:], warn)
        ground = rows[0].height
    kept = []
    for some in (rows, [row for row in levels.winds if row.height >= ground]):
        lifted = [row._replace(height=row.height - ground) for row in some]
        _check_order(levels, lifted, ground)
        kept += [row._replace(height=max(row.height, 0.0)) for row in lifted if row.height <= HIGHEST]
    return sorted(kept, key=lambda row: row.height)


def _with_heights(levels: Levels, rows: list[Level], warn: Warn) -> list[Level]:
    """A level with no height takes one from its pressure, by the hypsometric equation between the levels with both."""
    placed = [row for row in rows if row.pressure > 0]
    known = np.array([not math.isnan(row.height) for row in placed])
    if known.any() and not known.all():
        lines = _column(placed, "line")
        kelvin = _column(placed, "temperature") + ZERO_CELSIUS
        measured = ~np.isnan(kelvin)
        kelvin = np.interp(lines, lines[measured], kelvin[measured]) if measured.any() else np.full(len(lines), 273.0)
        layers = -np.diff(np.log(_column(placed, "pressure"))) * _METRES_PER_KELVIN * (kelvin[1:] + kelvin[:-1]) / 2
        rise = np.r_[0, np.cumsum(layers)]
        heights = rise + np.interp(rise, rise[known], (_column(placed, "height") - rise)[known])
        worked = dict(zip(lines.tolist(), heights.tolist()))
        rows = [row._replace(height=worked.get(row.line, math.nan)) if math.isnan(row.height) else row for row in rows]
    if math.isnan(rows[0].height):
        raise levels.error(rows[0].line, "the ground has no height, and none follows from it. Fill it in.", "missing")
    lost = [str(row.line) for row in rows if math.isnan(row.height)]
    if lost:
        text = f"{levels.title}: a level with no height or pressure is left out, on line(s) {listing(lost)}."
        warn(Notice("sounding", text, levels.title))
    return [row for row in rows if not math.isnan(row.height)]


def _check_order(levels: Levels, rows: list[Level], ground: float) -> None:
    """Refuse heights that do not rise. A station's may step back by `JITTER`."""
    remedy = "Correct it." if levels.station else "List each ascent from the ground up, with a 'date' of its own."
    highest = None
    for row in rows:
        if highest is None or row.height > highest.height:
            highest = row
        elif row.height <= HIGHEST and (not levels.station or row.height < highest.height - JITTER):
            text = f"{row.height + ground:g} m is out of order, after {highest.height + ground:g} m on line"
            raise levels.error(row.line, f"the height {text} {highest.line}. {remedy}", "order")


def _check_values(levels: Levels, row: Level) -> None:
    """Refuse a temperature or a wind that no air has, and that is probably in another unit."""
    fastest = min(50 + row.height / 50, 150)
    bounds = (
        ("temperature", row.temperature, -95, 57, "°C"),
        ("wind speed", row.wind_speed, 0, fastest, "m/s"),
        ("wind direction", row.wind_from, 0, 360, "degrees"),
    )
    for what, value, low, high, unit in bounds:
        if value < low or value > high:
            text = f"a {what} of {value:g} {unit} is implausible: expected {low:g} to {high:.0f}."
            raise levels.error(row.line, f"{text} {_remedy(levels)}", "unit")


def _remedy(levels: Levels) -> str:
    return _UNITS if levels.station else "Correct it, or put its unit in the header, such as (°F), (K), (kt) or (ft)."


def _check_cover(levels: Levels, what: str, rows: list[Level], warn: Warn) -> None:
    """A quantity must be known from near the ground to well above it."""
    if not rows:
        calm = " For calm air, give a wind speed of 0." if what == "wind" else ""
        text = f"this ascent has no {what} within {HIGHEST:,.0f} m of the ground. Add it.{calm}"
        raise levels.error(levels.line, text, "missing")
    lowest, highest = rows[0], rows[-1]
    if highest.height < SHALLOWEST:
        text = f"the profile is too shallow: its {what} ends {highest.height:g} m above the ground, and must reach"
        remedy = "Add higher levels, or if the heights are not in metres, put their unit in the header."
        raise levels.error(highest.line, f"{text} {SHALLOWEST:g} m. {remedy}", "shallow")
    if lowest.height > NEAR_GROUND:
        text = f"the lowest {what} is {lowest.height:g} m above the ground"
        if not levels.station:
            remedy = f"Give one in the lowest {NEAR_GROUND:g} m. Heights are above the ground, not the sea."
            raise levels.error(lowest.line, f"{text}. {remedy}", "missing")
        warn(levels.notice(lowest.line, f"{text}, and is taken to hold below that. The gain downwind may be too low."))
    for below, above in zip(rows, rows[1:]):
        if below.height < _GAPS_MATTER_BELOW and above.height - below.height > _WIDEST_GAP:
            text = f"there is no {what} from {below.height:.0f} to {above.height:.0f} m above the ground."
            warn(levels.notice(above.line, f"{text} A layer that raises the level could be missed."))


def _check_lapse(levels: Levels, rows: list[Level]) -> None:
    """Air overturns if it cools by more than 1 °C in 100 m. Only a thin layer over hot ground, or °F, exceeds that."""
    potential = _column(rows, "temperature") + _DRY_LAPSE * _column(rows, "height")
    steep = np.flatnonzero(np.maximum.accumulate(potential) - potential > _MOST_EXTRA_COOLING)
    if len(steep):
        row = rows[steep[0]]
        warmest = rows[int(potential[: steep[0]].argmax())]
        fall, rise = warmest.temperature - row.temperature, row.height - warmest.height
        text = f"the temperature falls by {fall:.1f} °C in the {rise:.0f} m from line {warmest.line}"
        raise levels.error(row.line, f"{text}, faster than air can. {_remedy(levels)}", "unit")
