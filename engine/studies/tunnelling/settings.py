"""The settings of the studies of machines: construction plant and tunnelling."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

from ... import constants as c
from ...settings.blasts import crest_factor, radiation_constant
from ...settings.common import (
    PREDICTED,
    FoundationSettings,
    PredictionSettings,
    confidence_at,
    criterion_of,
    days_off,
    depth_of,
    greatest_fitted,
    least_fitted,
    levels_like,
    limit_in,
    period_of,
)
from ...settings.spec import Output, choice, layer, number, setting
from ...tables.vocabulary import EQUIPMENT

if TYPE_CHECKING:
    from ...formats.features import Features


BUILDING_TYPES = "1 large masonry on piles, 2 on spread footings, 3 a house of one or two storeys, 4 founded on rock."


@dataclass(frozen=True)
class PlantSettings(FoundationSettings, PredictionSettings):
    KEY = "plantnoise"
    FIRST = ("INPUT", "DEM", "RECEIVERS", "EQUIPMENT", "BUILDING", "FLOOR", "CRITERION", "LIMIT", "LEVELS", "SCENARIO")
    OUTPUTS = (
        *PREDICTED,
        Output(
            "SUMMARY",
            "Summary by receiver and activity",
            "Distances, and the count and level of each type of plant.",
            "table",
        ),
    )

    input: Features = layer(
        "Plant",
        "Points, lines or areas with 'equipment', and optionally 'count', 'depth' and 'activity'.",
        required=True,
    )
    equipment: str = choice("Equipment", "For plant with no 'equipment' column.", ["from the layer", *EQUIPMENT])
    period: str = period_of("the plant works", added=True)
    building: int = number("Building type", BUILDING_TYPES, 4, 1, 4, whole=True, per="RECEIVERS")
    floor: int = number(
        "Floor",
        "0 is the ground floor, the loudest. Each floor up to the fifth takes off 2 dB.",
        0,
        high=200,
        whole=True,
        per="RECEIVERS",
    )
    podium: int = number(
        "Podium levels",
        "Levels under the first floor, usually 0 to 4. They count as floors.",
        0,
        high=100,
        whole=True,
        per="RECEIVERS",
    )
    count: int = number(
        "Number of machines", "For plant with no 'count' column; usually 1 to 5.", 1, 1, 10000, whole=True, per="INPUT"
    )
    spectra: Features | None = layer(
        "Own spectra", "A table of equipment, and v16, v31, v63, v125, v250 and v500 in mm/s rms at ref_dist (5.5 m)."
    )
    soil_loss: float | None = number(
        "Soil loss factor", "η, from the site's tests; 0 to 1. Empty is rock, with no damping.", high=1
    )
    soil_speed: float | None = number(
        "Wave speed in the soil (m/s)", "From the site's tests; 10 to 10,000 m/s.", None, 10, 10000
    )
    soil_path: float = number(
        "Length of soil on the path (m)", "Metres, from 0 up to the slant distance.", 0, per="RECEIVERS"
    )
    depth: float = depth_of(0)
    criterion: str = criterion_of("GBN")
    limit: float | None = limit_in("In dB(A), usually 35 to 65.")
    levels: str = levels_like("55 60 65")


def machine_spectra() -> Any:
    tip = "A table of machine, frequency (Hz) and unweighted vibration level (dB), in place of the dominant frequency."
    return layer("Machines' spectra", tip)


@dataclass(frozen=True)
class TunnellingSettings(FoundationSettings, PredictionSettings):
    KEY = "tunnelling"
    FIRST = (
        "INPUT",
        "DEM",
        "RECEIVERS",
        "METRIC",
        "LAW",
        "TUN_K",
        "TUN_ALPHA",
        "MODE",
        "CRITERION",
        "LIMIT",
        "SCENARIO",
    )
    OUTPUTS = (
        *PREDICTED,
        Output("TIMELINE", "Timeline", "Each receiver's maximum in each time step.", "table"),
        Output("DAILY", "Receivers over the limit per day", "A row per date, with the cost.", "table"),
        Output("STEP_CONTOURS", "Contours per time step", "Lines that play in the Temporal Controller.", "line"),
        Output("DAYS_BANDS", "Days over the limit, as bands", "Polygons of the time spent over the limit.", "polygon"),
        Output(
            "DAYS_RASTER", "Days over the limit, as a raster", "A GeoTIFF of the time spent over the limit.", "raster"
        ),
        Output("RECEIVER_DAYS", "Receiver-days over the limit"),
        Output("COST", "Cost of those days"),
    )

    input: Features = layer(
        "Alignments",
        "Lines with Z or a 'depth', and 'machine', 'k', 'alpha', 'start' and 'rate'.",
        "line",
        required=True,
    )
    metric: str = choice(
        "Metric", "What is contoured, and what the limit is in: noise in dB(A), or PPV in mm/s.", ("dBA", "PPV")
    )
    law: str = choice("Law", "The site's own K and α, or the general TRL 429 law.", ["site", "TRL 429"])
    tun_k: float | None = number(
        "Site constant K", "PPV times distance, in mm/s × m, from measurements.", positive=True, per="INPUT"
    )
    tun_alpha: float = number(
        "Ground damping α (1/m)",
        "From measurements, 0 to 0.1 per metre. 0 is the cautious value.",
        0,
        high=2,
        per="INPUT",
    )
    tun_sigma: float | None = number(
        "Scatter of log10 PPV", "The standard error from a fit, usually 0.1 to 0.3.", high=2
    )
    confidence: float = confidence_at(50, "50 is the median. Any other, such as 95, needs the scatter.", added=True)
    mode: str = choice(
        "Mode",
        "Simultaneous sums the machines working at each moment. Consecutive takes the loudest.",
        ["simultaneous", "consecutive"],
    )
    at: datetime | None = setting(
        "moment", "At one moment", "Levels at this moment, in place of the maximum over the job."
    )
    radius: float = number(
        "Tunnel radius (m)", "Distances run from the wall; usually 2 to 8 m.", 0, high=30, per="INPUT"
    )
    frequency: float = number(
        "Dominant frequency (Hz)",
        "For the A-weighting; 80 to 100 Hz in the paper.",
        c.TUNNEL_FREQUENCY,
        1,
        2000,
        per="INPUT",
    )
    spectra: Features | None = machine_spectra()
    crest: float = crest_factor()
    radiation: float = radiation_constant()
    noise_offset: float = number(
        "Noise offset (dB)",
        "Added to the noise: the site's measured less predicted, from a fit.",
        0,
        -60,
        60,
        added=True,
    )
    noise_sigma: float | None = number(
        "Scatter of the noise offset (dB)",
        "Its standard deviation, from a fit; usually 2 to 5 dB. It adds to the scatter of the noise.",
        high=80,
    )
    join: bool = setting(
        "flag", "Join segments", "Takes lines that meet end to end, as CAD draws them, as one drive.", False, added=True
    )
    zones: Features | None = layer(
        "Ground zones", "Polygons with their own 'k' and 'alpha', for one 'machine' or for all.", "polygon"
    )
    machines: Features | None = layer(
        "Machines", "A table of machine, with any of k, alpha, sigma, frequency, radius, rate, noise_db and noise_sd."
    )
    start: datetime | None = setting("moment", "Start", "For drives with no 'start' of their own.")
    rate: float | None = number(
        "Advance rate (m per day)", "Empty takes 20 for a TBM and 6 for a roadheader.", positive=True, per="INPUT"
    )
    working_days: str = choice("Working days", "Machines run round the clock on these days.", c.WORKING_WEEKS)
    time_step: float = number("Time step (days)", "For the timeline and the animation; usually 1 or 7.", 1, 0.01, 3660)
    cost_per_day: float | None = number(
        "Cost per receiver-day", "Such as a night's relocation, in any currency.", per="RECEIVERS"
    )
    holidays: tuple[date, ...] = days_off("Other days with no work.")
    depth: float | None = depth_of(None)
    criterion: str = criterion_of("GBN", "PPV")
    limit: float | None = limit_in("In the metric's unit: usually 35 to 65 dB(A).")
    levels: str = levels_like("35 40 45")
    fit_min: float | None = least_fitted("distance (m)")
    fit_max: float | None = greatest_fitted("distance (m)")
