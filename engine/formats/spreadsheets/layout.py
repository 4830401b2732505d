"""A grid of cells sorted into a header and rows of data, the same way whoever read the cells."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass

from ...errors import InputError, Notice, listing
from ...tables.cell_text import quoted
from ...tables.cells import Row, at, filled, is_value, text_of
from ...tables.column_units import OTHER_UNITS
from ...tables.formula_guard import unguard
from ...tables.headers import quantities_named, unit_in
from ...tables.vocabulary import QUANTITIES, squash
from .column_names import column_names
from .heading import PREAMBLE_ROWS, first_row, last_row, name_in, unit_text
from .summary_rows import remarks, summaries

_RULE = re.compile(r"[-–=`_:\s]*")


@dataclass
class CellGrid:
    """Rows that are not blank, with the number and label of each. Those in `keep` are data whatever they hold."""

    title: str
    rows: Sequence[Row]
    lines: Sequence[int]
    labels: Sequence[str]
    warn: Callable[[Notice], None]
    keep: Container[int] = ()

    def caution(self, kind: str, text: str, indices: Sequence[int]) -> None:
        """Give one warning about the rows at `indices`, if there are any."""
        if indices:
            self.warn(Notice(kind, text).within(f"{self.title}, {listing([self.labels[i] for i in indices])}"))


@dataclass
class Layout:
    """A grid's column names, and the indices of the rows that are its `heading` and its `body`."""

    names: list[str]
    heading: range
    body: list[int]


def arrange(grid: CellGrid, main: int) -> Layout:
    """The layout of a grid whose header's main row is known."""
    first, last = first_row(grid.rows, grid.lines, main), last_row(grid.rows, main)
    while last > main and any(index in grid.keep for index in range(main + 1, last + 1)):
        last -= 1
    block = grid.rows[first : last + 1]
    names = column_names(block, main - first, max(map(len, block)))
    body = _without_summaries(grid, _without_repeats(grid, range(first, last + 1), names))
    _check_preamble(grid, main, names, body)
    return Layout(names, range(first, last + 1), body)


def unguarded(row: Row) -> Row:
    """A row without the apostrophes that guard its text; the same row if it has none."""
    for cell in row:
        if isinstance(cell, str) and cell[:1] == "'":
            return [unguard(cell) if isinstance(cell, str) else cell for cell in row]
    return row


def _key(row: Row) -> tuple[tuple[int, str], ...]:
    """A row's texts by column, by which a repeat of the header is known."""
    return tuple((column, name_in(cell).casefold()) for column, cell in enumerate(row) if filled(cell))


def _without_repeats(grid: CellGrid, heading: range, names: list[str]) -> list[int]:
    """The rows under the header, but for comments, rules and the header itself where files were joined."""
    keys = {_key(grid.rows[index]) for index in heading}
    words = {word for key in keys for _, word in key}
    named = ([name for name in quantities_named(header) if QUANTITIES[name].units] for header in names)
    measured = {column: some for column, some in enumerate(named) if some}
    body = []
    for index in range(heading.stop, len(grid.rows)):
        row = grid.rows[index]
        lead = next((cell for cell in row if cell is not None and cell != ""), None)
        if index in grid.keep or not isinstance(lead, str):
            body.append(index)
        elif not (_is_comment(row, lead) or (name_in(lead).casefold() in words and _key(row) in keys)):
            if _is_new_header(row, words, measured):
                raise InputError(
                    f"{grid.title}, {grid.labels[index]}: a second table starts here, with other columns or units. "
                    "Put all the rows under one header.",
                    "table",
                )
            body.append(index)
    return body


def _is_comment(row: Row, lead: str) -> bool:
    """Whether a row is a lone comment, or a rule of dashes. `lead` is its first cell that is not empty."""
    if lead.startswith("# ") and sum(map(filled, row)) == 1:
        return True
    return bool(_RULE.fullmatch(lead)) and all(_RULE.fullmatch(text_of(cell)) for cell in row)


def _is_new_header(row: Row, words: set[str], measured: dict[int, list[str]]) -> bool:
    """Whether a row has the header's words in another order, or another name or a unit for a measured column."""
    if any(map(is_value, row)):
        return False
    texts = {column: name_in(at(row, column)) for column in measured}
    return len({name_in(cell).casefold() for cell in row} & words) > 1 or any(
        name in quantities_named(text) or squash(unit_text(text)) in QUANTITIES[name].units
        for column, text in texts.items()
        if text
        for name in measured[column]
    )


def _without_summaries(grid: CellGrid, body: list[int]) -> list[int]:
    """The body less its totals and its closing remarks, with a warning of each."""
    notes = [body[at] for at in remarks([grid.rows[index] for index in body]) if body[at] not in grid.keep]
    body = [index for index in body if index not in notes] if notes else body
    found = {body[at]: sure for at, sure in summaries([grid.rows[i] for i in body]) if body[at] not in grid.keep}
    totals = [index for index, sure in found.items() if sure]
    named = [index for index, sure in found.items() if not sure]
    grid.caution("table", "it is a row of totals or averages, and is left out.", totals)
    grid.caution(
        "table", "it is named like a row of totals, but its numbers are not those, so it is read as data.", named
    )
    for index in notes:
        grid.caution("table", f"{quoted(grid.rows[index][0])} is taken as a remark, and is left out.", [index])
    return [index for index in body if not found.get(index)] if totals else body


def _check_preamble(grid: CellGrid, main: int, names: list[str], body: list[int]) -> None:
    """Warn of data, or units, in the rows above the header."""
    shapes = {_value_columns(grid.rows[index]) for index in body[:PREAMBLE_ROWS]} if main else set()
    alike = [i for i in range(main) if len(shape := _value_columns(grid.rows[i])) > 1 and shape in shapes]
    grid.caution("unread", "it looks like data, but is above the header, and is left out. Move or remove it.", alike)
    bare = {q for name in names for q in quantities_named(name) if unit_in(name, q) == ""}
    open_to = {"imperial", *(unit for q in bare for unit in QUANTITIES[q].units)}
    if open_to == {"imperial"}:  # no column lacks its unit
        return
    for index in range(main):
        written = OTHER_UNITS.findall(" ".join(map(text_of, grid.rows[index])))
        unit = next((unit for unit in written if squash(unit) in open_to), "")
        if unit:
            text = f"'{unit}' stands above the header, and is not applied to any column. Put it in their headers."
            grid.caution("unit", text, [index])


def _value_columns(row: Row) -> tuple[int, ...]:
    return tuple(column for column, cell in enumerate(row) if is_value(cell))
