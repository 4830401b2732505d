"""The one solver: each prediction run backwards, over the very pairs that it tries going forwards."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Array, Numbers, take
from ..assessment.limits import Limits
from ..geometry.points import Path
from ..geometry.receivers import Receivers
from ..laws.airblast import CONFINEMENTS, LEAST_STEMMING, Design
from ..laws.vibration import SiteLaw
from ._search import LimitAt, PpvLimit, Score
from .airblast import Airblast
from .outcome import Trial
from .vibration import Vibration

LONGEST = 30.0  # m; no stemming or burden is longer
Demand = Callable[[Airblast, Path, Array], Array]  # of a model, paths, and the dBL that each may have by the law


@dataclass(frozen=True)
class Bound:
    """The charge that one effect allows, the receiver that sets it, and the slant distance and limit there.

    An airblast bound also has the `shielding` of its path, the weather's `gain` and its `way`: an azimuth and a plan
    distance. A vibration bound has its `law`. `place` is the blast's worst position.
    """

    charge: float = math.inf
    receiver: int = -1
    distance: float = math.nan
    limit: float = math.nan
    shielding: float = math.nan
    law: SiteLaw | None = None
    place: tuple[float, float] = math.nan, math.nan
    gain: float = math.nan
    way: tuple[float, float] = math.nan, math.nan


def _place(trial: Trial, index: int) -> tuple[float, float]:
    start = trial.starts(np.array([index]))
    return float(start.x[0]), float(start.y[0])


def tightest(bounds: Iterator[Bound]) -> Bound:
    return min(bounds, key=lambda bound: bound.charge, default=Bound())


@dataclass(frozen=True)
class GroundSolver:
    """`gains` are each receiver's decibels from 1 mm/s to ground-borne noise, if that is limited too."""

    model: Vibration
    footings: Receivers
    limits: Limits
    gains: Array | None = None

    @property
    def limit(self) -> PpvLimit:
        return PpvLimit(self.limits, self.gains)

    def allowed(self, blast: int, receiver: Array, path: Path) -> Array:
        limit = self.limit(receiver, path.slant)
        ppv = np.nan_to_num(limit, nan=1.0)
        charges = self.model.allowable_charge(blast, path, ppv)
        for model, rows in self.model.monitored(receiver):
            charges[rows] = model.allowable_charge(blast, take(path, rows), ppv[rows])
        return np.where(np.isnan(limit), np.inf, charges)

    def charge(self, blast: int) -> Bound:
        limit, bound = self.limit, Bound()
        if not limit.applies:
            return bound
        for trial in self.model.trials(
            self.footings, self.model.positions.of_blast(blast), limit if self.limits.varies else None
        ):
            path = Path.between(trial.sources, trial.targets)
            charges = self.allowed(blast, trial.owner, path) / trial.share
            i = int(np.argmin(charges))
            if charges[i] < bound.charge:
                receiver, distance, there = trial.owner[i], path.slant[i], self.model.at(trial.owner[i])
                law = there.laws[blast][int(there.which_law(blast, take(path, [i]))[0])]
                bound = Bound(
                    charges[i], receiver, distance, float(limit(receiver, distance)), law=law, place=_place(trial, i)
                )
        return bound


def scoring(demand: Demand, model: Airblast, path: Path, limit: Array) -> Score:
    return partial(_score, demand, model, path, limit - model.gain(path))


def _score(demand: Demand, model: Airblast, path: Path, dbl: Array, index: Array, shielding: Numbers) -> Array:
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        demands = demand(model, take(path, index), dbl[index] + shielding)
    return np.where(np.isnan(dbl[index]), -np.inf, demands)


def less_charge(blast: int, model: Airblast, path: Path, dbl: Array) -> Array:
    """Minus the charge per delay, of which a hole pattern's fronts may bring several together along a path."""
    design = model.designs[blast]
    together = model.charge(blast, path) / design.charge
    return -model.law.allowable_charge(design, path.slant, *path.direction(), dbl) / together


