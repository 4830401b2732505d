"""Trying another design without editing a layer, and telling one run from another."""

import oracle
import pytest
from pytest import approx
from report_page import Page
from support import TEMP, blast, layer, line, point, refusal, run, spots

DESIGN = {"charge": 50.0, "diameter": 89.0, "stemming": 3.0, "burden": 3.0, "azimuth": 90.0}
TYPED = {"CHARGE": 5.0, "DIAMETER": 102.0, "STEMMING": 2.0, "BURDEN": 2.0, "AZIMUTH": 0.0}


@pytest.mark.parametrize("name", TYPED)
def test_a_typed_value_replaces_its_column_only_when_asked(name):
    site, design = {"RECEIVERS": spots((400, 0))}, {**DESIGN, "stemming": 4.0}
    ignored = run("airblast", INPUT=blast(**design), **{name: TYPED[name]}, **site)
    assert ignored.warned(f"{name} is {TYPED[name]:g}, but is not used") and ignored.warned("Set OVERRIDE")
    replaced = run("airblast", INPUT=blast(**design), OVERRIDE=True, **{name: TYPED[name]}, **site)
    edited = run("airblast", INPUT=blast(**{**design, name.lower(): TYPED[name]}), **site)
    assert replaced.one("air_dbl") == edited.one("air_dbl") != ignored.one("air_dbl")


def test_override_reaches_vibration_and_the_planned_charge():
    site = {"INPUT": blast(charge=500), "RECEIVERS": spots((400, 0)), "CHARGE": 5, "OVERRIDE": True}
    assert run("vibration", **site).one("ppv_pred") == approx(oracle.ppv(400, 5))
    assert run("chargelimit", PPV_LIMIT=5, **site).one("chg_exceed") == 0


def test_any_typed_value_that_columns_hide_is_named():
    result = run("vibration", INPUT=blast(depth=30), RECEIVERS=spots((40, 0), foundation=0), DEPTH=2, FOUNDATION=9)
    assert result.warned("DEPTH is 2, but is not used") and result.warned("FOUNDATION is 9, but is not used")
    partly = layer((point(), {"charge": 5}), (point(9, 0), {"charge": None}))
    assert not run("vibration", INPUT=partly, RECEIVERS=spots((40, 0)), CHARGE=2).warned("not used")


def test_more_barriers_join_the_first():
    def wall(x, side, name):
        return layer((line((x, 5 * side), (x, 300 * side)), {"height": 30}), name=name)

    site = {"INPUT": blast(), "RECEIVERS": spots((400, 100), (400, -100), (-400, 100))}
    apart = [wall(40, 1, "town"), wall(30, -1, "bund"), wall(-20, 1, "screen")]
    each = [run("airblast", BARRIERS=one, **site).column("air_shield") for one in apart]
    together = run("airblast", "PATHS", BARRIERS=apart[0], MORE_BARRIERS=apart[1:], **site)
    assert (
        together.column("air_shield") == approx(list(map(max, zip(*each)))) and min(together.column("air_shield")) > 3
    )
    assert together.column("barrier", "PATHS") == ["1", "bund: 1", "screen: 1"]
    limits = {"DBL_LIMIT": 130, **site}
    alone = run("chargelimit", BARRIERS=apart[0], **limits).one("max_charge")
    assert run("chargelimit", MORE_BARRIERS=apart, **limits).one("max_charge") > 1.5 * alone


@pytest.mark.parametrize("algorithm", ["airblast", "vibration", "chargelimit", "plantnoise"])
def test_receiver_results_are_refused_as_sources(algorithm):
    houses = spots((400, 0), charge=5)
    results = run("vibration", INPUT=blast(), RECEIVERS=houses)["RESULTS"]
    assert "receiver results of an earlier run" in refusal(algorithm, INPUT=results, RECEIVERS=houses, CRITERION="none")


def test_allowable_charges_are_still_blasts_and_paths_are_doubted():
    site = {"RECEIVERS": spots((400, 0))}
    charges = run("chargelimit", INPUT=blast(), PPV_LIMIT=5, **site)["RESULTS"]
    result = run("vibration", "PATHS", INPUT=charges, **site)
    assert result.one("ppv_pred") == approx(oracle.ppv(400, 50))
    assert run("vibration", INPUT=result["PATHS"], **site).warned("paths of an earlier run")


def test_a_scenario_names_the_layers_and_the_report():
    result = run("vibration", "CONTOURS", "REPORT", INPUT=blast(), SCENARIO="<Bund> 6 m")
    assert result["CONTOURS"].metadata().title() == "<Bund> 6 m · Ground vibration (PPV): contours"
    assert "Ground vibration assessment: <Bund> 6 m" in Page(result["REPORT"]).text
    assert result["REPORT"].endswith("vibration-Bund-6-m.html")


def test_a_rerun_names_what_it_leaves_behind_and_deletes_nothing(tmp_path):
    from blastimpact.provider.read.vectors import layer_names

    path = tmp_path / "out.gpkg"
    tables = {name: f"{path}|layername=a_{name.lower()}" for name in ("CONTOURS", "BANDS")}
    run("vibration", INPUT=blast(), **tables)
    other = run("airblast", INPUT=blast(), CELL_SIZE=50, BANDS=f"{path}|layername=b_bands")
    rerun = run("vibration", INPUT=blast(charge=5), CONTOURS=tables["CONTOURS"])
    assert rerun.warned("still holds a_bands from an earlier run") and not other.warned("still holds")
    assert sorted(layer_names(path)) == ["a_bands", "a_contours", "b_bands"]
    assert not run("vibration", INPUT=blast(), **tables).warned("still holds")


def test_a_run_with_every_output_blank_says_so_and_gives_its_numbers():
    site = {"INPUT": blast(), "RECEIVERS": spots((40, 0)), "LIMIT": 5}
    blank = run("vibration", RESULTS=None, **site)
    assert blank.warned("Every output is blank") and blank["EXCEEDANCES"] == 1
    assert not run("vibration", RESULTS=TEMP, **site).warned("is blank")
