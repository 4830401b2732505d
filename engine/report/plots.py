"""Figures as embedded SVG, through matplotlib's object API. Text stays text, so the browser draws any script."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.colors import LightSource, to_rgba
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..geometry.shapes import Shape, outlines
from ..mapping.scale import FAIL, NO_LIMIT, PASS
from ..tasks import checkpoint
from .findings import Findings

INK = "#46106e"
SERIES = ("#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c6d31")
HALO = [withStroke(linewidth=2.2, foreground="white")]


def literal(text: Any, most: int = 40) -> str:
    """A user's text, safe from matplotlib's mathematics and from XML."""
    printable = "".join(character if character.isprintable() else " " for character in str(text))
    return " " * printable.startswith("_") + printable[:most].replace("$", r"\$")


def axes(x: str = "", y: str = "", height: float = 3.4, log: str = "", **options: Any) -> Any:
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


def image(plot: Any, legend: bool = True) -> str:
    """The plot as a data address."""
    if legend and plot.get_legend_handles_labels()[0]:
        plot.legend(
            fontsize=8, loc="upper left", bbox_to_anchor=(1.1 if plot.name == "polar" else 1.01, 1), frameon=False
        )
    buffer = io.BytesIO()
    with rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        plot.figure.savefig(
            buffer, format="svg", dpi=110, bbox_inches="tight", metadata={"Date": None, "Creator": None}
        )
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()


def date_axis(plot: Any) -> None:
    locator = AutoDateLocator()
    plot.xaxis.set_major_locator(locator)
    plot.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def limit_line(plot: Any, limit: float, unit: str) -> None:
    if np.isfinite(limit):
        plot.axhline(limit, color=FAIL, linewidth=1.5, linestyle="--", label=f"Limit, {limit:.4g} {unit}")


def site_map(findings: Findings, named: list[int], receivers: Sequence[Shape] = ()) -> str:
    """Bands over the shaded terrain, with the sources, and the receivers by verdict. `named` receivers are labelled.

    `receivers` are drawn plain, where there are no verdicts.
    """
    plot, scale, handles = axes("Easting (m)", "Northing (m)", 6.2), findings.scale, []
    plot.grid(False, which="both")
    if findings.preview is not None:
        grid, values = findings.preview
        left, bottom, right, top = grid.box
        ground = findings.terrain.sample_grid(grid.xs, grid.ys)
        if findings.terrain.cell is not None and not np.isnan(ground).all():
            shade = LightSource().hillshade(np.nan_to_num(ground, nan=np.nanmean(ground)), dx=grid.cell, dy=grid.cell)
            shade[np.isnan(ground)] = np.nan
            plot.imshow(shade, cmap="gray", vmin=-0.8, vmax=1.05, extent=(left, right, bottom, top))
        values = np.ma.masked_invalid(values)
        if values.count() and min(values.shape) > 1 and (scale.from_zero or values.max() > scale.traced[0]):
            colours = np.array([(1, 1, 1, 0), *(to_rgba(colour, 0.55) for colour in scale.colours)])
            band = np.searchsorted([-1e5] * scale.from_zero + scale.traced, values.filled(-np.inf))
            plot.imshow(colours[band], extent=(left, right, bottom, top))
            marked = [
                t
                for t, level in zip(scale.traced, scale.levels)
                if level in scale.limits and values.min() < t < values.max()
            ]
            if marked:
                plot.contour(grid.xs, grid.ys, values, marked, colors=FAIL, linewidths=1.4, linestyles="solid")
                plot.plot([], [], color=FAIL, label="Limit")
            handles = [Patch(color=c, alpha=0.55, label=name) for c, name in zip(scale.colours, scale.band_names)][:14]
    lines = [line for shape in findings.source_shapes for line in outlines(shape)]
    drawn = [np.vstack([line, line[:1] * np.nan]) for line in lines if len(line) > 1]
    if drawn:
        plot.plot(*np.vstack(drawn).T[:2], color="black", linewidth=1.4, label="Source", rasterized=True)
    points = [line for line in lines if len(line) == 1]
    if points:
        plot.scatter(
            *np.vstack(points).T[:2],
            marker="*",
            s=110,
            c="black",
            edgecolors="white",
            linewidths=0.5,
            label="Source",
            rasterized=True,
            zorder=4,
        )
    if receivers:
        spots = np.array([shape.centroid.coords[0][:2] for shape in receivers])
        plot.scatter(*spots.T, s=14, c=NO_LIMIT, marker="s", label="Receiver", rasterized=True, zorder=3)
    if findings.outcome is not None and findings.verdicts is not None:
        ends, exceed = findings.outcome.governing.end, np.array(findings.verdicts.exceed, float)
        size = 30 if len(exceed) < 200 else 6
        kinds = (
            (np.isnan(exceed), "s", NO_LIMIT, "Not judged"),
            (exceed == 0, "o", PASS, "Within the limit"),
            (exceed == 1, "^", FAIL, "Over the limit"),
        )
        for rows, shape, colour, text in kinds:
            if rows.any():
                plot.scatter(
                    ends.x[rows],
                    ends.y[rows],
                    s=size,
                    c=colour,
                    marker=shape,
                    edgecolors="white",
                    linewidths=0.3,
                    label=text,
                    rasterized=True,
                    zorder=3,
                )
        for rank, index in enumerate(named, 1):
            plot.annotate(
                str(rank),
                (ends.x[index], ends.y[index]),
                (4, 4),
                textcoords="offset points",
                fontsize=8,
                path_effects=HALO,
                zorder=5,
            )
    if findings.preview is not None:  # far receivers would leave the contours too small to read
        left, bottom, right, top = findings.preview[0].box
        x, y = (
            ([left, right, *ends.x[named]], [bottom, top, *ends.y[named]]) if named else ([left, right], [bottom, top])
        )
        margin = 0.02 * (max(x) - min(x))
        plot.set(xlim=(min(x) - margin, max(x) + margin), ylim=(min(y) - margin, max(y) + margin))
    plot.set_aspect("equal")
    plot.ticklabel_format(useOffset=False, style="plain")
    plot.tick_params(labelsize=8)
    plot.locator_params(nbins=6)
    plot.legend(
        handles=handles + plot.get_legend_handles_labels()[0],
        fontsize=8,
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
    )
    return image(plot, legend=False)
