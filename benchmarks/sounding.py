"""The benchmark case of a map under a sounding."""

from __future__ import annotations

from cases import SQUARE, Measure, seconds, terrain
from support import SCRATCH, blast, extent, run

from blastimpact.engine.example.forecast import forecast
from blastimpact.engine.predict.weather import MEMORY


def weather_map() -> Measure:
    """One blast under the example's morning inversion, shielded, 2001 × 2001 cells, 5 km to the corners"""
    return _with_and_without({"EXTENT": extent(-3501.75, -3501.75, 3501.75, 3501.75), "CELL_SIZE": 3.5})


def weather_square() -> Measure:
    """The same, 5 km to the sides and 7.1 km to the corners"""
    return _with_and_without(SQUARE)


def _with_and_without(square: dict[str, object]) -> Measure:
    morning = SCRATCH / "morning.csv"
    morning.write_text("\n".join(row for row in forecast().splitlines() if "12:00" not in row), encoding="utf-8")
    site = {"INPUT": blast(charge=200), "DEM": terrain()[1], "LEVELS": "110:130:5", **square}

    def mapped(**weather: str) -> None:
        run("airblast", "CONTOURS", "BANDS", **site, **weather)

    def afresh() -> None:
        MEMORY.clear()
        mapped(SOUNDING=str(morning))

    ours, again = seconds(afresh), seconds(lambda: mapped(SOUNDING=str(morning)))
    return ours, seconds(mapped), f"{again:.2f} s once the gain is known"


CASES = {case.__name__: (case, "The same without a sounding", 5) for case in (weather_map, weather_square)}
