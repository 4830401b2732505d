"""The allowable charge, its verdict and its map, against the predictions that it runs backwards."""

from pathlib import Path

import numpy as np
import oracle
import pytest
from pytest import approx
from support import blast, box, dem, extent, hills, layer, point, read_raster, run, spots

FLAT = np.full((400, 400), 300.0)


def charge_for(ppv, distance):
    return (distance / (1140 / ppv) ** (1 / 1.6)) ** 2


def at_the_origin(result):
    values, xs, ys = read_raster(result["RASTER"])
    return values[np.abs(ys).argmin(), np.abs(xs).argmin()]


class Site:
    """One blast at the origin and a few houses, with a random ground, placing, pattern and set of limits."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        ground = ("hills", "typed", "none")[seed % 3]
        relief = hills(seed, relief=15)
        level = float(oracle.surface(relief)(0.0, 0.0)) if ground == "hills" else 300.0
        self.shared = {"hills": {"DEM": dem(relief)}, "typed": {"GROUND": 300}, "none": {}}[ground]
        placing = ("surface", "depth", "z", "elevation")[seed // 3 % 4]
        self.shape = point(0, 0, level - 40) if placing == "z" else point()
        self.columns = {"depth": {"depth": 25.0}, "elevation": {"elevation": level}}.get(placing, {})
        self.holes = None
        if random.random() < 0.4:
            z = (level - 12,) if random.random() < 0.5 else ()
            places = random.uniform(-15, 15, (6, 2))
            self.holes = [(point(x, y, *z), 9.0 * n, random.uniform(0.6, 1)) for n, (x, y) in enumerate(places)]
        self.shared |= {"RECEIVERS": self._houses(), "CONFIDENCE": 90}
        self.air = {"AIR_K": 8, "AIR_SIGMA": 3}
        self.ground = {"PPV_SIGMA": 0.15, "NOISE_FREQUENCY": 50}
        self.criterion = str(random.choice(["none", "none", "30 CFR 816.67", "NBR 9653"]))

    def _houses(self):
        random, rows = self.random, []
        for x, y in random.uniform(40, 300, (5, 2)) * random.choice([-1, 1], (5, 2)):
            limits = {"lim_ppv": random.uniform(5, 25), "lim_dbl": random.uniform(120, 135)}
            limits |= {"lim_gbn": random.uniform(72, 90), "frequency": random.choice([2.0, 10.0, 30.0])}
            if rows and random.random() < 0.15:
                limits = {"frequency": limits["frequency"]}
            rows.append((box(x, y, x + 12, y + 8), {**limits, "foundation": random.choice([0.0, 8.0])}))
        return layer(*rows)

    def firing(self, charge):
        found = {"INPUT": layer((self.shape, {**self.columns, "charge": charge}))}
        if self.holes:
            most = max(share for *_, share in self.holes)
            rows = ((spot, {"time": time, "charge": charge * share / most}) for spot, time, share in self.holes)
            found["HOLES"] = layer(*rows)
        return {**found, **self.shared, "CRITERION": self.criterion}

    def predicted(self, charge):
        """For each house, each prediction's verdict, its margin and its note."""
        air = run("airblast", **self.firing(charge), **self.air).rows()
        ground = run("vibration", METRIC="dBA", **self.firing(charge), **self.ground).rows()
        return [
            [(row[f"{p}_exceed"], row[f"{p}_margin"], row[f"{p}_note"] or "") for p, row in (("air", a), ("ppv", g))]
            for a, g in zip(air, ground)
        ]

    def allowed(self, charge, *outputs, **more):
        return run("chargelimit", *outputs, **self.firing(charge), **self.air, **self.ground, **more)


def verdict_of(houses):
    """Over if any house is; not judged if one has a doubt, or no verdict at all; else within."""
    if any(flag == 1 for house in houses for flag, _, _ in house):
        return 1
    doubted = any("not judged: " in note for house in houses for _, _, note in house)
    return None if doubted or any(all(flag is None for flag, _, _ in house) for house in houses) else 0


