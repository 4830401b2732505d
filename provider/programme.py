"""The time side of a tunnelling run: exposure at receivers, timelines, animation and the map of days."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ..engine.arrays import Array, join
from ..engine.constants import MAX_FRAME_CELLS, MAX_ROWS, check_size
from ..engine.errors import InputError
from ..engine.geometry.receivers import Receivers
from ..engine.mapping import contours
from ..engine.mapping.grid import Grid, around, reach
from ..engine.mapping.scale import Scale
from ..engine.predict.exposure import DaysOver, exposure, frame_values, need_calendar, steps, timeline
from ..engine.predict.tunnelling import Tunnelling
from . import maps
from .study import Study
from .write import styles
from .write.animation import make_temporal

TIME_MAPS = ("STEP_CONTOURS", "DAYS_BANDS", "DAYS_RASTER")
DAY_LEVELS = (0.1, 1, 2, 5, 10, 20, 50, 100, 200, 500)
PATH_TERMS = ("dist_wall", "k", "alpha", "frequency", "a_weight", "crest", "ppv", "dba")


class Programme:
    """Checks at once that every wanted output has the dates, rates and limit that it needs, and fits its size limit."""

    def __init__(self, study: Study, model: Tunnelling) -> None:
        self.study, self.model, self.run = study, model, study.run
        self.schedule, self.calendar = model.schedule, model.schedule.calendar
        self.daily: dict[str, Any] = {}
        self.run.values.update(RECEIVER_DAYS=None, COST=None)
        run = self.run
        if run.wants("DAILY"):
            need_calendar(self.schedule, "DAILY")
        for name in filter(run.wants, ("TIMELINE", "STEP_CONTOURS")):
            self.days, self.work = steps(self.schedule, run.number("TIME_STEP"), name)
        if run.wants("TIMELINE"):
            check_size(
                (len(self.days) - 1) * len(study.names), MAX_ROWS, "timeline rows", "Raise TIME_STEP, or skip TIMELINE."
            )
        if run.wants("STEP_CONTOURS"):
            spans = enumerate(zip(self.work[:-1], self.work[1:]))
            self.frames = {step: (*span, grid) for step, span in spans if (grid := self._window(*span))}
            cells = sum(grid.rows * grid.columns for _, _, grid in self.frames.values())
            check_size(cells, MAX_FRAME_CELLS, "cells over all time steps", "Raise TIME_STEP or CELL_SIZE.")
        if run.wants("DAYS_BANDS", "DAYS_RASTER"):
            if not study.usual.in_use(study.metrics[0]):
                raise InputError(
                    "The map of days over the limit needs a limit. Set LIMIT, or a CRITERION that covers USE."
                )
            if not self.schedule.timed:
                raise InputError(
                    "The map of days over the limit needs every drive's rate. Give a 'rate' or a 'machine', or set"
                    " RATE."
                )

    def _window(self, begin: float, end: float) -> Grid | None:
        """The part of the grid that one step's contours can reach."""
        model, grid = self.model.during(begin, end), self.study.grid
        if not model.phases or grid is None:
            return None
        cut = join([leg.segments(phase.begin, phase.end) for phase in model.phases for leg in phase.legs])
        margin = reach(model.upper, self.study.scale.traced[0]) + 2 * grid.cell
        return grid.window(around(np.r_[cut.x, cut.x + cut.dx], np.r_[cut.y, cut.y + cut.dy], margin))

    def _moments(self, work: Array, ending: bool = False) -> list[Any]:
        """Working times as dates; None where there are none."""
        if self.calendar is None:
            return [None] * len(work)
        days = self.calendar.to_day(np.nan_to_num(work), ending)
        return [None if math.isnan(time) else self.calendar.moment(day) for time, day in zip(work, days)]

    def _peaks(self, work: Array) -> list[Any]:
        """As `_moments`, but a peak at the very end of a leg belongs to the day on which that leg ended."""
        ends = np.array([leg.times[-1] for leg in self.schedule.legs])
        closing = np.isclose(work[:, None], ends, rtol=0, atol=1e-7).any(axis=1) & (not self.run.given("AT"))
        return [b if last else a for a, b, last in zip(self._moments(work), self._moments(work, True), closing)]

    def assess(self, receivers: Receivers) -> None:
        study, model, run = self.study, self.model, self.run
        outcome = model.assess(receivers, run.runner)
        limits = study.judge(outcome).limit
        blank: Any = [None] * len(receivers)
        extra = {
            "tun_when": self._peaks(outcome.governing.terms["time"]),
            **dict.fromkeys(("tun_days", "tun_dates", "tun_first", "tun_last", "tun_cost"), blank),
        }
        if self.schedule.timed:
            extra.update(self._exposure(receivers, limits))
        if self.calendar is None:
            outcome.note(
                np.ones(len(receivers)),
                "no schedule, so no dates" if self.schedule.timed else "no advance rate, so no days or dates",
            )
        study.write_results("tun_ppv" if model.metric == "PPV" else "tun_dba", extra)
        if run.wants("PATHS"):
            paths = model.paths(receivers, run.runner) if study.every_path else outcome.governing
            terms = {**{name: paths.terms[name] for name in PATH_TERMS}, "time": self._peaks(paths.terms["time"])}
            study.write_paths(paths, terms, np.isnan(paths.terms["dist_wall"]))
        if run.wants("TIMELINE"):
            self._timeline(receivers, limits)

    def _exposure(self, receivers: Receivers, limits: Array) -> dict[str, Any]:
        run, layer, calendar = self.run, self.study.layer, self.calendar
        found = exposure(self.model, receivers, limits, run.runner)
        prices = np.array(layer.each("COST_PER_DAY"), float)[layer.located] if layer else np.zeros(0)
        dates = np.where(np.isnan(limits), np.nan, np.bincount(found.receiver, minlength=len(limits)))
        priced = not np.isnan(prices).all()
        if priced and layer and np.isnan(prices[dates > 0]).any():
            raise layer.error(
                layer.located[np.flatnonzero(np.isnan(prices) & (dates > 0))[0]],
                "cost_per_day",
                "it has no cost, though others do. Fill it in, or set COST_PER_DAY.",
            )
        run.values.update(RECEIVER_DAYS=len(found.day), COST=float(np.nansum(dates * prices)) if priced else None)
        if calendar is not None:
            begin, end = self.schedule.span
            first = math.floor(calendar.to_day(begin))
            count = math.ceil(calendar.to_day(end, ending=True) - 1e-6) - first
            place = np.rint(calendar.to_day(found.day.astype(float))).astype(int) - first
            self.daily = {
                "date": [calendar.moment(first + day) for day in range(count)],
                "receivers": np.bincount(place, minlength=count),
                "cost": np.bincount(place, prices[found.receiver], count) if priced else [None] * count,
            }
            run.outputs.layer("DAILY", "Receivers over the limit per day", self.daily)
        first_over, last_over = self._moments(found.first), self._moments(found.last, ending=True)
        return {
            "tun_days": found.days,
            "tun_dates": dates,
            "tun_first": first_over,
            "tun_last": last_over,
            "tun_cost": dates * prices,
        }

    def _timeline(self, receivers: Receivers, limits: Array) -> None:
        self.run.stage("Working out the timeline", 50)
        found = timeline(self.model, receivers, self.work, self.run.runner)
        marks = [need_calendar(self.schedule, "TIMELINE").moment(day) for day in self.days]

        def by_receiver(values: list[Any]) -> Array:
            return np.stack(values, axis=1).ravel()

        dba, ppv = (by_receiver([paths.terms[name] for paths in found]) for name in ("total_dba", "total_ppv"))
        sources, limit = by_receiver([paths.source for paths in found]), np.repeat(limits, len(found))
        level = ppv if self.model.metric == "PPV" else dba
        columns = {
            "receiver": np.repeat(np.array(self.study.names, object), len(found)),
            "start": marks[:-1] * len(receivers),
            "end": marks[1:] * len(receivers),
            "tun_dba": dba,
            "tun_ppv": ppv,
            "source_id": [self.study.sources.names[source] if source >= 0 else None for source in sources],
            "limit": limit,
            "exceed": np.where(np.isnan(limit), np.nan, level > limit),
            "note": ["no machine is working" if source < 0 else None for source in sources],
        }
        self.run.outputs.layer("TIMELINE", "Tunnelling timeline", columns)

    def draw(self) -> None:
        study, run = self.study, self.run
        if run.wants("DAYS_BANDS", "DAYS_RASTER") and study.grid is not None:
            run.stage("Mapping the days over the limit", 78)
            limit, length = study.usual.in_use(study.metrics[0])[0], np.ptp(self.schedule.span)
            levels = tuple(float(level) for level in DAY_LEVELS if level < length) or (float(length) / 10,)
            scale = Scale(
                f"Days over {limit:g} {study.scale.unit}",
                "days",
                "days",
                levels,
                basis=f"time over {limit:g} {study.scale.unit}",
            )
            maps.draw(study.site, DaysOver(self.model, limit), study.grid, scale, ("", "DAYS_BANDS", "DAYS_RASTER"))
        if run.wants("STEP_CONTOURS"):
            run.stage("Contouring each time step", 92)
            self._animate()

    def _animate(self) -> None:
        study, scale = self.study, self.study.scale
        marks = [need_calendar(self.schedule, "STEP_CONTOURS").moment(day) for day in self.days]
        found = []
        for step, values in zip(self.frames, self.run.runner.map(frame_values, self.model, list(self.frames.values()))):
            contours.prepare(values, scale.traced)
            found += [(step, *line) for line in contours.lines(values, self.frames[step][2], scale.traced)]
        columns = maps.line_columns(scale, [index for _, index, _ in found])
        columns.update(
            basis=["the maximum within the step"] * len(found),
            start=[marks[f[0]] for f in found],
            end=[marks[f[0] + 1] for f in found],
        )
        shapes = maps.geometries(study.site, [shape for _, _, shape in found])
        timing = partial(
            make_temporal, step=self.run.number("TIME_STEP"), begin=marks[0].isoformat(), end=marks[-1].isoformat()
        )

        def style(layer: Any) -> None:
            styles.moving_contours(scale, layer)
            timing(layer)

        self.run.outputs.layer(
            "STEP_CONTOURS",
            f"{scale.title}: each time step",
            columns,
            shapes,
            QgsWkbTypes.Type.LineString,
            study.sources.crs,
            style=style,
        )
