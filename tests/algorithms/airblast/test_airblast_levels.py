"""The level that each airblast model and each of its terms gives."""

import math

import numpy as np
import oracle
import pytest
from pytest import approx
from qgis.core import QgsProperty
from support import blast, box, dem, layer, point, refusal, run, spots

AROUND = [(0, 300), (300, 0), (0, -300)]


def levels(source, positions=AROUND, **parameters):
    return run("airblast", INPUT=source, RECEIVERS=spots(*positions), RECEIVER_HEIGHT=0, **parameters).column("air_dbl")


def confined(distance, charge, diameter, length, k):
    return 120 - 9 * math.log2(distance / ((k * diameter / (1000 * length)) ** 2.5 * charge ** (1 / 3)))


@pytest.mark.parametrize(
    ("parameters", "k"),
    [
        ({}, 100),
        ({"AIR_PRESET": "confined lower"}, 10),
        ({"AIR_PRESET": "unconfined"}, 516),
        ({"AIR_K": 30, "AIR_A": 1.45}, 30),
        ({"AIR_K": 900}, 516),
    ],
)
def test_the_cube_root_law_gives_the_level(parameters, k):
    assert levels(blast(), **parameters) == approx([oracle.cube_root(300, 50, k)] * 3)


def test_burden_is_an_ellipse_about_a_focus():
    front, q = confined(300, 50, 89, 3, 250), 2 ** (8 / 9)
    side = front + 9 * math.log2(1 - (q - 1) / (q + 1))
    assert levels(blast(diameter=89, burden=3.0, azimuth=0), FRONT_BACK=8) == approx([front, side, front - 8])
    assert levels(blast(diameter=89, burden=3.0)) == approx([front] * 3)


def test_the_louder_model_counts_in_each_direction():
    result = run(
        "airblast",
        "PATHS",
        INPUT=blast(diameter=89, burden=3.0, stemming=2.4, azimuth=0),
        RECEIVERS=spots((0, 300), (0, -300)),
        RECEIVER_HEIGHT=0,
    )
    assert result.column("model", "PATHS") == ["burden", "stemming"]
    assert result.column("air_dbl") == approx([confined(300, 50, 89, 3, 250), confined(300, 50, 89, 2.4, 180)])
    assert [note.split("; ")[0] for note in result.column("air_note")] == ["no limit is set"] * 2


@pytest.mark.parametrize("design", [{"stemming": 0.8}, {"stemming": 0.0}, {"burden": 1.7}])
def test_short_confinement_is_unconfined(design):
    result = run(
        "airblast", INPUT=blast(diameter=100, **design), RECEIVERS=spots((300, 0)), RECEIVER_HEIGHT=0, KS=80, KB=150
    )
    assert result.one("air_dbl") == approx(oracle.cube_root(300, 50, 516))
    assert "acts as unconfined" in result.one("air_note") and "offset is for confined" in result.one("air_note")


@pytest.mark.parametrize(
    ("design", "note"),
    [
        ({"diameter": 89, "stemming": 3.0}, "20 dB louder"),
        ({"diameter": 89, "stemming": 2.0, "burden": 3.0}, "under 0.8"),
        ({"stemming": 3.0}, "no diameter"),
    ],
)
def test_doubtful_designs_are_noted(design, note):
    assert note in run("airblast", INPUT=blast(**design), RECEIVERS=spots((300, 0))).one("air_note")


def test_a_portal_is_quieter_behind():
    front, _, back = levels(blast(model="Portal", azimuth=0))
    assert (front, back) == approx((oracle.cube_root(300, 50), oracle.cube_root(300 * 2 ** (6 / 9), 50)))


def test_cover_wind_inversion_and_confidence_each_shift_the_level():
    base = np.array(levels(blast()))
    assert levels(blast(cover_db=14, depth=50)) - base == approx([-10] * 3)
    assert levels(blast(), WIND_FROM=210) - base == approx([2 * math.cos(math.pi / 6), 1, 0])
    assert levels(blast(), AIR_SIGMA=4, CONFIDENCE=95) - base == approx([4 * 1.644854] * 3)
    far = [(400, 0), (750, 0), (1500, 0)]
    assert np.array(levels(blast(), far, INVERSION=12)) - levels(blast(), far) == approx([0, 6, 12])
    assert "AIR_SIGMA" in refusal("airblast", INPUT=blast(), CONFIDENCE=90)


def test_envelope_and_paths_add_up():
    blasts = layer((point(), {"id": "A", "charge": 10, "cover_db": 3}), (point(500, 0), {"id": "B", "charge": 80}))
    result = run("airblast", "PATHS", INPUT=blasts, RECEIVERS=spots((50, 0), (300, 0)), WIND_FROM=270, LIMIT=150)
    assert result.column("air_source") == ["A", "B"]
    assert (result.column("air_exceed"), result["EXCEEDANCES"]) == ([1, 0], 1)
    paths = result.rows("PATHS")
    assert [(p["receiver"], p["source_id"]) for p in paths] == [("1", "A"), ("1", "B"), ("2", "A"), ("2", "B")]
    for p in paths:
        assert p["dist_slant"] == approx(math.hypot(p["dist_h"], 1.5))
        assert p["base_db"] == approx(oracle.cube_root(p["dist_slant"], p["charge"]))
        assert p["dbl"] == approx(
            p["base_db"] - p["cover_db"] + p["wind_db"] + p["invers_db"] + p["conf_db"] - p["shield_db"]
        )


