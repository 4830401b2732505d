"""What a run records on its results of how it was made, so that a comparison can tell what else differs."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import astuple, is_dataclass
from pathlib import Path
from typing import Any

from ..assessment.criteria import Rule, built_in
from ..settings.spec import Settings
from .setup import SiteSetup

RECORDED = {"law": "law", "conf": "confidence", "crit": "criterion", "basis": "other settings"}  # by fields' endings
LONGEST = 200  # characters, which a shapefile can hold
# The settings that move a level or a limit, and are neither the design, the law, the confidence nor the criterion.
BASIS = (
    "GROUND", "DEM_UNIT", "Z_UNIT", "SHIELDING", "AIR_FREQUENCY", "RECEIVER_HEIGHT", "FOUNDATION", "SOUNDING", "FROM",
    "TO", "WIND_FROM", "WIND_DB", "INVERSION", "WINDOW", "SPEED", "USE", "PERIOD", "EVENTS", "DURATION", "FLOOR_TYPE",
    "FREQUENCY", "NOISE_FREQUENCY", "CREST", "RADIATION", "DBA_OFFSET", "DBA_SIGMA", "FRONT_BACK", "DOUBLING_DB",
    "UNCONFINED_K", "UNCONFINED_A", "STEMMING_DIAMETERS", "BURDEN_DIAMETERS", "BUILDING", "FLOOR", "PODIUM",
    "SOIL_PATH", "SOIL_LOSS", "SOIL_SPEED", "MODE", "AT",
)  # fmt: skip
GIVEN = ("DEM", "SHIELDING_CHART", "SPECTRUM", "SPECTRA", "ZONES")  # only whether, since their names often differ


def _plain(value: Any) -> str:
    """A value as text that is the same whichever file format it came through."""
    if is_dataclass(value) and not isinstance(value, type):
        value = astuple(value)
    if isinstance(value, (tuple, list)):
        return f"({', '.join(map(_plain, value))})"
    if isinstance(value, Path):
        return value.name
    return f"{value:.6g}" if isinstance(value, (int, float)) and not isinstance(value, bool) else str(value)


def fingerprint(things: Iterable[object]) -> str:
    """Six characters that tell one set of laws or limits from another."""
    return hashlib.sha256("|".join(sorted(set(map(_plain, things)))).encode()).hexdigest()[:6]


def in_brief(descriptions: Iterable[str], things: Iterable[object] = ()) -> str:
    """Some descriptions as one short text, with the fingerprint of any `things` that they do not tell in full."""
    parts = sorted(set(descriptions))
    rest = list(things)
    text = "; ".join(parts)
    if len(text) > LONGEST:
        text = f"{text[:LONGEST]}…"
        rest += parts
    return f"{text} [{fingerprint(rest)}]" if rest else text


def _criterion(setup: SiteSetup) -> str:
    """The run's criteria and typed limits in brief, with the fingerprint of any limits from the user's own table."""

    def limit_of(rule: Rule) -> tuple[object, ...]:
        return astuple(rule)[:-2]  # without its source, which holds the table's name

    typed = [rule for rule in setup.rules if rule.criterion in setup.settings.specs()]
    own = [rule for rule in setup.rules if rule not in typed and rule not in built_in()]
    names = [f"{rule.limit:g} {rule.metric}" if rule in typed else rule.criterion for rule in setup.rules]
    return in_brief(names, map(limit_of, own)) or "none"


def _basis(settings: Settings) -> str:
    """Which of `BASIS` differ from their defaults, and which of `GIVEN` are given, in brief."""
    specs = settings.specs()
    changed = [f"{name} {_plain(settings.value(name))}" for name in BASIS if name in specs and settings.changed(name)]
    given = [f"with {name}" for name in GIVEN if settings.value(name) is not None]
    return in_brief([*changed, *given]) or "defaults"


def run_record(setup: SiteSetup) -> dict[str, object]:
    """The law, confidence, criterion and other settings that results record, by the endings of their fields."""
    confidence = setup.settings.value("CONFIDENCE")
    return {"law": setup.law, "conf": confidence, "crit": _criterion(setup), "basis": _basis(setup.settings)}
