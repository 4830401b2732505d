"""The report of a comparison."""

from __future__ import annotations

import numpy as np

from ...report import plots
from ...report.document import Document, show
from ...report.map_layers import MapFigure
from . import change
from .change import Comparison

MOST_WITHIN = 50  # receivers that the table lists of those that are simply within their limit
SHAPES = {"triangle": "^", "circle": "o", "square": "s", "diamond": "D"}
OURS = [
    f"Receivers are matched by an id or name that each run has once, or else by place, within {change.SAME_PLACE} m.",
    "A receiver that is now over is newly over unless it was over before. One is no longer over only if it now passes.",
    "A status is that of the level compared, against its own limit, whatever the receiver's other levels do.",
    "The map is the later raster less the earlier, interpolated to the later one's cells, where both have values.",
]


def _headline(comparison: Comparison) -> str:
    text = (
        f"Newly over their limit: {comparison.count(change.NEWLY_OVER):,}."
        f" No longer over: {comparison.count(change.NO_LONGER_OVER):,}."
        f" Over in the later run, in all: {comparison.over:,}."
    )
    if unjudged := comparison.count(change.UNJUDGED):
        text += f" Not judged: {unjudged:,}."
    if comparison.unmatched:
        text += f" In one run only: {comparison.unmatched:,}."
    if comparison.otherwise_over:
        text += f" Over for another level than the one compared: {comparison.otherwise_over:,}."
    if comparison.differences:
        text += " The change may not be the design's alone."
    return text


def _map(comparison: Comparison) -> str:
    site = MapFigure(plots.axes(height=5.6), comparison.coordinates)
    statuses = np.array(comparison.columns["status"])
    if comparison.preview is not None:
        site.bands(*comparison.preview, comparison.scale, comparison.front.units)
    for order, (status, mark) in enumerate(change.MARKS.items()):
        size = mark.size**2 * (5 if len(statuses) < 200 else 1)
        spots = comparison.spots[statuses == status].T
        site.marks(spots[0], spots[1], SHAPES[mark.shape], mark.colour, size, status.capitalize(), 20 - order)
    if comparison.preview is not None:
        site.show(comparison.preview[0])
    else:
        site.surround(comparison.spots)
    return plots.image(site.finish(), legend=False)


def _receivers(document: Document, comparison: Comparison) -> None:
    """Every receiver whose verdict changed or is over, or that has no partner; and then the largest changes."""
    columns = comparison.columns
    unit = document.units.of(comparison.scale.unit)
    decimals = (2 if comparison.scale.unit == "mm/s" else 1) + unit.decimals
    before, after = (np.round(np.array(columns[name], float) * unit.factor, decimals) for name in ("before", "after"))
    rank = [list(change.MARKS).index(status) for status in columns["status"]]
    order = np.lexsort((-np.nan_to_num(abs(after - before)), rank)).tolist()
    most = sum(status != change.WITHIN for status in columns["status"]) + MOST_WITHIN
    name = comparison.scale.metric if comparison.scale.unit == "dB" else unit.name
    table = [
        ("Receiver", columns["receiver"]),
        ("Status", columns["status"]),
        (f"Before, {name}", before, decimals),
        (f"After, {name}", after, decimals),
        ("Change", after - before, decimals),
        ("Note", [document.units.worded(str(note)) if note else None for note in columns["note"]]),
    ]
    document.table(table, columns["exceed"], "The RESULTS layer has every receiver.", order, most)


def comparison_report(comparison: Comparison) -> str:
    """The report as HTML."""
    document = Document(comparison.scale.title, comparison.front)
    document.heading("Summary")
    document.text(_headline(comparison), comparison.standing)
    document.table([("Run", ["Before", "After"]), ("Layer", comparison.names)])
    if comparison.differences:
        document.text("What differs between the runs besides the design:")
        document.bullets([f"{text[0].upper()}{text[1:]}." for text in comparison.differences])
    else:
        document.text("Both runs have the same law, confidence, criterion and other settings.")
    changes = np.array(comparison.columns["change"], float)
    unit = document.units.of(comparison.scale.unit)
    if not np.isnan(changes).all():
        ends = (show(end * unit.factor, 2 + unit.decimals) for end in (np.nanmin(changes), np.nanmax(changes)))
        document.text(f"The change at the receivers runs from {' to '.join(ends)} {unit.name}.")
    if comparison.preview is not None or np.isfinite(comparison.spots).any():
        document.figure(
            _map(comparison), f"{comparison.scale.title}, after minus before. Axes: {comparison.coordinates.name}."
        )
    document.warnings()
    document.heading("Receivers")
    _receivers(document, comparison)
    doubts = ["Each run's own report gives its working and its warnings."]
    document.method([("The change is the level after less the level before.", "The two runs' results")], OURS, doubts)
    document.heading("Inputs")
    document.settings()
    return document.html()
