"""Building and exporting a print layout."""

from __future__ import annotations

import math
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsLayoutExporter,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendStyle,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsTextFormat,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QFont

from ...engine import __version__
from ...engine.errors import InputError
from ...engine.geometry.frame import metric_frame, on_earth
from ...engine.mapping.quiet import quiet_gdal
from ..page import PAGES, PageSettings
from ..read.vectors import to_wkt
from ..resources import icon_path
from ..run import Run
from .checks import check_whole
from .loading import RANK, SETTINGS, TITLE
from .outputs import Outputs

MARGIN, HEADER, FOOTER, LEGEND_WIDTH = 10.0, 19.0, 6.0, 62.0  # mm


def _layers(run: Run) -> tuple[list[QgsMapLayer], QgsMapLayer | None]:
    """The layers to draw, styled and from the top down, and the base map if there is one."""
    layers = run.algorithm.parameterAsLayerList(run.parameters, "LAYERS", run.context)
    wanted = run.raw("LAYERS")
    if isinstance(wanted, list) and len(layers) < len(wanted):
        raise InputError("One of `LAYERS` cannot be opened. Check each path.")
    layers = [layer for layer in layers if layer.isSpatial()]
    base = run.algorithm.parameterAsLayer(run.parameters, "BASE_MAP", run.context)
    if not layers:
        raise InputError("`LAYERS` has nothing to draw. Choose at least one map layer.")
    if run.raw("BASE_MAP") is not None and base is None:
        raise InputError("`BASE_MAP` cannot be opened. Check its path.")
    project = run.context.project()
    for layer in filter(None, [*layers, base]):
        if (project is None or project.mapLayer(layer.id()) is None) and layer.providerType() != "memory":
            layer.loadDefaultStyle()  # Processing opens files without their styles, and names them after the file
            table = layer.source().partition("|layername=")[2].split("|")[0]
            layer.setName(layer.customProperty(TITLE) or table or layer.name())
    # The dialog lists layers by name, which would put bands over their contours, so results take their usual order.
    results = iter(
        sorted(
            (layer for layer in layers if layer.customProperty(SETTINGS)),
            key=lambda layer: int(layer.customProperty(RANK, 0)),
        )
    )
    return [next(results) if layer.customProperty(SETTINGS) else layer for layer in layers], base


def _place(
    layout: QgsPrintLayout, item: QgsLayoutItem, x: float, y: float, width: float = 0, height: float = 0
) -> QgsLayoutItem:
    """Add an item with its top left corner at (x, y), in mm. With no `width` it keeps its own size."""
    layout.addLayoutItem(item)
    if width:
        item.attemptResize(QgsLayoutSize(width, height))
    item.attemptMove(QgsLayoutPoint(x, y))
    return item


def _text_format(size: float, bold: bool = False) -> QgsTextFormat:
    font = QFont()
    font.setPointSizeF(size)
    font.setBold(bold)
    return QgsTextFormat.fromQFont(font)


def _set_font(owner: QgsLayoutItemLabel | QgsLegendStyle, size: float, bold: bool = False) -> None:
    text = _text_format(size, bold)
    if hasattr(owner, "setTextFormat"):  # labels from QGIS 3.24, and legends from 3.30
        owner.setTextFormat(text)
    else:
        owner.setFont(text.toQFont())


def _label(layout: QgsPrintLayout, text: str, size: float, *box: float, bold: bool = False) -> None:
    """Add text of `size` points in a `box` of x, y, width and height, in mm."""
    label = QgsLayoutItemLabel(layout)
    label.setText(_literal(text))
    _set_font(label, size, bold)
    _place(layout, label, *box)


def _literal(text: str) -> str:
    """Text that a layout will not run as an expression or a date code."""
    return text.replace("[%", "[\u2060%").replace("$CURRENT_DATE", "$\u2060CURRENT_DATE")


def _is_contoured(layer: QgsMapLayer) -> bool:
    return isinstance(layer, QgsVectorLayer) and "basis" in layer.fields().names()


def _view(run: Run, layers: list[QgsMapLayer]) -> tuple[QgsCoordinateReferenceSystem, QgsRectangle]:
    """A CRS in which the scale bar is true, and the extent in it."""
    drawn = [layer for layer in layers if not isinstance(layer, QgsVectorLayer) or layer.featureCount()]
    if not drawn:
        raise InputError("Every layer of `LAYERS` is empty, so there is nothing to draw.")
    crs, centre = drawn[0].crs(), drawn[0].extent().center()
    true = metric_frame(to_wkt(crs), centre.x(), centre.y()) if on_earth(to_wkt(crs)) else to_wkt(crs)
    if true != to_wkt(crs):
        crs = QgsCoordinateReferenceSystem.fromWkt(true)
    if run.raw("EXTENT") is not None:
        return crs, run.algorithm.parameterAsExtent(run.parameters, "EXTENT", run.context, crs)
    if any(map(_is_contoured, drawn)):  # far receivers would leave the contours too small to read
        drawn = list(filter(_is_contoured, drawn))
    boxes = [
        QgsCoordinateTransform(layer.crs(), crs, run.context.transformContext()).transformBoundingBox(layer.extent())
        for layer in drawn
    ]
    left, bottom = min(box.xMinimum() for box in boxes), min(box.yMinimum() for box in boxes)
    extent = QgsRectangle(left, bottom, max(box.xMaximum() for box in boxes), max(box.yMaximum() for box in boxes))
    return crs, extent.buffered(max(extent.width() * 0.08, extent.height() * 0.08, 20))


