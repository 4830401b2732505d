"""New layers that carry the meanings of their own fields."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsEditorWidgetSetup,
    QgsMapLayer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...engine._findings import Layer
from ...engine._settings.fields import MOMENT, TEXT, WHOLE, Meaning
from ...engine.arrays import Column
from ..fields import make_field
from ..resources import tr
from . import styles
from .loading import Presentation, Provenance
from .outputs import Outputs
from .vectors import Sheet, qt_moment


@dataclass(frozen=True)
class _Described(Presentation):
    meanings: Mapping[str, Meaning] = field(default_factory=dict)

    def apply(self, layer: QgsMapLayer) -> None:
        super().apply(layer)
        for name, meaning in self.meanings.items():
            index = layer.fields().indexOf(name)
            layer.setFieldAlias(index, tr(meaning.alias))
            if isinstance(meaning.kind, int):
                shown = {"Precision": meaning.kind, "Min": -1e15, "Max": 1e15, "AllowNull": True, "Style": "SpinBox"}
                layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("Range", shown))


def _holes(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(styles.marker("circle", "#111111", 1.4)))


def _outlines(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(styles.fill("107,42,156,50", "#46106e")))
    styles.label(layer, """"id" || coalesce(': ' || format_number("charge", 1) || ' kg per delay', '')""")


def _cells(kind: str | int, column: Column) -> list[object]:
    if kind in (TEXT, MOMENT):
        return [None if cell is None else str(cell) if kind == TEXT else qt_moment(cell) for cell in column]
    known = (cell if cell is not None and math.isfinite(cell) else None for cell in column)
    return [None if cell is None else int(cell) if kind == WHOLE else float(cell) for cell in known]


def _sheet(layer: Layer, kind: str, crs: QgsCoordinateReferenceSystem) -> Sheet:
    sheet = Sheet.new({}, layer.shapes, "table" if kind == "point" else kind, crs)
    if kind == "point":
        raised = any(QgsWkbTypes.hasZ(shape.wkbType()) for shape in sheet.geometries or ())
        sheet.wkb_type = QgsWkbTypes.Type.PointZ if raised else QgsWkbTypes.Type.Point
    for name, column in layer.columns.items():
        sheet.fields.append(make_field(name, layer.meaning(name).kind))
        sheet.columns.append(_cells(layer.meaning(name).kind, column))
    return sheet


def write_described(
    outputs: Outputs, name: str, layer: Layer, kind: str, crs: QgsCoordinateReferenceSystem, made: Provenance
) -> None:
    style = {"holes": _holes, "outlines": _outlines}[layer.look.style] if layer.look else None
    outputs.layer(name, layer.title, _sheet(layer, kind, crs), style, made)
    meanings = {column: layer.meaning(column) for column in layer.columns}
    outputs._made[name] = _Described(**{**vars(outputs._made[name]), "own": ()}, meanings=meanings)
