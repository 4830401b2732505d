"""The site's own airblast constants, fitted to its records."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.studies.fitairblast.settings import AirFitSettings
from ..provider.base import Algorithm

if TYPE_CHECKING:
    from ..engine.workflow.run import Assess


class FitAirblast(Algorithm):
    key, title, section = "fitairblast", "Fit the airblast constants", "calibrate"
    settings = AirFitSettings
    keywords = "calibrate,regression,airblast,overpressure,stemming,burden,dBA"
    description = (
        "Fits whichever airblast constants the records' columns allow (GEO Report 232).\ndbl with distance and"
        " charge gives K and A. With diameter and stemming or burden too, it gives ks or kb, even from one record. dbl"
        " with dba gives their offset.\nWith a diameter, the residuals hold each blast's effective burden and stemming:"
        " what its level says they really were.\nKnown cover and shielding are added back before fitting, because the"
        " prediction takes them off again."
    )

    def study(self) -> Assess:
        from ..engine.studies.fitairblast.assessment import assess

        return assess
