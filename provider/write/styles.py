"""Styles that read over an aerial photograph: cased lines, haloed labels and translucent bands."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCentroidFillSymbolLayer,
    QgsColorRampShader,
    QgsExpression,
    QgsFillSymbol,
    QgsGeometryGeneratorSymbolLayer,
    QgsLabeling,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRuleBasedRenderer,
    QgsSimpleFillSymbolLayer,
    QgsSimpleLineSymbolLayer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontInfo

from ...engine.constants import AIR_METRICS
from ...engine.mapping.scale import BELOW_HEARING, FAIL, INAUDIBLE, NO_LIMIT, PASS, Scale
from ...engine.studies.compare.change import MARKS, NEWLY_OVER, NO_LONGER_OVER
from ...engine.workflow.outputs import Look
from ..resources import tr
from ..run import plain
from .animation import make_temporal

LEGEND_WORDS = OVER, WITHIN, UNJUDGED, REINFORCED, PLAIN = (
    "Over the limit",
    "Within the limit",
    "Not judged",
    "Reinforced",
    "Not reinforced",
)
VEIL, BAND_OPACITY = 0.42, 0.5  # white under the colour keeps it from turning brown over a dark base
FULLY_LABELLED = 15  # with more receivers than this, only those over their limit are labelled
MOST_MARKED = 300  # with more than this, none is labelled, and footprints get no marker
INK = "#111111"


class Pen(NamedTuple):
    """The colours of a metric's contours and of its limit, and its dashes and gaps in line widths."""

    colour: str
    limit: str
    dashes: tuple[float, ...] = ()


PENS = {"mm/s": Pen("#0a3fbf", "#0a3fbf", (6, 3)), "dB(A)": Pen("#006b3c", "#006b3c", (1.2, 1.6))}
LINEAR, WEIGHTED = Pen("#222222", FAIL), Pen("#8a0f6e", "#b0128c", (8, 2, 1.2, 2))


def cased_line(colour: str, width: float, dashes: Sequence[float] = ()) -> QgsLineSymbol:
    """A line `width` mm wide on a white casing. `dashes` are its dashes and gaps, in line widths."""
    symbol = QgsLineSymbol.createSimple({"color": "255,255,255,220", "width": str(width + 0.5), "joinstyle": "round"})
    line = QgsSimpleLineSymbolLayer.create(
        {"color": colour, "width": str(width), "joinstyle": "round", "capstyle": "flat"}
    )
    line.setUseCustomDashPattern(bool(dashes))
    line.setCustomDashVector([length * max(width, 0.45) for length in dashes])
    symbol.appendSymbolLayer(line)
    return symbol


def band(colour: str) -> QgsFillSymbol:
    """A wash that lets the base show, with a rim in the legend's own colour."""
    wash = QColor(colour)
    wash.setAlphaF(BAND_OPACITY)
    symbol = fill(f"255,255,255,{round(255 * VEIL)}")
    symbol.appendSymbolLayer(QgsSimpleFillSymbolLayer(wash, strokeStyle=Qt.PenStyle.NoPen))
    rim = {"color": colour, "width": "2.6", "joinstyle": "round", "draw_inside_polygon": "1"}
    symbol.appendSymbolLayer(QgsSimpleLineSymbolLayer.create(rim))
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


def label(layer: QgsVectorLayer, expression: str, along: bool = False, colour: str = INK) -> None:
    """Label a layer with an expression, in haloed text: beside each feature, or `along` each line."""
    text = QgsTextFormat()
    text.setFont(QFont(QFontInfo(QFont()).family()))  # a headless QGIS's default names a font that may not exist
    text.setSize(8)
    text.setColor(QColor(colour))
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
    """Draw a layer by rules, each a symbol, the condition for it, and its words in the legend."""
    root = QgsRuleBasedRenderer.Rule(None)
    for symbol, condition, text in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, text))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _pen_for(scale: Scale) -> Pen:
    if scale.signed:
        return LINEAR
    if scale.unit in PENS:
        return PENS[scale.unit]
    return WEIGHTED if scale.metric in AIR_METRICS[1:] else LINEAR


