"""One name for each column, from a header of several rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ...tables.cells import Header, Row, at, is_value
from ...tables.columns import READINGS
from ...tables.formula_guard import unguard
from ...tables.headers import UNITS, match_header, quantities_named, split_unit
from ...tables.values import is_missing
from ...tables.vocabulary import QUANTITIES, squash
from .heading import name_in, unit_text

_OTHER_READING = re.compile(r"(?i)limit|criteri|allow|permi|predict|estimat|trigger|freq|accel|displac|time of")
# Words above a name that make it another quantity: Tran under Frequency is not a velocity.
_CHANGED_BY = {
    **dict.fromkeys(READINGS, _OTHER_READING),
    "charge": re.compile(r"(?i)^total$|allow|limit"),
    "distance": re.compile(r"(?i)scaled"),
    "depth": re.compile(r"(?i)^(hole|drill)"),
    "height": re.compile(r"(?i)^(bench|face)"),
}
_NEUTRAL = {"peak", "max", "maximum", "value", "level", "measured"}


@dataclass
class _Stack:
    """A column's header cells from the top down, and which of them was in the main row or is the first below it."""

    words: list[str]
    main_word: int
    unit: str
    group_unit: str

    def spelt(self, start: int, end: int | None = None) -> str:
        """The header that the words from `start` to `end` make, with any unit in brackets."""
        name = " ".join(self.words[start:end])
        unit = self.unit or (self.group_unit if self._takes_group_unit(name) else "")
        return f"{name} ({unit})" if name and unit else name

    def _takes_group_unit(self, name: str) -> bool:
        """Whether the unit over a group of columns suits the one of this name, which must state none itself."""
        key = squash(self.group_unit)
        names = quantities_named(f"{name} ({self.group_unit})")
        if any(match.unit for q in quantities_named(name) if (match := match_header(name, q))):
            return False
        if key not in UNITS:
            return "/" in self.group_unit
        return not names or any(key in QUANTITIES[q].units for q in names)

    def shortest(self) -> str:
        """The name without any words that only group it with others, or only repeat what it means."""
        ends = [len(self.words)]
        while ends[-1] > 1 and squash(self.words[ends[-1] - 1]) in _NEUTRAL:
            ends.append(ends[-1] - 1)
        for end in ends:
            for start in range(end):
                names = quantities_named(self.spelt(start, end))
                dropped = " ".join(self.words[:start])
                if any(q in _CHANGED_BY and _CHANGED_BY[q].search(dropped) for q in names):
                    return self.spelt(0)
                if names:
                    return self.spelt(start, end)
        return self.spelt(self.main_word)


def column_names(block: Sequence[Row], main: int, width: int) -> list[str]:
    """The names that the rows of a header give, where `main` is the row that names the most quantities."""
    texts = [[unguard(name_in(at(row, column))) for column in range(width)] for row in block]
    if len(block) == 1:
        return texts[0]
    for level, row in enumerate(texts):
        for column, text in enumerate(row):
            if level != main and (is_missing(text) or (is_value(at(block[level], column)) and _is_units(row))):
                row[column] = unit_text(text)
    units = [level != main and _is_units(row) for level, row in enumerate(texts)]
    _spread([row for row, is_units in zip(texts, units) if not is_units])
    stacks = [_stack([row[column] for row in texts], main, units) for column in range(width)]
    names = [stack.shortest() for stack in stacks]
    counts = Counter(map(squash, names))
    return [
        Header.of(name if counts[squash(name)] == 1 else stack.spelt(0), [row[column] for row in texts])
        for column, (name, stack) in enumerate(zip(names, stacks))
    ]


def _is_units(row: Sequence[str]) -> bool:
    """Whether a row is mostly units, so that its other cells must be units that we do not know."""
    units = [unit for unit in map(unit_text, row) if unit]
    others = [text for text in row if not unit_text(text) and not is_missing(text) and not is_value(text)]
    axes = len({"l", "t", "v"} & {squash(text) for text in row}) > 1
    return bool(units) and not axes and len(units) >= len(others) and not any(map(quantities_named, others))


def _spread(rows: list[list[str]]) -> None:
    """Carry a group's name over the columns to its right, as it was before its merged cell was saved as text."""
    for upper, lower in reversed(list(zip(rows, rows[1:]))):
        for column in range(1, len(upper)):
            if not upper[column] and lower[column] and lower[column - 1] and not unit_text(upper[column - 1]):
                upper[column] = upper[column - 1]


def _stack(texts: list[str], main: int, unit_rows: list[bool]) -> _Stack:
    """One column's header cells, sorted into its words, its own unit and its group's."""
    stack = _Stack([], 0, "", "")
    for level, text in enumerate(texts):
        word, unit = _word_and_unit(text, unit_rows[level], level == main)
        if word and squash(word) not in map(squash, stack.words):
            stack.words.append(word)
        if level <= main and word:
            stack.main_word = len(stack.words) - 1
        if unit and not unit_rows[level] and any(texts[level + 1 :]) and texts[level + 1] != text:
            stack.group_unit = unit
        elif unit and stack.unit and squash(unit) != squash(stack.unit):
            stack.unit = f"{stack.unit} or {unit}"
        elif unit:
            stack.unit = unit
    if not texts[main]:
        stack.main_word = 0
    return stack


def _word_and_unit(text: str, in_unit_row: bool, in_main_row: bool) -> tuple[str, str]:
    if in_unit_row:
        if squash(text) in ("unit", "units"):  # the row's own label
            return "", ""
        return "", unit_text(text) or text
    if not in_main_row and len(text) > 1 and unit_text(text) and not quantities_named(text):
        return "", unit_text(text)
    name, inside = split_unit(text)
    return (name, inside) if len(name) > 2 and (squash(inside) in UNITS or "/" in inside) else (text, "")
