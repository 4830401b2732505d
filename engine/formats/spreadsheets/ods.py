"""OpenDocument spreadsheets (OASIS ODF 1.3): .ods."""

from __future__ import annotations

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from typing import NamedTuple

from ...tables import size_limits as limits
from ...tables.cells import Cell, filled
from ...tables.serial_dates import DAY
from .number_formats import Format, NumberFormat, show
from .ods_styles import Styles
from .sheet import Merge, Sheet
from .zipped_xml import Attributes, Handler, Package, Text

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0 " for name in ("office", "table", "text", "style")
)
_CALC = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0 "
_DEFAULT_STYLE = f"{_TABLE}default-cell-style-name"
_CELLS = ("table-cell", "covered-table-cell")
_NOT_CONTENT = ("annotation", "frame", "custom-shape", "shapes", "tracked-changes", "dde-links")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}


class _CellRun(NamedTuple):
    """Equal cells side by side. A value of None is a formula that was never calculated."""

    column: int
    repeats: int
    value: Cell


class _RowRun(NamedTuple):
    """Equal rows, one under another."""

    row: int
    repeats: int
    hidden: bool
    runs: list[_CellRun]


@dataclass
class _Stored:
    """A sheet with its repeats not yet expanded."""

    bands: list[_RowRun] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    hidden_columns: list[tuple[int, int]] = field(default_factory=list)


class OdsBook:
    """An .ods file as a `Book`."""

    def __init__(self, package: Package) -> None:
        styles = Styles()
        for part in filter(package.has, ("styles.xml", "content.xml")):
            styles.finished = False
            package.parse(part, styles)
        content = _Content(package.title, styles)
        package.parse("content.xml", content)
        self.title = package.title
        self.visible = content.visible
        self._sheets = content.sheets

    def sheet(self, name: str, most_rows: int | None = None) -> Sheet:
        stored = self._sheets[name]
        if most_rows is not None:
            return self._expand([_glimpse(band) for band in stored.bands[:most_rows]])
        width = max((band.runs[-1].column + band.runs[-1].repeats for band in stored.bands), default=0)
        limits.check_shape(sum(band.repeats for band in stored.bands), width, self.title)
        sheet = self._expand(stored.bands)
        sheet.merges = stored.merges
        for first, count in stored.hidden_columns:
            sheet.hide_columns(first, count)
        return sheet

    def _expand(self, bands: list[_RowRun]) -> Sheet:
        sheet = Sheet(self.title)
        for band in bands:
            for column, repeats, value in band.runs:
                if value is None:
                    sheet.unstored.append((band.row, column))
                for offset in range(repeats):
                    sheet.put(band.row, column + offset, value)
            if band.row not in sheet.cells:
                continue
            rows = range(band.row, band.row + band.repeats)
            sheet.cells.update({row: list(sheet.cells[band.row]) for row in rows[1:]})
            if band.hidden:
                sheet.hidden_rows.update(rows)
        return sheet


def _glimpse(band: _RowRun) -> _RowRun:
    """A run of rows with each repeat taken once, which is enough to look for a header in."""
    runs = [_CellRun(column, 1, run.value) for column, run in enumerate(band.runs[: limits.MOST_COLUMNS])]
    return band._replace(repeats=1, runs=runs)


def _count(attributes: Attributes, name: str) -> int:
    """How many rows or columns an element repeats over or spans: at least 1."""
    return max(int(attributes.get(f"{_TABLE}number-{name}", 1)), 1)


def _hidden(attributes: Attributes) -> bool:
    return attributes.get(f"{_TABLE}visibility", "visible") != "visible"


