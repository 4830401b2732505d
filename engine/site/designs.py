"""Each blast's design for air overpressure, from its columns, its holes and the site's laws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .. import constants as c
from ..errors import InputError, Notice, listing
from ..formats.features import Features
from ..laws.airblast import CONFINEMENTS, Design
from ..settings.blasts import AirLawSettings
from ..tables.values import is_missing
from ..tables.vocabulary import DESIGN_NUMBERS, MODELS, match_word
from .hole_designs import CONSTANTS, check_agreement, hole_values, stem_types, with_loudest_holes
from .site import Site
from .site_laws import air_laws

ASKEW = 20.0  # degrees between grid north and the compass
COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def _check_north(site: Site, faces: Sequence[float | None], wind_from: float | None) -> None:
    """Say what azimuths mean on the compass, where the layer's grid north is far from it."""
    if abs(site.north) < ASKEW:
        return

    def compass(azimuth: float) -> str:
        return f"{COMPASS[round(azimuth / 45) % 8]} ({round(azimuth) % 360}°)"

    meant = [f"{label} looks {compass(way)}" for label, way in zip(site.sources.labels, faces) if way is not None]
    if wind_from is not None:
        meant.append(f"the wind comes from the {compass(wind_from + site.north)}")
    if meant:
        text = f"azimuths run from its grid north, which on the compass is {compass(site.north)}. So {listing(meant)}."
        site.sources.caution("axes", f"{text} If they are compass bearings, reproject the layer first.")


def _own_constants(layer: Features) -> list[tuple[str, ...]]:
    """For each blast, the models for which it gives a constant of its own."""

    def given(name: str) -> list[bool]:
        overrides = layer.overrides.get(name, ("", [None] * len(layer)))[1]
        return [cell is not None or not is_missing(other) for cell, other in zip(layer.raw(name), overrides)]

    models = {model: list(map(any, zip(*map(given, names)))) for model, names in CONSTANTS.items()}
    return [tuple(model for model, rows in models.items() if rows[row]) for row in range(len(layer))]


def _own_groups_laws(design: Design) -> Design:
    """A group's own cube root law comes before a stemming or burden law that rests on other groups' records."""
    own = tuple(law for law in design.laws if law.group is not None)
    if not any(law.model == "cube root" for law in own) or replace(design, laws=own, model="auto").confined:
        return design
    return replace(design, laws=tuple(law for law in design.laws if law in own or law.model not in CONFINEMENTS))


def _within_laws(design: Design) -> tuple[Design, list[str]]:
    """A design that uses what its fitted laws can tell, and warnings of what they cannot."""
    design = _own_groups_laws(design)
    warnings = []
    general = [law for law in design.laws if law.model == "cube root"]
    if general and design.model == "portal" and not any(law.model == "portal" for law in design.laws):
        warnings.append("`AIR_LAWS` has no law for a portal, so its cube root law applies all round.")
        design = replace(design, laws=tuple(replace(law, model="portal", front_back=0.0) for law in general))
    if replace(design, laws=()).confined and not design.confined:
        text = f"`AIR_LAWS` has no law for its {' or '.join(design.lengths)}, so the cube root law applies, whatever"
        warnings.append(f"{text} they are. Fit records of its group that give them, to see their effect.")
    fitted = {law.model for law in design.laws}
    if fitted and (lacking := [model for model in design.models if model not in fitted]):
        warnings.append(f"`AIR_LAWS` has no {' or '.join(lacking)} law, so that model keeps its own constant.")
    if both := [model for model in design.models if model in fitted and model in design.own]:
        text = f"it has its own constant for the {' and '.join(both)} model"
        warnings.append(f"{text}, so the louder of that and `AIR_LAWS` counts.")
    return design, warnings


def _design_columns(site: Site, settings: AirLawSettings) -> dict[str, list[Any]]:
    """Each blast's value of each field of `Design` but its charge, by field. Azimuths are turned into the frame."""
    layer = site.sources
    names = ("DIAMETER", "STEMMING", "BURDEN", "AZIMUTH", "COVER_DB", "KS", "KB", "AIR_K", "AIR_A")
    columns = {name.lower().removeprefix("air_"): settings.per_feature(layer, name) for name in names}
    for name in DESIGN_NUMBERS:
        if name not in columns:  # it has no setting
            columns[name] = [cell or 0.0 for cell in layer.numbers(name)]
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


def _models_of(holes: Features) -> list[str | None]:
    """Each hole's airblast model. Any other word, such as the model of the rig, names none."""
    models = (match_word(text or "", MODELS) for text in holes.texts("model"))
    return [None if model == "auto" else model for model in models]


def read_designs(
    site: Site,
    settings: AirLawSettings,
    charges: Sequence[float],
    holes: Features | None,
    rows: Mapping[int, Sequence[int]],
) -> list[Design]:
    """Each blast's design, as its loudest holes make it and with its fitted laws. It warns of what those leave out.

    `charges` are per delay in kg, and `rows` are each blast's among the `holes`.
    """
    layer = site.sources
    columns = _design_columns(site, settings)
    designs = []
    drilled = []
    if holes is not None:
        drilled = hole_values(holes, settings)
        check_agreement(layer, holes, rows, "model", columns["model"], _models_of(holes))
    cautions: dict[str, list[str]] = {}
    for row, charge in enumerate(charges):
        values = {name: cells[row] for name, cells in columns.items()}
        values = with_loudest_holes(layer, row, values, [drilled[hole] for hole in rows.get(row, ())])
        try:
            design, warnings = _within_laws(Design(charge, **values))
        except InputError as error:
            raise error.within(layer.where(row)) from None
        designs.append(design)
        for text in warnings:
            cautions.setdefault(text, []).append(layer.labels[row])
    for text, labels in cautions.items():
        layer.warn(Notice("law", text).within(f"{layer.title}, {listing(labels)}"))
    unused = [name for name, d in zip(layer.labels, designs) if d.confined and (d.k, -abs(d.a)) != (c.AIR_K, c.AIR_A)]
    if unused:
        text = f"The cube root constants are not used where a blast has a stemming or burden: {listing(unused)}."
        layer.warn(Notice("no effect", f"{text} To use them, set `MODEL` to cube root.", layer.title))
    return designs
