"""Ground-borne noise from plant, at receivers and over grids."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, take
from ..geometry.points import Path, Points
from ..geometry.receivers import Receivers
from ..geometry.terrain import Flat, Ground
from ..geometry.workplace import Workplace
from ..laws import plant as law
from ..laws.weighting import energy_sum
from ..tables.display_units import INCH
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
class Machine:
    """`count` machines of one kind at a workplace. Those of one `activity` work at the same time."""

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
        """The numbers of the machines in each activity."""
        groups: dict[str, list[int]] = {}
        for number, machine in enumerate(self.machines):
            groups.setdefault(machine.activity, []).append(number)
        return groups

    def _combine(self, distance: Callable[[Machine], Array]) -> Array:
        """The dB(A) of the loudest activity, given how to find each machine's distances (m)."""
        loudest: Array = 0.0
        for members in self.activities.values():
            total = 0.0
            for number in members:
                checkpoint()
                machine = self.machines[number]
                total = total + law.energy(machine.equipment, machine.count, distance(machine), self.rooms, self.soil)
            loudest = np.maximum(loudest, total)
        return 10 * np.log10(np.maximum(loudest, 1e-30))

    def upper(self, distance: Array) -> Array:
        """The level at each distance if all the plant stood together."""
        return self._combine(lambda machine: distance)

    def tile(self, xs: Array, ys: Array) -> Array:
        """The dB(A) of the loudest activity at each cell."""
        ground = self.terrain.sample_grid(xs, ys)
        return self._combine(lambda m: m.workplace.distances(xs, ys, ground, -self.foundation, self.terrain))

    def worksheet(self, number: int, start: Points, end: Points, rooms: law.Rooms) -> dict[str, Array]:
        """Every row of the worksheet for one machine, as fields named by term and band."""
        machine = self.machines[number]
        rows = law.worksheet(machine.equipment, machine.count, Path.between(start, end).slant, rooms, self.soil)
        levels = sum(rows.values())
        velocity = np.array(machine.equipment.velocity)
        named = {"mms": velocity, "ins": velocity / INCH, **{TERM_FIELDS[k]: v for k, v in rows.items()}, "dba": levels}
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
        """10^(dB(A) / 10), by machine and by receiver."""
        distances = (Path.between(*pair).slant for pair in pairs)
        return np.array(
            [law.energy(m.equipment, m.count, d, rooms, self.soil) for m, d in zip(self.machines, distances)]
        )

    def assess(self, pairs: Sequence[tuple[Points, Points]], rooms: law.Rooms) -> Outcome:
        """Each receiver's loudest activity, and the loudest machine in it. `rooms` holds an array per field."""
        energies = self._energies(pairs, rooms)
        groups = self.activities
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
        energies = self._energies(pairs, rooms)
        n = len(pairs[0][0])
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
    """One task of `PlantNoise.reach_receivers`."""
    return workplace.closest_pairs(receivers)
