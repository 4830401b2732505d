"""Drill plans as holes and blasts."""

import csv
import zipfile
from pathlib import Path

import oracle
import pytest
from published_imports import PLANS
from pytest import approx
from support import CRS, X0, Y0, refusal, run, spots

real = pytest.mark.skipif(not PLANS.exists(), reason="the drill plans are not beside this checkout")
HEADER = "id,x,y,charge,tie,delay"
ROW = [f"{n + 1},{X0 + 3 * n},{Y0},40,{n or 1},{9 if n else 0}" for n in range(10)]  # fired eastward


def write(path, *rows, name="Shot 7.csv"):
    (path / name).write_text("\n".join(rows) + "\n", encoding="utf-8")
    return str(path / name)


def load(source, **parameters):
    return run("importholes", "HOLES", "BLASTS", **{"INPUT": str(source), "CRS": CRS, **parameters})


@real
@pytest.mark.parametrize(
    ("name", "holes", "per_delay", "diameter"),
    [
        ("BLAST.csv", 410, 542, 165),
        ("CSV_CH01_5420_114_14COL.csv", 297, None, 127),
        ("blastlogic_kirra_S4_226_401.csv", 404, 4263, 229),
        ("blastlogic_kirra_S4_226_414P.csv", 54, approx(567, abs=0.5), 127),
        ("S5_346_516_V2.csv", 324, None, 229),
        ("S5_346_514.xml", 612, None, None),
    ],
)
def test_real_plans_give_their_holes_and_charges(name, holes, per_delay, diameter):
    result = load(PLANS / name, CRS=None)
    (blast,) = result.rows("BLASTS")
    assert (len(result.rows("HOLES")), blast["charge"], blast["diameter"]) == (holes, per_delay, approx(diameter))
    assert result.warned("no charges") == (per_delay is None)
    if name.endswith("xml"):
        first = result.rows("HOLES")[0]["geometry"].asPoint()
        assert (first.x(), first.y()) == (478_449.24, 6_772_629.65)


@real
def test_real_ties_give_every_stated_time(tmp_path):
    rows = list(csv.reader((PLANS / "BLAST.csv").read_text().splitlines()))
    at = rows[0].index("initiationTime")
    result = load(write(tmp_path, *(",".join(row[:at] + row[at + 1 :]) for row in rows)), CRS="EPSG:28350")
    assert result.column("time", "HOLES") == [float(row[at]) for row in rows[1:]] and not result.log.warnings
    assert (result.one("total_kg", "BLASTS"), run("wavefront", INPUT=result["HOLES"])["MIC"]) == (41_321, 542)


@pytest.mark.parametrize("suffix", [None, "gpkg", "shp", "csv"])
def test_holes_and_blasts_feed_the_predictions(suffix, tmp_path):
    saved = {name: str(tmp_path / f"{name}.{suffix}") for name in ("HOLES", "BLASTS")} if suffix else {}
    plan = load(write(tmp_path, HEADER, *ROW), **saved)
    fronts = run("wavefront", INPUT=plan["HOLES"])
    assert (plan["MIC"], fronts["MIC"], fronts["MAX_EFFECTIVE"], plan.log.warnings) == (40, 40, 400, [])
    houses = spots((427, 0), (-400, 0))
    houses.setCrs(houses.crs() if suffix != "csv" else type(houses.crs())())
    site = {"INPUT": plan["BLASTS"], "RECEIVERS": houses}
    ground, air = (
        run("vibration", HOLES=plan["HOLES"], **site),
        run("airblast", HOLES=plan["HOLES"], RECEIVER_HEIGHT=0, **site),
    )
    assert ground.column("ppv_pred") == approx([oracle.ppv(400, 40)] * 2)
    assert air.column("air_dbl") == approx([oracle.cube_root(400, 400), oracle.cube_root(400, 40)], abs=0.01)
    assert not any(each.warned(text) for each in (ground, air) for text in ("in place of", "beyond", "looks like"))
    assert run("vibration", **site).column("ppv_pred") == approx([oracle.ppv(399.5, 40)] * 2, rel=1e-3)


