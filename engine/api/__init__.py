"""Every prediction, fit, check and importer as a function, for notebooks and scripts with no QGIS.

The first argument is the algorithm's INPUT, and the keywords are its other parameters in lower case. A layer is a
GeoDataFrame, a DataFrame or a path. Each function returns `Findings`, and raises `InputError` on bad input.
"""

from __future__ import annotations

from ..errors import InputError, Notice
from ..studies.airblast.settings import AirblastSettings
from ..studies.chargelimit.settings import ChargeSettings
from ..studies.compare.settings import CompareSettings
from ..studies.compliance.settings import ComplianceSettings
from ..studies.fitairblast.settings import AirFitSettings
from ..studies.fittunnelling.settings import TunnelFitSettings
from ..studies.fitvibration.settings import VibrationFitSettings
from ..studies.importevents.settings import EventSettings
from ..studies.importholes.settings import HoleSettings
from ..studies.plantnoise.settings import PlantSettings
from ..studies.tunnelling.settings import TunnellingSettings
from ..studies.vibration.settings import VibrationSettings
from ..studies.wavefront.settings import WavefrontSettings
from .findings import Findings
from .functions import function_for
from .raster import Raster

airblast = function_for(AirblastSettings, "Air overpressure from blasts, shielded by terrain and barriers.")
vibration = function_for(VibrationSettings, "Ground vibration from blasts.")
plantnoise = function_for(PlantSettings, "Ground-borne noise from construction plant.")
tunnelling = function_for(TunnellingSettings, "Ground-borne noise and vibration from tunnelling machines.")
fitvibration = function_for(VibrationFitSettings, "The site's own vibration law, from its records.")
fitairblast = function_for(AirFitSettings, "The site's own air overpressure laws, from its records.")
fittunnelling = function_for(TunnelFitSettings, "The site's own tunnelling constants, from its readings.")
compliance = function_for(ComplianceSettings, "A monitoring log, judged against its permit's criterion.")
chargelimit = function_for(ChargeSettings, "The largest charge per delay that meets every limit.")
wavefront = function_for(WavefrontSettings, "The directions in which a hole pattern's fronts reinforce.")
compare = function_for(CompareSettings, "What changed between the receiver results of two runs.")
importevents = function_for(EventSettings, "A folder of seismograph exports, as a monitoring log.")
importholes = function_for(HoleSettings, "A drill plan, as holes and as blasts with their charges per delay.")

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
