"""A layer of holes: their pattern, the blast that each belongs to, and their collars."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .. import constants as c
from ..arrays import Array
from ..errors import Notice, listing
from ..formats.features import Features
from ..geometry.shapes import Shape, members
from ..laws.wavefront import Pattern
from ..settings.spec import Settings
from .site import Site


@dataclass(frozen=True)
class Holes:
    """Hole i of the `pattern` is `shapes[i]`, a part of the feature `rows[i]`."""

    layer: Features
    rows: Array
    shapes: list[Shape]
    pattern: Pattern

    def collars(self, site: Site) -> Array:
        """Each hole's own level, or NaN."""
        places = site.checked_places(self.layer)
        return np.array([replace(places[row], geometry=shape).level() for row, shape in zip(self.rows, self.shapes)])

    def owners(self, site: Site) -> Array:
        """Each hole's blast: the one that it names in a 'blast' column, or else the nearest."""
        blasts = site.sources
        layer = self.layer
        named = self.layer.texts("blast")
        rows = blasts.by_name() if any(named) else {}
        owners = []
        for row, shape in zip(self.rows, self.shapes):
            name = named[row]
            if name is not None and name not in rows:
                text = f"no blast has the id '{name}'. Correct it, or select only this run's holes."
                raise layer.error(row, "blast", text)
            owners.append(rows[name] if name else np.argmin([shape.distance(blast) for blast in site.shapes(blasts)]))
        if not any(named) and len(blasts) > 1:
            text = f"{layer.title} has no 'blast' column, so each hole goes to its nearest blast."
            layer.warn(Notice("assumed", text))
        return np.array(owners)


def read_holes(site: Site, layer: Features, settings: Settings) -> Holes:
    """All of a layer's holes. Each part of a feature is one, with that feature's time and charge."""
    parts = [members(shape) for shape in site.shapes(layer)]
    rows = np.repeat(np.arange(len(parts)), list(map(len, parts)))
    shapes = [part for some in parts for part in some]
    several = [label for label, some in zip(layer.labels, parts) if len(some) > 1]
    if several:
        text = f"each part of these features is taken as a hole, with the whole of its charge: {listing(several)}."
        layer.caution("holes", f"{text} If the charge is their total, divide it.")
    x, y = np.array([shape.centroid.coords[0][:2] for shape in shapes]).T
    time, charge = (np.array(layer.numbers(name, required=True))[rows] for name in ("time", "charge"))
    if 0 < np.ptp(time) < 2:
        layer.caution("unit", "all the holes fire within 2 ms. If the times are seconds, name the column 'time (s)'.")
    speed, window = settings.value("SPEED") or c.SOUND_SPEED, settings.value("WINDOW") or c.DELAY_WINDOW
    return Holes(layer, rows, shapes, Pattern(x, y, time, charge, speed, window))
