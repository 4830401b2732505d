"""Tables given as files, in every spelling, encoding and unit."""

import pytest
from osgeo import ogr
from pytest import approx
from qgis.core import QgsProperty, QgsVectorFileWriter, QgsVectorLayer
from support import CRS, X0, Y0, blast, layer, point, refusal, run, spots

from blastimpact.provider.fields import make_field

# PPV = 1600 (D / √W)^−2, exactly.
CLEAN = "id,distance,charge,ppv\nA,100,25,4\nB,160,4,0.25\nC,50,6.25,4\nD,40,16,16\n"
COMMAS = CLEAN.replace(",", ";").replace(".", ",")
FEET = "Distance (ft),Charge per delay (lb),PPV (in/s)\n" + "".join(
    f"{d / 0.3048},{w / 0.45359237},{v / 25.4}\n"
    for d, w, v in ((100, 25, 4), (160, 4, 0.25), (50, 6.25, 4), (40, 16, 16))
)
FILES = {
    "aliases": CLEAN.replace("distance,charge,ppv", " Slant Distance [m] ,MIC (kg),PPV_mm_s").encode(),
    "feet": FEET.encode(),
    "cut names": CLEAN.replace("charge", "Charge per").encode(),
    "decimal commas": COMMAS.encode(),
    "quoted commas": CLEAN.replace("0.25", '"0,25"').replace("6.25", '"6,25"').encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "title and gaps": ("Quarry log, 2026; north face\n\n" + CLEAN.replace("\nC", "\n,,,\n\nC") + ",,,\n").encode(),
    "units row": CLEAN.replace("ppv\n", "ppv\n,m,kg,mm/s\n").encode(),
    "three header rows": FEET.replace(FEET.split("\n")[0], "Distance,Charge,PPV\n,Weight,Peak\nft,lb,in/s").encode(),
    "a microphone": (
        b"Distance (m),Weight (kg),Tran,Vert,Long,Mic\n"
        b"100,25,3,4,2,124\n160,4,0.25,0.1,0.2,110\n50,6.25,1,2,4,121\n40,16,9,16,12,130\n"
    ),
    "units in cells": CLEAN.replace("100,25", "0.1 km,25 kg").encode(),
    "Excel's hint": ("sep=;\n" + COMMAS).encode(),
    "totals": (CLEAN + "Total,350,51.25,24.25\n").encode(),
    "a rule under the header": CLEAN.replace("ppv\n", "ppv\n-,-,-,-\n").encode(),
    "a stray NUL": CLEAN.replace("A,", "A\0,").encode(),
    "gaps in readings": (CLEAN + "E,900,1,<0.5\nF,70,9,n/a\n").encode(),
}


def written(tmp_path, data, name="log.csv"):
    (tmp_path / name).write_bytes(data)
    return str(tmp_path / name)


def law(source):
    fit = run("fitvibration", INPUT=source)
    return fit["PPV_K"], fit["PPV_B"], fit["N"]


@pytest.mark.parametrize("form", FILES)
def test_a_file_reads_the_same_by_path_or_loaded_as_a_layer(form, tmp_path):
    path = written(tmp_path, FILES[form])
    assert law(path) == approx((1600, 2, 4))
    loaded = QgsVectorLayer(path, "log", "ogr")
    assert law(loaded if loaded.isValid() else path) == approx((1600, 2, 4))


def test_a_workbook_may_have_a_title(tmp_path):
    cells = [["Quarry log", None, None, None], *(text.split(",") for text in CLEAN.split())]
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, path = "XLSX", str(tmp_path / "log.xlsx")
    table = layer(*(dict(zip("pqrs", row)) for row in cells))
    QgsVectorFileWriter.writeAsVectorFormatV3(table, path, table.transformContext(), options)
    assert law(path) == approx((1600, 2, 4))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Peñón", "cp1252"),
        ("北京学校", "gbk"),
        ("北门", "gbk"),
        ("香港仔學校", "big5"),
        ("香港仔學校", "utf-8"),
        ("香港仔學校", "utf-16"),
    ],
)
def test_names_survive(name, encoding, tmp_path):
    result = run(
        "fitvibration", "RESIDUALS", "REPORT", INPUT=written(tmp_path, CLEAN.replace("A,", f"{name},").encode(encoding))
    )
    assert result.column("id", "RESIDUALS")[0] == name


