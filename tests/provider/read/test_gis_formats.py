"""Terrain is what QGIS shows, and geometry means what its format says."""

import math
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import oracle
import pytest
from osgeo import gdal
from pyproj import Transformer
from pytest import approx
from qgis.core import QgsRasterLayer, QgsRasterRange, QgsRasterTransparency
from support import CRS, X0, Y0, blast, dem, layer, line, point, raster, refusal, run, spots

LEVEL = oracle.cube_root(math.hypot(400, 1.5), 100)


def flat(level=300):
    return dem(lambda x, y: level + 0 * x)


def house(**job):
    return run("airblast", **{"INPUT": blast(charge=100), "RECEIVERS": spots((400, 0)), **job})


def hidden_by_nodata(loaded):
    loaded.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 0)])


def hidden_by_transparency(loaded):
    pixel, transparency = QgsRasterTransparency.TransparentSingleValuePixel(), QgsRasterTransparency()
    pixel.min, pixel.max, pixel.percentTransparent = -5, 5, 100
    transparency.setTransparentSingleValuePixelList([pixel])
    loaded.renderer().setRasterTransparency(transparency)


@pytest.mark.parametrize("hide", [hidden_by_nodata, hidden_by_transparency])
def test_what_qgis_draws_as_transparent_is_unknown(hide):
    loaded = QgsRasterLayer(dem(lambda x, y: np.where(x > 200, 0, 300)), "dem")
    assert house(DEM=loaded).one("air_dbl") < LEVEL - 5
    hide(loaded)
    (row,) = house(DEM=loaded).rows()
    assert row["air_dbl"] == approx(LEVEL) and "off the DEM" in row["air_note"]


@pytest.mark.parametrize("gap", ["deleted", "never there", "alpha"])
def test_a_gap_in_a_mosaic_is_unknown(gap, tmp_path):
    tiles = [raster(np.full((40, 40), 300, np.float32), (X0 + x, 10, 0, Y0 + 200, 0, -10)) for x in (-200, 200, 600)]
    path = str(tmp_path / ("mosaic.tif" if gap == "alpha" else "mosaic.vrt"))
    if gap == "alpha":
        gdal.Warp(path, tiles[::2], dstAlpha=True).FlushCache()
    else:
        gdal.BuildVRT(path, tiles if gap == "deleted" else tiles[::2]).FlushCache()
        Path(tiles[1]).unlink()
    (row,) = house(DEM=path).rows()
    assert row["air_dbl"] == approx(LEVEL) and "off the DEM" in row["air_note"]


@pytest.mark.parametrize("name", ["N45E003.hgt.zip", "N45E003.SRTMGL3.hgt.zip", "tile.zip"])
def test_a_zipped_srtm_tile_is_read(name, tmp_path):
    with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("N45E003.hgt", np.full((1201, 1201), 300, ">i2").tobytes())
    result = house(
        DEM=str(tmp_path / name), PATHS="TEMPORARY_OUTPUT", INPUT=blast(50, charge=100), RECEIVERS=spots((450, 0))
    )
    assert (result.one("air_dbl"), result.one("source_z", "PATHS")) == approx((LEVEL, 300))


def test_levels_on_a_mine_datum_are_ground():
    result = house(DEM=flat(10_300), INPUT=blast(charge=100, elevation=10_300))
    assert result.one("air_dbl") == approx(LEVEL) and "off the DEM" not in result.one("air_note")


def kml(tmp_path, *pins):
    to_degrees = Transformer.from_crs(CRS, "EPSG:4326", always_xy=True).transform
    place = "{:.9f},{:.9f}".format(*to_degrees(X0 + 400, Y0))
    modes = (
        f"<altitudeMode>{mode}</altitudeMode>" * bool(mode) + f"<coordinates>{place},{z}</coordinates>"
        for mode, z in pins
    )
    marks = "".join(f"<Placemark><name>pin</name><Point>{text}</Point></Placemark>" for text in modes)
    (tmp_path / "pins.kml").write_text(
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>'
    )
    return str(tmp_path / "pins.kml")


def test_kmls_altitude_mode_decides_what_z_means(tmp_path):
    pins = kml(tmp_path, ("", 0), ("clampToGround", 77), ("relativeToGround", 20), ("absolute", 302))
    result = house(DEM=flat(), RECEIVERS=pins, PATHS="TEMPORARY_OUTPUT")
    assert result.column("receiver_z", "PATHS") == approx([301.5, 301.5, 321.5, 303.5]) and not result.warned("the DEM")


@pytest.mark.parametrize(("gap", "distance"), [(0, 30), (0.2, 30), (20, math.hypot(100, 30))])
def test_a_closed_blast_outline_is_an_area(gap, distance):
    outline = layer(line((-100, -100), (100, -100), (100, 100), (-100, 100), (-100, -100 + gap)))
    assert run("vibration", INPUT=outline, RECEIVERS=spots((0, 0)), CHARGE=20, DEPTH=30).one("ppv_dist") == approx(
        distance
    )


