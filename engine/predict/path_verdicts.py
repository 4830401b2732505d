"""From levels to verdicts, for the predictions and the allowable charge alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..assessment.limits import Limits, Verdicts
from ..constants import MIN_DISTANCE
from ..geometry.receivers import Receivers
from ..geometry.terrain import Flat
from ..laws.tunnelling import TRL_NOISE_POWER
from .outcome import Outcome, Paths

STEEPEST_FALL = 20 * TRL_NOISE_POWER  # dB per tenfold distance
ONE_END = "only one end of its path has a level, and no ground is given for the other"


@dataclass(frozen=True)
class OwnLevels:
    """A site with no DEM and no ground level, where some features have a level of their own.

    The others stand on a default, so the height between one of each kind is made up. `sources` and `receivers` are
    the metres from each feature's own level to that default, or 0. The boxes are rows of (left, bottom, right, top).
    """

    sources: Array
    receivers: Array
    source_boxes: Array
    receiver_boxes: Array

    def part(self, rows: Array) -> OwnLevels:
        """The same sources, and some of the receivers."""
        return replace(self, receivers=self.receivers[rows], receiver_boxes=self.receiver_boxes[rows])

    def one_ended(self, source: int | Array) -> Array:
        """For each receiver, whether just one of it and the source has a level."""
        return (self.sources[source] > 0) != (self.receivers > 0)

    def credited(self, governing: Paths) -> Array:
        """The most decibels that a made-up height takes off each receiver's governing path."""
        line = governing.line
        decibels = STEEPEST_FALL * np.log10(line.slant / np.maximum(line.plan, MIN_DISTANCE))
        return np.where(self.one_ended(governing.source), decibels, 0.0)

    def hidden(self, governing: Paths) -> Array:
        """The same for the other sources, one of which may seem quiet only because it seems far above or below."""
        most = np.zeros(len(self.receivers))
        theirs = self.receiver_boxes
        for source, box in enumerate(self.source_boxes):
            apart = np.maximum(np.maximum(theirs[:, :2] - box[2:], box[:2] - theirs[:, 2:]), 0)
            plan = np.maximum(np.hypot(*apart.T), MIN_DISTANCE)
            half = (self.sources[source] + self.receivers) / (2 * plan)
            longer = half + np.hypot(half, 1)  # the most that this height multiplies a path by, whatever the depth
            concerned = self.one_ended(source) & (governing.source != source)
            most = np.maximum(most, np.where(concerned, STEEPEST_FALL * np.log10(longer), 0.0))
        return most

    def levelled(self, receivers: Receivers, source: int) -> Receivers:
        """The receivers, with those that are one-ended from a source taken at that source's own ground level."""
        rows = self.one_ended(source)
        edges = receivers.edges
        moved = np.repeat(rows, receivers.count)
        ground = np.where(moved, np.nan, edges.ground)
        slope = np.where(moved, 0.0, edges.dground)
        inside = np.array([np.nan if unknown else own for unknown, own in zip(rows, receivers.level)])
        terrain = Flat(np.nan)  # an area's inside follows this where it has no level, as a path's two ends then do
        return replace(receivers, edges=replace(edges, ground=ground, dground=slope), level=inside, terrain=terrain)


def placings(receivers: Receivers, levels: OwnLevels | None, source: int) -> list[Receivers]:
    """Where the receivers may stand, seen from a source. A charge must do for each, so no made-up height raises it."""
    if levels is None or not levels.one_ended(source).any():
        return [receivers]
    return [receivers, levels.levelled(receivers, source)]


def verdicts_on(
    outcome: Outcome,
    limits: Limits,
    doubts: Sequence[str] = (),
    levels: OwnLevels | None = None,
    farthest: Array | None = None,
    alone: bool = False,
) -> Verdicts:
    """Each receiver's verdict. `doubts` concern them all, and `alone` says that the outcome is of one source only.

    `farthest` is the greatest distance of work whose level is a sum, and so has no one distance.
    """
    governing = outcome.governing
    distance = np.where(governing.source < 0, np.nan, governing.line.slant)
    verdicts = limits.judge(outcome.levels, outcome.distances or distance, farthest).doubting(doubts)
    if levels is None:
        return verdicts
    at_stake = levels.credited(governing)
    if not alone:
        at_stake = np.maximum(at_stake, levels.hidden(governing))
    unsure = (at_stake > 0) & (verdicts.headroom < at_stake)
    return replace(verdicts, doubts=[[*own, ONE_END] if one else own for own, one in zip(verdicts.doubts, unsure)])