@pytest.mark.parametrize("width", [4, 7, 9, 12, 14])
def test_kirras_layouts_have_no_header(width, tmp_path):
    rows = [
        [name, X0 + x, Y0 + y, 50.5, X0, Y0, 40, 115, "Production", f"B1:::{tie}", delay, "red"]
        for name, x, y, tie, delay in (("A", 0, 0, "A", 100), ("C", 4, 3, "B", 5), ("B", 4, 0, "A", 17))
    ]
    text = [",".join(map(str, ["B1", "hole", *row] if width == 14 else row[:width])) for row in rows]
    result = load(write(tmp_path, *text), CHARGE=30)
    (blast,), last = result.rows("BLASTS"), result.rows("HOLES")[-1]
    assert last["geometry"].asWkt().endswith(f"Z ({X0 + 4:.0f} {Y0:.0f} 50.5)") and last["id"] == "B"
    assert (blast["id"], blast["geometry"].area()) == ("B1" if width == 14 else "Shot 7", 6)
    assert last["diameter"] == (115 if width > 7 else None)
    assert (result.column("time", "HOLES"), blast["charge"]) == (
        ([100, 122, 117], 60) if width > 9 else ([None] * 3, None)
    )


@pytest.mark.parametrize(
    "rows",
    [
        ["Hole ID,StartX,StartY,Time,Measured Mass,Diameter", "1,500000,5000000,0,10,89", "2,500003,5000000,7.5,20,89"],
        [
            " holeDiameter, measuredMass,initiationTime,startYLocation,startXLocation",
            "89,10,0,5000000,500000",
            "89,20,7.5,5000000,500003",
        ],
        [
            "Plan of shot 7",
            "",
            "Collar X;Collar Y;Time (s);Charge;Diameter",
            "500000;5000000;0;10;0,089",
            "500003;5000000;0,0075;20;0,089",
        ],
        [
            "Easting,Northing,Delay,Charge,Dia",
            "m,m,ms,g,cm",
            "500000,5000000,0,10000,8.9",
            "500003,5000000,7.5,20000,8.9",
        ],
        [
            "id,x,y,charge,dia,tie,delay,downhole delay",
            "a,500000,5000000,10,89,a,0,0",
            "b,500003,5000000,20,89,a,5,2.5",
        ],
    ],
)
def test_columns_go_by_their_names_and_units(rows, tmp_path):
    last = (result := load(write(tmp_path, *rows))).rows("HOLES")[-1]
    assert (last["time"], last["charge"], last["diameter"], result["MIC"]) == approx((7.5, 20, 89, 30))
    assert last["geometry"].asPoint().x() == 500_003
    assert load(write(tmp_path, *rows), WINDOW=7.5)["MIC"] == approx(20)


def test_us_units_leave_coordinates_in_their_crs(tmp_path):
    result = load(
        write(tmp_path, "x,y,z,time,charge,diameter", "6500000,1800000,900,0,100,4"), UNITS="US", CRS="EPSG:2229"
    )
    (hole,) = result.rows("HOLES")
    assert (hole["charge"], hole["diameter"]) == approx((45.359237, 101.6))
    assert hole["geometry"].asWkt().endswith("Z (6500000 1800000 900)")


def test_each_blast_has_its_own_outline_and_charge(tmp_path):
    rows = [
        f"{name},{n},{X0 + east + 3 * n},{Y0 + n % 2},{10 * (n + 1)},0,{step}"
        for name, east, step in (("A", 0, 5), ("B", 90, 9))
        for n in range(3)
    ]
    plan = load(write(tmp_path, "blast,id,x,y,charge,tie,delay", *rows))
    assert plan.column("time", "HOLES") == [5, 10, 10, 9, 18, 18]
    assert [(row["id"], row["charge"], row["geometry"].area()) for row in plan.rows("BLASTS")] == [
        ("A", 60, 3),
        ("B", 50, 3),
    ]
    ground = run("vibration", INPUT=plan["BLASTS"], HOLES=plan["HOLES"], RECEIVERS=spots((196, 0)))
    assert (ground.one("ppv_source"), ground.one("ppv_pred")) == ("B", approx(oracle.ppv(100, 50)))


