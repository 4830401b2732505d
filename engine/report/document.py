"""A report as sections of plain blocks, rendered with every piece of text escaped."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from .. import __version__
from ..assessment.criteria import Rule
from ..assessment.wording import describe_limit, unit_of
from ..tables.display_units import Units
from .findings import Front
from .printed_sums import Term, balanced

__all__ = ["ANNEX_A", "MOST_ROWS", "Document", "Number", "TableColumn", "describe_limit", "show", "unit_of"]

MOST_ROWS = 300
LONGEST_CELL = 600  # characters
SHORT = 14  # rows or lines that are never split between pages
Block = dict[str, Any]
TableColumn = tuple[Any, ...]  # a header, the values, and perhaps their decimals
ANNEX_A = "Arranged to cover BS 6472-2:2008, Annex A."


class Number(NamedTuple):
    """A cell with its own number of decimals."""

    value: float
    decimals: int


def show(value: object, decimals: int | None = None) -> str:
    """A cell as text: to `decimals`, or else to about five figures."""
    if isinstance(value, Number):
        return show(*value)
    if value is None or (isinstance(value, Real) and not math.isfinite(value)):
        return "–"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    if isinstance(value, Real) and not isinstance(value, Integral):
        number = float(value)
        if decimals is None and abs(number) >= 1e5:
            decimals = 0
        text = f"{number:.5g}" if decimals is None else f"{number:.{decimals}f}"
        if not float(text):
            return text.lstrip("-")
        return text.replace("-", "−", 1) if number < 0 else text
    text = str(value)
    return text if len(text) <= LONGEST_CELL else text[:LONGEST_CELL] + "…"


def _in_units(column: TableColumn, units: Units) -> TableColumn:
    """A column of numbers in the report's units, if its header ends with a metric unit in brackets."""
    header, unit = units.heading(column[0])
    decimals = column[2] if len(column) > 2 else None
    if unit.factor == 1 or not all(cell is None or isinstance(cell, Real) for cell in column[1]):
        return column
    cells = [None if cell is None else cell * unit.factor for cell in column[1]]
    return header, cells, None if decimals is None else decimals + unit.decimals


def as_printed(terms: Sequence[Term], units: Units) -> list[Term]:
    """Terms in a report's units, with any rounding that their sums need."""
    columns = (_in_units((term.label, [term.value], term.decimals), units) for term in terms)
    return balanced([Term(label, cells[0], decimals) for label, cells, decimals in columns])


def _kept_together(blocks: Sequence[Block]) -> list[list[Block]]:
    """Blocks in runs that print on one page: a heading or a lead-in stays with what follows, if that is short."""
    runs: list[list[Block]] = []
    for block in blocks:
        last: Block = runs[-1][-1] if runs else {"kind": ""}
        leads = last["kind"] == "heading" or (last["kind"] == "text" and block["kind"] in ("bullets", "table"))
        leads |= (last["kind"], block["kind"]) == ("table", "figure") and len(last["rows"]) == 1  # a working's figure
        if leads and len(block.get("rows") or block.get("lines") or ()) <= SHORT:
            runs[-1].append(block)
        else:
            runs.append([block])
    return runs


