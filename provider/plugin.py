"""The plugin class, for QGIS Desktop and qgis_process."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from .niceties import nicety
from .provider import BlastImpactProvider
from .resources import ROOT, tr

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .desktop import Desktop


class BlastImpactPlugin:
    def __init__(self, iface: QgisInterface) -> None:
        self.iface = iface
        self.provider: BlastImpactProvider | None = None
        self.desktop: Desktop | None = None
        self.translator = QTranslator()
        if self.translator.load(f"blastimpact_{QgsApplication.locale()}", str(ROOT / "i18n")):
            QCoreApplication.installTranslator(self.translator)

    def initProcessing(self) -> BlastImpactProvider:
        if self.provider is None:
            self.provider = BlastImpactProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)
            self.provider.refreshAlgorithms()  # now that it is registered, its models can find their steps
        return self.provider

    def initGui(self) -> None:
        provider = self.initProcessing()
        with nicety("its menu, toolbar and panel"):
            from .desktop import Desktop

            self.desktop = Desktop(self.iface, provider)
        if self.desktop is None:
            text = tr("The menu could not be added: see Log Messages. The algorithms are in the Processing Toolbox.")
            self.iface.messageBar().pushWarning("Blast Impact", text)

    def unload(self) -> None:
        if self.desktop is not None:
            self.desktop.remove()
            self.desktop = None
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
        QCoreApplication.removeTranslator(self.translator)
        frame = sys.modules.get(f"{__name__.rpartition('.provider.')[0]}.engine.geometry.frame")
        if frame is not None:  # which only a run imports
            frame.end_thread()
