"""Every prediction, fit, check and importer as a function, for notebooks and scripts with no QGIS.

The first argument is the algorithm's INPUT, and the keywords are its other parameters in lower case. A layer is a
GeoDataFrame, a DataFrame or a path. Each function returns `Findings`, and raises `InputError` on bad input.
"""

from __future__ import annotations

from ..errors import InputError, Notice
from ..studies.airblast.assessment import assess as assess_airblast
from ..studies.airblast.settings import AirblastSettings
from ..studies.chargelimit.assessment import assess as assess_chargelimit
from ..studies.chargelimit.settings import ChargeSettings
from ..studies.compare.assessment import assess as assess_compare
from ..studies.compare.settings import CompareSettings
from ..studies.compliance.assessment import assess as assess_compliance
from ..studies.compliance.settings import ComplianceSettings
from ..studies.fitairblast.assessment import assess as assess_fitairblast
from ..studies.fitairblast.settings import AirFitSettings
from ..studies.fittunnelling.assessment import assess as assess_fittunnelling
from ..studies.fittunnelling.settings import TunnelFitSettings
from ..studies.fitvibration.assessment import assess as assess_fitvibration
from ..studies.fitvibration.settings import VibrationFitSettings
from ..studies.importevents.assessment import assess as assess_importevents
from ..studies.importevents.settings import EventSettings
from ..studies.importholes.assessment import assess as assess_importholes
from ..studies.importholes.settings import HoleSettings
from ..studies.plantnoise.assessment import assess as assess_plantnoise
from ..studies.plantnoise.settings import PlantSettings
from ..studies.tunnelling.assessment import assess as assess_tunnelling
from ..studies.tunnelling.settings import TunnellingSettings
from ..studies.vibration.assessment import assess as assess_vibration
from ..studies.vibration.settings import VibrationSettings
from ..studies.wavefront.assessment import assess as assess_wavefront
from ..studies.wavefront.settings import WavefrontSettings
from .findings import Findings
from .functions import function_for
from .raster import Raster

airblast = function_for(
    AirblastSettings, assess_airblast, "Airblast (air overpressure), shielded by terrain and barriers."
)
vibration = function_for(VibrationSettings, assess_vibration, "Ground vibration from blasts.")
plantnoise = function_for(PlantSettings, assess_plantnoise, "Ground-borne noise from construction plant.")
tunnelling = function_for(
    TunnellingSettings, assess_tunnelling, "Ground-borne noise and vibration from tunnelling machines."
)
fitvibration = function_for(
    VibrationFitSettings, assess_fitvibration, "The site's own vibration law, from its records."
)
fitairblast = function_for(AirFitSettings, assess_fitairblast, "The site's own airblast laws, from its records.")
fittunnelling = function_for(
    TunnelFitSettings, assess_fittunnelling, "The site's own tunnelling constants, from its readings."
)
compliance = function_for(
    ComplianceSettings, assess_compliance, "A monitoring log, judged against its permit's criterion."
)
chargelimit = function_for(ChargeSettings, assess_chargelimit, "The largest charge per delay that meets every limit.")
wavefront = function_for(
    WavefrontSettings, assess_wavefront, "The directions in which a hole pattern's fronts reinforce."
)
compare = function_for(CompareSettings, assess_compare, "What changed between the receiver results of two runs.")
importevents = function_for(EventSettings, assess_importevents, "A folder of seismograph exports, as a monitoring log.")
importholes = function_for(
    HoleSettings, assess_importholes, "A drill plan, as holes and as blasts with their charges per delay."
)

__all__ = [
    "Findings",
    "InputError",
    "Notice",
    "Raster",
    "airblast",
    "chargelimit",
    "compare",
    "compliance",
    "fitairblast",
    "fittunnelling",
    "fitvibration",
    "importevents",
    "importholes",
    "plantnoise",
    "tunnelling",
    "vibration",
    "wavefront",
]
