"""The parameters of blasts and their laws, which predictions, fits and design share."""

from __future__ import annotations

from typing import Any

from ..engine import constants as c
from ..engine.tables.vocabulary import FLOOR_TYPES
from . import parameters as p
from .shared import depth, foundation


def charge() -> Any:
    tip = "Kilograms, usually 0.5 to 2,000, for blasts with no 'charge' column."
    return p.number("CHARGE", "Charge per delay (kg)", tip, positive=True, per="INPUT")


def barriers() -> Any:
    tip = "Lines or polygons with a 'height' above the ground, a 'top' elevation, or Z."
    return p.layer("BARRIERS", "Barriers and buildings", tip, (p.LINE, p.POLYGON))


def fronts() -> list[Any]:
    return [
        p.number("SPEED", "Speed of sound (m/s)", "330 to 350 m/s in air.", c.SOUND_SPEED, 100, 10_000),
        p.number("WINDOW", "Window (ms)", "Fronts closer than this add up; usually 8 ms.", c.DELAY_WINDOW, 0.01, 1000),
    ]


def front_back() -> Any:
    tip = "How much quieter it is behind the face: 6 to 10 dB."
    return p.number("FRONT_BACK", "Front to back (dB)", tip, c.FRONT_BACK, high=30)


def doubling() -> Any:
    tip = "dB per doubling of distance in the stemming and burden models; published as 9."
    return p.number("DOUBLING_DB", "Fall per doubling (dB)", tip, c.DOUBLING_DB, 1, 20)


def airblast_constants() -> list[Any]:
    """Everything about air overpressure that is not a common input."""
    blast: dict[str, Any] = {"per": "INPUT"}
    return [
        p.choice(
            "MODEL",
            "Model",
            "Auto uses stemming and burden where a blast gives them, else the cube root.",
            c.AIR_MODELS,
        ),
        p.choice(
            "AIR_PRESET",
            "Cube root preset",
            "Published constants, in place of K and A below.",
            ["K and A below", *c.AIR_PRESETS],
        ),
        p.number(
            "AIR_K",
            "Cube root K (kPa)",
            "10 to 100 kPa for confined blasts, 516 unconfined.",
            c.AIR_K,
            positive=True,
            **blast,
        ),
        p.number(
            "AIR_A", "Cube root exponent A", "Usually -1.2 to -1.45; either sign is accepted.", c.AIR_A, -5, 5, **blast
        ),
        p.number("AIR_SIGMA", "Scatter of dBL (dB)", "The standard deviation from a fit, usually 3 to 8 dB.", high=50),
        p.number("DIAMETER", "Hole diameter (mm)", "Millimetres, usually 40 to 320.", None, 15, 1000, **blast),
        p.number("STEMMING", "Stemming (m)", "Metres, usually 20 to 30 hole diameters.", high=30, **blast),
        p.number(
            "BURDEN",
            "Burden (m)",
            "Metres of the front row, usually 25 to 40 diameters.",
            high=30,
            positive=True,
            **blast,
        ),
        p.number(
            "AZIMUTH",
            "Azimuth of the face or portal (°)",
            "The way it looks, 0 to 360° from grid north.",
            None,
            -360,
            360,
            **blast,
        ),
        p.number("COVER_DB", "Backfill cover (dB)", "Taken off the level; at most 10 dB counts.", 0, **blast),
        p.number("KS", "Stemming constant ks", "80 to 180; larger is louder.", c.KS, positive=True, **blast),
        p.number("KB", "Burden constant kb", "150 to 250; larger is louder.", c.KB, positive=True, **blast),
        front_back(),
        p.number(
            "RECEIVER_HEIGHT",
            "Receiver height (m)",
            "Metres above the ground, usually 1.5.",
            c.RECEIVER_HEIGHT,
            high=1000,
            per="RECEIVERS",
        ),
        p.flag("SHIELDING", "Shielding by terrain and barriers", "Takes off up to 10 dB behind a crest.", True),
        p.layer("SHIELDING_CHART", "Own shielding chart", "A table of height (m), angle (°) and shielding (dB)."),
        p.number(
            "WIND_FROM", "Wind from (°)", "0 to 360° from the blast layer's grid north. Empty is calm.", None, -360, 360
        ),
        p.number(
            "WIND_DB", "Downwind increase (dB)", "Added straight downwind; published as 2 dB.", c.WIND_DB, high=20
        ),
        p.number("INVERSION", "Inversion (dB)", "0 to 20 dB, reached at 1 km and beyond.", 0, high=20),
        p.layer("HOLES", "Hole pattern", "Points with time (ms) and charge (kg). Sets the charge in each direction."),
        *fronts(),
        p.number(
            "DBA_OFFSET",
            "dBL minus dBA (dB)",
            "25 dB for confined blasts; sites range from 15 to 35.",
            c.DBA_OFFSET,
            high=80,
        ),
        p.layer(
            "SPECTRUM",
            "Own spectrum",
            "One-third-octave frequency (Hz) and unweighted level (dB). Only its shape counts.",
        ),
        doubling(),
        p.number(
            "UNCONFINED_K",
            "Unconfined K (kPa)",
            "The ceiling on every model; published as 516 kPa.",
            c.UNCONFINED_K,
            positive=True,
        ),
        p.number("UNCONFINED_A", "Unconfined exponent", "Published as -1.45.", c.UNCONFINED_A, -5, 5),
        p.number(
            "STEMMING_DIAMETERS",
            "Stemming that vents (diameters)",
            "This or less is unconfined; published as 8.",
            c.STEMMING_DIAMETERS,
            high=100,
        ),
        p.number(
            "BURDEN_DIAMETERS",
            "Burden that vents (diameters)",
            "This or less is unconfined; published as 17.",
            c.BURDEN_DIAMETERS,
            high=100,
        ),
    ]


