"""What the plugin adds to QGIS Desktop: its menu, its toolbar and the what-if panel."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProject
from qgis.gui import QgisInterface, QgsProcessingAlgorithmDialogBase
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QAction, QApplication, QMainWindow

from . import site
from .base import missing_package
from .provider import BlastImpactProvider, load_model
from .resources import icon_path, manual_url, tr

if TYPE_CHECKING:
    from .panel.dock import WhatIfDock

MENU = "&Blast Impact"


def _hold_dialogs(_: int) -> None:
    """Keep each of our dialogs from Python's collector, which would crash QGIS if it took one closed in mid-run.

    `exec`, by which the toolbox and the locator show a dialog, leaves it to Python. It still deletes itself in time.
    """
    for dialog in QApplication.topLevelWidgets():
        ours = isinstance(dialog, QgsProcessingAlgorithmDialogBase) and dialog.algorithm() is not None
        if ours and dialog.algorithm().id().startswith("blastimpact:"):
            _held[:] = [each for each in _held if each is not dialog and not sip.isdeleted(each)] + [dialog]


_held: list[QgsProcessingAlgorithmDialogBase] = []


class Desktop:
    def __init__(self, iface: QgisInterface, provider: BlastImpactProvider) -> None:
        self.iface, self.provider, self.project = iface, provider, QgsProject.instance()
        self.actions: list[QAction] = []
        self.dock: WhatIfDock | None = None
        self.toolbar = iface.addToolBar("Blast Impact")
        self.toolbar.setObjectName("BlastImpactToolbar")
        self.toolbar.addAction(self._add(tr("Start a site"), "newsite", self.start_site))
        self.panel = self._add(tr("What if"), "whatif", self.toggle_panel)
        self.panel.setCheckable(True)
        self.toolbar.addAction(self.panel)
        self._add(tr("Open the example site"), "example", self.open_example)
        for path, title in provider.model_titles.items():
            self._add(tr("Edit model: ") + title, "model", partial(self.edit_model, path))
        self._add(tr("Manual"), "manual", lambda: QDesktopServices.openUrl(QUrl(manual_url())))
        self._changes = (
            self.project.readProject,
            self.project.cleared,
            self.project.layersAdded,
            self.project.layersRemoved,
        )
        for signal in self._changes:
            signal.connect(self._fill_models)
        site.watchers.append(self._fill_models)
        QgsApplication.taskManager().taskAdded.connect(_hold_dialogs)
        self._fill_models()

    def _add(self, text: str, icon: str, slot: Callable[[], object]) -> QAction:
        action = QAction(QIcon(icon_path(icon)), text, self.iface.mainWindow())
        action.triggered.connect(lambda _=False: slot())
        self.iface.addPluginToMenu(MENU, action)
        self.actions.append(action)
        return action

    def _fill_models(self, *_: object) -> None:
        """A model's dialog is made from the provider's own copy, so that is given the site."""
        for algorithm in self.provider.algorithms():
            if isinstance(algorithm, QgsProcessingModelAlgorithm):
                site.Site(self.project).fill(algorithm)

    def toggle_panel(self) -> None:
        if self.dock is None:
            try:
                from .panel.dock import WhatIfDock
            except ImportError as error:
                self.panel.setChecked(False)
                self.iface.messageBar().pushCritical("Blast Impact", missing_package(tr("What if"), error))
                return
            self.dock = WhatIfDock(self.iface.mapCanvas(), self.project, self.iface.mainWindow())
            self.dock.hide()
            self.iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock, [], True)
            self.dock.openedStateChanged.connect(self.panel.setChecked)
            self.panel.setChecked(True)
        self.dock.setUserVisible(self.panel.isChecked())

    def _ask(self, name: str, parameters: dict[str, object]) -> dict[str, object]:
        """Run an algorithm from its dialog, which closes when that has worked."""
        from qgis import processing

        dialog, results = processing.createAlgorithmDialog(f"blastimpact:{name}", parameters), {}

        def finished(successful: bool, made: dict[str, object]) -> None:
            if successful:
                results.update(made)
                QTimer.singleShot(0, dialog.close)

        dialog.algorithmFinished.connect(finished)
        dialog.exec()
        return results

    def start_site(self) -> None:
        self._ask("newsite", {"OUTPUT": str(Path(self.project.absolutePath() or Path.home(), "site.gpkg"))})

    def open_example(self) -> None:
        results = self._ask("example", {})
        if results and self.iface.newProject(True):  # addProject alone drops unsaved work without asking
            self.iface.addProject(results["PROJECT"])

    def edit_model(self, path: Path) -> QMainWindow:
        """Open a copy of a shipped model, so that saving it never writes into the plugin's folder."""
        from processing.modeler.ModelerDialog import ModelerDialog

        model = load_model(path)
        model.setSourceFilePath("")
        # QGIS crashes on running a model with no provider. Its own outlives this plugin, as the Designer may.
        model.setProvider(QgsApplication.processingRegistry().providerById("model"))
        model.setDesignerParameterValues(site.Site(self.project).values_for(model))
        designer = ModelerDialog.create(model)
        designer.show()
        return designer

    def remove(self) -> None:
        site.watchers.remove(self._fill_models)
        QgsApplication.taskManager().taskAdded.disconnect(_hold_dialogs)
        for signal in self._changes:
            signal.disconnect(self._fill_models)
        if self.dock is not None:
            self.dock.close_down()
            self.iface.removeDockWidget(self.dock)
            self.dock.deleteLater()
        for action in self.actions:
            self.iface.removePluginMenu(MENU, action)
            action.deleteLater()
        self.iface.mainWindow().removeToolBar(self.toolbar)
        self.toolbar.deleteLater()
