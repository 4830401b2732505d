"""A feature or a vertex in the wrong place is named, whichever layer it is in."""

import pytest
from pytest import approx
from support import X0, Y0, blast, box, layer, line, point, polygon, refusal, run, spots

ZERO = (-X0, -Y0)
SITE = {"INPUT": blast(), "RECEIVERS": spots((400, 0)), "CHARGE": 50}


def two(good, stray, **options):
    columns = {"height": 5.0, "time": 0.0, "charge": 50.0}
    return layer((good, {"id": "good", **columns}), (stray, {"id": "lost", **columns}), **options)


@pytest.mark.parametrize("name", ["INPUT", "RECEIVERS", "BARRIERS"])
@pytest.mark.parametrize("first", [0, 2])
@pytest.mark.parametrize(("vertex", "shown"), [(ZERO, "(0, 0)"), ((210, -0.9 * Y0), "(500210, 500000)")])
def test_a_stray_vertex_of_an_outline_is_named(name, first, vertex, shown):
    corners = [(200, 0), (210, 0), (210, 10)]
    corners.insert(first, vertex)
    given = {**SITE, name: two(box(100, 0, 110, 10), polygon(*corners))}
    assert f"feature lost: its vertex at {shown} lies" in refusal("airblast", **given)


@pytest.mark.parametrize(("end", "words"), [(ZERO, "its vertex at (0, 0)"), ((0, -Y0), "its ends, (500000, 0) and")])
def test_a_stray_end_of_a_line_is_named(end, words):
    drives = two(line((0, 0), (99, 0)), line((0, 50), end))
    assert f"feature lost: {words}" in refusal("tunnelling", INPUT=drives, DEPTH=20, TUN_K=9, MODE="consecutive")


@pytest.mark.parametrize("algorithm", ["airblast", "vibration", "chargelimit"])
@pytest.mark.parametrize("stray", [ZERO, (-X0, 0), (0, -0.9 * Y0), (0, 0.2 * Y0)])
@pytest.mark.parametrize("crs", [None, "EPSG:4326"])
def test_the_stray_of_two_blasts_is_named(algorithm, stray, crs):
    given = {"INPUT": two(point(), point(*stray)), "RECEIVERS": layer((point(400, 0), {"lim_ppv": 5.0}), to=crs)}
    assert "feature lost: it lies" in refusal(algorithm, **given)


def test_most_blasts_may_be_the_strays():
    blasts = layer(*((point(*at), {"id": name}) for name, at in (("a", ZERO), ("good", (0, 0)), ("b", ZERO))))
    message = refusal("vibration", INPUT=blasts, CHARGE=5)
    assert "feature a: it lies at (0, 0), 5,025 km" in message and "feature b" in message and "good" not in message


@pytest.mark.parametrize("crs", [None, "EPSG:4326"])
def test_the_only_blast_is_named_and_not_the_houses(crs):
    message = refusal("vibration", INPUT=blast(*ZERO), RECEIVERS=layer(point(400, 0), to=crs))
    assert "'blasts', feature 1: it lies at (0, 0)" in message


@pytest.mark.parametrize("name", ["INPUT", "RECEIVERS", "HOLES"])
def test_a_stray_is_named_on_a_grid_whose_origin_is_near(name):
    """Cornwall is 175 km from the origin of the British grid."""
    british = {"crs": "EPSG:27700"}
    site = {key: layer(f"Point ({x} 40000)", **british) for key, x in (("INPUT", 170000), ("RECEIVERS", 170400))}
    site[name] = two("Point (170100 40000)", "Point (0 0)", **british)
    assert "feature lost: it lies at (0, 0), 175 km" in refusal("vibration", CHARGE=5, **site)


def test_a_local_grid_may_use_its_origin():
    blasts = layer("Polygon ((0 0, 30 0, 30 20, 0 0))", crs=None)
    assert (
        run("vibration", INPUT=blasts, CHARGE=5, RECEIVERS=layer("Point (15030 0)", crs=None)).one("ppv_dist") == 15000
    )
    drive, house = layer("LineString (0 0, 15000 0)", crs=None), layer("Point (14000 0)", crs=None)
    assert run("tunnelling", INPUT=drive, DEPTH=20, TUN_K=9, RECEIVERS=house).one("tun_dist") == approx(20, abs=0.01)
    lost = layer("Polygon ((0 0, 5000 9000, 5010 9000, 5010 9010, 0 0))", crs=None)
    assert "its vertex at (0, 0) lies 10 km" in refusal("vibration", INPUT=blasts, CHARGE=5, RECEIVERS=lost)


def test_a_zone_may_be_larger_than_any_site():
    zones = layer((box(-200, -4e5, 4e5, 4e5), {"k": 10.0}))
    result = run("tunnelling", INPUT=layer(line((-99, 0), (99, 0))), DEPTH=20, ZONES=zones, RECEIVERS=spots((0, 0)))
    assert result.one("tun_ppv") == approx(0.5)
