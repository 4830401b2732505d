"""What changed between two runs of one prediction."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, by_column
from ...constants import SLACK
from ...errors import InputError, listing
from ...formats.features import Features
from ...geometry import frame
from ...geometry.terrain import Terrain
from ...mapping.grid import Grid
from ...mapping.scale import Scale, parse_levels
from ...report.findings import VERDICT_WORDS
from ...site.coordinates import Frame
from ...tables.levels import LEVELS, ResultLevel
from ...workflow import maps
from ...workflow.earlier_results import field_numbers, results_in
from ...workflow.job import Job
from ...workflow.outputs import Assessment, Layer, Look, Outputs, Value, front
from ...workflow.row_verdicts import breaches, verdict_in
from ...workflow.run_record import RECORDED
from . import change, runs
from .change import Comparison, Pair, Side
from .settings import CompareSettings

USUAL_CHANGES = {"mm/s": (0.1, 0.5, 2.0), "dB": (1.0, 3.0, 6.0), "dB(A)": (1.0, 3.0, 6.0)}
MOST_CELLS = 4_000_000
SAME_LIMIT = SLACK  # in the limit's unit


@dataclass(frozen=True)
class _RunResults:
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
    def read(cls, layer: Features, compared: ResultLevel, spots: Array) -> _RunResults:
        results = results_in(layer)
        rows = range(len(layer))
        flags, limits = zip(*(verdict_in(results, compared, row) for row in rows))
        others = [breaches(results, row, but=compared) for row in rows]
        record = {}
        for ending in RECORDED:
            field = f"{compared.prefix}_{ending}"
            if field in results:
                cells = filter(None, dict.fromkeys(results[field]))
                record[ending] = " and ".join(cell if isinstance(cell, str) else f"{cell:g}%" for cell in cells)
        return cls(layer.titles, spots, field_numbers(layer, compared.field), flags, np.array(limits), others, record)


def _differences(job: Job, before: _RunResults, after: _RunResults) -> list[str]:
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
    """The field of the later raster less the earlier, for the map."""

    before: Terrain
    after: Terrain

    def tile(self, xs: Array, ys: Array) -> Array:
        return self.after.sample_grid(xs, ys) - self.before.sample_grid(xs, ys)


def _row(before: _RunResults, after: _RunResults, pair: Pair) -> dict[str, object]:
    """One receiver's fields of RESULTS. Its level is NaN for a run that does not have it."""
    was, now = pair
    if was is not None and now is not None:
        title = after.titles[now]
        status = change.status(before.exceed[was], after.exceed[now])
        notes = _notes(before, after, was, now)
    else:
        run, row = (before, was or 0) if now is None else (after, now)
        title = run.titles[row]
        status = change.ONLY_BEFORE if now is None else change.ONLY_AFTER
        notes = [f"the other run has no such receiver; it is {VERDICT_WORDS[run.exceed[row]]} in this one"]
    level_before = math.nan if was is None else before.level[was]
    level_after = math.nan if now is None else after.level[now]
    if now is not None and after.others[now]:
        notes.append(f"it is now over for another level than the one compared: {', '.join(after.others[now])}")
    return {
        "receiver": title,
        "before": level_before,
        "after": level_after,
        "change": level_after - level_before,
        "status": status,
        "exceed": None if now is None else after.exceed[now],
        "note": "; ".join(notes) or None,
    }


def _notes(before: _RunResults, after: _RunResults, was: int, now: int) -> list[str]:
    """What else changed for a receiver that is in both runs, in the rows `was` and `now`."""
    notes = []
    moved = math.dist(before.spots[was], after.spots[now])
    if (before.exceed[was] is None) != (after.exceed[now] is None):
        notes.append(f"it was {VERDICT_WORDS[before.exceed[was]]}, and is now {VERDICT_WORDS[after.exceed[now]]}")
    if abs(before.limit[was] - after.limit[now]) > SAME_LIMIT:
        notes.append(f"its limit was {before.limit[was]:.4g}, and is now {after.limit[now]:.4g}")
    if moved > change.SAME_PLACE:
        notes.append(f"it lies {moved:,.1f} m from the receiver of that name before")
    if math.isnan(after.level[now] - before.level[was]):
        notes.append("one run has no level for it")
    return notes