class _Content(Handler):
    """Gathers the sheets of content.xml."""

    def __init__(self, title: str, styles: Styles) -> None:
        self.styles = styles
        self.row_style = ""
        self.column_starts: list[int] = []  # of each run of columns, whose cells' style is in `column_styles`
        self.column_styles: list[str] = []
        self.sheets: dict[str, _Stored] = {}
        self.visible: dict[str, bool] = {}
        self.hidden_styles: set[str] = set()
        self.style = ""
        self.stored = _Stored()
        self.gathered = Text(title)
        self.band, self.column = _RowRun(1, 0, False, []), 0
        self.cell: Attributes = {}
        self.skipped = self.paragraphs = self.open_paragraphs = 0

    def start(self, tag: str, attributes: Attributes) -> None:
        if self.skipped or tag in _NOT_CONTENT:
            self.skipped += 1
        elif tag in _CELLS:
            self.cell = attributes
            self.paragraphs = 0
            self.gathered.take()
        elif tag == "p":
            self.gathered.add("\n" if self.paragraphs else "")
            self.paragraphs += 1
            self.open_paragraphs += 1
        elif tag in _SPACES:
            self.gathered.add(_SPACES[tag], min(int(attributes.get(f"{_TEXT}c", 1)), limits.LONGEST_VALUE))
        elif tag == "table-row":
            row = self.band.row + self.band.repeats
            self.band, self.column = _RowRun(row, _count(attributes, "rows-repeated"), _hidden(attributes), []), 0
            self.row_style = attributes.get(_DEFAULT_STYLE, "")
        else:
            self._start_structure(tag, attributes)

    def _start_structure(self, tag: str, attributes: Attributes) -> None:
        if tag == "table":
            name = attributes.get(f"{_TABLE}name", f"Sheet{len(self.sheets) + 1}")
            self.stored = self.sheets[name] = _Stored()
            self.visible[name] = attributes.get(f"{_TABLE}style-name") not in self.hidden_styles
            self.band, self.column = _RowRun(1, 0, False, []), 0
            self.column_starts, self.column_styles = [], []
        elif tag == "table-column":
            repeats = _count(attributes, "columns-repeated")
            if _hidden(attributes):
                self.stored.hidden_columns.append((self.column, repeats))
            self.column_starts.append(self.column)
            self.column_styles.append(attributes.get(_DEFAULT_STYLE, ""))
            self.column += repeats
        elif tag == "style":
            self.style = attributes.get(f"{_STYLE}name", "")
        elif tag == "table-properties" and attributes.get(f"{_TABLE}display") == "false":
            self.hidden_styles.add(self.style)

    def end(self, tag: str) -> None:
        if self.skipped:
            self.skipped -= 1
        elif tag in _CELLS:
            self._store(_value(self.cell, self.gathered.take(), self.styles.format_of(self._cell_style())))
        elif tag == "p":
            self.open_paragraphs -= 1
        elif tag == "table-row" and self.band.runs:
            self.stored.bands.append(self.band)

    def text(self, text: str) -> None:
        if self.open_paragraphs and not self.skipped:
            self.gathered.add(text)

    def _cell_style(self) -> str:
        """The open cell's own style, else its row's, else its column's."""
        style = self.cell.get(f"{_TABLE}style-name") or self.row_style
        if style or not self.column_styles:
            return style
        return self.column_styles[bisect_right(self.column_starts, self.column) - 1]

    def _store(self, value: Cell) -> None:
        repeats = _count(self.cell, "columns-repeated")
        if filled(value):
            self.band.runs.append(_CellRun(self.column, repeats, value))
        elif f"{_TABLE}formula" in self.cell and not self.paragraphs and f"{_OFFICE}string-value" not in self.cell:
            self.band.runs.append(_CellRun(self.column, repeats, None))
        down, across = _count(self.cell, "rows-spanned"), _count(self.cell, "columns-spanned")
        if down > 1 or across > 1:
            self.stored.merges.append(
                Merge(self.band.row, self.column, self.band.row + down - 1, self.column + across - 1)
            )
        self.column += repeats


def _value(cell: Attributes, shown: str, styled: NumberFormat | None) -> Cell:
    """A cell's stored value, or the text that it has `shown` where it stores none."""
    kind = cell.get(f"{_OFFICE}value-type")
    if cell.get(f"{_CALC}value-type") == "error":
        return shown or "#ERROR!"
    if kind in ("float", "currency", "percentage") and f"{_OFFICE}value" in cell:
        number = float(cell[f"{_OFFICE}value"])
        return show(number, styled.of(number) if styled and kind == "float" else _format(shown, kind))
    if kind == "date" and f"{_OFFICE}date-value" in cell:
        return _date(cell[f"{_OFFICE}date-value"], shown)
    if kind == "time":
        return _time(cell.get(f"{_OFFICE}time-value", "")) or shown
    if kind == "boolean" and f"{_OFFICE}boolean-value" in cell:
        return cell[f"{_OFFICE}boolean-value"].upper()
    return cell.get(f"{_OFFICE}string-value") or shown


def _format(shown: str, kind: str) -> Format:
    """A number's format, from the text that it gave, where its style does not tell."""
    parts = re.fullmatch(r"(\D*)\d[\d.,'\s]*(?:[eE][+-]\d+)?(.*)", shown[: limits.LONGEST_VALUE])
    before, after = parts.groups() if parts else ("", "")
    digits = len(shown) if re.fullmatch(r"0\d{1,20}", shown) else 0
    return Format(percent=kind == "percentage", before=before.strip(), after=after.strip(), digits=digits)


def _date(stored: str, shown: str) -> str:
    """A stored date as ISO text, with its time if it has or shows one. On the epoch's own day, just the time."""
    parts = re.fullmatch(r"(\d{4}-\d\d-\d\d)(?:T(\d\d):(\d\d):(\d\d(?:\.\d+)?))?", stored)
    if not parts:
        return stored
    seconds = sum(size * float(part or 0) for size, part in zip((3600, 60, 1), parts.groups()[1:]))
    if not seconds and ":" not in shown:
        return parts[1]
    clock = show(min(seconds, DAY - 1) / DAY, Format(clock=True))
    return str(clock) if parts[1] == "1899-12-30" else f"{parts[1]} {clock}"


def _time(stored: str) -> Cell:
    """A stored duration, such as PT16H05M, as a clock's text; None if it is not one."""
    parts = re.fullmatch(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?", stored[: limits.LONGEST_VALUE])
    if not parts:
        return None
    seconds = sum(size * float(part or 0) for size, part in zip((DAY, 3600, 60, 1), parts.groups()))
    return show(seconds / DAY, Format(clock=True, elapsed=DAY <= seconds < 366 * DAY))
