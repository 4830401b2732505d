"""Two runs side by side."""

import random

import numpy as np
import oracle
import pytest
from pytest import approx
from report_page import Page
from support import blast, box, extent, layer, line, point, read_raster, refusal, run, spots

HOUSES = {"near": 150, "middle": 250, "far": 600}


def houses(names=HOUSES, **options):
    return layer(*((point(HOUSES.get(name, 900), 0), {"id": name}) for name in names), **options)


def shaken(charge, receivers=None, *outputs, **more):
    more = {"LIMIT": 5, **more}
    return run("vibration", *outputs, INPUT=blast(charge=charge), RECEIVERS=receivers or houses(), **more)


def compare(before, after, *outputs, **more):
    return run("compare", "RESULTS", *outputs, BEFORE=before["RESULTS"], AFTER=after["RESULTS"], **more)


def test_each_receiver_gets_its_change_and_status():
    light, heavy = shaken(30), shaken(100)
    found = compare(light, heavy)
    assert found.column("id") == list(HOUSES) and found.column("status") == ["still over", "newly over", "within"]
    assert found.column("change") == approx([oracle.ppv(d, 100) - oracle.ppv(d, 30) for d in HOUSES.values()])
    assert (found["NEWLY_OVER"], found["NO_LONGER_OVER"], found.log.warnings) == (1, 0, [])
    back = compare(heavy, light)
    assert (back["NEWLY_OVER"], back["NO_LONGER_OVER"], back.column("status")[1]) == (0, 1, "no longer over")


def test_receivers_in_one_run_only_are_listed():
    found = compare(
        shaken(100, houses(["near", "middle"])), shaken(1, houses(["new", "middle"], to="EPSG:4326")), "REPORT"
    )
    assert dict(zip(found.column("id"), found.column("status"))) == {
        "new": "only after",
        "middle": "no longer over",
        "near": "only before",
    }
    assert (found["NO_LONGER_OVER"], found["UNMATCHED"]) == (1, 2) and found.warned("only in BEFORE: near")
    assert all(row["geometry"].asPoint().x() == approx(3, abs=0.02) for row in found.rows())
    assert "In one run only: 2" in Page(found["REPORT"]).text and "only before" in Page(found["REPORT"]).text


def test_losing_a_verdict_or_raising_a_limit_is_no_improvement_in_silence():
    unjudged = compare(shaken(100), shaken(100, LIMIT=None))
    assert unjudged["NO_LONGER_OVER"] == 0 and unjudged.warned("now not judged")
    laxer = compare(shaken(100), shaken(100, LIMIT=50))
    assert laxer.warned("another limit") and "its limit was 5, and is now 50" in laxer.column("note")[0]


@pytest.mark.parametrize("seed", range(4))
def test_with_no_ids_receivers_match_by_place_in_any_order(seed):
    draw = random.Random(seed)
    places = [(draw.uniform(80, 900), draw.uniform(-300, 300)) for _ in range(30)]
    before, after = draw.sample(places, 24), draw.sample(places, 24)
    found = compare(shaken(20, spots(*before)), shaken(80, spots(*after)))
    assert len(found.rows()) == len({*before, *after}) and found["UNMATCHED"] == len({*before} ^ {*after})
    assert [row["after"] / row["before"] for row in found.rows() if row["change"]] == approx(
        [4**0.8] * len({*before} & {*after})
    )


def test_repeated_ids_and_floors_of_one_building():
    floors = layer(
        *((box(200, 0, 210, 9), {"id": "A", "rec_height": h}) for h in (2, 90)), (box(300, 0, 310, 9), {"id": "A"})
    )
    runs = [run("airblast", INPUT=blast(charge=w), RECEIVERS=floors, LIMIT=140) for w in (10, 80)]
    assert compare(*runs).column("change") == approx([29 * np.log10(2)] * 3)


def test_the_map_shows_the_difference():
    def heard(x, **grid):
        return run("airblast", "RASTER", INPUT=blast(x), RECEIVERS=houses(), RECEIVER_HEIGHT=0, **grid)

    before = heard(0, EXTENT=extent(-400, -400, 500, 400), CELL_SIZE=2)
    after = heard(100, EXTENT=extent(-301, -301, 700, 300), CELL_SIZE=3)
    rasters = {"BEFORE_RASTER": before["RASTER"], "AFTER_RASTER": after["RASTER"]}
    found = compare(before, after, "CONTOURS", "BANDS", "RASTER", "REPORT", **rasters)
    x, y, level = found.vertices().T
    assert 29 * np.log10(np.hypot(x, y) / np.hypot(x - 100, y)) == approx(level, abs=0.05)
    assert set(level) == {-6, -3, -1, 1, 3, 6} and found.column("level_min", "BANDS") == [None, -6, -3, -1, 1, 3, 6]
    assert read_raster(found["RASTER"])[1].max() < 503


def test_unlike_runs_are_refused():
    air = [run("airblast", "RASTER", INPUT=blast(), RECEIVERS=houses(), METRIC=m, CELL_SIZE=50) for m in ("dBL", "dBA")]
    both = {"BEFORE": air[0]["RESULTS"], "AFTER": air[1]["RESULTS"]}
    assert "different predictions" in refusal("compare", BEFORE=air[0]["RESULTS"], AFTER=shaken(1)["RESULTS"])
    assert "has no predicted levels" in refusal("compare", BEFORE=houses(), AFTER=air[0]["RESULTS"])
    assert "Give both" in refusal("compare", BEFORE_RASTER=air[0]["RASTER"], **both)
    assert "one metric" in refusal("compare", BEFORE_RASTER=air[0]["RASTER"], AFTER_RASTER=air[1]["RASTER"], **both)
    assert "share only" in refusal("compare", METRIC="PPV", **both)


