"""The parameters that several algorithms share, and the one shape of the four predictions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..engine import constants as c
from ..engine.assessment import criteria
from ..engine.tables.vocabulary import USES
from . import parameters as p

HEIGHT_UNITS = {"auto": None, "metres": 1.0, "feet": c.FOOT, "US survey feet": c.US_FOOT}
REPORT_TEXTS = {
    "PROJECT": ("Project", "The project and its location."),
    "CLIENT": ("Client", "Whom the report is for."),
    "AUTHOR": ("Prepared by", "Who made the assessment or the measurements."),
    "INSTRUMENTS": ("Instruments", "Make, serial numbers and calibration of the instruments."),
    "PROCEDURE": ("Measurement procedure", "Where and how the transducers were mounted, and the dates."),
    "OBSERVATIONS": ("Observations", "Parallel effects such as rattling, and what people noticed."),
}


def dem() -> Any:
    return p.raster("DEM", "Terrain (DEM)", "Ground levels, in any CRS and of any size. Without it the ground is flat.")


def receivers(optional: bool = True) -> Any:
    tip = "Points or building footprints. A footprint is assessed at its most exposed point."
    return p.layer("RECEIVERS", "Receivers", tip, optional=optional)


def criterion(metrics: Sequence[str], name: str = "CRITERION", label: str = "Criterion") -> Any:
    tip = "A published set of limits, applied by each receiver's 'use' column."
    return p.choice(name, label, tip, ["none", *criteria.names(metrics)])


def own_limits() -> list[Any]:
    return [
        p.layer("LIMITS", "Own table of limits", "Columns metric and limit, and optionally use, period and source."),
        p.choice("USE", "Use of receivers that give none", "Also picks the limit that the contours mark.", USES),
    ]


def confidence(default: float | None, tip: str) -> Any:
    return p.number("CONFIDENCE", "Confidence (%)", tip, default, 1, 99.99)


def foundation() -> Any:
    tip = "Metres below the ground, usually 0 to 30. For contours, and for receivers with no 'foundation' column."
    return p.number("FOUNDATION", "Foundation depth (m)", tip, 0, high=200, per="RECEIVERS")


def depth(default: float | None = 0) -> Any:
    tip = "Metres below the ground, usually 0 to 200, for sources with no 'depth' column."
    return p.number("DEPTH", "Depth (m)", tip, default, high=5000, per="INPUT")


def holidays(tip: str) -> Any:
    return p.text("HOLIDAYS", "Holidays", f"{tip} For example: 2027-01-01, 2027-12-24..2027-12-31")


def fitted_range(what: str) -> list[Any]:
    tip = "From a fit. Results {} this are noted as extrapolated."
    return [
        p.number("FIT_MIN", f"Least fitted {what}", tip.format("below")),
        p.number("FIT_MAX", f"Greatest fitted {what}", tip.format("above")),
    ]


def fitted_range_outputs(what: str) -> list[Any]:
    return [p.value("FIT_MIN", f"Least {what} fitted"), p.value("FIT_MAX", f"Greatest {what} fitted")]


def encoding() -> Any:
    return p.text(
        "ENCODING", "Encoding of CSV files", "Only for files that are not UTF-8 or UTF-16: cp1252, gbk, big5."
    )


def site() -> list[Any]:
    auto = "Auto takes the declared unit, else the unit of the CRS."
    return [
        p.choice("DEM_UNIT", "Unit of the DEM's heights", auto, HEIGHT_UNITS),
        p.choice("Z_UNIT", "Unit of features' Z", auto, HEIGHT_UNITS),
        p.number(
            "GROUND", "Ground level with no DEM (m)", "The level of the flat ground, in metres.", 0, -12_000, 9000
        ),
        encoding(),
    ]


def levels(example: str) -> Any:
    tip = f"Such as {example}, or from:to:step. Empty gives a series that suits the metric, with the limit."
    return p.text("LEVELS", "Contour levels", tip)


def grid() -> list[Any]:
    return [
        p.extent("The area to contour. By default it closes the lowest contour."),
        p.number(
            "CELL_SIZE",
            "Cell size (m)",
            "Metres, usually 1 to 25. By default it resolves the highest contour.",
            positive=True,
        ),
        p.private(
            p.number(
                "THREADS",
                "Threads",
                "0 uses the processors, up to 8. Results do not depend on it.",
                0,
                high=256,
                whole=True,
            )
        ),
        p.private(
            p.text("SCHEDULER", "Dask scheduler", "Such as tcp://host:8786, to run on a cluster. Empty runs here.")
        ),
    ]


def map_outputs() -> list[Any]:
    return [
        p.sink("CONTOURS", "Contour lines", "Lines with level, metric and unit.", p.LINE, usual=True),
        p.sink("BANDS", "Filled bands", "Polygons with level_min and level_max.", p.POLYGON, usual=True),
        p.raster_output("RASTER", "Raster", "A GeoTIFF of the contoured metric."),
    ]


def report_texts() -> list[Any]:
    return [
        p.private(p.text(name, f"Report: {label.lower()}", f"{tip} Left empty, the report says it was not supplied."))
        for name, (label, tip) in REPORT_TEXTS.items()
    ]


def report() -> Any:
    return p.file_output("REPORT", "Report", "One self-contained HTML file that prints well.", "HTML files (*.html)")


def prediction(
    sources: Any, common: list[Any], rare: list[Any], metrics: Sequence[str], limit: str, example: str
) -> list[Any]:
    """A prediction's parameters and outputs, around its own `common` and `rare` ones."""
    return [
        sources,
        dem(),
        receivers(),
        *common,
        criterion(metrics),
        p.number("LIMIT", "Limit", f"{limit} With a criterion too, the stricter applies.", positive=True),
        levels(example),
        *p.advanced(
            *rare,
            *own_limits(),
            p.choice(
                "PATH_MODE",
                "Paths to write",
                "Every source to every receiver, or only the governing one.",
                ["all", "governing"],
            ),
            *grid(),
            *site(),
            *report_texts(),
        ),
        *map_outputs(),
        p.sink(
            "RESULTS",
            "Receiver results",
            "Each receiver with its own columns, its levels and its verdict.",
            p.GEOMETRY,
            usual=True,
        ),
        p.sink("PATHS", "Paths", "A line per source and receiver, with every term of the calculation.", p.LINE),
        report(),
        p.value("EXCEEDANCES", "Receivers over their limit"),
    ]


def fit(columns: str, common: list[Any], outputs: list[Any]) -> list[Any]:
    """A fit's parameters and outputs, around its own."""
    return [
        p.layer("INPUT", "Monitoring records", f"A table, CSV or XLSX file with {columns}.", optional=False),
        *common,
        *p.advanced(
            p.layer(
                "SOURCES",
                "Blast or machine positions",
                "For working out distances: their ids match the records' 'blast' column.",
            ),
            p.layer(
                "MONITORS",
                "Monitor positions",
                "Their ids match the records' 'monitor' column. Empty uses the records' own points.",
            ),
            dem(),
            *site(),
            *report_texts(),
        ),
        *outputs,
        p.sink(
            "RESIDUALS", "Residuals", "Every record with its fitted value, or the reason it was left out.", usual=True
        ),
        report(),
        p.value("N", "Records used"),
        p.value("R", "Correlation coefficient"),
    ]
