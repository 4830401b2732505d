"""The page that every fit's report is laid out on: a panel for each law, then the records and the method."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..assessment.fits import FEW_RECORDS, NARROW_RANGE, OUTLIER, Line
from ..mapping.scale import FAIL
from . import plots
from .document import Document, TableColumn
from .findings import Front

SHARED_CHOICES = [
    (
        f"An outlier lies more than {OUTLIER:g} standard errors from the line that the other records give. It is"
        " flagged, and kept."
    ),
    f"Fewer than {FEW_RECORDS} records, or a range of less than {NARROW_RANGE:g} to 1, brings a warning.",
    "A reading given only as an upper bound, such as <0.5, is left out and listed.",
]


class FitMethod(NamedTuple):
    """A fit's method as its report gives it: `steps` as (what is done, its source), and choices that are `ours`."""

    title: str
    steps: Sequence[tuple[str, str]]
    ours: Sequence[str]
    standard: str = ""


@dataclass(frozen=True)
class Panel:
    """One fitted relation: its data, its lines as (label, function of x), and its figures as (name, value).

    Any `remark` and `table` follow its plot.
    """

    title: str
    formula: str
    axes: tuple[str, str, str]  # the x label, the y label, and which are logarithmic
    x: Array
    y: Array
    outliers: Array
    lines: Sequence[tuple[str, Callable[[Array], Any]]]
    figures: Sequence[tuple[str, Any]] = field(default_factory=list)
    remark: str = ""
    table: Sequence[TableColumn] = ()


def fit_page(
    method: FitMethod,
    front: Front,
    panels: Sequence[Panel],
    records: Sequence[tuple[Any, ...]],
    flagged: Array,
    left_out: Sequence[str],
    more: Callable[[Document], None] | None = None,
    choices: Sequence[str] = (),
) -> str:
    """A fit's whole report as HTML. `records` are the columns of its table of records, and `flagged` the outliers.

    `more` adds to the results, and `choices` to those that are ours.
    """
    document = Document(method.title, front, method.standard)
    document.heading("Results")
    for number, panel in enumerate(panels):
        document.heading(panel.title, 3)
        document.text(panel.formula, "formula")
        document.table([(name, [value]) for name, value in panel.figures])
        if number < plots.MOST_PLOTS and len(panel.x):
            document.figure(_plot(panel), f"{panel.title}: the records, with the fitted lines.")
        if panel.remark:
            document.text(panel.remark)
        if panel.table:
            document.table(panel.table)
    if more is not None:
        more(document)
    document.warnings()
    document.heading("Records")
    document.table(records, flagged, "The RESIDUALS table has every record.")
    document.heading("Left out", 3)
    document.bullets(left_out or ["None."])
    uncertainty = [
        "The scatter above is that of single readings about the median.",
        (
            "A law holds for the ground, the blast designs and the range that it was fitted to. Predictions beyond that"
            " range say so."
        ),
    ]
    document.method(method.steps, [*method.ours, *choices, *SHARED_CHOICES], uncertainty)
    document.heading("Inputs")
    document.settings()
    return document.html()


def _plot(panel: Panel) -> str:
    plot = plots.axes(*panel.axes[:2], 3.8, log=panel.axes[2])
    plot.scatter(panel.x, panel.y, 16, "#333333", label="Record", rasterized=len(panel.x) > 500, zorder=3)
    if panel.outliers.any():
        plot.scatter(
            panel.x[panel.outliers],
            panel.y[panel.outliers],
            90,
            "none",
            edgecolors=FAIL,
            linewidths=1.5,
            label="Outlier, kept",
        )
    if "x" in panel.axes[2]:
        x = np.geomspace(panel.x.min() / 1.15, panel.x.max() * 1.15, 80)
    else:
        x = np.linspace(panel.x.min(), panel.x.max(), 80)
    for (label, line), colour in zip(panel.lines, (plots.INK, *plots.SERIES)):
        plot.plot(x, line(x), color=colour, label=label)
    return plots.image(plot)


def with_confidence(
    line: Line, confidence: float, forward: Callable[[Array], Array], back: Callable[[Array, Array], Array]
) -> list[Any]:
    """The median and, with any scatter, the confidence line. `forward` maps x into the fit, and `back` maps y out."""
    shifts = [("Median", 0.0)]
    if line.n > 2:
        shifts.append((f"{confidence:g}% confidence", NormalDist().inv_cdf(confidence / 100) * line.sigma))
    return [(label, lambda x, up=up: back(x, line.intercept + up + line.slope * forward(x))) for label, up in shifts]
