"""The parts that the four predictions' reports share."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence

from ..assessment.limits import Verdicts
from ..constants import SLACK
from ..mapping.scale import BELOW_HEARING, INAUDIBLE
from ..predict.outcome import Paths
from ..tables.display_units import METRIC, Units
from . import plots
from .document import MOST_ROWS, Document, Number, TableColumn, show, unit_of
from .findings import VERDICT_WORDS, WORST, PredictionFindings, ReceiverTally
from .printed_sums import Term

__all__ = [
    "GEOMETRY_STEP", "LOOKS", "SHARED_CHOICES", "WORST", "against", "assemble", "audible", "axes_of", "called", "close",
    "headline", "site_map", "terms_of",
]  # fmt: skip

TABLE_WIDTH = 9  # columns of the sources that fit across a page
GEOMETRY_STEP = (
    "Distances are slant distances in true metres, from the ground levels, heights and depths.",
    "BS 6472-2, 3.6",
)
SHARED_CHOICES = [
    "A distance under 1 m is taken as 1 m.",
    "Off the DEM or on nodata, an unknown ground level is taken as the source's.",
    "A footprint is assessed at its most exposed point, and a foundation at its nearest from the ground to its toe.",
]
LOOKS = {1: "fail", 0: "pass", None: "doubt"}
DECIBELS = ("dBL", "dBA", "dBC", "dBZ", "dB(A)")


def assemble(
    document: Document,
    findings: PredictionFindings,
    levels: Sequence[tuple[str, str, int]],
    detail: Callable[[int], None],
    method: tuple[Sequence[tuple[str, str]], Sequence[str], Sequence[str]],
    summary: Callable[[], None] | None = None,
    after_map: Callable[[], None] = lambda: None,
    about_levels: str = "",
) -> str:
    """A prediction's whole report as HTML: the summary, the map, the receivers, their working and the method.

    `levels` are the receiver table's (header, field, decimals), which `about_levels` may explain. `method` is the
    steps, our choices and the uncertainty. `detail` adds one receiver's working to the document, and `summary` and
    `after_map` add the study's own parts.
    """
    ranking = findings.ranking()
    sources = findings.governing_sources()
    worst = findings.worked_through()
    document.heading("Summary")
    _summary(document, findings)
    _advice(document, findings, ranking)
    if findings.verdicts is not None and set(findings.verdicts.exceed) != {None}:
        _by_use(document, findings, findings.verdicts)
    if summary is not None:
        summary()
    site_map(document, findings, worst)
    after_map()
    document.warnings()
    if ranking:
        _receivers(document, findings, ranking, levels, about_levels)
    if worst:
        document.heading("The chosen receivers" if findings.chosen else "The worst receivers")
    for rank, index in enumerate(worst, 1):
        document.heading(
            f"{rank}. {called('Receiver', findings.names[index])}, from {called('source', sources[index])}", 3
        )
        detail(index)
    return close(document, findings, *method)


def called(what: str, name: str | None) -> str:
    """A feature as a sentence names it: "blast 7" where it has only a number."""
    return f"{what} {name}" if re.fullmatch(r"[\d.-]+", str(name)) else str(name)


def terms_of(path: Paths, terms: Sequence[tuple[str, str, int | None]]) -> list[Term]:
    """One path's working, from each term's (label, name, decimals)."""
    own = (Term(label, path.terms[name][0], decimals) for label, name, decimals in terms)
    return [Term("Slant distance (m)", path.line.slant[0], 1), *own]


def audible(level: float, decimals: int = 1) -> Number | str:
    """A level in decibels as it is shown. Its field keeps the number, however low."""
    return BELOW_HEARING if level < INAUDIBLE else Number(level, decimals)


def site_map(document: Document, findings: PredictionFindings, named: list[int]) -> None:
    """Add the map and its caption, with the `named` receivers numbered."""
    basis = f" {findings.scale.basis[:1].upper()}{findings.scale.basis[1:]}." if findings.scale.basis else ""
    caption = f"{findings.scale.title}.{basis} {axes_of(findings)}"
    if named:
        caption += " Numbers mark the receivers that are worked through."
    document.figure(plots.site_map(findings, named), caption)


def axes_of(findings: PredictionFindings) -> str:
    """The sentence that says which coordinates a map or table is in."""
    return f"Coordinates are in {findings.background.coordinates.name or 'metres'}."


def close(
    document: Document,
    findings: PredictionFindings,
    steps: Sequence[tuple[str, str]],
    ours: Sequence[str],
    doubts: Sequence[str],
) -> str:
    """Add the method and the inputs, and render."""
    document.method([GEOMETRY_STEP, *steps], [*ours, *SHARED_CHOICES], doubts)
    document.heading("Inputs")
    document.heading("Sources", 3)
    headers, rows = findings.source_table
    columns = [(name, [row[i] for row in rows]) for i, name in enumerate(headers) if name.lower() not in ("id", "fid")]
    document.text(axes_of(findings))
    for first in range(0, max(len(columns), 1), TABLE_WIDTH):
        part = columns[first : first + TABLE_WIDTH]
        document.table([("Source", findings.source_names), *part], rest="The input has the rest.")
    document.limits(findings.rules)
    document.settings()
    return document.html()


def against(verdicts: Verdicts, index: int, units: Units) -> tuple[float, float, int, str]:
    """A receiver's level and limit as printed, with their decimals and unit. A breach never prints as a tie."""
    metric, limit, margin = verdicts.metric[index] or "", verdicts.limit[index], verdicts.margin[index]
    unit = units.of(unit_of(metric))
    least = (2 if metric == "PPV" else 1) + unit.decimals
    for decimals in range(least, least + 4):
        level, bound = (float(f"{value * unit.factor:.{decimals}f}") for value in (limit - margin, limit))
        if level != bound or not margin < 0:
            break
    return level, bound, decimals, unit.name


