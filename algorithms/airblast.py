"""Air overpressure from blasts."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.studies.airblast.settings import AirblastSettings
from ..provider.base import Algorithm

if TYPE_CHECKING:
    from ..engine.workflow.run import Assess


class Airblast(Algorithm):
    key, title, section = "airblast", "Air overpressure", "predict"
    settings = AirblastSettings
    keywords = "blast,airblast,overpressure,noise,dBL,dBA,contour,shielding,quarry,weather,inversion,wind,sounding"
    description = (
        "Contours and receiver levels of airblast (air overpressure), shielded by terrain and barriers.\nEach blast"
        " needs a charge per delay in kg. With a hole diameter (mm) and a stemming or burden (m), it uses the stemming"
        " and burden models of GEO Report 232; otherwise the cube root law. An azimuth gives the way the face or portal"
        " looks.\nSeveral blasts give their envelope. Every receiver gets dBL, dBA, dBC and dBZ, and the paths hold"
        " every term.\nA sounding or a forecast adds the weather gain, and with several ascents ranks the firing"
        " times."
    )

    def study(self) -> Assess:
        from ..engine.studies.airblast.assessment import assess

        return assess
