"""Air overpressure at receivers and over grids, with shielding."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..arrays import Array, Numbers, argmax_by, batches, chunks, put, take
from ..assessment.limits import Limits
from ..constants import AIR_FREQUENCY, AIR_METRICS, RECEIVER_HEIGHT
from ..geometry.barriers import Barriers, Fan
from ..geometry.indoors import own_buildings_of_cells
from ..geometry.points import Path, Points
from ..geometry.receivers import Receivers
from ..geometry.sections import Crests, Curve, Sections
from ..geometry.spread import Pairs
from ..geometry.terrain import COVER_SAMPLES, Flat, Ground, Terrain
from ..laws.airblast import AirLaw, Design
from ..laws.shielding import default_curve
from ..laws.weighting import Spectrum
from ..tasks import Runner, checkpoint
from .air_terms import air_terms, note_paths
from .envelope import Envelope
from .outcome import Outcome, Paths
from .path_search import UNLIMITED, AirLimit, Contest, Score, Stage, crossing
from .positions import Positions
from .weather import Weather

NO_KEYS = np.zeros(0, np.int64)  # an `own` in which no receiver has a building of its own
PATTERN_AZIMUTHS = np.arange(720) * 0.5
BLOCK = 32  # a released name, which nothing here uses
PILOT = 48  # about so many receivers are glanced at, to put the positions in order
WORTH_A_SECTION = 0.02  # dB that an exact nearest position must add to a cell
FAMILIES = (AIR_METRICS[:1], AIR_METRICS[1:])  # the metrics of each share one scatter


@dataclass(frozen=True)
class Airblast:
    """Blasts over terrain. `patterns[blast]` is a hole pattern's effective charge toward `PATTERN_AZIMUTHS`.

    `frequency` is that of the pulse, which the `weather` and the default `curve` are for. Wherever a method takes
    `own`, it holds the keys of the receivers' own buildings, as `geometry.barriers.own_buildings` gives them.
    """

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
    weather: Weather | None = None
    frequency: float = AIR_FREQUENCY

    @property
    def shields(self) -> bool:
        """Whether any path can be shielded: there is a curve, and barriers or a DEM."""
        return self.curve is not None and (self.barriers is not None or isinstance(self.terrain, Terrain))

    def law_for(self, metric: str) -> AirLaw:
        """The law with a metric's scatter, which for the weightings includes that of their offset."""
        return replace(self.law, offset_sigma=0.0 if metric == "dBL" else self.spectrum.dba_sigma)

    def with_scatter_of(self, metric: str) -> Airblast:
        """The same blasts with a metric's scatter. Their levels are still in dBL."""
        return replace(self, law=self.law_for(metric))

    def limited(self, limits: Limits) -> list[tuple[Airblast, AirLimit]]:
        """For dBL and for the weightings: the model with their scatter, and their strictest limit as its level."""
        return [
            (self.with_scatter_of(family[0]), AirLimit(limits, {m: self.spectrum.offset(m) for m in family}))
            for family in FAMILIES
        ]

    def charge(self, blast: int, path: Path) -> Numbers:
        """The charge per delay along each path: the design's, or what the holes' fronts add up to that way."""
        if blast not in self.patterns:
            return self.designs[blast].charge
        table = self.patterns[blast]
        place = path.azimuth() * (len(table) / 360)
        below, above = (table.take(side(place).astype(int), mode="wrap") for side in (np.floor, np.ceil))
        return np.maximum(below, above).astype(path.slant.dtype)

    def gain(self, path: Path) -> Numbers:
        """What the sounding's weather adds along each path."""
        return 0.0 if self.weather is None else self.weather.gain(path)

    def unshielded(self, blast: int, path: Path) -> Array:
        """dBL along paths from a blast, before shielding."""
        level = self.law.level(self.designs[blast], path.slant, *path.direction(), self.charge(blast, path))
        return level if self.weather is None else level + self.weather.gain(path)

    def ceiling(self, blast: int, distance: Array) -> Array:
        """A dBL that no point at or beyond each distance can exceed. `distance` ascends."""
        level = self._ceiling_of_law(blast, distance)
        if self.weather is None:
            return level
        level = level + self.weather.table.most_within(np.append(distance[1:], np.inf))
        return np.maximum.accumulate(level[::-1])[::-1]

    def _ceiling_of_law(self, blast: int, distance: Array) -> Array:
        """As `ceiling`, without a sounding: in the loudest direction, and straight downwind."""
        design = self.designs[blast]
        charge = float(self.patterns[blast].max()) if blast in self.patterns else design.charge
        level = self.law.level(design, distance, np.zeros(1), np.zeros(1), charge)
        level = level + self.law.downwind_db
        return np.maximum.accumulate(level[::-1])[::-1]

    def upper(self, distance: Array) -> Array:
        """The most that any blast gives at each distance, in the contoured metric, if the last solved gain holds on."""
        mapped = self.with_scatter_of(self.metric)
        level = np.max([mapped._ceiling_of_law(b, distance) for b in range(len(self.designs))], axis=0) + self.shift
        if self.weather is None:
            return level
        table = self.weather.table
        return level + table.upper(np.minimum(distance, table.solved))

    @property
    def shift(self) -> float:
        """The decibels from dBL to the contoured metric."""
        return self.spectrum.offset(self.metric)

    def fan(self, point: Points) -> Fan | None:
        """The barriers as seen from a point; None if there are none."""
        return self.barriers.seen_from(point.x, point.y) if self.barriers is not None else None

    def tile(self, xs: Array, ys: Array) -> Array:
        """The envelope of all blasts."""
        ground = self.terrain.sample_grid(xs, ys)
        mapped = self.with_scatter_of(self.metric)
        if self.weather is not None:
            mapped = replace(mapped, weather=replace(self.weather, merged=True))
        best = np.full(ground.shape, -np.inf, np.float32)
        cells = xs, ys, ground, self.height, self.terrain
        own = NO_KEYS if self.barriers is None else own_buildings_of_cells(self.barriers, xs, ys)
        for blast, spread in self.positions.spreads:
            for pairs in spread.under_cells(*cells):
                mapped._offer(blast, pairs, own, best.ravel())
        curve = self.curve if self.shields else None
        envelope = Envelope(
            self.positions, self.terrain, self.height, curve, self.barriers, mapped.unshielded, mapped.ceiling
        )
        if self.patterns or any(law.sector for design in self.designs for law in design.laws):
            ground = ground.astype(float)  # levels jump with direction, and float32 could put a cell on the low side
        best = np.ascontiguousarray(envelope.raised(xs, ys, ground, own, best))
        for blast, spread in self.positions.spreads:
            for pairs in spread.to_cells(*cells):
                mapped._offer(blast, pairs, own, best.ravel())
        return best + self.shift

    def _offer(self, blast: int, pairs: Pairs, own: Array, best: Array) -> None:
        """Raise cells by exact sections, each from a position of its own."""
        sources, cells, targets = pairs
        level = self.unshielded(blast, Path.between(sources, targets))
        each = np.arange(len(cells))
        floor = best[cells].astype(float) + WORTH_A_SECTION
        won, levels, _ = self.strongest(sources, targets, cells, each, own, partial(_less_shielding, level), floor)
        best[cells[won]] = levels

    def strongest(
        self, source: Points, targets: Points, receiver: Array, group: Array, own: Array, score: Score, floor: Array
    ) -> tuple[Array, Array, Crests]:
        """In each group of targets, the one with the highest score, if that beats `floor[group]`.

        `score(index, shielding)` never rises with shielding. Returns their index, score and crests.
        """
        live = np.arange(len(targets))
        scores = score(live, 0.0)
        live = live[scores > floor[group]]
        if self.curve is None or not self.shields or not len(live):
            best = live[argmax_by(group[live], scores[live])]
            return best, scores[best], Crests.none(len(best))
        sections = Sections(self.curve, source, targets)
        rough: list[Stage] = []
        exact: list[Stage] = []
        if self.barriers is not None:
            exact.append(crossing(sections, self.barriers, (source, targets), receiver, own))
        if isinstance(self.terrain, Terrain):
            rough.append(partial(sections.glance, self.terrain))
            exact.append(partial(sections.cut, self.terrain))
        best = Contest(sections, score, scores, group, floor).winners(live, rough, exact)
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
        targets = take(receivers.edges, receivers.first[:: len(receivers) // PILOT]).at(0.0)
        levels = []
        for position in positions:
            sections = Sections(self.curve, self.positions.points.one(position), targets)
            sections.glance(self.terrain, np.arange(len(targets)))
            levels.append(
                self.unshielded(int(self.positions.blast[position]), sections.path) - sections.crests.shielding
            )
        return positions[np.argsort(-np.exp(3 * (levels - np.max(levels, axis=0))).sum(axis=1), kind="stable")]

    def loudest(
        self, receivers: Receivers, own: Array, positions: Array, first: int = 0, limit: AirLimit | None = None
    ) -> Paths:
        """Each receiver's loudest path from the positions or, given a limit that varies, the one nearest to it.

        `first` is the number of the first receiver.
        """
        n = len(receivers)
        order = self._likeliest_first(receivers, positions)
        level = np.full(n, -np.inf)
        blasts = np.zeros(n, int)
        crests = Crests.none(n)
        starts, ends = Points.of(np.zeros(n), 0.0), Points.of(np.zeros(n), 0.0)
        for trial in self.positions.trials(receivers, order, lambda blast: True, limit.breaks if limit else ()):
            path = Path.between(trial.sources, trial.targets)
            owner = trial.owner
            open_air = self.unshielded(trial.blast, path)
            if limit is not None:
                open_air = open_air - np.nan_to_num(limit(owner + first, path.slant), nan=UNLIMITED)
            score = partial(_less_shielding, open_air)
            best, scores, found = self.strongest(trial.sources, trial.targets, owner + first, owner, own, score, level)
            won = owner[best]
            level[won], blasts[won] = scores, trial.blast
            put(starts, won, trial.starts(best))
            put(ends, won, take(trial.targets, best))
            put(crests, won, found)
        rows = {blast: np.flatnonzero(blasts == blast) for blast in np.unique(blasts).tolist()}
        return Paths.merge(
            [self._explain(b, i + first, take(starts, i), take(ends, i), take(crests, i)) for b, i in rows.items()]
        )

    def _explain(self, blast: int, receiver: Array, start: Points, end: Points, crests: Crests) -> Paths:
        """Paths from one blast, with every term of their working."""
        path = Path.between(start, end)
        laws = self.law_for("dBL"), self.law_for("dBA")
        terms = air_terms(
            laws, self.designs[blast], self.spectrum, path, self.charge(blast, path), crests, self.weather
        )
        return Paths(np.full(len(receiver), blast), receiver, start, end, terms)

    def paths(
        self,
        receivers: Receivers,
        own: Array = NO_KEYS,
        runner: Runner | None = None,
        every: bool = True,
        limit: AirLimit | None = None,
    ) -> Paths:
        """The path from every blast to every receiver or, without `every`, from each receiver's governing blast."""
        groups = (
            [self.positions.of_blast(b) for b in range(len(self.designs))] if every else [self.positions.shuffled()]
        )
        size = 2500 if receivers.simple else 16_000
        tasks = [(part, group) for part in batches(receivers.count, size) for group in groups]
        return Paths.merge(list((runner or Runner()).map(_loudest, (self, receivers, own, limit), tasks)))

    def assess(
        self,
        receivers: Receivers,
        own: Array = NO_KEYS,
        runner: Runner | None = None,
        paths: Paths | None = None,
        fitted: tuple[float, float] | None = None,
        limits: Limits | None = None,
    ) -> Outcome:
        """Each receiver's levels from its governing blast; the loudest is taken from `paths` if there are any.

        `fitted` is the range of scaled distance that the constants were fitted to.
        """
        paths = paths or self.paths(receivers, own, runner, every=False)
        loudest = paths.part(argmax_by(paths.receiver, paths.terms["dbl"]))
        families, excesses = [], []
        for model, limit in self.limited(limits or Limits([], [], [])):
            banded = limit.applies and limit.limits.varies
            found = loudest
            if banded or (model.law.offset_sigma and self._scatters_differ):
                found = model.paths(receivers, own, runner, False, limit if banded else None)
            first = next(iter(limit.shifts))
            level = found.terms[first.lower()] - limit.shifts[first]
            families.append(found)
            excesses.append(np.nan_to_num(level - limit(found.receiver, found.line.slant), nan=-UNLIMITED))
        best = families[0].replaced_at(excesses[1] > excesses[0], families[1])
        by_metric = {metric: found for metrics, found in zip(FAMILIES, families) for metric in metrics}
        levels = {metric: found.terms[metric.lower()] for metric, found in by_metric.items()}
        columns = {f"air_{metric.lower()}": values for metric, values in levels.items()}
        distances = {metric: found.line.slant for metric, found in by_metric.items()}
        columns |= {"air_shield": best.terms["shield_db"], "air_met": best.terms["met_db"]}
        outcome = Outcome(best, levels, columns, distances)
        note_paths(outcome, self.law, self.designs, loudest, fitted)
        if self.weather is not None:
            for where, text in self.weather.notes(best.line.azimuth(), best.line.plan):
                outcome.note(where, text)
        if self.shields and isinstance(self.terrain, Terrain):
            outcome.note(self._gaps(best), "part of the path is off the DEM or on nodata, and shields nothing")
        return outcome

    @property
    def _scatters_differ(self) -> bool:
        """Whether the loudest path in dBL may not be the loudest in dBA."""
        scatters = {self.law.scatter(law) for design in self.designs for law in (None, *design.laws)}
        return self.law.confidence != 50 and len(scatters) > 1

    def _gaps(self, paths: Paths) -> Array:
        """Whether any point that is sampled along each path has no ground level."""
        line = paths.line
        gaps = []
        for part in chunks(len(paths.source), 1000):
            checkpoint()
            share = np.linspace(0, 1, COVER_SAMPLES)
            x, y = (
                a[part, None] + share * d[part, None] for a, d in ((paths.start.x, line.dx), (paths.start.y, line.dy))
            )
            gaps.append(np.isnan(self.terrain.sample(x, y)).any(axis=1))
        return np.concatenate(gaps)


def _less_shielding(level: Array, index: Array, shielding: Numbers) -> Array:
    return level[index] - shielding


def _loudest(shared: tuple[Airblast, Receivers, Array, AirLimit | None], task: tuple[slice, Array]) -> Paths:
    """One task of `Airblast.paths`: a slice of the receivers, and some positions."""
    model, receivers, own, limit = shared
    return model.loudest(receivers.part(task[0]), own, task[1], int(task[0].start), limit)
