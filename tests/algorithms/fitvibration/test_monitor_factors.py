"""A factor for each monitor: its fit, its table, and its use in predictions, advice and allowable charges."""

from pathlib import Path
from statistics import NormalDist

import numpy as np
import oracle
import pytest
from pytest import approx
from support import blast, box, extent, layer, point, read_raster, refusal, run, spots

Z95 = NormalDist().inv_cdf(0.95)
SITE = {"k": 800.0, "b": 1.5, "sigma": 0.2}
TABLE = SITE, {"monitor": "Mill", "factor": 2.0, "sigma": 0.1}, {"monitor": "Farm", "factor": 0.5, "sigma": 0.15}


def records(seed, counts=(30, 12, 5, 1, 9), between=0.15, names="ABCDEFGH"):
    random, rows = np.random.default_rng(seed), []
    for name, count in zip(names, counts):
        offset, near = random.normal(0, between), random.uniform(50, 300)
        for distance, charge in zip(near * random.uniform(1, 3, count), random.uniform(10, 80, count)):
            ppv = oracle.ppv(distance, charge, 800, 1.5) * 10 ** (offset + random.normal(0, 0.1))
            rows.append({"monitor": name, "distance": float(distance), "charge": float(charge), "ppv": float(ppv)})
    return [rows[i] for i in random.permutation(len(rows))]


def by_oracle(rows):
    x, y = np.log10([(row["distance"] / row["charge"] ** 0.5, row["ppv"]) for row in rows]).T
    return oracle.reml(x, y, [row["monitor"] for row in rows])


def fit(rows, *outputs, **parameters):
    return run("fitvibration", "LAWS", *outputs, INPUT=layer(*rows), **{"MONITOR_FACTORS": True, **parameters})


def houses(*names, at=200):
    return layer(*((point(0, at), {"name": name}) for name in names))


@pytest.mark.parametrize(("seed", "between"), [(1, 0.15), (2, 0.5), (3, 0.04), (4, 0), (5, 0), (6, 0.15)])
def test_the_fit_is_restricted_maximum_likelihood(seed, between):
    rows = records(seed, between=between)
    found, (intercept, slope, variance, ratio, offsets) = fit(rows, "RESIDUALS"), by_oracle(rows)
    assert (found["PPV_K"], found["PPV_B"]) == approx((10**intercept, -slope), rel=1e-4)
    scatters = np.sqrt(variance * np.array([1, ratio, 1 + ratio]))
    assert [found[name] for name in ("SD_WITHIN", "SD_BETWEEN", "PPV_SIGMA")] == approx(scatters, abs=1e-4)
    site, *monitors = found.rows("LAWS")
    assert site["monitor"] is None and [row["n"] for row in monitors] == [30, 12, 5, 1, 9]
    for row in monitors:
        narrower = (variance * (1 + ratio / (1 + ratio * row["n"]))) ** 0.5
        assert (row["factor"], row["sigma"]) == approx((10 ** offsets[row["monitor"]], narrower), rel=1e-4)
    fitted = [oracle.ppv(r["distance"], r["charge"], 10 ** (intercept + offsets[r["monitor"]]), -slope) for r in rows]
    assert found.column("fit_pred", "RESIDUALS") == approx(fitted, rel=1e-4)


def test_records_with_no_scatter_give_their_factors_back():
    rows = [
        {"monitor": name, "distance": d, "charge": 9, "ppv": float(oracle.ppv(d, 9, 500 * factor, 1.4))}
        for name, factor in (("a", 2), ("B", 0.5), ("A", 2), ("c", 1))
        for d in (50.0, 90.0, 200.0)
    ]
    found = fit(rows)
    assert (found["PPV_K"], found["PPV_B"]) == approx((500, 1.4), rel=1e-5) and found.warned("Only 3 monitors")
    assert [(row["monitor"], row["factor"]) for row in found.rows("LAWS")[1:]] == [
        ("a", approx(2, 1e-5)),
        ("B", approx(0.5, 1e-5)),
        ("c", approx(1, 1e-5)),
    ]


@pytest.mark.parametrize("counts", [(20,), (1,) * 8])
def test_records_that_cannot_tell_monitors_apart_get_one_law(counts):
    found, plain = fit(records(1, counts)), fit(records(1, counts), MONITOR_FACTORS=False)
    assert found.warned("no factors") and found.column("k", "LAWS") == plain.column("k", "LAWS")
    assert found["SD_BETWEEN"] is None and "factor" not in plain.rows("LAWS")[0]


def test_monitor_names_that_are_nearly_alike_are_noticed():
    found = fit(records(1, names=("M 1", "ｍ  １", "M-1", "B", "C")))
    assert found.column("n", "LAWS")[1:] == [1, 9, 42, 5] and found.warned("spell them alike")


