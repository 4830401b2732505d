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
from ..report.findings import PredictionFindings
from ..tables.fields import FIELDS
from ..tables.levels import LEVELS
from . import maps, unused_settings
from .cautions import doubts_about
from .earlier_results import results_in
from .judging import Judgement
from .outputs import Layer, Look, Value, front
from .report_inputs import background, source_table
from .row_verdicts import Results, combined_verdicts, dropped_breaches
from .setup import SensitiveReceivers, SiteSetup

NEVER_EXCEEDED = 95.0  # %; ours: the confidence at which to meet a limit that no blast may exceed


class LevelField(Field, Protocol):
    """A field that can also say how far its levels reach, so that a grid can be chosen for it."""

    def upper(self, distance: Array) -> Array:
        """The most that the sources give at each distance, on the field's scale."""


@dataclass(frozen=True)
class MapPlan:
    """A map's levels and its grid, which is None if no wanted output needs one."""

    scale: Scale
    grid: Grid | None


def check_confidence(setup: SiteSetup, confidence: float, scatter: str, median: bool = True) -> None:
    """Warn if the `confidence` is under the criterion's own, or is 50% or less for a limit that no blast may exceed.

    `scatter` names the setting that gives the scatter. `median` is off where most blasts fall short of the constants.
    """
    warn = setup.job.journal.warn
    stated = stated_confidence(setup.rules, setup.metrics)
    rules = setup.receivers.limits.applied() if setup.receivers else setup.rules
    remedy = f"Give the site's scatter, as `{scatter}` or in its laws, and set `CONFIDENCE` to"
    if stated > max(confidence, 50):
        text = (
            f"The criterion is stated for {stated:g}% of blasts, but this prediction is at {confidence:g}% confidence."
        )
        warn("confidence", f"{text} {remedy} {stated:g}.")
    elif median and confidence <= 50 and any(not rule.percent for rule in rules):
        text = f"No blast may exceed the limit, but at {confidence:g}% confidence {100 - confidence:g}% of blasts give"
        warn("confidence", f"{text} more than is predicted. {remedy} {NEVER_EXCEEDED:g}.")


def contoured(setup: SiteSetup, scale: Scale) -> Scale:
    """The scale with the levels to draw, the limits among them."""
    metric = setup.metrics[0]
    marked = setup.map_limits.in_use(metric) or sorted({rule.limit for rule in setup.rules if rule.metric == metric})
    return scale.chosen(setup.settings.levels, marked)


def plan_map(
    setup: SiteSetup, model: LevelField, scale: Scale, also: Sequence[str] = (), budget: int = maps.DEFAULT_CELLS
) -> MapPlan:
    """Settle the levels and the grid before any long work. `also` names other outputs that need the grid."""
    job = setup.job
    scale = contoured(setup, scale)
    grid = None
    if job.wants(*maps.MAPS, *also, "REPORT"):
        cells = budget if job.wants(*maps.MAPS, *also) else maps.PREVIEW_SIDE**2
        grid = maps.plan_grid(setup.site, setup.settings, job, model.upper, scale, min(cells, job.most_cells))
    job.journal.stage("Assessing the receivers", 40)
    return MapPlan(scale, grid)


def draw_map(setup: SiteSetup, plan: MapPlan, model: Field, until: float = 90) -> maps.DrawnMap:
    """The planned map, or an empty one if neither it nor a report is wanted. Progress runs to `until` per cent."""
    if plan.grid is None or not setup.job.wants(*maps.MAPS, "REPORT"):
        return maps.DrawnMap({})
    setup.job.journal.stage("Mapping", until)
    return maps.draw(setup.site.frame, setup.job, model, plan.grid, plan.scale)


def advise(setup: SiteSetup, judged: Judgement, solver: T, solve: Callable[[T, int], Advice | None]) -> list[Advice]:
    """What must change, for each blast that puts a receiver over its limit."""
    if not (setup.job.wants("ADVICE", "REPORT") and 1 in judged.verdicts.exceed):
        return []
    setup.job.journal.stage("Working out what must change", 50)
    return list(filter(None, setup.job.runner.map(solve, solver, range(len(setup.site.sources)))))


def advice_layer(setup: SiteSetup, advice: Sequence[Advice]) -> Layer:
    """The ADVICE table, with the blasts and the receivers named."""
    return Layer("What must change", advice_columns(advice, setup.site.sources.names, setup.names))


def _check_confidences(receivers: SensitiveReceivers, earlier: Results, judged: Judgement) -> None:
    """Warn where one row holds airblast and vibration at different confidences, since it has one verdict."""
    effects = {"air": "airblast", "ppv": "vibration"}
    fields = {**earlier, **judged.columns}
    stated = {effect: next(filter(None, fields.get(f"{prefix}_conf", ())), None) for prefix, effect in effects.items()}
    if judged.prefix in effects and None not in stated.values() and len(set(stated.values())) > 1:
        both = " and ".join(f"{effect} at {confidence:g}%" for effect, confidence in stated.items())
        text = f"its results now hold {both} confidence, so a pass in both holds only at the lower."
        receivers.given.caution("confidence", f"{text} To raise that, give its scatter too.")


