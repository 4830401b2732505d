"""The settings and outputs of `chargelimit`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ... import constants as c
from ...settings.blasts import AirLawSettings, BlastNoiseSettings, GroundLawSettings
from ...settings.common import MAPS, RECEIVERS_TIP, REPORT, MapSettings, confidence_at, criterion_of, limit_in
from ...settings.spec import Output, layer, number

if TYPE_CHECKING:
    from ...formats.features import Features


@dataclass(frozen=True)
class ChargeSettings(BlastNoiseSettings, GroundLawSettings, AirLawSettings, MapSettings):
    KEY = "chargelimit"
    FIRST = (
        "INPUT", "DEM", "RECEIVERS", "BARRIERS", "CRITERION", "AIR_CRITERION", "PPV_LIMIT", "DBL_LIMIT", "PPV_K",
        "PPV_B", "PPV_SIGMA", "CONFIDENCE", "SCENARIO",
    )  # fmt: skip
    OUTPUTS = (
        Output(
            "RESULTS",
            "Allowable charges",
            "Each blast with its allowable charge and what governs it.",
            "geometry",
            True,
        ),
        *MAPS,
        REPORT,
    )

    input: Features = layer(
        "Blasts or blasting areas", "Points or polygons, with the columns of the two blast predictions.", required=True
    )
    receivers: Features = layer("Receivers", RECEIVERS_TIP, required=True)
    criterion: str = criterion_of("PPV", *c.AIR_METRICS)
    air_criterion: str = criterion_of(*c.AIR_METRICS, label="Second criterion, for airblast")
    ppv_limit: float | None = limit_in("Usually 2 to 50.", "Vibration limit (mm/s)")
    dbl_limit: float | None = limit_in("Usually 115 to 133.", "Airblast limit (dBL)")
    gbn_limit: float | None = number(
        "Ground-borne noise limit (dB(A))", "Indoors during the blast, by our own method.", positive=True
    )
    confidence: float | None = confidence_at(
        None, "Empty takes the criterion's own, such as 90 for BS 6472-2, or 95 if no blast may exceed it."
    )
