"""Features and vertices that are in the wrong place, as an empty or mistyped coordinate leaves them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Array
from ..errors import InputError, listing
from ..formats.features import Features
from ..geometry import frame, wkb_arrays
from .coordinates import FAR, metres_per_unit

Drawings = Sequence[Sequence[wkb_arrays.Part]]
OFF_THE_SITE = 10_000.0  # m from (0, 0) to all else, beyond which a feature there has lost its coordinates
OFF_ITS_OUTLINE = 1000.0  # m from (0, 0) to the rest of an outline, likewise
_ITS_OWN_SIZES = 10  # and so many times the size of that rest


def check_strays(layers: Sequence[Features], drawings: Mapping[str, Drawings], boxes: Mapping[str, Array]) -> None:
    """Refuse what is far from the rest of its own feature, or alone at (0, 0). All is still in each layer's own CRS."""
    for layer in layers:
        own = boxes[layer.title]
        unit = metres_per_unit(layer.crs)
        for row in np.flatnonzero((own[:, 2:] - own[:, :2]).max(axis=1) * unit >= OFF_ITS_OUTLINE):
            _check_vertices(layer, int(row), drawings[layer.title][row])
        at_zero = np.flatnonzero(~own.any(axis=1))
        if len(at_zero) and frame.on_earth(layer.crs):
            alike = np.vstack([boxes[other.title] for other in layers if other.crs == layer.crs])
            rest = alike[alike.any(axis=1)]
            nearest = np.hypot(*np.clip(0, rest[:, :2], rest[:, 2:]).T) * unit
            if len(rest) and nearest.min() >= OFF_THE_SITE:
                raise at_origin(layer, at_zero.tolist(), float(nearest.min()))


def at_origin(layer: Features, rows: Sequence[int], away: float) -> InputError:
    """The error for features at (0, 0), which is `away` m from the site."""
    text = f"it lies at (0, 0), {away / 1000:,.0f} km from the rest of the site. Give it its coordinates, or remove it."
    if len(rows) > 1:
        text += f" So do {listing([layer.labels[row] for row in rows[1:]])}."
    return layer.error(rows[0], None, text, "stray")


def position(point: Sequence[float]) -> str:
    """A point's x and y, for a message."""
    return f"({point[0]:.9g}, {point[1]:.9g})"


def _check_vertices(layer: Features, row: int, parts: Sequence[wkb_arrays.Part]) -> None:
    """Refuse a feature with a vertex that has fallen to (0, 0), or that is far from all its others."""
    points = np.unique(wkb_arrays.vertices(parts)[:, :2], axis=0)
    unit = metres_per_unit(layer.crs)
    stray = ~points.any(axis=1)
    if stray.any():
        away, size = np.hypot(*points[~stray].T).min() * unit, np.ptp(points[~stray], axis=0).max() * unit
        # A long line may well start at the origin of a local grid.
        doubtful = any(part.kind == wkb_arrays.POLYGON for part in parts) or (
            frame.on_earth(layer.crs) and away >= OFF_THE_SITE
        )
        if doubtful and away >= max(OFF_ITS_OUTLINE, _ITS_OWN_SIZES * size):
            raise _stray_vertex(layer, row, points[stray][0], away)
    distances = np.hypot(*(points - np.median(points, axis=0)).T) * unit
    if len(points) == 2 and 2 * distances[0] >= FAR:
        text = f"its ends, {position(points[0])} and {position(points[1])}, are {distances[0] / 500:,.0f} km apart."
        raise layer.error(row, None, f"{text} Correct the one that is wrong.", "stray")
    near, far = distances < FAR / 10, distances >= FAR
    if far.any() and near.mean() > 0.5 and (near | far).all():
        raise _stray_vertex(layer, row, points[distances.argmax()], distances.max())


def _stray_vertex(layer: Features, row: int, point: Array, away: float) -> InputError:
    text = f"its vertex at {position(point.tolist())} lies {away / 1000:,.0f} km from the rest of it."
    return layer.error(row, None, f"{text} Move or delete that vertex.", "stray")
