"""A released import path. The code is in `report/fit_page.py`, and in each fit's own folder of `studies/`."""

from __future__ import annotations

from collections.abc import Sequence

from ..arrays import Array
from ..studies.fitairblast import report as airblast
from ..studies.fitairblast.report import airblast_panels
from ..studies.fittunnelling import report as tunnelling
from ..studies.fittunnelling.report import tunnelling_panel
from ..studies.fitvibration import report as vibration
from ..studies.fitvibration.report import vibration_panel
from .document import TableColumn
from .findings import Front
from .fit_page import SHARED_CHOICES, Panel, fit_page

__all__ = ["METHODS", "SHARED_CHOICES", "Panel", "airblast_panels", "fit_report", "tunnelling_panel", "vibration_panel"]

_METHODS = {"vibration": vibration.METHOD, "airblast": airblast.METHOD, "tunnelling": tunnelling.METHOD}
METHODS = {kind: (method.title, method.steps, method.ours) for kind, method in _METHODS.items()}


def fit_report(
    kind: str,
    front: Front,
    panels: Sequence[Panel],
    records: Sequence[TableColumn],
    flagged: Array,
    left_out: Sequence[str],
) -> str:
    """`fit_page`, with the method named as one of `METHODS`."""
    return fit_page(_METHODS[kind], front, panels, records, flagged, left_out)
