"""Office Open XML workbooks (ECMA-376): .xlsx and .xlsm."""

from __future__ import annotations

import posixpath
import re
from functools import lru_cache
from urllib.parse import unquote

from ...tables.cells import Cell
from ...tables.serial_dates import EPOCH_1900, EPOCH_1904
from .number_formats import NumberFormat, built_in_code, parse_format, show
from .sheet import Merge, Sheet
from .zipped_xml import Attributes, Handler, Package, Text

_TRUE = ("1", "true")
_PLAIN = NumberFormat()


class XlsxBook:
    """An .xlsx or .xlsm file as a `Book`."""

    def __init__(self, package: Package) -> None:
        self.package = package
        main = next((part for kind, part in self._related("").values() if kind == "officeDocument"), "xl/workbook.xml")
        if main.endswith(".bin"):
            raise ValueError("it is a binary workbook")
        related = self._related(main)
        elements = package.elements(main)
        settings = {
            key: value for _, tag, attrs in elements if tag in ("workbookPr", "calcPr") for key, value in attrs.items()
        }
        self.epoch = EPOCH_1904 if settings.get("date1904") in _TRUE else EPOCH_1900
        self.uncalculated = settings.get("fullCalcOnLoad") in _TRUE
        sheets = [attrs for _, tag, attrs in elements if tag == "sheet" and related[attrs["id"]][0] == "worksheet"]
        self.visible = {attrs["name"]: attrs.get("state", "visible") == "visible" for attrs in sheets}
        self._parts = {attrs["name"]: related[attrs["id"]][1] for attrs in sheets}
        shared = {kind: part for kind, part in related.values() if package.has(part)}
        self.formats = self._formats(shared["styles"]) if "styles" in shared else {}
        strings = _Strings(package.title)
        if "sharedStrings" in shared:
            package.parse(shared["sharedStrings"], strings)
        self.strings = strings.found

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and name of each part that one refers to, by its id."""
        folder, name = posixpath.split(part)
        path = posixpath.join(folder, "_rels", f"{name}.rels")
        return {
            attrs["Id"]: (
                attrs["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, unquote(attrs["Target"]))).lstrip("/"),
            )
            for _, tag, attrs in (self.package.elements(path) if self.package.has(path) else ())
            if tag == "Relationship"
        }

    def _formats(self, part: str) -> dict[str, NumberFormat]:
        """The number format of each cell style, by the style's index as a cell gives it."""
        elements = self.package.elements(part)
        codes = {
            int(attrs["numFmtId"]): attrs.get("formatCode", "") for parent, _, attrs in elements if parent == "numFmts"
        }
        used = [int(attrs.get("numFmtId", 0)) for parent, _, attrs in elements if parent == "cellXfs"]
        formats = {number: parse_format(codes.get(number, built_in_code(number))) for number in set(used)}
        return {str(style): formats[number] for style, number in enumerate(used)}

    def sheet(self, name: str, most_rows: int | None = None) -> Sheet:
        cells = _SheetCells(self, most_rows)
        self.package.parse(self._parts[name], cells)
        if self.uncalculated and not cells.calculated:  # some programs store 0 for every formula
            for row, column in cells.zeros:
                cells.sheet.cells[row][column] = None
            cells.sheet.unstored += cells.zeros
        return cells.sheet


class _RichText(Handler):
    """Gathers the text of `v` and `t` elements, but not of a phonetic guide."""

    def __init__(self, title: str) -> None:
        self.gathered = Text(title)
        self.listening = False
        self.phonetic = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self.phonetic = self.phonetic or tag == "rPh"
        self.listening = tag in ("v", "t") and not self.phonetic

    def end(self, tag: str) -> None:
        self.phonetic = self.phonetic and tag != "rPh"
        self.listening = False

    def text(self, text: str) -> None:
        if self.listening:
            self.gathered.add(text)

    def take(self) -> str:
        text = self.gathered.take()
        if "_x" not in text:
            return text
        return re.sub(r"_x(00[0-9A-Fa-f]{2})_", lambda code: chr(int(code[1], 16)), text).replace("\0", "")


class _Strings(_RichText):
    """Gathers the texts that a workbook's cells share."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.found: list[str] = []

    def end(self, tag: str) -> None:
        super().end(tag)
        if tag == "si":
            self.found.append(self.take())


class _SheetCells(_RichText):
    """Gathers one sheet's cells. `zeros` are its formulas that store 0, and may never have been calculated."""

    def __init__(self, book: XlsxBook, most_rows: int | None) -> None:
        super().__init__(book.package.title)
        self.book = book
        self.most_rows = most_rows
        self.sheet = Sheet(book.package.title)
        self.row, self.column = 0, -1
        self.cell: Attributes = {}
        self.formula = self.stored = self.calculated = False
        self.zeros: list[tuple[int, int]] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self.cell = attributes
            self.formula = False
            self.stored = False
            self.column = _column(attributes["r"].rstrip("0123456789")) if "r" in attributes else self.column + 1
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), -1
            if attributes.get("hidden") in _TRUE:
                self.sheet.hidden_rows.add(self.row)
        elif tag == "f":
            self.formula = True
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.sheet.merges.append(Merge(*_position(first), *_position(last or first)))
        elif tag == "col" and attributes.get("hidden") in _TRUE:
            self.sheet.hide_columns(int(attributes["min"]) - 1, int(attributes["max"]) - int(attributes["min"]) + 1)
        else:
            self.stored = self.stored or tag in ("v", "is")
            super().start(tag, attributes)

    def end(self, tag: str) -> None:
        if tag == "c":
            self._store(self.take(), self.cell.get("t", "n"))
        elif tag == "row":
            self.finished = self.most_rows is not None and len(self.sheet.cells) >= self.most_rows
        else:
            super().end(tag)

    def _store(self, text: str, kind: str) -> None:
        if text.strip():
            self.sheet.put(self.row, self.column, self._value(text, kind))
        if not self.formula:
            return
        if not text and not (self.stored and kind in ("str", "inlineStr")):
            self.sheet.unstored.append((self.row, self.column))
        elif text == "0" and kind == "n":
            self.zeros.append((self.row, self.column))
        else:
            self.calculated = True

    def _value(self, text: str, kind: str) -> Cell:
        form = self.book.formats.get(self.cell.get("s", "0"), _PLAIN)
        if kind == "n":
            return show(float(text), form.of(float(text)), self.book.epoch)
        if kind == "s":
            return self.book.strings[int(text)]
        if kind == "b":
            return "TRUE" if text.strip() in _TRUE else "FALSE"
        if kind == "d" and not form.of(1).clock:
            return re.sub(r"T00:00:00[.0]*Z?$", "", text)
        return text


@lru_cache(maxsize=4096)
def _column(letters: str) -> int:
    """The index, from 0, of the column with these letters."""
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("a cell's address is not one")
    return sum(26**place * (ord(letter) - ord("A") + 1) for place, letter in enumerate(reversed(letters.upper()))) - 1


def _position(address: str) -> tuple[int, int]:
    """The row, from 1, and the column, from 0, of an address such as B7."""
    address = address.replace("$", "")
    letters = address.rstrip("0123456789")
    return int(address[len(letters) :]), _column(letters)
