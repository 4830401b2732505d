"""An output never replaces an input or another output, in any format and however either is given."""

import os
import shutil
import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import oracle
import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProperty,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from support import SHARED, X0, Y0, Log, blast, dem, layer, point, refusal, run, spots
from writing import Meanwhile, appended_to, contents, dump

from blastimpact.provider.read.vectors import layer_names
from blastimpact.provider.run import Run
from blastimpact.provider.write.loading import Presentation
from blastimpact.provider.write.outputs import Outputs


def site():
    return {"INPUT": blast(), "RECEIVERS": spots((200, 0), owner="Ames")}


def sql(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


@pytest.mark.parametrize("suffix", sorted({*QgsVectorFileWriter.supportedFormatExtensions(), "kmz", "mif"}))
def test_every_offered_format_is_whole_or_refused(suffix, tmp_path):
    path = tmp_path / f"r.{suffix}"
    job = {
        "INPUT": blast(),
        "RECEIVERS": layer(point(100, 0), (None, {"id": "B"}), point(200, 0)),
        "RESULTS": str(path),
    }
    try:
        result = run("vibration", **job)
    except Exception as error:
        assert "Use .gpkg" in str(error) and "Traceback" not in str(error) and not contents(tmp_path)
        assert suffix not in ("gpkg", "shp", "geojson", "csv", "xlsx", "ods", "kml", "sqlite", "gml", "tab")
    else:
        assert [round(float(cell)) for cell in result.column("ppv_dist") if cell] == [100, 200]
        assert len(result.rows()) == 3


def test_a_courtyard_that_touches_its_wall_keeps_its_shape_in_kml(tmp_path):
    """In degrees the wall's middle moves off the straight line between its ends, one way or the other."""

    def ring(*corners):
        return "({})".format(", ".join(f"{X0 + x} {Y0 + y}" for x, y in (*corners, corners[0])))

    outer = ring((100, 0), (160, 0), (160, 60), (100, 60))
    yards = [ring((130, 0), (135, 9), (125, 9)), ring((130, 60), (135, 51), (125, 51))]
    houses = layer(*(f"Polygon ({outer}, {yard})" for yard in yards))
    result = run("vibration", INPUT=blast(), RECEIVERS=houses, RESULTS=str(tmp_path / "r.kml"))
    back = run("vibration", INPUT=blast(), RECEIVERS=result["RESULTS"])
    assert back.column("ppv_dist") == approx([100, 100], abs=0.01) and result.warned("are repaired")


@pytest.mark.skipif(not (SHARED / "bilbao").exists(), reason="the real data is not here")
def test_bilbaos_footprints_all_reach_kml(tmp_path):
    shot = layer(("Point (501000 4795000)", {"charge": 5.0}), crs="EPSG:25830")
    result = run("vibration", INPUT=shot, RECEIVERS=str(SHARED / "bilbao/buildings.gpkg"), RESULTS=f"{tmp_path}/r.kml")
    assert sum(not shape.isEmpty() for shape in result.column("geometry")) == 1520


@pytest.mark.parametrize("suffix", ["gpkg", "sqlite"])
def test_a_table_that_is_read_is_never_replaced(suffix, tmp_path, project):
    path = tmp_path / f"site.{suffix}"
    run("vibration", CONTOURS=f"{path}|layername=first", INPUT=blast())
    houses = run("vibration", RESULTS=f"{path}|layername=my houses", **site())["RESULTS"]
    sql(path, 'CREATE VIEW near AS SELECT * FROM "My Houses"; CREATE VIEW nearer AS SELECT * FROM near')
    if suffix == "gpkg":
        sql(path, "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('nearer', 'attributes')")
    (tmp_path / "houses.vrt").write_text(
        f'<OGRVRTDataSource><OGRVRTLayer name="h"><SrcDataSource>{path}</SrcDataSource>'
        "<SrcLayer>my houses</SrcLayer></OGRVRTLayer></OGRVRTDataSource>"
    )
    loaded, joined = project.addMapLayers([QgsVectorLayer(houses, "Houses"), spots((9, 9), owner="Ames")])
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(loaded)
    join.setJoinFieldName("owner")
    join.setTargetFieldName("owner")
    joined.addJoin(join)
    inputs = [
        houses,
        loaded,
        loaded.id(),
        "Houses",
        QgsProperty.fromValue(loaded.id()),
        QgsProcessingFeatureSourceDefinition(loaded.id(), True),
        f"ogr://{houses}",
        f"{path}|layerid={layer_names(path).index('my houses')}",
        f"{path}|layername=nearer",
        str(tmp_path / "houses.vrt"),
        joined,
        QgsVectorLayer(f"?layer_ref={loaded.id()}:h&query=SELECT * FROM h", "query", "virtual"),
    ]
    targets = [f"ogr:dbname='{path}' table=\"MY HOUSES\" (geom)", appended_to(houses, owner="owner")]
    if suffix == "sqlite":
        inputs.append(QgsVectorLayer(f"dbname='{path}' table=\"my houses\" (geometry)", "houses", "spatialite"))
        targets += [
            f"{prefix}dbname='{path}' table=\"my houses\" (geom)" for prefix in ("spatialite:", "spatialite://")
        ]
    before = dump(path)
    for given, target in [*((given, houses) for given in inputs), *((loaded, target) for target in targets)]:
        message = refusal("vibration", INPUT=blast(), RECEIVERS=given, RESULTS=target)
        assert "would overwrite the input RECEIVERS" in message, (given, target)
    assert "the input MORE_BARRIERS" in refusal("airblast", MORE_BARRIERS=[loaded], RESULTS=houses, **site())
    assert "is a view" in refusal("vibration", RESULTS=f"{path}|layername=near", **site())
    assert dump(path) == before
    run("vibration", INPUT=blast(), RECEIVERS=loaded, RESULTS=f"{path}|layername=houses")
    assert dump(path)["my houses"] == before["my houses"] and len(dump(path)["houses"]) == loaded.featureCount() == 1


def test_a_spatialite_table_is_replaced_alone(tmp_path):
    path = tmp_path / "site.db"
    outputs = {name: f"spatialite://dbname='{path}' table=\"{name}\" (geom)" for name in ("RESULTS", "CONTOURS")}
    run("vibration", LEVELS="5 10", **site(), **outputs)
    result = run("vibration", PPV_K=500, RESULTS=outputs["RESULTS"], **site())
    assert result.one("ppv_pred") == approx(oracle.ppv(200, 50, 500))
    assert QgsVectorLayer(f"dbname='{path}' table=\"CONTOURS\" (geometry)", "", "spatialite").featureCount() == 2


def test_a_geopackages_raster_and_its_own_tables_are_kept(tmp_path):
    path = tmp_path / "site.gpkg"
    gdal.Translate(str(path), dem(lambda x, y: 300 + 0 * x), creationOptions=["RASTER_TABLE=dem"]).FlushCache()
    before = dump(path)
    for table, words in (("DEM", "is a raster"), ("gpkg_contents", "for itself"), ("layer_styles", "for itself")):
        assert words in refusal("vibration", DEM=str(path), RESULTS=f"{path}|layername={table}", **site())
    assert "its layers would be lost" in refusal("vibration", REPORT=str(path), **site())
    run("vibration", DEM=str(path), RESULTS=f"{path}|layername=results", **site())
    assert dump(path)["dem"] == before["dem"]


def test_a_mosaics_tiles_and_an_inputs_sidecars_are_kept(tmp_path):
    tile = dem(lambda x, y: 300 + 0 * x, path=tmp_path / "tile.tif")
    gdal.BuildVRT(str(tmp_path / "inner.vrt"), [tile]).FlushCache()
    gdal.BuildVRT(str(tmp_path / "outer.vrt"), [str(tmp_path / "inner.vrt")]).FlushCache()
    gdal.Translate(str(tmp_path / "grid.bil"), tile, format="EHdr").FlushCache()
    houses = run("vibration", RESULTS=str(tmp_path / "houses.shp"), **site())["RESULTS"]
    shutil.copy(tmp_path / "houses.dbf", tmp_path / "log.dbf")
    (tmp_path / "air.csv").write_text("height,temperature\n0,10\n500,7\n")
    before = contents(tmp_path)
    for algorithm, job in (
        ("vibration", {"DEM": str(tmp_path / "outer.vrt"), "RASTER": tile}),
        ("vibration", {"DEM": str(tmp_path / "grid.bil"), "BANDS": str(tmp_path / "grid.shp")}),
        ("vibration", {"RECEIVERS": houses, "REPORT": str(tmp_path / "houses.dbf")}),
        ("vibration", {"RECEIVERS": str(tmp_path / "houses.dbf"), "BANDS": houses}),
        ("fitvibration", {"INPUT": str(tmp_path / "log.dbf"), "RESIDUALS": str(tmp_path / "log.shp")}),
        ("airblast", {"SOUNDING": str(tmp_path / "air.csv"), "CONTOURS": str(tmp_path / "air.csv")}),
    ):
        assert "would overwrite" in refusal(algorithm, **{"INPUT": blast(), **job}), job
    assert before.items() <= contents(tmp_path).items()  # QGIS adds the grid's statistics


def test_an_event_is_kept_but_the_table_of_events_beside_it_is_replaced(tmp_path):
    events = tmp_path / "events"
    run("example", FOLDER=str(tmp_path))
    event = next(events.rglob("*.csv"))
    assert "in the input INPUT" in refusal("importevents", INPUT=str(events), EVENTS=str(event))
    first, second = (run("importevents", INPUT=str(events), EVENTS=str(events / "all.csv")) for _ in range(2))
    assert first["EVENTS"] == second["EVENTS"]


def test_two_outputs_never_share_a_place(tmp_path):
    (tmp_path / "real").mkdir()
    (tmp_path / "link").symlink_to(tmp_path / "real")
    for outputs in (
        {"CONTOURS": "real/a.shp", "BANDS": "link/A.shp"},
        {"CONTOURS": "real/a.shp", "REPORT": "real/a.dbf"},
        {"CONTOURS": "real/a.gpkg", "REPORT": "real/a.gpkg"},
        {"CONTOURS": "real/a.gpkg|layername=bands", "BANDS": "link/a.gpkg"},
        {"CONTOURS": "real/a.xlsx|layername=one", "BANDS": "real/a.xlsx|layername=two"},
    ):
        outputs = {name: f"{tmp_path}/{place}" for name, place in outputs.items()}
        assert "would both be written" in refusal("vibration", INPUT=blast(), **outputs)
    run("vibration", INPUT=blast(), CONTOURS=f"{tmp_path}/real/a.gpkg", BANDS=f"{tmp_path}/link/a.gpkg")
    assert sorted(layer_names(tmp_path / "real/a.gpkg")) == ["bands", "contours"]


def test_a_workbooks_other_sheets_are_kept(tmp_path):
    book = gdal.GetDriverByName("XLSX").Create(str(tmp_path / "job.xlsx"), 0, 0, 0, gdal.GDT_Unknown)
    source = gdal.OpenEx(run("vibration", RESULTS=str(tmp_path / "r.csv"), **site())["RESULTS"])
    for sheet in ("costs", "results"):
        book.CopyLayer(source.GetLayer(0), sheet)
    del book
    assert "would lose costs" in refusal("vibration", RESULTS=f"{tmp_path}/job.xlsx|layername=results", **site())


@pytest.mark.parametrize("suffix", ["gpkg", "sqlite"])
def test_appending_keeps_the_rows_that_were_there(suffix, tmp_path):
    target = run("vibration", RESULTS=f"{tmp_path}/all.{suffix}|layername=runs", **site())["RESULTS"]
    result = run("vibration", RESULTS=appended_to(target, ppv_pred="ppv_pred * 2", owner="'Bell'"), **site())
    assert result.column("owner") == ["Ames", "Bell"] and result.column("ppv_dist") == [approx(200), None]
    assert result.column("ppv_pred") == approx([oracle.ppv(200, 50), 2 * oracle.ppv(200, 50)])
    assert [shape.asPoint().x() for shape in result.column("geometry")] == [X0 + 200] * 2
    for wrong, words in (
        (appended_to(target, peak="ppv_pred"), "has no field 'peak'"),
        (appended_to(target, owner="name"), "cannot be worked out from name"),
        (appended_to(f"{target}2", owner="owner"), "does not exist"),
        (appended_to(f"{tmp_path}/all.shp", owner="owner"), "cannot be appended to all.shp"),
    ):
        assert words in refusal("vibration", RESULTS=wrong, **site())
    assert len(result.rows()) == 2


def test_a_memory_layer_that_is_read_is_left_alone(project):
    houses = project.addMapLayer(spots((200, 0), owner="Ames"))
    for target in (f"memory:{houses.name()}", appended_to(f"memory://{houses.source()}", owner="owner")):
        assert run("vibration", INPUT=blast(), RECEIVERS=houses, RESULTS=target).one("owner") == "Ames"
    assert houses.featureCount() == 1 and houses.fields().names() == ["owner"]


@pytest.mark.parametrize("late", [False, True], ids=["locked before", "locked during the run"])
@pytest.mark.parametrize("lock", ["BEGIN IMMEDIATE", "BEGIN; SELECT * FROM gpkg_contents"], ids=["writer", "reader"])
def test_a_locked_geopackage_keeps_every_output(lock, late, tmp_path, monkeypatch):
    monkeypatch.setattr("blastimpact.provider.write.packages.WAIT", 0.1)
    files = {"RESULTS": "a.gpkg", "CONTOURS": "b.gpkg", "BANDS": "c.gpkg", "RASTER": "d.tif"}
    outputs = {name: str(tmp_path / file) for name, file in files.items()}

    def state():
        return [dump(tmp_path / f"{name}.gpkg") for name in "abc"], (tmp_path / "d.tif").read_bytes()

    run("vibration", CELL_SIZE=20, **site(), **outputs)
    before = state(), set(contents(tmp_path))
    with closing(sqlite3.connect(tmp_path / "b.gpkg")) as other:
        feedback = Meanwhile(lambda: other.executescript(lock))
        if not late:
            feedback.setProgressText("")
        message = refusal("vibration", PPV_K=500, CELL_SIZE=20, feedback=feedback, **site(), **outputs)
    assert "b.gpkg is in use" in message and len(message) < 300 and (state(), set(contents(tmp_path))) == before


def test_a_loaded_geopackage_shows_the_new_rows_and_keeps_unsaved_edits(tmp_path, project):
    path = tmp_path / "site.gpkg"
    sources = [
        run("vibration", RESULTS=f"{path}|layername={name}", **site())["RESULTS"] for name in ("mine", "results")
    ]
    mine, results = project.addMapLayers([QgsVectorLayer(source) for source in sources])
    mine.startEditing()
    mine.changeAttributeValue(1, mine.fields().indexOf("owner"), "Bell")
    run("vibration", PPV_K=500, RESULTS=sources[1], CONTOURS=f"{path}|layername=lines", **site())
    results.reload()
    assert mine.commitChanges() and "Bell" in dump(path)["mine"][0]
    assert [row["ppv_pred"] for row in results.getFeatures()] == approx([oracle.ppv(200, 50, 500)])
    assert QgsVectorLayer(f"{path}|layername=lines").labelsEnabled()


@pytest.mark.parametrize("exists", [True, False])
def test_another_programs_change_to_a_geopackage_is_never_undone(exists, tmp_path, monkeypatch):
    path, store = tmp_path / "r.gpkg", Presentation.store_within
    if exists:
        run("vibration", RESULTS=str(path), **site())

    def interrupted(*arguments):
        sql(path, "CREATE TABLE notes AS SELECT 'mine'")
        store(*arguments)

    monkeypatch.setattr(Presentation, "store_within", interrupted)
    assert "while this run wrote to it" in refusal("vibration", RESULTS=str(path), **site())
    assert dump(path)["notes"] == [("mine",)]


def test_outputs_take_the_projects_layers_when_made_and_touch_the_disk_when_entered(tmp_path, project):
    path = run("vibration", RESULTS=str(tmp_path / "houses.shp"), **site())["RESULTS"]
    houses, context = project.addMapLayer(QgsVectorLayer(path)), QgsProcessingContext()
    context.setProject(project)
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("blastimpact:vibration")
    parameters = {"RECEIVERS": houses.id(), "RESULTS": f"{tmp_path}/new/r.gpkg", "BANDS": path}
    before, refusals = tmp_path.stat().st_mtime_ns, []
    outputs = Outputs(Run(algorithm, parameters, context, Log(), str))
    assert tmp_path.stat().st_mtime_ns == before
    project.clear()

    def enter():
        with pytest.raises(ValueError) as refused, outputs:
            pass
        refusals.append(str(refused.value))

    thread = threading.Thread(target=enter)
    thread.start()
    thread.join()
    assert "BANDS would overwrite the input RECEIVERS" in refusals[0]


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="only Linux lists a process's open files")
@pytest.mark.parametrize("suffix", ["shp", "gpkg"])
def test_no_file_is_still_open_when_it_is_moved(suffix, tmp_path, monkeypatch):
    """Windows could not move it. QGIS keeps a file open after `getFeatures`, so a style must not call that."""
    still_open, move = [], os.replace

    def noting(source, target):
        still_open.extend(link for link in Path("/proc/self/fd").iterdir() if link.resolve() == Path(source))
        move(source, target)

    monkeypatch.setattr(os, "replace", noting)
    outputs = {name: f"{tmp_path}/{name}.{suffix}" for name in ("RESULTS", "CONTOURS", "BANDS", "PATHS")}
    run("airblast", RASTER=f"{tmp_path}/grid.tif", LIMIT=115, CELL_SIZE=20, **site(), **outputs)
    assert not still_open


