"""The one solver: each prediction run backwards, over the very pairs that it tries going forwards."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from ..arrays import Array, Numbers, take
from ..assessment.limits import Limits
from ..constants import TOLERANCE
from ..geometry.points import Path
from ..geometry.receivers import Receivers
from ..laws.airblast import LEAST_STEMMING, Design
from ..laws.radiation import noise_of, ppv_for
from ..laws.vibration import SiteLaw
from ..tasks import Runner
from .airblast import Airblast
from .doubtful_shielding import own_among
from .outcome import Outcome
from .path_search import AirLimit, PpvLimit, Score
from .path_verdicts import OwnLevels, placings
from .positions import CandidatePaths
from .vibration import Vibration

VIBRATION, NOISE, AIRBLAST = "vibration", "ground-borne noise", "airblast"  # the effects that bound a charge
LONGEST = 30.0  # m; no stemming or burden is longer
Demand = Callable[[Airblast, Path, Array], Array]  # of a model, paths, and the dBL that each may have by the law


@dataclass(frozen=True)
class Bound:
    """The charge that one effect allows, the receiver that sets it, and the slant distance and limit there.

    Its path has a `way`, which is an azimuth and a plan distance, and a `rise`. An airblast bound also has that path's
    `shielding` and the weather's `gain`, and the others their `law`. `place` is the blast's worst position.
    `levelled` says that both ends were taken at one ground level, since only one has a level.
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
    rise: float = math.nan
    levelled: bool = False


def _bound_by(trial: CandidatePaths, index: int, path: Path, charge: float, limit: float) -> Bound:
    """The bound that one of a trial's pairs sets, along this one `path`."""
    start = trial.starts(np.array([index]))
    place = float(start.x[0]), float(start.y[0])
    way = path.azimuth()[0], path.plan[0]
    return Bound(charge, trial.owner[index], path.slant[0], float(limit), place=place, way=way, rise=path.rise[0])


def tightest(bounds: Iterable[Bound]) -> Bound:
    """The bound that allows the least charge. With none, the charge is unlimited."""
    return min(bounds, key=lambda bound: bound.charge, default=Bound())


