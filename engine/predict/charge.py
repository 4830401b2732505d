"""The largest charge per delay that keeps every receiver within its limits."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree
from shapely import wkb

from ..arrays import Array, by_column
from ..assessment.limits import Limits
from ..geometry._floor import Floor, ground_in
from ..geometry.points import Points
from ..geometry.receivers import Receivers
from ..geometry.shapes import contains
from ..laws.airblast import LEAST_STEMMING, Design
from ..tasks import Runner
from ._advice import decks_for
from ._airterms import beyond_confinement
from ._cells import allowed_at
from ._solver import AirSolver, Bound, GroundSolver, by_the_rules, reinforcement, tightest
from .airblast import Airblast
from .outcome import outside_range
from .vibration import Vibration

NOTHING = 1e-12  # kg; stands for no charge at all in a map of logarithms


@dataclass(frozen=True)
class Allowance:
    """What one blast may be: its bounds, and the least stemming and burden for its planned charge (or NaN)."""

    vibration: Bound
    airblast: Bound
    stemming: float
    burden: float

    @property
    def governing(self) -> tuple[str, Bound]:
        return min((("vibration", self.vibration), ("airblast", self.airblast)), key=lambda pair: pair[1].charge)


@dataclass(frozen=True)
class ChargeLimit:
    """Both effects of the same blasts. `ears` and `footings` are the same receivers, above and below the ground.

    `also` holds the same blasts again for the limits that are to be met at another confidence.
    """

    air: Airblast
    vibration: Vibration
    ears: Receivers
    footings: Receivers
    limits: Limits
    own: Array
    planned: Array
    also: Sequence[ChargeLimit] = ()

    @property
    def _solvers(self) -> list[tuple[GroundSolver, AirSolver]]:
        return [
            (
                GroundSolver(each.vibration, each.footings, each.limits),
                AirSolver(each.air, each.ears, each.own, each.limits),
            )
            for each in (self, *self.also)
        ]

    def allowance(self, blast: int) -> Allowance:
        grounds, airs = zip(*self._solvers)
        vibration, airblast = (tightest(solver.charge(blast) for solver in some) for some in (grounds, airs))
        stemming = burden = math.nan
        if self.air.designs[blast].diameter and not math.isnan(self.planned[blast]) and airblast.receiver >= 0:
            stemming, burden = np.max([solver.confinement(blast) for solver in airs], axis=0)
        return Allowance(vibration, airblast, stemming, burden)

    def air_bound(self, blast: int) -> Bound:
        return tightest(air.charge(blast) for _, air in self._solvers)

    def heard(self, change: Callable[[Airblast], Airblast], ears: Receivers | None = None) -> ChargeLimit:
        """The same limits, with each airblast prediction changed, and perhaps with other ears."""
        also = [each.heard(change, ears) for each in self.also]
        return replace(self, air=change(self.air), ears=ears or self.ears, also=also)

    def only(self, receiver: int) -> ChargeLimit:
        """The same blasts, bounded by one receiver alone."""
        return replace(self, limits=self.limits.only(receiver), also=[each.only(receiver) for each in self.also])

    def reinforcement(self, blast: int) -> float:
        """The most that a blast's hole pattern multiplies its charge by, in any direction."""
        return max(reinforcement(self.air, blast), 1.0)

    def allowances(self, runner: Runner | None = None) -> list[Allowance]:
        return list((runner or Runner()).map(ChargeLimit.allowance, self, range(len(self.air.designs))))

    def columns(self, allowances: list[Allowance], names: list[str]) -> dict[str, list[Any]]:
        """Each blast's allowance as result fields. `names` are the receivers'."""
        return by_column([self._row(blast, found, names) for blast, found in enumerate(allowances)])

    def _row(self, blast: int, found: Allowance, names: Sequence[str]) -> dict[str, object]:
        (effect, bound), planned = found.governing, self.planned[blast]
        bounded = bound.receiver >= 0
        return {
            "max_charge": bound.charge,
            "decks": decks_for(planned, bound.charge),
            "governs": effect if bounded else None,
            "receiver": names[bound.receiver] if bounded else None,
            "min_stem": by_the_rules(self.air.designs[blast], found.stemming, found.burden),
            "min_burden": found.burden,
            "chg_ppv": found.vibration.charge,
            "chg_air": found.airblast.charge,
            "chg_dist": bound.distance,
            "chg_limit": bound.limit,
            "chg_exceed": planned > bound.charge * (1 + 1e-9) if bounded and not math.isnan(planned) else None,
            "chg_note": "; ".join([*self._notes(blast, found), *self._confinement_notes(blast, found)]) or None,
        }

    def _notes(self, blast: int, found: Allowance) -> list[str]:
        (effect, bound), design, positions = found.governing, self.air.designs[blast], self.air.positions
        if bound.receiver < 0:
            return ["no limit applies at the distance of any receiver"]
        notes = [*self.air.law.cautions(design), *beyond_confinement(design)] if found.airblast.receiver >= 0 else []
        laws, power = (self.vibration.laws[blast], 1 / 2) if effect == "vibration" else (design.laws, 1 / 3)
        notes += self.vibration.factor_note(bound.receiver, bound.law) if bound.law else []
        if self.air.weather is not None and found.airblast.receiver >= 0:
            doubts = self.air.weather.notes(*np.array(found.airblast.way)[:, None])
            notes += [text for where, text in doubts if where[0]]
        if not bound.charge:
            return [*notes, "the exposed explosive alone is over the limit, so no charge is allowed: cover it"]
        for law in (law for law in laws if getattr(law, "model", None) in (None, *design.models)):
            notes += outside_range(bound.distance / bound.charge**power, law.fitted, "scaled distance")
        if bound.distance <= 1:
            notes.append("a receiver is within 1 m: 1 m used")
        if np.isnan(positions.points.ground[positions.of_blast(blast)]).any():
            notes.append("off the DEM or on nodata: taken at the receivers' ground level")
        if self.reinforcement(blast) > 1 + 1e-9:
            notes.append(
                f"the hole pattern multiplies the charge by up to {self.reinforcement(blast):.3g} for airblast"
            )
        return list(dict.fromkeys(notes))

    def _confinement_notes(self, blast: int, found: Allowance) -> list[str]:
        design = self.air.designs[blast]
        lacking = {
            "planned charge": math.isnan(self.planned[blast]),
            "diameter": design.diameter is None,
            "airblast limit": found.airblast.receiver < 0,
        }
        for what in (what for what, missing in lacking.items() if missing):
            return [f"no {what}, so no least stemming or burden"]
        if math.isnan(found.stemming):
            return ["no stemming or burden would do for the planned charge"]
        if not found.stemming:
            return ["even unconfined, the planned charge meets the airblast limits"]
        unstemmed = ["the least stemming is of aggregate"] * (design.stemmed != design)
        return unstemmed + self._least_notes(design, found)

    def _least_notes(self, design: Design, found: Allowance) -> list[str]:
        if not design.heeds_lengths:
            return [
                f"the {design.models[0]} model knows only whether a hole vents: the least lengths just prevent that"
            ]
        rule = f"{LEAST_STEMMING:g} of the burden (GEO Report 232, 3.5)"
        if by_the_rules(design, found.stemming, found.burden) > found.stemming:
            return [f"the least stemming is {rule}; airblast alone needs {found.stemming:.2f} m"]
        return [f"the stemming must also be at least {rule}"] * bool(found.stemming < LEAST_STEMMING * found.burden)

    def at_points(self, blast: int, collars: Points) -> Array:
        """The allowable charge if a blast of this design were fired at each collar."""
        return allowed_at(self._solvers, blast, collars)


