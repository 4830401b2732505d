"""What a report is told of the weather: how far to show its gain, and which ascents add the least and the most."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ...arrays import Array
from ...laws.atmosphere import Ascent
from ...predict.weather import Weather
from ...predict.weather_gains import GainTable

LEAST_REACH = 2500.0  # m


class NotableAscent(NamedTuple):
    """An ascent that `adds` the "least" or the "most", with its loudest true azimuth, or downwind if it adds none."""

    ascent: Ascent
    adds: str
    azimuth: float


@dataclass(frozen=True)
class WeatherFindings:
    """The weather's gain out to `reach` (m), and some receivers at true `azimuths` and plan `distances` (m)."""

    table: GainTable
    reach: float
    azimuths: Array
    distances: Array
    notable: list[NotableAscent]

    @classmethod
    def of(cls, weather: Weather, azimuths: Array, distances: Array) -> WeatherFindings:
        """The findings for some paths, by their azimuths in the frame. With none, they reach as far as is solved."""
        table = weather.table
        reach = max(1.2 * distances.max() if len(distances) else table.solved, LEAST_REACH)
        totals = table.values[:, :, table.ranges <= reach].sum(axis=(1, 2))
        extremes = {int(totals.argmin()): "least", int(totals.argmax()): "most"}  # one ascent may be both
        notable = []
        for index, adds in extremes.items():
            ascent = table.ascents[index]
            azimuth = table.only(index).loudest_azimuth(reach) if totals[index] else ascent.downwind
            notable.append(NotableAscent(ascent, adds, azimuth))
        return cls(table, reach, weather.true_azimuth(azimuths), distances, notable)
