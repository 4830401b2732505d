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
from ...site.imported_events import is_imported
from ...workflow.cautions import check_scope
from ...workflow.job import Job
from ...workflow.outputs import Assessment, Layer, Outputs, Value, front
from .log import MonitoringLog, log_rules, read_log
from .log_checks import retriggers
from .log_peaks import partly_judged
from .settings import ComplianceSettings

PEAK_ONLY = "only the peak was judged"


def _doubts(
    settings: ComplianceSettings, monitoring: MonitoringLog, rules: Sequence[Rule]
) -> tuple[list[str], set[str]]:
    """Everything that kept part of the log from the judge, and the monitors that cannot pass as a result."""
    layer = settings.input
    repeated = sorted(
        row for row in {*repeats(monitoring.log), *retriggers(layer, monitoring.log)} if monitoring.dated[row]
    )
    doubts = [*monitoring.doubts, *layer.doubts, *(settings.limits.doubts if settings.limits else ())]
    doubted = set(monitoring.log.monitors) if doubts else set()
    lacking = sum(map(bool, monitoring.gaps))
    if lacking:
        doubts.append(f"{lacking} row(s) lack a reading")
    if repeated:
        names = listing([layer.labels[row] for row in repeated])
        layer.caution(
            "repeated", f"these repeat another row, or its blast, and are counted as blasts of their own: {names}."
        )
        failing = failing_without(monitoring.log, rules, repeated)
        if failing:
            doubts.append("without its repeated rows the log would fail")
            doubted |= failing
    return doubts, doubted


def _check_half_cycles(layer: Features, audit: Audit, monitoring: MonitoringLog, rules: Sequence[Rule]) -> str:
    """Say where a lesser half cycle could be over its limit unseen. Returns what a pass must add.

    An imported event is then not judged in full, as its waveform can settle it. A log that was kept by hand holds only
    peaks by its nature, and is judged as it is.
    """
    rows = partly_judged(audit, rules, monitoring.unseen)
    peak_only = [row for row in rows if monitoring.unseen[row].peak_only]
    for row in rows:
        if not monitoring.unseen[row].peak_only:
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
    if any(bounds.peak_only and bounds.anywhere for bounds in monitoring.unseen):
        layer.say(f"{layer.title}: {PEAK_ONLY}, as the log has no half cycles. None could change the verdict.")
    return ""


def _results(audit: Audit, monitoring: MonitoringLog) -> dict[str, Column]:
    """The fields of RESULTS. `cmp_broke` is None for a row that broke no rule but was not judged in full."""
    periods = [period if dated else None for period, dated in zip(audit.periods, monitoring.dated)]
    columns: dict[str, Column] = {"cmp_period": periods, "cmp_factor": audit.factors}
    for metric in audit.log.readings:
        columns |= {f"{metric.lower()}_lim": audit.limits[metric], f"{metric.lower()}_over": audit.over[metric]}
    unjudged = [
        [f"not judged: {why}" for why in ours] + theirs for ours, theirs in zip(audit.unjudged, monitoring.gaps)
    ]
    broke = [None if why and not flag else flag for flag, why in zip(audit.broke, unjudged)]
    notes = ["; ".join(ours + theirs) or None for ours, theirs in zip(audit.notes, unjudged)]
    return {**columns, "cmp_broke": broke, "cmp_note": notes}


def _summary(audit: Audit, results: dict[str, Column], doubted: set[str]) -> dict[str, Column]:
    """Each check with its monitor's verdict, and a row for each monitor that has none. No `doubted` one complies."""
    summary = audit.summary()
    monitors = audit.log.monitors
    unchecked = [monitor for monitor in dict.fromkeys(monitors) if monitor not in summary["monitor"]]
    for name, cells in summary.items():
        rows = ({"monitor": monitor, "blasts": 0, "note": "not judged"} for monitor in unchecked)
        cells += [row.get(name) for row in rows]
    doubted = doubted | {monitor for monitor, flag in zip(monitors, results["cmp_broke"]) if flag is None}
    words = {monitor: "incomplete" if monitor in doubted else "complies" for monitor in monitors}
    cases = zip(summary["monitor"], summary["complies"])
    return {**summary, "verdict": ["fails" if passed is False else words[monitor] for monitor, passed in cases]}


def assess(settings: ComplianceSettings, job: Job) -> Assessment:
    """Judge a log against its limits: each row, each monitor and the whole."""
    # Read the limits and the log.
    layer = settings.input
    rules = log_rules(settings)
    if not rules:
        raise InputError("There is nothing to check against. Choose a `CRITERION`, or give `LIMITS`.")
    monitoring = read_log(settings, rules)

    # Judge it, and say what kept any of it from being judged.
    audit = Audit(monitoring.log, rules)
    if not audit.checks:
        why = next((f" ({gaps[0]})" for gaps in audit.unjudged if gaps), "")
        raise InputError(f"{layer.title} has no usable reading to which a limit applies{why}. Check its 'use' too.")
    check_scope(job, rules, BLASTS, (subject.use for subject in monitoring.log.subjects))
    proviso = _check_half_cycles(layer, audit, monitoring, rules)
    doubts, doubted = _doubts(settings, monitoring, rules)
    verdict = LogVerdict.of(audit, doubts, proviso)
    results = _results(audit, monitoring)
    if verdict.doubts:
        job.journal.warn("not judged", verdict.headline)
    job.journal.say(f"The verdict is: {verdict.word}.")

    summary = _summary(audit, results, doubted)
    outputs: Outputs = {
        "RESULTS": Layer("Compliance: blasts", {**results, **layer.units_column()}, extends=layer),
        "SUMMARY": Layer("Compliance: monitors", summary),
    }
    values: dict[str, Value] = {
        "VERDICT": verdict.word,
        "COMPLIES": not verdict.failing,
        "BREACHES": int(audit.broke.sum()),
    }
    front_matter = front(settings, job)

    def page() -> str:
        from .report import compliance_page

        return compliance_page(front_matter, audit, layer.labels, rules, verdict, summary)

    return Assessment.of(job, outputs, values, page)
