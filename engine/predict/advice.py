"""What must change for a blast to meet every limit. Each figure is the solver's, rounded toward safety."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..arrays import Column
from ..constants import BACKFILL_WORTH, MAX_COVER, TOLERANCE
from ..laws.airblast import CONFINEMENTS, LEAST_STEMMING, Design
from .solver import AirSolver, Bound, GroundSolver, with_burden_rule

PRACTICAL = 0.1  # kg; ours: the least charge per delay that is worth advising
MOST_DECKS = 6  # ours: more are counted, but said not to be buildable
LARGEST_COUNT = 2**31 - 1  # that an integer field holds


@dataclass(frozen=True)
class Advice:
    """What would bring one blast within its limits. Any one of its `measures` would do.

    `limits` say what would not. A length, a cover or a mass is NaN unless it must change, and would do. `decks` would
    bring the planned charge down to `charge`.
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
    return max(math.ceil(count / (1 + TOLERANCE)), 1) if count < LARGEST_COUNT else None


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


def round_up(value: float, decimals: int) -> float:
    """A finite number rounded up. One that is over a step only by the error of floating point stays at that step."""
    return math.ceil(value * 10**decimals - TOLERANCE) / 10**decimals


def _by_charge(blast: int, bound: Bound, planned: float, has_pattern: bool) -> Advice:
    """The first advice for a blast that is over: the charge that `bound` allows, and any decks that give it."""
    charge = safe_charge(bound.charge)
    decks = decks_for(planned, charge)
    if charge < PRACTICAL:
        text = f"No practical charge would do: it would have to be {charge:g} kg per delay, in place of {planned:g} kg."
        return Advice(blast, bound.receiver, charge, [], [text])
    text = f"A charge per delay of {charge:g} kg, in place of {planned:g} kg"
    if has_pattern:
        text += ", with every hole scaled alike"
    if decks and decks <= MOST_DECKS:
        text += f", which {decks} separately delayed decks would give"
    limits = [f"{note}." for note in deck_notes(planned, charge)]
    return Advice(blast, bound.receiver, charge, [f"{text}."], limits, decks)


def ground_advice(solver: GroundSolver, blast: int) -> Advice | None:
    """The smaller charge that meets a blast's limits on vibration and noise; None if it meets them as it is."""
    bound = solver.charge(blast)
    planned = solver.model.charges[blast]
    positions = solver.model.positions
    if planned <= bound.charge * (1 + TOLERANCE):
        return None
    return _by_charge(blast, bound, planned, bool(positions.share[positions.of_blast(blast)].min() < 1))


def _lengths(design: Design, stemming: float, burden: float) -> dict[str, float]:
    """The lengths that must grow. A design that gives one of the two is changed in that one, and any other in both."""
    given = design.lengths or CONFINEMENTS
    grows = "burden" in given and burden > (design.burden or 0)
    least = {"burden": round_up(burden, 2) if grows else 0.0}
    least["stemming"] = round_up(with_burden_rule(design, stemming, least["burden"]), 2)
    return {name: least[name] for name in given if least[name] > (getattr(design, name) or 0) + TOLERANCE}


def _would_do(solver: AirSolver, blast: int, design: Design) -> bool:
    """Whether a blast would meet every airblast limit with this design."""
    return solver.excess(blast, design) <= TOLERANCE


def _offering(advice: Advice, measure: str) -> Advice:
    """The advice with one more measure that would do."""
    return replace(advice, measures=[*advice.measures, measure])


def _ruling_out(advice: Advice, why: str) -> Advice:
    """The advice with one more thing that would not do."""
    return replace(advice, limits=[*advice.limits, why])


