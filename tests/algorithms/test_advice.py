"""The report's advice and the allowable charge are the prediction run backwards."""

import math
import re
from pathlib import Path

import numpy as np
import oracle
import pytest
from pytest import approx
from support import TEMP, blast, box, dem, hills, layer, line, point, run, spots


def report(result):
    return Path(result["REPORT"]).read_text(encoding="utf-8")


def test_the_advice_counts_the_holes_that_arrive_together():
    holes = layer(*((point(3 * n - 27, 0), {"time": 9 * n, "charge": 40}) for n in range(10)))
    site = {"INPUT": blast(charge=40, diameter=89, stemming=3), "HOLES": holes, "RECEIVERS": spots((400, 0))}
    advised = float(
        re.search(r"A charge per delay of ([\d.]+) kg", report(run("airblast", "REPORT", LIMIT=120, **site)))[1]
    )
    allowed = run("chargelimit", DBL_LIMIT=120, **site).one("max_charge")
    assert allowed == approx(22.4, abs=0.05) and advised == math.floor(10 * allowed) / 10


def test_advice_names_only_what_must_change(example):
    site = {"INPUT": example["blasts"], "DEM": example["dem"], "RECEIVERS": example["receivers"]}
    result = run("airblast", "ADVICE", "REPORT", BARRIERS=example["barriers"], CRITERION="Hong Kong airblast", **site)
    stemmings = {"North bench": 2.8, "East bench": 2.6, "West bench": 3.2}
    assert all((row["min_stem"] or 9) > stemmings[row["source_id"]] for row in result.rows("ADVICE"))
    only_burden = run(
        "airblast", "REPORT", INPUT=blast(diameter=89, stemming=4, burden=3), RECEIVERS=spots((400, 0)), LIMIT=120
    )
    assert "A burden of at least" in report(only_burden) and "stemming of at least" not in report(only_burden)


def test_advice_says_when_nothing_would_do():
    site = {"INPUT": blast(model="portal", diameter=45, stemming=1), "RECEIVERS": spots((20, 0))}
    note = run("airblast", "ADVICE", LIMIT=115, **site).one("note", "ADVICE")
    assert all(words in note for words in ("No practical charge", "No stemming or burden", "Nothing in the design"))
    (row,) = run("chargelimit", DBL_LIMIT=115, **site).rows()
    assert row["min_stem"] is None and "no stemming or burden would do" in row["chg_note"]


def test_a_limit_that_no_blast_may_exceed_is_not_designed_to_a_median():
    site = {"INPUT": blast(), "RECEIVERS": spots((300, 0)), "CRITERION": "DIN 4150-3", "PPV_K": 1000, "PPV_B": 1.6}
    assert run("chargelimit", PPV_SIGMA=0.2, **site).one("max_charge") == approx(46.4, abs=0.05)
    median = run("chargelimit", **site)
    assert median.one("max_charge") == approx(120, abs=0.5) and median.warned("half of all blasts exceed")
    assert run("vibration", **site).warned("No blast may exceed the limit")


@pytest.mark.parametrize(("sigma", "limit", "z"), [(0.2, 6, 1.281552), (0.6, 9, 1.644854)])
def test_a_ceiling_is_met_at_95_beside_a_limit_at_90(sigma, limit, z):
    charge = run("chargelimit", INPUT=blast(), RECEIVERS=spots((300, 0)), CRITERION="BS 6472-2", PPV_SIGMA=sigma)
    assert oracle.ppv(300, charge.one("max_charge")) * 10 ** (z * sigma) == approx(limit, rel=1e-5)


def test_the_least_stemming_keeps_to_the_burden():
    site = {"INPUT": blast(diameter=89, stemming=2, burden=3), "RECEIVERS": spots((170, 0)), "DBL_LIMIT": 120}
    result = run("chargelimit", "REPORT", **site)
    (row,) = result.rows()
    assert row["min_burden"] == approx(0.25 * 89 / (170 / 50 ** (1 / 3)) ** 0.4, rel=1e-3)
    assert row["min_stem"] == approx(0.8 * row["min_burden"]) and "0.8 of the burden" in row["chg_note"]
    assert f"{int(row['max_charge'] * 1000) / 1000:.3f} kg per delay" in report(result) and "too large" in report(
        result
    )


