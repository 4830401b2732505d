"""What a drill plan says of its holes' designs and charges reaches the predictions."""

import math

import oracle
import pytest
from pytest import approx
from support import CRS, X0, Y0, layer, point, refusal, run, spots


def write(path, header, *cells):
    """A plan of holes 3 m and 25 ms apart, running north, each with its `cells`."""
    rows = [f"{n + 1},{X0},{Y0 + 3 * n},{25 * n},{own}" for n, own in enumerate(cells)]
    (path / "plan.csv").write_text("\n".join([f"id,x,y,time,{header}", *rows]), encoding="utf-8")
    return str(path / "plan.csv")


def load(source, **parameters):
    return run("importholes", "HOLES", "BLASTS", INPUT=source, CRS=CRS, **parameters)


def levels(plan):
    """dBL 600 m east, from the blasts with their holes and from the blasts alone."""
    site = {"INPUT": plan["BLASTS"], "RECEIVERS": spots((600, 0)), "RECEIVER_HEIGHT": 0}
    runs = run("airblast", HOLES=plan["HOLES"], **site), run("airblast", **site)
    assert not runs[0].warned("loudest of its holes")
    return [each.one("air_dbl") for each in runs]


def confined(diameter, length, k=180):
    """GEO Report 232's equations 3 and 4, for 40 kg at 600 m."""
    return 120 - 9 * math.log2(600 / ((k * diameter / 1000 / length) ** 2.5 * 40 ** (1 / 3)))


VENTED, SHORT = oracle.cube_root(600, 40, 516), confined(89, 1.2)
DESIGNS = {
    "short stemming": ("Diameter,Stemming,Burden", "89,3,3", "89,1.2,3", SHORT),
    "short burden": ("Diameter,Stemming,Burden", "89,3,3", "89,3,2", confined(89, 2, 250)),
    "a wider hole": ("Diameter,Stemming", "89,2", "127,2.2", confined(127, 2.2)),
    "a narrower hole": ("Diameter,Stemming", "127,3", "89,1.2", SHORT),
    "a stemming of 0": ("Diameter,Stemming", "89,3", "89,0", VENTED),
    "0 with no diameter": ("Stemming", "3", "0", VENTED),
    "a blank stemming": ("Diameter,Stemming,Burden", "89,3,3", "89,,3", VENTED),
    "a burden of 0": ("Diameter,Stemming,Burden", "89,3,2", "89,3,0", confined(89, 2, 250)),
    "paper": ("Diameter,Stemming,Stemming material", "89,3,Gravel", "89,3,Paper", VENTED),
    "no material": ("Diameter,Stemming", "89,Gravel", "89,None", VENTED),
    "cover": ("cover_db", "8", "3", oracle.cube_root(600, 40) - 3),
    "cover with a gap": ("cover_db", "8", "", oracle.cube_root(600, 40)),
    "backfill": ("Diameter,Stemming,Backfill", "89,2,1", "89,2,0.5", confined(89, 2.37)),
    "exposed cord": ("Diameter,Stemming,Exposed (kg)", "89,3,", "89,3,2", oracle.cube_root(600, 2, 516)),
    "camel case": ("holeDiameterMm,stemLengthFt", "89,10", "89,4", confined(89, 1.2192)),
    "suffixes": ("Diameter_mm,Stemming_m,Azimuth_deg,Burden_m", "89,3,270,3", "89,3,270,2", confined(89, 2, 250)),
    "planned and actual": ("Dia,Planned stemming (m),Actual stemming (cm)", "89,3,", "89,3,120", SHORT),
    "implied": ("Diameter,Hole length,Charge length,Air deck", "89,10,7,", "89,10,7.8,1", SHORT),
    "its own constant": ("Diameter,Stemming,ks", "89,2,100", "89,2,120", confined(89, 2, 120)),
    "a face": ("Diameter,Burden,Face azimuth", "89,2,90", "89,2,90", confined(89, 2, 250)),
    "two faces": ("Diameter,Burden,Face azimuth", "89,2,270", "89,2,90", confined(89, 2, 250)),
}


@pytest.mark.parametrize("case", DESIGNS)
def test_the_loudest_hole_governs_with_the_holes_or_without(case, tmp_path):
    header, usual, loud, expected = DESIGNS[case]
    plan = load(write(tmp_path, header, usual, loud, usual), CHARGE=40)
    assert levels(plan) == approx([expected] * 2, abs=0.03)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv"])
