import math

import numpy as np
import oracle
import pytest
from figures import ANNEX_B
from pytest import approx
from scipy import stats
from support import blast, dem, layer, point, refusal, run, spots

RECORDS = [{"distance": float(d), "charge": w, "ppv": float(v)} for d, w, v in ANNEX_B]
DISTANCES = (60.0, 100.0, 170.0, 300.0, 500.0)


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


def test_distances_from_layers_and_the_dem():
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
def test_unfit_records(rows, message):
    assert message in refusal("fitvibration", INPUT=layer(*rows))


def test_airblast_constants():
    cube = run(
        "fitairblast",
        INPUT=layer(
            *(
                {"distance": d, "charge": 27, "dbl": float(oracle.cube_root(d, 27, 20, -1.3)) + e}
                for d in DISTANCES
                for e in (-2, 2)
            )
        ),
        CONFIDENCE=95,
    )
    assert (cube["AIR_K"], cube["AIR_A"], cube["AIR_SIGMA"], cube["K_UPPER"]) == approx(
        (20, -1.3, 2, 20 * 10 ** (1.644854 * 2 / 20))
    )
    assert cube["KS"] is None and cube["DBA_OFFSET"] is None
    rows = [
        {
            "distance": d,
            "charge": 27,
            "diameter": 100,
            "burden": 4.0,
            "dbl": 120 - 9 * math.log2(d / ((200 * 0.1 / b) ** 2.5 * 3)),
        }
        for d, b in zip(DISTANCES, (4, 4, 2.5, 4, 4))
    ]
    fit = run("fitairblast", "RESIDUALS", INPUT=layer(*rows), KB=200)
    assert fit["KB"] == approx(200) and fit.column("eff_burden", "RESIDUALS") == approx([4, 4, 2.5, 4, 4])
    pairs = run("fitairblast", INPUT=layer(*({"dbl": dbl, "dba": 0.8 * dbl - 3} for dbl in (100.0, 110.0, 120.0))))
    assert (pairs["DBA_OFFSET"], pairs["DBA_SLOPE"], pairs["DBA_INTERCEPT"]) == approx((25, 0.8, -3))
    assert "grows with distance" in refusal(
        "fitairblast", INPUT=layer(*({"distance": d, "charge": 9, "dbl": 90 + d / 20} for d in DISTANCES))
    )


def test_tunnelling_constants():
    two = run("fittunnelling", INPUT=layer({"distance": 20, "ppv": 0.9}, {"distance": 55, "ppv": 0.2}))
    alpha = -math.log(0.2 * 55 / (0.9 * 20)) / 35
    assert (two["TUN_ALPHA"], two["TUN_K"]) == approx((alpha, 18 / math.exp(-alpha * 20)))
    rows = [
        {"machine": m, "distance": d / 5, "ppv": k / (d / 5) * math.exp(-a * d / 5)}
        for m, k, a in (("TBM", 12, 0.02), ("roadheader", 3, 0.01))
        for d in DISTANCES
    ]
    grouped = run("fittunnelling", "MACHINES", INPUT=layer(*rows), GROUP_BY="machine")
    assert [(r["machine"], r["k"], r["alpha"]) for r in grouped.rows("MACHINES")] == [
        ("roadheader", approx(3), approx(0.01)),
        ("TBM", approx(12), approx(0.02)),
    ]
    slow = run("fittunnelling", INPUT=layer({"distance": 10, "ppv": 1.0}, {"distance": 40, "ppv": 0.5}))
    assert slow["TUN_ALPHA"] == 0 and slow.warned("more slowly than 1/d")
    assert "grows with distance" in refusal(
        "fittunnelling", INPUT=layer({"distance": 10, "ppv": 1}, {"distance": 40, "ppv": 2})
    )
    assert "Too few" in refusal("fittunnelling", INPUT=layer({"distance": 10, "ppv": 1}))


def test_fitting_then_predicting_returns_the_readings():
    """Shielding, cover and the face's direction are added back, since the prediction takes them off again."""
    ridge = dem(lambda x, y: 60 * np.exp(-(((np.hypot(x, y) - 70) / 15) ** 2)))
    monitors = layer(*((point(0, -d), {"id": f"M{d}"}) for d in (150, 250, 400, 700)))
    for design, constants in (({}, {"AIR_K": 50}), ({"diameter": 89, "burden": 3.0, "azimuth": 20}, {"KB": 200})):
        shot = blast(id="B", cover_db=8, **design)
        heard = run("airblast", INPUT=shot, RECEIVERS=monitors, DEM=ridge, **constants).rows()
        log = layer(*({"monitor": row["id"], "dbl": row["air_dbl"]} for row in heard))
        fit = run("fitairblast", INPUT=log, SOURCES=shot, MONITORS=monitors, DEM=ridge)
        assert heard[0]["air_shield"] > 5 and {name: fit[name] for name in constants} == approx(constants)
    plain = layer(*({"distance": d, "charge": 9, "dbl": 140 - d / 20} for d in DISTANCES))
    assert run("fitairblast", INPUT=plain).warned("Predict with SHIELDING off")


def test_a_machines_z_replaces_its_depth():
    log = layer(*((point(x, 0), {"ppv": 10 / math.hypot(x, 20)}) for x in (0, 30, 90)))
    fit = run("fittunnelling", INPUT=log, SOURCES=layer((point(0, 0, -20), {"depth": 20})))
    assert (fit["TUN_K"], fit["TUN_ALPHA"]) == approx((10, 0), abs=1e-9)
