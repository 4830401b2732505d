"""Each receiver's limits, and its verdict against them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..tables.vocabulary import USES
from .criteria import Rule

PERCEPTIBLE = 0.5  # mm/s; BS 6472-2, 6.2 counts nothing weaker as an event


@dataclass(frozen=True)
class Subject:
    """What decides a receiver's limit. `factor` is BS 6472-2's F, and `own` holds (metric, limit) pairs."""

    use: str = "home"
    period: str = "day"
    frequency: float | None = None
    factor: float = 1.0
    own: tuple[tuple[str, float], ...] = ()


def resolve(
    rules: Sequence[Rule], subject: Subject, metric: str, distance: float
) -> tuple[float, Rule | None, list[str]]:
    """The strictest limit that applies, its rule, and notes. The limit is NaN if none does."""
    for own_metric, limit in subject.own:
        if own_metric == metric:
            return limit, Rule("own", ("any",), metric, limit, source="the receiver's own limit"), []
    notes, found = [], []
    for name in dict.fromkeys(rule.criterion for rule in rules if rule.metric == metric):
        mine = [rule for rule in rules if rule.criterion == name and rule.metric == metric]
        some = [rule for rule in mine if rule.serves(subject.use)]
        if not some and subject.use not in USES and not any(subject.use in rule.uses for rule in rules):
            notes.append(f"the use '{subject.use}' is unknown: the strictest limit of {name} is used")
            some = mine
        some = [rule for rule in some if rule.dist_min < distance <= rule.dist_max]
        timely = [rule for rule in some if rule.period in (None, subject.period)]
        if some and not timely:
            stated = "daytime" if all(rule.period == "day" for rule in some) else "other"
            notes.append(f"{name} has no limit for the period '{subject.period}': its {stated} limit is used")
        some = timely or some
        for rule in [rule for rule in some if subject.use in rule.uses] or some:
            value = rule.value(subject.frequency)
            if value is not None:
                found.append((max(value * subject.factor, min(value, PERCEPTIBLE)) if rule.events else value, rule))
    if not found:
        return math.nan, None, notes
    limit, rule = min(found, key=lambda pair: pair[0])
    if subject.frequency is None and (rule.freq_min > 0 or rule.freq_max < math.inf):
        notes.append("no frequency is given: the lowest limit is used")
    return limit, rule, notes


def exceeded(margins: Array) -> list[int | None]:
    """1 where a level is over its limit, 0 where it is not, and None where there is no margin."""
    return [None if math.isnan(margin) else int(margin < -1e-9) for margin in margins]


@dataclass(frozen=True)
class Verdicts:
    """Per receiver, for the metric with the least margin. The margin is limit minus level; NaN if there is no limit."""

    metric: list[str | None]
    limit: Array
    margin: Array
    rule: list[Rule | None]
    notes: list[list[str]]

    @property
    def exceed(self) -> list[int | None]:
        return exceeded(self.margin)


class Limits:
    """The limits of many receivers in several metrics, each a step function of distance."""

    def __init__(self, rules: Sequence[Rule], subjects: Sequence[Subject], metrics: Sequence[str]) -> None:
        self.rules = [rule for rule in rules if rule.metric in metrics]
        edges = {edge for rule in self.rules for edge in (rule.dist_min, rule.dist_max)}
        self.breaks = np.array(sorted(edges - {0.0, math.inf}))
        self._probes = np.r_[self.breaks, 2 * self.breaks.max(initial=1.0)]
        kinds = {subject: number for number, subject in enumerate(dict.fromkeys(subjects))}
        self._kind = np.array([kinds[subject] for subject in subjects], int)
        self._found = {m: [[resolve(self.rules, s, m, d) for d in self._probes] for s in kinds] for m in metrics}
        self._values = {m: np.array([[cell[0] for cell in row] for row in rows]) for m, rows in self._found.items()}
        self._uses = [subject.use for subject in kinds]

    @property
    def varies(self) -> bool:
        """Whether a limit depends on distance."""
        return bool(len(self.breaks))

    def has(self, metric: str) -> bool:
        return metric in self._values and not np.isnan(self._values[metric]).all()

    def band_distances(self, count: int) -> list[Array]:
        """One distance within each step, repeated `count` times."""
        return [np.full(count, distance) for distance in self._probes]

    def at(self, metric: str, receiver: Any, distance: Any) -> Array:
        """The limits of receivers at these distances from the source."""
        return self._values[metric][self._kind[receiver], np.searchsorted(self.breaks, distance)]

    def in_use(self, metric: str) -> list[float]:
        """The distinct limits in a metric, lowest first."""
        values = self._values[metric]
        return [float(value) for value in np.unique(values[~np.isnan(values)])]

    def judge(self, levels: dict[str, Array], distance: Array) -> Verdicts:
        n = len(distance)
        verdicts = Verdicts([None] * n, np.full(n, np.nan), np.full(n, np.nan), [None] * n, [[] for _ in range(n)])
        bands = np.searchsorted(self.breaks, np.nan_to_num(distance))
        for i, (kind, band) in enumerate(zip(self._kind, bands)):
            for metric, values in levels.items():
                limit, rule, notes = self._found[metric][kind][band]
                verdicts.notes[i] += [note for note in notes if note not in verdicts.notes[i]]
                if rule is not None and (verdicts.rule[i] is None or limit - values[i] < verdicts.margin[i]):
                    verdicts.metric[i], verdicts.rule[i] = metric, rule
                    verdicts.limit[i], verdicts.margin[i] = limit, limit - values[i]
            if verdicts.rule[i] is None:
                verdicts.notes[i].append(
                    f"no limit applies to the use '{self._uses[kind]}'" if self.rules else "no limit is set"
                )
        return verdicts


def stated_confidence(rules: Sequence[Rule], metrics: Sequence[str]) -> float:
    """The share of blasts that must meet a criterion, as a confidence; 50 if it states none."""
    return max((100 - rule.percent for rule in rules if rule.metric in metrics and rule.percent), default=50.0)
