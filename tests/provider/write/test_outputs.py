"""Outputs in every format, and what a run that fails or is cancelled leaves of them."""

import csv
import json
import shutil
import zipfile

import oracle
import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import QgsGeometry, QgsProcessingException, QgsRasterLayer, QgsVectorLayer
from support import CRS, Log, blast, box, dem, extent, layer, line, point, refusal, run, spots

from blastimpact.engine.formats.table_files import read_table

FORMULA = '=HYPERLINK("x")'


def site():
    return {"INPUT": blast(), "RECEIVERS": layer((point(100, 0), {"id": FORMULA}), (point(200, 0), {"id": "學校"}))}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "csv", "xlsx"])
def test_every_format_keeps_numbers_text_and_nulls(suffix, tmp_path):
    paths = {
        name: str(tmp_path / "año 2027" / f"mój {name}.{suffix}") for name in ("RESULTS", "CONTOURS", "BANDS", "PATHS")
    }
    result = run("vibration", LEVELS="5 10", **site(), **paths)
    assert [float(value) for value in result.column("ppv_pred")] == approx(
        [oracle.ppv(100, 50), oracle.ppv(200, 50)], rel=1e-12
    )
    assert result.column("id")[1] == "學校" and not any(result.column("ppv_limit"))
    assert [float(level) for level in result.column("level", "CONTOURS")] == [5, 10]
    assert not list(tmp_path.rglob(".blastimpact*"))


def test_text_stays_text_in_spreadsheets(tmp_path):
    run("vibration", RESULTS=str(tmp_path / "r.csv"), PATHS=str(tmp_path / "p.xlsx"), LIMIT=1, **site())
    with open(tmp_path / "r.csv", encoding="utf-8-sig") as file:
        row = next(csv.DictReader(file))
    assert row["id"] == f"'{FORMULA}" and float(row["ppv_margin"]) < 0
    with zipfile.ZipFile(tmp_path / "p.xlsx") as book:
        assert b"<f>" not in book.read("xl/worksheets/sheet1.xml") and b"=HYPERLINK" in book.read(
            "xl/sharedStrings.xml"
        )


def test_a_csv_that_we_write_reads_back_as_it_was(tmp_path):
    names = ["+105 bench", "'+105 bench", "'=1", "''@home", "'Tis", "-5", FORMULA]
    houses = layer(*((point(100 + n, 0), {"id": name, "=note": "a", "'=note": "b"}) for n, name in enumerate(names)))
    run("vibration", INPUT=blast(), RECEIVERS=houses, RESULTS=str(tmp_path / "r.csv"))
    table = read_table(str(tmp_path / "r.csv"), "", "", print)
    assert [row[0] for row in table.rows] == names and table.headers[:3] == ["id", "=note", "'=note"]


def test_one_geopackage_holds_several_layers_with_their_styles_and_settings(tmp_path):
    path = str(tmp_path / "all.gpkg")
    run(
        "vibration",
        RESULTS=path,
        CONTOURS=path,
        BANDS=f"ogr:dbname='{path}' table=\"my bands\" (geom)",
        LIMIT=5,
        **site(),
    )
    for k in (700, 900):
        result = run(
            "vibration", CONTOURS=f"{path}|layername=again", RASTER=str(tmp_path / "grid.tif"), PPV_K=k, **site()
        )
    assert {
        found.GetName()
        for dataset in [gdal.OpenEx(path)]
        for found in map(dataset.GetLayer, range(dataset.GetLayerCount()))
    } == {"results", "contours", "my bands", "again", "layer_styles"}
    again, receivers = result.layer("CONTOURS"), QgsVectorLayer(f"{path}|layername=results")
    assert again.labelsEnabled() and "PPV_K = 900" in again.metadata().abstract()
    assert [rule.label() for rule in receivers.renderer().rootRule().children()] == [
        "Over the limit",
        "Within the limit",
        "Not judged",
    ]
    assert receivers.fields().field("ppv_pred").alias() == "PPV at the confidence (mm/s)"
    assert QgsRasterLayer(result["RASTER"]).renderer().type() == "singlebandpseudocolor"


def test_inputs_are_never_overwritten(tmp_path, example):
    data, ground = (
        shutil.copy(example["blasts"].split("|")[0], tmp_path),
        dem(lambda x, y: 0 * x, path=tmp_path / "dem.tif"),
    )
    (tmp_path / "link.gpkg").symlink_to(data)
    (tmp_path / "log.csv").write_text("distance,ppv\n10,2\n30,0.4\n")
    blasts, before = f"{data}|layername=blasts", contents(tmp_path)
    for target in (data, str(tmp_path / "link.gpkg"), f"{data}|layername=Blasts"):
        assert "would overwrite the input INPUT" in refusal("vibration", INPUT=blasts, CONTOURS=target)
    assert "would overwrite the input DEM" in refusal("vibration", INPUT=blast(), DEM=ground, RASTER=ground)
    assert "would overwrite" in refusal(
        "fittunnelling", INPUT=str(tmp_path / "log.csv"), RESIDUALS=str(tmp_path / "log.csv")
    )
    assert "both be written" in refusal(
        "vibration", INPUT=blasts, CONTOURS=str(tmp_path / "a.shp"), BANDS=str(tmp_path / "a.shp")
    )
    assert {name: data for name, data in contents(tmp_path).items() if name in before} == before
    assert (
        run("vibration", INPUT=blasts, CONTOURS=f"{data}|layername=beside").rows("CONTOURS")
        and QgsVectorLayer(blasts).featureCount() == 3
    )


