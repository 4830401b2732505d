"""A fitted law carries what its records had in common, and a prediction says where a blast falls outside that."""

import numpy as np
import oracle
import pytest
from pytest import approx
from report_page import Page
from support import blast, dem, layer, point, run, spots

HOUSE = {"RECEIVERS": spots((400, 0)), "RECEIVER_HEIGHT": 0}
STEMMED = {"diameter": 89, "stemming": 3.0}


def records(k=20.0, seed=0, count=20, **columns):
    """Exact readings of blasts of 30 to 80 kg, from 100 to 900 m, in the open."""
    random = np.random.default_rng(seed)
    for distance, charge in zip(random.uniform(100, 900, count), random.uniform(30, 80, count)):
        dbl = oracle.cube_root(distance, charge, k)
        if "stemming" in columns:
            dbl = 120 - 9 * np.log2(distance / ((100 * 0.089 / columns["stemming"]) ** 2.5 * charge ** (1 / 3)))
        own = {"distance": distance, "charge": charge, "dbl": float(dbl), "ppv": float(oracle.ppv(distance, charge))}
        yield {**own, "shielding": 0.0, **columns}


def air_laws(*rows, **more):
    return run("fitairblast", "LAWS", INPUT=layer(*rows), **more)["LAWS"]


def ground_laws(*rows, **more):
    return run("fitvibration", "LAWS", INPUT=layer(*rows), **more)["LAWS"]


def says(result, text, note="air_note"):
    """Whether both the log and the row say something. They must agree."""
    assert result.warned(text) == (text in (result.one(note) or ""))
    return result.warned(text)


def test_a_pre_split_takes_its_own_groups_law_and_not_the_productions():
    mixed = *records(group="production", **STEMMED), *records(150, 1, group="presplit")
    laws = air_laws(*mixed, GROUP_BY="group")
    presplit = run("airblast", INPUT=blast(group="presplit", **STEMMED), AIR_LAWS=laws, **HOUSE)
    assert presplit.one("air_dbl") == approx(oracle.cube_root(400, 50, 150), abs=0.01)
    allowed = run("chargelimit", INPUT=blast(group="presplit", **STEMMED), AIR_LAWS=laws, DBL_LIMIT=130, **HOUSE)
    assert oracle.cube_root(400, allowed.one("max_charge"), 150) == approx(130, abs=0.01)
    production = run("airblast", INPUT=blast(group="production", **STEMMED), AIR_LAWS=laws, **HOUSE)
    assert production.one("air_dbl") < presplit.one("air_dbl") - 40 and not production.warned("group")

    ungrouped = run("airblast", INPUT=blast(group="presplit", **STEMMED), AIR_LAWS=air_laws(*mixed), **HOUSE)
    assert says(ungrouped, "the stemming law was fitted to the group 'production' alone")


def test_no_other_groups_law_is_borrowed_in_silence():
    table = [{"k": 900, "b": 1.6}, {"k": 2000, "b": 1.6, "group": "sinking", "az_from": 180, "az_to": 360}]
    site = {"RECEIVERS": spots((400, 0)), "LAWS": layer(*table)}
    assert says(run("vibration", INPUT=blast(group="sinking"), **site), "other groups' records", "ppv_note")
    assert says(run("vibration", INPUT=blast(group="other"), **site), "no law for the group 'other'", "ppv_note")
    laws = layer({"model": "burden", "k": 200, "fall": 9}, {"model": "stemming", "k": 150, "fall": 9, "group": "a"})
    both = run("airblast", INPUT=blast(group="a", burden=3.0, **STEMMED), AIR_LAWS=laws, **HOUSE)
    assert says(both, "its group has no burden law of its own")
    assert not says(run("airblast", INPUT=blast(group="a", **STEMMED), AIR_LAWS=laws, **HOUSE), "other groups")


@pytest.mark.parametrize("design", [{}, STEMMED])
@pytest.mark.parametrize(
    ("cover", "words"), [({"backfill": 1.5}, "1.5 m of backfill"), ({"cover_db": 6}, "least 6 dB")]
)
def test_a_blast_with_less_cover_than_every_record_is_said_to_be_louder(design, cover, words, tmp_path):
    stored = str(tmp_path / "laws.csv")
    run("fitairblast", INPUT=layer(*records(**cover, **design)), LAWS=stored)
    assert says(run("airblast", INPUT=blast(**design), AIR_LAWS=stored, **HOUSE), words)
    assert says(run("chargelimit", INPUT=blast(**design), AIR_LAWS=stored, DBL_LIMIT=120, **HOUSE), words, "chg_note")
    assert not says(run("airblast", INPUT=blast(**cover, **design), AIR_LAWS=stored, **HOUSE), words)