@pytest.mark.parametrize(
    ("change", "named", "timed"),
    [
        ("4,500009,5000000,40,6,9", "hole 4 (line 5), 6 (line 7), 5 (line 6): it is in a loop", 3),
        ("4,500009,5000000,40,99,9", "hole 4 (line 5): it is tied to '99', which is no hole", 3),
        ("4,500009,5000000,40,3,", "hole 4 (line 5), 5 (line 6)", 3),
        ("5,500009,5000000,40,3,9", "tied to '5', which is the id of several holes", 4),
    ],
)
def test_a_broken_tie_is_named_and_leaves_no_charge_per_delay(change, named, timed, tmp_path):
    plan = load(write(tmp_path, HEADER, *ROW[:3], change, *ROW[4:]))
    assert plan.warned(named) and plan.column("time", "HOLES") == [0, 9, 18, 27][:timed] + [None] * (10 - timed)
    assert plan.one("charge", "BLASTS") is None and plan["MIC"] is None
    assert "no charge is given" in refusal("vibration", INPUT=plan["BLASTS"], RECEIVERS=spots((400, 0)))
    assert "no time is given" in refusal("wavefront", INPUT=plan["HOLES"])


def test_stated_times_come_before_ties_unless_all_are_zero(tmp_path):
    stale = load(write(tmp_path, f"{HEADER},time", *(f"{row},{9 * n + 4 * (n == 6)}" for n, row in enumerate(ROW))))
    assert stale["MIC"] == 80 and stale.warned("hole 7 (line 8): its stated time is used")
    assert load(write(tmp_path, f"{HEADER},time", *(f"{row},0" for row in ROW)))["MIC"] == 40


def test_names_match_whatever_their_case(tmp_path):
    plan = load(
        write(tmp_path, "blast,id,x,y,charge,tie,delay", "North,1.0,0,0,10,1,0", "NORTH,2.0,3,0,20,north:::1,5")
    )
    assert (plan.one("id", "BLASTS"), plan["MIC"]) == ("North", 30)


def test_collars_can_be_laid_on_the_ground(tmp_path):
    source = write(tmp_path, "x,y,z,time,charge", f"{X0},{Y0},300,0,40")
    for keep, distance in ((True, 500), (False, 400)):
        plan = load(source, KEEP_Z=keep)
        ground = run("vibration", INPUT=plan["BLASTS"], HOLES=plan["HOLES"], RECEIVERS=spots((400, 0)))
        assert ground.one("ppv_dist") == approx(distance) and ground.warned("300 m above the flat ground") == keep


def test_missing_charges_are_named_or_taken_from_the_parameter(tmp_path):
    none = write(tmp_path, HEADER, *(row.replace(",40,", ",0,") for row in ROW))
    assert load(none).column("charge", "HOLES") == [None] * 10 and load(none).warned("Set CHARGE")
    assert load(none, CHARGE=25)["MIC"] == 25 and "every charge is 0" in refusal(
        "importholes", INPUT=none, ZERO_CHARGE="not fired"
    )
    one = write(tmp_path, HEADER, *ROW[:4], ROW[4].replace(",40,", ",0,"), *ROW[5:])
    assert (
        load(one)["MIC"] is None
        and load(one).warned("hole 5 (line 6): no charge")
        and load(one, CHARGE=55)["MIC"] == 55
    )
    unfired = load(one, ZERO_CHARGE="not fired")
    assert unfired.column("time", "HOLES") == [0, 9, 18, 27, 45, 54, 63, 72, 81] and unfired.warned("hole 5")
    whole = load(write(tmp_path, HEADER, *ROW), CHARGE=1)
    assert whole["MIC"] == 40 and whole.warned("CHARGE is not used")


def iredes(system="L", before="", name="Bench 4", shift=0, count=2):
    cells = [[f"<IR:{a}>{(r == c) + shift * (c == 3)}</IR:{a}>" for r, a in enumerate("xyzw")] for c in range(4)]
    matrix = "".join(f"<IR:Col>{''.join(column)}</IR:Col>" for column in cells)
    x, y = (Y0, X0) if system == "L" else (X0, Y0)
    holes = "".join(
        f"<Hole><HoleId>H{n}</HoleId><StartPoint><IR:PointX>{x}</IR:PointX><IR:PointY>{y + n}</IR:PointY>"
        "<IR:PointZ>9</IR:PointZ></StartPoint><EndPoint><IR:PointX>1</IR:PointX></EndPoint>"
        f"<DrillBitDia>{102 * n}</DrillBitDia></Hole>\n"
        for n in range(2)
    )
    return (
        f'<?xml version="1.0"?>{before}<DRPPlan xmlns:IR="http://www.iredes.org/xml" xmlns="http://www.iredes.org/xml/DrillRig">'
        f"<IR:PlanName>{name}</IR:PlanName><Coordsystem><IR:TMatrix>{matrix}</IR:TMatrix><IR:CsysType>{system}</IR:CsysType>"
        f"</Coordsystem><DrillPlan><NumberOfHoles>{count}</NumberOfHoles>{holes}</DrillPlan></DRPPlan>"
    )


