"""The menu, the dialogs and the Model Designer, in real QGIS Desktop."""

import pytest

pytestmark = pytest.mark.xdist_group("desktop")
SITE = {"DEM": "Terrain (synthetic)", "RECEIVERS": "Receivers", "BARRIERS": "Barriers"}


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
