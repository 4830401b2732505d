"""Figures as embedded SVG, through matplotlib's object API. Text stays text, so the browser draws any script."""

from __future__ import annotations

import base64
import io
import threading
import warnings
from collections.abc import Sequence

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, Locator, LogLocator, NullFormatter, NullLocator

from ..arrays import Array
from ..geometry.shapes import Shape
from ..mapping.scale import BARRIER_COLOUR, FAIL, NO_LIMIT, PASS
from ..tables.display_units import METRIC, Units
from ..tasks import checkpoint
from .findings import PredictionFindings
from .map_layers import MapFigure

MOST_PLOTS = 24  # of one kind in a report; further laws or monitors give only their figures
INK = "#46106e"
SERIES = ("#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c6d31")
HALO = [withStroke(linewidth=2.2, foreground="white")]
VERDICTS = ((-1, NO_LIMIT, "s", "Not judged"), (0, PASS, "o", "Within the limit"), (1, FAIL, "^", "Over the limit"))
NAMED = 6  # with more sources than this, a map does not name them
_DRAWING = threading.Lock()  # matplotlib's settings and caches are shared, and two runs may draw at once


def literal(text: object, most: int = 40) -> str:
    """A user's text, safe from matplotlib's mathematics and from XML."""
    printable = "".join(character if character.isprintable() else " " for character in str(text))
    escaped = printable[:most].replace("$", r"\$")
    return f" {escaped}" if printable.startswith("_") else escaped  # a legend leaves out a label that begins with _


def axes(x: str = "", y: str = "", height: float = 3.4, log: str = "", **options: str) -> Axes:
    """One plot. `log` names the logarithmic axes: "x", "y" or "xy"."""
    checkpoint()
    plot = Figure(figsize=(8, height), constrained_layout=True).add_subplot(**options)
    plot.set_xlabel(x)
    plot.set_ylabel(y)
    plot.grid(True, which="both", color="#e4e4e4", linewidth=0.6)
    plot.set_axisbelow(True)
    for name in log:
        getattr(plot, f"set_{name}scale")("log")
        axis = getattr(plot, f"{name}axis")
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())
    return plot


class _Converted(Locator):
    """Ticks at round numbers of another unit."""

    def __init__(self, inner: Locator, factor: float) -> None:
        self.inner, self.factor = inner, factor

    def __call__(self) -> Array:
        return self.inner.tick_values(*(end * self.factor for end in self.axis.get_view_interval())) / self.factor


def _convert(axis: Axis, units: Units) -> None:
    """Relabel an axis in the report's units, if its label ends with a metric unit in brackets."""
    label, unit = units.heading(axis.get_label_text())
    if unit.factor != 1:
        axis.set_label_text(label)
        axis.set_major_locator(_Converted(axis.get_major_locator(), unit.factor))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value * unit.factor:g}"))


def drawn(plot: Axes, form: str, legend: bool = True, units: Units = METRIC) -> bytes:
    """The plot as an SVG or PNG file. An axis whose label ends with a metric unit in brackets is shown in `units`."""
    for axis in (plot.xaxis, plot.yaxis):
        _convert(axis, units)
    if legend and plot.get_legend_handles_labels()[0]:
        plot.legend(
            fontsize=8, loc="upper left", bbox_to_anchor=(1.1 if plot.name == "polar" else 1.01, 1), frameon=False
        )
    buffer = io.BytesIO()
    metadata = {"Date": None, "Creator": None} if form == "svg" else None
    with _DRAWING, rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        plot.figure.savefig(buffer, format=form, dpi=110, bbox_inches="tight", metadata=metadata)
    return buffer.getvalue()


def image(plot: Axes, legend: bool = True, units: Units = METRIC) -> str:
    """The plot as a data address."""
    return "data:image/svg+xml;base64," + base64.b64encode(drawn(plot, "svg", legend, units)).decode()


def date_axis(plot: Axes) -> None:
    """Give the x axis ticks that are dates."""
    locator = AutoDateLocator()
    plot.xaxis.set_major_locator(locator)
    plot.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def limit_line(plot: Axes, limit: float, unit: str, units: Units = METRIC) -> None:
    """Draw a limit, which is in the metric `unit`, across a plot; nothing if it is NaN or infinite."""
    if np.isfinite(limit):
        plot.axhline(limit, color=FAIL, linewidth=1.5, linestyle="--", label=f"Limit, {units.measure(limit, unit)}")


def site_map(findings: PredictionFindings, named: list[int], receivers: Sequence[Shape] = ()) -> str:
    """Bands over the shaded terrain, with the sources, the barriers and the receivers by verdict.

    `named` receivers are numbered, and `receivers` are drawn plain, where there are no verdicts.
    """
    background = findings.background
    site = MapFigure(axes(height=6.2), background.coordinates)
    if findings.preview is not None and background.ground is not None:
        site.relief(findings.preview[0], background.ground)
    if findings.preview is not None:
        site.bands(*findings.preview, findings.scale, findings.front.units)
    site.shapes(findings.source_shapes, "Source", "black", 1.4, 5)
    site.shapes(background.barriers, "Barrier", BARRIER_COLOUR, 2.0 if len(background.barriers) < 50 else 0.4, 2)
    if findings.preview is not None and len(findings.source_names) <= NAMED:
        grid = findings.preview[0]
        middles = [shape.centroid for shape in findings.source_shapes]
        for name, middle in zip(findings.source_names, middles):
            if sum(middle.distance(other) < grid.cell * grid.columns / 8 for other in middles) == 1:  # there is room
                site.label(literal(name, 20), middle.x, middle.y, below=True)
    if receivers:
        spots = np.array([shape.centroid.coords[0][:2] for shape in receivers])
        site.marks(*site.where.of(*spots.T), "s", NO_LIMIT, 14, "Receiver")
    x, y = np.zeros(0), np.zeros(0)
    if findings.outcome is not None and findings.verdicts is not None:
        x, y = findings.outcome.governing.end.x, findings.outcome.governing.end.y
        exceed = np.array([-1 if flag is None else flag for flag in findings.verdicts.exceed])
        for flag, colour, shape, text in VERDICTS:
            rows = exceed == flag
            site.marks(*site.where.of(x[rows], y[rows]), shape, colour, 30 if len(x) < 200 else 6, text)
        for rank, index in enumerate(named, 1):
            site.label(str(rank), x[index], y[index])
    if findings.preview is not None:
        site.show(findings.preview[0], list(x[named]), list(y[named]))
    return image(site.finish(), legend=False)
