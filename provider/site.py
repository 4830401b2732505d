"""What a project remembers of its site: its layers, and each algorithm's last settings.

Only dialogs and the what-if panel use it. A script or a model gets just what it passes.
"""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping
from typing import Union

from qgis.core import (
    Qgis,
    QgsProcessingAlgorithm,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from .layer_tree import run_groups
from .resources import RANK
from .run import plain

Value = Union[str, float, bool, list[str], None]
SCOPE, KEY = "blastimpact", "site"
SOURCES = {"airblast": "BLASTS", "vibration": "BLASTS", "chargelimit": "BLASTS"}
SOURCES |= {"plantnoise": "PLANT", "tunnelling": "TUNNELS"}
ROLES = ("BLASTS", "PLANT", "TUNNELS", "DEM", "RECEIVERS", "BARRIERS", "MORE_BARRIERS")
LAYER_TYPES = ("source", "raster", "vector", "multilayer")
# Whose criterion a dialog borrows until it has its own.
BORROWED = {
    "AIR_CRITERION": ("airblast",),
    "PPV_CRITERION": ("vibration",),
    "GBN_CRITERION": ("plantnoise", "tunnelling"),
    "CRITERION": ("vibration", "airblast", "chargelimit", "compliance", "plantnoise", "tunnelling"),
}
watchers: list[Callable[[], None]] = []


class Site:
    """A project's entry for its site. Every change is written to the project at once."""

    def __init__(self, project: QgsProject) -> None:
        self.project = project
        try:
            stored = json.loads(project.readEntry(SCOPE, KEY)[0])
            self._layers, self._settings = dict(stored["layers"]), dict(stored["settings"])
        except (ValueError, KeyError, TypeError):
            self._layers, self._settings = {}, {}

    def _save(self) -> None:
        self.project.writeEntry(SCOPE, KEY, json.dumps({"layers": self._layers, "settings": self._settings}))
        for watcher in watchers:
            watcher()

    def exists(self, value: Value) -> bool:
        """Whether a layer's id or a file's path still leads somewhere."""
        return isinstance(value, str) and bool(self.project.mapLayer(value) or os.path.exists(value.split("|")[0]))

    def layer(self, role: str) -> Value:
        """A layer's id or path, or a list of them. Until a terrain is chosen, it is the project's only DEM."""
        value = self._layers.get(role)
        if isinstance(value, list):
            return list(filter(self.exists, value)) or None
        if self.exists(value):
            return value
        return self._only_dem() if role == "DEM" and (value or role not in self._layers) else None

    def is_empty(self, value: Value) -> bool:
        """Whether it is a layer that nothing is drawn in yet, which a run would refuse."""
        layer = self.project.mapLayer(value) if isinstance(value, str) else None
        return isinstance(layer, QgsVectorLayer) and not any(True for _ in layer.getFeatures())

    def _only_dem(self) -> str | None:
        """The id of the project's raster that could be a DEM, if there is just one."""
        found = [
            layer.id()
            for layer in self.project.mapLayers().values()
            if isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal" and layer.bandCount() == 1
            if layer.dataProvider().dataType(1) != Qgis.DataType.Byte and not self._is_result(layer.id())
        ]
        return found[0] if len(found) == 1 else None

    def _is_result(self, value: Value) -> bool:
        layer = self.project.mapLayer(value) if isinstance(value, str) else None
        return layer is not None and layer.customProperty(RANK) is not None

    def settings(self, key: str) -> dict[str, Value]:
        """What an algorithm was last given that is not its default, the site's own layers aside."""
        return dict(self._settings.get(key, {}))

    def set_layers(self, **layers: Value) -> None:
        self._layers |= layers
        self._save()

    def set_settings(self, key: str, values: Mapping[str, Value]) -> None:
        self._settings[key] = dict(values)
        self._save()

    def remember(self, algorithm: QgsProcessingAlgorithm, parameters: Mapping[str, object]) -> None:
        """Keep what a dialog was run with. A result layer, as in a chain of runs, takes no layer's place."""
        settings = {}
        for definition in algorithm.parameterDefinitions():
            value, role = storable(parameters.get(definition.name())), _role(algorithm, definition)
            if role and not self._is_result(value) and (value or not self.is_empty(self.layer(role))):
                self._layers[role] = value
            chosen = value != plain(definition.defaultValue()) or definition.name() in BORROWED
            if chosen and value is not None and not (role or definition.isDestination()):
                settings[definition.name()] = value
        self.set_settings(algorithm.name(), settings)

    def criterion(self, key: str, name: str, options: list[str]) -> Value:
        """The criterion that an algorithm last had, or else another's that is among its `options`; None if neither."""
        own = self.settings(key).get(name)
        others = (self.settings(other).get("CRITERION") for other in BORROWED[name])
        return own if own in options else next((each for each in others if each in options and each != "none"), None)

    def latest_runs(self) -> dict[str, Value]:
        """The receiver results and rasters of the newest two runs of one prediction, or else of the newest alone."""
        runs = []
        for group in run_groups(self.project.layerTreeRoot()):
            layers = [node.layer() for node in group.findLayers() if self._is_result(node.layerId())]
            rasters = (layer.id() for layer in layers if isinstance(layer, QgsRasterLayer))
            results = (
                each for each in layers if isinstance(each, QgsVectorLayer) and each.customProperty(RANK) in (0, "0")
            )
            for layer in results:
                verdicts = [name for name in layer.fields().names() if name.endswith("_margin")]
                if verdicts:
                    runs.append((verdicts[-1], layer.id(), next(rasters, None)))
        for number, (kind, after, new) in enumerate(runs):
            for earlier_kind, before, old in runs[number + 1 :]:
                if earlier_kind == kind:
                    rasters_too = {"BEFORE_RASTER": old, "AFTER_RASTER": new} if old and new else {}
                    return {"BEFORE": before, "AFTER": after, **rasters_too}
        return {"BEFORE": runs[0][1]} if runs else {}

    def _value_for(self, algorithm: QgsProcessingAlgorithm, definition: QgsProcessingParameterDefinition) -> Value:
        role = _role(algorithm, definition)
        if role is None:
            chosen = definition.name() in BORROWED and definition.type() == "enum"
            return self.criterion(algorithm.name(), definition.name(), definition.options()) if chosen else None
        optional = definition.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
        return None if optional and self.is_empty(self.layer(role)) else self.layer(role)

    def values_for(self, algorithm: QgsProcessingAlgorithm) -> dict[str, Value]:
        """The site's layers and criterion, as an algorithm's parameters."""
        if algorithm.name() == "compare":
            return self.latest_runs()
        values = {each.name(): self._value_for(algorithm, each) for each in algorithm.parameterDefinitions()}
        return {name: value for name, value in values.items() if value is not None}

    def fill(self, algorithm: QgsProcessingAlgorithm) -> None:
        """Have an algorithm's dialog open with them."""
        values = self.values_for(algorithm)
        for definition in algorithm.parameterDefinitions():
            definition.setGuiDefaultValueOverride(values.get(definition.name()))


def _role(algorithm: QgsProcessingAlgorithm, definition: QgsProcessingParameterDefinition) -> str | None:
    """Which of the site's layers a parameter takes, such as BLASTS; None if it takes none."""
    name = SOURCES.get(algorithm.name()) if definition.name() == "INPUT" else definition.name()
    return name if name in ROLES and definition.type() in LAYER_TYPES else None


def storable(value: object) -> Value:
    """A dialog's value as a project can hold it. An expression is not kept, nor which features were selected."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source.staticValue()
    value = plain(value)
    if isinstance(value, list):
        return [each for each in map(storable, value) if isinstance(each, str)] or None
    if hasattr(value, "id"):
        return str(value.id())
    return value if isinstance(value, (str, int, float)) and value != "" else None
