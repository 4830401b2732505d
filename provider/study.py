"""The shape that the four predictions share: sources, terrain, receivers, limits, grid and outputs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ..engine.arrays import Array
from ..engine.assessment.limits import Limits, Verdicts, stated_confidence
from ..engine.constants import MAX_ROWS, MIN_DISTANCE, check_size
from ..engine.geometry.points import separation
from ..engine.geometry.receivers import Receivers
from ..engine.mapping.grid import Grid
from ..engine.mapping.scale import Scale
from ..engine.predict.outcome import Outcome, Paths
from ..engine.report.findings import Findings, Front
from ..engine.tasks import checkpoint
from . import maps
from .read.layers import Layer, listing, read_layer, require_layer
from .read.limits import default_subject, read_rules, read_subjects
from .read.receivers import read_receivers
from .read.site import Site
from .run import Run
from .shared import REPORT_TEXTS
from .write import styles


def report_front(run: Run) -> Front:
    """What every report says about its run."""
    texts = {label: run.text(name) for name, (label, _) in REPORT_TEXTS.items()}
    return Front(run.algorithm.id(), texts, run.settings(), list(run.warnings), list(run.provenance))


class Study:
    """One prediction's run. `metrics` are those that it judges; the first is the one that it maps."""

    def __init__(
        self, run: Run, prefix: str, metrics: Sequence[str], others: Sequence[Layer | None] = (), period: str = "day"
    ) -> None:
        self.run, self.prefix, self.metrics = run, prefix, metrics
        self.sources = require_layer(run, "INPUT", spatial=True).keep_located("sources")
        self.layer = read_layer(run, "RECEIVERS", spatial=True)
        if self.layer is not None and not self.layer.located:
            self.layer.keep_located("receivers")
        self.site = Site(run, self.sources, [self.layer, *others])
        self.rules = read_rules(run, metrics, {"LIMIT": metrics[0]})
        self.subjects = read_subjects(run, self.layer, self.rules, metrics, period) if self.layer else []
        self.limits = Limits(self.rules, self.subjects, metrics) if self.layer else None
        self.usual = Limits(self.rules, [default_subject(run, self.rules, period)], metrics)
        self.names = [self.layer.names[row] for row in self.layer.located] if self.layer else []
        self.grid: Grid | None = None
        self.preview: tuple[Grid, Array] | None = None
        self.outcome: Outcome | None = None
        self.verdicts: Verdicts | None = None
        self.columns: dict[str, Any] = {}
        run.values["EXCEEDANCES"] = 0
        if self.layer is None and run.wants("RESULTS", "PATHS"):
            run.say("There are no RECEIVERS, so there are no receiver results or paths.")
        if self.every_path:
            check_size(
                len(self.sources) * len(self.names), MAX_ROWS, "path rows", "Set PATH_MODE to governing, or skip PATHS."
            )

    @property
    def every_path(self) -> bool:
        return self.run.wants("PATHS") and self.run.choice("PATH_MODE") == "all"

    def receivers(self, parameter: str) -> Receivers | None:
        return read_receivers(self.site, self.layer, parameter) if self.layer else None

    def check_confidence(self, confidence: float) -> None:
        stated = stated_confidence(self.rules, self.metrics)
        if stated > max(confidence, 50):
            self.run.warn(
                f"The criterion is stated for {stated:g}% of blasts, but this prediction is at {confidence:g}%"
                f" confidence. Give the site's scatter and set CONFIDENCE to {stated:g}."
            )

    def plan(self, model: Any, scale: Scale, also: Sequence[str] = (), budget: int = maps.DEFAULT_CELLS) -> None:
        """Settle the levels and the grid before any long work. `also` names other outputs that need the grid."""
        marked = self.usual.in_use(self.metrics[0]) or sorted(
            {r.limit for r in self.rules if r.metric == self.metrics[0]}
        )
        self.scale = scale.chosen(self.run.text("LEVELS"), marked)
        if self.run.wants(*maps.MAP_OUTPUTS, *also, "REPORT"):
            full = self.run.wants(*maps.MAP_OUTPUTS, *also)
            self.grid = maps.plan_grid(self.site, model.upper, self.scale, budget if full else maps.PREVIEW_SIDE**2)
        self.run.stage("Assessing the receivers", 40)

    def judge(self, outcome: Outcome) -> Verdicts:
        """Compare the levels with the limits."""
        distance = np.where(outcome.governing.source < 0, np.nan, outcome.governing.line.slant)
        limits = self.limits or self.usual
        self.outcome, self.verdicts = outcome, limits.judge(outcome.levels, distance)
        self.distance = distance
        self.run.values["EXCEEDANCES"] = sum(filter(None, self.verdicts.exceed))
        judged = len(distance) - self.verdicts.exceed.count(None)
        tally = f"{self.run.values['EXCEEDANCES']:,} of {judged:,} receivers with a limit are over it."
        self.run.say(tally if judged else "No receiver has both a limit and a level, so none is judged.")
        unjudged = [name for name, rule in zip(self.names, self.verdicts.rule) if rule is None]
        if unjudged and self.rules:
            self.run.warn(
                f"No limit applies to the use of {len(unjudged):,} receiver(s), which are not judged:"
                f" {listing(unjudged)}."
            )
        return self.verdicts

    def write_results(self, shown: str, extra: Mapping[str, Any] | None = None) -> None:
        """Write RESULTS, labelled with the field `shown`. Receivers with no geometry keep their rows."""
        outcome, verdicts, layer, p = self.outcome, self.verdicts, self.layer, self.prefix
        if outcome is None or verdicts is None or layer is None:
            return
        self.columns = {
            **outcome.columns,
            **(extra or {}),
            f"{p}_source": self.source_names(outcome.governing),
            f"{p}_dist": self.distance,
            f"{p}_limit": verdicts.limit,
            f"{p}_margin": verdicts.margin,
            f"{p}_exceed": verdicts.exceed,
            f"{p}_rule": [rule and rule.source for rule in verdicts.rule],
            f"{p}_note": ["; ".join(ours + theirs) or None for ours, theirs in zip(outcome.notes, verdicts.notes)],
        }
        full = {}
        for name, values in self.columns.items():
            full[name] = np.full(len(layer), "no geometry" if name == f"{p}_note" else None, object)
            full[name][layer.located] = values
        if len(layer.located) < len(layer):
            self.run.warn(
                f"{layer.title}: {len(layer) - len(layer.located)} receiver(s) have no geometry, and so no results."
            )
        style = partial(
            styles.verdicts, f'"{p}_exceed"', f'format_number("{shown}", {2 if self.scale.logarithmic else 1})'
        )
        self.run.outputs.layer("RESULTS", f"{self.scale.title}: receivers", full, base=layer, style=style)

    def source_names(self, paths: Paths) -> list[str | None]:
        return [self.sources.names[source] if source >= 0 else None for source in paths.source]

    def write_paths(self, paths: Paths, terms: Mapping[str, Any] | None = None, idle: Array | None = None) -> None:
        """Write PATHS, with `terms` in place of the paths' own. `idle` paths have no source position."""
        if not self.run.wants("PATHS"):
            return
        line, start, end = paths.line, paths.start, paths.end
        idle = np.zeros(len(start), bool) if idle is None else idle
        measures = {
            "dist_h": line.plan,
            "dist_v": abs(line.rise),
            "dist_slant": line.slant,
            "azimuth": (line.azimuth() - self.site.north()) % 360,
            "source_z": start.z,
            "receiver_z": end.z,
        }
        reasons = [idle, separation(start, end) < MIN_DISTANCE, np.isnan(start.z + end.z)]
        notes = [
            "no machine is working",
            "closer than 1 m: 1 m used",
            "off the DEM: both ends taken at one ground level",
        ]
        columns = {
            "source_id": self.source_names(paths),
            "receiver": [self.names[index] for index in paths.receiver],
            **{name: np.where(idle, math.nan, values) for name, values in measures.items()},
            **(paths.terms if terms is None else terms),
            "note": [text or None for text in np.select(reasons, notes, "")],
        }
        lines = []
        for a, b, c, d, skip in zip(start.x, start.y, end.x, end.y, idle):
            checkpoint()
            lines.append(QgsGeometry() if skip else self.site.line((a, c), (b, d)))
        self.run.outputs.layer(
            "PATHS",
            f"{self.scale.title}: paths",
            columns,
            lines,
            QgsWkbTypes.Type.LineString,
            self.sources.crs,
            style=styles.thin_lines,
        )

    def draw(self, model: Any, until: float = 90) -> None:
        if self.grid is not None and self.run.wants(*maps.MAP_OUTPUTS, "REPORT"):
            self.run.stage("Mapping", until)
            self.preview = maps.draw(self.site, model, self.grid, self.scale)

    def findings(self) -> Findings:
        """Everything that the report needs."""
        self.run.stage("Writing the report", 98)
        site, sources = self.site, self.sources
        return Findings(
            report_front(self.run),
            self.prefix,
            self.scale,
            site.terrain,
            self.preview,
            sources.names,
            site.shapes(sources),
            (sources.headers, sources.rows),
            self.names,
            self.subjects,
            self.outcome,
            self.verdicts,
            self.columns,
            self.rules,
        )
