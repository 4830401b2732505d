"""Each published value beside the product's, found through the Processing algorithms.

The tests hold these to their tolerances, and the validation page prints them.
"""

import math
from typing import NamedTuple

import numpy as np
from figures import ANNEX_B, PAIRS, SUMMARIES, WORKSHEETS
from support import SHARED, blast, layer, line, point, run, spots

from blastimpact.engine.laws import weighting

PLANT = ("hydraulic breaker", "handheld breaker", "drilling rig")
OSMRE = SHARED / "osmre_bivdep_example.csv"


class Check(NamedTuple):
    what: str
    published: float
    ours: float
    tolerance: float


def _air(source, distance, *outputs, **parameters):
    return run("airblast", *outputs, INPUT=source, RECEIVERS=spots((distance, 0)), RECEIVER_HEIGHT=0, **parameters)


def geo_report_232():
    """GEO Report 232"""
    first = blast(charge=4.0, diameter=76, stemming=2.2)
    example = _air(first, 116.5, "PATHS", KS=154)
    design = run("chargelimit", INPUT=first, RECEIVERS=spots((60, 0)), RECEIVER_HEIGHT=0, KS=154, DBL_LIMIT=120)
    back = run(
        "fitairblast", INPUT=layer({"dbl": 118.5, "distance": 116.5, "charge": 4, "diameter": 76, "stemming": 2.2})
    )
    pairs = run("fitairblast", INPUT=layer(*({"dba": a, "dbl": b} for a, b in PAIRS)))
    portal = blast(charge=0.24, model="portal", azimuth=90)
    row = run(
        "wavefront", "DIRECTIONS", INPUT=layer(*((point(3 * n, 0), {"time": 9 * n, "charge": 1}) for n in range(10)))
    )
    holes = dict(zip(row.column("azimuth", "DIRECTIONS"), row.column("holes", "DIRECTIONS")))
    return [
        Check(
            "7.1: D120 (m) for 4 kg, 76 mm, 2.2 m, ks 154 (worked from it; printed as 104)",
            103.6,
            example.one("d120", "PATHS"),
            0.05,
        ),
        Check("7.1: dBL at 116.5 m", 118.5, example.one("air_dbl"), 0.05),
        Check("7.1: ks worked back from that reading", 154, back["KS"], 0.5),
        Check("7.1: stemming (m) for 120 dBL at 60 m", 2.74, design.one("min_stem"), 0.005),
        Check(
            "7.2: dBL at 104 m for 2 kg",
            117.0,
            _air(blast(charge=2.0, diameter=76, stemming=2.2), 104, KS=154).one("air_dbl"),
            0.06,
        ),
        Check(
            "7.5: portal dBL at 114 m, paper stemming (measured) against unconfined",
            142,
            _air(portal, 114, AIR_PRESET="unconfined").one("air_dbl"),
            0.7,
        ),
        Check("7.5: portal dBL, stemmed (measured) against K 96", 128, _air(portal, 114, AIR_K=96).one("air_dbl"), 0.1),
        Check(
            "3.3: Heilig's 164 − 24 log10(D / W^⅓), 8 kg at 200 m",
            116,
            _air(blast(charge=8.0), 200, AIR_PRESET="Heilig").one("air_dbl"),
            0.01,
        ),
        Check(
            "3.8: of ten holes 3 m and 9 ms apart, those that reinforce in the firing direction (it gives no count)",
            10,
            holes[90],
            0,
        ),
        Check("3.8: the same, the other way", 1, holes[270], 0),
        Check("Appendix A: number of dBA and dBL pairs", 137, pairs["N"], 0),
        Check("Appendix A: their mean difference (dB; worked from the table)", 26.3, pairs["DBA_OFFSET"], 0.05),
        Check("Appendix A: its standard deviation (dB; worked from the table)", 4.7, pairs["DBA_SIGMA"], 0.05),
    ]


def glisser_and_vasquez():
    """Glisser and Vásquez (2025)"""
    bands, levels = weighting.PAPER_BANDS, np.array(weighting.PAPER_LEVELS)
    totals = {curve: float(weighting.energy_sum(levels + weighting.band_weighting(bands, curve))) for curve in "ZAC"}
    (row,) = _air(blast(), 300).rows()
    return [
        *(
            Check(f"Table 3: total dB{curve}", total, totals[curve], 0.05)
            for curve, total in zip("ZAC", (98.2, 86.4, 95.9))
        ),
        Check("5: dBL minus dBA", 25, row["air_dbl"] - row["air_dba"], 1e-9),
        Check("Table 3, 20 Hz up: dBC minus dBA (worked from the table)", 9.2, row["air_dbc"] - row["air_dba"], 0.05),
        Check("Table 3, 20 Hz up: dBZ minus dBA (worked from the table)", 10.1, row["air_dbz"] - row["air_dba"], 0.05),
    ]


