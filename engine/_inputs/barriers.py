"""Walls and buildings."""

from __future__ import annotations

from dataclasses import replace

from ..arrays import Array
from ..geometry.barriers import Barriers, own_buildings
from ..geometry.shapes import Place, boxes, is_area, overlapping
from ..predict.airblast import NO_KEYS
from .features import Features
from .site import Site


def read_barriers(
    site: Site, layer: Features | None, receivers: Features | None, shielding: bool
) -> tuple[Barriers | None, Array]:
    """The barriers, and the keys of those that are the receivers' own buildings."""
    if layer is None:
        return None, NO_KEYS
    if not shielding:
        site.journal.warn("no effect", "`SHIELDING` is off, so the barriers have no effect.", layer.title)
        return None, NO_KEYS
    places = site.places(layer)
    for row, (place, top, height) in enumerate(zip(places, layer.numbers("top"), layer.numbers("height"))):
        if not place.geometry.length:
            raise layer.error(row, None, "a barrier must be a line or a polygon. Redraw or remove it.")
        if top is None and height is None and not place.geometry.has_z:
            raise layer.error(
                row,
                "height",
                "it has no height, top or Z. Give a 'height' above the ground or a 'top' elevation, in metres.",
            )
        if top is not None:
            places[row] = Place(place.geometry, top)
        else:
            places[row] = Place(place.geometry) if height is None else replace(place, offset=height)
    standing = [place for place in places if place.offset]
    if standing and all(place.geometry.has_z for place in standing):
        text = "has both Z and a height, so Z is taken as its foot. If Z is its top, remove the height column."
        site.journal.warn("assumed", f"{layer.title} {text}", layer.title)
    shapes = site.shapes(layer)
    extents = boxes(shapes)
    for row, blast in enumerate(site.shapes(site.sources)):
        near = overlapping(extents, blast.bounds)
        for index in (i for i in near if is_area(shapes[i]) and shapes[i].contains(blast)):
            text = f"it lies inside barrier {layer.names[index]}, whose outline shields it as a wall."
            site.journal.warn("level", f"{site.sources.where(row)}: {text}", site.sources.where(row))
    own = own_buildings(site.shapes(receivers), shapes) if receivers else NO_KEYS
    return Barriers.build(places, site.terrain), own