def test_chained_results_say_which_prediction_is_compared():
    runs = [run("airblast", INPUT=blast(charge=w), RECEIVERS=shaken(w)["RESULTS"]) for w in (30, 100)]
    assert compare(*runs).warned("only dBL is compared") and compare(*runs, METRIC="PPV")["NEWLY_OVER"] == 1


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "shp", "gpkg"])
def test_results_compare_from_any_file(suffix, tmp_path):
    runs = [shaken(w, RESULTS=str(tmp_path / f"run{w}.{suffix}")) for w in (30, 100)]
    assert compare(*runs, "REPORT").column("status") == ["still over", "newly over", "within"]


def test_the_status_is_that_of_the_level_compared():
    """Noise falls from 79.2 to 69.6 dB(A) under a limit of 85, while the PPV goes from over its limit to within it."""
    house = spots((200, 0), lim_ppv=5, lim_gbn=85)
    before, after = (shaken(kg, house, METRIC="dBA", LIMIT=None, FREQUENCY=50) for kg in (100, 25))
    (row,) = compare(before, after, METRIC="blast ground-borne noise").rows()
    assert (row["before"], row["after"], row["status"]) == (approx(79.2, abs=0.05), approx(69.6, abs=0.05), "within")
    assert compare(before, after, METRIC="PPV").one("status") == "no longer over"
    worse = compare(after, before, "REPORT", METRIC="blast ground-borne noise")
    assert worse.one("status") == "within" and "over for another level" in worse.one("note")
    assert (
        worse.warned("for another level")
        and "Over for another level than the one compared: 1" in Page(worse["REPORT"]).text
    )


def test_a_level_with_no_limit_of_its_own_is_not_judged():
    before, after = (run("airblast", INPUT=blast(charge=kg), RECEIVERS=spots((400, 0)), LIMIT=130) for kg in (100, 5))
    assert compare(before, after).one("status") == "no longer over"
    assert compare(before, after, METRIC="dBA").one("status") == "not judged"


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"CONFIDENCE": 50}, "the confidence: before, 95%; after, 50%"),
        ({"PPV_K": 500}, "the law: before, K 1140, B 1.6, σ 0.2; after, K 500, B 1.6, σ 0.2"),
        ({"LIMIT": None, "CRITERION": "DIN 4150-3"}, "the criterion: before, 5 PPV; after, DIN 4150-3"),
        ({"FOUNDATION": 10}, "the other settings: before, defaults; after, FOUNDATION 10"),
    ],
)
def test_it_says_what_differs_besides_the_design(change, said):
    usual = {"PPV_SIGMA": 0.2, "CONFIDENCE": 95}
    found = compare(shaken(30, **usual), shaken(30, **{**usual, **change}), "REPORT")
    assert found["DIFFERENCES"] == said and found.warned(said)
    assert said[1:] in Page(found["REPORT"]).text and "may not be the design's alone" in Page(found["REPORT"]).text


def test_a_law_is_the_same_whichever_file_it_came_through(tmp_path):
    rows = [{"k": 800.123456789, "b": 1.5, "az_from": 0.0, "az_to": 180.0}, {"k": 900.0, "b": 1.5}]
    (tmp_path / "laws.csv").write_text("k,b,az_from,az_to\n800.123456789,1.5,0,180\n900,1.5,,\n")
    stored = shaken(30, LAWS=str(tmp_path / "laws.csv"))
    assert compare(shaken(100, LAWS=layer(*rows)), stored)["DIFFERENCES"] == ""
    turned = shaken(100, LAWS=layer({**rows[0], "az_to": 90.0}, rows[1]))
    assert compare(turned, stored)["DIFFERENCES"].startswith("the law")


def test_airblast_records_its_constants_but_not_its_design():
    def heard(design, **more):
        return run("airblast", INPUT=blast(**design), RECEIVERS=spots((400, 0)), LIMIT=120, **more)

    assert compare(heard({}), heard({"diameter": 89, "stemming": 3}))["DIFFERENCES"] == ""
    assert "K 10," in compare(heard({}), heard({"air_k": 10}))["DIFFERENCES"]
    assert "INVERSION 10" in compare(heard({}, INVERSION=10), heard({}))["DIFFERENCES"]


def test_tunnelling_records_its_law_too():
    drive = {"INPUT": layer((line((-50, 0), (50, 0)), {"depth": 20})), "RECEIVERS": spots((0, 0)), "LIMIT": 60}
    found = compare(run("tunnelling", TUN_K=10, **drive), run("tunnelling", TUN_K=10, NOISE_OFFSET=-5, **drive))
    assert found["DIFFERENCES"] == "the law: before, K 10, α 0; after, K 10, α 0, noise offset -5"


def test_another_model_or_a_lost_factor_is_no_change_of_design():
    site = {"INPUT": blast(diameter=100.0, stemming=1.5), "RECEIVERS": houses()}
    found = compare(run("airblast", **site), run("airblast", MODEL="cube root", **site))
    assert "cube root model" in found["DIFFERENCES"]
    laws = layer({"k": 800.0, "b": 1.5, "sigma": 0.2}, {"sigma": 0.12, "monitor": "Old Mill", "factor": 1.8})
    before, after = (shaken(50, spots((200, 0), **own), LAWS=laws) for own in ({"monitor": "Old Mill"}, {}))
    assert "the factor of Old Mill" in compare(before, after)["DIFFERENCES"]
