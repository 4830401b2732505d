"""What was drawn, as a valid shapely geometry."""

from __future__ import annotations

import numpy as np
from shapely import wkb
from shapely.geometry import LineString
from shapely.ops import polygonize, unary_union

from ._wkb import LINE, POINT, POLYGON, Part, encode, vertices
from .shapes import Shape, members


def to_shape(parts: list[Part], height_unit: float) -> tuple[Shape, bool]:
    """The geometry with its Z in metres, or with none if `height_unit` is NaN, and whether it had to be repaired."""
    parts = [_whole(Part(kind, [ring * (1, 1, height_unit) for ring in rings])) for kind, rings in parts]
    shape = wkb.loads(encode(parts, with_z=not np.isnan(vertices(parts)[:, 2]).any()))
    if any(part.kind == POLYGON for part in parts) and not shape.is_valid:
        return _repair(shape), True
    return shape, False


def _whole(part: Part) -> Part:
    """A part that GEOS accepts: rings closed, and one with too few vertices as the line or point that it is."""
    kind, rings = part
    if kind == POLYGON:
        rings = [ring if (ring[0, :2] == ring[-1, :2]).all() else np.vstack([ring, ring[:1]]) for ring in rings]
        if len(rings[0]) >= 4:
            return Part(POLYGON, [ring for ring in rings if len(ring) >= 4])
    return Part(POINT if len(rings[0]) == 1 else LINE, rings[:1])


def _enclosed(ring: Shape) -> Shape:
    return unary_union(list(polygonize(unary_union(LineString(ring.coords)))))


def _repair(shape: Shape) -> Shape:
    """A valid footprint: all that its outer rings enclose, less its holes. Overlapping parts are joined."""
    polygons = [part for part in members(shape) if part.geom_type == "Polygon"]
    areas = []
    for polygon in polygons:
        area = _enclosed(polygon.exterior)
        for hole in (_enclosed(ring) for ring in polygon.interiors):
            area = area if area.is_empty or hole.is_empty else area.difference(hole)
        areas += members(area)
    return unary_union(areas or [LineString(polygon.exterior.coords) for polygon in polygons])
