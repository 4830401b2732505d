"""Blasts and their hole patterns, as the airblast and vibration predictions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from shapely.geometry import MultiPoint

from .. import constants as c
from .._settings.blasts import Air, Charged, Ground
from .._settings.spec import Settings
from ..arrays import Array, T
from ..errors import InputError, Notice, listing
from ..geometry._spread import Spread
from ..geometry.points import Points
from ..geometry.shapes import Place
from ..laws.airblast import AirLaw, Design, ModelLaw
from ..laws.shielding import Chart, default_curve
from ..laws.wavefront import Pattern
from ..laws.weighting import Spectrum
from ..predict.airblast import PATTERN_AZIMUTHS, Airblast
from ..predict.outcome import Positions
from ..predict.vibration import Vibration
from ..tables.vocabulary import MODELS
from . import monitors
from .barriers import read_barriers
from .features import Features
from .laws import air_laws, vibration_laws
from .site import Site

ASKEW = 20.0  # degrees between grid north and the compass
COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
ON_PATTERN = 10.0  # m; a blast drawn this close to its holes only marks them


@dataclass(frozen=True)
class Blasts:
    """The site's sources. `patterns` and `collars` are their holes, by row, and `planned` their charges per delay."""

    site: Site
    receivers: Features | None
    patterns: dict[int, Pattern]
    collars: dict[int, Array]
    planned: list[float | None]

    @property
    def charges(self) -> list[float]:
        return [charge or 1.0 for charge in self.planned]

    def positions(self, depths: Sequence[float], every_hole: bool = False) -> Positions:
        """With `every_hole`, each hole fires its own share of the charge per delay."""
        site = self.site
        places = site.checked_places(site.sources, [-depth for depth in depths])
        if any(place.geometry.length for place in places):
            text = "a blast drawn as a line or area counts at its worst position for each receiver."
            site.journal.say(f"{site.sources.title}: {text}")
        return Positions.gather([self._parts(row, place, every_hole) for row, place in enumerate(places)])

    def _parts(self, row: int, place: Place, every_hole: bool) -> list[Positions]:
        terrain, pattern = self.site.terrain, self.patterns.get(row)
        if pattern is None:
            return [Positions.of_place(place, terrain)]
        ground = place.drape(np.c_[pattern.x, pattern.y, np.full(len(pattern.x), np.nan)], terrain).ground
        holes = Points.of(
            pattern.x, pattern.y, np.where(np.isnan(self.collars[row]), ground, self.collars[row]), place.offset
        )
        if every_hole:
            parts = [Positions(holes, np.zeros(len(holes), int), (), pattern.fired_with() / pattern.charge_per_delay())]
        else:
            parts = [Positions.of_spread(Spread.of_holes(holes))]
        if MultiPoint(list(zip(pattern.x, pattern.y))).convex_hull.buffer(ON_PATTERN).contains(place.geometry):
            return parts
        text = "it is drawn beyond its holes, so it counts both at them and wherever it is drawn."
        self.site.journal.hear(Notice("holes", text).within(self.site.sources.where(row)))
        return [*parts, Positions.of_place(place, terrain)]


def read_pattern(site: Site, holes: Features, settings: Settings) -> Pattern:
    """All of a layer's holes."""
    x, y = np.array([shape.centroid.coords[0][:2] for shape in site.shapes(holes)]).T
    time, charge = (np.array(holes.numbers(name, required=True)) for name in ("time", "charge"))
    if 0 < np.ptp(time) < 2:
        holes.caution("unit", "all the holes fire within 2 ms. If the times are seconds, name the column 'time (s)'.")
    return Pattern(
        x, y, time, charge, settings.value("SPEED") or c.SOUND_SPEED, settings.value("WINDOW") or c.DELAY_WINDOW
    )


def _owners(site: Site, holes: Features) -> Array:
    """Each hole's blast: the one that it names in a 'blast' column, or else the nearest."""
    blasts, named = site.sources, holes.texts("blast")
    rows = blasts.by_name() if any(named) else {}
    owners = []
    for row, (name, shape) in enumerate(zip(named, site.shapes(holes))):
        if name is not None and name not in rows:
            raise holes.error(
                row, "blast", f"no blast has the id '{name}'. Correct it, or select only this run's holes."
            )
        owners.append(rows[name] if name else int(np.argmin([shape.distance(blast) for blast in site.shapes(blasts)])))
    if not any(named) and len(blasts) > 1:
        holes.warn(Notice("assumed", f"{holes.title} has no 'blast' column, so each hole goes to its nearest blast."))
    return np.array(owners)


