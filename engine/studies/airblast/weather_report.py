"""The weather's part of a report."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...arrays import Column
from ...constants import SLACK
from ...report.document import Document, TableColumn
from .weather_findings import WeatherFindings
from .weather_plots import gain_rose, sound_speed

STEP = (
    "Inversions and wind bend sound back to the ground, and can add 10 to 20 dB beyond a kilometre.",
    "GEO Report 232, 3.9",
)
OURS = [
    "The weather's gain is the peak of a pulse under the sounding, over its peak in still air. It is found by solving"
    " the parabolic equation over flat rigid ground, in each direction.",
    "No shadow is credited, the gain stops at 20 dB, and the 250 m value holds closer in. With several ascents, each"
    " place takes its worst.",
]
DOUBTS = [
    "The weather's gain has not been compared with a measured blast. One profile is taken to hold over the whole site.",
    "The gain is over still air, so a law that was fitted in daytime weather may be low far out.",
]


def firing_times(document: Document, times: Mapping[str, Column]) -> None:
    """Add the table of the ascents, from the fields of FIRING_TIMES. Margins are rounded down to 0.1 dB."""
    document.heading("When to fire", 3)
    document.text(
        "Each ascent of the sounding by itself, with the best first. The rest of this report takes the worst."
    )
    table: list[TableColumn] = [
        ("Ascent", times["ascent"]),
        ("Over the limit", times["over"]),
        ("Not judged", times["unjudged"]),
        ("Least margin (dB)", [np.floor(10 * margin + SLACK) / 10 for margin in times["margin"]], 1),
        ("At", times["receiver"]),
        ("Notes", times["note"]),
    ]
    document.table(table, times["over"])


def weather_figures(document: Document, weather: WeatherFindings, marked: str) -> None:
    """Add the gain around a blast, and the notable ascents' speeds of sound. `marked` names the receivers on it."""
    table = weather.table
    document.heading("Weather", 3)
    caption = f"The weather's gain for a {table.frequency:g} Hz pulse, by true bearing and range from a blast."
    if len(weather.distances):
        caption += f" Squares are {marked}."
    document.figure(gain_rose(table, weather.reach, (weather.azimuths, weather.distances)), caption)
    for ascent, adds, azimuth in weather.notable:
        caption = "The speed of sound."
        if len(table.ascents) > 1:
            caption = f"The speed of sound in the ascent that adds the {adds}."
        caption += " Sound comes back down from the heights where it is faster than at the ground."
        document.figure(sound_speed(ascent, azimuth), caption)
