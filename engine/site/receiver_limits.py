"""The limits of a run, from its criterion, its own table, its number and its receivers' columns."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ..assessment import criteria
from ..assessment.criteria import Rule
from ..assessment.limits import Subject
from ..assessment.scope import BLASTS
from ..errors import InputError, Notice, listing, spell
from ..formats.features import Features
from ..journal import Journal
from ..laws.vibration import USUAL_EVENTS, event_factor
from ..settings.blasts import GroundLawSettings
from ..settings.common import LimitSettings, MapSettings
from ..tables.headers import split_unit
from ..tables.vocabulary import FLOOR_TYPES, USES, WILDLIFE, squash

_LIMITED = {"": "", "air": "dBL", "dbl": "dBL", "dba": "dBA", "ppv": "PPV", "gbn": "GBN", "tun": "GBN"}
STRAY_LIMITS = {stem + ending: metric for stem, metric in _LIMITED.items() for ending in ("lim", "limit")}


@dataclass(frozen=True)
class Firing:
    """What decides a limit besides a receiver's use. Only blasts have a frequency and a number of events a day."""

    period: str = "day"
    blasts: GroundLawSettings | None = None
    work: str = BLASTS


def chosen_rules(settings: LimitSettings) -> dict[str, list[Rule]]:
    """The rules of each criterion and table that was chosen, in whatever metric."""
    names = ("CRITERION", "AIR_CRITERION")
    chosen = {f"`{name}`": criteria.criterion(settings.value(name) or "none") for name in names}
    spare = criteria.beyond_airblast(settings.value("AIR_CRITERION") or "none")
    chosen["`AIR_CRITERION`"] = [rule for rule in chosen["`AIR_CRITERION`"] if rule not in spare]
    if settings.limits is not None:
        chosen[settings.limits.title] = [_plain(rule) for rule in criteria.read_rules(settings.limits)]
    return chosen


def _check_weighted(table: Features, rules: Sequence[Rule]) -> None:
    """A table may serve airblast too, but where it has no GBN row, its dBA rows were probably meant as those."""
    rows = [row for row, rule in enumerate(rules) if rule.metric == "dBA" and not set(rule.uses) <= set(WILDLIFE)]
    if rows and not any(rule.metric == "GBN" for rule in rules):
        text = "dBA is a limit for airblast, and would not judge this noise. Write GBN for ground-borne dB(A)."
        raise table.error(rows[0], "metric", text)


def check_period(settings: LimitSettings, rules: Sequence[Rule], period: str, journal: Journal) -> None:
    """Say so if the period is only assumed, and the user's own table is stricter at another."""
    if settings.limits is None or period != "day" or settings.changed("PERIOD"):
        return
    own = [rule for rule in rules if rule not in criteria.built_in()]
    others = dict.fromkeys(rule.period for rule in own if rule.period not in (None, "day"))
    if others:
        text = f"The work is taken to be by day, so no row of `LIMITS` for {' or '.join(map(str, others))} applies."
        journal.warn("assumed", f"{text} If it is not, set `PERIOD`.", "`LIMITS`")


def read_rules(settings: LimitSettings, metrics: Sequence[str], numbers: Mapping[str, str]) -> list[Rule]:
    """Every rule in these metrics. `numbers` gives the metric of each setting that holds a plain limit."""
    rules = []
    for name, some in chosen_rules(settings).items():
        if metrics[0] == "GBN" and settings.limits is not None and name == settings.limits.title:
            _check_weighted(settings.limits, some)
        if some and not any(rule.metric in metrics for rule in some):
            raise InputError(
                f"{name} limits {listing(sorted({rule.metric for rule in some}))}, but this run gives "
                f"{listing(list(metrics))}. Choose other limits, or another metric."
            )
        rules += [rule for rule in some if rule.metric in metrics]
    for name, metric in numbers.items():
        if settings.value(name) is not None:
            rules.append(Rule(name, ("any", *WILDLIFE), metric, settings.value(name), source=f"the parameter {name}"))
    return list(dict.fromkeys(rules))


def by_frequency(rules: Sequence[Rule]) -> bool:
    """Whether any of the limits depends on the frequency."""
    return any(rule.freq_min or rule.freq_max < math.inf for rule in rules)


def _plain(rule: Rule) -> Rule:
    """A rule whose source is fit for a result's field, where that defaults to its table's title."""
    return replace(rule, source=spell(rule.source))


def _event_factor_at(events: float, duration: float | None, floor: str, place: str) -> float:
    """The factor F on a limit for so many events a day. `place` is named if they need a duration and have none."""
    if events > USUAL_EVENTS and duration is None:
        text = "more than three events a day needs their duration (BS 6472-2, 6.2). Set `DURATION`."
        raise InputError(text).within(place)
    return event_factor(events, duration or 0.0, floor)


