"""The steps that the four predictions share: set the scene, plan the map, judge, and lay out the results."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from .. import constants as c
from .._findings import Layer, Look, Value, front
from .._inputs.features import Features
from .._inputs.limits import Firing, read_rules, read_subjects, usual_subject
from .._inputs.site import Site
from .._job import Job
from .._settings.common import Mapped, Prediction
from ..arrays import Array, Column
from ..assessment.criteria import Rule
from ..assessment.limits import Limits, Subject, Verdicts, stated_confidence
from ..errors import listing
from ..geometry.points import separation
from ..mapping.grid import Field, Grid
from ..mapping.scale import Scale
from ..predict.outcome import Outcome, Paths
from ..report.findings import Findings
from . import maps


class Model(Field, Protocol):
    def upper(self, distance: Array) -> Array:
        """The most that the sources give at each distance, on the field's scale."""


@dataclass(frozen=True)
class Audience:
    """The receivers as they were `given`, those of them that have a place, and their limits."""

    given: Features
    placed: Features
    subjects: list[Subject]
    limits: Limits


@dataclass(frozen=True)
class Scene:
    """What a prediction is set in. The first of `metrics` is mapped, and `usual` is the limit that the map marks."""

    settings: Mapped
    job: Job
    site: Site
    metrics: Sequence[str]
    rules: list[Rule]
    usual: Limits
    audience: Audience | None

    @property
    def receivers(self) -> Features | None:
        return self.audience.placed if self.audience else None

    @property
    def names(self) -> list[str]:
        return self.audience.placed.names if self.audience else []

    @property
    def every_path(self) -> bool:
        return self.job.wants("PATHS") and self.settings.value("PATH_MODE") == "all"

    def source_names(self, sources: Array) -> list[str | None]:
        return [self.site.sources.names[source] if source >= 0 else None for source in sources]


@dataclass(frozen=True)
class Plan:
    scale: Scale
    grid: Grid | None


@dataclass(frozen=True)
class Judgement:
    """The receivers' levels and verdicts, and the result fields, which begin with `prefix`."""

    prefix: str
    outcome: Outcome
    verdicts: Verdicts
    columns: dict[str, Column]

    def adding(self, **columns: Column) -> Judgement:
        """With more fields, between the levels and the verdict."""
        return replace(self, columns={**self.outcome.columns, **columns, **self.columns})


def placed(layer: Features | None, what: str) -> Features | None:
    return None if layer is None else layer.placed(what)


def set_scene(
    settings: Prediction, job: Job, metrics: Sequence[str], firing: Firing, others: Sequence[Features | None] = ()
) -> Scene:
    sources = settings.input.placed("sources")
    given = None if settings.receivers is None else settings.receivers.with_geometry()
    receivers = None if given is None else given.placed("receivers")
    site = Site(settings, job.journal, sources, [receivers, *others])
    rules, audience = read_rules(settings, metrics, {"LIMIT": metrics[0]}), None
    if given is not None and receivers is not None:
        subjects = read_subjects(settings, receivers, rules, metrics, firing)
        audience = Audience(given, receivers, subjects, Limits(rules, subjects, metrics))
    elif job.wants("RESULTS", "PATHS"):
        job.journal.say("There are no `RECEIVERS`, so there are no receiver results or paths.")
    usual = Limits(rules, [usual_subject(settings, rules, firing, job.journal)], metrics)
    scene = Scene(settings, job, site, metrics, rules, usual, audience)
    if scene.every_path:
        remedy = "Set `PATH_MODE` to governing, or skip `PATHS`."
        c.check_size(len(sources) * len(scene.names), c.MAX_ROWS, "path rows", remedy)
    return scene


def check_confidence(scene: Scene, confidence: float) -> None:
    stated = stated_confidence(scene.rules, scene.metrics)
    if stated > max(confidence, 50):
        scene.job.journal.warn(
            "confidence",
            f"The criterion is stated for {stated:g}% of blasts, but this prediction is at {confidence:g}%"
            f" confidence. Give the site's scatter and set `CONFIDENCE` to {stated:g}.",
        )


