"""One word for a whole log."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import listing
from .compliance import Audit, Log
from .criteria import Rule


@dataclass(frozen=True)
class LogVerdict:
    """Whether a whole log complies.

    `failing` names the monitors that broke a rule, and `doubts` says what was left unread or unjudged.

    `proviso` is a sentence that a pass comes with.
    """

    failing: Sequence[str]
    doubts: Sequence[str]
    metrics: Sequence[str]
    proviso: str = ""

    @classmethod
    def of(cls, audit: Audit, doubts: Sequence[str] = (), proviso: str = "") -> LogVerdict:
        """An audit's verdict. Its unjudged readings become doubts, before those that are given."""
        reasons: dict[str, list[str]] = {}
        for monitor, gaps in zip(audit.log.monitors, audit.unjudged):
            for gap in gaps:
                reasons.setdefault(gap, []).append(monitor)
        own = [f"{len(at)} reading(s) at {listing(sorted(set(at)))} not judged: {why}" for why, at in reasons.items()]
        failing = sorted({check.monitor for check in audit.checks if not check.complies})
        return cls(failing, [*own, *doubts], list(dict.fromkeys(check.metric for check in audit.checks)), proviso)

    @property
    def word(self) -> str:
        """One of "fails", "incomplete" and "complies". A log with doubts can fail, but never comply."""
        if self.failing:
            return "fails"
        return "incomplete" if self.doubts else "complies"

    @property
    def headline(self) -> str:
        """The verdict and its reasons, in sentences."""
        why = "; ".join(self.doubts)
        if self.failing:
            text = f"The log does not comply, at: {', '.join(self.failing)}."
            return f"{text} Also, {why}." if why else text
        if self.doubts:
            return f"The check is incomplete: {why}. No breach was found in what was judged."
        return f"The log complies at every monitor, in {' and '.join(self.metrics)}. {self.proviso}".strip()


def repeats(log: Log) -> list[int]:
    """The rows that have an earlier row's monitor, moment and readings."""
    readings = np.nan_to_num(np.array(list(log.readings.values())).T).tolist()
    first: dict[object, int] = {}
    keys = zip(log.monitors, log.moments, map(tuple, readings))
    return [row for row, key in enumerate(keys) if first.setdefault(key, row) != row]


def failing_without(log: Log, rules: Sequence[Rule], rows: Sequence[int]) -> set[str]:
    """The monitors that would fail if these rows did not swell their counts of blasts."""
    dropped = np.isin(np.arange(len(log.moments)), rows)
    rest = replace(log, readings={metric: np.where(dropped, np.nan, v) for metric, v in log.readings.items()})
    return {check.monitor for check in Audit(rest, rules).checks if not check.complies}