def test_factors_need_every_records_monitor():
    rows = records(1)
    bare = layer(*({**row, "monitor": None} for row in rows))
    assert "feature 1, column 'monitor'" in refusal("fitvibration", INPUT=bare, MONITOR_FACTORS=True)
    bare = layer(*({name: row[name] for name in ("distance", "charge", "ppv")} for row in rows))
    assert "needs a column 'monitor'" in refusal("fitvibration", INPUT=bare, MONITOR_FACTORS=True)


@pytest.mark.parametrize("kind", ["csv", "gpkg", "shp", "xlsx"])
def test_our_table_reads_back(kind, tmp_path):
    names = ("=Mill, east", "007", "+105", "Église", "7")
    rows = [
        {**row, "rock": rock} for seed, rock in ((1, "+9 bench"), (2, "shale")) for row in records(seed, names=names)
    ]
    path = str(tmp_path / f"laws.{kind}")
    saved = run("fitvibration", INPUT=layer(*rows), MONITOR_FACTORS=True, GROUP_BY="rock", LAWS=path)["LAWS"]
    intercept, slope, variance, ratio, offsets = by_oracle(records(1, names=names))
    places = layer(*((point(200, 0), {"monitor": name}) for name in (*names, "other")))
    result = run("vibration", INPUT=blast(rock="+9 bench"), RECEIVERS=places, LAWS=saved, CONFIDENCE=95)
    expected = [
        oracle.ppv(200, 50, 10 ** (intercept + offsets.get(name, 0)), -slope)
        * 10 ** (Z95 * (variance * (1 + ratio / (1 + ratio * n))) ** 0.5)
        for name, n in zip((*names, "other"), (30, 12, 5, 1, 9, 0))
    ]
    assert result.column("ppv_pred") == approx(expected, rel=1e-4)


def test_monitors_take_their_factors_and_contours_do_not():
    site = {"INPUT": blast(), "LAWS": layer(*TABLE), "CONFIDENCE": 95, "LIMIT": 12, "CELL_SIZE": 10}
    outputs = "CONTOURS", "RASTER", "PATHS", "REPORT"
    result = run(
        "vibration", *outputs, RECEIVERS=houses("mill", "Farm", "Inn"), EXTENT=extent(-205, -205, 205, 205), **site
    )
    median = oracle.ppv(200, 50, 800, 1.5)
    cases = [(median * factor, sigma) for factor, sigma in ((2, 0.1), (0.5, 0.15), (1, 0.2))]
    expected = [ppv * 10 ** (Z95 * sigma) for ppv, sigma in cases]
    assert result.column("ppv_pred") == approx(expected) == result.column("ppv_pred", "PATHS")
    assert result.column("ppv_site") == [2, 0.5, None] and result.column("ppv_exceed") == [1, 0, 0]
    assert result.column("ppv_prob") == approx([NormalDist(0, sigma).cdf(np.log10(v / 12)) for v, sigma in cases])
    assert result.column("k", "PATHS") == approx([800] * 3) and "monitor 'Mill'" in result.column("ppv_note")[0]
    assert read_raster(result["RASTER"])[0][0, 20] == approx(expected[2], rel=1e-5)
    assert all("no monitor's factor" in basis for basis in result.column("basis", "CONTOURS"))
    assert "keeps the site" in Path(result["REPORT"]).read_text(encoding="utf-8")


def test_a_receiver_is_its_monitor_else_its_name_else_its_id():
    given = (
        {"monitor": "Farm", "name": "Mill"},
        {"name": "Mill", "id": "Farm"},
        {"name": "12 High St", "id": "Farm"},
        {"monitor": "Mil", "name": "Mill"},
    )
    site = {"INPUT": blast(), "LAWS": layer(*TABLE)}
    result = run("vibration", RECEIVERS=layer(*((point(0, 200), own) for own in given)), **site)
    assert result.column("ppv_site") == [0.5, 2, 0.5, None] and result.warned("names 'Mil'")
    assert run("vibration", RECEIVERS=spots((0, 200), name="Mill", location="north"), **site).one("ppv_site") == 2
    assert run("vibration", RECEIVERS=houses("Farm", "farm"), **site).warned("2 receivers are called 'Farm'")
    numbered = layer(SITE, {"monitor": "1", "factor": 0.2})
    result = run("vibration", INPUT=blast(), RECEIVERS=spots((0, 200)), LAWS=numbered)
    assert result.one("ppv_site") is None and result.warned("No receiver is the monitor 1")


