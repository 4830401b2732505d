"""One trial blast, run through the very predictions that the algorithms make, on a coarse grid."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ...assessment.limits import BlastVerdict
from ...errors import InputError, Notice
from ...journal import Listener
from ...predict.advice import safe_charge
from ...predict.path_section import Section, section_under
from ...predict.solver import AirSolver, Bound, GroundSolver, tightest
from ...report.findings import PredictionFindings
from ...settings.common import PredictionSettings
from ...workflow.blast_noise_limits import has_noise_limits
from ...workflow.outputs import Assessment, Layer
from ...workflow.run import Assess, run_study
from ..airblast.assessment import assess as assess_airblast
from ..chargelimit.findings import too_little
from ..vibration.assessment import assess as assess_vibration
from ..vibration.settings import VibrationSettings
from .trial import Trial

PREVIEW_CELLS = 70_000
MAPPED = ("RESULTS", "CONTOURS", "BANDS")
NOISE_RUN = "noise"  # the key of the further run that a receiver's limit on ground-borne noise calls for


@dataclass(frozen=True)
class Effect:
    """What one prediction found. `bounds` are the charges per delay that its effects allow."""

    findings: PredictionFindings
    solver: AirSolver | GroundSolver | None
    warnings: tuple[Notice, ...]
    bounds: Mapping[str, Bound]

    @property
    def allowed(self) -> tuple[float, str] | None:
        """The largest charge per delay in kg, rounded down, and the receiver that sets it; None if no limit does."""
        bound = tightest(self.bounds.values())
        return (safe_charge(bound.charge), self.findings.names[bound.receiver]) if bound.receiver >= 0 else None

    def section(self, receiver: int) -> Section | None:
        """The section under a receiver's governing path; None unless this is airblast, with receivers."""
        if not isinstance(self.solver, AirSolver) or self.findings.outcome is None:
            return None
        return section_under(self.solver.model, self.findings.outcome.governing.part([receiver]))


class TrialAllowance(NamedTuple):
    """The trial's allowable charge per delay in kg, rounded down, with the effect and the receiver that set it.

    It may be too large for the predictions that are `unbounded`, the receivers that are `unlimited`, and the `doubts`.
    `exceed` is the verdict on the trial's own charge, which is no pass if any prediction or receiver is left out.
    """

    charge: float
    effect: str
    receiver: str
    too_little: bool
    unbounded: list[str]
    unlimited: list[str]
    doubts: list[str]
    exceed: int | None


@dataclass(frozen=True)
class WhatIf:
    """Each prediction's findings or its refusal, by its key, and the layers of the one that is mapped."""

    trial: Trial
    effects: Mapping[str, Effect | InputError]
    layers: Mapping[str, Layer] = field(default_factory=dict)
    cell: float | None = None

    @property
    def known(self) -> dict[str, Effect]:
        """The predictions that were made, without those that were refused."""
        return {key: effect for key, effect in self.effects.items() if isinstance(effect, Effect)}

    @property
    def verdict(self) -> BlastVerdict:
        """The trial's verdict, as `chargelimit` would give it. A prediction that was refused leaves no pass."""
        judged = [effect.findings for effect in self.known.values() if effect.findings.verdicts is not None]
        doubts = [doubt for shown in judged for doubt in shown.doubts]
        doubts += [f"{key} was not predicted" for key in self.effects if key not in self.known]
        effects = [shown.verdicts.doubting(doubts) for shown in judged if shown.verdicts is not None]
        return BlastVerdict.of(effects, range(len(judged[0].names) if judged else 0))

    @property
    def allowance(self) -> TrialAllowance | None:
        """The least charge that any effect allows; None if no limit bounds it."""
        cases = [
            (effect, bound, each.findings.names)
            for each in self.known.values()
            for effect, bound in each.bounds.items()
            if bound.receiver >= 0
        ]
        if not cases:
            return None
        effect, bound, names = min(cases, key=lambda case: case[1].charge)
        verdict = self.verdict
        unbounded = [key for key, each in self.known.items() if not each.allowed]
        exceed = verdict.exceed
        if not exceed and (unbounded or verdict.unlimited):
            exceed = None
        return TrialAllowance(
            charge=safe_charge(bound.charge),
            effect=effect,
            receiver=names[bound.receiver],
            too_little=too_little(bound),
            unbounded=unbounded,
            unlimited=[names[row] for row in verdict.unlimited],
            doubts=list(verdict.doubts),
            exceed=exceed,
        )


def with_trial(settings: PredictionSettings, trial: Trial) -> PredictionSettings:
    """The site's settings for one more run, with the trial as its only blast."""
    specs = settings.specs()
    fresh: dict[str, list[object]] = {}
    for name, layer in settings.layers():
        fresh.setdefault(name, []).append(layer.afresh())
    if "MORE_BARRIERS" in specs and trial.bunds:
        fresh.setdefault("MORE_BARRIERS", []).append(trial.barriers())
    values = {
        name.lower(): tuple(layers) if specs[name].kind == "layers" else layers[0] for name, layers in fresh.items()
    }
    return replace(settings, **{**values, "input": trial.blast()})  # type: ignore[arg-type]


def _effect(assessment: Assessment) -> Effect:
    """What the panel keeps of a prediction. Its grid is not the user's, and noise limits get a run of their own."""
    if assessment.workings is None:
        raise TypeError("only the predictions for blasts can be tried out")
    findings, solver = assessment.workings
    warnings = tuple(notice for notice in assessment.warnings if notice.kind not in ("grid", "noise limit"))
    return Effect(findings, solver, warnings, solver.bounds(0) if solver else {})


def _with_noise(site: Mapping[str, PredictionSettings | InputError]) -> Mapping[str, PredictionSettings | InputError]:
    """The site's predictions, and that of the noise if receivers limit it and the vibration's does not judge it."""
    vibration = site.get("vibration")
    if not isinstance(vibration, VibrationSettings) or vibration.metric != "PPV" or vibration.receivers is None:
        return site
    if not has_noise_limits(vibration.receivers.afresh()):
        return site
    return {**site, NOISE_RUN: replace(vibration, metric="dBA", limit=None, levels="")}


def explore(
    site: Mapping[str, PredictionSettings | InputError], trial: Trial, mapped: str, listener: Listener
) -> WhatIf:
    """Run each of a site's predictions on the trial blast, and map the one whose key is `mapped`.

    `site` holds each prediction's settings, or why they could not be read. Receivers are worked out exactly.
    """
    effects: dict[str, Effect | InputError] = {}
    layers = {}
    cell = None
    for key, settings in _with_noise(site).items():
        try:
            if isinstance(settings, InputError):
                raise settings
            assess: Assess = assess_vibration if isinstance(settings, VibrationSettings) else assess_airblast
            wanted = MAPPED if key == mapped else ()
            assessment = run_study(assess, with_trial(settings, trial), wanted, listener, PREVIEW_CELLS)
            effects[key] = effect = _effect(assessment)
        except InputError as error:
            effects[key] = error
            continue
        if key == mapped:
            layers = {name: output for name, output in assessment.outputs.items() if isinstance(output, Layer)}
            cell = effect.findings.preview[0].cell if effect.findings.preview else None
    return WhatIf(trial, effects, layers, cell)
