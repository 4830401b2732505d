"""Each blast's design for air overpressure, from its columns, its holes and the site's laws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .. import constants as c
from .._settings.blasts import Air
from ..errors import InputError, Notice, listing
from ..laws.airblast import CONFINEMENTS, Design
from ..tables.values import is_missing
from ..tables.vocabulary import MODELS, STEM_TYPES, match_word
from .features import Features
from .laws import air_laws
from .site import Site

ASKEW = 20.0  # degrees between grid north and the compass
COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
CONSTANTS = {"cube root": ("air_k", "air_a"), "portal": ("air_k", "air_a"), "stemming": ("ks",), "burden": ("kb",)}
LOUDER = {"cover_db": min, "backfill": min, "exposed": max}
Values = dict[str, Any]  # some fields of a `Design`


def _check_north(site: Site, faces: Sequence[float | None], wind_from: float | None) -> None:
    """Say what azimuths mean on the compass, where the layer's grid north is far from it."""
    if abs(site.north) < ASKEW:
        return

    def compass(azimuth: float) -> str:
        return f"{COMPASS[round(azimuth / 45) % 8]} ({round(azimuth) % 360}°)"

    meant = [f"{label} looks {compass(way)}" for label, way in zip(site.sources.labels, faces) if way is not None]
    meant += [] if wind_from is None else [f"the wind comes from the {compass(wind_from + site.north)}"]
    if meant:
        text = f"azimuths run from its grid north, which on the compass is {compass(site.north)}. So {listing(meant)}."
        site.sources.caution("axes", f"{text} If they are compass bearings, reproject the layer first.")


def stem_types(layer: Features) -> list[str | None]:
    """In this column "none" is a value, though in any other it is an empty cell."""
    words, found = layer.words("stem_type", STEM_TYPES), layer.find("stem_type")
    for row, cell in enumerate(cells[found[0]] for cells in layer.rows) if found else ():
        if words[row] is None and isinstance(cell, str) and match_word(cell, STEM_TYPES):
            words[row] = match_word(cell, STEM_TYPES)
            layer.used = {**layer.used, "stem_type": words}
    return words


def _of_holes(holes: Features, settings: Air) -> list[Values]:
    """What each hole gives of a design, less what a typed value replaces."""
    names = ("diameter", *CONFINEMENTS, *LOUDER)
    typed = [name for name in names[:3] if settings.override and settings.changed(name.upper())]
    columns = {name: holes.numbers(name) for name in names if name not in typed} | {"stem_type": stem_types(holes)}
    return [{name: cell for name, cell in zip(columns, row) if cell is not None} for row in zip(*columns.values())]


def _worst(blast: Values, holes: Sequence[Values]) -> Values:
    """The loudest of a blast's own values and its holes'. A length is the fewest diameters, of the widest. Ours."""
    cases = [blast, *({**blast, **hole} for hole in holes)]
    worst = {name: louder(case[name] for case in cases) for name, louder in LOUDER.items()}
    worst["stem_type"] = max((case["stem_type"] for case in cases), key=[None, *STEM_TYPES].index)
    widest = max((case["diameter"] for case in cases if case["diameter"]), default=None)
    for name in CONFINEMENTS:
        given = [(case[name], case["diameter"]) for case in cases if case[name] is not None]
        if given:
            worst[name] = min(length * (widest / own if own and widest else 1) for length, own in given)
            worst["diameter"] = widest
    return worst


def _as_its_holes(layer: Features, row: int, blast: Values, holes: Sequence[Values]) -> Values:
    changed = {name: value for name, value in _worst(blast, holes).items() if value != blast[name]}
    if changed:
        said = (
            f"{name} {value if isinstance(value, str) else format(value, '.4g')}" for name, value in changed.items()
        )
        text = f"the loudest of its holes sets the whole blast's design: {', '.join(said)}."
        layer.warn(Notice("replaced", text).within(layer.where(row)))
    return {**blast, **changed}


