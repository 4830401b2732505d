"""Blasts and their hole patterns, as the airblast and vibration predictions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from shapely.geometry import MultiPoint

from .. import constants as c
from ..arrays import Array, T
from ..errors import InputError, Notice, listing
from ..formats.features import Features
from ..geometry.points import Points
from ..geometry.shapes import Place, Shape
from ..geometry.spread import Spread
from ..laws.airblast import AirLaw, ModelLaw
from ..laws.shielding import Chart, default_curve
from ..laws.wavefront import Pattern
from ..laws.weighting import Spectrum
from ..predict.airblast import PATTERN_AZIMUTHS, Airblast
from ..predict.outcome import Positions
from ..predict.vibration import Vibration
from ..settings.blasts import AirLawSettings, BlastSettings, GroundLawSettings
from . import monitors
from .barriers import read_barriers
from .designs import read_designs
from .hole_designs import check_agreement
from .law_conditions import groups_for, groups_in
from .patterns import read_holes
from .site import BURIED, Site
from .site_laws import vibration_laws
from .site_weather import read_weather

ON_PATTERN = 10.0  # m; a blast drawn this close to its holes only marks them


@dataclass(frozen=True)
class Blasts:
    """The site's sources. `patterns` and `collars` are their holes, by row, and `planned` their charges per delay.

    `hole_rows` are each blast's rows among the `holes`.
    """

    site: Site
    receivers: Features | None
    patterns: dict[int, Pattern]
    collars: dict[int, Array]
    planned: list[float | None]
    holes: Features | None
    hole_rows: dict[int, list[int]]

    @property
    def charges(self) -> list[float]:
        """Each blast's charge per delay in kg. Where the run needs none and none is planned, 1 kg stands in."""
        return [charge or 1.0 for charge in self.planned]

    def positions(self, depths: Sequence[float], every_hole: bool = False) -> Positions:
        """Where each blast may fire, `depths` m under its ground.

        With `every_hole`, each hole fires its own share of the charge per delay.
        """
        site = self.site
        places = site.checked_places(site.sources, [-depth for depth in depths])
        self._check_depths(places)
        if any(place.geometry.length for place in places):
            text = "a blast drawn as a line or area counts at its worst position for each receiver."
            site.journal.say(f"{site.sources.title}: {text}")
        return Positions.gather([self._parts(row, place, every_hole) for row, place in enumerate(places)])

    def check_groups(self, laws: Features | None) -> None:
        """Say where holes are of a group that would take another of the `laws` than their blast does."""
        if laws is None or self.holes is None:
            return
        known = groups_in(laws)

        def law_of(group: str | None) -> str:
            return group.casefold() if group and group.casefold() in known else ""

        of_blasts = [law_of(group) for group in groups_for(self.site.sources, laws)]
        of_holes = [law_of(group) if group else group for group in groups_for(self.holes, laws)]
        check_agreement(self.site.sources, self.holes, self.hole_rows, "group", of_blasts, of_holes)

    def _check_depths(self, places: Sequence[Place]) -> None:
        """Warn where a blast's own level is under the ground already, and may be that of its charge."""
        layer = self.site.sources
        deep = [row for row, place in enumerate(places) if place.offset]
        gaps = self.site.above_ground([places[row] for row in deep]) if deep else []
        twice = [layer.labels[row] for row, some in zip(deep, gaps) if len(some) and some.max() < -BURIED]
        if twice:
            text = f"the depth is counted down from a Z or elevation that is already under the ground: {listing(twice)}"
            layer.caution("level", f"{text}. If that level is the charge's own, clear the depth: it counts twice.")

    def _hull(self, row: int) -> Shape:
        return MultiPoint(list(zip(self.patterns[row].x, self.patterns[row].y))).convex_hull

    def _marks_its_holes(self, row: int) -> bool:
        """Whether all of a blast's drawn shape is within `ON_PATTERN` of the outline of its holes."""
        return self._hull(row).buffer(ON_PATTERN).contains(self.site.shapes(self.site.sources)[row])

    def drilled_ground(self, row: int) -> Shape | None:
        """The ground that a blast with holes stands for; None if it is an area or a line that runs on beyond them."""
        drawn = self.site.shapes(self.site.sources)[row]
        if drawn.length and not self._marks_its_holes(row):
            return None
        return self._hull(row).union(drawn)

    def _parts(self, row: int, place: Place, every_hole: bool) -> list[Positions]:
        """One blast's positions: its holes if it has any, and its drawn shape unless that only marks them."""
        terrain = self.site.terrain
        pattern = self.patterns.get(row)
        if pattern is None:
            return [Positions.of_place(place, terrain)]
        ground = place.drape(np.c_[pattern.x, pattern.y, np.full(len(pattern.x), np.nan)], terrain).ground
        collars = np.where(np.isnan(self.collars[row]), ground, self.collars[row])
        sunk = np.where(ground - collars > BURIED, ground - collars, 0.0)
        if place.offset and sunk.any():
            collars = collars + np.minimum(sunk, -place.offset)
            text = (
                "some holes' own Z is already under their blast's ground, and that blast has a depth too. The depth is "
                "counted once, from the blast's ground. If it runs from the holes, give the blast their elevation."
            )
            self.site.sources.caution("level", text)
        holes = Points.of(pattern.x, pattern.y, collars, place.offset)
        if every_hole:
            parts = [Positions(holes, np.zeros(len(holes), int), (), pattern.fired_with() / pattern.charge_per_delay())]
        else:
            parts = [Positions.of_spread(Spread.of_holes(holes))]
        if self._marks_its_holes(row):
            return parts
        text = "it is drawn beyond its holes, so it counts both at them and wherever it is drawn."
        self.site.journal.hear(Notice("holes", text).within(self.site.sources.where(row)))
        return [*parts, Positions.of_place(place, terrain)]


