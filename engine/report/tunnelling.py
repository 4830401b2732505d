"""A released import path. The code is in `studies/tunnelling/report.py`."""

from ..studies.tunnelling.report import OURS, PAPER, SITE_STEPS, TERMS, TRL_STEP, UNCERTAINTY, tunnelling_report

__all__ = ["OURS", "PAPER", "SITE_STEPS", "TERMS", "TRL_STEP", "UNCERTAINTY", "tunnelling_report"]