def check_firing(sources: Features, firing: Firing) -> None:
    """Warn of columns of the blasts that seem to decide a limit, which only the receivers and the settings do."""
    if firing.work != BLASTS:
        return
    names = ["period"]
    if firing.blasts is not None:
        names += ["events", "duration", "frequency"]
    for name in names:
        header = next((header for header in sources.headers if squash(header.partition("(")[0]) == name), None)
        if header is not None and any(sources.column_named(header)):
            text = f"the column '{header}' is not used. Set `{name.upper()}`, which decides the limit for every blast."
            sources.caution("unused column", text)


def usual_subject(settings: MapSettings, rules: Sequence[Rule], firing: Firing, journal: Journal) -> Subject:
    """A receiver with no columns of its own, whose limit the contours mark."""
    blasts = firing.blasts
    factor = 1.0
    if blasts and any(rule.events for rule in rules):
        if blasts.duration is not None or settings.receivers is None:
            factor = _event_factor_at(blasts.events, blasts.duration, blasts.floor_type, "`EVENTS`")
        elif blasts.events > USUAL_EVENTS:
            text = "With no `DURATION`, the limit marked on the contours is not lowered for the number of events."
            journal.warn("limit", text)
    return Subject(settings.use, firing.period, blasts.frequency if blasts else None, factor)


def _event_factors(layer: Features, rules: Sequence[Rule], blasts: GroundLawSettings | None) -> list[float]:
    """Each receiver's factor F on its limit for the number of events a day. It is 1 unless a rule asks for it."""
    if blasts and any(rule.events for rule in rules):
        floors = layer.words("floor_type", FLOOR_TYPES, blasts.floor_type)
        cases = zip(blasts.per_feature(layer, "EVENTS"), blasts.per_feature(layer, "DURATION"), floors)
        return [_event_factor_at(*case, layer.where(row)) for row, case in enumerate(cases)]
    if blasts and blasts.events > USUAL_EVENTS:
        text = "`EVENTS` lowers only the limits of BS 6472-2, which is not the criterion here, so it has no effect."
        layer.warn(Notice("no effect", text, "`EVENTS`"))
    return [1.0] * len(layer)


def stray_limits(layer: Features) -> list[str]:
    """The columns that seem to hold limits of the user's own. Our own results have a verdict beside each limit."""
    names = {header: squash(split_unit(header)[0]) for header in layer.headers}
    found = []
    for header, name in names.items():
        stem = name.partition("lim")[0]
        is_result = stem and (f"{stem}exceed" in names.values() or f"{stem}over" in names.values())
        if name in STRAY_LIMITS and not is_result:
            found.append(header)
    return found


def _warn_of_stray_limits(layer: Features, metrics: Sequence[str]) -> None:
    for header in stray_limits(layer):
        metric = STRAY_LIMITS[squash(split_unit(header)[0])] or metrics[0]
        if metric in metrics:
            text = f"the column '{header}' is not used. For each receiver's own limit, name it 'lim_{metric.lower()}'."
            layer.caution("unused column", text)


def read_subjects(
    settings: LimitSettings, layer: Features, rules: Sequence[Rule], metrics: Sequence[str], firing: Firing
) -> list[Subject]:
    """What decides each receiver's limit."""
    uses = [criteria.normal_use(text) for text in layer.texts("use", settings.use)]
    named = {use for rule in rules for use in rule.uses}
    unknown = sorted({use for use in uses if use not in USES and use not in named})
    if unknown and any("any" not in rule.uses for rule in rules):
        layer.caution(
            "limit", f"unknown use {listing(unknown)}, given the strictest limit. Known uses: {', '.join(USES)}."
        )
    own = {metric: layer.numbers(f"lim_{metric.lower()}") for metric in metrics}
    frequencies: list[float | None] = [None] * len(layer)
    if by_frequency(rules):
        frequencies = layer.frequencies("frequency", firing.blasts.frequency if firing.blasts else None)
    if not any(map(any, own.values())):
        _warn_of_stray_limits(layer, metrics)
    if "GBN" in metrics and "dBA" not in metrics and layer.has("lim_dba") and not layer.has("lim_gbn"):
        text = "lim_dba is a limit for airblast, and is not used here. The ground-borne one is lim_gbn."
        layer.caution("unused column", text)
    limits = [tuple((m, cells[row]) for m, cells in own.items() if cells[row] is not None) for row in range(len(layer))]
    cases = zip(uses, frequencies, _event_factors(layer, rules, firing.blasts), limits)
    return [Subject(use, firing.period, frequency, factor, own) for use, frequency, factor, own in cases]
