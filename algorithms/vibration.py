"""Ground vibration from blasts."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.studies.vibration.settings import VibrationSettings
from ..provider.base import Algorithm

if TYPE_CHECKING:
    from ..engine.workflow.run import Assess


class Vibration(Algorithm):
    key, title, section = "vibration", "Ground vibration", "predict"
    settings = VibrationSettings
    keywords = "blast,vibration,PPV,scaled distance,contour,BS 6472,ground-borne noise"
    description = (
        "Contours and receiver values of peak particle velocity (PPV) from blasts.\nPPV = K (D / √W)^−B, with D the"
        " slant distance from the charge to the foundation and W the charge per delay (BS 6472-2). The default K and B"
        " are a general median: fit the site's own for a permit.\nA confidence above 50% needs the scatter. Several"
        " blasts give their envelope.\nThe dBA metric gives the ground-borne noise in rooms over a drill-and-blast"
        " tunnel, by a method of ours."
    )

    def study(self) -> Assess:
        from ..engine.studies.vibration.assessment import assess

        return assess
