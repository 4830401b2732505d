"""The parts that the four predictions' reports share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from . import plots
from .document import MOST_ROWS, Document, unit_of
from .findings import Findings

WORST = 5
GEOMETRY_STEP = (
    "Distances are slant distances in true metres, from the ground levels, heights and depths.",
    "BS 6472-2, 3.6",
)
SHARED_CHOICES = [
    "A distance under 1 m is taken as 1 m.",
    "Off the DEM or on nodata, an unknown ground level is taken as the source's.",
    "A footprint is assessed at its most exposed point.",
]


def assemble(
    document: Document,
    findings: Findings,
    levels: Sequence[tuple[str, str, int]],
    detail: Callable[[int], None],
    method: tuple[Sequence[tuple[str, str]], Sequence[str], Sequence[str]],
    summary: Callable[[], None] | None = None,
) -> str:
    """`levels` are the receiver table's (header, field, decimals), and `detail` adds one receiver's working."""
    ranking, p, columns = findings.ranking(), findings.prefix, findings.columns
    worst = [index for index in ranking[:WORST] if columns[f"{p}_source"][index] is not None]
    document.heading("Summary")
    _summary(document, findings, ranking)
    if summary is not None:
        summary()
    basis = f" {findings.scale.basis[:1].upper()}{findings.scale.basis[1:]}." if findings.scale.basis else ""
    caption = f"{findings.scale.title}.{basis} Grid north is up." + " Numbers mark the worst receivers." * bool(worst)
    document.figure(plots.site_map(findings, worst), caption)
    document.warnings()
    if ranking:
        document.heading("Receivers")
        document.text("The worst come first. The margin is the limit minus the level.")
        decimals = 2 if findings.scale.logarithmic else 1
        verdict = [{1: "over", 0: "within", None: "not judged"}[flag] for flag in columns[f"{p}_exceed"]]
        notes = {
            note: n
            for n, note in enumerate(
                dict.fromkeys(filter(None, (columns[f"{p}_note"][i] for i in ranking[:MOST_ROWS]))), 1
            )
        }
        table: list[tuple[Any, ...]] = [
            ("Receiver", findings.names),
            ("Use", [subject.use for subject in findings.subjects]),
            ("Source", columns[f"{p}_source"]),
            ("Distance (m)", columns[f"{p}_dist"], 1),
            *((header, columns[name], places) for header, name, places in levels),
            ("Limit", columns[f"{p}_limit"], decimals),
            ("Margin", columns[f"{p}_margin"], decimals),
            ("Verdict", verdict),
            ("Note", [notes.get(note) for note in columns[f"{p}_note"]]),
        ]
        document.table(table, columns[f"{p}_exceed"], "The RESULTS layer has every receiver.", ranking)
        document.bullets([f"Note {number}: {note}." for note, number in notes.items()])
    if worst:
        document.heading("The worst receivers")
    for rank, index in enumerate(worst, 1):
        document.heading(f"{rank}. {findings.names[index]}, from {columns[f'{p}_source'][index]}", 3)
        detail(index)
    steps, ours, uncertainty = method
    document.method([GEOMETRY_STEP, *steps], [*ours, *SHARED_CHOICES], uncertainty)
    document.heading("Inputs")
    document.heading("Sources", 3)
    headers, rows = findings.source_table
    own = [
        (header, [row[i] for row in rows]) for i, header in enumerate(headers) if header.lower() not in ("id", "fid")
    ]
    for first in range(0, max(len(own), 1), 9):
        document.table(
            [("Source", findings.source_names), *own[first : first + 9]], rest="The input layer has the rest."
        )
    document.limits(findings.rules)
    document.settings()
    return document.html()


def _summary(document: Document, findings: Findings, ranking: list[int]) -> None:
    verdicts = findings.verdicts
    if verdicts is None:
        document.text("No receivers were given, so nothing is judged against a limit.")
        return
    exceed = verdicts.exceed
    over, judged = exceed.count(1), len(exceed) - exceed.count(None)
    if not judged:
        document.text(f"None of the {len(exceed):,} receivers is judged: there is no limit or no level for them.")
        return
    first = ranking[0]
    limit, margin = verdicts.limit[first], verdicts.margin[first]
    unit = unit_of(verdicts.metric[first] or "")
    document.text(
        f"{over:,} of {judged:,} receivers {'is over its' if over == 1 else 'are over their'} limit. The worst is "
        f"{findings.names[first]}, at {limit - margin:.{2 if unit == 'mm/s' else 1}f} {unit} against {limit:.4g}."
        + (f" Not judged: {len(exceed) - judged:,} more." if judged < len(exceed) else ""),
        "fail" if over else "pass",
    )
    counts = Counter((subject.use, flag) for subject, flag in zip(findings.subjects, exceed))
    uses = sorted({use for use, _ in counts})
    kinds = (("Over the limit", 1), ("Within the limit", 0), ("Not judged", None))
    document.table([("Use", uses), *((header, [counts[use, flag] for use in uses]) for header, flag in kinds)])
