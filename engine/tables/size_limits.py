"""How large a table may be. Each limit is far above any real file, and is checked before the slow work."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import accumulate

from ..errors import InputError

MOST_BYTES = 250_000_000
MOST_COLUMNS = 2_000
MOST_ROWS = 2_000_000
MOST_CELLS = 20_000_000
MOST_SHEETS = 1_000
LONGEST_CELL = 10_000_000
LONGEST_VALUE = 200  # of a number, a date or a name that we know
DEEPEST_WKT = 32
DEEPEST_XML = 100
MOST_DAYS = 100_000


def check(count: int, most: int, what: str, place: str, remedy: str) -> None:
    """Refuse a `count` of `what` that is over `most`, with an InputError of the kind "limit"."""
    if count > most:
        raise InputError(f"{place} has {count:,} {what}, and the limit is {most:,}. {remedy}", "limit")


def check_bytes(count: int, title: str) -> None:
    check(count, MOST_BYTES, "bytes of data", title, "Split it, or save it as a GeoPackage.")


def check_shape(rows: int, columns: int, title: str) -> None:
    check(columns, MOST_COLUMNS, "columns", title, "Remove those that are not needed.")
    check(rows, MOST_ROWS, "rows", title, "Split it.")
    check(rows * columns, MOST_CELLS, "cells", title, "Split it, or remove the columns that are not needed.")


def check_length(length: int, place: str) -> None:
    check(length, LONGEST_CELL, "characters in one cell", place, "Shorten it, or simplify its geometry.")


def check_wkt(cells: Sequence[object], title: str, labels: Sequence[str]) -> None:
    """Refuse geometry whose length or nesting would stall whoever parses it."""
    for cell, label in zip(cells, labels):
        if isinstance(cell, str) and len(cell) > DEEPEST_WKT:
            check_length(len(cell), f"{title}, {label}")
            depths = accumulate(1 if bracket in "([" else -1 for bracket in re.sub(r"[^()\[\]]+", "", cell))
            if any(depth > DEEPEST_WKT for depth in depths):
                raise InputError(
                    f"{title}, {label}: its WKT is nested more than {DEEPEST_WKT} deep, which is the limit. "
                    "Give it as one collection.",
                    "limit",
                )