def test_a_factor_can_change_which_blast_governs():
    laws = layer({**SITE, "group": "a"}, {**SITE, "group": "b"}, {"group": "b", "monitor": "Mill", "factor": 3.0})
    blasts = layer(*((point(0, y), {"id": group, "group": group, "charge": 50}) for group, y in (("a", 0), ("b", -99))))
    result = run("vibration", INPUT=blasts, RECEIVERS=houses("Mill", "Inn"), LAWS=laws)
    assert result.column("ppv_source") == ["b", "a"]
    assert result.column("ppv_pred") == approx([oracle.ppv(299, 50, 2400, 1.5), oracle.ppv(200, 50, 800, 1.5)])
    alone = run("vibration", INPUT=blast(group="a"), RECEIVERS=houses("Mill"), LAWS=laws)
    assert alone.one("ppv_site") is None and alone.one("ppv_pred") == approx(oracle.ppv(200, 50, 800, 1.5))


def test_advice_and_the_allowable_charge_use_the_factor():
    receivers = layer(
        (point(0, 200), {"name": "Mill"}), (point(0, -170), {"name": "Inn"}), (point(99, 0), {"name": "Farm"})
    )
    site = {"INPUT": blast(), "RECEIVERS": receivers, "LAWS": layer(*TABLE[:2], {**TABLE[2], "factor": 0.1})}
    allowed = (200 / (1600 * 10 ** (Z95 * 0.1) / 5) ** (1 / 1.5)) ** 2
    (row,) = run("chargelimit", PPV_LIMIT=5, **site).rows()
    assert row["max_charge"] == approx(allowed) and "monitor 'Mill'" in row["chg_note"]
    advised = run("vibration", "ADVICE", LIMIT=5, CONFIDENCE=95, **site).one("max_charge", "ADVICE")
    assert 0.99 * allowed < advised <= allowed


def test_the_map_of_charges_finds_a_far_monitor_with_a_large_factor():
    receivers = layer((point(0, 900), {"name": "Mill"}), (point(0, -200), {"name": "Inn"}))
    laws, area = layer(SITE, {"monitor": "Mill", "factor": 10.0}), layer(box(-20, -20, 20, 20))
    result = run(
        "chargelimit", "RASTER", INPUT=area, RECEIVERS=receivers, LAWS=laws, PPV_LIMIT=5, CONFIDENCE=50, CELL_SIZE=4
    )
    values, xs, ys = read_raster(result["RASTER"])
    x, y = np.meshgrid(xs, ys)
    each = [np.hypot(x, y - at) ** 2 / (k / 5) ** (2 / 1.5) for at, k in ((900, 8000), (-200, 800))]
    assert values == approx(np.minimum(*each), rel=1e-4) and (each[0] < each[1]).any() and (each[0] > each[1]).any()


@pytest.mark.parametrize("seed", range(4))
def test_the_allowable_charge_puts_the_worst_receiver_on_its_limit(seed):
    random = np.random.default_rng(seed)
    rows = [{**row, "bearing": float(random.uniform(0, 360))} for row in records(seed, (30,) * 5, 0.3)]
    laws = fit(rows, SECTORS=2, INTERVAL=("Annex B", "Student")[seed % 2])["LAWS"]
    places = [random.choice([-1, 1], 2) * random.uniform(80, 300, 2) for _ in range(7)]
    receivers = layer(*((box(x, y, x + 20, y + 15), {"name": name}) for (x, y), name in zip(places, "ABCDEFG")))
    site = {"INPUT": layer(box(-30, -10, 30, 10)), "RECEIVERS": receivers, "LAWS": laws, "CONFIDENCE": 95}
    charge = run("chargelimit", PPV_LIMIT=5, **site).one("max_charge")
    assert max(run("vibration", CHARGE=charge, **site).column("ppv_pred")) == approx(5)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (TABLE[1:], "has only monitors"),
        ((*TABLE, {"monitor": "MILL", "factor": 1.0}), "feature 4, column 'monitor': it is given twice"),
        ((*TABLE, {"monitor": "Inn"}), "feature 4, column 'factor': no factor is given"),
        ((*TABLE, {"factor": 2.0}), "no monitor is given"),
        ((*TABLE, {"monitor": "Inn", "factor": 0.0}), "feature 4, column 'factor'"),
        ((*TABLE, {"monitor": "Inn", "factor": 1.0, "sigma": 3.0}), "too large for the scatter"),
        ((*TABLE, {"monitor": "Inn", "factor": 1.0, "k": 90.0}), "takes the k and b of its law"),
        ((*TABLE, {"monitor": "Inn", "factor": 1.0, "group": "clay"}), "no law has its group and sector"),
    ],
)
def test_bad_tables_of_factors_are_refused(rows, message):
    assert message in refusal("vibration", INPUT=blast(), LAWS=layer(*rows))


def test_a_table_with_a_monitor_column_and_no_factors_is_as_it_was():
    result = run("vibration", INPUT=blast(), RECEIVERS=houses("Inn"), LAWS=layer({**SITE, "monitor": "Mill"}))
    assert result.one("ppv_pred") == approx(oracle.ppv(200, 50, 800, 1.5))
