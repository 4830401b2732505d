"""A seismograph's export, split into its keys and values, its channels and its samples."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, repeat
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...tables import size_limits as limits
from ...tables.cell_text import is_missing, quoted
from ...tables.vocabulary import squash
from ..spreadsheets.delimited import DELIMITERS
from ..spreadsheets.encoding import UTF16_MARKS, decode
from ..spreadsheets.workbook import read_workbook
from ..table_files import SHEET_SUFFIXES
from .channels import MICROPHONE, TIME, Channel, is_unit, parse_channel

HEADER_LINES = 500
BINARY = "binary"
_LARGEST = 1e15
_CONTROLS = bytes([*range(9), *range(14, 26), *range(28, 32)])
_SAMPLE_LINE = re.compile(r"""[\s"',;|]*[-+−]?[.,]?\d""")
_NUMBER = re.compile(r"\s*[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?\s*")
_CLOCK = re.compile(r"(\d\d?):(\d\d):(\d\d)(?:[.,:](\d+))?\s*(?:[AaPp][Mm]|Z)?\s*$")
_CLOCK_FORMAT = re.compile(r"(?i) ?[(\[]?\bhh?:mm(?::ss(?:\.\w+)?)?[)\]]?")  # its colon would end a key
_USB_BLOCK = re.compile(r"\W*Waveform Data USB Channels")
_HOW_TO_EXPORT = (
    "Export its waveform as text: from Blastware as ASCII, from THOR as CSV or ASCII, or from another maker's program"
    " as CSV."
)


@dataclass
class Export:
    """An exported event's lines, and what has been found in them.

    `keys` are squashed. `header` is the line of the channels' names and `first` that of the first sample, counted from
    0. `remarks` are what reading it had to assume or leave out, and `doubts` those that may hide a peak.
    """

    lines: list[str]
    remarks: list[str]
    doubts: list[str] = field(default_factory=list)
    keys: dict[str, str] = field(default_factory=dict)
    channels: list[Channel] = field(default_factory=list)
    header: int = 0
    first: int = 0
    delimiter: str = ""

    def value(self, *keys: str) -> str:
        """The first of these keys' values that the file has."""
        return next((self.keys[key] for key in keys if key in self.keys), "")


def read_export(path: Path, encoding: str = "") -> Export:
    """A file's keys and channels. One with no table of samples has no channels."""
    remarks: list[str] = []
    export = Export(_lines(path, encoding, remarks), remarks)
    _refuse_other_layouts(export.lines)
    above = _find_table(export)
    for line in export.lines[:above]:
        _note_keys(export.keys, _key_cells(line))
    if export.channels:
        _cut_off_usb_block(export)
        width = max(column for column, channel in enumerate(export.channels) if channel.role) + 1
        for cells in _split(export.lines[export.header : export.header + HEADER_LINES], export.delimiter):
            if len(cells) > width:
                _note_keys(export.keys, cells[width:])
    return export


def _refuse_other_layouts(lines: Sequence[str]) -> None:
    seismological = re.match(r"\s*TIMESERIES .*\b(TSPAIR|SLIST)\b", lines[0][:1000]) if lines else None
    if seismological:
        raise InputError(
            f"it is a seismological {seismological[1]} file, which is not one of the layouts that can be read. Export "
            "it as a CSV table with the columns Time (s), Long (mm/s), Tran (mm/s) and Vert (mm/s).",
            "table",
        )


def _cut_off_usb_block(export: Export) -> None:
    """THOR puts the samples of a USB sensor under the others. Their units are not known, so they are not read."""
    if "USB" not in "".join(export.lines[export.first :]):
        return
    for number in range(export.first, len(export.lines)):
        if _USB_BLOCK.match(export.lines[number]):
            if any(map(_looks_like_samples, export.lines[number + 1 :])):
                export.doubts.append(
                    f"its block of USB channels, from line {number + 1}, is not in a layout that can be read. Save "
                    "that sensor's samples as a CSV table of their own, with a time column and units, or remove them"
                )
            export.lines = export.lines[:number]
            return


