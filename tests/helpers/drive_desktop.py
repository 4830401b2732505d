"""A planner's visit to real QGIS Desktop, by mouse events and buttons. It returns what was seen at each step."""

import gc
import threading
from pathlib import Path

from desktop import open_panel, settle, wait_until
from qgis import gui, processing, utils
from qgis.core import QgsApplication, QgsFeature, QgsGeometry, QgsPointXY, QgsProject, QgsVectorLayerUtils
from qgis.PyQt.QtCore import QEvent, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtWidgets import QAction, QApplication, QDialog, QDockWidget, QLabel, QTextEdit, QToolBar, QToolButton

iface, project = utils.iface, QgsProject.instance()
canvas, LEFT, X0, Y0 = iface.mapCanvas(), Qt.MouseButton.LeftButton, 500_000, 200_000


def pixel(x, y):
    return canvas.getCoordinateTransform().transform(QgsPointXY(X0 + x, Y0 + y)).toQPointF()


def mouse(kind, at, button=LEFT):
    held = Qt.MouseButton.NoButton if kind == QEvent.Type.MouseButtonRelease else button
    event = QMouseEvent(kind, QPointF(at), button, held, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(canvas.viewport(), event)


def click(at, button=LEFT):
    mouse(QEvent.Type.MouseButtonPress, at, button)
    mouse(QEvent.Type.MouseButtonRelease, at, button)


def drag(start, end):
    mouse(QEvent.Type.MouseButtonPress, start)
    mouse(QEvent.Type.MouseMove, (start + end) / 2)
    mouse(QEvent.Type.MouseMove, end)
    mouse(QEvent.Type.MouseButtonRelease, end)


def named(text):
    (found,) = (layer for layer in project.mapLayers().values() if layer.name() == text)
    return found


def column(layer, field):
    return [feature[field] for feature in layer.getFeatures()]


def contents():
    names = ("Blasts", "Barriers", "Receivers")
    return [[f.attributes(), f.geometry().asWkt()] for name in names for f in named(name).getFeatures()]


def tree():
    return [node.name() for node in project.layerTreeRoot().children()]


def shown(dock, field="air_dbl"):
    settle(dock)
    return column(dock.overlay.layers["RESULTS"], field)


def keep(dock, name):
    dock.form.name.setText(name)
    dock.form.keep.click()
    wait_until(lambda: dock.keeping is None)
    return dock.form.kept.text()


def press_run(dialog):
    finished = []
    dialog.algorithmFinished.connect(lambda ok, results: finished.append((ok, results)))
    dialog.runButton().click()
    wait_until(lambda: finished and not QgsApplication.taskManager().countActiveTasks())
    assert finished[0][0], dialog.findChild(QTextEdit, "txtLog").toPlainText()
    return finished[0]


def opens_with(name, **typed):
    """A dialog, and the layers and the criterion that it holds."""
    dialog = processing.createAlgorithmDialog(f"blastimpact:{name}", typed)
    values = {name: value for name, value in dialog.createProcessingParameters().items() if isinstance(value, str)}
    layers = {name: project.mapLayer(value).name() for name, value in values.items() if project.mapLayer(value)}
    return dialog, layers | {name: value for name, value in values.items() if "CRITERION" in name}


def after(action):
    """Do something, and let its events come round."""
    done = []
    action()
    QTimer.singleShot(100, lambda: done.append(True))
    wait_until(lambda: done)


def put_the_panel_away(dock):
    """For each way, whether the preview, the map tool and the button are on: with the panel away, and then back."""
    window, button = iface.mainWindow(), utils.plugins["blastimpact"].desktop.panel
    other = window.findChild(QDockWidget, "ProcessingToolbox")

    def state():
        return [
            dock.overlay.isVisible() and bool(dock.overlay.layers),
            canvas.mapTool() is dock.tool,
            button.isChecked(),
        ]

    def cover():
        other.show()
        window.tabifyDockWidget(dock, other)
        after(other.raise_)

    ways = {"button": button.trigger, "cross": dock.close, "menu": dock.toggleViewAction().trigger, "tab": cover}
    seen = {}
    for name, way in ways.items():
        after(way)
        away = state()
        after(button.trigger)
        settle(dock)
        seen[name] = [away, state()]
    after(other.hide)
    settle(dock)
    return seen


def clipped_labels(dock):
    """The labels of each More… dialog that have too little room, and how many were looked at."""
    labels, clipped = [], []

    def look():
        dialog = QApplication.activeModalWidget()
        for label in dialog.findChildren(QLabel):
            flags = Qt.TextFlag.TextWordWrap if label.wordWrap() else Qt.TextFlag.TextSingleLine
            needed = label.fontMetrics().boundingRect(label.rect(), int(flags), label.text())
            labels.append(label.text())
            if needed.height() > label.height() or needed.width() > label.width():
                clipped.append(label.text())
        dialog.reject()

    for button in dock.site_box.findChildren(QToolButton):
        if button.text() == "More…":
            QTimer.singleShot(300, look)
            button.click()
    return [clipped, len(labels)]


def overflow(dock):
    """The pixels by which a receiver's long name makes the panel's contents wider than the panel."""
    after(lambda: dock.form.show_receiver("The School and Community Hall, 1200 Old Quarry Road " * 2, "x" * 200, None))
    hidden = dock.form.scroll.horizontalScrollBar().maximum()
    dock.inspect(None)
    return hidden


def compare_opens_with():
    """What it says that it needs, and the layers that it has chosen."""
    dialog = processing.createAlgorithmDialog("blastimpact:compare", {})
    need = dialog.findChild(QLabel, "BlastImpactNeed")
    values = [dialog.mainWidget().wrappers[name].parameterValue() for name in ("BEFORE", "AFTER")]
    seen = [need and need.text(), *(project.mapLayer(value).name() if value else None for value in values)]
    dialog.close()
    return seen


def start_without(name):
    """What the plugin puts in place on a QGIS whose `gui` has no such class."""
    kept = getattr(gui, name)
    delattr(gui, name)
    utils.loadPlugin("blastimpact")
    seen = [utils.startPlugin("blastimpact"), traces()]
    utils.unloadPlugin("blastimpact")
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    setattr(gui, name, kept)
    return seen


def start_from_the_menu(folder):
    """Whether its dialog closes by itself once the site is made."""

    def answer():
        dialog = QApplication.activeModalWidget()
        dialog.setParameters({"CRS": "EPSG:25830", "OUTPUT": str(Path(folder, "menu.gpkg"))})
        dialog.runButton().click()

    QTimer.singleShot(300, answer)
    utils.plugins["blastimpact"].desktop.actions[0].trigger()
    return Path(folder, "menu.gpkg").exists()


def try_things_out(dock):
    seen, before, layers = {}, contents(), len(project.mapLayers())
    seen["first"] = [dock.trial.name, dock.form.summary.text(), dock.form.hint.text()]
    click(pixel(-475, 270))
    seen["picked"] = [dock.trial.name, shown(dock)]
    dock.pick(dock.form.blast.currentIndex())
    seen["at once"] = [dock.found, keep(dock, "As planned"), dock.form.name.text()]
    seen["one run"] = compare_opens_with()
    drag(pixel(-475, 270), pixel(-390, 250))
    drag(dock.overlay.arm(dock.trial).p2(), dock.overlay.arm(dock.trial).p1() + QPointF(-60, 0))
    for charge in (10, 500, 30, 55):
        dock.form.design["charge"].setValue(charge)
        QApplication.processEvents()
    seen["stale"] = [dock.found, dock.form.summary.isEnabled()]
    for name, value in (("stemming", 3.3), ("burden", 3.6), ("cover_db", 1)):
        dock.form.design[name].setValue(value)
    seen["open"] = shown(dock)
    dock.form.draw.click()
    for corner in ((-430, 190), (-330, 200), (-300, 270)):
        click(pixel(*corner))
    click(pixel(0, 0), Qt.MouseButton.RightButton)
    dock.form.bund.setValue(30)
    seen["bunded"], bund = shown(dock), QgsGeometry()
    bund.fromWkb(dock.trial.bunds[0])
    seen["trial"] = {"at": dock.trial.middle, "design": dict(dock.trial.design), "bund": bund.asWkt()}
    seen["allowed"] = dock.found.effects["airblast"].allowed
    click(pixel(-330, -130))
    settle(dock)
    seen["inspected"] = [dock.form.receiver.title(), dock.form.terms.text(), dock.form.section.pixmap().width()]
    seen["layers added"] = len(project.mapLayers()) - layers
    seen["told"] = [keep(dock, "<b>Bund"), keep(dock, "<b>Bund"), keep(dock, " ")]
    seen["kept"] = column(named("<b>Bund · Air overpressure (dBL): receivers"), "air_dbl")
    dock.form.mapped.setCurrentIndex(1)
    dock.form.mapped.activated.emit(1)
    seen["vibration"], seen["untouched"] = shown(dock, "ppv_pred"), contents() == before
    return seen


def follow_the_site(dock):
    receivers, house = named("Receivers"), QgsFeature(named("Receivers").fields())
    house.setAttribute("use", "home")
    house.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(X0 - 390, Y0 + 100)).buffer(5, 1))
    receivers.startEditing()
    receivers.addFeature(house)
    added = len(shown(dock, "ppv_pred"))
    receivers.rollBack()
    return [added, len(shown(dock, "ppv_pred"))]


