"""Blasts, hole patterns and site laws, as the airblast and vibration predictions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...engine import constants as c
from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.laws.airblast import AirLaw, Design
from ...engine.laws.shielding import Chart, default_curve
from ...engine.laws.vibration import SiteLaw
from ...engine.laws.wavefront import Pattern
from ...engine.laws.weighting import Spectrum
from ...engine.predict.airblast import PATTERN_AZIMUTHS, Airblast
from ...engine.predict.outcome import Positions
from ...engine.predict.vibration import Vibration, choose_laws
from ...engine.tables.vocabulary import MODELS, squash
from ..run import Run
from .barriers import read_barriers
from .layers import Layer, listing, read_layer, read_located
from .site import Site


def fitted_range(run: Run) -> tuple[float, float] | None:
    if not (run.given("FIT_MIN") or run.given("FIT_MAX")):
        return None
    return run.number("FIT_MIN") or 0.0, run.number("FIT_MAX") or float("inf")


def _positions(site: Site, depths: Sequence[float], receivers: Layer | None) -> Positions:
    places = site.places(site.sources, [-depth for depth in depths])
    site.check_levels(site.sources, places)
    if any(place.geometry.length for place in places):
        site.run.say(
            f"{site.sources.title}: a blast drawn as a line or area counts at its worst position for each receiver."
        )
    return Positions.build(places, site.terrain, site.shapes(receivers) if receivers else [])


def read_pattern(site: Site, holes: Layer) -> Pattern:
    """All of a layer's holes."""
    centres = np.array([shape.centroid.coords[0][:2] for shape in site.shapes(holes)])
    table = np.c_[centres, holes.numbers("time", required=True), holes.numbers("charge", required=True)]
    if np.ptp(table[:, 2]) and np.ptp(table[:, 2]) < 2:
        site.run.warn(
            f"{holes.title}: all the holes fire within 2 ms. If the times are seconds, name the column 'time (s)'."
        )
    x, y, time, charge = table.T
    return Pattern(x, y, time, charge, site.run.number("SPEED"), site.run.number("WINDOW"))


def _patterns(site: Site, holes: Layer | None) -> dict[int, Pattern]:
    """Each blast's holes: those that name it in a 'blast' column, or else the nearest."""
    if holes is None:
        return {}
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
        site.run.warn(f"{holes.title} has no 'blast' column, so each hole goes to its nearest blast.")
    pattern, owner_of = read_pattern(site, holes), np.array(owners)
    return {owner: pattern.part(owner_of == owner) for owner in sorted(set(owners))}


