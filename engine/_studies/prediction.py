"""The steps that the four predictions share: set the scene, plan the map, judge, and lay out the results."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Protocol

import numpy as np

from .. import constants as c
from .._findings import Layer, Look, Value, front
from .._inputs.features import Features
from .._inputs.limits import Firing, check_firing, check_period, read_rules, read_subjects, usual_subject
from .._inputs.site import Site
from .._job import Job
from .._settings.common import Mapped, Prediction
from .._settings.fields import FIELDS
from ..arrays import Array, Column, T, join
from ..assessment._assumptions import PILES, SEVERAL, Assumption, with_piles
from ..assessment._scope import out_of_scope
from ..assessment.criteria import Rule
from ..assessment.limits import Limits, Subject, Verdicts, stated_confidence
from ..errors import listing
from ..geometry.points import Points, separation
from ..geometry.receivers import Receivers
from ..mapping.grid import Field, Grid
from ..mapping.scale import Scale
from ..predict._advice import Advice, advice_columns, in_words
from ..predict.outcome import Outcome, Paths
from ..report.findings import Findings
from . import maps
from .cautions import announce, check_scope, check_sources, doubts_about
from .shown import chosen_receivers, scenery, source_table

STEEPEST_FALL = 54.0  # dB per tenfold distance, which is TRL 429's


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
    """What a prediction is set in. The first of `metrics` is mapped, and `usual` is the limit that the map marks.

    `work` is what makes the noise, as the criteria's scopes name it, and `chosen` are the receivers to work through.
    """

    settings: Mapped
    job: Job
    site: Site
    metrics: Sequence[str]
    rules: list[Rule]
    usual: Limits
    audience: Audience | None
    work: str
    chosen: Sequence[int]
    assumptions: Sequence[Assumption] = ()

    def assuming(self, assumptions: Sequence[Assumption]) -> Scene:
        announce(self.job, self.site.sources, assumptions)
        return replace(self, assumptions=[*self.assumptions, *assumptions])

    @property
    def receivers(self) -> Features | None:
        return self.audience.placed if self.audience else None

    @property
    def names(self) -> list[str]:
        return self.audience.placed.names if self.audience else []

    @property
    def titles(self) -> list[str]:
        return self.audience.placed.titles if self.audience else []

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
    settings: Prediction,
    job: Job,
    metrics: Sequence[str],
    firing: Firing,
    others: Sequence[Features | None] = (),
    prepare: Callable[[Features], Features] = lambda layer: layer,
) -> Scene:
    check_sources(settings.input)
    sources = prepare(settings.input.placed("sources", "missing source"))
    given = None if settings.receivers is None else settings.receivers.with_geometry()
    receivers = None if given is None else given.placed("receivers")
    site = Site(settings, job.journal, sources, [receivers, *others])
    rules, audience = read_rules(settings, metrics, {"LIMIT": metrics[0]}), None
    check_period(settings, rules, firing.period, job.journal)
    check_firing(sources, firing)
    if given is not None and receivers is not None:
        subjects = read_subjects(settings, receivers, rules, metrics, firing)
        audience = Audience(given, receivers, subjects, Limits(rules, subjects, metrics))
    elif job.wants("RESULTS", "PATHS"):
        job.journal.say("There are no `RECEIVERS`, so there are no receiver results or paths.")
    usual = Limits(rules, [usual_subject(settings, rules, firing, job.journal)], metrics)
    chosen = chosen_receivers(settings.report_receivers, receivers)
    scene = Scene(settings, job, site, metrics, rules, usual, audience, firing.work, chosen)
    check_scope(job, rules, firing.work, [each.use for each in audience.subjects] if audience else [settings.use])
    if scene.every_path:
        remedy = "Set `PATH_MODE` to governing, or skip `PATHS`."
        c.check_size(len(sources) * len(scene.names), c.MAX_ROWS, "path rows", remedy)
    return scene


def check_confidence(scene: Scene, confidence: float, median: bool = True) -> None:
    """`median` is off where the constants are cautious ones, which most blasts fall short of."""
    stated, warn = stated_confidence(scene.rules, scene.metrics), scene.job.journal.warn
    rules = scene.audience.limits.applied() if scene.audience else scene.rules
    if stated > max(confidence, 50):
        text = (
            f"The criterion is stated for {stated:g}% of blasts, but this prediction is at {confidence:g}% confidence."
        )
        warn("confidence", f"{text} Give the site's scatter and set `CONFIDENCE` to {stated:g}.")
    elif median and confidence <= 50 and any(not rule.percent for rule in rules):
        text = f"No blast may exceed the limit, but at {confidence:g}% confidence {100 - confidence:g}% of blasts give"
        warn("confidence", f"{text} more than is predicted. Give the site's scatter and set `CONFIDENCE` to 95.")


def contoured(scene: Scene, scale: Scale) -> Scale:
    """The scale with the levels to draw, the limits among them."""
    metric = scene.metrics[0]
    marked = scene.usual.in_use(metric) or sorted({rule.limit for rule in scene.rules if rule.metric == metric})
    return scale.chosen(scene.settings.levels, marked)


def plan_map(
    scene: Scene, model: Model, scale: Scale, also: Sequence[str] = (), budget: int = maps.DEFAULT_CELLS
) -> Plan:
    """Settle the levels and the grid before any long work. `also` names other outputs that need the grid."""
    job, scale, grid = scene.job, contoured(scene, scale), None
    if job.wants(*maps.MAPS, *also, "REPORT"):
        cells = budget if job.wants(*maps.MAPS, *also) else maps.PREVIEW_SIDE**2
        grid = maps.plan_grid(scene.site, scene.settings, job, model.upper, scale, min(cells, job.most_cells))
    job.journal.stage("Assessing the receivers", 40)
    return Plan(scale, grid)


def draw_map(scene: Scene, plan: Plan, model: Field, until: float = 90) -> maps.Map:
    if plan.grid is None or not scene.job.wants(*maps.MAPS, "REPORT"):
        return maps.Map({})
    scene.job.journal.stage("Mapping", until)
    return maps.draw(scene.site.frame, scene.job, model, plan.grid, plan.scale)


def _assumed(scene: Scene, outcome: Outcome, verdicts: Verdicts) -> list[list[str]]:
    """For each receiver: what its own source assumes, and what another assumes that could overturn its pass."""
    found, names = [], scene.site.sources.titles
    for source, distance, room in zip(outcome.governing.source, outcome.governing.line.slant, verdicts.headroom):
        own = [a.at(distance) if a.at else a.text for a in scene.assumptions if source >= 0 and a.concerns(source)]
        others = [a for a in scene.assumptions if not a.concerns(source) and 0 <= room < a.hides]
        found.append(
            [*filter(None, own), *(f"for {listing([names[i] for i in a.sources], 3)}, {a.text}" for a in others)]
        )
    return found


def _note_piles(scene: Scene, audience: Audience, outcome: Outcome, verdicts: Verdicts, fall: float) -> None:
    """Note the passes that rest on there being no foundation."""
    line = outcome.governing.line
    added, unknown = (
        with_piles(line.plan, line.rise, fall),
        np.isnan(np.array(audience.placed.numbers("foundation"), float)),
    )
    rows = np.flatnonzero(unknown & (added >= SEVERAL) & (verdicts.headroom >= 0) & (verdicts.headroom < added))
    for row in rows:
        outcome.notes[row].append(
            f"no foundation is given: one {PILES:g} m deep would add {added[row]:.1f} dB, and fail"
        )
    if len(rows):
        text = f"pass with no foundation, but one {PILES:g} m deep would add up to {added[rows].max():.1f} dB, and fail"
        audience.placed.caution("assumed", f"{len(rows)} {text}: {listing([scene.titles[row] for row in rows])}.")


def _note_levels(scene: Scene, audience: Audience, outcome: Outcome, verdicts: Verdicts) -> Verdicts:
    """Note the paths with an end whose own level disagrees with the ground.

    Where that ground is only our default, a pass that rests on the height between the two ends is not judged.
    """
    site, line, doubts = scene.site, outcome.governing.line, [list(own) for own in verdicts.doubts]
    guessed = scene.settings.dem is None and not scene.settings.changed("GROUND")
    holes = next((text for (title, _), text in site.misplaced.items() if title.startswith("`HOLES`")), None)
    credited = STEEPEST_FALL * np.log10(line.slant / np.maximum(line.plan, c.MIN_DISTANCE))
    for row, (source, room) in enumerate(zip(outcome.governing.source, verdicts.headroom)):
        own, theirs = (
            site.misplaced.get((audience.placed.title, row)),
            site.misplaced.get((site.sources.title, source), holes),
        )
        outcome.notes[row] += [
            f"{whose} level is {text}" for whose, text in (("its own", own), ("its source's", theirs)) if text
        ]
        if guessed and bool(own) != bool(theirs) and 0 <= room < credited[row]:
            doubts[row].append("only one end of its path has a level, and no ground is given for the other")
    return replace(verdicts, doubts=doubts)


def _tell(scene: Scene, audience: Audience, verdicts: Verdicts) -> None:
    journal, exceed = scene.job.journal, verdicts.exceed
    over, judged = exceed.count(1), len(exceed) - exceed.count(None)
    tally = f"{over:,} of {judged:,} receivers with a limit are over it."
    journal.say(tally if judged else "No receiver is judged.")
    reasons: dict[str, list[str]] = {}
    for name, flag, rule, doubts in zip(scene.titles, exceed, verdicts.rule, verdicts.doubts):
        if flag is None and (doubts or (rule is None and scene.rules)):
            reasons.setdefault("; ".join(doubts) or "no limit applies to their use or distance", []).append(name)
    for why, names in reasons.items():
        journal.warn("not judged", f"{len(names):,} receiver(s) are not judged, as {why}: {listing(names)}.")


def judge(
    scene: Scene,
    audience: Audience,
    prefix: str,
    outcome: Outcome,
    fall: float | None = None,
    farthest: Array | None = None,
) -> Judgement:
    """Compare the levels with the limits.

    `fall` is the dB per tenfold distance of a level that reaches foundations. `farthest` is the greatest distance of
    work whose level is a sum, and so has no one distance.
    """
    governing = outcome.governing
    distance = np.where(governing.source < 0, np.nan, governing.line.slant)
    verdicts = audience.limits.judge(outcome.levels, outcome.distances or distance, farthest)
    verdicts = verdicts.doubting(doubts_about(scene.settings))
    if fall and not scene.settings.changed("FOUNDATION"):
        _note_piles(scene, audience, outcome, verdicts, fall)
    verdicts = _note_levels(scene, audience, outcome, verdicts)
    _tell(scene, audience, verdicts)
    scopes = {use: out_of_scope(scene.rules, scene.work, use) for use in {each.use for each in audience.subjects}}
    parts = (
        verdicts.remarks,
        outcome.notes,
        [scopes[each.use] for each in audience.subjects],
        _assumed(scene, outcome, verdicts),
    )
    columns: dict[str, Column] = {
        "source": scene.source_names(governing.source),
        "dist": distance,
        "limit": verdicts.limit,
        "margin": verdicts.margin,
        "exceed": verdicts.exceed,
        "rule": [rule and rule.source for rule in verdicts.rule],
        "note": ["; ".join(dict.fromkeys(note for some in row for note in some)) or None for row in zip(*parts)],
    }
    named = {f"{prefix}_{name}": values for name, values in columns.items()}
    return Judgement(prefix, outcome, verdicts, {**outcome.columns, **named})


def farthest(audience: Audience, receivers: Receivers, positions: Sequence[Points]) -> Array | None:
    """Each receiver's distance from the farthest of some positions, if any limit depends on distance."""
    if not audience.limits.varies:
        return None
    everyone, spots = np.arange(len(receivers)), join(list(positions))
    ways = ((spot, receivers.closest(everyone, spot)) for spot in map(spots.one, range(len(spots))))
    return reduce(np.maximum, (separation(*way) for way in ways))


