"""Limits in words, for the dialogs and the reports alike."""

from __future__ import annotations

import math

from ..tables.display_units import METRIC, Units
from .criteria import Rule, criterion


def unit_of(metric: str) -> str:
    return {"PPV": "mm/s", "GBN": "dB(A)"}.get(metric, metric)


def describe_limit(rule: Rule, units: Units = METRIC) -> str:
    """A rule in a few words: its value, and any period, ranges, share of blasts and ceiling."""

    def number(value: float, unit: str = unit_of(rule.metric)) -> str:
        figures = 4 if units.us else 6
        rounded = float(f"{value * units.of(unit).factor:.{figures}g}")
        return f"{rounded:g}"

    values = " to ".join(map(number, filter(None, (rule.limit, rule.limit_end))))
    parts = [f"{values} {units.of(unit_of(rule.metric)).name}", rule.period]
    for low, high, what in ((rule.freq_min, rule.freq_max, "Hz"), (rule.dist_min, rule.dist_max, "m")):
        if low or high < math.inf:
            span = f"over {number(low, what)}" if high == math.inf else f"{number(low, what)} to {number(high, what)}"
            parts.append(f"{span} {units.of(what).name}")
    if rule.percent:
        parts.append(f"for {100 - rule.percent:g}% of blasts in {rule.months} months")
    if rule.ceiling:
        parts.append(f"never over {number(rule.ceiling)}")
    return ", ".join(filter(None, parts))


def describe_criterion(name: str) -> list[str]:
    """A line for each group of uses, with its limits."""
    limits: dict[tuple[str, ...], list[str]] = {}
    for rule in criterion(name):
        limits.setdefault(rule.uses, []).append(describe_limit(rule))
    return [
        f"{', '.join(uses).capitalize().replace('Any', 'Any use')}: {'; '.join(some)}" for uses, some in limits.items()
    ]
