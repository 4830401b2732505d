"""The working at one receiver: a worksheet for each machine of its governing activity."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...arrays import Array, take
from ...geometry.points import Path, Points
from ...laws.plant import Rooms
from ...predict.plant import PlantNoise

Pairs = Sequence[tuple[Points, Points]]  # for each machine, the two ends of its path to every receiver


class MachineWorksheet(NamedTuple):
    """One machine at one receiver: the machine's row, its slant distance in m, and its terms, of one value each."""

    source: int
    distance: float
    terms: Mapping[str, Array]


def worksheets_at(
    model: PlantNoise, pairs: Pairs, rooms: Rooms, receiver: int, activity: str
) -> list[MachineWorksheet]:
    """The worksheet of each machine of an activity, the loudest first."""
    room = take(rooms, [receiver])
    sheets = []
    for source in model.activities[activity]:
        start, end = (take(points, [receiver]) for points in pairs[source])
        terms = model.worksheet(source, start, end, room)
        sheets.append(MachineWorksheet(source, Path.between(start, end).slant[0], terms))
    return sorted(sheets, key=lambda sheet: -sheet.terms["dba"][0])
