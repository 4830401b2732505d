"""A layer's style, stored in its own GeoPackage."""

from __future__ import annotations

from qgis.core import QgsVectorLayer


def store_default_style(layer: QgsVectorLayer, name: str, description: str) -> str:
    """Returns what went wrong, if anything did. QGIS 3.44 deprecates the older call."""
    if not hasattr(layer, "saveStyleToDatabaseV2"):
        return layer.saveStyleToDatabase(name, description, True, "") or ""
    failed, message = layer.saveStyleToDatabaseV2(name, description, True, "")
    ours = layer.SaveStyleResult.QmlGenerationFailed | layer.SaveStyleResult.DatabaseWriteFailed  # SLD is not needed
    return (message or "QGIS gave no reason") if failed & ours else ""
