"""The warnings that the predictions and the allowable charge share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from .._inputs.features import Features
from .._job import Job
from .._settings.spec import Settings
from ..assessment._assumptions import Assumption
from ..assessment._scope import out_of_scope
from ..assessment.criteria import Rule
from ..errors import listing

HARMLESS = ("RECEIVERS", "BARRIERS", "MORE_BARRIERS")  # a missing one of these lowers no level and raises no limit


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
        job.journal.warn("default", f"{place}: {each.text}. {each.remedy}", place)
