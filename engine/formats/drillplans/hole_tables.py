"""A table of holes, under the names that blast design programs give its columns, or under none."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...errors import InputError, listing
from ...tables.cells import Rows, is_value, text_of
from ...tables.columns import chosen_column
from ...tables.headers import UNITS, split_unit
from ...tables.table import Table, Warn
from ...tables.vocabulary import DESIGN_NUMBERS, QUANTITIES, squash
from ..spreadsheets.heading import PREAMBLE_ROWS, name_in
from ..table_files import as_table, read_rows


def _collar(*axes: str) -> str:
    """The spellings of a collar's coordinate along an axis that has these names, separated by spaces."""
    forms = ("collar{}", "{}collar", "start{}", "start{}location", "startpoint{}", "top{}", "{}")
    return " ".join(form.format(axis) for form in forms for axis in axes)


def _ours(name: str) -> str:
    """A quantity's names in any other table."""
    return " ".join(map(squash, (name, *QUANTITIES[name].aliases)))


def _qualified(names: str, qualifiers: str) -> str:
    """Each name with each qualifier, before it and after it."""
    return " ".join(f"{word}{name} {name}{word}" for name in names.split() for word in qualifiers.split())


def _in_any_state(names: str) -> str:
    """Each name alone, and as loaded or as planned."""
    return f"{names} {_qualified(names, f'{_LOADED} {_PLANNED}')}"


_LOADED, _PLANNED = "measured actual loaded", "planned plan design designed target"
_MASSES = "chargemass chargeweight explosivemass explosiveweight explosive explosives mass weight"
_TOTALS = "totalcharge totalchargemass totalchargeweight totalexplosivemass totalexplosiveweight totalexplosive"
PARTS_OF_A_SHOT = "pattern patternname layername"
# The spellings of each column. Where a table has several, the earliest is read.
NAMES = {
    "id": "holeid holename holenumber holeno hole id pointid name number no",
    "blast": f"blast {_qualified('blast shot', 'id name no number')} shot entityname {PARTS_OF_A_SHOT}",
    "x": _collar("x", "easting", "east"),
    "y": _collar("y", "northing", "north"),
    "z": _collar("z", "elevation", "elev", "rl"),
    "time": "time firingtime initiationtime firetime holetime detonationtime nominaltime timing",
    "charge": f"charge {_qualified(f'charge {_MASSES}', _LOADED)} {_MASSES} {_TOTALS}",
    "planned charge": _qualified(f"charge {_MASSES}", _PLANNED),
    "diameter": _in_any_state(f"{_ours('diameter')} bitdiameter drilldiameter bitsize holesize"),
    "stemming": _in_any_state(f"{_ours('stemming')} stemlength stemheight stemdepth topstemming collarlength"),
    "burden": _in_any_state(f"{_ours('burden')} frontburden minburden minimumburden"),
    "stem_type": f"{_ours('stem_type')} stemmingproduct stemproduct",
    **{name: _ours(name) for name in (*DESIGN_NUMBERS, "model", "group", "ks", "kb", "air_k", "air_a")},
    "azimuth": "faceazimuth facedirection",  # a plan's own azimuth or bearing is the way that the hole is drilled
    "length": "holelength holelengthcalculated drilllength length holedepth drilldepth depth",
    "charge length": "chargelength chargedlength explosivelength chargecolumnlength",
    "air deck": "airdeck airdecklength airlength",
    "tie": "fromholeid fromhole tiedto tiefrom tie from",
    "delay": "timingdelaymilliseconds delay surfacedelay tiedelay delaytime",
    "downhole": "downholedelay inholedelay",
}
_ENDINGS = ("m", "mm", "cm", "ft", "feet", "in", "inches", "kg", "lb", "lbs", "ms", "sec")
_TWELVE = ("id", "x", "y", "z", "toe x", "toe y", "toe z", "diameter", "type", "tie", "delay", "colour")
NAME_OR_PICK = (
    "Say which column is which with `X_FIELD`, `Y_FIELD`, `Z_FIELD`, `CHARGE_FIELD` and `TIME_FIELD`, or name them"
    " x, y, z, charge and time."
)
KIRRA = {width: _TWELVE[:width] for width in (4, 7, 9, 12)} | {14: ("blast", "entity type", *_TWELVE)}


