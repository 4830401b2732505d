"""A table of raw cells, read column by column as checked quantities."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any

from ..errors import InputError, Notice
from . import values as parse
from .headers import match_header
from .vocabulary import QUANTITIES, Words, match_word, squash

Say = Callable[[str], None]
Warn = Callable[[Notice], None]


class Table:
    """Rows under headers. `title` and `labels` (such as "feature 7") locate a cell in messages.

    A quantity comes from its override, else its column, else the default. `say` hears which was used.
    """

    def __init__(
        self,
        title: str,
        headers: Sequence[str],
        rows: Sequence[Sequence[Any]],
        labels: Sequence[str],
    ) -> None:
        self.title, self.headers, self.rows, self.labels = title, list(headers), rows, list(labels)
        self.say: Say = lambda message: None
        self.warn: Warn = lambda notice: None
        self._found: dict[str, tuple[int, str | None] | None] = {}
        self.overrides: dict[str, tuple[str, list[Any]]] = {}

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, name: str) -> tuple[int, str | None] | None:
        """The column that holds a quantity, and the unit in its header."""
        if name not in self._found:
            self._found[name] = self._find(name)
        return self._found[name]

    def _find(self, name: str) -> tuple[int, str | None] | None:
        matches = [(match_header(header, name), column) for column, header in enumerate(self.headers)]
        found = sorted((match.rank, bool(match.unit), column, match.unit) for match, column in matches if match)
        if not found:
            return None
        rank, _, column, unit = found[0]
        for other in found[1:]:
            # A log's "charge" beside its "MIC" is often the whole blast's, so neither name can be trusted.
            differ = any(row[column] != row[other[2]] for row in self.rows) or unit != other[3]
            pair = (
                f"{self.title}: the columns '{self.headers[column]}' and '{self.headers[other[2]]}' could both be"
                f" {name}."
            )
            if differ and (name == "charge" or other[:2] == found[0][:2]):
                raise InputError(f"{pair} Rename or remove one.")
            if differ:
                self.warn(Notice("column", f"{pair} The first is used.", self.title))
        if rank == 2 and unit == "" and QUANTITIES[name].units:
            text = f"the name '{self.headers[column]}' is cut short, and any unit with it. It is read as {name} in"
            self.warn(Notice("column", f"{text} {QUANTITIES[name].unit}.").within(self.title))
        return column, unit

    def has(self, name: str) -> bool:
        return name in self.overrides or self.find(name) is not None

    def column_named(self, header: str) -> list[str | None]:
        """A column chosen by the user, as text."""
        columns = [i for i, own in enumerate(self.headers) if own == header]
        columns = columns or [i for i, own in enumerate(self.headers) if squash(own) == squash(header)]
        if not columns:
            raise InputError(f"{self.title} has no column '{header}'. Choose one of: {', '.join(self.headers)}.")
        return [None if parse.is_missing(row[columns[0]]) else parse.tidy(row[columns[0]]) for row in self.rows]

    def where(self, row: int, name: str | None = None) -> str:
        found = self.find(name) if name else None
        column = f", column '{self.headers[found[0]]}'" if found else f", {name}" if name else ""
        return f"{self.title}, {self.labels[row]}{column}"

    def error(self, row: int, name: str | None, problem: str) -> InputError:
        return InputError(f"{self.where(row, name)}: {problem}")

    def raw(self, name: str) -> list[Any]:
        """A quantity's cells, with None for every way of writing nothing."""
        found = self.find(name)
        return [None if not found or parse.is_missing(row[found[0]]) else row[found[0]] for row in self.rows]

    def read(
        self, name: str, convert: Callable[[Any, bool], Any], default: Any = None, required: bool | str = False
    ) -> list[Any]:
        """Convert a quantity's cells. `convert(cell, overridden)` raises ValueError with the rest of a sentence.

        `required` refuses a missing value; as text, it is the parameter that could supply one.
        """
        source, overrides = self.overrides.get(name, ("", [None] * len(self)))
        found, used = [], [0, 0, 0]
        for row, (override, cell) in enumerate(zip(overrides, self.raw(name))):
            origin = 0 if not parse.is_missing(override) else 1 if cell is not None else 2
            used[origin] += 1
            value = (override, cell, default)[origin]
            if value is None and required:
                raise self._missing(row, name, required)
            try:
                found.append(value if origin == 2 else convert(value, origin == 0))
            except ValueError as error:
                place = self.where(row, name) if origin else f"{self.where(row)}, {name} from `{source}`"
                raise InputError(f"{place}: '{parse.tidy(value)}' {error}") from None
        column = self.find(name)
        origins = (
            f"the override of `{source}`",
            f"column '{self.headers[column[0]]}'" if column else "",
            f"the parameter or default, {default}",
        )
        said = [
            f"{text} ({count} of {len(self)})"
            for text, count in zip(origins, used[: 2 if default is None else 3])
            if count
        ]
        if said:
            self.say(f"{self.title}: {name} from {' and '.join(said)}")
        return found

    def _missing(self, row: int, name: str, parameter: bool | str) -> InputError:
        instead = f", or set `{parameter}`" if isinstance(parameter, str) else ""
        if self.has(name):
            return self.error(row, name, f"no {name} is given. Fill it in{instead}.")
        unit = f" in {QUANTITIES[name].unit}" if QUANTITIES[name].unit else ""
        return InputError(
            f"{self.title} has no {name}. Add a column '{name}'{unit}{instead}. "
            f"Its columns are: {', '.join(self.headers) or 'none'}."
        )

    @cached_property
    def _marks(self) -> set[str]:
        return parse.decimal_marks(cell for row in self.rows[:2000] for cell in row)

    def typed(self, column: int) -> list[Any]:
        """A column with its plain numbers as numbers. Anything else, such as 007 or <0.5, stays as it was written."""
        cells = [row[column] for row in self.rows]
        here = parse.decimal_marks(cells)

        def convert(cell: Any) -> Any:
            if not isinstance(cell, str) or not re.fullmatch(
                r"[+-]?(?!0\d)[\d.,]{1,15}(?:[eE][+-]?\d+)?", cell.strip()
            ):
                return cell
            try:
                number = parse.parse_number(cell, here or self._marks, bool(here))[0]
            except ValueError:
                return cell
            return int(number) if number.is_integer() and abs(number) < 2**31 else number

        return [convert(cell) for cell in cells]

    def number_reader(self, name: str, censored: bool = False) -> Callable[[Any, bool], float]:
        """Turns one of a quantity's cells into a checked number in our unit."""
        quantity, found = QUANTITIES[name], self.find(name)
        here = parse.decimal_marks(self.raw(name))
        marks, unit = here or (self._marks if found else set()), found[1] if found else ""
        if found and (unit is None or (unit and unit not in quantity.units)):
            problem = "was cut off" if unit is None else "is unknown"
            raise InputError(
                f"{self.title}: the unit of column '{self.headers[found[0]]}' {problem}. "
                f"Give the values in {quantity.unit} and name the column '{name}'."
            )

        def convert(cell: Any, overridden: bool) -> float:
            number, written = parse.parse_number(cell, {"."} if overridden else marks, bool(here))
            written = "" if written == "°" else squash(written) or written
            if written and written not in quantity.units:
                raise ValueError(f"is not a number{' in a known unit' if quantity.units else ''}. Correct it.")
            if isinstance(number, parse.Below) and not censored:
                raise ValueError("is only an upper bound. Give the value itself.")
            factor = quantity.units.get(written or ("" if overridden else unit or ""), 1.0)
            value = factor(number) if callable(factor) else number * factor
            if quantity.positive and not value > 0:
                raise InputError(f"is zero or less, but {name} must be greater than zero. Correct it.", "zero")
            if not (quantity.low <= value <= quantity.high and math.isfinite(value)):
                low, high = max(quantity.low, 0 if quantity.positive else -math.inf), quantity.high
                span = f"from {low:g} to {high:g}" if math.isfinite(high) else f"of {low:g} or more"
                raise InputError(
                    f"is implausible: expected a {name} {span} {quantity.unit}".strip()
                    + f". {quantity.hint or 'Correct it.'}",
                    "unit" if quantity.hint else "unreadable",
                )
            return parse.Below(value) if isinstance(number, parse.Below) else value

        return convert

    def numbers(self, name: str, default: float | None = None, required: bool | str = False) -> list[Any]:
        return self.read(name, self.number_reader(name), default, required)

    def whole_numbers(self, name: str, default: int | None = None) -> list[Any]:
        number = self.number_reader(name)

        def convert(cell: Any, overridden: bool) -> int:
            value = number(cell, overridden)
            if value != int(value):
                raise ValueError("is not a whole number. Correct it.")
            return int(value)

        return self.read(name, convert, default)

    def readings(self, name: str) -> tuple[list[Any], list[Notice | None]]:
        """Measurements, where a bad cell costs only its row: each one's value, or None and the reason.

        A reason's kind is blank, zero or unreadable.
        """
        convert = self.number_reader(name, censored=True)
        found: list[Any] = []
        reasons: list[Notice | None] = []
        for row, cell in enumerate(self.raw(name)):
            try:
                found.append(None if cell is None else convert(cell, False))
                reasons.append(Notice("blank", f"no {name}") if cell is None else None)
            except ValueError as error:
                kind = error.kind if isinstance(error, InputError) else "unreadable"
                if kind in ("ambiguous", "unit"):  # the rest of the column cannot be trusted either
                    raise self.error(row, name, f"'{parse.tidy(cell)}' {error}") from None
                found.append(None)
                reasons.append(Notice(kind, f"{name} '{parse.tidy(cell)}' {str(error).split('. ')[0]}"))
        column = self.find(name)
        if column:
            self.say(f"{self.title}: {name} from column '{self.headers[column[0]]}'")
        return found, reasons

    def texts(self, name: str, default: str | None = None, required: bool | str = False) -> list[Any]:
        return self.read(name, lambda cell, _: parse.tidy(cell), default, required)

    def words(self, name: str, words: Words, default: str | None = None, required: bool | str = False) -> list[Any]:
        """A quantity that is one of a few words."""

        def convert(cell: Any, _: bool) -> str:
            text = parse.tidy(cell)
            word = (
                match_word(text, words)
                if not text.replace(".", "").isdigit() or text in words or text in "01"
                else None
            )
            if word is None:
                raise ValueError(f"is an unknown {name}. Use one of: {', '.join(words)}.")
            return word

        return self.read(name, convert, default, required)

    def dates(self, name: str, default: datetime | None = None, required: bool | str = False) -> list[Any]:
        """Each row's (moment, whether it had a time of day), or None."""
        order = parse.day_first(self.raw(name))
        found = self.read(name, lambda cell, _: parse.parse_date(cell, order), default, required)
        return [(value, True) if isinstance(value, datetime) else value for value in found]
