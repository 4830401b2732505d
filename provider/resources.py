"""The plugin's icons, models and translations, and the marks that it leaves on its layers."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QCoreApplication

ROOT = Path(__file__).resolve().parent.parent
MODELS = ROOT / "provider" / "models"
CONTEXT = "BlastImpact"
RANK, TITLE, SETTINGS, RUN = (f"blastimpact/{name}" for name in ("rank", "title", "settings", "run"))


def icon_path(name: str) -> str:
    return str(ROOT / "icons" / f"{name}.svg")


def in_qgis_process() -> bool:
    return "qgis_process" in QCoreApplication.applicationFilePath()


def tr(text: str) -> str:
    """Text in the user's language, where a translation is installed."""
    return QCoreApplication.translate(CONTEXT, text)
