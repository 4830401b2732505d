"""A drill plan's holes: their collars, firing times, charges and diameters."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Optional

import numpy as np

from .._job import Journal
from .._settings.imports import FROM_FILE, HoleSettings
from ..arrays import Array
from ..errors import InputError, Notice, listing
from ..geometry import frame
from ..geometry._plans import lies_in
from ..laws._ties import follow_ties
from ..tables._cells import rough_number
from ..tables._holes import hole_columns, read_hole_table
from ..tables._iredes import is_xml, read_iredes
from ..tables._matching import unit_in
from ..tables._text import plain
from ..tables.table import Table
from ..tables.values import tidy
from .coordinates import in_degrees, unit_of
from .features import crs_beside

Numbers = list[Optional[float]]
SAME_TIME = 0.5  # ms, by which a stated time may differ from its ties


@dataclass
class Plan:
    """A hole a row. `collars` are rows of (x, y, z) in `crs`, with NaN for no Z."""

    crs: str
    ids: list[str]
    blasts: list[str]
    collars: Array
    times: Numbers
    charges: Numbers
    diameters: Numbers
    notes: list[list[str]]


def _key(name: str) -> str:
    """A name whatever its letter case, and without the .0 that a spreadsheet gives a whole number."""
    return re.sub(r"(?<=\d)\.0$|\.$", "", plain(name).casefold()) or name


class _Holes:
    """A plan's table, in which each quantity is read from the column that was recognised as it."""

    def __init__(self, table: Table, name: str, settings: HoleSettings, journal: Journal) -> None:
        if not len(table):
            raise InputError(f"{table.title} has no holes. Export it again.", "empty")
        self.table, self.settings, self.journal = table, settings, journal
        self.columns = hole_columns(table.headers)
        if not {"x", "y"} <= set(self.columns):
            raise InputError(f"{table.title} has no x and y. Its columns are: {listing(table.headers, 40)}.", "column")
        self.notes: list[list[str]] = [[] for _ in table.rows]
        self.ids = [text or str(row) for row, text in enumerate(self.texts("id"), 1)]
        self.blasts = self._blasts(name)
        self.by_name: dict[tuple[str, str], list[int]] = defaultdict(list)
        for row, (blast, hole) in enumerate(zip(self.blasts, self.ids)):
            self.by_name[_key(blast), _key(hole)].append(row)
        for column, (used, *others) in self.columns.items():
            journal.say(f"{table.title}: {column} from column '{used}'")
            if others and column in ("x", "y", "time", "charge", "delay"):
                self.warn("column", f"'{used}' is read as {column}, and not {listing(others)}. If wrong, remove it.")

    def warn(self, kind: str, text: str) -> None:
        self.journal.hear(Notice(kind, text).within(self.table.title))

    def flag(self, kind: str, rows: Sequence[int], note: str, remedy: str) -> None:
        """Note a problem on these holes, and warn of them by name."""
        for row in rows:
            self.notes[row].append(note)
        if rows:
            self.warn(kind, f"{self.named(rows)}: {note}. {remedy}".strip())

    def named(self, rows: Sequence[int]) -> str:
        return "hole " + listing([f"{self.ids[row]} ({self.table.labels[row]})" for row in rows])

    def texts(self, column: str) -> list[str | None]:
        return self.table.column_named(self.columns[column][0]) if column in self.columns else [None] * len(self.table)

    def _blasts(self, name: str) -> list[str]:
        names = self.texts("blast")
        if any(names) and not all(names):
            raise self.table.error(names.index(None), None, "it names no blast, though other holes do. Fill it in.")
        spelt: dict[str, str] = {}  # a blast that was split by its spelling would have too low a charge per delay
        return [spelt.setdefault(_key(text), text) if text else name for text in names]

    def view(self, column: str, quantity: str) -> Table:
        """The table with a column taken as a quantity, whose units and bounds it then has."""
        table = Table(self.table.title, self.table.headers, self.table.rows, self.table.labels)
        table.warn, table.units = self.journal.hear, self.settings.units
        table.assign(quantity, self.columns[column][0])
        return table

    def numbers(self, column: str, quantity: str) -> Numbers:
        return self.view(column, quantity).numbers(quantity) if column in self.columns else [None] * len(self.table)

    def zeros(self, column: str) -> list[bool]:
        return [text is not None and (rough_number(text, ".,") or (1,))[0] == 0 for text in self.texts(column)]

    def positives(self, column: str, unit: str = "") -> Numbers:
        """A quantity whose 0 means that it is unknown. `unit` is for a header that states none."""
        if column not in self.columns:
            return [None] * len(self.table)
        table, zeros = self.view(column, column), self.zeros(column)
        at = table.assigned[column]
        table.rows = [[*row[:at], None, *row[at + 1 :]] if zero else row for row, zero in zip(table.rows, zeros)]
        table.headers[at] += f" ({unit})" * bool(unit)
        return table.numbers(column)


