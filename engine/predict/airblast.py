"""Air overpressure at receivers and over grids, with shielding."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Array, argmax_by, batches, chunks, put, take
from ..constants import MIN_DISTANCE, RECEIVER_HEIGHT
from ..geometry.barriers import Barriers, Fan
from ..geometry.points import Path, Points
from ..geometry.receivers import Receivers
from ..geometry.sections import Crests, Curve, Sections
from ..geometry.sweep import Sweep
from ..geometry.terrain import Flat, Ground, Terrain
from ..laws.airblast import AirLaw, Design
from ..laws.shielding import default_curve
from ..laws.weighting import Spectrum
from ..tasks import Runner, checkpoint
from .outcome import Outcome, Paths, Positions, outside_range

Score = Callable[[Array, Any], Array]
NO_KEYS = np.zeros(0, np.int64)
PATTERN_AZIMUTHS = np.arange(720) * 0.5
BLOCK = 32
PILOT = 48


@dataclass(frozen=True)
class Airblast:
    """Blasts over terrain. `patterns[blast]` is a hole pattern's effective charge toward `PATTERN_AZIMUTHS`."""

    positions: Positions
    designs: Sequence[Design]
    terrain: Ground = field(default_factory=Flat)
    law: AirLaw = field(default_factory=AirLaw)
    barriers: Barriers | None = None
    curve: Curve | None = default_curve
    height: float = RECEIVER_HEIGHT
    metric: str = "dBL"
    spectrum: Spectrum = field(default_factory=Spectrum)
    patterns: dict[int, Array] = field(default_factory=dict)

    @property
    def shields(self) -> bool:
        return self.curve is not None and (self.barriers is not None or isinstance(self.terrain, Terrain))

    def charge(self, blast: int, path: Path) -> Any:
        """The charge per delay along each path: the design's, or what the holes' fronts add up to that way."""
        if blast not in self.patterns:
            return self.designs[blast].charge
        table = self.patterns[blast]
        place = path.azimuth() * (len(table) / 360)
        below, above = (table.take(side(place).astype(int), mode="wrap") for side in (np.floor, np.ceil))
        return np.maximum(below, above).astype(path.slant.dtype)

    def unshielded(self, blast: int, path: Path) -> Array:
        """dBL along paths from a blast, before shielding."""
        return self.law.level(self.designs[blast], path.slant, *path.direction(), self.charge(blast, path))

    def ceiling(self, blast: int, distance: Array) -> Array:
        """A dBL that no point at or beyond each distance can exceed. `distance` ascends."""
        design = self.designs[blast]
        charge = float(self.patterns[blast].max()) if blast in self.patterns else design.charge
        level = self.law.level(design, distance, np.zeros(1), np.zeros(1), charge)
        level = level + (self.law.wind_db if self.law.wind_from is not None else 0)
        return np.maximum.accumulate(level[::-1])[::-1]

    def upper(self, distance: Array) -> Array:
        """The most that any blast gives at each distance, in the contoured metric."""
        return np.max([self.ceiling(b, distance) for b in range(len(self.designs))], axis=0) + self.shift

    @property
    def shift(self) -> float:
        return self.spectrum.offset(self.metric)

    def fan(self, point: Points) -> Fan | None:
        return self.barriers.seen_from(point.x, point.y) if self.barriers is not None else None

    def tile(self, xs: Array, ys: Array) -> Array:
        """The envelope of all blasts. A blast is worked out only in the blocks where it could be the loudest."""
        ground = self.terrain.sample_grid(xs, ys)
        best = np.full(ground.shape, -np.inf, np.float32)
        across, down = np.arange(0, len(xs), BLOCK), np.arange(0, len(ys), BLOCK)
        spans = [(np.minimum.reduceat(v, at), np.maximum.reduceat(v, at)) for v, at in ((xs, across), (ys, down))]
        quietest = np.full((len(down), len(across)), -np.inf)
        distances = np.geomspace(MIN_DISTANCE, 1e6, 700)
        for position in self.positions.shuffled():
            checkpoint()
            source, blast = self.positions.points.one(position), int(self.positions.blast[position])
            gx, gy = (np.maximum(np.maximum(lo - at, at - hi), 0) for (lo, hi), at in zip(spans, (source.x, source.y)))
            step = np.maximum(np.searchsorted(distances, np.hypot(gx[None, :], gy[:, None]), "right") - 1, 0)
            rows, columns = np.nonzero(self.ceiling(blast, distances)[step] + 0.01 > quietest)
            if len(rows):
                a, b, c, d = rows.min(), rows.max() + 1, columns.min(), columns.max() + 1
                y, x = slice(a * BLOCK, b * BLOCK), slice(c * BLOCK, d * BLOCK)
                self._raise(source, blast, xs[x], ys[y], ground[y, x], best[y, x])
                lowest = np.minimum.reduceat(best[y, x], across[: d - c], axis=1)
                quietest[a:b, c:d] = np.minimum.reduceat(lowest, down[: b - a], axis=0)
        return best + self.shift

    def _raise(self, source: Points, blast: int, xs: Array, ys: Array, ground: Array, best: Array) -> None:
        sweep = None
        for part in chunks(len(ys), max(64_000 // len(xs), 1)):
            path = Path.between(source, Points(xs[None, :], ys[part, None], ground[part], self.height))
            level = self.unshielded(blast, path)
            if self.curve is not None and self.shields and not math.isnan(source.ground) and (level > best[part]).any():
                if sweep is None:
                    box = xs.min(), ys[part.start :].min(), xs.max(), ys[part.start :].max()
                    sweep = Sweep(self.curve, self.terrain, self.fan(source), source, self.height, box)
                level = level - sweep.at(path.dx, path.dy, path.plan)
            np.maximum(best[part], level, out=best[part])

    def strongest(
        self, source: Points, targets: Points, receiver: Array, group: Array, own: Array, score: Score, floor: Array
    ) -> tuple[Array, Array, Crests]:
        """In each group of targets, the one with the highest score, if that beats `floor[group]`.

        `score(index, shielding)` never rises with shielding, so any part of a section bounds it from above, and
        most targets are ruled out before their exact section is cut. Returns their index, score and crests.
        """
        live = np.arange(len(targets))
        scores = score(live, 0.0)
        live = live[scores > floor[group]]
        if self.curve is None or not self.shields or not len(live):
            best = live[argmax_by(group[live], scores[live])]
            return best, scores[best], Crests.none(len(best))
        sections, fan, terrain = Sections(self.curve, source, targets), self.fan(source), self.terrain
        stages: list[Callable[[Array], None]] = []
        if isinstance(terrain, Terrain):
            stages += [lambda index: sections.glance(terrain, index), lambda index: sections.cut(terrain, index)]
        if fan is not None:
            stages.insert(min(len(stages), 1), lambda index: sections.cross(fan, index, receiver, own))
        bar, finished = floor.copy(), []

        def advance(index: Array, steps: Sequence[Callable[[Array], None]]) -> Array:
            for stage in steps:
                index = index[scores[index] > bar[group[index]]]
                if len(index):
                    stage(index)
                    scores[index] = score(index, sections.crests.shielding[index])
            return index[scores[index] > bar[group[index]]]

        live = advance(live, stages[:-1] if fan is None else stages[: len(stages) - 2])
        rest = stages[-1:] if fan is None else stages[max(len(stages) - 2, 0) :]
        for leaders_only in (True, True, False):
            tried = live[argmax_by(group[live], scores[live])] if leaders_only else live
            done = advance(tried, rest)
            finished.append(done)
            np.maximum.at(bar, group[done], scores[done])
            live = np.setdiff1d(live, tried, assume_unique=True)
            live = live[scores[live] > bar[group[live]]]
        done = np.sort(np.concatenate(finished))
        best = done[argmax_by(group[done], scores[done])]
        return best, scores[best], take(sections.crests, best)

    def _likeliest_first(self, receivers: Receivers, positions: Array) -> Array:
        """Positions in the order of how near they come to governing a few receivers, so that fewer sections are cut."""
        if (
            len(positions) < 8
            or len(receivers) < 8 * PILOT
            or self.curve is None
            or not isinstance(self.terrain, Terrain)
        ):
            return positions
        targets, levels = take(receivers.edges, receivers.first[:: len(receivers) // PILOT]).at(0.0), []
        for position in positions:
            sections = Sections(self.curve, self.positions.points.one(position), targets)
            sections.glance(self.terrain, np.arange(len(targets)))
            levels.append(
                self.unshielded(int(self.positions.blast[position]), sections.path) - sections.crests.shielding
            )
        return positions[np.argsort(-np.exp(3 * (levels - np.max(levels, axis=0))).sum(axis=1), kind="stable")]

    def loudest(self, receivers: Receivers, own: Array, positions: Array, first: int = 0) -> Paths:
        """Each receiver's loudest path from any of the positions. `first` is the number of the first receiver."""
        n = len(receivers)
        level, chosen = np.full(n, -np.inf), np.zeros(n, int)
        ends, crests = Points.of(np.zeros(n), 0.0), Crests.none(n)
        for position in self._likeliest_first(receivers, positions):
            checkpoint()
            source = self.positions.points.one(position)
            owner, targets = receivers.candidates(source)
            open_air = self.unshielded(int(self.positions.blast[position]), Path.between(source, targets))

            def score(index: Array, shielding: Any, open_air: Array = open_air) -> Array:
                return open_air[index] - shielding

            best, scores, found = self.strongest(source, targets, owner + first, owner, own, score, level)
            won = owner[best]
            level[won], chosen[won] = scores, position
            put(ends, won, take(targets, best))
            put(crests, won, found)
        blasts = self.positions.blast[chosen]
        return Paths.merge(
            [
                self._explain(
                    int(blast),
                    rows + first,
                    take(self.positions.points, chosen[rows]),
                    take(ends, rows),
                    take(crests, rows),
                )
                for blast in np.unique(blasts)
                for rows in [np.flatnonzero(blasts == blast)]
            ]
        )

    def _explain(self, blast: int, receiver: Array, start: Points, end: Points, crests: Crests) -> Paths:
        design, path = self.designs[blast], Path.between(start, end)
        charge, toward = self.charge(blast, path), (path.slant, *path.direction())
        branches = self.law.branches(design, *toward)
        levels = np.array([branch.at(charge) for branch in branches])
        cap, loudest = self.law.unconfined(path.slant).at(charge), levels.max(axis=0)
        names = np.array([branch.name for branch in branches], object)[levels.argmax(axis=0)]
        added = self.law.corrections(design, *toward)
        dbl = self.unshielded(blast, path) - crests.shielding
        reach = path.slant * 2 ** ((loudest - 120) / self.law.doubling)
        terms = {
            "model": np.where(cap < loudest - 1e-9, "unconfined", names),
            "charge": charge,
            "scaled": path.slant / charge ** (1 / 3),
            "d120": reach if design.confined and not self.law.vents(design) else np.nan,
            "model_db": loudest,
            "unconf_db": cap,
            "base_db": np.minimum(loudest, cap),
            "cover_db": -added["cover"],
            "wind_db": added["wind"],
            "invers_db": added["inversion"],
            "conf_db": added["confidence"],
            "barrier": crests.barrier,
            "barrier_d": crests.distance,
            "barrier_h": crests.height,
            "inc_angle": crests.angle,
            "shield_db": crests.shielding,
            **{metric.lower(): dbl + self.spectrum.offset(metric) for metric in ("dBL", "dBA", "dBC", "dBZ")},
        }
        return Paths(np.full(len(receiver), blast), receiver, start, end, terms)

    def paths(
        self, receivers: Receivers, own: Array = NO_KEYS, runner: Runner | None = None, every: bool = True
    ) -> Paths:
        """The path from every blast to every receiver or, without `every`, from each receiver's loudest blast."""
        groups = (
            [self.positions.of_blast(b) for b in range(len(self.designs))] if every else [self.positions.shuffled()]
        )
        size = 2500 if receivers.simple else 16_000
        tasks = [(part, group) for part in batches(receivers.count, size) for group in groups]
        return Paths.merge(list((runner or Runner()).map(_loudest, (self, receivers, own), tasks)))

    def assess(
        self,
        receivers: Receivers,
        own: Array = NO_KEYS,
        runner: Runner | None = None,
        paths: Paths | None = None,
        fitted: tuple[float, float] | None = None,
    ) -> Outcome:
        """Each receiver's levels from its loudest blast; taken from `paths` if those were worked out already.

        `fitted` is the range of scaled distance that the constants were fitted to.
        """
        paths = paths or self.paths(receivers, own, runner, every=False)
        best = paths.part(argmax_by(paths.receiver, paths.terms["dbl"]))
        levels = {metric: best.terms[metric.lower()] for metric in ("dBL", "dBA", "dBC", "dBZ")}
        columns = {f"air_{metric.lower()}": values for metric, values in levels.items()}
        outcome = Outcome(best, levels, {**columns, "air_shield": best.terms["shield_db"]})
        for blast in np.unique(best.source):
            for caution in self.law.cautions(self.designs[blast]):
                outcome.note(best.source == blast, caution)
        outcome.note(best.terms["model_db"] > best.terms["unconf_db"] + 1e-9, "held to the unconfined level")
        outcome.note(
            best.terms["model_db"] >= best.terms["unconf_db"] - 1e-9,
            "the dBA offset is for confined blasts, so dBA, dBC and dBZ may be higher",
        )
        for notes, scaled in zip(outcome.notes, best.terms["scaled"]):
            notes += outside_range(scaled, fitted, "scaled distance")
        if self.shields and isinstance(self.terrain, Terrain):
            outcome.note(self._gaps(best), "part of the path is off the DEM or on nodata, and shields nothing")
        return outcome

    def _gaps(self, paths: Paths) -> Array:
        line, gaps = paths.line, []
        for part in chunks(len(paths.source), 1000):
            checkpoint()
            share = np.linspace(0, 1, 129)
            x, y = (
                a[part, None] + share * d[part, None] for a, d in ((paths.start.x, line.dx), (paths.start.y, line.dy))
            )
            gaps.append(np.isnan(self.terrain.sample(x, y)).any(axis=1))
        return np.concatenate(gaps)


def _loudest(shared: tuple[Airblast, Receivers, Array], task: tuple[slice, Array]) -> Paths:
    model, receivers, own = shared
    return model.loudest(receivers.part(task[0]), own, task[1], int(task[0].start))
