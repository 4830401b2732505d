"""The report of the vibration fit: its laws, its monitors' factors and its blind check."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Column
from ...assessment.blind_check import BY_CHANCE, FIRST_BLASTS, WELL_ABOVE, BlindCheck
from ...assessment.fits import Line
from ...assessment.monitor_factors import VibrationFit
from ...errors import listing
from ...laws.vibration import SiteLaw
from ...mapping.scale import FAIL
from ...report import plots
from ...report.document import ANNEX_A, Document, show
from ...report.findings import Front
from ...report.fit_page import FitMethod, Panel, fit_page

BLIND = (
    f"The blind check repeats the fit before each blast after the first {FIRST_BLASTS}, from the earlier ones alone. It"
    f" warns if the share over the line is more than {WELL_ABOVE:g} times what was promised, and chance would give so"
    f" many less than {BY_CHANCE:.0%} of the time."
)
FACTORS = (
    "With monitor factors, log10 PPV = log10 K − B log10(D / √W) + u + e, where u belongs to the monitor and e to the"
    " reading, by restricted maximum likelihood. With r the ratio of their variances, a monitor with n records has the"
    " scatter σe √(1 + r / (1 + r n)). Any other place has n = 0 and no factor."
)
RECORDS = (
    ("Record", "label", None),
    ("Distance (m)", "fit_dist", 1),
    ("Charge (kg)", "charge", None),
    ("Scaled distance", "fit_scaled", 2),
    ("PPV (mm/s)", "fit_obs", None),
    ("Fitted (mm/s)", "fit_pred", 2),
    ("Predicted blind (mm/s)", "fit_blind", 2),
    ("Law", "fit_law", None),
)
METHOD = FitMethod(
    "Ground vibration: site law",
    [
        ("The largest of the three components is used, against scaled distance D / √W.", "BS 6472-2, 3.5 and 4.3"),
        (
            "log10 PPV is regressed on log10 scaled distance. The standard error σ divides by N.",
            "BS 6472-2, Annex B",
        ),
        ("The confidence line lies z σ above the median.", "BS 6472-2, Annex B"),
    ],
    [
        "Student's prediction interval, if chosen, widens for small samples and away from their middle. Annex B's"
        " note says that t falls for small samples; it rises."
    ],
    ANNEX_A,
)


def site_law_report(
    front: Front,
    fits: Sequence[tuple[VibrationFit, float]],
    checks: Sequence[BlindCheck],
    records: Mapping[str, Column],
    left_out: Sequence[str],
) -> str:
    """The report as HTML. `records` are the fields of RESIDUALS, with each record's label and charge.

    `fits` come with their K at the confidence. `checks` are the fit's own, and then any without its factors.
    """
    panels = [_panel(fit, upper, checks[0].confidence) for fit, upper in fits]
    columns = [(header, records[name], places) for header, name, places in RECORDS]
    ours = [FACTORS, BLIND] if any(fit.law.monitors for fit, _ in fits) else [BLIND]
    flagged = np.asarray(records["outlier"]) == 1
    return fit_page(METHOD, front, panels, columns, flagged, left_out, partial(_blind_check, checks), ours)


def vibration_panel(law: SiteLaw, line: Line, confidence: float, upper: float) -> Panel:
    """A law's formula, figures and plot. `upper` is its K at the `confidence`, which is in %."""
    lines = [
        ("Median", lambda x: law.ppv(x, 1.0)),
        (f"{confidence:g}% confidence", lambda x: law.ppv(x, 1.0, confidence)),
    ]
    figures = [
        ("Records", line.n),
        ("Slope", line.slope),
        ("Intercept", line.intercept),
        ("r", line.r),
        ("σ", law.sigma),
        (f"K at {confidence:g}%", upper),
    ]
    axes = "Scaled distance (m/√kg)", "PPV (mm/s)", "xy"
    return Panel(
        f"Law for {law.name}",
        f"PPV = {show(law.k)} (D / √W)^−{law.b:.3f} mm/s",
        axes,
        10**line.x,
        10**line.y,
        line.outliers(),
        lines,
        figures,
    )


