"""A file that holds more than the one layer that is read never gives a pass."""

import pytest
from containers import FAR, HOUSE, LINK, NEAR, TWO_FOLDERS, area, folder, gpx, kml, pin, zipped
from osgeo import gdal
from qgis.core import QgsProject, QgsVectorFileWriter, QgsVectorLayer
from support import blast, layer, point, refusal, run, spots


def site(blasts):
    house = layer("Point ({} {})".format(*HOUSE), crs="EPSG:4326")
    return {"INPUT": blasts, "CHARGE": 100, "RECEIVERS": house, "LIMIT": 5}


def verdict(blasts):
    """1 with the near blast, 0 with the far one alone, and None if it is not judged."""
    return run("vibration", **site(blasts)).one("ppv_exceed")


def converted(source, target, driver):
    assert gdal.VectorTranslate(str(target), source, format=driver, selectFields=["Name"] * (driver != "DXF"))
    return str(target)


def package(path, **layers):
    for name, each in layers.items():
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.layerName = name
        if path.exists():
            options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        QgsVectorFileWriter.writeAsVectorFormatV3(each, str(path), QgsProject.instance().transformContext(), options)
    return str(path)


@pytest.mark.parametrize("name", ["blasts.kml", "blasts.kmz"])
def test_kml_of_several_folders_is_refused_until_one_is_named(name, tmp_path):
    path = kml(tmp_path / name, *TWO_FOLDERS)
    for given in (path, f"{path}|geometrytype=Point", QgsVectorLayer(path, "blasts")):
        assert "several folders (North, South)" in refusal("vibration", **site(given))
    assert "several folders" in refusal("vibration", INPUT=blast(), RECEIVERS=path)
    assert "several folders" in refusal("airblast", "CONTOURS", INPUT=blast(), MORE_BARRIERS=[path])
    assert [verdict(f"{path}|{way}") for way in ("layername=North", "layername=South", "layerid=0")] == [0, 1, 0]


def test_a_nested_folder_counts_and_an_empty_one_does_not(tmp_path):
    nested = kml(tmp_path / "nested.kml", folder("Pit", pin("far", FAR), folder("Next week", pin("near", NEAR))))
    assert "Next week" in refusal("vibration", **site(nested))
    assert verdict(kml(tmp_path / "spare.kml", TWO_FOLDERS[0], folder("Spare"))) == 0


@pytest.mark.parametrize("name", ["blasts.kml", "blasts.kmz"])
def test_a_link_to_more_kml_is_unread(name, tmp_path):
    assert verdict(kml(tmp_path / name, pin("far", FAR), LINK)) is None


@pytest.mark.parametrize("form", ["GPKG", "GML", "folder", "zip"])
def test_a_second_layer_stops_a_pass(form, tmp_path):
    source = kml(tmp_path / "source.kml", *TWO_FOLDERS)
    if form in ("GPKG", "GML"):
        path = converted(source, tmp_path / f"blasts.{form.lower()}", form)
    else:
        path = converted(source, tmp_path / "blasts", "ESRI Shapefile")
        path = zipped(tmp_path / "blasts.zip", tmp_path / "blasts") if form == "zip" else path
    result = run("vibration", **site(path))
    assert result.warned("several layers")
    assert result.one("ppv_exceed") != 0  # a folder's files come in any order
    named = QgsVectorLayer(f"/vsizip/{path}/North.shp", "blasts") if form == "zip" else f"{path}|layername=North"
    assert verdict(named) == 0


@pytest.mark.parametrize("other", ["near.gpx", "later/North.shp"])
def test_a_zip_with_a_file_that_gdal_does_not_list(other, tmp_path):
    files = tmp_path / "files"
    converted(kml(tmp_path / "far.kml", TWO_FOLDERS[0]), files, "ESRI Shapefile")
    assert verdict(zipped(tmp_path / "alone.zip", files)) == 0
    if other.endswith(".gpx"):
        gpx(files / other, NEAR)
    else:
        converted(kml(tmp_path / "near.kml", folder("North", pin("near", NEAR))), files / "later", "ESRI Shapefile")
    assert verdict(zipped(tmp_path / "both.zip", files)) is None


def test_a_second_layer_in_a_gpx_stops_a_pass(tmp_path):
    assert verdict(gpx(tmp_path / "waypoint.gpx", FAR)) == 0
    assert verdict(gpx(tmp_path / "both.gpx", FAR, NEAR)) is None
    assert "only in tracks" in refusal("vibration", **site(gpx(tmp_path / "track.gpx", None, NEAR)))


@pytest.mark.parametrize("driver", ["KML", "GPKG", "GML", "GeoJSON"])
def test_every_kind_of_geometry_in_one_layer_is_read(driver, tmp_path):
    path = kml(tmp_path / "mixed.kml", pin("far", FAR), area("near", NEAR))
    if driver != "KML":
        path = converted(path, tmp_path / f"mixed.{driver.lower()}", driver)
    assert verdict(path) == 1


def test_every_kind_of_geometry_in_a_dxf_is_read(tmp_path):
    entities = ["0", "POINT", "8", "far", "10", "5000", "20", "0"]
    entities += ["0", "LINE", "8", "near", "10", "100", "20", "-9", "11", "100", "21", "9"]
    (tmp_path / "b.dxf").write_text(
        "\n".join(["0", "SECTION", "2", "ENTITIES", *entities, "0", "ENDSEC", "0", "EOF\n"])
    )
    result = run("vibration", INPUT=str(tmp_path / "b.dxf"), CHARGE=9, RECEIVERS=layer("Point (0 0)", crs=None))
    assert result.one("ppv_dist") == pytest.approx(100)


TABLES = {
    "HOLES": lambda: layer((point(), {"time": 0, "charge": 1})),
    "LAWS": lambda: layer({"k": 500, "b": 1.6}),
    "LIMITS": lambda: layer({"metric": "PPV", "limit": 50}),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_second_layer_of_holes_laws_or_limits_stops_a_pass(name, tmp_path):
    path = package(tmp_path / "tables.gpkg", first=TABLES[name](), second=TABLES[name]())
    given = {"INPUT": blast(charge=1), "RECEIVERS": spots((900, 0)), "LIMIT": 5}
    results = [run("vibration", **given, **{name: source}) for source in (path, f"{path}|layername=first")]
    assert [result.one("ppv_exceed") for result in results] == [None, 0]


def test_unread_receivers_leave_the_charge_and_the_report_incomplete(tmp_path):
    path = package(tmp_path / "houses.gpkg", far=spots((900, 0)), near=spots((30, 0)))
    given = {"INPUT": blast(), "RECEIVERS": path}
    assert run("chargelimit", **given, PPV_LIMIT=5).one("chg_exceed") is None
    with open(run("vibration", "REPORT", **given, LIMIT=5)["REPORT"], encoding="utf-8") as report:
        assert "incomplete" in report.read()


def test_a_projects_layer_stays_sound_when_its_geopackage_gains_another(tmp_path):
    path = package(tmp_path / "site.gpkg", blasts=blast(charge=1))
    loaded = QgsProject.instance().addMapLayer(QgsVectorLayer(path, "blasts"))
    package(tmp_path / "site.gpkg", houses=spots((900, 0)))
    assert run("vibration", INPUT=loaded.id(), RECEIVERS=spots((900, 0)), LIMIT=5).one("ppv_exceed") == 0
    QgsProject.instance().clear()
