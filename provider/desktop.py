"""What the plugin adds to QGIS Desktop: its menu, its toolbar and the what-if panel."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QAction, QMainWindow

from . import site
from .base import missing_package
from .dialogs import ask, hold_dialogs
from .manual import manual_url
from .provider import BlastImpactProvider, load_model
from .resources import icon_path, tr

if TYPE_CHECKING:
    from .panel.dock import WhatIfDock

MENU = "&Blast Impact"


class Desktop:
    def __init__(self, iface: QgisInterface, provider: BlastImpactProvider) -> None:
        self.iface, self.provider, self.project = iface, provider, QgsProject.instance()
        self.actions: list[QAction] = []
        self.dock: WhatIfDock | None = None
        with ExitStack() as self._undo:  # if a step fails, those before it are undone
            self._add_actions()
            self._watch()
            self._undo = self._undo.pop_all()

    def _add_actions(self) -> None:
        self.toolbar = self.iface.addToolBar("Blast Impact")
        self._undo.callback(self.toolbar.deleteLater)
        self._undo.callback(self.iface.mainWindow().removeToolBar, self.toolbar)
        self.toolbar.setObjectName("BlastImpactToolbar")
        self.toolbar.addAction(self._add(tr("Start a site"), "newsite", self.start_site))
        self.panel = self._add(tr("What if"), "whatif", self.toggle_panel)
        self.panel.setCheckable(True)
        self.toolbar.addAction(self.panel)
        self._add(tr("Open the example site"), "example", self.open_example)
        for path, title in self.provider.model_titles.items():
            self._add(tr("Edit model: ") + title, "model", partial(self.edit_model, path))
        self._add(tr("Manual"), "manual", lambda: QDesktopServices.openUrl(QUrl(manual_url())))

    def _watch(self) -> None:
        project = self.project
        changes = project.readProject, project.cleared, project.layersAdded, project.layersRemoved
        links = [(signal, self._fill_models) for signal in changes]
        for signal, slot in (*links, (QgsApplication.taskManager().taskAdded, hold_dialogs)):
            signal.connect(slot)
            self._undo.callback(signal.disconnect, slot)
        site.watchers.append(self._fill_models)
        self._undo.callback(site.watchers.remove, self._fill_models)
        self._fill_models()

    def _add(self, text: str, icon: str, slot: Callable[[], object]) -> QAction:
        action = QAction(QIcon(icon_path(icon)), text, self.iface.mainWindow())
        action.triggered.connect(lambda _=False: slot())
        self.iface.addPluginToMenu(MENU, action)
        self.actions.append(action)
        self._undo.callback(action.deleteLater)
        self._undo.callback(self.iface.removePluginMenu, MENU, action)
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
            self.dock.visibilityChanged.connect(self.panel.setChecked)
            self.panel.setChecked(True)
        self.dock.setUserVisible(self.panel.isChecked())

    def start_site(self) -> None:
        ask("newsite", {"OUTPUT": str(Path(self.project.absolutePath() or Path.home(), "site.gpkg"))})

    def open_example(self) -> None:
        results = ask("example", {})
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
        if self.dock is not None:
            self.dock.close_down()
            self.iface.removeDockWidget(self.dock)
            self.dock.deleteLater()
        self._undo.close()
