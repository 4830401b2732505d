"""Monitoring records, where a bad reading costs only its own row."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.assessment.fits import sector_bounds, sector_of
from ...engine.errors import InputError
from ...engine.geometry.points import Path, Points
from ...engine.tables.values import Below
from ..run import Run
from .layers import Layer, listing, read_layer, require_layer
from .site import Site

COMPONENTS = ("ppv_l", "ppv_t", "ppv_v")
FROM_SOURCES = ("charge", "diameter", "stemming", "burden")


def peak_readings(layer: Layer, partial: bool = False) -> tuple[list[Any], list[str | None]]:
    """The largest of a log's three components (BS 6472-2, 4.3), or else its ppv column.

    A row with a component missing is left out, or with `partial` kept along with its reason.
    """
    names = [name for name in COMPONENTS if layer.has(name)]
    if layer.has("latitude") and layer.find("longitude") == layer.find("ppv_l"):
        names = [name for name in names if name != "ppv_l"]  # its "long" is a longitude
    parts = [layer.readings(name) for name in names]
    if not parts or (len(parts) < 3 and layer.has("ppv")):
        return layer.readings("ppv")
    values, reasons = layer.readings("ppv") if layer.has("ppv") else ([None] * len(layer), [None] * len(layer))
    if len(parts) < 3:
        layer.run.warn(f"{layer.title} has only {len(parts)} of the three components, so its PPVs may be too low.")
    for row in range(len(layer)):
        known = [found[row] for found, _ in parts if found[row] is not None]
        why = next((reason[row] for _, reason in parts if reason[row] and "zero or less" not in reason[row]), None)
        if known and (not why or (partial and values[row] is None)):
            values[row], reasons[row] = max(known), why
        elif values[row] is None:
            reasons[row] = why or "the PPV is zero or less"
    return values, reasons


class Records:
    """The INPUT of a fit. Columns are arrays with NaN where a reading cannot be used."""

    def __init__(self, run: Run, underground: bool) -> None:
        self.run = run
        self.sources, monitors = read_layer(run, "SOURCES", spatial=True), read_layer(run, "MONITORS", spatial=True)
        self.layer = require_layer(run, "INPUT", spatial=self.sources is not None and monitors is None)
        self._columns: dict[str, tuple[list[Any], list[str | None]]] = {}
        self._source_rows: list[int | None] = []
        self.notes: list[list[str]] = [[] for _ in range(len(self.layer))]
        if self.sources is not None:
            self._measure(self.sources.keep_located("sources"), monitors, underground)
        elif monitors is not None:
            raise InputError("MONITORS gives distances only together with SOURCES. Set both, or neither.")

    def _match(self, name: str, other: Layer) -> list[int | None]:
        rows = other.by_name()
        if len(other) == 1 and not self.layer.has(name):
            return [0] * len(self.layer)
        if not self.layer.has(name):
            raise InputError(f"{self.layer.title} needs a '{name}' column that holds the ids of {other.title}. Add it.")
        return [rows.get(text) for text in self.layer.texts(name)]

    def _measure(self, sources: Layer, monitors: Layer | None, underground: bool) -> None:
        """Work out slant distances and azimuths from the positions and the DEM."""
        if monitors is None and not self.layer.located:
            raise InputError(f"{self.layer.title} has no geometry, so SOURCES needs MONITORS too. Set it.")
        stations = monitors.keep_located("monitors") if monitors else self.layer
        site = Site(self.run, sources, [stations])
        ends = []
        for layer, name, sign in (
            (sources, "depth", -1),
            (stations, "foundation" if underground else "rec_height", -1 if underground else 1),
        ):
            offsets = layer.numbers(name, 0.0) if underground or layer is stations else [0.0] * len(layer)
            places = site.places(layer, [sign * offset for offset in offsets])
            site.check_levels(layer, places)
            centres = [np.array([[*place.geometry.centroid.coords[0][:2], math.nan]]) for place in places]
            ends.append(
                {row: place.drape(centre, site.terrain) for row, place, centre in zip(layer.located, places, centres)}
            )
        self._source_rows = self._match("blast", sources)
        station_rows = self._match("monitor", stations) if monitors else list(range(len(self.layer)))
        radii = sources.numbers("radius", 0.0)  # a tunnel's distances run from its wall
        distances: list[Any] = []
        azimuths: list[Any] = []
        reasons: list[str | None] = []
        for row, (source, station) in enumerate(zip(self._source_rows, station_rows)):
            pair: list[Points] = [found[key] for found, key in zip(ends, (source, station)) if key in found]
            path = Path.between(*pair) if len(pair) == 2 else None
            distances.append(path and max(float(path.slant[0]) - radii[source or 0], 1.0))
            azimuths.append(path and float(path.azimuth()[0] - site.north()) % 360)
            reasons.append(
                None if path else f"its {'blast is not in SOURCES' if source is None else 'monitor has no position'}"
            )
            if any(np.isnan(point.ground[0]) for point in pair):
                self.notes[row].append("off the DEM: both ends taken at one ground level")
        self._columns.update(distance=(distances, reasons), azimuth=(azimuths, reasons))
        self.run.say(f"{self.layer.title}: distance from the positions of {sources.title} and {stations.title}")

    def has(self, *names: str) -> bool:
        own = [
            name in self._columns
            or self.layer.has(name)
            or bool(self.sources and name in FROM_SOURCES and self.sources.has(name))
            for name in names
        ]
        return all(found or (name == "ppv" and any(map(self.layer.has, COMPONENTS))) for name, found in zip(names, own))

    def require(self, *names: str) -> None:
        for name in names:
            if not self.has(name):
                self.layer.numbers(name, required="SOURCES" if name in ("distance", "azimuth") else True)

    def _read(self, name: str) -> tuple[list[Any], list[str | None]]:
        if name not in self._columns:
            values, reasons = peak_readings(self.layer) if name == "ppv" else self.layer.readings(name)
            theirs = self.sources.readings(name)[0] if self.sources and name in FROM_SOURCES else []
            for row, value in enumerate(values):
                source = self._source_rows[row] if theirs else None
                if isinstance(value, Below):
                    values[row], reasons[row] = None, f"{name} is only known to be under {value:g}"
                elif reasons[row] == f"no {name}" and source is not None and theirs[source] is not None:
                    values[row], reasons[row] = theirs[source], None
            self._columns[name] = values, reasons
        return self._columns[name]

    def column(self, name: str) -> Array:
        return np.array(self._read(name)[0], float)

    def usable(self, *names: str) -> Array:
        return ~np.isnan([self.column(name) for name in names]).any(axis=0)

    def leave_out(self, rows: Array, *names: str, partly: bool = False) -> list[str]:
        """Note why these rows are left out, of all fits or `partly`, warn of them, and return the list for the report."""
        listed, how = [], "left out of some fits" if partly else "left out"
        for row in np.flatnonzero(rows):
            why = "; ".join(dict.fromkeys(filter(None, (self._read(name)[1][row] for name in names))))
            self.notes[row].append(f"{how}: {why}")
            listed.append(f"{self.layer.labels[row]}: {why}")
        if listed:
            self.run.warn(f"{self.layer.title}: {len(listed)} of {len(rows)} records are {how}. {listing(listed, 12)}.")
        return listed

    def parts(self, used: Array, sectors: int = 1) -> list[tuple[str, Array, dict[str, Any]]]:
        """(name, rows, its group and sector) for each GROUP_BY value and each direction; none if there is no split."""
        column = self.run.text("GROUP_BY")
        groups: list[tuple[str, Array, dict[str, Any]]] = [("", used, {})]
        if column:
            values = self.layer.column_named(column)
            keys = np.array([(value or "").casefold() for value in values], object)
            spelt = {value.casefold(): value for value in reversed(values) if value}
            groups = [(spelt[key], used & (keys == key), {"group": spelt[key]}) for key in sorted(spelt)]
        if sectors < 2:
            return groups if column else []
        self.require("azimuth")
        which = sector_of(np.nan_to_num(self.column("azimuth")), sectors)
        aimed = self.usable("azimuth")
        self.leave_out(used & ~aimed, "azimuth", partly=True)
        return [
            (f"{name} {a:g}° to {b:g}°".strip(), rows & aimed & (which == sector), {**identity, "sector": (a, b)})
            for name, rows, identity in groups
            for sector in range(sectors)
            for a, b in [sector_bounds(sector, sectors)]
        ]

    def write_residuals(self, columns: dict[str, Any]) -> None:
        self.run.outputs.layer(
            "RESIDUALS",
            "Residuals",
            {**columns, "fit_note": ["; ".join(n) or None for n in self.notes]},
            base=self.layer,
        )