def bs_6472_2():
    """BS 6472-2:2008"""
    fit = run(
        "fitvibration", INPUT=layer(*({"distance": float(d), "charge": w, "ppv": float(v)} for d, w, v in ANNEX_B))
    )
    law = {name: fit[name] for name in ("PPV_K", "PPV_B", "PPV_SIGMA")}
    site = {"INPUT": blast(charge=100.0), "RECEIVERS": spots((650, 0)), "CRITERION": "BS 6472-2", **law}
    contour = run("vibration", "CONTOURS", CONFIDENCE=90, LEVELS="6", **site).vertices()
    busy = run("vibration", EVENTS=5, DURATION=1.3, FLOOR_TYPE="concrete", **site)
    return [
        Check("Annex B: slope", -2.461, -fit["PPV_B"], 0.0005),
        Check("Annex B: intercept", 5.015, math.log10(fit["PPV_K"]), 0.0005),
        Check("Annex B: r", -0.911, fit["R"], 0.0005),
        Check("Annex B: standard error", 0.1777, fit["PPV_SIGMA"], 0.0001),
        Check("Annex B: intercept at 90%", 5.243, math.log10(fit["K_UPPER"]), 0.001),
        Check(
            "4.3: radius (m) of the 6 mm/s contour for 100 kg, at 90%", 650, float(np.hypot(*contour.T[:2]).mean()), 5
        ),
        Check("4.3: charge (kg) allowed at 650 m", 100, run("chargelimit", **site).one("max_charge"), 1.5),
        Check("6.2: F for five events of 1.3 s on concrete", 0.55, busy.one("ppv_factor"), 0.005),
        Check("6.2: the limit (mm/s) that results", 3.3, busy.one("ppv_limit"), 0.05),
    ]


def osmre():
    """US Office of Surface Mining, BIVDEP 2.0 example"""
    fit = run("fitvibration", INPUT=str(OSMRE))
    own_units = fit["PPV_K"] / 25.4 * (0.3048 / math.sqrt(0.45359237)) ** -fit["PPV_B"]
    return [
        Check("Records", 184, fit["N"], 0),
        Check("K, in feet, pounds and in/s", 37.18, own_units, 0.005),
        Check("Slope", -1.16, -fit["PPV_B"], 0.005),
        Check("r²", 0.833, fit["R"] ** 2, 0.0005),
    ]


def _appendix(counts, *outputs):
    plant = layer(*((point(), {"equipment": name, "count": n}) for name, n in zip(PLANT, counts) if n))
    receivers = layer(
        *((point(r, 0), {"id": name, "building": kind, "floor": floor}) for name, kind, r, floor, *_ in WORKSHEETS)
    )
    return run("plantnoise", *outputs, INPUT=plant, RECEIVERS=receivers)


def hong_kong_worksheets():
    """Hong Kong EIA ground-borne noise appendix: worksheets, dB(A)"""
    ours = [_appendix(counts).column("gbn_dba") for counts in ((1, 0, 0), (0, 1, 0), (0, 0, 1))]
    return [
        Check(f"{row[0]}, {name}", row[4 + kind], ours[kind][index], 0.1)
        for index, row in enumerate(WORKSHEETS)
        for kind, name in enumerate(PLANT)
        if row[4 + kind] is not None
    ]


def hong_kong_summaries():
    """Hong Kong EIA ground-borne noise appendix: summary tables, dB(A)"""
    checks = []
    for counts, receivers in SUMMARIES.items():
        rows = {row["receiver"]: row for row in _appendix(counts, "SUMMARY").rows("SUMMARY")}
        labels = [*(f"{n} × {name}" for n, name in zip(counts, PLANT)), "total"]
        for name, levels in receivers.items():
            cells = list(zip(labels, levels, ("dba_hydr", "dba_hand", "dba_rig", "dba")))
            # Half a decibel of rounding, on worksheet values that were themselves rounded to a tenth.
            checks += [
                Check(f"{name}, {label}", level, rows[name][field], 0.56) for label, level, field in cells if level
            ]
    return checks


def trl_429():
    """TRL 429, as quoted by Arup's Strutt manual"""
    site = {"INPUT": layer((line((-200, 0), (200, 0)), {"depth": 30})), "RECEIVERS": spots((0, 0))}
    general = run("tunnelling", LAW="TRL 429", **site)
    through_paper = run("tunnelling", TUN_K=30 * general.one("tun_ppv"), FREQUENCY=80, **site)
    return [
        Check("dB(A) at 30 m (worked from its formula)", 47, general.one("tun_dba"), 0.5),
        Check(
            "Its PPV at 30 m through Speakman and Lyons's equation 4 at 80 Hz (worked likewise)",
            74,
            through_paper.one("tun_dba"),
            0.5,
        ),
    ]


SOURCES = (geo_report_232, glisser_and_vasquez, bs_6472_2, osmre, trl_429, hong_kong_worksheets, hong_kong_summaries)
