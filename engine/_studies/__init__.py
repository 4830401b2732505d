"""One assessment a file: settings in, findings out. Each serves its algorithm and its notebook function alike."""

from __future__ import annotations

from collections.abc import Collection
from importlib import import_module

from .._findings import Assessment
from .._job import Listener, job_for
from .._settings.spec import Settings


def assess(settings: Settings, wanted: Collection[str], listener: Listener) -> Assessment:
    """Carry out the study that these settings are for, making only the `wanted` outputs."""
    with job_for(settings, wanted, listener) as job:
        return import_module(f".{settings.KEY}", __name__).assess(settings, job)