def read_plan(settings: HoleSettings, journal: Journal) -> Plan:
    table, name, x_is_north = _open(settings, journal)
    holes = _Holes(table, name, settings, journal)
    repeated = [row for rows in holes.by_name.values() if len(rows) > 1 for row in rows]
    holes.flag("repeated", repeated, "its id is used more than once", "Each row counts as a charge of its own.")
    crs = settings.crs.wkt if settings.crs else crs_beside(str(settings.input))
    collars = _collars(holes, crs, x_is_north if settings.x_axis == FROM_FILE else settings.x_axis == "northing")
    fired = _fired(holes)
    numbers = _times(holes), _charges(holes, fired), _diameters(holes)
    times, charges, diameters = ([column[row] for row in fired] for column in numbers)
    ids, blasts = ([column[row] for row in fired] for column in (holes.ids, holes.blasts))
    return Plan(crs, ids, blasts, collars[fired], times, charges, diameters, [holes.notes[row] for row in fired])


def _open(settings: HoleSettings, journal: Journal) -> tuple[Table, str, bool]:
    """The table of holes, the name of a blast that has none, and whether X is the northing."""
    path = settings.input
    try:
        if is_xml(path):
            return read_iredes(path, journal.hear)
    except OSError as error:
        raise InputError(f"'{path.name}' cannot be read ({error.strerror}). Check that you may read it.") from None
    table, headed = read_hole_table(path, settings.encoding, journal.hear)
    if not headed:
        text = f"{table.title} has no header, and is read in Kirra's layout: {', '.join(table.headers)}."
        journal.warn("assumed", text, table.title)
    return table, path.stem, False


def _coordinate(holes: _Holes, axis: str, crs: str) -> Array:
    """One axis in the units of the CRS, which are those of a column that states none."""
    if axis not in holes.columns:
        return np.full(len(holes.table), np.nan)
    stated = unit_in(holes.columns[axis][0], "x")
    quantity = "x" if axis == "z" else axis  # a length of any size, which `UNITS` leaves alone
    values = holes.view(axis, quantity).numbers(quantity, required=axis != "z")
    return np.array(values, float) / (unit_of(crs) if stated else 1.0)


def _collars(holes: _Holes, crs: str, x_is_north: bool) -> Array:
    x, y, z = (_coordinate(holes, axis, crs) for axis in "xyz")
    east, north = (y, x) if x_is_north else (x, y)
    holes.journal.say(f"{holes.table.title}: X is taken as the {'northing' if x_is_north else 'easting'}")
    middle = float(np.median(east)), float(np.median(north))
    place = "({:.0f} E, {:.0f} N)".format(*middle)
    if not crs:
        holes.warn("assumed", "it has no CRS, so its holes are on a local grid in metres. To map them, set `CRS`.")
    elif in_degrees(crs) and (abs(middle[0]) > 360 or abs(middle[1]) > 90):
        text = f"has coordinates such as {place}, but {frame.name_of(crs)} is in degrees."
        raise InputError(f"{holes.table.title} {text} Set `CRS` to the plan's own.", "crs")
    elif not lies_in(crs, *middle):
        remedy = "Its axes seem to be swapped: set `X_AXIS`." if lies_in(crs, *middle[::-1]) else "Check `CRS`."
        holes.warn("crs", f"its holes, at {place}, lie outside the area of {frame.name_of(crs)}. {remedy}")
    if holes.settings.keep_z and np.nan_to_num(z).any():
        holes.journal.say(
            f"The collars stand at about {np.nanmedian(z):.0f}, so a prediction needs a DEM on that datum."
        )
    return np.c_[east, north, z if holes.settings.keep_z else z * np.nan]


def _fired(holes: _Holes) -> list[int]:
    """The holes to keep. One that is not fired still passes its tie on."""
    empty = holes.zeros("charge") if holes.settings.zero_charge == "not fired" else [False] * len(holes.table)
    if all(empty):
        raise InputError(f"{holes.table.title}: every charge is 0. Set `ZERO_CHARGE` to unknown, and set `CHARGE`.")
    holes.flag("left out", np.flatnonzero(empty).tolist(), "it has a charge of 0, and is left out as not fired", "")
    return [row for row, unfired in enumerate(empty) if not unfired]


def _charges(holes: _Holes, fired: Sequence[int]) -> Numbers:
    charges, given = holes.positives("charge"), holes.settings.charge
    lacking = [row for row in fired if charges[row] is None]
    if not lacking and given is not None:
        holes.warn("no effect", "every hole has a charge of its own, so `CHARGE` is not used.")
    elif len(lacking) == len(fired) and given is not None:
        holes.journal.say(f"{holes.table.title}: charge from `CHARGE`, {given:g} kg in each hole")
    elif len(lacking) == len(fired):
        holes.warn("missing", "it gives no charges, so they are left empty. Set `CHARGE`, or add a column 'charge'.")
        for row in lacking:
            holes.notes[row].append("no charge")
    elif given is not None:
        holes.flag("assumed", lacking, f"it gives no charge, and takes {given:g} kg", "That is `CHARGE`.")
    else:
        holes.flag("missing", lacking, "no charge", "Fill it in, or set `CHARGE` or `ZERO_CHARGE`.")
    return [given if charge is None else charge for charge in charges]


