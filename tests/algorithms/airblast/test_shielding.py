"""Shielding by terrain, walls and buildings."""

import math

import numpy as np
import oracle
import pytest
from pytest import approx
from qgis.core import QgsGeometry
from support import blast, box, dem, extent, hills, layer, line, point, read_raster, refusal, run, spots


def wall(x, **attributes):
    return line((x, -400), (x, 400)), attributes


def path(*barriers, to=(400, 0), **parameters):
    site = {"INPUT": blast(), "RECEIVERS": spots(to), "RECEIVER_HEIGHT": 0, **parameters}
    return run("airblast", "PATHS", **site, **({"BARRIERS": layer(*barriers)} if barriers else {})).rows("PATHS")[0]


@pytest.mark.parametrize(
    ("height", "angle", "shielding"), [(8, 15, 1.1), (40, 40, 7.0), (20, 45, 2.0), (200, 70, 10.0)]
)
def test_the_curve_passes_through_its_stated_values(height, angle, shielding):
    found = path(wall(height / math.tan(math.radians(angle)), id="W", height=float(height)))
    assert (found["barrier_h"], found["inc_angle"], found["barrier"]) == (approx(height), approx(angle), "W")
    assert found["shield_db"] == approx(shielding, abs=0.05)


def test_height_top_and_z_describe_one_wall():
    ground = dem(lambda x, y: 100 + 0 * x, cell=50)
    expected = oracle.shielding(41.3, 30, 400, 0)
    for barrier in (
        wall(41.3, height=30),
        wall(41.3, top=130),
        line((41.3, -9, 125), (41.3, 9, 135)),
        wall(41.3, elevation=110, height=20),
    ):
        assert path(barrier, DEM=ground)["shield_db"] == approx(expected)
    assert path(wall(41.3, height=30), SHIELDING=False)["shield_db"] == 0
    assert path(wall(401, height=30))["shield_db"] == 0
    assert "no height, top or Z" in refusal("airblast", INPUT=blast(), BARRIERS=layer(wall(9)))


def test_a_low_wall_does_not_hide_the_ridge_behind_it():
    assert path(wall(2, height=4), wall(80, height=60))["shield_db"] == approx(oracle.shielding(80, 60, 400, 0))


def test_a_building_shields_others_but_not_itself():
    buildings = layer((box(20, -10, 40, 10), {"height": 30}), (box(60, -5, 70, 5), {"height": 3}))
    assert run("airblast", INPUT=blast(), RECEIVERS=buildings, BARRIERS=buildings).column("air_shield")[0] == 0
    inside = run("airblast", INPUT=blast(), RECEIVERS=spots((30, 0), (40, 0), (65, 0)), BARRIERS=buildings)
    assert inside.column("air_shield") == approx(
        [0, 0, oracle.shielding(np.linspace(20, 40, 99), np.full(99, 30), 65, 1.5)], abs=0.01
    )


def test_a_footprint_is_judged_where_it_peeps_past_a_wall():
    barrier = layer((line((30, -50), (30, 5)), {"height": 50}))
    result = run(
        "airblast", INPUT=blast(), RECEIVERS=layer(box(200, -20, 220, 60)), BARRIERS=barrier, RECEIVER_HEIGHT=0
    )
    assert result.one("air_dbl") == approx(oracle.cube_root(math.hypot(200, 200 / 6), 50), abs=0.1)


def test_a_users_chart_replaces_the_curve():
    chart = layer(*({"height": h, "angle": a, "shielding": h * a / 100} for h in (10, 50) for a in (10, 60)))
    assert path(wall(30, height=30), SHIELDING_CHART=chart)["shield_db"] == approx(30 * 45 / 100)
    falling = layer({"height": 10, "angle": 10, "shielding": 5}, {"height": 20, "angle": 10, "shielding": 1})
    assert "falls as the height grows" in refusal("airblast", INPUT=blast(), SHIELDING_CHART=falling)


def test_a_blast_below_the_dem_brings_a_warning():
    assert run(
        "airblast", INPUT=blast(elevation=60), RECEIVERS=spots((99, 0)), DEM=dem(lambda x, y: 100 + 0 * x)
    ).warned("older than the pit")