def contours(scale: Scale, layer: QgsVectorLayer) -> None:
    """Labelled lines in the metric's pen, heavier at the limits."""
    pen = _pen_for(scale)
    rules = [(cased_line(pen.colour, 0.35, pen.dashes), '"is_limit" = 0', f"{tr('Contour')} ({scale.label})")]
    marked = [f"{level:g}" for level in scale.levels if level in scale.limits]
    if marked:
        rules.append(
            (
                cased_line(pen.limit, 0.9, pen.dashes),
                '"is_limit" = 1',
                f"{tr('Limit')}: {', '.join(marked)} {scale.label}",
            )
        )
    _rules(layer, rules)
    sign = """if("level" > 0, '+', '') || """ if scale.signed else ""
    label(layer, f"""{sign}round("level", 3) || ' {scale.label}'""", along=True, colour=pen.colour)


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
    """A wash for each band. The legend lists only those that the layer has."""
    floors, levels = scale.band_floors, scale.levels
    drawn = [-math.inf if plain(v) is None else v for v in layer.uniqueValues(layer.fields().indexOf("level_min"))]
    categories = [
        QgsRendererCategory(number, band(colour), text)
        for number, (colour, text) in enumerate(zip(scale.colours, scale.band_names))
        if any(math.isclose(floors[number], floor) for floor in drawn)
    ]
    cuts = [(a + b) / 2 if a > -math.inf else levels[0] - 1 for a, b in zip(floors, floors[1:])]
    number = " + ".join(f'to_int("level_min" > {cut!r})' for cut in cuts) or "0"
    layer.setRenderer(QgsCategorizedSymbolRenderer(f"coalesce({number}, 0)", categories))


def raster(scale: Scale, layer: QgsRasterLayer) -> None:
    """Cells in their bands' colours. Those under the lowest band are clear."""
    tops = [*scale.band_floors[1:], math.inf]
    least = 0.0 if scale.from_zero else scale.levels[0]
    items = [
        QgsColorRampShader.ColorRampItem(top, QColor(c), text)
        for top, c, text in zip(tops, scale.colours, scale.band_names)
    ]
    if not scale.bottomless:
        items.insert(
            0,
            QgsColorRampShader.ColorRampItem(
                scale.levels[0], QColor(0, 0, 0, 0), f"< {scale.levels[0]:g} {scale.label}"
            ),
        )
    ramp = QgsColorRampShader(least, scale.levels[-1])
    ramp.setColorRampType(QgsColorRampShader.Type.Discrete)
    ramp.setColorRampItemList(items)
    shader = QgsRasterShader()
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(least)
    renderer.setClassificationMax(scale.levels[-1])
    renderer.setOpacity(1 - (1 - VEIL) * (1 - BAND_OPACITY))
    layer.setRenderer(renderer)


def _symbol(layer: QgsVectorLayer, outline: bool, shape: str, colour: str, size: float) -> QgsSymbol:
    """A mark that suits a layer's geometry. With `outline`, an area is left unfilled."""
    if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        return cased_line(colour, 0.6)
    if layer.geometryType() != QgsWkbTypes.GeometryType.PolygonGeometry:
        return marker(shape, colour, size)
    if outline:
        return QgsFillSymbol.createSimple({"style": "no", "outline_color": colour, "outline_width": "0.7"})
    symbol = fill(colour, "white")
    if layer.featureCount() <= MOST_MARKED:  # at the scale of the contours, a house is a speck
        middle = QgsCentroidFillSymbolLayer()
        middle.setPointOnSurface(True)
        middle.setSubSymbol(marker(shape, colour, size * 0.85))
        symbol.appendSymbolLayer(middle)
    return symbol


def verdicts(exceed: str, text: str, layer: QgsVectorLayer, outline: bool = False) -> None:
    """Mark each feature as over, within or not judged, which differ in shape as well as colour.

    `exceed` is the expression for its verdict, and `text` that for its label.
    """
    kinds: tuple[Any, ...] = (
        ("triangle", FAIL, 3.6, f"{exceed} = 1", OVER),
        ("circle", PASS, 2.2, f"{exceed} = 0", WITHIN),
        ("square", NO_LIMIT, 1.8, f"{exceed} IS NULL", UNJUDGED),
    )
    _rules(layer, [(_symbol(layer, outline, *look), condition, tr(name)) for *look, condition, name in kinds])
    label(layer, text if layer.featureCount() <= FULLY_LABELLED else f"CASE WHEN {exceed} = 1 THEN {text} END")
    layer.setLabelsEnabled(layer.featureCount() <= MOST_MARKED)


