"""Rows of totals, averages and remarks, which are about a table's data and no part of it."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Iterator, Sequence

from ...tables.cells import Row, at, filled, holds_values, is_value, rough_number, text_of
from ...tables.values import decimal_marks, is_missing
from ...tables.vocabulary import squash

SUMMARY_WORDS = ("total", "totals", "grandtotal", "subtotal", "sum", "average", "mean", "合计", "合計")
_STATISTICS: dict[str, Callable[[list[float]], float]] = {
    **dict.fromkeys(SUMMARY_WORDS, sum),
    **dict.fromkeys(("average", "mean", "avg"), lambda values: sum(values) / len(values)),
    **dict.fromkeys(("max", "maximum"), max),
    **dict.fromkeys(("min", "minimum"), min),
    "median": statistics.median,
}
_INITIALS = frozenset(letter for word in _STATISTICS for letter in (word[0], word[0].upper()))
_MOST_AT_END = 10
_SAMPLE = 50


def _label(row: Row) -> tuple[int, str] | None:
    """The column and word of a row whose first cell is one such as Total."""
    for column, cell in enumerate(row):
        if filled(cell):
            wordy = isinstance(cell, str) and len(cell) < 20 and cell.lstrip()[0] in _INITIALS
            return (column, squash(str(cell))) if wordy and squash(str(cell)) in _STATISTICS else None
    return None


def summaries(rows: Sequence[Row]) -> Iterator[tuple[int, bool]]:
    """Each row labelled as a summary, and whether it is one, rather than a place called Total."""
    labels = {index: label for index, row in enumerate(rows) if (label := _label(row))}
    end = len(rows)
    while end - 1 in labels and len(rows) - end < _MOST_AT_END:
        end -= 1
    data = [row for index, row in enumerate(rows) if index not in labels] if labels else []
    section: Sequence[Row] = data
    start = 0
    for index, (column, word) in labels.items():
        if index > start:
            section = rows[start:index]
        blocks = [section] if index > start or index >= end else []
        start = index + 1
        if index >= end:
            yield index, _is_summary(rows[index], column, word, [data, *blocks])
        elif _STATISTICS[word] is sum and blocks and _is_summary(rows[index], column, word, blocks):
            yield index, True


def _is_summary(row: Row, label: int, word: str, blocks: list[Sequence[Row]]) -> bool:
    """Whether a row with `word` in its column `label` is a summary.

    It is if that column otherwise holds values, if nothing follows the word, or if its numbers are that statistic of
    one of the `blocks` of rows.
    """
    if not blocks[0]:
        return False
    if holds_values(blocks[0][:_SAMPLE], label) or all(map(is_missing, row[label + 1 :])):
        return True
    statistic = _STATISTICS[word]
    for block in blocks:
        verdicts = [_agrees(row, block, column, statistic) for column, cell in enumerate(row) if is_value(cell)]
        agreed = any(verdicts) if statistic is sum else all(verdicts)
        if verdicts and agreed:
            return True
    return False


def _agrees(row: Row, block: Sequence[Row], column: int, statistic: Callable[[list[float]], float]) -> bool:
    """Whether a row's number in a column is the `statistic` of the block's, but for rounding."""
    cells = [cell for other in (*block, row) if not is_missing(cell := at(other, column))]
    marks = decimal_marks(cells)
    numbers = [rough_number(cell, marks) for cell in cells]
    if len(numbers) < 3 or not numbers[-1] or not numbers[-1][0] or numbers[-1][1][:1] in (":", "/"):
        return False
    values = [number[0] for number in numbers[:-1] if number]
    if len(values) < 2:
        return False
    # Coordinates are all within 1% of their mean, so other statistics must be close beside the column's own spread.
    tolerance = 0.01 * (abs(sum(values)) if statistic is sum else max(values) - min(values))
    return math.isclose(numbers[-1][0], statistic(values), abs_tol=tolerance)


def remarks(rows: Sequence[Row]) -> list[int]:
    """The last rows, if each is only some words in a column of numbers or dates."""
    found: list[int] = []
    for index in reversed(range(max(len(rows) - _MOST_AT_END, 1), len(rows))):
        texts = {text_of(cell) for cell in rows[index]} - {""}
        first = at(rows[index], 0)
        if len(texts) != 1 or is_missing(first) or is_value(first) or not holds_values(rows[: min(index, _SAMPLE)], 0):
            break
        found.append(index)
    return found[::-1]
