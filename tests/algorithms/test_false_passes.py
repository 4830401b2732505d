"""Inputs that could pass a receiver that is over its airblast limit, and what stops each."""

import math

import numpy as np
import oracle
import pytest
from pytest import approx
from support import X0, Y0, blast, box, dem, layer, line, point, run, spots

from blastimpact.engine.laws.wavefront import Pattern

DISTANCES = np.geomspace(80, 900, 24)


def records(level, **columns):
    noise = np.random.default_rng(1).normal(0, 0.3, len(DISTANCES))
    cells = zip(*(np.broadcast_to(v, len(DISTANCES)).tolist() for v in (DISTANCES, level + noise, *columns.values())))
    return layer(*({"charge": 50, **dict(zip(("distance", "dbl", *columns), row))} for row in cells))


def law(**cells):
    return layer({"model": "cube root", "k": 30, "fall": 29 * math.log10(2), "sigma": 2, **cells})


def level(source, distance=300, **parameters):
    return run("airblast", INPUT=source, RECEIVERS=spots((distance, 0)), RECEIVER_HEIGHT=0, **parameters)


@pytest.mark.parametrize(("half", "shielded"), [(None, 1), (300, 1), (1000, 0)], ids=["no DEM", "small DEM", "whole"])
def test_a_law_is_free_of_shielding_only_if_all_the_ground_was_known(half, shielded):
    log = layer(*((point(d, 0), {"dbl": float(oracle.cube_root(d, 50, 10))}) for d in DISTANCES))
    site = {"SOURCES": blast(), "BARRIERS": layer((line((-30, -50), (-30, 50)), {"height": 3}))}
    fit = run("fitairblast", "LAWS", INPUT=log, DEM=half and dem(lambda x, y: 0 * x, half), **site)
    assert (fit.one("shielded", "LAWS"), fit.warned("laws include any shielding")) == (shielded, shielded)


def test_records_behind_the_face_give_the_level_in_front():
    behind = oracle.cube_root(DISTANCES * 2 ** (6 / 9), 50, 60)
    for model in ("auto", "portal"):
        fit = run("fitairblast", "LAWS", INPUT=records(behind, off_face=180, model=model, shielding=0))
        assert fit.warned("raised by up to 6.0 dB") == (model == "auto")
        for constants in ({"AIR_LAWS": fit["LAWS"]}, {name: fit[name] for name in ("AIR_K", "AIR_A")}):
            found = level(blast(model=model, azimuth=90), **constants)
            assert found.one("air_dbl") == approx(oracle.cube_root(300, 50, 60), abs=0.2)


def test_records_that_are_as_loud_all_round_are_left_as_they_are():
    log = records(oracle.cube_root(DISTANCES, 50, 60), off_face=np.tile([0, 90, 180], 8))
    fit = run("fitairblast", "LAWS", INPUT=log)
    assert fit["AIR_SIGMA"] < 0.4 and not fit.warned("raised")
    assert level(blast(), AIR_LAWS=fit["LAWS"]).one("air_dbl") == approx(oracle.cube_root(300, 50, 60), abs=0.2)


@pytest.mark.parametrize("design", [{}, {"stemming": 2.0}, {"burden": 3.0}])
def test_no_stemming_is_advised_that_the_laws_would_ignore(design):
    site = {"INPUT": blast(diameter=89, **design), "RECEIVERS": spots((500, 0)), "AIR_LAWS": law(), "CONFIDENCE": 50}
    (advice,) = run("airblast", "ADVICE", LIMIT=120, **site).rows("ADVICE")
    assert (advice["min_stem"], advice["min_burden"]) == (None, None) and "No stemming or burden" in advice["note"]
    assert run("chargelimit", DBL_LIMIT=120, **site).one("min_stem") is None


def test_a_blasts_own_constant_counts_where_it_is_louder_than_the_law():
    for own, counts in ((300, 300), (10, 30)):
        found = level(blast(air_k=own), AIR_LAWS=law())
        assert found.one("air_dbl") == approx(oracle.cube_root(300, 50, counts)) and found.warned("the louder of")
    design = {"diameter": 89, "stemming": 2.4, "ks": 170}
    found = level(blast(**design), AIR_LAWS=law(model="stemming", k=100, fall=9))
    assert found.one("air_dbl") == approx(120 - 9 * math.log2(300 / (0.17 * 89 / 2.4) ** 2.5 / 50 ** (1 / 3)))


@pytest.mark.parametrize(("typed", "counts"), [(5, 5), (1, 2)])
def test_the_larger_scatter_counts(typed, counts):
    found = level(blast(), AIR_LAWS=law(), AIR_SIGMA=typed, CONFIDENCE=95)
    assert found.one("air_dbl") == approx(oracle.cube_root(300, 50, 30) + 1.644854 * counts)
    assert found.warned("more cautious") == (typed > 2)


@pytest.mark.parametrize(
    "own",
    [
        {"stemming": 1.2},
        {"burden": 2.0},
        {"diameter": 127.0},
        {"stem_type": "none"},
        {"exposed": 1.0},
        {"backfill": 0.0},
    ],
    ids=lambda own: next(iter(own)),
)
def test_the_loudest_hole_sets_the_design(own):
    design = {"charge": 40, "diameter": 89, "stemming": 2.2, "burden": 3.8, "backfill": 0.5}
    holes = layer(*((point(0, n / 100), {"time": 25 * n, "charge": 40, **(own if n == 2 else {})}) for n in range(5)))
    found = level(blast(**design), HOLES=holes)
    assert found.one("air_dbl") == approx(level(blast(**{**design, **own})).one("air_dbl"))
    assert found.one("air_dbl") > level(blast(**design)).one("air_dbl") + 3 and found.warned("loudest of its holes")


