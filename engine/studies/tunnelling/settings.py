"""The settings and outputs of `tunnelling`."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, datetime
from typing import TYPE_CHECKING

from ... import constants as c
from ...settings.common import (
    PREDICTED,
    FoundationSettings,
    PredictionSettings,
    confidence_at,
    crest_factor,
    criterion_of,
    days_off,
    depth_of,
    greatest_fitted,
    least_fitted,
    levels_like,
    limit_in,
    machine_spectra,
    radiation_constant,
)
from ...settings.spec import Output, choice, layer, number, setting

if TYPE_CHECKING:
    from ...formats.features import Features


@dataclass(frozen=True)
class TunnellingSettings(FoundationSettings, PredictionSettings):
    """The settings of the prediction of noise and vibration from tunnelling."""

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
        "Scatter of log10 PPV", "The standard deviation from a fit, usually 0.1 to 0.3.", high=2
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
