"""The reports of the three fits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any

import numpy as np

from ..arrays import Array
from ..assessment.airfit import AirFit
from ..assessment.fits import FEW_RECORDS, NARROW_RANGE, OUTLIER, Line
from ..assessment.noise_fit import NoiseFit
from ..laws.airblast import CONFINEMENTS, ModelLaw
from ..laws.vibration import SiteLaw
from ..mapping.scale import FAIL
from . import plots
from .document import ANNEX_A, Document, Number, TableColumn, show
from .findings import Front

SHARED_CHOICES = [
    (
        f"An outlier lies more than {OUTLIER:g} standard errors from the line that the other records give. It is"
        " flagged, and kept."
    ),
    f"Fewer than {FEW_RECORDS} records, or a range of less than {NARROW_RANGE:g} to 1, brings a warning.",
    "A reading given only as an upper bound, such as <0.5, is left out and listed.",
]
NOISE_CHOICES = [
    "The noise offset is the mean of measured less predicted dB(A). The paper compares them, and corrects nothing.",
    "Noise is predicted from its own record's PPV by equation 4, or with none from the law's PPV at its distance.",
    "The offset holds only with the frequency or spectrum, and the crest factor, that it was fitted with.",
]
METHODS = {
    "vibration": (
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
    ),
    "airblast": (
        "Air overpressure: site constants",
        [
            ("dBL is regressed on log10(D / W^⅓), which gives K and A.", "GEO Report 232, 3.3"),
            (
                "ks and kb, and the effective stemming and burden, are worked back from each record.",
                "GEO Report 232, 4.4 and 4.5",
            ),
            ("The dBA offset is the mean of dBL minus dBA.", "GEO Report 232, Appendix A"),
        ],
        [
            "The single ks and kb are the medians of the records' values, each as if it caused the whole level.",
            "In the table of laws, stemming and burden are fitted together, the louder counting for each record. Each"
            " has its own fall with distance and its own scatter.",
            (
                "Known shielding and cover are added back first, and the plots show those levels. With no positions, a"
                " monitor is taken to be in front of the face."
            ),
        ],
    ),
    "tunnelling": (
        "Tunnelling: site constants",
        [("PPV = (K / d) e^(−α d). Two readings give K and α exactly.", "Speakman and Lyons, equations 1 to 3")],
        ["More readings are fitted by least squares on ln(PPV d) against d. A negative α is replaced by 0."],
    ),
}


@dataclass(frozen=True)
class Panel:
    """One fitted relation: its data, its lines as (label, function of x), and its figures as (name, value).

    Any `remark` and `table` follow its plot.
    """

    title: str
    formula: str
    axes: tuple[str, str, str]  # the x label, the y label, and which are logarithmic
    x: Array
    y: Array
    outliers: Array
    lines: Sequence[tuple[str, Callable[[Array], Any]]]
    figures: Sequence[tuple[str, Any]] = field(default_factory=list)
    remark: str = ""
    table: Sequence[TableColumn] = ()


def fit_report(
    kind: str,
    front: Front,
    panels: Sequence[Panel],
    records: Sequence[tuple[Any, ...]],
    flagged: Array,
    left_out: Sequence[str],
    more: Callable[[Document], None] | None = None,
    choices: Sequence[str] = (),
) -> str:
    """`records` are the columns of the table of records, and `flagged` its outliers.

    `more` adds to the results, and `choices` to those that are ours.
    """
    title, steps, ours = METHODS[kind]
    document = Document(title, front, ANNEX_A if kind != "tunnelling" else "")
    document.heading("Results")
    for number, panel in enumerate(panels):
        document.heading(panel.title, 3)
        document.text(panel.formula, "formula")
        document.table([(name, [value]) for name, value in panel.figures])
        if number < 24 and len(panel.x):
            document.figure(_plot(panel), f"{panel.title}: the records, with the fitted lines.")
        if panel.remark:
            document.text(panel.remark)
        if panel.table:
            document.table(panel.table)
    if more is not None:
        more(document)
    document.warnings()
    document.heading("Records")
    document.table(records, flagged, "The RESIDUALS table has every record.")
    document.heading("Left out", 3)
    document.bullets(left_out or ["None."])
    uncertainty = [
        "The scatter above is that of single readings about the median.",
        (
            "A law holds for the ground, the blast designs and the range that it was fitted to. Predictions beyond that"
            " range say so."
        ),
    ]
    document.method(steps, [*ours, *choices, *SHARED_CHOICES], uncertainty)
    document.heading("Inputs")
    document.settings()
    return document.html()


def _plot(panel: Panel) -> str:
    plot = plots.axes(*panel.axes[:2], 3.8, log=panel.axes[2])
    plot.scatter(panel.x, panel.y, 16, "#333333", label="Record", rasterized=len(panel.x) > 500, zorder=3)
    if panel.outliers.any():
        plot.scatter(
            panel.x[panel.outliers],
            panel.y[panel.outliers],
            90,
            "none",
            edgecolors=FAIL,
            linewidths=1.5,
            label="Outlier, kept",
        )
    x = (
        np.geomspace(panel.x.min() / 1.15, panel.x.max() * 1.15, 80)
        if "x" in panel.axes[2]
        else np.linspace(panel.x.min(), panel.x.max(), 80)
    )
    for (label, line), colour in zip(panel.lines, (plots.INK, *plots.SERIES)):
        plot.plot(x, line(x), color=colour, label=label)
    return plots.image(plot)


def vibration_panel(law: SiteLaw, line: Line, confidence: float, upper: float) -> Panel:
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


def _with_confidence(
    line: Line, confidence: float, forward: Callable[[Array], Array], back: Callable[[Array, Array], Array]
) -> list[Any]:
    """The median and, with any scatter, the confidence line. `forward` maps x into the fit, and `back` maps y out."""
    shifts = [("Median", 0.0)] + [
        (f"{confidence:g}% confidence", NormalDist().inv_cdf(confidence / 100) * line.sigma)
    ] * (line.n > 2)
    return [(label, lambda x, up=up: back(x, line.intercept + up + line.slope * forward(x))) for label, up in shifts]


def airblast_panels(fit: AirFit) -> list[Panel]:
    panels, v = [], fit.values
    for name, line in fit.lines.items():
        figures: list[tuple[str, Any]] = [("Records", line.n), ("Scatter (dB)", line.sigma if line.n > 2 else None)]
        if name == "offset":
            lines = [
                ("Regression", lambda x: v["DBA_INTERCEPT"] + v["DBA_SLOPE"] * x),
                ("Mean offset", lambda x: x - v["DBA_OFFSET"]),
            ]
            formula = (
                f"dBA = dBL − {v['DBA_OFFSET']:.1f}, or by regression {v['DBA_SLOPE']:.3f} dBL"
                f" {v['DBA_INTERCEPT']:+.1f}"
            )
            figures += [("r", line.r), ("Standard deviation of the offset (dB)", v["DBA_SIGMA"])]
            panels.append(
                Panel("dBA against dBL", formula, ("dBL", "dBA", ""), line.x, line.y, line.outliers(), lines, figures)
            )
            continue
        if name == "cube root":
            formula, axis = f"P = {show(v['AIR_K'])} (D / W^⅓)^{v['AIR_A']:.3f} kPa", "Scaled distance (m/∛kg)"
            figures += [("r", line.r), (f"K at {fit.confidence:g}% (kPa)", v["K_UPPER"])]
        else:
            formula, axis = (
                f"D120 = ({v['KS' if name == 'stemming' else 'KB']:.1f} d / {name})^2.5 W^⅓",
                "Distance over D120",
            )
        lines = _with_confidence(line, fit.confidence, np.log10, lambda _, y: y)
        panels.append(
            Panel(
                f"{name.capitalize()} model" + ", as a single constant" * (name != "cube root"),
                formula,
                (axis, "dBL", "x"),
                10**line.x,
                line.y,
                line.outliers(),
                lines,
                figures,
            )
        )
    return panels


def air_law_panel(law: ModelLaw, line: Line, confidence: float) -> Panel:
    if law.model in CONFINEMENTS:
        formula, axis = f"D120 = ({law.k:.1f} d / {law.model})^2.5 W^⅓", "Distance over D120"
        x = 10 ** (line.x - (120 - line.intercept) / line.slope)
    else:
        formula, axis, x = (
            f"P = {show(law.k)} (D / W^⅓)^{line.slope / 20:.3f} kPa",
            "Scaled distance (m/∛kg)",
            10**line.x,
        )
    up, length = (
        NormalDist().inv_cdf(confidence / 100) * (law.sigma or 0),
        1.0 if law.model not in CONFINEMENTS else law.k / 1000,
    )
    lines = [
        ("Median", lambda span: law.level(span, 1.0, length)),
        (f"{confidence:g}% confidence", lambda span: law.level(span, 1.0, length) + up),
    ]
    figures: list[tuple[str, object]] = [
        ("Records that it governs", line.n),
        ("Fall per doubling (dB)", law.fall),
        ("Scatter (dB)", law.sigma),
    ]
    figures.append(("Shielding is in it", "yes" if law.shielded else "no"))
    return Panel(f"Law for {law.name}", formula, (axis, "dBL", "x"), x, line.y, np.zeros(line.n, bool), lines, figures)


def tunnelling_panel(name: str, k: float, alpha: float, line: Line, confidence: float) -> Panel:
    lines = _with_confidence(line, confidence, lambda x: x, lambda x, y: np.exp(y) / x)
    figures = [
        ("Records", line.n),
        ("K (mm/s × m)", k),
        ("α (1/m)", alpha),
        ("r", line.r),
        ("Scatter of log10 PPV", line.sigma / np.log(10)),
    ]
    axes = "Distance from the wall (m)", "PPV (mm/s)", "xy"
    return Panel(
        f"Law for {name}",
        f"PPV = ({show(k)} / d) e^(−{show(alpha)} d) mm/s",
        axes,
        line.x,
        np.exp(line.y) / line.x,
        line.outliers(),
        lines,
        figures,
    )


def noise_panel(name: str, fit: NoiseFit) -> Panel:
    lines = [("With the offset", lambda x: x + fit.offset), ("The formula alone", lambda x: x)]
    figures = [
        ("Readings", fit.n),
        ("Offset (dB)", Number(fit.offset, 1)),
        ("Its standard deviation (dB)", fit.sigma and Number(fit.sigma, 1)),
        ("Frequency (Hz)", fit.frequency or "by spectrum"),
    ]
    formula = f"dB(A) = 20 log10 PPV + {show(fit.gain, 1)} {'−' if fit.offset < 0 else '+'} {abs(fit.offset):.1f}"
    axes, none = ("Noise by the formula (dB(A))", "Measured (dB(A))", ""), np.zeros(fit.n, bool)
    return Panel(f"Noise for {name}", formula, axes, fit.predicted, fit.measured, none, lines, figures)
