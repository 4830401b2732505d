"""One assessment a file: settings in, findings out. Each serves its algorithm and its notebook function alike."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from importlib import import_module

from ..constants import MAX_CELLS
from ..journal import Journal, Listener
from ..settings.spec import Settings
from ..tasks import Runner
from .job import Job
from .outputs import Assessment, Layer, LevelRaster


def run_study(
    settings: Settings, wanted: Collection[str], listener: Listener, most_cells: int = MAX_CELLS
) -> Assessment:
    """Carry out the study that these settings are for, making only the `wanted` outputs."""
    journal = Journal(listener)
    layers = [layer for _, layer in settings.layers()]
    for layer in layers:
        layer.report_to(journal.say, journal.hear)
    threads = settings.value("THREADS") or 0
    scheduler = settings.value("SCHEDULER") or ""
    with Runner(threads, scheduler, journal.advance, listener.cancelled) as runner:
        job = Job(frozenset(wanted), journal, runner, layers, most_cells)
        found: Assessment = import_module(f"..studies.{settings.KEY}.assessment", __package__).assess(settings, job)
    outputs = {name: _finished(output, name, settings) for name, output in found.outputs.items()}
    return replace(found, outputs=outputs)


def _finished(output: Layer | LevelRaster, name: str, settings: Settings) -> Layer | LevelRaster:
    """An output under its scenario's name, with the meanings of the fields that are declared for it."""
    if settings.value("SCENARIO"):
        output = replace(output, title=f"{settings.value('SCENARIO')} · {output.title}")
    if isinstance(output, Layer):
        declared = next(each for each in settings.OUTPUTS if each.name == name)
        output = replace(output, meanings=declared.fields)
    return output
