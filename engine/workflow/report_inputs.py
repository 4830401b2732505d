"""What the reports of a site share: its sources as they were read, its map's background, and who is worked through."""

from __future__ import annotations

import difflib
import re
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..errors import InputError, listing
from ..formats.features import Features
from ..geometry.shapes import Shape, is_area
from ..mapping.grid import Grid
from ..report.findings import MapBackground
from ..site.site import Site
from ..tables.vocabulary import QUANTITIES

PLACING = ("x", "y", "z", "wkt", "longitude", "latitude")
LABELS = {  # where a column has no label of its own, or one that is too long for this table
    "charge": "Charge per delay",
    "backfill": "Backfill",
    "exposed": "Exposed",
    "air_k": "K",
    "air_a": "A",
    "ks": "ks",
    "kb": "kb",
    "k": "K",
}


def _place_given(shape: Shape) -> str:
    if is_area(shape):
        return "the middle of an area"
    return "the middle of a line" if shape.length else "its point"


def source_table(site: Site) -> tuple[list[str], list[tuple[object, ...]]]:
    """Headers and rows: each source's place in its own CRS, and every quantity that it gave, in our units."""
    shapes = site.shapes(site.sources)
    where = site.frame.coordinates()
    middles = np.array([shape.centroid.coords[0][:2] for shape in shapes])
    axes = ("Longitude", "Latitude") if where.unit == "°" else ("x", "y")
    decimals = 6 if where.unit == "°" else 1
    columns: dict[str, Sequence[object]] = {
        f"{axis}, {where.unit}": [f"{value:.{decimals}f}" for value in values]
        for axis, values in zip(axes, where.of(*middles.T))
    }
    if any(shape.length for shape in shapes):
        columns["Place given"] = [_place_given(shape) for shape in shapes]
    for name, cells in site.sources.used.items():
        if name not in PLACING:
            unit = QUANTITIES[name].unit.replace("degrees", "°")
            header = LABELS.get(name) or QUANTITIES[name].label or name.replace("_", " ").capitalize()
            if unit:
                header += f" ({unit})"
            columns[header] = [cell[0] if isinstance(cell, tuple) else cell for cell in cells]
    return list(columns), list(zip(*columns.values()))


def background(site: Site, preview: tuple[Grid, Array] | None) -> MapBackground:
    """What a report's map shows under the results: the barriers and, with a DEM and a `preview`, the ground."""
    walls = [shape for layer in site.layers if "BARRIERS" in layer.name for shape in site.shapes(layer)]
    ground = None
    if preview is not None and site.terrain.cell is not None:
        ground = site.terrain.sample_grid(preview[0].xs, preview[0].ys)
    return MapBackground(site.frame.coordinates(), walls, ground)


def chosen_receivers(text: str, receivers: Features | None) -> list[int]:
    """The rows that REPORT_RECEIVERS names. A name with a comma in it needs semicolons between the names."""
    if not text:
        return []
    if receivers is None:
        raise InputError("`REPORT_RECEIVERS` names receivers, but there are no `RECEIVERS`. Give them, or clear it.")
    rows: dict[str, list[int]] = {}
    for row, names in enumerate(zip(receivers.names, receivers.titles, receivers.given_names())):
        for name in {name.casefold() for name in names if name}:
            rows.setdefault(name, []).append(row)
    asked = []
    for part in map(str.strip, re.split(r"[;\n]", text)):
        words = [part] if part.casefold() in rows else part.split(",")
        asked += [word.strip() for word in words if word.strip()]
    for name in asked:
        if name.casefold() not in rows:
            like = difflib.get_close_matches(name, receivers.titles, 3) or receivers.titles
            raise InputError(
                f"`REPORT_RECEIVERS`: {receivers.title} has no '{name}' with a geometry. It has: {listing(like)}.",
                "setting",
            )
    return list(dict.fromkeys(row for name in asked for row in rows[name.casefold()]))
