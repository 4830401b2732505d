"""Limits as data: the built-in table and users' own, read alike. Free of numpy, so that dialogs can list them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ..errors import InputError
from ..formats.table_files import read_table
from ..tables.table import Table
from ..tables.vocabulary import METRICS, PERIODS, USES, WILDLIFE, YES_NO, match_word, squash


@dataclass(frozen=True)
class Rule:
    """One limit. From `freq_min` to `freq_max` it runs linearly to `limit_end`; `dist_min` is exclusive.

    Up to `percent` of blasts in `months` may exceed it, but none may exceed `ceiling`. `events` applies
    BS 6472-2's factor F.
    """

    criterion: str
    uses: tuple[str, ...]
    metric: str
    limit: float
    limit_end: float | None = None
    period: str | None = None
    freq_min: float = 0.0
    freq_max: float = math.inf
    dist_min: float = 0.0
    dist_max: float = math.inf
    ceiling: float | None = None
    percent: float = 0.0
    months: int = 12
    events: bool = False
    source: str = ""
    basis: str = ""

    def serves(self, use: str) -> bool:
        """Whether the rule is for a use. One for "any" use does not cover wildlife."""
        return use in self.uses or ("any" in self.uses and use not in WILDLIFE)

    def value(self, frequency: float | None) -> float | None:
        """The limit at a frequency, None outside its range, and its lowest if the frequency is unknown."""
        end = self.limit if self.limit_end is None else self.limit_end
        if frequency is None:
            return min(self.limit, end)
        if not self.freq_min <= frequency <= self.freq_max:
            return None
        return self.limit + (end - self.limit) * (frequency - self.freq_min) / (self.freq_max - self.freq_min)


def read_rules(table: Table) -> list[Rule]:
    """The rules in a table of limits."""
    columns = {
        "criterion": table.texts("criterion", "own table"),
        "uses": [_uses(text or "any") for text in table.texts("use")],
        "metric": table.words("metric", METRICS, required=True),
        "limit": table.numbers("limit", required=True),
        "limit_end": table.numbers("limit_end"),
        "period": [None if p == "any" else p for p in table.words("period", {**PERIODS, "any": ("any time", "all")})],
        "freq_min": table.numbers("freq_min", 0.0),
        "freq_max": table.numbers("freq_max", math.inf),
        "dist_min": table.numbers("dist_min", 0.0),
        "dist_max": table.numbers("dist_max", math.inf),
        "ceiling": table.numbers("ceiling"),
        "percent": table.numbers("percent", 0.0),
        "months": table.whole_numbers("months", Rule.months),
        "events": [word == "yes" for word in table.words("events", YES_NO)],
        "source": table.texts("source", table.title),
        "basis": table.texts("basis", "the user's"),
    }
    rules = [Rule(**dict(zip(columns, row))) for row in zip(*columns.values())]
    for row, rule in enumerate(rules):
        if rule.freq_min >= rule.freq_max or rule.dist_min >= rule.dist_max:
            raise table.error(row, None, "a range's minimum is not below its maximum. Swap or correct them.")
        if rule.limit_end is not None and math.isinf(rule.freq_max):
            raise table.error(row, "limit_end", "it needs a freq_max to run to. Add one.")
        if rule.ceiling is not None and rule.ceiling < rule.limit:
            raise table.error(row, "ceiling", "it is under the limit. Raise it, or leave it empty.")
    return rules


def _uses(text: str) -> tuple[str, ...]:
    """The uses in a list with commas or semicolons between; spaces will do between standard ones."""
    found = []
    for item in filter(str.strip, re.split("[,;]", text)):
        listed = not match_word(item, USES) and all(match_word(word, USES) for word in item.split())
        found += [normal_use(word) for word in (item.split() if listed else [item])]
    return tuple(found)


def normal_use(text: str) -> str:
    """A use by its standard name, or as a bare word if it is the user's own."""
    return match_word(text, USES) or squash(text)


@lru_cache(maxsize=1)
def built_in() -> tuple[Rule, ...]:
    """The rules of every published criterion, from criteria.csv."""
    return tuple(read_rules(read_table(str(Path(__file__).with_name("criteria.csv")))))


def names(metrics: Sequence[str]) -> list[str]:
    """The built-in criteria that limit any of these metrics."""
    return list(dict.fromkeys(rule.criterion for rule in built_in() if rule.metric in metrics))


def criterion(name: str) -> list[Rule]:
    """The rules of a built-in criterion; none for "none". Raises InputError for an unknown name."""
    rules = [rule for rule in built_in() if rule.criterion == name]
    if not rules and name != "none":
        raise InputError(f"The criterion '{name}' is unknown. Use one of: {', '.join(names(list(METRICS)))}.")
    return rules


def beyond_airblast(name: str) -> list[Rule]:
    """The limits that a criterion leaves out as the second one, for airblast.

    ANZEC was released with airblast limits alone, and is paired with others for those. The rest always brought theirs.
    """
    return [rule for rule in criterion(name) if name == "ANZEC" and rule.metric == "PPV"]
