"""Backfill, stemming material, exposed explosive, decks and the pulse's frequency."""

import math
from pathlib import Path

import numpy as np
import oracle
import pytest
from pytest import approx
from support import SCRATCH, X0, Y0, blast, extent, layer, line, point, read_raster, refusal, run, spots

HOLE = {"diameter": 89, "stemming": 2.4}


def stemmed(distance, stemming, charge=50):
    return 120 - 9 * math.log2(distance / ((0.18 * 89 / stemming) ** 2.5 * charge ** (1 / 3)))


def unconfined(distance, charge):
    return oracle.cube_root(distance, charge, 516)


def at(distance, *outputs, limit=120, **design):
    site = {"INPUT": blast(**design), "RECEIVERS": spots((distance, 0)), "RECEIVER_HEIGHT": 0}
    return run("airblast", *outputs, LIMIT=limit, **site)


def allowed(distance, *outputs, **design):
    site = {"INPUT": blast(**design), "RECEIVERS": spots((distance, 0)), "RECEIVER_HEIGHT": 0}
    return run("chargelimit", *outputs, DBL_LIMIT=120, **site)


def test_backfill_counts_as_stemming_within_the_cover():
    assert at(300, backfill=0.5, **HOLE).one("air_dbl") == approx(stemmed(300, 2.77))
    both = at(300, "PATHS", "REPORT", backfill=0.5, cover_db=8, **HOLE)
    assert both.one("air_dbl") == approx(stemmed(300, 2.4) - 10) and both.warned("limited to 10 dB")
    assert (both.one("fill_db", "PATHS"), both.one("cover_db", "PATHS")) == approx((2, 8))
    assert "− Backfill" in Path(both["REPORT"]).read_text(encoding="utf-8")


@pytest.mark.parametrize("design", [{}, {"diameter": 89, "stemming": 0.5}, {"diameter": 89, "burden": 3}])
def test_backfill_does_nothing_for_a_face_a_hole_that_vents_or_the_cube_root(design):
    filled = at(300, backfill=2, **design)
    assert filled.one("air_dbl") == at(300, **design).one("air_dbl") and filled.warned("takes off nothing")


def test_a_fit_does_not_credit_backfill_twice():
    rows = (
        {"distance": d, "charge": 50, "backfill": 0.5, "dbl": stemmed(d, 2.77), **HOLE} for d in range(100, 900, 40)
    )
    fit = run("fitairblast", "LAWS", INPUT=layer(*rows))
    assert (fit["KS"], fit.column("k", "LAWS")[-1]) == approx((180, 180))


@pytest.mark.parametrize("word", ["paper", "none", "None", " NONE ", "unstemmed"])
@pytest.mark.parametrize("design", [{}, HOLE])
def test_paper_or_no_stemming_is_unconfined(word, design):
    path = SCRATCH / "unstemmed.csv"
    cells = {"x": X0, "y": Y0, "charge": 50, **design, "Stemming type": word}
    path.write_text(f"{','.join(cells)}\n{','.join(map(str, cells.values()))}\n")
    from_file = run("airblast", INPUT=str(path), RECEIVERS=layer(point(300, 0), crs=None), RECEIVER_HEIGHT=0)
    for result in (from_file, at(300, stem_type=word, **design)):
        assert result.one("air_dbl") == approx(unconfined(300, 50)) and "acts as unconfined" in result.one("air_note")


def test_cuttings_are_noted_and_other_words_refused():
    result = at(300, stem_type="drill cuttings", **HOLE)
    assert result.one("air_dbl") == approx(stemmed(300, 2.4)) and "louder than aggregate" in result.one("air_note")
    assert "unknown stem_type" in refusal("airblast", INPUT=blast(stem_type="water"))


def test_advice_for_paper_stemming_begins_with_aggregate():
    assert "Aggregate stemming in place of paper." in at(500, "ADVICE", stem_type="paper", **HOLE).one("note", "ADVICE")
    (advice,) = at(300, "ADVICE", stem_type="paper", **HOLE).rows("ADVICE")
    assert "Aggregate stemming in place of paper and a stemming of at least" in advice["note"]
    assert stemmed(300, advice["min_stem"]) == approx(119.95, abs=0.06)
    assert "is of aggregate" in allowed(300, stem_type="paper", **HOLE).one("chg_note")


def test_the_louder_of_the_exposed_explosive_and_the_holes_counts():
    assert at(300, exposed=0.01, **HOLE).one("air_dbl") == approx(stemmed(300, 2.4))
    result = at(300, "PATHS", exposed=2, cover_db=5, backfill=1, **HOLE)
    (path,) = result.rows("PATHS")
    assert (path["model"], path["charge"], path["cover_db"], path["fill_db"]) == ("exposed", 2, 0, 0)
    assert [path["base_db"], path["dbl"]] == approx([unconfined(300, 2)] * 2)
    assert "no stemming quietens it" in result.one("air_note")
    values, xs, _ = read_raster(run("airblast", "RASTER", INPUT=blast(exposed=2, **HOLE), CELL_SIZE=20)["RASTER"])
    assert values[0].max() < 115 < unconfined(0.9 * xs[-1], 2)


