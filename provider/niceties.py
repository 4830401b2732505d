"""What the algorithms can do without: menus, models and remembered layers. None may keep the provider from loading."""

from __future__ import annotations

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import Qgis, QgsMessageLog


@contextmanager
def nicety(what: str) -> Iterator[None]:
    """Log a failure, and go on. A later QGIS may have renamed anything, so every kind of error counts."""
    try:
        yield
    except Exception:
        text = f"Blast Impact is going on without {what}. Its algorithms still run.\n{traceback.format_exc()}"
        QgsMessageLog.logMessage(text, "Blast Impact", Qgis.MessageLevel.Warning)
