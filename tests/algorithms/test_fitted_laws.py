"""A fitted law travels whole: records drawn from a known law, fitted and predicted at 95%, leave about 5% over."""

import math

import numpy as np
import oracle
import pytest
from pytest import approx
from started import processing
from support import TEMP, Log, Results, blast, dem, layer, line, point, run, spots

COUNT = 1200


def confined(distance, charge, length, k, fall=9.0):
    return 120 - fall * np.log2(distance / ((k * 0.089 / length) ** 2.5 * charge ** (1 / 3)))


def table(**columns):
    return layer(
        *(dict(zip(columns, row)) for row in zip(*(np.broadcast_to(v, COUNT).tolist() for v in columns.values())))
    )


def distances(random, low=50, high=1500):
    return np.exp(random.uniform(math.log(low), math.log(high), COUNT))


def assert_a_twentieth_over(measured, predicted, distance):
    over = np.asarray(measured) > np.asarray(predicted)
    near, far = distance < np.quantile(distance, 0.3), distance > np.quantile(distance, 0.7)
    assert over.mean() == approx(0.05, abs=0.02)
    assert [over[near].mean(), over[far].mean()] == approx([0.05, 0.05], abs=0.035)


def laws_of(records, **parameters):
    return run("fitairblast", "LAWS", INPUT=records, **parameters)


def at_95(laws, distance, field="air_dbl", **design):
    site = {"INPUT": blast(**design), "RECEIVERS": spots(*((d, 0) for d in distance)), "RECEIVER_HEIGHT": 0}
    return run("airblast", AIR_LAWS=laws["LAWS"], CONFIDENCE=95, **site).column(field)


@pytest.mark.parametrize("design", [{}, {"diameter": 89, "stemming": 3}], ids=["cube root", "stemming"])
def test_an_airblast_law_keeps_its_fitted_fall(design):
    random = np.random.default_rng(1)
    distance = distances(random)
    dbl = oracle.cube_root(distance, 50, 3.17, -1.2) + random.normal(0, 2, COUNT)
    dba = dbl - random.normal(22, 4, COUNT)
    laws = laws_of(table(distance=distance, charge=50, dbl=dbl, dba=dba, **design))
    assert laws.column("fall", "LAWS")[-1] == approx(24 * math.log10(2), abs=0.1)
    assert_a_twentieth_over(dbl, at_95(laws, distance, **design), distance)
    assert_a_twentieth_over(dba, at_95(laws, distance, "air_dba", **design), distance)
    assert "extrapolated" in at_95(laws, [3000], "air_note", **design)[0]


def test_stemming_and_burden_each_get_their_own_constant_fall_and_scatter():
    random = np.random.default_rng(2)
    distance, stemming, burden = distances(random), random.uniform(1.5, 3.5, COUNT), random.uniform(2.2, 4, COUNT)
    levels = confined(distance, 50, stemming, 140, 8), confined(distance, 50, burden, 180, 8)
    dbl = np.maximum(*levels) + random.normal(0, np.where(levels[0] > levels[1], 1.5, 3))
    laws = laws_of(table(distance=distance, charge=50, diameter=89, stemming=stemming, burden=burden, dbl=dbl))
    found = {row["model"]: (row["k"], row["fall"], row["sigma"]) for row in laws.rows("LAWS")}
    assert found["stemming"] == approx((140, 8, 1.5), rel=0.07) and found["burden"] == approx((180, 8, 3), rel=0.07)


def test_a_vibration_law_leaves_a_twentieth_over():
    random = np.random.default_rng(3)
    distance = distances(random)
    ppv = oracle.ppv(distance, 50, 700, 1.3) * 10 ** random.normal(0, 0.2, COUNT)
    laws = run("fitvibration", "LAWS", INPUT=table(distance=distance, charge=50, ppv=ppv))["LAWS"]
    found = run("vibration", INPUT=blast(), RECEIVERS=spots(*((d, 0) for d in distance)), LAWS=laws, CONFIDENCE=95)
    assert_a_twentieth_over(ppv, found.column("ppv_pred"), distance)


