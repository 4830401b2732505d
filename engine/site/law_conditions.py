"""A law's conditions: taken from its records, kept in its table, and held against the blasts that it is used for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..assessment.assumptions import Assumption, by_source
from ..errors import listing
from ..formats.features import Features
from ..laws.airblast import ModelLaw
from ..laws.conditions import Conditions
from ..laws.vibration import SiteLaw
from ..predict.airblast import Airblast
from ..predict.vibration import Vibration
from ..tables.vocabulary import squash

REMEDY = "Fit records of blasts like it, or confirm the law with a trial blast."
UNLIKE_BLAST_DB = 10.0  # that a law may hide, where it was fitted to another group or to blasts with more cover


def as_columns(conditions: Conditions, air: bool) -> dict[str, Any]:
    """The conditions as cells of a table of laws."""
    least, most = conditions.charges or (None, None)
    groups, monitors = (
        "; ".join(name.replace(";", ",") for name in some) for some in (conditions.groups, conditions.monitors)
    )
    found = {"fit_groups": groups or None, "fit_at": monitors or None, "kg_min": least, "kg_max": most}
    if air:
        found |= {"fill_min": conditions.backfill, "cover_min": conditions.cover_db, "fit_hz": conditions.frequency}
    return found


def read_conditions(table: Features, air: bool) -> list[Conditions]:
    """Each law's conditions. A table from before 1.2, or one written by hand, may state none."""

    def names(column: str) -> list[tuple[str, ...]]:
        return [tuple(name.strip() for name in (cell or "").split(";") if name.strip()) for cell in table.texts(column)]

    ends = zip(table.numbers("kg_min"), table.numbers("kg_max"))
    charges = [None if most is None else (least or 0.0, most) for least, most in ends]
    columns: list[Sequence[Any]] = [names("fit_groups"), names("fit_at"), charges]
    if air:
        columns += [[cell or 0.0 for cell in table.numbers(name)] for name in ("fill_min", "cover_min")]
        columns.append(table.numbers("fit_hz"))
    return [Conditions(*row) for row in zip(*columns)]


def groups_in(table: Features) -> set[str]:
    """The groups that have laws of their own, in lower case."""
    return {group.casefold() for group in table.texts("group") if group}


def groups_for(blasts: Features, table: Features) -> list[str | None]:
    """Each blast's group, from the column that the laws were grouped by."""
    headers = {squash(header): header for header in blasts.headers}
    column = next((headers[squash(name)] for name in table.texts("group_by") if squash(name or "") in headers), None)
    return blasts.column_named(column) if column else blasts.texts("group")


def _borrowings(
    blasts: Features, table: Features, used: Sequence[Sequence[SiteLaw | ModelLaw]]
) -> list[list[Assumption]]:
    """For each blast, a warning if it takes a law with no group from a table that has groups."""
    known, groups = groups_in(table), groups_for(blasts, table)
    unknown = [f"'{group or ''}'" for group in dict.fromkeys(groups) if (group or "").casefold() not in known]
    found: list[list[Assumption]] = []
    for group, laws in zip(groups, used):
        general = [law for law in laws if law.group is None]
        if not known or not general:
            found.append([])
            continue
        if (group or "").casefold() not in known:
            text = f"{table.name} has no law for the group {listing(unknown)}, so those blasts take its general law"
        else:
            models = " or ".join(dict.fromkeys(f"{law.model} " for law in general if isinstance(law, ModelLaw)))
            where = " in every direction" if any(law.sector for law in laws) else ""
            text = (
                f"its group has no {models}law of its own{where}, so it takes one that rests on other groups' records"
            )
        found.append([Assumption(text, REMEDY, hides=UNLIKE_BLAST_DB, kind="law")])
    return found


def _outside(law: SiteLaw | ModelLaw, reasons: Sequence[str], hides: float = 0.0) -> list[Assumption]:
    """An assumption for each reason why a blast is unlike a law's records, which may hide up to `hides` dB."""
    what = f"the {law.model} law" if isinstance(law, ModelLaw) else "the vibration law"
    return [Assumption(f"{what} was fitted {reason}", REMEDY, hides=hides, kind="law") for reason in reasons]


def _outside_records(law: SiteLaw | ModelLaw, group: str | None, charge: float | None) -> list[Assumption]:
    """How a blast's group or charge is unlike a law's records, and whether those are from too few monitors."""
    conditions = law.conditions
    return [
        *_outside(law, conditions.of_group(group), hides=UNLIKE_BLAST_DB),
        *_outside(law, [*conditions.of_charge(charge), *conditions.of_monitors()]),
    ]


def outside_ground_laws(
    blasts: Features, table: Features, model: Vibration, planned: Sequence[float | None]
) -> list[Assumption]:
    """Where the blasts fall outside the conditions of the vibration laws that they take."""
    found = _borrowings(blasts, table, model.laws)
    for some, laws, group, charge in zip(found, model.laws, blasts.texts("group"), planned):
        some += [each for law in laws for each in _outside_records(law, group, charge)]
    return by_source(map(dict.fromkeys, found))


def outside_air_laws(
    blasts: Features, table: Features, model: Airblast, planned: Sequence[float | None]
) -> list[Assumption]:
    """The same for airblast. A blast that vents takes no law."""
    used = [[] if model.law.vents(d) else [law for law in d.laws if law.model in d.models] for d in model.designs]
    found = _borrowings(blasts, table, used)
    for some, laws, design, group, charge in zip(found, used, model.designs, blasts.texts("group"), planned):
        for law in laws:
            some += _outside_records(law, group, charge)
            some += _outside(law, law.conditions.of_cover(design.backfill, design.cover_db), hides=UNLIKE_BLAST_DB)
            some += _outside(law, law.conditions.of_frequency(model.frequency) if model.shields else [])
            if law.shielded:
                text = "a fitted law has any shielding of its monitors in it, so a place in the open may get more"
                some.append(Assumption(text, "Fit it again with each record's shielding.", kind="law"))
    return by_source(map(dict.fromkeys, found))
