"""An empty site, and what a project remembers."""

from osgeo import gdal
from qgis.core import QgsApplication, QgsFeature, QgsGeometry, QgsProject, QgsRasterLayer, QgsVectorLayer
from support import CRS, blast, dem, hills, line, point, refusal, run, spots

from blastimpact.engine.assessment import criteria
from blastimpact.provider.site import Site
from blastimpact.provider.write.new_site import load_site

DRAWN = {
    "blasts": (point(), {"charge": 20}),
    "receivers": (point(60, 0), {"use": "school"}),
    "barriers": (line((20, -9), (20, 9)), {"height": 5}),
    "plant": (point(), {"equipment": "drilling rig"}),
    "tunnels": (line((0, 0), (50, 0)), {"machine": "TBM", "depth": 20, "k": 3}),
}


def test_a_site_drawn_with_only_what_its_forms_demand_runs(tmp_path):
    path = run("newsite", CRS=CRS, OUTPUT=str(tmp_path / "site.gpkg"))["OUTPUT"]
    layers = {}
    for name, (wkt, cells) in DRAWN.items():
        layers[name] = layer = QgsVectorLayer(f"{path}|layername={name}")
        feature = QgsFeature(layer.fields())
        demanded = {
            f.name()
            for f in layer.fields()
            if f.constraints().constraints() & f.constraints().Constraint.ConstraintNotNull
        }
        assert (
            not layer.featureCount() and layer.crs().authid() == CRS and demanded - {"fid", "id"} == set(cells) - {"k"}
        )
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        for column, value in cells.items():
            feature[column] = value
        assert layer.startEditing() and layer.addFeature(feature) and layer.commitChanges()
    jobs = {"airblast": "blasts", "vibration": "blasts", "plantnoise": "plant", "tunnelling": "tunnels"}
    for algorithm, sources in jobs.items():
        result = run(
            algorithm, INPUT=layers[sources], RECEIVERS=layers["receivers"], BARRIERS=layers["barriers"], LIMIT=1
        )
        assert result["EXCEEDANCES"] == 1 and not result.warned("not used")
    field = layers["blasts"].fields().field("diameter")
    assert field.alias() == "Hole diameter (mm)" and field.editorWidgetSetup().config()["Min"] == 15
    assert {"school": "school"} in layers["receivers"].fields().field("use").editorWidgetSetup().config()["map"]
    assert "already exists" in refusal("newsite", CRS=CRS, OUTPUT=path)
    assert "CRS is not set" in refusal("newsite", OUTPUT=str(tmp_path / "other.gpkg"))


def test_drawing_in_one_layer_leaves_the_empty_ones_readable(project, tmp_path):
    load_site(project, run("newsite", CRS=CRS, OUTPUT=str(tmp_path / "site.gpkg"))["OUTPUT"])
    errors, (blasts,) = [], project.mapLayersByName("Blasts")
    gdal.PushErrorHandler(lambda level, number, text: errors.append(text))
    try:
        feature = QgsFeature(blasts.fields())
        feature.setGeometry(QgsGeometry.fromWkt(point()))
        assert blasts.startEditing() and blasts.addFeature(feature) and blasts.commitChanges(False)
        sizes = sorted((each.featureCount(), each.extent().isNull()) for each in project.mapLayers().values())
        blasts.rollBack()
    finally:
        gdal.PopErrorHandler()
    assert sizes == [(0, True)] * 4 + [(1, False)] and not errors


def offered(name):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"blastimpact:{name}")
    return {each.name(): each.defaultValueForGui() for each in algorithm.parameterDefinitions()}


def test_a_project_remembers_a_dialogs_site_but_no_result_and_no_lost_layer(project, tmp_path):
    blasts, houses, terrain = project.addMapLayers([blast(), spots((90, 0)), QgsRasterLayer(dem(hills(1)), "dem")])
    assert offered("airblast")["DEM"] == terrain.id()
    results = project.addMapLayer(run("vibration", INPUT=blasts, RECEIVERS=houses)["RESULTS"])
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("blastimpact:airblast")
    for receivers in (houses, results):
        algorithm.preprocessParameters(
            {"INPUT": blasts.id(), "RECEIVERS": receivers.id(), "CRITERION": "ANZEC", "KS": 90}
        )
    saved = QgsProject()
    assert project.write(str(tmp_path / "site.qgz")) and saved.read(project.fileName())
    assert Site(saved).layer("RECEIVERS") == houses.id() and Site(saved).settings("airblast")["KS"] == 90
    assert [offered("airblast")[name] for name in ("RECEIVERS", "CRITERION", "KS")] == [houses.id(), "ANZEC", 180]
    assert not offered("airblast")["DEM"]
    project.removeMapLayer(houses)
    assert not offered("vibration")["RECEIVERS"]


def test_a_dialog_shows_every_criterions_values():
    text = QgsApplication.processingRegistry().algorithmById("blastimpact:airblast").shortHelpString()
    for name in criteria.names(["dBL"]):
        entry = text.split(f"<b>{name}</b>")[1].split("</p>")[0]
        assert all(f"{rule.limit:g}" in entry for rule in criteria.criterion(name))
