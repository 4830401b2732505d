"""The air overpressure report."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ...arrays import Column
from ...laws.airblast import AirLaw, ModelLaw
from ...laws.shielding import Chart
from ...predict.airblast import Airblast
from ...predict.outcome import Paths
from ...predict.path_section import section_under
from ...report import plots
from ...report.document import ANNEX_A, Document
from ...report.findings import Findings
from ...report.prediction import assemble, terms_of
from ...report.printed_sums import Term
from ...tables.display_units import Units
from . import weather_report as _weather
from .section_plot import section_caption, section_plot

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
    "With a hole pattern, the largest charge arriving within one window is fired at the nearest hole. For n equal holes"
    " that adds about 10 log10 n dB, while pressures exactly in phase would add 20 log10 n.",
    (
        "Blasts are separate events, so the loudest counts. Average wildlife thresholds are judged against the event's"
        " level."
    ),
]
CURVE = (
    "The shielding curve, S = min(10 log10(1 + h tan(θ/2) / {:.3g}), 2 (θ/15°)^1.3, 2 + max(h − 20, 0) / 4, 10) dB,"
    " for a {:g} Hz pulse. At 10 Hz it is drawn through the few values that the report states."
)
MEASURES = {
    "backfill": "A metre of backfill counts as 0.74 m of stemming, as in Example 1, within cover's 10 dB.",
    "stem_type": "Stemming of paper, or none, acts as unconfined, as in Example 5.",
    "exposed": "Exposed explosive is an unconfined charge, and the louder of it and the holes counts.",
}
WALLS = (
    "Against wave theory, our shielding curve credits up to 3 dB too much behind a thin wall, and up to 3.5 dB where a"
    " pit wall stands behind the blast."
)
PUBLISHED: dict[tuple[str, float], str] = {
    **dict.fromkeys([("K", 100), ("ks", 180), ("kb", 250)], "the loud end of the published range"),
    **dict.fromkeys([("K", 10), ("ks", 80), ("kb", 150)], "the quiet end of the published range"),
    ("K", 516): "unconfined",
    ("K", 3.17): "Heilig's",
}
TERMS = (
    ("Charge (kg)", "charge", 2),
    ("Model", "model", 0),
    ("Model's level (dBL)", "base_db", 1),
    ("− Backfill", "fill_db", 1),
    ("− Cover", "cover_db", 1),
    ("+ Wind", "wind_db", 1),
    ("+ Inversion", "invers_db", 1),
    ("+ Weather", "met_db", 1),
    ("+ Confidence", "conf_db", 1),
    ("− Shielding", "shield_db", 1),
    ("= dBL", "dbl", 1),
)


def working_of(path: Paths, units: Units) -> list[Term]:
    """A sounding's gain stands in place of the wind and the inversion."""
    idle = [*("wind_db", "invers_db") * bool(path.terms["met_db"][0])]
    idle += [name for name in ("fill_db", "met_db") if not path.terms[name][0]]
    return terms_of(path, [term for term in TERMS if term[1] not in idle])


def airblast_report(findings: Findings, model: Airblast, times: Mapping[str, Column] | None = None) -> str:
    """`times` are the rows of FIRING_TIMES."""
    document = Document("Air overpressure assessment", findings.front, ANNEX_A)

    def when() -> None:
        if times and len(times["ascent"]) > 1:
            _weather.firing_times(document, times)

    def weather() -> None:
        if model.weather is not None:
            line = findings.outcome and findings.outcome.governing.line
            ways = (line.azimuth(), line.plan) if line else (np.zeros(0), np.zeros(0))
            _weather.weather_figures(document, model.weather, *ways, "the receivers, each from its governing blast")

    def detail(index: int) -> None:
        if findings.outcome is None:
            return
        path = findings.outcome.governing.part([index])
        section, units = section_under(model, path), document.units
        document.working(working_of(path, units))
        caption = section_caption(section, model.curve is not None)
        document.figure(plots.image(section_plot(section, units), units=units), caption)
        heard = float(path.terms["dba"][0]) + model.spectrum.dba_offset
        caption = "One-third-octave spectrum at the receiver. dBZ counts 20 Hz and up, and most of dBL lies below that."
        document.figure(_spectrum(model, heard), caption)

    levels = [
        ("dBL", "air_dbl", 1),
        ("dBA", "air_dba", 1),
        ("dBZ", "air_dbz", 1),
        ("Shielding (dB)", "air_shield", 1),
        *[("Weather (dB)", "air_met", 1)] * (model.weather is not None),
        ("Judged in", "air_metric", 0),
    ]
    return assemble(
        document, findings, levels, detail, (steps(model), choices(model), describe_laws(model)), when, weather
    )


def steps(model: Airblast) -> list[tuple[str, str]]:
    return STEPS + [_weather.STEP] * (model.weather is not None)


def _has_our_curve(model: Airblast) -> bool:
    return model.curve is not None and not isinstance(model.curve, Chart)


def choices(model: Airblast) -> list[str]:
    curve = [CURVE.format(36.5 / model.frequency, model.frequency)] * _has_our_curve(model)
    measures = [text for name, text in MEASURES.items() if any(getattr(design, name) for design in model.designs)]
    return OURS + measures + curve + _weather.OURS * (model.weather is not None)


def describe_laws(model: Airblast) -> list[str]:
    """The constants that this run used, and how sure they are."""
    law, used = model.law, []
    for design in model.designs:
        for name in [] if law.vents(design) else design.models:
            used += [each for each in design.laws if each.model == name] or [law.stated(design, name)]
            used += [law.stated(design, name)] * (name in design.own)
    found = [_describe(law, each) for each in dict.fromkeys(used)]
    found += ["A blast whose holes vent is taken as unconfined."] * any(map(law.vents, model.designs))
    found += [WALLS] * (model.shields and _has_our_curve(model)) + _weather.DOUBTS * (model.weather is not None)
    return [
        *found,
        f"dBA is dBL less {model.spectrum.dba_offset:.3g} dB. That scatters by {model.spectrum.dba_sigma:.2g} dB, which"
        " adds to the scatter of dBA, dBC and dBZ. The 137 pairs of GEO Report 232, Appendix A give 26.3 and 4.7.",
        "BS 6472-2 (5.1 and 5.3) holds that barriers do little to air overpressure, and that weather makes its accurate"
        " prediction almost impossible. Confirm by monitoring.",
    ]


def _describe(law: AirLaw, used: ModelLaw) -> str:
    symbol, scatter = {"stemming": "ks", "burden": "kb"}.get(used.model, "K"), law.scatter(used)
    origin = f"the law '{used.name}'" if used.name else PUBLISHED.get((symbol, used.k), "as given")
    spread = "no known scatter" if math.isnan(scatter) else f"a scatter of {scatter:.2g} dB"
    shielded = " Its readings had their shielding in them, so none is taken off." * used.shielded
    constants = f"{symbol} {used.k:.4g} ({origin}), falling {used.fall:.2g} dB per doubling"
    return f"{used.model.capitalize()}: {constants}, with {spread}.{shielded}"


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
