"""The settings and outputs of `fitvibration`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...settings.common import confidence_at
from ...settings.measurements import FitSettings, direction_sectors, fit_outputs, records_with
from ...settings.spec import Output, choice, setting

if TYPE_CHECKING:
    from ...formats.features import Features


@dataclass(frozen=True)
class VibrationFitSettings(FitSettings):
    """The records of PPV, and how to part and fit them."""

    KEY = "fitvibration"
    EFFECT = "vibration"
    FIRST = ("INPUT", "CONFIDENCE", "INTERVAL", "MONITOR_FACTORS", "GROUP_BY", "SECTORS")
    OUTPUTS = (
        Output("LAWS", "Laws", "A row per law and per monitor, for the ground vibration algorithm.", "table", True),
        Output("PPV_K", "Median K"),
        Output("PPV_B", "Exponent B"),
        Output("PPV_SIGMA", "Scatter of log10 PPV"),
        Output("K_UPPER", "K at the confidence"),
        *fit_outputs("scaled distance"),
        Output("SD_WITHIN", "Scatter within a monitor"),
        Output("SD_BETWEEN", "Scatter between monitors"),
        Output("BLIND_N", "Readings predicted blind"),
        Output("BLIND_RMS", "Their rms error of log10 PPV"),
        Output("BLIND_OVER", "Their share over the confidence line (%)"),
    )

    input: Features = records_with("distance, charge and ppv")
    confidence: float = confidence_at(90, "Of the upper line. BS 6472-2 uses 90, and AS 2187.2 uses 95.")
    interval: str = choice(
        "Interval", "Student's prediction interval is wider, and right for small samples.", ["Annex B", "Student"]
    )
    group_by: str = setting("column", "Group by", "Fits a law for each value of this column.")
    sectors: int = direction_sectors()
    monitor_factors: bool = setting(
        "flag",
        "A factor for each monitor",
        "Houses differ. Fits how much, from a 'monitor' column, for predictions at those houses.",
        False,
        added=True,
    )
