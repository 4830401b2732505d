"""The largest charge per delay that meets every limit."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.studies.chargelimit.settings import ChargeSettings
from ..provider.base import Algorithm

if TYPE_CHECKING:
    from ..engine.workflow.run import Assess


class ChargeLimit(Algorithm):
    key, title, section = "chargelimit", "Allowable charge", "design"
    settings = ChargeSettings
    keywords = "blast design,charge,MIC,limit,stemming,burden,decks,weather"
    description = (
        "The largest charge per delay that keeps every receiver within its limits on vibration, airblast and"
        " ground-borne noise.\nEach blast gets its allowable charge, the receiver and effect that govern, and the"
        " least stemming and burden for its planned charge per delay. An area is judged at its worst position, and"
        " mapped cell by cell, with terrain, shielding and any weather gain.\n"
        "The confidence is the criterion's own unless it is set here, and above 50% it needs the site's scatter."
    )

    def study(self) -> Assess:
        from ..engine.studies.chargelimit.assessment import assess

        return assess
