"""Tunnelling noise and vibration at receivers and over grids, for a whole job, a span of it or one moment."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array, Numbers, batches, join, put, take
from ..constants import MIN_DISTANCE
from ..geometry.nearest import gap, grid_distance
from ..geometry.points import Points, Segments, on_foundation, separation
from ..geometry.receivers import Receivers
from ..geometry.terrain import Flat, Ground
from ..laws.tunnelling import TunnelLaw
from ..tasks import Runner
from .facing_edges import Facing
from .outcome import Outcome, Paths, outside_range
from .passage import Passage, combine
from .schedule import Leg, Phase, Schedule

RECEIVER_FINENESS, STEP_FINENESS, GRID_FINENESS = 0.002, 0.02, 0.08  # see `Passage`
TASK_EDGES = 4000  # of receivers, in one task
TERMS = ("dist_wall", "k", "alpha", "frequency", "a_weight", "crest", "ppv", "dba", "time", "fit_min", "fit_max")
SCATTER = ("sigma", "conf_db", "noise_sd", "conf_dba")


@dataclass(frozen=True)
class Tunnelling:
    """The maximum over `phases`. Machines working at once add by energy if `together`. `metric` is dBA or PPV."""

    schedule: Schedule
    phases: Sequence[Phase]
    terrain: Ground = field(default_factory=Flat)
    metric: str = "dBA"
    together: bool = True
    foundation: float = 0.0

    @property
    def tile_size(self) -> int:
        """Following several machines through time takes far more memory for each cell."""
        return 256 if self.together and any(len(phase.legs) > 1 for phase in self.phases) else 1024

    def during(self, begin: float, end: float) -> Tunnelling:
        """The same job, between two working times only."""
        return replace(self, phases=self.schedule.phases(begin, end))

    def to_decibels(self, value: Numbers) -> Array:
        """A value in the model's metric, as `TunnelLaw.level` gives levels: dB(A), or 20 log10 of mm/s."""
        return 20 * np.log10(value) if self.metric == "PPV" else value

    def _scale(self, level: Array) -> Array:
        """Decibels on the scale that is contoured: dB(A), or log10 PPV."""
        return level / 20 if self.metric == "PPV" else level

    def upper(self, distance: Array) -> Array:
        """The level at each distance if the machines of the loudest phase stood together."""
        groups = {tuple(leg.law for leg in phase.legs) for phase in self.phases or self.schedule.phases()}
        levels = [combine([law.level(distance, self.metric) for law in laws], self.together) for laws in groups]
        return self._scale(np.max(levels, axis=0))

    def over_cells(self, xs: Array, ys: Array, ground: Array) -> Passage:
        """The machines' passage by the cells of a grid, row by row, at the depth of the `foundation`."""
        x, y = np.meshgrid(xs, ys)
        cells = x.ravel(), y.ravel(), ground.ravel().astype(float)

        def spots(index: Array, machines: Points) -> Points:
            return Points(cells[0][index], cells[1][index], cells[2][index], -self.foundation)

        return Passage(x.size, spots, False, self.metric, self.together, GRID_FINENESS, -self.foundation)

    def over_receivers(self, receivers: Receivers, fineness: float = RECEIVER_FINENESS) -> Passage:
        """The machines' passage by some receivers, each at its nearest point."""
        facing = None if receivers.simple else Facing(receivers)
        shared = self.metric, self.together, fineness, receivers.offset, facing
        return Passage(len(receivers), receivers.closest, not receivers.simple, *shared)

    def tile(self, xs: Array, ys: Array) -> Array:
        """Each machine at its closest approach on the line itself, raised where machines working at once add up."""
        ground = self.terrain.sample_grid(xs, ys)
        if not self.phases:
            return np.full(ground.shape, np.nan)
        by_law: dict[TunnelLaw, list[Segments]] = {}
        for phase in self.phases:
            for leg in phase.legs:
                by_law.setdefault(leg.law, []).append(leg.segments(phase.begin, phase.end))
        best = np.full(ground.shape, -np.inf, np.float32)
        for law, parts in by_law.items():
            squared = grid_distance(join(parts), xs, ys, ground, -self.foundation)
            np.maximum(best, law.level(np.sqrt(squared), self.metric), out=best)
        shared = [phase for phase in self.phases if self.together and len(phase.legs) > 1]
        if shared:
            best = self.over_cells(xs, ys, ground).peak(shared, best.ravel())[0].reshape(best.shape)
        return self._scale(best)

    def explain(self, receivers: Receivers, when: Array, during: Array, first: int = 0) -> Paths:
        """The loudest machine's path to each receiver at its own moment, with the totals from all machines then."""
        n = len(receivers)
        start, end = take(receivers.edges, receivers.first).at(0.0), take(receivers.edges, receivers.first).at(0.0)
        terms = {name: np.full(n, np.nan) for name in (*TERMS, *SCATTER, "noise_db", "total_ppv", "total_dba")}
        source = np.full(n, -1)
        for number in np.unique(during[during >= 0]):
            rows = np.flatnonzero(during == number)
            for leg, mine, machine, spot, sums in self._loudest_legs(receivers, rows, when, self.phases[number]):
                put(start, mine, machine)
                put(end, mine, spot)
                source[mine] = leg.drive
                terms["time"][mine] = when[mine]
                for name, value in {**_terms(leg.law, separation(machine, spot)), **sums}.items():
                    terms[name][mine] = value
        return Paths(source, np.arange(n) + first, start, end, terms)

    def _loudest_legs(
        self, receivers: Receivers, rows: Array, when: Array, phase: Phase
    ) -> Iterator[tuple[Leg, Array, Points, Points, dict[str, Array]]]:
        """Each leg, the rows at which it is the loudest, its path to their loudest spots, and their totals."""
        machines = [leg.at(when[rows]) for leg in phase.legs]
        spots = [replace(receivers.closest(rows, machine), offset=receivers.offset[rows]) for machine in machines]
        loudest, spot, sums = self.totals(phase.legs, [[gap(machine, spot) for machine in machines] for spot in spots])
        ends = join(spots)
        for number, leg in enumerate(phase.legs):
            mine = np.flatnonzero(loudest == number)
            machine = take(machines[number], mine)
            end = take(ends, spot[mine] * len(rows) + mine)
            yield leg, rows[mine], machine, on_foundation(machine, end), {n: v[mine] for n, v in sums.items()}

    def totals(self, legs: Sequence[Leg], gaps: Sequence[Sequence[Array]]) -> tuple[Array, Array, dict[str, Array]]:
        """From `Passage.gaps`: which leg is the loudest, at which spot, and the totals in both metrics."""
        by_leg = [np.array(column) for column in zip(*gaps)]
        levels = {m: [leg.law.level(away, m) for leg, away in zip(legs, by_leg)] for m in ("dBA", "PPV")}
        combined = {metric: combine(each, self.together) for metric, each in levels.items()}
        spot = combined[self.metric].argmax(axis=0)
        loudest = np.array(levels[self.metric])[:, spot, np.arange(len(spot))].argmax(axis=0)
        sums = {"total_dba": combined["dBA"].max(axis=0), "total_ppv": 10 ** (combined["PPV"].max(axis=0) / 20)}
        return loudest, spot, sums

    def loudest(self, receivers: Receivers, first: int = 0, fineness: float = RECEIVER_FINENESS) -> Paths:
        """Each receiver's path at its peak."""
        _, when, during = self.over_receivers(receivers, fineness).peak(self.phases)
        return self.explain(receivers, when, during, first)

    def alone(self, drive: int) -> Tunnelling:
        """The same span with one drive only."""
        phases = [replace(p, legs=tuple(leg for leg in p.legs if leg.drive == drive)) for p in self.phases]
        return replace(self, phases=[phase for phase in phases if phase.legs])

    def paths(self, receivers: Receivers, runner: Runner | None = None, every: bool = True) -> Paths:
        """Each drive's path to each receiver at its own peak or, without `every`, the path at the overall peak."""
        drives: list[int | None] = [*sorted({leg.drive for leg in self.schedule.legs})] if every else [None]
        tasks = [(part, drive) for part in batches(receivers.count, TASK_EDGES) for drive in drives]
        return Paths.merge(list((runner or Runner()).map(_loudest, (self, receivers), tasks)))

    def assess(self, receivers: Receivers, runner: Runner | None = None) -> Outcome:
        """Each receiver's peak in both metrics. They can come at different moments."""
        best = other = self.paths(receivers, runner, every=False)
        if not _in_step([leg.law for leg in self.schedule.legs]):
            other = replace(self, metric="PPV" if self.metric == "dBA" else "dBA").paths(receivers, runner, every=False)
        by_noise, by_ppv = (best, other) if self.metric == "dBA" else (other, best)
        dba, ppv = by_noise.terms["total_dba"], by_ppv.terms["total_ppv"]
        levels = {"GBN": dba, "PPV": ppv} if self.metric == "dBA" else {"PPV": ppv, "GBN": dba}
        outcome = Outcome(best, levels, {"tun_dba": dba, "tun_ppv": ppv})
        walls = best.terms["dist_wall"]
        for index, notes in enumerate(outcome.notes):
            if best.source[index] < 0:
                notes[:] = ["no machine is working at that moment"]
            elif walls[index] <= MIN_DISTANCE and not any("1 m used" in note for note in notes):
                notes.append("closer than 1 m to the tunnel's wall: 1 m used")
            if not math.isnan(best.terms["fit_min"][index]):
                notes += outside_range(
                    walls[index], (best.terms["fit_min"][index], best.terms["fit_max"][index]), "distance"
                )
        return outcome


