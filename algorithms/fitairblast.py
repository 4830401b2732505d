"""The site's own air overpressure constants, fitted to its records."""

from ..engine.studies.fitairblast.settings import AirFitSettings
from ..provider.base import Algorithm


class FitAirblast(Algorithm):
    key, title, section = "fitairblast", "Fit the air overpressure constants", "calibrate"
    settings = AirFitSettings
    keywords = "calibrate,regression,airblast,overpressure,stemming,burden,dBA"
    description = (
        "Fits whichever air overpressure constants the records' columns allow (GEO Report 232).\ndbl with distance and"
        " charge gives K and A. With diameter and stemming or burden too, it gives ks or kb, even from one record. dbl"
        " with dba gives their offset.\nWith a diameter, the residuals hold each blast's effective burden and stemming:"
        " what its level says they really were.\nKnown cover and shielding are added back before fitting, because the"
        " prediction takes them off again."
    )
