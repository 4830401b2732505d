"""The ways in which a header can spell a quantity and its unit."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

from .size_limits import LONGEST_VALUE
from .vocabulary import QUANTITIES, squash

SHAPEFILE_NAME = 10
OWN, ALIAS, CUT, DOUBTFUL = range(4)
UNITS = frozenset(unit for quantity in QUANTITIES.values() for unit in quantity.units)
_NOT_CUT = {"maxcharge", "numberof"}  # a result field, and a name that could go on in any way
_OPENERS, _CLOSERS = "([（", ")]）"
_KEY_LENGTH = 6
_DATED = ("date", "time", "start")
_BARE_FORMAT = re.compile(
    r"(?i)(.+?)[\s_,:]+((?:dd|mm|yy|hh|[dmh](?=[/.:]))[dmyhs/.:_ -]{2,}(?:am/pm)?|24 ?h(?:ou)?r?s?)"
)


@dataclass(frozen=True)
class Match:
    """How a header names a quantity.

    `rank` is 0 for our own name, 1 for an alias, 2 for a name cut short and 3 for a doubtful one. `unit` is squashed.
    It is empty if the header states none, and None if it was cut off.
    """

    rank: int
    unit: str | None = ""


@lru_cache(maxsize=1024)
def _ranks(name: str) -> dict[str, int]:
    """The rank of each of a quantity's names, squashed."""
    quantity = QUANTITIES[name]
    ranks = {squash(spelling): DOUBTFUL for spelling in quantity.doubtful}
    return {**ranks, **{squash(spelling): ALIAS for spelling in quantity.aliases}, squash(name): OWN}


@lru_cache(maxsize=1)
def _by_start() -> dict[str, set[str]]:
    """The quantities, by the first letters of each of their names."""
    index: dict[str, set[str]] = {}
    for name, quantity in QUANTITIES.items():
        for spelling in (*_ranks(name), *map(squash, quantity.with_unit)):
            index.setdefault(spelling[:_KEY_LENGTH], set()).add(name)
    return index


@lru_cache(maxsize=8192)
def quantities_named(header: str) -> tuple[str, ...]:
    """Every quantity that a header could name."""
    whole = squash(header)
    index = _by_start()
    names = {name for length in range(1, _KEY_LENGTH + 1) for name in index.get(whole[:length], ())}
    return tuple(name for name in sorted(names) if match_header(header, name))


def split_unit(header: str) -> tuple[str, str]:
    """A header's name, and whatever is in the brackets that end it."""
    text = header.strip()
    depth = 0
    if len(text) <= LONGEST_VALUE and text.endswith(tuple(_CLOSERS)):
        for at in reversed(range(len(text))):
            if text[at] in _CLOSERS:
                depth += 1
            elif text[at] in _OPENERS:
                depth -= 1
            if not depth:
                return text[:at].strip(), text[at + 1 : -1].strip()
    return text, ""


def split_format(header: str) -> tuple[str, str]:
    """A date's or a time's name, and the format after it, in brackets or not: `Time (hh:mm)` or `Date dd/mm/yyyy`."""
    name, inside = split_unit(header)
    bare = _BARE_FORMAT.fullmatch(name[:LONGEST_VALUE])
    return (bare[1], f"{bare[2]} {inside}".strip()) if bare else (name, inside)


def _unit_key(text: str) -> str:
    """A unit as the tables of units spell it, so that "in mm/s" is mms and an apostrophe is ft."""
    return {"'": "ft", '"': "in"}.get(text) or squash(re.sub(r"(?i)^in (?=\w{2}|m$)(?!sec)", "", text))


def _endings(header: str) -> list[tuple[str, str]]:
    """Each way to read a header as a name and then a unit with no brackets."""
    words = re.split(r"[\W_]+", header.strip())
    pairs = [(squash("".join(words[:cut])), words[cut:]) for cut in range(1, len(words))]
    direct = [(stem, squash("".join(rest))) for stem, rest in pairs]
    return direct + [(stem, squash("".join(rest[1:]))) for stem, rest in pairs if rest[0].lower() == "in" and rest[1:]]


