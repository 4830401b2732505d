"""The settings of the studies of blasts: both predictions, the allowable charge and a hole pattern."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import constants as c
from ..tables.vocabulary import FLOOR_TYPES
from .common import (
    FoundationSettings,
    MapSettings,
    OverrideSettings,
    crest_factor,
    depth_of,
    greatest_fitted,
    least_fitted,
    period_of,
    radiation_constant,
)
from .spec import Settings, choice, layer, number, setting

if TYPE_CHECKING:
    from ..formats.features import Features


@dataclass(frozen=True)
class WindowSettings(Settings):
    """The window within which holes count as one charge per delay."""

    window: float = number(
        "Window (ms)", "Holes closer in time than this add up; usually 8 ms.", c.DELAY_WINDOW, 0.01, 1000, added=True
    )


@dataclass(frozen=True)
class SoundSpeedSettings(WindowSettings):
    """The window, and the speed at which each hole's airblast travels."""

    speed: float = number("Speed of sound (m/s)", "330 to 350 m/s in air.", c.SOUND_SPEED, 100, 10000)


@dataclass(frozen=True)
class BlastSettings(OverrideSettings, WindowSettings, MapSettings):
    """The charge or the hole pattern, for every mapped study of blasts."""

    charge: float | None = number(
        "Charge per delay (kg)",
        "Kilograms, usually 0.5 to 2,000, for blasts with no 'charge' column.",
        positive=True,
        per="INPUT",
    )
    holes: Features | None = layer(
        "Hole pattern",
        "Points with time (ms) and charge (kg). They set the charge per delay, and the nearest the distance.",
    )


@dataclass(frozen=True)
class AirPathSettings(Settings):
    """What an airblast fit must share with the prediction."""

    barriers: Features | None = layer(
        "Barriers and buildings",
        "Lines or polygons with a 'height' above the ground, a 'top' elevation, or Z.",
        "line",
        "polygon",
    )
    air_frequency: float = number(
        "Airblast frequency (Hz)",
        "The pulse's dominant frequency, for shielding and weather: usually 5 to 20 Hz. Lower is shielded less.",
        c.AIR_FREQUENCY,
        1,
        80,
        added=True,
    )
    front_back: float = number(
        "Front to back (dB)", "How much quieter it is behind the face: 6 to 10 dB.", c.FRONT_BACK, high=30
    )
    doubling_db: float = number(
        "Fall per doubling (dB)",
        "dB per doubling of distance in the stemming and burden models; published as 9.",
        c.DOUBLING_DB,
        1,
        20,
    )


@dataclass(frozen=True)
class AirLawSettings(BlastSettings, AirPathSettings, SoundSpeedSettings):
    """All that sets a blast's airblast: its models and their constants, its design, shielding and the weather."""

    more_barriers: tuple[Features, ...] | None = setting(
        "layers",
        "More barriers",
        "Further layers of barriers, such as a planned bund beside a town's buildings.",
        options=("line", "polygon"),
    )
    model: str = choice(
        "Model", "Auto uses stemming and burden where a blast gives them, else the cube root.", c.AIR_MODELS
    )
    air_laws: Features | None = layer(
        "Airblast laws", "The table from the airblast fit, in place of the constants and the scatter."
    )
    air_preset: str = choice(
        "Cube root preset", "Published constants, in place of K and A below.", ["K and A below", *c.AIR_PRESETS]
    )
    air_k: float = number(
        "Cube root K (kPa)", "10 to 100 kPa for confined blasts, 516 unconfined.", c.AIR_K, positive=True, per="INPUT"
    )
    air_a: float = number(
        "Cube root exponent A", "Usually -1.2 to -1.45; either sign is accepted.", c.AIR_A, -5, 5, per="INPUT"
    )
    air_sigma: float | None = number(
        "Scatter of dBL (dB)", "The standard deviation from a fit, usually 3 to 8 dB.", high=50
    )
    diameter: float | None = number(
        "Hole diameter (mm)", "Millimetres, usually 40 to 320.", None, 15, 1000, per="INPUT"
    )
    stemming: float | None = number("Stemming (m)", "Metres, usually 20 to 30 hole diameters.", high=30, per="INPUT")
    burden: float | None = number(
        "Burden (m)", "Metres of the front row, usually 25 to 40 diameters.", high=30, positive=True, per="INPUT"
    )
    azimuth: float | None = number(
        "Azimuth of the face or portal (°)",
        "The way it looks, 0 to 360° from grid north.",
        None,
        -360,
        360,
        per="INPUT",
    )
    cover_db: float = number("Backfill cover (dB)", "Taken off the level; at most 10 dB counts.", 0, per="INPUT")
    ks: float = number("Stemming constant ks", "80 to 180; larger is louder.", c.KS, positive=True, per="INPUT")
    kb: float = number("Burden constant kb", "150 to 250; larger is louder.", c.KB, positive=True, per="INPUT")
    receiver_height: float = number(
        "Receiver height (m)", "Metres above the ground, usually 1.5.", c.RECEIVER_HEIGHT, high=1000, per="RECEIVERS"
    )
    shielding: bool = setting(
        "flag", "Shielding by terrain and barriers", "Takes off up to 10 dB behind a crest.", True
    )
    shielding_chart: Features | None = layer(
        "Own shielding chart", "A table of height (m), angle (°) and shielding (dB)."
    )
    sounding: Path | None = setting(
        "file",
        "Weather sounding or forecast",
        "Temperature and wind by height: a table, or a Wyoming, IGRA2, SPC, BUFKIT or Open-Meteo file. It replaces the "
        "wind and inversion.",
    )
    from_: datetime | None = setting(
        "moment", "First ascent to use", "For a sounding with many ascents, on its own clock. Empty is from its first."
    )
    to: datetime | None = setting(
        "moment", "Last ascent to use", "A date with no time takes in the whole of that day. Empty is to its last."
    )
    wind_from: float | None = number(
        "Wind from (°)", "0 to 360° from the blast layer's grid north. Empty is calm.", None, -360, 360
    )
    wind_db: float = number("Downwind increase (dB)", "Added straight downwind; published as 2 dB.", c.WIND_DB, high=20)
    inversion: float = number("Inversion (dB)", "0 to 20 dB, reached at 1 km and beyond.", 0, high=20)
    dba_offset: float = number(
        "dBL minus dBA (dB)", "25 dB for confined blasts; sites range from 15 to 35.", c.DBA_OFFSET, high=80
    )
    dba_sigma: float = number(
        "Scatter of dBL minus dBA (dB)",
        "Adds to the scatter of dBA, dBC and dBZ; 4.7 dB in the published pairs.",
        c.DBA_SIGMA,
        high=50,
        added=True,
    )
    spectrum: Features | None = layer(
        "Own spectrum", "One-third-octave frequency (Hz) and unweighted level (dB). Only its shape counts."
    )
    unconfined_k: float = number(
        "Unconfined K (kPa)", "No model gives more than this law; published as 516 kPa.", c.UNCONFINED_K, positive=True
    )
    unconfined_a: float = number("Unconfined exponent", "Published as -1.45.", c.UNCONFINED_A, -5, 5)
    stemming_diameters: float = number(
        "Stemming that vents (diameters)", "This or less is unconfined; published as 8.", c.STEMMING_DIAMETERS, high=100
    )
    burden_diameters: float = number(
        "Burden that vents (diameters)", "This or less is unconfined; published as 17.", c.BURDEN_DIAMETERS, high=100
    )


