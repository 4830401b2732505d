"""Every cell of small maps against a point receiver at its centre, on the ground that is hardest to map."""

import numpy as np
import oracle
import pytest
from pytest import approx
from scipy.ndimage import gaussian_filter
from support import (
    SHARED,
    X0,
    Y0,
    blast,
    box,
    dem,
    extent,
    layer,
    line,
    point,
    polygon,
    raster,
    read_raster,
    run,
    spots,
)

MOST_UNDER = 0.3  # dB
HALF = 200


def crags(seed, cell=1.0):
    """Hills strewn with pinnacles a few metres across."""
    random, size = np.random.default_rng(seed), int(2 * HALF / cell)
    parts = [gaussian_filter(random.standard_normal((size, size)), scale) for scale in (30, 6, 1.5, 0)]
    return (300 + sum(part / part.std() * rise for part, rise in zip(parts, (30, 10, 6, 2)))).astype(np.float32)


def square(half, cell):
    return {"EXTENT": extent(-half, -half, half, half), "CELL_SIZE": cell}


def town(seed):
    """Blocks with alleys between them that are narrower than a sweep's rays lie apart, and some thin walls."""
    random, corners = np.random.default_rng(seed), np.arange(-120, 120, 20.0)
    blocks = [
        (box(x, y, x + 20 - random.uniform(0.05, 0.6), y + 20 - random.uniform(0.05, 6)), {"height": height})
        for x in corners
        for y in corners
        if max(abs(x + 10), abs(y + 10)) > 30 and (height := random.uniform(-30, 50)) > 5
    ]
    return layer(*blocks)


def holes(seed):
    places = np.random.default_rng(seed).uniform((-25, -12), (25, 12), (14, 2))
    return layer(*((point(*xy), {"time": 9 * n, "charge": 20}) for n, xy in enumerate(places)))


def sources(kind):
    if kind == "many":
        table = np.random.default_rng(3).uniform((-90, -90, 5), (90, 90, 90), (9, 3))
        return {"INPUT": layer(*((point(x, y), {"charge": charge}) for x, y, charge in table))}
    if kind == "holes":
        return {"INPUT": blast(charge=20), "HOLES": holes(1)}
    shapes = {"point": point(), "area": box(-12, -7, 12, 7), "line": line((-15, -9), (4, 6), (14, -3))}
    return {"INPUT": layer((shapes[kind], {"charge": 50}))}


def cells_and_receivers(algorithm, field, **job):
    grid, xs, ys = read_raster(run(algorithm, "RASTER", **job)["RASTER"])
    places = spots(*((x, y) for y in ys for x in xs))
    return grid.ravel(), np.array(run(algorithm, RECEIVERS=places, **job).column(field))


def over_receivers(field="air_dbl", **job):
    cells, receivers = cells_and_receivers("airblast", field, **job)
    return cells - receivers


def check(over):
    """Never low, and not kept from being low by being high."""
    assert over.min() >= -MOST_UNDER
    assert np.mean(over <= 0.3) > 0.75 and abs(np.median(over)) < 0.1


@pytest.mark.parametrize("kind", ["point", "many", "area", "line", "holes"])
@pytest.mark.parametrize(("dem_cell", "grid"), [(1.0, (190, 12.5)), (2.0, (24, 1.6))], ids=["coarser", "finer"])
def test_no_cell_on_crags_is_under_its_receiver(kind, dem_cell, grid):
    check(over_receivers(DEM=dem(crags(2, dem_cell), HALF, dem_cell), **sources(kind), **square(*grid)))


@pytest.mark.parametrize(
    ("kind", "case"),
    [
        ("point", "chart"),
        ("area", "chart"),
        ("point", "frequency"),
        ("point", "dBA"),
        ("point", "nodata"),
        ("point", "other CRS"),
    ],
)
def test_no_cell_is_under_its_receiver_with_other_curves_and_dems(kind, case):
    values, job, field = crags(4), {}, "air_dbl"
    if case == "chart":
        rows = ({"height": h, "angle": a, "shielding": (h * a) ** 0.5 / 2.2} for h in (2, 10, 30) for a in (5, 20, 60))
        job["SHIELDING_CHART"] = layer(*rows)
    elif case == "frequency":
        job["AIR_FREQUENCY"] = 30
    elif case == "dBA":
        job["METRIC"], field = "dBA", "air_dba"
    elif case == "nodata":
        values[np.random.default_rng(0).random(values.shape) < 0.02] = np.nan
    job["DEM"] = dem(values, HALF, 1.0)
    if case == "other CRS":  # the same meridian, with another false northing, and turned
        job["DEM"] = raster(values, (X0 - 280, 0.8, 0.6, Y0 + 1e7 + 40, 0.6, -0.8), crs="EPSG:32731")
    over = over_receivers(field, **job, **sources(kind), **square(216, 12))
    assert over.min() >= -MOST_UNDER and abs(np.median(over)) < 0.1


@pytest.mark.parametrize(("kind", "rough"), [("point", False), ("point", True), ("many", False), ("holes", True)])
def test_no_cell_among_buildings_is_under_its_receiver(kind, rough):
    ground = {"DEM": dem(300 + (crags(5, 2.0) - 300) / 5, HALF, 2.0)} if rough else {}
    check(over_receivers(BARRIERS=town(1), **ground, **sources(kind), **square(154, 7 if kind == "point" else 11)))


