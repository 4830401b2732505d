"""A released import path. The code is in `studies/vibration/report.py`."""

from __future__ import annotations

from ..predict.vibration import Vibration
from ..studies.vibration.findings import VibrationFindings
from ..studies.vibration.report import OURS, STEPS, TERMS, vibration_page
from .findings import PredictionFindings

__all__ = ["OURS", "STEPS", "TERMS", "vibration_report"]


def vibration_report(findings: PredictionFindings, model: Vibration) -> str:
    """The report of a prediction of PPV by `model`, as HTML."""
    return vibration_page(VibrationFindings.of(findings, model, None))
