"""A released import path. The code is in `studies/airblast/report.py`."""

from ..studies.airblast.report import CURVE, GEO, OURS, STEPS, TERMS, airblast_report

__all__ = ["CURVE", "GEO", "OURS", "STEPS", "TERMS", "airblast_report"]
