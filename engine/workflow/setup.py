"""What every study of a site starts from: its sources, its ground, its receivers and their limits."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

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


@dataclass(frozen=True)
class SiteSetup:
    """What a prediction is set in. The first of `metrics` is mapped, and `usual` is the limit that the map marks.

    `work` is what makes the noise, as the criteria's scopes name it, and `chosen` are the receivers to work through.
    `law` is what the results record of the run's laws.
    """

    settings: MapSettings
    job: Job
    site: Site
    metrics: Sequence[str]
    rules: list[Rule]
    usual: Limits
    audience: SensitiveReceivers | None
    work: str
    chosen: Sequence[int]
    assumptions: Sequence[Assumption] = ()
    blasts: Blasts | None = None
    law: str = "as published"

    def assuming(self, assumptions: Sequence[Assumption]) -> SiteSetup:
        announce(self.job, self.site.sources, assumptions)
        return replace(self, assumptions=[*self.assumptions, *assumptions])

    @property
    def receivers(self) -> Features | None:
        return self.audience.placed if self.audience else None

    @property
    def names(self) -> list[str]:
        return self.audience.placed.names if self.audience else []

    @property
    def titles(self) -> list[str]:
        return self.audience.placed.titles if self.audience else []

    @property
    def every_path(self) -> bool:
        return self.job.wants("PATHS") and self.settings.value("PATH_MODE") == "all"

    def source_names(self, sources: Array) -> list[str | None]:
        return [self.site.sources.names[source] if source >= 0 else None for source in sources]


def placed(layer: Features | None, what: str) -> Features | None:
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
    """`numbers` gives the metric of each setting that holds a plain limit. By default that is LIMIT, in the first."""
    check_sources(settings.input)
    sources = prepare(settings.input.placed("sources", "missing source"))
    given = None if settings.receivers is None else settings.receivers.with_geometry()
    receivers = None if given is None else given.placed("receivers")
    site = Site(settings, job.journal, sources, [receivers, *others])
    rules, audience = read_rules(settings, metrics, numbers or {"LIMIT": metrics[0]}), None
    check_period(settings, rules, firing.period, job.journal)
    check_firing(sources, firing)
    if given is not None and receivers is not None:
        subjects = read_subjects(settings, receivers, rules, metrics, firing)
        audience = SensitiveReceivers(given, receivers, subjects, Limits(rules, subjects, metrics))
    elif job.wants("RESULTS", "PATHS"):
        job.journal.say("There are no `RECEIVERS`, so there are no receiver results or paths.")
    marked = [usual_subject(settings, rules, firing, job.journal)] if isinstance(settings, PredictionSettings) else []
    usual = Limits(rules, marked, metrics)
    chosen = chosen_receivers(settings.report_receivers, receivers)
    scene = SiteSetup(settings, job, site, metrics, rules, usual, audience, firing.work, chosen)
    check_scope(job, rules, firing.work, [each.use for each in audience.subjects] if audience else [settings.use])
    if scene.every_path:
        remedy = "Set `PATH_MODE` to governing, or skip `PATHS`."
        c.check_size(len(sources) * len(scene.names), c.MAX_ROWS, "path rows", remedy)
    return scene
