"""Peak particle velocity at receivers and over grids."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import TypeVar

import numpy as np

from ..arrays import Array, Numbers, argmax_by, batches, chunks, join, put, take
from ..constants import INDOOR_FACTOR, TOLERANCE
from ..errors import InputError
from ..geometry.nearest import grid_distance
from ..geometry.points import MICRON, Path, Points, Segments, on_foundation
from ..geometry.receivers import Receivers
from ..geometry.spread import Spread
from ..geometry.terrain import Flat, Ground
from ..laws.airblast import ModelLaw
from ..laws.vibration import SiteLaw
from ..tasks import Runner, checkpoint
from .outcome import Outcome, Paths, outside_range
from .path_search import UNLIMITED
from .positions import CandidatePaths, Positions, targets_of

LimitAt = Callable[[Array, Array], Array]
Law = TypeVar("Law", SiteLaw, ModelLaw)
Spreads = Sequence[tuple[int, Spread]]
UPRIGHT = MICRON  # m in plan; a shorter path has no direction


def choose_laws(laws: Sequence[Law], group: str | None, table: str = "LAWS") -> tuple[Law, ...]:
    """The laws for a blast of `group`: its group's own, then the general ones; sectors come before all-round laws."""
    own = [law for law in laws if law.group is not None and law.group.casefold() == (group or "").casefold()]
    general = [law for law in laws if law.group is None]
    if not own and not general:
        names = ", ".join(sorted({law.group or "" for law in laws}))
        raise InputError(
            f"`{table}` has no law for the group '{group or ''}'. Set the blast's group to one of: {names}."
        )
    azimuths = np.arange(0, 360, 0.25)
    chosen = []
    free = np.ones(len(azimuths), bool)
    for some in (own, general):
        sectors = sum((law.covers(azimuths).astype(int) for law in some if law.sector), np.zeros(len(azimuths), int))
        if sectors.max() > 1 or sum(law.sector is None for law in some) > 1:
            text = "has two laws for one group and direction. Remove one, or give each its group or sector."
            raise InputError(f"`{table}` {text}")
        for law in sorted(some, key=lambda law: law.sector is None):
            if free.any():
                chosen.append(law)
            free &= ~law.covers(azimuths)
    if free.any():
        text = f"has no law toward azimuth {azimuths[free][0]:g}°. Add its sector, or a row with no sector."
        raise InputError(f"`{table}` {text}")
    return tuple(chosen)


