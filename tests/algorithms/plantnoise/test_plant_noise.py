"""Ground-borne noise from plant, against its worksheet."""

import math

import numpy as np
from pytest import approx
from qgis.core import QgsProperty
from support import box, dem, extent, layer, line, point, read_raster, refusal, run, spots

BANDS = ("16", "31", "63", "125", "250", "500")
BREAKER = {"equipment": "Hydraulic Breaker"}


def level(*plant, at=(55, 0), parameters=None, **columns):
    return run("plantnoise", INPUT=layer(*plant), RECEIVERS=spots(at, **columns), **(parameters or {})).one("gbn_dba")


def test_a_worksheet_can_be_followed_by_hand():
    site = {
        "INPUT": layer((point(), {"equipment": "drill rig", "count": 3})),
        "RECEIVERS": spots((55, 0), building=2, floor="2/F", podium=1, soil_path=10),
    }
    result = run("plantnoise", "PATHS", SOIL_LOSS=0.05, SOIL_SPEED=1000, **site)
    (row,) = result.rows("PATHS")
    rows = {
        "lv": 20 * math.log10(0.06225 / 25.4e-6),
        "equip": 20 * math.log10(0.536 / 0.298),
        "dist": -20,
        "soil": -27.3 * 250 * 0.05 * 10 / 1000,
        "coupl": -11,
        "build": 0,
        "conv": -8.6,
        "multi": 5,
    }
    assert {term: row[f"{term}_250"] for term in rows} == approx(rows)
    assert row["dba_250"] == approx(sum(rows.values()))
    assert result.one("gbn_dba") == approx(10 * math.log10(sum(10 ** (row[f"dba_{band}"] / 10) for band in BANDS)))


def test_floors_counts_and_activities_shift_the_level():
    one = level((point(), BREAKER))
    assert [level((point(), BREAKER), floor=floor) - one for floor in (1, 5, 30)] == approx([-2, -10, -10])
    assert [level((point(), {**BREAKER, "count": n})) - one for n in (2, 3, 4, 5, 10)] == approx([3, 5, 6, 7, 10])
    assert level(*((point(), {**BREAKER, "activity": a}) for a in "AAB")) - one == approx(10 * math.log10(2))
    assert level(*((point(), {**BREAKER, "activity": a}) for a in "ABC")) == approx(one)


def test_lines_and_areas_count_at_their_nearest_position():
    def distance(shape, receiver, **parameters):
        return run(
            "plantnoise", INPUT=layer((shape, {**BREAKER, "depth": 12})), RECEIVERS=layer(receiver), **parameters
        ).one("gbn_dist")

    assert distance(line((-500, 0), (500, 0)), point(123.4, 5)) == approx(13)
    assert distance(box(-50, -50, 50, 50), point(7, 9)) == approx(12)
    assert distance(line((-500, 0), (500, 3)), box(-40, -41, 30, 33)) == approx(12)
    assert distance(line((-500, 0), (500, 0)), point(3, 0), DEM=dem(lambda x, y: 0.75 * x)) == approx(
        12 * 0.8, abs=1e-3
    )


def test_contours_say_what_they_assume_and_agree_with_receivers():
    plant = layer(
        (box(-30, -30, 20, 25), {**BREAKER, "depth": 9}),
        (box(60, 0, 70, 5), {"equipment": "drilling rig", "depth": 15}),
    )
    site = {
        "INPUT": plant,
        "BUILDING": 1,
        "FLOOR": 2,
        "FOUNDATION": 2,
        "DEM": dem(lambda x, y: 0.2 * y),
        "SOIL_LOSS": 0.01,
        "SOIL_SPEED": 900,
        "SOIL_PATH": 20,
    }
    result = run("plantnoise", "RASTER", "CONTOURS", EXTENT=extent(-100, -100, 100, 100), CELL_SIZE=12.5, **site)
    grid, xs, ys = read_raster(result["RASTER"])
    assert grid.ravel() == approx(
        np.array(run("plantnoise", RECEIVERS=spots(*((x, y) for y in ys for x in xs)), **site).column("gbn_dba")),
        abs=1e-3,
    )
    assert set(result.column("basis", "CONTOURS")) == {"inside building type 1 (large masonry on piles), floor 2"}


def test_a_users_spectrum_sets_the_level():
    spectra = layer(
        {
            "equipment": "Ripper",
            "ref_dist": 11,
            **dict(zip((f"v{b}" for b in BANDS), (0.05886, 0.06816, 0.06195, 0.05033, 0.06225, 0.12091))),
        }
    )
    assert level((point(), {"equipment": "ripper"}), parameters={"SPECTRA": spectra}) - level(
        (point(), BREAKER)
    ) == approx(20 * math.log10(2))


def test_bad_plant_is_refused_by_name():
    def message(plant, **columns):
        return refusal(
            "plantnoise", INPUT=layer((point(), {"id": "P1", **plant})), RECEIVERS=spots((9, 9), id="R9", **columns)
        )

    assert "feature P1, column 'equipment': 'laser' is an unknown equipment" in message({"equipment": "laser"})
    assert "has no equipment" in message({})
    assert "feature R9, column 'building': '7' is an unknown building" in message(BREAKER, building=7)
    assert "'attic' is not a floor" in message(BREAKER, floor="attic")
    assert "not a whole number" in message({**BREAKER, "count": 1.5})
    assert "SOIL_LOSS" in message(BREAKER, soil_path=5)


def test_a_z_far_from_the_dem_brings_a_warning():
    result = run("plantnoise", INPUT=layer((point(0, 0, 328), BREAKER)), DEM=dem(lambda x, y: 100 + 0 * x))
    assert result.warned("228 m above the DEM")


def test_a_building_type_may_come_from_an_override():
    overridden = level((point(), BREAKER), kind=2.0, parameters={"BUILDING": QgsProperty.fromField("kind")})
    assert overridden == approx(level((point(), BREAKER), building=2))
