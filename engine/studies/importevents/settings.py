"""The settings and outputs of `importevents`."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ...settings.common import ENCODING_TIP, FROM_FILE, REPORT, LimitSettings, ReportSettings, criterion_of
from ...settings.measurements import LOGGED
from ...settings.spec import Output, choice, number, setting
from ...tables.fields import DOUBTFUL, MOMENT, TEXT, WHOLE, Meaning
from ...tables.vocabulary import AXES


def _each_axis(stem: str, alias: str, kind: str | int) -> dict[str, Meaning]:
    """A field for each of the three components, whose name takes the place of {} in the `alias`."""
    return {f"{stem}_{letter}": Meaning(alias.format(axis), kind) for letter, axis in AXES.items()}


EVENT_FIELDS = {
    "date": Meaning("Date and time", MOMENT),
    "monitor": Meaning("Monitor", TEXT),
    **_each_axis("ppv", "PPV, {} (mm/s)", 3),
    "pvs": Meaning("Peak vector sum (mm/s)", 3),
    **_each_axis("freq", "Zero-crossing frequency, {} (Hz)", 1),
    "dbl": Meaning("Airblast (dBL)", 1),
    "duration": Meaning("Duration (s)", 2),
    **_each_axis("acc", "Peak acceleration, {} (g)", 3),
    **_each_axis("disp", "Peak displacement, {} (mm)", 3),
    "serial": Meaning("Serial number", TEXT),
    DOUBTFUL: Meaning("Unread, or perhaps too low (1 or 0)", WHOLE),
    "file": Meaning("File", TEXT),
    "note": Meaning("Notes", TEXT),
    **_each_axis("cycles", "Half cycles, {} (mm/s at Hz)", TEXT),
}


@dataclass(frozen=True)
class EventSettings(LimitSettings, ReportSettings):
    """The settings of the import of seismograph events."""

    KEY = "importevents"
    FIRST = ("INPUT", "MONITOR_FROM", "CRITERION", "USE")
    OUTPUTS = (
        Output(
            "EVENTS", "Events", "A row per event, and per file that could not be read.", "table", True, EVENT_FIELDS
        ),
        REPORT,
        Output("READ", "Events read"),
        Output("UNREAD", "Files that could not be read"),
    )

    input: Path = setting(
        "folder", "Folder of events", "Waveforms exported as text or CSV. Its subfolders are read too.", required=True
    )
    monitor_from: str = choice(
        "Name each monitor by",
        "A file with no location takes its serial number, and one with neither takes its folder's name.",
        ["location", "serial number", "folder"],
    )
    criterion: str = criterion_of(*LOGGED, label="Criterion, for the report's limit curve")
    background: float = number(
        "Background vibration (mm/s)", "Duration is the time over this, or over 0.5 mm/s if that is greater.", 0
    )
    units: str = choice(
        "Units of channels that state none",
        "Metric is mm/s and Pa, and US is in/s and psi. Otherwise such a file is not read.",
        [FROM_FILE, "metric", "US"],
    )
    date_order: str = choice(
        "Order of dates", "Only for dates such as 03/04/2027.", [FROM_FILE, "day first", "month first"]
    )
    waveforms: int = number(
        "Most events to draw",
        "With more events than this, the report draws the highest. Each adds about 15 kB.",
        250,
        high=100_000,
        whole=True,
    )
    encoding: str = setting("text", "Encoding of the files", ENCODING_TIP)
