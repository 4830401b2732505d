"""One sheet of a workbook, as a grid of cells."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from ...tables import size_limits as limits
from ...tables.cells import Cell, Rows, at, filled


class Merge(NamedTuple):
    """A range, with its ends included. Rows count from 1, and columns from 0."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Sheet:
    """A sheet's `cells` by their row's number, from 1, and what else bears on reading them."""

    title: str
    cells: dict[int, list[Cell]] = field(default_factory=dict)
    width: int = 0
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    unstored: list[tuple[int, int]] = field(default_factory=list)  # formulas that were never calculated

    def put(self, row: int, column: int, value: Cell) -> None:
        """Store a cell unless it is empty. A sheet that grows past the size limits is refused."""
        if not filled(value):
            return
        if column >= self.width or row not in self.cells:
            self.width = max(self.width, column + 1)
            height = len(self.cells) if row in self.cells else len(self.cells) + 1
            limits.check_shape(height, self.width, self.title)
        cells = self.cells.setdefault(row, [])
        cells.extend([None] * (column + 1 - len(cells)))
        cells[column] = value

    def hide_columns(self, first: int, count: int) -> None:
        if len(self.hidden_columns) < limits.MOST_COLUMNS:
            self.hidden_columns.update(range(max(first, 0), min(first + count, limits.MOST_COLUMNS)))

    def rows(self) -> Rows:
        """The rows that hold anything, with a merged cell's value in every cell that it covers.

        A row with nothing of its own stays out: it is only the lower half of a tall one.
        """
        numbers = sorted(self.cells)
        spans = [
            (
                merge,
                bisect_left(numbers, merge.top),
                bisect_right(numbers, merge.bottom),
                min(merge.right + 1, self.width),
            )
            for merge in self.merges
            if merge.top in self.cells and merge.left < min(merge.right + 1, self.width)
        ]
        covered = sum(max(last - first, 0) * (end - merge.left) for merge, first, last, end in spans)
        limits.check(covered, len(numbers) * self.width, "merged cells", self.title, "They overlap: save it again.")
        for merge, first, last, end in spans:
            value = at(self.cells[merge.top], merge.left)
            for number in numbers[first:last]:
                cells = self.cells[number]
                cells.extend([None] * (end - len(cells)))
                cells[merge.left : end] = [value] * (end - merge.left)
        return [(number, self.cells[number]) for number in numbers]


class Book(Protocol):
    """A workbook, in either format."""

    visible: dict[str, bool]  # by each sheet's name, in order

    def sheet(self, name: str, most_rows: int | None = None) -> Sheet:
        """A sheet, or about its first `most_rows` rows."""


def column_letters(column: int) -> str:
    """A column's name in a spreadsheet: A for 0, and AA for 26."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