def _panel(fit: VibrationFit, upper: float, confidence: float) -> Panel:
    """A fit's panel, with the table of its monitors' factors if it has any."""
    law = fit.law
    panel = vibration_panel(
        law, replace(fit.raw, slope=fit.line.slope, intercept=fit.line.intercept), confidence, upper
    )
    if not law.monitors:
        return panel
    figures = [*panel.figures, ("σ within a monitor", fit.within), ("σ between monitors", fit.between)]
    names, factors, sigmas, counts = zip(*law.monitors)
    table = [("Monitor", names), ("Records", counts), ("Factor on the median", factors, 3), ("σ there", sigmas, 4)]
    text = (
        "The lines are the site's, for contours and for any place that is not a monitor. A receiver that is one of"
        " these monitors takes its factor and its narrower scatter."
    )
    return replace(panel, figures=figures, outliers=fit.line.outliers(), remark=text, table=table)


def _blind_check(checks: Sequence[BlindCheck], document: Document) -> None:
    """Add the section on the blind check."""
    blind = checks[0]
    document.heading("Blind check")
    if blind.caution:
        document.text(blind.caution, "fail" if blind.broke_promise else "doubt")
    if blind.rms is None:
        return
    document.text(
        f"Each blast after the first {FIRST_BLASTS} was predicted from the earlier ones alone. The typical error was a"
        f" factor of {10**blind.rms:.2f}, and {blind.percent_over:.1f}% of {blind.n:,} readings were over the"
        f" {blind.confidence:g}% line, which promises {100 - blind.confidence:g}%."
    )
    document.table(
        [
            ("Fit", ["With monitor factors", "Without"] if len(checks) > 1 else ["As above"]),
            ("Readings", [each.n for each in checks]),
            ("Rms error of log10 PPV", [each.rms for each in checks], 3),
            ("Mean error", [each.bias for each in checks], 3),
            ("Over the line (%)", [each.percent_over for each in checks], 1),
        ]
    )
    _by_monitor(blind, document)
    document.figure(_plot(blind), "Each reading over its blind prediction. A drift shows a site that is changing.")


def _by_monitor(blind: BlindCheck, document: Document) -> None:
    """Add the blind check of each monitor, since a sound total can hide a house that is often over its line."""
    checks, misjudged = blind.by_monitor, blind.misjudged
    if not checks:
        return
    if blind.monitor_caution:
        document.text(f"At {listing(misjudged)}, far more readings were over the line than it promises.", "fail")
    table = [
        ("Monitor", list(checks)),
        ("Readings", [check.n for check in checks.values()]),
        ("Mean error", [check.bias for check in checks.values()], 3),
        ("Over the line (%)", [check.percent_over for check in checks.values()], 1),
    ]
    document.table(table, [name in misjudged for name in checks])


def _plot(blind: BlindCheck) -> str:
    """Each reading over its blind prediction, in the order of firing."""
    plot = plots.axes("Blast, in the order of firing", "Measured over predicted median", 3.4, log="y")
    turn, ratio = blind.turn + 1, 10**blind.errors
    line = f"{blind.confidence:g}% line"
    many = blind.n > 500
    under = blind.checked & ~blind.over
    plot.axhline(1, color=plots.INK, label="Median")
    upper = 10 ** (blind.upper - blind.median)
    plot.scatter(turn, upper, 30, plots.SERIES[0], marker="_", label=f"Its {line}", rasterized=many)
    plot.scatter(turn[under], ratio[under], 12, "#333333", label="Reading", rasterized=many, zorder=3)
    over = turn[blind.over], ratio[blind.over]
    plot.scatter(*over, 28, FAIL, marker="^", label=f"Over its {line}", rasterized=many, zorder=3)
    low, high = plot.get_ylim()
    plot.set_ylim(min(low, 0.45), max(high, 2.2))
    plot.xaxis.get_major_locator().set_params(integer=True)
    return plots.image(plot)