def advise(scene: Scene, judged: Judgement, solver: T, solve: Callable[[T, int], Advice | None]) -> list[Advice]:
    """What must change, for each blast that puts a receiver over its limit."""
    if not (scene.job.wants("ADVICE", "REPORT") and 1 in judged.verdicts.exceed):
        return []
    scene.job.journal.stage("Working out what must change", 50)
    return list(filter(None, scene.job.runner.map(solve, solver, range(len(scene.site.sources)))))


def advice_layer(scene: Scene, advice: Sequence[Advice]) -> Layer:
    return Layer("What must change", advice_columns(advice, scene.site.sources.names, scene.names))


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


def counts(scene: Scene, judged: Judgement | None) -> dict[str, Value]:
    if judged is None or scene.audience is None:
        return {"EXCEEDANCES": 0}
    exceed = judged.verdicts.exceed
    return {"EXCEEDANCES": exceed.count(1), "UNJUDGED": len(scene.audience.given) - len(exceed) + exceed.count(None)}


def findings(
    scene: Scene, plan: Plan, drawn: maps.Map, prefix: str, judged: Judgement | None, advice: Sequence[Advice] = ()
) -> Findings:
    """Everything that a report shows."""
    site, sources, audience = scene.site, scene.site.sources, scene.audience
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
        scenery(site, drawn.preview if scene.job.wants("REPORT") else None),
        scene.chosen,
    )
