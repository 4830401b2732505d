"""The charge in each hole of a drill plan."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...errors import InputError, listing
from ...formats.drillplans.hole_tables import spaced
from .plan_table import Numbers, PlanTable

_MASS = re.compile(
    r"charge|mass|weight|explosive|primer|booster|anfo|emulsion|deck|carga|(?<![a-z])(kgs?|lbs?)(?![a-z])"
)
_NO_MASS = re.compile(
    r"length|height|depth|time|delay|date|densit|factor|count|number|index|type|diam|cost|stem|air.?deck|^decks?$|/"
    r"|(?<![a-z])(m|mm|ft|ms|id|no)(?![a-z])"
)


def read_charges(holes: PlanTable) -> dict[int, float | None]:
    """The charge in kg of each row that is fired, or None if unknown. One that is not fired still passes its tie on."""
    headers = _charge_columns(holes)
    charges = holes.combined([holes.positives("charge", header) for header in headers], sum)
    planned_in = [] if holes.settings.charge_field else holes.columns.get("planned charge", [])[:1]
    planned = holes.combined([holes.positives("charge", header) for header in planned_in], sum)
    if planned_in and not any(charges):  # a blast that is not yet loaded
        headers, charges = planned_in, planned
    fired = _fired(holes, headers, charges)
    waiting = [row for row in fired if charges[row] is None and planned[row] is not None]
    if waiting:
        remedy = f"That is '{planned_in[0]}'. Import the plan again once it is loaded."
        holes.flag("assumed", waiting, "it has no loaded charge, and takes its planned one", remedy)
    return _completed(holes, {row: charges[row] or planned[row] for row in fired})


def _charge_columns(holes: PlanTable) -> list[str]:
    """The columns that add up to a hole's charge. One that is called Explosive may only name the product."""
    headers = holes.columns.get("charge", [])
    if holes.settings.charge_field:
        return headers
    return [header for header in headers if holes.has_numbers(header)][:1]


def _fired(holes: PlanTable, headers: Sequence[str], charges: Numbers) -> list[int]:
    """The rows that are fired: all, unless `ZERO_CHARGE` leaves out those whose charge is 0."""
    rows = range(len(charges))
    if holes.settings.zero_charge != "not fired":
        return list(rows)
    zeros = [holes.zeros(header) for header in headers]
    empty = [charges[row] is None and any(column[row] for column in zeros) for row in rows]
    if all(empty):
        raise InputError(f"{holes.table.title}: every charge is 0. Set `ZERO_CHARGE` to unknown, and set `CHARGE`.")
    holes.flag(
        "left out", [row for row in rows if empty[row]], "it has a charge of 0, and is left out as not fired", ""
    )
    return [row for row in rows if not empty[row]]


def _completed(holes: PlanTable, charges: dict[int, float | None]) -> dict[int, float | None]:
    """The charges with `CHARGE` for the holes that give none."""
    given = holes.settings.charge
    lacking = [row for row, charge in charges.items() if charge is None]
    if not lacking and given is not None:
        holes.warn("no effect", "every hole has a charge of its own, so `CHARGE` is not used.")
    elif len(lacking) == len(charges) and given is not None:
        holes.journal.say(f"{holes.table.title}: charge from `CHARGE`, {given:g} kg in each hole")
    elif len(lacking) == len(charges):
        remedy = "Set `CHARGE`, name their column in `CHARGE_FIELD`, or add a column 'charge'."
        holes.warn("missing", f"it gives no charges, so they are left empty. {remedy}")
        for row in lacking:
            holes.notes[row].append("no charge")
    elif given is not None:
        holes.flag("assumed", lacking, f"it gives no charge, and takes {given:g} kg", "That is `CHARGE`.")
    else:
        holes.flag("missing", lacking, "no charge", "Fill it in, or set `CHARGE` or `ZERO_CHARGE`.")
    return {row: given if charge is None else charge for row, charge in charges.items()}


def uncounted_masses(holes: PlanTable) -> list[str]:
    """Name the unread columns that seem to hold explosive, with how to count them. Call it after all reading.

    None is added unasked: a bottom charge may be beside the charge, or a part of it.
    """
    found = []
    for header in holes.unread():
        words = spaced(header).lower()
        if _MASS.search(words) and not _NO_MASS.search(words) and holes.has_numbers(header):
            found.append(header)
    found = [header for header in found if not all(holes.zeros(header))]
    if not found:
        return []
    named = [*holes.columns.get("charge", ()), *holes.columns.get("planned charge", ())]
    used = [header for header in named if header in holes.read]
    parts = [header for header in found if header not in named]
    text = f"these columns seem to hold explosive, but are not counted: {listing([repr(str(h)) for h in found])}."
    if parts:
        counted = used if holes.settings.charge_field else used[:1]
        text += f" To count them, set `CHARGE_FIELD` to '{' + '.join([*counted, *parts])}'."
        text += " Decks that fire at different times each need a row, with their own time and charge."
    else:
        text += " To read one of them as the charge, name it in `CHARGE_FIELD`."
    holes.warn("unused column", text)
    return found
