"""A drill plan's table, with the column that holds each quantity."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Optional

from .._job import Journal
from .._settings.imports import HoleSettings
from ..errors import InputError, Notice, listing
from ..tables._cells import rough_number
from ..tables._holes import hole_columns
from ..tables._text import plain
from ..tables.table import Table

Numbers = list[Optional[float]]


def name_key(name: str) -> str:
    """A name whatever its letter case, and without the .0 that a spreadsheet gives a whole number."""
    return re.sub(r"(?<=\d)\.0$|\.$", "", plain(name).casefold()) or name


class PlanTable:
    """A plan's table, in which each quantity is read from the column that was recognised as it."""

    def __init__(self, table: Table, name: str, settings: HoleSettings, journal: Journal) -> None:
        if not len(table):
            raise InputError(f"{table.title} has no holes. Export it again.", "empty")
        self.table, self.settings, self.journal = table, settings, journal
        self.columns = hole_columns(table.headers)
        if not {"x", "y"} <= set(self.columns):
            raise InputError(f"{table.title} has no x and y. Its columns are: {listing(table.headers, 40)}.", "column")
        self.notes: list[list[str]] = [[] for _ in table.rows]
        self.ids = [text or str(row) for row, text in enumerate(self.texts("id"), 1)]
        self.blasts = self._blasts(name)
        self.by_name: dict[tuple[str, str], list[int]] = defaultdict(list)
        for row, (blast, hole) in enumerate(zip(self.blasts, self.ids)):
            self.by_name[name_key(blast), name_key(hole)].append(row)
        for column, (used, *others) in self.columns.items():
            journal.say(f"{table.title}: {column} from column '{used}'")
            if others and column in ("x", "y", "time", "charge", "delay"):
                self.warn("column", f"'{used}' is read as {column}, and not {listing(others)}. If wrong, remove it.")

    def warn(self, kind: str, text: str) -> None:
        self.journal.hear(Notice(kind, text).within(self.table.title))

    def flag(self, kind: str, rows: Sequence[int], note: str, remedy: str) -> None:
        """Note a problem on these holes, and warn of them by name."""
        for row in rows:
            self.notes[row].append(note)
        if rows:
            self.warn(kind, f"{self.named(rows)}: {note}. {remedy}".strip())

    def named(self, rows: Sequence[int]) -> str:
        return "hole " + listing([f"{self.ids[row]} ({self.table.labels[row]})" for row in rows])

    def texts(self, column: str) -> list[str | None]:
        return self.table.column_named(self.columns[column][0]) if column in self.columns else [None] * len(self.table)

    def _blasts(self, name: str) -> list[str]:
        names = self.texts("blast")
        if any(names) and not all(names):
            raise self.table.error(names.index(None), None, "it names no blast, though other holes do. Fill it in.")
        spelt: dict[str, str] = {}  # a blast that was split by its spelling would have too low a charge per delay
        return [spelt.setdefault(name_key(text), text) if text else name for text in names]

    def view(self, column: str, quantity: str) -> Table:
        """The table with a column taken as a quantity, whose units and bounds it then has."""
        table = Table(self.table.title, self.table.headers, self.table.rows, self.table.labels)
        table.warn, table.units = self.journal.hear, self.settings.units
        table.assign(quantity, self.columns[column][0])
        return table

    def numbers(self, column: str, quantity: str) -> Numbers:
        return self.view(column, quantity).numbers(quantity) if column in self.columns else [None] * len(self.table)

    def zeros(self, column: str) -> list[bool]:
        return [text is not None and (rough_number(text, ".,") or (1,))[0] == 0 for text in self.texts(column)]

    def positives(self, column: str, unit: str = "") -> Numbers:
        """A quantity whose 0 means that it is unknown. `unit` is for a header that states none."""
        if column not in self.columns:
            return [None] * len(self.table)
        table, zeros = self.view(column, column), self.zeros(column)
        at = table.assigned[column]
        table.rows = [[*row[:at], None, *row[at + 1 :]] if zero else row for row, zero in zip(table.rows, zeros)]
        table.headers[at] += f" ({unit})" * bool(unit)
        return table.numbers(column)
