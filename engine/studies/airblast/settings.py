"""The settings and outputs of `airblast`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ... import constants as c
from ...settings.blasts import AirLawSettings
from ...settings.common import (
    ADVICE,
    PREDICTED,
    PredictionSettings,
    confidence_at,
    criterion_of,
    greatest_fitted,
    least_fitted,
    levels_like,
    limit_in,
    period_of,
)
from ...settings.spec import Output, choice, layer

if TYPE_CHECKING:
    from ...formats.features import Features


@dataclass(frozen=True)
class AirblastSettings(AirLawSettings, PredictionSettings):
    KEY = "airblast"
    FIRST = ("INPUT", "DEM", "RECEIVERS", "BARRIERS", "CHARGE", "METRIC", "CRITERION", "LIMIT", "LEVELS", "SCENARIO")
    OUTPUTS = (
        *PREDICTED,
        ADVICE,
        Output(
            "RECEIVER_SPECTRA", "Spectra at the receivers", "A row per receiver and one-third-octave band.", "table"
        ),
        Output("FIRING_TIMES", "Firing times", "A row for each ascent of the sounding, the best first.", "table"),
    )

    input: Features = layer(
        "Blasts", "Points on top of the bench, or areas, with a 'charge' in kg per delay.", required=True
    )
    metric: str = choice("Metric", "What is contoured, and what the limit is in.", c.AIR_METRICS)
    criterion: str = criterion_of(*c.AIR_METRICS)
    limit: float | None = limit_in("In dB of the metric; 115 to 133 for dBL.")
    period: str = period_of("blasts are fired", added=True)
    levels: str = levels_like("115 120 125")
    confidence: float = confidence_at(50, "50 is the median. Any other, such as 95, needs the scatter.")
    fit_min: float | None = least_fitted("scaled distance (m/∛kg)")
    fit_max: float | None = greatest_fitted("scaled distance (m/∛kg)")
