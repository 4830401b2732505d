"""What to tell a user whose QGIS cannot import one of the packages that we need."""

from __future__ import annotations

import sys


def lacking(package: str, error: ImportError) -> str:
    """The cause and the remedy, worded to follow an algorithm's name."""
    if not (isinstance(error, ModuleNotFoundError) and sys.modules.get(package) is None):
        return f"cannot use this QGIS's {package}, which is too old or is damaged ({error}). Update or reinstall QGIS."
    remedy = {
        "win32": f"Install python3-{package} in OSGeo4W Setup, or reinstall QGIS",
        "darwin": "Reinstall QGIS from its official installer, which includes it",
    }.get(sys.platform, f"Install the system package python3-{package} with apt or dnf")
    return f"needs the Python package {package}, which this QGIS lacks. {remedy}, and restart QGIS."
