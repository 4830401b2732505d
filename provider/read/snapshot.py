"""A vector layer as it stands when a run begins, in a form that any thread may read.

A layer belongs to the main thread, where the user can edit or remove it at any moment.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from ...engine.tasks import checkpoint
from .unsaved import defaults_of, fill_defaults

LEADING = 60  # rows that may be a table's title, headers or units


class Snapshot:
    """A vector layer's state, which any thread may read.

    Make it on the layer's thread. It keeps no hold on the layer, and reads the features only when asked.

    `choice` says which features are wanted, and the snapshot is `partial` if that or a filter may leave some out.
    `edits` are the unsaved cells, by feature id and column. The first `own_fields` are neither joined nor virtual.
    """

    def __init__(self, layer: QgsVectorLayer, choice: QgsProcessingFeatureSourceDefinition | None = None) -> None:
        self.provider, self.uri = layer.providerType(), layer.source()
        parts = QgsProviderRegistry.instance().decodeUri(self.provider, self.uri)
        self.path, self.table = str(parts.get("path") or ""), str(parts.get("layerName") or "")
        self.fields, self.wkb_type, self.crs = layer.fields().toList(), layer.wkbType(), layer.crs()
        self.own_fields = len(layer.dataProvider().fields())
        self.edits = layer.editBuffer().changedAttributeValues() if layer.isEditable() else {}
        self._source = QgsVectorLayerFeatureSource(layer)
        self._defaults = defaults_of(layer)
        self._selected = layer.selectedFeatureIds() if choice and choice.selectedFeaturesOnly else None
        self._most = choice.featureLimit if choice and choice.featureLimit >= 0 else None
        self._filter = getattr(choice, "filterExpression", "")  # from QGIS 3.32
        self.partial = is_partial(choice) or bool(layer.subsetString())
        self._is_drawn_text = self.provider == "delimitedtext" and layer.isSpatial()
        self._leading = _unfiltered_rows(layer) if self.partial and self.provider != "delimitedtext" else []

    def features(self) -> list[QgsFeature]:
        """The features that are wanted, with their unsaved edits."""
        found = []
        for feature in islice(self._wanted(), self._most):
            checkpoint()
            found.append(feature)
        fill_defaults(found, self._defaults)
        return found

    def _wanted(self) -> Iterator[QgsFeature]:
        request = QgsFeatureRequest()
        if self._filter:
            request.setFilterExpression(self._filter)
        elif self._selected is not None:
            request.setFilterFids(self._selected)
        selected = None if self._selected is None else set(self._selected)  # a request takes only one filter
        return (each for each in self._source.getFeatures(request) if selected is None or each.id() in selected)

    def leading(self) -> list[QgsFeature]:
        """The first rows of the whole table, if some may be hidden. Delimited text hides those that it cannot draw."""
        if self.provider == "delimitedtext" and (self.partial or self._is_drawn_text):
            plain_table = re.sub(r"(?<=[?&])([xyzm]Field|wktField|geomType|subset)=[^&]*", "", self.uri)
            return _unfiltered_rows(QgsVectorLayer(f"{plain_table}&geomType=none", "", "delimitedtext"))
        return self._leading


def is_partial(choice: QgsProcessingFeatureSourceDefinition | None) -> bool:
    """Whether a dialog's options ask for only some of a layer's features."""
    if choice is None:
        return False
    return bool(choice.selectedFeaturesOnly or choice.featureLimit >= 0 or getattr(choice, "filterExpression", ""))


def _unfiltered_rows(layer: QgsVectorLayer) -> list[QgsFeature]:
    """A layer's first `LEADING` rows, as they are without its filter."""
    if layer.subsetString():
        layer = layer.clone()
        layer.setSubsetString("")
    return list(layer.getFeatures(QgsFeatureRequest().setLimit(LEADING)))