def _warn_of_mismatches(job: Job, before: _RunResults, after: _RunResults, pairs: Sequence[Pair]) -> None:
    """Warn of the receivers whose status may mislead, such as those in one run only or with another limit."""
    both = [(was, now) for was, now in pairs if was is not None and now is not None]
    kinds = {
        "are only in `BEFORE`": [before.titles[was] for was, now in pairs if now is None and was is not None],
        "are only in `AFTER`": [after.titles[now] for was, now in pairs if was is None and now is not None],
        "have another limit in `AFTER`, so their status may not follow their level": [
            after.titles[now] for was, now in both if abs(before.limit[was] - after.limit[now]) > SAME_LIMIT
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
    """Both runs' rasters, or None if neither is given. Raises InputError for only one, or for two metrics."""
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
    """The metric frame in which the receivers' places are compared; a local one if none has a geometry."""
    drawn = [layer for layer in layers if layer.located]
    if not drawn:
        return Frame("", "", (0.0, 0.0), True)
    boxes = {layer.title: np.tile(runs.middles(layer, None)[layer.located], 2) for layer in drawn}
    return Frame.choose({layer.title: layer.crs for layer in drawn}, boxes, job.journal)


def _scale(settings: CompareSettings, name: str) -> Scale:
    """The map's levels of change, each on both sides of zero."""
    compared = LEVELS[name]
    sizes = {abs(size) for size in (parse_levels(settings.levels) if settings.levels else USUAL_CHANGES[compared.unit])}
    levels = tuple(sorted({side * size + 0.0 for size in sizes for side in (-1, 1)}))
    return Scale(f"Change in {name}", compared.metric, compared.unit, levels, basis="after minus before", signed=True)


def _all_receivers(layers: Sequence[Features], pairs: Sequence[Pair], where: Frame) -> Features:
    """Every receiver of either run, in the later run's CRS."""
    mover = None
    if not where.local and all(layer.located for layer in layers):
        mover = frame.transformation(layers[0].crs, layers[1].crs)
    return runs.union(layers[0], layers[1], pairs, mover)


def _map_change(
    job: Job, was: runs.Surface, now: runs.Surface, where: Frame, scale: Scale
) -> tuple[maps.DrawnMap, Frame]:
    """The later raster less the earlier, and the frame that it is drawn in, which is the later raster's."""
    job.journal.stage("Mapping", 90)
    grid = _overlap(was, now)
    crs = now.raster.crs
    field = _Difference(*(each.seen_from(crs, (grid.left, grid.top)) for each in (was, now)))
    where = Frame(crs, where.sources or crs, where.origin, not frame.on_earth(crs))
    return maps.draw(where, job, field, grid, scale), where


def assess(settings: CompareSettings, job: Job) -> Assessment:
    """Match two runs' receivers, give each one's change and status, and map the change if both have rasters."""
    # Read both runs, in the one level that is compared.
    layers = [settings.before.with_geometry(), settings.after.with_geometry()]
    surfaces = _surfaces(settings, job)
    mapped = (surfaces[1].metric, surfaces[1].raster.unit) if surfaces else None
    name = runs.level_to_compare(settings, job.journal, mapped)
    where = _frame(job, layers[::-1])
    scale = _scale(settings, name)
    spots = [runs.middles(layer, where.entry(layer.crs) if layer.located else None) for layer in layers]
    before = _RunResults.read(layers[0], LEVELS[name], spots[0])
    after = _RunResults.read(layers[1], LEVELS[name], spots[1])

    # Match the receivers, and warn of whatever makes the runs hard to compare.
    keys = runs.keys(layers)
    matched_by = "name, else by place" if any(keys[1]) else "place"
    job.journal.say(f"The level compared is {name}. Receivers are matched by {matched_by}.")
    pairs = change.match(Side(keys[0], before.spots), Side(keys[1], after.spots))
    differences = _differences(job, before, after)
    _warn_of_mismatches(job, before, after, pairs)

    # Give the change at each receiver, and on the map.
    columns = by_column([_row(before, after, pair) for pair in pairs])
    receivers = _all_receivers(layers, pairs, where)
    outputs: Outputs = {"RESULTS": Layer(f"{scale.title}: receivers", columns, look=Look("changes"), extends=receivers)}
    drawn = maps.DrawnMap({})
    if surfaces and job.wants(*maps.MAPS, "REPORT"):
        drawn, where = _map_change(job, *surfaces, where, scale)

    comparison = Comparison(
        front=front(settings, job),
        scale=scale,
        names=(layers[0].called, layers[1].called),
        columns=columns,
        spots=runs.middles(receivers, None),
        preview=drawn.preview,
        coordinates=where.coordinates(),
        differences=differences,
        otherwise_over=sum(map(bool, after.others)),
    )
    values: dict[str, Value] = {
        "NEWLY_OVER": comparison.count(change.NEWLY_OVER),
        "NO_LONGER_OVER": comparison.count(change.NO_LONGER_OVER),
        "UNMATCHED": comparison.unmatched,
        "DIFFERENCES": ". ".join(differences),
    }

    def page() -> str:
        from .report import comparison_report

        return comparison_report(comparison)

    return Assessment.of(job, outputs | drawn.outputs, values, page)