def test_an_encoding_that_cannot_be_told_is_named(tmp_path):
    path = written(tmp_path, CLEAN.replace("A,", "школа,").encode("cp1251"))
    assert "set ENCODING" in refusal("fitvibration", INPUT=path)
    assert run("fitvibration", "RESIDUALS", INPUT=path, ENCODING="cp1251").column("id", "RESIDUALS")[0] == "школа"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('distance,charge,ppv\n"1,200",25,4\n', "line 2, column 'distance': '1,200' is ambiguous"),
        ("distance;charge;ppv\n1.200;2,5;4\n", "'1.200' is ambiguous"),
        ("distance,charge,ppv\n100,2,5,4\n", "4 values under 3 headers"),
        ('id,distance,charge,ppv\n"A,100,25,4\nB,9,9,9\n', "every quote is closed"),
        ("Distance (,charge,ppv\n100,25,4\n", "was cut off"),
        ("distance (furlongs),charge,ppv\n100,25,4\n", "is unknown"),
        ("distance,MIC,Charge per delay,ppv\n100,25,30,4\n", "could both be charge"),
        ("distance,charge,ppv\n", "no features"),
    ],
)
def test_ambiguous_files_are_refused(text, message, tmp_path):
    assert message in refusal("fitvibration", INPUT=written(tmp_path, text.encode()))


def test_implausible_units_are_refused():
    assert "column 'stemming': '2200' is implausible" in refusal("airblast", INPUT=blast(diameter=76, stemming=2200))
    assert "may be in metres" in refusal("airblast", INPUT=blast(diameter=0.076, stemming=2.2))
    named, plain = (
        {"RECEIVERS": spots((99, 0)), "INPUT": blast(**columns)}
        for columns in ({"Diameter (m)": "0,076", "stemming_mm": 2200}, {"diameter": 76, "stemming": 2.2})
    )
    assert run("airblast", **named).one("air_dbl") == approx(run("airblast", **plain).one("air_dbl"))


def test_blasts_are_read_from_a_csv_file(tmp_path):
    path = written(tmp_path, f"Shots\nid;Easting;Northing;MIC (kg)\nS1;{X0};{Y0};12,5\n".replace(".", ",").encode())
    assert "has no CRS" in refusal("vibration", INPUT=path, RECEIVERS=spots((99, 0)))
    (tmp_path / "log.prj").write_text(layer(point(), crs=CRS).crs().toWkt())
    assert run("vibration", INPUT=path, RECEIVERS=spots((99, 0))).one("ppv_scaled") == approx(99 / 12.5**0.5)
    assert run(
        "vibration", INPUT=path, RECEIVERS=spots((99, 0)), CHARGE=QgsProperty.fromExpression("if(id = 'S1', 9, 1)")
    ).one("ppv_scaled") == approx(33)


def test_one_date_settles_the_order_of_a_column():
    def periods(other):
        return run(
            "compliance", "RESULTS", INPUT=layer(*({"date": f"{day} 11:00", "ppv": 1} for day in ("03/04/2027", other)))
        ).column("cmp_period")[0]

    assert (periods("25/04/2027"), periods("04/25/2027")) == ("day", "day")  # a Saturday morning, and a Thursday
    sunday = layer({"date": "04/07/2027 11:00", "ppv": 1}, {"date": "25/07/2027 11:00", "ppv": 1})
    assert run("compliance", "RESULTS", INPUT=sunday).column("cmp_period") == ["other", "other"]
    assert "ambiguous" in refusal("compliance", INPUT=layer({"date": "03/04/2027 11:00", "ppv": 1}))


def test_a_unit_is_never_lost_silently(tmp_path):
    rows = FEET.split("\n", 1)[1].splitlines()
    units = "time,distance,charge,ppv\nhh:mm,ft,lb,inches/sec\n" + "".join(f"11:00,{row}\n" for row in rows)
    assert law(written(tmp_path, units.encode())) == approx((1600, 2, 4))
    assert law(written(tmp_path, FEET.replace("(ft)", "(')").encode())) == approx((1600, 2, 4))
    assert run("fitvibration", INPUT=written(tmp_path, FILES["cut names"])).warned("'Charge per' is cut short")
    assert "was cut off" in refusal("airblast", INPUT=blast(Stemming__=9))
    assert "could both be charge" in refusal("airblast", INPUT=blast(MIC=5))


