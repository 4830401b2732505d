"""Where sources and receivers stand: areas on slopes and hills, and ground levels that are guessed."""

import math

import numpy as np
import oracle
import pytest
from pytest import approx
from support import X0, Y0, blast, box, dem, extent, layer, point, read_raster, run, spots


def ramp(surface, *corners):
    ring = [(x + X0, y + Y0, float(surface(x, y))) for x, y in (*corners, corners[0])]
    return "PolygonZ ((" + ", ".join(" ".join(map(repr, each)) for each in ring) + "))"


def slope(x, y):
    return 300 + 0.2 * x


def hill(x, y):
    return slope(x, y) + 30 * np.exp(-(x**2 + y**2) / 40**2)


CORNERS = (-200, -100), (200, -100), (200, 100), (-200, 100)


@pytest.mark.parametrize("with_dem", [True, False])
def test_the_inside_of_a_sloping_area_slopes(with_dem):
    site = {"DEM": dem(slope, 400)} if with_dem else {}
    house, area = spots((150, 0, slope(150, 0))), layer((ramp(slope, *CORNERS), {"charge": 5.0, "depth": 20.0}))
    square = 20 / math.hypot(1, 0.2)
    assert run("vibration", INPUT=area, RECEIVERS=house, **site).one("ppv_pred") == approx(
        oracle.ppv(square, 5), rel=1e-3
    )
    allowed = run("chargelimit", INPUT=area, RECEIVERS=house, PPV_LIMIT=oracle.ppv(square, 2), **site)
    assert allowed.one("max_charge") == approx(2, rel=2e-3)
    assert (allowed.one("chg_x") - X0, allowed.one("chg_y") - Y0) == approx((150 + 20 * 0.2 / 1.04, 0), abs=0.1)
    under = layer((point(150, 0, slope(150, 0)), {"charge": 5.0, "depth": 20.0}))
    assert run("vibration", INPUT=under, RECEIVERS=layer(ramp(slope, *CORNERS)), **site).one("ppv_dist") <= 20.001


def test_an_outline_on_the_dem_holds_its_hill():
    area, ground = layer((ramp(hill, *CORNERS), {"charge": 5.0, "depth": 10.0})), dem(hill, 400, 2.0)
    result = run(
        "vibration", "RASTER", INPUT=area, RECEIVERS=spots((0, 0)), DEM=ground, EXTENT=extent(-2, -2, 2, 2), CELL_SIZE=2
    )
    assert result.one("ppv_dist") == approx(10, abs=0.3)
    assert read_raster(result["RASTER"])[0] == approx(result.one("ppv_pred"), rel=0.03)


def test_the_charge_map_follows_a_ramp():
    area = layer((ramp(slope, (0, -10), (200, -10), (200, 10), (0, 10)), {"depth": 10.0}))
    result = run(
        "chargelimit", "RASTER", INPUT=area, DEM=dem(slope, 400), RECEIVERS=spots((195, 20)), CELL_SIZE=2, PPV_LIMIT=10
    )
    assert np.nanmin(read_raster(result["RASTER"])[0]) == approx(result.one("max_charge"), rel=0.12)


def test_an_area_that_runs_under_a_hillside_is_warned_of():
    area = layer((box(0, -60, 130, 60), {"charge": 2.0, "elevation": 300.0}))
    result = run("vibration", INPUT=area, DEM=dem(slope, 400), RECEIVERS=spots((130, 70)))
    assert result.warned("26 m below the DEM") and "below the DEM" in result.one("ppv_note")


def test_a_pass_that_rests_on_a_guessed_ground_level_is_not_judged():
    holes = layer(*((point(3 * n, 0, 400), {"time": 25.0 * n, "charge": 50.0}) for n in range(3)))
    site = {"RECEIVERS": spots((100, 0), (3000, 0)), "LIMIT": 5}
    for source in ({"INPUT": blast(), "HOLES": holes}, {"INPUT": blast(elevation=400)}):
        assert run("vibration", **source, **site).column("ppv_exceed") == [None, 0]
        assert run("vibration", **source, **site, GROUND=400).column("ppv_exceed") == [1, 0]
