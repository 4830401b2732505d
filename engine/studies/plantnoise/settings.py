"""The settings and outputs of `plantnoise`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...settings.common import (
    PREDICTED,
    FoundationSettings,
    PredictionSettings,
    criterion_of,
    depth_of,
    levels_like,
    limit_in,
    period_of,
)
from ...settings.spec import Output, choice, layer, number
from ...tables.vocabulary import EQUIPMENT

if TYPE_CHECKING:
    from ...formats.features import Features

BUILDING_TYPES = "1 large masonry on piles, 2 on spread footings, 3 a house of one or two storeys, 4 founded on rock."


@dataclass(frozen=True)
class PlantSettings(FoundationSettings, PredictionSettings):
    """The settings of the prediction of ground-borne noise from plant."""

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
