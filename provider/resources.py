"""The plugin's icons, models and translations."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QCoreApplication

ROOT = Path(__file__).resolve().parent.parent
MODELS = ROOT / "provider" / "models"
CONTEXT = "BlastImpact"


def icon_path(name: str) -> str:
    return str(ROOT / "icons" / f"{name}.svg")


def tr(text: str) -> str:
    """Text in the user's language, where a translation is installed."""
    return QCoreApplication.translate(CONTEXT, text)
