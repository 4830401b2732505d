"""Which limits apply to one receiver or one reading. Every verdict starts here."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..constants import LOWEST_FREQUENCY
from ..tables.vocabulary import PERIODS, USES
from .criteria import Rule, built_in

PERCEPTIBLE = 0.5  # mm/s; BS 6472-2, 6.2 counts nothing weaker as an event
USUAL_FROM = 4.0  # Hz; with no frequency given, a published curve is read from here up
FAR_AWAY = 1e9  # m; stands for a distance in a criterion's last band
ALWAYS = "always"  # the period of work that runs round the clock


@dataclass(frozen=True)
class Subject:
    """What decides a receiver's limit. `factor` is BS 6472-2's F, and `own` holds (metric, limit) pairs."""

    use: str = "home"
    period: str = "day"
    frequency: float | None = None
    factor: float = 1.0
    own: tuple[tuple[str, float], ...] = ()


class Limit(NamedTuple):
    """A rule's value for one subject."""

    value: float
    rule: Rule

    @property
    def ceiling(self) -> float:
        """The value that no blast may exceed, which moves in step with the limit."""
        return self.value * (self.rule.ceiling or math.inf) / self.rule.limit


@dataclass(frozen=True)
class Applying:
    """The limits on one subject, with notes on how they were chosen.

    `gaps` says why a criterion that covers the subject could not be applied to it.
    """

    limits: list[Limit] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)

    @property
    def strictest(self) -> Limit | None:
        """The lowest limit; None if none applies."""
        return min(self.limits, key=lambda limit: limit.value, default=None)


def applying(rules: Sequence[Rule], subject: Subject, metric: str, distance: float) -> Applying:
    """Every limit on a subject in one metric, at a distance from the source."""
    found = Applying()
    known = subject.use in USES or any(subject.use in rule.uses for rule in rules)
    periods = list(PERIODS) if subject.period == ALWAYS else [subject.period]
    for name in dict.fromkeys(rule.criterion for rule in rules if rule.metric == metric):
        of_criterion = [rule for rule in rules if rule.criterion == name and rule.metric == metric]
        for_use = [rule for rule in of_criterion if rule.serves(subject.use)]
        if not for_use and not known:
            found.notes.append(f"the use '{subject.use}' is unknown: the strictest limit of {name} is used")
            for_use = of_criterion
        in_range = [rule for rule in for_use if rule.dist_min < distance <= rule.dist_max]
        for period in periods:
            _add_criterion(found, in_range, replace(subject, period=period))
    own_limit = dict(subject.own).get(metric)
    replaced = found.strictest
    if own_limit is None:
        return Applying(found.limits, list(dict.fromkeys(found.notes)), list(dict.fromkeys(found.gaps)))
    notes = []
    if replaced and replaced.value < own_limit:
        notes.append(f"its own limit replaces the stricter {replaced.value:.4g}")
    rule = Rule("own", ("any",), metric, own_limit, source="the receiver's own limit")
    return Applying([Limit(own_limit, rule)], notes)


def _add_criterion(found: Applying, rules: Sequence[Rule], subject: Subject) -> None:
    """Add the limits among one criterion's rules for a subject's use.

    A rule that names the use beats one for any use, unless only that one is for this period, frequency or distance.
    """
    if not rules:
        return
    name = rules[0].criterion
    timely = [rule for rule in rules if rule.period in (None, subject.period)]
    if not timely:
        stated = "daytime" if all(rule.period == "day" for rule in rules) else "other"
        found.notes.append(f"{name} has no limit for the period '{subject.period}': its {stated} limit is used")
    rules = timely or rules
    values = [(_value(rule, subject.frequency), rule) for rule in rules]
    limits = [Limit(_lowered(value, rule, subject.factor), rule) for value, rule in values if value is not None]
    if not limits:
        found.gaps.append(f"{name} has no limit at {subject.frequency or USUAL_FROM:g} Hz")
        return
    named = [limit for limit in limits if subject.use in limit.rule.uses]
    if subject.frequency is None and any(map(_by_frequency, rules)):
        found.notes.append(_no_frequency_note(rules, min(value for value, _ in values if value is not None)))
        if any(_by_frequency(limit.rule) for limit in named):
            named = []
    beaten = (any(_as_narrow(own.rule, limit.rule) for own in named) for limit in limits)
    found.limits.extend(limit for limit, lost in zip(limits, beaten) if limit in named or not lost)


def _as_narrow(named: Rule, general: Rule) -> bool:
    """Whether a rule is for a period, a frequency or a distance wherever the other is."""

    def aspects(rule: Rule) -> tuple[bool, ...]:
        return rule.period is not None, _by_frequency(rule), rule.dist_min > 0 or rule.dist_max < math.inf

    return all(own or not other for own, other in zip(aspects(named), aspects(general)))


def _by_frequency(rule: Rule) -> bool:
    """Whether a rule is for only a range of frequencies."""
    return rule.freq_min > 0 or rule.freq_max < math.inf


def _value(rule: Rule, frequency: float | None) -> float | None:
    """A rule's limit at a frequency (Hz); None outside its range.

    With no frequency, a published curve takes its lowest value from 4 Hz up, and a user's its lowest of all.
    """
    if frequency is not None:
        return rule.value(max(frequency, LOWEST_FREQUENCY))
    if _by_frequency(rule) and rule.freq_min < USUAL_FROM and rule in built_in():
        return rule.value(USUAL_FROM)  # every one of them rises with frequency
    return rule.value(None)


def _no_frequency_note(rules: Sequence[Rule], used: float) -> str:
    """Says which limit was `used` for want of a frequency, and what the rules give below it."""
    lowest = min(rule.value(None) or math.inf for rule in rules)
    if lowest < used:
        below = f"it is lower below {USUAL_FROM:g} Hz, down to {lowest:.3g} mm/s"
    elif min(rule.freq_min for rule in rules) == USUAL_FROM:
        below = f"none is given below {USUAL_FROM:g} Hz"
    else:
        return "no frequency is given: the lowest limit is used"
    return f"no frequency is given: the lowest limit from {USUAL_FROM:g} Hz up is used, and {below}"


def _lowered(value: float, rule: Rule, factor: float) -> float:
    """A limit times the factor F, if its rule counts events.

    F never takes a limit below the level at which events begin. Ours.
    """
    return max(value * factor, min(value, PERCEPTIBLE)) if rule.events else value
