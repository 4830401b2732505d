"""A run in the background takes what it needs of the project as it begins, and reads it on its own thread."""

import threading

import oracle
import pytest
from pytest import approx
from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsExpressionContextUtils,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsProperty,
    QgsRasterLayer,
    qgsfunction,
)
from qgis.PyQt.QtCore import QEventLoop
from support import TEMP, Log, Results, blast, dem, refusal, run, spots

from blastimpact.provider.fields import make_field


class Background:
    """A run as a dialog makes it. It is prepared at once, and done by `finish`."""

    def __init__(self, name, **parameters):
        self.log, self.context = Log(), QgsProcessingContext()
        self.context.setProject(QgsProject.instance())
        self.algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"blastimpact:{name}")
        self.task = QgsProcessingAlgRunnerTask(self.algorithm, {"RESULTS": TEMP, **parameters}, self.context, self.log)

    def finish(self):
        loop, results = QEventLoop(), Results()
        self.task.executed.connect(lambda ok, made: (results.update(made), loop.quit()))
        QgsApplication.taskManager().addTask(self.task)
        loop.exec()
        if "RESULTS" in results:
            results["RESULTS"] = QgsProcessingUtils.mapLayerFromString(results["RESULTS"], self.context)
        return results


@pytest.fixture
def watched(project):
    """Houses with a virtual field that calls each of `hooks` when a feature is read."""
    hooks = []

    @qgsfunction(args=0, group="tests", usesgeometry=False)
    def being_read(values, feature, parent):
        for hook in hooks:
            hook()
        return 1

    houses = project.addMapLayer(spots(*((100 + x, 0) for x in range(300))))
    houses.addExpressionField("being_read()", make_field("seen", 1))
    yield houses, hooks
    QgsExpression.unregisterFunction("being_read")


def test_the_layers_may_change_or_go_once_the_run_has_begun(project):
    blasts, houses = project.addMapLayers([blast(), spots((100, 0), (200, 0), (300, 0))])
    ground = project.addMapLayer(QgsRasterLayer(dem(lambda x, y: 0.75 * x, cell=50), "slope"))
    blasts.startEditing()
    blasts.changeAttributeValue(1, 0, 20.0)
    QgsExpressionContextUtils.setLayerVariable(blasts, "decks", 2)
    houses.selectByIds([2])
    begun = Background(
        "vibration",
        INPUT=blasts.id(),
        RECEIVERS=QgsProcessingFeatureSourceDefinition(houses.id(), True),
        DEM=ground.id(),
        CHARGE=QgsProperty.fromExpression("charge / @decks"),
    )
    blasts.rollBack()
    houses.selectAll()
    project.removeAllMapLayers()
    assert begun.finish().column("ppv_pred") == approx([oracle.ppv(250, 10)])


def test_features_are_read_off_the_main_thread(watched):
    (houses, hooks), threads = watched, set()
    hooks.append(lambda: threads.add(threading.get_ident()))
    begun = Background("vibration", INPUT=blast(), RECEIVERS=houses.id())
    assert len(begun.finish().rows()) == 300
    assert threads and threading.get_ident() not in threads


def test_cancel_answers_while_a_layer_is_read(watched):
    (houses, hooks), count = watched, []
    begun = Background("vibration", INPUT=blast(), RECEIVERS=houses.id())
    hooks += [begun.log.cancel, lambda: count.append(1)]
    assert not begun.finish() and len(count) == 1
    assert "Cancelled. Nothing was written." in "".join(begun.log.warnings)


def test_a_refusal_met_while_preparing_keeps_its_words(tmp_path):
    given = {"INPUT": blast(), "RECEIVERS": spots((100, 0)), "RESULTS": str(tmp_path / "taken.gpkg")}
    (tmp_path / "taken.gpkg").mkdir()
    begun = Background("vibration", **given)
    assert not begun.finish() and "is a folder" in "".join(begun.log.warnings)
    assert "is a folder" in refusal("vibration", **given)


def test_a_limit_and_a_filter_narrow_a_selection(project):
    houses = project.addMapLayer(spots((100, 0), (200, 0), (300, 0), (400, 0)))
    houses.selectByIds([1, 3, 4])
    chosen = QgsProcessingFeatureSourceDefinition(houses.id(), True, 2)
    distances = run("vibration", INPUT=blast(), RECEIVERS=chosen).column("ppv_dist")
    assert len(distances) == 2 and set(distances) < {100, 300, 400}
    if hasattr(chosen, "filterExpression"):
        chosen.filterExpression, chosen.featureLimit = "$id > 1", 1
        assert run("vibration", INPUT=blast(), RECEIVERS=chosen).column("ppv_dist") == [300]