def test_no_cell_is_under_its_receiver_in_a_soundings_weather(example):
    site = {"DEM": dem(crags(8, 2.0), 10 * HALF, 20.0), "SOUNDING": example["sounding"]}
    assert over_receivers(**site, **sources("many"), **square(1500, 125)).min() >= -MOST_UNDER


def test_a_cell_sees_a_blast_through_a_slit_between_two_rays():
    walls = layer((line((50, -40), (50, 6.95)), {"height": 45}), (line((50, 7.05), (50, 40)), {"height": 45}))
    job = {"INPUT": blast(), "BARRIERS": walls, "EXTENT": extent(195, 3, 255, 63), "CELL_SIZE": 10}
    grid, xs, ys = read_raster(run("airblast", "RASTER", **job)["RASTER"])
    assert (xs[0], ys[3]) == approx((200, 28))
    assert grid[3, 0] == approx(oracle.cube_root(np.linalg.norm([200, 28, 1.5]), 50), abs=0.01)
    assert grid[2, 0] < grid[3, 0] - 5


@pytest.mark.parametrize("kind", ["point", "area"])
def test_no_wing_of_a_building_shields_a_cell_in_it_or_on_its_wall(kind):
    yard = polygon((30, -41), (41, -41), (41, 21), (61, 21), (61, -41), (75.97, -41), (75.97, 41), (30, 41))
    job = {"BARRIERS": layer((yard, {"height": 40})), "EXTENT": extent(35.5, 14.5, 80.5, 30.5), "CELL_SIZE": 1}
    assert over_receivers(**job, **sources(kind)) == approx(0, abs=0.1)


def test_a_cell_on_the_edge_of_a_laws_sector_is_on_its_receivers_side():
    edges = np.degrees(np.arctan2([1, 3, 7, 5, -3, -7], [3, 1, -1, -7, -5, 3])) % 360 + 1e-7 * np.array([1, -1] * 3)
    rows = [{"model": "cube root", "k": 10, "fall": 8.7, "az_from": a, "az_to": b} for a, b in edges.reshape(-1, 2)]
    rows += [{**row, "k": 90, "az_from": row["az_to"], "az_to": to["az_from"]} for row, to in zip(rows, rows[1:])]
    laws = layer(*rows, {"model": "cube root", "k": 3, "fall": 8.7})
    assert over_receivers(INPUT=blast(), AIR_LAWS=laws, **square(100, 10)) == approx(0, abs=0.01)


@pytest.mark.skipif(not (SHARED / "bilbao").exists(), reason="its data is not beside this checkout")
def test_no_cell_in_bilbao_is_under_its_receiver():
    x, y = 500878, 4795402
    job = {
        "INPUT": layer((f"Point ({x} {y})", {"charge": 20}), crs="EPSG:25830"),
        "DEM": str(SHARED / "bilbao" / "dem.tif"),
        "BARRIERS": str(SHARED / "bilbao" / "buildings.gpkg"),
        "EXTENT": f"{x - 160},{x + 160},{y - 160},{y + 160} [EPSG:25830]",
        "CELL_SIZE": 8,
    }
    grid, xs, ys = read_raster(run("airblast", "RASTER", **job)["RASTER"])
    places = layer(*(f"Point ({a + X0} {b + Y0})" for b in ys for a in xs), crs="EPSG:25830")
    check(grid.ravel() - run("airblast", RECEIVERS=places, **job).column("air_dbl"))


@pytest.mark.parametrize("dem_cell", [1.0, 2.0])
def test_receivers_on_crags_match_a_slow_section(dem_cell):
    values, random = crags(6, dem_cell), np.random.default_rng(6)
    ground, targets = oracle.surface(values, HALF, dem_cell), random.uniform(-60, 60, (250, 2))
    found = run("airblast", INPUT=blast(), DEM=dem(values, HALF, dem_cell), RECEIVERS=spots(*targets))
    slow = [oracle.airblast(ground, (0, 0), target, 50, step=0.005) for target in targets]
    assert max(found.column("air_shield")) > 5
    assert found.column("air_dbl") == approx(slow, abs=0.03)


@pytest.mark.parametrize("kind", ["area", "line", "holes"])
@pytest.mark.parametrize("case", ["surface", "deep", "sectors", "noise"])
def test_no_cell_of_vibration_is_under_its_receiver(kind, case):
    job = {"DEM": dem(crags(7, 2.0), HALF, 2.0), **sources(kind), **square(60, 4)}
    if case == "deep":
        job |= {"DEPTH": 12, "FOUNDATION": 4}
    if case == "sectors":
        job["LAWS"] = layer({"k": 1500, "b": 1.5, "az_from": 310, "az_to": 50}, {"k": 500, "b": 1.6})
    if case == "noise":
        over = np.subtract(*cells_and_receivers("vibration", "ppv_dba", METRIC="dBA", DEPTH=20, **job))
    else:
        over = 20 * np.log10(np.divide(*cells_and_receivers("vibration", "ppv_pred", **job)))
    assert over.min() >= -MOST_UNDER and abs(np.median(over)) < 0.01
