"""The benchmark case of a map under a sounding."""

from __future__ import annotations

from cases import SQUARE, Measure, seconds, terrain
from support import SCRATCH, blast, run

from blastimpact.engine._example_weather import forecast
from blastimpact.engine.predict._weather import MEMORY


def weather_map() -> Measure:
    """One blast under the example's morning inversion, shielded, to 5 km in 2001 × 2001 cells, lines and bands"""
    morning = SCRATCH / "morning.csv"
    morning.write_text("\n".join(row for row in forecast().splitlines() if "12:00" not in row), encoding="utf-8")
    site = {"INPUT": blast(charge=200), "DEM": terrain()[1], "LEVELS": "110:130:5", **SQUARE}

    def mapped(**weather: str) -> None:
        run("airblast", "CONTOURS", "BANDS", **site, **weather)

    def afresh() -> None:
        MEMORY.clear()
        mapped(SOUNDING=str(morning))

    ours, again = seconds(afresh), seconds(lambda: mapped(SOUNDING=str(morning)))
    return ours, seconds(mapped), f"solved to the corners, at 7.1 km; {again:.2f} s once the gain is known"


CASES = {"weather_map": (weather_map, "The same without a sounding", 5)}
