"""Shapes of every kind through whole studies, with no QGIS. `make test-oldest` runs them on shapely 1.7."""

import math
import sys

import numpy as np
import oracle
import pytest
from pytest import approx
from shapely import wkb, wkt

from blastimpact.engine.formats.features import Features
from blastimpact.engine.geometry import shapes
from blastimpact.engine.geometry.drawings import to_shape
from blastimpact.engine.geometry.frame import as_wkt, transformation
from blastimpact.engine.geometry.wkb_arrays import LINE, POINT, POLYGON, Part, encode
from blastimpact.engine.journal import Listener
from blastimpact.engine.settings.spec import Extent, RasterBand
from blastimpact.engine.studies.airblast.assessment import assess as assess_airblast
from blastimpact.engine.studies.airblast.settings import AirblastSettings
from blastimpact.engine.studies.chargelimit.assessment import assess as assess_chargelimit
from blastimpact.engine.studies.chargelimit.settings import ChargeSettings
from blastimpact.engine.studies.plantnoise.assessment import assess as assess_plantnoise
from blastimpact.engine.studies.plantnoise.settings import PlantSettings
from blastimpact.engine.studies.tunnelling.assessment import assess as assess_tunnelling
from blastimpact.engine.studies.tunnelling.settings import TunnellingSettings
from blastimpact.engine.studies.vibration.assessment import assess as assess_vibration
from blastimpact.engine.studies.vibration.settings import VibrationSettings
from blastimpact.engine.tables.table import Table
from blastimpact.engine.workflow.run import run_study

ORIGIN, UTM = np.array([500_000.0, 5_000_000.0, 0.0]), as_wkt("EPSG:32631")
OPEN_AIR = oracle.cube_root(math.hypot(400, 1.5), 100)


def part(kind, *rings):
    return Part(kind, [np.array([(*xy, math.nan)[:3] for xy in ring], float) + ORIGIN for ring in rings])


def point(x=0, y=0):
    return [part(POINT, [(x, y)])]


def square(left, bottom, side):
    return [(left, bottom), (left + side, bottom), (left + side, bottom + side), (left, bottom + side), (left, bottom)]


def layer(name, *drawings, crs=UTM, **columns):
    data = [encode(parts, not np.isnan(parts[0].rings[0][0, 2])) for parts in drawings]
    table = Table("", ["id", *columns], [[str(row), *columns.values()] for row in range(len(data))], [])
    return Features(name, name.lower(), table, geometries=data, crs=crs)


def study(kind, source, receiver=None, wanted=("RESULTS",), **settings):
    receivers = receiver and layer("RECEIVERS", receiver)
    assess = {
        AirblastSettings: assess_airblast,
        VibrationSettings: assess_vibration,
        ChargeSettings: assess_chargelimit,
        TunnellingSettings: assess_tunnelling,
    }[kind]
    return run_study(assess, kind(input=layer("INPUT", source), receivers=receivers, **settings), wanted, Listener())


def one(found, field):
    (value,) = found.outputs["RESULTS"].columns[field]
    return value


@pytest.mark.parametrize(
    ("drawn", "area"),
    [
        ([part(POLYGON, [(0, 0), (20, 20), (20, 0), (0, 20), (0, 0)])], 200),
        ([part(POLYGON, square(0, 0, 20)), part(POLYGON, square(10, 10, 20))], 700),
        ([part(POLYGON, square(0, 0, 20), square(10, 10, 20))], 300),
        ([part(POLYGON, square(0, 0, 20)[:-1])], 400),
        ([part(POLYGON, [(0, 0), (20, 0), (30, 0), (20, 0), (20, 20), (0, 20), (0, 0)])], 400),
        ([part(POLYGON, [(0, 0), (10, 0), (20, 0), (0, 0)])], 0),
    ],
    ids=["bow tie", "overlapping parts", "hole over the edge", "open ring", "spike", "flat"],
)
def test_a_repair_keeps_all_that_was_enclosed(drawn, area):
    shape, _ = to_shape(drawn)
    assert shape.is_valid and not shape.is_empty and shape.area == approx(area)


@pytest.mark.parametrize("seed", range(10))
def test_any_scribble_is_repaired_out_to_its_vertices(seed):
    corners = np.random.default_rng(seed).uniform(-50, 50, (9, 2))
    shape, _ = to_shape([part(POLYGON, corners)])
    assert shape.is_valid
    assert shape.bounds == approx(np.r_[corners.min(axis=0), corners.max(axis=0)] + np.tile(ORIGIN[:2], 2), abs=1e-6)


@pytest.mark.parametrize("compiled", [True, False])
def test_points_inside_an_area(compiled, monkeypatch):
    if not compiled:
        monkeypatch.delattr("shapely.contains_xy", raising=False)
        monkeypatch.setitem(sys.modules, "shapely.vectorized", None)
    yard = wkt.loads("POLYGON ((-4 -4, 4 -4, 4 4, -4 4, -4 -4), (-1 -1, 1 -1, 1 1, -1 1, -1 -1))")
    x, y = np.arange(-5, 5.5, 0.5)[None, :], np.arange(-6, 6.0)[:, None]
    reach = np.maximum(abs(x), abs(y))
    assert np.array_equal(shapes.contains(yard, x, y), (reach > 1) & (reach < 4))
    assert not shapes.contains(yard, np.array([9.0]), np.array([9.0])).any()


