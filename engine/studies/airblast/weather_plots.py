"""The figures of a sounding: the speed of sound by height, and the gain by direction and range."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ...arrays import Array
from ...laws.atmosphere import Ascent
from ...predict.weather_azimuths import AZIMUTHS
from ...predict.weather_gains import GainTable
from ...report import plots

_GAINS = (0, 1, 3, 6, 9, 12, 15, 20)  # dB
_COLOURS = ("#f7f7f7", "#fff2b2", "#fed976", "#fd9e43", "#f0562b", "#c4122b", "#6d0030")
_POINTS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def sound_speed(ascent: Ascent, azimuth: float, top: float = 1000.0) -> str:
    """The speed of sound up to `top` (m): toward a true azimuth, the opposite way, and without the wind."""
    plot = plots.axes("Speed of sound, with the wind along the path (m/s)", "Height above the ground (m)")
    heights = np.append(ascent.heights[ascent.heights < top], top)
    for turn, colour in zip((0, 180), (plots.INK, plots.SERIES[1])):
        speeds = ascent.toward(azimuth + turn).at(heights)
        label = f"Toward {round(azimuth + turn) % 360}°"
        plot.plot(speeds, heights, color=colour, linewidth=1.6, label=label)
        plot.axvline(speeds[0], color=colour, linewidth=0.7, linestyle=":")
    plot.plot(ascent.calm.at(heights), heights, color="#777777", linewidth=1.1, linestyle="--", label="Without wind")
    plot.plot([], [], color="black", linewidth=0.7, linestyle=":", label="As at the ground")
    if ascent.depth < top:
        plot.axhspan(ascent.depth, top, color="#000000", alpha=0.07, linewidth=0, label="Above the sounding")
    plot.set_ylim(0, top)
    plot.ticklabel_format(useOffset=False)
    plot.set_title(plots.literal(ascent.name), fontsize=10)
    return plots.image(plot)


def gain_rose(table: GainTable, reach: float, places: tuple[Array, Array] | None = None) -> str:
    """The worst gain around a blast, out to `reach` (m). `places` are receivers' true azimuths and distances."""
    plot = plots.axes(height=5.2, projection="polar")
    reach = min(max(reach, 500.0), table.solved)
    plot.grid(False, which="both")
    turns = np.append(AZIMUTHS, 360) - 0.5
    ranges = np.linspace(0, reach, 201)
    gains = table.gain(AZIMUTHS[None, :], (ranges[1:, None] + ranges[:-1, None]) / 2)
    scale = {"cmap": ListedColormap(_COLOURS), "norm": BoundaryNorm(_GAINS, len(_COLOURS), clip=True)}
    mesh = plot.pcolormesh(np.radians(turns), ranges, gains, rasterized=True, **scale)
    if places is not None and (shown := places[1] <= reach).any():
        look = {"s": 12, "c": "black", "marker": "s", "edgecolors": "white", "linewidths": 0.3, "rasterized": True}
        plot.scatter(np.radians(places[0][shown]), places[1][shown], label="Receiver", zorder=3, **look)
        plot.legend(fontsize=8, loc="upper left", bbox_to_anchor=(-0.12, 1.05), frameon=False)
    plot.set(theta_direction=-1, theta_offset=math.pi / 2, xlim=(0, 2 * math.pi), ylim=(0, reach))
    plot.set_thetagrids(range(0, 360, 45), _POINTS)
    plot.set_rlabel_position(22.5 + 45 * int(gains[:, 22::45].max(axis=0).argmin()))  # where the gain is least
    plot.yaxis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10), prune="lower"))
    plot.yaxis.set_major_formatter(FuncFormatter(lambda metres, _: f"{metres / 1000:g} km"))
    plot.tick_params(labelsize=8)
    plot.set_axisbelow(False)
    plot.grid(True, color="#888888", linewidth=0.4)
    plot.figure.colorbar(mesh, ax=plot, label="Gain over still air (dB)", shrink=0.8, ticks=_GAINS)
    names = table.ascents[0].name if len(table.ascents) == 1 else f"The worst of {len(table.ascents)} ascents"
    plot.set_title(plots.literal(names), fontsize=10)
    return plots.image(plot, legend=False)
