"""What each published criterion was written for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .criteria import Rule, built_in

BLASTS, PLANT, TUNNELLING = "blasts", "plant", "tunnelling"


class Scope(NamedTuple):
    """Criteria whose names begin with one of `names` are out of scope for these kinds of `work`, or these `uses`."""

    names: tuple[str, ...]
    reason: str
    work: tuple[str, ...] = (BLASTS, PLANT, TUNNELLING)
    uses: tuple[str, ...] = ()


SCOPES = (
    Scope(
        ("ANZEC", "BS 6472-2", "AS 2187.2", "30 CFR", "USBM RI 8507", "DGMS", "NBR"),
        "is for blasts, not for a machine's continuous vibration, whose limits are lower",
        (PLANT, TUNNELLING),
    ),
    Scope(
        ("BS 7385-2", "DIN 4150-3"),
        "is built in with its values for transient vibration such as blasts; those for continuous vibration are lower",
        (PLANT, TUNNELLING),
    ),
    Scope(("FTA",), "is for passing trains, not for construction"),
    Scope(
        ("30 CFR", "USBM RI 8507", "BS 7385-2", "NBR"),
        "is for sound, ordinary buildings, and a heritage building may need a lower limit",
        uses=("heritage",),
    ),
    Scope(
        ("Damage to", "GB 6722 human safety", "Wildlife hearing damage"),
        "is a threshold of damage or injury, far above the levels that permits allow",
    ),
)


def out_of_scope(rules: Sequence[Rule], work: str, use: str) -> list[str]:
    """How the published criteria that serve a use are being stretched by this work."""
    names = dict.fromkeys(rule.criterion for rule in rules if rule.serves(use) and rule in built_in())
    scopes = [scope for scope in SCOPES if work in scope.work and (not scope.uses or use in scope.uses)]
    return [f"{name} {scope.reason}" for name in names for scope in scopes if name.startswith(scope.names)]
