"""Results do not depend on the CRS, position, rotation or order of the inputs."""

import math

import numpy as np
import oracle
import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProject
from support import (
    CRS,
    X0,
    Y0,
    blast,
    dem,
    hills,
    layer,
    line,
    point,
    polygon,
    raster,
    read_raster,
    refusal,
    run,
    spots,
)

FIELDS = {"airblast": "air_dbl", "vibration": "ppv_pred", "plantnoise": "gbn_dba", "tunnelling": "tun_dba"}
US_FOOT = 1200 / 3937


def site(algorithm, seed, shift=(0, 0), turn=0.0, reverse=False, systems=(None, None, None)):
    """Each receiver's level in dB, with the whole site turned clockwise and then shifted."""
    random, (c, s) = np.random.default_rng(seed), (math.cos(math.radians(turn)), math.sin(math.radians(turn)))

    def at(x, y):
        return x * c + y * s + shift[0], y * c - x * s + shift[1]

    own = {
        "charge": 40,
        "diameter": 89,
        "burden": 3.0,
        "depth": 25,
        "equipment": "drilling rig",
        "machine": "TBM",
        "k": 9,
        "start": "2027-01-04",
    }
    if not systems[0]:
        own["azimuth"] = 70 + turn
    tunnel = algorithm == "tunnelling"
    sources = [
        (line(at(x, y), at(x + 150, y + 40)) if tunnel else point(*at(x, y)), own)
        for x, y in random.uniform(-200, 200, (3, 2))
    ]
    receivers = [
        (polygon(at(x, y), at(x + 12, y), at(x + 12, y + 9)), {"id": n})
        for n, (x, y) in enumerate(random.uniform(-600, 600, (12, 2)))
    ]
    walls = [(line(at(x, y), at(x + 90, y - 30)), {"height": 25}) for x, y in random.uniform(-250, 250, (6, 2))]
    order, corner = -1 if reverse else 1, at(-1000, 1000)
    parameters = {
        "INPUT": layer(*sources[::order], to=systems[0]),
        "RECEIVERS": layer(*receivers[::order], to=systems[1]),
        "DEM": raster(hills(seed), (X0 + corner[0], 5 * c, -5 * s, Y0 + corner[1], -5 * s, -5 * c)),
        **({"BARRIERS": layer(*walls[::order], to=systems[2])} if algorithm == "airblast" else {}),
    }
    levels = np.array(run(algorithm, **parameters).column(FIELDS[algorithm]))[::order]
    return 20 * np.log10(levels) if algorithm == "vibration" else levels


@pytest.mark.parametrize("seed", [11, 12])
@pytest.mark.parametrize("algorithm", FIELDS)
def test_a_site_moved_rotated_or_reordered_gives_the_same_levels(algorithm, seed):
    random, plain = np.random.default_rng(seed), site(algorithm, seed)
    assert site(algorithm, seed, shift=random.uniform(-9000, 9000, 2)) == approx(plain, abs=1e-3)
    assert site(algorithm, seed, turn=random.uniform(10, 280)) == approx(plain, abs=0.01)
    assert site(algorithm, seed, reverse=True) == approx(plain, abs=1e-3)


@pytest.mark.parametrize(
    "systems",
    [
        ("EPSG:4326", "EPSG:3857", "EPSG:32632"),
        ("EPSG:3857", "EPSG:2154", "EPSG:4326"),
        ("EPSG:2154", "EPSG:4326", None),
    ],
)
@pytest.mark.parametrize("algorithm", FIELDS)
def test_every_layer_may_have_its_own_crs(algorithm, systems):
    assert site(algorithm, 13, systems=systems) == approx(site(algorithm, 13, systems=(CRS, None, None)), abs=0.03)


def test_a_dem_in_degrees_gives_true_distances():
    path = dem(lambda x, y: 500 + 0.3 * x - 0.1 * y)
    warped = path.replace(".tif", "-degrees.tif")
    gdal.Warp(warped, path, dstSRS="EPSG:4326", resampleAlg="bilinear", dstNodata=-9999, errorThreshold=0)
    assert run("vibration", INPUT=blast(), RECEIVERS=spots((400, 300)), DEM=warped).one("ppv_dist") == approx(
        math.hypot(500, 90), abs=0.02
    )


