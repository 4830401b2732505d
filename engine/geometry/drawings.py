"""What was drawn, as a valid shapely geometry."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree
from shapely import wkb
from shapely.geometry import LineString
from shapely.ops import polygonize, unary_union

from ..arrays import Array
from .shapes import Shape, members
from .wkb_arrays import LINE, POINT, POLYGON, Part, decode, encode, vertices

CLOSING_GAP = 0.5  # m between the ends of an outline that is meant to be closed


def to_shape(parts: list[Part], top: bool = False) -> tuple[Shape, Shape | None]:
    """A valid geometry and, if it had to be repaired, the one that was drawn.

    A mesh or a solid becomes its footprint, at the level of its `top` or else of its foot.
    """
    parts = list(map(_whole, parts))
    points = vertices(parts)
    with_z = not np.isnan(points[:, 2]).any()
    drawn = wkb.loads(encode(parts, with_z))
    if not any(part.kind == POLYGON for part in parts) or drawn.is_valid:
        return drawn, None
    repaired = decode(_repair(drawn).wkb)
    if with_z:
        points = points[np.argsort(-points[:, 2] if top else points[:, 2], kind="stable")]
        points = points[np.unique(points[:, :2].round(3), axis=0, return_index=True)[1]]
        tree = cKDTree(points[:, :2])
        for part in repaired:
            for ring in part.rings:
                ring[:, 2] = points[tree.query(ring[:, :2])[1], 2]
    return wkb.loads(encode(repaired, with_z)), drawn


def filled(parts: list[Part], largest: float) -> list[Part]:
    """Closed lines as the areas that they outline, as CAD draws them, if those are no larger than `largest` m²."""

    def outlines_area(line: Array) -> bool:
        x, y = (line[:, :2] - line[0, :2]).T
        area = abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
        length = np.hypot(np.diff(x), np.diff(y)).sum()
        return len(line) >= 4 and 0 < area <= largest and np.hypot(x[-1], y[-1]) <= min(CLOSING_GAP, length / 50)

    closed = all(kind == LINE and outlines_area(rings[0]) for kind, rings in parts)
    return [Part(POLYGON, rings) for _, rings in parts] if closed else parts


def _whole(part: Part) -> Part:
    """A part that GEOS accepts: rings closed, and one with too few vertices as the line or point that it is."""
    kind, rings = part
    if kind == POLYGON:
        rings = [ring if (ring[0, :2] == ring[-1, :2]).all() else np.vstack([ring, ring[:1]]) for ring in rings]
        if len(rings[0]) >= 4:
            return Part(POLYGON, [ring for ring in rings if len(ring) >= 4])
    return Part(POINT if len(rings[0]) == 1 else LINE, rings[:1])


def _enclosed(ring: Shape) -> Shape:
    """All the area that a ring surrounds, even if it crosses itself."""
    return unary_union(list(polygonize(unary_union(LineString(ring.coords)))))


def _repair(shape: Shape) -> Shape:
    """A valid footprint: all that its outer rings enclose, less its holes. Overlapping parts are joined."""
    polygons = [part for part in members(shape) if part.geom_type == "Polygon"]
    areas = []
    for polygon in polygons:
        area = _enclosed(polygon.exterior)
        for ring in polygon.interiors:
            hole = _enclosed(ring)
            if not (area.is_empty or hole.is_empty):
                area = area.difference(hole)
        areas += members(area)
    return unary_union(areas or [LineString(polygon.exterior.coords) for polygon in polygons])