@pytest.mark.parametrize(
    "holes", [[{"diameter": 89, "stemming": 3.0}, {"diameter": 89}], [{"stemming": 3.0}, {"stemming": 0.0}]]
)
def test_a_hole_with_no_stemming_among_others_vents(holes):
    drilled = layer(*((point(), {"time": 25 * n, "charge": 50, **own}) for n, own in enumerate(holes)))
    assert level(blast(), HOLES=drilled).one("air_dbl") == approx(oracle.cube_root(300, 50, 516))


def test_each_point_of_a_multipoint_is_a_hole():
    rows = [[(x, 3 * row) for x in range(-8, 9, 4)] for row in range(3)]
    shapes = [f"MultiPoint ({', '.join(f'({X0 + x} {Y0 + y})' for x, y in row)})" for row in rows]
    grouped = layer(*((shape, {"time": 42 * n, "charge": 20}) for n, shape in enumerate(shapes)))
    result = run("vibration", INPUT=layer(point(0, 3)), HOLES=grouped, RECEIVERS=spots((208, 0)))
    assert result.one("ppv_pred") == approx(oracle.ppv(200, 100)) and result.warned("each part")
    fronts = run("wavefront", "WAVEFRONTS", INPUT=grouped)
    assert fronts["MIC"] == 100 and len(fronts.rows("WAVEFRONTS")) == 15


def test_a_lobe_between_two_steps_is_found():
    """Fronts arrive together where the holes' advance makes up their delay: 6 m cos φ = 340 m/s × 9 ms."""
    places = [(6 * n * math.sin(0.004), 6 * n * math.cos(0.004)) for n in range(200)]
    holes = layer(*((point(*xy), {"time": 9 * n, "charge": 1}) for n, xy in enumerate(places)))
    for step in (1, 5):
        result = run("wavefront", "DIRECTIONS", INPUT=holes, STEP=step)
        assert result["MAX_EFFECTIVE"] == max(result.column("charge", "DIRECTIONS")) == 200


@pytest.mark.parametrize("seed", range(8))
def test_the_strongest_of_each_sector_is_what_a_fine_search_finds(seed):
    random = np.random.default_rng(seed)
    x, y, time = random.integers(0, 12, (3, 25)) * [[3.0], [4.0], [8.0]]
    pattern, azimuths = Pattern(x, y, time, random.uniform(1, 9, 25)), (np.arange(3600) + 0.5) / 10
    charges, toward = pattern.strongest(12)
    fine = pattern.toward(azimuths)[0]
    assert np.all(charges >= fine.reshape(12, -1).max(axis=1) - 1e-6) and pattern.toward(toward)[0] == approx(charges)
    table = pattern.bounding(np.arange(0, 360, 30.0))
    assert np.all(np.maximum(table, np.roll(table, -1)) >= charges - 1e-6)


@pytest.mark.parametrize(("design", "odd"), [({"stemming": 8}, True), ({"burden": 10}, True), ({"stemming": 4}, False)])
def test_lengths_that_may_be_in_feet(design, odd):
    result = level(blast(diameter=89, **design))
    assert result.warned("not in feet") == ("not in feet" in result.one("air_note")) == odd


@pytest.mark.parametrize(
    ("shape", "thin"), [(line((30, -90), (30, 90)), True), (box(30, -90, 31, 90), True), (box(30, -90, 45, 90), False)]
)
def test_a_pass_that_rests_on_a_thin_wall_is_noted(shape, thin):
    site = {
        "INPUT": blast(),
        "RECEIVERS": spots((200, 0), (900, 0), (400, 0)),
        "BARRIERS": layer((shape, {"height": 15})),
    }
    limit = float(oracle.cube_root(400, 50)) - 0.95
    result = run("airblast", LIMIT=limit, **site)
    assert result.column("air_exceed") == [1, 0, 0] and result.warned("thin wall") == thin
    notes = ["thin wall's shielding: without it, it is 1.0 dB over" in note for note in result.column("air_note")]
    assert notes == [False, False, thin]
    charge = run("chargelimit", DBL_LIMIT=float(oracle.cube_root(200, 20.05)), **site)
    assert ("thin wall's shielding: without it, it allows 20 kg" in charge.one("chg_note")) == thin


@pytest.mark.parametrize("told", ["height", "floor", "barrier", "rec_height", "nothing"])
def test_a_tower_that_passes_only_at_its_foot_is_noted(told):
    columns = {"height": {"height": 100}, "floor": {"floor": "32/F"}, "rec_height": {"height": 100, "rec_height": 2}}
    tower, far = box(220, -15, 250, 15), box(-480, -15, -460, 15)
    site = {"INPUT": blast(charge=7), "DEM": dem(lambda x, y: 300 + 45 * np.exp(-(((x - 110) / 22) ** 2)), 500)}
    site |= {"RECEIVERS": layer(far, (tower, columns.get(told, {}))), "AIR_K": 20}
    site |= {"BARRIERS": layer((far, {"height": 5}), (tower, {"height": 100}))} if told == "barrier" else {}
    result, noted = run("airblast", LIMIT=118, **site), told in ("height", "floor", "barrier")
    assert result["EXCEEDANCES"] == 0 and result.warned("top floor") == noted
    assert ["on the top floor" in (note or "") for note in result.column("air_note")] == [False, noted]
    assert ("on the top floor" in run("chargelimit", DBL_LIMIT=118, **site).one("chg_note")) == noted
