"""The air overpressure report."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..arrays import take
from ..constants import MAX_COVER
from ..geometry.points import Path
from ..geometry.sections import GRAZING
from ..laws.shielding import default_curve
from ..mapping.scale import FAIL
from ..predict.airblast import Airblast
from ..predict.outcome import Paths
from . import plots
from .document import ANNEX_A, Document
from .findings import Findings
from .prediction import assemble

GEO = "GEO Report 232"
STEPS = [
    ("Cube root law: P (kPa) = K (D / W^⅓)^A, and dBL = 20 log10(P / 20 µPa).", f"{GEO}, 3.3 and 4.1"),
    ("Stemming control: D120 = (ks d / SH)^2.5 W^⅓, falling 9 dB per doubling of distance.", f"{GEO}, 4.4"),
    ("Burden control: D120 = (kb d / B)^2.5 W^⅓ in front of the face.", f"{GEO}, 4.5"),
    ("Stemming of 8 diameters or less, or burden of 17 or less, acts as unconfined.", f"{GEO}, 4.4 and 4.5"),
    ("Backfill cover takes off up to 10 dB. Wind and inversions add to the level.", f"{GEO}, 6, 3.9 and 4.7"),
    ("Shielding depends on a crest's effective height h and its incident angle θ.", f"{GEO}, 3.7, 4.3 and 7.3"),
    (
        "dBA is dBL less an offset. A one-third-octave spectrum, shifted to that dBA, gives dBC and dBZ.",
        "Glisser and Vásquez (2025), 5",
    ),
]
OURS = [
    "No model gives more than the unconfined level. Where stemming and burden both apply, the louder counts.",
    "The ellipse, with the blast at a focus, and its use for portals, with no credit for the length of tunnel.",
    (
        "Wind adds by the cosine of the angle from downwind. An inversion grows from nothing at 500 m to all of it at"
        " 1 km."
    ),
    (
        "h is a crest's perpendicular distance from the line of sight, and θ is the angle between them at the blast. A"
        " path takes its largest shielding."
    ),
    "With a hole pattern, the largest charge arriving within one window is the charge in that direction.",
    (
        "Blasts are separate events, so the loudest counts. Average wildlife thresholds are judged against the event's"
        " level."
    ),
]
CURVE = (
    "The shielding curve, S = min(10 log10(1 + h tan(θ/2) / 3.65), 2 (θ/15°)^1.3, 2 + max(h − 20, 0) / 4, 10) dB, drawn"
    " through the few values that the report states."
)
TERMS = (
    ("Charge (kg)", "charge", 2),
    ("Model", "model", 0),
    ("Model's level (dBL)", "base_db", 1),
    ("− Cover", "cover_db", 1),
    ("+ Wind", "wind_db", 1),
    ("+ Inversion", "invers_db", 1),
    ("+ Confidence", "conf_db", 1),
    ("− Shielding", "shield_db", 1),
    ("= dBL", "dbl", 1),
)


def airblast_report(findings: Findings, model: Airblast) -> str:
    document = Document("Air overpressure assessment", findings.front, ANNEX_A)

    def detail(index: int) -> None:
        outcome, verdicts = findings.outcome, findings.verdicts
        if outcome is None or verdicts is None:
            return
        path = outcome.governing.part([index])
        document.table(
            [("Slant distance (m)", path.line.slant, 1), *((h, path.terms[name], places) for h, name, places in TERMS)]
        )
        document.figure(*_section(model, path))
        document.figure(_spectrum(model, float(path.terms["dbl"][0])), "One-third-octave spectrum at the receiver.")
        if verdicts.margin[index] < 0:
            document.text(f"Any one of these brings this blast down {-verdicts.margin[index]:.1f} dB, to the limit:")
            document.bullets(_remedies(model, path, float(verdicts.margin[index])))

    law = model.law
    uncertainty = [
        (
            f"Levels are at {law.confidence:g}% confidence, with a scatter of {law.sigma:g} dB."
            if law.sigma
            else (
                "No scatter was given, so there is no confidence interval. The default constants are at the loud end of"
                " their published ranges."
            )
        ),
        (
            "The 137 paired readings of GEO Report 232, Appendix A differ by 26.3 dB on average, with a standard"
            " deviation of 4.7 dB. dBA, dBC and dBZ carry that scatter too."
        ),
        (
            "BS 6472-2 (5.1 and 5.3) holds that barriers do little to air overpressure, and that weather makes its"
            " accurate prediction almost impossible. Confirm by monitoring."
        ),
    ]
    levels = [
        ("dBL", "air_dbl", 1),
        ("dBA", "air_dba", 1),
        ("dBZ", "air_dbz", 1),
        ("Shielding (dB)", "air_shield", 1),
        ("Judged in", "air_metric", 0),
    ]
    return assemble(
        document, findings, levels, detail, (STEPS, OURS + [CURVE] * (model.curve is default_curve), uncertainty)
    )


def _section(model: Airblast, path: Paths) -> tuple[str, str]:
    plot = plots.axes("Distance from the blast (m)", "Level (m)", 3.0)
    start, line, terms = path.start.one(0), take(path.line, 0), path.terms
    share, length = np.linspace(0, 1, 400), max(float(line.plan), 1e-6)
    ground = model.terrain.sample(start.x + share * line.dx, start.y + share * line.dy)
    z = start.z if math.isfinite(start.z) else float(np.nan_to_num(path.end.z[0] - line.rise))
    tops = [z, z + line.rise, *ground[~np.isnan(ground)]]
    fan = model.fan(start)
    met = fan.cross(np.array([math.atan2(line.dx, line.dy)]), np.array([length])) if fan is not None else None
    if met is not None and len(met.top):
        plot.vlines(
            met.distance,
            np.interp(met.distance, share * length, ground),
            met.top,
            "#444444",
            linewidth=1.5,
            label="Barrier or wall",
        )
        tops += list(met.top)
    margin = max(np.ptp(tops) * 0.15, 3)
    plot.fill_between(share * length, min(tops) - margin, ground, color="#d9cdb4", label="Ground")
    plot.plot([0, length], [z, z + line.rise], "o--", color=plots.SERIES[0], markersize=5, label="Line of sight")
    caption = (
        "Section from the blast to the receiver. Nothing shields this path."
        if model.curve
        else "Section from the blast to the receiver. Shielding is off."
    )
    height, angle, distance = (float(terms[name][0]) for name in ("barrier_h", "inc_angle", "barrier_d"))
    if height > GRAZING:
        slope = math.atan2(line.rise, length)
        crest = distance, z + distance * math.tan(slope + math.radians(angle))
        foot = crest[0] + height * math.sin(slope), crest[1] - height * math.cos(slope)
        plot.plot([0, crest[0]], [z, crest[1]], color=plots.INK, label=f"Incident angle θ = {angle:.1f}°")
        plot.fill(
            [0, crest[0] / 3, foot[0] / 3],
            [z, z + (crest[1] - z) / 3, z + (foot[1] - z) / 3],
            color=plots.INK,
            alpha=0.3,
        )
        plot.plot(*zip(crest, foot), color=FAIL, linewidth=2.5, label=f"Effective height h = {height:.1f} m")
        plot.annotate(
            "h", np.mean([crest, foot], axis=0), (5, 0), textcoords="offset points", color=FAIL, path_effects=plots.HALO
        )
        plot.annotate(
            "θ",
            (crest[0] / 3, z + (crest[1] - z) / 3),
            (-4, 5),
            textcoords="offset points",
            color=plots.INK,
            path_effects=plots.HALO,
        )
        caption = (
            f"Section from the blast to the receiver, shielded by {terms['shield_db'][0]:.1f} dB. The axes have"
            " different scales, so angles look distorted."
        )
    plot.set_ylim(min(tops) - margin, max(tops) + margin)
    return plots.image(plot), caption


def _spectrum(model: Airblast, dbl: float) -> str:
    plot = plots.axes("One-third-octave band (Hz)", "Level (dB)", 2.2, log="x")
    for curve, colour in zip("ZCA", (plots.INK, *plots.SERIES)):
        bands, levels = model.spectrum.relative(curve)
        plot.step(
            bands,
            levels + dbl,
            where="mid",
            color=colour,
            linewidth=1.2,
            label=f"{dbl + model.spectrum.offset('dB' + curve):.1f} dB{curve}",
        )
    return plots.image(plot)


def _remedies(model: Airblast, path: Paths, margin: float) -> list[str]:
    """Each is rounded toward safety."""
    line: Path = path.line
    design = replace(model.designs[int(path.source[0])], charge=float(path.terms["charge"][0]))
    toward = line.slant, *line.direction(), path.terms["dbl"] + margin + path.terms["shield_db"]
    charge = float(model.law.allowable_charge(design, *toward)[0])
    step = 10 ** (math.floor(math.log10(charge)) - 2)
    found = [f"A charge per delay of {math.floor(charge / step) * step:.6g} kg, in place of {design.charge:g} kg."]
    if design.confined:
        lengths = zip(("stemming", "burden"), model.law.least_confinement(design, *toward))
        found.append(
            " and ".join(
                f"a {name} of at least {math.ceil(least[0] * 100) / 100:.2f} m" for name, least in lengths
            ).capitalize()
            + "."
        )
    cover = min(design.cover_db, MAX_COVER) - margin
    if cover <= MAX_COVER:
        found.append(f"Backfill cover worth {math.ceil(cover * 10) / 10:.1f} dB in all.")
    else:
        found[-1] += f" Cover alone cannot do it: it would need {cover:.1f} dB, and gives {MAX_COVER:g} at most."
    return found