def _receivers(
    document: Document,
    findings: PredictionFindings,
    ranking: list[int],
    levels: Sequence[tuple[str, str, int]],
    about_levels: str,
) -> None:
    """Every receiver that fails, however many, and then the next worst."""
    prefix, columns, verdicts = findings.prefix, findings.columns, findings.verdicts
    if verdicts is None:
        return
    flags = verdicts.exceed
    shown = ranking[: max(MOST_ROWS, flags.count(1))]
    shown += [index for index in findings.chosen if index not in shown]
    row_notes = [(columns[f"{prefix}_note"][index] or "").split("; ") for index in shown]
    distinct = dict.fromkeys(note for row in row_notes for note in row if note)
    notes = {note: number for number, note in enumerate(distinct, 1)}
    judged = [against(verdicts, index, document.units) for index in shown]
    units = {unit for *_, unit in judged if unit}
    unit = f", {units.pop()}" if len(units) == 1 else ""
    sources = findings.governing_sources()

    def level(header: str, name: str, places: int) -> TableColumn:
        cells = [columns[name][index] for index in shown]
        if header.endswith((*DECIBELS, "(dB(A))")):
            cells = [audible(cell, places) for cell in cells]
        return header, cells, places

    table: list[TableColumn] = [
        ("Receiver", [findings.names[index] for index in shown]),
        ("Use", [findings.subjects[index].use for index in shown]),
        ("Source", [sources[index] for index in shown]),
        level("Distance (m)", f"{prefix}_dist", 1),
        *(level(*each) for each in levels if each[1] in columns),
        (f"Limit{unit}", [Number(limit, decimals) for _, limit, decimals, _ in judged]),
        ("Margin", [Number(limit - value, decimals) for value, limit, decimals, _ in judged]),
        ("Verdict", [VERDICT_WORDS[flags[index]] for index in shown]),
        ("Notes", [", ".join(str(notes[note]) for note in row if note) or None for row in row_notes]),
    ]
    document.heading("Receivers")
    document.text(f"The worst come first. The margin is the limit minus the level. {about_levels}".rstrip())
    document.table(table, [flags[index] for index in shown], most=len(shown))
    if len(shown) < len(ranking):
        rest = "Every one that is over its limit is among them, and the RESULTS layer has the rest."
        document.text(f"The first {len(shown):,} of {len(ranking):,} rows are shown. {rest}")
    document.notes([f"Note {number}: {note}." for note, number in notes.items()], len(notes))


def headline(findings: PredictionFindings, verdicts: Verdicts, units: Units = METRIC) -> tuple[str, str]:
    """The verdict in words, and its look: pass, fail or doubt."""
    tally = ReceiverTally.of(verdicts, findings.doubts)
    worst = findings.ranking()[0]
    look = LOOKS[tally.exceed]
    why = "; ".join(tally.doubts)
    if not tally.judged:
        why = why or "there is no limit or no level for them"
        return f"None of the {tally.unjudged:,} receivers is judged: {why}.", look
    level, limit, decimals, unit = against(verdicts, worst, units)
    at_level = BELOW_HEARING if unit in DECIBELS and level < INAUDIBLE else f"at {show(level, decimals)} {unit}"
    are_over = "is over its" if tally.over == 1 else "are over their"
    text = (
        f"{tally.over:,} of {tally.judged:,} receivers {are_over} limit. The worst is "
        f"{called('receiver', findings.names[worst])}, {at_level} against {limit:g}."
    )
    if tally.unjudged:
        text += f" Not judged: {tally.unjudged:,} more."
    if why:
        text += f" The assessment is incomplete: {why}."
    return text, look


