"""The settings that several studies share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .. import constants as c
from ..assessment import criteria
from ..tables.vocabulary import USES
from .spec import Extent, Output, RasterBand, Settings, choice, layer, number, setting

if TYPE_CHECKING:
    from ..formats.features import Features


HEIGHT_UNITS = {"auto": None, "metres": 1.0, "feet": c.FOOT, "US survey feet": c.US_FOOT}
AUTO_UNIT = "Auto takes the declared unit, else the unit of the CRS."
RECEIVERS_TIP = "Points or building footprints. A footprint is assessed at its most exposed point."
REPORT = Output("REPORT", "Report", "One self-contained HTML file that prints well.", "report", True)
MAPS = (
    Output("CONTOURS", "Contour lines", "Lines with level, metric and unit.", "line", True),
    Output("BANDS", "Filled bands", "Polygons with level_min and level_max.", "polygon", True),
    Output("RASTER", "Raster", "A GeoTIFF of the contoured metric.", "raster"),
)
PREDICTED = (
    *MAPS,
    Output(
        "RESULTS",
        "Receiver results",
        "Each receiver with its own columns, its levels and its verdict.",
        "geometry",
        True,
    ),
    Output("PATHS", "Paths", "A line per source and receiver, with every term of the calculation.", "line"),
    REPORT,
    Output("EXCEEDANCES", "Receivers over their limit"),
    Output("UNJUDGED", "Receivers not judged"),
)
ADVICE = Output("ADVICE", "Advice", "What must change, for each blast that puts a receiver over its limit.", "table")
FROM_FILE = "from the file"
ENCODING_TIP = "Only for files that are not UTF-8 or UTF-16: cp1252, gbk, big5."


def _report_text(label: str, tip: str) -> Any:
    """A text that the user writes for the report. No result depends on it."""
    return setting(
        "text", f"Report: {label}", f"{tip} Left empty, the report says it was not supplied.", recorded=False
    )


def criterion_of(*metrics: str, label: str = "Criterion") -> Any:
    """A choice of none, or of the built-in criteria that limit these metrics."""
    tip = "A published set of limits, applied by each receiver's 'use' column. The dialog's help lists them."
    return choice(label, tip, ["none", *criteria.names(metrics)])


def limit_in(tip: str, label: str = "Limit") -> Any:
    """The setting for one plain limit. The `tip` gives its unit."""
    return number(label, f"{tip} With a criterion too, the stricter applies.", positive=True)


def period_of(what: str, added: bool = False) -> Any:
    """A choice of day, other or night. `what` completes "When ...", as in "blasts are fired"."""
    tip = f"When {what}. Day is 08:00 to 18:00 on working days."
    return choice("Period", tip, ["day", "other", "night"], added)


def levels_like(example: str) -> Any:
    """The setting for the contour levels, with an `example` for its tip."""
    tip = f"Such as {example}, or from:to:step. Empty gives a series that suits the metric, with the limit."
    return setting("text", "Contour levels", tip)


def confidence_at(default: float | None, tip: str, added: bool = False) -> Any:
    """The setting for the confidence, in %."""
    return number("Confidence (%)", tip, default, 1, 99.99, added=added)


def depth_of(default: float | None) -> Any:
    """The setting for a source's depth in m, which each source can override."""
    tip = "Metres below the ground, usually 0 to 200, for sources with no 'depth' column."
    return number("Depth (m)", tip, default, high=5000, per="INPUT")


def days_off(tip: str) -> Any:
    """The setting for holidays, as dates and ranges of dates."""
    return setting("days", "Holidays", f"{tip} For example: 2027-01-01, 2027-12-24..2027-12-31")


def least_fitted(what: str) -> Any:
    """The setting for the near end of the range that a law was fitted to. `what` is the quantity and its unit."""
    return number(f"Least fitted {what}", "From a fit. Results below this are noted as extrapolated.")


def greatest_fitted(what: str) -> Any:
    """The setting for the far end of the range that a law was fitted to. `what` is the quantity and its unit."""
    return number(f"Greatest fitted {what}", "From a fit. Results above this are noted as extrapolated.")


def crest_factor(added: bool = False) -> Any:
    """The setting for PPV over rms velocity, on the way from vibration to noise."""
    tip = "PPV over rms velocity, for noise; 1.41 for a steady tone, which is cautious."
    return number("Crest factor", tip, c.CREST, 1, 20, added=added)


def radiation_constant(added: bool = False) -> Any:
    """The setting for the dB that turn a floor's rms velocity into noise."""
    tip = "Added to 20 log10 of rms mm/s; published as 93 dB."
    return number("Velocity to noise (dB)", tip, c.RADIATION_DB, high=150, added=added)


