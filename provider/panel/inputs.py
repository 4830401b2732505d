"""The site as the panel's predictions take it: read once, by the algorithms' own reader, until a layer changes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, partial

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...engine.errors import InputError
from ...engine.formats.features import Features
from ...engine.settings.common import PredictionSettings
from ...engine.studies.airblast.settings import AirblastSettings
from ...engine.studies.vibration.settings import VibrationSettings
from ...engine.studies.whatif.trial import DESIGN, Trial
from ...engine.workflow.cautions import check_sources
from ..read.settings import SettingsSnapshot
from ..read.vectors import take_vector
from ..run import Run
from ..site import ROLES, Site, Value
from ..write.vectors import Sheet
from .layers import memory_layer

EFFECTS: dict[str, type[PredictionSettings]] = {"airblast": AirblastSettings, "vibration": VibrationSettings}
# What the panel sets itself, or cannot use: a pattern's holes would not move with the blast.
OWN = ("INPUT", *ROLES, *map(str.upper, DESIGN), "OVERRIDE", "HOLES", "SCENARIO", "EXTENT", "CELL_SIZE", "SCHEDULER")


def algorithm(key: str) -> QgsProcessingAlgorithm:
    """A new instance of one of our algorithms, such as "airblast"."""
    return QgsApplication.processingRegistry().createAlgorithmById(f"blastimpact:{key}")


def context_of(project: QgsProject) -> QgsProcessingContext:
    context = QgsProcessingContext()
    context.setProject(project)
    return context


def label_of(name: str) -> str:
    """A setting as the panel's user knows it."""
    return next((kind.label(name) for kind in EFFECTS.values() if name in kind.specs()), name)


def sheet_of(features: Features) -> Sheet:
    return Sheet.extending(features, None, {}, QgsCoordinateReferenceSystem.fromWkt(features.crs))


def _read_each(
    taken: Mapping[str, SettingsSnapshot[PredictionSettings] | InputError],
) -> dict[str, PredictionSettings | InputError]:
    """Each effect's settings, or the error that stopped them, so that one effect's fault leaves the other."""
    found: dict[str, PredictionSettings | InputError] = {}
    for key, each in taken.items():
        try:
            found[key] = each if isinstance(each, InputError) else each.read()[0]
        except InputError as error:
            found[key] = error
    return found


class Inputs(QObject):
    """The site's layers and settings for each of `EFFECTS`. `changed` is sent when a watched layer changes."""

    changed = pyqtSignal()

    def __init__(self, project: QgsProject, parent: QObject) -> None:
        super().__init__(parent)
        self.project = project
        self._read: dict[str, Callable[[], dict[str, PredictionSettings | InputError]]] = {}  # by the trial's CRS
        self._watched: list[QgsMapLayer] = []

    def others(self, key: str) -> dict[str, Value]:
        """The settings that the algorithm was last given, with the criterion that its dialog would open with."""
        site = Site(self.project)
        options = list(EFFECTS[key].specs()["CRITERION"].options)
        last = {name: value for name, value in site.settings(key).items() if name not in OWN}
        return {**last, "CRITERION": site.criterion(key, "CRITERION", options) or "none"}

    def parameters(self, key: str) -> dict[str, Value]:
        """Everything but the blast."""
        site = Site(self.project)
        layers = {role: site.layer(role) for role in ROLES if role in EFFECTS[key].specs()}
        return {name: value for name, value in {**self.others(key), **layers}.items() if value is not None}

    def fingerprint(self) -> object:
        """It changes when a layer that the predictions use comes or goes."""
        return [(value, Site(self.project).exists(value)) for value in self._all_values()]

    def _all_values(self) -> list[Value]:
        """The layer of blasts, and every parameter of each prediction."""
        return [Site(self.project).layer("BLASTS"), *(v for key in EFFECTS for v in self.parameters(key).values())]

    def _run(self, key: str, parameters: dict[str, object]) -> Run:
        return Run(algorithm(key), parameters, context_of(self.project), QgsProcessingFeedback(), label_of)

    def blasts(self) -> Features | None:
        """The site's blasts that have a place; None if it has no layer of them, or an empty one."""
        source = Site(self.project).layer("BLASTS")
        if not source:
            return None
        found = take_vector(self._run("airblast", {"INPUT": source}), "INPUT").read()[0].with_geometry()
        if not found.located:
            return None
        check_sources(found)
        return found.subset(found.located)

    def reader(self, trial: Trial) -> Callable[[], dict[str, PredictionSettings | InputError]]:
        """What gives each effect's settings. It reads the layers on its first call, which is for the worker to make."""
        if trial.crs not in self._read:
            blast = memory_layer(sheet_of(trial.blast()))
            self._read[trial.crs] = cache(partial(_read_each, {key: self._take(key, blast) for key in EFFECTS}))
        return self._read[trial.crs]

    def _take(self, key: str, blast: QgsVectorLayer) -> SettingsSnapshot[PredictionSettings] | InputError:
        try:
            return SettingsSnapshot(self._run(key, {**self.usable(key), "INPUT": blast}), EFFECTS[key])
        except InputError as error:
            return error

    def usable(self, key: str) -> dict[str, Value]:
        """The parameters, less the site's layers that nothing is drawn in yet."""
        return {name: value for name, value in self.parameters(key).items() if not Site(self.project).is_empty(value)}

    def forget(self) -> None:
        """Read the site again when it is next needed, and watch its layers from now on."""
        self.release()
        ids = {each for value in self._all_values() for each in (value if isinstance(value, list) else [value])}
        self._watched = [layer for name, layer in self.project.mapLayers().items() if name in ids]
        for signal in self._signals():
            signal.connect(self.changed)

    def _signals(self) -> list[pyqtSignal]:
        """The watched layers' signals that may mean a change in the results."""
        names = (
            "dataChanged",
            "crsChanged",
            "rendererChanged",
            "layerModified",
            "editingStopped",
            "subsetStringChanged",
        )
        found = []
        for layer in self._watched:
            with suppress(RuntimeError):  # it has left the project
                found += [getattr(layer, name) for name in names if hasattr(layer, name)]
        return found

    def release(self) -> None:
        """Stop watching the layers, and drop what was read of them."""
        for signal in self._signals():
            with suppress(TypeError, RuntimeError):
                signal.disconnect(self.changed)
        self._watched, self._read = [], {}
