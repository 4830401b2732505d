"""The parts that the four predictions' reports share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

from ..assessment.limits import Verdicts
from . import plots
from .document import MOST_ROWS, Document, TableColumn, unit_of
from .findings import Findings

WORST = 5
GEOMETRY_STEP = (
    "Distances are slant distances in true metres, from the ground levels, heights and depths.",
    "BS 6472-2, 3.6",
)
SHARED_CHOICES = [
    "A distance under 1 m is taken as 1 m.",
    "Off the DEM or on nodata, an unknown ground level is taken as the source's.",
    "A footprint is assessed at its most exposed point, and a foundation at its nearest from the ground to its toe.",
]
VERDICTS = {1: "over", 0: "within", None: "not judged"}


def assemble(
    document: Document,
    findings: Findings,
    levels: Sequence[tuple[str, str, int]],
    detail: Callable[[int], None],
    method: tuple[Sequence[tuple[str, str]], Sequence[str], Sequence[str]],
    summary: Callable[[], None] | None = None,
) -> str:
    """`levels` are the receiver table's (header, field, decimals), and `detail` adds one receiver's working."""
    ranking, sources = findings.ranking(), findings.columns.get(f"{findings.prefix}_source", ())
    worst = [index for index in ranking[:WORST] if sources[index] is not None]
    document.heading("Summary")
    _summary(document, findings, ranking)
    if summary is not None:
        summary()
    _advice(document, findings)
    site_map(document, findings, worst)
    document.warnings()
    if ranking:
        _receivers(document, findings, ranking, levels)
    if worst:
        document.heading("The worst receivers")
    for rank, index in enumerate(worst, 1):
        document.heading(f"{rank}. {findings.names[index]}, from {sources[index]}", 3)
        detail(index)
    return close(document, findings, *method)


def site_map(document: Document, findings: Findings, named: list[int]) -> None:
    basis = f" {findings.scale.basis[:1].upper()}{findings.scale.basis[1:]}." if findings.scale.basis else ""
    caption = f"{findings.scale.title}.{basis} Grid north is up." + " Numbers mark the worst receivers." * bool(named)
    document.figure(plots.site_map(findings, named), caption)


def close(
    document: Document, findings: Findings, steps: Sequence[tuple[str, str]], ours: Sequence[str], doubts: Sequence[str]
) -> str:
    """Add the method and the inputs, and render."""
    document.method([GEOMETRY_STEP, *steps], [*ours, *SHARED_CHOICES], doubts)
    document.heading("Inputs")
    document.heading("Sources", 3)
    headers, rows = findings.source_table
    own = [(name, [row[i] for row in rows]) for i, name in enumerate(headers) if name.lower() not in ("id", "fid")]
    for first in range(0, max(len(own), 1), 9):
        document.table([("Source", findings.source_names), *own[first : first + 9]], rest="The input has the rest.")
    document.limits(findings.rules)
    document.settings()
    return document.html()


def _receivers(
    document: Document, findings: Findings, ranking: list[int], levels: Sequence[tuple[str, str, int]]
) -> None:
    """Every receiver that fails, however many, and then the next worst."""
    p, columns, decimals = findings.prefix, findings.columns, 2 if findings.scale.logarithmic else 1
    most = max(MOST_ROWS, list(columns[f"{p}_exceed"]).count(1))
    own = [(columns[f"{p}_note"][index] or "").split("; ") for index in range(len(ranking))]
    notes = {
        note: n for n, note in enumerate(dict.fromkeys(note for i in ranking[:most] for note in own[i] if note), 1)
    }
    table: list[TableColumn] = [
        ("Receiver", findings.names),
        ("Use", [subject.use for subject in findings.subjects]),
        ("Source", columns[f"{p}_source"]),
        ("Distance (m)", columns[f"{p}_dist"], 1),
        *((header, columns[name], places) for header, name, places in levels if name in columns),
        ("Limit", columns[f"{p}_limit"], decimals),
        ("Margin", columns[f"{p}_margin"], decimals),
        ("Verdict", [VERDICTS[flag] for flag in columns[f"{p}_exceed"]]),
        ("Notes", [", ".join(str(notes[note]) for note in some if note in notes) or None for some in own]),
    ]
    document.heading("Receivers")
    document.text("The worst come first. The margin is the limit minus the level.")
    document.table(table, columns[f"{p}_exceed"], "The RESULTS layer has every receiver.", ranking, most)
    document.bullets([f"Note {number}: {note}." for note, number in notes.items()])


def _headline(findings: Findings, verdicts: Verdicts, first: int) -> tuple[str, str]:
    exceed = verdicts.exceed
    over, judged = exceed.count(1), len(exceed) - exceed.count(None)
    why = "; ".join(dict.fromkeys([*findings.doubts, *(doubt for some in verdicts.doubts for doubt in some)]))
    if not judged:
        return (
            f"None of the {len(exceed):,} receivers is judged: {why or 'there is no limit or no level for them'}.",
            "doubt",
        )
    limit, margin, unit = verdicts.limit[first], verdicts.margin[first], unit_of(verdicts.metric[first] or "")
    text = (
        f"{over:,} of {judged:,} receivers {'is over its' if over == 1 else 'are over their'} limit. The worst is "
        f"{findings.names[first]}, at {limit - margin:.{2 if unit == 'mm/s' else 1}f} {unit} against {limit:.4g}."
    )
    text += f" Not judged: {len(exceed) - judged:,} more." * (judged < len(exceed))
    text += f" The assessment is incomplete: {why}." * bool(why)
    if over:
        return text, "fail"
    return text, "doubt" if why or judged < len(exceed) else "pass"


def _summary(document: Document, findings: Findings, ranking: list[int]) -> None:
    verdicts, confidence = findings.verdicts, findings.confidence
    if verdicts is None:
        document.text(
            " ".join(["No receivers were given, so nothing is judged.", *map("Also, {}.".format, findings.doubts)])
        )
    else:
        document.text(*_headline(findings, verdicts, ranking[0]))
    document.criteria(findings.rules, f"Levels are at {confidence:g}% confidence." if confidence else "")
    if verdicts is not None and set(verdicts.exceed) != {None}:
        counts = Counter((subject.use, flag) for subject, flag in zip(findings.subjects, verdicts.exceed))
        uses = sorted({use for use, _ in counts})
        kinds = (("Over the limit", 1), ("Within the limit", 0), ("Not judged", None))
        document.table([("Use", uses), *((header, [counts[use, flag] for use in uses]) for header, flag in kinds)])


def _advice(document: Document, findings: Findings) -> None:
    if not findings.advice:
        return
    document.heading("What must change", 3)
    for source, receiver, sentences, measures in findings.advice[:MOST_ROWS]:
        lead = " Any one of these brings every receiver within its limit:" if measures > 1 else ""
        document.text(f"{source}, which {receiver} limits most.{lead}")
        document.bullets(sentences)
    if findings.confidence:
        share = (
            f"{100 - findings.confidence:g}% of blasts so designed would still be over, if the law is the site's own"
        )
        document.text(f"This brings the level at {findings.confidence:g}% confidence to the limit, so {share}.")
