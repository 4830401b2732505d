"""Each published value beside the product's, found through the Processing algorithms.

The tests hold these to their tolerances, and the validation page prints them.
"""

import csv
import math

import numpy as np
import published_air
import published_weather
from checks import Check
from figures import ANNEX_B, PAIRS, SUMMARIES, WORKSHEETS
from published_imports import RECORDS, instantel_records
from support import SHARED, blast, layer, line, point, run, spots

from blastimpact.engine.laws import weighting

PLANT = ("hydraulic breaker", "handheld breaker", "drilling rig")
OSMRE = SHARED / "osmre_bivdep_example.csv"
SWISS = SHARED / "swiss_tunnel.csv"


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


def swiss_records():
    """In the order of the rows, without their dates, whose year is made up."""
    names = {"no": "blast", "location": "monitor", "charge": "charge", "distance": "distance", "tremor": "ppv"}
    with SWISS.open(encoding="utf-8", newline="") as file:
        return [{new: row[old] or None for old, new in names.items()} for row in csv.DictReader(file)]


def _errors_of_the_default_law(records):
    """Each record as 1 kg at its scaled distance."""
    whole = [[float(row[name]) for name in ("distance", "charge", "ppv")] for row in records if all(row.values())]
    houses = spots(*((distance / math.sqrt(charge), 0) for distance, charge, _ in whole))
    return np.log10(
        np.array(whole)[:, 2] / run("vibration", INPUT=blast(charge=1.0), RECEIVERS=houses).column("ppv_pred")
    )


def swiss_tunnel():
    """Measured: 93 tunnel blasts in Switzerland (Basler & Hofmann AG)"""
    records = swiss_records()
    errors, one = _errors_of_the_default_law(records), run("fitvibration", INPUT=layer(*records))
    each = run("fitvibration", "LAWS", INPUT=layer(*records), MONITOR_FACTORS=True)
    factors = dict(zip(each.column("monitor", "LAWS"), each.column("factor", "LAWS")))
    return [
        Check("Whole records", 362, one["N"], 0),
        Check("Default law: rms error of log10 PPV", 0.175, float(np.sqrt(np.mean(errors**2))), 0.0005),
        Check("Default law: mean error", 0, float(errors.mean()), 0.005),
        Check("One law: K", 605.2, one["PPV_K"], 0.05),
        Check("One law: B", 1.414, one["PPV_B"], 0.0005),
        Check("One law: scatter", 0.1715, one["PPV_SIGMA"], 0.00005),
        Check("One law: readings predicted blind", 306, one["BLIND_N"], 0),
        Check("One law: blind rms error of log10 PPV", 0.169, one["BLIND_RMS"], 0.0005),
        Check("One law: over the 90% line (%)", 8.5, one["BLIND_OVER"], 0.05),
        Check("With factors: K", 591.0, each["PPV_K"], 0.05),
        Check("With factors: B", 1.421, each["PPV_B"], 0.0005),
        Check("With factors: scatter within a monitor", 0.144, each["SD_WITHIN"], 0.0005),
        Check("With factors: scatter between monitors", 0.096, each["SD_BETWEEN"], 0.0005),
        *(
            Check(f"With factors: {name}", factor, factors[name], 0.0005)
            for name, factor in (("loc2", 1.348), ("loc3", 1.259), ("loc4", 0.674))
        ),
        Check("With factors: readings predicted blind", 306, each["BLIND_N"], 0),
        Check("With factors: blind rms error of log10 PPV", 0.142, each["BLIND_RMS"], 0.0005),
        Check("With factors: over the 90% line (%)", 8.8, each["BLIND_OVER"], 0.05),
    ]


def ground_borne():
    """Speakman and Lyons's equations, and our extensions of them"""
    five = {"INPUT": blast(charge=1.0), "RECEIVERS": spots((10, 0)), "PPV_K": 50, "PPV_B": 1, "METRIC": "dBA"}
    drive = layer((line((-200, 0), (200, 0)), {"depth": 20, "machine": "TBM"}))
    half = {"INPUT": drive, "RECEIVERS": spots((0, 0)), "TUN_K": 10}
    bands = layer(*({"machine": "TBM", "frequency": f, "level": db} for f, db in ((31.5, 90), (63, 84), (125, 70))))
    readings = {"distance": 20, "ppv": 0.9, "dba": 66.9}, {"distance": 55, "ppv": 0.2, "dba": 51.9}
    fit = run("fittunnelling", INPUT=layer(*readings))

    def tunnel(**parameters):
        return run("tunnelling", **half, **parameters).one("tun_dba")

    return [
        Check(
            "Ours: dB(A) of a blast's 5 mm/s at 50 Hz",
            73.7,
            run("vibration", FREQUENCY=50, **five).one("ppv_dba"),
            0.05,
        ),
        Check("Ours: the same with no frequency, so 100 Hz", 84.8, run("vibration", **five).one("ppv_dba"), 0.05),
        Check("Equation 4: dB(A) of a machine's 0.5 mm/s at 100 Hz", 64.8, tunnel(), 0.05),
        Check("Ours: the same by bands of 90, 84 and 70 dB at 31.5, 63 and 125 Hz", 53.8, tunnel(SPECTRA=bands), 0.05),
        Check("Ours: at 100 Hz and 95%, with a scatter of 0.2", 71.4, tunnel(TUN_SIGMA=0.2, CONFIDENCE=95), 0.05),
        Check("Ours: at 100 Hz, with an offset of −4 dB", 60.8, tunnel(NOISE_OFFSET=-4), 0.05),
        Check("Equation 2: α from 0.9 mm/s at 20 m and 0.2 at 55 m", 0.01407, fit["TUN_ALPHA"], 0.000005),
        Check("Equation 3: K from the same", 23.85, fit["TUN_K"], 0.005),
        Check("Ours: the offset (dB) if they measured 66.9 and 51.9 dB(A)", -4.0, fit["NOISE_OFFSET"], 0.05),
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


SOURCES = (
    geo_report_232,
    published_air.measures,
    published_air.wave_theory,
    *published_weather.SOURCES,
    glisser_and_vasquez,
    bs_6472_2,
    osmre,
    swiss_tunnel,
    ground_borne,
    trl_429,
    hong_kong_worksheets,
    hong_kong_summaries,
    instantel_records,
)
DATA = {
    instantel_records: RECORDS,  # files that are not part of the project
    osmre: OSMRE,
    swiss_tunnel: SWISS,
    published_air.wave_theory: published_air.WAVE_THEORY,
    published_weather.pyram_gains: published_weather.REFERENCE,
}
# Whose values were worked out apart from the product, and not published.
WORKED = (swiss_tunnel, ground_borne, published_air.measures, published_air.wave_theory, *published_weather.SOURCES)


def absent(source):
    return source in DATA and not DATA[source].exists()
