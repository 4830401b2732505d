"""The allowable charge at many cells, which tries as few pairs of a cell and a target as it can.

Each cluster of cells is first settled against its likeliest target. Any other is then dropped for a cluster, or for a
part of one, where the least charge that it could allow is no less than every cell there already has. Guesses set only
the order, so the result is that of trying every pair.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Array, Numbers, batches, chunks, expand, run_starts, take
from ..constants import TOLERANCE
from ..geometry.points import Path, Points
from ..geometry.sections import GRAZING, Sections, crest_terms
from ..geometry.terrain import Terrain
from ..tasks import checkpoint
from .airblast import Airblast
from .charge_clusters import Clusters, Reach, Targets, z_order
from .path_search import AirLimit
from .solver import AirSolver, GroundSolver, minus_charge, reinforcement, scoring

LEVELS = (3, 2, 1)  # clusters are 2ⁿ cells wide
LEADERS = 3  # targets that a cluster is first settled against
SHORTLIST = 32  # targets among which those are chosen
PAIRS_HELD = 1 << 17
AT_ONCE = 1 << 15  # paths in one call: more spill out of the cache
SURELY = 1 - TOLERANCE  # keeps a bound below the value that it bounds, whatever the rounding


@dataclass(frozen=True)
class ClusterPairs:
    """Clusters and targets, by cluster. All the paths of a pair have at least `shielding`, and allow at least `charge`.

    `crest` is the share of the way at which the ground is likely to shield most, or NaN. It is one that every section
    tries, so that a bound drawn from it never passes the section's own result.
    """

    cluster: Array
    target: Array
    shielding: Array
    charge: Array
    crest: Array


def _lowest(group: Array, values: Array, count: int) -> Array:
    """The positions, ascending, of up to `count` of the lowest values in each run of `group`."""
    starts = run_starts(group)
    runs = zip(starts, np.split(values, starts[1:]))
    return np.sort(np.concatenate([a + np.argpartition(run, min(count, len(run)) - 1)[:count] for a, run in runs]))


def _glanced(sections: Sections, terrain: Terrain, index: Array) -> Array:
    """The share of the way at which a glance finds each crest, or NaN."""
    sections.glance(terrain, index)
    plan = sections.path.plan[index]
    return sections.crests.distance[index] / np.where(plan > 0, plan, np.nan)


def _places(points: Points) -> Array:
    """Rows of x, y and level."""
    return np.array([points.x, points.y, points.z])


class Search(ABC):
    """Lowers `allowed`, the charge at each of `cells`, to what one effect allows."""

    def __init__(self, targets: Targets, cells: Points, allowed: Array) -> None:
        code = z_order(cells)
        self.order = np.argsort(code, kind="stable")
        self.targets = targets
        self.cells = take(cells, self.order)
        self.allowed = allowed[self.order]
        self.levels = [Clusters.of(self.cells, code[self.order] >> 2 * level) for level in LEVELS]
        self.middles = self.levels[0].middles(self.cells)
        self.neighbourhood = code[self.order][self.middles] >> 2 * (LEVELS[0] + 1)

    @abstractmethod
    def least(self, reach: Reach, receiver: Array, shielding: Numbers) -> Array:
        """A charge that every path within each reach allows. It is NaN or infinite where no limit applies."""

    @abstractmethod
    def settle(self, cell: Array, target: Array, crest: Array) -> None:
        """Lower the charges of cells to exactly what their targets allow."""

    def guess(self, pairs: ClusterPairs) -> tuple[Array, ClusterPairs]:
        """About what each target allows in the middle of its cluster, and the pairs with their likely crests."""
        return pairs.charge, pairs

    def shielded(self, pairs: ClusterPairs) -> ClusterPairs:
        """Pairs of the largest clusters, with whatever shielding is quick to prove."""
        return pairs

    def lowered(self) -> Array:
        """The charges, in the order in which the cells were given."""
        everyone = np.arange(len(self.targets))
        count = len(self.middles)
        for part in chunks(count, max(PAIRS_HELD // len(everyone), 1)):
            cluster, target = (v.ravel() for v in np.meshgrid(np.arange(count)[part], everyone, indexing="ij"))
            nothing = np.zeros(len(target))
            self._search(ClusterPairs(cluster, target, shielding=nothing, charge=nothing, crest=nothing + np.nan))
        return self.allowed[np.argsort(self.order)]

    def _search(self, pairs: ClusterPairs) -> None:
        """Settle each largest cluster against its leaders, then split it and drop pairs, and settle what is left."""
        largest = self.levels[0]
        pairs = self._contenders(largest, self.bounded(largest, pairs))
        if not len(pairs.target):
            return
        guesses, pairs = self.guess(pairs)
        leaders = _lowest(pairs.cluster, guesses, LEADERS)
        self._settle_all(largest, take(pairs, leaders))
        pairs = self._contenders(largest, take(pairs, np.delete(np.arange(len(guesses)), leaders)))
        pairs = self._contenders(largest, self.shielded(pairs))
        for clusters, finer in zip(self.levels, self.levels[1:]):
            pair, cluster = clusters.parts(pairs.cluster, finer)
            pairs = self._contenders(finer, replace(take(pairs, pair), cluster=cluster))
            pairs = self._contenders(finer, self.bounded(finer, pairs))
        self._settle_all(self.levels[-1], pairs)

    def reach(self, clusters: Clusters, pairs: ClusterPairs) -> Reach:
        """The bounds on the paths of each pair."""
        return Reach.between(clusters.boxes, pairs.cluster, self.targets.boxes, pairs.target)

    def bounded(self, clusters: Clusters, pairs: ClusterPairs) -> ClusterPairs:
        """The pairs with the least charge that their reach and shielding allow."""
        charge = np.empty(len(pairs.target))
        for part in chunks(len(charge), AT_ONCE // 4):
            checkpoint()
            some = take(pairs, part)
            charge[part] = self.least(self.reach(clusters, some), self.targets.owner[some.target], some.shielding)
        return replace(pairs, charge=charge * SURELY)

    def _contenders(self, clusters: Clusters, pairs: ClusterPairs) -> ClusterPairs:
        """The pairs whose target could lower the charge of some cell in the cluster."""
        most = np.maximum.reduceat(self.allowed, clusters.first)
        return take(pairs, np.flatnonzero(pairs.charge < most[pairs.cluster]))

    def _settle_all(self, clusters: Clusters, pairs: ClusterPairs) -> None:
        """Settle every cell of each pair's cluster against that pair's target."""
        for rows in self.batched(clusters, pairs):
            checkpoint()
            some = take(pairs, rows)
            pair, cell = expand(clusters.first[some.cluster], clusters.count[some.cluster])
            self.settle(cell, some.target[pair], some.crest[pair])

    def batched(self, clusters: Clusters, pairs: ClusterPairs) -> Iterator[Array | slice]:
        """The pairs to settle together."""
        return batches(clusters.count[pairs.cluster], AT_ONCE)

    def ends(self, cell: Array, target: Array) -> tuple[Points, Points]:
        """Each cell's point, and where its target is as seen from there."""
        sources = take(self.cells, cell)
        return sources, self.targets.seen_from(target, sources)


