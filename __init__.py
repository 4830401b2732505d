"""Blast Impact: air overpressure, ground vibration and ground-borne noise over terrain."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """The QGIS entry point. The import waits until here so that the engine loads without QGIS."""
    from .provider.plugin import BlastImpactPlugin

    return BlastImpactPlugin(iface)
