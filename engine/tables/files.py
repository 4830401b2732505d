"""CSV and spreadsheet files, whatever their encoding, delimiter and preamble."""

from __future__ import annotations

import codecs
import csv
import io
import math
import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError, Notice
from .headers import match_header
from .table import Table, Warn
from .values import tidy
from .vocabulary import QUANTITIES, squash

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
SHEET_SUFFIXES = (".xlsx", ".ods")
PREAMBLE_ROWS = 30
SUMMARY_WORDS = ("total", "totals", "grandtotal", "sum", "average", "mean", "合计", "合計")
Rows = list[tuple[int, list[Any]]]


def is_table_file(path: str) -> bool:
    return path.lower().endswith(TEXT_SUFFIXES + SHEET_SUFFIXES) and os.path.isfile(path)


def read_table(path: str, sheet: str = "", encoding: str = "", warn: Warn = lambda message: None) -> Table:
    """The table in a file. Rows are labelled by their line, and empty ones are skipped."""
    title = f"'{Path(path).name}'"
    if Path(path).suffix.lower() in SHEET_SUFFIXES:
        rows = _sheet_rows(path, sheet, title, warn)
    else:
        try:
            data = Path(path).read_bytes()
        except OSError as error:
            raise InputError(f"{title} cannot be read ({error.strerror}). Check its path.") from error
        rows = _text_rows(decode(data, title, encoding, warn), title)
    if not rows:
        raise InputError(f"{title} is empty. Give it a header and at least one row.")
    top = _header_row(rows)
    headers = [tidy(cell or "").lstrip("#").strip() for cell in rows[top][1]]
    body = [(line, cells) for line, cells in rows[top + 1 :] if cells != rows[top][1] and not _is_comment(cells)]
    if body and _is_units(body[0][1], headers):
        units = [tidy(cell or "").strip("()[]") for cell in body.pop(0)[1]] + [""] * len(headers)
        headers = [f"{header} ({unit})" if unit else header for header, unit in zip(headers, units)]
    while body and _is_summary(body):
        warn(
            Notice("table", "it is a row of totals or averages, and is left out.").within(
                f"{title}, line {body.pop()[0]}"
            )
        )
    for line, cells in body:
        if len(cells) > len(headers):
            raise InputError(
                f"{title}, line {line}: it has {len(cells)} values under {len(headers)} headers. "
                "Quote any value that holds the delimiter, or add the missing header."
            )
    kept = [i for i, header in enumerate(headers) if header or any(i < len(c) and _filled(c[i]) for _, c in body)]
    cells = [[row[i] if i < len(row) and _filled(row[i]) else None for i in kept] for _, row in body]
    return Table(title, [headers[i] or f"field_{i + 1}" for i in kept], cells, [f"line {line}" for line, _ in body])


def decode(data: bytes, title: str, encoding: str, warn: Warn) -> str:
    """Text by its byte-order mark, else as UTF-8, else by `encoding`, else by a code page that it clearly fits."""
    marks = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))
    marked = next((name for mark, name in marks if data.startswith(mark)), "")
    if not marked and data[:2000].count(0) > len(data[:2000]) / 8:
        marked = "utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"
    for name in filter(None, [marked] if marked else ["utf-8-sig", encoding]):
        try:
            return data.decode(name)
        except LookupError:
            raise InputError(f"The `ENCODING` '{name}' is unknown. Use a name such as cp1252, gbk or big5.") from None
        except UnicodeDecodeError:
            continue
    fits = [] if marked or encoding else _code_pages(data)
    if len(fits) != 1:
        raise InputError(
            f"{title} is not UTF-8, and its encoding cannot be told. "
            "Save it as UTF-8, or set `ENCODING` (such as cp1251, gbk or big5)."
        )
    text = f"{title} is not UTF-8, and was read as {fits[0]}. If its names look wrong, set `ENCODING`."
    warn(Notice("table", text, title))
    return data.decode(fits[0])


def _code_pages(data: bytes) -> list[str]:
    """Western text has a few accents within Latin words; Chinese text is mostly its code page's common characters."""
    pairs = re.findall(rb"[\x81-\xfe][\x40-\xfe]", data)
    accents = bytes(byte for byte in data if byte > 127).decode("cp1252", "replace")
    in_words = not re.search(rb"[\x80-\xff]{4}|(?<![A-Za-z\x80-\xff])[\x80-\xff]{2,3}(?![A-Za-z\x80-\xff])", data)
    lone = in_words and all(character.isalpha() or character in "°²³¹–—‘’“”€£§×±·½…«»¿¡©®\xa0" for character in accents)
    likely = {
        "cp1252": lone,
        "gbk": not lone and sum(0xA1 <= a <= 0xD7 and b >= 0xA1 for a, b in pairs) >= 0.9 * len(pairs),
        "big5": not lone and sum(0xA1 <= a <= 0xC6 for a, _ in pairs) >= 0.9 * len(pairs),
    }
    fits = []
    for name in (name for name, plausible in likely.items() if plausible):
        try:
            data.decode(name)
            fits.append(name)
        except UnicodeDecodeError:
            continue
    # Two in five Big5 characters end in a low byte, so text that fits both and has none of those is GBK.
    return ["gbk"] if fits == ["gbk", "big5"] and all(b >= 0xA1 for _, b in pairs) else fits


def _filled(cell: Any) -> bool:
    return cell is not None and tidy(cell) != ""


