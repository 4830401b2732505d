"""A monitoring log against its permit's criterion."""

from __future__ import annotations

from collections.abc import Sequence

from ...arrays import Column
from ...assessment.compliance import Audit
from ...assessment.criteria import Rule
from ...assessment.log_verdict import LogVerdict, failing_without, repeats
from ...assessment.scope import BLASTS
from ...errors import InputError, listing
from ...formats.features import Features
from ...workflow.cautions import check_scope
from ...workflow.job import Job
from ...workflow.outputs import Assessment, Layer, Outputs, Value, front
from .log import MonitoringLog, is_imported, log_rules, read_log
from .log_checks import retriggers
from .log_peaks import partly_judged
from .settings import ComplianceSettings

PEAK_ONLY = "only the peak was judged"


def _doubts(settings: ComplianceSettings, read: MonitoringLog, rules: Sequence[Rule]) -> list[str]:
    """Everything that kept part of the log from the judge."""
    layer, lacking = settings.input, sum(map(bool, read.gaps))
    repeated = sorted(row for row in {*repeats(read.log), *retriggers(layer, read.log)} if read.dated[row])
    doubts = [*read.doubts, *layer.doubts, *(settings.limits.doubts if settings.limits else ())]
    doubts += [f"{lacking} row(s) lack a reading"] * bool(lacking)
    if repeated:
        names = listing([layer.labels[row] for row in repeated])
        layer.caution(
            "repeated", f"these repeat another row, or its blast, and are counted as blasts of their own: {names}."
        )
        doubts += ["without its repeated rows the log would fail"] * bool(failing_without(read.log, rules, repeated))
    return doubts


def _check_half_cycles(layer: Features, audit: Audit, read: MonitoringLog, rules: Sequence[Rule]) -> str:
    """Say where a lesser half cycle could be over its limit unseen. Returns what a pass must add.

    An imported event is then not judged in full, as its waveform can settle it. A log that was kept by hand holds only
    peaks by its nature, and is judged as it is.
    """
    rows = partly_judged(audit, rules, read.unseen)
    peak_only = [row for row in rows if read.unseen[row].peak_only]
    for row in rows:
        if not read.unseen[row].peak_only:
            audit.unjudged[row].append("it has more half cycles that could be over a limit than its row lists")
        elif is_imported(layer):
            audit.unjudged[row].append(f"{PEAK_ONLY}, and not each half cycle")
        else:
            audit.notes[row].append(PEAK_ONLY)
    if peak_only:
        text = f"{PEAK_ONLY} in {len(peak_only)} row(s): {listing([layer.labels[row] for row in peak_only])}."
        remedy = "Import the waveforms with “Import seismograph events”, which keeps every half cycle."
        layer.caution("peak only", f"{text} A smaller half cycle at another frequency may be over its limit. {remedy}")
        return "" if is_imported(layer) else f"In {len(peak_only)} reading(s) {PEAK_ONLY}, and not each half cycle."
    if any(bounds.peak_only and bounds.anywhere for bounds in read.unseen):
        layer.say(f"{layer.title}: {PEAK_ONLY}, as the log has no half cycles. None could change the verdict.")
    return ""


def _results(audit: Audit, read: MonitoringLog) -> dict[str, Column]:
    periods = [period if dated else None for period, dated in zip(audit.periods, read.dated)]
    columns: dict[str, Column] = {"cmp_period": periods, "cmp_factor": audit.factors}
    for metric in audit.log.readings:
        columns |= {f"{metric.lower()}_lim": audit.limits[metric], f"{metric.lower()}_over": audit.over[metric]}
    unjudged = [[f"not judged: {why}" for why in ours] + theirs for ours, theirs in zip(audit.unjudged, read.gaps)]
    broke = [None if why and not flag else flag for flag, why in zip(audit.broke, unjudged)]
    notes = ["; ".join(ours + theirs) or None for ours, theirs in zip(audit.notes, unjudged)]
    return {**columns, "cmp_broke": broke, "cmp_note": notes}


def _summary(audit: Audit, results: dict[str, Column], everywhere: bool) -> dict[str, Column]:
    """Each check with its monitor's verdict, and a row for each monitor that has no check."""
    summary, monitors = audit.summary(), audit.log.monitors
    unchecked = [monitor for monitor in dict.fromkeys(monitors) if monitor not in summary["monitor"]]
    for name, cells in summary.items():
        rows = ({"monitor": monitor, "blasts": 0, "note": "not judged"} for monitor in unchecked)
        cells += [row.get(name) for row in rows]
    doubted = {monitor for monitor, flag in zip(monitors, results["cmp_broke"]) if flag is None or everywhere}
    words = {monitor: "incomplete" if monitor in doubted else "complies" for monitor in monitors}
    cases = zip(summary["monitor"], summary["complies"])
    return {**summary, "verdict": ["fails" if passed is False else words[monitor] for monitor, passed in cases]}


def assess(settings: ComplianceSettings, job: Job) -> Assessment:
    layer, rules = settings.input, log_rules(settings)
    if not rules:
        raise InputError("There is nothing to check against. Choose a `CRITERION`, or give `LIMITS`.")
    read = read_log(settings, rules)
    audit = Audit(read.log, rules)
    if not audit.checks:
        why = next((f" ({gaps[0]})" for gaps in audit.unjudged if gaps), "")
        raise InputError(f"{layer.title} has no usable reading to which a limit applies{why}. Check its 'use' too.")
    check_scope(job, rules, BLASTS, (subject.use for subject in read.log.subjects))
    proviso = _check_half_cycles(layer, audit, read, rules)
    verdict, results = LogVerdict.of(audit, _doubts(settings, read, rules), proviso), _results(audit, read)
    if verdict.doubts:
        job.journal.warn("not judged", verdict.headline)
    job.journal.say(f"The verdict is: {verdict.word}.")
    summary = _summary(audit, results, bool(read.doubts or layer.doubts))
    outputs: Outputs = {
        "RESULTS": Layer("Compliance: blasts", {**results, **layer.units_column()}, extends=layer),
        "SUMMARY": Layer("Compliance: monitors", summary),
    }
    values: dict[str, Value] = {"VERDICT": verdict.word, "COMPLIES": not verdict.failing}
    told = front(settings, job)

    def page() -> str:
        from .report import compliance_page

        return compliance_page(told, audit, layer.labels, rules, verdict, summary)

    return Assessment.of(job, outputs, {**values, "BREACHES": int(audit.broke.sum())}, page)