def site_law() -> list[Any]:
    return [
        p.number(
            "PPV_K",
            "Site constant K",
            "The median in mm/s at scaled distance 1; usually 450 to 4,500.",
            c.PPV_K,
            high=1e15,
            positive=True,
        ),
        p.number("PPV_B", "Site exponent B", "Usually 1.2 to 2.5; either sign is accepted.", c.PPV_B, -10, 10),
        p.number("PPV_SIGMA", "Scatter of log10 PPV", "The standard error from a fit, usually 0.1 to 0.3.", high=2),
    ]


def event_length(per: str) -> list[Any]:
    return [
        p.number(
            "DURATION",
            "Event duration (s)",
            "Seconds over 0.5 mm/s, usually 0.5 to 3. Needed past three events a day.",
            high=600,
            positive=True,
            per=per,
        ),
        p.choice(
            "FLOOR_TYPE",
            "Floor type",
            "Sets how duration lowers BS 6472-2's limit. Concrete is the stricter.",
            FLOOR_TYPES,
        ),
    ]


def vibration_constants() -> list[Any]:
    """Everything about ground vibration that is not a common input."""
    return [
        p.layer(
            "LAWS", "Laws per group or direction", "The table from the vibration fit, in place of K, B and the scatter."
        ),
        depth(),
        foundation(),
        p.choice(
            "PERIOD",
            "Period",
            "When blasts are fired. Day is 08:00 to 18:00 on working days.",
            ["day", "other", "night"],
        ),
        p.number(
            "EVENTS",
            "Events a day",
            "Blasts over 0.5 mm/s. More than 3 lowers BS 6472-2's limits.",
            1,
            high=10_000,
            per="RECEIVERS",
        ),
        *event_length("RECEIVERS"),
        p.number(
            "FREQUENCY",
            "Dominant frequency (Hz)",
            "Usually 4 to 100 Hz. Empty takes a limit's lowest value.",
            positive=True,
            per="RECEIVERS",
        ),
    ]