def test_designs_survive_being_saved(suffix, tmp_path):
    source = write(tmp_path, "Diameter,Stemming,Burden,Group", "127,3,5,Ore", "89,1.2,4,Ore")
    plan = load(source, CHARGE=40, **{name: str(tmp_path / f"{name}.{suffix}") for name in ("HOLES", "BLASTS")})
    assert [float(cell) for cell in plan.column("stemming", "HOLES")] == [3, 1.2]
    houses = spots((600, 0))
    houses.setCrs(plan.layer("BLASTS").crs())
    found = run("airblast", INPUT=plan["BLASTS"], HOLES=plan["HOLES"], RECEIVERS=houses)
    assert (found.one("air_dbl"), plan.one("group", "BLASTS")) == (approx(137.0, abs=0.05), "Ore")
    assert not found.warned("loudest of its holes")


def test_us_lengths_are_feet(tmp_path):
    plan = load(write(tmp_path, "charge,diameter,stemming,burden", "100,4,5,10"), UNITS="US")
    assert (plan.one("stemming", "BLASTS"), plan.one("burden", "BLASTS")) == approx((1.524, 3.048))


@pytest.mark.parametrize(
    ("header", "cells", "said"),
    [
        ("Stemming", ("3", ""), "hole 2 (line 3): it gives no stemming"),
        ("Stemming", ("3", "0"), "hole 2 (line 3): its stemming is 0"),
        ("Burden", ("3", "3"), "a burden but no stemming"),
        ("Backfill", ("1", "1"), "drilled too deep"),
        ("Length,Charge length", ("9,6", "9,6"), "taken as 'Length' less 'Charge length'"),
        ("Stemming upper", ("1", "1"), "'Stemming upper' is not used"),
        ("Model", ("D65", "D65"), "names no airblast model"),
        ("Group", ("Ore", "Waste"), "differ in 'Group'"),
    ],
)
def test_what_is_assumed_of_a_design_is_said(header, cells, said, tmp_path):
    assert load(write(tmp_path, header, *cells), CHARGE=40).warned(said)


def test_the_decks_of_a_hole_share_its_design(tmp_path):
    source = tmp_path / "decks.csv"
    source.write_text(f"id,x,y,time,charge,diameter,stemming\n1,{X0},{Y0},0,40,89,1.2\n1,{X0},{Y0},25,30,,\n")
    assert levels(load(str(source))) == approx([SHORT] * 2, abs=0.03)


@pytest.mark.parametrize(
    ("header", "cells", "advice", "before"),
    [
        ("Charge,Bottom charge", "30,25", "Charge + Bottom charge", 30),
        ("Charge,Booster (g),Charge length,Powder factor (kg/m3)", "54,1000,7,0.6", "Charge + Booster (g)", 54),
        ("Deck 1 (kg),Deck 1 delay,Deck 2 (kg)", "30,0,25", "Deck 1 (kg) + Deck 2 (kg)", None),
    ],
)
def test_a_second_charge_is_named_with_how_to_add_it(header, cells, advice, before, tmp_path):
    source = write(tmp_path, header, cells, cells)
    plan = load(source)
    assert plan["MIC"] == before and plan.warned(f"set CHARGE_FIELD to '{advice}'")
    assert advice.split(" + ")[-1] in plan.one("note", "BLASTS")
    added = load(source, CHARGE_FIELD=advice)
    assert added["MIC"] == approx(55) and not added.warned("not counted")


@pytest.mark.parametrize(
    ("loaded", "zero_charge", "charges"),
    [
        (("", "", ""), "unknown", [50, 50, 50]),
        (("0", "0", "0"), "not fired", [50, 50, 50]),
        (("42", "0", ""), "unknown", [42, 50, 50]),
        (("42", "0", ""), "not fired", [42, 50]),
    ],
)
def test_a_hole_that_is_not_yet_loaded_has_its_planned_charge(loaded, zero_charge, charges, tmp_path):
    source = write(tmp_path, "Explosive,Planned explosive mass (kg),Measured Mass", *(f"ANFO,50,{kg}" for kg in loaded))
    plan = load(source, ZERO_CHARGE=zero_charge)
    assert plan.column("charge", "HOLES") == charges and plan.warned("takes its planned one") == (42 in charges)


def test_columns_can_be_picked(tmp_path):
    source = tmp_path / "plan.csv"
    source.write_text(
        f"Shot 9\n\nUTM_E,UTM_N,Top,Load (lb),Det (s),Time\n{X0},{Y0},9,10,0,0\n{X0},{Y0 + 3},8,20,0.025,0\n"
    )
    picks = {
        "X_FIELD": "utm_e",
        "Y_FIELD": "UTM_N",
        "Z_FIELD": "Top",
        "CHARGE_FIELD": "Load (lb)",
        "TIME_FIELD": "Det (s)",
    }
    plan = load(str(source), **picks)
    assert plan["MIC"] == approx(9.0718474) and plan.column("time", "HOLES") == [0, 25]
    assert plan.rows("HOLES")[1]["geometry"].asWkt().endswith("Z (500000 5000003 8)")
    for chosen, message in (
        ({}, "X_FIELD"),
        ({"X_FIELD": "UTM_E"}, "Y_FIELD"),
        ({**picks, "CHARGE_FIELD": "Lode"}, "no column 'Lode'. Choose one of: UTM_E"),
        ({**picks, "Y_FIELD": "UTM_E"}, "chosen twice"),
    ):
        assert message in refusal("importholes", INPUT=str(source), **chosen)


