"""A drill plan's table, with the column that holds each quantity."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Optional

from ...errors import InputError, Notice, listing
from ...formats.drillplans.hole_tables import NAME_OR_PICK, PARTS_OF_A_SHOT, hole_columns, picked_columns, spaced
from ...journal import Journal
from ...tables.cell_text import plain
from ...tables.cells import is_value, rough_number
from ...tables.column_units import assumed_unit
from ...tables.headers import split_unit, unit_in
from ...tables.table import Table
from ...tables.values import is_missing
from ...tables.vocabulary import QUANTITIES, squash
from .settings import HoleSettings

Numbers = list[Optional[float]]


def name_key(name: str) -> str:
    """A name whatever its letter case, and without the .0 that a spreadsheet gives a whole number."""
    return re.sub(r"(?<=\d)\.0$|\.$", "", plain(name).casefold()) or name


class PlanTable:
    """A plan's table, in which each quantity is read from the column that was recognised as it.

    `columns` are the headers that could hold each quantity, the likeliest first. `read` are those read so far.
    """

    def __init__(self, table: Table, name: str, settings: HoleSettings, journal: Journal) -> None:
        if not len(table):
            raise InputError(f"{table.title} has no holes. Export it again.", "empty")
        self.table, self.settings, self.journal = table, settings, journal
        self.read: set[str] = set()
        picked = picked_columns(table.headers, settings.picks, table.title)
        taken = [header for some in picked.values() for header in some]
        self.columns = hole_columns([header for header in table.headers if header not in taken]) | picked
        if not {"x", "y"} <= set(self.columns):
            text = f"has no x and y. {NAME_OR_PICK} Its columns are: {listing(table.headers, 40)}."
            raise InputError(f"{table.title} {text}", "column")
        self.notes: list[list[str]] = [[] for _ in table.rows]
        self.ids = [text or str(row) for row, text in enumerate(self.texts("id"), 1)]
        self.blasts = self._blasts(name)
        self.by_name: dict[tuple[str, str], list[int]] = defaultdict(list)
        for row, (blast, hole) in enumerate(zip(self.blasts, self.ids)):
            self.by_name[name_key(blast), name_key(hole)].append(row)
        for column in ("x", "y", "time", "delay"):
            if len(self.columns.get(column, ())) > 1:
                used, *others = self.columns[column]
                self.warn("column", f"'{used}' is read as {column}, and not {listing(others)}. If wrong, remove it.")

    def warn(self, kind: str, text: str) -> None:
        """Give a warning that names the plan."""
        self.journal.hear(Notice(kind, text).within(self.table.title))

    def flag(self, kind: str, rows: Sequence[int], note: str, remedy: str) -> None:
        """Note a problem on these holes, and warn of them by name."""
        for row in rows:
            self.notes[row].append(note)
        if rows:
            self.warn(kind, f"{self.named(rows)}: {note}. {remedy}".strip())

    def named(self, rows: Sequence[int]) -> str:
        """These holes as a message lists them."""
        return "hole " + listing([f"{self.ids[row]} ({self.table.labels[row]})" for row in rows])

    def texts(self, column: str) -> list[str | None]:
        """A quantity's cells as text; all None if the plan has no column for it."""
        if column not in self.columns:
            return [None] * len(self.table)
        self._mark_read(column, self.columns[column][0])
        return self.table.column_named(self.columns[column][0])

    def _mark_read(self, column: str, header: str) -> None:
        self.read.add(header)
        self.journal.say(f"{self.table.title}: {column} from column '{header}'")

    def has_numbers(self, header: str) -> bool:
        at = self.table.headers.index(header)
        return any(is_value(row[at]) for row in self.table.rows)

    def unread(self) -> list[str]:
        """The columns that hold something, and that nothing has read."""
        return [
            header
            for at, header in enumerate(self.table.headers)
            if header not in self.read and not all(is_missing(row[at]) for row in self.table.rows)
        ]

    def _blasts(self, name: str) -> list[str]:
        """Each hole's blast, spelt as it first was, or `name` if the plan names none."""
        names = self.texts("blast")
        if any(names) and not all(names):
            raise self.table.error(names.index(None), None, "it names no blast, though other holes do. Fill it in.")
        spelt: dict[str, str] = {}  # a blast that was split by its spelling would have too low a charge per delay
        blasts = [spelt.setdefault(name_key(text), text) if text else name for text in names]
        if len(spelt) > 1 and not self.settings.blast_field:
            self._check_split(len(spelt))
        return blasts

    def _check_split(self, count: int) -> None:
        """Warn where holes that fire together may have been parted, which lowers the charge per delay."""
        used, *others = self.columns["blast"]
        fewer = [header for header in others if len(set(self.table.column_named(header))) < count]
        if fewer or squash(used) in PARTS_OF_A_SHOT.split():
            text = f"'{used}' parts the holes into {count} blasts, each with its own charge per delay."
            instead = f"set `BLAST_FIELD` to '{fewer[0]}'" if fewer else "name their shot in a column 'blast'"
            self.warn("column", f"{text} If they fire together, {instead}.")

    def view(self, column: str, quantity: str, header: str = "") -> Table:
        """The table with a column (or its other `header`) taken as a quantity, whose units and bounds it has."""
        header = header or self.columns[column][0]
        self._mark_read(column, header)
        table = Table(self.table.title, self.table.headers, self.table.rows, self.table.labels)
        table.warn, table.units = self.journal.hear, self.settings.units
        table.assign(quantity, header)
        table.headers[table.assigned[quantity]] = spaced(header)
        stated = split_unit(header)[1]
        unit = assumed_unit(quantity, table.units) or QUANTITIES[quantity].unit
        if stated and QUANTITIES[quantity].units and unit_in(spaced(header), quantity) == "":
            self.warn(
                "unit", f"'{header}' states no unit that is known, so it is read in {unit}. If wrong, convert it."
            )
        return table

    def numbers(self, column: str, quantity: str) -> Numbers:
        """A column in the unit and bounds of a `quantity`; all None if the plan has no such column."""
        return self.view(column, quantity).numbers(quantity) if column in self.columns else [None] * len(self.table)

    def zeros(self, header: str) -> list[bool]:
        """Whether each cell under a header is the number 0."""
        numbers = (None if text is None else rough_number(text, ".,") for text in self.table.column_named(header))
        return [number is not None and number[0] == 0 for number in numbers]

    def positives(self, quantity: str, header: str, unit: str = "") -> Numbers:
        """A quantity whose 0 means that it is unknown. `unit` is for a header that states none."""
        table = self.view(quantity, quantity, header)
        zeros = self.zeros(header)
        at = table.assigned[quantity]
        table.rows = [[*row[:at], None, *row[at + 1 :]] if zero else row for row, zero in zip(table.rows, zeros)]
        if unit:
            table.headers[at] += f" ({unit})"
        return table.numbers(quantity)

    def combined(self, columns: Sequence[Numbers], pick: Callable[[list[float]], float]) -> Numbers:
        """What `pick` makes of each hole's values in some columns; None for a hole that has none."""
        rows = ([cells[row] for cells in columns] for row in range(len(self.table)))
        known = ([cell for cell in row if cell is not None] for row in rows)
        return [pick(cells) if cells else None for cells in known]
