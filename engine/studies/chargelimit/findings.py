"""What the report on the allowable charge is told: each blast's allowance, and what they all come to."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...assessment.limits import overall
from ...geometry.shapes import Shape
from ...predict.advice import MOST_DECKS, PRACTICAL
from ...predict.charge import Allowance, ChargeLimit
from ...predict.solver import Bound
from ...report.findings import PredictionFindings
from ..airblast.findings import AirMethod
from ..airblast.weather_findings import WeatherFindings
from ..vibration.findings import GroundMethod


def too_little(bound: Bound) -> bool:
    """Whether the charge that a bound allows is too small to blast with."""
    return bound.charge < PRACTICAL


def weather_on(model: ChargeLimit, allowances: Sequence[Allowance]) -> WeatherFindings | None:
    """The weather on the paths that set each blast's charge for airblast; None with no sounding."""
    if model.air.weather is None:
        return None
    ways = np.reshape([each.airblast.way for each in allowances if each.airblast.receiver >= 0], (-1, 2))
    return WeatherFindings.of(model.air.weather, ways[:, 0], ways[:, 1])


@dataclass(frozen=True)
class ChargeFindings:
    """All that the report on the allowable charge shows. The `prediction`'s columns have a row for each blast.

    `planned` is each blast's planned charge in kg, or NaN. `allowances` are for all the receivers, and `alone` holds
    those for each chosen receiver by itself. `confidences` are those at which each effect's limits are met, and are
    empty for an effect that has none.
    """

    prediction: PredictionFindings
    receivers: Sequence[Shape]
    planned: Array
    allowances: Sequence[Allowance]
    alone: Sequence[Sequence[Allowance]]
    confidences: Mapping[str, Sequence[float]]
    air_method: AirMethod
    ground_method: GroundMethod
    weather: WeatherFindings | None

    @property
    def tightest(self) -> int:
        """The first blast with the least allowable charge."""
        return min(range(len(self.allowances)), key=lambda blast: self.allowances[blast].governing[1].charge)

    @property
    def too_little(self) -> bool:
        """Whether that charge is too small to blast with."""
        return too_little(self.allowances[self.tightest].governing[1])

    @property
    def exceed(self) -> int | None:
        """The verdict on all the planned charges: 1 if any is too large, 0 if all are within, and otherwise None."""
        return overall(self.prediction.columns["chg_exceed"])

    @property
    def unbuildable(self) -> list[bool]:
        """Which blasts would need more decks than can be built."""
        return [(decks or 0) > MOST_DECKS for decks in self.prediction.columns["decks"]]

    @property
    def unlimited(self) -> list[int]:
        """The receivers that some blast leaves unjudged, as no limit applies."""
        return sorted({row for allowance in self.allowances for row in allowance.verdict.unlimited})

    @property
    def doubts(self) -> list[str]:
        """Each reason to doubt some blast's verdict, once."""
        return list(dict.fromkeys(doubt for allowance in self.allowances for doubt in allowance.verdict.doubts))
