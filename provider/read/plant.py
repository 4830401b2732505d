"""Construction plant, its spectra, and the rooms that hear it."""

from __future__ import annotations

import numpy as np

from ...engine.errors import InputError
from ...engine.laws import plant as law
from ...engine.predict.plant import BAND_NAMES, Machine, PlantNoise, Workplace
from ...engine.tables.values import parse_floor
from ...engine.tables.vocabulary import BUILDINGS, EQUIPMENT, match_word, squash
from ..run import Run
from .layers import Layer, read_layer
from .site import Site


def _equipment(run: Run) -> dict[str, law.Equipment]:
    """The built-in plant and the user's own, which replaces any of the same name."""
    found = dict(law.EQUIPMENT)
    table = read_layer(run, "SPECTRA")
    if table is None:
        return found
    names = table.texts("name" if table.has("name") and not table.has("equipment") else "equipment", required=True)
    velocities = zip(*(table.numbers(f"v{band}", required=True) for band in BAND_NAMES))
    distances = table.numbers("ref_dist" if table.has("ref_dist") else "distance", law.REFERENCE_DISTANCE)
    for row, (name, velocity, distance) in enumerate(zip(names, velocities, distances)):
        if squash(name) in map(squash, names[:row]):
            raise table.error(row, None, f"'{name}' is given twice. Remove or rename one.")
        name = match_word(name, EQUIPMENT) or name
        found[name] = law.Equipment(name, velocity, 0.0, distance)
    return found


def _floor(run: Run) -> tuple[int, int | None]:
    try:
        return parse_floor(run.raw("FLOOR"))
    except ValueError as error:
        raise InputError(f"FLOOR: '{run.raw('FLOOR')}' {error}") from None


def read_plant(site: Site) -> PlantNoise:
    run, layer = site.run, site.sources
    equipment = _equipment(run)
    default = run.choice("EQUIPMENT")
    words = {name: EQUIPMENT.get(name, ()) for name in equipment}
    kinds = layer.words("equipment", words, default if default in equipment else None, required="EQUIPMENT")
    activities = layer.texts("activity")
    if any(activities) and not all(activities):
        raise layer.error(
            activities.index(None), "activity", "it has none, though other plant does. Say which activity it works in."
        )
    places = site.places(layer, [-depth for depth in layer.each("DEPTH")])
    site.check_levels(layer, places)
    spelt: dict[str, str] = {}
    machines = [
        Machine(
            Workplace.build(place, site.terrain),
            equipment[kind],
            count,
            spelt.setdefault((activity or "").casefold(), activity or "all"),
        )
        for place, kind, count, activity in zip(places, kinds, layer.each("COUNT", whole=True), activities)
    ]
    floor, podium = _floor(run)
    rooms = law.Rooms(
        int(run.number("BUILDING")), floor + (podium or int(run.number("PODIUM"))), run.number("SOIL_PATH")
    )
    soil = law.Soil()
    if run.given("SOIL_LOSS") or run.given("SOIL_SPEED"):
        soil = law.Soil(run.number("SOIL_LOSS"), run.number("SOIL_SPEED"))
    if None in (soil.loss, soil.speed) or (rooms.soil_path and not run.given("SOIL_LOSS")):
        raise InputError(
            "Soil damping needs SOIL_LOSS, SOIL_SPEED and a length of soil. Give all three, or none for rock."
        )
    return PlantNoise(machines, site.terrain, rooms, soil, run.number("FOUNDATION"))


def read_rooms(run: Run, layer: Layer) -> law.Rooms:
    """Each located receiver's building type, storeys and soil."""
    buildings = [int(word) for word in layer.words("building", BUILDINGS, str(int(run.number("BUILDING"))))]
    floors = layer.read("floor", lambda cell, _: parse_floor(cell), _floor(run))
    own = layer.whole_numbers("podium")
    storeys = []
    for row, ((floor, written), podium, either) in enumerate(zip(floors, own, layer.each("PODIUM", whole=True))):
        if written is not None and podium not in (None, 0, written):
            raise layer.error(
                row, "podium", f"it is {podium}, but the floor's text says {written}. Give the podium once."
            )
        storeys.append(floor + (either if written is None else written))
    paths = layer.each("SOIL_PATH")
    if any(paths) and not run.given("SOIL_LOSS"):
        raise InputError(
            f"{layer.title} gives a soil_path, which needs SOIL_LOSS and SOIL_SPEED. Set them, or remove the column."
        )
    if run.given("SOIL_LOSS") and not any(paths):
        run.warn(
            "No receiver has a length of soil, so there is no soil damping. Set SOIL_PATH, or add a 'soil_path' column."
        )
    return law.Rooms(*(np.array(values)[layer.located] for values in (buildings, storeys, paths)))