def charges(exceed: str, field: str, layer: QgsVectorLayer) -> None:
    """Each blast with its allowable charge, rounded down. A line or an area has it at its worst position."""
    spread = layer.geometryType() != QgsWkbTypes.GeometryType.PointGeometry
    shown = f'if("{field}" < 1, floor("{field}" * 1000) / 1000, floor("{field}" * 10) / 10)'
    where = " at the worst position" if spread else ""
    verdicts(exceed, f"{shown} || ' kg{where}'", layer, outline=True)
    if spread:
        worst = 'make_point("chg_x", "chg_y")'
        settings = layer.labeling().settings()
        settings.geometryGenerator, settings.geometryGeneratorEnabled = worst, True
        settings.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
        layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
        for rule in layer.renderer().rootRule().children():
            spot = QgsGeometryGeneratorSymbolLayer.create({"geometryModifier": worst, "SymbolType": "Marker"})
            spot.setSubSymbol(marker("circle", INK, 2.4))
            rule.symbol().appendSymbolLayer(spot)


def _level(field: str, scale: Scale) -> str:
    """The expression that shows a level. Its field keeps the number, however low."""
    if scale.logarithmic:
        return f'format_number("{field}", 2)'
    quiet = QgsExpression.quotedString(tr(BELOW_HEARING))
    return f'if("{field}" < {INAUDIBLE}, {quiet}, format_number("{field}", 1))'


def changes(layer: QgsVectorLayer) -> None:
    """The receivers of a comparison. Those whose verdict changed are the largest, and are labelled."""
    rules = [
        (_symbol(layer, False, look.shape, look.colour, look.size), f"\"status\" = '{status}'", tr(status.capitalize()))
        for status, look in MARKS.items()
    ]
    _rules(layer, rules)
    change = """if("change" > 0, '+', '') || format_number("change", if(abs("change") < 1, 2, 1))"""
    few = layer.featureCount() <= FULLY_LABELLED
    label(layer, change if few else f"""CASE WHEN "status" IN ('{NEWLY_OVER}', '{NO_LONGER_OVER}') THEN {change} END""")
    layer.setLabelsEnabled(layer.featureCount() <= MOST_MARKED)


def directions(layer: QgsVectorLayer) -> None:
    """Lines coloured by whether the blast is reinforced in their direction."""
    looks = ((FAIL, '"gain_db" > 0.001', REINFORCED), (PASS, '"gain_db" <= 0.001', PLAIN))
    _rules(
        layer,
        [
            (QgsLineSymbol.createSimple({"color": colour, "width": "0.3"}), rule, tr(text))
            for colour, rule, text in looks
        ],
    )


def holes(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(marker("circle", INK, 1.4)))


def outlines(layer: QgsVectorLayer) -> None:
    """The outlines of drill plans, labelled with their names and charges per delay."""
    layer.setRenderer(QgsSingleSymbolRenderer(fill("107,42,156,50", "#46106e")))
    label(layer, """"id" || coalesce(': ' || format_number("charge", 1) || ' kg per delay', '')""")


def thin_lines(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple({"color": "40,40,40,140", "width": "0.15"})))


def apply(look: Look, layer: QgsVectorLayer) -> None:
    """Style a layer as the engine's findings suggest."""
    scale, verdict = look.scale, f'"{look.verdict}"'
    if look.style == "charges":
        charges(verdict, look.label, layer)
    elif scale is None:
        plain_styles = {
            "directions": directions,
            "lines": thin_lines,
            "changes": changes,
            "holes": holes,
            "outlines": outlines,
        }
        plain_styles[look.style](layer)
    elif look.style == "verdicts":
        level = _level(look.label, scale)
        verdicts(verdict, f'coalesce("{look.reason}", {level})' if look.reason else level, layer)
    else:
        {"contours": contours, "bands": bands, "animation": moving_contours}[look.style](scale, layer)
    if look.steps is not None:
        make_temporal(layer, *look.steps)