def test_coordinate_columns_keep_their_z_and_their_unit(tmp_path):
    blasts, receivers = (
        written(tmp_path, f"x (ft),y (ft),z\n{row}\n".encode(), name)
        for row, name in (("0,0,10", "b.csv"), ("500,0,110", "r.csv"))
    )
    assert run("vibration", INPUT=blasts, CHARGE=5, RECEIVERS=receivers).one("ppv_dist") == approx(
        (152.4**2 + 100**2) ** 0.5
    )


def test_a_files_numbers_are_numbers_in_overrides_and_results(tmp_path):
    path = written(tmp_path, b"id;x;y;deck;top;code\n1.10;1000;0;20;12,5;007\n")
    receivers = written(tmp_path, b"id,x,y\nA,1100,0\nB,1200,0\nTotal,1300,50\n", "r.csv")
    decks = QgsProperty.fromExpression('"deck" + "top"')
    assert (
        run("vibration", "PATHS", INPUT=path, RECEIVERS=receivers, CHARGE=decks).column("charge", "PATHS") == [32.5] * 3
    )
    (row,) = run("vibration", INPUT=receivers, RECEIVERS=path, CHARGE=5).rows()
    assert (row["id"], row["deck"], row["top"], row["code"]) == ("1.10", 20, 12.5, "007")


def test_a_loaded_file_keeps_its_virtual_fields_its_filter_and_its_prj(tmp_path):
    loaded = QgsVectorLayer(
        written(tmp_path, f"id,x,y,holes\nA,{X0},{Y0},4\nB,{X0 + 90},{Y0},4\n".encode()), "shots", "ogr"
    )
    (tmp_path / "log.prj").write_text(blast().crs().toWkt())
    loaded.addExpressionField('"holes" * 25', make_field("charge"))
    site = {"INPUT": loaded, "RECEIVERS": spots((100, 0)), "CHARGE": 1}
    assert run("vibration", **site).one("ppv_scaled") == approx(1)
    loaded.setSubsetString("id = 'A'")
    assert run("vibration", **site).one("ppv_scaled") == approx(10)


def test_an_ods_time_cell_sets_the_period(tmp_path):
    from osgeo import ogr

    book = ogr.GetDriverByName("ODS").CreateDataSource(str(tmp_path / "log.ods"))
    sheet = book.CreateLayer("log")
    for name, kind in (("date", ogr.OFTDate), ("time", ogr.OFTTime), ("ppv", ogr.OFTReal)):
        sheet.CreateField(ogr.FieldDefn(name, kind))
    row = ogr.Feature(sheet.GetLayerDefn())
    for name, value in (("date", "2026/01/05"), ("time", "19:30:00"), ("ppv", 1.5)):
        row[name] = value
    sheet.CreateFeature(row)
    del row, sheet, book
    assert run("compliance", "RESULTS", INPUT=str(tmp_path / "log.ods")).one("cmp_period") == "other"


def test_a_second_sheet_leaves_a_log_incomplete(tmp_path):
    book = ogr.GetDriverByName("XLSX").CreateDataSource(str(tmp_path / "log.xlsx"))
    for name, ppv in (("January", 1.0), ("February", 30.0)):
        sheet = book.CreateLayer(name, geom_type=ogr.wkbNone)
        sheet.CreateFields([ogr.FieldDefn("date", ogr.OFTString), ogr.FieldDefn("ppv", ogr.OFTReal)])
        row = ogr.Feature(sheet.GetLayerDefn())
        row["date"], row["ppv"] = "2027-01-04 11:00", ppv
        sheet.CreateFeature(row)
    del book, sheet
    sources = (f"{tmp_path / 'log.xlsx'}{sheet}" for sheet in ("", "|layername=January", "|layername=February"))
    assert [run("compliance", INPUT=source)["VERDICT"] for source in sources] == ["incomplete", "complies", "fails"]


def test_our_own_laws_read_back_from_csv(tmp_path):
    records = [
        {"pit": pit, "distance": d, "charge": 1, "ppv": k / d**1.5}
        for pit, k in (("+105 bench", 2000), ("b", 500))
        for d in (9, 30, 90)
    ]
    laws = run(
        "fitvibration",
        INPUT=layer(*records, {**records[-1], "pit": None}),
        GROUP_BY="pit",
        LAWS=str(tmp_path / "laws.csv"),
    )
    result = run("vibration", INPUT=blast(charge=1, pit="+105 bench"), RECEIVERS=spots((100, 0)), LAWS=laws["LAWS"])
    assert result.one("ppv_pred") == approx(2)
