"""The weather's part of a report."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...arrays import Array, Column
from ...predict.weather import Weather
from ...report.document import Document, TableColumn
from .weather_plots import gain_rose, sound_speed

LEAST_REACH = 2500.0  # m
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
    document.heading("When to fire", 3)
    document.text(
        "Each ascent of the sounding by itself, with the best first. The rest of this report takes the worst."
    )
    table: list[TableColumn] = [
        ("Ascent", times["ascent"]),
        ("Over the limit", times["over"]),
        ("Not judged", times["unjudged"]),
        ("Least margin (dB)", [np.floor(10 * margin + 1e-6) / 10 for margin in times["margin"]], 1),
        ("At", times["receiver"]),
        ("Notes", times["note"]),
    ]
    document.table(table, times["over"])


def weather_figures(document: Document, weather: Weather, azimuths: Array, distances: Array, shown: str) -> None:
    """The gain, with some paths' ends, which are what is `shown`; and the ascents that add the most and the least."""
    table = weather.table
    reach = max(1.2 * distances.max(initial=0), LEAST_REACH, table.solved * (not len(distances)))
    document.heading("Weather", 3)
    caption = f"The weather's gain for a {table.frequency:g} Hz pulse, by true bearing and range from a blast."
    caption += f" Squares are {shown}." * bool(len(distances))
    document.figure(gain_rose(table, reach, (weather.true_azimuth(azimuths), distances)), caption)
    totals = table.values[:, :, table.ranges <= reach].sum(axis=(1, 2))
    for ascent, how in {int(totals.argmin()): "least", int(totals.argmax()): "most"}.items():
        caption = f"The speed of sound in the ascent that adds the {how}." if len(totals) > 1 else "The speed of sound."
        caption += " Sound comes back down from the heights where it is faster than at the ground."
        azimuth = table.only(ascent).loudest_azimuth(reach) if totals[ascent] else table.ascents[ascent].downwind
        document.figure(sound_speed(table.ascents[ascent], azimuth), caption)
