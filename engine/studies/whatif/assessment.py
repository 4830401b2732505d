"""One trial blast, run through the very predictions that the algorithms make, on a coarse grid."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ...assessment.limits import BlastVerdict
from ...errors import InputError, Notice
from ...journal import Listener
from ...predict.advice import safe_charge
from ...predict.solver import AirSolver, Bound, GroundSolver, tightest
from ...report.findings import Findings
from ...settings.common import PredictionSettings
from ...workflow.blast_noise_limits import has_noise_limits
from ...workflow.outputs import Assessment, Layer
from ...workflow.run import run_study
from ..vibration.settings import VibrationSettings
from .trial import Trial

PREVIEW_CELLS = 70_000
MAPPED = ("RESULTS", "CONTOURS", "BANDS")


NOISE_RUN = "noise"  # the key of the further run that a receiver's limit on ground-borne noise calls for


@dataclass(frozen=True)
class Effect:
    """What one prediction found. `bounds` are the charges per delay that its effects allow."""

    shown: Findings
    solver: AirSolver | GroundSolver | None
    warnings: tuple[Notice, ...]
    bounds: Mapping[str, Bound]

    @property
    def allowed(self) -> tuple[float, str] | None:
        """The largest charge per delay, rounded down, and the receiver that sets it."""
        bound = tightest(self.bounds.values())
        return (safe_charge(bound.charge), self.shown.names[bound.receiver]) if bound.receiver >= 0 else None


@dataclass(frozen=True)
class WhatIf:
    """Each prediction's findings or its refusal, by its key, and the layers of the one that is mapped."""

    trial: Trial
    effects: Mapping[str, Effect | InputError]
    layers: Mapping[str, Layer] = field(default_factory=dict)
    cell: float | None = None

    @property
    def known(self) -> dict[str, Effect]:
        return {key: effect for key, effect in self.effects.items() if isinstance(effect, Effect)}

    @property
    def verdict(self) -> BlastVerdict:
        """The trial's verdict, as `chargelimit` would give it. A prediction that was refused leaves no pass."""
        judged = [effect.shown for effect in self.known.values() if effect.shown.verdicts is not None]
        doubts = [doubt for shown in judged for doubt in shown.doubts]
        doubts += [f"{key} was not predicted" for key in self.effects if key not in self.known]
        effects = [shown.verdicts.doubting(doubts) for shown in judged if shown.verdicts is not None]
        return BlastVerdict.of(effects, range(len(judged[0].names) if judged else 0))


def with_trial(settings: PredictionSettings, trial: Trial) -> PredictionSettings:
    """The site's settings for one more run, with the trial as its only blast."""
    specs, fresh = settings.specs(), dict[str, list[object]]()
    for name, layer in settings.layers():
        fresh.setdefault(name, []).append(layer.afresh())
    if "MORE_BARRIERS" in specs and trial.bunds:
        fresh.setdefault("MORE_BARRIERS", []).append(trial.barriers())
    values = {name.lower(): tuple(some) if specs[name].kind == "layers" else some[0] for name, some in fresh.items()}
    return replace(settings, **{**values, "input": trial.blast()})  # type: ignore[arg-type]


def _effect(found: Assessment) -> Effect:
    if found.workings is None:
        raise TypeError("only the predictions for blasts can be tried out")
    shown, solver = found.workings
    warnings = tuple(notice for notice in found.warnings if notice.kind not in ("grid", "noise limit"))
    return Effect(shown, solver, warnings, solver.bounds(0) if solver else {})


def _with_noise(site: Mapping[str, PredictionSettings | InputError]) -> Mapping[str, PredictionSettings | InputError]:
    """The site's predictions, and that of the noise if receivers limit it and the vibration's does not judge it."""
    felt = site.get("vibration")
    if not isinstance(felt, VibrationSettings) or felt.metric != "PPV" or felt.receivers is None:
        return site
    if not has_noise_limits(felt.receivers.afresh()):
        return site
    return {**site, NOISE_RUN: replace(felt, metric="dBA", limit=None, levels="")}


def explore(
    site: Mapping[str, PredictionSettings | InputError], trial: Trial, mapped: str, listener: Listener
) -> WhatIf:
    """`site` holds each prediction's settings, or why they could not be read. Receivers are worked out exactly."""
    effects, layers, cell = dict[str, "Effect | InputError"](), {}, None
    for key, settings in _with_noise(site).items():
        try:
            if isinstance(settings, InputError):
                raise settings
            found = run_study(with_trial(settings, trial), MAPPED if key == mapped else (), listener, PREVIEW_CELLS)
            effects[key] = effect = _effect(found)
        except InputError as error:
            effects[key] = error
            continue
        if key == mapped:
            layers = {name: output for name, output in found.outputs.items() if isinstance(output, Layer)}
            cell = effect.shown.preview[0].cell if effect.shown.preview else None
    return WhatIf(trial, effects, layers, cell)
