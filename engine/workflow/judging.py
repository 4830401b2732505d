"""The receivers' verdicts as result fields, each with all that a reader should know about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from ..arrays import Array, Column, join
from ..assessment.assumptions import PILES, SEVERAL, with_piles
from ..assessment.limits import Verdicts
from ..assessment.scope import out_of_scope
from ..errors import Notice, listing
from ..formats.features import Features
from ..geometry.points import Points, separation
from ..geometry.receivers import Receivers
from ..geometry.shapes import boxes
from ..predict.outcome import Outcome
from ..predict.path_verdicts import OwnLevels, verdicts_on
from ..report.findings import ReceiverTally
from ..site.site import Site
from .cautions import doubts_about
from .row_verdicts import by_metric
from .run_record import run_record
from .setup import SensitiveReceivers, SiteSetup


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


def _assumed(setup: SiteSetup, outcome: Outcome, verdicts: Verdicts) -> list[list[str]]:
    """For each receiver: what its own source assumes, and what another assumes that could overturn its pass."""
    names = setup.site.sources.titles
    notes = []
    for source, distance, room in zip(outcome.governing.source, outcome.governing.line.slant, verdicts.headroom):
        own = [a.at(distance) if a.at else a.text for a in setup.assumptions if source >= 0 and a.concerns(source)]
        others = [a for a in setup.assumptions if not a.concerns(source) and 0 <= room < a.hides]
        of_others = [f"for {listing([names[i] for i in a.sources], 3)}, {a.text}" for a in others]
        notes.append([*filter(None, own), *of_others])
    return notes


def _note_piles(
    setup: SiteSetup, receivers: SensitiveReceivers, outcome: Outcome, verdicts: Verdicts, fall: float
) -> None:
    """Note the passes that rest on there being no foundation."""
    line = outcome.governing.line
    added = with_piles(line.plan, line.rise, fall)
    unknown = np.isnan(np.array(receivers.placed.numbers("foundation"), float))
    rows = np.flatnonzero(unknown & (added >= SEVERAL) & (verdicts.headroom >= 0) & (verdicts.headroom < added))
    for row in rows:
        outcome.notes[row].append(
            f"no foundation is given: one {PILES:g} m deep would add {added[row]:.1f} dB, and fail"
        )
    if len(rows):
        text = f"pass with no foundation, but one {PILES:g} m deep would add up to {added[rows].max():.1f} dB, and fail"
        receivers.placed.caution("assumed", f"{len(rows)} {text}: {listing([setup.titles[row] for row in rows])}.")


def _off_the_ground(site: Site, layer: Features) -> Array:
    """The metres from each feature's own level to the ground, or 0 where it has none or the two agree."""
    astray = np.array([(layer.title, row) in site.misplaced for row in range(len(layer))])
    if not astray.any():
        return np.zeros(len(layer))
    return np.where(astray, [np.abs(gaps).max(initial=0.0) for gaps in site.above_ground(site.places(layer))], 0.0)


def own_levels(setup: SiteSetup, receivers: SensitiveReceivers) -> OwnLevels | None:
    """The features' own levels, if there are any and the ground is only our default. Ask once all are read."""
    site, blasts = setup.site, setup.blasts
    if setup.settings.dem is not None or setup.settings.changed("GROUND") or not site.misplaced:
        return None
    sources = _off_the_ground(site, site.sources)
    extents = boxes(site.shapes(site.sources))
    if blasts is not None and blasts.holes is not None:
        collars = _off_the_ground(site, blasts.holes)
        spots = boxes(site.shapes(blasts.holes))
        for blast, rows in blasts.hole_rows.items():
            sources[blast] = max(sources[blast], collars[rows].max())
            every = np.vstack([extents[blast], spots[rows]])
            extents[blast] = *every[:, :2].min(axis=0), *every[:, 2:].max(axis=0)
    return OwnLevels(sources, _off_the_ground(site, receivers.placed), extents, boxes(site.shapes(receivers.placed)))


def level_notes(
    setup: SiteSetup, receivers: SensitiveReceivers, source: int, receiver: int
) -> tuple[str | None, str | None]:
    """How far a receiver's own level, and then its source's or its holes', is from the ground, where they disagree."""
    misplaced, blasts = setup.site.misplaced, setup.blasts
    ends = [(setup.site.sources.title, source)]
    if blasts is not None and blasts.holes is not None and misplaced:
        ends += [(blasts.holes.title, row) for row in blasts.hole_rows.get(source, ())]
    return misplaced.get((receivers.placed.title, receiver)), next(filter(None, map(misplaced.get, ends)), None)