def _lines(path: Path, encoding: str, remarks: list[str]) -> list[str]:
    """A text file's or a workbook's lines. What had to be assumed is added to `remarks`."""
    if path.suffix.lower() in SHEET_SUFFIXES:
        return _sheet_lines(path, remarks)
    try:
        with path.open("rb") as file:
            start = file.read(4096)
            if _is_binary(start):
                raise InputError(f"it is not a text file. {_HOW_TO_EXPORT}", BINARY)
            limits.check_bytes(path.stat().st_size, "it")
            data = start + file.read()
    except OSError as error:
        raise InputError(f"it cannot be opened ({error.strerror}). Check that you may read it.", "file") from None
    try:
        text = decode(data, "it", encoding, remarks.append)
    except InputError:
        if encoding:
            raise
        text = data.decode("cp1252", "replace")  # only its names can suffer
        remarks.append("it is not UTF-8, and was read as cp1252. If its names look wrong, set `ENCODING`")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\n\r", "\n").replace("\r", "\n")
    return text.replace("−", "-").replace("\xa0", " ").rstrip("\0\x1a\n").split("\n")


def _is_binary(start: bytes) -> bool:
    """Whether a file's first bytes are a PDF's, or have more control characters than text does."""
    if start.startswith(UTF16_MARKS):
        return False
    halves = sorted((start[::2], start[1::2]), key=lambda half: half.count(0))
    text = halves[0] if halves[1].count(0) > 0.9 * len(halves[1]) else start  # UTF-16 with no mark
    return start.startswith(b"%PDF") or len(text.translate(None, _CONTROLS)) < 0.99 * len(text)


def _sheet_lines(path: Path, remarks: list[str]) -> list[str]:
    """A workbook's rows as lines with tabs between their cells. One that cannot be read whole is refused."""

    def remark_or_refuse(notice: str) -> None:
        if getattr(notice, "kind", "") == "unread":
            raise InputError("it has several sheets, or formulas with no value. Save each event as a CSV file.")
        remarks.append(notice)

    rows = dict(read_workbook(str(path), "", "it", remark_or_refuse))
    texts = (
        [" ".join(str("" if cell is None else cell).split()) for cell in rows.get(n, ())]
        for n in range(1, max(rows, default=0) + 1)
    )
    return ["\t".join(cells) for cells in texts]


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """Each line's cells. With no delimiter spaces divide them, but for those before a bracket."""
    for line in lines:
        if not delimiter:
            yield re.split(r"\s+(?![\s(\[])", line.replace('"', " ").strip())
        elif '"' in line and len(line) < limits.LONGEST_VALUE**2:
            yield next(csv.reader([line.replace("\0", "")], delimiter=delimiter, skipinitialspace=delimiter != "\t"))
        else:
            yield line.split(delimiter)


def _delimiter(line: str) -> str:
    """The first of our delimiters that a line has outside quotes, or nothing."""
    outside = re.sub(r'"[^"]*"', "", line)
    return next((mark for mark in DELIMITERS if mark in outside), "")


def _key_cells(line: str) -> list[str]:
    """The cells of a line above the table. One that is a single "key: value" stays whole."""
    line = _CLOCK_FORMAT.sub("", line.lstrip("#/ "))
    inline = re.match(r'[^\t;|,"]+[:=][^\t;|,"]*[^\s;|,":=]', line)  # its value may hold a comma, as a date can
    return [line.rstrip("\t;|,")] if inline or not _delimiter(line) else next(_split([line], _delimiter(line)))


