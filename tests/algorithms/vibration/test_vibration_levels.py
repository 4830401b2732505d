"""The PPV at receivers and on maps, against its law."""

import math
from statistics import NormalDist

import numpy as np
import oracle
import pytest
from pytest import approx
from support import blast, box, dem, extent, hills, layer, point, read_raster, refusal, run, spots

from blastimpact.engine.laws.vibration import comment_grade


def test_the_slant_distance_counts_depth_foundation_and_terrain():
    result = run(
        "vibration",
        INPUT=blast(depth=12, charge=36),
        RECEIVERS=spots((200, 0), foundation=5),
        DEM=dem(lambda x, y: 100 + 0.2 * x),
        PPV_B=-1.6,
    )
    distance = math.hypot(200, 40 + 12 - 5)
    (row,) = result.rows()
    assert (row["ppv_dist"], row["ppv_scaled"]) == approx((distance, distance / 6))
    assert (row["ppv_pred"], row["ppv_indoor"]) == approx((oracle.ppv(distance, 36), 1.3 * oracle.ppv(distance, 36)))


def test_ground_level_is_elevation_then_z_then_the_dem():
    receivers = layer((point(40, 0, 160), {"elevation": 130}), (point(40, 0, 109), {}))
    assert run("vibration", INPUT=blast(), RECEIVERS=receivers, DEM=dem(lambda x, y: 100 + 0 * x)).column(
        "ppv_dist"
    ) == approx([50, 41])


def test_scatter_gives_the_confidence_and_the_chance_of_exceeding():
    result = run("vibration", INPUT=blast(), RECEIVERS=spots((200, 0)), PPV_SIGMA=0.2, CONFIDENCE=90, LIMIT=8)
    median = oracle.ppv(200, 50)
    assert (result.one("ppv_median"), result.one("ppv_pred")) == approx((median, median * 10 ** (1.2815516 * 0.2)))
    assert result.one("ppv_prob") == approx(1 - NormalDist(math.log10(median), 0.2).cdf(math.log10(8)))
    assert "PPV_SIGMA" in refusal("vibration", INPUT=blast(), CONFIDENCE=90)
    assert run("vibration", INPUT=blast(), CRITERION="BS 6472-2").warned("stated for 90%")


def test_contours_are_circles_that_close():
    result = run("vibration", "CONTOURS", INPUT=blast(depth=10), LIMIT=7)
    x, y, level = result.vertices().T
    assert set(level) == {2, 5, 7, 10, 25, 50}
    assert oracle.ppv(np.sqrt(x**2 + y**2 + 100), 50) == approx(level, rel=0.003)
    assert {
        (row["metric"], row["unit"], row["is_limit"] == (row["level"] == 7)) for row in result.rows("CONTOURS")
    } == {("PPV", "mm/s", True)}


@pytest.mark.parametrize("spread", [40, 600])
def test_the_envelope_of_many_blasts_matches_brute_force(spread):
    random, values = np.random.default_rng(spread), hills(8)
    ground, table = (
        oracle.surface(values),
        np.c_[random.uniform(-spread, spread, (150, 2)), random.uniform(5, 200, 150), random.uniform(0, 30, 150)],
    )
    blasts = layer(*((point(x, y), {"charge": w, "depth": d}) for x, y, w, d in table))
    grid, xs, ys = read_raster(
        run("vibration", "RASTER", INPUT=blasts, DEM=dem(values), EXTENT=extent(-900, -800, 900, 900), CELL_SIZE=7)[
            "RASTER"
        ]
    )
    x, y = np.meshgrid(xs, ys)
    z = ground(x, y)
    each = (
        oracle.ppv(np.maximum(np.sqrt((x - a) ** 2 + (y - b) ** 2 + (z - ground(a, b) + d) ** 2), 1), w)
        for a, b, w, d in table
    )
    assert np.abs(grid / np.max(list(each), axis=0) - 1).max() < 1e-3


def test_a_blast_under_a_footprint_is_at_its_depth():
    assert run("vibration", INPUT=blast(depth=20), RECEIVERS=layer((box(-50, -50, 50, 50), {"foundation": 4}))).one(
        "ppv_dist"
    ) == approx(16)


def test_vibration_laws_apply_by_direction_and_group():
    laws = layer(
        {"group": "granite", "k": 500, "b": 1.5, "az_from": 315, "az_to": 45, "fit_min": 5, "fit_max": 20},
        {"group": "granite", "k": 800, "b": 1.5},
        {"group": "shale", "k": 100, "b": 1.2},
    )
    site = {"RECEIVERS": spots((0, 200), (200, 0)), "LAWS": laws}
    result = run(
        "vibration", "RASTER", INPUT=blast(group="Granite"), EXTENT=extent(-205, -205, 205, 205), CELL_SIZE=10, **site
    )
    expected = [oracle.ppv(200, 50, k, 1.5) for k in (500, 800)]
    assert result.column("ppv_pred") == approx(expected)
    assert read_raster(result["RASTER"])[0][[0, 20], [20, 40]] == approx(expected, rel=1e-5)
    assert ["outside the fitted range" in note for note in result.column("ppv_note")] == [True, False]
    assert "no law for the group 'clay'" in refusal("vibration", INPUT=blast(group="clay"), **site)
    assert "no law toward" in refusal(
        "vibration", INPUT=blast(), LAWS=layer({"k": 5, "b": 1, "az_from": 0, "az_to": 90})
    )
    assert "two laws" in refusal("vibration", INPUT=blast(), LAWS=layer({"k": 5, "b": 1}, {"k": 9, "b": 1}))


def test_adverse_comment_is_graded_by_multiples_of_the_limit():
    ppvs = (0.5, 5.9, 6.1, 11.9, 12.1, 23.9, 24.1)
    site = {"INPUT": blast(charge=1), "RECEIVERS": spots(*((600 / v, 0) for v in ppvs)), "PPV_K": 600, "PPV_B": 1}
    expected = ["low", "low", "over", "over", "possible", "possible", "likely"]
    for limit in ({"CRITERION": "BS 6472-2"}, {"LIMIT": 6}):
        assert run("vibration", **site, **limit).column("ppv_grade") == expected
    assert [comment_grade(ppv, 6) for ppv in (6, 12, 24)] == ["low", "possible", "likely"]
    assert run("vibration", CRITERION="BS 6472-2", PERIOD="night", **site).column("ppv_grade")[1] == "possible"
    for not_about_comment in ({}, {"CRITERION": "BS 7385-2"}, {"LIMIT": 50}):
        assert run("vibration", **site, **not_about_comment).column("ppv_grade") == [None] * 7


def test_no_grade_is_low_while_a_source_is_missing():
    blasts = layer((point(), {"charge": 1}), {"charge": 900})
    assert run("vibration", INPUT=blasts, RECEIVERS=spots((500, 0)), CRITERION="BS 6472-2").one("ppv_grade") is None
