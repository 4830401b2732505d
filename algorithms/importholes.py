"""A drill plan as holes and blasts."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.studies.importholes.settings import HoleSettings
from ..provider.base import Algorithm

if TYPE_CHECKING:
    from ..engine.workflow.run import Assess


class ImportHoles(Algorithm):
    key, title, section = "importholes", "Import a drill plan", "design"
    settings = HoleSettings
    keywords = "import,holes,drill plan,pattern,IREDES,Kirra,ties,timing,MIC"
    description = (
        "Reads a drill plan's holes, follows their ties to firing times, and outlines each blast with its true charge"
        " per delay. Each hole keeps its stemming, burden and cover, and a blast takes the loudest.\nIt takes a table"
        " with the collars' x and y, Kirra's CSV layouts, and IREDES plans. Where a column's name is not understood,"
        " give it under Advanced.\nThe blasts and their holes go straight into the airblast and ground"
        " vibration algorithms, and the holes into wavefront reinforcement."
    )

    def study(self) -> Assess:
        from ..engine.studies.importholes.assessment import assess

        return assess
