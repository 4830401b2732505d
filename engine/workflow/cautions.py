"""The warnings that the predictions and the allowable charge share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..assessment.assumptions import Assumption
from ..assessment.criteria import Rule
from ..assessment.scope import out_of_scope
from ..errors import InputError, listing
from ..formats.features import Features
from ..settings.spec import Settings
from ..tables.fields import PREFIXES
from .job import Job

HARMLESS = ("RECEIVERS", "BARRIERS", "MORE_BARRIERS")  # a missing one of these lowers no level and raises no limit

RESULTS = [{f"{prefix}_{field}" for field in ("margin", "exceed", "rule")} for prefix in PREFIXES]
OTHER_OUTPUTS = {
    "contours": {"level", "is_limit", "basis"},
    "bands": {"level_min", "level_max", "basis"},
    "paths": {"source_id", "receiver", "dist_slant"},
}


def check_sources(sources: Features) -> None:
    """A dialog opens with the selected layer as its sources, and that is often an earlier run's output."""
    headers = {header.lower() for header in sources.headers}
    if any(fields <= headers for fields in RESULTS):
        text = "holds the receiver results of an earlier run, so its receivers would be taken as the sources."
        raise InputError(f"{sources.title} {text} Choose the layer of sources.", "results as sources")
    for what in (what for what, fields in OTHER_OUTPUTS.items() if fields <= headers):
        sources.caution("results as sources", f"it holds the {what} of an earlier run, which are taken as the sources.")


def doubts_about(settings: Settings) -> list[str]:
    """What was not read of the sources, their laws or the limits, so that no receiver can be said to pass."""
    return [doubt for name, layer in settings.layers() if name not in HARMLESS for doubt in layer.doubts]


def check_scope(job: Job, rules: Sequence[Rule], work: str, uses: Iterable[str]) -> None:
    for use in dict.fromkeys(uses):
        for text in out_of_scope(rules, work, use):
            job.journal.warn("scope", f"{text}.")


def announce(job: Job, sources: Features, assumptions: Sequence[Assumption]) -> None:
    for each in assumptions:
        some = [sources.labels[row] for row in each.sources] if len(each.sources) < len(sources) else []
        place = ", ".join(filter(None, (sources.title, listing(some))))
        job.journal.warn(each.kind, f"{place}: {each.text}. {each.remedy}", place)
