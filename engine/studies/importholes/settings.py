"""The settings of the two importers, and the fields of their outputs."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...settings.blasts import WindowSettings
from ...settings.common import REPORT, LimitSettings, ReportSettings, criterion_of
from ...settings.measurements import LOGGED
from ...settings.spec import Crs, Output, choice, number, setting
from ...tables.fields import MOMENT, TEXT, WHOLE, Meaning

AXES = {"l": "longitudinal", "t": "transverse", "v": "vertical"}
FROM_FILE = "from the file"
DOUBTFUL = "doubtful"  # the field by which compliance and the fits know that an event's peaks may be too low
ENCODING_TIP = "Only for files that are not UTF-8 or UTF-16: cp1252, gbk, big5."


def _each_axis(stem: str, alias: str, kind: str | int) -> dict[str, Meaning]:
    return {f"{stem}_{letter}": Meaning(alias.format(axis), kind) for letter, axis in AXES.items()}


EVENT_FIELDS = {
    "date": Meaning("Date and time", MOMENT),
    "monitor": Meaning("Monitor", TEXT),
    **_each_axis("ppv", "PPV, {} (mm/s)", 3),
    "pvs": Meaning("Peak vector sum (mm/s)", 3),
    **_each_axis("freq", "Zero-crossing frequency, {} (Hz)", 1),
    "dbl": Meaning("Peak overpressure (dBL)", 1),
    "duration": Meaning("Duration (s)", 2),
    **_each_axis("acc", "Peak acceleration, {} (g)", 3),
    **_each_axis("disp", "Peak displacement, {} (mm)", 3),
    "serial": Meaning("Serial number", TEXT),
    DOUBTFUL: Meaning("Unread, or perhaps too low (1 or 0)", WHOLE),
    "file": Meaning("File", TEXT),
    "note": Meaning("Notes", TEXT),
    **_each_axis("cycles", "Half cycles, {} (mm/s at Hz)", TEXT),
}
DESIGN_FIELDS = {
    "stemming": Meaning("Stemming (m)", 2),
    "burden": Meaning("Burden (m)", 2),
    "stem_type": Meaning("Stemming material", TEXT),
    "backfill": Meaning("Backfill over the holes (m)", 2),
    "cover_db": Meaning("Cover (dB)", 1),
    "exposed": Meaning("Exposed explosive per delay (kg)", 3),
}
BLASTWIDE_FIELDS = {  # written only for a plan that has them
    "azimuth": Meaning("Azimuth of the face (°)", 1),
    "model": Meaning("Airblast model", TEXT),
    "group": Meaning("Group of the site's laws", TEXT),
    "ks": Meaning("Stemming constant ks", 0),
    "kb": Meaning("Burden constant kb", 0),
    "air_k": Meaning("Cube root K (kPa)", 1),
    "air_a": Meaning("Cube root exponent A", 2),
}
HOLE_FIELDS = {
    "id": Meaning("Hole", TEXT),
    "blast": Meaning("Blast", TEXT),
    "time": Meaning("Firing time (ms)", 1),
    "charge": Meaning("Charge in the hole (kg)", 2),
    "diameter": Meaning("Hole diameter (mm)", 0),
    "note": Meaning("Notes", TEXT),
    **DESIGN_FIELDS,
    **BLASTWIDE_FIELDS,
}
BLAST_FIELDS = {
    "id": Meaning("Blast", TEXT),
    "charge": Meaning("Charge per delay (kg)", 2),
    "diameter": Meaning("Largest hole diameter (mm)", 0),
    "holes": Meaning("Holes", WHOLE),
    "total_kg": Meaning("Charge in all the holes (kg)", 1),
    "note": Meaning("Notes", TEXT),
    **DESIGN_FIELDS,
    **BLASTWIDE_FIELDS,
}
OWN_FIELDS = {
    ("importevents", "EVENTS"): EVENT_FIELDS,
    ("importholes", "HOLES"): HOLE_FIELDS,
    ("importholes", "BLASTS"): BLAST_FIELDS,
}


@dataclass(frozen=True)
class EventSettings(LimitSettings, ReportSettings):
    KEY = "importevents"
    FIRST = ("INPUT", "MONITOR_FROM", "CRITERION", "USE")
    OUTPUTS = (
        Output("EVENTS", "Events", "A row per event, and per file that could not be read.", "table", True),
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


def _column_of(what: str, more: str = "") -> Any:
    tip = f"Its header in the plan, where that is not understood. Empty finds it by name. {more}"
    return setting("text", f"Column of {what}", tip.strip())


@dataclass(frozen=True)
class HoleSettings(WindowSettings):
    KEY = "importholes"
    FIRST = ("INPUT", "CRS", "CHARGE", "KEEP_Z")
    OUTPUTS = (
        Output("HOLES", "Holes", "A point per collar, with its firing time, charge and design.", "point", True),
        Output(
            "BLASTS", "Blasts", "Each blast's outline, with its charge per delay and loudest design.", "polygon", True
        ),
        Output("MIC", "Largest charge per delay (kg)"),
    )

    input: Path = setting(
        "file",
        "Drill plan",
        "A table of holes, a Kirra CSV file or an IREDES plan.",
        options=("csv", "txt", "tsv", "xlsx", "ods", "xml"),
        required=True,
    )
    crs: Crs | None = setting(
        "crs", "CRS of the plan", "Empty uses a .prj file beside the plan, or else a local grid in metres."
    )
    charge: float | None = number(
        "Charge in each hole (kg)", "Kilograms, usually 1 to 1,000, for holes that give none.", positive=True
    )
    keep_z: bool = setting(
        "flag",
        "Keep the collars' levels",
        "Turn it off to predict with no DEM, or if the plan has a datum of its own. The holes then lie on the ground.",
        True,
    )
    zero_charge: str = choice(
        "A charge of 0 means",
        "Design programs write 0 for a charge that was never entered. Holes that are not fired are left out.",
        ["unknown", "not fired"],
    )
    x_axis: str = choice(
        "The plan's X is",
        "In a table X is the easting. In an IREDES plan it is the northing, unless its system is right-handed.",
        [FROM_FILE, "easting", "northing"],
    )
    units: str = choice(
        "Units of columns that state none", "US is pounds, feet, and inches for diameters.", ["metric", "US"]
    )
    encoding: str = setting("text", "Encoding of the file", ENCODING_TIP)
    x_field: str = _column_of("the collars' X")
    y_field: str = _column_of("the collars' Y")
    z_field: str = _column_of("the collars' level")
    charge_field: str = _column_of("the charge in each hole", "To add several, write Top charge + Bottom charge.")
    time_field: str = _column_of("the firing time")
    blast_field: str = _column_of("the blast's name", "Holes of one name are fired together.")

    @property
    def picks(self) -> dict[str, str]:
        """The columns that the user chose, by quantity."""
        given = {name: self.value(f"{name.upper()}_FIELD") for name in ("x", "y", "z", "charge", "time", "blast")}
        return {name: header for name, header in given.items() if header}
