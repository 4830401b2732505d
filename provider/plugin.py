"""The plugin class, for QGIS Desktop and qgis_process."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTimer, QTranslator

from .provider import BlastImpactProvider, load_model
from .resources import ROOT, icon_path, tr

MENU = "&Blast Impact"


class BlastImpactPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: BlastImpactProvider | None = None
        self.actions: list[Any] = []
        self.designers: list[Any] = []
        self.translator = QTranslator()
        if self.translator.load(f"blastimpact_{QgsApplication.locale()}", str(ROOT / "i18n")):
            QCoreApplication.installTranslator(self.translator)

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = BlastImpactProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)
            self.provider.refreshAlgorithms()  # now that it is registered, its models can find their steps

    def initGui(self) -> None:
        from qgis.PyQt.QtGui import QIcon
        from qgis.PyQt.QtWidgets import QAction

        self.initProcessing()
        entries = [(tr("Open the example site"), "example", self.open_example)]
        for path, title in self.provider.model_titles.items() if self.provider else ():
            entries.append((tr("Edit model: ") + title, "model", partial(self.edit_model, path)))
        for text, icon, slot in entries:
            action = QAction(QIcon(icon_path(icon)), text, self.iface.mainWindow())
            action.triggered.connect(lambda _=False, slot=slot: slot())
            self.iface.addPluginToMenu(MENU, action)
            self.actions.append(action)

    def open_example(self) -> None:
        """Ask where to put the example site, then open it."""
        from qgis import processing

        dialog = processing.createAlgorithmDialog("blastimpact:example")
        results: dict[str, Any] = {}

        def finished(successful: bool, made: dict[str, Any]) -> None:
            if successful:
                results.update(made)
                QTimer.singleShot(0, dialog.close)

        dialog.algorithmFinished.connect(finished)
        dialog.exec()
        if results and self.iface.newProject(True):  # addProject alone drops unsaved work without asking
            self.iface.addProject(results["PROJECT"])

    def edit_model(self, path: Path) -> None:
        """Open a copy of a shipped model, so that saving it never writes into the plugin's folder."""
        from processing.modeler.ModelerDialog import ModelerDialog

        model = load_model(path)
        model.setSourceFilePath("")
        self.designers.append(ModelerDialog.create(model))
        self.designers[-1].show()

    def unload(self) -> None:
        for action in self.actions:
            self.iface.removePluginMenu(MENU, action)
        self.actions.clear()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
        QCoreApplication.removeTranslator(self.translator)
