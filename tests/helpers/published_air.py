"""Check values for our own airblast methods: the measures that quieten a blast, and the shielding curve."""

import csv
import math

import numpy as np
from checks import Check
from support import SHARED, blast, layer, line, run, spots

from blastimpact.engine.laws.shielding import default_curve

WAVE_THEORY = SHARED / "shielding_by_wave_theory.csv"
FREQUENCIES = (5, 10, 20, 40)


def columns():
    rows = list(csv.DictReader(WAVE_THEORY.read_text(encoding="utf-8").splitlines()))
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}


def most_too_much(shape, frequency, curve_for=None):
    """The most by which our curve, for that frequency or another, exceeds the calculated loss."""
    table = columns()
    credited = default_curve(table["h"], table["theta"], curve_for or frequency)
    return float((credited - table[shape])[table["f"] == frequency].max())


def credited(height, angle, **parameters):
    """The shielding by a crest on level ground, through the algorithm."""
    x = height / math.tan(math.radians(angle))
    site = {"BARRIERS": layer((line((x, -99), (x, 99)), {"height": height})), "RECEIVERS": spots((1000, 0))}
    return run("airblast", INPUT=blast(), RECEIVER_HEIGHT=0, **site, **parameters).one("air_shield")


def _level(distance, **design):
    site = {"INPUT": blast(diameter=76, **design), "RECEIVERS": spots((distance, 0)), "RECEIVER_HEIGHT": 0}
    return run("airblast", KS=154, **site).one("air_dbl")


def measures():
    """GEO Report 232's measures and shielding, by our methods"""
    first, portal = {"charge": 4.0, "stemming": 2.0}, {"charge": 0.24, "model": "portal", "stemming": 2.0}
    site = {"RECEIVERS": spots((60, 0)), "RECEIVER_HEIGHT": 0, "KS": 154, "DBL_LIMIT": 120}
    decks = run("chargelimit", INPUT=blast(charge=4.0, diameter=76, stemming=2.2), **site).one("decks")
    half = run("chargelimit", INPUT=blast(diameter=76, backfill=0.5, **first), **site).one("min_stem")
    return [
        Check(
            "7.1: dBL at 60 m for 2 m of stemming under 1 m of backfill", 120.2, _level(60, backfill=1, **first), 0.05
        ),
        Check("7.1: stemming (m) for 120 dBL at 60 m under 0.5 m of backfill", 2.37, half, 0.005),
        Check("7.1: decks for 120 dBL at 60 m with 2.2 m of stemming, where 0.78 kg is allowed", 6, decks, 0),
        Check(
            "7.5: dBL at 114 m with paper stemming (142 measured)",
            142.6,
            _level(114, stem_type="paper", **portal),
            0.05,
        ),
        Check(
            "6: dBL at 114 m with that 0.24 kg exposed on Example 1", 142.6, _level(114, exposed=0.24, **first), 0.05
        ),
        Check("7.3: shielding (dB) by 8 m at 15° (about 1 in the report)", 1.1, credited(8, 15), 0.05),
        Check("Shielding (dB) by 40 m at 40° (about 7 in Bermingham)", 7.0, credited(40, 40), 0.05),
        Check("The same for a 5 Hz pulse", 4.76, credited(40, 40, AIR_FREQUENCY=5), 0.005),
    ]


def wave_theory():
    """Shielding: our curve less the loss calculated by wave theory (dB)"""
    table = columns()
    (rim,) = table["rim"][(table["L"] == 1000) & (table["h"] == 40) & (table["theta"] == 40) & (table["f"] == 10)]
    hill = max(most_too_much("wedge", frequency) for frequency in FREQUENCIES)
    return [
        Check("A rim of 40 m at 40°, 10 Hz, 1 km away: 7.0 less 7.3", -0.3, credited(40, 40) - rim, 0.05),
        Check("The most too much behind a hill, 5 to 40 Hz", 0, max(hill, 0), 0),
        Check("Behind a rim, from 10 Hz up", 0.4, max(most_too_much("rim", f) for f in FREQUENCIES[1:]), 0.05),
        Check("Behind a rim at 5 Hz", 0.6, most_too_much("rim", 5), 0.05),
        Check("The same with `AIR_FREQUENCY` left at 10", 3.0, most_too_much("rim", 5, 10), 0.05),
        Check("Behind a thin wall at 10 Hz", 2.8, most_too_much("screen", 10), 0.05),
    ]