def _summary(document: Document, findings: PredictionFindings) -> None:
    """Add the verdict, and the criteria and confidence that it rests on."""
    verdicts, confidence = findings.verdicts, findings.confidence
    if verdicts is None:
        doubts = [f"Also, {doubt}." for doubt in findings.doubts]
        document.text(" ".join(["No receivers were given, so nothing is judged.", *doubts]))
    else:
        document.text(*headline(findings, verdicts, document.units))
    stated = f"Levels are at {confidence:g}% confidence." if confidence else "The method states no confidence."
    document.criteria(findings.rules, " ".join([stated, *document.front.provisos]))


def _by_use(document: Document, findings: PredictionFindings, verdicts: Verdicts) -> None:
    """Add a table of the limits and the counts of each verdict, by the receivers' use."""
    counts = Counter((subject.use, flag) for subject, flag in zip(findings.subjects, verdicts.exceed))
    limits: dict[str, dict[str, set[float]]] = {subject.use: {} for subject in findings.subjects}
    for subject, metric, limit in zip(findings.subjects, verdicts.metric, verdicts.limit):
        if metric:
            limits[subject.use].setdefault(unit_of(metric), set()).add(limit)

    def spans(use: str) -> str | None:
        ends = ([document.units.measure(v, unit) for v in sorted({min(s), max(s)})] for unit, s in limits[use].items())
        return "; ".join(" to ".join(pair) for pair in ends) or None

    uses = sorted(limits)
    kinds = (("Over the limit", 1), ("Within the limit", 0), ("Not judged", None))
    tallies = ((header, [counts[use, flag] for use in uses]) for header, flag in kinds)
    document.table([("Use", uses), ("Limit", list(map(spans, uses))), *tallies])


def _with_us_units(sentence: str, units: Units) -> str:
    """Advice with each mass and length also in US units, rounded toward safety: charges down, and lengths up."""

    def both(found: re.Match[str]) -> str:
        unit = units.of(found[2])
        value = float(found[1]) * unit.factor
        step = 10.0 ** (math.floor(math.log10(value or 1)) - 2)
        safe = math.floor(value / step + 1e-3) if found[2] == "kg" else math.ceil(value / step - 1e-3)
        planned = sentence[: found.start()].endswith("in place of ")
        return f"{(round(value / step) if planned else safe) * step:g} {unit.name} ({found[0]})"

    return re.sub(r"(\d[\d.]*(?:e[-+]\d+)?) (kg|m)\b", both, sentence) if units.us else sentence


def _advice(document: Document, findings: PredictionFindings, ranking: list[int]) -> None:
    """Add what must change, if any receiver is over: the advice, or else how far the worst level must fall."""
    verdicts = findings.verdicts
    if verdicts is None or 1 not in verdicts.exceed:
        return
    document.heading("What must change", 3)
    if not findings.advice:
        drop = math.ceil(-10 * verdicts.headroom[ranking[0]] - SLACK) / 10  # rounded up to 0.1 dB
        source = findings.governing_sources()[ranking[0]]
        document.text(
            f"The level at {called('receiver', findings.names[ranking[0]])} must fall by {drop:.1f} dB;"
            f" {called('source', source)} gives the most of it. The table of receivers gives what each of the others"
            " needs, as its margin."
        )
        return
    for source, receiver, sentences, measures in findings.advice:
        lead = " Any one of these brings every receiver within its limit:" if measures > 1 else ""
        document.text(f"For {called('blast', source)}, the limit at {called('receiver', receiver)} governs.{lead}")
        worded = [_with_us_units(sentence, document.units) for sentence in sentences]
        document.bullets(worded[:measures] if measures else worded)
        if 0 < measures < len(worded):
            document.text(" ".join(worded[measures:]))
    if findings.confidence:
        share = (
            f"{100 - findings.confidence:g}% of blasts so designed would still be over, if the law is the site's own"
        )
        document.text(f"This brings the level at {findings.confidence:g}% confidence to the limit, so {share}.")