def results_layer(receivers: SensitiveReceivers, plan: MapPlan, judged: Judgement, label_field: str) -> Layer:
    """Every receiver with its results. Those with no geometry keep their rows.

    It is drawn by every verdict in its row, and labelled with `label_field` unless another could have put it over.
    """
    prefix = judged.prefix
    labelled = next(level for level in LEVELS.values() if level.field == label_field)
    columns: dict[str, Any] = {}
    for name, values in judged.columns.items():
        columns[name] = receivers.given.for_every_row(values, "no geometry" if name == f"{prefix}_note" else None)
    before = results_in(receivers.given)
    earlier = {name: cells for name, cells in before.items() if not name.startswith(prefix)}
    stale = [name for name in before if name not in earlier and name not in columns]
    columns |= {name: [None] * len(receivers.given) for name in stale}
    if lost := dropped_breaches(before, columns):
        text = "were over in the earlier results, for a limit that this run does not apply. It replaces those verdicts"
        names = listing([receivers.given.titles[row] for row in lost])
        receivers.given.caution("replaced", f"{len(lost):,} receiver(s) {text}: {names}. Give it those limits too.")
    _check_confidences(receivers, earlier, judged)
    columns |= combined_verdicts({**earlier, **columns})
    alike = not earlier and all(set(cases) <= {labelled.limited_in} for cases in judged.verdicts.by_metric)
    look = Look("verdicts", plan.scale, "any_exceed", label_field, reason="" if alike else "any_over")
    title = "All predictions" if earlier else plan.scale.title
    return Layer(f"{title}: receivers", columns, look=look, extends=receivers.given)


def paths_layer(
    setup: SiteSetup, plan: MapPlan, paths: Paths, terms: Mapping[str, Column], idle: Array | None = None
) -> Layer:
    """A line for each path, with its `terms`. `idle` paths have no source position."""
    line, start, end = paths.line, paths.start, paths.end
    terms = {name: values for name, values in terms.items() if name in FIELDS}
    idle = np.zeros(len(start), bool) if idle is None else idle
    measures = {
        "dist_h": line.plan,
        "dist_v": abs(line.rise),
        "dist_slant": line.slant,
        "azimuth": (line.azimuth() - setup.site.north) % 360,
        "source_z": start.z,
        "receiver_z": end.z,
    }
    notes = {
        "no machine is working": idle,
        "closer than 1 m: 1 m used": separation(start, end) < c.MIN_DISTANCE,
        "off the DEM: both ends taken at one ground level": np.isnan(start.z + end.z),
    }
    columns = {
        "source_id": setup.source_names(paths.source),
        "receiver": [setup.names[index] for index in paths.receiver],
        **{name: np.where(idle, math.nan, values) for name, values in measures.items()},
        **terms,
        "note": [text or None for text in np.select(list(notes.values()), list(notes), "")],
    }
    ends = np.stack([start.x, start.y, end.x, end.y], axis=1).reshape(-1, 2, 2)
    shapes = setup.site.lines(None if skip else pair for pair, skip in zip(ends, idle))
    return Layer(f"{plan.scale.title}: paths", columns, shapes, setup.site.sources.crs, Look("lines"))


def counts(setup: SiteSetup, judged: Judgement | None) -> dict[str, Value]:
    """The values EXCEEDANCES and, with receivers, UNJUDGED, which counts those with no geometry too."""
    if judged is None or setup.receivers is None:
        return {"EXCEEDANCES": 0}
    exceed = judged.verdicts.exceed
    return {"EXCEEDANCES": exceed.count(1), "UNJUDGED": setup.receivers.unjudged(exceed)}


def findings(
    setup: SiteSetup,
    plan: MapPlan,
    drawn: maps.DrawnMap,
    prefix: str,
    judged: Judgement | None,
    advice: Sequence[Advice] = (),
) -> PredictionFindings:
    """What every prediction's report shows. Call it last, since it takes the warnings and the log as they stand."""
    site, sources, receivers = setup.site, setup.site.sources, setup.receivers
    setup.job.journal.unused |= unused_settings.by_columns(setup)
    applied = receivers.limits.applied() if receivers else []
    unread = receivers.given.doubts if receivers else []
    return PredictionFindings(
        front=front(setup.settings, setup.job),
        prefix=prefix,
        scale=plan.scale,
        terrain=site.terrain,
        preview=drawn.preview,
        source_names=sources.titles,
        source_shapes=site.shapes(sources),
        source_table=source_table(site),
        names=setup.titles,
        subjects=receivers.subjects if receivers else [],
        outcome=judged.outcome if judged else None,
        verdicts=judged.verdicts if judged else None,
        columns=judged.columns if judged else {},
        rules=list(dict.fromkeys([*setup.rules, *applied])),
        advice=[
            (sources.titles[each.blast], setup.titles[each.receiver], in_words(each), len(each.measures))
            for each in advice
        ],
        doubts=[*doubts_about(setup.settings), *unread],
        confidence=setup.settings.value("CONFIDENCE"),
        background=background(site, drawn.preview if setup.job.wants("REPORT") else None),
        chosen=setup.chosen,
    )
