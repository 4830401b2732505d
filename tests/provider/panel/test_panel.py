"""The what-if panel, in real QGIS Desktop."""

import pytest
from pytest import approx
from support import layer, run

pytestmark = pytest.mark.xdist_group("desktop")


@pytest.fixture(scope="module")
def trial(seen, example):
    """The trial as a user would draw it, for the algorithms."""
    made = seen["panel"]["trial"]
    blast = layer(("Point ({} {})".format(*made["at"]), {**made["design"], "depth": 6.0}))
    air = {"BARRIERS": example["barriers"], "MORE_BARRIERS": [layer((made["bund"], {"height": 30}))]}
    return {"INPUT": blast, "DEM": example["dem"], "RECEIVERS": example["receivers"]}, air


def test_the_panel_opens_on_a_blast_and_marks_its_preview(seen):
    name, summary, hint = seen["panel"]["first"]
    assert name == "North bench" and "preview" in hint and seen["panel"]["picked"][0] == "West bench"
    assert all(
        words in summary for words in ("receivers are over their limit", "The worst is House A1", "kg per delay")
    )


def test_the_mouse_moves_and_turns_the_blast_and_the_last_change_counts(seen):
    made = seen["panel"]["trial"]
    assert made["at"] == approx([499_610, 200_250], abs=5) and seen["panel"]["stale"] == [None, False]
    assert made["design"] == {
        "charge": 55,
        "diameter": 102,
        "stemming": 3.3,
        "burden": 3.6,
        "azimuth": 270,
        "cover_db": 1,
    }


def test_shown_and_kept_numbers_are_the_algorithms(seen, trial):
    panel, (site, air) = seen["panel"], trial
    assert panel["bunded"] == panel["kept"] == approx(run("airblast", **site, **air).column("air_dbl"), abs=1e-6)
    assert panel["open"] == approx(run("airblast", **site, BARRIERS=air["BARRIERS"]).column("air_dbl"), abs=1e-6)
    assert panel["vibration"] == approx(run("vibration", **site).column("ppv_pred"))
    assert panel["open"][1] - panel["bunded"][1] > 2


def test_the_allowable_charge_is_the_algorithms_rounded_down(seen, trial):
    (row,) = run("chargelimit", **trial[0], **trial[1], CRITERION="ANZEC", CONFIDENCE=50).rows()
    assert seen["panel"]["allowed"] == [int(row["chg_air"] * 10) / 10, row["receiver"]]


def test_a_receiver_shows_its_section_and_terms(seen):
    name, terms, width = seen["panel"]["inspected"]
    assert name == "Workshop" and width > 200
    assert all(words in terms for words in ("− Shielding", f"{seen['panel']['bunded'][33]:.1f}", "= PPV"))


def test_the_panel_edits_and_overwrites_nothing_and_follows_the_users_edits(seen):
    kept, again, nameless = seen["panel"]["told"]
    assert "&lt;b&gt;Bund" in kept and "already holds" in again and "Type a name" in nameless
    assert seen["panel"]["untouched"] and seen["panel"]["layers added"] == 5 and seen["followed"] == [37, 36]


def test_keep_does_not_wait_for_the_preview(seen):
    preview, told, name = seen["panel"]["at once"]
    assert preview is None and "Kept as the group “As planned”" in told and name == ""


@pytest.mark.parametrize("way", ["button", "cross", "menu", "tab"])
def test_the_preview_goes_and_comes_with_the_panel(way, seen):
    assert seen["away"][way] == [[False] * 3, [True] * 3]


def test_no_label_of_the_other_settings_is_clipped(seen):
    clipped, count = seen["labels"]
    assert clipped == [] and count > 50


def test_a_long_name_pushes_nothing_out_of_the_panel(seen):
    assert seen["overflow"] == 0