def test_an_override_beats_a_column_which_beats_the_parameter():
    blasts = layer(
        *((point(), {"MIC (kg)": column, "other": other}) for column, other in ((8, 27), (8, None), (None, None)))
    )
    site = {"INPUT": blasts, "RECEIVERS": spots((100, 0))}
    assert run("airblast", "PATHS", CHARGE=64, **site).column("charge", "PATHS") == [8, 8, 64]
    result = run("airblast", "PATHS", CHARGE=QgsProperty.fromExpression('if($id = 3, 1, "other")'), **site)
    assert result.column("charge", "PATHS") == [27, 8, 1]
    assert any("override of CHARGE (2 of 3) and column 'MIC (kg)' (1 of 3)" in text for text in result.log.info)
    assert "fails" in refusal("airblast", CHARGE=QgsProperty.fromField("absent"), **site)


def test_spectra_sum_to_the_totals():
    result = run("airblast", "RECEIVER_SPECTRA", INPUT=blast(), RECEIVERS=spots((300, 0)), DBA_OFFSET=20)
    assert result.column("frequency", "RECEIVER_SPECTRA")[::30] == [20, 20000]
    assert result.one("air_dbl") - result.one("air_dba") == approx(20)
    for name in ("dba", "dbc", "dbz"):
        assert 10 * np.log10(np.sum(10 ** (np.array(result.column(name, "RECEIVER_SPECTRA")) / 10))) == approx(
            result.one(f"air_{name}")
        )


def test_a_users_spectrum_sets_the_weighted_levels():
    (row,) = run(
        "airblast", INPUT=blast(), RECEIVERS=spots((300, 0)), SPECTRUM=layer({"frequency": 100, "level": 70})
    ).rows()
    assert (row["air_dbz"] - row["air_dba"], row["air_dbz"] - row["air_dbc"]) == approx((19.1, 0.3))


def test_a_footprint_counts_at_its_nearest_point_on_open_ground():
    result = run("airblast", INPUT=blast(), RECEIVERS=layer(box(100, -33, 140, 58), box(-5, -5, 5, 5)))
    assert result.column("air_dist") == approx([math.hypot(100, 1.5), 1.5])


def test_holes_make_the_contour_bulge():
    holes = layer(*((point(3 * n - 10, 0), {"time": 9 * n, "charge": 5}) for n in range(8)))
    site = {"INPUT": layer(point()), "HOLES": holes, "AIR_K": 10}
    assert levels(site["INPUT"], HOLES=holes)[1:] == approx(
        oracle.cube_root(np.array([289, 300]), np.array([40, 5])), abs=1e-3
    )
    x = run("airblast", "CONTOURS", LEVELS="120", **site).vertices()[:, 0]
    assert (x.max() - 11) / (-x.min() - 10) == approx(8 ** (1 / 3), rel=0.01)


@pytest.mark.parametrize("algorithm", ["airblast", "vibration"])
def test_bad_input_is_named_before_anything_is_written(algorithm, tmp_path):
    def message(**parameters):
        return refusal(algorithm, CONTOURS=str(tmp_path / "new" / "out.gpkg"), **parameters)

    empty = blast()
    empty.dataProvider().truncate()
    assert "has no charge" in message(INPUT=layer(point()))
    assert "'blasts', feature B7, column 'charge': '-2' is zero or less" in message(INPUT=blast(id="B7", charge=-2))
    assert "zero or less" in message(INPUT=blast(charge=0))
    assert "greater than zero" in message(INPUT=layer(point()), CHARGE=0)
    assert "no features" in message(INPUT=empty)
    assert "RECEIVERS 'bare' has no CRS" in message(INPUT=blast(), RECEIVERS=layer(point(9, 9), crs=None, name="bare"))
    assert "misses the site" in message(INPUT=blast(5000, 0), DEM=dem(lambda x, y: 0 * x))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("model", ["portal", "cube root"])
def test_short_stemming_is_unconfined_in_every_model(model):
    assert levels(blast(model=model, diameter=45, stemming=0.1)) == approx([oracle.cube_root(300, 50, 516)] * 3)


def test_the_offsets_scatter_counts_in_dba():
    site = {"INPUT": blast(charge=10), "RECEIVERS": spots((800, 0), use="bird"), "CRITERION": "Wildlife", "AIR_K": 10}
    (row,) = run("airblast", AIR_SIGMA=3, DBA_OFFSET=26.3, CONFIDENCE=95, **site).rows()
    assert (row["air_dba"], row["air_exceed"]) == (approx(82.3, abs=0.05), 1) and row["air_prob"] > 0.05
    assert row["air_dbl"] == approx(oracle.cube_root(800, 10, 10) + 1.6449 * 3, abs=0.01)
