"""The vibration fit: its constants, its groups and the records that it leaves out."""

import math

import numpy as np
import oracle
import pytest
from figures import ANNEX_B
from pytest import approx
from sample_inputs import DISTANCES
from scipy import stats
from support import blast, dem, layer, point, refusal, run, spots

RECORDS = [{"distance": float(d), "charge": w, "ppv": float(v)} for d, w, v in ANNEX_B]


def exact(k=800, b=1.5, **columns):
    return [{"distance": d, "charge": 40, "ppv": float(oracle.ppv(d, 40, k, b)), **columns} for d in DISTANCES]


def test_students_interval_reaches_the_prediction():
    few = RECORDS[:8]
    x, y = np.log10([r["distance"] / r["charge"] ** 0.5 for r in few]), np.log10([r["ppv"] for r in few])
    line, at = stats.linregress(x, y), math.log10(90)
    error = math.sqrt(
        np.sum((y - line.intercept - line.slope * x) ** 2)
        / 6
        * (1 + 1 / 8 + (at - x.mean()) ** 2 / np.sum((x - x.mean()) ** 2))
    )
    expected = 10 ** (line.intercept + line.slope * at + stats.t.ppf(0.9, 6) * error)
    fit = run("fitvibration", "LAWS", INPUT=layer(*few), INTERVAL="Student")
    assert fit.warned("Only 8 records") and fit.warned("narrow")
    site = {"INPUT": blast(charge=100), "RECEIVERS": spots((900, 0)), "LAWS": fit["LAWS"], "CONFIDENCE": 90}
    (row,) = run("vibration", LIMIT=float(expected), **site).rows()
    assert (row["ppv_pred"], row["ppv_prob"]) == approx((expected, 0.1)) and "outside the fitted range" in row[
        "ppv_note"
    ]
    assert run("chargelimit", PPV_LIMIT=float(expected), **site).one("max_charge") == approx(100)


def test_the_largest_component_is_used():
    rows = [
        {
            "distance": r["distance"],
            "charge": 40,
            **{name: r["ppv"] / (1 + (i + n) % 3) for i, name in enumerate(("Long. PPV", "Tran", "Vert (mm/s)"))},
        }
        for n, r in enumerate(exact())
    ]
    assert run("fitvibration", INPUT=layer(*rows))["PPV_K"] == approx(800)


def test_groups_and_sectors_feed_the_prediction():
    rows = layer(*exact(800, rock="granite", azimuth=350), *exact(300, rock="shale", azimuth=170))
    by_rock = run("fitvibration", "LAWS", INPUT=rows, GROUP_BY="rock")
    assert by_rock.column("k", "LAWS") == approx([800, 300])
    assert run("vibration", INPUT=blast(rock="shale"), RECEIVERS=spots((200, 0)), LAWS=by_rock["LAWS"]).one(
        "ppv_pred"
    ) == approx(oracle.ppv(200, 50, 300, 1.5))
    by_way = run("fitvibration", "LAWS", INPUT=rows, SECTORS=4)
    predicted = run(
        "vibration", INPUT=blast(), RECEIVERS=spots((0, 200), (0, -200), (200, 0)), LAWS=by_way["LAWS"]
    ).column("ppv_pred")
    assert predicted == approx([oracle.ppv(200, 50, k, 1.5) for k in (800, 300, math.sqrt(800 * 300))])


def test_distances_come_from_layers_and_the_dem():
    monitors = layer(*((point(d, 0), {"id": f"M{d:g}"}) for d in DISTANCES))
    log = [
        {"blast": "B1", "monitor": f"M{d:g}", "ppv": float(oracle.ppv(math.hypot(d, 0.3 * d + 10), 50, 700, 1.4))}
        for d in DISTANCES
    ]
    site = {"SOURCES": blast(id="B1", depth=10), "MONITORS": monitors, "DEM": dem(lambda x, y: 0.3 * x)}
    fit = run("fitvibration", "RESIDUALS", INPUT=layer(*log, {"blast": "B9", "monitor": "M60", "ppv": 3.0}), **site)
    assert (fit["PPV_K"], fit["PPV_B"], fit["N"]) == approx((700, 1.4, 5), rel=1e-5)
    assert "not in SOURCES" in fit.column("fit_note", "RESIDUALS")[-1]


def test_outliers_are_kept_and_bad_rows_listed():
    odd = [{"distance": 900.0, "charge": 100, "ppv": value} for value in ("90", "<0.5", "n/a", "0")]
    fit = run("fitvibration", "RESIDUALS", INPUT=layer(*({**r, "ppv": str(r["ppv"])} for r in RECORDS), *odd))
    assert fit["N"] == 30 and fit.column("outlier", "RESIDUALS") == [0] * 29 + [1, None, None, None]
    for note, reason in zip(fit.column("fit_note", "RESIDUALS")[30:], ("under 0.5", "no ppv", "zero or less")):
        assert reason in note
    assert fit.warned("3 of 33 records are left out")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (exact()[:2], "Too few records"),
        (exact(b=-1), "grows with distance"),
        (exact()[:1] * 4, "same scaled distance"),
        ([{"charge": 1, "ppv": 2}], "has no distance"),
    ],
)
def test_records_that_give_no_law_are_refused(rows, message):
    assert message in refusal("fitvibration", INPUT=layer(*rows))


def test_us_units_reach_a_fits_sources():
    shots = [(x, 20 + x / 3) for x in range(0, 300, 20)]
    sources = layer(*((point(x, 0), {"id": f"B{x}", "charge": w / 0.45359237}) for x, w in shots))
    log = layer(*({"blast": f"B{x}", "monitor": "M", "ppv": oracle.ppv(500 - x, w, 1000) / 25.4} for x, w in shots))
    fit = run("fitvibration", INPUT=log, SOURCES=sources, MONITORS=layer((point(500, 0), {"id": "M"})), UNITS="US")
    assert fit["PPV_K"] == approx(1000, rel=1e-3)
