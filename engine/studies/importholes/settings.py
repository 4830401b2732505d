"""The settings and outputs of `importholes`."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...settings.blasts import WindowSettings
from ...settings.common import ENCODING_TIP, FROM_FILE
from ...settings.spec import Crs, Output, choice, number, setting
from ...tables.fields import TEXT, WHOLE, Meaning
from ...tables.vocabulary import DESIGN_NUMBERS, QUANTITIES


def _field_for(column: str) -> Meaning:
    """The field for a quantity of the design, under its usual heading."""
    quantity = QUANTITIES[column]
    return Meaning(quantity.heading, TEXT if column == "stem_type" else quantity.decimals)


DESIGN_FIELDS = {name: _field_for(name) for name in ("stemming", "burden", "stem_type", *sorted(DESIGN_NUMBERS))}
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


def _column_of(what: str, more: str = "") -> Any:
    """A setting that names one of the plan's columns."""
    tip = f"Its header in the plan, where that is not understood. Empty finds it by name. {more}"
    return setting("text", f"Column of {what}", tip.strip())


@dataclass(frozen=True)
class HoleSettings(WindowSettings):
    """The settings of the import of a drill plan."""

    KEY = "importholes"
    FIRST = ("INPUT", "CRS", "CHARGE", "KEEP_Z")
    OUTPUTS = (
        Output(
            "HOLES", "Holes", "A point per collar, with its firing time, charge and design.", "point", True, HOLE_FIELDS
        ),
        Output(
            "BLASTS",
            "Blasts",
            "Each blast's outline, with its charge per delay and loudest design.",
            "polygon",
            True,
            BLAST_FIELDS,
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
