"""What must change for a blast to meet every limit. Each figure is the solver's, rounded toward safety."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..arrays import Column
from ..constants import MAX_COVER
from ..laws.airblast import CONFINEMENTS, LEAST_STEMMING, Design
from ._solver import AirSolver, Bound, GroundSolver, by_the_rules

PRACTICAL = 0.1  # kg; ours: the least charge per delay that is worth advising


@dataclass(frozen=True)
class Advice:
    """Any one of a blast's `measures` would do. A length or a cover is NaN unless it must change, and would do."""

    blast: int
    receiver: int
    charge: float
    measures: Sequence[str]
    limits: Sequence[str] = ()
    stemming: float = math.nan
    burden: float = math.nan
    cover: float = math.nan


def safe_charge(charge: float) -> float:
    """A charge to three figures, rounded down."""
    step = 10 ** (math.floor(math.log10(charge)) - 2)
    return float(f"{math.floor(charge / step) * step:.3g}")


def _up(value: float, decimals: int) -> float:
    return math.ceil(value * 10**decimals - 1e-9) / 10**decimals


def _by_charge(blast: int, bound: Bound, planned: float, holes: bool) -> Advice:
    charge = safe_charge(bound.charge)
    if charge < PRACTICAL:
        text = f"No practical charge would do: it would have to be {charge:g} kg per delay, in place of {planned:g} kg."
        return Advice(blast, bound.receiver, charge, [], [text])
    text = f"A charge per delay of {charge:g} kg, in place of {planned:g} kg" + ", with every hole scaled alike" * holes
    return Advice(blast, bound.receiver, charge, [f"{text}."])


def ground_advice(solver: GroundSolver, blast: int) -> Advice | None:
    """None if the blast meets every limit as it is."""
    bound, planned, positions = solver.charge(blast), solver.model.charges[blast], solver.model.positions
    if planned <= bound.charge * (1 + 1e-9):
        return None
    return _by_charge(blast, bound, planned, bool(positions.share[positions.of_blast(blast)].min() < 1))


def _lengths(design: Design, stemming: float, burden: float) -> dict[str, float]:
    """The lengths that must grow. A design that gives one of the two is changed in that one, and any other in both."""
    given = [name for name in CONFINEMENTS if getattr(design, name) is not None] or CONFINEMENTS
    grows = "burden" in given and burden > (design.burden or 0)
    least = {"burden": _up(burden, 2) if grows else 0.0}
    least["stemming"] = _up(by_the_rules(design, stemming, least["burden"]), 2)
    return {name: least[name] for name in given if least[name] > (getattr(design, name) or 0) + 1e-9}


def air_advice(solver: AirSolver, blast: int) -> Advice | None:
    """None if the blast meets every limit as it is."""
    design, excess = solver.model.designs[blast], solver.excess(blast)
    if excess <= 1e-9:
        return None
    first = _by_charge(blast, solver.charge(blast), design.charge, blast in solver.model.patterns)
    measures, limits, found = list(first.measures), list(first.limits), dict[str, float]()
    if design.diameter is not None:
        stemming, burden = solver.confinement(blast)
        found = {} if math.isnan(stemming) else _lengths(design, stemming, burden)
        words = " and ".join(f"a {name} of at least {length:.2f} m" for name, length in found.items())
        ruled = f", which keeps the stemming at {LEAST_STEMMING:g} of the burden" * bool(
            found.get("stemming", 0) > stemming + 0.01
        )
        measures += [f"{words.capitalize()}{ruled}."] * bool(found)
        limits += ["No stemming or burden would do."] * (not found)
    cover = _up(min(design.cover_db, MAX_COVER) + excess, 1)
    if design.model != "portal" and cover <= MAX_COVER:
        found["cover"] = cover
        measures.append(f"Backfill cover worth {cover:.1f} dB in all.")
    elif design.model != "portal":
        limits.append(f"Cover alone cannot do it: it would need {cover:.1f} dB, and gives {MAX_COVER:g} at most.")
    return Advice(blast, first.receiver, first.charge, measures, limits, **found)


def in_words(advice: Advice) -> list[str]:
    nothing = ["Nothing in the design would do alone. Move the blast, or protect the receiver."] * (not advice.measures)
    return [*advice.measures, *advice.limits, *nothing]


def advice_columns(advice: Sequence[Advice], sources: Sequence[str], receivers: Sequence[str]) -> dict[str, Column]:
    return {
        "source_id": [sources[each.blast] for each in advice],
        "receiver": [receivers[each.receiver] for each in advice],
        "max_charge": [each.charge for each in advice],
        "min_stem": [each.stemming for each in advice],
        "min_burden": [each.burden for each in advice],
        "min_cover": [each.cover for each in advice],
        "note": [" ".join(in_words(each)) for each in advice],
    }
