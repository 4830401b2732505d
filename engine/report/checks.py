"""The reports of a compliance check and of a hole pattern."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.patches import Circle

from ..arrays import Array
from ..assessment.compliance import Audit
from ..assessment.criteria import Rule
from ..assessment.log_verdict import LogVerdict
from ..laws.wavefront import Pattern
from ..mapping.scale import FAIL
from ..studies.compliance.report import compliance_page
from . import plots
from .document import Document
from .findings import Front


def compliance_report(front: Front, audit: Audit, labels: Sequence[str], rules: Sequence[Rule]) -> str:
    return compliance_page(front, audit, labels, rules, LogVerdict.of(audit), audit.summary())


def wavefront_report(front: Front, pattern: Pattern, moment: float, directions: dict[str, Array]) -> str:
    document = Document("Wavefront reinforcement", front)
    azimuth, charge, per_delay = directions["azimuth"], directions["charge"], pattern.charge_per_delay()
    worst = int(np.argmax(charge))
    reinforced = charge[worst] > per_delay * (1 + 1e-9)
    document.heading("Summary")
    gain = (
        f"Fronts reinforce: up to {charge[worst]:g} kg arrives together, first toward {azimuth[worst]:g}°, which adds"
        f" {directions['gain_db'][worst]:.1f} dB."
    )
    document.text(
        f"The charge per delay is {per_delay:g} kg. {gain if reinforced else 'No direction receives more.'}",
        "fail" if reinforced else "pass",
    )
    polar = plots.axes(height=4.6, projection="polar")
    polar.set_theta_zero_location("N")
    polar.set_theta_direction(-1)
    turn = np.radians(np.r_[azimuth, 360])
    polar.fill(turn, np.r_[charge, charge[0]], color=plots.INK, alpha=0.55, label="Effective charge (kg)")
    polar.plot(
        np.radians(np.arange(361)), np.full(361, per_delay), color=FAIL, linestyle="--", label="Charge per delay"
    )
    document.figure(plots.image(polar), "The charge that arrives within one window, by azimuth from grid north.")
    plot = plots.axes("East of the pattern's middle (m)", "North (m)", 5.5)
    x, y, radii = pattern.x - pattern.x.mean(), pattern.y - pattern.y.mean(), pattern.radii(moment)
    for hole in np.flatnonzero(radii > 0)[:1500]:
        plot.add_patch(Circle((x[hole], y[hole]), radii[hole], fill=False, color=plots.INK, linewidth=0.5, alpha=0.6))
    plot.plot(x, y, ".", color="black", markersize=3)
    plot.set_aspect("equal")
    document.figure(plots.image(plot), f"The fronts at {moment:g} ms. They reinforce where they crowd together.")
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