def _legend(layout: QgsPrintLayout, layers: list[QgsMapLayer], frame: QgsLayoutItemMap) -> QgsLayoutItem:
    legend = QgsLayoutItemLegend(layout)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for layer in layers:
        root.addLayer(layer).setCustomProperty("legend/title-label", _literal(layer.name()).replace(": ", ":\n"))
    legend.setLinkedMap(frame)
    legend.setWrapString("\n")
    for part, bold in ((QgsLegendStyle.Style.Subgroup, True), (QgsLegendStyle.Style.SymbolLabel, False)):
        style = legend.style(part)
        _set_font(style, 8, bold)
        legend.setStyle(part, style)
    legend.setSymbolHeight(3.2)
    legend.setBoxSpace(0)
    return legend


def _basis(layers: list[QgsMapLayer]) -> str:
    """What the first contoured layer's levels assume, for a subtitle; empty if there is none."""
    for layer in layers:
        if _is_contoured(layer):
            for feature in layer.getFeatures():
                text = str(feature["basis"] or "")
                return text[:1].upper() + text[1:]
    return ""


def print_map(run: Run, page: PageSettings, outputs: Outputs) -> None:
    """Lay out a map with its titles, legend, north arrow and scale bar.

    It is exported if `OUTPUT` is wanted, and kept in the project if the page has a layout name.
    """
    layers, base = _layers(run)
    project = run.context.project()
    name = page.layout_name
    if outputs.wanted("OUTPUT") and outputs.path("OUTPUT").suffix.lower() not in (".pdf", ".png"):
        raise InputError("`OUTPUT` must be a PDF or a PNG. End its name with .pdf or .png.")
    if name and (project is None or project.layoutManager().layoutByName(name) is not None):
        raise InputError(
            f"A layout cannot be kept as '{name}': {'that name is taken' if project else 'there is no project'}. Change"
            " `LAYOUT_NAME`."
        )
    if name and any(project.mapLayer(layer.id()) is None for layer in filter(None, [*layers, base])):
        raise InputError(
            "A layout can be kept only if all its layers are in the project. Load them, or clear `LAYOUT_NAME`."
        )
    owner = project or QgsProject()
    layout = QgsPrintLayout(owner)
    layout.initializeDefaults()
    layout.setName(name)
    width, height = PAGES[page.page]
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(width, height))
    top, across, down = MARGIN + HEADER, width - 2 * MARGIN - LEGEND_WIDTH, height - 2 * MARGIN - HEADER - FOOTER
    crs, extent = _view(run, layers)
    frame = _place(layout, QgsLayoutItemMap(layout), MARGIN, top, across, down)
    frame.setCrs(crs)
    frame.setLayers([*layers, *filter(None, [base])])
    frame.setKeepLayerSet(True)
    frame.setFrameEnabled(True)
    frame.zoomToExtent(extent)
    titled = next((layer for layer in layers if layer.customProperty(SETTINGS)), layers[0])
    _label(layout, page.title or titled.name().split(":")[0], 16, MARGIN, MARGIN, width - 2 * MARGIN, 10, bold=True)
    _label(layout, page.subtitle or _basis(layers), 10, MARGIN, MARGIN + 10, width - 2 * MARGIN, 7)
    credit = [f"Blast Impact {__version__}", crs.description(), page.credit]
    _label(layout, "  ·  ".join(filter(None, credit)), 7, MARGIN, top + down + 1.5, width - 2 * MARGIN, FOOTER)
    _place(layout, _legend(layout, layers, frame), MARGIN + across + 4, top)
    arrow = _place(layout, QgsLayoutItemPicture(layout), MARGIN + across - 13, top + 3, 10, 16)
    arrow.setPicturePath(icon_path("north"))
    arrow.setLinkedMap(frame)
    _place(layout, _scale_bar(layout, frame), MARGIN + 3, top + down - 15)
    if outputs.wanted("OUTPUT"):
        _export(layout, outputs.file("OUTPUT"), page.dpi)
    if name:
        project.layoutManager().addLayout(layout)


def _scale_bar(layout: QgsPrintLayout, frame: QgsLayoutItemMap) -> QgsLayoutItem:
    bar = QgsLayoutItemScaleBar(layout)
    wanted = frame.extent().width() / 9
    power = 10 ** math.floor(math.log10(wanted))
    text = QgsTextFormat()
    text.setSize(8)
    bar.setLinkedMap(frame)
    bar.setUnits(
        QgsUnitTypes.DistanceUnit.DistanceMeters
        if on_earth(to_wkt(frame.crs()))
        else QgsUnitTypes.DistanceUnit.DistanceUnknownUnit
    )
    bar.setUnitLabel("m")
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(2)
    bar.setUnitsPerSegment(max(step * power for step in (1, 2, 5) if step * power <= wanted))
    bar.setTextFormat(text)
    bar.setHeight(2)
    bar.setLabelBarSpace(1)
    bar.setBackgroundEnabled(True)
    bar.resizeToMinimumWidth()
    return bar


def _export(layout: QgsPrintLayout, path: Path, dpi: int) -> None:
    """Write a PDF or a PNG, by the path's suffix. Raises `InputError` unless it is whole."""
    exporter = QgsLayoutExporter(layout)
    pdf = path.suffix.lower() == ".pdf"
    settings = QgsLayoutExporter.PdfExportSettings() if pdf else QgsLayoutExporter.ImageExportSettings()
    settings.dpi, settings.exportMetadata = dpi, pdf
    with quiet_gdal():  # QGIS tries to georeference a PNG, which GDAL cannot do
        result = (exporter.exportToPdf if pdf else exporter.exportToImage)(str(path), settings)
    if result != QgsLayoutExporter.ExportResult.Success:
        raise InputError("The map cannot be exported. Check that the disk has room, or lower `DPI`.")
    check_whole(path)
