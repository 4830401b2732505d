"""One Processing algorithm a file: its name, its help and the engine's settings for it."""

from .airblast import Airblast
from .chargelimit import ChargeLimit
from .compare import Compare
from .compliance import Compliance
from .example import Example
from .fitairblast import FitAirblast
from .fittunnelling import FitTunnelling
from .fitvibration import FitVibration
from .importevents import ImportEvents
from .importholes import ImportHoles
from .layout import Layout
from .newsite import NewSite
from .plantnoise import PlantNoise
from .tunnelling import Tunnelling
from .vibration import Vibration
from .wavefront import Wavefront

ALGORITHMS = (
    Airblast,
    Vibration,
    PlantNoise,
    Tunnelling,
    ImportEvents,
    FitVibration,
    FitAirblast,
    FitTunnelling,
    Compliance,
    ChargeLimit,
    ImportHoles,
    Wavefront,
    Compare,
    Layout,
    NewSite,
    Example,
)

# The fields that an output declares for itself, by its algorithm's name and its own.
OWN_FIELDS = {
    (kind.key, output.name): output.fields for kind in ALGORITHMS for output in kind.settings.OUTPUTS if output.fields
}
