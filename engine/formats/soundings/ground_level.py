"""A sounding's levels against the site's own ground. The thresholds are ours.

A balloon starts on the ground. A forecast on pressure levels starts at 1,000 hPa wherever the ground is, and makes up
values for the levels that are inside the hill.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from ...errors import Notice
from ...tables.table import Warn
from .ascents import JITTER, NEAR_GROUND, Level, Levels

SAME_GROUND = 150.0  # m that a sounding's ground may differ from the site's without a warning
_WEATHER_SHIFT = 400.0  # m that the weather can move a pressure level


def in_the_air(found: Sequence[Levels], ground: float | None, warn: Warn) -> list[Levels]:
    """Ascents without their levels that are under the site, whose `ground` is in m above the sea if it is known."""
    kept = [_without_buried(levels, ground) if is_forecast(levels) else levels for levels in found]
    buried = sum(len(before.rows) - len(after.rows) for before, after in zip(found, kept))
    texts = []
    if buried:
        where = "its surface" if ground is None else f"the site's ground ({ground:,.0f} m)"
        texts.append(f"{buried} level(s) under {where} are not air, and are left out.")
    for levels in kept:
        doubt = _doubt(levels, ground)
        if doubt:
            texts.append(doubt)
            break
    for text in texts:
        warn(Notice("sounding", text).within(found[0].title))
    return kept


def is_forecast(levels: Levels) -> bool:
    """Whether heights above the sea may start under the ground. A balloon always gives its pressure."""
    if not levels.station or not _with_temperature(levels):
        return False
    return _on_pressure_levels(levels) or all(math.isnan(row.pressure) for row in levels.rows)


def _with_temperature(levels: Levels) -> list[Level]:
    return [row for row in levels.rows if not math.isnan(row.temperature)]


def _is_round(row: Level) -> bool:
    """Whether a level is at a multiple of 5 hPa, as a forecast's pressure levels are."""
    return row.pressure % 5 == 0


def _on_pressure_levels(levels: Levels) -> bool:
    """Whether nearly all the lowest levels are at round pressures, with no surface under them."""
    lowest = _with_temperature(levels)[:8]
    if len(lowest) < 2 or sum(map(_is_round, lowest)) < 0.75 * len(lowest):
        return False
    return _is_round(lowest[0]) or lowest[1].pressure > lowest[0].pressure


def _surface(levels: Levels, ground: float | None) -> Level | None:
    """The row that a forecast has for the surface, among or before its pressure levels."""
    measured = _with_temperature(levels)
    if not _on_pressure_levels(levels):
        return None
    if ground is None:
        return None if _is_round(measured[0]) else measured[0]
    return next((row for row in measured if not _is_round(row) and abs(row.height - ground) <= SAME_GROUND), None)


def _without_buried(levels: Levels, ground: float | None) -> Levels:
    """A forecast without the levels under its own surface, or else under the site's `ground`. None left is refused."""
    surface = _surface(levels, ground)
    if surface is not None:
        floor = surface.height
    elif ground is not None and not all(math.isnan(row.height) for row in levels.rows):
        floor = ground - JITTER
    else:
        return levels
    above = [row for row in levels.rows if row.height >= floor]
    if not above:
        text = f"all its levels are under the site's ground, at {floor + JITTER:,.0f} m. Check both heights' datums."
        raise levels.error(levels.line, text, "missing")
    placed_by_pressure = [row for row in levels.rows if math.isnan(row.height) and row.pressure < above[0].pressure]
    return replace(levels, rows=sorted([*above, *placed_by_pressure], key=lambda row: row.line))


def _doubt(levels: Levels, ground: float | None) -> str:
    """Why an ascent's lowest air may not be the site's; nothing if it is."""
    measured = _with_temperature(levels)
    if not measured:
        return ""
    if ground is None:
        if levels.station and _on_pressure_levels(levels) and _is_round(measured[0]):
            return (
                f"it is on pressure levels, and the lowest, at {measured[0].height:,.0f} m, is taken as the ground."
                " If the site is higher, the gain may be far too low. Give a DEM, or set `GROUND`."
            )
        return ""
    if not levels.station:
        _check_not_above_the_sea(levels, measured[0], ground)
    own = measured[0].height if levels.station else levels.elevation
    if is_forecast(levels) and own - ground > NEAR_GROUND:
        text = f"its lowest level is {own - ground:,.0f} m above the site, and is taken as the ground."
        return f"{text} An inversion under it would be missed. Add a row for the surface, at the site's level."
    if abs(own - ground) > SAME_GROUND:
        text = f"its ground is at {own:,.0f} m, and the site's at {ground:,.0f} m. Its layers are taken to lie as high"
        return f"{text} above the site as above its own ground, which an inversion in a valley does not."
    return ""


def _standard_altitude(pressure: float) -> float:
    """The height in m above the sea at which the standard atmosphere has a pressure in hPa."""
    return 44_331 * (1 - (pressure / 1013.25) ** 0.1903)


def _check_not_above_the_sea(levels: Levels, lowest: Level, ground: float) -> None:
    """Refuse a plain table whose first pressure level lies, in the standard atmosphere, far under the site."""
    if (
        _on_pressure_levels(levels)
        and lowest.pressure > 0
        and _standard_altitude(lowest.pressure) < ground - _WEATHER_SHIFT
    ):
        text = f"{lowest.pressure:g} hPa is far under the site's ground, at {ground:,.0f} m."
        remedy = "If its heights are above the sea, name their column 'geopotential height'."
        raise levels.error(lowest.line, f"{text} {remedy}", "unit")
