"""The largest charge per delay that keeps every receiver within its limits."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array, by_column
from ..assessment.limits import BlastVerdict, Limits, Verdicts
from ..constants import MIN_DISTANCE, TOLERANCE
from ..geometry.points import Points
from ..geometry.receivers import Receivers
from ..laws.airblast import LEAST_STEMMING, Design
from ..laws.conditions import Conditions
from ..tasks import Runner
from .advice import buildable_decks, deck_notes
from .air_terms import beyond_confinement
from .airblast import Airblast
from .charge_cells import allowed_at
from .charge_map import NOTHING, ChargeMap
from .outcome import outside_range
from .path_verdicts import OwnLevels, verdicts_on
from .solver import (
    AIRBLAST,
    NOISE,
    VIBRATION,
    AirSolver,
    Bound,
    GroundSolver,
    reinforcement,
    tightest,
    with_burden_rule,
)
from .vibration import Vibration

__all__ = ["NOTHING", "Allowance", "Bound", "ChargeLimit", "ChargeMap"]

UNJUDGED = BlastVerdict(None)


@dataclass(frozen=True)
class Allowance:
    """What one blast may be: each effect's bound, and its planned charge's verdict and least lengths (or NaN)."""

    vibration: Bound
    airblast: Bound
    stemming: float
    burden: float
    noise: Bound = Bound()
    verdict: BlastVerdict = UNJUDGED

    @property
    def bounds(self) -> dict[str, Bound]:
        return {VIBRATION: self.vibration, NOISE: self.noise, AIRBLAST: self.airblast}

    @property
    def governing(self) -> tuple[str, Bound]:
        """The effect that allows the least charge, and its bound."""
        return min(self.bounds.items(), key=lambda pair: pair[1].charge)


def _beyond_charges(conditions: Conditions, allowed: float) -> list[str]:
    """A note if the allowable charge is far outside the charges that its law was fitted to."""
    return [f"for the allowable charge, the law was fitted {reason}" for reason in conditions.of_charge(allowed)]


@dataclass(frozen=True)
class ChargeLimit:
    """Every effect of the same blasts. `ears` and `footings` are the same receivers, above and below the ground.

    `ears` is a released keyword: elsewhere they are `air_receivers`.

    `also` holds the same blasts again for the limits that are to be met at another confidence. `gains` and `levels`
    are as the solvers have them, and `doubts` keep any planned charge from passing.
    """

    air: Airblast
    vibration: Vibration
    ears: Receivers
    footings: Receivers
    limits: Limits
    own: Array
    planned: Array
    also: Sequence[ChargeLimit] = ()
    gains: Array | None = None
    levels: OwnLevels | None = None
    doubts: Sequence[str] = ()

    @property
    def _solvers(self) -> list[tuple[GroundSolver, AirSolver]]:
        """A pair of solvers for each confidence at which limits are to be met."""
        return [
            (
                GroundSolver(each.vibration, each.footings, each.limits, self.gains, self.levels),
                AirSolver(each.air, each.ears, each.own, each.limits, self.levels),
            )
            for each in (self, *self.also)
        ]

    def allowance(self, blast: int) -> Allowance:
        """One blast's bounds, least lengths and verdict, each the strictest over every confidence."""
        grounds, airs = zip(*self._solvers)
        by_ground = [solver.bounds(blast) for solver in grounds]
        vibration, noise = (tightest(bounds[effect] for bounds in by_ground) for effect in (VIBRATION, NOISE))
        airblast = self.air_bound(blast)
        stemming = burden = math.nan
        if self.air.designs[blast].diameter and not math.isnan(self.planned[blast]) and airblast.receiver >= 0:
            stemming, burden = np.max([solver.confinement(blast) for solver in airs], axis=0)
        verdict = self._verdict(blast, [vibration, noise, airblast])
        return Allowance(vibration, airblast, stemming, burden, noise, verdict)

    @cached_property
    def _gapped(self) -> Array:
        return self.limits.gapped

    @cached_property
    def _coverage(self) -> tuple[Array, Array]:
        """Which receivers have no limit at all, and which others may go unjudged from some distance."""
        covered = np.any([each.limits.covered for each in (self, *self.also)], axis=0)
        unlimited = ~covered.any(axis=1) & ~self._gapped
        return unlimited, (self._gapped | ~covered.all(axis=1)) & ~unlimited

    def _verdict(self, blast: int, bounds: Sequence[Bound]) -> BlastVerdict:
        """The predictions' own verdict on the planned charge.

        If any receiver is over, one that sets a bound is. So only those are predicted, with any that may go unjudged.
        """
        unlimited = self._coverage[0]
        asked = self._coverage[1].copy()
        asked[[bound.receiver for bound in bounds if bound.receiver >= 0]] = True
        if self.levels is not None and self.levels.one_ended(blast).any():
            asked = ~unlimited
        rows = np.flatnonzero(asked)
        effects = self._effect_verdicts(blast, rows) if len(rows) else []
        verdict = BlastVerdict.of(effects, rows.tolist(), np.flatnonzero(unlimited).tolist())
        return verdict._replace(exceed=None) if math.isnan(self.planned[blast]) else verdict

    def _effect_verdicts(self, blast: int, rows: Array) -> list[Verdicts]:
        """One blast's verdicts on some receivers, for each effect that has a limit or may have gone unjudged."""
        effects = []
        for ground, air in self._solvers:
            for solver, limited in ((ground, ground.limit.applies), (air, bool(air.families))):
                if limited or self._gapped[rows].any():
                    part = solver.part(blast, rows)
                    outcome = part.outcome(Runner(1))
                    effects.append(verdicts_on(outcome, part.limits, self.doubts, part.levels, alone=True))
        return effects

    def air_bound(self, blast: int) -> Bound:
        """The charge that airblast alone allows a blast."""
        return tightest(air.charge(blast) for _, air in self._solvers)

    def with_air(self, change: Callable[[Airblast], Airblast], air_receivers: Receivers | None = None) -> ChargeLimit:
        """The same limits, with each airblast prediction changed, and perhaps with other receivers for it."""
        also = [each.with_air(change, air_receivers) for each in self.also]
        return replace(self, air=change(self.air), ears=air_receivers or self.ears, also=also)

    def only(self, receiver: int) -> ChargeLimit:
        """The same blasts, bounded by one receiver alone."""
        return replace(self, limits=self.limits.only(receiver), also=[each.only(receiver) for each in self.also])

    def reinforcement(self, blast: int) -> float:
        """The most that a blast's hole pattern multiplies its charge by, in any direction."""
        return max(reinforcement(self.air, blast), 1.0)

    def allowances(self, runner: Runner | None = None) -> list[Allowance]:
        """Every blast's allowance, in order."""
        return list((runner or Runner()).map(ChargeLimit.allowance, self, range(len(self.air.designs))))

    def columns(self, allowances: list[Allowance], names: list[str]) -> dict[str, list[Any]]:
        """Each blast's allowance as result fields. `names` are the receivers'."""
        return by_column([self._row(blast, allowance, names) for blast, allowance in enumerate(allowances)])

    def _row(self, blast: int, allowance: Allowance, names: Sequence[str]) -> dict[str, object]:
        effect, bound = allowance.governing
        planned = self.planned[blast]
        bounded = bound.receiver >= 0
        return {
            "max_charge": bound.charge,
            "decks": buildable_decks(planned, bound.charge),
            "governs": effect if bounded else None,
            "receiver": names[bound.receiver] if bounded else None,
            "min_stem": with_burden_rule(self.air.designs[blast], allowance.stemming, allowance.burden),
            "min_burden": allowance.burden,
            "chg_ppv": allowance.vibration.charge,
            "chg_air": allowance.airblast.charge,
            "chg_gbn": allowance.noise.charge,
            "chg_dist": bound.distance,
            "chg_limit": bound.limit,
            "chg_exceed": allowance.verdict.exceed,
            "chg_note": "; ".join([*self._notes(blast, allowance), *self._confinement_notes(blast, allowance)]) or None,
        }

    def _notes(self, blast: int, allowance: Allowance) -> list[str]:
        """What a reader should know about a blast's allowable charge."""
        effect, bound = allowance.governing
        design = self.air.designs[blast]
        positions = self.air.positions
        if bound.receiver < 0:
            return ["no limit applies at the distance of any receiver"]
        notes = (
            [*self.air.law.cautions(design), *beyond_confinement(design)] if allowance.airblast.receiver >= 0 else []
        )
        if bound.law is not None:
            notes += self.vibration.factor_note(bound.receiver, bound.law)
        if self.air.weather is not None and allowance.airblast.receiver >= 0:
            doubts = self.air.weather.notes(*np.array(allowance.airblast.way)[:, None])
            notes += [text for where, text in doubts if where[0]]
        if not bound.charge:
            return [*notes, "the exposed explosive alone is over the limit, so no charge is allowed: cover it"]
        if bound.law is not None:
            notes += outside_range(bound.distance / bound.charge**0.5, bound.law.fitted, "scaled distance", "m/√kg")
            notes += _beyond_charges(bound.law.conditions, bound.charge)
        for law in design.laws:
            if effect == AIRBLAST and law.model in design.models:
                notes += outside_range(bound.distance / bound.charge ** (1 / 3), law.fitted, "scaled distance", "m/∛kg")
                notes += _beyond_charges(law.conditions, bound.charge)
        notes += deck_notes(self.planned[blast], bound.charge)
        if bound.levelled:
            notes.append("only one end of its path has a level, so the charge is for both ends at one ground level")
        if bound.distance <= MIN_DISTANCE:
            notes.append("a receiver is within 1 m: 1 m used")
        if np.isnan(positions.points.ground[positions.of_blast(blast)]).any():
            notes.append("off the DEM or on nodata: taken at the receivers' ground level")
        if self.reinforcement(blast) > 1 + TOLERANCE:
            notes.append(
                f"the hole pattern multiplies the charge by up to {self.reinforcement(blast):.3g} for airblast"
            )
        return list(dict.fromkeys(notes))

    def _confinement_notes(self, blast: int, allowance: Allowance) -> list[str]:
        """Why a blast has no least stemming and burden, or else what to know of them."""
        design = self.air.designs[blast]
        lacking = {
            "planned charge": math.isnan(self.planned[blast]),
            "diameter": design.diameter is None,
            "airblast limit": allowance.airblast.receiver < 0,
        }
        for what, missing in lacking.items():
            if missing:
                return [f"no {what}, so no least stemming or burden"]
        if math.isnan(allowance.stemming):
            return ["no stemming or burden would do for the planned charge"]
        if not allowance.stemming:
            return ["even unconfined, the planned charge meets the airblast limits"]
        unstemmed = ["the least stemming is of aggregate"] if design.stemmed != design else []
        return unstemmed + self._least_notes(design, allowance)

    def _least_notes(self, design: Design, allowance: Allowance) -> list[str]:
        """What to know of least lengths that only prevent venting, or that the rule on the burden bears on."""
        if not design.heeds_lengths:
            return [
                f"the {design.models[0]} model knows only whether a hole vents: the least lengths just prevent that"
            ]
        rule = f"{LEAST_STEMMING:g} of the burden (GEO Report 232, 3.5)"
        if with_burden_rule(design, allowance.stemming, allowance.burden) > allowance.stemming:
            return [f"the least stemming is {rule}; airblast alone needs {allowance.stemming:.2f} m"]
        if allowance.stemming < LEAST_STEMMING * allowance.burden:
            return [f"the stemming must also be at least {rule}"]
        return []

    def at_points(self, blast: int, collars: Points) -> Array:
        """The allowable charge if a blast of this design were fired at each collar."""
        return allowed_at(self._solvers, blast, collars)
