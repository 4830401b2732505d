"""What a cell or a header is, judged by its looks alone."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from datetime import date, time
from typing import Union

from ..errors import InputError
from .values import is_missing, parse_number, tidy

Cell = Union[str, int, float, bool, date, time, None]
Row = Sequence[Cell]
Rows = list[tuple[int, list[Cell]]]  # each with the number of its line
EVIDENCE_ROWS = 2000  # the most that are looked at to tell what a column holds, or which decimal mark it uses

_VALUE = re.compile(r"[<>≤≥=~'\s]{0,4}[+−-]?[.,]?\d|[A-Za-z]{3,9}\.?,? (?:\d\d?\w{0,2},? \d{4}|\d\d? \w{3,9} \d{4})")
_ERROR = re.compile(r"#(?:DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|#{2,})|Err:\d{3}")


class Header(str):
    """A header made from several cells. A user may choose its column by any of the `others`."""

    others: tuple[str, ...] = ()

    @classmethod
    def of(cls, name: str, others: Iterable[str]) -> Header:
        header = cls(name)
        header.others = tuple(others)
        return header


def filled(cell: Cell) -> bool:
    """Whether a cell has anything in it. A word for nothing, such as n/a, counts here, though it `is_missing`."""
    return tidy(cell) != "" if isinstance(cell, str) else not is_missing(cell)


def text_of(cell: Cell) -> str:
    """A cell as trimmed text, which is empty if the cell is."""
    return tidy(cell) if filled(cell) else ""


def trimmed(cells: list[Cell]) -> list[Cell]:
    """A row without its empty tail."""
    end = len(cells)
    while end and (cells[end - 1] in ("", None) or not filled(cells[end - 1])):
        end -= 1
    return cells if end == len(cells) else cells[:end]


def at(row: Row, column: int) -> Cell:
    """A row's cell, or None past its end."""
    return row[column] if column < len(row) else None


def is_value(cell: Cell) -> bool:
    """Whether a cell starts as a number, a date or a time does."""
    return bool(_VALUE.match(cell)) if isinstance(cell, str) else not is_missing(cell)


def is_error(cell: object) -> bool:
    """Whether a cell is a spreadsheet's way of saying that its formula failed."""
    return isinstance(cell, str) and cell.startswith(("#", "Err:")) and bool(_ERROR.fullmatch(cell))


def holds_values(rows: Iterable[Row], column: int) -> bool:
    """Whether at least half of what a column holds is numbers, dates or times."""
    kinds = [is_value(at(row, column)) for row in rows if not is_missing(at(row, column))]
    return bool(kinds) and 2 * sum(kinds) >= len(kinds)


def rough_number(cell: Cell, marks: Iterable[str] = ()) -> tuple[float, str] | None:
    """A cell's number and unit, as evidence about its column: never as a reading."""
    try:
        return parse_number(cell, set(marks) or {"."})
    except InputError:
        return None