def use_the_dialogs():
    seen = {}
    dialog, seen["compare"] = opens_with("compare")
    results = press_run(dialog)[1]
    seen["compared"] = [
        results["NEWLY_OVER"],
        results["NO_LONGER_OVER"],
        named("Change in dBL: contours").featureCount(),
    ]
    iface.setActiveLayer(named("Change in dBL: receivers"))
    for _ in range(2):
        dialog, seen["airblast"] = opens_with("airblast")
        press_run(dialog)
    seen["tree"], seen["second"] = tree()[:4], len(project.mapLayersByName("Air overpressure (dBL): receivers (2)"))
    press_run(opens_with("vibration", CRITERION="DIN 4150-3")[0])
    seen["chargelimit"], seen["model"] = opens_with("chargelimit")[1], opens_with("Full assessment with plant")[1]
    script = processing.run("blastimpact:airblast", {"INPUT": named("Blasts"), "RESULTS": "TEMPORARY_OUTPUT"})
    seen["script"] = sorted(script)
    return seen


def close_in_mid_run():
    """As the locator opens a dialog: once `exec` returns, only Python's collector stands between it and deletion."""

    def run_and_close():
        dialog = QApplication.activeModalWidget()
        dialog.runButton().click()
        dialog.close()

    QTimer.singleShot(300, run_and_close)
    opens_with("airblast", SCENARIO="Closed")[0].exec()
    running = QgsApplication.taskManager().countActiveTasks()
    gc.collect()
    wait_until(lambda: "Closed" in tree())
    return running


