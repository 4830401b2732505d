"""Ground-borne noise from plant, at receivers and over grids."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from shapely import wkb

from ..arrays import Array, argmax_by, join, put, take
from ..constants import MIN_DISTANCE
from ..geometry.nearest import grid_distance, nearest_points
from ..geometry.points import Path, Points, Segments, separation
from ..geometry.receivers import Receivers
from ..geometry.shapes import Place, contains, densify, is_area, lattice, outlines
from ..geometry.terrain import Flat, Ground
from ..laws import plant as law
from ..laws.weighting import energy_sum
from ..tasks import Runner, checkpoint
from .outcome import Outcome, Paths

BAND_NAMES = ("16", "31", "63", "125", "250", "500")
TERM_FIELDS = {
    "source": "lv",
    "equipment": "equip",
    "distance": "dist",
    "soil": "soil",
    "coupling": "coupl",
    "building": "build",
    "conversion": "conv",
    "multiple": "multi",
}
SUMMARY_FIELDS = {"hydraulic breaker": "hydr", "handheld breaker": "hand", "drilling rig": "rig"}


@dataclass(frozen=True)
class Workplace:
    """Everywhere that a machine may stand: segments, and for an area its rings and its own level (or NaN)."""

    segments: Segments
    area: Any
    level: float
    offset: float

    @classmethod
    def build(cls, place: Place, terrain: Ground) -> Workplace:
        shape, area = place.geometry, is_area(place.geometry)
        draped = terrain.cell is not None and not place.surveyed
        spacing = max(terrain.cell or 0, shape.length / 2000) if draped else math.inf
        parts = [Segments.along(place.drape(densify(line, spacing), terrain)) for line in outlines(shape)]
        if area and draped:  # on a slope, the nearest position is not the one straight below
            inner = place.drape(lattice(shape, max(spacing, math.sqrt(shape.area / 2000))), terrain)
            parts.append(Segments.between(inner, inner))
        return cls(join(parts), shape.wkb if area else None, place.level(), place.offset)

    def below(self, x: Array, y: Array, terrain: Ground) -> tuple[Array, Points]:
        """Which points are over the area, and the position straight below each of those."""
        inside = contains(wkb.loads(self.area), x, y)  # a copy of its own, as GEOS objects are not thread-safe
        x, y = x[inside], y[inside]
        return inside, Points.of(x, y, terrain.sample(x, y) if math.isnan(self.level) else self.level, self.offset)

    def nearest(self, targets: Points, terrain: Ground) -> Points:
        found = nearest_points(self.segments, targets)
        if self.area is not None:
            inside, under = self.below(targets.x, targets.y, terrain)
            index = np.flatnonzero(inside)
            nearer = separation(under, take(targets, index)) < separation(take(found, index), take(targets, index))
            put(found, index[nearer], take(under, nearer))
        return found

    def closest_pairs(self, receivers: Receivers) -> tuple[Points, Points]:
        """The position and the point of each receiver that are nearest to each other."""
        owner, samples = receivers.samples()
        spots = self.nearest(samples, receivers.terrain)
        best = argmax_by(owner, -separation(spots, samples))
        start, end = take(spots, best), take(samples, best)
        for _ in range(0 if receivers.simple else 3):
            end = receivers.closest(np.arange(len(receivers)), start)
            start = self.nearest(end, receivers.terrain)
        return start, end

    def distances(self, xs: Array, ys: Array, ground: Array, offset: float, terrain: Ground) -> Array:
        distance = np.sqrt(grid_distance(self.segments, xs, ys, ground, offset), dtype=float)
        if self.area is not None:
            x, y = np.meshgrid(xs, ys)
            inside, under = self.below(x, y, terrain)
            distance[inside] = np.minimum(
                distance[inside], separation(under, Points(under.x, under.y, ground[inside], offset))
            )
        return np.maximum(distance, MIN_DISTANCE)


@dataclass(frozen=True)
class Machine:
    workplace: Workplace
    equipment: law.Equipment
    count: int = 1
    activity: str = ""


@dataclass(frozen=True)
class PlantNoise:
    """Machines of one activity add by energy, and activities combine by maximum. `rooms` is what contours assume."""

    machines: Sequence[Machine]
    terrain: Ground = field(default_factory=Flat)
    rooms: law.Rooms = field(default_factory=law.Rooms)
    soil: law.Soil = field(default_factory=law.Soil)
    foundation: float = 0.0

    @property
    def activities(self) -> dict[str, list[int]]:
        groups: dict[str, list[int]] = {}
        for number, machine in enumerate(self.machines):
            groups.setdefault(machine.activity, []).append(number)
        return groups

    def _combine(self, distance: Any) -> Array:
        loudest: Any = 0.0
        for members in self.activities.values():
            total = 0.0
            for machine in (self.machines[number] for number in members):
                checkpoint()
                total = total + law.energy(machine.equipment, machine.count, distance(machine), self.rooms, self.soil)
            loudest = np.maximum(loudest, total)
        return 10 * np.log10(np.maximum(loudest, 1e-30))

    def upper(self, distance: Array) -> Array:
        """The level at each distance if all the plant stood together."""
        return self._combine(lambda machine: distance)

    def tile(self, xs: Array, ys: Array) -> Array:
        ground = self.terrain.sample_grid(xs, ys)
        return self._combine(lambda m: m.workplace.distances(xs, ys, ground, -self.foundation, self.terrain))

    def worksheet(self, number: int, start: Points, end: Points, rooms: law.Rooms) -> dict[str, Any]:
        """Every row of the worksheet for one machine, as fields named by term and band."""
        machine = self.machines[number]
        rows = law.worksheet(machine.equipment, machine.count, Path.between(start, end).slant, rooms, self.soil)
        levels, velocity = sum(rows.values()), np.array(machine.equipment.velocity)
        named = {"mms": velocity, "ins": velocity / 25.4, **{TERM_FIELDS[k]: v for k, v in rows.items()}, "dba": levels}
        terms = {
            "equipment": np.array(machine.equipment.name, object),
            "count": machine.count,
            "activity": np.array(machine.activity, object),
            "building": rooms.building,
            "storeys": rooms.storeys,
        }
        for name, values in named.items():
            table = np.broadcast_to(values, (len(end), len(BAND_NAMES)))
            terms.update({f"{name}_{band}": table[:, i] for i, band in enumerate(BAND_NAMES)})
        return {**terms, "dba": energy_sum(levels)}

    def reach_receivers(self, receivers: Receivers, runner: Runner | None = None) -> list[tuple[Points, Points]]:
        """For each machine, its nearest position to each receiver and that receiver's nearest point."""
        return list((runner or Runner()).map(_pairs, receivers, [machine.workplace for machine in self.machines]))

    def paths(self, pairs: Sequence[tuple[Points, Points]], rooms: law.Rooms, chosen: Array | None = None) -> Paths:
        """Worksheets for every machine and receiver, or only for each receiver's `chosen` machine."""
        parts = []
        for number, (start, end) in enumerate(pairs):
            checkpoint()
            rows = np.arange(len(end)) if chosen is None else np.flatnonzero(chosen == number)
            start, end = take(start, rows), take(end, rows)
            terms = self.worksheet(number, start, end, take(rooms, rows))
            parts.append(Paths(np.full(len(rows), number), rows, start, end, terms))
        return Paths.merge(parts)

    def _energies(self, pairs: Sequence[tuple[Points, Points]], rooms: law.Rooms) -> Array:
        distances = (Path.between(*pair).slant for pair in pairs)
        return np.array(
            [law.energy(m.equipment, m.count, d, rooms, self.soil) for m, d in zip(self.machines, distances)]
        )

    def assess(self, pairs: Sequence[tuple[Points, Points]], rooms: law.Rooms) -> Outcome:
        """Each receiver's loudest activity, and the loudest machine in it. `rooms` holds an array per field."""
        energies, groups = self._energies(pairs, rooms), self.activities
        totals = np.array([energies[members].sum(axis=0) for members in groups.values()])
        leaders = np.array([np.array(members)[energies[members].argmax(axis=0)] for members in groups.values()])
        loudest = totals.argmax(axis=0)
        level = 10 * np.log10(totals.max(axis=0))
        governing = self.paths(pairs, rooms, leaders[loudest, np.arange(len(loudest))])
        outcome = Outcome(
            governing, {"GBN": level}, {"gbn_dba": level, "gbn_activ": np.array(list(groups), object)[loudest]}
        )
        outcome.note(rooms.storeys > law.TOP_FLOOR, "above the fifth floor: building response held at -4 dB")
        return outcome

    def summary(self, pairs: Sequence[tuple[Points, Points]], rooms: law.Rooms) -> tuple[Array, dict[str, Array]]:
        """A row per receiver and activity, as in the appendix's summaries. Returns the receivers and the fields."""
        energies, n = self._energies(pairs, rooms), len(pairs[0][0])
        lines = [Path.between(*pair) for pair in pairs]
        blocks = []
        for activity, members in self.activities.items():
            nearest = np.argmin([lines[m].slant for m in members], axis=0), np.arange(n)
            block = {"activity": np.full(n, activity, object)}
            for name, part in (("dist_h", "plan"), ("dist_v", "rise"), ("dist_slant", "slant")):
                block[name] = abs(np.array([getattr(lines[m], part) for m in members])[nearest])
            for kind in (*SUMMARY_FIELDS.values(), "other"):
                some = [m for m in members if SUMMARY_FIELDS.get(self.machines[m].equipment.name, "other") == kind]
                block[f"n_{kind}"] = np.full(n, sum(self.machines[m].count for m in some))
                block[f"dba_{kind}"] = 10 * np.log10(energies[some].sum(axis=0)) if some else np.full(n, np.nan)
            blocks.append({**block, "dba": 10 * np.log10(energies[members].sum(axis=0))})
        columns = {name: np.stack([block[name] for block in blocks], axis=1).ravel() for name in blocks[0]}
        return np.repeat(np.arange(n), len(blocks)), columns


def _pairs(receivers: Receivers, workplace: Workplace) -> tuple[Points, Points]:
    return workplace.closest_pairs(receivers)
