"""Which laws of airblast a run rests on, for its report and for its list of unused settings."""

from __future__ import annotations

from typing import NamedTuple

from ..laws.airblast import ModelLaw
from ..predict.airblast import Airblast


class AirLawsUsed(NamedTuple):
    """The distinct laws of a run's blasts, in the order in which the blasts take them.

    `unfitted` names the models for which some blast has no fitted law, and so takes stated constants. `vents` is
    whether any blast is taken as unconfined, and so takes none of the laws.
    """

    laws: list[ModelLaw]
    unfitted: set[str]
    vents: bool


def air_laws_used(model: Airblast) -> AirLawsUsed:
    """For each blast's models: its fitted laws, and its stated constants where it has none or its own count too."""
    laws: list[ModelLaw] = []
    unfitted = set()
    vents = False
    for design in model.designs:
        if model.law.vents(design):
            vents = True
            continue
        for name in design.models:
            fitted = [law for law in design.laws if law.model == name]
            laws += fitted
            if not fitted:
                unfitted.add(name)
            if not fitted or name in design.own:
                laws.append(model.law.stated(design, name))
    return AirLawsUsed(list(dict.fromkeys(laws)), unfitted, vents)