def _in_step(laws: Sequence[TunnelLaw]) -> bool:
    """Whether noise is the same number of decibels above vibration under every law, so that both peak together."""
    steps = {law.gain + law.offset + law.noise_allowance for law in laws}
    return all(law.k is not None for law in laws) and len(steps) == 1


def _terms(law: TunnelLaw, distance: Array) -> dict[str, Numbers]:
    """The working of one machine's level at distances (m) from its axis, by field name."""
    terms = {
        "dist_wall": law.from_wall(distance),
        "ppv": 10 ** (law.level(distance, "PPV") / 20),
        "dba": law.level(distance, "dBA"),
        "sigma": math.nan if law.sigma is None else law.sigma,
        "conf_db": law.allowance,
        "noise_db": law.offset,
        "noise_sd": math.nan if law.offset_sigma is None else law.offset_sigma,
        "conf_dba": law.noise_allowance,
    }
    if law.k:
        terms.update(k=law.k, alpha=law.alpha, frequency=law.frequency, a_weight=law.a_weighting, crest=law.crest)
    if law.fitted:
        terms["fit_min"], terms["fit_max"] = law.fitted
    return terms


def _loudest(shared: tuple[Tunnelling, Receivers], task: tuple[slice, int | None]) -> Paths:
    """One task of `Tunnelling.paths`: a slice of the receivers, and one drive or, with None, all."""
    (model, receivers), (part, drive) = shared, task
    paths = (model if drive is None else model.alone(drive)).loudest(receivers.part(part), int(part.start))
    return paths if drive is None else replace(paths, source=np.full(len(paths.source), drive))
