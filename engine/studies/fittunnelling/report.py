"""The report of the tunnelling fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...arrays import Column
from ...assessment.fits import Line
from ...assessment.noise_fit import NoiseFit
from ...report.document import Number, show
from ...report.findings import Front
from ...report.fit_page import FitMethod, Panel, fit_page, with_confidence
from .machine_fit import MachineFit, log10_scatter, ppv_on_line

NOISE_CHOICES = [
    "The noise offset is the mean of measured less predicted dB(A). The paper compares them, and corrects nothing.",
    "Noise is predicted from its own record's PPV by equation 4, or with none from the law's PPV at its distance.",
    "The offset holds only with the frequency or spectrum, and the crest factor, that it was fitted with.",
]
METHOD = FitMethod(
    "Tunnelling: site constants",
    [("PPV = (K / d) e^(−α d). Two readings give K and α exactly.", "Speakman and Lyons, equations 1 to 3")],
    ["More readings are fitted by least squares on ln(PPV d) against d. A negative α is replaced by 0."],
)
RECORDS = (
    ("Record", "label", None),
    ("Distance (m)", "fit_dist", 1),
    ("PPV (mm/s)", "fit_obs", None),
    ("Fitted (mm/s)", "fit_pred", 3),
    ("dB(A)", "dba", 1),
    ("By the formula", "fit_dba", 1),
    ("Law", "fit_law", None),
)


def tunnel_fit_report(
    front: Front, fits: Sequence[MachineFit], records: Mapping[str, Column], left_out: Sequence[str], confidence: float
) -> str:
    """The report as HTML. `records` are the fields of RESIDUALS, with each record's label and any measured dba."""
    panels = [tunnelling_panel(fit.name, fit.k, fit.alpha, fit.line, confidence) for fit in fits]
    panels += [noise_panel(fit.name, fit.noise) for fit in fits if fit.noise]
    columns = [(header, records[name], decimals) for header, name, decimals in RECORDS if name in records]
    ours = NOISE_CHOICES if "dba" in records else []
    return fit_page(METHOD, front, panels, columns, np.asarray(records["outlier"]) == 1, left_out, choices=ours)


def tunnelling_panel(name: str, k: float, alpha: float, line: Line, confidence: float) -> Panel:
    """A law's formula, figures and plot. `line` is of ln(PPV × distance), and `confidence` is in %."""
    lines = with_confidence(line, confidence, lambda x: x, ppv_on_line)
    figures = [
        ("Records", line.n),
        ("K (mm/s × m)", k),
        ("α (1/m)", alpha),
        ("r", line.r),
        ("Scatter of log10 PPV", log10_scatter(line)),
    ]
    axes = "Distance from the wall (m)", "PPV (mm/s)", "xy"
    return Panel(
        f"Law for {name}",
        f"PPV = ({show(k)} / d) e^(−{show(alpha)} d) mm/s",
        axes,
        line.x,
        ppv_on_line(line.x, line.y),
        line.outliers(),
        lines,
        figures,
    )


def noise_panel(name: str, fit: NoiseFit) -> Panel:
    """The measured noise against the formula's, and the offset between them."""
    lines = [("With the offset", lambda x: x + fit.offset), ("The formula alone", lambda x: x)]
    figures = [
        ("Readings", fit.n),
        ("Offset (dB)", Number(fit.offset, 1)),
        ("Its standard deviation (dB)", Number(fit.sigma, 1) if fit.sigma else fit.sigma),
        ("Frequency (Hz)", fit.frequency or "by spectrum"),
    ]
    formula = f"dB(A) = 20 log10 PPV + {show(fit.gain, 1)} {'−' if fit.offset < 0 else '+'} {abs(fit.offset):.1f}"
    axes = "Noise by the formula (dB(A))", "Measured (dB(A))", ""
    no_outliers = np.zeros(fit.n, bool)
    return Panel(f"Noise for {name}", formula, axes, fit.predicted, fit.measured, no_outliers, lines, figures)
