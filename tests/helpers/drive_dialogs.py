"""Press Run in real dialogs, and print what was loaded. The host is a map canvas and a layer tree."""

import faulthandler
import json
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "tools"))
import headless  # noqa: E402

faulthandler.enable()
faulthandler.dump_traceback_later(150, exit=True)
application, plugin = headless.start()

import qgis.utils  # noqa: E402
from qgis.core import QgsApplication, QgsProject, QgsTemporalNavigationObject  # noqa: E402
from qgis.gui import QgsLayerTreeView, QgsMapCanvas, QgsMessageBar  # noqa: E402
from qgis.PyQt.QtWidgets import QMainWindow  # noqa: E402
from support import SCRATCH, Results, blast, layer, line, spots  # noqa: E402


class Host:
    """The few parts of QGIS Desktop's window that the dialogs ask for."""

    def __init__(self):
        window, canvas, bar, tree = QMainWindow(), QgsMapCanvas(), QgsMessageBar(), QgsLayerTreeView()
        self.controller = QgsTemporalNavigationObject()
        canvas.setTemporalController(self.controller)
        self.mainWindow, self.mapCanvas, self.messageBar, self.layerTreeView = (
            lambda part=part: part for part in (window, canvas, bar, tree)
        )

    def __getattr__(self, name):
        return lambda *arguments: None


host = Host()
for name, module in list(sys.modules.items()):
    if name.startswith(("processing", "qgis.utils")) and getattr(module, "iface", 0) is None:
        module.iface = host
assert qgis.utils.iface is host

from processing import createAlgorithmDialog  # noqa: E402 - QGIS 4.2 renames the class that it makes
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog  # noqa: E402
from processing.tools.dataobjects import createContext  # noqa: E402

project, seen = QgsProject.instance(), {}


def press_run(name, **parameters):
    dialog, finished = createAlgorithmDialog(f"blastimpact:{name}", parameters), []
    dialog.algorithmFinished.connect(lambda ok, results: finished.append(ok))
    dialog.runButton().click()
    while not finished or QgsApplication.taskManager().countActiveTasks():
        application.processEvents()
    assert finished == [True]


blasts, receivers, tunnel = project.addMapLayers(
    [blast(), spots((200, 0)), layer((line((0, 0), (200, 0)), {"machine": "TBM", "depth": 20, "start": "2027-03-01"}))]
)
press_run("vibration", INPUT=blasts.id(), RECEIVERS=receivers.id(), LIMIT=5)
seen["vibration"] = {
    group.name(): [
        [node.name(), node.layer().renderer().type(), node.layer().labelsEnabled()] for node in group.findLayers()
    ]
    for group in project.layerTreeRoot().findGroups()
}
seen["ppv"] = next(project.mapLayersByName("Ground vibration (PPV): receivers")[0].getFeatures())["ppv_pred"]

press_run("tunnelling", INPUT=tunnel.id(), TUN_K=2, STEP_CONTOURS=str(SCRATCH / "steps.gpkg"))
span = project.timeSettings().temporalRange()
seen["animation"] = {
    "active": project.mapLayersByName("Tunnelling noise: each time step")[0].temporalProperties().isActive(),
    "begin": span.begin().toString("yyyy-MM-dd"),
    "end": span.end().toString("yyyy-MM-dd"),
    "playing": host.controller.navigationMode() == QgsTemporalNavigationObject.NavigationMode.Animated,
}

batch = BatchAlgorithmDialog(plugin.provider.algorithm("vibration").create())
batch.show()  # some builds of QGIS 3.44 never finish a hidden batch
panel, paths = batch.mainWidget(), [str(SCRATCH / f"batch{k}.gpkg") for k in (500, 900)]
panel.addRow()
for row, (k, path) in enumerate(zip((500, 900), paths)):
    for name, value in {"INPUT": blasts.id(), "RECEIVERS": receivers.id(), "PPV_K": k}.items():
        panel.wrappers[row][panel.parameter_to_column[name]].setParameterValue(value, createContext())
    panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["RESULTS"]).setValue(path)
batch.runButton().click()
while not all(map(Path.exists, map(Path, paths))) or QgsApplication.taskManager().countActiveTasks():
    application.processEvents()
seen["batch"] = [Results(RESULTS=path).one("ppv_pred") for path in paths]

print(json.dumps(seen))
headless.leave()
