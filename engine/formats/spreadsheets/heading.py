"""Which of a table's first rows are its header."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from ...tables.cells import Cell, Row, at, filled, holds_values, is_value, text_of
from ...tables.headers import UNITS, quantities_named, split_unit
from ...tables.size_limits import LONGEST_VALUE
from ...tables.values import is_missing
from ...tables.vocabulary import OCTAVE_BANDS, QUANTITIES, squash

PREAMBLE_ROWS = 60
SAMPLE_ROWS = 200
_MOST_ABOVE, _MOST_BELOW = 2, 3
_BANDS = {*OCTAVE_BANDS.values(), "31,5"}
_PATTERN = re.compile(r"(?i)(?:d+|m+|y+|h+|s+)(?:[-/.: ](?:d+|m+|y+|h+|s+))+|utc|gmt|local|°|%|'|\"")
_SECOND_LINES = {"peak", "max", "maximum", "value", "level", "total", "limit", "predicted", "measured", "design"}


def name_in(cell: Cell) -> str:
    """A header cell's text, without any # that marks its line as a comment."""
    return text_of(cell).lstrip("#").strip()


def unit_text(cell: Cell) -> str:
    """The unit that a cell holds, if it holds nothing else. A pattern such as hh:mm counts as one."""
    text = text_of(cell)
    if not isinstance(cell, str) or len(text) > 30 or is_missing(text):
        return ""
    outside, inside = split_unit(text)
    if inside and not outside:
        return inside
    slashed = re.fullmatch(r"[^\W\d_]{1,6}/(?:s|sec|d|day)", text)
    return text if squash(text) in UNITS or _PATTERN.fullmatch(text) or slashed else ""


def _values(row: Row) -> list[Cell]:
    """The cells that are data, and so neither units such as 1/m nor the octave bands that head a spectrum."""
    values = [cell for cell in row if is_value(cell) and not unit_text(cell)]
    bands = [re.sub(r"(?i)\s?hz|\.0$", "", split_unit(text_of(cell)[:30])[0]) for cell in values[:50]]
    return [] if len(_BANDS.intersection(bands)) >= 5 else values


def credit(row: Row) -> int:
    """How many quantities a row names; none if it is data that happens to hold a word such as North or Plant."""
    texts = {
        name_in(cell) for cell in row if isinstance(cell, str) and len(cell) < LONGEST_VALUE and not is_value(cell)
    }
    known = sum(bool(quantities_named(text)) for text in texts if not text.endswith(":"))
    return known if known and known > 2 * len(_values(row)) else 0


def main_row(rows: Sequence[Row]) -> int:
    """The first full-width row, unless another near the top names more quantities."""
    usual = Counter(map(len, rows[:SAMPLE_ROWS])).most_common(1)[0][0]
    merits = [(credit(row), len(row) >= usual and not _is_title(row)) for row in rows[:PREAMBLE_ROWS]]
    return merits.index(max(merits))


def _is_title(row: Row) -> bool:
    """Whether a row is one text from the first column on, perhaps merged across the rest."""
    return filled(at(row, 0)) and len({text_of(cell) for cell in row} - {""}) == 1


def first_row(rows: Sequence[Row], lines: Sequence[int], main: int) -> int:
    """Where the header starts: names of groups may sit directly above its main row."""
    first = main
    while first > max(main - _MOST_ABOVE, 0) and lines[first - 1] == lines[first] - 1:
        row = rows[first - 1]
        spanning = 1 < len(row) < len(rows[main]) and row[0] == row[-1]
        remark = text_of(at(row, 0)).startswith("#") or text_of(at(row, 0)).endswith(":")
        if _values(row) or remark or (_is_title(row) and not spanning):
            break
        first -= 1
    return first


def last_row(rows: Sequence[Row], main: int) -> int:
    """Where the header ends: the rest of its names, and their units, may sit under its main row."""
    last = main
    for index in range(main + 1, min(main + 1 + _MOST_BELOW, len(rows))):
        row, below = rows[index], rows[index + 1 : index + 1 + PREAMBLE_ROWS]
        if _is_own_units(row, rows[main], below):
            last = index
        elif _values(row):
            break
        elif _continues(row, rows[main], below):
            last = index
    return last


def _is_own_units(row: Row, names: Row, below: Sequence[Row]) -> bool:
    """Whether a row gives the unit of a quantity named above it. A layer's computed fields may put numbers in it."""
    own = [
        column
        for column, (name, cell) in enumerate(zip(names, row))
        if (unit := squash(unit_text(cell)))
        and any(unit in QUANTITIES[q].units for q in quantities_named(name_in(name)))
    ]
    if not own or any(isinstance(cell, str) for cell in _values(row)):
        return False
    return not below or any(holds_values(below, column) for column in own)


def _continues(row: Row, names: Row, below: Sequence[Row]) -> bool:
    """Whether a row with no data has, over a column of numbers, a word that belongs in a header."""
    data = [later for later in below if any(map(is_value, later))]
    for column, cell in enumerate(row):
        text, above = name_in(cell), name_in(at(names, column))
        if not text or is_missing(text):
            continue
        wordy = unit_text(cell) or squash(split_unit(text)[1]) in UNITS or squash(text) in _SECOND_LINES
        named = quantities_named(text) or (squash(text) and quantities_named(f"{above} {text}"))
        if (wordy or named) and holds_values(data, column):
            return True
    return False
