"""The charge in each hole of a drill plan."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from .plan_table import Numbers, PlanTable


def fired_rows(holes: PlanTable) -> list[int]:
    """The holes to keep. One that is not fired still passes its tie on."""
    empty = holes.zeros("charge") if holes.settings.zero_charge == "not fired" else [False] * len(holes.table)
    if all(empty):
        raise InputError(f"{holes.table.title}: every charge is 0. Set `ZERO_CHARGE` to unknown, and set `CHARGE`.")
    holes.flag("left out", np.flatnonzero(empty).tolist(), "it has a charge of 0, and is left out as not fired", "")
    return [row for row, unfired in enumerate(empty) if not unfired]


def read_charges(holes: PlanTable, fired: Sequence[int]) -> Numbers:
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
