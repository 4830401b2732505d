"""The design of each hole of a drill plan."""

from __future__ import annotations

from ..tables._cells import rough_number
from ..tables._matching import unit_in
from .plan_table import Numbers, PlanTable


def read_diameters(holes: PlanTable) -> Numbers:
    sizes = [number for text in holes.texts("diameter") if text and (number := rough_number(text, "."))]
    bare = bool(sizes) and not unit_in(holes.columns["diameter"][0], "diameter") and not any(unit for _, unit in sizes)
    in_metres = bare and holes.settings.units == "metric" and 0 < max(size for size, _ in sizes) < 1
    if in_metres:
        holes.warn("unit", "its diameters are all under 1, and are taken as metres.")
    return holes.positives("diameter", "m" * in_metres)
