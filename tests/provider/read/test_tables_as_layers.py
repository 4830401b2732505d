"""A table reads the same by path and as a layer, whether that is selected, filtered, edited or joined."""

from datetime import datetime

import oracle
import pytest
from old_workbook import xls
from osgeo import ogr
from pytest import approx
from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from support import CRS, SHARED, X0, Y0, blast, layer, refusal, run, spots

CASES = SHARED.parent / "cases"
shared = pytest.mark.skipif(not CASES.exists(), reason="the shared cases are not beside this checkout")
UNITS_ROW = "date,time,monitor,ppv\n,,,in/s\n2027-02-01,10:00,P,0.7\n2027-02-02,10:00,Q,0.1\n2027-02-03,10:00,P,0.6\n"


def selected(loaded, expression):
    loaded.selectByExpression(expression)
    return QgsProcessingFeatureSourceDefinition(loaded.id(), True)


def filtered(loaded, expression):
    assert loaded.setSubsetString(expression)
    return loaded


def edited(loaded, expression):
    loaded.startEditing()
    loaded.selectByExpression(f"NOT ({expression}) AND \"date\" LIKE '2%'")
    assert loaded.deleteSelectedFeatures()[0]
    return loaded


def opened(path, provider):
    if provider == "delimitedtext":
        return QgsVectorLayer(f"{path.as_uri()}?type=csv&geomType=none", "log", provider)
    loaded = QgsVectorLayer(str(path), "log", "ogr")
    if provider == "gpkg":
        ogr.GetDriverByName("GPKG").CopyDataSource(ogr.Open(str(path)), str(path.with_suffix(".gpkg"))).FlushCache()
        return QgsVectorLayer(str(path.with_suffix(".gpkg")), "log", "ogr")
    return loaded.materialize(QgsFeatureRequest()) if provider == "memory" else loaded


@pytest.mark.parametrize("provider", ["ogr", "delimitedtext", "memory", "gpkg"])
@pytest.mark.parametrize("way", [selected, filtered, edited])
def test_a_row_of_units_is_never_lost(provider, way, project, tmp_path):
    if way is edited and provider == "delimitedtext":
        way = lambda loaded, _: loaded  # noqa: E731 - it cannot be edited, so it is read whole
    (tmp_path / "log.csv").write_text(UNITS_ROW)
    loaded = project.addMapLayer(opened(tmp_path / "log.csv", provider))
    result = run("compliance", "SUMMARY", INPUT=way(loaded, "\"monitor\" = 'P'"))
    assert (result["BREACHES"], result.column("highest", "SUMMARY")[0]) == (2, approx(0.7 * 25.4))


def test_delimited_text_with_positions_keeps_its_units(tmp_path):
    (tmp_path / "shots.csv").write_text(f"x,y,charge\n,,lb\n{X0},{Y0},100\n")
    loaded = QgsVectorLayer(
        f"{(tmp_path / 'shots.csv').as_uri()}?xField=x&yField=y&crs={CRS}", "shots", "delimitedtext"
    )
    assert run("vibration", INPUT=loaded, RECEIVERS=spots((400, 0))).one("ppv_pred") == approx(
        oracle.ppv(400, 45.359237)
    )


@shared
@pytest.mark.parametrize("way", ["path", "layer", "selected", "filtered", "edited"])
@pytest.mark.parametrize(
    ("name", "criterion"), [("merged_use.xlsx", "DIN 4150-3"), ("one_letter_hour.xlsx", "BS 6472-2")]
)
def test_a_workbook_is_read_as_it_shows(name, criterion, way, project, tmp_path):
    (tmp_path / name).write_bytes((CASES / name).read_bytes())
    source = loaded = project.addMapLayer(QgsVectorLayer(str(tmp_path / name), "log", "ogr"))
    if way == "path":
        source = str(tmp_path / name)
    elif way == "edited":
        loaded.startEditing()
        lowest = min(loaded.getFeatures(), key=lambda row: row["ppv"])
        loaded.changeAttributeValue(lowest.id(), loaded.fields().indexOf("ppv"), lowest["ppv"] + 0.01)
    elif way != "layer":
        source = {"selected": selected, "filtered": filtered}[way](loaded, '"ppv" > 4')
    assert run("compliance", INPUT=source, CRITERION=criterion)["VERDICT"] == "fails"


@shared
def test_the_shared_logs_and_records_are_understood():
    assert (
        run("compliance", INPUT=str(CASES / "instrument_headers.csv"), CRITERION="AS 2187.2 long term")["VERDICT"]
        == "fails"
    )
    assert (
        run("compliance", INPUT=str(CASES / "frequency_bounds.csv"), CRITERION="BS 7385-2")["VERDICT"] != "incomplete"
    )
    assert run("fitvibration", INPUT=str(CASES / "vector_sum.csv")).warned("vector sum")
    assert run("fitvibration", INPUT=str(CASES / "three_header_rows.csv"))["PPV_K"] == approx(1000, rel=0.01)


@pytest.mark.parametrize("way", ["path", "layer", "selection"])
def test_an_xls_is_refused_though_qgis_opens_it(way, project, tmp_path):
    path = xls(tmp_path / "log.XLS", [["date", "ppv"], ["2027-03-01", 0.12], ["2027-03-02", 0.6]])
    loaded = project.addMapLayer(QgsVectorLayer(path, "log", "ogr"))
    assert loaded.featureCount() == 2
    given = {"path": path, "layer": loaded, "selection": selected(loaded, "ppv > 0.5")}
    assert "Save it as .xlsx" in refusal("compliance", INPUT=given[way], CRITERION="BS 6472-2")


@pytest.mark.parametrize("zone", ["Z", "+00:00", "+10:00"])
def test_a_zone_is_noticed_in_text_and_in_a_geopackage(zone, tmp_path):
    moment = f"2027-01-04T11:00:00{zone}"
    package = ogr.GetDriverByName("GPKG").CreateDataSource(str(tmp_path / "log.gpkg"))
    table = package.CreateLayer("log", geom_type=ogr.wkbNone)
    table.CreateFields([ogr.FieldDefn("date", ogr.OFTDateTime), ogr.FieldDefn("ppv", ogr.OFTReal)])
    row = ogr.Feature(table.GetLayerDefn())
    row["date"], row["ppv"] = moment, 1.0
    table.CreateFeature(row)
    del package, table
    for source in (str(tmp_path / "log.gpkg"), layer({"date": moment, "ppv": 1})):
        assert run("compliance", INPUT=source).warned("site's clock time")
    assert not run("compliance", INPUT=layer({"date": datetime(2027, 1, 4, 11), "ppv": 1})).warned("clock time")


def test_joined_columns_that_look_like_ours_are_named(project):
    blasts, design = project.addMapLayers(
        [blast(id="A"), layer({"id": "A", "stemming": 0.5, "diameter": 89}, name="design")]
    )
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(design)
    join.setJoinFieldName("id")
    join.setTargetFieldName("id")
    blasts.addJoin(join)
    result = run("airblast", INPUT=blasts, RECEIVERS=spots((400, 0)))
    assert result.warned("'design_stemming' is not used") and result.warned("'design_diameter' is not used")
