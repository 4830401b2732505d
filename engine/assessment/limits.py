"""The one judge: each receiver's limits, and its verdict against them."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Numbers
from ..constants import TOLERANCE
from .applying import PERCEPTIBLE, Applying, Limit, Subject, applying
from .criteria import Rule

__all__ = ["PERCEPTIBLE", "Limits", "Subject", "Verdicts", "exceeded", "overall", "resolve", "stated_confidence"]


def resolve(
    rules: Sequence[Rule], subject: Subject, metric: str, distance: float
) -> tuple[float, Rule | None, list[str]]:
    """The strictest limit that applies, its rule, and notes. The limit is NaN if none does."""
    found = applying(rules, subject, metric, distance)
    value, rule = found.strictest or (math.nan, None)
    return value, rule, found.notes + found.gaps


def exceeded(margins: Array) -> list[int | None]:
    """1 where a level is over its limit, 0 where it is not, and None where there is no margin."""
    return [None if math.isnan(margin) else int(margin < -TOLERANCE) for margin in margins]


def overall(flags: Iterable[int | None]) -> int | None:
    """One verdict from several: over if any is, within only if all are, and otherwise not judged."""
    found = set(flags)
    if 1 in found:
        return 1
    return 0 if found == {0} else None


def _strictest_value(cell: Applying) -> float:
    """NaN if no limit applies."""
    strictest = cell.strictest
    return math.nan if strictest is None else strictest.value


def _headroom(metric: str | None, limit: float, margin: float) -> float:
    """A margin in decibels, so that metrics can be compared."""
    if metric != "PPV" or math.isnan(margin):
        return margin
    return 20 * math.log10(limit / (limit - margin)) if margin < limit else math.inf


@dataclass(frozen=True)
class Verdicts:
    """Each receiver's limit and margin.

    They are for the metric with the least margin. The margin is limit minus level; NaN if there is no limit.

    A receiver with `doubts` can be found over its limit, but never within it. `by_metric` holds each receiver's
    strictest limit, and its margin, in every metric that has one.
    """

    metric: list[str | None]
    limit: Array
    margin: Array
    rule: list[Rule | None]
    notes: list[list[str]]
    doubts: Sequence[Sequence[str]] = ()
    by_metric: Sequence[Mapping[str, tuple[float, float]]] = ()

    @property
    def exceed(self) -> list[int | None]:
        """For each receiver: 1 if it is over its limit, 0 if it is within, and None if it is not judged."""
        return self.flags(self.margin, np.arange(len(self.margin)))

    def flags(self, margins: Array, receivers: Array) -> list[int | None]:
        """The verdicts on other margins of these receivers, such as those of each time step."""
        pairs = zip(exceeded(margins), receivers)
        return [None if flag == 0 and self.doubts and self.doubts[index] else flag for flag, index in pairs]

    @property
    def headroom(self) -> Array:
        """The margins in decibels."""
        return np.array([_headroom(*case) for case in zip(self.metric, self.limit, self.margin)], float)

    def doubting(self, reasons: Sequence[str]) -> Verdicts:
        """With doubts that concern every receiver."""
        return replace(self, doubts=[[*own, *reasons] for own in self.doubts or [()] * len(self.margin)])

    @property
    def remarks(self) -> list[list[str]]:
        """The notes, after the doubts and what they did to the verdict."""
        cases = zip(self.exceed, self.doubts or [()] * len(self.margin), self.notes)
        return [
            [f"{'perhaps further over' if flag else 'not judged'}: {doubt}" for doubt in doubts] + notes
            for flag, doubts, notes in cases
        ]


class BlastVerdict(NamedTuple):
    """One blast's verdict on all its receivers. `unlimited` are the rows of those that no limit applies to."""

    exceed: int | None
    doubts: tuple[str, ...] = ()
    unlimited: tuple[int, ...] = ()

    @classmethod
    def of(cls, effects: Sequence[Verdicts], rows: Sequence[int], unlimited: Sequence[int] = ()) -> BlastVerdict:
        """From each effect's verdicts on the receivers `rows`. A receiver need not have a limit for every effect."""
        flags: list[int | None] = []
        doubts: list[str] = []
        free = list(unlimited)
        exceeds = [effect.exceed for effect in effects]
        for index, row in enumerate(rows):
            own = [doubt for effect in effects if effect.doubts for doubt in effect.doubts[index]]
            limited = [some[index] for effect, some in zip(effects, exceeds) if effect.metric[index]]
            if not limited and not own:
                free.append(row)
            flags += limited
            doubts += own
        if doubts or free:
            flags.append(None)
        return cls(overall(flags), tuple(dict.fromkeys(doubts)), tuple(sorted(free)))