def _note_keys(keys: dict[str, str], cells: Sequence[str]) -> None:
    """Keep what a row says as "key : value", or as a key beside its value."""
    rest = [cell.strip().strip('"') for cell in cells if cell.strip()]
    while rest:
        first = _CLOCK_FORMAT.sub("", rest.pop(0))
        key, *value = first.split(" : ", 1) if " : " in first else re.split("[:=]", first, maxsplit=1)
        text = "".join(value).strip() or (rest.pop(0) if rest and " : " not in first else "")
        if len(rest) == 1 and is_unit(rest[0]):
            text += f" {rest.pop()}"
        key, unit = re.match(r"([^(\[]*)[(\[]?([^)\]]*)", key).groups()  # type: ignore[union-attr]
        if squash(key) and not is_missing(text):
            if is_unit(unit):
                text += f" {unit}"
            keys.setdefault(squash(key), text.strip()[: limits.LONGEST_VALUE])


def _is_units(cells: Sequence[str]) -> bool:
    """Whether a row is mostly units, and so not the channels' names."""
    return 2 * sum(map(is_unit, cells)) > sum(map(bool, map(squash, cells[:5])))


def _looks_like_samples(line: str) -> bool:
    """Whether a line begins with a number, or has several after a first cell that is not one."""
    if _SAMPLE_LINE.match(line):
        return True
    cells = re.split(r"[\t;|,]", line[: limits.LONGEST_VALUE].replace('"', ""))[1:3]
    return len(cells) == 2 and all(map(_NUMBER.fullmatch, cells))


def _find_table(export: Export) -> int:
    """Find the first samples that stand under channels' names, and return how many lines come before those."""
    filled = [(number, line) for number, line in enumerate(export.lines[:HEADER_LINES]) if re.search(r"\w", line)]
    numeric = [_looks_like_samples(line) for _, line in filled]
    starts = [at for at in range(1, len(filled)) if numeric[at] and not numeric[at - 1] and sum(numeric[at:][:8]) > 4]
    for at in starts:
        for above in range(1, min(at, 2) + 1):  # the names are one line up, or two if a line of units follows them
            number, line = filled[at - above]
            delimiter = _delimiter(line)
            names, under = _split([line, filled[at - 1][1] if above == 2 else ""], delimiter)
            channels = [
                parse_channel(name.strip(), unit.strip()) for name, unit in zip(names, under + [""] * len(names))
            ]
            usable = any(map(is_unit, under)) if above == 2 else not _is_units(names)
            if usable and any(channel.role not in ("", TIME) for channel in channels):
                export.channels = channels
                export.delimiter = delimiter
                export.header, export.first = number, filled[at][0]
                return number
    return HEADER_LINES


def read_samples(export: Export) -> dict[int, Array]:
    """The numbers of each column that has a role, with times of day in seconds."""
    _pass_over_empty(export)
    wanted = [column for column, channel in enumerate(export.channels) if channel.role]
    even = _is_even(export)
    parsed = _parsed(export, wanted) if even else None
    if parsed is not None:
        return dict(zip(wanted, parsed))
    cells, numbers = (_even_cells(export, wanted) if even else None) or _uneven_cells(export, wanted)
    return {column: _numbers(cells[column], numbers, export.channels[column]) for column in wanted}


def _pass_over_empty(export: Export) -> None:
    """A microphone that was not plugged in may leave its column empty."""
    for column, channel in enumerate(export.channels):
        rows = _split(islice(export.lines, export.first, None), export.delimiter)
        others = sum(other.role not in ("", TIME) for other in export.channels) > 1
        if channel.role == MICROPHONE and others and all(is_missing("".join(row[column : column + 1])) for row in rows):
            export.channels[column] = channel._replace(role="")
            export.remarks.append(f"no dBL: its column '{channel.name}' is empty")


Cells = tuple[dict[int, Sequence[str]], Sequence[int]]


def _is_even(export: Export) -> bool:
    """Whether every line has the header's number of cells, and the last is of samples too."""
    lines = export.lines[export.first :]
    mark = export.delimiter
    counts = set(map(str.count, lines, repeat(mark))) if mark else set()
    return counts == {len(export.channels) - 1} and bool(_SAMPLE_LINE.match(lines[-1]))


