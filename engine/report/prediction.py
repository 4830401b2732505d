"""The parts that the four predictions' reports share."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence

from ..assessment.limits import Verdicts
from ..mapping.scale import BELOW_HEARING, INAUDIBLE
from ..predict.outcome import Paths
from ..tables.display_units import METRIC, Units
from . import plots
from .document import MOST_ROWS, Document, Number, TableColumn, show, unit_of
from .findings import Findings
from .printed_sums import Term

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
LOOKS = {1: "fail", 0: "pass", None: "doubt"}
DECIBELS = ("dBL", "dBA", "dBC", "dBZ", "dB(A)")


def assemble(
    document: Document,
    findings: Findings,
    levels: Sequence[tuple[str, str, int]],
    detail: Callable[[int], None],
    method: tuple[Sequence[tuple[str, str]], Sequence[str], Sequence[str]],
    summary: Callable[[], None] | None = None,
    after_map: Callable[[], None] = lambda: None,
) -> str:
    """`levels` are the receiver table's (header, field, decimals), and `detail` adds one receiver's working."""
    ranking, sources = findings.ranking(), _governing(findings)
    worst = [index for index in findings.chosen or ranking[:WORST] if sources[index] is not None]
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
        _receivers(document, findings, ranking, levels)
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


def _governing(findings: Findings) -> list[str | None]:
    sources = findings.outcome.governing.source if findings.outcome else ()
    return [findings.source_names[source] if source >= 0 else None for source in sources]


def terms_of(path: Paths, terms: Sequence[tuple[str, str, int | None]]) -> list[Term]:
    """One path's working, from each term's (label, name, decimals)."""
    own = (Term(label, path.terms[name][0], decimals) for label, name, decimals in terms)
    return [Term("Slant distance (m)", path.line.slant[0], 1), *own]


def audible(level: float, decimals: int = 1) -> Number | str:
    """A level in decibels as it is shown. Its field keeps the number, however low."""
    return BELOW_HEARING if level < INAUDIBLE else Number(level, decimals)


def site_map(document: Document, findings: Findings, named: list[int]) -> None:
    basis = f" {findings.scale.basis[:1].upper()}{findings.scale.basis[1:]}." if findings.scale.basis else ""
    caption = f"{findings.scale.title}.{basis} {axes_of(findings)}"
    caption += " Numbers mark the receivers that are worked through." * bool(named)
    document.figure(plots.site_map(findings, named), caption)


def axes_of(findings: Findings) -> str:
    return f"Coordinates are in {findings.background.coordinates.name or 'metres'}."


def close(
    document: Document, findings: Findings, steps: Sequence[tuple[str, str]], ours: Sequence[str], doubts: Sequence[str]
) -> str:
    """Add the method and the inputs, and render."""
    document.method([GEOMETRY_STEP, *steps], [*ours, *SHARED_CHOICES], doubts)
    document.heading("Inputs")
    document.heading("Sources", 3)
    headers, rows = findings.source_table
    own = [(name, [row[i] for row in rows]) for i, name in enumerate(headers) if name.lower() not in ("id", "fid")]
    document.text(axes_of(findings))
    for first in range(0, max(len(own), 1), 9):
        document.table([("Source", findings.source_names), *own[first : first + 9]], rest="The input has the rest.")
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
    document: Document, findings: Findings, ranking: list[int], levels: Sequence[tuple[str, str, int]]
) -> None:
    """Every receiver that fails, however many, and then the next worst."""
    p, columns, verdicts = findings.prefix, findings.columns, findings.verdicts
    if verdicts is None:
        return
    flags = verdicts.exceed
    shown = ranking[: max(MOST_ROWS, flags.count(1))]
    shown += [index for index in findings.chosen if index not in shown]
    own = [(columns[f"{p}_note"][index] or "").split("; ") for index in shown]
    notes = {note: n for n, note in enumerate(dict.fromkeys(note for some in own for note in some if note), 1)}
    judged = [against(verdicts, index, document.units) for index in shown]
    units = {unit for *_, unit in judged if unit}
    unit, sources = f", {units.pop()}" if len(units) == 1 else "", _governing(findings)

    def level(header: str, name: str, places: int) -> TableColumn:
        cells = [columns[name][index] for index in shown]
        return (
            header,
            [audible(cell, places) for cell in cells]
            if header.endswith(DECIBELS) or header.endswith("(dB(A))")
            else cells,
            places,
        )

    table: list[TableColumn] = [
        ("Receiver", [findings.names[index] for index in shown]),
        ("Use", [findings.subjects[index].use for index in shown]),
        ("Source", [sources[index] for index in shown]),
        level("Distance (m)", f"{p}_dist", 1),
        *(level(*each) for each in levels if each[1] in columns),
        (f"Limit{unit}", [Number(limit, decimals) for _, limit, decimals, _ in judged]),
        ("Margin", [Number(limit - value, decimals) for value, limit, decimals, _ in judged]),
        ("Verdict", [VERDICTS[flags[index]] for index in shown]),
        ("Notes", [", ".join(str(notes[note]) for note in some if note) or None for some in own]),
    ]
    document.heading("Receivers")
    weighted = " dBL is the peak of the whole wave, which lies mostly below 20 Hz. dBZ is lower, as it starts at 20 Hz."
    document.text("The worst come first. The margin is the limit minus the level." + weighted * ("air_dbz" in columns))
    document.table(table, [flags[index] for index in shown], most=len(shown))
    if len(shown) < len(ranking):
        rest = "Every one that is over its limit is among them, and the RESULTS layer has the rest."
        document.text(f"The first {len(shown):,} of {len(ranking):,} rows are shown. {rest}")
    document.notes([f"Note {number}: {note}." for note, number in notes.items()], len(notes))


def headline(findings: Findings, verdicts: Verdicts, units: Units = METRIC) -> tuple[str, str]:
    """The verdict in words, and its look: pass, fail or doubt."""
    exceed, first = verdicts.exceed, findings.ranking()[0]
    over, judged = exceed.count(1), len(exceed) - exceed.count(None)
    why = "; ".join(dict.fromkeys([*findings.doubts, *(doubt for some in verdicts.doubts for doubt in some)]))
    if not judged:
        return (
            f"None of the {len(exceed):,} receivers is judged: {why or 'there is no limit or no level for them'}.",
            "doubt",
        )
    level, limit, decimals, unit = against(verdicts, first, units)
    heard = BELOW_HEARING if unit in DECIBELS and level < INAUDIBLE else f"at {show(level, decimals)} {unit}"
    text = (
        f"{over:,} of {judged:,} receivers {'is over its' if over == 1 else 'are over their'} limit. The worst is "
        f"{called('receiver', findings.names[first])}, {heard} against {limit:g}."
    )
    text += f" Not judged: {len(exceed) - judged:,} more." * (judged < len(exceed))
    text += f" The assessment is incomplete: {why}." * bool(why)
    if over:
        return text, "fail"
    return text, "doubt" if why or judged < len(exceed) else "pass"


def _summary(document: Document, findings: Findings) -> None:
    verdicts, confidence = findings.verdicts, findings.confidence
    if verdicts is None:
        document.text(
            " ".join(["No receivers were given, so nothing is judged.", *map("Also, {}.".format, findings.doubts)])
        )
    else:
        document.text(*headline(findings, verdicts, document.units))
    stated = f"Levels are at {confidence:g}% confidence." if confidence else "The method states no confidence."
    document.criteria(findings.rules, " ".join([stated, *document.front.provisos]))


def _by_use(document: Document, findings: Findings, verdicts: Verdicts) -> None:
    counts = Counter((subject.use, flag) for subject, flag in zip(findings.subjects, verdicts.exceed))
    limits: dict[str, dict[str, set[float]]] = {subject.use: {} for subject in findings.subjects}
    for subject, metric, limit in zip(findings.subjects, verdicts.metric, verdicts.limit):
        if metric:
            limits[subject.use].setdefault(unit_of(metric), set()).add(limit)

    def spans(use: str) -> str | None:
        ends = ([document.units.measure(v, unit) for v in sorted({min(s), max(s)})] for unit, s in limits[use].items())
        return "; ".join(" to ".join(pair) for pair in ends) or None

    uses, kinds = sorted(limits), (("Over the limit", 1), ("Within the limit", 0), ("Not judged", None))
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


def _advice(document: Document, findings: Findings, ranking: list[int]) -> None:
    verdicts = findings.verdicts
    if verdicts is None or 1 not in verdicts.exceed:
        return
    document.heading("What must change", 3)
    if not findings.advice:
        drop, source = math.ceil(-10 * verdicts.headroom[ranking[0]] - 1e-6) / 10, _governing(findings)[ranking[0]]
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
        document.bullets(worded[: measures or None])
        if 0 < measures < len(worded):
            document.text(" ".join(worded[measures:]))
    if findings.confidence:
        share = (
            f"{100 - findings.confidence:g}% of blasts so designed would still be over, if the law is the site's own"
        )
        document.text(f"This brings the level at {findings.confidence:g}% confidence to the limit, so {share}.")
