"""A section from a blast to a receiver, as a figure."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from ...mapping.scale import FAIL
from ...predict.path_section import Crest, Section, Spot
from ...report import plots
from ...tables.display_units import Units


def _draw_crest(plot: Axes, blast: Spot, crest: Crest, units: Units) -> None:
    """Draw a crest's incident angle θ at the blast, and its effective height h over the line of sight."""
    start, top, foot = np.array([blast, crest.top, crest.foot])
    wedge = np.array([start, start + (top - start) / 3, start + (foot - start) / 3])
    plot.plot(*zip(start, top), color=plots.INK, label=f"Incident angle θ = {crest.angle:.1f}°")
    plot.fill(*wedge.T, color=plots.INK, alpha=0.3)
    height = units.measure(crest.height, "m", 1)
    plot.plot(*zip(top, foot), color=FAIL, linewidth=2.5, label=f"Effective height h = {height}")
    for text, place, shift, colour in (("h", (top + foot) / 2, (5, 0), FAIL), ("θ", wedge[1], (-4, 5), plots.INK)):
        plot.annotate(text, place, shift, textcoords="offset points", color=colour, path_effects=plots.HALO)


def section_plot(section: Section, units: Units) -> Axes:
    """The ground, the walls, the line of sight and any crest. It is drawn in metres: `units` are for the legend."""
    plot = plots.axes("Distance from the blast (m)", "Level (m)", 3.0)
    blast, receiver = section.sight
    levels = np.r_[blast[1], receiver[1], section.ground, section.walls[:, 2]]
    low, high = np.nanmin(levels), np.nanmax(levels)
    margin = max((high - low) * 0.15, 3)
    if len(section.walls):
        plot.vlines(*section.walls.T, "#444444", linewidth=1.5, label="Barrier or wall")
    plot.fill_between(section.distances, low - margin, section.ground, color="#d9cdb4", label="Ground")
    plot.plot(*zip(blast, receiver), "o--", color=plots.SERIES[0], markersize=5, label="Line of sight")
    if section.crest is not None:
        _draw_crest(plot, blast, section.crest, units)
    plot.set_ylim(low - margin, high + margin)
    return plot


def section_caption(section: Section, shielding: bool) -> str:
    """A section's caption. `shielding` is whether shielding was on."""
    if section.crest is None:
        why = "Nothing shields this path" if shielding else "Shielding is off"
        return f"Section from the blast to the receiver. {why}."
    return (
        f"Section from the blast to the receiver, shielded by {section.crest.shielding:.1f} dB. The axes have different"
        " scales, so angles look distorted."
    )