def machine_spectra() -> Any:
    """The setting for a table of tunnelling machines' spectra."""
    tip = "A table of machine, frequency (Hz) and unweighted vibration level (dB), in place of the dominant frequency."
    return layer("Machines' spectra", tip)


@dataclass(frozen=True)
class ReportSettings(Settings):
    """What only the user can tell a report."""

    project: str = _report_text("project", "The project and its location.")
    client: str = _report_text("client", "Whom the report is for.")
    author: str = _report_text("prepared by", "Who made the assessment or the measurements.")
    instruments: str = _report_text("instruments", "Make, serial numbers and calibration of the instruments.")
    procedure: str = _report_text("measurement procedure", "Where and how the transducers were mounted, and the dates.")
    observations: str = _report_text("observations", "Parallel effects such as rattling, and what people noticed.")


@dataclass(frozen=True)
class InputSettings(ReportSettings):
    """A study's main layer, which each study declares again with its own label, and the encoding of CSV files."""

    input: Features = layer("Input", "Each study says what it takes.", required=True)
    encoding: str = setting("text", "Encoding of CSV files", ENCODING_TIP)


@dataclass(frozen=True)
class TerrainSettings(Settings):
    """The ground: a DEM or one flat level, and the units of heights."""

    dem: RasterBand | None = setting(
        "raster", "Terrain (DEM)", "Ground levels, in any CRS and of any size. Without it the ground is flat."
    )
    dem_unit: str = choice("Unit of the DEM's heights", AUTO_UNIT, HEIGHT_UNITS)
    z_unit: str = choice("Unit of features' Z", AUTO_UNIT, HEIGHT_UNITS)
    ground: float = number("Ground level with no DEM (m)", "The level of the flat ground, in metres.", 0, -12000, 20000)


@dataclass(frozen=True)
class LimitSettings(Settings):
    """The user's own table of limits, and the use of receivers that give none."""

    limits: Features | None = layer(
        "Own table of limits", "Columns metric and limit, and optionally use, period and source."
    )
    use: str = choice("Use of receivers that give none", "Also picks the limit that the contours mark.", USES)


@dataclass(frozen=True)
class FoundationSettings(Settings):
    """The depth at which vibration reaches a building."""

    foundation: float = number(
        "Foundation depth (m)",
        "Metres below the ground, usually 0 to 30. For contours, and for receivers with no 'foundation' column.",
        0,
        high=200,
        per="RECEIVERS",
    )


@dataclass(frozen=True)
class ScenarioSettings(Settings):
    """How a run is presented: its name, and the units of its report."""

    scenario: str = setting("text", "Scenario", "A name for this run, which its group, layers and report then carry.")
    report_units: str = choice(
        "Report: units", "US gives feet, pounds and in/s. Parameters and layers stay metric.", ["metric", "US"], True
    )


@dataclass(frozen=True)
class OverrideSettings(Settings):
    """Whether typed values of a blast's design replace its columns."""

    override: bool = setting(
        "flag",
        "Typed values replace columns",
        "A typed charge per delay, diameter, stemming, burden or azimuth is used for every blast, whatever its"
        " columns say.",
        False,
        added=True,
    )


@dataclass(frozen=True)
class MapSettings(ScenarioSettings, LimitSettings, TerrainSettings, InputSettings):
    """What every mapped study of a site has: its receivers, its contours and grid, and where it is run."""

    report_receivers: str = setting(
        "text",
        "Report: receivers to work through",
        "Their ids or names, with commas or semicolons between. Empty takes the worst.",
        recorded=False,
    )
    receivers: Features | None = layer("Receivers", RECEIVERS_TIP)
    levels: str = levels_like("10 20 50")
    extent: Extent | None = setting("extent", "Extent", "The area to contour. By default it closes the lowest contour.")
    cell_size: float | None = number(
        "Cell size (m)", "Metres, usually 1 to 25. By default it resolves the highest contour.", positive=True
    )
    threads: int = number(
        "Threads",
        "0 uses the processors, up to 8. Results do not depend on it.",
        0,
        high=256,
        whole=True,
        recorded=False,
    )
    scheduler: str = setting(
        "text", "Dask scheduler", "Such as tcp://host:8786, to run on a cluster. Empty runs here.", recorded=False
    )


@dataclass(frozen=True)
class PredictionSettings(MapSettings):
    """A mapped study that also writes the paths from its sources to its receivers."""

    path_mode: str = choice(
        "Paths to write", "Every source to every receiver, or only the governing one.", ["all", "governing"]
    )
