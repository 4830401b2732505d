"""Findings as Jupyter shows them: the values, the warnings, a map and a table."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence

import geopandas
import numpy as np
import pandas
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..report import plots
from ..studies.compare.change import MARKS
from ..workflow.outputs import Layer, Value

ROWS = 12
LayerFrames = Sequence[tuple[Layer, pandas.DataFrame]]


def overview(values: Mapping[str, Value], warnings: Sequence[str], layers: LayerFrames) -> str:
    """The HTML of a run's values and warnings, a map of its layers, and the head of one table."""
    known = {name.lower(): f"{v:.5g}" if isinstance(v, float) else v for name, v in values.items() if v is not None}
    parts = [pandas.DataFrame([known]).to_html(index=False)] if known else []
    parts += [f"<p>⚠ {html.escape(text)}</p>" for text in warnings]
    drawn = [(layer, frame) for layer, frame in layers if layer.look and isinstance(frame, geopandas.GeoDataFrame)]
    if any(len(frame) for _, frame in drawn):
        parts.append(f'<img src="{_map(drawn)}" alt="A map of the findings">')
    tables = [(layer, frame) for layer, frame in layers if layer.shapes is None] or layers
    return "\n".join([*parts, *(_table(*pair) for pair in tables[:1])])


def _table(layer: Layer, frame: pandas.DataFrame) -> str:
    """Our own fields, with the receivers that have the least margin first."""
    table = pandas.DataFrame(frame[list(layer.columns)])
    if layer.extends is not None:
        table.index = pandas.Index(layer.extends.names)
    margins = [name for name in table if name.endswith("_margin")]
    if margins:
        table = table.sort_values(margins, kind="stable")
    table = table.round({name: kind for name in table if isinstance(kind := layer.meaning(name).kind, int)})
    caption = f"{layer.title}: {min(len(table), ROWS)} of {len(table):,} rows"
    return f"<p>{html.escape(caption)}</p>" + table.head(ROWS).astype(object).fillna("–").to_html()


def _map(layers: LayerFrames) -> str:
    """The layers on one map, as an image's data address."""
    plot = plots.axes(height=5.5)
    keys: list[object] = []
    crs = min(layers, key=lambda pair: pair[0].extends is not None)[1].crs
    for layer, frame in layers:
        look = layer.look
        if crs and frame.crs:
            frame = frame.to_crs(crs)
        if look is None or frame.empty:
            continue
        if look.style == "bands" and look.scale:
            bands = np.searchsorted(look.scale.band_floors, frame["level_min"].fillna(-np.inf))
            frame.plot(ax=plot, color=np.array(look.scale.colours)[bands], alpha=0.6, zorder=1)
            keys += [Patch(color=look.scale.colours[n], alpha=0.6, label=look.scale.band_names[n]) for n in bands]
        elif look.verdict:
            spots = frame.geometry.representative_point()
            flags = frame[look.verdict].fillna(-1).to_numpy()
            for flag, colour, marker, label in plots.VERDICTS:
                if flag not in flags:
                    continue
                alike = spots[flags == flag]
                plot.scatter(alike.x, alike.y, 24 if len(frame) < 200 else 5, colour, marker=marker, rasterized=True)
                keys.append(Line2D([], [], color=colour, marker=marker, linestyle="", label=label))
        elif look.style == "changes":
            frame.geometry.representative_point().plot(
                ax=plot, color=[MARKS[s].colour for s in frame["status"]], zorder=2
            )
            keys += [Patch(color=mark.colour, label=s) for s, mark in MARKS.items() if s in set(frame["status"])]
        elif look.style == "outlines":
            frame.boundary.plot(ax=plot, color=plots.INK, linewidth=1, zorder=1)
        elif look.style == "holes":
            frame.plot(ax=plot, color="black", markersize=4, zorder=2)
        elif "source_id" not in frame:
            frame.plot(ax=plot, color=plots.INK, linewidth=0.5, zorder=1)
    plot.ticklabel_format(useOffset=False, style="plain")
    plot.locator_params(nbins=5)
    plot.legend(handles=keys, fontsize=8, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return plots.image(plot, legend=False)