def _by_stemming(solver: AirSolver, advice: Advice) -> Advice:
    """The advice with aggregate stemming or longer lengths offered, or with lengths ruled out.

    With no diameter, only aggregate can be offered.
    """
    blast, given = advice.blast, solver.model.designs[advice.blast]
    design = given.stemmed
    words = [f"aggregate stemming in place of {given.stem_type}"] if design != given else []
    if words and _would_do(solver, blast, design):
        return _offering(advice, f"{words[0].capitalize()}.")
    if design.diameter is None:
        return advice
    stemming, burden = solver.confinement(blast)
    lengths = {} if math.isnan(stemming) else _lengths(design, stemming, burden)
    longer = replace(
        design, stemming=lengths.get("stemming", design.stemming), burden=lengths.get("burden", design.burden)
    )
    if not (lengths and _would_do(solver, blast, longer)):
        return _ruling_out(advice, "No stemming or burden would do.")
    text = " and ".join(words + [f"a {name} of at least {length:.2f} m" for name, length in lengths.items()])
    if blast in solver.model.patterns:
        text += " in every hole"
    if lengths.get("stemming", 0) > stemming + 0.01:
        text += f", which keeps the stemming at {LEAST_STEMMING:g} of the burden"
    advice = replace(advice, stemming=lengths.get("stemming", math.nan), burden=lengths.get("burden", math.nan))
    return _offering(advice, f"{text.capitalize()}.")


def _by_backfill(solver: AirSolver, advice: Advice) -> Advice:
    """The advice with backfill offered, if it can make up for the stemming that is lacking."""
    blast, design = advice.blast, solver.model.designs[advice.blast]
    if not (design.confined and design.stemming) or solver.model.law.vents(design) or advice.burden > 0:
        return advice
    lacking = solver.redesigned(blast, replace(design, backfill=0.0)).confinement(blast)[0] - design.stemming
    if lacking > 0:
        depth = round_up(lacking / BACKFILL_WORTH, 2)
        if _would_do(solver, blast, replace(design, backfill=depth)):
            return _offering(replace(advice, backfill=depth), f"Backfill at least {depth:.2f} m deep over the holes.")
    return advice


def _by_cover(solver: AirSolver, advice: Advice, excess: float) -> Advice:
    """The advice with cover worth `excess` dB more offered or ruled out. A portal gets neither."""
    design = solver.model.designs[advice.blast]
    cover = round_up(min(design.cover_db, MAX_COVER) + excess, 1)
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
    """Every measure for a blast's holes; None if they meet every airblast limit."""
    design = solver.model.designs[blast]
    excess = solver.excess(blast)
    if excess <= TOLERANCE:
        return None
    advice = _by_charge(blast, solver.charge(blast), design.charge, blast in solver.model.patterns)
    advice = _by_stemming(solver, advice)
    advice = _by_backfill(solver, advice)
    return _by_cover(solver, advice, excess)


def air_advice(solver: AirSolver, blast: int) -> Advice | None:
    """What would bring a blast within its airblast limits; None if it meets them as it is.

    Exposed explosive that is too loud must change in any case.
    """
    design = solver.model.designs[blast]
    excess = solver.exposed_excess(blast)
    holes = _for_holes(solver.redesigned(blast, replace(design, exposed=0.0)), blast)
    if excess <= TOLERANCE:
        return holes
    most = safe_charge(design.exposed / 10 ** (excess / solver.model.law.unconfined(1.0).slope))
    first = f"At most {most:g} kg per delay of exposed explosive, in place of {design.exposed:g} kg: cover the rest."
    advice = Advice(blast, solver.charge(blast).receiver, 0.0, [first], exposed=most)
    if holes is not None:
        both = [f"{first} With that, {text[0].lower()}{text[1:]}" for text in holes.measures]
        limits = list(holes.limits) if both else [first, *holes.limits]
        advice = replace(advice, measures=both, limits=limits)
    return _ruling_out(advice, "No stemming, burden or smaller charge in the holes quietens the exposed explosive.")


def in_words(advice: Advice) -> list[str]:
    """The advice as sentences: what would do, and then what would not."""
    sentences = [*advice.measures, *advice.limits]
    if not advice.measures:
        sentences.append("Nothing in the design would do alone. Move the blast, or protect the receiver.")
    return sentences


def advice_columns(advice: Sequence[Advice], sources: Sequence[str], receivers: Sequence[str]) -> dict[str, Column]:
    """Result fields with a row for each piece of advice. `sources` and `receivers` are their names."""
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
