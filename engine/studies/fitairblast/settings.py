"""The settings and outputs of `fitairblast`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ... import constants as c
from ...settings.blasts import AirPathSettings
from ...settings.common import confidence_at
from ...settings.measurements import FitSettings, direction_sectors, fit_outputs, records_with
from ...settings.spec import Output, number, setting

if TYPE_CHECKING:
    from ...formats.features import Features


@dataclass(frozen=True)
class AirFitSettings(AirPathSettings, FitSettings):
    """The records of airblast, and how to part and fit them."""

    KEY = "fitairblast"
    EFFECT = "airblast"
    FIRST = ("INPUT", "CONFIDENCE", "GROUP_BY", "SECTORS")
    OUTPUTS = (
        Output("LAWS", "Laws", "A row per model, group and direction, for the predictions.", "table", True),
        Output("AIR_K", "Median K (kPa)"),
        Output("AIR_A", "Exponent A"),
        Output("AIR_SIGMA", "Scatter (dB)"),
        Output("K_UPPER", "K at the confidence (kPa)"),
        Output("KS", "Median ks"),
        Output("KB", "Median kb"),
        Output("DBA_OFFSET", "Mean of dBL minus dBA (dB)"),
        Output("DBA_SIGMA", "Scatter of that offset (dB)"),
        Output("DBA_SLOPE", "Slope of dBA on dBL"),
        Output("DBA_INTERCEPT", "Intercept of dBA on dBL (dB)"),
        *fit_outputs("scaled distance"),
    )

    input: Features = records_with("dbl, and any of distance, charge, diameter, stemming, burden and dba")
    confidence: float = confidence_at(90, "Of the upper line. ANZEC and AS 2187.2 use 95.")
    group_by: str = setting("column", "Group by", "Fits laws for each value of this column.")
    sectors: int = direction_sectors(added=True)
    ks: float = number("ks for the effective stemming", "80 to 180.", c.KS, positive=True)
    kb: float = number("kb for the effective burden", "150 to 250.", c.KB, positive=True)
    shielding: bool = setting(
        "flag",
        "Add back shielding",
        "From the positions, the DEM and the barriers, so that a prediction does not count it twice.",
        True,
    )
    receiver_height: float = number(
        "Microphone height (m)", "Metres above the ground, usually 1.5.", c.RECEIVER_HEIGHT, high=1000
    )