def test_a_tunnelling_law_leaves_a_twentieth_over():
    random = np.random.default_rng(4)
    distance = distances(random, 10, 150)
    ppv = 12 / distance * np.exp(-0.01 * distance) * 10 ** random.normal(0, 0.15, COUNT)
    fit = run("fittunnelling", "MACHINES", INPUT=table(distance=distance, ppv=ppv, machine="TBM"), GROUP_BY="machine")
    drive = layer((line((0, -5), (0, 5)), {"machine": "TBM", "depth": 6}))
    site = {"INPUT": drive, "RECEIVERS": spots(*((math.sqrt(d * d - 36), 0) for d in distance)), "METRIC": "PPV"}
    found = run("tunnelling", MACHINES=fit["MACHINES"], CONFIDENCE=95, LIMIT=0.3, **site)
    assert fit["TUN_SIGMA"] == approx(0.15, rel=0.05)
    assert_a_twentieth_over(ppv, found.column("tun_ppv"), distance)
    assert [chance > 0.05 for chance in found.column("tun_prob")] == [flag == 1 for flag in found.column("tun_exceed")]


def test_records_behind_the_face_give_the_true_kb_or_a_warning():
    distance = distances(np.random.default_rng(5), 100, 600)
    records = {
        "distance": distance,
        "charge": 50,
        "diameter": 89,
        "burden": 3,
        "dbl": confined(distance, 50, 3, 200) - 6,
    }
    aimed, blind = laws_of(table(off_face=180, **records)), laws_of(table(**records))
    assert (aimed["KB"], aimed.column("k", "LAWS")[-1]) == approx((200, 200))
    assert blind.warned("no known direction") and not aimed.warned("no known direction")
    for laws in (aimed, blind):
        assert at_95(laws, [300], diameter=89, burden=3, azimuth=270) == approx(
            [confined(300, 50, 3, 200) - 6], abs=1e-3
        )


def test_airblast_laws_apply_by_group_and_direction():
    random = np.random.default_rng(6)
    distance, bearing, pit = distances(random), random.choice([90, 270], COUNT), random.choice(["A", "B"], COUNT)
    dbl = oracle.cube_root(distance, 50, 10) + 6 * (bearing == 90) + 3 * (pit == "B")
    laws = laws_of(table(distance=distance, charge=50, dbl=dbl, bearing=bearing, pit=pit), GROUP_BY="pit", SECTORS=4)
    site = {"RECEIVERS": spots((300, 0), (-300, 0)), "RECEIVER_HEIGHT": 0, "AIR_LAWS": laws["LAWS"]}
    for name, louder in (("A", 0), ("B", 3)):
        levels = run("airblast", INPUT=blast(pit=name), **site).column("air_dbl")
        assert levels == approx(oracle.cube_root(300, 50, 10) + louder + np.array([6, 0]))


@pytest.mark.parametrize("known", [False, True])
def test_shielding_is_never_counted_twice(known):
    distance = distances(np.random.default_rng(7))
    laws = laws_of(
        table(distance=distance, charge=50, dbl=oracle.cube_root(distance, 50, 10), **{"shielding": 0} if known else {})
    )
    ridge = dem(lambda x, y: 60 * np.exp(-(((x - 60) / 20) ** 2)))
    result = run("airblast", INPUT=blast(), RECEIVERS=spots((400, 0)), DEM=ridge, AIR_LAWS=laws["LAWS"])
    assert (result.one("air_shield") > 5, result.warned("earn no more")) == (known, not known)


def test_the_calibration_model_keeps_the_fitted_ks():
    random = np.random.default_rng(8)
    distance, stemming = distances(random, 100, 900), random.uniform(2.2, 3.4, COUNT)
    dbl = confined(distance, 50, stemming, 120) + random.normal(0, 2, COUNT)
    log = table(distance=distance, charge=50, diameter=89, stemming=stemming, dbl=dbl, ppv=oracle.ppv(distance, 50, 50))
    inputs = {"LOG": log, "BLASTS": blast(diameter=89, stemming=1.5), "RECEIVERS": layer(point(300, 0))}
    outputs = {"dbl:Receiver results": TEMP, "charge:Charges": TEMP}
    result = Results(
        processing.run("blastimpact:Calibrate, predict and limit the charge", {**inputs, **outputs}, feedback=Log())
    )
    assert result.one("air_dbl", "dbl:Receiver results") == approx(confined(300, 50, 1.5, 120) + 1.645 * 2, abs=0.4)
    assert result.one("max_charge", "charge:Charges") < 2
