"""Peak particle velocity at receivers and over grids."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Array, argmax_by, batches, chunks, put, take
from ..constants import INDOOR_FACTOR
from ..errors import InputError
from ..geometry.nearest import grid_distance
from ..geometry.points import Path, Points, Segments
from ..geometry.receivers import Receivers
from ..geometry.terrain import Flat, Ground
from ..laws.vibration import SiteLaw
from ..tasks import Runner, checkpoint
from .outcome import Outcome, Paths, Positions, outside_range

LimitAt = Callable[[Array, Array], Array]


def choose_laws(laws: Sequence[SiteLaw], group: str | None) -> tuple[SiteLaw, ...]:
    """The laws for a blast of `group`: its group's own, then the general ones; sectors come before all-round laws."""
    own = [law for law in laws if law.group is not None and law.group.casefold() == (group or "").casefold()]
    general = [law for law in laws if law.group is None]
    chosen = tuple(law for some in (own, general) for law in sorted(some, key=lambda law: law.sector is None))
    if not chosen:
        names = ", ".join(sorted({law.group or "" for law in laws}))
        raise InputError(f"`LAWS` has no law for the group '{group or ''}'. Set the blast's group to one of: {names}.")
    azimuths = np.arange(0, 360, 0.25)
    for some in (own, general):
        sectors = sum((law.covers(azimuths).astype(int) for law in some if law.sector), np.zeros(len(azimuths), int))
        if sectors.max() > 1 or sum(law.sector is None for law in some) > 1:
            raise InputError(
                "`LAWS` has two laws for one group and direction. Remove one, or give each its group or sector."
            )
    missed = azimuths[~np.any([law.covers(azimuths) for law in chosen], axis=0)]
    if len(missed):
        raise InputError(f"`LAWS` has no law toward azimuth {missed[0]:g}°. Add its sector, or a row with no sector.")
    return chosen[: next((i + 1 for i, law in enumerate(chosen) if law.sector is None), len(chosen))]


