"""Receivers, cells and sources of every kind measure one distance."""

import math

import numpy as np
import oracle
import pytest
from pytest import approx
from support import blast, box, dem, extent, hills, layer, line, point, polygon, read_raster, run, spots

LAW = {"PPV_K": 1000, "PPV_B": 1.6}
SECTORS = [{"k": k, "b": 1.6, "az_from": a, "az_to": a + 120} for k, a in ((500, 0), (2000, 120), (900, 240))]
FIELDS = {"airblast": "air_dbl", "vibration": "ppv_pred", "plantnoise": "gbn_dba", "tunnelling": "tun_dba"}


def holes(positions, charge=20.0, delay=25):
    return layer(*((point(*xy), {"time": delay * n, "charge": charge}) for n, xy in enumerate(positions)), name="holes")


def test_a_foundation_runs_from_the_ground_to_its_toe():
    """The appendix's SOH8, which has no vertical distance to its piles."""
    kinds = (("drilling rig", 2), ("handheld breaker", 1))
    plant = layer(*((point(), {"equipment": name, "count": count, "depth": 10}) for name, count in kinds))
    block = spots((4.5, 0), building=1, floor="1/F plus 4 level podium", foundation=30)
    assert run("plantnoise", INPUT=plant, RECEIVERS=block).one("gbn_dba") == approx(65.0, abs=0.06)


@pytest.mark.parametrize(("depth", "distance"), [(0, math.hypot(30, 20)), (5, math.hypot(30, 15)), (50, 30)])
def test_every_prediction_and_the_solver_reach_the_nearest_point_of_a_foundation(depth, distance):
    house = {"RECEIVERS": layer((box(30, -5, 40, 5), {"foundation": depth}))}
    assert run("vibration", INPUT=blast(depth=20), **house).one("ppv_dist") == approx(distance)
    assert run("chargelimit", INPUT=blast(depth=20), PPV_LIMIT=5, **house).one("chg_dist") == approx(distance)
    drive = layer(line((0, -99), (0, 99)))
    assert run("tunnelling", INPUT=drive, DEPTH=20, TUN_K=5, **house).one("tun_dist") == approx(distance, rel=1e-5)
    plant = {"INPUT": drive, "DEPTH": 20, "EQUIPMENT": "drilling rig"}
    assert run("plantnoise", **plant, **house).one("gbn_dist") == approx(distance)
    records = layer(*({"blast": "1", "monitor": "1", "ppv": 50 / kg, "charge": 1 / kg} for kg in (1, 2, 4)))
    fit = run(
        "fitvibration", "RESIDUALS", INPUT=records, SOURCES=blast(depth=20), MONITORS=spots((30, 0), foundation=depth)
    )
    assert fit.column("fit_dist", "RESIDUALS") == approx([distance] * 3)


def test_the_map_holds_its_level_all_over_a_blasting_area():
    area = {"INPUT": layer((box(0, 0, 400, 300), {"charge": 5, "depth": 20})), "RECEIVERS": spots((123, 77))}
    result = run("vibration", "RASTER", EXTENT=extent(0, 0, 400, 300), CELL_SIZE=7, **area, **LAW)
    assert result.one("ppv_pred") == approx(30.0, abs=0.03)
    assert read_raster(result["RASTER"])[0][:-1, :-1] == approx(30.0, abs=0.03)


def test_under_a_slope_the_nearest_position_is_uphill():
    area = layer((box(-200, -200, 200, 200), {"charge": 5, "depth": 20}))
    result = run("vibration", INPUT=area, RECEIVERS=spots((13, 7)), DEM=dem(lambda x, y: 0.75 * x))
    assert result.one("ppv_dist") == approx(20 * 0.8, rel=1e-4)


def test_no_level_is_below_the_nearest_holes_own():
    site = {"INPUT": blast(charge=20), "HOLES": holes([(x, 0) for x in range(0, 91, 10)], delay=100)}
    house = {"RECEIVERS": spots((90, 55)), "RECEIVER_HEIGHT": 0}
    assert run("airblast", AIR_K=10, **site, **house).one("air_dbl") == approx(oracle.cube_root(55, 20, 10))
    assert oracle.cube_root(55, 20, 10) == approx(136.1, abs=0.05)


def test_holes_within_a_window_are_one_charge_at_the_nearest_of_them():
    shots = ((0, 0, 30), (40, 7, 30), (60, 15, 10), (70, 40, 10))
    pattern = layer(*((point(x, 0), {"time": time, "charge": kg}) for x, time, kg in shots))
    site = {"INPUT": layer(point(30, 0)), "HOLES": pattern, "RECEIVERS": spots((200, 0), (75, 0), (-100, 0))}
    assert run("vibration", **site).column("ppv_pred") == approx(
        [oracle.ppv(160, 60), oracle.ppv(5, 10), oracle.ppv(100, 60)]
    )


def test_a_limit_that_drops_with_distance_is_met_just_past_the_drop():
    site = {"INPUT": layer((line((88, 0), (300, 0)), {"charge": 90})), "RECEIVERS": spots((0, 0))}
    (row,) = run("vibration", CRITERION="30 CFR 816.67", **site).rows()
    assert (row["ppv_limit"], row["ppv_pred"]) == (25.4, approx(oracle.ppv(91.44, 90), rel=1e-5))
    charge = run("chargelimit", CRITERION="30 CFR 816.67", AIR_K=0.01, **site).one("max_charge")
    assert oracle.ppv(91.44, charge) == approx(25.4, rel=1e-5)


