"""A monitoring log against its permit's criterion."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputBoolean

from ..engine.assessment import criteria
from ..engine.errors import InputError
from ..provider import blasting, shared
from ..provider import parameters as p
from ..provider.base import Algorithm
from ..provider.resources import tr
from ..provider.run import Run

METRICS = ("PPV", "dBL", "dBA")


class Compliance(Algorithm):
    key, title, section = "compliance", "Check a monitoring log", "design"
    keywords = "compliance,monitoring,permit,BS 6472,ANZEC,AS 2187.2,exceedance"
    description = (
        "Checks a log of blasts against a criterion, monitor by monitor, and lists the blasts that broke a rule.\nThe"
        " log needs a date, with ppv, dbl or both. BS 6472-2 allows 10% of blasts over the limit in a running three"
        " months, and none over by more than half; it needs each blast's time too. ANZEC and AS 2187.2 allow 5% in"
        " twelve months, under a ceiling."
    )

    def declare(self) -> list[Any]:
        names = dict.fromkeys(["BS 6472-2", *criteria.names(METRICS), "none"])
        return [
            p.layer(
                "INPUT",
                "Monitoring log",
                "A table, CSV or XLSX file with date and time, and ppv, dbl or both.",
                optional=False,
            ),
            p.choice("CRITERION", "Criterion", "The permit's limits. Choose none to use only your own table.", names),
            shared.criterion(METRICS[1:], "AIR_CRITERION", "Second criterion, for airblast"),
            p.column(
                "GROUP_BY",
                "Monitor column",
                "Each value is judged on its own. Empty uses a 'monitor' column, if there is one.",
            ),
            shared.holidays("Public holidays, which are not working days."),
            *p.advanced(
                p.choice(
                    "PERIOD",
                    "Period",
                    "For a log with no times: the period in which every blast was fired.",
                    ["from the time", "day", "other", "night"],
                ),
                *blasting.event_length("INPUT"),
                *shared.own_limits(),
                shared.encoding(),
                *shared.report_texts(),
            ),
            p.sink("RESULTS", "Blasts", "Every row of the log, with its limit and any rule that it broke.", usual=True),
            p.sink("SUMMARY", "Monitors", "A row per monitor and metric, with its worst running share.", usual=True),
            shared.report(),
            QgsProcessingOutputBoolean("COMPLIES", tr("Every monitor complies")),
            p.value("BREACHES", "Blasts that broke a rule"),
        ]

    def perform(self, run: Run) -> None:
        from ..engine.assessment.compliance import Audit
        from ..provider.read.layers import require_layer
        from ..provider.read.limits import read_rules
        from ..provider.read.logs import read_log

        layer, rules = require_layer(run, "INPUT"), read_rules(run, METRICS, {})
        if not rules:
            raise InputError("There is nothing to check against. Choose a CRITERION, or give LIMITS.")
        log, gaps = read_log(layer, rules)
        audit = Audit(log, rules)
        if not audit.checks:
            raise InputError(
                f"{layer.title} has no usable reading to which a limit applies. Check its readings and its 'use'."
            )
        unjudged = sorted(set(log.monitors) - {check.monitor for check in audit.checks})
        if unjudged:
            run.warn(f"Not judged, for want of a reading or of a limit for their use: {', '.join(unjudged)}.")
        run.values.update(COMPLIES=all(check.complies for check in audit.checks), BREACHES=int(audit.broke.sum()))
        columns: dict[str, Any] = {"cmp_period": audit.periods, "cmp_factor": audit.factors}
        for metric in log.readings:
            columns.update(
                {f"{metric.lower()}_lim": audit.limits[metric], f"{metric.lower()}_over": audit.over[metric]}
            )
        notes = ["; ".join(ours + theirs) or None for ours, theirs in zip(audit.notes, gaps)]
        run.outputs.layer(
            "RESULTS", "Compliance: blasts", {**columns, "cmp_broke": audit.broke, "cmp_note": notes}, base=layer
        )
        run.outputs.layer("SUMMARY", "Compliance: monitors", audit.summary())
        if run.wants("REPORT"):
            from ..engine.report.checks import compliance_report
            from ..provider.study import report_front

            run.outputs.text("REPORT", compliance_report(report_front(run), audit, layer.labels, rules))