def _parsed(export: Export, wanted: Sequence[int]) -> Array | None:
    """The quickest way, for plain numbers, through the parser that numpy has had in C since 1.23."""
    if np.lib.NumpyVersion(np.__version__) < "1.23.0":
        return None
    lines = export.lines[export.first :]
    try:
        rows = np.loadtxt(lines, delimiter=export.delimiter, usecols=wanted, comments=None, quotechar='"', ndmin=2)
    except ValueError:
        return None
    return np.ascontiguousarray(rows.T) if len(rows) == len(lines) and np.abs(rows).max() < _LARGEST else None


def _even_cells(export: Export, wanted: Sequence[int]) -> Cells | None:
    """The wanted columns' cells and their lines' numbers, where the file `_is_even`; None if the last has a gap."""
    lines = export.lines[export.first :]
    mark = export.delimiter
    cells = mark.join(lines).replace('"', "").split(mark)
    columns = {column: cells[column :: len(export.channels)] for column in wanted}
    if not all(map(str.strip, columns[wanted[-1]])):
        return None
    return dict(columns), range(export.first + 1, len(export.lines) + 1)


def _uneven_cells(export: Export, wanted: Sequence[int]) -> Cells:
    """Cells among blank lines, with notes beside or under them, or cut off within the last line."""
    rows = enumerate(_split(export.lines[export.first :], export.delimiter), export.first + 1)
    kept = [(number, row) for number, row in rows if "".join(row[: wanted[-1] + 1]).strip()]
    signals = [column for column in wanted if export.channels[column].role != TIME]
    while kept and not any(_NUMBER.fullmatch(cell) for cell in kept[-1][1][: signals[-1] + 1]):
        kept.pop()
    if kept and not "".join(kept[-1][1][wanted[-1] :]).strip():
        export.doubts.append(f"it is cut short within line {kept.pop()[0]}")
    named = next(
        (n for n, channel in enumerate(export.channels) if n > wanted[-1] and not channel.name), len(export.channels)
    )
    for number, row in kept:
        if len(row) <= wanted[-1] or (len(row) > named and _NUMBER.fullmatch(row[named])):
            text = f"line {number} has {len(row)} value(s) under {named} names. Export it again, with a decimal point."
            raise InputError(text, "table")
    if len(kept) < 2:
        raise InputError("it has no samples. Export it again.", "empty")
    return {column: [row[column] for _, row in kept] for column in wanted}, [number for number, _ in kept]


def _numbers(cells: Sequence[str], lines: Sequence[int], channel: Channel) -> Array:
    """A column's cells as numbers, with times of day in seconds. Any other cell raises InputError."""
    if channel.role == TIME and _CLOCK.search(cells[0]):
        values = np.array([_seconds(cell) for cell in cells])
    else:
        try:
            values = np.array(cells, float)
        except ValueError:
            values = np.array([float(c.replace(",", ".")) if _NUMBER.fullmatch(c) else np.nan for c in cells])
    unreadable = np.flatnonzero(~(np.abs(values) < _LARGEST))
    if len(unreadable):
        bad = unreadable[0]
        text = f"line {lines[bad]}, column '{channel.name}': {quoted(cells[bad])} is not a number."
        raise InputError(f"{text} Export the event again, in a file of its own.", "unreadable")
    return values


def _seconds(cell: str) -> float:
    """The seconds that a cell's clock shows, without regard to AM or PM; NaN if it shows none."""
    clock = _CLOCK.search(cell)
    return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(f"{clock[3]}.{clock[4] or 0}") if clock else np.nan


def first_clock(export: Export) -> str:
    """The first sample's time, if it is written as a time of day."""
    cells = next(_split(export.lines[export.first :][:1], export.delimiter))
    times = (cell for cell, channel in zip(cells, export.channels) if channel.role == TIME)
    return next((cell.strip() for cell in times if _CLOCK.search(cell)), "")
