"""The settings and outputs of `compliance`."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

from ...assessment import criteria
from ...settings.blasts import FloorSettings, duration_of
from ...settings.common import REPORT, InputSettings, LimitSettings, criterion_of, days_off
from ...settings.measurements import LOGGED, ColumnSettings
from ...settings.spec import Output, choice, layer, number, setting

if TYPE_CHECKING:
    from ...formats.features import Features


@dataclass(frozen=True)
class ComplianceSettings(FloorSettings, LimitSettings, ColumnSettings, InputSettings):
    """The monitoring log, and the limits to judge it by."""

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
