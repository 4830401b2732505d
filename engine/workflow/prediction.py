"""The steps that the four predictions share: plan the map, advise, and lay out the results."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from .. import constants as c
from ..arrays import Array, Column, T
from ..assessment.limits import stated_confidence
from ..errors import listing
from ..geometry.points import separation
from ..mapping.grid import Field, Grid
from ..mapping.scale import Scale
from ..predict.advice import Advice, advice_columns, in_words
from ..predict.outcome import Paths
from ..report.findings import Findings
from ..tables.fields import FIELDS
from ..tables.levels import LEVELS
from . import maps
from . import unused_settings as unused
from .cautions import doubts_about
from .earlier_results import results_in
from .judging import Judgement
from .outputs import Layer, Look, Value, front
from .report_inputs import background, source_table
from .row_verdicts import Results, combined_verdicts, dropped_breaches
from .setup import SensitiveReceivers, SiteSetup


class LevelField(Field, Protocol):
    def upper(self, distance: Array) -> Array:
        """The most that the sources give at each distance, on the field's scale."""


@dataclass(frozen=True)
class MapPlan:
    scale: Scale
    grid: Grid | None


def check_confidence(scene: SiteSetup, confidence: float, scatter: str, median: bool = True) -> None:
    """`scatter` is the setting that gives it. `median` is off where most blasts fall short of the constants."""
    stated, warn = stated_confidence(scene.rules, scene.metrics), scene.job.journal.warn
    rules = scene.audience.limits.applied() if scene.audience else scene.rules
    remedy = f"Give the site's scatter, as `{scatter}` or in its laws, and set `CONFIDENCE` to"
    if stated > max(confidence, 50):
        text = (
            f"The criterion is stated for {stated:g}% of blasts, but this prediction is at {confidence:g}% confidence."
        )
        warn("confidence", f"{text} {remedy} {stated:g}.")
    elif median and confidence <= 50 and any(not rule.percent for rule in rules):
        text = f"No blast may exceed the limit, but at {confidence:g}% confidence {100 - confidence:g}% of blasts give"
        warn("confidence", f"{text} more than is predicted. {remedy} 95.")


def contoured(scene: SiteSetup, scale: Scale) -> Scale:
    """The scale with the levels to draw, the limits among them."""
    metric = scene.metrics[0]
    marked = scene.usual.in_use(metric) or sorted({rule.limit for rule in scene.rules if rule.metric == metric})
    return scale.chosen(scene.settings.levels, marked)


def plan_map(
    scene: SiteSetup, model: LevelField, scale: Scale, also: Sequence[str] = (), budget: int = maps.DEFAULT_CELLS
) -> MapPlan:
    """Settle the levels and the grid before any long work. `also` names other outputs that need the grid."""
    job, scale, grid = scene.job, contoured(scene, scale), None
    if job.wants(*maps.MAPS, *also, "REPORT"):
        cells = budget if job.wants(*maps.MAPS, *also) else maps.PREVIEW_SIDE**2
        grid = maps.plan_grid(scene.site, scene.settings, job, model.upper, scale, min(cells, job.most_cells))
    job.journal.stage("Assessing the receivers", 40)
    return MapPlan(scale, grid)


def draw_map(scene: SiteSetup, plan: MapPlan, model: Field, until: float = 90) -> maps.DrawnMap:
    if plan.grid is None or not scene.job.wants(*maps.MAPS, "REPORT"):
        return maps.DrawnMap({})
    scene.job.journal.stage("Mapping", until)
    return maps.draw(scene.site.frame, scene.job, model, plan.grid, plan.scale)


def advise(scene: SiteSetup, judged: Judgement, solver: T, solve: Callable[[T, int], Advice | None]) -> list[Advice]:
    """What must change, for each blast that puts a receiver over its limit."""
    if not (scene.job.wants("ADVICE", "REPORT") and 1 in judged.verdicts.exceed):
        return []
    scene.job.journal.stage("Working out what must change", 50)
    return list(filter(None, scene.job.runner.map(solve, solver, range(len(scene.site.sources)))))


def advice_layer(scene: SiteSetup, advice: Sequence[Advice]) -> Layer:
    return Layer("What must change", advice_columns(advice, scene.site.sources.names, scene.names))


def _check_confidences(audience: SensitiveReceivers, earlier: Results, judged: Judgement) -> None:
    """Warn where one row holds airblast and vibration at different confidences, since it has one verdict."""
    effects, fields = {"air": "airblast", "ppv": "vibration"}, {**earlier, **judged.columns}
    stated = {effect: next(filter(None, fields.get(f"{prefix}_conf", ())), None) for prefix, effect in effects.items()}
    if judged.prefix in effects and None not in stated.values() and len(set(stated.values())) > 1:
        both = " and ".join(f"{effect} at {confidence:g}%" for effect, confidence in stated.items())
        text = f"its results now hold {both} confidence, so a pass in both holds only at the lower."
        audience.given.caution("confidence", f"{text} To raise that, give its scatter too.")


