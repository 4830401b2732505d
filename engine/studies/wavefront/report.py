"""The report of a hole pattern."""

from __future__ import annotations

import numpy as np
from matplotlib.patches import Circle

from ...mapping.scale import FAIL
from ...report import plots
from ...report.document import Document
from ...report.findings import Front
from .findings import WavefrontFindings

MOST_FRONTS = 1500  # that are drawn


def _headline(findings: WavefrontFindings) -> tuple[str, str]:
    """The verdict in words, and its look."""
    lead = f"The charge per delay is {findings.per_delay:g} kg."
    if not findings.reinforces:
        return f"{lead} No direction receives more.", "pass"
    charge, azimuth, gain = (findings.directions[name][findings.worst] for name in ("charge", "azimuth", "gain_db"))
    text = f"Fronts reinforce: up to {charge:g} kg arrives together, first toward {azimuth:g}°"
    return f"{lead} {text}, which adds {gain:.1f} dB.", "fail"


def _charge_rose(findings: WavefrontFindings) -> str:
    azimuth, charge = findings.directions["azimuth"], findings.directions["charge"]
    polar = plots.axes(height=4.6, projection="polar")
    polar.set_theta_zero_location("N")
    polar.set_theta_direction(-1)
    turn = np.radians(np.r_[azimuth, 360])
    polar.fill(turn, np.r_[charge, charge[0]], color=plots.INK, alpha=0.55, label="Effective charge (kg)")
    circle = np.radians(np.arange(361))
    polar.plot(circle, np.full(361, findings.per_delay), color=FAIL, linestyle="--", label="Charge per delay")
    return plots.image(polar)


def _fronts_plot(findings: WavefrontFindings) -> str:
    pattern, radii = findings.pattern, findings.radii
    plot = plots.axes("East of the pattern's middle (m)", "North (m)", 5.5)
    x, y = pattern.x - pattern.x.mean(), pattern.y - pattern.y.mean()
    for hole in np.flatnonzero(radii > 0)[:MOST_FRONTS]:
        plot.add_patch(Circle((x[hole], y[hole]), radii[hole], fill=False, color=plots.INK, linewidth=0.5, alpha=0.6))
    plot.plot(x, y, ".", color="black", markersize=3)
    plot.set_aspect("equal")
    return plots.image(plot)


def wavefront_page(front: Front, findings: WavefrontFindings) -> str:
    """The report, as HTML."""
    document = Document("Wavefront reinforcement", front)
    document.heading("Summary")
    document.text(*_headline(findings))
    document.figure(_charge_rose(findings), "The charge that arrives within one window, by azimuth from grid north.")
    caption = f"The fronts at {findings.moment:g} ms. They reinforce where they crowd together."
    document.figure(_fronts_plot(findings), caption)
    document.warnings()
    document.method(
        [("Each hole sends out a front at the speed of sound. Fronts that coincide reinforce.", "GEO Report 232, 3.8")],
        [
            "Toward each azimuth a hole arrives at its firing time less its advance that way over the speed of sound.",
            (
                "The largest charge arriving within any window is the effective charge. Holes a whole window apart are"
                " separate."
            ),
            "The gain in decibels is that of the stemming and burden models, 9 dB per doubling of W^⅓.",
        ],
        [
            "Firing times are taken as exact. Pyrotechnic delays scatter, and can bring other holes together.",
            "Directions are for receivers far from the pattern.",
            "For n equal holes this adds about 10 log10 n dB. Pressures exactly in phase would add 20 log10 n.",
        ],
    )
    document.heading("Inputs")
    document.settings()
    return document.html()