class Blasts:
    """The blast layer with the layers that go with it. `planned` is each charge per delay, or None if it has none."""

    def __init__(
        self,
        site: Site,
        receivers: Layer | None,
        barriers: Layer | None = None,
        holes: Layer | None = None,
        need_charge: bool = True,
    ) -> None:
        self.site, self.run, self.layer = site, site.run, site.sources
        self.receivers, self.barriers = receivers, barriers
        self.patterns = _patterns(site, holes)
        self.planned = self.layer.each("CHARGE", required=need_charge and not self.patterns)
        for row, charge in enumerate(self.planned):
            if row in self.patterns:
                self.planned[row] = self.patterns[row].charge_per_delay()
                if charge is not None and not np.isclose(charge, self.planned[row]):
                    self.run.warn(
                        f"{self.layer.where(row)}: its holes give {self.planned[row]:g} kg per delay, which is used in"
                        f" place of its {charge:g} kg."
                    )
            elif charge is None and need_charge:
                raise self.layer.error(
                    row, "charge", "no charge is given, and no hole belongs to it. Fill it in, or set CHARGE."
                )
        self.charges = [charge or 1.0 for charge in self.planned]

    def _designs(self) -> list[Design]:
        run, layer = self.run, self.layer
        columns = {
            name.lower(): layer.each(name)
            for name in ("DIAMETER", "STEMMING", "BURDEN", "AZIMUTH", "COVER_DB", "KS", "KB")
        }
        columns.update(
            k=layer.each("AIR_K"), a=layer.each("AIR_A"), model=layer.words("model", MODELS, run.choice("MODEL"))
        )
        preset = c.AIR_PRESETS.get(run.choice("AIR_PRESET"))
        if preset:
            if any((k, -abs(a)) not in (preset, (c.AIR_K, c.AIR_A)) for k, a in zip(columns["k"], columns["a"])):
                raise InputError("Both AIR_PRESET and other values of AIR_K or AIR_A are set. Clear one of them.")
            columns.update(k=[preset[0]] * len(layer), a=[preset[1]] * len(layer))
        designs = []
        for row, charge in enumerate(self.charges):
            try:
                design = Design(charge, **{name: values[row] for name, values in columns.items()})
            except InputError as error:
                raise layer.error(row, None, str(error)) from None
            designs.append(
                design if design.azimuth is None else replace(design, azimuth=design.azimuth + self.site.north(row))
            )
        unused = [
            layer.labels[row] for row, d in enumerate(designs) if d.confined and (d.k, -abs(d.a)) != (c.AIR_K, c.AIR_A)
        ]
        if unused:
            run.warn(
                f"The cube root constants are not used where a blast has a stemming or burden: {listing(unused)}. To"
                " use them, set MODEL to cube root."
            )
        return designs

    def airblast(self, confidence: float, metric: str = "dBL") -> tuple[Airblast, Array]:
        """The prediction, and the keys of the receivers' own buildings."""
        run, site = self.run, self.site
        wind = run.number("WIND_FROM")
        same = (
            "FRONT_BACK",
            "INVERSION",
            "WIND_DB",
            "UNCONFINED_K",
            "UNCONFINED_A",
            "STEMMING_DIAMETERS",
            "BURDEN_DIAMETERS",
        )
        law = AirLaw(
            wind_from=None if wind is None else wind + site.north(),
            sigma=run.number("AIR_SIGMA"),
            confidence=confidence,
            doubling=run.number("DOUBLING_DB"),
            **{name.lower(): run.number(name) for name in same},
        )
        designs = self._designs()
        cautions: dict[str, list[str]] = {}
        for label, design in zip(self.layer.labels, designs):
            for caution in law.cautions(design):
                cautions.setdefault(caution, []).append(label)
        for caution, labels in cautions.items():
            run.warn(f"{self.layer.title}, {listing(labels)}: {caution}.")
        chart = _built_from(run, "SHIELDING_CHART", Chart.from_rows, ("height", "angle", "shielding"))
        spectrum = _built_from(
            run, "SPECTRUM", lambda f, level: Spectrum(tuple(f), tuple(level)), ("frequency", "level")
        )
        barriers, own = read_barriers(site, self.barriers, self.receivers)
        model = Airblast(
            _positions(site, [0.0] * len(self.layer), self.receivers),
            designs,
            site.terrain,
            law,
            barriers,
            (chart or default_curve) if run.flag("SHIELDING") else None,
            run.number("RECEIVER_HEIGHT"),
            metric,
            replace(spectrum or Spectrum(), dba_offset=run.number("DBA_OFFSET")),
            {blast: pattern.toward(PATTERN_AZIMUTHS)[0] for blast, pattern in self.patterns.items()},
        )
        return model, own

    def vibration(self, confidence: float, assessed: bool = True) -> Vibration:
        run, site = self.run, self.site
        positions = _positions(site, self.layer.each("DEPTH"), self.receivers)
        indoor = run.number("INDOOR_FACTOR") or c.INDOOR_FACTOR
        return Vibration(
            positions,
            np.array(self.charges),
            self._laws(assessed),
            site.terrain,
            confidence,
            run.number("FOUNDATION"),
            site.north(),
            indoor,
        )

    def _laws(self, assessed: bool) -> list[tuple[SiteLaw, ...]]:
        run, layer = self.run, self.layer
        table = read_layer(run, "LAWS")
        if table is None:
            law = SiteLaw(
                run.number("PPV_K"),
                run.number("PPV_B"),
                run.number("PPV_SIGMA"),
                "parameters",
                fitted=fitted_range(run),
            )
            if assessed and (law.k, abs(law.b)) == (c.PPV_K, c.PPV_B):
                run.warn(
                    "K and B are AS 2187.2's general values, not this site's. Real PPVs run from 0.4 to 4 times them."
                )
            return [(law,)] * len(layer)
        laws = read_laws(table, run.number("PPV_SIGMA"))
        headers = {squash(header): header for header in layer.headers}
        column = next(
            (headers[squash(name)] for name in table.texts("group_by") if name and squash(name) in headers), None
        )
        groups = layer.column_named(column) if column else layer.texts("group")
        known = {law.group.casefold() for law in laws if law.group}
        chosen = {}
        for group in dict.fromkeys(groups):
            try:
                chosen[group] = choose_laws(laws, group)
            except InputError as error:
                raise layer.error(groups.index(group), None, str(error)) from None
            if known and (group or "").casefold() not in known:
                run.warn(f"LAWS has no law for the group '{group or ''}', so those blasts take its general law.")
        return [chosen[group] for group in groups]


def read_laws(table: Layer, sigma: float | None) -> list[SiteLaw]:
    """The rows of a LAWS table. `sigma` serves those that give none."""
    k, b = (table.numbers(name, required=True) for name in ("k", "b"))
    sigmas, groups, names = table.numbers("sigma", sigma), table.texts("group"), table.texts("name")
    student = [word == "Student" for word in table.words("interval", {"Annex B": (), "Student": ()})]
    sets = {"sector": ("az_from", "az_to"), "fitted": ("fit_min", "fit_max"), "sample": ("n", "log_mean", "log_ss")}
    columns = {key: list(zip(*map(table.numbers, parts))) for key, parts in sets.items()}
    laws = []
    for row in range(len(table)):
        extras: dict[str, Any] = {}
        for key, parts in sets.items():
            values = columns[key][row]
            wanted = student[row] if key == "sample" else any(value is not None for value in values)
            if wanted and (None in values or (key == "sample" and (values[0] < 3 or not values[2]))):
                raise table.error(row, None, f"it needs all of {', '.join(parts)}. Fill them in.")
            extras[key] = values if wanted else None
        if not b[row]:
            raise table.error(row, "b", "it is zero, so the PPV would never fall. Give the site's exponent.")
        laws.append(
            SiteLaw(k[row], b[row], sigmas[row], names[row] or groups[row] or f"law {row + 1}", groups[row], **extras)
        )
    return laws


def _built_from(run: Run, parameter: str, build: Any, columns: Sequence[str]) -> Any:
    """What `build` makes of a table's columns, or None if the parameter is empty."""
    table = read_layer(run, parameter)
    if table is None:
        return None
    values = [np.array(table.numbers(name, required=True)) for name in columns]
    try:
        return build(*values)
    except InputError as error:
        raise InputError(f"{table.title}: {error}") from None


def read_extras(run: Run) -> tuple[Layer | None, Layer | None]:
    """The barriers and the holes."""
    return read_located(run, "BARRIERS", "barriers"), read_located(run, "HOLES", "holes")