class CancelAt(Log):
    def __init__(self, stage):
        super().__init__()
        self.stage = stage

    def setProgressText(self, text):
        if self.stage in text:
            self.cancel()


@pytest.mark.parametrize("stage", ["receivers", "Mapping", "report"])
def test_a_cancelled_run_leaves_earlier_files_as_they_were(stage, tmp_path):
    outputs = {"RESULTS": "r.shp", "CONTOURS": "c.gpkg", "RASTER": "g.tif", "REPORT": "r.html"}
    outputs = {name: str(tmp_path / file) for name, file in outputs.items()}
    run("vibration", **site(), **outputs)
    before = contents(tmp_path)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("vibration", PPV_K=5, BANDS=str(tmp_path / "new.gpkg"), feedback=CancelAt(stage), **site(), **outputs)
    assert contents(tmp_path) == before


def test_a_failed_write_takes_the_other_outputs_back(tmp_path):
    (tmp_path / "notes.gpkg").write_text("not a GeoPackage")
    (tmp_path / "r.csv").write_text("earlier")
    before = contents(tmp_path)
    assert "cannot be put in place" in refusal(
        "vibration", RESULTS=str(tmp_path / "r.csv"), CONTOURS=str(tmp_path / "notes.gpkg"), **site()
    )
    assert "cannot be written" in refusal("vibration", RESULTS=str(tmp_path / "r.csv" / "under.csv"), **site())
    assert "more text in 'story'" in refusal(
        "vibration", INPUT=blast(), RECEIVERS=spots((9, 9), story="x" * 300), RESULTS=str(tmp_path / "r.shp")
    )
    assert contents(tmp_path) == before


def test_a_long_name_never_takes_a_result_fields_place_in_a_shapefile(tmp_path):
    assert (
        run(
            "vibration",
            INPUT=blast(id="B"),
            RECEIVERS=spots((9, 9), ppv_source_old="stale"),
            RESULTS=str(tmp_path / "r.shp"),
        ).one("ppv_source")
        == "B"
    )


def test_skipped_outputs_are_absent():
    assert set(run("airblast", INPUT=blast())) == {"EXCEEDANCES"}


def test_size_limits_name_the_setting():
    assert "Raise CELL_SIZE" in refusal("airblast", "RASTER", INPUT=blast(), CELL_SIZE=0.01)
    assert "fewer LEVELS" in refusal("airblast", "CONTOURS", INPUT=blast(), LEVELS="100:130:0.0001")
    tunnel = {
        "INPUT": layer(line((0, 0), (9000, 0))),
        "DEPTH": 20,
        "TUN_K": 5,
        "RATE": 1,
        "START": "2027-01-01T00:00:00",
    }
    assert "Raise TIME_STEP" in refusal("tunnelling", "STEP_CONTOURS", **tunnel)
    many = spots(*((n, 50) for n in range(2300)))
    assert "timeline rows" in refusal("tunnelling", "TIMELINE", RECEIVERS=many, TIME_STEP=2, **tunnel)
    assert "PATH_MODE" in refusal("vibration", "PATHS", INPUT=many, CHARGE=5, RECEIVERS=many)
    assert "Raise CELL_SIZE" in refusal(
        "chargelimit", "RASTER", INPUT=layer(box(0, 0, 900, 900)), RECEIVERS=spots((-90, 0)), PPV_LIMIT=5, CELL_SIZE=0.2
    )


@pytest.mark.parametrize(
    ("text", "levels"),
    [("10, 5", [5, 10]), ("2,5,10", [2, 5, 10]), ("2,5 10", [2.5, 10]), ("2.5;10", [2.5, 10]), ("4:8:2", [4, 6, 8])],
)
def test_typed_levels_are_the_contours(text, levels):
    assert run("vibration", "CONTOURS", INPUT=blast(), LEVELS=text, CELL_SIZE=10).column("level", "CONTOURS") == levels


@pytest.mark.parametrize("text", ["2,5", "ten", "0 5", "nan", "9:1:1"])
def test_bad_levels_are_refused(text):
    assert "LEVELS" in refusal("vibration", "CONTOURS", INPUT=blast(), LEVELS=text)


