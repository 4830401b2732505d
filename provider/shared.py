"""The parameters that several algorithms share, and the one shape of the four predictions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..engine import constants as c
from ..engine.assessment import criteria
from ..engine.tables.vocabulary import FLOOR_TYPES, USES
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
    return p.file_output(
        "REPORT", "Report", "One self-contained HTML file that prints well.", "HTML files (*.html)", True
    )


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
