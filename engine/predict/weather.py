"""A sounding's gain along the paths of a site, and a memory of the tables that were solved last."""

from __future__ import annotations

import threading
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from ..arrays import Array, Numbers
from ..geometry.points import Path
from ..tasks import Runner
from .weather_gains import GainTable


class Memory:
    """The last few tables, by their air and frequency. What it holds changes the time that a run takes, and no more."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._lock = threading.Lock()
        self._values: dict[Hashable, Array] = {}

    def clear(self) -> None:
        with self._lock:
            self._values.clear()

    def reaching(self, table: GainTable, reach: float, runner: Runner | None) -> GainTable:
        """As `table.reaching`. Each band is kept once it is solved, so a run that is cancelled still helps the next."""
        air = tuple(tuple(v.tobytes() for v in (a.heights, a.temperature, a.east, a.north)) for a in table.ascents)
        for band in table.bands(reach):
            if band.end > table.solved:
                known = replace(table, values=self._longer((air, table.frequency), table.values))
                table = known.until(band.end).reaching(band.start, runner)
                self._longer((air, table.frequency), table.values)
        return table

    def _longer(self, key: Hashable, values: Array) -> Array:
        """Keep, and return, whichever reaches farther of these values and those that were kept."""
        with self._lock:
            self._values[key] = max(self._values.pop(key, values), values, key=lambda some: some.shape[2])
            while len(self._values) > self._size:
                del self._values[next(iter(self._values))]
            return self._values[key]


MEMORY = Memory(4)


@dataclass(frozen=True, eq=False)
class Weather:
    """A table of the weather's gains, turned to a site's frame.

    `north` is the azimuth of true north in the site's frame, which the azimuths here are in.

    Each path takes its worst ascent. A `merged` weather reads one table of the worst, which is quicker for a map, and
    between the table's nodes may be a little higher.
    """

    table: GainTable
    north: float = 0.0
    merged: bool = False

    @cached_property
    def _tables(self) -> list[GainTable]:
        """The tables of which a path takes the worst: one for each ascent, unless `merged`."""
        return [self.table] if self.merged else [self.table.only(n) for n in range(len(self.table.ascents))]

    def reaching(self, reach: float, runner: Runner | None = None) -> Weather:
        """The same weather, solved out to `reach` m, or as far as it can be."""
        return replace(self, table=MEMORY.reaching(self.table, reach, runner))

    def only(self, ascent: int) -> Weather:
        """The weather of one ascent."""
        return replace(self, table=self.table.only(ascent))

    def true_azimuth(self, azimuth: Numbers) -> Array:
        """Azimuths in the site's frame, as degrees from true north."""
        return (azimuth - self.north) % 360

    def gain(self, path: Path) -> Array:
        """The decibels that the worst ascent adds along each path."""
        azimuth = np.arctan2(path.dx, path.dy) * (180 / np.pi) - self.north
        return reduce(np.maximum, (table.gain(azimuth, path.plan) for table in self._tables))

    def worst_ascent(self, path: Path) -> Array:
        """The name of the ascent that gives each path its gain; None where there is no gain."""
        gains = np.array([table.gain(self.true_azimuth(path.azimuth()), path.plan) for table in self._tables])
        names = np.array([ascent.name for ascent in self.table.ascents], object)
        return np.where(gains.max(axis=0) > 0, names[gains.argmax(axis=0)], None)

    def notes(self, azimuth: Array, distance: Array) -> list[tuple[Array, str]]:
        """Each reason to doubt a gain: the places that it concerns, and its words."""
        return self.table.notes(self.true_azimuth(azimuth), distance)
