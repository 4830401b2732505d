"""One trial blast, run through the very predictions that the algorithms make, on a coarse grid."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from .._findings import Assessment, Layer
from .._inputs.trial import Trial
from .._job import Listener
from .._settings.common import Prediction
from ..errors import InputError, Notice
from ..predict._advice import safe_charge
from ..predict._solver import AirSolver, GroundSolver
from ..report.findings import Findings
from . import assess

PREVIEW_CELLS = 70_000
MAPPED = ("RESULTS", "CONTOURS", "BANDS")


@dataclass(frozen=True)
class Effect:
    """What one prediction found. `allowed` is the largest charge per delay, and the receiver that sets it."""

    shown: Findings
    solver: AirSolver | GroundSolver | None
    warnings: tuple[Notice, ...]
    allowed: tuple[float, str] | None


@dataclass(frozen=True)
class WhatIf:
    """Each prediction's findings or its refusal, by its key, and the layers of the one that is mapped."""

    trial: Trial
    effects: Mapping[str, Effect | InputError]
    layers: Mapping[str, Layer] = field(default_factory=dict)
    cell: float | None = None


def with_trial(settings: Prediction, trial: Trial) -> Prediction:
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
    bound = solver and solver.charge(0)
    allowed = (safe_charge(bound.charge), shown.names[bound.receiver]) if bound and bound.receiver >= 0 else None
    return Effect(shown, solver, tuple(notice for notice in found.warnings if notice.kind != "grid"), allowed)


def explore(site: Mapping[str, Prediction | InputError], trial: Trial, mapped: str, listener: Listener) -> WhatIf:
    """`site` holds each prediction's settings, or why they could not be read. Receivers are worked out exactly."""
    effects, layers, cell = dict[str, "Effect | InputError"](), {}, None
    for key, settings in site.items():
        try:
            if isinstance(settings, InputError):
                raise settings
            found = assess(with_trial(settings, trial), MAPPED if key == mapped else (), listener, PREVIEW_CELLS)
            effects[key] = effect = _effect(found)
        except InputError as error:
            effects[key] = error
            continue
        if key == mapped:
            layers = {name: output for name, output in found.outputs.items() if isinstance(output, Layer)}
            cell = effect.shown.preview[0].cell if effect.shown.preview else None
    return WhatIf(trial, effects, layers, cell)