@dataclass(frozen=True)
class Vibration:
    """Blasts over terrain, each with its charge and its laws. `north` is the frame azimuth of the laws' north."""

    positions: Positions
    charges: Array
    laws: Sequence[tuple[SiteLaw, ...]]
    terrain: Ground = field(default_factory=Flat)
    confidence: float = 50.0
    foundation: float = 0.0
    north: float = 0.0
    indoor: float = INDOOR_FACTOR

    def __post_init__(self) -> None:
        for law in {law for laws in self.laws for law in laws}:
            law.scaled_distance(1.0, self.confidence)  # refuses a law that cannot serve this confidence

    def which_law(self, blast: int, path: Path) -> Array:
        """The number, among a blast's laws, of the first that holds along each path."""
        if len(self.laws[blast]) == 1:
            return np.zeros(path.slant.shape, int)
        azimuth = path.azimuth() - self.north
        return np.argmax([law.covers(azimuth) for law in self.laws[blast]], axis=0)

    def _by_law(self, blast: int, path: Path, value: Callable[[SiteLaw], Any]) -> Array:
        laws = self.laws[blast]
        if len(laws) == 1:
            return value(laws[0])
        which = self.which_law(blast, path)
        return np.select([which == number for number in range(len(laws))], [value(law) for law in laws])

    def log_ppv(self, blast: int, path: Path, confidence: float | None = None) -> Array:
        scaled = np.log10(path.slant / float(np.sqrt(self.charges[blast])))
        return self._by_law(blast, path, lambda law: law.log_ppv(scaled, confidence or self.confidence))

    def allowable_charge(self, blast: int, path: Path, ppv: Any) -> Array:
        """The charge per delay that gives `ppv` at the end of each path."""
        return self._by_law(blast, path, lambda law: (path.slant / law.scaled_distance(ppv, self.confidence)) ** 2)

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
            points, blasts = take(self.positions.points, members), self.positions.blast[members]
            if len(laws) == 1:
                weight = 1 / self.charges[blasts]
                squared = grid_distance(Segments.between(points, points), xs, ys, ground, -self.foundation, weight)
                scaled = np.log(squared) * float(0.5 / np.log(10))
                np.maximum(best, laws[0].log_ppv(scaled, self.confidence), out=best)
                continue
            for index, blast in enumerate(blasts):
                checkpoint()
                for part in chunks(len(ys), 32):
                    cells = Points(xs[None, :], ys[part, None], ground[part], -self.foundation)
                    level = self.log_ppv(blast, Path.between(points.one(index), cells))
                    np.maximum(best[part], level, out=best[part])
        return best

    def targets(self, blast: int, source: Points, receivers: Receivers, anywhere: bool = False) -> tuple[Array, Points]:
        """The points at which a source may matter most: the nearest, unless direction or the limit varies."""
        if anywhere or len(self.laws[blast]) > 1:
            return receivers.candidates(source)
        index = np.arange(len(receivers))
        return index, receivers.closest(index, source)

    def loudest(self, receivers: Receivers, positions: Array, first: int = 0, limit: LimitAt | None = None) -> Paths:
        """Each receiver's path with the highest PPV or, given a limit that varies, the highest share of its limit."""
        n = len(receivers)
        level, chosen, ends = np.full(n, -np.inf), np.zeros(n, int), Points.of(np.zeros(n), 0.0)
        for position in positions:
            checkpoint()
            source, blast = self.positions.points.one(position), int(self.positions.blast[position])
            owner, targets = self.targets(blast, source, receivers, limit is not None)
            path = Path.between(source, targets)
            score = self.log_ppv(blast, path)
            if limit is not None:
                score = score - np.log10(np.nan_to_num(limit(owner + first, path.slant), nan=1.0))
            best = argmax_by(owner, score)
            won = score[best] > level
            level[won], chosen[won] = score[best][won], position
            put(ends, won, take(targets, best[won]))
        parts, blasts = [], self.positions.blast[chosen]
        for blast in np.unique(blasts):
            rows = np.flatnonzero(blasts == blast)
            parts.append(
                self._explain(blast, rows + first, take(self.positions.points, chosen[rows]), take(ends, rows))
            )
        return Paths.merge(parts)

    def _explain(self, blast: int, receiver: Array, start: Points, end: Points) -> Paths:
        path, laws = Path.between(start, end), self.laws[blast]
        which = self.which_law(blast, path)
        median, predicted = (10 ** self.log_ppv(blast, path, level) for level in (50.0, self.confidence))
        terms = {
            "charge": self.charges[blast],
            "scaled": path.slant / np.sqrt(self.charges[blast]),
            "law": np.array([law.name for law in laws], object)[which],
            "k": np.array([law.k for law in laws])[which],
            "b": np.array([abs(law.b) for law in laws])[which],
            "sigma": np.array([law.sigma for law in laws], float)[which],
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
        """The law of each path."""
        line = paths.line
        return [self.laws[b][int(self.which_law(b, take(line, [i]))[0])] for i, b in enumerate(paths.source)]

    def assess(self, receivers: Receivers, runner: Runner | None = None, limit: LimitAt | None = None) -> Outcome:
        """Each receiver's PPV from its governing blast."""
        best = self.paths(receivers, runner, every=False, limit=limit)
        predicted, scaled = best.terms["ppv_pred"], best.terms["scaled"]
        columns = {
            "ppv_pred": predicted,
            "ppv_median": best.terms["ppv_median"],
            "ppv_scaled": scaled,
            "ppv_indoor": predicted * self.indoor,
        }
        outcome = Outcome(best, {"PPV": predicted}, columns)
        for notes, law, value in zip(outcome.notes, self.laws_along(best), scaled):
            notes += outside_range(value, law.fitted, "scaled distance")
        if limit is not None:
            highest = self.paths(receivers, runner, every=False).terms["ppv_pred"]
            for index in np.flatnonzero(highest > predicted * (1 + 1e-9)):
                outcome.notes[index].append(
                    f"a nearer path gives {highest[index]:.3g} mm/s, but against a higher limit"
                )
        return outcome


def _loudest(shared: tuple[Vibration, Receivers, LimitAt | None], task: tuple[slice, Array]) -> Paths:
    model, receivers, limit = shared
    return model.loudest(receivers.part(task[0]), task[1], int(task[0].start), limit)
