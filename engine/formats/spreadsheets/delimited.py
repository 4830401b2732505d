"""Delimited text as rows of cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from ...errors import InputError
from ...tables import size_limits as limits
from ...tables.cells import Cell, Rows, trimmed
from ...tasks import checkpoint
from .heading import PREAMBLE_ROWS, credit

DELIMITERS = ("\t", ";", "|", ",")
_SAMPLE = 50_000  # characters from which the delimiter is told


def split_text(text: str, title: str) -> tuple[Rows, dict[int, int]]:
    """The rows that hold anything, and by line how many cells each had before its empty tail was cut."""
    text = re.sub(r'(?i)\A"?sep=.[^\r\n]*', "", text.rstrip("\x1a").replace("\0", ""))
    limits.check_shape(max(text.count("\n"), text.count("\r")), 0, title)
    # The limit is the whole process's, so it is only ever raised. Ours is checked with the line's number.
    csv.field_size_limit(max(csv.field_size_limit(), limits.MOST_BYTES))
    delimiter = max(DELIMITERS, key=lambda delimiter: _merit(text[:_SAMPLE], delimiter))
    rows = []
    widths = {}
    widest = 0
    spanning = False
    for first, last, raw in _records(text, delimiter):
        checkpoint()
        cells = trimmed(raw)
        spanning = spanning or last > first or (bool(raw) and "\n" in str(raw[-1]))
        if cells:
            rows.append((first, cells))
            widths[first] = len(raw)
            widest = max(widest, len(cells))
            if widest > limits.MOST_COLUMNS or widest * len(rows) > limits.MOST_CELLS:
                limits.check_shape(len(rows), widest, title)
    if spanning:
        _check_quotes(text, delimiter, title)
    if len(text) > limits.LONGEST_CELL:
        for line, cells in rows:
            limits.check_length(max(map(len, map(str, cells))), f"{title}, line {line},")
    return rows, widths


def _records(text: str, delimiter: str, strict: bool = False) -> Iterator[tuple[int, int, list[Cell]]]:
    """Each record's first line, last line and cells."""
    source = io.StringIO(text, newline="")
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=strict)
    last = 0
    for cells in reader:
        first, last = last + 1, reader.line_num
        yield first, last, list(cells)


def _merit(sample: str, delimiter: str) -> tuple[int, int]:
    """How well a delimiter splits text: how many quantities its best row names, and then that row's width."""
    rows = islice(filter(None, (trimmed(cells) for _, _, cells in _records(sample, delimiter))), PREAMBLE_ROWS)
    return max(((credit(cells[:200]), len(cells)) for cells in rows), default=(0, 0))


def _check_quotes(text: str, delimiter: str, title: str) -> None:
    """An unclosed quote would swallow the rows after it."""
    line = 1
    try:
        for _, last, _ in _records(text, delimiter, strict=True):
            line = last + 1
    except csv.Error as error:
        raise InputError(
            f"{title}, line {line}: it cannot be read as CSV ({error}). Check that every quote is closed.", "file"
        ) from error