@pytest.mark.parametrize(("seed", "cell"), [(1, 5.0), (2, 5.0), (3, 25.0)])
def test_receivers_match_a_slow_section(seed, cell):
    step = int(cell / 5)
    values, random = hills(seed)[::step, ::step], np.random.default_rng(seed)
    ground = oracle.surface(values, cell=cell)
    sources, charges, targets = (
        random.uniform(-300, 300, (6, 2)),
        random.uniform(30, 60, 6),
        random.uniform(-950, 950, (60, 2)),
    )
    blasts = layer(*((point(*xy), {"charge": w}) for xy, w in zip(sources, charges)))
    site = {"INPUT": blasts, "RECEIVERS": spots(*targets), "DEM": dem(values, cell=cell)}
    slow = np.array([[oracle.airblast(ground, s, t, w) for s, w in zip(sources, charges)] for t in targets])
    every = run("airblast", "PATHS", **site)
    assert max(every.column("shield_db", "PATHS")) > 2
    assert every.column("dbl", "PATHS") == approx(slow.ravel(), abs=0.03)
    assert run("airblast", **site).column("air_dbl") == approx(slow.max(axis=1), abs=0.03)


@pytest.mark.parametrize("seed", [4, 5])
def test_contours_and_bands_on_hills_lie_at_their_levels(seed):
    values = hills(seed, relief=60)
    ground, sources = oracle.surface(values), [(20.0, -35.0), (-150.0, 90.0)]
    blasts = layer(*((point(*xy), {"charge": 20}) for xy in sources))
    result = run("airblast", "CONTOURS", "BANDS", "RASTER", INPUT=blasts, DEM=dem(values), AIR_K=30, LEVELS="115:140:5")
    vertices = result.vertices()
    picked = vertices[np.random.default_rng(seed).choice(len(vertices), 500, replace=False)]
    errors = [
        max(oracle.airblast(ground, s, (x, y), 20, 30, step=1) for s in sources) - level for x, y, level in picked
    ]
    assert np.mean(np.abs(errors) <= 0.3) >= 0.99
    bands = result.rows("BANDS")
    assert [(b["level_min"], b["level_max"]) for b in bands] == [
        (115, 120),
        (120, 125),
        (125, 130),
        (130, 135),
        (135, 140),
        (140, None),
    ]
    assert all(b["geometry"].isGeosValid() for b in bands)
    grid, xs, _ = read_raster(result["RASTER"])
    total = sum(b["geometry"].area() for b in bands)
    assert QgsGeometry.unaryUnion([b["geometry"] for b in bands]).area() == approx(total, rel=1e-9)
    assert total == approx((grid >= 115).sum() * (xs[1] - xs[0]) ** 2, rel=0.002)
    assert all(row["geometry"].constGet().isClosed() for row in result.rows("CONTOURS"))


def test_adding_a_barrier_never_raises_a_level():
    random = np.random.default_rng(6)
    site = {
        "INPUT": blast(),
        "DEM": dem(hills(6)),
        "RECEIVERS": spots(*random.uniform(-400, 400, (200, 2))),
        "EXTENT": extent(-400, -400, 400, 400),
        "CELL_SIZE": 5,
    }
    shapes = [
        (box(x, y, x + random.uniform(1, 90), y + random.uniform(1, 90)), {"height": random.uniform(2, 70)})
        for x, y in random.uniform(-250, 250, (30, 2))
    ]
    runs = [
        run("airblast", "RASTER", **site, **({"BARRIERS": layer(*shapes[:n])} if n else {})) for n in (0, 5, 12, 30)
    ]
    for fewer, more in zip(runs, runs[1:]):
        change = read_raster(more["RASTER"])[0] - read_raster(fewer["RASTER"])[0]
        # A cell keeps the wall that it was tried on unless its neighbours show that another shields 0.05 dB more.
        assert change.max() <= 0.05 and change.min() < -1
        assert np.all(np.array(more.column("air_dbl")) <= np.array(fewer.column("air_dbl")) + 1e-9)


def test_the_grid_agrees_with_receivers_among_barriers():
    barriers = layer((box(40, -60, 90, 30), {"height": 45}), (box(-90, 40, 60, 40.2), {"height": 35}))
    site = {"INPUT": blast(), "BARRIERS": barriers, "DEM": dem(hills(7, relief=20))}
    grid, xs, ys = read_raster(
        run("airblast", "RASTER", EXTENT=extent(-300, -300, 300, 300), CELL_SIZE=15, **site)["RASTER"]
    )
    exact = run("airblast", RECEIVERS=spots(*((x, y) for y in ys for x in xs)), **site)
    assert max(exact.column("air_shield")) > 5
    assert grid.ravel() == approx(exact.column("air_dbl"), abs=0.3)