@dataclass(frozen=True)
class Vibration:
    """Blasts over terrain, each with its charge and its laws. `north` is the frame azimuth of the laws' north.

    `monitors` names the monitor that each receiver is, if any. Grids know nothing of them.
    """

    positions: Positions
    charges: Array
    laws: Sequence[tuple[SiteLaw, ...]]
    terrain: Ground = field(default_factory=Flat)
    confidence: float = 50.0
    foundation: float = 0.0
    north: float = 0.0
    indoor: float = INDOOR_FACTOR
    monitors: Sequence[str | None] = ()

    def __post_init__(self) -> None:
        for law in {law for laws in self.laws for law in laws}:
            law.scaled_distance(1.0, self.confidence)  # refuses a law that cannot serve this confidence

    @property
    def has_factors(self) -> bool:
        """Whether any law has factors for monitors."""
        return any(law.monitors for laws in self.laws for law in laws)

    @cached_property
    def _at_monitors(self) -> tuple[list[Vibration], Array]:
        """The same blasts under each monitor's own laws, and each receiver's number among those, or −1."""
        numbers = {name: number for number, name in enumerate(dict.fromkeys(filter(None, self.monitors)))}
        theirs = [{laws: tuple(law.at(name) for law in laws) for laws in set(self.laws)} for name in numbers]
        models = [replace(self, laws=[own[laws] for laws in self.laws], monitors=()) for own in theirs]
        return models, np.array([numbers.get(name or "", -1) for name in self.monitors], int)

    def at(self, receiver: int) -> Vibration:
        """The model that holds at one receiver."""
        models, numbers = self._at_monitors
        return models[numbers[receiver]] if models and numbers[receiver] >= 0 else self

    def monitored(self, receiver: Array) -> Iterator[tuple[Vibration, Array]]:
        """Of some receivers, those at each monitor, with the model that holds there."""
        models, numbers = self._at_monitors
        if models:
            own = numbers[receiver]
            rows = np.flatnonzero(own >= 0)
            yield from ((models[number], rows[own[rows] == number]) for number in np.unique(own[rows]))

    def which_law(self, blast: int, path: Path) -> Array:
        """The number, among a blast's laws, of the first that holds along each path; straight up, of the highest."""
        laws = self.laws[blast]
        if len(laws) == 1:
            return np.zeros(path.slant.shape, int)
        which = np.argmax([law.covers(path.azimuth() - self.north) for law in laws], axis=0)
        if np.any(path.plan < UPRIGHT):
            scaled = np.log10(path.slant / np.sqrt(self.charges[blast]))
            highest = np.argmax([law.log_ppv(scaled, self.confidence) for law in laws], axis=0)
            which = np.where(path.plan < UPRIGHT, highest, which)
        return which

    def _by_law(self, blast: int, path: Path, value: Callable[[SiteLaw], Array]) -> Array:
        """For each path, the `value` of the law that holds along it."""
        laws = self.laws[blast]
        if len(laws) == 1:
            return value(laws[0])
        which = self.which_law(blast, path)
        return np.select([which == number for number in range(len(laws))], [value(law) for law in laws])

    def log_ppv(self, blast: int, path: Path, confidence: float | None = None, share: Numbers = 1.0) -> Array:
        """log10 of the PPV (mm/s) at the end of each path, at the model's confidence unless one is given.

        `share` is the part of the blast's charge per delay that is fired at the paths' start.
        """
        scaled = np.log10(path.slant / (float(self.charges[blast]) * share) ** 0.5)
        return self._by_law(blast, path, lambda law: law.log_ppv(scaled, confidence or self.confidence))

    def allowable_charge(self, blast: int, path: Path, ppv: Numbers) -> Array:
        """The charge per delay that gives `ppv` at the end of each path."""
        each = {law: (path.slant / law.scaled_distance(ppv, self.confidence)) ** 2 for law in self.laws[blast]}
        return np.where(
            path.plan < UPRIGHT, np.min(list(each.values()), axis=0), self._by_law(blast, path, each.__getitem__)
        )

    def upper(self, distance: Array) -> Array:
        """log10 of the most that any blast gives at each distance."""
        scaled = np.log10(distance / np.sqrt(self.charges.max()))
        return np.max([law.log_ppv(scaled, self.confidence) for laws in set(self.laws) for law in laws], axis=0)

    def tile(self, xs: Array, ys: Array) -> Array:
        """log10 PPV. Under one law, the loudest blast is the one at the least scaled distance."""
        ground = self.terrain.sample_grid(xs, ys)
        best = np.full(ground.shape, -np.inf, np.float32)
        for laws in set(self.laws):
            members = np.flatnonzero(np.array([other == laws for other in self.laws])[self.positions.blast])
            spreads = [(blast, spread) for blast, spread in self.positions.spreads if self.laws[blast] == laws]
            if len(laws) == 1:
                scaled = np.log(self._least_scaled(members, spreads, xs, ys, ground)) * float(0.5 / np.log(10))
                np.maximum(best, laws[0].log_ppv(scaled, self.confidence), out=best)
            else:
                self._raise_by_direction(members, spreads, xs, ys, ground, best)
        return best

    def _least_scaled(self, members: Array, spreads: Spreads, xs: Array, ys: Array, ground: Array) -> Array:
        """At each cell, the least square of a scaled distance."""
        points, blasts = take(self.positions.points, members), self.positions.blast[members]
        parts = [(Segments.between(points, points), self.charges[blasts] * self.positions.share[members])]
        parts += [(s.workplace.segments, np.full(len(s.workplace.segments), self.charges[b])) for b, s in spreads]
        segments = join([some for some, _ in parts])
        charges = np.concatenate([kg for _, kg in parts])
        squared = grid_distance(segments, xs, ys, ground, -self.foundation, 1 / charges).ravel()
        for blast, spread in spreads:
            for cells, distance in spread.workplace.inner_distances(xs, ys, ground, -self.foundation, self.terrain):
                squared[cells] = np.minimum(squared[cells], distance**2 / self.charges[blast])
        return squared.reshape(ground.shape)

    def _raise_by_direction(
        self, members: Array, spreads: Spreads, xs: Array, ys: Array, ground: Array, best: Array
    ) -> None:
        """Raise `best`, in place, to the log10 PPV of blasts whose law depends on the direction."""
        for position in members:
            checkpoint()
            source, blast = self.positions.points.one(position), int(self.positions.blast[position])
            for part in chunks(len(ys), 32):
                cells = on_foundation(source, Points(xs[None, :], ys[part, None], ground[part], -self.foundation))
                level = self.log_ppv(blast, Path.between(source, cells), share=float(self.positions.share[position]))
                np.maximum(best[part], level, out=best[part])
        grid = xs, ys, ground, -self.foundation, self.terrain
        for blast, spread in spreads:
            for sources, places, targets in chain(spread.under_cells(*grid), spread.to_cells(*grid)):
                np.maximum.at(best.ravel(), places, self.log_ppv(blast, Path.between(sources, targets)))

    def targets(self, blast: int, source: Points, receivers: Receivers, anywhere: bool = False) -> tuple[Array, Points]:
        """The points at which a source may matter most: the nearest, unless direction or the limit varies."""
        return targets_of(receivers, source, anywhere or len(self.laws[blast]) > 1)

    def trials(self, receivers: Receivers, positions: Array, limit: LimitAt | None) -> Iterator[CandidatePaths]:
        """As `Positions.trials`, for these laws. `limit` is given only where it varies with distance."""
        anywhere = [limit is not None or len(laws) > 1 for laws in self.laws]
        return self.positions.trials(receivers, positions, anywhere.__getitem__, getattr(limit, "breaks", ()))

    def loudest(self, receivers: Receivers, positions: Array, first: int = 0, limit: LimitAt | None = None) -> Paths:
        """Each receiver's path with the highest PPV or, given a limit that varies, the highest share of its limit."""
        n = len(receivers)
        level = np.full(n, -np.inf)
        blasts = np.zeros(n, int)
        shares = np.ones(n)
        starts, ends = Points.of(np.zeros(n), 0.0), Points.of(np.zeros(n), 0.0)
        for trial in self.trials(receivers, positions, limit):
            path = Path.between(trial.sources, trial.targets)
            score = self.log_ppv(trial.blast, path, share=trial.share)
            for model, some in self.monitored(trial.owner + first):
                score[some] = model.log_ppv(trial.blast, take(path, some), share=trial.share)
            if limit is not None:
                score = score - np.nan_to_num(np.log10(limit(trial.owner + first, path.slant)), nan=UNLIMITED)
            best = argmax_by(trial.owner, score)
            best = best[score[best] > level[trial.owner[best]]]
            won = trial.owner[best]
            level[won], blasts[won], shares[won] = score[best], trial.blast, trial.share
            put(starts, won, trial.starts(best))
            put(ends, won, take(trial.targets, best))
        return Paths.merge(
            [
                model._explain(blast, some + first, take(starts, some), take(ends, some), shares[some])
                for model, blast, some in self._alike(np.arange(n) + first, blasts)
            ]
        )

    def _alike(self, receiver: Array, blasts: Array) -> Iterator[tuple[Vibration, int, Array]]:
        """The receivers that share a model and a governing blast."""
        groups = list(self.monitored(receiver))
        others = np.ones(len(receiver), bool)
        for _, rows in groups:
            others[rows] = False
        for model, rows in (*groups, (self, np.flatnonzero(others))):
            yield from ((model, blast, rows[blasts[rows] == blast]) for blast in np.unique(blasts[rows]).tolist())

    def _explain(self, blast: int, receiver: Array, start: Points, end: Points, share: Array) -> Paths:
        """Paths from one blast, with every term of their working."""
        path = Path.between(start, end)
        laws = self.laws[blast]
        charge = self.charges[blast] * share
        which = self.which_law(blast, path)
        median, predicted = (10 ** self.log_ppv(blast, path, level, share) for level in (50.0, self.confidence))
        terms = {
            "charge": charge,
            "scaled": path.slant / np.sqrt(charge),
            "law": np.array([law.name for law in laws], object)[which],
            "k": np.array([law.k / (law.factor or 1.0) for law in laws])[which],
            "b": np.array([abs(law.b) for law in laws])[which],
            "sigma": np.array([law.sigma for law in laws], float)[which],
            "ppv_site": np.array([law.factor for law in laws], float)[which],
            "confidence": self.confidence,
            "ppv_median": median,
            "factor": predicted / median,
            "ppv_pred": predicted,
        }
        return Paths(np.full(len(receiver), blast), receiver, start, end, terms)

    def paths(
        self, receivers: Receivers, runner: Runner | None = None, every: bool = True, limit: LimitAt | None = None
    ) -> Paths:
        """The path from every blast to every receiver or, without `every`, from each receiver's governing blast."""
        everything = [np.arange(len(self.positions.blast))]
        groups = [self.positions.of_blast(b) for b in range(len(self.charges))] if every else everything
        tasks = [(part, group) for part in batches(receivers.count, 10_000) for group in groups]
        return Paths.merge(list((runner or Runner()).map(_loudest, (self, receivers, limit), tasks)))

    def laws_along(self, paths: Paths) -> list[SiteLaw]:
        """The law of each path, with its receiver's factor."""
        line = paths.line
        cases = enumerate(zip(map(self.at, paths.receiver), paths.source))
        return [model.laws[b][int(model.which_law(b, take(line, [i]))[0])] for i, (model, b) in cases]

    def factor_note(self, receiver: int, law: SiteLaw) -> list[str]:
        """What a receiver's monitor did to the law that governs it."""
        name = self.monitors[receiver] if self.monitors else None
        if name and law.factor is None:
            return [f"the law '{law.name}' has no factor for the monitor '{name}'"]
        return [f"with the factor {law.factor:.3g} and the scatter of the monitor '{name}'"] if name else []

    def assess(self, receivers: Receivers, runner: Runner | None = None, limit: LimitAt | None = None) -> Outcome:
        """Each receiver's PPV from its governing blast."""
        best = self.paths(receivers, runner, every=False, limit=limit)
        predicted, scaled = best.terms["ppv_pred"], best.terms["scaled"]
        columns = {
            "ppv_pred": predicted,
            "ppv_median": best.terms["ppv_median"],
            "ppv_scaled": scaled,
            "ppv_indoor": predicted * self.indoor,
            "ppv_site": best.terms["ppv_site"],
        }
        outcome = Outcome(best, {"PPV": predicted}, columns)
        for receiver, (notes, law, value) in enumerate(zip(outcome.notes, self.laws_along(best), scaled)):
            notes += outside_range(value, law.fitted, "scaled distance", "m/√kg") + self.factor_note(receiver, law)
        if limit is not None:
            highest = self.paths(receivers, runner, every=False).terms["ppv_pred"]
            for index in np.flatnonzero(highest > predicted * (1 + TOLERANCE)):
                outcome.notes[index].append(
                    f"another path gives {highest[index]:.3g} mm/s, but against a higher limit or none"
                )
        return outcome


def _loudest(shared: tuple[Vibration, Receivers, LimitAt | None], task: tuple[slice, Array]) -> Paths:
    """One task of `Vibration.paths`: a slice of the receivers, and some positions."""
    model, receivers, limit = shared
    return model.loudest(receivers.part(task[0]), task[1], int(task[0].start), limit)
