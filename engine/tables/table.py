"""A table of raw cells, read column by column as checked quantities."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cached_property
from itertools import islice
from typing import Any, TypeVar

from ..constants import LOWEST_FREQUENCY
from ..errors import InputError, Notice, listing
from . import values as parse
from .cell_text import quoted
from .cells import EVIDENCE_ROWS, Cell, Row, holds_values, is_error, rough_number
from .column_units import OTHER_UNITS, NumberReader, assumed_unit, looks_like_pressure, unit_beside
from .columns import COMPONENTS, Columns, chosen_column
from .dates import has_zone, serial_digits
from .headers import CUT, split_format, split_unit, unit_in
from .lookalikes import TEXT_QUANTITIES, joined_prefixes, resembles
from .size_limits import check_wkt
from .vocabulary import QUANTITIES, Words, match_word, squash

Say = Callable[[str], None]
Warn = Callable[[Notice], None]
_T = TypeVar("_T")
_EVIDENCE_CELLS = 100_000  # the most that are looked at for a whole table's decimal mark
_ZONE_COLUMNS = ("tz", "timezone", "utcoffset")
_SHORT_YEAR = re.compile(r"\s*\d\d([-/.])\d\d?\1\d\d?(?!\d)")
_PLAIN_NUMBER = re.compile(r"[+-]?(?!0\d)[\d.,]{1,15}(?:[eE][+-]?\d+)?")


class Table:
    """Rows under headers. `title` and `labels` (such as "feature 7") locate a cell in messages.

    A quantity comes from its override, else its column, else the default. `say` logs which was used.
    `units` is metric or US, for columns that state none. `lines` are the rows' numbers in their file.
    `used` holds each quantity that was read from a column or an override, in our unit.
    """

    def __init__(self, title: str, headers: Sequence[str], rows: Sequence[Row], labels: Sequence[str]) -> None:
        self.title = title
        self.headers = list(headers)
        self.rows = rows
        self.labels = list(labels)
        self.lines = list(range(1, len(rows) + 1))
        self.units = "metric"
        self.say: Say = lambda message: None
        self.warn: Warn = lambda notice: None
        self.overrides: dict[str, tuple[str, list[Any]]] = {}
        self.assigned: dict[str, int] = {}
        self.used: dict[str, list[Any]] = {}
        self._found: dict[str, tuple[int, str | None] | None] = {}
        self._asked: dict[str, None] = {}
        self._chosen: set[int] = set()
        self._told: set[str] = set()

    def __len__(self) -> int:
        return len(self.rows)

    def _warn_once(self, notice: Notice) -> None:
        if notice.text not in self._told:
            self._told.add(notice.text)
            self.warn(notice)

    def _tell(self, kind: str, text: str) -> None:
        self._warn_once(Notice(kind, text).within(self.title))

    def assign(self, name: str, header: str) -> None:
        """Take a column that the user chose as a quantity, whatever its name, and as no other."""
        column = chosen_column(self.headers, header, self.title)
        for other, taken in self.assigned.items():
            if taken == column and other != name:
                text = f"{self.title}: the column '{header}' is chosen as both {other} and {name}. Choose another."
                raise InputError(text, "column")
        self.assigned = {**self.assigned, name: column}
        self._found = {}

    def find(self, name: str) -> tuple[int, str | None] | None:
        """The column that holds a quantity, and the unit in its header."""
        if name not in self._found:
            self._asked[name] = None
            self._found[name] = self._find(name)
        return self._found[name]

    def _find(self, name: str) -> tuple[int, str | None] | None:
        if name in self.assigned:
            return self.assigned[name], unit_in(self.headers[self.assigned[name]], name)
        best = Columns(self.title, self.headers, self.rows, self.assigned, self._warn_once).choose(name)
        if best is None:
            return None
        if best.rank == CUT and best.unit == "" and QUANTITIES[name].units:
            text = f"the name '{self.headers[best.column]}' is cut short, and any unit with it. It is read as {name} in"
            self._tell("column", f"{text} {self._unit_name(name)}.")
        return best.column, best.unit

    def _unit_name(self, name: str) -> str:
        return assumed_unit(name, self.units) or QUANTITIES[name].unit

    def has(self, name: str) -> bool:
        """Whether a column or an override gives a quantity, though its cells may be empty."""
        return name in self.overrides or self.find(name) is not None

    def header_of(self, name: str) -> str:
        """The header of a quantity's column, or nothing if it has none."""
        found = self.find(name)
        return self.headers[found[0]] if found else ""

    def lookalikes(self) -> list[Notice]:
        """The unused columns that look like a quantity which was asked for and not found. Call it after all reading."""
        found = {name: match[0] for name in list(self._asked) if (match := self.find(name))}
        used = {*found.values(), *self.assigned.values(), *self._chosen}
        given = {name for name, column in found.items() if self._sample(column)} | set(self.overrides)
        if "ppv" in given or given.issuperset(COMPONENTS):
            given |= {"ppv", "pvs", *COMPONENTS}
        lacking = [name for name in self._asked if name not in given]
        prefixes = joined_prefixes(self.headers)
        notices = []
        for column, header in enumerate(self.headers):
            names = [] if column in used else [name for name in lacking if resembles(header, name, prefixes)]
            cells = self._sample(column) if names else []
            names = [name for name in names if cells and (name in TEXT_QUANTITIES or holds_values(cells, 0))]
            if names:
                text = f"the column '{header}' is not used, but looks like {names[0]}. If it is, name it '{names[0]}'."
                notices.append(Notice("unused column", text).within(self.title))
        return notices

    def _sample(self, column: int) -> list[Row]:
        """The first cells that a column has, each as a row."""
        return list(islice(([row[column]] for row in self.rows if not parse.is_missing(row[column])), EVIDENCE_ROWS))

    def column_named(self, header: str) -> list[str | None]:
        """A column chosen by the user, as text."""
        column = chosen_column(self.headers, header, self.title)
        self._chosen.add(column)
        return [None if parse.is_missing(row[column]) else parse.tidy(row[column]) for row in self.rows]

    def where(self, row: int, name: str | None = None) -> str:
        """A row's place for a message, with the column of the quantity `name` if that is given."""
        place = f"{self.title}, {self.labels[row]}"
        if not name:
            return place
        return f"{place}, column '{self.header_of(name)}'" if self.find(name) else f"{place}, {name}"

    def error(self, row: int, name: str | None, problem: str, kind: str = "input") -> InputError:
        """The error to raise for a `problem` with a row, or with its cell of the quantity `name`."""
        return InputError(f"{self.where(row, name)}: {problem}", kind)

    def raw(self, name: str) -> list[Cell]:
        """A quantity's cells, with None for every way of writing nothing."""
        found = self.find(name)
        cells = [None if not found or parse.is_missing(row[found[0]]) else row[found[0]] for row in self.rows]
        if name == "wkt":
            check_wkt(cells, self.title, self.labels)
        return cells

    def read(
        self, name: str, convert: Callable[[Any, bool], Any], default: Any = None, required: bool | str = False
    ) -> list[Any]:
        """Convert a quantity's cells. `convert(cell, overridden)` raises ValueError with the rest of a sentence.

        `required` refuses a missing value; as text, it is the parameter that could supply one.
        """
        source, overrides = self.overrides.get(name, ("", [None] * len(self)))
        found = []
        from_override = from_column = from_default = 0
        for row, (override, cell) in enumerate(zip(overrides, self.raw(name))):
            overridden = not parse.is_missing(override)
            if overridden or cell is not None:
                if overridden:
                    from_override += 1
                else:
                    from_column += 1
                found.append(self._convert(row, name, convert, override if overridden else cell, source, overridden))
            elif default is None and required:
                raise self._missing(row, name, required)
            else:
                if default is not None:
                    from_default += 1
                found.append(default)
        origins = (f"the override of `{source}`", self._column_text(name), f"the parameter or default, {default}")
        counts = (from_override, from_column, from_default)
        said = [f"{text} ({count} of {len(self)})" for text, count in zip(origins, counts) if count]
        if said:
            self.say(f"{self.title}: {name} from {' and '.join(said)}")
        if from_override or from_column:
            self.used = {**self.used, name: found}
        return found

    def _convert(
        self, row: int, name: str, convert: Callable[[object, bool], _T], cell: object, source: str, overridden: bool
    ) -> _T:
        """One cell converted, or an InputError that says where it is. `source` is the setting of its override."""
        try:
            if is_error(cell):
                raise InputError("is a spreadsheet's error. Correct its formula.", "unreadable")
            return convert(cell, overridden)
        except ValueError as error:
            place = f"{self.where(row)}, {name} from `{source}`" if overridden else self.where(row, name)
            kind, problem = (error.kind, error.template) if isinstance(error, InputError) else ("unreadable", error)
            raise InputError(f"{place}: {quoted(cell)} {problem}", kind) from None

    def _column_text(self, name: str) -> str:
        """A quantity's column as the log names it, with any US unit that is assumed."""
        found = self.find(name)
        assumed = assumed_unit(name, self.units) if found and not found[1] else ""
        text = f"column '{self.header_of(name)}'"
        return f"{text}, in {assumed} unless it says otherwise" if assumed else text

    def _missing(self, row: int, name: str, parameter: bool | str) -> InputError:
        """The error for a required value that is not given. As text, `parameter` is the one that could supply it."""
        instead = f", or set `{parameter}`" if isinstance(parameter, str) else ""
        if self.has(name):
            return self.error(row, name, f"no {name} is given. Fill it in{instead}.", "missing")
        unit = f" in {self._unit_name(name)}" if QUANTITIES[name].unit else ""
        return InputError(
            f"{self.title} has no {name}. Add a column '{name}'{unit}{instead}. "
            f"Its columns are: {listing(self.headers, 40) or 'none'}.",
            "missing",
        )

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that the table's first rows prove, for a column that proves none itself."""
        rows = self.rows[: min(EVIDENCE_ROWS, _EVIDENCE_CELLS // max(len(self.headers), 1))]
        return parse.decimal_marks(cell for row in rows for cell in row)

    def typed(self, column: int) -> list[Cell]:
        """A column with its plain numbers as numbers. Anything else, such as 007 or <0.5, stays as it was written."""
        cells = [row[column] for row in self.rows]
        here = parse.decimal_marks(cells)

        def convert(cell: Cell) -> Cell:
            if not isinstance(cell, str) or not _PLAIN_NUMBER.fullmatch(cell.strip()):
                return cell
            try:
                number = parse.parse_number(cell, here or self._marks, bool(here))[0]
            except InputError:
                return cell
            return int(number) if number.is_integer() and abs(number) < 2**31 else number

        return [convert(cell) for cell in cells]

    def number_reader(self, name: str, censored: bool = False) -> Callable[[Any, bool], float]:
        """Turns one of a quantity's cells into a checked number in our unit."""
        found = self.find(name)
        cells = self.raw(name)
        here = parse.decimal_marks(cells)
        marks = here or (self._marks if found else set())
        stated = self._stated_unit(name)
        if not marks and any(isinstance(cell, str) and len(cell) == 3 and cell.isdecimal() for cell in cells):
            marks = {".", ","}  # beside 850, the point of 1.200 may mark thousands
        if name == "dbl" and not stated:
            self._check_decibels(cells, marks)

        def mixed() -> None:
            text = f"some cells of '{self.header_of(name)}' name a unit, and the others are read in"
            self._tell("unit", f"{text} {self._unit_name(name)}. If that is wrong, put their unit in the header.")

        unit = stated or squash(assumed_unit(name, self.units))
        return NumberReader(name, unit, marks, bool(here), censored, None if stated else mixed)

    def _stated_unit(self, name: str) -> str:
        """The unit that a quantity's header gives, or else a column of units."""
        quantity = QUANTITIES[name]
        found = self.find(name)
        header = self.header_of(name)
        if not found:
            return ""
        if found[1] is None or (found[1] and found[1] not in quantity.units):
            raise InputError(
                f"{self.title}: the unit of column '{header}' {'was cut off' if found[1] is None else 'is unknown'}. "
                f"Give the values in {self._unit_name(name)} and name the column '{name}'.",
                "unit",
            )
        if not quantity.units and OTHER_UNITS.search(split_unit(header)[1]):
            self._tell("unit", f"the unit of column '{header}' is not applied: {name} is read as it stands.")
        beside = "" if found[1] else unit_beside(name, found[0], self.headers, self.rows, self.title)
        if beside and quantity.units[beside] != 1:
            self._tell("unit", f"'{header}' is read in the unit that its column of units gives.")
        return found[1] or beside

    def _check_decibels(self, cells: Sequence[Cell], marks: set[str]) -> None:
        """Refuse airblast that states no unit and is too low to be in dBL."""
        numbers = [rough_number(cell, marks) for cell in cells[:EVIDENCE_ROWS] if cell is not None]
        if looks_like_pressure([number[0] for number in numbers if number and not number[1]]):
            raise InputError(
                f"{self.title}: the column '{self.header_of('dbl')}' is too low to be airblast in dBL, and may be a "
                "pressure. Put (Pa), (psi) or (dBL) in its header.",
                "unit",
            )

    def numbers(self, name: str, default: float | None = None, required: bool | str = False) -> list[Any]:
        """Each row's checked value in our unit, or `default` where it has none. A bad cell raises InputError."""
        return self.read(name, self.number_reader(name), default, required)

    def whole_numbers(self, name: str, default: int | None = None) -> list[Any]:
        """As `numbers`, but a fraction is refused."""
        number = self.number_reader(name)

        def convert(cell: object, overridden: bool) -> int:
            value = number(cell, overridden)
            if value != int(value):
                raise ValueError("is not a whole number. Correct it.")
            return int(value)

        return self.read(name, convert, default)

    def frequencies(self, name: str = "frequency", default: float | None = None) -> list[float | None]:
        """Frequencies that may be bounds. Limits rise with frequency, so each takes the lowest that it allows."""
        number = self.number_reader(name, censored=True)

        def convert(cell: object, overridden: bool) -> float:
            value = number(re.sub(r"^\s*[>≥＞]=?", "", cell) if isinstance(cell, str) else cell, overridden)
            if not isinstance(value, parse.Below):
                return value
            lowest = min(float(value), LOWEST_FREQUENCY)
            self._tell("bound", f"a frequency of {quoted(cell)} is taken as {lowest:g} Hz, which is the stricter side.")
            return lowest

        return self.read(name, convert, default)

    def readings(self, name: str) -> tuple[list[float | None], list[Notice | None]]:
        """Measurements, where a bad cell costs only its row: each one's value, or None and the reason.

        A reason's kind is blank, zero or unreadable.
        """
        convert = self.number_reader(name, censored=True)
        blank = Notice("blank", f"no {name}")
        found: list[float | None] = []
        reasons: list[Notice | None] = []
        for row, cell in enumerate(self.raw(name)):
            try:
                found.append(None if cell is None else convert(cell, False))
                reasons.append(blank if cell is None else None)
            except InputError as error:
                if error.kind in ("ambiguous", "unit"):  # the rest of the column cannot be trusted either
                    raise self.error(row, name, f"{quoted(cell)} {error}", error.kind) from None
                found.append(None)
                reasons.append(Notice(error.kind, f"{name} {quoted(cell)} {str(error).split('. ')[0]}"))
        if self.find(name):
            self.say(f"{self.title}: {name} from {self._column_text(name)}")
        return found, reasons

    def texts(self, name: str, default: str | None = None, required: bool | str = False) -> list[Any]:
        """Each row's trimmed text, or `default` where it has none."""
        return self.read(name, lambda cell, _: parse.tidy(cell), default, required)

    def words(self, name: str, words: Words, default: str | None = None, required: bool | str = False) -> list[Any]:
        """A quantity that is one of a few words."""

        def convert(cell: object, _: bool) -> str:
            text = re.sub(r"^(\d+)[.,]0+$", r"\1", parse.tidy(cell))
            # Matching ignores punctuation, which would make 0.1 or -1 the word 1.
            word = match_word(text, words) if text.isdigit() or not re.fullmatch(r"[\d.,+-]+", text) else None
            if word is None:
                raise ValueError(f"is an unknown {name}. Use one of: {', '.join(words)}.")
            return word

        return self.read(name, convert, default, required)

    def dates(self, name: str, default: datetime | None = None, required: bool | str = False) -> list[Any]:
        """Each row's (moment, whether it had a time of day), or None."""
        cells = self.raw(name)
        order = parse.day_first(cells)
        pattern = split_format(self.header_of(name))[1].replace("_", "/")
        stated = re.search(r"(?i)\b(?:(d+\W+m+)|m+\W+d+)\W+y+\b", pattern)
        if order is None and stated:
            order = bool(stated[1])
        year_first = bool(re.match(r"(?i)yy\W+m+\W+d", pattern))

        def convert(cell: object, _: bool) -> tuple[datetime, bool]:
            short = _SHORT_YEAR.match(cell) if isinstance(cell, str) else None
            moment = parse.parse_date(f"20{parse.tidy(cell)}" if short and year_first else cell, order)
            if short and short[1] == "-" and not (stated or year_first):
                text = f"dates in '{self.header_of(name)}' are read with the year last."
                self._tell("table", f"{text} If it is first, write it in full.")
            return moment

        found = self.read(name, convert, default, required)
        serial = next(filter(serial_digits, cells), None)
        if serial is not None:
            text = f"'{self.header_of(name)}' holds a spreadsheet's day numbers, so {quoted(serial)} is read as"
            day = parse.parse_date(serial)[0].date()
            self._tell("table", f"{text} {day}. A workbook that counts from 1904 would mean four years later.")
        return [(value, True) if isinstance(value, datetime) else value for value in found]

    def zoned(self, name: str) -> bool:
        """Whether any of a column's dates or times carries a zone, or its header or a column of zones gives one."""
        cells = [*self.raw(name), *self.overrides.get(name, ("", []))[1]]
        marked = re.search(r"(?i)(?<![a-z])(utc|gmt)(?![a-z])", self.header_of(name))
        beside = self.has(name) and any(squash(header) in _ZONE_COLUMNS for header in self.headers)
        return bool(marked) or beside or any(has_zone(cell) for cell in cells if cell is not None)
