"""Wavefront reinforcement in a hole pattern."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.studies.wavefront.settings import WavefrontSettings
from ..provider.base import Algorithm

if TYPE_CHECKING:
    from ..engine.workflow.run import Assess


class Wavefront(Algorithm):
    key, title, section = "wavefront", "Wavefront reinforcement", "design"
    settings = WavefrontSettings
    keywords = "wavefront,delay,timing,pattern,holes,MIC,reinforcement"
    description = (
        "Finds the directions in which the air waves from a pattern's holes arrive together, and its true charge per"
        " delay.\nEach hole is a point with its firing time in ms and its charge in kg. The result is the wavefront"
        " diagram, and the effective charge toward each azimuth (GEO Report 232, 3.8).\nThe airblast prediction"
        " takes the same layer as its hole pattern."
    )

    def study(self) -> Assess:
        from ..engine.studies.wavefront.assessment import assess

        return assess
