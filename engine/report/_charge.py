"""The report on the allowable charge."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..geometry.shapes import Shape
from ..predict.charge import Allowance, ChargeLimit
from . import airblast, plots, vibration
from .document import Document
from .findings import Findings
from .prediction import close

OURS = [
    "Each prediction is run backwards over every position and every receiver, and the least charge counts.",
    "A limit that no blast may exceed is met at 95% confidence where the scatter is known.",
    "The least stemming is at least 0.8 of the burden, which is GEO Report 232's rule (3.5).",
]
FIELDS = (
    ("Largest charge (kg)", "max_charge", 2),
    ("Set by", "governs"),
    ("At", "receiver"),
    ("Least stemming (m)", "min_stem", 2),
    ("Least burden (m)", "min_burden", 2),
)
VERDICTS = {True: "too large", False: "within", None: "not judged"}


def _headline(findings: Findings) -> tuple[str, str]:
    columns, names = findings.columns, findings.source_names
    least, flags = min(range(len(names)), key=columns["max_charge"].__getitem__), columns["chg_exceed"]
    text = "No limit bounds any charge."
    if columns["governs"][least]:
        text = (
            f"The least allowable charge is {columns['max_charge'][least]:.4g} kg per delay, for {names[least]}, "
            f"set by {columns['governs'][least]} at {columns['receiver'][least]}."
        )
    text += f" {sum(map(bool, flags))} of {len(flags)} planned charges are too large." * (set(flags) != {None})
    text += f" The assessment is incomplete: {'; '.join(findings.doubts)}." * bool(findings.doubts)
    if any(flags):
        return text, "fail"
    return text, "doubt" if None in flags else "pass"


def _working(document: Document, findings: Findings, allowances: Sequence[Allowance]) -> None:
    rows = [
        (name, effect, findings.names[bound.receiver], bound.distance, bound.limit, bound.shielding, bound.charge)
        for name, found in zip(findings.source_names, allowances)
        for effect, bound in (("vibration (mm/s)", found.vibration), ("airblast (dBL)", found.airblast))
        if bound.receiver >= 0
    ]
    headers = "Blast", "Effect", "Receiver", "Slant distance (m)", "Limit", "Shielding (dB)", "Charge (kg)"
    if rows:
        document.heading("What each effect allows")
        document.text("A limit in dBA, dBC or dBZ is shown as the dBL that gives it.")
        document.table([(header, cells, 2) for header, cells in zip(headers, zip(*rows))])


def charge_report(
    findings: Findings,
    model: ChargeLimit,
    allowances: Sequence[Allowance],
    confidences: Mapping[str, Sequence[float]],
    receivers: Sequence[Shape],
) -> str:
    """`confidences` are those at which each effect's limits are met; none if it has no limit."""
    document, columns = Document("Allowable charge", findings.front), findings.columns
    document.heading("Summary")
    document.text(*_headline(findings))
    aims = [
        f"{e.capitalize()} is at {' and '.join(f'{c:g}%' for c in some)} confidence."
        for e, some in confidences.items()
        if some
    ]
    document.criteria(findings.rules, " ".join(aims))
    table = [("Blast", findings.source_names), ("Planned (kg)", model.planned, 2)]
    table += [(header, columns[name], *rest) for header, name, *rest in FIELDS]
    table.append(("Planned charge", [VERDICTS[None if flag is None else bool(flag)] for flag in columns["chg_exceed"]]))
    document.table(table, columns["chg_exceed"], most=len(model.planned))
    document.figure(plots.site_map(findings, [], receivers), "Allowable charge per delay. Grid north is up.")
    _working(document, findings, allowances)
    document.heading("Notes")
    document.bullets(
        [f"{name}: {note}." for name, note in zip(findings.source_names, columns["chg_note"]) if note] or ["None."]
    )
    document.warnings()
    steps, ours, uncertainty = list[tuple[str, str]](), list(OURS), list[str]()
    if confidences["vibration"]:
        steps, ours = steps + vibration.STEPS, ours + vibration.choices(model.vibration)
        uncertainty += vibration.describe_laws(model.vibration)
    if confidences["airblast"]:
        steps, ours = steps + airblast.STEPS, ours + airblast.choices(model.air)
        uncertainty += airblast.describe_laws(model.air)
    return close(document, findings, steps, ours, uncertainty)
