"""Monitoring records, where a bad reading costs only its own row."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.assessment.fits import sector_bounds, sector_of
from ...engine.errors import InputError
from ...engine.geometry.points import Points
from ...engine.geometry.sections import Sections
from ...engine.geometry.terrain import Terrain
from ...engine.laws.shielding import default_curve
from ...engine.tables.values import Below
from ...engine.tables.vocabulary import QUANTITIES
from ..run import Run
from .barriers import read_barriers
from .layers import Layer, listing, read_layer, read_located, require_layer
from .site import Site

COMPONENTS = ("ppv_l", "ppv_t", "ppv_v")
FROM_SOURCES = ("charge", "diameter", "stemming", "burden", "cover_db")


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
    values: list[Any] = [None] * len(layer)
    reasons: list[str | None] = [None] * len(layer)
    if layer.has("ppv"):
        values, reasons = layer.readings("ppv")
    if len(parts) < 3:
        layer.run.warn(f"{layer.title} has only {len(parts)} of the three components, so its PPVs may be too low.")
    for row in range(len(layer)):
        # A seismograph may give a peak its sign.
        known = [found[row] if found[row] >= 0 else -found[row] for found, _ in parts if found[row] is not None]
        why = next(filter(None, (reason[row] for _, reason in parts)), None)
        if any(known) and (not why or (partial and values[row] is None)):
            values[row], reasons[row] = max(known), why
        elif values[row] is None:
            reasons[row] = why or "the PPV is zero"
    return values, reasons


def _centres(site: Site, layer: Layer, offsets: list[float], z_is_ground: bool) -> dict[int, Points]:
    places = site.places(layer, offsets)
    site.check_levels(layer, places, z_is_ground)
    middles = (np.array([[*place.geometry.centroid.coords[0][:2], math.nan]]) for place in places)
    return {row: place.drape(middle, site.terrain) for row, place, middle in zip(layer.located, places, middles)}


class Records:
    """The INPUT of a fit. Columns are arrays with NaN where a reading cannot be used.

    `kind` is vibration, airblast or tunnelling.
    """

    def __init__(self, run: Run, kind: str) -> None:
        self.run = run
        self.sources, monitors = read_layer(run, "SOURCES", spatial=True), read_layer(run, "MONITORS", spatial=True)
        self.layer = require_layer(run, "INPUT", spatial=self.sources is not None and monitors is None)
        self._columns: dict[str, tuple[list[Any], list[str | None]]] = {}
        self._source_rows: list[int | None] = []
        self.notes: list[list[str]] = [[] for _ in range(len(self.layer))]
        if self.sources is not None:
            self._measure(self.sources.keep_located("sources"), monitors, kind)
        elif monitors is not None:
            raise InputError("MONITORS gives distances only together with SOURCES. Set both, or neither.")

    def _match(self, name: str, other: Layer) -> list[int | None]:
        rows = other.by_name()
        if len(other) == 1 and not self.layer.has(name):
            return [0] * len(self.layer)
        if not self.layer.has(name):
            raise InputError(f"{self.layer.title} needs a '{name}' column that holds the ids of {other.title}. Add it.")
        return [rows.get(text) for text in self.layer.texts(name)]

    def _measure(self, sources: Layer, monitors: Layer | None, kind: str) -> None:
        """Work out each record's path from the positions and the DEM."""
        if monitors is None and not self.layer.located:
            raise InputError(f"{self.layer.title} has no geometry, so SOURCES needs MONITORS too. Set it.")
        stations = monitors.keep_located("monitors") if monitors else self.layer
        walls = read_located(self.run, "BARRIERS", "barriers")
        site = Site(self.run, sources, [stations, walls])
        depths = [0.0] * len(sources) if kind == "airblast" else sources.numbers("depth", 0.0)
        if kind == "tunnelling":  # a machine's Z is its own level, in place of its depth
            depths = [0.0 if shape.has_z else depth for shape, depth in zip(site.shapes(sources), depths)]
        heights = [-depth for depth in stations.numbers("foundation", 0.0)]
        if kind == "airblast":
            heights = stations.each("RECEIVER_HEIGHT")
        starts = _centres(site, sources, [-depth for depth in depths], kind != "tunnelling")
        ends = _centres(site, stations, heights, True)
        self._source_rows = self._match("blast", sources)
        station_rows = self._match("monitor", stations) if monitors else list(range(len(self.layer)))
        radii = sources.numbers("radius", 0.0) if kind == "tunnelling" else [0.0] * len(sources)
        shielded = kind == "airblast" and self.run.flag("SHIELDING") and (walls is not None or self.run.given("DEM"))
        barriers, own = read_barriers(site, walls, stations)
        faces = sources.numbers("azimuth") if kind == "airblast" else [None] * len(sources)
        names = ("distance", "bearing", *["shielding"] * shielded, *["off_face"] * any(f is not None for f in faces))
        reasons: list[str | None] = [None] * len(self.layer)
        self._columns.update({name: ([None] * len(self.layer), reasons) for name in names})
        for row, (source, station) in enumerate(zip(self._source_rows, station_rows)):
            if source is None or station is None or station not in ends:
                reasons[row] = f"its {'blast is not in SOURCES' if source is None else 'monitor has no position'}"
                continue
            start, end = starts[source].one(0), ends[station]
            sections = Sections(default_curve, start, end)
            if shielded and isinstance(site.terrain, Terrain):
                sections.cut(site.terrain, np.arange(1))
            if barriers is not None:
                number = np.array([stations.located.index(station)])
                sections.cross(barriers.seen_from(start.x, start.y), np.arange(1), number, own)
            bearing, face = float(sections.path.azimuth()[0]), faces[source]
            found = {
                "distance": max(float(sections.path.slant[0]) - radii[source], 1.0),
                "bearing": (bearing - site.north()) % 360,
                "shielding": float(sections.crests.shielding[0]),
                "off_face": 0.0 if face is None else bearing - site.north(source) - face,
            }
            for name in names:
                self._columns[name][0][row] = found[name]
            if math.isnan(start.ground + end.ground[0]):
                self.notes[row].append("off the DEM: both ends taken at one ground level")
        self.run.say(
            f"{self.layer.title}: {', '.join(names)} from the positions of {sources.title} and {stations.title}"
        )

    def has(self, *names: str) -> bool:
        own = [
            name in self._columns
            or (name in QUANTITIES and self.layer.has(name))
            or bool(self.sources and name in FROM_SOURCES and self.sources.has(name))
            for name in names
        ]
        return all(found or (name == "ppv" and any(map(self.layer.has, COMPONENTS))) for name, found in zip(names, own))

    def require(self, *names: str) -> None:
        for name in names:
            if not self.has(name):
                self.layer.numbers(name, required="SOURCES" if name in ("distance", "bearing") else True)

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
        """Note and warn why these rows are left out, of all fits or `partly`, and return the list for the report."""
        listed, how = [], "left out of some fits" if partly else "left out"
        for row in np.flatnonzero(rows):
            why = "; ".join(dict.fromkeys(filter(None, (self._read(name)[1][row] for name in names))))
            self.notes[row].append(f"{how}: {why}")
            listed.append(f"{self.layer.labels[row]}: {why}")
        if listed:
            self.run.warn(f"{self.layer.title}: {len(listed)} of {len(rows)} records are {how}. {listing(listed, 12)}.")
        return listed

    def parts(self, used: Array, sectors: int = 1) -> list[tuple[str, Array, dict[str, Any]]]:
        """(name, rows, its group and sector) for each GROUP_BY value and direction; none with no split."""
        column = self.run.text("GROUP_BY")
        groups: list[tuple[str, Array, dict[str, Any]]] = [("", used, {})]
        if column:
            values = self.layer.column_named(column)
            keys = np.array([(value or "").casefold() for value in values], object)
            spelt = {value.casefold(): value for value in reversed(values) if value}
            groups = [(spelt[key], used & (keys == key), {"group": spelt[key]}) for key in sorted(spelt)]
        if sectors < 2:
            return groups if column else []
        self.require("bearing")
        which = sector_of(np.nan_to_num(self.column("bearing")), sectors)
        aimed = self.usable("bearing")
        self.leave_out(used & ~aimed, "bearing", partly=True)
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
