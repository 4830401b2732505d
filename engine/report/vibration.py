"""A released import path. The code is in `studies/vibration/report.py`."""

from ..studies.vibration.report import OURS, STEPS, TERMS, vibration_report

__all__ = ["OURS", "STEPS", "TERMS", "vibration_report"]