@pytest.mark.parametrize("seed", range(24))
def test_the_charge_its_verdict_and_its_map_agree_with_the_predictions(seed):
    site = Site(seed)
    mapped = site.allowed(10.0, "RASTER", EXTENT=extent(-15, -15, 15, 15), CELL_SIZE=10)
    (row,) = mapped.rows()
    assert at_the_origin(mapped) == approx(row["max_charge"], rel=1e-3)
    assert row["chg_exceed"] == verdict_of(site.predicted(10.0))

    houses = site.predicted(row["max_charge"])
    assert site.allowed(row["max_charge"]).one("chg_exceed") == verdict_of(houses) != 1
    least = min(margin for house in houses for _, margin, _ in house if margin is not None)
    if "both ends at one ground level" in row["chg_note"]:
        assert least > 0 and verdict_of(houses) is None
    else:
        assert least == approx(0, abs=1e-6)
        assert site.allowed(1.01 * row["max_charge"]).one("chg_exceed") == 1


def test_a_height_that_nobody_gave_raises_no_charge():
    site = {"INPUT": blast(charge=100, elevation=300), "RECEIVERS": spots((100, 0))}
    assert run("vibration", LIMIT=10, **site).one("ppv_exceed") is None
    result = run("chargelimit", "RASTER", PPV_LIMIT=10, EXTENT=extent(-15, -15, 15, 15), CELL_SIZE=10, **site)
    assert result.one("chg_exceed") is None and "not judged: only one end" in result.one("chg_note")
    assert result.one("max_charge") == approx(26.8, abs=0.05) == at_the_origin(result)
    assert result.warned("set GROUND")
    levelled = run("chargelimit", PPV_LIMIT=10, GROUND=300, **site)
    assert (levelled.one("chg_exceed"), levelled.one("max_charge")) == (1, approx(charge_for(10, 100)))
    advice = run("vibration", "ADVICE", LIMIT=10, **{**site, "INPUT": blast(charge=500, elevation=300)})
    assert advice.one("max_charge", "ADVICE") == 26.8


def test_a_blast_that_only_seems_far_above_leaves_no_pass():
    """The near blast would give 28.6 mm/s on the level, but the far one governs while the ground is taken at 0."""
    blasts = layer((point(), {"charge": 100, "elevation": 900}), (point(500, 0), {"charge": 100}))
    result = run("vibration", INPUT=blasts, RECEIVERS=spots((100, 0)), LIMIT=10)
    assert (result.one("ppv_source"), result.one("ppv_exceed")) == ("2", None)


def test_a_receiver_with_no_limit_at_all_leaves_the_planned_charge_unjudged():
    houses = layer((point(400, 0), {"id": "Far", "lim_ppv": 10}), (point(20, 0), {"id": "Near"}))
    result = run("chargelimit", INPUT=blast(), RECEIVERS=houses)
    assert result.one("chg_exceed") is None and "no limit applies: Near" in result.one("chg_note")
    assert result.one("max_charge") == approx(charge_for(10, 400))


@pytest.mark.parametrize(("columns", "typed"), [({"lim_gbn": 65}, {}), ({}, {"GBN_LIMIT": 65})])
def test_ground_borne_noise_bounds_the_charge(columns, typed):
    site = {"INPUT": blast(charge=4, depth=50), "RECEIVERS": spots((10, 0), lim_ppv=15, **columns), "FREQUENCY": 50}
    result = run("chargelimit", "REPORT", "RASTER", EXTENT=extent(-3, -3, 3, 3), CELL_SIZE=2, **site, **typed)
    (row,), distance = result.rows(), np.hypot(10, 50)
    assert (row["chg_exceed"], row["governs"], row["chg_limit"]) == (1, "ground-borne noise", 65)
    assert row["max_charge"] == row["chg_gbn"] == approx(at_the_origin(result), rel=1e-4)
    assert 0.83 <= row["max_charge"] < 0.84
    assert oracle.room_dba(oracle.ppv(distance, row["max_charge"]), 50) == approx(65, abs=0.05)
    assert row["chg_ppv"] == approx(charge_for(15, distance))
    assert "method of ours" in row["chg_note"] and "set by ground-borne noise" in Path(result["REPORT"]).read_text()


def test_a_run_of_the_ppv_alone_names_the_noise_limits_that_it_leaves_out():
    assert run("vibration", INPUT=blast(), RECEIVERS=spots((400, 0), lim_gbn=65), LIMIT=10).warned(
        "lim_gbn is not used"
    )


