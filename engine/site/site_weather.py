"""A site's sounding, as the weather over it."""

from __future__ import annotations

import math

import numpy as np

from ..errors import InputError
from ..formats.features import WGS84
from ..formats.soundings.period import Period
from ..formats.soundings.read import read_soundings
from ..geometry import frame
from ..predict.weather import Weather
from ..predict.weather_gains import GainTable
from ..settings.blasts import AirLawSettings
from .site import Site


def true_north(site: Site) -> float:
    """The azimuth of true north in the site's frame."""
    there = None if site.frame.local else frame.transformation(site.frame.crs, WGS84)
    back = None if there is None else frame.transformation(WGS84, site.frame.crs)
    if there is None or back is None:
        text = "The site has no place on the Earth, so its grid north is taken as the true north of `SOUNDING`'s wind."
        site.journal.warn("assumed", f"{text} If they differ, turn the wind's directions.")
        return 0.0
    (longitude,), (latitude,) = there(*np.array([site.centre]).T)
    x, y = back(np.full(2, longitude), np.clip(latitude + np.array([-1e-4, 1e-4]), -90, 90))
    north = math.degrees(math.atan2(x[1] - x[0], y[1] - y[0]))
    turn = (site.north - north + 180) % 360 - 180
    site.journal.say(
        f"`SOUNDING`'s wind is from true north. The blasts' grid north is at a true bearing of {turn:.1f}°."
    )
    return north


def _ground(site: Site) -> float | None:
    """The median of the blasts' ground levels; None if nothing gives one."""
    levels = np.array([place.level() for place in site.places(site.sources)])
    if site.settings.dem is not None or site.settings.changed("GROUND"):
        x, y = np.array([shape.centroid.coords[0][:2] for shape in site.shapes(site.sources)]).T
        levels = np.where(np.isnan(levels), site.terrain.sample(x, y), levels)
    return None if np.isnan(levels).all() else float(np.nanmedian(levels))


def read_weather(site: Site, settings: AirLawSettings) -> Weather | None:
    """The weather, which is not yet solved to any range."""
    period = Period(settings.from_, settings.to)
    if settings.sounding is None:
        if period.given:
            text = f"There is no `SOUNDING` to pick ascents from, so {period.given} cannot be used."
            site.journal.warn("no effect", text)
        return None
    typed = " and ".join(f"`{name}`" for name in ("WIND_FROM", "INVERSION") if settings.changed(name))
    if typed:
        raise InputError(
            f"`SOUNDING` gives the wind and any inversion, so it replaces {typed}. Clear one or the other."
        )
    ascents = read_soundings(str(settings.sounding), site.journal.hear, site.journal.say, period, _ground(site))
    return Weather(GainTable.unsolved_for(ascents, settings.air_frequency), true_north(site))
