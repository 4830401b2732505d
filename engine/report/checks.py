"""A released import path. The code is in `studies/compliance/report.py` and `studies/wavefront/report.py`."""

from __future__ import annotations

from collections.abc import Sequence

from ..arrays import Array
from ..assessment.compliance import Audit
from ..assessment.criteria import Rule
from ..assessment.log_verdict import LogVerdict
from ..laws.wavefront import Pattern
from ..studies.compliance.report import compliance_page
from ..studies.wavefront.findings import WavefrontFindings
from ..studies.wavefront.report import wavefront_page
from .findings import Front

__all__ = ["compliance_report", "wavefront_report"]


def compliance_report(front: Front, audit: Audit, labels: Sequence[str], rules: Sequence[Rule]) -> str:
    """The report of a log of which every reading could be judged."""
    return compliance_page(front, audit, labels, rules, LogVerdict.of(audit), audit.summary())


def wavefront_report(front: Front, pattern: Pattern, moment: float, directions: dict[str, Array]) -> str:
    """The report of a hole pattern, from the fields of DIRECTIONS, with its fronts drawn at `moment` ms."""
    return wavefront_page(front, WavefrontFindings(pattern, pattern.charge_per_delay(), directions, moment))
