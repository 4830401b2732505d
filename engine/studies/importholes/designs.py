"""The design of each hole of a drill plan, and of the blasts that the holes make up."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from ...arrays import Array
from ...errors import listing
from ...formats.drillplans.hole_tables import spaced
from ...site.hole_designs import Values, loudest, stem_types, unstemmed
from ...tables.cells import rough_number
from ...tables.headers import unit_in
from ...tables.lookalikes import resembles
from ...tables.vocabulary import DESIGN_NUMBERS, MODELS, match_word
from .plan_table import Numbers, PlanTable
from .settings import BLASTWIDE_FIELDS, DESIGN_FIELDS

LARGER_IS_LOUDER = ("ks", "kb", "air_k")


def read_hole_designs(holes: PlanTable, collars: Array) -> list[Values]:
    """Each row's design, with None for what it does not give. Of two columns for one length, the louder counts."""
    diameters = [_diameters(holes, header) for header in holes.columns.get("diameter", ())]
    burdens = [holes.positives("burden", header) for header in holes.columns.get("burden", ())]
    same_hole = _rows_by_hole(holes, collars)
    columns: dict[str, list[Any]] = {
        "diameter": holes.combined(diameters, max),
        "stemming": _stemmings(holes, decked=len(same_hole) < len(collars)),
        "burden": holes.combined(burdens, min),
        "stem_type": _materials(holes),
        **{name: holes.numbers(name, name) for name in DESIGN_NUMBERS},
        **{name: _blastwide(holes, name) for name in BLASTWIDE_FIELDS if name in holes.columns},
    }
    if any(columns["backfill"]):
        text = f"'{holes.columns['backfill'][0]}' is read as cover over the collars, which lowers the airblast."
        holes.warn("column", f"{text} If it is fill at the bottom of holes that were drilled too deep, rename it.")
    for cells in columns.values():
        for rows in same_hole:  # the design of a decked hole is often written on one of its rows only
            given = next((cells[row] for row in rows if cells[row] is not None), None)
            for row in rows:
                cells[row] = given if cells[row] is None else cells[row]
    return [dict(zip(columns, row)) for row in zip(*columns.values())]


def _rows_by_hole(holes: PlanTable, collars: Array) -> list[list[int]]:
    """The rows of each hole. A decked hole has several, at one collar."""
    rows: dict[tuple[str, float, float], list[int]] = defaultdict(list)
    for row, (blast, collar) in enumerate(zip(holes.blasts, collars)):
        rows[blast, collar[0], collar[1]].append(row)
    return list(rows.values())


def _diameters(holes: PlanTable, header: str) -> Numbers:
    """One column's diameters in mm. Metric ones with no unit, and all under 1, are taken as metres."""
    sizes = [number for text in holes.table.column_named(header) if text and (number := rough_number(text, "."))]
    bare = bool(sizes) and not unit_in(spaced(header), "diameter") and not any(unit for _, unit in sizes)
    in_metres = bare and holes.settings.units == "metric" and 0 < max(size for size, _ in sizes) < 1
    if in_metres:
        holes.warn("unit", "its diameters are all under 1, and are taken as metres.")
    return holes.positives("diameter", header, "m" if in_metres else "")


def _stemmings(holes: PlanTable, decked: bool) -> Numbers:
    """Each row's stemming in m: as given, or else the uncharged length of a hole that is not decked.

    A stemming of 0 is none at all, though a burden or a diameter of 0 is only unknown.
    """
    headers = [header for header in holes.columns.get("stemming", ()) if holes.has_numbers(header)]
    if headers:
        return holes.combined([holes.view("stemming", "stemming", each).numbers("stemming") for each in headers], min)
    decked = decked or any("deck" in header.lower() and "air" not in header.lower() for header in holes.table.headers)
    if decked or not {"length", "charge length"} <= set(holes.columns):
        return [None] * len(holes.table)
    return _uncharged(holes)


