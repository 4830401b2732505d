"""The ground vibration report."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array, Column
from ...constants import PPV_B, PPV_K
from ...laws.radiation import noise_of
from ...predict.blast_noise import BlastNoise
from ...predict.outcome import Paths
from ...predict.vibration import Vibration
from ...report import plots
from ...report.document import ANNEX_A, Document, show
from ...report.findings import Findings
from ...report.prediction import assemble, terms_of
from ...report.printed_sums import Term
from ...tables.display_units import Units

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
FACTORS = (
    "A receiver that is a monitor of the fit takes that monitor's factor and its narrower scatter. Every other place"
    " keeps the site's law."
)
GRADES = (
    "Adverse comment is low up to the limit, possible from twice it and likely from four times, after BS 6472-2's"
    " Table 1. It has no word for one to two times, which we call over."
)
NOISE = [
    "Ground-borne noise is 20 log10(PPV / crest factor) + 93 dB, A-weighted at the dominant frequency, or at 100 Hz"
    " where none is given. That is Speakman and Lyons's equation 4, for tunnelling machines: no source applies it to"
    " blasts.",
    "It is the level during the event. Published ground-borne limits are for steady work, and do not judge it.",
]
NOISE_DOUBT = (
    "The noise has not been compared with a measured blast. Halving the frequency from 100 Hz takes off 11 dB(A), and a"
    " crest factor of 4, in place of √2, takes off 9 dB."
)
TERMS = (
    ("Charge (kg)", "charge", 2),
    ("Scaled distance (m/√kg)", "scaled", 2),
    ("K", "k", None),
    ("B", "b", 3),
    ("Monitor's factor", "ppv_site", 3),
    ("Median (mm/s)", "ppv_median", 2),
    ("× Confidence factor", "factor", 3),
    ("= PPV (mm/s)", "ppv_pred", 2),
)
NOISE_TERMS = (
    ("Frequency (Hz)", "frequency", None),
    ("Crest factor", "crest", 2),
    ("A-weighting (dB)", "a_weight", 1),
    ("Noise (dB(A))", "ppv_dba", 1),
)
LEVELS = (
    ("Noise (dB(A))", "ppv_dba", 1),
    ("PPV (mm/s)", "ppv_pred", 2),
    ("Median (mm/s)", "ppv_median", 2),
    ("Indoors (mm/s)", "ppv_indoor", 2),
    ("Factor", "ppv_site", 2),
    ("Chance over", "ppv_prob", 2),
    ("Adverse comment", "ppv_grade", 0),
    ("Judged in", "ppv_metric", 0),
)


def _filled(column: Column) -> bool:
    return any(show(cell) != show(None) for cell in column)


def working_of(path: Paths, units: Units) -> list[Term]:
    """One path's terms, with K for the units in which the scaled distance and the PPV are shown."""
    k = path.terms["k"] * units.of("mm/s").factor * units.of("m/√kg").factor ** path.terms["b"]
    return terms_of(
        replace(path, terms={**path.terms, "k": k}), [term for term in TERMS if _filled(path.terms[term[1]])]
    )


def vibration_report(findings: Findings, model: Vibration, noise: BlastNoise | None = None) -> str:
    title = "Ground vibration assessment" if noise is None else "Ground-borne noise and vibration from blasts"
    document = Document(title, findings.front, ANNEX_A)

    def detail(index: int) -> None:
        if findings.outcome is None or findings.verdicts is None:
            return
        path = findings.outcome.governing.part([index])
        document.working(working_of(path, document.units))
        gain = None
        if noise is not None:
            heard = noise.terms(path.receiver, path.terms["ppv_pred"])
            document.table([(h, heard[name], places) for h, name, places in NOISE_TERMS])
            gain = (
                None
                if findings.verdicts.metric[index] == "PPV"
                else float(noise.gain(noise.receiver_frequencies[index]))
            )
        charge = document.units.measure(path.terms["charge"][0], "kg")
        caption = f"{'PPV' if gain is None else 'Noise'} against distance for {charge} per delay."
        document.figure(_plot(model, path, findings.verdicts.limit[index], gain, document.units), caption)

    hidden = ("ppv_metric",) if noise is None else ("ppv_median", "ppv_indoor")
    levels = [each for each in LEVELS if each[1] not in hidden and _filled(findings.columns.get(each[1], ()))]
    ours = choices(model) + [GRADES] * _filled(findings.columns.get("ppv_grade", ())) + NOISE * (noise is not None)
    doubts = describe_laws(model) + [NOISE_DOUBT] * (noise is not None)
    return assemble(document, findings, levels, detail, (STEPS, ours, doubts))


def _plot(model: Vibration, path: Paths, limit: float, gain: float | None, units: Units) -> str:
    """One receiver's law against distance: as PPV or, with a `gain`, as noise."""
    law, charge, distance = model.laws_along(path)[0], path.terms["charge"][0], path.line.slant[0]
    label, unit, log = ("PPV", "mm/s", "xy") if gain is None else ("Noise", "dB(A)", "x")
    plot, distances = plots.axes("Slant distance (m)", f"{label} ({unit})", 2.8, log=log), _around(distance)

    def shown(ppv: Array) -> Array:
        return ppv if gain is None else noise_of(ppv, gain)

    plot.plot(distances, shown(law.ppv(distances, charge)), color=plots.INK, label="Median")
    upper = model.confidence if model.confidence != 50 else 90.0
    if law.sigma:
        top = shown(law.ppv(distances, charge, upper))
        plot.plot(distances, top, color=plots.SERIES[0], label=f"{upper:g}% confidence")
    plots.limit_line(plot, limit, unit, units)
    plot.plot([distance], shown(path.terms["ppv_pred"]), "o", color="black", label="This receiver")
    return plots.image(plot, units=units)


def _around(distance: float) -> Array:
    return np.geomspace(max(distance / 5, 1), distance * 5, 60)


def choices(model: Vibration) -> list[str]:
    """The choices of ours that this run rests on."""
    return OURS + [FACTORS] * model.has_factors


def describe_laws(model: Vibration) -> list[str]:
    """The laws that this run used, and how sure they are."""
    found, used = [], {name.casefold() for name in model.monitors if name}
    for law in dict.fromkeys(law for some in model.laws for law in some):
        spread = "with no known scatter"
        if law.sigma:
            spread = f"σ {law.sigma:.3g}, so one blast in ten exceeds {10 ** (1.2816 * law.sigma):.2f} times the median"
        found.append(f"Law '{law.name}': K {law.k:.5g}, B {abs(law.b):.4g}, {spread}.")
        found += [
            f"At the monitor '{name}' it is multiplied by {factor:.3g}" + (f", with σ {sigma:.3g}." if sigma else ".")
            for name, factor, sigma, _ in law.monitors
            if name.casefold() in used
        ]
        if (law.k, abs(law.b)) == (PPV_K, PPV_B):
            found.append("Those are AS 2187.2's general constants, a median. Real sites give 0.4 to 4 times as much.")
    return found
