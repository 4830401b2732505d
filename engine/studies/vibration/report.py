"""The ground vibration report."""

from __future__ import annotations

from dataclasses import replace

from ...arrays import Column
from ...predict.outcome import Paths
from ...report import plots
from ...report.document import ANNEX_A, Document, show
from ...report.prediction import assemble, terms_of
from ...report.printed_sums import Term
from ...tables.display_units import Units
from .findings import GroundMethod, GroundWorking, VibrationFindings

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
    """Whether a column has any value to show."""
    return any(show(cell) != show(None) for cell in column)


def working_of(path: Paths, units: Units) -> list[Term]:
    """One path's terms, with K for the units in which the scaled distance and the PPV are shown."""
    k = path.terms["k"] * units.of("mm/s").factor * units.of("m/√kg").factor ** path.terms["b"]
    return terms_of(
        replace(path, terms={**path.terms, "k": k}), [term for term in TERMS if _filled(path.terms[term[1]])]
    )


def vibration_page(findings: VibrationFindings) -> str:
    """The report, as HTML."""
    prediction = findings.prediction
    title = "Ground-borne noise and vibration from blasts" if findings.has_noise else "Ground vibration assessment"
    document = Document(title, prediction.front, ANNEX_A)

    def detail(index: int) -> None:
        working = findings.workings.get(index)
        if working is None:
            return
        document.working(working_of(working.path, document.units))
        if working.noise_terms is not None:
            document.table([(header, working.noise_terms[name], places) for header, name, places in NOISE_TERMS])
        charge = document.units.measure(working.path.terms["charge"][0], "kg")
        caption = f"{'Noise' if working.attenuation.is_noise else 'PPV'} against distance for {charge} per delay."
        document.figure(_attenuation_plot(working, document.units), caption)

    hidden = ("ppv_median", "ppv_indoor") if findings.has_noise else ("ppv_metric",)
    levels = [each for each in LEVELS if each[1] not in hidden and _filled(prediction.columns.get(each[1], ()))]
    ours = choices(findings.method)
    uncertainty = describe_laws(findings.method)
    if _filled(prediction.columns.get("ppv_grade", ())):
        ours.append(GRADES)
    if findings.has_noise:
        ours += NOISE
        uncertainty.append(NOISE_DOUBT)
    return assemble(document, prediction, levels, detail, (STEPS, ours, uncertainty))


def _attenuation_plot(working: GroundWorking, units: Units) -> str:
    """One receiver's law against distance, with its limit and its own level."""
    curves = working.attenuation
    label, unit, log = ("Noise", "dB(A)", "x") if curves.is_noise else ("PPV", "mm/s", "xy")
    plot = plots.axes("Slant distance (m)", f"{label} ({unit})", 2.8, log=log)
    plot.plot(curves.distances, curves.median, color=plots.INK, label="Median")
    if curves.upper is not None:
        plot.plot(curves.distances, curves.upper, color=plots.SERIES[0], label=f"{curves.confidence:g}% confidence")
    plots.limit_line(plot, working.limit, unit, units)
    plot.plot([working.path.line.slant[0]], curves.level, "o", color="black", label="This receiver")
    return plots.image(plot, units=units)


def choices(method: GroundMethod) -> list[str]:
    """The choices of ours that this run rests on."""
    return [*OURS, FACTORS] if method.has_factors else list(OURS)


def describe_laws(method: GroundMethod) -> list[str]:
    """The laws that this run used, and how sure they are."""
    lines = []
    for law, one_in_ten, monitors, general in method.laws:
        spread = "with no known scatter"
        if one_in_ten is not None:
            spread = f"σ {law.sigma:.3g}, so one blast in ten exceeds {one_in_ten:.2f} times the median"
        lines.append(f"Law '{law.name}': K {law.k:.5g}, B {abs(law.b):.4g}, {spread}.")
        for name, factor, sigma, _ in monitors:
            scatter = f", with σ {sigma:.3g}" if sigma else ""
            lines.append(f"At the monitor '{name}' it is multiplied by {factor:.3g}{scatter}.")
        if general:
            lines.append("Those are AS 2187.2's general constants, a median. Real sites give 0.4 to 4 times as much.")
    return lines
