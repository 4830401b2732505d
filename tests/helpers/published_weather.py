"""The weather's check values beside the product's. They are calculations; none is a measured blast."""

import csv
from functools import cache

import numpy as np
from checks import Check
from support import SHARED

from blastimpact.engine.formats.soundings.read import read_soundings
from blastimpact.engine.laws.atmosphere import Profile
from blastimpact.engine.laws.refraction import ranges_to, tone_pressures
from blastimpact.engine.predict.weather_gains import GainTable

REFERENCE = SHARED / "soundings" / "reference_gain.csv"
RANGES = (500, 1000, 2000, 3000, 5000)
EXACT = {0.02: (0.56, 1.55, 4.33, 7.72, 12.29), -0.02: (-0.55, -1.54, -4.31, -7.81, -16.01)}
STATIONS = {"LZK": "Little Rock", "BOI": "Boise", "OUN": "Norman"}
FOCUS = (5500, 6500)  # m, at Little Rock


def exact_tones():
    """Weather: the exact gain (dB) of a 10 Hz tone where c = 340 / √(1 − 2 g z / 340)"""
    checks, heights = [], np.arange(0.0, 4000, 5)
    for gradient, gains in EXACT.items():
        profile = Profile(heights, 340 / np.sqrt(1 - 2 * gradient * heights / 340))
        pressures = np.abs(tone_pressures(profile, np.array([10.0]), 5000)[:, 0])
        ours = np.interp(RANGES, ranges_to(5000), 20 * np.log10(pressures))
        checks += [
            Check(f"g = {gradient:g} per second, at {r} m".replace("-", "−"), exact, float(own), 0.1)
            for r, exact, own in zip(RANGES, gains, ours)
        ]
    return checks


@cache
def _table(name, frequency, reach):
    return GainTable.solve(read_soundings(str(REFERENCE.with_name(name))), frequency, reach)


def pyram_gains():
    """Weather: the peak gain (dB) of a 10 Hz pulse under real soundings, as calculated with pyram 1.3.0"""
    rows, checks = list(csv.DictReader(REFERENCE.read_text(encoding="utf-8").splitlines())), []
    for row in rows:
        name, azimuth, distance = row["sounding"], float(row["azimuth_deg"]), float(row["range_m"])
        reach = max(float(other["range_m"]) for other in rows if other["sounding"] == name)
        ours = float(_table(name, float(row["pulse_hz"]), reach / 1.1).gain(azimuth, distance))
        station = next(place for code, place in STATIONS.items() if code in name)
        focus = station == "Little Rock" and FOCUS[0] <= distance <= FOCUS[1]
        what = f"{station}, toward {azimuth:g}°, at {distance:g} m" + " (the focus)" * focus
        checks.append(Check(what, float(row["peak_gain_db"]), ours, 0.85 if focus else 0.15))
    return checks


SOURCES = (exact_tones, pyram_gains)
