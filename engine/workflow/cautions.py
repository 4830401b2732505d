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
    """Refuse sources that are an earlier run's receiver results, and warn of its contours, bands or paths.

    A dialog opens with the selected layer as its sources, and that is often such an output.
    """
    headers = {header.lower() for header in sources.headers}
    if any(fields <= headers for fields in RESULTS):
        text = "holds the receiver results of an earlier run, so its receivers would be taken as the sources."
        raise InputError(f"{sources.title} {text} Choose the layer of sources.", "results as sources")
    for what, fields in OTHER_OUTPUTS.items():
        if fields <= headers:
            text = f"it holds the {what} of an earlier run, which are taken as the sources."
            sources.caution("results as sources", text)


def doubts_about(settings: Settings) -> list[str]:
    """What was not read of the sources, their laws or the limits, so that no receiver can be said to pass."""
    return [doubt for name, layer in settings.layers() if name not in HARMLESS for doubt in layer.doubts]


def check_scope(job: Job, rules: Sequence[Rule], work: str, uses: Iterable[str]) -> None:
    """Warn of each criterion that was not written for this kind of `work`, or for one of the receivers' `uses`."""
    for use in dict.fromkeys(uses):
        for text in out_of_scope(rules, work, use):
            job.journal.warn("scope", f"{text}.")


def announce(job: Job, sources: Features, assumptions: Sequence[Assumption]) -> None:
    """Warn of each assumption, naming the sources that it concerns unless it concerns them all."""
    for each in assumptions:
        labels = [sources.labels[row] for row in each.sources] if len(each.sources) < len(sources) else []
        place = ", ".join(filter(None, (sources.title, listing(labels))))
        job.journal.warn(each.kind, f"{place}: {each.text}. {each.remedy}", place)