def plan_map(
    scene: Scene, model: Model, scale: Scale, also: Sequence[str] = (), budget: int = maps.DEFAULT_CELLS
) -> Plan:
    """Settle the levels and the grid before any long work. `also` names other outputs that need the grid."""
    job, metric, grid = scene.job, scene.metrics[0], None
    marked = scene.usual.in_use(metric) or sorted({rule.limit for rule in scene.rules if rule.metric == metric})
    scale = scale.chosen(scene.settings.levels, marked)
    if job.wants(*maps.MAPS, *also, "REPORT"):
        cells = budget if job.wants(*maps.MAPS, *also) else maps.PREVIEW_SIDE**2
        grid = maps.plan_grid(scene.site, scene.settings, job, model.upper, scale, cells)
    job.journal.stage("Assessing the receivers", 40)
    return Plan(scale, grid)


def draw_map(scene: Scene, plan: Plan, model: Field, until: float = 90) -> maps.Map:
    if plan.grid is None or not scene.job.wants(*maps.MAPS, "REPORT"):
        return maps.Map({})
    scene.job.journal.stage("Mapping", until)
    return maps.draw(scene.site, scene.job, model, plan.grid, plan.scale)


def judge(scene: Scene, audience: Audience, prefix: str, outcome: Outcome) -> Judgement:
    """Compare the levels with the limits."""
    journal, governing = scene.job.journal, outcome.governing
    distance = np.where(governing.source < 0, np.nan, governing.line.slant)
    verdicts = audience.limits.judge(outcome.levels, distance)
    over, judged = verdicts.exceed.count(1), len(distance) - verdicts.exceed.count(None)
    tally = f"{over:,} of {judged:,} receivers with a limit are over it."
    journal.say(tally if judged else "No receiver has both a limit and a level, so none is judged.")
    unjudged = [name for name, rule in zip(scene.names, verdicts.rule) if rule is None]
    if unjudged and scene.rules:
        text = f"No limit applies to the use of {len(unjudged):,} receiver(s), which are not judged"
        journal.warn("not judged", f"{text}: {listing(unjudged)}.")
    columns: dict[str, Column] = {
        "source": scene.source_names(governing.source),
        "dist": distance,
        "limit": verdicts.limit,
        "margin": verdicts.margin,
        "exceed": verdicts.exceed,
        "rule": [rule and rule.source for rule in verdicts.rule],
        "note": ["; ".join(ours + theirs) or None for ours, theirs in zip(outcome.notes, verdicts.notes)],
    }
    named = {f"{prefix}_{name}": values for name, values in columns.items()}
    return Judgement(prefix, outcome, verdicts, {**outcome.columns, **named})


def results_layer(audience: Audience, plan: Plan, judged: Judgement, shown: str) -> Layer:
    """Every receiver with its results, labelled with the field `shown`. Those with no geometry keep their rows."""
    columns, prefix = {}, judged.prefix
    for name, values in judged.columns.items():
        columns[name] = np.full(len(audience.given), "no geometry" if name == f"{prefix}_note" else None, object)
        columns[name][audience.given.located] = values
    look = Look("verdicts", plan.scale, f"{prefix}_exceed", shown)
    return Layer(f"{plan.scale.title}: receivers", columns, look=look, extends=audience.given)


def paths_layer(
    scene: Scene, plan: Plan, paths: Paths, terms: Mapping[str, Column], idle: Array | None = None
) -> Layer:
    """A line for each path, with its `terms`. `idle` paths have no source position."""
    line, start, end = paths.line, paths.start, paths.end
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


def counts(judged: Judgement | None) -> dict[str, Value]:
    return {"EXCEEDANCES": judged.verdicts.exceed.count(1) if judged else 0}


def findings(scene: Scene, plan: Plan, drawn: maps.Map, prefix: str, judged: Judgement | None) -> Findings:
    """Everything that a report shows."""
    site, sources = scene.site, scene.site.sources
    return Findings(
        front(scene.settings, scene.job),
        prefix,
        plan.scale,
        site.terrain,
        drawn.preview,
        sources.names,
        site.shapes(sources),
        (sources.headers, sources.rows),
        scene.names,
        scene.audience.subjects if scene.audience else [],
        judged.outcome if judged else None,
        judged.verdicts if judged else None,
        judged.columns if judged else {},
        scene.rules,
    )
