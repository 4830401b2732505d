"""A synthetic forecast for the example site: a morning inversion under a light jet, and the mixed air of noon."""

from __future__ import annotations

import csv
import io

import numpy as np

from ..arrays import Array

COLUMNS = ("date", "height (m)", "temperature (C)", "wind_speed (m/s)", "wind_from (deg)")
HEIGHTS = np.array([2, 10, 25, 50, 75, 100, 150, 200, 250, 300, 400, 500, 750, 1000, 1500, 2000, 3000], float)


def _morning(z: Array) -> tuple[Array, Array, Array]:
    """Cold air lies under a layer 7 °C warmer, and the wind at its top blows from the quarry toward the village."""
    temperature = 4 + 9 * (1 - np.exp(-((z / 110) ** 1.5))) - 0.0065 * z
    speed = 0.5 + 4 * (1 - np.exp(-z / 200)) + 4 * (z / 150) * np.exp(1 - z / 150)
    return temperature, speed, 305 + 25 * (1 - np.exp(-z / 400))


def _noon(z: Array) -> tuple[Array, Array, Array]:
    """The sun has mixed the lowest kilometre, which cools at the dry rate over warm ground."""
    temperature = 14.5 + 1.5 * np.exp(-z / 30) - 0.0098 * np.minimum(z, 1000) - 0.0055 * np.maximum(z - 1000, 0)
    return temperature, 2 + 2.5 * (1 - np.exp(-z / 200)), 320 + 10 * (1 - np.exp(-z / 400))


def forecast() -> str:
    """The two ascents as a plain table, in CSV."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for date, air in (("2027-03-01 09:00", _morning), ("2027-03-01 12:00", _noon)):
        for height, temperature, speed, wind_from in zip(HEIGHTS, *air(HEIGHTS)):
            writer.writerow((date, f"{height:g}", f"{temperature:.1f}", f"{speed:.1f}", f"{wind_from:.0f}"))
    return text.getvalue()
