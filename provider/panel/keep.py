"""A trial as a named scenario: the algorithm's own run of it, in files of its own and a group of the project."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...engine.errors import InputError
from ...engine.studies.whatif.trial import Trial
from ..layer_tree import REPEAT, group_for
from ..resources import RANK, TITLE
from ..site import Value
from ..write.forms import set_up_symbol
from ..write.loading import save_style
from ..write.vectors import write_file
from .inputs import algorithm, context_of, sheet_of

FOLDER = "scenarios"


class _Errors(QgsProcessingFeedback):
    """Feedback that keeps a run's errors."""

    def __init__(self) -> None:
        super().__init__()
        self.errors: list[str] = []

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error)


class Keeping(QObject):
    """One scenario being written. `ended` gives the reason if it failed, and then none of its files is left."""

    ended = pyqtSignal(str)

    def __init__(self, project: QgsProject, name: str, key: str, parent: QObject) -> None:
        super().__init__(parent)
        self.project, self.name, self.key = project, name, key
        self.temporary = not project.absolutePath()
        stem = re.sub(r"[^\w-]+", "_", name).strip("_")[:60]
        folder = Path(project.absolutePath() or QgsProcessingUtils.tempFolder(), FOLDER)
        self.data, self.raster, self.report, self._style = (
            folder / f"{stem}-{key}{suffix}" for suffix in (".gpkg", "-raster.tif", ".html", "-raster.qml")
        )
        if not stem:
            raise InputError("Type a name for the scenario, with a letter or a digit in it.")
        for path in self._files:
            if path.exists():
                raise InputError(f"{path} already holds a scenario of that name. Type another name.")
        self._context, self._feedback, self._algorithm = context_of(project), _Errors(), algorithm(key)
        self._task: QgsProcessingAlgRunnerTask | None = None
        self._trial_layers: dict[str, str] = {}

    @property
    def _files(self) -> tuple[Path, ...]:
        return self.data, self.raster, self.report, self._style

    def start(self, trial: Trial, parameters: Mapping[str, Value]) -> None:
        """Write the trial's layers, and run the algorithm on them as a background task."""
        try:
            self._write_trial(trial)
        except (InputError, OSError) as error:
            self._finish(False, {}, f"The scenario cannot be written ({error}).")
            return
        given = {**parameters, "INPUT": self._trial_layers["blasts"], "SCENARIO": self.name}
        if "barriers" in self._trial_layers:
            more = given.get("MORE_BARRIERS")
            given["MORE_BARRIERS"] = [*(more if isinstance(more, list) else ()), self._trial_layers["barriers"]]
        given |= {name: f"{self.data}|layername={name.lower()}" for name in ("RESULTS", "CONTOURS", "BANDS")}
        given |= {"RASTER": str(self.raster), "REPORT": str(self.report)}
        self._task = QgsProcessingAlgRunnerTask(self._algorithm, given, self._context, self._feedback)
        self._task.executed.connect(self._finish)
        QgsApplication.taskManager().addTask(self._task)

    def _write_trial(self, trial: Trial) -> None:
        """Write the trial's blast and, for airblast, its bunds, as styled layers of the scenario's GeoPackage."""
        self.data.parent.mkdir(exist_ok=True)
        layers = {"blasts": trial.blast(), "barriers": trial.barriers() if self.key == "airblast" else None}
        for table, features in layers.items():
            if not features:
                continue
            write_file(sheet_of(features), table, self.data, table, self._context, lambda notice: None)
            self._trial_layers[table] = f"{self.data}|layername={table}"
        for table, source in self._trial_layers.items():
            layer = QgsVectorLayer(source, table, "ogr")
            set_up_symbol(layer, table)
            layer.setCustomProperty(RANK, -1)
            layer.setCustomProperty(TITLE, f"{self.name} · {'Trial blast' if table == 'blasts' else 'Trial bunds'}")
            save_style(layer, table, self.name)

    def _finish(self, succeeded: bool, results: dict[str, object], problem: str = "") -> None:
        """Load the results or else remove the files, and send `ended`."""
        self._task = None
        self._context.temporaryLayerStore().removeAllMapLayers()
        if succeeded:
            self._load(results)
            self.ended.emit("")
        else:
            self._remove_files()
            self.ended.emit(problem or " ".join(self._feedback.errors[:1]) or "It was cancelled.")

    def _remove_files(self) -> None:
        for path in self._files:
            with suppress(OSError):
                path.unlink()

    def _load(self, results: Mapping[str, object]) -> None:
        """Each file carries its own style and title."""
        sources = [
            *self._trial_layers.values(),
            *(results[name] for name in ("RESULTS", "CONTOURS", "BANDS") if name in results),
        ]
        layers = [*(QgsVectorLayer(str(source), "", "ogr") for source in sources), QgsRasterLayer(str(self.raster))]
        group = group_for(self.project.layerTreeRoot(), uuid4().hex, self.name, ())
        for layer in layers:
            layer.setName(f"{layer.customProperty(TITLE)}{group.customProperty(REPEAT)}")
            node = group.addLayer(self.project.addMapLayer(layer, False))
            node.setItemVisibilityChecked(layer is not layers[-1])
            node.setExpanded(False)
        group.setExpanded(False)
        group.setItemVisibilityChecked(False)  # it would lie under the next trial, and be taken for it

    def cancel(self) -> None:
        """Stop, and wait, since the task uses what this object holds."""
        task, self._task = self._task, None
        if task is not None:
            task.executed.disconnect(self._finish)
            task.cancel()
            task.waitForFinished(0)
            _abandoned.append((self._context, self._feedback, self._algorithm))
            self._remove_files()


_abandoned: list[object] = []  # QGIS still reaches for a cancelled task's context when its event comes round