class GroundSearch(Search):
    """For a blast of one design, at its depth under each collar."""

    def __init__(self, solver: GroundSolver, blast: int, collars: Points, allowed: Array) -> None:
        model = solver.model
        positions = solver.model.positions
        index = np.arange(len(solver.footings))
        charges = replace(collars, offset=np.full(len(collars), positions.points.offset[positions.of_blast(blast)[0]]))
        anywhere = solver.limits.varies or len(model.laws[blast]) > 1
        super().__init__(Targets.on(solver.footings, anywhere), charges, allowed)
        limits = np.array([solver.limit(index, d) for d in solver.limits.band_distances(len(index))])
        ppv = np.nan_to_num(limits, nan=1.0)
        scaled = np.empty(limits.shape)
        for there, rows in ((model, index), *model.monitored(index)):
            scaled[:, rows] = np.max(
                [law.scaled_distance(ppv[:, rows], model.confidence) for law in there.laws[blast]], 0
            )
        self.solver = solver
        self.blast = blast
        self.at_one_metre = np.where(np.isnan(limits), np.nan, scaled**-2)

    def least(self, reach: Reach, receiver: Array, shielding: Numbers) -> Array:
        return reach.near**2 * reach.least(self.solver.limits.breaks, self.at_one_metre, receiver)

    def settle(self, cell: Array, target: Array, crest: Array) -> None:
        charges = self.solver.allowed(self.blast, self.targets.owner[target], Path.between(*self.ends(cell, target)))
        lower = charges < self.allowed[cell]
        np.minimum.at(self.allowed, cell[lower], charges[lower])


