"""The settings of the studies of measurements: the three fits, and compliance."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from .common import (
    REPORT,
    InputSettings,
    TerrainSettings,
)
from .spec import Output, Settings, choice, layer, number, setting

if TYPE_CHECKING:
    from ..formats.features import Features


LOGGED = ("PPV", "dBL", "dBA")


def records_with(columns: str) -> Any:
    """The setting for a fit's records. `columns` says, for its tip, which they must have."""
    return layer("Monitoring records", f"A table, CSV or XLSX file with {columns}.", required=True)


def fit_outputs(what: str) -> tuple[Output, ...]:
    """The outputs that every fit has. `what` is the quantity whose fitted range it gives."""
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


def direction_sectors(added: bool = False) -> Any:
    """The setting for how many directions get a law of their own."""
    tip = "A law per sector, the first centred on north; usually 4 or 8. 1 is all round."
    return number("Direction sectors", tip, 1, 0, 36, whole=True, added=added)


def _picker(what: str) -> Any:
    """A setting that picks the column of one quantity."""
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
    """What the three fits share: their records, and the positions from which distances can be worked out.

    `EFFECT` is what the records are of, which sets where a path begins and ends.
    """

    EFFECT: ClassVar[Literal["vibration", "airblast", "tunnelling"]]

    sources: Features | None = layer(
        "Blast or machine positions", "For working out distances: their ids match the records' 'blast' column."
    )
    monitors: Features | None = layer(
        "Monitor positions", "Their ids match the records' 'monitor' column. Empty uses the records' own points."
    )
