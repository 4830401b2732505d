"""The rows of a workbook's chosen sheet, with a warning of whatever else it holds."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Callable
from xml.parsers import expat

from ...errors import InputError, Notice, listing
from ...tables import size_limits as limits
from ...tables.cells import Rows, trimmed
from .heading import PREAMBLE_ROWS, credit
from .ods import OdsBook
from .sheet import Book, Sheet, column_letters
from .xlsx import XlsxBook
from .zipped_xml import Package

_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, ValueError, LookupError, RuntimeError)


def read_workbook(path: str, name: str, title: str, warn: Callable[[Notice], None]) -> Rows:
    """The rows of the sheet `name`, or with no name of the likeliest sheet. A damaged file raises InputError.

    It warns of sheets that it passed over, of formulas with no stored value, and of hidden cells.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            package = Package(archive, title)
            book: Book = OdsBook(package) if package.has("content.xml") else XlsxBook(package)
            limits.check(len(book.visible), limits.MOST_SHEETS, "sheets", title, "Save the one that is needed apart.")
            others: list[str] = []
            if name:
                name = _named(book, name, title)
            else:
                name, others = _choose(book, title)
            sheet = book.sheet(name)
            rows = sheet.rows()
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{title} cannot be read as a workbook ({str(error)[:100]}). Save it again with no password, or as CSV.",
            "file",
        ) from error
    for notice in (*_other_sheets(book, name, others, title), *_unstored(sheet), *_hidden(sheet)):
        warn(notice)
    return [(number, cells) for number, row in rows if (cells := trimmed(row))]


def _named(book: Book, name: str, title: str) -> str:
    """The book's own spelling of a sheet's name, which may differ in case. An unknown name is refused."""
    alike = [own for own in book.visible if own.strip().casefold() == name.strip().casefold()]
    if not alike:
        raise InputError(f"{title} has no sheet '{name}'. Choose one of: {listing(list(book.visible), 20)}.", "sheet")
    return name if name in alike else alike[0]


def _choose(book: Book, title: str) -> tuple[str, list[str]]:
    """The first visible sheet with a header that we know, else the first with anything; and the others not empty."""
    if len(book.visible) == 1:
        return next(iter(book.visible)), []
    tabular = {}
    for name in book.visible:
        top = book.sheet(name, PREAMBLE_ROWS)
        if top.cells or top.unstored:
            tabular[name] = any(credit(cells[:100]) > 1 for cells in list(top.cells.values())[:PREAMBLE_ROWS])
    if not tabular:
        raise InputError(f"{title} is empty. Give it a header and at least one row.", "empty")
    chosen = max(tabular, key=lambda name: (book.visible[name], tabular[name]))
    return chosen, [name for name in tabular if name != chosen]


def _other_sheets(book: Book, name: str, others: list[str], title: str) -> list[Notice]:
    names = listing([f"'{other}'" if book.visible[other] else f"'{other}' (hidden)" for other in others])
    text = f"{title} has several sheets: '{name}' was read, but not {names}. To choose one, add |layername=NAME."
    return [Notice("unread", text, title)] if others else []


def _unstored(sheet: Sheet) -> list[Notice]:
    cells = listing([f"{column_letters(column)}{row}" for row, column in sorted(sheet.unstored)])
    text = f"the formulas in {cells} have no stored value, and are read as empty. Recalculate and save the workbook."
    return [Notice("unread", text).within(sheet.title)] if cells else []


def _hidden(sheet: Sheet) -> list[Notice]:
    """Warnings of hidden rows and columns. They are read, since a filter left on could hide a breach."""
    hidden = {
        "rows": [str(row) for row in sorted(sheet.hidden_rows) if row in sheet.cells],
        "columns": [column_letters(column) for column in sorted(sheet.hidden_columns) if column < sheet.width],
    }
    text = "its hidden {} ({}) are read like the rest. Delete any that should not count."
    return [
        Notice("hidden", text.format(what, listing(some))).within(sheet.title) for what, some in hidden.items() if some
    ]