def test_naming_a_new_sheet_does_not_lose_a_workbooks_only_one(tmp_path):
    book = tmp_path / "book.xlsx"
    for _ in range(2):
        run("vibration", RESULTS=f"{book}|layername=notes", **site())
    assert "would lose notes" in refusal("vibration", RESULTS=f"{book}|layername=more", **site())
    assert layer_names(book) == ["notes"]


def test_the_style_of_an_earlier_layer_of_the_same_name_is_kept(tmp_path):
    run("vibration", RESULTS=str(tmp_path / "r.shp"), **site())
    style = (tmp_path / "r.qml").read_bytes()
    assert run("vibration", INPUT=blast(), CELL_SIZE=50, RASTER=str(tmp_path / "r.tif")).warned("no stored style")
    assert (tmp_path / "r.qml").read_bytes() == style
    assert not run("vibration", RESULTS=str(tmp_path / "r.shp"), **site()).warned("no stored style")


def test_a_link_is_followed_and_a_private_file_stays_private(tmp_path):
    target, link = tmp_path / "results.csv", tmp_path / "latest.csv"
    target.write_text("old\n")
    target.chmod(0o600)
    link.symlink_to(target)
    run("vibration", RESULTS=str(link), **site())
    assert link.is_symlink() and "ppv_pred" in target.read_text() and target.stat().st_mode & 0o777 == 0o600