def _uncharged(holes: PlanTable) -> Numbers:
    """The length of each hole above its one column of explosive, and above any air deck."""
    lengths = [holes.numbers(name, "depth") for name in ("length", "charge length", "air deck")]
    found = [
        max(round(whole - charged - (air or 0), 6), 0.0) if whole and charged else None
        for whole, charged, air in zip(*lengths)
    ]
    if any(length is not None for length in found):
        named = (
            f"'{holes.columns[name][0]}'" for name in ("length", "charge length", "air deck") if name in holes.columns
        )
        text = f"it gives no stemming, so that is taken as {' less '.join(named)}."
        holes.warn(
            "assumed", f"{text} If the holes are decked, or not stemmed over all of it, add a column 'stemming'."
        )
    return found


def _materials(holes: PlanTable) -> list[str | None]:
    """The kind of stemming, which a column called Stemming may give in place of its length."""
    in_words = [header for header in holes.columns.get("stemming", ()) if not holes.has_numbers(header)]
    headers = [*holes.columns.get("stem_type", ()), *in_words]
    return stem_types(holes.view("stem_type", "stem_type", headers[0])) if headers else [None] * len(holes.table)


def _blastwide(holes: PlanTable, name: str) -> list[Any]:
    """Each row's value of something of which a blast has only one, such as its azimuth or model."""
    if name == "group":
        return holes.texts(name)
    if name == "model":
        if not any(match_word(text, MODELS) for text in holes.texts(name) if text):  # such as the rig's model
            holes.warn("unused column", f"'{holes.columns[name][0]}' names no airblast model, and is not used.")
            return [None] * len(holes.table)
        return holes.view(name, name).words(name, MODELS)
    return holes.numbers(name, name)


def blast_designs_of(
    holes: PlanTable, members: Mapping[str, Sequence[int]], designs: Sequence[Values]
) -> dict[str, Values]:
    """The design of each blast, whose rows are its `members`, by the rule that the predictions apply to `HOLES`."""
    by_blast = {blast: [designs[row] for row in rows] for blast, rows in members.items()}
    blank = [rows[number] for blast, rows in members.items() for number in unstemmed(by_blast[blast])]
    zero = [row for rows in members.values() for row in rows if designs[row]["stemming"] == 0]
    remedy = "Its blast then acts as unconfined. If it is stemmed, fill that in."
    holes.flag("assumed", blank, "it gives no stemming, and is taken to have none", remedy)
    holes.flag("design", zero, "its stemming is 0", remedy)
    found = {blast: _blast_design(holes, of_holes) for blast, of_holes in by_blast.items()}
    _check_designs(holes, found)
    return found


def _blast_design(holes: PlanTable, designs: Sequence[Values]) -> Values:
    """One blast's design from its holes': the loudest, with the largest diameter.

    Where they differ in a blast-wide value, it takes the largest ks, kb or K, and otherwise none, with a warning.
    """
    worst = loudest(designs)
    design = {"diameter": max(filter(None, (hole["diameter"] for hole in designs)), default=None)}
    for name in DESIGN_FIELDS:
        design[name] = worst.get(name)
        if name in DESIGN_NUMBERS and all(hole[name] is None for hole in designs):
            design[name] = None
    for name in BLASTWIDE_FIELDS:
        if name not in designs[0]:
            continue
        values = {hole[name] for hole in designs}
        if len(values) == 1 or (name in LARGER_IS_LOUDER and None not in values):
            design[name] = max(values)
        else:
            design[name] = None
            text = f"holes of one blast differ in '{holes.columns[name][0]}', of which a blast has only one"
            holes.warn("unused column", f"{text}, so it is left empty in `BLASTS`. Fill it in there.")
    return design


def _check_designs(holes: PlanTable, blasts: dict[str, Values]) -> None:
    """Say where the blasts' designs lack what the airblast needs."""
    for header in holes.unread():
        names = [name for name in ("diameter", *DESIGN_FIELDS) if resembles(header, name, set())]
        if names:
            text = f"the column '{header}' is not used, but looks like {names[0]}. If it is, name it '{names[0]}'."
            holes.warn("unused column", text)
    halves = [name for name, design in blasts.items() if design["burden"] and design["stemming"] is None]
    if halves:
        text = f"it gives a burden but no stemming for {listing(halves)}, and the stemming may be 20 dB louder."
        holes.warn("missing", f"{text} Add a column 'stemming', or give one to the airblast prediction.")