def spaced(header: str) -> str:
    """A header with a space before any unit that ends it in camel case, as in stemLengthFt."""
    last = re.search(r"(?<=[a-z])[A-Z][a-z]*$", header)
    return f"{header[: last.start()]} {last[0]}" if last and squash(last[0]) in _ENDINGS else header


def _spellings(header: str) -> tuple[str, str]:
    """A header without its unit, and with a last word that only looks like one, as in air_a."""
    stem = split_unit(spaced(header))[0]
    before, _, last = stem.replace("_", " ").rpartition(" ")
    return squash(before if before and squash(last) in UNITS and last.lower() not in "xyz" else stem), squash(stem)


def hole_columns(headers: Sequence[str]) -> dict[str, list[str]]:
    """The headers that could be each column, the likeliest first."""
    spelt: dict[str, list[str]] = {}
    for header in headers:
        for spelling in set(_spellings(header)):
            spelt.setdefault(spelling, []).append(header)
    found = {
        name: [header for word in dict.fromkeys(words.split()) for header in spelt.get(word, ())]
        for name, words in NAMES.items()
    }
    return {name: some for name, some in found.items() if some}


def picked_columns(headers: Sequence[str], picks: Mapping[str, str], title: str) -> dict[str, list[str]]:
    """The headers that the user chose, by quantity. The charge may be a sum, such as "Top + Bottom"."""
    found: dict[str, list[str]] = {}
    for name, text in picks.items():
        parts = text.split("+") if name == "charge" and text not in headers else [text]
        try:
            found[name] = [headers[chosen_column(headers, part.strip(), title)] for part in parts]
        except InputError as error:
            raise error.within(f"`{name.upper()}_FIELD`") from None
    chosen = [header for some in found.values() for header in some]
    for header in chosen:
        if chosen.count(header) > 1:
            raise InputError(f"{title}: the column '{header}' is chosen twice. Choose another.", "column")
    return found


def _header_row(rows: Rows, picks: Mapping[str, str]) -> int | None:
    """The first row that names both axes, or else one that has a column which the user chose."""
    names = [[name_in(cell) for cell in cells] for _, cells in rows[:PREAMBLE_ROWS]]
    chosen = {squash(split_unit(text)[0]) for text in picks.values()}
    merits = []
    for row in names:
        picked = len(chosen.intersection(squash(split_unit(name)[0]) for name in row if name))
        axes = len({"x", "y"}.intersection(hole_columns(row)))
        merits.append(picked + axes if picked or axes == 2 else 0)
    return merits.index(max(merits)) if any(merits) else None


def _kirra_header(rows: Rows, widths: dict[int, int], title: str) -> list[str]:
    """The names that Kirra's layouts leave unsaid, which their number of columns tells."""
    width = max(len(cells) for _, cells in rows)
    width = next((own for own in (width, *widths.values()) if own in KIRRA and own >= width), width)
    names = KIRRA.get(width, ())
    placed = [all(is_value(dict(zip(names, cells)).get(axis)) for axis in "xy") for _, cells in rows]
    if not (placed[0] or any(map(is_value, rows[0][1][1:]))) or 2 * sum(placed) <= len(rows):
        raise InputError(
            f"{title} has no header with the collars' x and y, and is not one of Kirra's layouts of "
            f"{listing(list(map(str, KIRRA)))} columns. {NAME_OR_PICK} "
            f"It begins: {listing([text_of(cell)[:30] for cell in rows[0][1]])}.",
            "column",
        )
    return list(names)


def read_hole_table(path: Path, encoding: str, picks: Mapping[str, str], warn: Warn) -> tuple[Table, bool]:
    """The table, and whether it has a header of its own."""
    title = f"'{path.name}'"
    rows, widths = read_rows(str(path), "", encoding, title, warn)
    if not rows:
        raise InputError(f"{title} is empty. Export it again.", "empty")
    main = _header_row(rows, picks)
    if main is None:
        names = _kirra_header(rows, widths, title)
        rows = [(0, list(names)), *rows]
        if widths:
            widths = {0: len(names), **widths}
    return as_table(rows, widths, main or 0, title, warn), main is not None
