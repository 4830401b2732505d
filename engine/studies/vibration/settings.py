"""The settings and outputs of `vibration`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ... import constants as c
from ...settings.blasts import BlastNoiseSettings, GroundLawSettings
from ...settings.common import ADVICE, PREDICTED, PredictionSettings, confidence_at, criterion_of, levels_like, limit_in
from ...settings.spec import choice, layer, number

if TYPE_CHECKING:
    from ...formats.features import Features


@dataclass(frozen=True)
class VibrationSettings(BlastNoiseSettings, GroundLawSettings, PredictionSettings):
    KEY = "vibration"
    FIRST = (
        "INPUT", "DEM", "RECEIVERS", "CHARGE", "METRIC", "PPV_K", "PPV_B", "PPV_SIGMA", "CONFIDENCE", "CRITERION",
        "LIMIT", "SCENARIO",
    )  # fmt: skip
    OUTPUTS = (*PREDICTED, ADVICE)

    input: Features = layer(
        "Blasts", "Points or areas with a 'charge' in kg per delay, and optionally a 'depth'.", required=True
    )
    metric: str = choice(
        "Metric",
        "What is contoured, and what the limit is in: PPV in mm/s, or ground-borne noise in dB(A), by our own method.",
        ("PPV", "dBA"),
        added=True,
    )
    indoor_factor: float = number(
        "Indoor transfer function", "Indoor over outdoor PPV; up to 1.3 in BS 6472-2.", c.INDOOR_FACTOR, 0.1, 20
    )
    confidence: float = confidence_at(50, "50 is the median. BS 6472-2 uses 90, and AS 2187.2 uses 95.")
    criterion: str = criterion_of("PPV")
    limit: float | None = limit_in("In the metric's unit: usually 2 to 50 mm/s.")
    levels: str = levels_like("2 5 10 25")
