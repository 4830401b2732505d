"""What changed between two runs of one prediction."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, by_column
from ...errors import InputError, listing
from ...formats.features import Features
from ...geometry import frame
from ...geometry.terrain import Terrain
from ...mapping.grid import Grid
from ...mapping.scale import Scale, parse_levels
from ...report.findings import Comparison
from ...site.coordinates import Frame
from ...tables.levels import LEVELS, ResultLevel
from ...workflow import maps
from ...workflow.job import Job
from ...workflow.outputs import Assessment, Layer, Look, Outputs, Value, front
from ...workflow.row_verdicts import WORDS, breaches, verdict_in
from ...workflow.run_record import RECORDED
from . import change as change
from . import runs
from .change import Pair, Side
from .settings import CompareSettings

USUAL_CHANGES = {"mm/s": (0.1, 0.5, 2.0), "dB": (1.0, 3.0, 6.0), "dB(A)": (1.0, 3.0, 6.0)}
MOST_CELLS = 4_000_000


@dataclass(frozen=True)
class _Run:
    """One run's receivers, each with its level, verdict and limit in the metric compared, and what else it is over for.

    `record` holds what the run wrote of how it was made, by the endings of those fields.
    """

    titles: Sequence[str]
    spots: Array
    level: Array
    exceed: Sequence[int | None]
    limit: Array
    others: Sequence[Sequence[str]]
    record: Mapping[str, str]

    @classmethod
    def read(cls, layer: Features, compared: ResultLevel, spots: Array) -> _Run:
        results, rows = runs.results_in(layer), range(len(layer))
        flags, limits = zip(*(verdict_in(results, compared, row) for row in rows))
        others = [breaches(results, row, but=compared) for row in rows]
        record = {}
        for ending in (ending for ending in RECORDED if f"{compared.prefix}_{ending}" in results):
            cells = filter(None, dict.fromkeys(results[f"{compared.prefix}_{ending}"]))
            record[ending] = " and ".join(cell if isinstance(cell, str) else f"{cell:g}%" for cell in cells)
        return cls(layer.titles, spots, runs.numbers(layer, compared.field), flags, np.array(limits), others, record)


def _differences(job: Job, before: _Run, after: _Run) -> list[str]:
    """What differs between the runs besides the design. Each is a warning too, and so is not being able to tell."""
    silent = [f"`{name}`" for name, run in (("BEFORE", before), ("AFTER", after)) if not run.record]
    if silent:
        text = f"The results in {' and '.join(silent)} do not record their law, confidence and criterion"
        job.journal.warn("runs differ", f"{text}, so the change may not be the design's. Rerun them to be sure.")
        return ["not known: one run does not record its law, confidence and criterion"]
    found = [
        f"the {what}: before, {before.record.get(ending)}; after, {after.record.get(ending)}"
        for ending, what in RECORDED.items()
        if before.record.get(ending) != after.record.get(ending)
    ]
    for text in found:
        job.journal.warn("runs differ", f"The change is not the design's alone, as the runs differ in {text}.")
    return found


@dataclass(frozen=True)
class _Difference:
    before: Terrain
    after: Terrain

    def tile(self, xs: Array, ys: Array) -> Array:
        return self.after.sample_grid(xs, ys) - self.before.sample_grid(xs, ys)


def _row(before: _Run, after: _Run, pair: Pair) -> dict[str, object]:
    was, now = pair
    if was is None or now is None:
        run, row, status = (before, was or 0, change.ONLY_BEFORE) if now is None else (after, now, change.ONLY_AFTER)
        levels = (run.level[row], math.nan) if now is None else (math.nan, run.level[row])
        notes = [f"the other run has no such receiver; it is {WORDS[run.exceed[row]]} in this one"]
    else:
        run, row, status = after, now, change.status(before.exceed[was], after.exceed[now])
        levels, notes = (before.level[was], after.level[now]), _notes(before, after, was, now)
    if now is not None and after.others[now]:
        notes.append(f"it is now over for another level than the one compared: {', '.join(after.others[now])}")
    return {
        "receiver": run.titles[row],
        "before": levels[0],
        "after": levels[1],
        "change": levels[1] - levels[0],
        "status": status,
        "exceed": None if now is None else after.exceed[now],
        "note": "; ".join(notes) or None,
    }


def _notes(before: _Run, after: _Run, was: int, now: int) -> list[str]:
    notes, moved = [], math.dist(before.spots[was], after.spots[now])
    if (before.exceed[was] is None) != (after.exceed[now] is None):
        notes.append(f"it was {WORDS[before.exceed[was]]}, and is now {WORDS[after.exceed[now]]}")
    if abs(before.limit[was] - after.limit[now]) > 1e-6:
        notes.append(f"its limit was {before.limit[was]:.4g}, and is now {after.limit[now]:.4g}")
    if moved > change.SAME_PLACE:
        notes.append(f"it lies {moved:,.1f} m from the receiver of that name before")
    return notes + ["one run has no level for it"] * math.isnan(after.level[now] - before.level[was])


def _warn(job: Job, before: _Run, after: _Run, pairs: Sequence[Pair]) -> None:
    both = [(was, now) for was, now in pairs if was is not None and now is not None]
    kinds = {
        "are only in `BEFORE`": [before.titles[was] for was, now in pairs if now is None and was is not None],
        "are only in `AFTER`": [after.titles[now] for was, now in pairs if was is None and now is not None],
        "have another limit in `AFTER`, so their status may not follow their level": [
            after.titles[now] for was, now in both if abs(before.limit[was] - after.limit[now]) > 1e-6
        ],
        "were over their limit, and are now not judged": [
            after.titles[now] for was, now in both if before.exceed[was] and after.exceed[now] is None
        ],
        "are over their limit in `AFTER` for another level than the one compared": [
            title for title, others in zip(after.titles, after.others) if others
        ],
        "have the same name in both runs, but not the same place": [
            after.titles[now] for was, now in both if math.dist(before.spots[was], after.spots[now]) > change.SAME_PLACE
        ],
    }
    for what, names in kinds.items():
        if names:
            job.journal.warn("unmatched", f"{len(names):,} receiver(s) {what}: {listing(names)}.")


def _surfaces(settings: CompareSettings, job: Job) -> tuple[runs.Surface, runs.Surface] | None:
    if settings.before_raster is None and settings.after_raster is None:
        job.journal.say("With no `BEFORE_RASTER` and `AFTER_RASTER`, the change is mapped at the receivers only.")
        return None
    if settings.before_raster is None or settings.after_raster is None:
        raise InputError("A map of the change needs both `BEFORE_RASTER` and `AFTER_RASTER`. Give both, or neither.")
    was = runs.Surface.open(settings.before_raster, "BEFORE_RASTER")
    now = runs.Surface.open(settings.after_raster, "AFTER_RASTER")
    if (was.metric, was.raster.unit) != (now.metric, now.raster.unit):
        one, other = (f"{each.metric} in {each.raster.unit}" for each in (was, now))
        raise InputError(f"`BEFORE_RASTER` is of {one}, and `AFTER_RASTER` of {other}. Map both in one metric.")
    if was.basis != now.basis:
        job.journal.warn("assumed", f"The rasters assume different things: before, {was.basis}; after, {now.basis}.")
    return was, now


def _overlap(was: runs.Surface, now: runs.Surface) -> Grid:
    """The later raster's cells where both have values, or coarser ones if those are too many."""
    grid = now.grid.window(was.box_in(now.raster.crs))
    if grid is None:
        raise InputError("`BEFORE_RASTER` and `AFTER_RASTER` do not overlap. Give both runs the same `EXTENT`.")
    coarser = math.ceil(math.sqrt(grid.rows * grid.columns / MOST_CELLS))
    return Grid.over(grid.box, grid.cell * coarser)


