"""The limits of a run, from its criterion, its own table, its number and its receivers' columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...engine.assessment import criteria
from ...engine.assessment.criteria import Rule
from ...engine.assessment.limits import Subject
from ...engine.errors import InputError
from ...engine.laws.vibration import event_factor
from ...engine.tables.vocabulary import FLOOR_TYPES, USES
from ..run import Run
from .layers import Layer, listing, read_layer


def read_rules(run: Run, metrics: Sequence[str], numbers: Mapping[str, str]) -> list[Rule]:
    """Every rule in these metrics. `numbers` gives the metric of each parameter that holds a plain limit."""
    chosen = {
        name: criteria.criterion(run.choice(name)) for name in ("CRITERION", "AIR_CRITERION") if run.definition(name)
    }
    table = read_layer(run, "LIMITS")
    if table is not None:
        chosen[table.title] = criteria.read_rules(table)
    rules = []
    for name, some in chosen.items():
        if some and not any(rule.metric in metrics for rule in some):
            raise InputError(
                f"{name} limits {listing(sorted({rule.metric for rule in some}))}, but this run gives "
                f"{listing(list(metrics))}. Choose other limits, or another metric."
            )
        rules += [rule for rule in some if rule.metric in metrics]
    for name, metric in numbers.items():
        if run.given(name):
            rules.append(
                Rule(name, ("any", "bird", "mammal"), metric, run.number(name), source=f"the parameter {name}")
            )
    return rules


def _factor(events: float | None, duration: float | None, floor: str, place: str) -> float:
    if events is None or events <= 3:
        return 1.0
    if duration is None:
        raise InputError(f"{place}: more than three events a day needs their duration (BS 6472-2, 6.2). Set DURATION.")
    return event_factor(events, duration, floor)


def default_subject(run: Run, rules: Sequence[Rule], period: str) -> Subject:
    """A receiver with no columns of its own, whose limit the contours mark."""
    factor = 1.0
    if run.definition("EVENTS") and any(rule.events for rule in rules):
        if run.given("DURATION") or not run.given("RECEIVERS"):
            factor = _factor(run.number("EVENTS"), run.number("DURATION"), run.choice("FLOOR_TYPE"), "EVENTS")
        elif run.number("EVENTS") > 3:
            run.warn("With no DURATION, the limit marked on the contours is not lowered for the number of events.")
    return Subject(run.choice("USE"), period, _frequency(run), factor)


def _frequency(run: Run) -> float | None:
    """The frequency at which blasts are judged. Tunnelling's FREQUENCY is only for its A-weighting."""
    return run.number("FREQUENCY") if run.definition("EVENTS") else None


def read_subjects(run: Run, layer: Layer, rules: Sequence[Rule], metrics: Sequence[str], period: str) -> list[Subject]:
    """What decides the limit of each located receiver."""
    uses = [criteria.normal_use(text) for text in layer.texts("use", run.choice("USE"))]
    named = {use for rule in rules for use in rule.uses}
    unknown = sorted({use for use in uses if use not in USES and use not in named})
    if unknown and any("any" not in rule.uses for rule in rules):
        run.warn(
            f"{layer.title}: unknown use {listing(unknown)}, given the strictest limit. Known uses: {', '.join(USES)}."
        )
    own = {metric: layer.numbers(f"lim_{metric.lower()}") for metric in metrics}
    frequencies = [None] * len(layer)
    if any(rule.freq_min or rule.limit_end for rule in rules):
        frequencies = layer.numbers("frequency", _frequency(run))
    if "GBN" in metrics and layer.has("lim_dba") and not layer.has("lim_gbn"):
        run.warn(
            f"{layer.title}: lim_dba is a limit for airblast, and is not used here. The ground-borne one is lim_gbn."
        )
    factors = [1.0] * len(layer)
    if run.definition("EVENTS") and any(rule.events for rule in rules):
        cases = zip(
            layer.each("EVENTS"),
            layer.each("DURATION"),
            layer.words("floor_type", FLOOR_TYPES, run.choice("FLOOR_TYPE")),
        )
        factors = [_factor(*case, layer.where(row)) for row, case in enumerate(cases)]
    elif (run.number("EVENTS") or 0) > 3:
        run.warn("EVENTS lowers only the limits of BS 6472-2, which is not the criterion here, so it has no effect.")
    return [
        Subject(
            uses[row],
            period,
            frequencies[row],
            factors[row],
            tuple((m, v[row]) for m, v in own.items() if v[row] is not None),
        )
        for row in layer.located
    ]