@dataclass
class Document:
    """A report being put together: each method adds its blocks in turn, and `html` renders them.

    `standard` is a line on the standard that the report follows, if any.
    """

    title: str
    front: Front
    standard: str = ""
    blocks: list[Block] = field(default_factory=list)

    @property
    def units(self) -> Units:
        return self.front.units

    def heading(self, text: str, level: int = 2) -> None:
        self.blocks.append({"kind": "heading", "text": text, "level": level})

    def text(self, text: str, look: str = "") -> None:
        """A paragraph. `look` is pass, fail, doubt or formula."""
        self.blocks.append({"kind": "text", "text": text, "look": look})

    def bullets(self, items: Sequence[str], most: int = MOST_ROWS) -> None:
        """A list of the first `most` items, which then says how many more there are."""
        lines = list(items[:most])
        if len(items) > most:
            lines.append(f"… and {len(items) - most:,} more.")
        self.blocks.append({"kind": "bullets", "lines": lines})

    def notes(self, items: Sequence[str], most: int = MOST_ROWS) -> None:
        """Bullets whose measures are given in the report's units too."""
        self.bullets([self.units.worded(item) for item in items], most)

    def working(self, terms: Sequence[Term]) -> None:
        """One row of terms, whose sums and products hold as they are printed."""
        cells = [(term.label, [term.value], term.decimals) for term in as_printed(terms, self.units)]
        self._table(cells)

    def figure(self, image: str, caption: str) -> None:
        """A captioned figure. `image` is a data address, as `plots.image` gives."""
        self.blocks.append({"kind": "figure", "image": image, "caption": caption})

    def table(
        self,
        columns: Sequence[TableColumn],
        flagged: Iterable[object] = (),
        rest: str = "",
        order: Sequence[int] | None = None,
        most: int = MOST_ROWS,
    ) -> None:
        """A table, from columns of (header, values) or (header, values, decimals).

        Rows that are true in `flagged` are marked, `order` lists the rows to show, and `rest` says where those past
        `most` are. A column of numbers whose header ends with a metric unit in brackets is shown in the report's units.
        """
        self._table([_in_units(column, self.units) for column in columns], flagged, rest, order, most)

    def _table(
        self,
        columns: Sequence[TableColumn],
        flagged: Iterable[object] = (),
        rest: str = "",
        order: Sequence[int] | None = None,
        most: int = MOST_ROWS,
    ) -> None:
        rows = list(range(len(columns[0][1])) if order is None else order)
        marks = list(flagged)
        body = [
            {"flagged": bool(marks and marks[row]), "cells": [show(column[1][row], *column[2:]) for column in columns]}
            for row in rows[:most]
        ]
        numeric = [any(isinstance(column[1][row], (Real, Number)) for row in rows[:MOST_ROWS]) for column in columns]
        self.blocks.append(
            {"kind": "table", "headers": [column[0] for column in columns], "numeric": numeric, "rows": body}
        )
        if len(rows) > most:
            self.text(f"The first {most:,} of {len(rows):,} rows are shown. {rest}")

    def warnings(self) -> None:
        """The section that lists the run's warnings."""
        self.heading("Warnings")
        self.notes(self.front.warnings or ["None."])

    def method(self, steps: Sequence[tuple[str, str]], ours: Sequence[str], uncertainty: Sequence[str]) -> None:
        """The section on the method: its `steps` as (what is done, its source), our choices and the uncertainty."""
        self.heading("Method")
        self.table([("Step", [step for step, _ in steps]), ("Source", [source for _, source in steps])])
        self.heading("Choices that are ours", 3)
        self.text("No publication makes these choices. They are Blast Impact's own.")
        self.notes(ours)
        self.heading("Uncertainty", 3)
        self.notes(uncertainty)

    def criteria(self, rules: Sequence[Rule], also: str = "") -> None:
        """Name what the results are judged against."""
        plain = [rule for rule in rules if rule.source.startswith("the parameter")]
        names = [rule.criterion for rule in rules if rule not in plain]
        names += [describe_limit(rule, self.units) for rule in plain]
        in_words = {"own": "the receivers' own limits", "own table": "the user's table of limits"}
        listed = "; ".join(dict.fromkeys(in_words.get(name, name) for name in names))
        judged = f"Judged against: {listed}." if rules else ""
        self.text(f"{judged} {also}".strip())

    def limits(self, rules: Sequence[Rule]) -> None:
        """The table of the limits and their sources; nothing if there are none."""
        if not rules:
            return
        sources = [f"{rule.source} (second-hand)" if rule.basis == "second-hand" else rule.source for rule in rules]
        self.heading("Limits", 3)
        self.table(
            [
                ("Criterion", [rule.criterion for rule in rules]),
                ("Use", [", ".join(rule.uses) for rule in rules]),
                ("Limit", [describe_limit(rule, self.units) for rule in rules]),
                ("Source", sources),
            ]
        )

    def settings(self) -> None:
        """The table of the settings that were used, and then the run's log."""
        self.heading("Settings and constants", 3)
        names, labels, values = zip(*self.front.settings)
        self.table([("Setting", labels), ("Value", values), ("Parameter", names)])
        self.heading("Where each quantity came from", 3)
        self.notes(self.front.log or ["The settings above."])

    def html(self) -> str:
        """The whole report as one self-contained page, stamped with the time now."""
        loader = FileSystemLoader(str(Path(__file__).with_name("templates")))
        environment = Environment(
            loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
        )
        made = f"{datetime.now():%Y-%m-%d %H:%M}"
        runs = _kept_together(self.blocks)
        page = environment.get_template("report.html")
        return page.render(report=self, runs=runs, short=SHORT, version=__version__, made=made)
