"""The report of a compliance check."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...arrays import Column
from ...assessment.compliance import Audit, Check
from ...assessment.criteria import Rule
from ...assessment.log_verdict import LogVerdict
from ...mapping.scale import FAIL, PASS
from ...report import plots
from ...report.document import ANNEX_A, Document, TableColumn
from ...report.findings import Front

LOOKS = {"complies": "pass", "fails": "fail", "incomplete": "doubt"}
SUMMARY = (
    ("Monitor", "monitor"),
    ("Metric", "metric"),
    ("Verdict", "verdict"),
    ("Blasts", "blasts"),
    ("Highest", "highest"),
    ("Over the limit", "over"),
    ("Over the ceiling", "over_ceil"),
    ("Worst share (%)", "worst_pct", 1),
    ("Allowed (%)", "allow_pct"),
    ("Note", "note"),
)
STEPS = [
    ("A blast's period comes from its date and time. Public holidays are not working days.", "BS 6472-2, 6.1"),
    ("An event is over 0.5 mm/s, or over the background if that is greater.", "BS 6472-2, 6.2"),
    ("Past three events in a day, BS 6472-2's limits are multiplied by F = 1.7 N^−0.5 T^−d.", "BS 6472-2, 6.2"),
    (
        "Only the stated share of blasts may exceed the limit in a running window, and none may exceed the ceiling.",
        "The limits' sources, below",
    ),
]
OURS = [
    "A window runs on from each day of the log, and back from each, within the log's own dates. A shorter log is"
    " judged whole.",
    "A period includes its first minute but not its last: 08:00 is day, and 18:00 is not.",
    "A bound takes its stricter side: a reading of <0.5 counts as 0.5, and a frequency of <2 as 1 Hz.",
    "Where a limit depends on frequency, each half cycle of an imported event is judged at its own.",
    "Clause 6.2 prints N^0.5, but its worked example needs N^−0.5, which is used. T is the median duration of that"
    " monitor's events that day.",
]
UNCERTAINTY = [
    "Readings are taken as given, with no allowance for the instruments' tolerance.",
    "Blasts missing from the log cannot be judged.",
]


def compliance_page(
    front: Front,
    audit: Audit,
    labels: Sequence[str],
    rules: Sequence[Rule],
    verdict: LogVerdict,
    summary: Mapping[str, Column],
) -> str:
    """The report as HTML. `labels` name the log's rows, and `summary` has the columns of SUMMARY."""
    document = Document("Compliance of monitored blasts", front, ANNEX_A)
    document.heading("Summary")
    document.text(verdict.headline, LOOKS[verdict.word])
    document.criteria(rules)
    columns = [(header, summary[name], *rest) for header, name, *rest in SUMMARY if name in summary]
    document.table(columns, [passed is False for passed in summary["complies"]])
    document.heading("Blasts that broke a rule")
    _breaches(document, audit, labels)
    document.warnings()
    document.heading("Readings")
    for check in audit.checks[: plots.MOST_PLOTS]:
        document.figure(_plot_readings(audit, check), f"{check.metric} at {check.monitor}.")
    document.method(STEPS, OURS, UNCERTAINTY)
    document.heading("Inputs")
    document.limits(rules)
    document.settings()
    return document.html()


def _breaches(document: Document, audit: Audit, labels: Sequence[str]) -> None:
    """Add the table of every blast that broke a rule."""
    log = audit.log
    broke = np.flatnonzero(audit.broke).tolist()
    if not broke:
        document.text("None.")
        return
    columns: list[TableColumn] = [("Record", labels), ("Monitor", log.monitors), ("Fired", log.moments)]
    columns.append(("Period", audit.periods))
    for metric, values in log.readings.items():
        columns += [(metric, values), (f"{metric} limit", audit.limits[metric])]
    document.table([*columns, ("Rule", ["; ".join(notes) for notes in audit.notes])], order=broke, most=len(broke))


def _plot_readings(audit: Audit, check: Check) -> str:
    """One monitor's readings in one metric against time, with their limit."""
    log = audit.log
    rows = sorted(check.rows, key=lambda row: log.moments[row])
    plot = plots.axes("", "PPV (mm/s)" if check.metric == "PPV" else check.metric, 2.6)
    when, values = np.array([log.moments[row] for row in rows]), log.readings[check.metric][rows]
    over = audit.over[check.metric][rows] == 1
    many = len(rows) > 500
    plot.plot(when[~over], values[~over], "o", color=PASS, markersize=4, label="Within the limit", rasterized=many)
    plot.plot(when[over], values[over], "^", color=FAIL, label="Over the limit", rasterized=many)
    plot.step(when, audit.limits[check.metric][rows], "--", where="mid", color="#555555", linewidth=1, label="Limit")
    plots.date_axis(plot)
    return plots.image(plot)