@dataclass(frozen=True)
class AirSolver:
    model: Airblast
    ears: Receivers
    own: Array
    limits: Limits

    @property
    def families(self) -> list[tuple[Airblast, LimitAt]]:
        return [(model, limit) for model, limit in self.model.limited(self.limits) if limit.applies]

    def _greatest(self, blast: int, demand: Demand) -> Bound:
        """The greatest demand of any path, as a bound's charge. It is −∞ if no path has a limit."""
        bound, positions = Bound(-math.inf), self.model.positions
        for model, limit in self.families:
            for trial in positions.trials(self.ears, positions.of_blast(blast), lambda _: True, limit.breaks):
                path, owner = Path.between(trial.sources, trial.targets), trial.owner
                dbl, group, floor = limit(owner, path.slant), np.zeros_like(owner), np.array([bound.charge])
                score = scoring(demand, model, path, dbl)
                best, scores, crests = model.strongest(
                    trial.sources, trial.targets, owner, group, self.own, score, floor
                )
                if len(best):
                    i, won = best[0], take(path, best)
                    gain, way = float(np.max(model.gain(won))), (won.azimuth()[0], won.plan[0])
                    found = scores[0], owner[i], path.slant[i], dbl[i], crests.shielding[0]
                    bound = Bound(*found, place=_place(trial, i), gain=gain, way=way)
        return bound

    def charge(self, blast: int) -> Bound:
        """The charge is zero if the blast's exposed explosive is over a limit by itself."""
        bare = self._exposed(blast)
        bound = replace(bare, charge=-0.0) if bare.charge > 1e-9 else self._greatest(blast, partial(less_charge, blast))
        return replace(bound, charge=-bound.charge)

    def _exposed(self, blast: int) -> Bound:
        design = self.model.designs[blast]

        def over(model: Airblast, path: Path, dbl: Array) -> Array:
            return model.law.exposed_level(design, path.slant, *path.direction()) - dbl

        return self._greatest(blast, over) if design.exposed else Bound(-math.inf)

    def exposed_excess(self, blast: int) -> float:
        """The most decibels by which a blast's exposed explosive is over any limit."""
        return self._exposed(blast).charge

    def redesigned(self, blast: int, design: Design) -> AirSolver:
        designs = [design if row == blast else each for row, each in enumerate(self.model.designs)]
        return replace(self, model=replace(self.model, designs=designs))

    def excess(self, blast: int, design: Design | None = None) -> float:
        """The most decibels by which a blast, or another design in its place, is over any limit."""

        def over(model: Airblast, path: Path, dbl: Array) -> Array:
            toward = path.slant, *path.direction(), model.charge(blast, path)
            return model.law.level(design or model.designs[blast], *toward) - dbl

        return self._greatest(blast, over).charge

    def confinement(self, blast: int) -> tuple[float, float]:
        """The least stemming and burden for the planned charge: zero if it needs none, and NaN if none would do.

        The stemming is of aggregate, if the design has paper or none.
        """
        design, law = self.model.designs[blast].stemmed, self.model.law
        if self.exposed_excess(blast) > 1e-9:
            return math.nan, math.nan
        if not design.heeds_lengths:
            if self.excess(blast, replace(design, stemming=0.0)) <= 0:
                return 0.0, 0.0
            enough = self.excess(blast, replace(design, stemming=None, burden=None)) <= 1e-9
            stemming, burden = (law.confining(design, model) if enough else math.nan for model in CONFINEMENTS)
            return stemming, 0.0 if enough and design.model == "portal" else burden

        def least(which: int, model: Airblast, path: Path, dbl: Array) -> Array:
            toward = path.slant, *path.direction(), dbl, model.charge(blast, path)
            return model.law.least_confinement(design, *toward)[which]

        stemming, burden = (max(self._greatest(blast, partial(least, which)).charge, 0.0) for which in (0, 1))
        return (math.nan, math.nan) if max(stemming, burden) > LONGEST else (stemming, burden)


def reinforcement(model: Airblast, blast: int) -> float:
    """The most that a blast's hole pattern multiplies its charge by, in any direction."""
    return float(model.patterns[blast].max()) / model.designs[blast].charge if blast in model.patterns else 1.0


def by_the_rules(design: Design, stemming: float, burden: float) -> float:
    """A least stemming, raised to its share of the burden (GEO Report 232, 3.5) unless the design leaves that out."""
    if not stemming > 0 or design.model == "portal" or (design.burden is None and design.stemming is not None):
        return stemming
    return max(stemming, LEAST_STEMMING * max(burden, design.burden or 0.0))