@pytest.mark.parametrize(
    ("receiver", "distance"),
    [
        (point(400), 400),
        ([part(LINE, [(300, -50), (300, 70)])], 300),
        ([part(POLYGON, square(200, -10, 20))], 200),
        ([part(POLYGON, [(100, -10), (120, 10), (120, -10), (100, 10), (100, -10)])], 100),
        ([part(POLYGON, square(500, -10, 20)), part(POLYGON, square(-170, -10, 20))], 150),
    ],
    ids=["point", "line", "footprint", "bow tie", "two parts"],
)
def test_vibration_at_the_nearest_part_of_a_receiver(receiver, distance):
    assert one(study(VibrationSettings, point(), receiver, charge=100), "ppv_pred") == approx(oracle.ppv(distance, 100))


@pytest.mark.parametrize("kind", [POLYGON, LINE])
def test_a_house_over_a_blast_area(kind):
    found = study(VibrationSettings, [part(kind, square(-100, -100, 200))], point(3, 7), charge=20, depth=30)
    assert one(found, "ppv_pred") == approx(oracle.ppv(30, 20))


@pytest.mark.parametrize(
    ("barrier", "columns"),
    [
        ([part(LINE, [(40, -90), (40, 90)])], {"height": 30}),
        ([part(POLYGON, [(x, -90, 0), (40, -90, 30), (40, 90, 30), (x, 90, 0)]) for x in (20, 60)], {}),
    ],
    ids=["wall", "mesh"],
)
def test_a_barrier_shields(barrier, columns):
    found = study(AirblastSettings, point(), point(400), charge=100, barriers=layer("BARRIERS", barrier, **columns))
    assert one(found, "air_dbl") == approx(OPEN_AIR - oracle.shielding(40, 30, 400, 1.5), abs=1e-3)


def test_a_ridge_in_a_dem_shields(tmp_path):
    x = np.arange(-97.5, 500, 5)
    ridge = " ".join(map(str, np.maximum(30 - abs(x - 52.5), 0)))
    path = tmp_path / "ridge.asc"
    path.write_text("ncols 120\nnrows 40\nxllcorner 499900\nyllcorner 4999900\ncellsize 5\n" + f"{ridge}\n" * 40)
    found = study(AirblastSettings, point(), point(400), charge=100, dem=RasterBand(str(path), "ridge", UTM))
    assert one(found, "air_dbl") == approx(OPEN_AIR - oracle.shielding(52.5, 30, 400, 1.5), abs=0.1)


def test_receivers_in_degrees():
    place = np.array([[*transformation(UTM, as_wkt("EPSG:4326"))(500_400, 5_000_000), math.nan]])
    houses = layer("RECEIVERS", [Part(POINT, [place])], crs=as_wkt("EPSG:4326"))
    found = run_study(
        assess_vibration,
        VibrationSettings(input=layer("INPUT", point()), receivers=houses, charge=9),
        ["RESULTS"],
        Listener(),
    )
    assert one(found, "ppv_dist") == approx(400)


def test_contours_and_bands_are_circles():
    radius, view = 10 * (1140 / 5) ** (1 / 1.6), Extent((499_500, 4_999_500, 500_500, 5_000_500))
    found = study(
        VibrationSettings, point(), wanted=["CONTOURS", "BANDS"], charge=100, levels="5", extent=view, cell_size=5
    )
    (line,), (band,) = (map(wkb.loads, found.outputs[name].shapes) for name in ("CONTOURS", "BANDS"))
    assert (line.length, band.area) == approx((2 * math.pi * radius, math.pi * radius**2), rel=2e-3)


def test_a_drive_under_a_house():
    drive = [part(LINE, [(-99, 0), (0, 0), (99, 0)])]
    found = study(TunnellingSettings, drive, [part(POLYGON, square(-5, 15, 10))], depth=20, tun_k=10, rate=10)
    assert one(found, "tun_dba") == approx(oracle.tunnel_dba(25), abs=0.01)


def test_plant_beside_a_building():
    rig = layer("INPUT", [part(POLYGON, square(-10, -5, 10))], equipment="drilling rig")
    settings = PlantSettings(input=rig, receivers=layer("RECEIVERS", [part(POLYGON, square(30, -5, 10))]))
    assert list(
        run_study(assess_plantnoise, settings, ["SUMMARY"], Listener()).outputs["SUMMARY"].columns["dist_slant"]
    ) == approx([30])


def test_the_allowable_charge_of_an_area():
    pit, law = [part(POLYGON, square(-100, -50, 100))], {"ppv_k": 1000, "ppv_b": 1.6, "confidence": 50}
    found = study(ChargeSettings, pit, point(300), ["RESULTS", "BANDS"], ppv_limit=5, **law)
    assert one(found, "max_charge") == approx((300 * (5 / 1000) ** (1 / 1.6)) ** 2, rel=0.005)
    assert sum(wkb.loads(band).area for band in found.outputs["BANDS"].shapes) == approx(100 * 100, rel=0.01)


def test_a_report_with_its_plots():
    found = study(AirblastSettings, point(), point(400), ["REPORT"], charge=100, limit=120)
    assert f"{OPEN_AIR:.1f}" in found.page() and "data:image" in found.page()