class Limits:
    """The limits of many receivers in several metrics, each a step function of distance."""

    def __init__(self, rules: Sequence[Rule], subjects: Sequence[Subject], metrics: Sequence[str]) -> None:
        self.rules = [rule for rule in rules if rule.metric in metrics]
        edges = {edge for rule in self.rules for edge in (rule.dist_min, rule.dist_max)}
        self.breaks = np.array(sorted(edges - {0.0, math.inf}))
        self._probes = np.r_[self.breaks, 2 * self.breaks.max(initial=1.0)]
        kinds = {subject: number for number, subject in enumerate(dict.fromkeys(subjects))}
        self._kind = np.array([kinds[subject] for subject in subjects], int)
        self._uses = [subject.use for subject in kinds]
        self._hold({m: [[applying(self.rules, s, m, d) for d in self._probes] for s in kinds] for m in metrics})

    def _hold(self, found: dict[str, list[list[Applying]]]) -> None:
        """Keep what applies, by metric, kind of receiver and band of distance."""
        self._found = found
        self._values = {
            metric: np.array([[_strictest_value(cell) for cell in row] for row in rows])
            for metric, rows in found.items()
        }

    def _cells(self, metrics: Sequence[str] | None = None) -> list[Applying]:
        """What applies to every kind of receiver in every band of distance, in some metrics or in all."""
        return [cell for metric in metrics or self._found for row in self._found.get(metric, ()) for cell in row]

    def applied(self, metrics: Sequence[str] | None = None) -> list[Rule]:
        """The rules that apply to any receiver, the receivers' own among them."""
        return list(dict.fromkeys(limit.rule for cell in self._cells(metrics) for limit in cell.limits))

    @property
    def gaps(self) -> list[str]:
        """Why a criterion could not be applied to some receiver."""
        return list(dict.fromkeys(gap for cell in self._cells() for gap in cell.gaps))

    def noted(self) -> dict[str, Array]:
        """Each note on any receiver's limits, with the receivers that it is for."""
        kinds: dict[str, set[int]] = {}
        for rows in self._found.values():
            for kind, row in enumerate(rows):
                for cell in row:
                    for note in cell.notes:
                        kinds.setdefault(note, set()).add(kind)
        return {note: np.flatnonzero(np.isin(self._kind, list(some))) for note, some in kinds.items()}

    def only(self, receiver: int) -> Limits:
        """The same receivers, of which just one has its limits."""
        other = copy.copy(self)
        kind = self._kind[receiver]
        none = [Applying()] * len(self._probes)
        other._kind = (np.arange(len(self._kind)) == receiver).astype(int)
        other._uses = ["", self._uses[kind]]
        other._hold({metric: [none, rows[kind]] for metric, rows in self._found.items()})
        return other

    def part(self, rows: Array) -> Limits:
        """The limits of some of the receivers."""
        other = copy.copy(self)
        other._kind = self._kind[rows]
        return other

    @property
    def covered(self) -> Array:
        """For each receiver and band of distance, whether it has a limit in any metric."""
        return np.any([~np.isnan(values) for values in self._values.values()], axis=0)[self._kind]

    @property
    def gapped(self) -> Array:
        """Whether, at some distance, a criterion that covers each receiver cannot be applied to it."""
        by_metric = [[any(cell.gaps for cell in row) for row in rows] for rows in self._found.values()]
        return np.any(by_metric, axis=0)[self._kind]

    def changed(self, change: Callable[[Limit], Sequence[Limit]]) -> Limits:
        """The same receivers, with each limit replaced by those that `change` gives."""

        def apply(cell: Applying) -> Applying:
            return replace(cell, limits=[new for limit in cell.limits for new in change(limit)])

        other = copy.copy(self)
        other._hold({metric: [list(map(apply, row)) for row in rows] for metric, rows in self._found.items()})
        return other

    @property
    def varies(self) -> bool:
        """Whether a limit depends on distance."""
        return bool(len(self.breaks))

    def has(self, metric: str) -> bool:
        """Whether any receiver has a limit in a metric, at any distance."""
        return metric in self._values and not np.isnan(self._values[metric]).all()

    def band_distances(self, count: int) -> list[Array]:
        """One distance within each step, repeated `count` times."""
        return [np.full(count, distance) for distance in self._probes]

    def at(self, metric: str, receiver: int | Array, distance: Numbers) -> Array:
        """The limits of receivers at these distances from the source."""
        return self._values[metric][self._kind[receiver], np.searchsorted(self.breaks, distance)]

    def between(self, metric: str, nearest: Array, farthest: Array) -> Array:
        """Each receiver's strictest limit over a span of distance."""
        bands = np.arange(len(self._probes))
        first, last = self._bands(nearest, farthest)
        reached = (bands >= first[:, None]) & (bands <= last[:, None])
        return np.fmin.reduce(np.where(reached, self._values[metric][self._kind], np.nan), axis=1)

    def _bands(self, nearest: Array, farthest: Array | None) -> tuple[Array, Array]:
        """The first and last band of distance that each span reaches. With no `farthest`, they are the same."""
        first = np.searchsorted(self.breaks, np.nan_to_num(nearest))
        return first, first if farthest is None else np.maximum(first, np.searchsorted(self.breaks, farthest))

    def in_use(self, metric: str) -> list[float]:
        """The distinct limits in a metric, lowest first."""
        values = self._values[metric]
        return [float(value) for value in np.unique(values[~np.isnan(values)])]

    def judge(
        self, levels: dict[str, Array], distance: Array | Mapping[str, Array], farthest: Array | None = None
    ) -> Verdicts:
        """Levels against every limit. `distance` may differ by metric; with `farthest`, a whole span counts."""
        n = len(self._kind)
        metrics = [metric for metric in levels if metric in self._found]
        bands = {m: self._bands(distance[m] if isinstance(distance, Mapping) else distance, farthest) for m in metrics}
        doubts: list[list[str]] = []
        each: list[dict[str, tuple[float, float]]] = [{} for _ in range(n)]
        verdicts = Verdicts([None] * n, np.full(n, np.nan), np.full(n, np.nan), [None] * n, [], doubts, each)
        for i, kind in enumerate(self._kind):
            cells = [(m, cell) for m, (a, b) in bands.items() for cell in self._found[m][kind][a[i] : b[i] + 1]]
            notes = list(dict.fromkeys(note for _, cell in cells for note in cell.notes))
            doubts.append(list(dict.fromkeys(gap for _, cell in cells for gap in cell.gaps)))
            cases = [(m, limit, limit.value - levels[m][i]) for m, cell in cells for limit in cell.limits]
            for metric, limit, margin in cases:
                each[i][metric] = min(each[i].get(metric, (math.inf, math.inf)), (limit.value, margin))
            if cases:
                metric, limit, margin = min(cases, key=lambda case: _headroom(case[0], case[1].value, case[2]))
                verdicts.metric[i], verdicts.rule[i] = metric, limit.rule
                verdicts.limit[i], verdicts.margin[i] = limit.value, margin
                may_span_bands = farthest is not None and self.varies
                if may_span_bands and len({case[1].value for case in cases if case[0] == metric}) > 1:
                    notes.append("the strictest limit at any distance that the work reaches is used")
            elif not doubts[i]:
                notes.append(self._why_none(kind))
            verdicts.notes.append(notes)
        return verdicts

    def _why_none(self, kind: int) -> str:
        """The note for a kind of receiver that was found to have no limit."""
        if any(cell.limits for rows in self._found.values() for cell in rows[kind]):
            return "no limit applies at this distance"
        return f"no limit applies to the use '{self._uses[kind]}'" if self.rules else "no limit is set"


def stated_confidence(rules: Sequence[Rule], metrics: Sequence[str]) -> float:
    """The share of blasts that must meet a criterion, as a confidence; 50 if it states none."""
    return max((100 - rule.percent for rule in rules if rule.metric in metrics and rule.percent), default=50.0)
