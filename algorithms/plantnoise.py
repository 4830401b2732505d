"""Ground-borne noise from construction plant."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.studies.plantnoise.settings import PlantSettings
from ..provider.base import Algorithm

if TYPE_CHECKING:
    from ..engine.workflow.run import Assess


class PlantNoise(Algorithm):
    key, title, section = "plantnoise", "Ground-borne noise from plant", "predict"
    settings = PlantSettings
    keywords = "ground-borne,noise,breaker,drilling rig,octave,construction"
    description = (
        "Ground-borne noise inside buildings from breakers and drilling rigs, by the octave-band worksheet of a Hong"
        " Kong EIA.\nPlant is a point, or a line or area that it works along, with its equipment, count, depth and"
        " activity. Plant of one activity works together, and the loudest activity counts.\nReceivers give their"
        " building type (1 to 4), floor and podium levels. Contours are the level inside the building type and floor"
        " chosen here."
    )

    def study(self) -> Assess:
        from ..engine.studies.plantnoise.assessment import assess

        return assess
