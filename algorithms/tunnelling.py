"""Ground-borne noise and vibration from tunnelling machines."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.studies.tunnelling.settings import TunnellingSettings
from ..provider.base import Algorithm

if TYPE_CHECKING:
    from ..engine.workflow.run import Assess


class Tunnelling(Algorithm):
    key, title, section = "tunnelling", "Tunnelling noise and vibration", "predict"
    settings = TunnellingSettings
    keywords = "tunnel,TBM,roadheader,ground-borne,noise,PPV,schedule,relocation,animation"
    description = (
        "Ground-borne noise and vibration from TBMs and roadheaders as they advance, after Speakman and Lyons.\nEach"
        " alignment is a line drawn in the direction of the drive, with its axis's Z or a depth, and the site's k and"
        " alpha. The paper publishes no constants; without them, choose the TRL 429 law.\nWith a start date and a rate,"
        " machines that work at once are summed, and each receiver gets its days over the limit. The contours per time"
        " step play in the Temporal Controller."
    )

    def study(self) -> Assess:
        from ..engine.studies.tunnelling.assessment import assess

        return assess
