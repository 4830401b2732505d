"""The settings and outputs of `wavefront`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...settings.blasts import SoundSpeedSettings
from ...settings.common import REPORT, InputSettings
from ...settings.spec import LARGE, Output, layer, number

if TYPE_CHECKING:
    from ...formats.features import Features


@dataclass(frozen=True)
class WavefrontSettings(SoundSpeedSettings, InputSettings):
    KEY = "wavefront"
    FIRST = ("INPUT", "SPEED", "WINDOW")
    OUTPUTS = (
        Output(
            "DIRECTIONS",
            "Reinforcement by direction",
            "A ray per azimuth, as long as its effective charge is large.",
            "line",
            True,
        ),
        Output("WAVEFRONTS", "Wavefronts", "Each hole's front at one moment.", "line", True),
        REPORT,
        Output("MIC", "Charge per delay (kg)"),
        Output("MAX_EFFECTIVE", "Largest effective charge (kg)"),
    )

    input: Features = layer("Holes", "The points of one blast, with 'time' in ms and 'charge' in kg.", required=True)
    step: float = number("Azimuth step (°)", "Between directions; usually 1 to 5°.", 1, 0.1, 90)
    moment: float | None = number(
        "Moment of the diagram (ms)", "On the firing times' clock. Empty is 100 ms after the last hole.", low=-LARGE
    )
