"""Styles that read over an aerial photograph: cased lines, haloed labels and translucent bands."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRampShader,
    QgsFillSymbol,
    QgsLabeling,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRuleBasedRenderer,
    QgsSimpleLineSymbolLayer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...engine._findings import Look
from ...engine.mapping.scale import FAIL, NO_LIMIT, PASS, Scale
from ..resources import tr
from .animation import make_temporal

LEGEND_WORDS = OVER, WITHIN, UNJUDGED, REINFORCED, PLAIN = (
    "Over the limit",
    "Within the limit",
    "Not judged",
    "Reinforced",
    "Not reinforced",
)
BAND_OPACITY = 0.45
FULLY_LABELLED = 15  # with more receivers than this, only those over their limit are labelled


def cased_line(colour: str, width: float) -> QgsLineSymbol:
    symbol = QgsLineSymbol.createSimple({"color": "255,255,255,190", "width": str(width + 0.4), "joinstyle": "round"})
    symbol.appendSymbolLayer(
        QgsSimpleLineSymbolLayer.create({"color": colour, "width": str(width), "joinstyle": "round"})
    )
    return symbol


def fill(colour: str, outline: str = "", opacity: float = 1.0) -> QgsFillSymbol:
    edge = {"outline_color": outline, "outline_width": "0.15"} if outline else {"outline_style": "no"}
    symbol = QgsFillSymbol.createSimple({"color": colour, **edge})
    symbol.setOpacity(opacity)
    return symbol


def marker(shape: str, colour: str, size: float) -> QgsMarkerSymbol:
    return QgsMarkerSymbol.createSimple(
        {"name": shape, "color": colour, "size": str(size), "outline_color": "white", "outline_width": "0.3"}
    )


def label(layer: QgsVectorLayer, expression: str, along: bool = False) -> None:
    text = QgsTextFormat()
    text.setSize(8)
    text.setColor(QColor("#111111"))
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.8)
    text.buffer().setColor(QColor("white"))
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression = expression, True
    settings.setFormat(text)
    if along:
        settings.placement, settings.repeatDistance = QgsPalLayerSettings.Placement.Line, 140
        settings.lineSettings().setPlacementFlags(QgsLabeling.LinePlacementFlags(QgsLabeling.LinePlacementFlag.OnLine))
        settings.thinningSettings().setMinimumFeatureSize(35)
    else:
        settings.dist = 1.5
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def _rules(layer: QgsVectorLayer, rules: list[tuple[QgsSymbol, str, str]]) -> None:
    root = QgsRuleBasedRenderer.Rule(None)
    for symbol, condition, text in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, text))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def contours(scale: Scale, layer: QgsVectorLayer) -> None:
    rules = [(cased_line("#222222", 0.25), '"is_limit" = 0', f"{tr('Contour')} ({scale.label})")]
    marked = [f"{level:g}" for level in scale.levels if level in scale.limits]
    if marked:
        rules.append((cased_line(FAIL, 0.8), '"is_limit" = 1', f"{tr('Limit')}: {', '.join(marked)} {scale.label}"))
    _rules(layer, rules)
    label(layer, f"""round("level", 3) || ' {scale.label}'""", along=True)


def moving_contours(scale: Scale, layer: QgsVectorLayer) -> None:
    """Lines in their levels' colours, since an animation has no bands under it."""
    contours(scale, layer)
    looks = zip(scale.levels, scale.colours)
    _rules(
        layer,
        [
            (cased_line(c, 1.1 if v in scale.limits else 0.6), f'abs("level" - {v!r}) < 1e-9', f"{v:g} {scale.label}")
            for v, c in looks
        ],
    )


