"""A blast's design for air overpressure where its holes each have their own."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import Notice, listing
from ..formats.features import Features
from ..laws.airblast import CONFINEMENTS
from ..settings.blasts import AirLawSettings
from ..tables.table import Table
from ..tables.vocabulary import DESIGN_NUMBERS, STEM_TYPES, match_word

CONSTANTS = {"cube root": ("air_k", "air_a"), "portal": ("air_k", "air_a"), "stemming": ("ks",), "burden": ("kb",)}
Values = dict[str, Any]  # some fields of a `Design`


def stem_types(layer: Table) -> list[str | None]:
    """Each row's stemming material, or None. Here "none" is a value, though in any other column it is empty."""
    words = layer.words("stem_type", STEM_TYPES)
    found = layer.find("stem_type")
    if found is None:
        return words
    for row, cell in enumerate(cells[found[0]] for cells in layer.rows):
        if words[row] is None and isinstance(cell, str) and match_word(cell, STEM_TYPES):
            words[row] = match_word(cell, STEM_TYPES)
            layer.used = {**layer.used, "stem_type": words}
    return words


def hole_values(holes: Features, settings: AirLawSettings) -> list[Values]:
    """What each hole gives of a design, less what a typed value replaces."""
    names = ("diameter", *CONFINEMENTS, *DESIGN_NUMBERS)
    typed = [name for name in ("diameter", *CONFINEMENTS) if settings.replaces_column(name.upper())]
    columns = {name: holes.numbers(name) for name in names if name not in typed} | {"stem_type": stem_types(holes)}
    columns |= {name: holes.numbers(name) for name in ("air_k", "air_a", "ks", "kb")}
    return [{name: cell for name, cell in zip(columns, row) if cell is not None} for row in zip(*columns.values())]


def unstemmed(holes: Sequence[Values]) -> list[int]:
    """The holes that give no stemming, though others of their blast do."""
    blank = [number for number, hole in enumerate(holes) if hole["stemming"] is None]
    return blank if len(blank) < len(holes) else []


def loudest(holes: Sequence[Values], blast: Values | None = None) -> Values:
    """The loudest of the holes' values, and of any that their blast has. Ours.

    A length is the fewest diameters, of the widest hole. A blank stemming among others counts as none, since any other
    guess could hide the loudest hole. A blank burden is passed over, since only the front row has a free face.
    """
    cases = [blast, *holes] if blast else holes
    worst: Values = {name: louder(case[name] or 0.0 for case in cases) for name, louder in DESIGN_NUMBERS.items()}
    worst["stem_type"] = max((case["stem_type"] for case in cases), key=[None, *STEM_TYPES].index)
    widest = max((case["diameter"] for case in cases if case["diameter"]), default=None)
    for name in CONFINEMENTS:
        given = [(case[name], case["diameter"]) for case in cases if case[name] is not None]
        if given:
            worst[name] = min(length * (widest / diameter if diameter and widest else 1) for length, diameter in given)
            worst["diameter"] = widest
    if unstemmed(holes):
        worst["stemming"] = 0.0
    return worst


def _loudest_constants(blast: Values, holes: Sequence[Values]) -> Values:
    """Each constant that any hole gives, at its loudest. The blast's counts if it is its own, or a hole has none."""
    found = {}
    for model, names in CONSTANTS.items():
        for name in names:
            if not any(name in hole for hole in holes):
                continue
            key = name.removeprefix("air_")
            values: list[float] = [hole[name] if name in hole else blast[key] for hole in holes]
            if model in blast["own"]:
                values.append(blast[key])
            found[key] = min(values, key=abs) if key == "a" else max(values)
    return found


def check_agreement(
    blasts: Features,
    holes: Features,
    rows: Mapping[int, Sequence[int]],
    name: str,
    of_blasts: Sequence[Any],
    of_holes: Sequence[Any],
) -> None:
    """Warn where a hole's group or model is not its blast's, since a blast has only one. That stops every pass."""
    differing = [
        blasts.labels[blast]
        for blast, hole_rows in rows.items()
        if any(of_holes[row] is not None and of_holes[row] != of_blasts[blast] for row in hole_rows)
    ]
    if differing:
        text = f"the {name} of some holes is not that of their blast, and is not used: {listing(differing)}."
        holes.caution("unread", f"{text} Give each of these blasts the louder {name}, and clear that of its holes.")


def _differs(one: object, other: object) -> bool:
    """Whether two values differ by more than saving them as text could make them."""
    if isinstance(one, float) and isinstance(other, float):
        return not math.isclose(one, other)
    return one != other


def with_loudest_holes(layer: Features, row: int, blast: Values, holes: Sequence[Values]) -> Values:
    """A blast's values, with any that its holes make louder. What a hole leaves blank, it takes from the blast."""
    if not holes:
        return blast
    filled = [{**blast, **hole} for hole in holes]
    blank = unstemmed(filled)
    if blank:
        text = f"{len(blank)} of its {len(holes)} holes give no stemming, and are taken to have none."
        layer.warn(Notice("assumed", f"{text} Fill theirs in, or set `STEMMING`.").within(layer.where(row)))
    worst = loudest(filled, blast) | _loudest_constants(blast, holes)
    changed = {name: value for name, value in worst.items() if _differs(value, blast[name])}
    if changed:
        said = (
            f"{name} {value if isinstance(value, str) else format(value, '.4g')}" for name, value in changed.items()
        )
        text = f"the loudest of its holes sets the whole blast's design: {', '.join(said)}."
        layer.warn(Notice("replaced", text).within(layer.where(row)))
    given = (model for model, names in CONSTANTS.items() if any(name in hole for name in names for hole in holes))
    return {**blast, **changed, "own": tuple(dict.fromkeys([*blast["own"], *given]))}
