"""The largest charge per delay that keeps every receiver within its limits."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree
from shapely import wkb

from ..arrays import Array, by_column, take
from ..assessment.limits import Limits
from ..constants import AIR_METRICS
from ..geometry.points import Path, Points
from ..geometry.receivers import Receivers
from ..geometry.sections import Sections
from ..geometry.shapes import contains
from ..geometry.terrain import Terrain
from ..tasks import Runner, checkpoint
from .airblast import Airblast
from .outcome import outside_range
from .vibration import Vibration


@dataclass(frozen=True)
class Bound:
    """The charge that one effect allows, the receiver that sets it, and the slant distance and limit there."""

    charge: float = math.inf
    receiver: int = -1
    distance: float = math.nan
    limit: float = math.nan


@dataclass(frozen=True)
class Allowance:
    """What one blast may be: its bounds, and the least stemming and burden for its planned charge (or NaN)."""

    vibration: Bound
    airblast: Bound
    stemming: float
    burden: float


@dataclass(frozen=True)
class ChargeLimit:
    """Both effects of the same blasts. `ears` and `footings` are the same receivers, above and below the ground."""

    air: Airblast
    vibration: Vibration
    ears: Receivers
    footings: Receivers
    limits: Limits
    own: Array
    planned: Array

    def _dbl(self, receiver: Any, distance: Array) -> Array:
        """The strictest airblast limit, as dBL; infinite where there is none."""
        each = [self.limits.at(metric, receiver, distance) - self.air.spectrum.offset(metric) for metric in AIR_METRICS]
        return np.nan_to_num(np.fmin.reduce(each), nan=np.inf)

    def _by_ppv(self, blast: int, receiver: Any, path: Path) -> Array:
        limit = self.limits.at("PPV", receiver, path.slant)
        return np.where(
            np.isnan(limit), np.inf, self.vibration.allowable_charge(blast, path, np.nan_to_num(limit, nan=1.0))
        )

    def _vibration(self, blast: int) -> Bound:
        bound = Bound()
        for position in self.vibration.positions.of_blast(blast):
            checkpoint()
            source = self.vibration.positions.points.one(position)
            owner, targets = self.vibration.targets(blast, source, self.footings, self.limits.varies)
            path = Path.between(source, targets)
            charges = self._by_ppv(blast, owner, path)
            i = int(np.argmin(charges))
            if charges[i] < bound.charge:
                bound = Bound(
                    charges[i], owner[i], path.slant[i], float(self.limits.at("PPV", owner[i], path.slant[i]))
                )
        return bound

    def _worst(self, blast: int, demand: Any) -> Bound:
        """The path that makes the highest `demand(distance, east, north, dBL allowed before shielding)`."""
        bound = Bound(-math.inf)
        for position in self.air.positions.of_blast(blast):
            source = self.air.positions.points.one(position)
            owner, targets = self.ears.candidates(source)
            path = Path.between(source, targets)
            dbl = self._dbl(owner, path.slant)

            def score(index: Array, shielding: Any, path: Path = path, dbl: Array = dbl) -> Array:
                some = take(path, index)
                with np.errstate(divide="ignore", over="ignore"):
                    return demand(some.slant, *some.direction(), dbl[index] + shielding)

            floor = np.array([bound.charge])
            best, scores, _ = self.air.strongest(source, targets, owner, np.zeros_like(owner), self.own, score, floor)
            if len(best):
                bound = Bound(scores[0], owner[best[0]], path.slant[best[0]], dbl[best[0]])
        return bound

    def allowance(self, blast: int) -> Allowance:
        design, law = self.air.designs[blast], self.air.law
        worst = self._worst(blast, lambda *path: -law.allowable_charge(design, *path))
        lengths = [math.nan, math.nan]
        if design.diameter is not None and not math.isnan(self.planned[blast]) and worst.receiver >= 0:
            gain = self.reinforcement(blast)
            fired = replace(design, charge=self.planned[blast] * gain)
            lengths = [
                self._worst(blast, lambda *path, i=i: law.least_confinement(fired, *path)[i]).charge for i in (0, 1)
            ]
        return Allowance(
            self._vibration(blast), replace(worst, charge=-worst.charge / self.reinforcement(blast)), *lengths
        )

    def reinforcement(self, blast: int) -> float:
        """The most that a blast's hole pattern multiplies its charge by, in any direction."""
        if blast not in self.air.patterns:
            return 1.0
        return max(float(self.air.patterns[blast].max()) / self.air.designs[blast].charge, 1.0)

    def allowances(self, runner: Runner | None = None) -> list[Allowance]:
        return list((runner or Runner()).map(ChargeLimit.allowance, self, range(len(self.air.designs))))

    def columns(self, allowances: list[Allowance], names: list[str]) -> dict[str, list[Any]]:
        """Each blast's allowance as result fields. `names` are the receivers'."""
        rows = []
        for blast, found in enumerate(allowances):
            effect, bound = min(
                (("vibration", found.vibration), ("airblast", found.airblast)), key=lambda pair: pair[1].charge
            )
            design, planned = self.air.designs[blast], self.planned[blast]
            notes = self.air.law.cautions(design) if found.airblast.receiver >= 0 else []
            if effect == "vibration" and bound.receiver >= 0:
                scaled = bound.distance / math.sqrt(bound.charge)
                notes += dict.fromkeys(
                    note
                    for law in self.vibration.laws[blast]
                    for note in outside_range(scaled, law.fitted, "scaled distance")
                )
            wants = {
                "planned charge": math.isnan(planned),
                "diameter": design.diameter is None,
                "airblast limit": found.airblast.receiver < 0,
            }
            notes += [f"no {what}, so no least stemming or burden" for what, lacking in wants.items() if lacking][:1]
            notes += ["even unconfined, the planned charge meets the airblast limits"] * bool(found.stemming == 0)
            if found.stemming > 0 and design.model in ("cube root", "portal"):
                notes.append(f"the least stemming and burden come from ks and kb, not from the {design.model} model")
            notes += ["a receiver is within 1 m: 1 m used"] * bool(bound.distance <= 1)
            notes += ["off the DEM or on nodata: taken at the receivers' ground level"] * bool(
                np.isnan(self.air.positions.points.ground[self.air.positions.of_blast(blast)]).any()
            )
            notes += [
                f"the hole pattern multiplies the charge by up to {self.reinforcement(blast):.3g} for airblast"
            ] * (self.reinforcement(blast) > 1)
            rows.append(
                {
                    "max_charge": bound.charge,
                    "governs": effect if bound.receiver >= 0 else None,
                    "receiver": names[bound.receiver] if bound.receiver >= 0 else None,
                    "min_stem": found.stemming,
                    "min_burden": found.burden,
                    "chg_ppv": found.vibration.charge,
                    "chg_air": found.airblast.charge,
                    "chg_dist": bound.distance,
                    "chg_limit": bound.limit,
                    "chg_exceed": None if math.isnan(planned) else planned > bound.charge * (1 + 1e-9),
                    "chg_note": "; ".join(notes) or None,
                }
            )
        return by_column(rows)

    def at_points(self, blast: int, collars: Points) -> Array:
        """The allowable charge if a blast of this design were fired at each collar."""
        depth = self.vibration.positions.points.offset[self.vibration.positions.of_blast(blast)[0]]
        charges = replace(collars, offset=np.full(len(collars), depth))
        allowed = np.full(len(collars), np.inf)
        design, air, gain = self.air.designs[blast], self.air, self.reinforcement(blast)
        middle = collars.one(len(collars) // 2)
        owner, points = self.footings.samples()
        if self.limits.has("PPV"):
            for receiver in _worth_trying(self, blast, charges):
                checkpoint()
                ends = self.footings.closest(np.full(len(collars), receiver), charges)
                np.minimum(allowed, self._by_ppv(blast, receiver, Path.between(charges, ends)), out=allowed)
                if self.limits.varies or len(self.vibration.laws[blast]) > 1:
                    for index in np.flatnonzero(owner == receiver):
                        path = Path.between(charges, points.one(index))
                        np.minimum(allowed, self._by_ppv(blast, receiver, path), out=allowed)
        owner, points = self.ears.samples()
        spread = float(np.hypot(collars.x - middle.x, collars.y - middle.y).max())
        away = np.hypot(points.x - middle.x, points.y - middle.y)
        strictest = np.min([self._dbl(owner, d) for d in self.limits.band_distances(len(owner))], axis=0)
        still = replace(air.law, inversion=0.0, wind_from=None)
        weather = air.law.inversion + (air.law.wind_db if air.law.wind_from is not None else 0)
        least = (
            still.allowable_charge(design, np.maximum(away - spread, 1), np.zeros(1), np.zeros(1), strictest - weather)
            / gain
        )
        for index in np.argsort(least, kind="stable"):
            if not least[index] < allowed.max():
                break
            checkpoint()
            target = points.one(index)
            path = Path.between(collars, target)
            dbl, toward = self._dbl(owner[index], path.slant), (path.slant, *path.direction())
            found = air.law.allowable_charge(design, *toward, dbl) / gain
            live = np.flatnonzero(found < allowed)
            if air.curve is not None and air.shields and len(live):
                sections = Sections(air.curve, collars, take(points, np.full(len(collars), index)))
                for stage in ("glance", "cross", "cut"):
                    fan = air.fan(target) if stage == "cross" else None
                    if fan is not None:
                        sections.cross(fan, live, np.full(len(collars), owner[index]), self.own, reverse=True)
                    elif stage != "cross" and isinstance(air.terrain, Terrain):
                        getattr(sections, stage)(air.terrain, live)
                    shielded = dbl[live] + sections.crests.shielding[live]
                    found[live] = (
                        air.law.allowable_charge(design, toward[0][live], toward[1][live], toward[2][live], shielded)
                        / gain
                    )
                    live = live[found[live] < allowed[live]]
                    if not len(live):
                        break
            allowed[live] = found[live]
        return allowed


def _worth_trying(model: ChargeLimit, blast: int, charges: Points) -> Array:
    """The receivers whose nearest possible position could allow less than another's farthest."""
    footings, vibration = model.footings, model.vibration
    middle = charges.one(len(charges) // 2)
    spread = float(Path.between(middle, charges).slant.max())
    index = np.arange(len(footings))
    away = Path.between(middle, footings.closest(index, middle)).slant
    if np.isnan(charges.ground).any():
        return index
    limits = np.array([model.limits.at("PPV", index, d) for d in model.limits.band_distances(len(index))])
    scaled = np.array(
        [law.scaled_distance(np.nan_to_num(limits, nan=1e9), vibration.confidence) for law in vibration.laws[blast]]
    )
    return index[
        np.maximum(away - spread, 0) / scaled.max(axis=(0, 1)) <= np.min((away + spread) / scaled.min(axis=(0, 1)))
    ]


@dataclass(frozen=True)
class ChargeMap:
    """log10 of the allowable charge. A cell takes the design and level of the area that holds it, or else, where the
    blasts are points, the design of the nearest. `areas[blast]` is WKB or None, and `levels[blast]` may be NaN.
    """

    model: ChargeLimit
    areas: list[Any]
    levels: list[float]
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
                ground = terrain.sample(x[cells], y[cells]) if math.isnan(own) else own
                found = self.model.at_points(blast, Points.of(x[cells], y[cells], ground))
                allowed[cells] = np.minimum(allowed[cells], found)
        return np.log10(np.where(np.isinf(allowed), np.nan, allowed)).reshape(len(ys), len(xs))