def random_job(algorithm, kind, seed):
    """A source of some kind about the origin, on steep terrain."""
    random = np.random.default_rng(seed)
    corners = [(r * math.cos(a), r * math.sin(a)) for a, r in zip(np.arange(7) * 0.9, random.uniform(30, 110, 7))]
    shape = {"line": line(*corners[:4]), "area": polygon(*corners)}.get(kind, point(*random.uniform(-9, 9, 2)))
    columns = {"charge": 30, "depth": random.uniform(8, 25), "diameter": 89, "burden": 3, "azimuth": 70, "k": 9}
    job = {"INPUT": layer((shape, {**columns, "equipment": "drilling rig"})), "DEM": dem(hills(seed))}
    if kind == "holes":
        job["HOLES"] = holes(random.uniform(-40, 40, (30, 2)), delay=6)
    if algorithm == "airblast":
        return {**job, "BARRIERS": layer((line((-150, 125), (150, 135)), {"height": 15}))}
    if algorithm == "tunnelling":
        other = line((-100, 30), (100, 60))
        job["INPUT"] = layer(*((each, {**columns, "start": "2027-01-04", "rate": 9}) for each in (shape, other)))
    return {**job, "FOUNDATION": 12 * (seed % 2), **({"LAWS": layer(*SECTORS)} if seed > 1 else {})}


CASES = [
    *(("airblast", kind, 0) for kind in ("point", "line", "area", "holes")),
    *(("vibration", kind, seed) for kind in ("point", "line", "area", "holes") for seed in range(4)),
    *(("plantnoise", kind, seed) for kind in ("point", "line", "area") for seed in range(2)),
    *(("tunnelling", "line", seed) for seed in range(2)),
]


def decibels(algorithm, values):
    return 20 * np.log10(values) if algorithm == "vibration" else np.array(values)


@pytest.mark.parametrize(("algorithm", "kind", "seed"), CASES)
def test_a_cell_equals_a_receiver_on_it(algorithm, kind, seed):
    job = random_job(algorithm, kind, seed)
    grid, xs, ys = read_raster(
        run(algorithm, "RASTER", EXTENT=extent(-170, -170, 170, 170), CELL_SIZE=17, **job)["RASTER"]
    )
    levels = run(algorithm, RECEIVERS=spots(*((x, y) for y in ys for x in xs)), **job).column(FIELDS[algorithm])
    errors = abs(decibels(algorithm, grid.ravel()) - decibels(algorithm, levels))
    assert np.quantile(errors, 0.98) < (0.3 if algorithm == "airblast" else 0.05) and errors.max() < 0.6


@pytest.mark.parametrize(("algorithm", "kind", "seed"), CASES)
def test_a_larger_charge_a_deeper_pile_or_another_source_never_lowers_a_level(algorithm, kind, seed):
    corners = np.random.default_rng(seed).uniform(-200, 200, (25, 2))
    job = {**random_job(algorithm, kind, seed), "RECEIVERS": layer(*(box(x, y, x + 14, y + 9) for x, y in corners))}
    sources = [
        (f.geometry().asWkt(), dict(zip(f.fields().names(), f.attributes()))) for f in job["INPUT"].getFeatures()
    ]
    far = line((300, 0), (300, 90)) if kind == "line" else box(300, 0, 330, 30) if kind == "area" else point(300, 0)
    changes = [{"INPUT": layer(*sources, (far, sources[0][1]))}, {"FOUNDATION": 15}, {"FOUNDATION": 60}]
    if kind != "holes":
        changes.append({"INPUT": layer(*((shape, {**columns, "charge": 45}) for shape, columns in sources))})
    before = decibels(algorithm, run(algorithm, **job).column(FIELDS[algorithm]))
    for change in changes:
        assert (
            decibels(algorithm, run(algorithm, **{**job, **change}).column(FIELDS[algorithm])) > before - 0.01
        ).all()


@pytest.mark.parametrize("depth", [30, 12])
def test_a_depth_is_counted_once_for_holes_that_are_already_under_the_ground(depth):
    holes = layer((point(0, 0, 270), {"time": 0, "charge": 4}))
    site = {"RECEIVERS": spots((10, 0)), "DEM": dem(np.full((400, 400), 300.0))}
    result = run("vibration", INPUT=blast(charge=4, depth=depth), HOLES=holes, **site)
    assert result.one("ppv_pred") == approx(13.76, abs=0.005) == oracle.ppv(np.hypot(10, 30), 4)
    assert result.warned("counted once")
    own = run("vibration", INPUT=layer((point(0, 0, 270), {"charge": 4, "depth": depth})), **site)
    assert own.one("ppv_dist") == approx(np.hypot(10, 30 + depth)) and own.warned("it counts twice")


def test_airblast_says_that_it_ignores_the_depth_of_a_tunnels_round():
    site = {"RECEIVERS": spots((10, 0))}
    deep = run("airblast", INPUT=blast(charge=4, depth=50), **site)
    assert deep.warned("belongs at its portal") and "ignores a depth" in deep.one("air_note")
    allowed = run("chargelimit", INPUT=blast(charge=4), DEPTH=50, DBL_LIMIT=120, **site)
    assert allowed.warned("belongs at its portal") and "ignores a depth" in allowed.one("chg_note")
    for harmless in ({"depth": 12}, {"depth": 50, "model": "portal"}, {"depth": "deep"}):
        assert not run("airblast", INPUT=blast(**harmless), **site).warned("portal: put")