def _own_constants(layer: Features) -> list[tuple[str, ...]]:
    """For each blast, the models for which it gives a constant of its own."""

    def given(name: str) -> list[bool]:
        overrides = layer.overrides.get(name, ("", [None] * len(layer)))[1]
        return [cell is not None or not is_missing(other) for cell, other in zip(layer.raw(name), overrides)]

    models = {model: list(map(any, zip(*map(given, names)))) for model, names in CONSTANTS.items()}
    return [tuple(model for model, rows in models.items() if rows[row]) for row in range(len(layer))]


def _within_laws(layer: Features, row: int, design: Design) -> Design:
    """A design that uses what its fitted laws can tell, with a warning of what they cannot."""

    def warn(text: str) -> None:
        layer.warn(Notice("law", text).within(layer.where(row)))

    general = [law for law in design.laws if law.model == "cube root"]
    if general and design.model == "portal" and not any(law.model == "portal" for law in design.laws):
        warn("`AIR_LAWS` has no law for a portal, so its cube root law applies all round.")
        design = replace(design, laws=tuple(replace(law, model="portal", front_back=0.0) for law in general))
    if replace(design, laws=()).confined and not design.confined:
        text = f"`AIR_LAWS` has no law for its {' or '.join(design.lengths)}, so the cube root law applies, whatever"
        warn(f"{text} they are. Fit records that give them, to see their effect.")
    fitted = {law.model for law in design.laws}
    if fitted and (lacking := [model for model in design.models if model not in fitted]):
        warn(f"`AIR_LAWS` has no {' or '.join(lacking)} law, so that model keeps its own constant.")
    if both := [model for model in design.models if model in fitted and model in design.own]:
        warn(
            f"it has its own constant for the {' and '.join(both)} model, so the louder of that and `AIR_LAWS` counts."
        )
    return design


def _columns(site: Site, settings: Air) -> dict[str, list[Any]]:
    layer = site.sources
    names = ("DIAMETER", "STEMMING", "BURDEN", "AZIMUTH", "COVER_DB", "KS", "KB", "AIR_K", "AIR_A")
    columns = {name.lower().removeprefix("air_"): layer.each(settings, name) for name in names}
    columns |= {name: [cell or 0.0 for cell in layer.numbers(name)] for name in ("backfill", "exposed")}
    columns |= {"model": layer.words("model", MODELS, settings.model), "stem_type": stem_types(layer)}
    columns["azimuth"] = [None if way is None else way + north for way, north in zip(columns["azimuth"], site.norths)]
    _check_north(site, columns["azimuth"], settings.wind_from)
    columns |= {"laws": air_laws(layer, settings, site.north), "own": _own_constants(layer)}
    preset = c.AIR_PRESETS.get(settings.air_preset)
    if preset:
        if any((k, -abs(a)) not in (preset, (c.AIR_K, c.AIR_A)) for k, a in zip(columns["k"], columns["a"])):
            raise InputError("Both `AIR_PRESET` and other values of `AIR_K` or `AIR_A` are set. Clear one of them.")
        columns.update(k=[preset[0]] * len(layer), a=[preset[1]] * len(layer))
    return columns


def read_designs(
    site: Site, settings: Air, charges: Sequence[float], holes: Features | None, rows: Mapping[int, Sequence[int]]
) -> list[Design]:
    """`rows` are each blast's among the `holes`."""
    layer, columns, designs = site.sources, _columns(site, settings), []
    drilled = [] if holes is None else _of_holes(holes, settings)
    for row, charge in enumerate(charges):
        values = {name: cells[row] for name, cells in columns.items()}
        values = _as_its_holes(layer, row, values, [drilled[hole] for hole in rows.get(row, ())])
        try:
            designs.append(_within_laws(layer, row, Design(charge, **values)))
        except InputError as error:
            raise error.within(layer.where(row)) from None
    unused = [name for name, d in zip(layer.labels, designs) if d.confined and (d.k, -abs(d.a)) != (c.AIR_K, c.AIR_A)]
    if unused:
        text = f"The cube root constants are not used where a blast has a stemming or burden: {listing(unused)}."
        layer.warn(Notice("no effect", f"{text} To use them, set `MODEL` to cube root.", layer.title))
    return designs
