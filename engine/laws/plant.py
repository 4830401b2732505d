"""Ground-borne noise from construction plant: the octave-band worksheet of the Hong Kong EIA appendix."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array

BANDS = (16.0, 31.5, 63.0, 125.0, 250.0, 500.0)  # Hz
REFERENCE_DISTANCE = 5.5  # m
REFERENCE_VELOCITY = 25.4e-6  # mm/s: a micro-inch a second, which is 0 dB
BREAKER = (0.05886, 0.06816, 0.06195, 0.05033, 0.06225, 0.12091)  # mm/s rms at 5.5 m
OVERALL = {"hydraulic breaker": 0.298, "handheld breaker": 0.279, "drilling rig": 0.536}  # mm/s rms
COUPLING = {  # dB from the ground into each of the `BUILDINGS`, by band
    1: (-6, -7, -11, -13, -14, -12),
    2: (-12, -14, -14, -13, -11, -10),
    3: (-4, -5, -5, -4, -3, -1),
    4: (0, 0, 0, 0, 0, 0),
}
BUILDINGS = {
    1: "large masonry on piles",
    2: "large masonry on spread footings",
    3: "one or two storey house",
    4: "foundation on rock",
}
CONVERSION = (-56.7, -39.4, -26.2, -16.1, -8.6, -3.2)  # dB from a floor's vibration to A-weighted noise, by band
TOP_FLOOR = 5  # the highest that the appendix gives a response for


@dataclass(frozen=True)
class Equipment:
    """Rms velocity (mm/s) in each octave band at `distance` m, and a correction in dB."""

    name: str
    velocity: tuple[float, ...] = BREAKER
    correction: float = 0.0
    distance: float = REFERENCE_DISTANCE


EQUIPMENT = {
    name: Equipment(name, correction=20 * math.log10(rms / OVERALL["hydraulic breaker"]))
    for name, rms in OVERALL.items()
}


@dataclass(frozen=True)
class Rooms:
    """Where the noise is heard: building type, floors plus podium levels, and metres of soil on the path."""

    building: Array = 4
    storeys: Array = 0
    soil_path: Array = 0.0


@dataclass(frozen=True)
class Soil:
    """Loss factor, and wave speed in m/s. With no loss the path is rock."""

    loss: float = 0.0
    speed: float = math.inf


def multiple_sources(count: int) -> float:
    """The appendix's 0, 3, 5, 6 and 7 dB for one to five machines, then 10 log10 n."""
    return (0.0, 3.0, 5.0, 6.0, 7.0)[count - 1] if count <= 5 else 10 * math.log10(count)


def worksheet(equipment: Equipment, count: int, distance: Array, rooms: Rooms, soil: Soil) -> dict[str, Array]:
    """The worksheet's terms in dB, with the bands on the last axis. They add up to each band's dB(A).

    The appendix stops at the fifth floor; holding its −4 dB above that is ours.
    """
    distance = np.asarray(distance, float)[..., None]
    path = np.minimum(np.asarray(rooms.soil_path, float)[..., None], distance) if soil.loss else 0.0
    return {
        "source": 20 * np.log10(np.array(equipment.velocity) / REFERENCE_VELOCITY),
        "equipment": equipment.correction,
        "distance": -20 * np.log10(distance / equipment.distance),
        "soil": -27.3 * np.array(BANDS) * soil.loss * path / soil.speed,
        "coupling": np.array(list(COUPLING.values()), float)[np.asarray(rooms.building) - 1],
        "building": 6.0 - 2 * np.minimum(np.asarray(rooms.storeys, float), TOP_FLOOR)[..., None],
        "conversion": np.array(CONVERSION),
        "multiple": multiple_sources(count),
    }


def energy(equipment: Equipment, count: int, distance: Array, rooms: Rooms, soil: Soil) -> Array:
    """10^(dB(A) / 10), summed over the bands."""
    if soil.loss and np.any(rooms.soil_path):
        return np.sum(10 ** (sum(worksheet(equipment, count, distance, rooms, soil).values()) / 10), axis=-1)
    at_one_metre = sum(worksheet(equipment, count, 1.0, rooms, Soil()).values())  # in rock the bands fall alike
    return np.sum(10 ** (at_one_metre / 10), axis=-1) / np.square(distance)