def with_holes(algorithm, *holes, own=None, **more):
    """40 kg per delay, from holes at one spot 600 m from the receiver."""
    drilled = layer(*((point(), {"time": 100.0 * n, "charge": 40.0, **hole}) for n, hole in enumerate(holes)))
    return run(algorithm, INPUT=layer((point(), own or {})), HOLES=drilled, RECEIVERS=spots((600, 0)), **more)


@pytest.mark.parametrize(
    ("own", "holes", "level"),
    [
        ({}, [{"air_k": 516.0}, {"air_k": 20.0}], VENTED),
        ({}, [{"air_k": 20.0}, {"air_k": 20.0}], oracle.cube_root(600, 40, 20)),
        ({}, [{"air_k": 20.0}, {}], oracle.cube_root(600, 40, 100)),
        ({"air_k": 516.0}, [{"air_k": 20.0}, {"air_k": 20.0}], VENTED),
        ({}, [{"air_a": -1.2}, {"air_a": 1.6}], oracle.cube_root(600, 40, 100, -1.2)),
        ({"diameter": 100.0, "stemming": 3.0}, [{"ks": 300.0}, {}], confined(100, 3, 300)),
        ({"diameter": 100.0, "burden": 3.0}, [{"kb": 200.0}, {"kb": 400.0}], confined(100, 3, 400)),
    ],
)
def test_the_loudest_of_the_holes_own_constants_counts(own, holes, level):
    assert with_holes("airblast", *holes, own=own, RECEIVER_HEIGHT=0).one("air_dbl") == approx(level, abs=0.01)


@pytest.mark.parametrize(("group", "exceed"), [("production", None), ("Presplit", 0)])
def test_holes_of_another_group_than_their_blast_pass_nothing(group, exceed):
    laws = layer({"k": 600.0, "b": 1.6, "group": "production"}, {"k": 4000.0, "b": 1.6, "group": "presplit"})
    site = {"own": {"group": group}, "LAWS": laws}
    result = with_holes("vibration", {"group": "presplit"}, {}, LIMIT=50, **site)
    assert result.one("ppv_exceed") == exceed
    assert result.warned("the group of some holes is not that of their blast") == (exceed is None)
    assert with_holes("chargelimit", {"group": "presplit"}, {}, PPV_LIMIT=50, **site).one("chg_exceed") == exceed


@pytest.mark.parametrize(("model", "exceed"), [("cube root", None), ("ROC D7", 0)])
def test_holes_of_another_model_than_their_blast_pass_nothing(model, exceed):
    result = with_holes("airblast", {"model": model}, own={"diameter": 100.0, "stemming": 4.0}, LIMIT=120)
    assert result.one("air_exceed") == exceed


@pytest.mark.parametrize(
    ("header", "picked", "per_delay", "warned"),
    [
        ("Shot,Pattern", "", 120, ""),
        ("Blast No,Pattern", "", 120, ""),
        ("Round,Pattern", "", 60, "name their shot in a column 'blast'"),
        ("Round,Pattern", "Round", 120, ""),
        ("Shot,Blast", "", 60, "set BLAST_FIELD to 'Shot'"),
    ],
)
def test_the_patterns_of_one_shot_fire_together(header, picked, per_delay, warned, tmp_path):
    rows = [f"{X0 + 3 * n},{Y0},{25 * (n // 2)},60,S12,{'Buffer' if n % 2 else 'Production'}" for n in range(4)]
    (tmp_path / "plan.csv").write_text("\n".join([f"x,y,time,charge,{header}", *rows]))
    plan = load(str(tmp_path / "plan.csv"), BLAST_FIELD=picked)
    assert plan["MIC"] == per_delay
    assert plan.warned(warned) if warned else not plan.warned("fire together")


@pytest.mark.parametrize(("unit", "per_delay"), [("µs", 150), ("ms", 50), ("ticks", 50)])
def test_a_unit_of_time_is_applied_or_named(unit, per_delay, tmp_path):
    rows = [f"{X0 + 3 * n},{Y0},{2000 * n},50" for n in range(3)]
    (tmp_path / "plan.csv").write_text("\n".join([f"x,y,Time ({unit}),charge", *rows]), encoding="utf-8")
    plan = load(str(tmp_path / "plan.csv"))
    assert (plan["MIC"], plan.warned("no unit that is known")) == (per_delay, unit == "ticks")
