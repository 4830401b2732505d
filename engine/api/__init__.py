"""Every prediction, fit, check and importer as a function, for notebooks and scripts with no QGIS.

The first argument is the algorithm's INPUT, and the keywords are its other parameters in lower case. A layer is a
GeoDataFrame, a DataFrame or a path. Each function returns `Findings`, and raises `InputError` on bad input.
"""

from __future__ import annotations

from ..errors import InputError, Notice
from ..settings import blasts
from ..settings import measurements as records
from ..studies.compare.settings import CompareSettings
from ..studies.importholes import settings as imports
from ..studies.tunnelling import settings as machines
from .findings import Findings
from .functions import function_for
from .raster import Raster

airblast = function_for(blasts.AirblastSettings, "Air overpressure from blasts, shielded by terrain and barriers.")
vibration = function_for(blasts.VibrationSettings, "Ground vibration from blasts.")
plantnoise = function_for(machines.PlantSettings, "Ground-borne noise from construction plant.")
tunnelling = function_for(machines.TunnellingSettings, "Ground-borne noise and vibration from tunnelling machines.")
fitvibration = function_for(records.VibrationFitSettings, "The site's own vibration law, from its records.")
fitairblast = function_for(records.AirFitSettings, "The site's own air overpressure laws, from its records.")
fittunnelling = function_for(records.TunnelFitSettings, "The site's own tunnelling constants, from its readings.")
compliance = function_for(records.ComplianceSettings, "A monitoring log, judged against its permit's criterion.")
chargelimit = function_for(blasts.ChargeSettings, "The largest charge per delay that meets every limit.")
wavefront = function_for(blasts.WavefrontSettings, "The directions in which a hole pattern's fronts reinforce.")
compare = function_for(CompareSettings, "What changed between the receiver results of two runs.")
importevents = function_for(imports.EventSettings, "A folder of seismograph exports, as a monitoring log.")
importholes = function_for(imports.HoleSettings, "A drill plan, as holes and as blasts with their charges per delay.")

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
