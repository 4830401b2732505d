"""How saved results are drawn."""

from qgis.core import QgsExpression, QgsExpressionContext, QgsExpressionContextUtils, QgsRenderContext, QgsVectorLayer


def drawn(path):
    """Each feature's entry in the legend, and its label, by the style that its GeoPackage holds."""
    results = QgsVectorLayer(path, "results", "ogr")
    context, found = QgsRenderContext(), []
    context.setExpressionContext(QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(results)))
    renderer, label = results.renderer(), QgsExpression(results.labeling().settings().fieldName)
    names = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems()}
    renderer.startRender(context, results.fields())
    for feature in results.getFeatures():
        context.expressionContext().setFeature(feature)
        (name,) = (names[key] for key in renderer.legendKeysForFeature(feature, context) if key in names)
        found.append((name, label.evaluate(context.expressionContext())))
    renderer.stopRender(context)
    return found
