"""A released import path. The code is in `studies/airblast/report.py`."""

from __future__ import annotations

from ..predict.airblast import Airblast
from ..studies.airblast.findings import AirblastFindings
from ..studies.airblast.report import CURVE, GEO, OURS, STEPS, TERMS, airblast_page
from .findings import PredictionFindings

__all__ = ["CURVE", "GEO", "OURS", "STEPS", "TERMS", "airblast_report"]


def airblast_report(findings: PredictionFindings, model: Airblast) -> str:
    """The report of a prediction by `model`, as HTML, with no table of firing times."""
    return airblast_page(AirblastFindings.of(findings, model, {}))