def read_blasts(
    site: Site,
    settings: BlastSettings,
    receivers: Features | None,
    holes: Features | None = None,
    need_charge: bool = True,
) -> Blasts:
    """The site's sources as blasts, with their holes and charges per delay.

    A blast's holes give its charge, with a warning if its own differs. With `need_charge`, a blast that has neither is
    refused.
    """
    layer = site.sources
    patterns = {}
    collars = {}
    rows = {}
    if holes is not None:
        drilled = read_holes(site, holes, settings)
        owners = drilled.owners(site)
        levels = drilled.collars(site)
        patterns = {owner: drilled.pattern.part(owners == owner) for owner in np.unique(owners).tolist()}
        rows = {owner: drilled.rows[owners == owner].tolist() for owner in patterns}
        collars = {owner: levels[owners == owner] for owner in patterns}
    planned = settings.per_feature(layer, "CHARGE", required=need_charge and not patterns)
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
    layer.used = {**layer.used, "charge": planned}
    return Blasts(site, receivers, patterns, collars, planned, holes, rows)


def _spectrum(settings: AirLawSettings, laws: Sequence[ModelLaw]) -> Spectrum:
    """The spectrum of airblast: the user's table, or else the default.

    Its dBA offset and that offset's scatter are the most cautious of the laws', unless the user has set them.
    """
    given = _built_from(settings.spectrum, lambda f, level: Spectrum(tuple(f), tuple(level)), "frequency", "level")
    values = {}
    for name, cautious in (("dba_offset", min), ("dba_sigma", max)):
        fitted = [value for law in laws if (value := getattr(law, name)) is not None]
        values[name] = cautious(fitted) if fitted and not settings.changed(name.upper()) else getattr(settings, name)
    return replace(given or Spectrum(), **values)


def _air_scatter(settings: AirLawSettings, laws: Sequence[ModelLaw]) -> float | None:
    """The scatter of a model that has none of its own: the user's, or else the largest that was fitted."""
    scatters = [law.sigma for law in laws if law.sigma is not None]
    return settings.air_sigma if settings.air_sigma is not None else max(scatters, default=None)


def _air_law(settings: AirLawSettings, confidence: float, north: float, laws: Sequence[ModelLaw]) -> AirLaw:
    """What all blasts share of the airblast law, with the wind's direction turned by `north` into the frame."""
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
    blasts: Blasts, settings: AirLawSettings, barriers: Sequence[Features], confidence: float, metric: str = "dBL"
) -> tuple[Airblast, Array]:
    """The prediction, and the keys of the receivers' own buildings."""
    site = blasts.site
    layer = blasts.site.sources
    blasts.check_groups(settings.air_laws)
    designs = read_designs(site, settings, blasts.charges, blasts.holes, blasts.hole_rows)
    fitted = list({law for design in designs for law in design.laws})
    law = _air_law(settings, confidence, site.north, fitted)
    shielding = settings.shielding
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
    if chart and settings.changed("AIR_FREQUENCY"):
        site.journal.warn("no effect", "`SHIELDING_CHART` is used as it stands: `AIR_FREQUENCY` does not change it.")
    walls, own_buildings = read_barriers(site, barriers, blasts.receivers, shielding)
    model = Airblast(
        blasts.positions([0.0] * len(layer)),
        designs,
        site.terrain,
        law,
        walls,
        (chart or partial(default_curve, frequency=settings.air_frequency)) if shielding else None,
        settings.receiver_height,
        metric,
        _spectrum(settings, fitted),
        {blast: pattern.bounding(PATTERN_AZIMUTHS) for blast, pattern in blasts.patterns.items()},
        read_weather(site, settings),
        settings.air_frequency,
    )
    return model, own_buildings


def read_vibration(blasts: Blasts, settings: GroundLawSettings, confidence: float) -> Vibration:
    """The prediction of vibration: each blast at its depth, with its laws, and which receivers are monitors."""
    site = blasts.site
    indoor = settings.value("INDOOR_FACTOR") or c.INDOOR_FACTOR
    positions = blasts.positions(settings.per_feature(site.sources, "DEPTH"), every_hole=True)
    blasts.check_groups(settings.laws)
    laws = vibration_laws(site.sources, settings)
    used = dict.fromkeys(law for some in laws for law in some)
    places = [] if blasts.receivers is None else monitors.of_receivers(blasts.receivers, used)
    charges = np.array(blasts.charges)
    return Vibration(
        positions, charges, laws, site.terrain, confidence, settings.foundation, site.north, indoor, places
    )


def _built_from(table: Features | None, build: Callable[..., T], *columns: str) -> T | None:
    """What `build` makes of a table's columns."""
    if table is None:
        return None
    values = [np.array(table.numbers(name, required=True)) for name in columns]
    try:
        return build(*values)
    except InputError as error:
        raise error.within(table.title) from None