def _diameters(holes: _Holes) -> Numbers:
    sizes = [number for text in holes.texts("diameter") if text and (number := rough_number(text, "."))]
    bare = bool(sizes) and not unit_in(holes.columns["diameter"][0], "diameter") and not any(unit for _, unit in sizes)
    in_metres = bare and holes.settings.units == "metric" and 0 < max(size for size, _ in sizes) < 1
    if in_metres:
        holes.warn("unit", "its diameters are all under 1, and are taken as metres.")
    return holes.positives("diameter", "m" * in_metres)


def _times(holes: _Holes) -> Numbers:
    """Each hole's stated time, or else the time by its ties."""
    stated, tied = holes.numbers("time", "time"), any(holes.texts("tie"))
    if tied and not any(stated):  # a program writes 0 until it has worked the times out
        stated = [None] * len(stated)
    if tied and "delay" not in holes.columns and None in stated:
        raise InputError(f"{holes.table.title} has ties, but no delays. Add a column 'delay' in ms.", "column")
    if tied and "delay" in holes.columns:
        times = _with_ties(holes, stated)
    elif "time" not in holes.columns and "delay" in holes.columns:
        holes.warn("column", f"it has no ties, so '{holes.columns['delay'][0]}' is read as each hole's firing time.")
        times = _with_downhole(holes, holes.numbers("delay", "time"))
    else:
        times = stated
    _check_times(holes, times)
    return times


def _with_downhole(holes: _Holes, times: Numbers) -> Numbers:
    if "downhole" not in holes.columns:
        return times
    pairs = zip(times, holes.numbers("downhole", "time"))
    return [None if time is None or inside is None else time + inside for time, inside in pairs]


def _with_ties(holes: _Holes, stated: Numbers) -> Numbers:
    delays = holes.numbers("delay", "time")
    timing = follow_ties(_ties(holes, delays), delays)
    for loop in timing.loops:
        holes.flag("ties", loop, "it is in a loop of ties", "Tie one of them to itself, or to the hole that fires it.")
    followed = _with_downhole(holes, timing.times)
    pairs = {row: (a, b) for row, (a, b) in enumerate(zip(stated, followed)) if a is not None and b is not None}
    offset = float(np.median([a - b for a, b in pairs.values()])) if pairs else 0.0  # such as a delay in every hole
    differing = [row for row, (a, b) in pairs.items() if abs(a - b - offset) > SAME_TIME]
    holes.flag("ties", differing, "its stated time is used, but its ties give another", "Check which is current.")
    return [own if own is not None or time is None else time + offset for own, time in zip(stated, followed)]


def _ties(holes: _Holes, delays: Numbers) -> list[int | None]:
    """The row that each hole is tied to. A tie is an id, or blast:::id."""
    found: list[int | None] = []
    broken: dict[tuple[str, str], list[int]] = defaultdict(list)
    for row, text in enumerate(holes.texts("tie")):
        blast, _, name = (text or "").rpartition(":::")
        blast = tidy(blast) if blast and "blast" in holes.columns else holes.blasts[row]
        rows = holes.by_name.get((_key(blast), _key(name)), []) if text else [row]
        found.append(rows[0] if len(rows) == 1 else None)
        if not text and delays[row] is not None:
            broken["it has no tie, and is taken to start a chain", "If it does not, tie it."].append(row)
        elif len(rows) != 1:
            what = "is the id of several holes" if rows else "is no hole"
            broken[f"it is tied to '{text}', which {what}", "Correct the tie."].append(row)
        elif _key(blast) != _key(holes.blasts[row]):
            remedy = "Their charges per delay are worked out apart. If they fire as one, give them one name."
            broken[f"it is tied to another blast, '{blast}'", remedy].append(row)
    for (note, remedy), rows in broken.items():
        holes.flag("ties", rows, note, remedy)
    return found


def _check_times(holes: _Holes, times: Numbers) -> None:
    lacking = [row for row, time in enumerate(times) if time is None]
    if len(lacking) == len(times) and not any(holes.texts("tie")):
        holes.warn("missing", "it gives no firing times, so no charge per delay. Add a column 'time' in ms.")
        for notes in holes.notes:
            notes.append("no firing time")
        return
    holes.flag("missing", lacking, "no firing time", "Its blast has no charge per delay until it has one.")
    known: dict[str, list[float]] = defaultdict(list)
    for blast, time in zip(holes.blasts, times):
        known[blast] += [] if time is None else [time]
    for blast in (blast for blast, some in known.items() if len(some) > 1 and np.ptp(some) < 2):
        text = f"all the holes of '{blast}' fire within 2 ms, and so count as one charge."
        holes.warn("unit", f"{text} Check that it is timed; if the times are seconds, put (s) in their header.")
