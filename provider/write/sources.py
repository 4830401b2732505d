"""What a run reads, as plain text: taken from the project's layers once, so that any thread may use it."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVirtualLayerDefinition,
)
from qgis.PyQt.QtCore import QUrl

# The types of parameter that can name a layer, a file or a folder.
DATA_TYPES = ("source", "vector", "raster", "layer", "multilayer", "file", "extent", "mesh")


@dataclass(frozen=True)
class Source:
    """A data provider's address of some data. `label` is what a message calls it."""

    label: str
    provider: str
    uri: str

    @property
    def parts(self) -> dict[str, Any]:
        """The address as its provider takes it apart, with keys such as "path" and "layerName"."""
        return QgsProviderRegistry.instance().decodeUri(self.provider, self.uri)

    @property
    def path(self) -> Path | None:
        """Its file or folder; None if it has none, as on a server."""
        path = self.parts.get("path")
        return Path(path) if path else None


def items_of(value: Any, context: QgsProcessingContext) -> Iterator[QgsMapLayer | str]:
    """The layers and addresses in a parameter's value, however it is wrapped. A loaded layer's id gives the layer."""
    if isinstance(value, (list, tuple)):
        for each in value:
            yield from items_of(each, context)
    elif isinstance(value, QgsProcessingFeatureSourceDefinition):
        yield from items_of(value.source, context)
    elif isinstance(value, QgsProcessingOutputLayerDefinition):
        yield from items_of(value.sink, context)
    elif isinstance(value, QgsProperty):
        yield from items_of(value.value(context.expressionContext())[0], context)
    elif isinstance(value, QgsMapLayer):
        yield value
    elif isinstance(value, (str, os.PathLike)) and str(value).strip():
        layer = QgsProcessingUtils.mapLayerFromString(str(value), context, False)
        if layer is not None:
            yield layer
        if layer is None or os.path.exists(value):
            yield str(value)


def sources_of(label: str, value: Any, context: QgsProcessingContext) -> list[Source]:
    """All that a parameter's value reads, with what is joined to it and what a virtual layer queries."""
    found: list[Source] = []
    waiting = list(items_of(value, context))
    while waiting:
        item = waiting.pop()
        if isinstance(item, str):
            named, provider, uri = QgsProcessingUtils.decodeProviderKeyAndUri(item)
            source = Source(label, provider, uri) if named else Source(label, "ogr", item)
        else:
            source = Source(label, item.providerType(), item.source())
        if source in found:
            continue
        found.append(source)
        if isinstance(item, QgsVectorLayer):
            behind = [join.joinLayerId() for join in item.vectorJoins()]
            behind += [dependency.layerId() for dependency in item.dependencies()]
            waiting += items_of(behind, context)
        if source.provider == "virtual":
            for each in QgsVirtualLayerDefinition.fromUrl(QUrl.fromEncoded(source.uri.encode())).sourceLayers():
                waiting += items_of(each.reference() or f"{each.provider()}://{each.source()}", context)
    return found


def loaded_layers(project: QgsProject | None) -> list[Source]:
    """A project's layers, each labelled with its name."""
    layers = project.mapLayers().values() if project is not None else ()
    return [Source(layer.name(), layer.providerType(), layer.source()) for layer in layers]
