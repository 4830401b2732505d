"""The reports of a compliance check and of a hole pattern."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.patches import Circle

from ..arrays import Array
from ..assessment.compliance import Audit
from ..assessment.criteria import Rule
from ..laws.wavefront import Pattern
from ..mapping.scale import FAIL, PASS
from . import plots
from .document import ANNEX_A, Document
from .findings import Front


def compliance_report(front: Front, audit: Audit, labels: Sequence[str], rules: Sequence[Rule]) -> str:
    document = Document("Compliance of monitored blasts", front, ANNEX_A)
    checks, log = audit.checks, audit.log
    failing = sorted({check.monitor for check in checks if not check.complies})
    document.heading("Summary")
    document.text(
        f"The log does not comply, at: {', '.join(failing)}." if failing else "The log complies at every monitor.",
        "fail" if failing else "pass",
    )
    summary = audit.summary()
    names = (
        ("Monitor", "monitor"),
        ("Metric", "metric"),
        ("Blasts", "blasts"),
        ("Highest", "highest"),
        ("Over the limit", "over"),
        ("Over the ceiling", "over_ceil"),
        ("Worst share (%)", "worst_pct", 1),
        ("Allowed (%)", "allow_pct"),
        ("Note", "note"),
    )
    document.table(
        [(header, summary[name], *rest) for header, name, *rest in names], [not check.complies for check in checks]
    )
    document.heading("Blasts that broke a rule")
    broke = np.flatnonzero(audit.broke).tolist()
    columns: list[tuple[Any, ...]] = [
        ("Record", labels),
        ("Monitor", log.monitors),
        ("Fired", log.moments),
        ("Period", audit.periods),
    ]
    for metric, values in log.readings.items():
        columns += [(metric, values), (f"{metric} limit", audit.limits[metric])]
    columns.append(("Rule", ["; ".join(notes) for notes in audit.notes]))
    if broke:
        document.table(columns, rest="The RESULTS table has every blast.", order=broke)
    else:
        document.text("None.")
    document.warnings()
    document.heading("Readings")
    for check in checks[:24]:
        rows = sorted(check.rows, key=lambda row: log.moments[row])
        plot = plots.axes("", "PPV (mm/s)" if check.metric == "PPV" else check.metric, 2.6)
        when, values = np.array([log.moments[row] for row in rows]), log.readings[check.metric][rows]
        over = audit.over[check.metric][rows] == 1
        plot.plot(
            when[~over],
            values[~over],
            "o",
            color=PASS,
            markersize=4,
            label="Within the limit",
            rasterized=len(rows) > 500,
        )
        plot.plot(when[over], values[over], "^", color=FAIL, label="Over the limit", rasterized=len(rows) > 500)
        plot.step(
            when,
            audit.limits[check.metric][rows],
            where="mid",
            color="#555555",
            linewidth=1,
            linestyle="--",
            label="Limit",
        )
        plots.date_axis(plot)
        document.figure(plots.image(plot), f"{check.metric} at {check.monitor}.")
    document.method(
        [
            (
                "Each blast's period comes from its date and time. Public holidays are not working days.",
                "BS 6472-2, 6.1 and Table 1",
            ),
            (
                "Past three events over 0.5 mm/s in a day, BS 6472-2's limits are multiplied by F = 1.7 N^−0.5 T^−d.",
                "BS 6472-2, 6.2",
            ),
            (
                (
                    "Only the stated share of blasts may exceed the limit in a running window, and none may exceed the"
                    " ceiling."
                ),
                "The limits' sources, below",
            ),
        ],
        [
            "Windows advance a day at a time within the log's own dates. A shorter log is judged whole.",
            (
                "A period includes its first minute but not its last: 08:00 is day, and 18:00 is not. A reading such as"
                " <0.5 counts at its upper bound."
            ),
            "Clause 6.2 prints N^0.5, but its worked example needs N^−0.5, which is used.",
        ],
        [
            "Readings are taken as given, with no allowance for the instruments' tolerance. Blasts missing from the log"
            " cannot be judged."
        ],
    )
    document.heading("Inputs")
    document.limits(rules)
    document.settings()
    return document.html()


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
        ],
    )
    document.heading("Inputs")
    document.settings()
    return document.html()
