"""The engine's layers as memory layers that belong to no project."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsCoordinateReferenceSystem, QgsMemoryProviderUtils, QgsVectorLayer

from ...engine.workflow.outputs import Layer
from ..write import styles
from ..write.vectors import Sheet

KINDS = {"RESULTS": "geometry", "CONTOURS": "line", "BANDS": "polygon"}  # from the top down
SEE_THROUGH = 0.5  # the ground and the site must show while a blast is dragged over them


def memory_layer(sheet: Sheet) -> QgsVectorLayer:
    layer = QgsMemoryProviderUtils.createMemoryLayer("trial", sheet.schema, sheet.wkb_type, sheet.crs)
    layer.setCrs(sheet.crs)  # one with no CRS would otherwise get WGS 84
    sheet.pour(layer.dataProvider(), "trial")
    return layer


def preview_layers(outputs: Mapping[str, Layer]) -> dict[str, QgsVectorLayer]:
    """Styled as the algorithms' own are."""
    found = {}
    for name in KINDS:
        if name not in outputs:
            continue
        output = outputs[name]
        crs = QgsCoordinateReferenceSystem.fromWkt(output.extends.crs if output.extends else output.crs)
        if output.extends is None:
            sheet = Sheet.new(output.columns, output.shapes, KINDS[name], crs, output.meaning)
        else:
            sheet = Sheet.extending(output.extends, None, output.columns, crs, output.meaning)
        found[name] = memory_layer(sheet)
        if output.look is not None:
            styles.apply(output.look, found[name])
    if "BANDS" in found:
        found["BANDS"].setOpacity(SEE_THROUGH)
    return found
