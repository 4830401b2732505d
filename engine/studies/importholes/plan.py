"""A drill plan's holes: their collars, firing times, charges and diameters."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import InputError, listing
from ...formats.drillplans.hole_tables import read_hole_table, spaced
from ...formats.drillplans.iredes import is_xml, read_iredes
from ...formats.drillplans.other_plans import refuse_other_layouts
from ...formats.features import crs_beside
from ...geometry import frame
from ...geometry.plan_outlines import lies_in
from ...journal import Journal
from ...laws.ties import follow_ties
from ...settings.common import FROM_FILE
from ...site.coordinates import in_degrees, unit_of
from ...site.hole_designs import Values
from ...tables.headers import unit_in
from ...tables.table import Table
from ...tables.values import tidy
from .charges import read_charges, uncounted_masses
from .designs import blast_designs_of, read_hole_designs
from .plan_table import Numbers, PlanTable, name_key
from .settings import HoleSettings

SAME_TIME = 0.5  # ms, by which a stated time may differ from its ties
UNTIMED = 2.0  # ms; a blast whose holes all fire within this may have no real times


@dataclass
class DrillPlan:
    """A hole a row. `collars` are rows of (x, y, z) in `crs`, with NaN for no Z.

    `blast_designs` are by name, and `uncounted` are the columns that seem to hold more explosive.
    """

    crs: str
    ids: list[str]
    blasts: list[str]
    collars: Array
    times: Numbers
    charges: Numbers
    designs: list[Values]
    notes: list[list[str]]
    blast_designs: dict[str, Values]
    uncounted: list[str]


def read_plan(settings: HoleSettings, journal: Journal) -> DrillPlan:
    """The holes of the plan that are fired, with warnings of all that is missing, assumed or unread."""
    table, name, x_is_north = _open(settings, journal)
    holes = PlanTable(table, name, settings, journal)
    repeated = [row for rows in holes.by_name.values() if len(rows) > 1 for row in rows]
    holes.flag("repeated", repeated, "its id is used more than once", "Each row counts as a charge of its own.")
    crs = settings.crs.wkt if settings.crs else crs_beside(str(settings.input))
    if settings.x_axis != FROM_FILE:
        x_is_north = settings.x_axis == "northing"
    collars = _collars(holes, crs, x_is_north)
    times = _times(holes)
    charges = read_charges(holes)
    designs = read_hole_designs(holes, collars)
    fired = list(charges)
    members = defaultdict(list)
    for row in fired:
        members[holes.blasts[row]].append(row)
    blast_designs = blast_designs_of(holes, members, designs)
    uncounted = uncounted_masses(holes)
    if holes.unread():
        journal.say(f"{table.title}: these columns are not used: {listing(holes.unread(), 40)}.")
    return DrillPlan(
        crs,
        [holes.ids[row] for row in fired],
        [holes.blasts[row] for row in fired],
        collars[fired],
        [times[row] for row in fired],
        list(charges.values()),
        [designs[row] for row in fired],
        [holes.notes[row] for row in fired],
        blast_designs,
        uncounted,
    )


def _open(settings: HoleSettings, journal: Journal) -> tuple[Table, str, bool]:
    """The table of holes, the name of a blast that has none, and whether X is the northing."""
    path = settings.input
    try:
        refuse_other_layouts(path)
        if is_xml(path):
            return read_iredes(path, journal.hear)
    except OSError as error:
        raise InputError(f"'{path.name}' cannot be read ({error.strerror}). Check that you may read it.") from None
    table, headed = read_hole_table(path, settings.encoding, settings.picks, journal.hear)
    if not headed:
        text = f"{table.title} has no header, and is read in Kirra's layout: {', '.join(table.headers)}."
        journal.warn("assumed", text, table.title)
    return table, path.stem, False


def _coordinate(holes: PlanTable, axis: str, crs: str) -> Array:
    """One axis in the units of the CRS, which are those of a column that states none."""
    if axis not in holes.columns:
        return np.full(len(holes.table), np.nan)
    stated = unit_in(spaced(holes.columns[axis][0]), "x")
    quantity = "x" if axis == "z" else axis  # a length of any size, which `UNITS` leaves alone
    values = holes.view(axis, quantity).numbers(quantity, required=axis != "z")
    return np.array(values, float) / (unit_of(crs) if stated else 1.0)


def _collars(holes: PlanTable, crs: str, x_is_north: bool) -> Array:
    """Rows of (easting, northing, z), with NaN for no Z. It warns if they lie outside the area of the CRS."""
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


def _times(holes: PlanTable) -> Numbers:
    """Each hole's stated time, or else the time by its ties."""
    stated = holes.numbers("time", "time")
    tied = any(holes.texts("tie"))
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


def _with_downhole(holes: PlanTable, times: Numbers) -> Numbers:
    """The times in ms with each hole's downhole delay added, if the plan has that column."""
    if "downhole" not in holes.columns:
        return times
    pairs = zip(times, holes.numbers("downhole", "time"))
    return [None if time is None or inside is None else time + inside for time, inside in pairs]


def _with_ties(holes: PlanTable, stated: Numbers) -> Numbers:
    """Each hole's stated time in ms, or else its time by the ties, shifted to agree with the stated ones."""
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


def _ties(holes: PlanTable, delays: Numbers) -> list[int | None]:
    """The row that each hole is tied to. A tie is an id, or blast:::id."""
    found: list[int | None] = []
    broken: dict[tuple[str, str], list[int]] = defaultdict(list)
    for row, text in enumerate(holes.texts("tie")):
        blast, _, name = (text or "").rpartition(":::")
        blast = tidy(blast) if blast and "blast" in holes.columns else holes.blasts[row]
        rows = holes.by_name.get((name_key(blast), name_key(name)), []) if text else [row]
        found.append(rows[0] if len(rows) == 1 else None)
        if not text and delays[row] is not None:
            broken["it has no tie, and is taken to start a chain", "If it does not, tie it."].append(row)
        elif len(rows) != 1:
            what = "is the id of several holes" if rows else "is no hole"
            broken[f"it is tied to '{text}', which {what}", "Correct the tie."].append(row)
        elif name_key(blast) != name_key(holes.blasts[row]):
            remedy = "Their charges per delay are worked out apart. If they fire as one, give them one name."
            broken[f"it is tied to another blast, '{blast}'", remedy].append(row)
    for (note, remedy), rows in broken.items():
        holes.flag("ties", rows, note, remedy)
    return found


def _check_times(holes: PlanTable, times: Numbers) -> None:
    """Warn of holes with no firing time, and of a blast whose holes all fire at nearly one time."""
    lacking = [row for row, time in enumerate(times) if time is None]
    if len(lacking) == len(times) and not any(holes.texts("tie")):
        remedy = "Name their column in `TIME_FIELD`, or add a column 'time' in ms."
        holes.warn("missing", f"it gives no firing times, so no charge per delay. {remedy}")
        for notes in holes.notes:
            notes.append("no firing time")
        return
    holes.flag("missing", lacking, "no firing time", "Its blast has no charge per delay until it has one.")
    known: dict[str, list[float]] = defaultdict(list)
    for blast, time in zip(holes.blasts, times):
        of_blast = known[blast]
        if time is not None:
            of_blast.append(time)
    for blast, of_blast in known.items():
        if len(of_blast) > 1 and np.ptp(of_blast) < UNTIMED:
            text = f"all the holes of '{blast}' fire within {UNTIMED:g} ms, and so count as one charge."
            holes.warn("unit", f"{text} Check that it is timed; if the times are seconds, put (s) in their header.")
