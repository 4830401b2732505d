"""The what-if panel in QGIS Desktop: from a change to the map and the numbers that follow from it."""

from __future__ import annotations

import statistics
import tempfile
import time
from pathlib import Path

from desktop import in_desktop, open_panel, settle


def drive(folder: str) -> list[float]:
    dock, waits = open_panel(folder), []
    for step in range(20):
        (x, y), began = dock.trial.middle, time.perf_counter()
        dock.set_trial(dock.trial.moved_to(x + 3, y - 2, True).changed(charge=40 + 3 * step))
        settle(dock)
        waits.append(time.perf_counter() - began)
    return waits


def what_if() -> tuple[float, float, str]:
    """The slowest of 20 changes in the what-if panel, on the example site"""
    with tempfile.TemporaryDirectory() as folder:
        waits = in_desktop(Path(__file__).resolve(), Path(folder))
    return max(waits), 0.5, f"median {statistics.median(waits):.2f} s; QGIS Desktop's memory is not counted"
