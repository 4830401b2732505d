"""One assessment a file: settings in, findings out. Each serves its algorithm and its notebook function alike."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from importlib import import_module

from ..constants import MAX_CELLS
from ..journal import Listener, job_for
from ..settings.spec import Settings
from .outputs import Assessment


def run_study(
    settings: Settings, wanted: Collection[str], listener: Listener, most_cells: int = MAX_CELLS
) -> Assessment:
    """Carry out the study that these settings are for, making only the `wanted` outputs."""
    with job_for(settings, wanted, listener, most_cells) as job:
        found: Assessment = import_module(f"..studies.{settings.KEY}.assessment", __package__).assess(settings, job)
    if not settings.value("SCENARIO"):
        return found
    lead = f"{settings.value('SCENARIO')} · "
    return replace(
        found, outputs={name: replace(each, title=lead + each.title) for name, each in found.outputs.items()}
    )
