"""A report as sections of plain blocks, rendered with every piece of text escaped."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from .. import __version__
from ..assessment.criteria import Rule
from .findings import Front

MOST_ROWS = 300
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
        return text.lstrip("-") if not float(text) else text.replace("-", "−", number < 0)
    text = str(value)
    return text if len(text) <= 600 else text[:600] + "…"


@dataclass
class Document:
    title: str
    front: Front
    standard: str = ""
    blocks: list[dict[str, Any]] = field(default_factory=list)

    def heading(self, text: str, level: int = 2) -> None:
        self.blocks.append({"kind": "heading", "text": text, "level": level})

    def text(self, text: str, look: str = "") -> None:
        """A paragraph. `look` is pass, fail, doubt or formula."""
        self.blocks.append({"kind": "text", "text": text, "look": look})

    def bullets(self, items: Sequence[str]) -> None:
        more = [f"… and {len(items) - MOST_ROWS:,} more."] * (len(items) > MOST_ROWS)
        self.blocks.append({"kind": "bullets", "lines": [*items[:MOST_ROWS], *more]})

    def figure(self, image: str, caption: str) -> None:
        self.blocks.append({"kind": "figure", "image": image, "caption": caption})

    def table(
        self,
        columns: Sequence[TableColumn],
        flagged: Iterable[object] = (),
        rest: str = "",
        order: Sequence[int] | None = None,
        most: int = MOST_ROWS,
    ) -> None:
        """Columns of (header, values) or (header, values, decimals). `rest` says where rows past `most` are."""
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
        self.heading("Warnings")
        self.bullets(self.front.warnings or ["None."])

    def method(self, steps: Sequence[tuple[str, str]], ours: Sequence[str], uncertainty: Sequence[str]) -> None:
        """`steps` are (what is done, where it comes from)."""
        self.heading("Method")
        self.table([("Step", [step for step, _ in steps]), ("Source", [source for _, source in steps])])
        self.heading("Choices that are ours", 3)
        self.text("No publication makes these choices. They are Blast Impact's own.")
        self.bullets(ours)
        self.heading("Uncertainty", 3)
        self.bullets(uncertainty)

    def criteria(self, rules: Sequence[Rule], also: str = "") -> None:
        """Name what the results are judged against."""
        plain = [rule for rule in rules if rule.source.startswith("the parameter")]
        names = [rule.criterion for rule in rules if rule not in plain] + [describe_limit(rule) for rule in plain]
        own = {"own": "the receivers' own limits", "own table": "the user's table of limits"}
        judged = f"Judged against: {'; '.join(dict.fromkeys(own.get(name, name) for name in names))}." * bool(rules)
        self.text(f"{judged} {also}".strip())

    def limits(self, rules: Sequence[Rule]) -> None:
        if not rules:
            return
        self.heading("Limits", 3)
        self.table(
            [
                ("Criterion", [rule.criterion for rule in rules]),
                ("Use", [", ".join(rule.uses) for rule in rules]),
                ("Limit", [describe_limit(rule) for rule in rules]),
                ("Source", [rule.source + " (second-hand)" * (rule.basis == "second-hand") for rule in rules]),
            ]
        )

    def settings(self) -> None:
        self.heading("Settings and constants", 3)
        names, labels, values = zip(*self.front.settings)
        self.table([("Setting", labels), ("Value", values), ("Parameter", names)])
        self.heading("Where each quantity came from", 3)
        self.bullets(self.front.log or ["The settings above."])

    def html(self) -> str:
        loader = FileSystemLoader(str(Path(__file__).with_name("templates")))
        environment = Environment(
            loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
        )
        return environment.get_template("report.html").render(report=self, version=__version__, today=date.today())


def unit_of(metric: str) -> str:
    return {"PPV": "mm/s", "GBN": "dB(A)"}.get(metric, metric)


def describe_limit(rule: Rule) -> str:
    unit = unit_of(rule.metric)
    parts = [f"{rule.limit:g}{f' to {rule.limit_end:g}' if rule.limit_end else ''} {unit}", rule.period]
    for low, high, what in ((rule.freq_min, rule.freq_max, "Hz"), (rule.dist_min, rule.dist_max, "m")):
        if low or high < math.inf:
            parts.append(f"over {low:g} {what}" if high == math.inf else f"{low:g} to {high:g} {what}")
    if rule.percent:
        parts.append(f"for {100 - rule.percent:g}% of blasts in {rule.months} months")
    if rule.ceiling:
        parts.append(f"never over {rule.ceiling:g}")
    return ", ".join(filter(None, parts))