def run_in_the_designer():
    next(action for action in utils.plugins["blastimpact"].desktop.actions if "with plant" in action.text()).trigger()
    (designer,) = (w for w in QApplication.topLevelWidgets() if type(w).__name__ == "ModelerDialog")
    ran = []

    def answer():
        dialog = QApplication.activeModalWidget()
        ran.append(press_run(dialog)[0])
        QDialog.reject(dialog)

    earlier = set(project.mapLayers())
    QTimer.singleShot(300, answer)
    designer.findChild(QAction, "mActionRun").trigger()
    made = [node for node in project.layerTreeRoot().findLayers() if node.layerId() not in earlier]
    return ran + sorted(node.itemVisibilityChecked() for node in made if "bands" in node.name())


def start_a_site(folder):
    iface.newProject(False)
    press_run(opens_with("newsite", CRS="EPSG:25830", OUTPUT=str(Path(folder, "own.gpkg")))[0])
    blasts = named("Blasts")
    blasts.startEditing()
    new = QgsVectorLayerUtils.createFeature(blasts, QgsGeometry.fromPointXY(QgsPointXY(505_000, 4_790_000)))
    valid = QgsVectorLayerUtils.validateAttribute(blasts, new, blasts.fields().indexOf("charge"))[0]
    new["charge"] = 20
    blasts.addFeature(new)
    dock = utils.plugins["blastimpact"].desktop.dock
    settle(dock)
    seen = {"tree": tree(), "name": new["id"], "valid with no charge": valid, "trial": dock.trial.name}
    return seen | {
        "airblast": opens_with("airblast")[1],
        "crs": project.crs().authid(),
        "map": list(dock.overlay.layers),
    }


def traces():
    window = iface.mainWindow()
    return {
        "widgets": [w.objectName() for w in window.findChildren((QDockWidget, QToolBar)) if "Blast" in w.objectName()],
        "menus": [a.text() for a in iface.pluginMenu().actions() if "Blast" in a.text()],
        "items": [type(item).__name__ for item in canvas.scene().items() if type(item).__name__ == "Overlay"],
        "tools": [type(canvas.mapTool()).__name__] * (type(canvas.mapTool()).__name__ == "Tool"),
        "threads": [thread.name for thread in threading.enumerate() if "blastimpact" in thread.name],
        "providers": [p.id() for p in QgsApplication.processingRegistry().providers() if p.id() == "blastimpact"],
    }


def drive(folder):
    from_the_menu = start_from_the_menu(folder)
    project.clear()
    dock = open_panel(folder)
    seen = {"no runs": compare_opens_with(), "away": put_the_panel_away(dock), "labels": clipped_labels(dock)}
    seen |= {"overflow": overflow(dock), "panel": try_things_out(dock), "two runs": compare_opens_with()}
    seen |= {"followed": follow_the_site(dock), "dialogs": use_the_dialogs()}
    seen |= {"closed": close_in_mid_run(), "designer": run_in_the_designer(), "new site": start_a_site(folder)}
    dock.form.explore.click()
    seen["loaded"] = traces()
    dock.form.design["charge"].setValue(21)
    utils.unloadPlugin("blastimpact")
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    project.mapLayersByName("Blasts")[0].rollBack()
    project.clear()  # a slot that was left connected would raise now
    canvas.zoomOut()
    seen |= {"unloaded": traces(), "from the menu": from_the_menu}
    return seen | {
        "renamed": start_without("QgsProcessingAlgorithmDialogBase"),
        "no menu": start_without("QgisInterface"),
    }
