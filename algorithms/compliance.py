"""A monitoring log against its permit's criterion."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.studies.compliance.settings import ComplianceSettings
from ..provider.base import Algorithm

if TYPE_CHECKING:
    from ..engine.workflow.run import Assess


class Compliance(Algorithm):
    key, title, section = "compliance", "Check a monitoring log", "design"
    settings = ComplianceSettings
    keywords = "compliance,monitoring,permit,BS 6472,ANZEC,AS 2187.2,exceedance"
    description = (
        "Checks a log of blasts against a criterion, monitor by monitor, and lists the blasts that broke a rule.\nThe"
        " log needs a date, with ppv, dbl or both. BS 6472-2 allows 10% of blasts over the limit in a running three"
        " months, and none over by more than half; it needs each blast's time too. ANZEC and AS 2187.2 allow 5% in"
        " twelve months, under a ceiling."
    )

    def study(self) -> Assess:
        from ..engine.studies.compliance.assessment import assess

        return assess
