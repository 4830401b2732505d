"""What must change for a blast to meet every limit. Each figure is the solver's, rounded toward safety."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..arrays import Column
from ..constants import BACKFILL_WORTH, MAX_COVER
from ..laws.airblast import CONFINEMENTS, LEAST_STEMMING, Design
from .solver import AirSolver, Bound, GroundSolver, by_the_rules

PRACTICAL = 0.1  # kg; ours: the least charge per delay that is worth advising
MOST_DECKS = 6  # ours: more are counted, but said not to be buildable


@dataclass(frozen=True)
class Advice:
    """Any one of a blast's `measures` would do. A length, a cover or a mass is NaN unless it must change, and would do.

    `decks` would bring the planned charge down to `charge`.
    """

    blast: int
    receiver: int
    charge: float
    measures: Sequence[str]
    limits: Sequence[str] = ()
    decks: int | None = None
    stemming: float = math.nan
    burden: float = math.nan
    cover: float = math.nan
    backfill: float = math.nan
    exposed: float = math.nan


def safe_charge(charge: float) -> float:
    """A charge to three figures, rounded down."""
    if not charge:
        return 0.0
    step = 10 ** (math.floor(math.log10(charge)) - 2)
    return float(f"{math.floor(charge / step) * step:.3g}")


def decks_for(planned: float, allowed: float) -> int | None:
    """The fewest separately delayed decks that bring a charge down to what is allowed. Ours, after GEO 232, 6."""
    count = planned / allowed if 0 < allowed < math.inf else math.nan
    return max(math.ceil(count / (1 + 1e-9)), 1) if count < 2**31 - 1 else None


def buildable_decks(planned: float, allowed: float) -> int | None:
    """As `decks_for`, but None where each deck would hold too little to blast with."""
    return decks_for(planned, allowed) if allowed >= PRACTICAL or planned <= allowed else None


def deck_notes(planned: float, allowed: float) -> list[str]:
    """Why an allowable charge cannot be reached in practice, if it cannot."""
    if allowed < PRACTICAL:
        return [
            f"no practical charge would do: under {PRACTICAL:g} kg per delay cannot be built, by decks or otherwise"
        ]
    decks = decks_for(planned, allowed) or 0
    if decks > MOST_DECKS:
        return [f"{decks:,} decks cannot be built in one hole: use smaller holes or a lower bench"]
    return []


def _up(value: float, decimals: int) -> float:
    return math.ceil(value * 10**decimals - 1e-9) / 10**decimals


def _by_charge(blast: int, bound: Bound, planned: float, holes: bool) -> Advice:
    charge = safe_charge(bound.charge)
    decks = decks_for(planned, charge)
    if charge < PRACTICAL:
        text = f"No practical charge would do: it would have to be {charge:g} kg per delay, in place of {planned:g} kg."
        return Advice(blast, bound.receiver, charge, [], [text])
    text = f"A charge per delay of {charge:g} kg, in place of {planned:g} kg" + ", with every hole scaled alike" * holes
    if decks and decks <= MOST_DECKS:
        text += f", which {decks} separately delayed decks would give"
    limits = [f"{note}." for note in deck_notes(planned, charge)]
    return Advice(blast, bound.receiver, charge, [f"{text}."], limits, decks)


def ground_advice(solver: GroundSolver, blast: int) -> Advice | None:
    """None if the blast meets every limit as it is."""
    bound, planned, positions = solver.charge(blast), solver.model.charges[blast], solver.model.positions
    if planned <= bound.charge * (1 + 1e-9):
        return None
    return _by_charge(blast, bound, planned, bool(positions.share[positions.of_blast(blast)].min() < 1))


def _lengths(design: Design, stemming: float, burden: float) -> dict[str, float]:
    """The lengths that must grow. A design that gives one of the two is changed in that one, and any other in both."""
    given = design.lengths or CONFINEMENTS
    grows = "burden" in given and burden > (design.burden or 0)
    least = {"burden": _up(burden, 2) if grows else 0.0}
    least["stemming"] = _up(by_the_rules(design, stemming, least["burden"]), 2)
    return {name: least[name] for name in given if least[name] > (getattr(design, name) or 0) + 1e-9}


def _would_do(solver: AirSolver, blast: int, design: Design) -> bool:
    return solver.excess(blast, design) <= 1e-9


def _offering(advice: Advice, measure: str) -> Advice:
    return replace(advice, measures=[*advice.measures, measure])


def _ruling_out(advice: Advice, why: str) -> Advice:
    return replace(advice, limits=[*advice.limits, why])


def _by_stemming(solver: AirSolver, advice: Advice) -> Advice:
    blast, given = advice.blast, solver.model.designs[advice.blast]
    design = given.stemmed
    words = [f"aggregate stemming in place of {given.stem_type}"] * (design != given)
    if words and _would_do(solver, blast, design):
        return _offering(advice, f"{words[0].capitalize()}.")
    if design.diameter is None:
        return advice
    stemming, burden = solver.confinement(blast)
    found = {} if math.isnan(stemming) else _lengths(design, stemming, burden)
    longer = replace(design, stemming=found.get("stemming", design.stemming), burden=found.get("burden", design.burden))
    if not (found and _would_do(solver, blast, longer)):
        return _ruling_out(advice, "No stemming or burden would do.")
    text = " and ".join(words + [f"a {name} of at least {length:.2f} m" for name, length in found.items()])
    text += " in every hole" * (blast in solver.model.patterns)
    if found.get("stemming", 0) > stemming + 0.01:
        text += f", which keeps the stemming at {LEAST_STEMMING:g} of the burden"
    advice = replace(advice, stemming=found.get("stemming", math.nan), burden=found.get("burden", math.nan))
    return _offering(advice, f"{text.capitalize()}.")


def _by_backfill(solver: AirSolver, advice: Advice) -> Advice:
    blast, design = advice.blast, solver.model.designs[advice.blast]
    if not (design.confined and design.stemming) or solver.model.law.vents(design) or advice.burden > 0:
        return advice
    lacking = solver.redesigned(blast, replace(design, backfill=0.0)).confinement(blast)[0] - design.stemming
    if lacking > 0 and _would_do(solver, blast, replace(design, backfill=(depth := _up(lacking / BACKFILL_WORTH, 2)))):
        return _offering(replace(advice, backfill=depth), f"Backfill at least {depth:.2f} m deep over the holes.")
    return advice


def _by_cover(solver: AirSolver, advice: Advice, excess: float) -> Advice:
    design = solver.model.designs[advice.blast]
    cover = _up(min(design.cover_db, MAX_COVER) + excess, 1)
    if design.model == "portal":
        return advice
    if cover > MAX_COVER:
        text = f"it would need {cover:.1f} dB, and gives {MAX_COVER:g} at most"
    elif design.backfill and not _would_do(solver, advice.blast, replace(design, cover_db=cover)):
        text = f"with the backfill, it gives {MAX_COVER:g} dB at most"
    else:
        return _offering(replace(advice, cover=cover), f"Backfill cover worth {cover:.1f} dB in all.")
    return _ruling_out(advice, f"Cover alone cannot do it: {text}.")


def _for_holes(solver: AirSolver, blast: int) -> Advice | None:
    design, excess = solver.model.designs[blast], solver.excess(blast)
    if excess <= 1e-9:
        return None
    advice = _by_charge(blast, solver.charge(blast), design.charge, blast in solver.model.patterns)
    return _by_cover(solver, _by_backfill(solver, _by_stemming(solver, advice)), excess)


def air_advice(solver: AirSolver, blast: int) -> Advice | None:
    """None if the blast meets every limit as it is. Exposed explosive that is too loud must change in any case."""
    design, excess = solver.model.designs[blast], solver.exposed_excess(blast)
    holes = _for_holes(solver.redesigned(blast, replace(design, exposed=0.0)), blast)
    if excess <= 1e-9:
        return holes
    most = safe_charge(design.exposed / 10 ** (excess / solver.model.law.unconfined(1.0).slope))
    first = f"At most {most:g} kg per delay of exposed explosive, in place of {design.exposed:g} kg: cover the rest."
    advice = Advice(blast, solver.charge(blast).receiver, 0.0, [first], exposed=most)
    if holes is not None:
        both = [f"{first} With that, {text[0].lower()}{text[1:]}" for text in holes.measures]
        advice = replace(advice, measures=both, limits=[*[first] * (not both), *holes.limits])
    return _ruling_out(advice, "No stemming, burden or smaller charge in the holes quietens the exposed explosive.")


def in_words(advice: Advice) -> list[str]:
    nothing = ["Nothing in the design would do alone. Move the blast, or protect the receiver."] * (not advice.measures)
    return [*advice.measures, *advice.limits, *nothing]


def advice_columns(advice: Sequence[Advice], sources: Sequence[str], receivers: Sequence[str]) -> dict[str, Column]:
    return {
        "source_id": [sources[each.blast] for each in advice],
        "receiver": [receivers[each.receiver] for each in advice],
        "max_charge": [each.charge for each in advice],
        "decks": [each.decks for each in advice],
        "min_stem": [each.stemming for each in advice],
        "min_burden": [each.burden for each in advice],
        "min_cover": [each.cover for each in advice],
        "min_fill": [each.backfill for each in advice],
        "max_expose": [each.exposed for each in advice],
        "note": [" ".join(in_words(each)) for each in advice],
    }
