"""Walls and buildings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..arrays import Array
from ..errors import listing
from ..formats.features import Features
from ..geometry.barriers import Barriers, own_buildings
from ..geometry.shapes import Place, boxes, is_area, overlapping
from ..predict.airblast import NO_KEYS
from ..settings.spec import Settings
from .site import BURIED, Site

TALLEST = 50.0  # m; a top that stands higher over the ground is doubted


def _tops(site: Site, layer: Features) -> list[Place]:
    """Each barrier with its top: its `top`, else its `height` above its ground, else its Z."""
    tops, heights = layer.numbers("top"), layer.numbers("height")
    standing = [top is None and height is not None for top, height in zip(tops, heights)]
    places = site.checked_places(layer) if all(standing) else site.places(layer)
    for row, (place, top, height) in enumerate(zip(places, tops, heights)):
        if not place.geometry.length:
            raise layer.error(row, None, "a barrier must be a line or a polygon. Redraw or remove it.")
        if top is None and height is None and not place.geometry.has_z:
            text = "it has no height, top or Z. Give a 'height' above the ground or a 'top' elevation, in metres."
            raise layer.error(row, "height", text)
        if top is not None:
            places[row] = Place(place.geometry, top)
        elif height is not None:
            places[row] = replace(place, offset=height)
        else:
            places[row] = Place(site.as_drawn.get((layer.title, row), place.geometry))  # a mesh keeps its ridges
    if any(standing) and all(place.geometry.has_z for place, stands in zip(places, standing) if stands):
        text = "has both Z and a height, so Z is taken as its foot. If Z is its top, remove the height column."
        site.journal.warn("assumed", f"{layer.title} {text}", layer.title)
    _check_tops(site, layer, places, heights)
    return places


def _check_tops(site: Site, layer: Features, places: Sequence[Place], heights: Sequence[float | None]) -> None:
    """Warn of tops that disagree with their height, stand implausibly high, or lie under the ground."""
    found: dict[str, list[tuple[float, str]]] = {}
    for label, place, height, gaps in zip(layer.labels, places, heights, site.above_ground(places)):
        if not len(gaps):
            continue
        least, most = gaps.min() + place.offset, gaps.max() + place.offset
        if height is not None and not least - BURIED <= height <= most + BURIED:
            problem, metres = "its top stands up to {:.0f} m over the ground, which is not its height", most
        elif height is None and most > TALLEST:
            problem, metres = "it stands up to {:.0f} m over the ground, so its shielding may be false", most
        elif most <= 0:
            problem, metres = "its top is up to {:.0f} m under the ground, so it shields nothing", -least
        else:
            continue
        found.setdefault(problem, []).append((metres, label))
    for problem, cases in found.items():
        names = listing([label for _, label in cases])
        remedy = "Check the DEM or `GROUND`, and the units and datums."
        layer.caution("level", f"{names}: {problem.format(max(cases)[0])}. {remedy}")


def read_barriers(
    site: Site, layers: Sequence[Features], receivers: Features | None, shielding: bool
) -> tuple[Barriers | None, Array]:
    """The barriers of all the layers in turn, and the keys of those that are the receivers' own buildings."""
    if layers and not shielding:
        site.journal.warn("no effect", "`SHIELDING` is off, so the barriers have no effect.", layers[0].title)
    if not layers or not shielding:
        return None, NO_KEYS
    places = [place for layer in layers for place in _tops(site, layer)]
    shapes = [shape for layer in layers for shape in site.shapes(layer)]
    names = barrier_names(layers)
    extents = boxes(shapes)
    for row, blast in enumerate(site.shapes(site.sources)):
        for index in overlapping(extents, blast.bounds):
            if is_area(shapes[index]) and shapes[index].contains(blast):
                text = f"it lies inside barrier {names[index]}, whose outline shields it as a wall."
                site.journal.warn("level", f"{site.sources.where(row)}: {text}", site.sources.where(row))
    own = own_buildings(site.shapes(receivers), shapes) if receivers else NO_KEYS
    return Barriers.build(places, site.terrain), own


def barrier_names(layers: Sequence[Features]) -> list[str]:
    """Each barrier's name, through all the layers. After the first layer, a name says which it is in."""
    return [
        f"{layer.called}: {name}" if number else name for number, layer in enumerate(layers) for name in layer.names
    ]


def barrier_layers(settings: Settings) -> list[Features]:
    """The layers of `BARRIERS` and `MORE_BARRIERS`, less any features with no geometry."""
    return [layer.placed("barriers") for name, layer in settings.layers() if name in ("BARRIERS", "MORE_BARRIERS")]
