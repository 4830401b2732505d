"""The site's own vibration law, fitted to its records."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.studies.fitvibration.settings import VibrationFitSettings
from ..provider.base import Algorithm

if TYPE_CHECKING:
    from ..engine.workflow.run import Assess


class FitVibration(Algorithm):
    key, title, section = "fitvibration", "Fit the vibration law", "calibrate"
    settings = VibrationFitSettings
    keywords = "calibrate,regression,site law,PPV,scaled distance,Annex B"
    description = (
        "Fits PPV = K (D / √W)^−B to a site's records, as in BS 6472-2, Annex B.\nThe records need distance, charge and"
        " ppv, or three components, of which the largest is used. Distances can instead come from blast and monitor"
        " layers and the DEM.\nK is the median. Outliers are flagged and kept. The table of laws, per group or"
        " direction, feeds the ground vibration algorithm, and can hold a factor for each monitor.\nThe fit checks"
        " itself blind, by predicting each blast from the earlier ones."
    )

    def study(self) -> Assess:
        from ..engine.studies.fitvibration.assessment import assess

        return assess
