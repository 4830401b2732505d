"""A seismograph's peak particle velocity, from whichever columns a log has."""

from __future__ import annotations

from ..errors import Notice
from .table import Table

COMPONENTS = ("ppv_l", "ppv_t", "ppv_v")


def has_ppv(table: Table) -> bool:
    return any(map(table.has, ("ppv", *COMPONENTS)))


def peak_readings(table: Table, partial: bool = False) -> tuple[list[float | None], list[Notice | None]]:
    """The largest of a log's three components (BS 6472-2, 4.3), or else its ppv column.

    A row with a component missing is left out, or with `partial` kept along with its reason.
    """
    names = [name for name in COMPONENTS if table.has(name)]
    if table.has("latitude") and table.find("longitude") == table.find("ppv_l"):
        names = [name for name in names if name != "ppv_l"]  # its "long" is a longitude
    parts = [table.readings(name) for name in names]
    if not parts or (len(parts) < 3 and table.has("ppv")):
        return table.readings("ppv")
    values, reasons = table.readings("ppv") if table.has("ppv") else ([None] * len(table), [None] * len(table))
    if len(parts) < 3:
        text = f"{table.title} has only {len(parts)} of the three components, so its PPVs may be too low."
        table.warn(Notice("unread", text, table.title))
    for row in range(len(table)):
        # A seismograph may give a peak its sign.
        known = [found[row] if found[row] >= 0 else -found[row] for found, _ in parts if found[row] is not None]
        why = next(filter(None, (reason[row] for _, reason in parts)), None)
        if any(known) and (not why or (partial and values[row] is None)):
            values[row], reasons[row] = max(known), why
        elif values[row] is None:
            reasons[row] = why or Notice("zero", "the PPV is zero")
    return values, reasons
