"""The settings of the studies of measurements: the three fits, and compliance."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

from .. import constants as c
from ..assessment import criteria
from ..studies.tunnelling.settings import machine_spectra
from .blasts import AirPathSettings, FloorSettings, crest_factor, duration_of, radiation_constant
from .common import REPORT, InputSettings, LimitSettings, TerrainSettings, confidence_at, criterion_of, days_off
from .spec import Output, Settings, choice, layer, number, setting

if TYPE_CHECKING:
    from ..formats.features import Features


LOGGED = ("PPV", "dBL", "dBA")


def _records(columns: str) -> Any:
    return layer("Monitoring records", f"A table, CSV or XLSX file with {columns}.", required=True)


def _fitted(what: str) -> tuple[Output, ...]:
    return (
        Output("FIT_MIN", f"Least {what} fitted"),
        Output("FIT_MAX", f"Greatest {what} fitted"),
        Output(
            "RESIDUALS",
            "Residuals",
            "Every record with its fitted value, or the reason it was left out.",
            "table",
            True,
        ),
        REPORT,
        Output("N", "Records used"),
        Output("R", "Correlation coefficient"),
    )


def _sectors(added: bool = False) -> Any:
    tip = "A law per sector, the first centred on north; usually 4 or 8. 1 is all round."
    return number("Direction sectors", tip, 1, 0, 36, whole=True, added=added)


def _picker(what: str) -> Any:
    return setting("column", f"Column of {what}", "Only where its name is not understood. Empty finds it by name.")


@dataclass(frozen=True)
class ColumnSettings(Settings):
    """How to read a table of measurements whose headers say too little."""

    ppv_field: str = _picker("PPV")
    dbl_field: str = _picker("dBL")
    distance_field: str = _picker("distance")
    charge_field: str = _picker("charge per delay")
    date_field: str = _picker("date")
    blast_field: str = _picker("blast")
    units: str = choice(
        "Units of columns that state none", "US is feet, pounds, inches and in/s.", ["metric", "US"], added=True
    )

    @property
    def columns(self) -> dict[str, str]:
        """The header that was picked for each quantity."""
        picked = {name.removesuffix("_field"): getattr(self, name) for name in vars(self) if name.endswith("_field")}
        return {name: header for name, header in picked.items() if header}


@dataclass(frozen=True)
class FitSettings(ColumnSettings, TerrainSettings, InputSettings):
    sources: Features | None = layer(
        "Blast or machine positions", "For working out distances: their ids match the records' 'blast' column."
    )
    monitors: Features | None = layer(
        "Monitor positions", "Their ids match the records' 'monitor' column. Empty uses the records' own points."
    )


@dataclass(frozen=True)
class VibrationFitSettings(FitSettings):
    KEY = "fitvibration"
    FIRST = ("INPUT", "CONFIDENCE", "INTERVAL", "MONITOR_FACTORS", "GROUP_BY", "SECTORS")
    OUTPUTS = (
        Output("LAWS", "Laws", "A row per law and per monitor, for the ground vibration algorithm.", "table", True),
        Output("PPV_K", "Median K"),
        Output("PPV_B", "Exponent B"),
        Output("PPV_SIGMA", "Scatter of log10 PPV"),
        Output("K_UPPER", "K at the confidence"),
        *_fitted("scaled distance"),
        Output("SD_WITHIN", "Scatter within a monitor"),
        Output("SD_BETWEEN", "Scatter between monitors"),
        Output("BLIND_N", "Readings predicted blind"),
        Output("BLIND_RMS", "Their rms error of log10 PPV"),
        Output("BLIND_OVER", "Their share over the confidence line (%)"),
    )

    input: Features = _records("distance, charge and ppv")
    confidence: float = confidence_at(90, "Of the upper line. BS 6472-2 uses 90, and AS 2187.2 uses 95.")
    interval: str = choice(
        "Interval", "Student's prediction interval is wider, and right for small samples.", ["Annex B", "Student"]
    )
    group_by: str = setting("column", "Group by", "Fits a law for each value of this column.")
    sectors: int = _sectors()
    monitor_factors: bool = setting(
        "flag",
        "A factor for each monitor",
        "Houses differ. Fits how much, from a 'monitor' column, for predictions at those houses.",
        False,
        added=True,
    )


@dataclass(frozen=True)
class AirFitSettings(AirPathSettings, FitSettings):
    KEY = "fitairblast"
    FIRST = ("INPUT", "CONFIDENCE", "GROUP_BY", "SECTORS")
    OUTPUTS = (
        Output("LAWS", "Laws", "A row per model, group and direction, for the predictions.", "table", True),
        Output("AIR_K", "Median K (kPa)"),
        Output("AIR_A", "Exponent A"),
        Output("AIR_SIGMA", "Scatter (dB)"),
        Output("K_UPPER", "K at the confidence (kPa)"),
        Output("KS", "Median ks"),
        Output("KB", "Median kb"),
        Output("DBA_OFFSET", "Mean of dBL minus dBA (dB)"),
        Output("DBA_SIGMA", "Standard deviation of that offset (dB)"),
        Output("DBA_SLOPE", "Slope of dBA on dBL"),
        Output("DBA_INTERCEPT", "Intercept of dBA on dBL (dB)"),
        *_fitted("scaled distance"),
    )

    input: Features = _records("dbl, and any of distance, charge, diameter, stemming, burden and dba")
    confidence: float = confidence_at(90, "Of the upper line. ANZEC and AS 2187.2 use 95.")
    group_by: str = setting("column", "Group by", "Fits laws for each value of this column.")
    sectors: int = _sectors(added=True)
    ks: float = number("ks for the effective stemming", "80 to 180.", c.KS, positive=True)
    kb: float = number("kb for the effective burden", "150 to 250.", c.KB, positive=True)
    shielding: bool = setting(
        "flag",
        "Add back shielding",
        "From the positions, the DEM and the barriers, so that a prediction does not count it twice.",
        True,
    )
    receiver_height: float = number(
        "Microphone height (m)", "Metres above the ground, usually 1.5.", c.RECEIVER_HEIGHT, high=1000
    )


@dataclass(frozen=True)
class TunnelFitSettings(FitSettings):
    KEY = "fittunnelling"
    FIRST = ("INPUT", "GROUP_BY", "FREQUENCY")
    OUTPUTS = (
        Output(
            "MACHINES",
            "Constants per group",
            "A row per group, for the tunnelling algorithm's machines.",
            "table",
            True,
        ),
        Output("TUN_K", "Median K"),
        Output("TUN_ALPHA", "Ground damping α (1/m)"),
        Output("TUN_SIGMA", "Scatter of log10 PPV"),
        Output("NOISE_OFFSET", "Measured less predicted noise (dB)"),
        Output("NOISE_SIGMA", "Standard deviation of that offset (dB)"),
        *_fitted("distance"),
    )

    input: Features = _records("distance and ppv, and dba for measured noise")
    confidence: float = confidence_at(90, "Of the upper line in the plot; usually 90 or 95.")
    group_by: str = setting("column", "Group by", "Fits constants for each value of this column, such as the machine.")
    frequency: float = number(
        "Dominant frequency (Hz)",
        "For noise readings with no 'frequency' of their own. Predict with the same.",
        c.TUNNEL_FREQUENCY,
        1,
        2000,
        added=True,
    )
    spectra: Features | None = machine_spectra()
    crest: float = crest_factor(added=True)
    radiation: float = radiation_constant(added=True)


@dataclass(frozen=True)
class ComplianceSettings(FloorSettings, LimitSettings, ColumnSettings, InputSettings):
    KEY = "compliance"
    FIRST = ("INPUT", "CRITERION", "AIR_CRITERION", "GROUP_BY", "HOLIDAYS")
    OUTPUTS = (
        Output("RESULTS", "Blasts", "Every row of the log, with its limit and any rule that it broke.", "table", True),
        Output("SUMMARY", "Monitors", "A row per monitor and metric, with its worst running share.", "table", True),
        REPORT,
        Output("VERDICT", "Verdict: complies, fails or incomplete", kind="text"),
        Output("COMPLIES", "No breach was found", kind="flag"),
        Output("BREACHES", "Blasts that broke a rule"),
    )

    input: Features = layer(
        "Monitoring log", "A table, CSV or XLSX file with date and time, and ppv, dbl or both.", required=True
    )
    criterion: str = choice(
        "Criterion",
        "The permit's limits. Choose none to use only your own table.",
        dict.fromkeys(["BS 6472-2", *criteria.names(LOGGED), "none"]),
    )
    group_by: str = setting(
        "column", "Monitor column", "Each value is judged on its own. Empty uses a 'monitor' column, if there is one."
    )
    period: str = choice(
        "Period",
        "For a log with no times: the period in which every blast was fired.",
        ["from the time", "day", "other", "night"],
    )
    air_criterion: str = criterion_of("dBL", "dBA", label="Second criterion, for airblast")
    holidays: tuple[date, ...] = days_off("Public holidays, which are not working days.")
    duration: float | None = duration_of("INPUT")
    background: float = number(
        "Background vibration (mm/s)", "A reading is an event only if over this, and over 0.5 mm/s.", 0, added=True
    )