def _frame(job: Job, layers: Sequence[Features]) -> Frame:
    drawn = [layer for layer in layers if layer.located]
    if not drawn:
        return Frame("", "", (0.0, 0.0), True)
    boxes = {layer.title: np.tile(runs.middles(layer, None)[layer.located], 2) for layer in drawn}
    return Frame.choose({layer.title: layer.crs for layer in drawn}, boxes, job.journal)


def _scale(settings: CompareSettings, name: str) -> Scale:
    compared = LEVELS[name]
    sizes = {abs(size) for size in (parse_levels(settings.levels) if settings.levels else USUAL_CHANGES[compared.unit])}
    levels = tuple(sorted({side * size + 0.0 for size in sizes for side in (-1, 1)}))
    return Scale(f"Change in {name}", compared.metric, compared.unit, levels, basis="after minus before", signed=True)


def assess(settings: CompareSettings, job: Job) -> Assessment:
    layers, surfaces = [settings.before.with_geometry(), settings.after.with_geometry()], _surfaces(settings, job)
    name = runs.level_to_compare(settings, job.journal, surfaces and (surfaces[1].metric, surfaces[1].raster.unit))
    where, scale = _frame(job, layers[::-1]), _scale(settings, name)
    spots = [runs.middles(layer, where.entry(layer.crs) if layer.located else None) for layer in layers]
    before, after = (_Run.read(layer, LEVELS[name], some) for layer, some in zip(layers, spots))
    keys = runs.keys(layers)
    job.journal.say(f"The level compared is {name}. Receivers are matched by {'name, else by ' * any(keys[1])}place.")
    pairs = change.match(*map(Side, keys, spots))
    differences = _differences(job, before, after)
    _warn(job, before, after, pairs)
    columns = by_column([_row(before, after, pair) for pair in pairs])
    mover = (
        None
        if where.local or not all(each.located for each in layers)
        else frame.transformation(layers[0].crs, layers[1].crs)
    )
    receivers, drawn = runs.union(layers[0], layers[1], pairs, mover), maps.DrawnMap({})
    outputs: Outputs = {"RESULTS": Layer(f"{scale.title}: receivers", columns, look=Look("changes"), extends=receivers)}
    if surfaces and job.wants(*maps.MAPS, "REPORT"):
        job.journal.stage("Mapping", 90)
        grid, crs = _overlap(*surfaces), surfaces[1].raster.crs
        field = _Difference(*(each.seen_from(crs, (grid.left, grid.top)) for each in surfaces))
        where = Frame(crs, where.sources or crs, where.origin, not frame.on_earth(crs))
        drawn = maps.draw(where, job, field, grid, scale)
    counts = Counter(columns["status"])
    values: dict[str, Value] = {
        "NEWLY_OVER": counts[change.NEWLY_OVER],
        "NO_LONGER_OVER": counts[change.NO_LONGER_OVER],
    }
    values["UNMATCHED"] = counts[change.ONLY_BEFORE] + counts[change.ONLY_AFTER]
    values["DIFFERENCES"] = ". ".join(differences)
    called, placed = (layers[0].called, layers[1].called), runs.middles(receivers, None)
    shown = Comparison(front(settings, job), scale, called, columns, placed, drawn.preview, where.coordinates())
    shown = replace(shown, differences=differences, otherwise_over=sum(map(bool, after.others)))

    def page() -> str:
        from .report import comparison_report

        return comparison_report(shown)

    return Assessment.of(job, outputs | drawn.outputs, values, page)
