"""The one way in which a study is run, for its algorithm, its notebook function and the panel alike."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

from ..constants import MAX_CELLS
from ..journal import Journal, Listener
from ..settings.spec import Settings
from ..tasks import Runner
from .job import Job
from .outputs import Assessment, Layer, LevelRaster

Assess = Callable[[Any, Job], Assessment]  # a study's `assess`, whose first argument is its own class of settings


def run_study(
    assess: Assess, settings: Settings, wanted: Collection[str], listener: Listener, most_cells: int = MAX_CELLS
) -> Assessment:
    """Carry out a study, making only the `wanted` outputs. The `listener` hears all that its layers have to say."""
    journal = Journal(listener)
    layers = [layer for _, layer in settings.layers()]
    for layer in layers:
        layer.report_to(journal.say, journal.hear)
    threads = settings.value("THREADS") or 0
    scheduler = settings.value("SCHEDULER") or ""
    with Runner(threads, scheduler, journal.advance, listener.cancelled) as runner:
        assessment = assess(settings, Job(frozenset(wanted), journal, runner, layers, most_cells))
    outputs = {name: _finished(output, name, settings) for name, output in assessment.outputs.items()}
    return replace(assessment, outputs=outputs)


def _finished(output: Layer | LevelRaster, name: str, settings: Settings) -> Layer | LevelRaster:
    """An output under its scenario's name, with the meanings of the fields that are declared for it."""
    if settings.value("SCENARIO"):
        output = replace(output, title=f"{settings.value('SCENARIO')} · {output.title}")
    if isinstance(output, Layer):
        declared = next(each for each in settings.OUTPUTS if each.name == name)
        output = replace(output, meanings=declared.fields)
    return output
