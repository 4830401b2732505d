"""What every study of a site starts from: its sources, its ground, its receivers and their limits."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import constants as c
from ..arrays import Array
from ..assessment.assumptions import Assumption
from ..assessment.criteria import Rule
from ..assessment.limits import Limits, Subject
from ..formats.features import Features
from ..settings.common import MapSettings, PredictionSettings
from ..site.blasts import Blasts
from ..site.receiver_limits import Firing, check_firing, check_period, read_rules, read_subjects, usual_subject
from ..site.site import Site
from .cautions import announce, check_scope, check_sources
from .job import Job
from .report_inputs import chosen_receivers


@dataclass(frozen=True)
class SensitiveReceivers:
    """The receivers as they were `given`, those of them that have a place, and their limits."""

    given: Features
    placed: Features
    subjects: list[Subject]
    limits: Limits

    def unjudged(self, exceed: Sequence[int | None]) -> int:
        """How many have no verdict, given the `exceed` flags of those placed. Those with no geometry count too."""
        return len(self.given) - len(exceed) + exceed.count(None)


@dataclass(frozen=True)
class SiteSetup:
    """What a prediction is set in. The first of `metrics` is mapped, and `map_limits` is the limit that the map marks.

    `work` is what makes the noise, as the criteria's scopes name it, and `chosen` are the receivers to work through.
    `law` is what the results record of the run's laws.
    """

    settings: MapSettings
    job: Job
    site: Site
    metrics: Sequence[str]
    rules: list[Rule]
    map_limits: Limits
    receivers: SensitiveReceivers | None
    work: str
    chosen: Sequence[int]
    assumptions: Sequence[Assumption] = ()
    blasts: Blasts | None = None
    law: str = "as published"

    def assuming(self, assumptions: Sequence[Assumption]) -> SiteSetup:
        """The set-up with more assumptions, of which the user is warned."""
        announce(self.job, self.site.sources, assumptions)
        return replace(self, assumptions=[*self.assumptions, *assumptions])

    @property
    def receiver_layer(self) -> Features | None:
        """The receivers that have a place; None if none were given."""
        return self.receivers.placed if self.receivers else None

    @property
    def names(self) -> list[str]:
        """What result fields call the placed receivers."""
        return self.receivers.placed.names if self.receivers else []

    @property
    def titles(self) -> list[str]:
        """What messages and reports call the placed receivers."""
        return self.receivers.placed.titles if self.receivers else []

    @property
    def every_path(self) -> bool:
        """Whether PATHS is to hold every pair of source and receiver, and not only the governing ones."""
        return self.job.wants("PATHS") and self.settings.value("PATH_MODE") == "all"

    def source_names(self, sources: Array) -> list[str | None]:
        """The names of some sources by their rows, with None for −1, which is no source."""
        return [self.site.sources.names[source] if source >= 0 else None for source in sources]


def strictest_limits(limits: Limits, metric: str, receivers: int) -> Array:
    """Each of so many receivers' strictest limit in a metric, at any distance; NaN where it has none."""
    return limits.between(metric, np.zeros(receivers), np.full(receivers, np.inf))


def placed(layer: Features | None, what: str) -> Features | None:
    """The features of an optional layer that have a place. Messages call them `what`."""
    return None if layer is None else layer.placed(what)


def set_up_site(
    settings: MapSettings,
    job: Job,
    metrics: Sequence[str],
    firing: Firing,
    others: Sequence[Features | None] = (),
    prepare: Callable[[Features], Features] = lambda layer: layer,
    numbers: Mapping[str, str] | None = None,
) -> SiteSetup:
    """Read and check a study's sources, ground, receivers and limits. The first of `metrics` is the one mapped.

    `others` are further layers to bring into the frame, and `prepare` may alter the sources first. `numbers` gives the
    metric of each setting that holds a plain limit. By default that is LIMIT, in the first metric.
    """
    check_sources(settings.input)
    sources = prepare(settings.input.placed("sources", "missing source"))
    given = None if settings.receivers is None else settings.receivers.with_geometry()
    located = None if given is None else given.placed("receivers")
    site = Site(settings, job.journal, sources, [located, *others])
    rules = read_rules(settings, metrics, numbers or {"LIMIT": metrics[0]})
    check_period(settings, rules, firing.period, job.journal)
    check_firing(sources, firing)
    receivers = None
    if given is not None and located is not None:
        subjects = read_subjects(settings, located, rules, metrics, firing)
        receivers = SensitiveReceivers(given, located, subjects, Limits(rules, subjects, metrics))
    elif job.wants("RESULTS", "PATHS"):
        job.journal.say("There are no `RECEIVERS`, so there are no receiver results or paths.")
    marked = [usual_subject(settings, rules, firing, job.journal)] if isinstance(settings, PredictionSettings) else []
    usual = Limits(rules, marked, metrics)
    chosen = chosen_receivers(settings.report_receivers, located)
    setup = SiteSetup(settings, job, site, metrics, rules, usual, receivers, firing.work, chosen)
    check_scope(job, rules, firing.work, [each.use for each in receivers.subjects] if receivers else [settings.use])
    if setup.every_path:
        remedy = "Set `PATH_MODE` to governing, or skip `PATHS`."
        c.check_size(len(sources) * len(setup.names), c.MAX_ROWS, "path rows", remedy)
    return setup
