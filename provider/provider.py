"""The Processing provider."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider, QgsProjUtils
from qgis.PyQt.QtGui import QIcon

from ..algorithms import ALGORITHMS
from ..engine import __version__
from ..engine.geometry import proj_database
from .niceties import nicety
from .resources import MODELS, icon_path


def load_model(path: Path) -> QgsProcessingModelAlgorithm:
    model = QgsProcessingModelAlgorithm()
    if not model.fromFile(str(path)):
        raise OSError(f"The model {path} is damaged. Reinstall Blast Impact.")
    return model


class BlastImpactProvider(QgsProcessingProvider):
    def __init__(self) -> None:
        super().__init__()
        self.model_titles: dict[Path, str] = {}
        proj_database.offer(QgsProjUtils.searchPaths())

    def id(self) -> str:
        return "blastimpact"

    def name(self) -> str:
        return "Blast Impact"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path("blastimpact")

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """QGIS 4 asks this in place of the above."""
        return [("GTiff", extension) for extension in self.supportedOutputRasterLayerExtensions()]

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        if QgsApplication.processingRegistry().providerById(self.id()) is not None:
            for path in sorted(MODELS.glob("*.model3")):
                with nicety(f"the model {path.name}"):
                    model = load_model(path)
                    self.model_titles[path] = model.displayName()
                    self.addAlgorithm(model)
