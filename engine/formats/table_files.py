"""CSV and spreadsheet files, whatever their encoding, delimiter and preamble."""

from __future__ import annotations

import os
from pathlib import Path

from ..errors import InputError
from ..tables import size_limits as limits
from ..tables.cells import Header, Row, Rows, at, filled
from ..tables.table import Table, Warn
from .spreadsheets.delimited import split_text
from .spreadsheets.encoding import decode
from .spreadsheets.heading import PREAMBLE_ROWS, main_row
from .spreadsheets.layout import CellGrid, Layout, arrange, unguarded
from .spreadsheets.summary_rows import SUMMARY_WORDS
from .spreadsheets.workbook import read_workbook

__all__ = [
    "OLD_SHEET_SUFFIX",
    "PREAMBLE_ROWS",
    "SHEET_SUFFIXES",
    "SUMMARY_WORDS",
    "TEXT_SUFFIXES",
    "Rows",
    "decode",
    "is_table_file",
    "read_table",
]

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
SHEET_SUFFIXES = (".xlsx", ".xlsm", ".ods")
OLD_SHEET_SUFFIX = ".xls"
ZIP_START = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # the start of an .xls, or of a workbook with a password


def is_table_file(path: str) -> bool:
    """Whether `read_table` is to read a file or refuse it. GDAL opens an .xls, but drops the units in its formats."""
    return path.lower().endswith((*TEXT_SUFFIXES, *SHEET_SUFFIXES, OLD_SHEET_SUFFIX)) and os.path.isfile(path)


def read_table(path: str, sheet: str = "", encoding: str = "", warn: Warn = lambda message: None) -> Table:
    """The table in a file. Rows are labelled by their line, and empty ones are skipped."""
    title = f"'{Path(path).name}'"
    rows, widths = read_rows(path, sheet, encoding, title, warn)
    if not rows:
        raise InputError(f"{title} is empty. Give it a header and at least one row.", "empty")
    return as_table(rows, widths, main_row([cells for _, cells in rows]), title, warn)


def read_rows(path: str, sheet: str, encoding: str, title: str, warn: Warn) -> tuple[Rows, dict[int, int]]:
    """A file's rows that hold anything, and by line how many cells each had. A workbook gives no such widths."""
    data = _text_bytes(path, title)
    if data is None:
        return read_workbook(path, sheet, title, warn), {}
    return split_text(decode(data, title, encoding, warn), title)


def as_table(rows: Rows, widths: dict[int, int], main: int, title: str, warn: Warn) -> Table:
    """What `read_rows` gave, as a table. `main` is the index of the header's main row."""
    lines = [line for line, _ in rows]
    grid = CellGrid(title, [cells for _, cells in rows], lines, [f"line {line}" for line in lines], warn)
    layout = arrange(grid, main)
    if widths:
        _check_widths(grid, layout, widths)
    return _table(grid, layout)


def _text_bytes(path: str, title: str) -> bytes | None:
    """A text file's bytes, or None for a workbook, whatever its name."""
    try:
        with open(path, "rb") as file:
            start = file.read(len(ZIP_START))
            if start == _COMPOUND_FILE:
                raise InputError(
                    f"{title} is an old .xls workbook, or has a password. Save it as .xlsx with no password.", "file"
                )
            if start == ZIP_START or (start and Path(path).suffix.lower() in SHEET_SUFFIXES):
                return None
            limits.check_bytes(os.fstat(file.fileno()).st_size, title)
            return start + file.read()
    except OSError as error:
        raise InputError(f"{title} cannot be read ({error.strerror}). Check its path.", "file") from error


def _check_widths(grid: CellGrid, layout: Layout, widths: dict[int, int]) -> None:
    """A line with more cells than its header has had a value split in two."""
    most = max(widths[grid.lines[index]] for index in layout.heading)
    for index in layout.body:
        if len(grid.rows[index]) > len(layout.names) and widths[grid.lines[index]] > most:
            raise InputError(
                f"{grid.title}, {grid.labels[index]}: it has {len(grid.rows[index])} values under {len(layout.names)} "
                "headers. Quote any value that holds the delimiter, or add the missing header.",
                "table",
            )


def _table(grid: CellGrid, layout: Layout) -> Table:
    """The body in the columns that have a name or a value."""
    body = [grid.rows[index] for index in layout.body]
    names = layout.names + [""] * (max(map(len, body), default=0) - len(layout.names))
    kept = [i for i, name in enumerate(names) if name or any(filled(at(row, i)) for row in body)]

    def cells(row: Row) -> Row:
        return unguarded([row[i] if i < len(row) and filled(row[i]) else None for i in kept])

    headers = [
        Header.of(names[i] or f"field_{i + 1}", (*getattr(names[i], "others", ()), f"field_{i + 1}")) for i in kept
    ]
    table = Table(grid.title, headers, [cells(row) for row in body], [grid.labels[index] for index in layout.body])
    table.warn = grid.warn
    table.lines = [grid.lines[index] for index in layout.body]
    return table
