"""Shapes of every kind through whole studies, with no QGIS. `make test-oldest` runs them on shapely 1.7."""

import math

import numpy as np
import oracle
import pytest
from drawings import UTM, part, square
from pytest import approx
from shapely import wkb

from blastimpact.engine.formats.features import Features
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

OPEN_AIR = oracle.cube_root(math.hypot(400, 1.5), 100)


def point(x=0, y=0):
    return [part(POINT, [(x, y)])]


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
def test_vibration_counts_at_the_nearest_part_of_a_receiver(receiver, distance):
    assert one(study(VibrationSettings, point(), receiver, charge=100), "ppv_pred") == approx(oracle.ppv(distance, 100))


@pytest.mark.parametrize("kind", [POLYGON, LINE])
def test_a_house_over_a_blast_area_is_at_its_depth(kind):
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


def test_receivers_in_degrees_are_measured_in_metres():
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


def test_a_drive_under_a_house_gives_its_noise():
    drive = [part(LINE, [(-99, 0), (0, 0), (99, 0)])]
    found = study(TunnellingSettings, drive, [part(POLYGON, square(-5, 15, 10))], depth=20, tun_k=10, rate=10)
    assert one(found, "tun_dba") == approx(oracle.tunnel_dba(25), abs=0.01)


def test_plant_beside_a_building_gives_its_slant_distance():
    rig = layer("INPUT", [part(POLYGON, square(-10, -5, 10))], equipment="drilling rig")
    settings = PlantSettings(input=rig, receivers=layer("RECEIVERS", [part(POLYGON, square(30, -5, 10))]))
    assert list(
        run_study(assess_plantnoise, settings, ["SUMMARY"], Listener()).outputs["SUMMARY"].columns["dist_slant"]
    ) == approx([30])


def test_an_area_has_an_allowable_charge():
    pit, law = [part(POLYGON, square(-100, -50, 100))], {"ppv_k": 1000, "ppv_b": 1.6, "confidence": 50}
    found = study(ChargeSettings, pit, point(300), ["RESULTS", "BANDS"], ppv_limit=5, **law)
    assert one(found, "max_charge") == approx((300 * (5 / 1000) ** (1 / 1.6)) ** 2, rel=0.005)
    assert sum(wkb.loads(band).area for band in found.outputs["BANDS"].shapes) == approx(100 * 100, rel=0.01)


def test_a_report_has_its_level_and_its_plots():
    found = study(AirblastSettings, point(), point(400), ["REPORT"], charge=100, limit=120)
    assert f"{OPEN_AIR:.1f}" in found.page() and "data:image" in found.page()
