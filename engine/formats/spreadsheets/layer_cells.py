"""Cells that another reader has already split into headers and rows, cleaned up as a file's are."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from ...tables import size_limits as limits
from ...tables.cells import Header, Row, filled, holds_values, is_value, trimmed
from ...tables.formula_guard import unguard
from ...tables.headers import quantities_named
from ...tables.table import Table, Warn
from .heading import PREAMBLE_ROWS, SAMPLE_ROWS, credit, main_row, name_in
from .layout import CellGrid, arrange, unguarded

_PLACEHOLDER = re.compile(r"(?i)(?:field|column)[ _]?\d+|unnamed: ?\d+(?:_level_\d+)?|")
_KEYS = ("fid", "ogc_fid", "objectid", "oid", "gid")


def refine(
    headers: Sequence[str],
    rows: Sequence[Row],
    labels: Sequence[str],
    title: str,
    warn: Warn,
    keep: Collection[int] = (),
) -> tuple[Table, list[int]]:
    """The table, with the same columns, and the index among `rows` of each of its rows.

    The rows in `keep`, such as those with a geometry, are data whatever their cells hold.
    """
    limits.check_shape(0, len(headers), title)
    keys = [i for i, header in enumerate(headers) if header.lower() in _KEYS and _is_counter(rows, i)]
    own = [[None if i in keys else cell for i, cell in enumerate(row)] for row in rows] if keys else rows
    kept = set(keep)
    indices = [index for index, row in enumerate(own) if index in kept or any(map(filled, row))]
    if not indices:  # features with no attributes yet
        return _table(title, headers, rows, labels, range(len(rows)), warn)
    top = [None if i in keys else name for i, name in enumerate(_given_names(headers))]
    grid = CellGrid(
        title,
        [top, *(own[index] for index in indices)],
        [0, *(index + 1 for index in indices)],
        ["its header", *(labels[index] for index in indices)],
        warn,
        {at for at, index in enumerate(indices, 1) if index in kept},
    )
    main = _main_row(grid, sum(name is None for name in top) > len(keys))
    layout = arrange(grid, main)
    names = [
        _renamed(old, "" if i in keys else new, len(layout.heading) + main > 1)
        for i, (old, new) in enumerate(zip(headers, layout.names))
    ]
    return _table(title, names, rows, labels, [indices[at - 1] for at in layout.body], warn)


def _is_counter(rows: Sequence[Row], column: int) -> bool:
    """Whether a column starts with whole numbers only, as a database's own key does."""
    return all(isinstance(row[column], int) for row in rows[:PREAMBLE_ROWS])


def _given_names(headers: Sequence[str]) -> list[str | None]:
    """The headers as the file had them, before a reader named the empty ones and numbered the repeats."""
    known = set(headers)
    stems = [re.sub(r"(?:\.|_)\d{1,3}$", "", header) for header in headers]
    names = [stem if stem in known else header for header, stem in zip(headers, stems)]
    return [None if _PLACEHOLDER.fullmatch(name) else name for name in names]


def _main_row(grid: CellGrid, unnamed: bool) -> int:
    """The reader's header stands, unless a row under it is plainly the true one."""
    sample = [trimmed(list(row)) for row in grid.rows[:SAMPLE_ROWS]]
    main = main_row(sample)
    if not main or any(index in grid.keep for index in range(1, main + 1)):
        return 0
    row, below = sample[main], sample[main + 1 :]
    over_numbers = [name_in(cell) for i, cell in enumerate(row) if filled(cell) and holds_values(below, i)]
    if not credit(row):
        untitled = sum(map(filled, sample[0])) < 2 and unnamed
        return main if untitled and over_numbers and not any(map(is_value, row)) else 0
    return main if unnamed or (credit(row) > 1 and any(map(quantities_named, over_numbers))) else 0


def _renamed(old: str, new: str, rebuilt: bool) -> str:
    """A column's header: the `new` one if the header was `rebuilt` from rows, though `old` can still choose it."""
    if not rebuilt:
        return unguard(old)
    return Header.of(new, (old, *getattr(new, "others", ()))) if new else old


def _table(
    title: str, names: Sequence[str], rows: Sequence[Row], labels: Sequence[str], indices: Sequence[int], warn: Warn
) -> tuple[Table, list[int]]:
    table = Table(title, names, [unguarded(rows[index]) for index in indices], [labels[index] for index in indices])
    table.warn = warn
    table.lines = [index + 1 for index in indices]
    return table, list(indices)