def bands(scale: Scale, layer: QgsVectorLayer) -> None:
    drawn = layer.uniqueValues(layer.fields().indexOf("level_min"))
    categories = [
        QgsRendererCategory(number, fill(colour, opacity=BAND_OPACITY), text)
        for number, (colour, text) in enumerate(zip(scale.colours, scale.band_names))
        if any(math.isclose(scale.band_floors[number], floor) for floor in drawn)
    ]
    cuts = [(a + b) / 2 for a, b in zip(scale.band_floors, scale.band_floors[1:])]
    number = " + ".join(f'to_int("level_min" > {cut!r})' for cut in cuts) or "0"
    layer.setRenderer(QgsCategorizedSymbolRenderer(number, categories))


def raster(scale: Scale, layer: QgsRasterLayer) -> None:
    tops = [*scale.band_floors[1:], float("inf")]
    items = [
        QgsColorRampShader.ColorRampItem(top, QColor(c), text)
        for top, c, text in zip(tops, scale.colours, scale.band_names)
    ]
    if not scale.from_zero:
        items.insert(
            0,
            QgsColorRampShader.ColorRampItem(
                scale.levels[0], QColor(0, 0, 0, 0), f"< {scale.levels[0]:g} {scale.label}"
            ),
        )
    ramp = QgsColorRampShader(scale.band_floors[0], scale.levels[-1])
    ramp.setColorRampType(QgsColorRampShader.Type.Discrete)
    ramp.setColorRampItemList(items)
    shader = QgsRasterShader()
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(scale.band_floors[0])
    renderer.setClassificationMax(scale.levels[-1])
    renderer.setOpacity(BAND_OPACITY + 0.1)
    layer.setRenderer(renderer)


def _symbol(layer: QgsVectorLayer, outline: bool, shape: str, colour: str, size: float) -> QgsSymbol:
    if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        return (
            QgsFillSymbol.createSimple({"style": "no", "outline_color": colour, "outline_width": "0.7"})
            if outline
            else fill(colour, "white", 0.9)
        )
    return (
        cased_line(colour, 0.6)
        if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry
        else marker(shape, colour, size)
    )


def verdicts(exceed: str, text: str, layer: QgsVectorLayer, outline: bool = False) -> None:
    """Pass and fail differ in shape as well as colour. `exceed` and `text` are expressions of ours."""
    kinds: tuple[Any, ...] = (
        ("triangle", FAIL, 3.6, f"{exceed} = 1", OVER),
        ("circle", PASS, 2.2, f"{exceed} = 0", WITHIN),
        ("square", NO_LIMIT, 1.8, f"{exceed} IS NULL", UNJUDGED),
    )
    _rules(layer, [(_symbol(layer, outline, *look), condition, tr(name)) for *look, condition, name in kinds])
    label(layer, text if layer.featureCount() <= FULLY_LABELLED else f"CASE WHEN {exceed} = 1 THEN {text} END")
    layer.setLabelsEnabled(layer.featureCount() <= 20 * FULLY_LABELLED)


def directions(layer: QgsVectorLayer) -> None:
    looks = ((FAIL, '"gain_db" > 0.001', REINFORCED), (PASS, '"gain_db" <= 0.001', PLAIN))
    _rules(
        layer,
        [
            (QgsLineSymbol.createSimple({"color": colour, "width": "0.3"}), rule, tr(text))
            for colour, rule, text in looks
        ],
    )


def thin_lines(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple({"color": "40,40,40,140", "width": "0.15"})))


def apply(look: Look, layer: QgsVectorLayer) -> None:
    """Style a layer as the engine's findings suggest."""
    scale, verdict = look.scale, f'"{look.verdict}"'
    if look.style == "charges":
        text = f"""format_number("{look.label}", 1) || if($area > 0, ' kg at the worst position', ' kg')"""
        verdicts(verdict, text, layer, outline=True)
    elif scale is None:
        {"directions": directions, "lines": thin_lines}[look.style](layer)
    elif look.style == "verdicts":
        verdicts(verdict, f'format_number("{look.label}", {2 if scale.logarithmic else 1})', layer)
    else:
        {"contours": contours, "bands": bands, "animation": moving_contours}[look.style](scale, layer)
    if look.steps is not None:
        make_temporal(layer, *look.steps)