def test_the_map_keeps_a_blast_as_far_under_the_ground_as_its_z_puts_it():
    site = {"RECEIVERS": spots((10, 0), lim_ppv=15), "DEM": dem(FLAT), "EXTENT": extent(-45, -45, 45, 45)}
    result = run("chargelimit", "RASTER", INPUT=layer(point(0, 0, 250)), CELL_SIZE=10, **site)
    values, xs, ys = read_raster(result["RASTER"])
    assert values == approx(charge_for(15, np.sqrt((xs - 10) ** 2 + ys[:, None] ** 2 + 50**2)), rel=1e-4)
    assert "50 m below the DEM" in result.one("chg_note") and "gives no foundation" in result.one("chg_note")


def test_the_map_of_a_pattern_agrees_with_its_row_and_says_what_it_leaves_out():
    holes = layer(*((point(x, 0), {"time": 25.0 * n, "charge": 20}) for n, x in enumerate((-10, 0, 10))))
    site = {"INPUT": layer(point()), "HOLES": holes, "RECEIVERS": spots((100, 0)), "PPV_LIMIT": 10}
    result = run("chargelimit", "RASTER", "BANDS", EXTENT=extent(-45, -45, 45, 45), CELL_SIZE=10, **site)
    assert result.one("max_charge") == approx(charge_for(10, 90)) == approx(at_the_origin(result), rel=1e-4)
    assert read_raster(result["RASTER"])[0][0, 0] == approx(charge_for(10, np.hypot(140, 40)), rel=1e-4)
    assert result.warned("leaves out the pattern's size") and "nearest hole" in result.column("basis", "BANDS")[0]


def test_decks_that_cannot_be_built_are_said_to_be_so():
    (tiny,) = run("chargelimit", INPUT=blast(charge=4), RECEIVERS=spots((10, 0)), DBL_LIMIT=120).rows()
    assert tiny["decks"] is None and "no practical charge would do" in tiny["chg_note"]
    site = {"INPUT": blast(charge=500), "RECEIVERS": spots((100, 0))}
    many = run("chargelimit", "REPORT", PPV_LIMIT=10, **site)
    assert many.one("decks") == 19 and "19 decks cannot be built" in many.one("chg_note")
    assert "too many" in Path(many["REPORT"]).read_text()
    assert "19 decks cannot be built" in run("vibration", "ADVICE", LIMIT=10, **site).one("note", "ADVICE")


def test_anzec_limits_the_ppv_too_and_a_script_with_no_scatter_for_that_still_runs():
    site = {"INPUT": blast(charge=1), "RECEIVERS": spots((400, 0)), "AIR_K": 0.5, "AIR_SIGMA": 3}
    whole = run("chargelimit", CRITERION="ANZEC", PPV_SIGMA=0.2, **site)
    assert (whole.one("chg_exceed"), whole.one("chg_ppv")) == (0, approx(charge_for(5 / 10 ** (0.2 * 1.644854), 400)))
    for confidence in (None, 95):
        median = run("chargelimit", CRITERION="ANZEC", CONFIDENCE=confidence, **site)
        assert (median.one("chg_exceed"), median.one("chg_ppv")) == (None, approx(charge_for(5, 400)))
        assert median.warned("only at the median")
    second = run("chargelimit", AIR_CRITERION="ANZEC", **site)
    assert second.one("chg_ppv") is None and second.warned("make it the CRITERION")


def test_a_pattern_does_not_hide_a_lower_charge_of_the_area_about_it():
    laws = layer({"k": 600.0, "b": 1.6, "group": "production"}, {"k": 4000.0, "b": 1.6, "group": "presplit"})
    blasts = layer(
        (box(-200, -200, 200, 200), {"id": "phase", "group": "presplit"}),
        (box(-20, -20, 20, 20), {"id": "shot", "group": "production"}),
    )
    corners = enumerate([(-20, -20), (20, -20), (20, 20), (-20, 20)])
    holes = layer(*((point(*spot), {"time": 50.0 * n, "charge": 50.0, "blast": "shot"}) for n, spot in corners))
    site = {"INPUT": blasts, "HOLES": holes, "RECEIVERS": spots((500, 0)), "LAWS": laws}
    values, x, y = read_raster(run("chargelimit", "RASTER", PPV_LIMIT=5, CELL_SIZE=10, **site)["RASTER"])
    row, column = np.argmin(abs(y)), np.argmin(abs(x))
    distance = np.hypot(500 - x[column], y[row])
    assert values[row, column] == approx((distance * (5 / 4000) ** (1 / 1.6)) ** 2, rel=1e-3)
