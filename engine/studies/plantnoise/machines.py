"""Construction plant, its spectra, and the rooms that hear it."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...formats.features import Features
from ...laws import plant as law
from ...predict.plant import BAND_NAMES, Machine, PlantNoise, Workplace
from ...site.site import Site
from ...tables.values import parse_floor
from ...tables.vocabulary import BUILDINGS, EQUIPMENT, match_word, squash
from .settings import PlantSettings


def _equipment(settings: PlantSettings) -> dict[str, law.Equipment]:
    """The built-in plant and the user's own, which replaces any of the same name."""
    found = dict(law.EQUIPMENT)
    table = settings.spectra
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


def read_plant(site: Site, settings: PlantSettings) -> PlantNoise:
    """The model of all the plant: each machine's kind, count, activity and place, and the room that is mapped.

    Raises InputError if only some plant has an activity, or the soil's damping is only partly given.
    """
    layer = site.sources
    equipment = _equipment(settings)
    default = settings.equipment
    words = {name: EQUIPMENT.get(name, ()) for name in equipment}
    kinds = layer.words("equipment", words, default if default in equipment else None, required="EQUIPMENT")
    activities = layer.texts("activity")
    if any(activities) and not all(activities):
        raise layer.error(
            activities.index(None), "activity", "it has none, though other plant does. Say which activity it works in."
        )
    places = site.checked_places(layer, [-depth for depth in settings.per_feature(layer, "DEPTH")])
    spelt: dict[str, str] = {}
    machines = [
        Machine(
            Workplace.build(place, site.terrain),
            equipment[kind],
            count,
            spelt.setdefault((activity or "").casefold(), activity or "all"),
        )
        for place, kind, count, activity in zip(places, kinds, settings.per_feature(layer, "COUNT"), activities)
    ]
    rooms = law.Rooms(settings.building, settings.floor + settings.podium, settings.soil_path)
    soil = law.Soil()
    if settings.soil_loss is not None and settings.soil_speed is not None:
        soil = law.Soil(settings.soil_loss, settings.soil_speed)
    elif settings.soil_loss is not None or settings.soil_speed is not None or rooms.soil_path:
        raise InputError(
            "Soil damping needs `SOIL_LOSS`, `SOIL_SPEED` and a length of soil. Give all three, or none for rock."
        )
    return PlantNoise(machines, site.terrain, rooms, soil, settings.foundation)


def read_rooms(settings: PlantSettings, layer: Features) -> law.Rooms:
    """Each receiver's building type, its storeys above the ground floor with any podium, and its metres of soil."""
    buildings = [int(word) for word in layer.words("building", BUILDINGS, str(settings.building))]
    floors = layer.read("floor", lambda cell, _: parse_floor(cell), (settings.floor, None))
    own_podiums = layer.whole_numbers("podium")
    podiums = settings.per_feature(layer, "PODIUM")
    storeys = []
    for row, (floor, podium_in_text) in enumerate(floors):
        if podium_in_text is not None and own_podiums[row] not in (None, 0, podium_in_text):
            text = f"it is {own_podiums[row]}, but the floor's text says {podium_in_text}. Give the podium once."
            raise layer.error(row, "podium", text)
        storeys.append(floor + (podiums[row] if podium_in_text is None else podium_in_text))
    paths = settings.per_feature(layer, "SOIL_PATH")
    if any(paths) and settings.soil_loss is None:
        raise InputError(
            f"{layer.title} gives a soil_path, which needs `SOIL_LOSS` and `SOIL_SPEED`. Set them, or remove it."
        )
    if settings.soil_loss is not None and not any(paths):
        layer.caution(
            "no effect",
            "no receiver has a length of soil, so there is no damping. Set `SOIL_PATH`, or add a 'soil_path' column.",
        )
    return law.Rooms(*(np.array(values) for values in (buildings, storeys, paths)))
