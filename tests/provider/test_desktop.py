"""The panel, the dialogs and the Model Designer, in real QGIS Desktop."""

import desktop
import pytest
from headless import ROOT
from pytest import approx
from support import layer, run

pytestmark = [
    pytest.mark.skipif(not desktop.VIRTUAL_SCREEN, reason="QGIS Desktop needs a screen, and there is no xvfb-run"),
    pytest.mark.xdist_group("desktop"),
]
SITE = {"DEM": "Terrain (synthetic)", "RECEIVERS": "Receivers", "BARRIERS": "Barriers"}


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    return desktop.in_desktop(ROOT / "tests" / "helpers" / "drive_desktop.py", tmp_path_factory.mktemp("desktop"))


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


def test_a_run_outlives_its_closed_dialog(seen):
    assert seen["closed"] > 0


def test_dialogs_open_with_the_site_and_scripts_get_only_what_they_pass(seen):
    dialogs = seen["dialogs"]
    assert dialogs["airblast"] == {"INPUT": "Blasts", **SITE, "CRITERION": "ANZEC"}
    assert dialogs["chargelimit"] == {"INPUT": "Blasts", **SITE, "CRITERION": "DIN 4150-3", "AIR_CRITERION": "ANZEC"}
    assert dialogs["model"].items() >= {"BLASTS": "Blasts", **SITE, "PPV_CRITERION": "DIN 4150-3"}.items()
    assert dialogs["script"] == ["EXCEEDANCES"]


def test_two_kept_scenarios_compare_as_the_dialog_opens(seen):
    before, after = seen["panel"]["picked"][1], seen["panel"]["bunded"]
    relieved = sum(was > 115 >= now for row, (was, now) in enumerate(zip(before, after)) if row != 33)
    newly, no_longer, contours = seen["dialogs"]["compared"]
    assert (newly, no_longer) == (0, relieved) and relieved > 10 and contours


def test_repeated_runs_have_their_own_names_under_the_blasts(seen):
    assert seen["dialogs"]["tree"] == ["Blasts", "Barriers", "Air overpressure (2)", "Air overpressure"]
    assert seen["dialogs"]["second"] == 1


def test_a_model_runs_from_the_designer_and_shows_one_set_of_bands(seen):
    ran, *ticked = seen["designer"]
    assert ran and ticked == [False, False, False, True]


def test_a_new_site_is_ready_to_draw_on(seen):
    assert seen["new site"] == {
        "tree": ["Blasts", "Plant", "Tunnels", "Barriers", "Receivers"],
        "name": "Blast 1",
        "valid with no charge": False,
        "trial": "Blast 1",
        "airblast": {"INPUT": "Blasts", "CRITERION": "none"},
        "crs": "EPSG:25830",
        "map": ["CONTOURS", "BANDS"],
    }


def test_unloading_leaves_nothing_behind(seen):
    assert all(seen["loaded"].values()) and not any(seen["unloaded"].values())


@pytest.mark.parametrize("way", ["button", "cross", "menu", "tab"])
def test_the_preview_goes_and_comes_with_the_panel(way, seen):
    assert seen["away"][way] == [[False] * 3, [True] * 3]


def test_no_label_of_the_other_settings_is_clipped(seen):
    clipped, count = seen["labels"]
    assert clipped == [] and count > 50


def test_a_long_name_pushes_nothing_out_of_the_panel(seen):
    assert seen["overflow"] == 0


def test_compare_says_at_once_that_it_needs_two_runs(seen):
    none, one, two = seen["no runs"], seen["panel"]["one run"], seen["two runs"]
    assert "two runs" in none[0] and none[1:] == [None, None]
    assert "run it again" in one[0] and one[1].startswith("As planned") and one[2] is None
    assert two[0] is None and two[1] == one[1] and two[2].startswith("<b>Bund")


def test_a_dialog_from_the_menu_closes_when_it_has_worked(seen):
    assert seen["from the menu"]


def test_it_loads_without_the_class_that_qgis_4_2_renames(seen):
    started, traces = seen["renamed"]
    assert started and traces["providers"] and traces["menus"]


def test_the_provider_loads_though_the_menu_cannot(seen):
    started, traces = seen["no menu"]
    assert started and traces["providers"] and not traces["menus"]
