"""The report on the allowable charge."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...errors import listing
from ...predict.advice import round_up, safe_charge
from ...predict.charge import Allowance
from ...predict.solver import AIRBLAST, NOISE, VIBRATION
from ...report import plots
from ...report.document import Document, Number, TableColumn, show
from ...report.findings import PredictionFindings
from ...report.prediction import LOOKS, axes_of, called, close
from ...tables.display_units import Unit
from ..airblast import report as airblast
from ..airblast import weather_report
from ..vibration import report as vibration
from .findings import ChargeFindings

OURS = [
    "Each prediction is run backwards over every position and every receiver, and the least charge counts.",
    "A limit that no blast may exceed is met at 95% confidence where the scatter is known.",
    "The least stemming is at least 0.8 of the burden, which is GEO Report 232's rule (3.5).",
]
TOO_LITTLE = "That is too little to blast with: change the design or the place."
UNITS = {VIBRATION: "mm/s", NOISE: "dB(A)", AIRBLAST: "dBL"}
VERDICTS = {1: "too large", 0: "within", None: "not judged"}


def _rounded_down(charge: float, unit: Unit) -> Number:
    """A charge in kg as it is shown in `unit`: to three figures, and never more than it is."""
    value = charge * unit.factor
    if not 0 < value < math.inf:
        return Number(value, 0)
    safe = safe_charge(value)
    return Number(safe, max(2 - math.floor(math.log10(safe)), 0) if 0 < safe < math.inf else 0)


def _rounded_up(length: float, unit: Unit) -> Number:
    """A length in m as it is shown in `unit`: to two decimals, and never less than it is."""
    return Number(round_up(length * unit.factor, 2) if math.isfinite(length) else length, 2)


def _headline(findings: ChargeFindings) -> tuple[str, str]:
    """The least allowable charge and the verdict on the planned ones, in words, and their look."""
    prediction = findings.prediction
    mass = prediction.front.units.of("kg")
    effect, bound = findings.allowances[findings.tightest].governing
    text = "No limit bounds any charge."
    if bound.receiver >= 0:
        text = (
            f"The least allowable charge is {show(_rounded_down(bound.charge, mass))} {mass.name} per delay, for"
            f" {called('blast', prediction.source_names[findings.tightest])}, set by {effect} at"
            f" {called('receiver', prediction.names[bound.receiver])}."
        )
    if findings.too_little:
        text += f" {TOO_LITTLE}"
    flags = prediction.columns["chg_exceed"]
    if set(flags) != {None}:
        text += f" {flags.count(1)} of {len(flags)} planned charges are too large."
    if findings.unlimited:
        text += f" Not judged, as no limit applies: {listing([prediction.names[row] for row in findings.unlimited])}."
    if findings.doubts:
        text += f" The assessment is incomplete: {'; '.join(findings.doubts)}."
    return text, LOOKS[findings.exceed]


def _charges(document: Document, findings: ChargeFindings) -> None:
    """Add the table of every blast's largest charge."""
    prediction = findings.prediction
    columns = prediction.columns
    mass, length = document.units.of("kg"), document.units.of("m")
    bounds = [allowance.governing[1] for allowance in findings.allowances]
    decks = ["too many" if too_many else count for count, too_many in zip(columns["decks"], findings.unbuildable)]
    table: list[TableColumn] = [
        ("Blast", prediction.source_names),
        ("Planned (kg)", findings.planned, 2),
        (f"Largest charge ({mass.name})", [_rounded_down(charge, mass) for charge in columns["max_charge"]]),
        ("Decks", decks),
        ("Set by", columns["governs"]),
        ("At", [prediction.names[bound.receiver] if bound.receiver >= 0 else None for bound in bounds]),
        (f"Least stemming ({length.name})", [_rounded_up(least, length) for least in columns["min_stem"]]),
        (f"Least burden ({length.name})", [_rounded_up(least, length) for least in columns["min_burden"]]),
        ("Planned charge", [VERDICTS[flag] for flag in columns["chg_exceed"]]),
    ]
    document.table(table, columns["chg_exceed"], most=len(bounds))
    document.text(
        "Charges are rounded down, and lengths up. The least stemming and burden are for the planned charge, and so are"
        " the separately delayed decks that would bring it down to the largest."
    )


