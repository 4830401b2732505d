"""The confidence at which each limit is to be met."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ... import constants as c
from ...assessment.applying import Limit
from ...assessment.criteria import Rule, beyond_airblast
from ...assessment.limits import Limits, stated_confidence
from ...errors import InputError
from ...predict.solver import AIRBLAST, NOISE, VIBRATION
from ...workflow.job import Job
from ...workflow.prediction import NEVER_EXCEEDED
from .settings import ChargeSettings

EFFECTS = {VIBRATION: ("PPV",), NOISE: ("GBN",), AIRBLAST: c.AIR_METRICS}
METRICS = ("PPV", *c.AIR_METRICS, "GBN")
SCATTERS = {VIBRATION: "PPV_SIGMA", NOISE: "PPV_SIGMA", AIRBLAST: "AIR_SIGMA"}


@dataclass(frozen=True)
class Confidences:
    """The confidence at which each limit is to be met. `chosen` is the user's, which otherwise follows the limit.

    `scattered` says of each effect whether its scatter is known. The `median` rules are met at 50% for want of a
    scatter, and so pass no planned charge.
    """

    chosen: float | None
    scattered: Mapping[str, bool]
    median: Sequence[Rule] = ()

    def of(self, limit: Limit) -> list[tuple[float, Limit]]:
        """A limit and any ceiling over it, each with its confidence. What no blast may exceed takes 95%. Ours."""
        rule = limit.rule
        if rule in self.median:
            return [(50.0, limit)]
        usual = NEVER_EXCEEDED if self.scattered[effect_of(rule.metric)] else 50.0
        never = self.chosen or usual
        if not rule.percent:
            return [(never, limit)]
        pairs = [(self.chosen or 100 - rule.percent, limit)]
        if rule.ceiling:
            pairs.append((never, Limit(limit.ceiling, rule)))
        return pairs

    def used(self, rules: Sequence[Rule]) -> list[float]:
        """The distinct confidences at which some rules are met, the lowest first."""
        return sorted({aim for rule in rules for aim, _ in self.of(Limit(rule.limit, rule))})

    def at(self, confidence: float, limit: Limit) -> list[Limit]:
        """Whichever of a limit and its ceiling are to be met at this confidence."""
        return [each for aim, each in self.of(limit) if aim == confidence]


def effect_of(metric: str) -> str:
    """Which of `EFFECTS` a metric measures."""
    return next(effect for effect, metrics in EFFECTS.items() if metric in metrics)


def check_confidences(confidences: Confidences, job: Job, limits: Limits) -> None:
    """Log each effect's confidence, and warn if it is too low for its limits.

    A criterion for a share of blasts is refused if its scatter is unknown and the user chose no confidence.
    """
    applied = {
        effect: [rule for rule in limits.applied(metrics) if rule not in confidences.median]
        for effect, metrics in EFFECTS.items()
    }
    stated = {effect: stated_confidence(rules, METRICS) for effect, rules in applied.items()}
    lacking = [
        f"`{SCATTERS[effect]}` (for {share:g}%)"
        for effect, share in stated.items()
        if share != 50 and not confidences.scattered[effect]
    ]
    if lacking and confidences.chosen is None:
        raise InputError(
            f"The criterion is stated for a share of blasts, which needs the site's scatter: {' and '.join(lacking)}. "
            "Fit it from the site's records, or set `CONFIDENCE` to 50 for the median."
        )
    for effect, rules in applied.items():
        if not rules:
            continue
        least = confidences.used(rules)[0]
        job.journal.say(f"The {effect} is taken at {least:g}% confidence.")
        if least < stated[effect] and confidences.chosen:
            text = f"is stated for {stated[effect]:g}% of blasts, but `CONFIDENCE` is {least:g}."
            job.journal.warn("confidence", f"The criterion for {effect} {text}")
        elif least <= 50:
            text = (
                f"No blast may exceed the {effect} limit, but the charge is for a median law, which half of all blasts"
            )
            remedy = "Clear `CONFIDENCE`" if confidences.scattered[effect] else f"Give `{SCATTERS[effect]}`"
            job.journal.warn("confidence", f"{text} exceed. {remedy}, to design to {NEVER_EXCEEDED:g}%.")


def check_anzec(settings: ChargeSettings, job: Job, limits: Limits, scattered: bool) -> list[Rule]:
    """ANZEC's rules on PPV that lack their scatter, and so are met at the median.

    Scripts pair ANZEC with a scatter for airblast alone, and must still run. This also says so if `AIR_CRITERION`
    leaves out a criterion's limits on PPV.
    """
    if beyond_airblast(settings.air_criterion) and settings.air_criterion != settings.criterion:
        text = f"`AIR_CRITERION` applies only the airblast limits of {settings.air_criterion}."
        if limits.has("PPV"):
            job.journal.say(text)
        else:
            job.journal.warn("limit", f"{text} For its limits on PPV too, make it the `CRITERION`.")
    if scattered or settings.confidence == 50:
        return []
    return [rule for rule in beyond_airblast(settings.criterion) if rule in limits.applied()]