@dataclass(frozen=True)
class GroundSolver:
    """The charges that the limits on vibration and ground-borne noise allow.

    `gains` are each receiver's decibels from 1 mm/s to ground-borne noise, if that is limited too.
    """

    model: Vibration
    footings: Receivers
    limits: Limits
    gains: Array | None = None
    levels: OwnLevels | None = None

    @property
    def limit(self) -> PpvLimit:
        return PpvLimit(self.limits, self.gains)

    def outcome(self, runner: Runner | None = None) -> Outcome:
        """The prediction at the receivers. The noise is that of the highest PPV, whichever path governs."""
        varying = self.limit if self.limits.varies else None
        outcome = self.model.assess(self.footings, runner, varying)
        if self.gains is not None:
            highest = outcome.governing if varying is None else self.model.paths(self.footings, runner, every=False)
            outcome.columns["ppv_dba"] = noise = noise_of(highest.terms["ppv_pred"], self.gains)
            outcome.levels = {"GBN": noise, **outcome.levels}
        return outcome

    def part(self, blast: int, rows: Array) -> GroundSolver:
        """One blast and some of the receivers."""
        monitors = [self.model.monitors[row] for row in rows] if self.model.monitors else ()
        model = replace(self.model, positions=self.model.positions.only(blast), monitors=monitors)
        gains = None if self.gains is None else self.gains[rows]
        levels = None if self.levels is None else self.levels.part(rows)
        return GroundSolver(model, self.footings.part(rows), self.limits.part(rows), gains, levels)

    def placed(self, blast: int) -> list[GroundSolver]:
        """The solver for each of the places where the receivers may stand."""
        return [replace(self, footings=each, levels=None) for each in placings(self.footings, self.levels, blast)]

    def allowed(self, blast: int, receiver: Array, path: Path, limit: Array | None = None) -> Array:
        """The charge that each path allows: for its receiver's limits, or else for the PPV in `limit`."""
        limit = self.limit(receiver, path.slant) if limit is None else limit
        ppv = np.nan_to_num(limit, nan=1.0)
        charges = self.model.allowable_charge(blast, path, ppv)
        for model, rows in self.model.monitored(receiver):
            charges[rows] = model.allowable_charge(blast, take(path, rows), ppv[rows])
        return np.where(np.isnan(limit), np.inf, charges)

    def bounds(self, blast: int) -> dict[str, Bound]:
        """What each effect allows."""
        return {VIBRATION: self._bound(blast, "PPV"), NOISE: self._bound(blast, "GBN")}

    def charge(self, blast: int) -> Bound:
        """The tighter of a blast's bounds by vibration and by noise."""
        return tightest(self.bounds(blast).values())

    def _bound(self, blast: int, metric: str) -> Bound:
        """What the limits in one metric allow a blast. The charge is infinite if none applies."""
        bound = Bound()
        positions = self.model.positions.of_blast(blast)
        if not self.limits.has(metric) or (metric == "GBN" and self.gains is None):
            return bound
        for footings in placings(self.footings, self.levels, blast):
            for trial in self.model.trials(footings, positions, self.limit if self.limits.varies else None):
                path = Path.between(trial.sources, trial.targets)
                limit = ppv = self.limits.at(metric, trial.owner, path.slant)
                if metric == "GBN" and self.gains is not None:
                    ppv = ppv_for(limit, self.gains[trial.owner])
                charges = self.allowed(blast, trial.owner, path, ppv) / trial.share
                i = int(np.argmin(charges))
                if charges[i] < bound.charge:
                    won = take(path, [i])
                    there = self.model.at(trial.owner[i])
                    law = there.laws[blast][int(there.which_law(blast, won)[0])]
                    found = _bound_by(trial, i, won, charges[i], limit[i])
                    bound = replace(found, law=law, levelled=footings is not self.footings)
        return bound


def scoring(demand: Demand, model: Airblast, path: Path, limit: Array) -> Score:
    """A score for `Airblast.strongest`: each path's demand, given its `limit` in dBL, the weather and its shielding.

    It is −∞ on a path that has no limit.
    """
    return partial(_score, demand, model, path, limit - model.gain(path))


def _score(demand: Demand, model: Airblast, path: Path, dbl: Array, index: Array, shielding: Numbers) -> Array:
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        demands = demand(model, take(path, index), dbl[index] + shielding)
    return np.where(np.isnan(dbl[index]), -np.inf, demands)


def minus_charge(blast: int, model: Airblast, path: Path, dbl: Array) -> Array:
    """Minus the charge per delay, of which a hole pattern's fronts may bring several together along a path."""
    design = model.designs[blast]
    together = model.charge(blast, path) / design.charge
    return -model.law.allowable_charge(design, path.slant, *path.direction(), dbl) / together


