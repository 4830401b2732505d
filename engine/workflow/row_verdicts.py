"""The verdicts in a row of results: how each metric's is written down, and what they all come to."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

from ..arrays import Column
from ..assessment.limits import Verdicts, overall
from ..report.findings import VERDICT_WORDS
from ..tables.fields import PREFIXES
from ..tables.levels import LEVELS, ResultLevel

_ENTRY = re.compile(r"(\w+) (\d[\d.e+-]*): (over|within|not judged)")

Results = Mapping[str, Any]  # result fields by name, each with a value or None for every row


def by_metric(verdicts: Verdicts) -> list[str | None]:
    """Each receiver's limit and verdict in every metric that has a limit, as in "GBN 85: within; PPV 15: over"."""
    found = []
    for row, cases in enumerate(verdicts.by_metric):
        flags = verdicts.flags([margin for _, margin in cases.values()], [row] * len(cases))
        entries = (
            f"{metric} {limit:.7g}: {VERDICT_WORDS[flag]}" for (metric, (limit, _)), flag in zip(cases.items(), flags)
        )
        found.append("; ".join(entries) or None)
    return found


def flag_in(results: Results, prefix: str, row: int) -> int | None:
    """A prediction's verdict on one receiver, in whichever metric has the least margin."""
    flag = results[f"{prefix}_exceed"][row]
    return None if flag is None else int(flag)


def verdict_in(results: Results, level: ResultLevel, row: int) -> tuple[int | None, float]:
    """A receiver's verdict and limit for one level. Results from before 1.2 tell only of the least margin's metric."""
    prefix = level.prefix
    if f"{prefix}_limits" in results:
        for metric, limit, word in _ENTRY.findall(results[f"{prefix}_limits"][row] or ""):
            if metric == level.limited_in:
                return next(flag for flag in VERDICT_WORDS if VERDICT_WORDS[flag] == word), float(limit)
        return None, math.nan
    if f"{prefix}_metric" in results and results[f"{prefix}_metric"][row] != level.limited_in:
        return None, math.nan
    limit = results[f"{prefix}_limit"][row] if f"{prefix}_limit" in results else None
    return flag_in(results, prefix, row), math.nan if limit is None else limit


def breaches(results: Results, row: int, but: ResultLevel | None = None) -> list[str]:
    """Every effect for which a receiver is over its limit, with its level, `but` one."""
    found = []
    for level in LEVELS.values():
        held = level.field in results and f"{level.prefix}_exceed" in results
        if held and level != but and verdict_in(results, level, row)[0] == 1:
            value = results[level.field][row]
            found.append(level.effect if value is None else f"{level.effect} {level.with_unit(value)}")
    return found


def dropped_breaches(before: Results, after: Results) -> list[int]:
    """The rows that were over for a level on which the results that replace theirs give no verdict."""
    rows: set[int] = set()
    for level in LEVELS.values():
        if level.field in before and f"{level.prefix}_limits" in after:
            over = (row for row in range(len(before[level.field])) if verdict_in(before, level, row)[0] == 1)
            rows.update(row for row in over if verdict_in(after, level, row)[0] is None)
    return sorted(rows)


def combined_verdicts(results: Results) -> dict[str, Column]:
    """One verdict for each row, from every prediction that it holds, and what it is over for."""
    held = [prefix for prefix in PREFIXES if f"{prefix}_exceed" in results]
    rows = range(len(results[f"{held[0]}_exceed"]))
    flags = [overall(flag_in(results, prefix, row) for prefix in held) for row in rows]
    over_for = [breaches(results, row) if flag else [] for row, flag in zip(rows, flags)]
    reasons = ["; ".join(effects) or None for effects in over_for]
    return {"any_exceed": flags, "any_over": reasons}
