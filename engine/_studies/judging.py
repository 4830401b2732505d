"""The receivers' verdicts as result fields, each with all that a reader should know about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from .. import constants as c
from ..arrays import Array, Column, join
from ..assessment._assumptions import PILES, SEVERAL, with_piles
from ..assessment._scope import out_of_scope
from ..assessment.limits import Verdicts
from ..errors import listing
from ..geometry.points import Points, separation
from ..geometry.receivers import Receivers
from ..predict.outcome import Outcome
from .cautions import doubts_about
from .scene import Audience, Scene

STEEPEST_FALL = 54.0  # dB per tenfold distance, which is TRL 429's


@dataclass(frozen=True)
class Judgement:
    """The receivers' levels and verdicts, and the result fields, which begin with `prefix`."""

    prefix: str
    outcome: Outcome
    verdicts: Verdicts
    columns: dict[str, Column]

    def adding(self, **columns: Column) -> Judgement:
        """With more fields, between the levels and the verdict."""
        return replace(self, columns={**self.outcome.columns, **columns, **self.columns})


def _assumed(scene: Scene, outcome: Outcome, verdicts: Verdicts) -> list[list[str]]:
    """For each receiver: what its own source assumes, and what another assumes that could overturn its pass."""
    found, names = [], scene.site.sources.titles
    for source, distance, room in zip(outcome.governing.source, outcome.governing.line.slant, verdicts.headroom):
        own = [a.at(distance) if a.at else a.text for a in scene.assumptions if source >= 0 and a.concerns(source)]
        others = [a for a in scene.assumptions if not a.concerns(source) and 0 <= room < a.hides]
        found.append(
            [*filter(None, own), *(f"for {listing([names[i] for i in a.sources], 3)}, {a.text}" for a in others)]
        )
    return found


def _note_piles(scene: Scene, audience: Audience, outcome: Outcome, verdicts: Verdicts, fall: float) -> None:
    """Note the passes that rest on there being no foundation."""
    line = outcome.governing.line
    added, unknown = (
        with_piles(line.plan, line.rise, fall),
        np.isnan(np.array(audience.placed.numbers("foundation"), float)),
    )
    rows = np.flatnonzero(unknown & (added >= SEVERAL) & (verdicts.headroom >= 0) & (verdicts.headroom < added))
    for row in rows:
        outcome.notes[row].append(
            f"no foundation is given: one {PILES:g} m deep would add {added[row]:.1f} dB, and fail"
        )
    if len(rows):
        text = f"pass with no foundation, but one {PILES:g} m deep would add up to {added[rows].max():.1f} dB, and fail"
        audience.placed.caution("assumed", f"{len(rows)} {text}: {listing([scene.titles[row] for row in rows])}.")


def _note_levels(scene: Scene, audience: Audience, outcome: Outcome, verdicts: Verdicts) -> Verdicts:
    """Note the paths with an end whose own level disagrees with the ground.

    Where that ground is only our default, a pass that rests on the height between the two ends is not judged.
    """
    site, line, doubts = scene.site, outcome.governing.line, [list(own) for own in verdicts.doubts]
    guessed = scene.settings.dem is None and not scene.settings.changed("GROUND")
    holes = next((text for (title, _), text in site.misplaced.items() if title.startswith("`HOLES`")), None)
    credited = STEEPEST_FALL * np.log10(line.slant / np.maximum(line.plan, c.MIN_DISTANCE))
    for row, (source, room) in enumerate(zip(outcome.governing.source, verdicts.headroom)):
        own, theirs = (
            site.misplaced.get((audience.placed.title, row)),
            site.misplaced.get((site.sources.title, source), holes),
        )
        outcome.notes[row] += [
            f"{whose} level is {text}" for whose, text in (("its own", own), ("its source's", theirs)) if text
        ]
        if guessed and bool(own) != bool(theirs) and 0 <= room < credited[row]:
            doubts[row].append("only one end of its path has a level, and no ground is given for the other")
    return replace(verdicts, doubts=doubts)


def _tell(scene: Scene, audience: Audience, verdicts: Verdicts) -> None:
    journal, exceed = scene.job.journal, verdicts.exceed
    over, judged = exceed.count(1), len(exceed) - exceed.count(None)
    tally = f"{over:,} of {judged:,} receivers with a limit are over it."
    journal.say(tally if judged else "No receiver is judged.")
    reasons: dict[str, list[str]] = {}
    for name, flag, rule, doubts in zip(scene.titles, exceed, verdicts.rule, verdicts.doubts):
        if flag is None and (doubts or (rule is None and scene.rules)):
            reasons.setdefault("; ".join(doubts) or "no limit applies to their use or distance", []).append(name)
    for why, names in reasons.items():
        journal.warn("not judged", f"{len(names):,} receiver(s) are not judged, as {why}: {listing(names)}.")


def judge(
    scene: Scene,
    audience: Audience,
    prefix: str,
    outcome: Outcome,
    fall: float | None = None,
    farthest: Array | None = None,
) -> Judgement:
    """Compare the levels with the limits.

    `fall` is the dB per tenfold distance of a level that reaches foundations. `farthest` is the greatest distance of
    work whose level is a sum, and so has no one distance.
    """
    governing = outcome.governing
    distance = np.where(governing.source < 0, np.nan, governing.line.slant)
    verdicts = audience.limits.judge(outcome.levels, outcome.distances or distance, farthest)
    verdicts = verdicts.doubting(doubts_about(scene.settings))
    if fall and not scene.settings.changed("FOUNDATION"):
        _note_piles(scene, audience, outcome, verdicts, fall)
    verdicts = _note_levels(scene, audience, outcome, verdicts)
    _tell(scene, audience, verdicts)
    scopes = {use: out_of_scope(scene.rules, scene.work, use) for use in {each.use for each in audience.subjects}}
    parts = (
        verdicts.remarks,
        outcome.notes,
        [scopes[each.use] for each in audience.subjects],
        _assumed(scene, outcome, verdicts),
    )
    columns: dict[str, Column] = {
        "source": scene.source_names(governing.source),
        "dist": distance,
        "limit": verdicts.limit,
        "margin": verdicts.margin,
        "exceed": verdicts.exceed,
        "rule": [rule and rule.source for rule in verdicts.rule],
        "note": ["; ".join(dict.fromkeys(note for some in row for note in some)) or None for row in zip(*parts)],
    }
    named = {f"{prefix}_{name}": values for name, values in columns.items()}
    return Judgement(prefix, outcome, verdicts, {**outcome.columns, **named})


def farthest(audience: Audience, receivers: Receivers, positions: Sequence[Points]) -> Array | None:
    """Each receiver's distance from the farthest of some positions, if any limit depends on distance."""
    if not audience.limits.varies:
        return None
    everyone, spots = np.arange(len(receivers)), join(list(positions))
    ways = ((spot, receivers.closest(everyone, spot)) for spot in map(spots.one, range(len(spots))))
    return reduce(np.maximum, (separation(*way) for way in ways))