@dataclass(frozen=True)
class AirSolver:
    """The charges and designs that the limits on airblast allow. `own` is as `Airblast` takes it."""

    model: Airblast
    air_receivers: Receivers
    own: Array
    limits: Limits
    levels: OwnLevels | None = None

    @property
    def families(self) -> list[tuple[Airblast, AirLimit]]:
        """Those of `Airblast.limited` under which some receiver has a limit."""
        return [(model, limit) for model, limit in self.model.limited(self.limits) if limit.applies]

    def outcome(self, runner: Runner | None = None) -> Outcome:
        """The prediction at the receivers."""
        return self.model.assess(self.air_receivers, self.own, runner, limits=self.limits)

    def part(self, blast: int, rows: Array) -> AirSolver:
        """One blast and some of the receivers, in ascending order."""
        model = replace(self.model, positions=self.model.positions.only(blast))
        own = own_among(self.own, model.barriers, rows)
        levels = None if self.levels is None else self.levels.part(rows)
        return AirSolver(model, self.air_receivers.part(rows), own, self.limits.part(rows), levels)

    def placed(self, blast: int) -> list[AirSolver]:
        """The solver for each of the places where the receivers may stand."""
        return [
            replace(self, air_receivers=each, levels=None) for each in placings(self.air_receivers, self.levels, blast)
        ]

    def bounds(self, blast: int) -> dict[str, Bound]:
        return {AIRBLAST: self.charge(blast)}

    def _greatest(self, blast: int, demand: Demand) -> Bound:
        """The greatest demand of any path, as a bound's charge. It is −∞ if no path has a limit."""
        bound = Bound(-math.inf)
        positions = self.model.positions
        for (model, limit), air_receivers in product(self.families, placings(self.air_receivers, self.levels, blast)):
            for trial in positions.trials(air_receivers, positions.of_blast(blast), lambda _: True, limit.breaks):
                path = Path.between(trial.sources, trial.targets)
                owner = trial.owner
                dbl = limit(owner, path.slant)
                group = np.zeros_like(owner)
                floor = np.array([bound.charge])
                score = scoring(demand, model, path, dbl)
                best, scores, crests = model.strongest(
                    trial.sources, trial.targets, owner, group, self.own, score, floor
                )
                if len(best):
                    i = best[0]
                    won = take(path, best)
                    bound = replace(
                        _bound_by(trial, i, won, scores[0], dbl[i]),
                        shielding=crests.shielding[0],
                        gain=float(np.max(model.gain(won))),
                        levelled=air_receivers is not self.air_receivers,
                    )
        return bound

    def charge(self, blast: int) -> Bound:
        """What airblast allows a blast. The charge is zero if its exposed explosive is over a limit by itself."""
        bare = self._exposed(blast)
        if bare.charge > TOLERANCE:
            return replace(bare, charge=0.0)
        bound = self._greatest(blast, partial(minus_charge, blast))
        return replace(bound, charge=-bound.charge)

    def _exposed(self, blast: int) -> Bound:
        """A bound whose charge is the most dB by which the exposed explosive is over; −∞ with none, or no limit."""
        design = self.model.designs[blast]

        def over(model: Airblast, path: Path, dbl: Array) -> Array:
            return model.law.exposed_level(design, path.slant, *path.direction()) - dbl

        return self._greatest(blast, over) if design.exposed else Bound(-math.inf)

    def exposed_excess(self, blast: int) -> float:
        """The most decibels by which a blast's exposed explosive is over any limit."""
        return self._exposed(blast).charge

    def redesigned(self, blast: int, design: Design) -> AirSolver:
        """The same solver, with another design for one blast."""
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
        if self.exposed_excess(blast) > TOLERANCE:
            return math.nan, math.nan
        if not design.heeds_lengths:
            if self.excess(blast, replace(design, stemming=0.0)) <= 0:
                return 0.0, 0.0
            enough = self.excess(blast, replace(design, stemming=None, burden=None)) <= TOLERANCE
            if not enough:
                return math.nan, math.nan
            burden = 0.0 if design.model == "portal" else law.confining(design, "burden")
            return law.confining(design, "stemming"), burden

        def least(which: int, model: Airblast, path: Path, dbl: Array) -> Array:
            toward = path.slant, *path.direction(), dbl, model.charge(blast, path)
            return model.law.least_confinement(design, *toward)[which]

        stemming, burden = (max(self._greatest(blast, partial(least, which)).charge, 0.0) for which in (0, 1))
        return (math.nan, math.nan) if max(stemming, burden) > LONGEST else (stemming, burden)


def reinforcement(model: Airblast, blast: int) -> float:
    """The most that a blast's hole pattern multiplies its charge by, in any direction."""
    return float(model.patterns[blast].max()) / model.designs[blast].charge if blast in model.patterns else 1.0


def with_burden_rule(design: Design, stemming: float, burden: float) -> float:
    """A least stemming, raised to its share of the burden (GEO Report 232, 3.5) unless the design leaves that out."""
    if not stemming > 0 or design.model == "portal" or (design.burden is None and design.stemming is not None):
        return stemming
    return max(stemming, LEAST_STEMMING * max(burden, design.burden or 0.0))
