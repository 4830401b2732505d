"""What the vibration report is told, beyond what every prediction finds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...constants import MIN_DISTANCE, PPV_B, PPV_K
from ...laws.radiation import noise_of
from ...laws.vibration import Monitor, SiteLaw
from ...predict.blast_noise import BlastNoise
from ...predict.outcome import Paths
from ...predict.vibration import Vibration
from ...report.findings import PredictionFindings

ONE_IN_TEN = 1.2816  # standard deviations above the median
UPPER_CONFIDENCE = 90.0  # %; drawn beside the median where the run is at the median itself


class GroundLawUsed(NamedTuple):
    """One of a run's laws, with those of its `monitors` that are receivers.

    One blast in ten exceeds `one_in_ten` times the median, which is None with no scatter. A `general` law has
    AS 2187.2's constants.
    """

    law: SiteLaw
    one_in_ten: float | None
    monitors: list[Monitor]
    general: bool


@dataclass(frozen=True)
class GroundMethod:
    """The distinct laws that a run used, and whether any has factors for monitors."""

    laws: list[GroundLawUsed]
    has_factors: bool

    @classmethod
    def of(cls, model: Vibration) -> GroundMethod:
        at_receivers = {name.casefold() for name in model.monitors if name}
        laws = []
        for law in dict.fromkeys(law for of_blast in model.laws for law in of_blast):
            one_in_ten = 10 ** (ONE_IN_TEN * law.sigma) if law.sigma else None
            monitors = [monitor for monitor in law.monitors if monitor.name.casefold() in at_receivers]
            laws.append(GroundLawUsed(law, one_in_ten, monitors, (law.k, abs(law.b)) == (PPV_K, PPV_B)))
        return cls(laws, model.has_factors)


class Attenuation(NamedTuple):
    """One receiver's law at slant `distances` (m) around its own: as PPV in mm/s or, if `is_noise`, in dB(A).

    `upper` is at `confidence`, and is None with no scatter. `level` holds the receiver's own prediction.
    """

    is_noise: bool
    distances: Array
    median: Array
    upper: Array | None
    confidence: float
    level: Array


class GroundWorking(NamedTuple):
    """One receiver's governing path and limit, the terms of its noise if that was predicted, and its law's curves."""

    path: Paths
    limit: float
    noise_terms: Mapping[str, Array] | None
    attenuation: Attenuation


def _attenuation(model: Vibration, path: Paths, gain: float | None) -> Attenuation:
    """The curves of one path's law: as PPV or, with the `gain` (dB) of the receiver's room, as noise."""

    def in_metric(ppv: Array) -> Array:
        return ppv if gain is None else noise_of(ppv, gain)

    law = model.laws_along(path)[0]
    charge, distance = path.terms["charge"][0], path.line.slant[0]
    distances = np.geomspace(max(distance / 5, MIN_DISTANCE), distance * 5, 60)
    confidence = UPPER_CONFIDENCE if model.confidence == 50 else model.confidence
    median = in_metric(law.ppv(distances, charge))
    upper = in_metric(law.ppv(distances, charge, confidence)) if law.sigma else None
    return Attenuation(gain is not None, distances, median, upper, confidence, in_metric(path.terms["ppv_pred"]))


def _workings(prediction: PredictionFindings, model: Vibration, noise: BlastNoise | None) -> dict[int, GroundWorking]:
    if prediction.outcome is None or prediction.verdicts is None:
        return {}
    workings = {}
    for index in prediction.worked_through():
        path = prediction.outcome.governing.part([index])
        noise_terms = None
        gain = None
        if noise is not None:
            noise_terms = noise.terms(path.receiver, path.terms["ppv_pred"])
            if prediction.verdicts.metric[index] != "PPV":
                gain = float(noise.gain(noise.receiver_frequencies[index]))
        limit = prediction.verdicts.limit[index]
        workings[index] = GroundWorking(path, limit, noise_terms, _attenuation(model, path, gain))
    return workings


@dataclass(frozen=True)
class VibrationFindings:
    """All that the vibration report shows. `workings` are by receiver, for those that are worked through."""

    prediction: PredictionFindings
    method: GroundMethod
    workings: Mapping[int, GroundWorking]
    has_noise: bool

    @classmethod
    def of(cls, prediction: PredictionFindings, model: Vibration, noise: BlastNoise | None) -> VibrationFindings:
        return cls(prediction, GroundMethod.of(model), _workings(prediction, model, noise), noise is not None)
