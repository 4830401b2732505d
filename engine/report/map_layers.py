"""The layers of a report's map, drawn in the user's own coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LightSource, ListedColormap, to_rgba
from matplotlib.patches import Patch

from ..arrays import Array
from ..geometry.frame import Coordinates
from ..geometry.shapes import Shape, outlines
from ..mapping.grid import Grid
from ..mapping.scale import FAIL, Scale
from ..tables.display_units import Units

WASH = 0.6  # the opacity of the bands
MOST_KEYS = 14  # bands in the legend


@dataclass
class MapFigure:
    """A map being drawn. Methods take places in the metric frame, and `where` turns them into the user's."""

    plot: Axes
    where: Coordinates
    keys: list[Patch] = field(default_factory=list)

    def _cells(self, grid: Grid, values: Array, **look: object) -> None:
        """Draw a value for each cell of a grid."""
        left, bottom, right, top = grid.box
        if self.where.mover is None:
            self.plot.imshow(values, extent=(left, right, bottom, top), interpolation="nearest", **look)
        else:
            corners = np.meshgrid(np.linspace(left, right, grid.columns + 1), np.linspace(top, bottom, grid.rows + 1))
            self.plot.pcolormesh(*self.where.of(*corners), values, rasterized=True, antialiased=False, **look)

    def relief(self, grid: Grid, ground: Array) -> None:
        """Shade the terrain from its levels on a grid, if any are known."""
        if not np.isnan(ground).all() and min(ground.shape) > 1:
            shade = LightSource().hillshade(np.nan_to_num(ground, nan=np.nanmean(ground)), dx=grid.cell, dy=grid.cell)
            self._cells(grid, np.ma.masked_where(np.isnan(ground), shade), cmap="gray", vmin=-0.8, vmax=1.05)

    def bands(self, grid: Grid, cells: Array, scale: Scale, units: Units) -> None:
        """Fill the scale's bands, and outline the limits. `cells` are on the field's own scale; NaN is left clear."""
        values = np.ma.masked_invalid(cells)
        if not (values.count() and min(values.shape) > 1 and (scale.bottomless or values.max() > scale.traced[0])):
            return
        band = np.ma.masked_less(np.searchsorted(scale.traced_floors, values.filled(-np.inf)) - 1, 0)
        colours = ListedColormap([to_rgba(colour, WASH) for colour in scale.colours])
        self._cells(grid, band, cmap=colours, vmin=-0.5, vmax=colours.N - 0.5)
        unit = units.of(scale.unit)
        names = replace(scale, unit=unit.name, levels=tuple(v * unit.factor for v in scale.levels)).band_names
        self.keys += [Patch(color=colours(n), label=names[n]) for n in np.unique(band.compressed())[:MOST_KEYS]]
        marked = [
            t for t, v in zip(scale.traced, scale.levels) if v in scale.limits and values.min() < t < values.max()
        ]
        if marked:
            x, y = self.where.of(*np.meshgrid(grid.xs, grid.ys))
            self.plot.contour(x, y, values, marked, colors=FAIL, linewidths=1.4, linestyles="solid")
            self.plot.plot([], [], color=FAIL, label="Limit")

    def shapes(self, shapes: Sequence[Shape], label: str, colour: str, width: float, order: int) -> None:
        """Lines and outlines, and points as stars."""
        lines = [np.column_stack(self.where.of(*line.T[:2])) for shape in shapes for line in outlines(shape)]
        drawn = [np.vstack([line, line[:1] * np.nan]) for line in lines if len(line) > 1]
        if drawn:
            self.plot.plot(
                *np.vstack(drawn).T, color=colour, linewidth=width, label=label, rasterized=True, zorder=order
            )
        points = [line for line in lines if len(line) == 1]
        if points:
            x, y = np.vstack(points).T
            self.marks(x, y, "*", colour, 130, label, order)

    def marks(self, x: Array, y: Array, shape: str, colour: str, size: float, label: str, order: int = 3) -> None:
        """Points that are in the map's coordinates already."""
        if len(x):
            edge = {"edgecolors": "white", "linewidths": 0.3}
            self.plot.scatter(x, y, size, colour, marker=shape, label=label, rasterized=True, zorder=order, **edge)

    def label(self, text: str, x: float, y: float, below: bool = False) -> None:
        place = np.ravel(self.where.of(np.array([x]), np.array([y])))
        shift = (6, -9) if below else (4, 4)
        card = {"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.7}  # a halo would turn the text into outlines
        self.plot.annotate(text, place, shift, textcoords="offset points", fontsize=8, bbox=card, zorder=6)

    def show(self, grid: Grid, x: Sequence[float] = (), y: Sequence[float] = ()) -> None:
        """Keep to the grid and a few points, since far receivers would leave the contours too small to read."""
        left, bottom, right, top = grid.box
        corners = self.where.of(np.array([left, left, right, right, *x]), np.array([bottom, top, bottom, top, *y]))
        xlim, ylim = ((v.min() - 0.02 * np.ptp(v), v.max() + 0.02 * np.ptp(v)) for v in corners)
        self.plot.set(xlim=xlim, ylim=ylim)

    def surround(self, spots: Array) -> None:
        """Keep to a square about some points that are in the map's coordinates already, however few they are."""
        known = spots[~np.isnan(spots).any(axis=1)]
        if len(known):
            x, y = (known.min(axis=0) + known.max(axis=0)) / 2
            half = max(0.55 * np.ptp(known, axis=0).max(), 0.001 if self.where.unit == "°" else 100.0)
            self.plot.set(xlim=(x - half, x + half), ylim=(y - half, y + half))

    def finish(self) -> Axes:
        """The plot, with its axes labelled and its legend beside it."""
        plot, where = self.plot, self.where
        x, y = ("Longitude", "Latitude") if where.unit == "°" else ("x", "y")
        plot.set(xlabel=f"{x}, {where.unit}", ylabel=f"{y}, {where.unit}", aspect=where.aspect)
        plot.grid(False, which="both")
        plot.ticklabel_format(useOffset=False, style="plain")
        plot.tick_params(labelsize=8)
        plot.locator_params(nbins=6)
        handles = {handle.get_label(): handle for handle in (*self.keys, *plot.get_legend_handles_labels()[0])}
        plot.legend(
            handles=list(handles.values()), fontsize=8, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False
        )
        return plot
