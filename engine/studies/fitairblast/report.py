"""The report of the airblast fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...arrays import Column
from ...assessment.air_laws import WHOLE_CUBE_ROOT, FittedAirLaw
from ...assessment.airfit import AirFit
from ...assessment.fits import Line
from ...laws.airblast import CONFINEMENTS, ModelLaw
from ...report.document import ANNEX_A, TableColumn, show
from ...report.findings import Front
from ...report.fit_page import FitMethod, Panel, fit_page, with_confidence
from .law_lines import median_level, record_distances, upper_level

METHOD = FitMethod(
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
    ANNEX_A,
)
WORKED = {
    "fit_pred": "Fitted dBL",
    "fit_ks": "ks",
    "fit_kb": "kb",
    "eff_stem": "Effective stemming (m)",
    "eff_burden": "Effective burden (m)",
}


def air_fit_report(
    front: Front, fit: AirFit, laws: Sequence[FittedAirLaw], given: Mapping[str, Column], left_out: Sequence[str]
) -> str:
    """The report as HTML. `given` are the records' own columns, by their headers."""
    records: list[TableColumn] = list(given.items())
    for name, header in WORKED.items():
        if not np.isnan(fit.columns[name]).all():
            records.append((header, fit.columns[name], 2))
    panels = airblast_panels(fit)
    panels += [air_law_panel(each.law, each.line, fit.confidence) for each in laws if each.law.name != WHOLE_CUBE_ROOT]
    return fit_page(METHOD, front, panels, records, fit.outliers, left_out)


def airblast_panels(fit: AirFit) -> list[Panel]:
    """A panel for each of the single constants' fits: a model's, or that of dBA against dBL."""
    return [
        _offset_panel(fit, line) if name == "offset" else _constant_panel(fit, name, line)
        for name, line in fit.lines.items()
    ]


def _sample_figures(line: Line) -> list[tuple[str, Any]]:
    return [("Records", line.n), ("Scatter (dB)", line.sigma if line.n > 2 else None)]


def _offset_panel(fit: AirFit, line: Line) -> Panel:
    offset, slope, intercept = (fit.values[name] for name in ("DBA_OFFSET", "DBA_SLOPE", "DBA_INTERCEPT"))
    lines = [("Regression", lambda x: intercept + slope * x), ("Mean offset", lambda x: x - offset)]
    formula = f"dBA = dBL − {offset:.1f}, or by regression {slope:.3f} dBL {intercept:+.1f}"
    figures = _sample_figures(line)
    figures += [("r", line.r), ("Standard deviation of the offset (dB)", fit.values["DBA_SIGMA"])]
    return Panel("dBA against dBL", formula, ("dBL", "dBA", ""), line.x, line.y, line.outliers(), lines, figures)


def _constant_panel(fit: AirFit, model: str, line: Line) -> Panel:
    title = f"{model.capitalize()} model"
    figures = _sample_figures(line)
    if model == "cube root":
        formula, axis = _cube_root_formula(fit.values["AIR_K"], fit.values["AIR_A"])
        figures += [("r", line.r), (f"K at {fit.confidence:g}% (kPa)", fit.values["K_UPPER"])]
    else:
        formula, axis = _d120_formula(fit.values["KS" if model == "stemming" else "KB"], model)
        title += ", as a single constant"
    lines = with_confidence(line, fit.confidence, np.log10, lambda _, y: y)
    return Panel(title, formula, (axis, "dBL", "x"), 10**line.x, line.y, line.outliers(), lines, figures)


def _cube_root_formula(k: float, exponent: float) -> tuple[str, str]:
    """The formula as it is printed, and the label of its axis of distance."""
    return f"P = {show(k)} (D / W^⅓)^{exponent:.3f} kPa", "Scaled distance (m/∛kg)"


def _d120_formula(k: float, model: str) -> tuple[str, str]:
    """The stemming or burden model's formula as it is printed, and the label of its axis of distance."""
    return f"D120 = ({k:.1f} d / {model})^2.5 W^⅓", "Distance over D120"


def air_law_panel(law: ModelLaw, line: Line, confidence: float) -> Panel:
    """The panel of one row of the table of laws. `confidence` is in %."""
    if law.model in CONFINEMENTS:
        formula, axis = _d120_formula(law.k, law.model)
    else:
        formula, axis = _cube_root_formula(law.k, line.slope / 20)
    lines = [
        ("Median", lambda distance: median_level(law, distance)),
        (f"{confidence:g}% confidence", lambda distance: upper_level(law, distance, confidence)),
    ]
    figures = [
        ("Records that it governs", line.n),
        ("Fall per doubling (dB)", law.fall),
        ("Scatter (dB)", law.sigma),
        ("Shielding is in it", "yes" if law.shielded else "no"),
    ]
    x = record_distances(law, line)
    return Panel(f"Law for {law.name}", formula, (axis, "dBL", "x"), x, line.y, np.zeros(line.n, bool), lines, figures)
