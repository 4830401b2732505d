"""The report of a comparison."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ...report import plots
from ...report.document import Document, show
from ...report.findings import Comparison
from ...report.map_layers import MapFigure
from . import change as change

SHAPES = {"triangle": "^", "circle": "o", "square": "s", "diamond": "D"}
OURS = [
    f"Receivers are matched by an id or name that each run has once, or else by place, within {change.SAME_PLACE} m.",
    "A receiver that is now over is newly over unless it was over before. One is no longer over only if it now passes.",
    "A status is that of the level compared, against its own limit, whatever the receiver's other levels do.",
    "The map is the later raster less the earlier, interpolated to the later one's cells, where both have values.",
]


def _headline(found: Comparison, counts: Counter[str]) -> tuple[str, str]:
    over = list(found.columns["exceed"]).count(1)
    alone = counts[change.ONLY_BEFORE] + counts[change.ONLY_AFTER]
    text = (
        f"Newly over their limit: {counts[change.NEWLY_OVER]:,}. No longer over: {counts[change.NO_LONGER_OVER]:,}."
        f" Over in the later run, in all: {over:,}."
    )
    text += f" Not judged: {counts[change.UNJUDGED]:,}." * bool(counts[change.UNJUDGED])
    text += f" In one run only: {alone:,}." * bool(alone)
    if found.otherwise_over:
        text += f" Over for another level than the one compared: {found.otherwise_over:,}."
    if found.differences:
        text += " The change may not be the design's alone."
    if over or found.otherwise_over:
        return text, "fail"
    return text, "doubt" if alone or counts[change.UNJUDGED] or found.differences else "pass"


def _map(found: Comparison) -> str:
    site, statuses = MapFigure(plots.axes(height=5.6), found.coordinates), np.array(found.columns["status"])
    if found.preview is not None:
        site.bands(*found.preview, found.scale, found.front.units)
    for order, (status, mark) in enumerate(change.MARKS.items()):
        size = mark.size**2 * (5 if len(statuses) < 200 else 1)
        spots = found.spots[statuses == status].T
        site.marks(spots[0], spots[1], SHAPES[mark.shape], mark.colour, size, status.capitalize(), 20 - order)
    if found.preview is not None:
        site.show(found.preview[0])
    else:
        site.surround(found.spots)
    return plots.image(site.finish(), legend=False)


def _receivers(document: Document, found: Comparison) -> None:
    """Every receiver whose verdict changed or is over, or that has no partner; and then the largest changes."""
    columns, unit = found.columns, document.units.of(found.scale.unit)
    decimals = (2 if found.scale.unit == "mm/s" else 1) + unit.decimals
    before, after = (np.round(np.array(columns[name], float) * unit.factor, decimals) for name in ("before", "after"))
    rank = [list(change.MARKS).index(status) for status in columns["status"]]
    order = np.lexsort((-np.nan_to_num(abs(after - before)), rank)).tolist()
    most = sum(status != change.WITHIN for status in columns["status"]) + 50
    name = found.scale.metric if found.scale.unit == "dB" else unit.name
    table = [
        ("Receiver", columns["receiver"]),
        ("Status", columns["status"]),
        (f"Before, {name}", before, decimals),
        (f"After, {name}", after, decimals),
        ("Change", after - before, decimals),
        ("Note", [note and document.units.worded(str(note)) for note in columns["note"]]),
    ]
    document.table(table, columns["exceed"], "The RESULTS layer has every receiver.", order, most)


def comparison_report(found: Comparison) -> str:
    document, counts = Document(found.scale.title, found.front), Counter(map(str, found.columns["status"]))
    document.heading("Summary")
    document.text(*_headline(found, counts))
    document.table([("Run", ["Before", "After"]), ("Layer", found.names)])
    if found.differences:
        document.text("What differs between the runs besides the design:")
        document.bullets([f"{text[0].upper()}{text[1:]}." for text in found.differences])
    else:
        document.text("Both runs have the same law, confidence, criterion and other settings.")
    changes, unit = np.array(found.columns["change"], float), document.units.of(found.scale.unit)
    if not np.isnan(changes).all():
        ends = (show(end * unit.factor, 2 + unit.decimals) for end in (np.nanmin(changes), np.nanmax(changes)))
        document.text(f"The change at the receivers runs from {' to '.join(ends)} {unit.name}.")
    if found.preview is not None or np.isfinite(found.spots).any():
        document.figure(_map(found), f"{found.scale.title}, after minus before. Axes: {found.coordinates.name}.")
    document.warnings()
    document.heading("Receivers")
    _receivers(document, found)
    doubts = ["Each run's own report gives its working and its warnings."]
    document.method([("The change is the level after less the level before.", "The two runs' results")], OURS, doubts)
    document.heading("Inputs")
    document.settings()
    return document.html()