class AirSearch(Search):
    """For a blast of one design, whose nearest hole is at each collar, under one family of limits."""

    def __init__(
        self, solver: AirSolver, family: tuple[Airblast, AirLimit], blast: int, collars: Points, allowed: Array
    ) -> None:
        super().__init__(Targets.on(solver.air_receivers, True), collars, allowed)
        self.model, self.limit = family
        self.blast = blast
        self.own = solver.own
        index = np.arange(len(solver.air_receivers))
        self.by_band = np.array([self.limit(index, d) for d in solver.limits.band_distances(len(index))])
        self.scoring = partial(scoring, partial(minus_charge, blast), self.model)

    def least(self, reach: Reach, receiver: Array, shielding: Numbers) -> Array:
        model = self.model
        law = self.model.law
        nowhere = np.zeros(1)
        weather = law.inversion + law.downwind_db
        if model.weather is not None:
            weather = weather + model.weather.table.most_within(reach.far_in_plan)
        dbl = reach.least(self.limit.breaks, self.by_band, receiver) - weather + shielding
        still = replace(law, inversion=0.0, wind_from=None)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            least = still.allowable_charge(model.designs[self.blast], reach.near, nowhere, nowhere, dbl)
        return least / reinforcement(model, self.blast)

    def guess(self, pairs: ClusterPairs) -> tuple[Array, ClusterPairs]:
        """Neighbouring clusters share a glance at each receiver. Each takes its own at the few that promise least."""
        sources = take(self.cells, self.middles[pairs.cluster])
        ends = take(self.targets.points, pairs.target)
        owner = self.targets.owner[pairs.target]
        curve = self.model.curve
        terrain = self.model.terrain
        path = Path.between(sources, ends)
        each = np.arange(len(ends))
        score = self.scoring(path, self.limit(owner, path.slant))
        if curve is None or not isinstance(terrain, Terrain):
            return -score(each, 0.0), pairs
        sections = Sections(curve, sources, ends)
        key = self.neighbourhood[pairs.cluster] * len(self.targets) + owner
        _, shared, alike = np.unique(key, return_index=True, return_inverse=True)
        crest = _glanced(sections, terrain, shared)[alike]
        few = _lowest(pairs.cluster, -score(each, self._at_crest(sources, ends, path, crest)), SHORTLIST)
        crest[few] = _glanced(sections, terrain, few)
        guesses = np.full(len(each), np.inf)
        guesses[few] = -score(few, sections.crests.shielding[few])
        return guesses, replace(pairs, crest=crest)

    def _at_crest(self, sources: Points, ends: Points, path: Path, crest: Array) -> Array:
        """The shielding of each path by the ground at one share of the way, which is no more than its section's."""
        hidden = np.flatnonzero(~np.isnan(crest) & (path.plan > 0))
        shielding = np.zeros(len(crest))
        if len(hidden):
            share, plan = crest[hidden], path.plan[hidden]
            clear = self._clearance(_places(sources)[:, hidden], _places(ends)[:, hidden], share)
            shielding[hidden] = self._shielding(clear, share * plan, path.rise[hidden] / plan)
        return shielding

    def shielded(self, pairs: ClusterPairs) -> ClusterPairs:
        """One point of every path, at the likely crest, bounds the shielding of the whole cluster."""
        clusters = self.levels[0]
        shielding = pairs.shielding.copy()
        hidden = np.flatnonzero(~np.isnan(pairs.crest) & self.targets.fixed[pairs.target])
        some = take(pairs, hidden)
        clear = np.empty(len(hidden))
        cells = _places(self.cells)[:, clusters.members]
        ends = _places(self.targets.points)[:, some.target]
        for part in chunks(len(hidden), AT_ONCE // 2 // clusters.count.max() + 1):
            checkpoint()
            clear[part] = self._clearance(
                cells[:, some.cluster[part]], ends[:, part, None], some.crest[part, None]
            ).min(1)
        reach = self.reach(clusters, some)
        shielding[hidden] = self._shielding(clear, some.crest * reach.far_in_plan, reach.gradient)
        return self.bounded(clusters, replace(pairs, shielding=shielding)) if len(hidden) else pairs

    def _clearance(self, sources: Array, ends: Array, share: Array) -> Array:
        """How far the ground is above each sight line, at a share of the way. It is NaN where either is unknown."""
        x, y, z = ((1 - share) * a + share * b for a, b in zip(sources, ends))
        return self.model.terrain.sample(x, y) - z

    def _shielding(self, clear: Array, distance: Array, gradient: Array) -> Array:
        """The least shielding by ground at least `clear` above a sight line, no farther out and no steeper."""
        clear, shielding = clear - GRAZING, np.zeros(len(clear))
        rows = np.flatnonzero((clear > GRAZING) & np.isfinite(gradient))
        if self.model.curve is not None:
            distance, gradient = distance[rows], gradient[rows]
            shielding[rows] = self.model.curve(*crest_terms(distance, clear[rows] + distance * gradient, gradient))
        return shielding

    def batched(self, clusters: Clusters, pairs: ClusterPairs) -> Iterator[Array | slice]:
        """Among barriers, one target at a time, as they are quickest to cross from a common end."""
        if self.model.barriers is None or not self.model.shields or not len(pairs.target):
            return super().batched(clusters, pairs)
        order = np.argsort(pairs.target, kind="stable")
        groups = np.split(order, run_starts(pairs.target[order])[1:])
        return iter(sorted(groups, key=lambda rows: pairs.charge[rows].min()))

    def settle(self, cell: Array, target: Array, crest: Array) -> None:
        sources, ends = self.ends(cell, target)
        owner = self.targets.owner[target]
        path = Path.between(sources, ends)
        score = self.scoring(path, self.limit(owner, path.slant))
        live = np.flatnonzero(
            score(np.arange(len(cell)), self._at_crest(sources, ends, path, crest)) > -self.allowed[cell]
        )
        live = live[np.argsort(cell[live], kind="stable")]
        if len(live):
            sources, ends, owner, cell = take(sources, live), take(ends, live), owner[live], cell[live]
            won, scores, _ = self.model.strongest(
                sources, ends, owner, cell, self.own, lambda index, db: score(live[index], db), -self.allowed
            )
            self.allowed[cell[won]] = -scores


def allowed_at(solvers: list[tuple[GroundSolver, AirSolver]], blast: int, collars: Points) -> Array:
    """The allowable charge of a blast of one design at each collar. Vibration, which is quicker, goes first."""
    allowed = np.full(len(collars), np.inf)
    if not len(collars):
        return allowed
    for ground_solver, _ in solvers:
        for ground in ground_solver.placed(blast):
            if ground.limit.applies:
                allowed = GroundSearch(ground, blast, collars, allowed).lowered()
    for _, air_solver in solvers:
        for air in air_solver.placed(blast):
            for family in air.families:
                allowed = AirSearch(air, family, blast, collars, allowed).lowered()
    return allowed
