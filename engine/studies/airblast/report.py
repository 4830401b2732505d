"""The air overpressure report."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ... import constants as c
from ...laws.airblast import ModelLaw
from ...predict.outcome import Paths
from ...report import plots
from ...report.document import ANNEX_A, Document
from ...report.prediction import assemble, terms_of
from ...report.printed_sums import Term
from ...tables.display_units import Units
from ...tables.fields import AIR_CORRECTIONS
from . import weather_report
from .findings import AirblastFindings, AirMethod, WeightedSpectrum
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
ABOUT_DBZ = "dBL is the peak of the whole wave, which lies mostly below 20 Hz. dBZ is lower, as it starts at 20 Hz."
PUBLISHED: dict[tuple[str, float], str] = {
    **dict.fromkeys([("K", c.AIR_K), ("ks", c.KS), ("kb", c.KB)], "the loud end of the published range"),
    **dict.fromkeys(
        [("K", c.K_RANGE[0]), ("ks", c.KS_RANGE[0]), ("kb", c.KB_RANGE[0])], "the quiet end of the published range"
    ),
    ("K", c.UNCONFINED_K): "unconfined",
    ("K", c.AIR_PRESETS["Heilig"][0]): "Heilig's",
}
TERMS = (
    ("Charge (kg)", "charge", 2),
    ("Model", "model", 0),
    ("Model's level (dBL)", "base_db", 1),
    ("− Backfill", "fill_db", 1),
    ("− Cover", "cover_db", 1),
    *((correction.term, correction.field, 1) for correction in AIR_CORRECTIONS),
    ("+ Weather", "met_db", 1),
    ("+ Confidence", "conf_db", 1),
    ("− Shielding", "shield_db", 1),
    ("= dBL", "dbl", 1),
)


def working_of(path: Paths, units: Units) -> list[Term]:
    """One path's terms, less any backfill or weather of zero. A sounding's gain replaces the wind and the inversion."""
    hidden = [name for name in ("fill_db", "met_db") if not path.terms[name][0]]
    if path.terms["met_db"][0]:
        hidden += ["wind_db", "invers_db"]
    return terms_of(path, [term for term in TERMS if term[1] not in hidden])


def airblast_page(findings: AirblastFindings) -> str:
    """The report, as HTML."""
    prediction, method = findings.prediction, findings.method
    document = Document("Air overpressure assessment", prediction.front, ANNEX_A)

    def when_to_fire() -> None:
        if findings.firing_times and len(findings.firing_times["ascent"]) > 1:
            weather_report.firing_times(document, findings.firing_times)

    def weather() -> None:
        if findings.weather is not None:
            weather_report.weather_figures(document, findings.weather, "the receivers, each from its governing blast")

    def detail(index: int) -> None:
        path, section, spectra = findings.workings[index]
        units = document.units
        document.working(working_of(path, units))
        caption = section_caption(section, method.shielding)
        document.figure(plots.image(section_plot(section, units), units=units), caption)
        caption = "One-third-octave spectrum at the receiver. dBZ counts 20 Hz and up, and most of dBL lies below that."
        document.figure(_spectrum_plot(spectra), caption)

    levels = [("dBL", "air_dbl", 1), ("dBA", "air_dba", 1), ("dBZ", "air_dbz", 1), ("Shielding (dB)", "air_shield", 1)]
    if method.has_weather:
        levels.append(("Weather (dB)", "air_met", 1))
    levels.append(("Judged in", "air_metric", 0))
    return assemble(
        document,
        prediction,
        levels,
        detail,
        (steps(method), choices(method), describe_laws(method)),
        summary=when_to_fire,
        after_map=weather,
        about_levels=ABOUT_DBZ if "air_dbz" in prediction.columns else "",
    )


def steps(method: AirMethod) -> list[tuple[str, str]]:
    """The published steps that this run took, each with its source."""
    return [*STEPS, weather_report.STEP] if method.has_weather else list(STEPS)


def choices(method: AirMethod) -> list[str]:
    """The choices of ours that this run rests on."""
    ours = OURS + [MEASURES[name] for name in method.measures]
    if method.curve is not None:
        ours.append(CURVE.format(method.curve.length, method.curve.frequency))
    if method.has_weather:
        ours += weather_report.OURS
    return ours


def describe_laws(method: AirMethod) -> list[str]:
    """The constants that this run used, and how sure they are."""
    lines = [_describe(law, scatter) for law, scatter in method.scatters.items()]
    if method.vents:
        lines.append("A blast whose holes vent is taken as unconfined.")
    if method.shields and method.curve is not None:
        lines.append(WALLS)
    if method.has_weather:
        lines += weather_report.DOUBTS
    spectrum = method.spectrum
    return [
        *lines,
        f"dBA is dBL less {spectrum.dba_offset:.3g} dB. That scatters by {spectrum.dba_sigma:.2g} dB, which"
        " adds to the scatter of dBA, dBC and dBZ. The 137 pairs of GEO Report 232, Appendix A give 26.3 and 4.7.",
        "BS 6472-2 (5.1 and 5.3) holds that barriers do little to air overpressure, and that weather makes its accurate"
        " prediction almost impossible. Confirm by monitoring.",
    ]


def _describe(law: ModelLaw, scatter: float) -> str:
    symbol = {"stemming": "ks", "burden": "kb"}.get(law.model, "K")
    origin = f"the law '{law.name}'" if law.name else PUBLISHED.get((symbol, law.k), "as given")
    spread = "no known scatter" if math.isnan(scatter) else f"a scatter of {scatter:.2g} dB"
    constants = f"{symbol} {law.k:.4g} ({origin}), falling {law.fall:.2g} dB per doubling"
    text = f"{law.model.capitalize()}: {constants}, with {spread}."
    if law.shielded:
        text += " Its readings had their shielding in them, so none is taken off."
    return text


def _spectrum_plot(spectra: Sequence[WeightedSpectrum]) -> str:
    plot = plots.axes("One-third-octave band (Hz)", "Level (dB)", 2.2, log="x")
    for (metric, bands, levels, total), colour in zip(spectra, (plots.INK, *plots.SERIES)):
        plot.step(bands, levels, where="mid", color=colour, linewidth=1.2, label=f"{total:.1f} {metric}")
    return plots.image(plot)