def test_a_receiver_with_no_place_leaves_a_planned_charge_unjudged():
    result = run("chargelimit", INPUT=blast(), RECEIVERS=layer(point(900, 0), {"id": "Lost"}), PPV_LIMIT=5)
    assert result.one("chg_exceed") is None and "may be too large" in result.one("chg_note")


def random_site(seed):
    """Each kind of source in turn, with designs, directions, weather, weightings and limits that vary with distance."""
    random = np.random.default_rng(seed)
    shape = [point(), line((-40, 0), (40, 25)), box(-40, -30, 40, 30), point()][seed % 4]
    design = [
        {"diameter": 89, "stemming": 2.4, "burden": 2.8, "azimuth": random.uniform(0, 360), "cover_db": 1},
        {"diameter": 89, "stemming": 0.5},
        {"model": "portal", "azimuth": 40, "air_k": 30},
    ][seed % 3]
    corners = random.uniform(70, 500, (15, 2)) * random.choice([-1, 1], (15, 2))
    uses = random.choice(["home", "bird"], 15)
    houses = layer(
        *(
            (box(x, y, x + 18, y + 11), {"height": 9, "foundation": 6, "use": str(use)})
            for (x, y), use in zip(corners, uses)
        )
    )
    rules = [("home", "dBL", 131, 0, 200), ("home", "dBL", 125, 200, None), ("bird", "dBA", 108, 0, None)]
    rules += [("home", "PPV", 12, 0, 150), ("home", "PPV", 6, 150, None)]
    limits = layer(*(dict(zip(("use", "metric", "limit", "dist_min", "dist_max"), rule)) for rule in rules))
    site = {"RECEIVERS": houses, "DEM": dem(hills(seed)), "LIMITS": limits, "CONFIDENCE": 90, "BARRIERS": houses}
    site |= {"AIR_SIGMA": 3, "WIND_FROM": 200, "PPV_SIGMA": 0.15, "PPV_K": 2500}
    pattern = [(random.uniform(-20, 20, 2), 7 * n, random.uniform(0.5, 1)) for n in range(12)]

    def fired(scale=1.0, **change):
        job = {**site, "INPUT": layer((shape, {**design, "charge": 80 * scale, "depth": 9, **change}))}
        shots = ((point(*xy), {"time": time, "charge": 40 * share * scale}) for xy, time, share in pattern)
        return {**job, "HOLES": layer(*shots)} if seed % 4 == 3 else job

    return fired


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("algorithm", "effect"), [("airblast", "air"), ("vibration", "ppv")])
def test_any_piece_of_advice_puts_a_receiver_at_its_limit_and_none_over(algorithm, effect, seed):
    fired = random_site(seed)
    (advice,) = run(algorithm, ADVICE=TEMP, **fired()).rows("ADVICE")
    planned = float(re.search(r"in place of ([\d.]+) kg", advice["note"])[1])
    allowed = run("chargelimit", **fired()).one(f"chg_{effect}")
    assert allowed * 0.99 < advice["max_charge"] <= allowed
    lengths = {
        name: advice[field] for name, field in (("stemming", "min_stem"), ("burden", "min_burden")) if advice[field]
    }
    jobs = [fired(advice["max_charge"] / planned), *[fired(**lengths)] * bool(lengths)]
    for job in jobs + [fired(cover_db=advice["min_cover"])] * bool(advice["min_cover"]):
        result = run(algorithm, **job)
        assert result["EXCEEDANCES"] == 0
        assert min(margin for margin in result.column(f"{effect}_margin") if margin is not None) < 0.2
    assert lengths.get("stemming", 9 if seed % 3 else 2.4) >= 0.8 * lengths.get("burden", 0) - 1e-9
