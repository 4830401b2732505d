"""What the reports of a site share: its sources as they were read, its scenery, and who is worked through."""

from __future__ import annotations

import difflib
import re
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..errors import InputError, listing
from ..formats.features import Features
from ..geometry.shapes import is_area
from ..mapping.grid import Grid
from ..report.findings import MapBackground
from ..site.site import Site
from ..tables.vocabulary import QUANTITIES

PLACING = ("x", "y", "z", "wkt", "longitude", "latitude")
LABELS = {
    "charge": "Charge per delay",
    "cover_db": "Cover",
    "stem_type": "Stemming material",
    "air_k": "K",
    "air_a": "A",
    "ks": "ks",
    "kb": "kb",
    "k": "K",
}


def source_table(site: Site) -> tuple[list[str], list[tuple[object, ...]]]:
    """Headers and rows: each source's place in its own CRS, and every quantity that it gave, in our units."""
    shapes, where = site.shapes(site.sources), site.frame.coordinates()
    middles = np.array([shape.centroid.coords[0][:2] for shape in shapes])
    axes = ("Longitude", "Latitude") if where.unit == "°" else ("x", "y")
    columns: dict[str, Sequence[object]] = {
        f"{axis}, {where.unit}": [f"{value:.{6 if where.unit == '°' else 1}f}" for value in values]
        for axis, values in zip(axes, where.of(*middles.T))
    }
    if any(shape.length for shape in shapes):
        kinds = ("an area" if is_area(shape) else "a line" if shape.length else "" for shape in shapes)
        columns["Place given"] = [f"the middle of {kind}" if kind else "its point" for kind in kinds]
    for name, cells in site.sources.used.items():
        if name not in PLACING:
            unit = QUANTITIES[name].unit.replace("degrees", "°")
            header = LABELS.get(name, name.replace("_", " ").capitalize()) + f" ({unit})" * bool(unit)
            columns[header] = [cell[0] if isinstance(cell, tuple) else cell for cell in cells]
    return list(columns), list(zip(*columns.values()))


def background(site: Site, preview: tuple[Grid, Array] | None) -> MapBackground:
    walls = [shape for layer in site.layers if "BARRIERS" in layer.name for shape in site.shapes(layer)]
    hilly = preview is not None and site.terrain.cell is not None
    ground = site.terrain.sample_grid(preview[0].xs, preview[0].ys) if preview and hilly else None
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
    parts = [part.strip() for part in re.split(r"[;\n]", text)]
    asked = [word.strip() for part in parts for word in ([part] if part.casefold() in rows else part.split(","))]
    for name in (name for name in asked if name and name.casefold() not in rows):
        like = difflib.get_close_matches(name, receivers.titles, 3) or receivers.titles
        raise InputError(
            f"`REPORT_RECEIVERS`: {receivers.title} has no '{name}' with a geometry. It has: {listing(like)}.",
            "setting",
        )
    return list(dict.fromkeys(row for name in asked if name for row in rows[name.casefold()]))
