"""A table of holes, under the names that blast design programs give its columns, or under none."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError, listing
from ._cells import Row, Rows, is_value, text_of
from ._delimited import split_text
from ._encoding import decode
from ._heading import PREAMBLE_ROWS, name_in
from ._layout import Grid, arrange
from ._matching import UNITS, split_unit
from ._workbook import read_workbook
from .files import _check_widths, _table, _text_bytes
from .table import Table, Warn
from .vocabulary import squash


def _collar(*axes: str) -> str:
    forms = ("collar{}", "{}collar", "start{}", "start{}location", "startpoint{}", "top{}", "{}")
    return " ".join(form.format(axis) for form in forms for axis in axes)


# The spellings of each column. Where a table has several, the earliest is read.
NAMES = {
    "id": "holeid holename holenumber holeno hole id pointid name number no",
    "blast": "blast blastid blastname entityname pattern patternname shot layername",
    "x": _collar("x", "easting", "east"),
    "y": _collar("y", "northing", "north"),
    "z": _collar("z", "elevation", "elev", "rl"),
    "time": "time firingtime initiationtime firetime holetime detonationtime nominaltime timing",
    "charge": "charge measuredmass chargemass chargeweight explosivemass explosiveweight explosive mass weight",
    "diameter": "diameter holediameter diam dia holedia",
    "tie": "fromholeid fromhole tiedto tiefrom tie from",
    "delay": "timingdelaymilliseconds delay surfacedelay tiedelay delaytime",
    "downhole": "downholedelay inholedelay",
}
_TWELVE = ("id", "x", "y", "z", "toe x", "toe y", "toe z", "diameter", "type", "tie", "delay", "colour")
KIRRA = {width: _TWELVE[:width] for width in (4, 7, 9, 12)} | {14: ("blast", "entity type", *_TWELVE)}


def _spelling(header: str) -> str:
    """A header without its unit."""
    stem = split_unit(header)[0]
    before, _, last = stem.replace("_", " ").rpartition(" ")
    return squash(before if before and squash(last) in UNITS and last.lower() not in "xyz" else stem)


def hole_columns(headers: Sequence[str]) -> dict[str, list[str]]:
    """The headers that could be each column, the likeliest first."""
    spelt = [(_spelling(header), header) for header in headers]
    found = {
        name: [header for word in words.split() for own, header in spelt if own == word]
        for name, words in NAMES.items()
    }
    return {name: some for name, some in found.items() if some}


def _is_header(row: Row) -> bool:
    return {"x", "y"} <= set(hole_columns([name_in(cell) for cell in row]))


def _kirra_header(rows: Rows, widths: dict[int, int], title: str) -> list[str]:
    """The names that Kirra's layouts leave unsaid, which their number of columns tells."""
    width = max(len(cells) for _, cells in rows)
    width = next((own for own in (width, *widths.values()) if own in KIRRA and own >= width), width)
    names = KIRRA.get(width, ())
    placed = [all(is_value(dict(zip(names, cells)).get(axis)) for axis in "xy") for _, cells in rows]
    if not (placed[0] or any(map(is_value, rows[0][1][1:]))) or 2 * sum(placed) <= len(rows):
        raise InputError(
            f"{title} has no header with the collars' x and y, and is not one of Kirra's layouts of "
            f"{listing(list(map(str, KIRRA)))} columns. Name its columns id, x, y, z, time and charge. "
            f"It begins: {listing([text_of(cell)[:30] for cell in rows[0][1]])}.",
            "column",
        )
    return list(names)


def read_hole_table(path: Path, encoding: str, warn: Warn) -> tuple[Table, bool]:
    """The table, and whether it has a header of its own."""
    title, widths = f"'{path.name}'", dict[int, int]()
    data = _text_bytes(str(path), title)
    if data is None:
        rows = read_workbook(str(path), "", title, warn)
    else:
        rows, widths = split_text(decode(data, title, encoding, warn), title)
    if not rows:
        raise InputError(f"{title} is empty. Export it again.", "empty")
    main = next((index for index, (_, cells) in enumerate(rows[:PREAMBLE_ROWS]) if _is_header(cells)), None)
    if main is None:
        names = _kirra_header(rows, widths, title)
        rows, widths = [(0, list(names)), *rows], widths and {0: len(names), **widths}
    lines = [line for line, _ in rows]
    grid = Grid(title, [cells for _, cells in rows], lines, [f"line {line}" for line in lines], warn)
    layout = arrange(grid, main or 0)
    if widths:
        _check_widths(grid, layout, widths)
    return _table(grid, layout), main is not None