def test_no_stemming_or_charge_makes_up_for_exposed_explosive():
    (advice,) = at(600, "ADVICE", "REPORT", exposed=2, **HOLE).rows("ADVICE")
    assert unconfined(600, advice["max_expose"]) == approx(119.98, abs=0.02)
    assert (advice["max_charge"], advice["min_stem"], advice["min_cover"], advice["decks"]) == (0, None, None, None)
    assert "No stemming, burden or smaller charge in the holes quietens" in advice["note"]
    assert "With that, a stemming of at least" in at(300, "ADVICE", exposed=2, **HOLE).one("note", "ADVICE")
    result = allowed(600, "RASTER", "BANDS", "REPORT", exposed=2, **HOLE)
    (row,) = result.rows()
    assert (row["max_charge"], row["chg_exceed"], row["min_stem"], row["decks"]) == (0, 1, None, None)
    assert "exposed explosive alone" in row["chg_note"] and np.nanmin(read_raster(result["RASTER"])[0]) < 1e-9


def test_a_charge_over_the_allowed_is_split_into_decks():
    most = (300 / (0.18 * 89 / 2.4) ** 2.5) ** 3
    assert [allowed(300, charge=n * most, **HOLE).one("decks") for n in (0.2, 1, 2, 2.01)] == [1, 1, 2, 3]
    (advice,) = at(300, "ADVICE", charge=2.5 * most, **HOLE).rows("ADVICE")
    assert advice["decks"] == 3 and "3 separately delayed decks" in advice["note"]
    shaken = run("vibration", "ADVICE", INPUT=blast(), RECEIVERS=spots((300, 0)), LIMIT=oracle.ppv(300, 14))
    assert shaken.one("decks", "ADVICE") == 4
    assert run("chargelimit", INPUT=layer(point()), RECEIVERS=spots((300, 0)), DBL_LIMIT=120).one("decks") is None


@pytest.mark.parametrize("seed", range(10))
def test_every_measure_does_it_and_every_working_adds_up(seed):
    random = np.random.default_rng(seed)
    design = {"diameter": 89, "stemming": random.uniform(1.5, 2.6), "exposed": random.uniform(0, 0.05)}
    design |= {"backfill": random.choice([0, 0.3, 1.5]), "cover_db": random.choice([0.0, 3, 7])}
    design |= {"burden": 3.0} if seed % 3 == 0 else {}
    limit = at(400, **design).one("air_dbl") - random.uniform(0.5, 4)
    result = at(400, "ADVICE", "PATHS", limit=limit, **design)
    (advice,), (path,) = result.rows("ADVICE"), result.rows("PATHS")
    assert path["base_db"] - path["fill_db"] - path["cover_db"] == approx(path["dbl"])
    measures = (
        {"charge": "max_charge"},
        {"stemming": "min_stem", "burden": "min_burden"},
        {"backfill": "min_fill"},
        {"cover_db": "min_cover"},
    )
    changes = [{name: advice[field] for name, field in each.items() if advice[field]} for each in measures]
    assert all(changes[:2]) or advice["max_expose"]
    for change in filter(None, changes):
        ruled = "stemming" in change and "0.8 of the burden" in advice["note"]
        assert 0 <= at(400, limit=limit, **{**design, **change}).one("air_margin") < (20 if ruled else 0.25)


@pytest.mark.parametrize("frequency", [3, 10, 40])
def test_a_lower_pulse_is_shielded_less(frequency):
    wall, top = layer((line((8, -300), (8, 300)), {"height": 5})), math.degrees(math.atan2(5, 8))
    site = {"INPUT": blast(), "BARRIERS": wall, "RECEIVER_HEIGHT": 0, "AIR_FREQUENCY": frequency}
    cells = {"EXTENT": extent(290, -10, 330, 30), "CELL_SIZE": 20}
    result = run("airblast", "RASTER", RECEIVERS=spots((300, 0)), **site, **cells)
    expected = min(10 * math.log10(1 + 5 * math.tan(math.radians(top / 2)) * frequency / 36.5), 2)
    assert result.one("air_shield") == approx(expected)
    assert read_raster(result["RASTER"])[0][1, 0] == approx(oracle.cube_root(300, 50) - expected, abs=0.05)
    records = layer(*((point(d, 0), {"dbl": 130 - d / 50}) for d in (200, 300, 500)))
    fit = run("fitairblast", "RESIDUALS", **{**site, "INPUT": records, "SOURCES": blast()})
    assert fit.column("fit_added", "RESIDUALS") == approx([expected] * 3)


def test_no_stemming_at_all_vents_whatever_the_diameter():
    result = run("airblast", INPUT=blast(stemming=0.0), RECEIVERS=spots((400, 0)), RECEIVER_HEIGHT=0)
    assert result.one("air_dbl") == approx(oracle.cube_root(400, 50, 516))
