"""The settings of a comparison of two runs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...settings.common import REPORT, ReportSettings, ScenarioSettings
from ...settings.spec import Output, RasterBand, choice, layer, setting
from ...tables.levels import LEVELS

if TYPE_CHECKING:
    from ...formats.features import Features


@dataclass(frozen=True)
class CompareSettings(ScenarioSettings, ReportSettings):
    """The two runs to compare, and the level to compare them in."""

    KEY = "compare"
    FIRST = ("BEFORE", "AFTER", "BEFORE_RASTER", "AFTER_RASTER")
    OUTPUTS = (
        Output(
            "RESULTS", "Changes at the receivers", "Every receiver of either run, and its status.", "geometry", True
        ),
        Output("CONTOURS", "Contours of the change", "After minus before. They need both rasters.", "line", True),
        Output("BANDS", "Bands of the change", "The same, filled.", "polygon", True),
        Output("RASTER", "Raster of the change", "A GeoTIFF of after minus before.", "raster"),
        REPORT,
        Output("NEWLY_OVER", "Receivers newly over their limit"),
        Output("NO_LONGER_OVER", "Receivers no longer over their limit"),
        Output("UNMATCHED", "Receivers in one run only"),
        Output("DIFFERENCES", "What differs between the runs besides the design", kind="text"),
    )

    before: Features = layer("Before", "The receiver results of one run.", required=True)
    after: Features = layer("After", "The receiver results of another run of the same prediction.", required=True)
    before_raster: RasterBand | None = setting("raster", "Raster before", "That run's raster, for a map of the change.")
    after_raster: RasterBand | None = setting("raster", "Raster after", "The other run's raster, of the same metric.")
    metric: str = choice(
        "Level to compare",
        "Auto takes the latest prediction in both, in the metric it was judged in.",
        ["auto", *LEVELS],
    )
    levels: str = setting(
        "text", "Contour levels", "Sizes of change, such as 1 3 6. Each is drawn on both sides of zero."
    )