def duration_of(per: str) -> Any:
    """The setting for an event's duration, which each feature of the layer `per` can override."""
    tip = "Seconds over 0.5 mm/s, usually 0.5 to 3. Needed past three events a day."
    return number("Event duration (s)", tip, high=600, positive=True, per=per)


@dataclass(frozen=True)
class BlastNoiseSettings(Settings):
    """How a blast's PPV becomes noise in a room."""

    noise_frequency: float | None = number(
        "Frequency of the noise (Hz)",
        "For ground-borne noise alone, so that it raises no limit on PPV. Empty takes the dominant frequency.",
        positive=True,
    )
    crest: float = crest_factor(added=True)
    radiation: float = radiation_constant(added=True)


@dataclass(frozen=True)
class FloorSettings(Settings):
    """The type of floor, on which BS 6472-2's factor for many events depends."""

    floor_type: str = choice(
        "Floor type", "Sets how duration lowers BS 6472-2's limit. Concrete is the stricter.", FLOOR_TYPES
    )


@dataclass(frozen=True)
class GroundLawSettings(FloorSettings, FoundationSettings, BlastSettings):
    """All that sets a blast's PPV, and what its limits depend on: the period, events, frequency and duration."""

    ppv_k: float = number(
        "Site constant K",
        "The median in mm/s at scaled distance 1; usually 450 to 4,500.",
        c.PPV_K,
        high=1e15,
        positive=True,
    )
    ppv_b: float = number("Site exponent B", "Usually 1.2 to 2.5; either sign is accepted.", c.PPV_B, -10, 10)
    ppv_sigma: float | None = number(
        "Scatter of log10 PPV", "The standard deviation from a fit, usually 0.1 to 0.3.", high=2
    )
    laws: Features | None = layer(
        "Laws per group or direction", "The table from the vibration fit, in place of K, B and the scatter."
    )
    depth: float = depth_of(0)
    period: str = period_of("blasts are fired")
    events: float = number(
        "Events a day", "Blasts over 0.5 mm/s. More than 3 lowers BS 6472-2's limits.", 1, high=10000, per="RECEIVERS"
    )
    frequency: float | None = number(
        "Dominant frequency (Hz)",
        "Usually 4 to 100 Hz. Empty takes a limit's lowest value, and 100 Hz for noise.",
        positive=True,
        per="RECEIVERS",
    )
    duration: float | None = duration_of("RECEIVERS")
    fit_min: float | None = least_fitted("scaled distance (m/√kg)")
    fit_max: float | None = greatest_fitted("scaled distance (m/√kg)")