def _note_levels(setup: SiteSetup, receivers: SensitiveReceivers, outcome: Outcome) -> None:
    """Note on each receiver where its own level, or its governing source's, disagrees with the ground."""
    for row, source in enumerate(outcome.governing.source):
        cases = zip(("its own", "its source's"), level_notes(setup, receivers, source, row))
        outcome.notes[row] += [f"{whose} level is {text}" for whose, text in cases if text]


def _warn_of_range(setup: SiteSetup, outcome: Outcome) -> None:
    """Warn of the receivers at which a law is used beyond the range that it was fitted to."""

    def beyond(notes: Sequence[str]) -> bool:
        return any(isinstance(note, Notice) and note.kind == "extrapolated" for note in notes)

    names = [name for name, notes in zip(setup.titles, outcome.notes) if beyond(notes)]
    if names:
        text = f"At {len(names):,} receiver(s) a law is used beyond the range that it was fitted to: {listing(names)}."
        setup.job.journal.warn("law", f"{text} Their notes say how far.")


def _log_verdicts(setup: SiteSetup, receivers: SensitiveReceivers, verdicts: Verdicts) -> None:
    """Log how many receivers are over, and warn of those that are not judged, by reason."""
    journal = setup.job.journal
    tally = ReceiverTally.of(verdicts)
    if tally.judged:
        journal.say(f"{tally.over:,} of {tally.judged:,} receivers with a limit are over it.")
    else:
        journal.say("No receiver is judged.")
    reasons: dict[str, list[str]] = {}
    for name, flag, rule, doubts in zip(setup.titles, verdicts.exceed, verdicts.rule, verdicts.doubts):
        if flag is None and (doubts or (rule is None and setup.rules)):
            reasons.setdefault("; ".join(doubts) or "no limit applies to their use or distance", []).append(name)
    for why, names in reasons.items():
        journal.warn("not judged", f"{len(names):,} receiver(s) are not judged, as {why}: {listing(names)}.")


def judge(
    setup: SiteSetup,
    receivers: SensitiveReceivers,
    prefix: str,
    outcome: Outcome,
    fall: float | None = None,
    farthest: Array | None = None,
) -> Judgement:
    """The verdicts and result fields from comparing the levels with the limits. It adds to the `outcome`'s notes.

    `fall` is the dB per tenfold distance of a level that reaches foundations. `farthest` is the greatest distance of
    work whose level is a sum, and so has no one distance.
    """
    governing = outcome.governing
    distance = np.where(governing.source < 0, np.nan, governing.line.slant)
    verdicts = verdicts_on(
        outcome, receivers.limits, doubts_about(setup.settings), own_levels(setup, receivers), farthest
    )
    if fall and not setup.settings.changed("FOUNDATION"):
        _note_piles(setup, receivers, outcome, verdicts, fall)
    _note_levels(setup, receivers, outcome)
    _log_verdicts(setup, receivers, verdicts)
    _warn_of_range(setup, outcome)
    scopes = {use: out_of_scope(setup.rules, setup.work, use) for use in {each.use for each in receivers.subjects}}
    parts = (
        verdicts.remarks,
        outcome.notes,
        [scopes[each.use] for each in receivers.subjects],
        _assumed(setup, outcome, verdicts),
    )
    columns: dict[str, Column] = {
        "source": setup.source_names(governing.source),
        "dist": distance,
        "limit": verdicts.limit,
        "margin": verdicts.margin,
        "exceed": verdicts.exceed,
        "rule": [rule.source if rule else None for rule in verdicts.rule],
        "note": ["; ".join(dict.fromkeys(note for notes in row for note in notes)) or None for row in zip(*parts)],
        "limits": by_metric(verdicts),
        **{name: [value] * len(distance) for name, value in run_record(setup).items()},
    }
    named = {f"{prefix}_{name}": values for name, values in columns.items()}
    return Judgement(prefix, outcome, verdicts, {**outcome.columns, **named})


def farthest(receivers: SensitiveReceivers, footings: Receivers, positions: Sequence[Points]) -> Array | None:
    """Each receiver's distance from the farthest of some positions, if any limit depends on distance."""
    if not receivers.limits.varies:
        return None
    everyone = np.arange(len(footings))
    spots = join(list(positions))
    ways = ((spot, footings.closest(everyone, spot)) for spot in map(spots.one, range(len(spots))))
    return reduce(np.maximum, (separation(*way) for way in ways))
