"""The report on the allowable charge."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...assessment.limits import overall
from ...errors import listing
from ...geometry.shapes import Shape
from ...predict.advice import MOST_DECKS, PRACTICAL, safe_charge
from ...predict.charge import Allowance, ChargeLimit
from ...predict.solver import AIRBLAST, NOISE, VIBRATION
from ...report import plots
from ...report.document import Document, Number, TableColumn, show
from ...report.findings import Findings
from ...report.prediction import LOOKS, axes_of, called, close
from ...tables.display_units import Unit
from ..airblast import report as airblast
from ..airblast import weather_report as _weather
from ..vibration import report as vibration

OURS = [
    "Each prediction is run backwards over every position and every receiver, and the least charge counts.",
    "A limit that no blast may exceed is met at 95% confidence where the scatter is known.",
    "The least stemming is at least 0.8 of the burden, which is GEO Report 232's rule (3.5).",
]
UNITS = {VIBRATION: "mm/s", NOISE: "dB(A)", AIRBLAST: "dBL"}
VERDICTS = {1: "too large", 0: "within", None: "not judged"}


def _safely(values: Iterable[float], unit: Unit, up: bool = False) -> list[Number]:
    """Charges to three figures, rounded down; or lengths to two decimals, rounded up."""
    shown = [value * unit.factor for value in values]
    if up:
        return [Number(np.ceil(value * 100 - 1e-9) / 100, 2) for value in shown]
    safe = (safe_charge(value) if 0 < value < math.inf else value for value in shown)
    return [Number(value, max(2 - math.floor(math.log10(value)), 0) if 0 < value < math.inf else 0) for value in safe]


def _headline(findings: Findings, allowances: Sequence[Allowance]) -> tuple[str, str]:
    names, flags, mass = findings.source_names, findings.columns["chg_exceed"], findings.front.units.of("kg")
    least = min(range(len(names)), key=lambda blast: allowances[blast].governing[1].charge)
    (effect, bound), text = allowances[least].governing, "No limit bounds any charge."
    if bound.receiver >= 0:
        text = (
            f"The least allowable charge is {show(_safely([bound.charge], mass)[0])} {mass.name} per delay, for"
            f" {called('blast', names[least])}, set by {effect} at"
            f" {called('receiver', findings.names[bound.receiver])}."
        )
    if bound.charge < PRACTICAL:
        text += " That is too little to blast with: change the design or the place."
    if set(flags) != {None}:
        text += f" {flags.count(1)} of {len(flags)} planned charges are too large."
    unlimited = sorted({row for found in allowances for row in found.verdict.unlimited})
    if unlimited:
        text += f" Not judged, as no limit applies: {listing([findings.names[row] for row in unlimited])}."
    doubts = dict.fromkeys(doubt for found in allowances for doubt in found.verdict.doubts)
    if doubts:
        text += f" The assessment is incomplete: {'; '.join(doubts)}."
    return text, LOOKS[overall(flags)]


def _charges(document: Document, findings: Findings, model: ChargeLimit, allowances: Sequence[Allowance]) -> None:
    columns, mass, length = findings.columns, document.units.of("kg"), document.units.of("m")
    bounds = [found.governing[1] for found in allowances]
    table: list[TableColumn] = [
        ("Blast", findings.source_names),
        ("Planned (kg)", model.planned, 2),
        (f"Largest charge ({mass.name})", _safely(columns["max_charge"], mass)),
        ("Decks", ["too many" if (decks or 0) > MOST_DECKS else decks for decks in columns["decks"]]),
        ("Set by", columns["governs"]),
        ("At", [findings.names[bound.receiver] if bound.receiver >= 0 else None for bound in bounds]),
        (f"Least stemming ({length.name})", _safely(columns["min_stem"], length, up=True)),
        (f"Least burden ({length.name})", _safely(columns["min_burden"], length, up=True)),
        ("Planned charge", [VERDICTS[flag] for flag in columns["chg_exceed"]]),
    ]
    document.table(table, columns["chg_exceed"], most=len(bounds))
    document.text(
        "Charges are rounded down, and lengths up. The least stemming and burden are for the planned charge, and so are"
        " the separately delayed decks that would bring it down to the largest."
    )


def _working(document: Document, findings: Findings, allowances: Sequence[Allowance]) -> None:
    units = document.units
    cases = [
        (name, effect, bound, units.measure(bound.limit, UNITS[effect]))
        for name, found in zip(findings.source_names, allowances)
        for effect, bound in found.bounds.items()
        if bound.receiver >= 0
    ]
    if not cases:
        document.text("No limit applies.")
        return
    names, effects, bounds, limits = zip(*cases)
    table: list[TableColumn] = [
        ("Blast", names),
        ("Effect", effects),
        ("Receiver", [findings.names[bound.receiver] for bound in bounds]),
        ("Slant distance (m)", [bound.distance for bound in bounds], 1),
        ("Limit", limits),
        *[("Weather (dB)", [bound.gain for bound in bounds], 1)] * any(bound.gain > 0 for bound in bounds),
        ("Shielding (dB)", [bound.shielding for bound in bounds], 1),
        (f"Charge ({units.of('kg').name})", _safely((bound.charge for bound in bounds), units.of("kg"))),
    ]
    document.table(table)


def charge_report(
    findings: Findings,
    model: ChargeLimit,
    solved: Sequence[Sequence[Allowance]],
    confidences: Mapping[str, Sequence[float]],
    receivers: Sequence[Shape],
) -> str:
    """`solved` are the allowances for all the receivers, and then for each chosen one alone.

    `confidences` are those at which each effect's limits are met.
    """
    allowances, *alone = solved
    document, columns = Document("Allowable charge", findings.front), findings.columns
    document.heading("Summary")
    document.text(*_headline(findings, allowances))
    aims = [
        f"{e.capitalize()} is at {' and '.join(f'{c:g}%' for c in some)} confidence."
        for e, some in confidences.items()
        if some
    ]
    document.criteria(findings.rules, " ".join(aims))
    _charges(document, findings, model, allowances)
    document.figure(
        plots.site_map(findings, [], receivers), f"Allowable charge {findings.scale.basis}. {axes_of(findings)}"
    )
    if model.air.weather is not None:
        ways = np.reshape([found.airblast.way for found in allowances if found.airblast.receiver >= 0], (-1, 2))
        shown = "the receivers that set each blast's charge for airblast"
        _weather.weather_figures(document, model.air.weather, ways[:, 0], ways[:, 1], shown)
    document.heading("What each effect allows")
    document.text("A limit in dBA, dBC or dBZ is shown as the dBL that gives it.")
    _working(document, findings, allowances)
    for receiver, some in zip(findings.chosen, alone):
        document.heading(f"What {findings.names[receiver]} alone allows", 3)
        _working(document, findings, some)
    document.heading("Notes")
    document.notes(
        [f"{name}: {note}." for name, note in zip(findings.source_names, columns["chg_note"]) if note] or ["None."]
    )
    document.warnings()
    steps, ours, uncertainty = list[tuple[str, str]](), list(OURS), list[str]()
    if confidences[VIBRATION] or confidences[NOISE]:
        steps, ours = steps + vibration.STEPS, ours + vibration.choices(model.vibration)
        uncertainty += vibration.describe_laws(model.vibration)
    if confidences[NOISE]:
        ours += vibration.NOISE
        uncertainty.append(vibration.NOISE_DOUBT)
    if confidences[AIRBLAST]:
        steps, ours = steps + airblast.steps(model.air), ours + airblast.choices(model.air)
        uncertainty += airblast.describe_laws(model.air)
    return close(document, findings, steps, ours, uncertainty)
