"""The steps of a model spare its inputs and each other's outputs, and their results load as one run."""

import pytest
from exports import blastware, folder
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterString,
    QgsVectorLayer,
)
from started import processing
from support import TEMP, Log, blast, layer, line, run, spots
from writing import contents

from blastimpact.provider.read.vectors import layer_names

FULL = "Full assessment of blasts"
CONTOURS = {
    "dbl:dBL contours": ("airblast_dbl_contours", "dBL"),
    "dba:dBA contours": ("airblast_dba_contours", "dBA"),
    "ppv:PPV contours": ("vibration_ppv_contours", "PPV"),
    "gbn:Ground-borne contours": ("vibration_dba_contours", "dBA"),
}


def site():
    return {"BLASTS": blast(), "RECEIVERS": spots((200, 0))}


def complaint(model, parameters):
    """Why a model is refused, which QGIS 3.22 says only in the log."""
    log = Log()
    with pytest.raises(QgsProcessingException) as refused:
        processing.run(model, parameters, feedback=log)
    return " ".join([*log.warnings, str(refused.value)])


def test_four_contour_outputs_in_one_geopackage_are_four_layers(tmp_path):
    path, context = tmp_path / "all.gpkg", QgsProcessingContext()
    for _ in range(2):  # a rerun replaces them, also in a context that remembers the first
        if hasattr(context, "clearModelResult"):  # or newer QGIS would skip the steps that it has run
            context.clearModelResult()
        log, job = Log(), {**site(), **dict.fromkeys(CONTOURS, str(path))}
        results = processing.run(f"blastimpact:{FULL}", job, feedback=log, context=context)
        assert sorted(layer_names(path)) == sorted(table for table, _ in CONTOURS.values())
        assert not [warning for warning in log.warnings if "earlier run" in warning]
    for output, (table, metric) in CONTOURS.items():
        lines = QgsVectorLayer(results[output])
        assert results[output] == f"{path}|layername={table}" and lines.labelsEnabled()
        assert {row["metric"] for row in lines.getFeatures()} == {metric}
    again = {"INPUT": blast(), "CONTOURS": results["ppv:PPV contours"]}
    assert processing.run("blastimpact:vibration", again, context=context)["CONTOURS"] == again["CONTOURS"]


def test_a_model_is_refused_before_its_first_step_writes(tmp_path):
    houses = run("vibration", INPUT=blast(), RECEIVERS=spots((200, 0)), RESULTS=str(tmp_path / "houses.shp"))["RESULTS"]
    before, first = contents(tmp_path), {"dbl:dBL contours": str(tmp_path / "lines.shp")}
    over_input = {"BLASTS": blast(), "RECEIVERS": houses, "gbn:Receiver results": houses}
    assert "would overwrite the model's input RECEIVERS" in complaint(f"blastimpact:{FULL}", over_input | first)
    shared = {"gbn:Ground-borne contours": first["dbl:dBL contours"]}
    assert "would both be written" in complaint(f"blastimpact:{FULL}", site() | first | shared)
    drawing = {"gbn:Receiver results": str(tmp_path / "results.dxf")}
    assert "cannot hold this output" in complaint(f"blastimpact:{FULL}", site() | first | drawing)
    assert contents(tmp_path) == before


def chain(*destinations):
    """A model that was never saved, of steps in turn that write contours to fixed places. It has an unused input."""
    model, source = QgsProcessingModelAlgorithm("Own"), QgsProcessingModelChildParameterSource
    for name in ("BLASTS", "NOTES"):
        model.addModelParameter(
            QgsProcessingParameterFeatureSource(name, optional=True), QgsProcessingModelParameter(name)
        )
    for number, (output, _) in enumerate(destinations):
        step = QgsProcessingModelChildAlgorithm("blastimpact:vibration")
        step.setChildId(f"step{number}")
        step.addParameterSources("INPUT", [source.fromModelParameter("BLASTS")])
        step.addParameterSources("CELL_SIZE", [source.fromStaticValue(20)])
        made = QgsProcessingModelOutput(f"out{number}", f"out{number}")
        made.setChildId(step.childId())
        made.setChildOutputName(output)
        step.setModelOutputs({made.name(): made})
        if number:
            step.addParameterSources("THREADS", [source.fromChildOutput(f"step{number - 1}", "EXCEEDANCES")])
        model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    places = {f"out{number}": str(destination) for number, (_, destination) in enumerate(destinations)}
    return model, {each.name(): places[each.description()] for each in model.destinationParameterDefinitions()}


def saved(model, folder):
    path = str(folder / "own.model3")
    assert model.toFile(path)
    model.setSourceFilePath(path)
    return model