@pytest.mark.parametrize("system", "LR")
def test_an_iredes_plan_is_read(system, tmp_path):
    source = write(tmp_path, iredes(system), name="plan.xml")
    result = load(source, CHARGE=20)
    rows = result.rows("HOLES")
    assert [(r["id"], r["blast"], r["charge"], r["diameter"]) for r in rows] == [
        ("H0", "Bench 4", 20, None),
        ("H1", "Bench 4", 20, 102),
    ]
    assert rows[0]["geometry"].asWkt().endswith("Z (500000 5000000 9)") and not result.warned("outside")
    assert result["MIC"] is None and result.warned("no firing times")
    assert load(source, X_AXIS="easting" if system == "L" else "northing").warned("seem to be swapped")
    assert load(write(tmp_path, iredes(count=3))).warned("says that it has 3 holes")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (iredes(before='<!DOCTYPE DRPPlan [<!ENTITY bench "Bench 4">]>', name="&bench;"), "declares a DTD"),
        (iredes()[:-30], "cannot be read as XML"),
        (iredes(shift=5), "TMatrix"),
        ("<kml/>", "not an IREDES drill plan"),
        ("", "is empty"),
        (HEADER, "has no holes"),
        ("a,b,c\n1,2,3", "no header with the collars' x and y"),
        ("x,y\n1,2\n3,", "line 3, column 'y': no y is given"),
        ("x,y,charge\n1,2,-4", "line 2, column 'charge'"),
        ("x,y,time\n1,2,soon", "line 2, column 'time'"),
        ("x,y,diameter\n1,2,4.5", "may be in metres or inches"),
        ("blast,x,y\nA,1,2\n,3,4", "line 3: it names no blast"),
        ("id,x,y,tie\n1,1,2,1", "ties, but no delays"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_plan_is_refused(text, message, tmp_path):
    assert message in refusal("importholes", "HOLES", INPUT=write(tmp_path, text))


def test_another_programs_layout_is_named_with_the_table_that_serves(tmp_path):
    strings = ["bench,05-Jan-26,,", "0" + ",  0.000" * 6, f"1, {Y0}, {X0}, 238.0, B1,7", "0, 0.000, 0.000, 0.000, END"]
    with zipfile.ZipFile(tmp_path / "design.zip", "w") as archive:
        archive.writestr("BlisData.Xml", "<BlisData/>")
    for source, layout in (
        (write(tmp_path, *strings, name="bench.txt"), "Surpac"),
        (write(tmp_path, "bench,05-Jan-26,,", "\0\0\1", name="binary.STR"), "Surpac"),
        (str(tmp_path / "design.zip"), "ShotPlus"),
    ):
        message = refusal("importholes", INPUT=source)
        assert layout in message and "not one of the layouts" in message and "CSV table" in message


def test_the_crs_and_the_plan_are_looked_after(tmp_path):
    source = write(tmp_path, HEADER, *ROW)
    assert "is in degrees" in refusal("importholes", INPUT=source, CRS="EPSG:4326")
    assert "would overwrite the input" in refusal("importholes", INPUT=source, HOLES=source)
    local = load(source, CRS=None)
    assert local.warned("local grid") and not local.layer("HOLES").crs().isValid()
    holes = load(source).layer("HOLES")
    assert holes.crs().authid() == CRS and holes.fields().field("time").alias() == "Firing time (ms)"


def test_the_examples_drill_plan_imports_with_no_warning(example):
    plan = load(Path(example["dem"]).with_name("drill_plan.csv"), CRS=None)
    assert plan.column("time", "HOLES") == [109 * row + 25 * place for row in range(3) for place in range(8)]
    site = {"DEM": example["dem"], "RECEIVERS": example["receivers"], "INPUT": plan["BLASTS"], "HOLES": plan["HOLES"]}
    assert not plan.log.warnings and all(run("airblast", **site).column("air_dbl"))