@dataclass(frozen=True)
class ChargeMap:
    """log10 of the allowable charge. A cell takes the design and level of the area that holds it, or else, where the
    blasts are points, the design of the nearest. `areas[blast]` is WKB or None, and `levels[blast]` may be NaN.
    """

    model: ChargeLimit
    areas: list[bytes | None]
    levels: list[float | Floor]
    margin: float
    tile_size: int = 48

    def tile(self, xs: Array, ys: Array) -> Array:
        x, y = (axis.ravel() for axis in np.meshgrid(xs, ys))
        positions, terrain = self.model.air.positions, self.model.air.terrain
        nearest = positions.blast[cKDTree(np.c_[positions.points.x, positions.points.y]).query(np.c_[x, y])[1]]
        allowed, bounded = np.full(len(x), np.inf), any(self.areas)
        for blast, area in enumerate(self.areas):
            if area is not None:
                cells = np.flatnonzero(contains(wkb.loads(area).buffer(self.margin), x, y))
            else:
                cells = np.flatnonzero((nearest == blast) & (not bounded))
            if len(cells):
                own = self.levels[blast] if area is not None else math.nan
                ground = ground_in(own, terrain, x[cells], y[cells])
                found = self.model.at_points(blast, Points.of(x[cells], y[cells], ground))
                allowed[cells] = np.minimum(allowed[cells], found)
        return np.log10(np.where(np.isinf(allowed), np.nan, np.maximum(allowed, NOTHING))).reshape(len(ys), len(xs))
