"""The weather in a study: how far it must be solved, what to warn of, and which ascent is the best time to fire."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..arrays import Array, Column, by_column
from ..errors import listing
from ..geometry.points import Points
from ..geometry.receivers import Receivers
from ..mapping.grid import Box, reach
from ..predict.airblast import Airblast
from ..predict.outcome import Outcome
from ..predict.weather import Weather
from ..predict.weather_azimuths import MOST_GAIN
from .cautions import doubts_about
from .job import Job
from .setup import SensitiveReceivers, SiteSetup

LOOKOUT = 7500.0  # m; ours: how far a focus is sought beyond a contour that has closed


def box_of(points: Points) -> Box:
    """The (left, bottom, right, top) that holds some points."""
    return points.x.min(), points.y.min(), points.x.max(), points.y.max()


def edge_boxes(air_receivers: Receivers) -> Array:
    """Rows of (x, y, x, y): the two ends of each edge, which serve as its box."""
    edges = air_receivers.edges
    return np.c_[edges.x, edges.y, edges.x + edges.dx, edges.y + edges.dy]


def covering(model: Airblast, job: Job, sources: Box, targets: Box | Array) -> Airblast:
    """The model, with its weather solved from anywhere in one box to anywhere in some others."""
    if model.weather is None:
        return model
    boxes = np.reshape(targets, (-1, 4))
    spans = (np.abs(boxes[:, axis::2, None] - np.array(sources[axis::2])).max(axis=(1, 2)) for axis in (0, 1))
    farthest = float(np.hypot(*spans).max())
    weather = model.weather.reaching(farthest, job.runner)
    if weather.table.unsolved(farthest) and weather.table.upper(farthest):
        text = f"The weather cannot be solved past {weather.table.solved / 1000:g} km from a blast"
        job.journal.warn("weather", f"{text}, so there {MOST_GAIN:g} dB is assumed in every direction.")
    return replace(model, weather=weather)


def closing(model: Airblast, job: Job, lowest: float) -> Airblast:
    """The model, with its weather solved until the `lowest` contour has closed."""
    if model.weather is None:
        return model
    still = replace(model, weather=None)
    weather = model.weather

    def at_most() -> float:
        return reach(lambda distance: still.upper(distance) + weather.table.upper(distance), lowest)

    weather = weather.reaching(min(at_most(), LOOKOUT), job.runner)
    while weather.table.solved < min(reach(replace(model, weather=weather).upper, lowest), weather.table.farthest):
        weather = weather.reaching(weather.table.solved, job.runner)
    if at_most() > weather.table.solved:
        text = f"A focus past {weather.table.solved / 1000:g} km could reach the lowest contour, and is not sought."
        job.journal.warn("grid", f"{text} Set `EXTENT` to map farther.")
    return replace(model, weather=weather)


def caution(job: Job, model: Airblast, fitted: bool) -> None:
    """Warn that the weather's gain may not be enough, if there is a sounding and any constants are `fitted`."""
    if model.weather is not None and fitted:
        text = "The weather's gain is over still air. A law fitted in daytime weather already holds some shadow"
        job.journal.warn("weather", f"{text}, so it may be low far out, even with the gain.")


def _doubted(setup: SiteSetup, weather: Weather, outcome: Outcome) -> dict[str, str]:
    """Each reason to doubt a gain, with the receivers that it concerns."""
    line = outcome.governing.line
    notes = ((np.flatnonzero(where), text) for where, text in weather.notes(line.azimuth(), line.plan))
    return {text: listing([setup.titles[row] for row in rows]) for rows, text in notes if len(rows)}


def warn_of_gains(setup: SiteSetup, model: Airblast, outcome: Outcome) -> None:
    """Warn of each reason to doubt the weather's gain on the governing paths, naming the receivers."""
    if model.weather is None:
        return
    for text, names in _doubted(setup, model.weather, outcome).items():
        setup.job.journal.warn("weather", f"At {names}: {text}.")


def _firing(setup: SiteSetup, receivers: SensitiveReceivers, weather: Weather, outcome: Outcome) -> dict[str, object]:
    """The row of FIRING_TIMES for the `weather` of one ascent."""
    verdicts = receivers.limits.judge(outcome.levels, outcome.distances).doubting(doubts_about(setup.settings))
    (ascent,) = weather.table.ascents
    flags, margins = verdicts.exceed, verdicts.margin
    worst = None if np.isnan(margins).all() else int(np.nanargmin(margins))
    notes = [f"perhaps more are over: {doubt}" for doubts in verdicts.doubts for doubt in doubts]
    notes += [f"at {names}, {text}" for text, names in _doubted(setup, weather, outcome).items()]
    if worst is None:
        notes.append("no receiver has a limit")
    if ascent.utc:
        notes.append("the time is UTC")
    return {
        "date": ascent.date,
        "ascent": ascent.name,
        "over": None if set(flags) == {None} else flags.count(1),
        "unjudged": receivers.unjudged(flags),
        "margin": math.nan if worst is None else margins[worst],
        "receiver": None if worst is None else setup.names[worst],
        "note": "; ".join(dict.fromkeys(notes)) or None,
    }


def firing_times(
    setup: SiteSetup, receivers: SensitiveReceivers, model: Airblast, air_receivers: Receivers, own: Array
) -> dict[str, Column]:
    """A row for each ascent. The best comes first: the fewest receivers over, and then the largest least margin."""
    if model.weather is None:
        return {}
    rows = []
    for weather in map(model.weather.only, range(len(model.weather.table.ascents))):
        outcome = replace(model, weather=weather).assess(air_receivers, own, setup.job.runner, limits=receivers.limits)
        rows.append(_firing(setup, receivers, weather, outcome))
    rows.sort(key=lambda row: (row["over"] or 0, -np.nan_to_num(row["margin"])))
    return dict(by_column(rows))