def test_the_steps_of_an_unsaved_model_spare_each_other_and_its_inputs(tmp_path):
    def job(*destinations, **inputs):
        model, outputs = chain(*destinations)
        return model, {"BLASTS": blast(), **inputs, **outputs}

    processing.run(*job(*[("CONTOURS", tmp_path / "all.gpkg")] * 3))
    assert sorted(layer_names(tmp_path / "all.gpkg")) == ["all", "vibration_ppv_contours", "vibration_ppv_contours_2"]
    for output, name in (("CONTOURS", "a.shp"), ("REPORT", "a.html")):
        assert "would overwrite an earlier step's output" in complaint(*job(*[(output, tmp_path / name)] * 2))
    notes = tmp_path / "a.shp"
    assert "would overwrite the model's layer NOTES" in complaint(*job(("BANDS", notes), NOTES=str(notes)))


def test_a_models_results_are_one_group_under_its_sources(project):
    model = QgsApplication.processingRegistry().algorithmById(f"blastimpact:{FULL}")
    blasts, wall = project.addMapLayers([blast(), layer((line((50, -9), (50, 9)), {"height": 5}), name="wall")])
    for _ in range(2):
        outputs = {
            name: QgsProcessingOutputLayerDefinition(TEMP, project) for name in [*CONTOURS, "gbn:Receiver results"]
        }
        processing.runAndLoadResults(model, {**site(), "BLASTS": blasts.id(), "BARRIERS": wall.id(), **outputs})
    top = project.layerTreeRoot().children()
    assert {node.name() for node in top[:2]} == {"blasts", "wall"}
    assert [(group.name(), len(group.children())) for group in top[2:]] == [(f"{FULL} (2)", 5), (FULL, 5)]
    assert top[3].children()[0].name() == "Receiver results"


def test_the_group_is_named_for_the_models_scenario(project):
    model, outputs = chain(("CONTOURS", TEMP), ("BANDS", TEMP))
    model.addModelParameter(QgsProcessingParameterString("SCENARIO"), QgsProcessingModelParameter("SCENARIO"))
    processing.runAndLoadResults(model, {"BLASTS": blast(), "SCENARIO": "Stage 2", **outputs})
    assert [(group.name(), len(group.children())) for group in project.layerTreeRoot().children()] == [("Stage 2", 2)]


def test_a_model_may_write_again_into_a_folder_that_it_is_given(project, tmp_path):
    model, outputs = chain(("CONTOURS", tmp_path / "lines.csv"))
    folder = QgsProcessingParameterFile("outdir", behavior=QgsProcessingParameterFile.Behavior.Folder)
    model.addModelParameter(folder, QgsProcessingModelParameter("outdir"))
    for charge in (5, 500):
        before = contents(tmp_path)
        processing.run(saved(model, tmp_path), {"BLASTS": blast(charge=charge), "outdir": str(tmp_path), **outputs})
        assert contents(tmp_path) != before


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "ods"])
def test_the_events_model_gives_the_same_again_with_its_tables_among_the_events(suffix, tmp_path):
    events = folder(tmp_path / "site", a_txt=blastware())
    tables = {f"check:{name}": str(tmp_path / "site" / f"{name}.{suffix}") for name in ("Events", "Monitors")}
    for _ in range(2):
        result = run("From seismograph events to compliance", FOLDER=events, **tables)
        assert len(result.rows("check:Events")) == 1


def test_models_within_a_model_do_not_share_a_report(tmp_path):
    model = QgsProcessingModelAlgorithm("Two designs")
    for name in ("light", "heavy"):
        model.addModelParameter(QgsProcessingParameterFeatureSource(name), QgsProcessingModelParameter(name))
        step = QgsProcessingModelChildAlgorithm(f"blastimpact:{FULL}")
        step.setChildId(name)
        step.addParameterSources("BLASTS", [QgsProcessingModelChildParameterSource.fromModelParameter(name)])
        report = QgsProcessingModelOutput(f"{name} report", f"{name} report")
        report.setChildId(name)
        report.setChildOutputName("dbl:Airblast report")
        step.setModelOutputs({report.name(): report})
        model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    reports = {each.name(): str(tmp_path / "report.html") for each in model.destinationParameterDefinitions()}
    job = {"light": blast(charge=5), "heavy": blast(charge=500), **reports}
    assert "would both be written" in complaint(saved(model, tmp_path), job)
    assert not (tmp_path / "report.html").exists()


def test_the_airblast_limit_lies_on_top_with_its_bands(project):
    names = [*CONTOURS, *(name.replace("contours", "bands") for name in CONTOURS)]
    outputs = {name: QgsProcessingOutputLayerDefinition(TEMP, project) for name in names}
    processing.runAndLoadResults(f"blastimpact:{FULL}", {**site(), **outputs})
    nodes = project.layerTreeRoot().findLayers()
    assert [node.name() for node in nodes[:2]] == ["dBL contours", "PPV contours"]
    assert [node.name() for node in nodes if "bands" in node.name() and node.isVisible()] == ["dBL bands"]
