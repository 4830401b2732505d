"""A monitoring log against its permit's criterion."""

from __future__ import annotations

from .._findings import Assessment, Layer, Outputs, front
from .._inputs.limits import read_rules
from .._inputs.logs import read_log
from .._job import Job
from .._settings.records import LOGGED, ComplianceSettings
from ..arrays import Column
from ..assessment.compliance import Audit
from ..errors import InputError


def assess(settings: ComplianceSettings, job: Job) -> Assessment:
    layer, rules = settings.input, read_rules(settings, LOGGED, {})
    if not rules:
        raise InputError("There is nothing to check against. Choose a `CRITERION`, or give `LIMITS`.")
    log, gaps = read_log(settings, rules)
    audit = Audit(log, rules)
    if not audit.checks:
        raise InputError(
            f"{layer.title} has no usable reading to which a limit applies. Check its readings and its 'use'."
        )
    unjudged = sorted(set(log.monitors) - {check.monitor for check in audit.checks})
    if unjudged:
        job.journal.warn(
            "not judged", f"Not judged, for want of a reading or of a limit for their use: {', '.join(unjudged)}."
        )
    columns: dict[str, Column] = {"cmp_period": audit.periods, "cmp_factor": audit.factors}
    for metric in log.readings:
        columns |= {f"{metric.lower()}_lim": audit.limits[metric], f"{metric.lower()}_over": audit.over[metric]}
    notes = ["; ".join(ours + theirs) or None for ours, theirs in zip(audit.notes, gaps)]
    outputs: Outputs = {
        "RESULTS": Layer("Compliance: blasts", {**columns, "cmp_broke": audit.broke, "cmp_note": notes}, extends=layer),
        "SUMMARY": Layer("Compliance: monitors", audit.summary()),
    }
    values = {"COMPLIES": all(check.complies for check in audit.checks), "BREACHES": int(audit.broke.sum())}
    told = front(settings, job)

    def page() -> str:
        from ..report.checks import compliance_report

        return compliance_report(told, audit, layer.labels, rules)

    return Assessment.of(job, outputs, values, page)