def test_a_closed_footprint_does_not_shield_itself_but_a_boundary_is_no_footprint():
    def ring(x, half):
        return line((x - half, -half), (x + half, -half), (x + half, half), (x - half, half), (x - half, -half))

    assert house(BARRIERS=layer((ring(400, 9), {"height": 90}))).one("air_shield") == 0
    assert run("vibration", INPUT=blast(), RECEIVERS=layer(ring(0, 200))).one("ppv_dist") == approx(200)


def faces(*rings):
    return [", ".join(f"{X0 + x} {Y0 + y} {z}" for x, y, z in (*ring, ring[0])) for ring in rings]


def test_a_mesh_keeps_its_ridge():
    slopes = faces(*([(x, -90, 300), (40, -90, 330), (40, 90, 330), (x, 90, 300)] for x in (20, 60)))
    mesh = layer(f"MultiPolygonZ ({', '.join(f'(({face}))' for face in slopes)})")
    assert house(DEM=flat(), BARRIERS=mesh).one("air_dbl") == approx(
        LEVEL - oracle.shielding(40, 30, 400, 1.5), abs=1e-3
    )


def test_a_solid_receiver_stands_on_its_floor():
    corners = [(400, -5), (410, -5), (410, 5), (400, 5)]
    walls = [[(*a, 300), (*b, 300), (*b, 340), (*a, 340)] for a, b in zip(corners, corners[1:] + corners[:1])]
    rings = faces(*([(*xy, z) for xy in corners] for z in (340, 300)), *walls)
    solid = layer(f"MultiPolygonZ ({', '.join(f'(({face}))' for face in rings)})")
    assert run("vibration", INPUT=blast(), RECEIVERS=solid, DEM=flat()).one("ppv_dist") == approx(400)


@pytest.mark.parametrize(
    ("bund", "words"),
    [
        (line((40, -90, 303), (40, 90, 303)), "stands up to 303 m over the ground"),
        ((line((40, -90), (40, 90)), {"top": 25, "height": 3}), "which is not its height"),
        ((line((40, -90, 300), (40, 90, 300)), {"height": 3}), "300 m above the flat ground"),
        ((line((40, -90), (40, 90)), {"top": -4}), "4 m under the ground"),
    ],
)
def test_a_barriers_level_is_checked(bund, words):
    assert house(BARRIERS=layer(bund)).warned(words)


def test_a_level_far_from_the_ground_is_in_the_rows_note():
    assert (
        "its own level is 300 m below the DEM"
        in house(DEM=flat(), RECEIVERS=spots((400, 0, 0), (0, 400, 300))).column("air_note")[0]
    )


@pytest.mark.parametrize(("z", "distance", "words"), [(0, 25, "its depth of 25 m is used"), (240, 60, "disagree")])
def test_a_drives_z_is_checked_against_its_depth(z, distance, words):
    drives = layer(
        (line((-99, 0, z), (99, 0, z)), {"depth": 25}), (line((-99, 900, 280), (99, 900, 280)), {"depth": 20})
    )
    result = run("tunnelling", INPUT=drives, DEM=flat(), TUN_K=20, MODE="consecutive", RECEIVERS=spots((0, 10)))
    assert result.one("tun_dist") == approx(math.hypot(distance, 10), rel=1e-5) and result.warned(words)
    assert not result.warned("feature 2: its Z")


def test_one_drive_in_many_segments_is_warned_of_until_joined():
    order = np.random.default_rng(0).permutation(40)
    pieces = layer(*(line(*[(10 * n, 0), (10 * n + 10, 0)][:: -1 if n % 7 == 3 else 1]) for n in order))
    job = {"INPUT": pieces, "RECEIVERS": spots((300, 0)), "DEPTH": 20, "TUN_K": 10, "RATE": 10, "START": "2027-03-01"}
    assert run("tunnelling", **job).warned("40 machines at once")
    (row,) = run("tunnelling", JOIN=True, **job).rows()
    assert row["tun_dba"] == approx(oracle.tunnel_dba(20), abs=0.01)
    assert abs((row["tun_when"] - datetime(2027, 3, 31)).total_seconds()) < 600


def test_a_machine_may_have_any_name():
    drive = (
        line((-99, 0), (99, 0)),
        {"machine": "S-1122", "k": 10, "alpha": 0, "frequency": 100, "rate": 9, "depth": 20},
    )
    assert run("tunnelling", INPUT=layer(drive), RECEIVERS=spots((0, 0))).one("tun_dba") == approx(
        oracle.tunnel_dba(20), abs=0.01
    )
    assert "unknown machine" in refusal(
        "tunnelling", "CONTOURS", INPUT=layer((drive[0], {"machine": "TMB", "depth": 20}))
    )


def test_axes_that_point_south_are_warned_of():
    columns = {"charge": 50, "diameter": 89, "burden": 3, "azimuth": 0}
    result = run("airblast", "CONTOURS", INPUT=layer(("Point (1000 2900000)", columns), crs="EPSG:2052"))
    assert result.warned("looks south (180°)") and not house(INPUT=layer((point(), columns))).warned("compass")