def results_layer(audience: SensitiveReceivers, plan: MapPlan, judged: Judgement, shown: str) -> Layer:
    """Every receiver with its results. Those with no geometry keep their rows.

    It is drawn by every verdict in its row, and labelled with the field `shown` unless another could have put it over.
    """
    columns, prefix = dict[str, Any](), judged.prefix
    own = next(level for level in LEVELS.values() if level.field == shown)
    for name, values in judged.columns.items():
        columns[name] = np.full(len(audience.given), "no geometry" if name == f"{prefix}_note" else None, object)
        columns[name][audience.given.located] = values
    before = results_in(audience.given)
    earlier = {name: cells for name, cells in before.items() if not name.startswith(prefix)}
    stale = [name for name in before if name not in earlier and name not in columns]
    columns |= {name: [None] * len(audience.given) for name in stale}
    if lost := dropped_breaches(before, columns):
        text = "were over in the earlier results, for a limit that this run does not apply. It replaces those verdicts"
        names = listing([audience.given.titles[row] for row in lost])
        audience.given.caution("replaced", f"{len(lost):,} receiver(s) {text}: {names}. Give it those limits too.")
    _check_confidences(audience, earlier, judged)
    columns |= combined_verdicts({**earlier, **columns})
    alike = not earlier and all(set(cases) <= {own.limited_in} for cases in judged.verdicts.by_metric)
    look = Look("verdicts", plan.scale, "any_exceed", shown, reason="" if alike else "any_over")
    title = "All predictions" if earlier else plan.scale.title
    return Layer(f"{title}: receivers", columns, look=look, extends=audience.given)


def paths_layer(
    scene: SiteSetup, plan: MapPlan, paths: Paths, terms: Mapping[str, Column], idle: Array | None = None
) -> Layer:
    """A line for each path, with its `terms`. `idle` paths have no source position."""
    line, start, end = paths.line, paths.start, paths.end
    terms = {name: values for name, values in terms.items() if name in FIELDS}
    idle = np.zeros(len(start), bool) if idle is None else idle
    measures = {
        "dist_h": line.plan,
        "dist_v": abs(line.rise),
        "dist_slant": line.slant,
        "azimuth": (line.azimuth() - scene.site.north) % 360,
        "source_z": start.z,
        "receiver_z": end.z,
    }
    notes = {
        "no machine is working": idle,
        "closer than 1 m: 1 m used": separation(start, end) < c.MIN_DISTANCE,
        "off the DEM: both ends taken at one ground level": np.isnan(start.z + end.z),
    }
    columns = {
        "source_id": scene.source_names(paths.source),
        "receiver": [scene.names[index] for index in paths.receiver],
        **{name: np.where(idle, math.nan, values) for name, values in measures.items()},
        **terms,
        "note": [text or None for text in np.select(list(notes.values()), list(notes), "")],
    }
    ends = np.stack([start.x, start.y, end.x, end.y], axis=1).reshape(-1, 2, 2)
    shapes = scene.site.lines(None if skip else pair for pair, skip in zip(ends, idle))
    return Layer(f"{plan.scale.title}: paths", columns, shapes, scene.site.sources.crs, Look("lines"))


def counts(scene: SiteSetup, judged: Judgement | None) -> dict[str, Value]:
    if judged is None or scene.audience is None:
        return {"EXCEEDANCES": 0}
    exceed = judged.verdicts.exceed
    return {"EXCEEDANCES": exceed.count(1), "UNJUDGED": len(scene.audience.given) - len(exceed) + exceed.count(None)}


def findings(
    scene: SiteSetup,
    plan: MapPlan,
    drawn: maps.DrawnMap,
    prefix: str,
    judged: Judgement | None,
    advice: Sequence[Advice] = (),
) -> Findings:
    """Everything that a report shows."""
    site, sources, audience = scene.site, scene.site.sources, scene.audience
    scene.job.journal.unused |= unused.by_columns(scene)
    return Findings(
        front(scene.settings, scene.job),
        prefix,
        plan.scale,
        site.terrain,
        drawn.preview,
        sources.titles,
        site.shapes(sources),
        source_table(site),
        scene.titles,
        audience.subjects if audience else [],
        judged.outcome if judged else None,
        judged.verdicts if judged else None,
        judged.columns if judged else {},
        list(dict.fromkeys([*scene.rules, *(audience.limits.applied() if audience else ())])),
        [
            (sources.titles[each.blast], scene.titles[each.receiver], in_words(each), len(each.measures))
            for each in advice
        ],
        [*doubts_about(scene.settings), *(audience.given.doubts if audience else ())],
        scene.settings.value("CONFIDENCE"),
        background(site, drawn.preview if scene.job.wants("REPORT") else None),
        scene.chosen,
    )
