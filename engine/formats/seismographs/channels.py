"""What a waveform's column holds, by its name and its unit."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...tables.headers import split_unit
from ...tables.vocabulary import PSI, VELOCITY, squash

TIME, MICROPHONE, GEOPHONE, WEIGHTED = "time", "mic", "geophone", "weighted"
PASCALS = {"pa": 1.0, "pal": 1.0, "kpa": 1000.0, "hpa": 100.0, "mb": 100.0, "mbar": 100.0, "psi": PSI, "psil": PSI}
SECONDS = {"s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "μs": 1e-6, "us": 1e-6}
_NAMES = {
    "l": "long|longitudinal|longitudional|radial|rad|l|r|x",
    "t": "tran|trans|transverse|transversal|t|y",
    "v": "vert|vertical|v|z",
    MICROPHONE: "mic|micl|microphone|air|airblast|overpressure|airoverpressure|acoustic|sound|pressure",
    WEIGHTED: "mica|micc",
}
_TIMES = re.compile(r"(sample|elapsed|relative|date)?time(stamp|offset)?|elapsed|seconds|tiempo|tempo|temps|zeit")
_DERIVED = re.compile(r"vector|sum|resultant|^p?vs\d?$|limit|trigger|threshold")
_FILLERS = re.compile(r"(?i)(?<![a-z])(velocity|vel|geo|geophone|channel|ch|axis|sensor)(?![a-z])|\d+")
_LAST_WORD = re.compile(r"(.+?)[\s_]+((?:[a-zµμ]{1,4}[/_]s(?:ec)?)|[a-zµμ]{1,7})", re.IGNORECASE)


class Channel(NamedTuple):
    """A column of a waveform. `role` is l, t or v, one of the names above, or nothing. `unit` is as it was written."""

    name: str
    role: str
    unit: str


def is_unit(text: str) -> bool:
    """Whether text is a unit of velocity, pressure, time or decibels."""
    key = squash(text)
    return key in VELOCITY or key in PASCALS or key in SECONDS or key.startswith("db")


def is_velocity(unit: str) -> bool:
    """Whether a unit is a velocity's. m/s is one, but ms is not."""
    return squash(unit) in VELOCITY and (squash(unit) != "ms" or "/" in unit)


def parse_channel(header: str, under: str = "") -> Channel:
    """A column, by its header and the cell under it in any row of units."""
    name, unit = split_unit(header)
    if not unit and (last := _LAST_WORD.fullmatch(name)) and is_unit(last[2]):
        name, unit = last[1], last[2]
    outside, inside = split_unit(under)
    if squash(name) == "mic" and squash(unit) in ("l", "a", "c"):  # a weighting, not a unit
        name, unit = name + unit, ""
    below = inside if not outside else under.strip()
    if squash(below):
        unit = f"{unit} or {below}" if is_unit(unit) and squash(unit) != squash(below) else below
    return Channel(name, _role(name, unit), unit)


def _role(name: str, unit: str) -> str:
    """A column's role by its name, or else by its unit. A derived one, such as a vector sum, has none."""
    key = squash(_FILLERS.sub("", name))
    if _TIMES.fullmatch(key) or (key == "t" and squash(unit) in SECONDS and not is_velocity(unit)):
        return TIME
    if _DERIVED.search(squash(name)):
        return ""
    named = next((role for role, names in _NAMES.items() if re.fullmatch(names, key)), "")
    if named:
        return named
    if is_velocity(unit):
        return GEOPHONE
    return MICROPHONE if squash(unit) in PASCALS else ""