def _working(document: Document, prediction: PredictionFindings, allowances: Sequence[Allowance]) -> None:
    """Add a row for each effect that bounds each blast's charge."""
    units = document.units
    cases = [
        (name, effect, bound, units.measure(bound.limit, UNITS[effect]))
        for name, allowance in zip(prediction.source_names, allowances)
        for effect, bound in allowance.bounds.items()
        if bound.receiver >= 0
    ]
    if not cases:
        document.text("No limit applies.")
        return
    names, effects, bounds, limits = zip(*cases)
    table: list[TableColumn] = [
        ("Blast", names),
        ("Effect", effects),
        ("Receiver", [prediction.names[bound.receiver] for bound in bounds]),
        ("Slant distance (m)", [bound.distance for bound in bounds], 1),
        ("Limit", limits),
    ]
    if any(bound.gain > 0 for bound in bounds):
        table.append(("Weather (dB)", [bound.gain for bound in bounds], 1))
    mass = units.of("kg")
    table.append(("Shielding (dB)", [bound.shielding for bound in bounds], 1))
    table.append((f"Charge ({mass.name})", [_rounded_down(bound.charge, mass) for bound in bounds]))
    document.table(table)


def _method(findings: ChargeFindings) -> tuple[list[tuple[str, str]], list[str], list[str]]:
    """The steps, our choices and the uncertainty, for the effects that have a limit."""
    steps = []
    ours = list(OURS)
    uncertainty = []
    if findings.confidences[VIBRATION] or findings.confidences[NOISE]:
        steps += vibration.STEPS
        ours += vibration.choices(findings.ground_method)
        uncertainty += vibration.describe_laws(findings.ground_method)
    if findings.confidences[NOISE]:
        ours += vibration.NOISE
        uncertainty.append(vibration.NOISE_DOUBT)
    if findings.confidences[AIRBLAST]:
        steps += airblast.steps(findings.air_method)
        ours += airblast.choices(findings.air_method)
        uncertainty += airblast.describe_laws(findings.air_method)
    return steps, ours, uncertainty


def charge_page(findings: ChargeFindings) -> str:
    """The report, as HTML."""
    prediction = findings.prediction
    document = Document("Allowable charge", prediction.front)
    document.heading("Summary")
    document.text(*_headline(findings))
    stated = [
        f"{effect.capitalize()} is at {' and '.join(f'{each:g}%' for each in confidences)} confidence."
        for effect, confidences in findings.confidences.items()
        if confidences
    ]
    document.criteria(prediction.rules, " ".join(stated))
    _charges(document, findings)
    caption = f"Allowable charge {prediction.scale.basis}. {axes_of(prediction)}"
    document.figure(plots.site_map(prediction, [], findings.receivers), caption)
    if findings.weather is not None:
        marked = "the receivers that set each blast's charge for airblast"
        weather_report.weather_figures(document, findings.weather, marked)
    document.heading("What each effect allows")
    document.text("A limit in dBA, dBC or dBZ is shown as the dBL that gives it.")
    _working(document, prediction, findings.allowances)
    for receiver, allowances in zip(prediction.chosen, findings.alone):
        document.heading(f"What {prediction.names[receiver]} alone allows", 3)
        _working(document, prediction, allowances)
    document.heading("Notes")
    notes = zip(prediction.source_names, prediction.columns["chg_note"])
    document.notes([f"{name}: {note}." for name, note in notes if note] or ["None."])
    document.warnings()
    return close(document, prediction, *_method(findings))