def test_an_azimuth_follows_its_own_layers_grid_north():
    """Zone 33's north is 8.5° from that of zone 31 here, and its metres are 1% short."""
    x, y = next(layer(point(), to="EPSG:32633").getFeatures()).geometry().asPoint()
    source = layer((f"Point ({x} {y})", {"charge": 50, "diameter": 89, "burden": 3.0, "azimuth": 90}), crs="EPSG:32633")
    sides = layer(f"Point ({x} {y + 300})", f"Point ({x} {y - 300})", crs="EPSG:32633", to="EPSG:4326")
    result = run("airblast", "PATHS", INPUT=source, RECEIVERS=sides, WIND_FROM=270)
    assert result.column("air_dbl")[0] == approx(result.column("air_dbl")[1], abs=0.002)
    assert result.column("azimuth", "PATHS")[1] == approx(180, abs=0.01)


def test_web_mercator_contours_are_true_circles_in_the_sources_crs():
    result = run("vibration", "CONTOURS", "BANDS", INPUT=layer((point(), {"charge": 50}), to="EPSG:3857"), LEVELS="5")
    assert result["CONTOURS"].crs().authid() == "EPSG:3857" and result.rows("BANDS")[0]["geometry"].isGeosValid()
    ring = result.rows("CONTOURS")[0]["geometry"]
    ring.transform(
        QgsCoordinateTransform(result["CONTOURS"].crs(), QgsCoordinateReferenceSystem(CRS), QgsProject.instance())
    )
    assert [oracle.ppv(math.hypot(v.x() - X0, v.y() - Y0), 50) for v in ring.vertices()] == approx(
        [5] * ring.constGet().nCoordinates(), rel=0.002
    )


@pytest.mark.parametrize(
    ("crs", "unit", "parameters", "height", "assumed"),
    [
        ("EPSG:2263", "", {}, US_FOOT, True),
        ("EPSG:2263", "m", {}, 1, False),
        ("EPSG:2263", "ft", {}, 0.3048, False),
        ("EPSG:2263+5703", "", {}, 1, False),
        ("EPSG:2263+6360", "", {}, US_FOOT, False),
        ("EPSG:2263", "ft", {"DEM_UNIT": "metres"}, 1, False),
    ],
)
def test_state_plane_feet_are_converted(crs, unit, parameters, height, assumed):
    slope = np.tile(np.arange(100, dtype=np.float32) * 10, (100, 1))
    ground = raster(slope, (999_990, 20, 0, 201_000, 0, -20), crs, setup=lambda band: unit and band.SetUnitType(unit))
    source, receiver = (layer((f"Point ({x} 200000)", {"charge": 9}), crs="EPSG:2263") for x in (1_000_000, 1_001_000))
    result = run("vibration", INPUT=source, RECEIVERS=receiver, DEM=ground, **parameters)
    assert result.one("ppv_dist") == approx(math.hypot(1000 * US_FOOT, 500 * height), rel=1e-4)
    assert result.warned("assumed") == assumed


def test_z_in_feet_is_assumed_aloud_and_can_be_set():
    source, receiver = (layer((f"PointZ (1000000 200000 {z})", {"charge": 9}), crs="EPSG:2263") for z in (10, 110))
    assumed = run("vibration", INPUT=source, RECEIVERS=receiver)
    assert assumed.one("ppv_dist") == approx(100 * US_FOOT) and assumed.warned("Z_UNIT")
    assert run("vibration", INPUT=source, RECEIVERS=receiver, Z_UNIT="metres").one("ppv_dist") == approx(100)


def test_a_local_mine_grid_is_taken_as_metres():
    ground = raster(np.tile(np.arange(100, dtype=np.float32) * 7.5, (100, 1)), (995, 10, 0, 2500, 0, -10), crs=None)
    source, receiver = (layer((f"Point ({x} 2000)", {"charge": 9}), crs=None) for x in (1000, 1400))
    result = run("vibration", "RASTER", "CONTOURS", "REPORT", INPUT=source, RECEIVERS=receiver, DEM=ground)
    assert result.one("ppv_dist") == approx(500) and result.warned("local grid")
    assert not result["CONTOURS"].crs().isValid() and np.isfinite(read_raster(result["RASTER"])[0]).all()


def test_mislabelled_coordinates_are_refused():
    assert "'wrong' is labelled as degrees" in refusal(
        "airblast", INPUT=blast(), RECEIVERS=layer(point(9, 9), crs="EPSG:4326", name="wrong")
    )
    degrees = layer("Point (3.001 45.1)", "Point (3.004 45.102)", crs=None)
    assert "look like degrees" in refusal("airblast", INPUT=degrees, CHARGE=5)
    assert "km from the sources" in refusal("airblast", INPUT=blast(), RECEIVERS=layer(point(9, 9), crs="EPSG:32633"))
    assert "DEM" in refusal("airblast", INPUT=blast(), DEM=dem(lambda x, y: 0 * x, crs=None))