def read_blasts(
    site: Site, settings: Charged, receivers: Features | None, holes: Features | None = None, need_charge: bool = True
) -> Blasts:
    layer, patterns, collars = site.sources, {}, {}
    if holes is not None:
        owners, pattern = _owners(site, holes), read_pattern(site, holes, settings)
        patterns = {owner: pattern.part(owners == owner) for owner in np.unique(owners).tolist()}
        levels = np.array([place.level() for place in site.checked_places(holes)])
        collars = {owner: levels[owners == owner] for owner in patterns}
    planned = layer.each(settings, "CHARGE", required=need_charge and not patterns)
    for row, charge in enumerate(planned):
        if row in patterns:
            planned[row] = patterns[row].charge_per_delay()
            if charge is not None and not np.isclose(charge, planned[row]):
                text = f"its holes give {planned[row]:g} kg per delay, which is used in place of its {charge:g} kg."
                layer.warn(Notice("replaced", text).within(layer.where(row)))
        elif charge is None and need_charge:
            raise layer.error(
                row, "charge", "no charge is given, and no hole belongs to it. Fill it in, or set `CHARGE`."
            )
    return Blasts(site, receivers, patterns, collars, planned)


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


def _within_laws(layer: Features, row: int, design: Design) -> Design:
    """A design that uses what its fitted laws can tell, with a warning of what they cannot."""
    fitted = {law.model for law in design.laws}
    lacking = [model for model in design.models if model not in fitted]
    if not fitted or not lacking:
        return design
    place, general = layer.where(row), [law for law in design.laws if law.model == "cube root"]
    if general and design.model == "portal":
        text = "`AIR_LAWS` has no law for a portal, so its cube root law applies all round."
        layer.warn(Notice("law", text).within(place))
        return replace(design, laws=tuple(replace(law, model="portal", front_back=0.0) for law in general))
    if general and design.model == "auto" and lacking == design.models:
        text = f"`AIR_LAWS` has no law for its {' or '.join(lacking)}, so the cube root law applies, whatever they are."
        layer.warn(Notice("law", f"{text} Fit records that give them, to see their effect.").within(place))
        return replace(design, model="cube root")
    text = f"`AIR_LAWS` has no {' or '.join(lacking)} law, so that model keeps its own constant."
    layer.warn(Notice("law", text).within(place))
    return design


def _designs(blasts: Blasts, settings: Air) -> list[Design]:
    layer = blasts.site.sources
    names = ("DIAMETER", "STEMMING", "BURDEN", "AZIMUTH", "COVER_DB", "KS", "KB", "AIR_K", "AIR_A")
    columns = {name.lower().removeprefix("air_"): layer.each(settings, name) for name in names}
    columns["model"] = layer.words("model", MODELS, settings.model)
    columns["azimuth"] = [
        None if way is None else way + north for way, north in zip(columns["azimuth"], blasts.site.norths)
    ]
    _check_north(blasts.site, columns["azimuth"], settings.wind_from)
    columns["laws"] = air_laws(layer, settings, blasts.site.north)
    preset = c.AIR_PRESETS.get(settings.air_preset)
    if preset:
        if any((k, -abs(a)) not in (preset, (c.AIR_K, c.AIR_A)) for k, a in zip(columns["k"], columns["a"])):
            raise InputError("Both `AIR_PRESET` and other values of `AIR_K` or `AIR_A` are set. Clear one of them.")
        columns.update(k=[preset[0]] * len(layer), a=[preset[1]] * len(layer))
    designs = []
    for row, charge in enumerate(blasts.charges):
        try:
            designs.append(
                _within_laws(layer, row, Design(charge, **{name: values[row] for name, values in columns.items()}))
            )
        except InputError as error:
            raise error.within(layer.where(row)) from None
    unused = [name for name, d in zip(layer.labels, designs) if d.confined and (d.k, -abs(d.a)) != (c.AIR_K, c.AIR_A)]
    if unused:
        text = f"The cube root constants are not used where a blast has a stemming or burden: {listing(unused)}."
        layer.warn(Notice("no effect", f"{text} To use them, set `MODEL` to cube root.", layer.title))
    return designs