@pytest.mark.parametrize(("text", "floors"), [("1 2 3", [3]), ("1 20 1000", [1, 20]), ("1000 2000", [])])
def test_bands_cover_a_grid_that_misses_some_levels(text, floors):
    result = run("vibration", "BANDS", INPUT=blast(depth=50), LEVELS=text, EXTENT=extent(-100, -100, 100, 100))
    assert result.column("level_min", "BANDS") == floors
    assert sum(row["geometry"].area() for row in result.rows("BANDS")) == approx(40_000 * bool(floors), rel=0.01)


def test_files_beside_an_input_are_never_overwritten(tmp_path):
    ground = dem(lambda x, y: 0 * x, path=tmp_path / "quarry.tif")
    for name in ("quarry.qml", "mine.qml"):
        (tmp_path / name).write_text("<qgis/>")
    outputs = {"CONTOURS": "quarry.shp", "BANDS": "mine.shp", "RESULTS": "ppv.shp", "RASTER": "ppv.tif"}
    result = run("vibration", DEM=ground, **site(), **{name: str(tmp_path / file) for name, file in outputs.items()})
    assert {(tmp_path / name).read_text() for name in ("quarry.qml", "mine.qml")} == {"<qgis/>"}
    assert result.warned("ppv.qml belongs to another layer")
    (tmp_path / "site.csv").write_text("x,y\n1000,0\n")
    assert ".prj file of the input" in refusal(
        "vibration", INPUT=str(tmp_path / "site.csv"), CHARGE=5, CONTOURS=str(tmp_path / "site.shp")
    )


def test_a_table_can_be_written_as_a_shapefile(tmp_path):
    result = run(
        "plantnoise", INPUT=blast(equipment="drilling rig"), RECEIVERS=spots((30, 0)), SUMMARY=str(tmp_path / "s.shp")
    )
    assert result.one("dist_slant", "SUMMARY") == 30


@pytest.mark.parametrize("target", ["memory:", "r.gpkg", "r.shp", "r.csv"])
def test_mixed_geometry_and_awkward_columns_are_written(target, tmp_path):
    shapes = [json.loads(QgsGeometry.fromWkt(wkt).asJson()) for wkt in (point(100, 0), box(200, -5, 210, 5))]
    features = [
        {"type": "Feature", "geometry": shape, "properties": {"tags": {"a": 1}, "Memo": "x", "memo": "y"}}
        for shape in shapes
    ]
    path, crs = tmp_path / "mixed.geojson", {"type": "name", "properties": {"name": CRS}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    result = run(
        "vibration", INPUT=blast(), RECEIVERS=str(path), RESULTS=target if ":" in target else str(tmp_path / target)
    )
    assert [(float(row["ppv_dist"]), json.loads(row["tags"]), row["memo (2)"]) for row in result.rows()] == [
        (d, {"a": 1}, "y") for d in (100, 200)
    ]


@pytest.mark.parametrize("target", ["memory:", "r.gpkg", "r.shp", "r.geojson"])
def test_mixed_receivers_keep_their_shapes_along_a_chain(target, tmp_path):
    drawn = point(900, 0), box(180, -20, 300, 20), line((0, 150), (0, 400))
    features = [{"type": "Feature", "geometry": json.loads(QgsGeometry.fromWkt(wkt).asJson())} for wkt in drawn]
    path, crs = tmp_path / "mixed.geojson", {"type": "name", "properties": {"name": CRS}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    target = target if ":" in target else str(tmp_path / target)
    first = run("airblast", INPUT=blast(), RECEIVERS=str(path), RESULTS=target)
    second = run("vibration", INPUT=blast(), RECEIVERS=first["RESULTS"])
    third = run("vibration", INPUT=blast(), RECEIVERS=second["RESULTS"])
    assert second.column("ppv_dist") == third.column("ppv_dist") == approx([900, 180, 150])


@pytest.mark.parametrize("shape", [box(180, -20, 300, 20)[:40] + "...", box(0, 100, 50, 150)])
def test_a_kept_shape_that_is_cut_or_left_behind_is_refused(shape):
    message = refusal("vibration", INPUT=blast(), RECEIVERS=spots((240, 0), drawn_as=shape))
    assert "feature 1: its shape in 'drawn_as' is cut short, or no longer lies at its point" in message


def test_a_file_of_several_layers_says_which_was_read(example):
    assert run("vibration", INPUT=example["blasts"].split("|")[0]).warned("only the first is read")


def test_a_rerun_to_one_geopackage_returns_its_own_layer(tmp_path):
    for _ in range(2):
        result = run("vibration", INPUT=blast(), RECEIVERS=spots((90, 0)), RESULTS=str(tmp_path / "out.gpkg"))
    assert result.one("ppv_pred") == approx(oracle.ppv(90, 50))