def _trimmed(rows: Any) -> Rows:
    """Numbered rows without their empty tails, and without the empty rows."""
    found = []
    for line, cells in rows:
        cells = list(cells)
        while cells and not _filled(cells[-1]):
            cells.pop()
        if cells:
            found.append((line, cells))
    return found


def _text_rows(text: str, title: str) -> Rows:
    text = text.rstrip("\x1a").replace("\0", "")

    def split(source: str, delimiter: str, strict: bool = False) -> Rows:
        reader = csv.reader(
            io.StringIO(source, newline=""), delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=strict
        )
        return _trimmed((reader.line_num, cells) for cells in reader)

    def merit(delimiter: str) -> tuple[int, int]:
        rows = split(text[:20_000], delimiter)[:PREAMBLE_ROWS]
        return max(((_known(cells), len(cells)) for _, cells in rows), default=(0, 0))

    try:
        delimiter = max(("\t", ";", "|", ","), key=merit)
        rows = split(text, delimiter)
        if any("\n" in cell for cell in (rows[-1][1] if rows else ())):
            split(text, delimiter, strict=True)  # an unclosed quote would swallow every row after it
    except csv.Error as error:
        raise InputError(f"{title} cannot be read as CSV ({error}). Check that every quote is closed.") from error
    return [(line, cells) for line, cells in rows if not cells[0].lower().startswith("sep=")]


def _sheet_rows(path: str, sheet: str, title: str, warn: Warn) -> Rows:
    from osgeo import gdal

    options = {
        f"OGR_{kind}_{key}": value
        for kind in ("XLSX", "ODS")
        for key, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
    }
    try:
        for key, value in options.items():
            gdal.SetThreadLocalConfigOption(key, value)
        book = gdal.OpenEx(path, gdal.OF_VECTOR)
        layer = book and (book.GetLayerByName(sheet) if sheet else book.GetLayer(0))
        if layer is None:
            raise RuntimeError(f"it has no sheet '{sheet}'" if book else "it is not a spreadsheet")
        if not sheet and book.GetLayerCount() > 1:
            text = f"{title} has several sheets, and the first, '{layer.GetName()}', was read."
            warn(Notice("unread", f"{text} For another, add |layername=NAME.", title))
        return _trimmed(
            (row.GetFID(), [_spreadsheet_cell(row.GetField(i)) for i in range(row.GetFieldCount())]) for row in layer
        )
    except RuntimeError as error:
        raise InputError(f"{title} cannot be read ({error}). Check the file, or save it as CSV.") from error
    finally:
        for key in options:
            gdal.SetThreadLocalConfigOption(key, None)


def _spreadsheet_cell(text: str | None) -> Any:
    """A number cell comes as text with a decimal point, whatever the text cells use, and an ODS time as PT10H30M00S."""
    clock = re.fullmatch(r"PT(\d+)H(\d+)M(\d+)[\d.]*S", text or "")
    if clock:
        return ":".join(clock.groups())
    return float(text) if text and re.fullmatch(r"-?(?!0\d)\d+\.\d*[1-9]", text) else text


def _is_summary(body: Rows) -> bool:
    """Whether the last row is one of totals or averages, and not just a place called Total."""
    *above, last = (cells for _, cells in body)
    word = squash(next(tidy(cell) for cell in last if _filled(cell)))
    if word not in SUMMARY_WORDS:
        return False
    verdicts = []
    for column, cell in enumerate(last):
        with suppress(ValueError, IndexError):
            *values, summary = (float(tidy(v).replace(",", ".")) for v in (*(row[column] for row in above), cell))
            verdicts.append(len(values) > 1 and math.isclose(summary, sum(values), rel_tol=0.01))
    return word in ("average", "mean") or any(verdicts) or not verdicts


def _known(cells: Sequence[Any]) -> int:
    """How many cells name a quantity."""
    texts = [tidy(cell).lstrip("#").strip() for cell in cells if isinstance(cell, str) and 0 < len(cell) < 60]
    named = [text for text in texts if not re.fullmatch(r"[\d\s.,:/+-]*", text)]
    return sum(any(match_header(text, name) for name in QUANTITIES) for text in named)


def _header_row(rows: Rows) -> int:
    """The first full-width row, unless another near the top names more quantities."""
    usual = Counter(len(cells) for _, cells in rows[:200]).most_common(1)[0][0]
    merits = [(_known(cells), len(cells) >= usual) for _, cells in rows[:PREAMBLE_ROWS]]
    return merits.index(max(merits))


def _is_comment(cells: Sequence[Any]) -> bool:
    """Whether a row is a remark, or only dashes and rules."""
    marks = all(re.fullmatch(r"[-–=`_\s]*", tidy(cell or "")) for cell in cells)
    return marks or (len(cells) == 1 and tidy(cells[0]).startswith("# "))


def _is_units(cells: Sequence[Any], headers: Sequence[str]) -> bool:
    """Whether a row holds nothing but the units of the headers above it."""
    pairs = [(header, tidy(cell).strip("()[]")) for header, cell in zip(headers, cells) if _filled(cell)]
    named = [
        bool(match.unit) and match.unit in QUANTITIES[name].units
        for header, unit in pairs
        for name in QUANTITIES
        if QUANTITIES[name].units and (match := match_header(f"{header} ({unit})", name))
    ]
    return any(named) and not any(re.fullmatch(r"[<\d\s.,+-]+", unit) for _, unit in pairs)
