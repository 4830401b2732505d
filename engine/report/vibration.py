"""The ground vibration report."""

from __future__ import annotations

import numpy as np

from ..constants import PPV_B, PPV_K
from ..predict.vibration import Vibration
from . import plots
from .document import ANNEX_A, Document
from .findings import Findings
from .prediction import assemble

STEPS = [
    ("Scaled distance is the slant distance over the square root of the charge per delay.", "BS 6472-2, 3.4 and 3.5"),
    (
        "PPV = K (D / √W)^−B × 10^(z σ), with z the quantile of the confidence and σ the scatter of log10 PPV.",
        "BS 6472-2, 4.3 and Annex B",
    ),
    ("The indoor value is the outdoor PPV times a transfer function of up to 1.3.", "BS 6472-2, 6.1"),
    ("Past three events a day, BS 6472-2's limits are multiplied by F = 1.7 N^−0.5 T^−d.", "BS 6472-2, 6.2"),
]
OURS = [
    (
        "Clause 6.2 prints N^0.5, but its worked example needs N^−0.5, which is used. F never takes a limit under 0.5"
        " mm/s, where events end."
    ),
    "Blasts are separate events, so the highest counts.",
    "With a hole pattern, the holes that fire within any one window are one charge, at the nearest of them.",
    "With no frequency given, a published limit that depends on it takes its lowest value from 4 Hz up.",
]
TERMS = (
    ("Charge (kg)", "charge", 2),
    ("Scaled distance", "scaled", 2),
    ("K", "k", None),
    ("B", "b", 3),
    ("Median (mm/s)", "ppv_median", 2),
    ("× Confidence factor", "factor", 3),
    ("= PPV (mm/s)", "ppv_pred", 2),
)


def vibration_report(findings: Findings, model: Vibration) -> str:
    document = Document("Ground vibration assessment", findings.front, ANNEX_A)

    def detail(index: int) -> None:
        if findings.outcome is None or findings.verdicts is None:
            return
        path = findings.outcome.governing.part([index])
        law, charge, distance = model.laws_along(path)[0], path.terms["charge"][0], path.line.slant[0]
        document.table(
            [("Slant distance (m)", [distance], 1), *((h, path.terms[name], places) for h, name, places in TERMS)]
        )
        plot = plots.axes("Slant distance (m)", "PPV (mm/s)", 2.8, log="xy")
        distances = np.geomspace(max(distance / 5, 1), distance * 5, 60)
        plot.plot(distances, law.ppv(distances, charge), color=plots.INK, label="Median")
        upper = model.confidence if model.confidence != 50 else 90.0
        if law.sigma:
            plot.plot(
                distances, law.ppv(distances, charge, upper), color=plots.SERIES[0], label=f"{upper:g}% confidence"
            )
        limit = findings.verdicts.limit[index]
        plots.limit_line(plot, limit, "mm/s")
        plot.plot([distance], path.terms["ppv_pred"], "o", color="black", label="This receiver")
        document.figure(plots.image(plot), f"PPV against distance for {charge:g} kg per delay.")

    levels = [
        ("PPV (mm/s)", "ppv_pred", 2),
        ("Median", "ppv_median", 2),
        ("Indoors", "ppv_indoor", 2),
        ("Chance over", "ppv_prob", 2),
    ]
    return assemble(document, findings, levels, detail, (STEPS, OURS, describe_laws(model)))


def describe_laws(model: Vibration) -> list[str]:
    """The laws that this run used, and how sure they are."""
    found = []
    for law in dict.fromkeys(law for some in model.laws for law in some):
        spread = "with no known scatter"
        if law.sigma:
            spread = f"σ {law.sigma:.3g}, so one blast in ten exceeds {10 ** (1.2816 * law.sigma):.2f} times the median"
        found.append(f"Law '{law.name}': K {law.k:.5g}, B {abs(law.b):.4g}, {spread}.")
        if (law.k, abs(law.b)) == (PPV_K, PPV_B):
            found.append("Those are AS 2187.2's general constants, a median. Real sites give 0.4 to 4 times as much.")
    return found
