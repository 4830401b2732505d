"""Which column holds a quantity, and in what unit."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

from .vocabulary import QUANTITIES, squash

SHAPEFILE_NAME = 10
_NOT_CUT = {"maxcharge", "numberof"}  # a result field, and a name that could go on in any way


@dataclass(frozen=True)
class Match:
    """`rank` is 0 for our own name, 1 for an alias, and 2 for a name cut short. `unit` is None if it was cut off."""

    rank: int
    unit: str | None = ""


@lru_cache(maxsize=65536)
def match_header(header: str, name: str) -> Match | None:
    """How a header names a quantity, if it does: `MIC (kg)`, `distance_ft` and `Charge per` all do."""
    quantity = QUANTITIES[name]
    spellings = [squash(spelling) for spelling in (name, *quantity.aliases)]
    whole = squash(header)
    if not any(whole[:1] == spelling[:1] for spelling in spellings):
        return None
    opened = re.fullmatch(r"(.+?)\s*[(\[（]([^)\]）]*)", header)
    if opened and squash(opened[1]) in spellings:
        starts = {quantity.units[unit] for unit in quantity.units if unit.startswith(squash(opened[2]))}
        return Match(2, squash(opened[2]) if len(starts) == 1 and squash(opened[2]) in quantity.units else None)
    if whole in spellings and quantity.units and header.rstrip(")] ").endswith(("'", '"')):
        return Match(1, "ft" if "'" in header else "in")
    if whole in spellings and quantity.units and len(header) == SHAPEFILE_NAME and header.endswith("_"):
        return Match(2, None)
    if whole in spellings:
        return Match(min(spellings.index(whole), 1))
    bracket = re.fullmatch(r"(.+?)\s*[(\[（](.*)[)\]）]\s*", header)
    if bracket and squash(bracket[1]) in spellings:
        unit = squash(bracket[2]) if quantity.units else ""
        return (
            None
            if name == "dbl" and unit in ("dba", "dbc")
            else Match(min(spellings.index(squash(bracket[1])), 1), unit)
        )
    words = re.split(r"[\W_]+", header.strip())
    for cut in range(1, len(words)):
        stem, unit = squash("".join(words[:cut])), squash("".join(words[cut:]))
        if stem in spellings and unit in quantity.units:
            return Match(min(spellings.index(stem), 1), unit)
        if stem in spellings and len(header) == SHAPEFILE_NAME and unit:
            sizes = {size for known, size in quantity.units.items() if known.startswith(unit)}
            if sizes:
                return Match(2, None)
    if len(header) >= SHAPEFILE_NAME - 1:
        for spelling in (name, *quantity.aliases):
            cuts = (spelling[:SHAPEFILE_NAME], squash(spelling)[:SHAPEFILE_NAME])
            if len(spelling) > SHAPEFILE_NAME >= len(header) and whole in map(squash, cuts) and whole not in _NOT_CUT:
                return Match(2)
    return None
