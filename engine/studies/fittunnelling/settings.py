"""The settings and outputs of `fittunnelling`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ... import constants as c
from ...settings.common import confidence_at, crest_factor, machine_spectra, radiation_constant
from ...settings.measurements import FitSettings, fit_outputs, records_with
from ...settings.spec import Output, number, setting

if TYPE_CHECKING:
    from ...formats.features import Features


@dataclass(frozen=True)
class TunnelFitSettings(FitSettings):
    """The records of tunnelling, and how their PPV is turned into noise."""

    KEY = "fittunnelling"
    EFFECT = "tunnelling"
    FIRST = ("INPUT", "GROUP_BY", "FREQUENCY")
    OUTPUTS = (
        Output(
            "MACHINES",
            "Constants per group",
            "A row per group, for the tunnelling algorithm's machines.",
            "table",
            True,
        ),
        Output("TUN_K", "Median K"),
        Output("TUN_ALPHA", "Ground damping α (1/m)"),
        Output("TUN_SIGMA", "Scatter of log10 PPV"),
        Output("NOISE_OFFSET", "Measured less predicted noise (dB)"),
        Output("NOISE_SIGMA", "Scatter of that offset (dB)"),
        *fit_outputs("distance"),
    )

    input: Features = records_with("distance and ppv, and dba for measured noise")
    confidence: float = confidence_at(90, "Of the upper line in the plot; usually 90 or 95.")
    group_by: str = setting("column", "Group by", "Fits constants for each value of this column, such as the machine.")
    frequency: float = number(
        "Dominant frequency (Hz)",
        "For noise readings with no 'frequency' of their own. Predict with the same.",
        c.TUNNEL_FREQUENCY,
        1,
        2000,
        added=True,
    )
    spectra: Features | None = machine_spectra()
    crest: float = crest_factor(added=True)
    radiation: float = radiation_constant(added=True)