def unit_in(header: str, name: str) -> str | None:
    """The unit in any header, if its column is taken as this quantity."""
    match = match_header(header, name)
    units = QUANTITIES[name].units
    if not units or (match and (match.unit is None or match.unit in units)):
        return match.unit if match else ""
    bracketed = split_unit(header)[1]
    if _unit_key(bracketed) in UNITS or "/" in bracketed:
        return _unit_key(bracketed)
    texts = [_unit_key(bracketed), *(unit for _, unit in _endings(header[-LONGEST_VALUE:]))]
    texts += map(_unit_key, re.findall(r"[(\[]([^()\[\]]+)[)\]]", header[:LONGEST_VALUE]))
    # The t of ppv_t or weight_t is as likely an axis or a tag as tonnes.
    return next((unit for unit in texts if unit in units and (len(unit) > 1 or unit == "m")), "")


@lru_cache(maxsize=65536)
def match_header(header: str, name: str) -> Match | None:
    """How a header names a quantity, if it does: `MIC (kg)`, `distance_ft` and `Charge per` all do."""
    if len(header) > LONGEST_VALUE:
        return None
    for attempt in (_unclosed, _whole, _bracketed, _suffixed, _formatted, _cut_short):
        match = attempt(header, name)
        if match:
            return None if name == "dbl" and match.unit in ("dba", "dbc") else match
    return None


def _rank(stem: str, unit: str, name: str) -> int | None:
    """The rank of `stem` as a name of the quantity when it stands beside `unit`; None if it is not one."""
    quantity = QUANTITIES[name]
    if unit in quantity.units and stem in map(squash, quantity.with_unit):
        return ALIAS
    return _ranks(name).get(stem)


def _unclosed(header: str, name: str) -> Match | None:
    """A name whose bracket was cut off before it closed, as in `Charge (k`."""
    opened = re.fullmatch(r"([^(\[（]+)[(\[（]([^)\]）]*)", header)
    if not opened or squash(opened[1]) not in _ranks(name):
        return None
    units = QUANTITIES[name].units
    start = squash(opened[2])
    sizes = {size for unit, size in units.items() if unit.startswith(start)}
    return Match(max(CUT, _ranks(name)[squash(opened[1])]), start if len(sizes) == 1 and start in units else None)


def _whole(header: str, name: str) -> Match | None:
    """A header that is just a name, perhaps with the mark for feet or inches."""
    rank = _ranks(name).get(squash(header))
    measured = bool(QUANTITIES[name].units)
    if rank is None:
        return None
    if measured and header.rstrip(")] ").endswith(("'", '"')):
        return Match(max(rank, ALIAS), "ft" if "'" in header else "in")
    if measured and len(header) == SHAPEFILE_NAME and header.endswith("_"):
        return Match(max(rank, CUT), None)
    return Match(rank)


def _bracketed(header: str, name: str) -> Match | None:
    """A name with its unit in brackets, as in `MIC (kg)`."""
    stem, inside = split_unit(header)
    units = QUANTITIES[name].units
    unit = _unit_key(inside) if units else ""
    rank = _rank(squash(stem), unit, name)
    if rank is None and inside and split_unit(stem)[1]:  # two brackets, as in "Distance (slant) (m)"
        stem, first = split_unit(stem)
        unit = squash(first + inside) if units else ""
        rank = _rank(squash(stem), unit, name)
    return None if rank is None else Match(rank, unit)


def _suffixed(header: str, name: str) -> Match | None:
    """A name with its unit after it and no brackets, as in `distance_ft`."""
    units = QUANTITIES[name].units
    if not units:
        return None
    for stem, unit in _endings(header):
        rank = _rank(stem, unit, name)
        if rank is not None and unit in units:
            return Match(rank, unit)
        if rank is not None and unit and len(header) == SHAPEFILE_NAME and any(u.startswith(unit) for u in units):
            return Match(max(rank, CUT), None)
    return None


def _formatted(header: str, name: str) -> Match | None:
    """A date or a time with its format after it, and no brackets."""
    if name not in _DATED:
        return None
    stem, stated = split_format(header)
    rank = _ranks(name).get(squash(stem)) if stated else None
    return None if rank is None else Match(rank, squash(stated) if QUANTITIES[name].units else "")


def _cut_short(header: str, name: str) -> Match | None:
    """A long name as a shapefile cuts it, as in `Charge per`."""
    if not SHAPEFILE_NAME - 1 <= len(header) <= SHAPEFILE_NAME or squash(header) in _NOT_CUT:
        return None
    long = [spelling for spelling in (name, *QUANTITIES[name].aliases) if len(spelling) > SHAPEFILE_NAME]
    cuts = {squash(form[:SHAPEFILE_NAME]) for spelling in long for form in (spelling, squash(spelling))}
    return Match(CUT) if squash(header) in cuts else None