def _spectrum(settings: Air, laws: Sequence[ModelLaw]) -> Spectrum:
    """With the offset and its scatter from the laws, the most cautious of each, unless the user has set them."""
    own = _built_from(settings.spectrum, lambda f, level: Spectrum(tuple(f), tuple(level)), "frequency", "level")
    values = {}
    for name, cautious in (("dba_offset", min), ("dba_sigma", max)):
        fitted = [value for law in laws if (value := getattr(law, name)) is not None]
        values[name] = cautious(fitted) if fitted and not settings.changed(name.upper()) else getattr(settings, name)
    return replace(own or Spectrum(), **values)


def _air_scatter(settings: Air, laws: Sequence[ModelLaw]) -> float | None:
    """The scatter of a model that has none of its own: the user's, or else the largest that was fitted."""
    scatters = [law.sigma for law in laws if law.sigma is not None]
    return settings.air_sigma if settings.air_sigma is not None else max(scatters, default=None)


def _air_law(settings: Air, confidence: float, north: float, laws: Sequence[ModelLaw]) -> AirLaw:
    same = (
        "front_back",
        "inversion",
        "wind_db",
        "unconfined_k",
        "unconfined_a",
        "stemming_diameters",
        "burden_diameters",
    )
    return AirLaw(
        wind_from=None if settings.wind_from is None else settings.wind_from + north,
        sigma=_air_scatter(settings, laws),
        confidence=confidence,
        doubling=settings.doubling_db,
        **{name: getattr(settings, name) for name in same},
    )


def read_airblast(
    blasts: Blasts, settings: Air, barriers: Sequence[Features], confidence: float, metric: str = "dBL"
) -> tuple[Airblast, Array]:
    """The prediction, and the keys of the receivers' own buildings."""
    site, layer = blasts.site, blasts.site.sources
    designs = _designs(blasts, settings)
    fitted = list({law for design in designs for law in design.laws})
    law, shielding = _air_law(settings, confidence, site.north, fitted), settings.shielding
    if shielding and any(each.shielded for each in fitted):
        text = "`AIR_LAWS` was fitted to readings with their shielding in them, so terrain and barriers earn no more."
        if barriers or site.terrain.cell:
            site.journal.warn("law", text)
        shielding, barriers = False, []
    cautions: dict[str, list[str]] = {}
    for label, design in zip(layer.labels, designs):
        for caution in law.cautions(design):
            cautions.setdefault(caution, []).append(label)
    for caution, labels in cautions.items():
        layer.warn(Notice("design", f"{caution}.").within(f"{layer.title}, {listing(labels)}"))
    chart = _built_from(settings.shielding_chart, Chart.from_rows, "height", "angle", "shielding")
    walls, own = read_barriers(site, barriers, blasts.receivers, shielding)
    model = Airblast(
        blasts.positions([0.0] * len(layer)),
        designs,
        site.terrain,
        law,
        walls,
        (chart or default_curve) if shielding else None,
        settings.receiver_height,
        metric,
        _spectrum(settings, fitted),
        {blast: pattern.toward(PATTERN_AZIMUTHS)[0] for blast, pattern in blasts.patterns.items()},
    )
    return model, own


def read_vibration(blasts: Blasts, settings: Ground, confidence: float) -> Vibration:
    site, indoor = blasts.site, settings.value("INDOOR_FACTOR") or c.INDOOR_FACTOR
    positions = blasts.positions(site.sources.each(settings, "DEPTH"), every_hole=True)
    laws = vibration_laws(site.sources, settings)
    used = dict.fromkeys(law for some in laws for law in some)
    places = [] if blasts.receivers is None else monitors.of_receivers(blasts.receivers, used)
    shared = site.terrain, confidence, settings.foundation, site.north, indoor
    return Vibration(positions, np.array(blasts.charges), laws, *shared, places)


def _built_from(table: Features | None, build: Callable[..., T], *columns: str) -> T | None:
    """What `build` makes of a table's columns."""
    if table is None:
        return None
    values = [np.array(table.numbers(name, required=True)) for name in columns]
    try:
        return build(*values)
    except InputError as error:
        raise error.within(table.title) from None
