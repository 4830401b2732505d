"""Blasts and their hole patterns, as the airblast and vibration predictions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import constants as c
from .._settings.blasts import Air, Charged, Ground
from .._settings.spec import Settings
from ..arrays import Array, T
from ..errors import InputError, Notice, listing
from ..laws.airblast import AirLaw, Design
from ..laws.shielding import Chart, default_curve
from ..laws.wavefront import Pattern
from ..laws.weighting import Spectrum
from ..predict.airblast import PATTERN_AZIMUTHS, Airblast
from ..predict.outcome import Positions
from ..predict.vibration import Vibration
from ..tables.vocabulary import MODELS
from .barriers import read_barriers
from .features import Features
from .laws import vibration_laws
from .site import Site


@dataclass(frozen=True)
class Blasts:
    """The site's sources, with their hole patterns by row. `planned` is each charge per delay, or None."""

    site: Site
    receivers: Features | None
    patterns: dict[int, Pattern]
    planned: list[float | None]

    @property
    def charges(self) -> list[float]:
        return [charge or 1.0 for charge in self.planned]

    def positions(self, depths: Sequence[float]) -> Positions:
        site = self.site
        places = site.checked_places(site.sources, [-depth for depth in depths])
        if any(place.geometry.length for place in places):
            text = "a blast drawn as a line or area counts at its worst position for each receiver."
            site.journal.say(f"{site.sources.title}: {text}")
        return Positions.build(places, site.terrain, site.shapes(self.receivers) if self.receivers else [])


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
    layer, patterns = site.sources, {}
    if holes is not None:
        owners, pattern = _owners(site, holes), read_pattern(site, holes, settings)
        patterns = {owner: pattern.part(owners == owner) for owner in np.unique(owners).tolist()}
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
    return Blasts(site, receivers, patterns, planned)


def _designs(blasts: Blasts, settings: Air) -> list[Design]:
    layer = blasts.site.sources
    names = ("DIAMETER", "STEMMING", "BURDEN", "AZIMUTH", "COVER_DB", "KS", "KB", "AIR_K", "AIR_A")
    columns = {name.lower().removeprefix("air_"): layer.each(settings, name) for name in names}
    columns["model"] = layer.words("model", MODELS, settings.model)
    columns["azimuth"] = [
        None if way is None else way + north for way, north in zip(columns["azimuth"], blasts.site.norths)
    ]
    preset = c.AIR_PRESETS.get(settings.air_preset)
    if preset:
        if any((k, -abs(a)) not in (preset, (c.AIR_K, c.AIR_A)) for k, a in zip(columns["k"], columns["a"])):
            raise InputError("Both `AIR_PRESET` and other values of `AIR_K` or `AIR_A` are set. Clear one of them.")
        columns.update(k=[preset[0]] * len(layer), a=[preset[1]] * len(layer))
    designs = []
    for row, charge in enumerate(blasts.charges):
        try:
            designs.append(Design(charge, **{name: values[row] for name, values in columns.items()}))
        except InputError as error:
            raise error.within(layer.where(row)) from None
    unused = [name for name, d in zip(layer.labels, designs) if d.confined and (d.k, -abs(d.a)) != (c.AIR_K, c.AIR_A)]
    if unused:
        text = f"The cube root constants are not used where a blast has a stemming or burden: {listing(unused)}."
        layer.warn(Notice("no effect", f"{text} To use them, set `MODEL` to cube root.", layer.title))
    return designs


def _air_law(settings: Air, confidence: float, north: float) -> AirLaw:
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
        sigma=settings.air_sigma,
        confidence=confidence,
        doubling=settings.doubling_db,
        **{name: getattr(settings, name) for name in same},
    )


def read_airblast(
    blasts: Blasts, settings: Air, barriers: Features | None, confidence: float, metric: str = "dBL"
) -> tuple[Airblast, Array]:
    """The prediction, and the keys of the receivers' own buildings."""
    site, layer = blasts.site, blasts.site.sources
    law, designs = _air_law(settings, confidence, site.north), _designs(blasts, settings)
    cautions: dict[str, list[str]] = {}
    for label, design in zip(layer.labels, designs):
        for caution in law.cautions(design):
            cautions.setdefault(caution, []).append(label)
    for caution, labels in cautions.items():
        layer.warn(Notice("design", f"{caution}.").within(f"{layer.title}, {listing(labels)}"))
    chart = _built_from(settings.shielding_chart, Chart.from_rows, "height", "angle", "shielding")
    spectrum = _built_from(settings.spectrum, lambda f, level: Spectrum(tuple(f), tuple(level)), "frequency", "level")
    walls, own = read_barriers(site, barriers, blasts.receivers, settings.shielding)
    model = Airblast(
        blasts.positions([0.0] * len(layer)),
        designs,
        site.terrain,
        law,
        walls,
        (chart or default_curve) if settings.shielding else None,
        settings.receiver_height,
        metric,
        replace(spectrum or Spectrum(), dba_offset=settings.dba_offset),
        {blast: pattern.toward(PATTERN_AZIMUTHS)[0] for blast, pattern in blasts.patterns.items()},
    )
    return model, own


def read_vibration(blasts: Blasts, settings: Ground, confidence: float, assessed: bool = True) -> Vibration:
    site, indoor = blasts.site, settings.value("INDOOR_FACTOR") or c.INDOOR_FACTOR
    positions = blasts.positions(site.sources.each(settings, "DEPTH"))
    laws = vibration_laws(site.sources, settings, assessed)
    return Vibration(
        positions, np.array(blasts.charges), laws, site.terrain, confidence, settings.foundation, site.north, indoor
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