@pytest.mark.parametrize(
    ("fitted", "fired", "words"),
    [
        ({"group": "production"}, {"group": "sinking"}, "fitted to the group 'production' alone"),
        ({}, {"charge": 400}, "this one is over 2 times larger"),
        ({"monitor": "Mill"}, {}, "fitted only at Mill"),
    ],
)
def test_both_laws_know_their_group_their_charges_and_their_monitors(fitted, fired, words):
    rows = list(records(**fitted))
    assert says(run("airblast", INPUT=blast(**fired), AIR_LAWS=air_laws(*rows), **HOUSE), words)
    felt = run("vibration", INPUT=blast(**fired), LAWS=ground_laws(*rows), RECEIVERS=spots((400, 0)))
    assert says(felt, words, "ppv_note")


def test_a_blast_within_every_condition_brings_no_warning():
    rows = [row for n in range(3) for row in records(seed=n, group="production", monitor=f"M{n}")]
    site = {"INPUT": blast(group="Production"), "RECEIVERS": spots((400, 0))}
    assert run("vibration", LAWS=ground_laws(*rows), **site).log.warnings == []
    assert not run("airblast", AIR_LAWS=air_laws(*rows), **site).warned("fitted")
    assert run("vibration", LAWS=ground_laws(*rows), **{**site, "RECEIVERS": spots((20, 0))}).warned("beyond the range")


def test_shielding_is_a_condition_too():
    unknown = air_laws(*({**row, "shielding": None} for row in records()))
    assert says(run("airblast", INPUT=blast(), AIR_LAWS=unknown, **HOUSE), "shielding of its monitors")
    ridge = dem(lambda x, y: 40 * np.exp(-(((x - 60) / 20) ** 2)))
    log = layer(*((point(row["distance"], 0), {"charge": row["charge"], "dbl": row["dbl"]}) for row in records()))
    laws = run("fitairblast", "LAWS", INPUT=log, SOURCES=layer(point()), DEM=ridge, AIR_FREQUENCY=5)["LAWS"]
    site = {"INPUT": blast(), "AIR_LAWS": laws, "DEM": ridge, **HOUSE}
    assert says(run("airblast", **site), "added back for 5 Hz")
    assert not says(run("airblast", AIR_FREQUENCY=5, **site), "added back")


def test_one_warning_serves_every_blast_and_every_group():
    blasts = layer(*((point(n, 0), {"charge": 50, "group": f"g{n}", **STEMMED}) for n in range(60)))
    laws = layer({"model": "cube root", "k": 20, "fall": 8}, {"model": "cube root", "k": 50, "fall": 8, "group": "a"})
    assert len(run("airblast", INPUT=blasts, AIR_LAWS=laws, **HOUSE).log.warnings) <= 4
    many = layer(*(row for n in range(150) for row in records(seed=n, count=2 + n % 4, group=f"g{n}")))
    for fit in ("fitairblast", "fitvibration"):
        assert sum(map(len, run(fit, "LAWS", INPUT=many, GROUP_BY="group").log.warnings)) < 8000


def test_a_bare_number_is_no_evidence_that_a_house_is_a_monitor():
    laws = layer({"k": 1140, "b": 1.6}, *({"monitor": name, "factor": 0.3} for name in ("1", "2", "Mill")))
    columns = [{"id": "1"}, {"name": "2"}, {"id": "7", "monitor": "1"}, {"name": "Mill"}]
    result = run("vibration", INPUT=blast(), RECEIVERS=layer(*((point(400, 0), own) for own in columns)), LAWS=laws)
    assert result.column("ppv_pred") == approx(oracle.ppv(400, 50) * np.array([1, 1, 0.3, 0.3]))
    assert result.warned("which is no evidence") and result.warned("(Mill) takes 0.3, of 'Mill'")
    assert any("feature 7 takes 0.3, of '1'" in line for line in result.log.info)


def test_the_blind_check_shows_the_house_that_a_sound_total_hides():
    random, rows = np.random.default_rng(3), []
    for number in range(60):
        for house in range(8):
            distance, factor = random.uniform(100, 900), 1.7 if house == 0 else 1.0
            ppv = float(oracle.ppv(distance, 50) * factor * 10 ** random.normal(0, 0.1))
            rows.append({"blast": number, "monitor": f"H{house}", "distance": distance, "charge": 50, "ppv": ppv})
    result = run("fitvibration", "RESIDUALS", "REPORT", INPUT=layer(*rows))
    flags = [
        row["fit_over"] for row in result.rows("RESIDUALS") if row["monitor"] == "H0" and row["fit_over"] is not None
    ]
    share = 100 * np.mean(flags)
    assert result["BLIND_OVER"] < 15 < 50 < share and result.warned(f"the share was {share:.0f}% at H0.")
    assert (
        f"{share:.1f}" in Page(result["REPORT"]).text and "H7" in Page(result["REPORT"]).text.partition("Warnings")[0]
    )
    assert not run("fitvibration", INPUT=layer(*rows), MONITOR_FACTORS=True).warned("at H0")
