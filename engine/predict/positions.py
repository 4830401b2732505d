"""Where blasts may be fired, and the paths from there that may govern. Airblast and vibration share them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Numbers, join, take
from ..constants import GOLDEN
from ..geometry.points import Points
from ..geometry.receivers import Receivers
from ..geometry.shapes import Place, Shape
from ..geometry.spread import Spread
from ..geometry.terrain import Ground
from ..tasks import checkpoint


class CandidatePaths(NamedTuple):
    """Pairs to try for one blast, which fires a `share` of its charge per delay from their sources."""

    blast: int
    share: float
    sources: Points
    owner: Array
    targets: Points

    def starts(self, index: Array) -> Points:
        """The sources of some of the targets."""
        each = (np.broadcast_to(part, len(self.owner))[index] for part in vars(self.sources).values())
        return Points(*each)


@dataclass(frozen=True)
class Positions:
    """Where blasts may be fired. Position i belongs to blast `blast[i]`; a blast drawn as an area has many.

    `spreads` pairs each blast that is more than a point with its exact extent. `shares` are the parts of their blasts'
    charges per delay that the positions fire, where those are not all 1.
    """

    points: Points
    blast: Array
    spreads: Sequence[tuple[int, Spread]] = ()
    shares: Array | None = None

    @classmethod
    def at(cls, x: Numbers, y: Numbers, terrain: Ground, depth: Numbers = 0.0) -> Positions:
        """One blast at each point."""
        points = Points.of(x, y, terrain.sample(x, y), -np.asarray(depth))
        return cls(points, np.arange(len(points)))

    @classmethod
    def build(cls, places: Sequence[Place], terrain: Ground, receivers: Sequence[Shape] = ()) -> Positions:
        """Every point of a blast, and for a line or area its samples and its extent. `receivers` are not needed."""
        return cls.gather([[cls.of_place(place, terrain)] for place in places])

    @classmethod
    def of_place(cls, place: Place, terrain: Ground) -> Positions:
        """The positions of one blast, numbered 0: its points, or the samples and extent of its line or area."""
        checkpoint()
        if place.geometry.length:
            return cls.of_spread(Spread.of_place(place, terrain))
        points = join([place.drape(line, terrain) for line in place.lines])
        return cls(points, np.zeros(len(points), int))

    @classmethod
    def of_spread(cls, spread: Spread) -> Positions:
        """The positions of one blast, numbered 0, that is more than a point."""
        return cls(spread.samples, np.zeros(len(spread.samples), int), [(0, spread)])

    @classmethod
    def gather(cls, blasts: Sequence[Sequence[Positions]]) -> Positions:
        """The parts of each blast, as one."""
        parts = [(blast, part) for blast, some in enumerate(blasts) for part in some]
        return cls(
            join([part.points for _, part in parts]),
            np.concatenate([np.full(len(part.blast), blast) for blast, part in parts]),
            [(blast, spread) for blast, part in parts for _, spread in part.spreads],
            np.concatenate([part.share for _, part in parts]),
        )

    @cached_property
    def share(self) -> Array:
        """The part of its blast's charge per delay that each position fires."""
        return np.ones(len(self.blast)) if self.shares is None else self.shares

    def trials(
        self, receivers: Receivers, positions: Array, anywhere: Callable[[int], bool], breaks: Sequence[float] = ()
    ) -> Iterator[CandidatePaths]:
        """Every pair of a source and a receiver's point that may govern. Receivers, and the solver, try just these.

        `anywhere` says of a blast that a point other than a receiver's nearest may govern, and `breaks` are the
        distances at which a limit changes.
        """
        blasts = set(self.blast[positions].tolist())
        for position in positions:
            checkpoint()
            source, blast = self.points.one(position), int(self.blast[position])
            yield CandidatePaths(
                blast, float(self.share[position]), source, *targets_of(receivers, source, anywhere(blast))
            )
        for blast, spread in self.spreads:
            if blast in blasts:
                yield from (CandidatePaths(blast, 1.0, *pairs) for pairs in spread.to_receivers(receivers, breaks))

    def of_blast(self, blast: int) -> Array:
        """The numbers of one blast's positions."""
        return np.arange(*np.searchsorted(self.blast, [blast, blast + 1]))

    def only(self, blast: int) -> Positions:
        """The positions of one blast, which keeps its number."""
        own = self.of_blast(blast)
        spreads = [(number, spread) for number, spread in self.spreads if number == blast]
        return Positions(take(self.points, own), self.blast[own], spreads, self.share[own])

    def shuffled(self) -> Array:
        """A fixed scattered order, in which a strong source turns up early and rules out the rest."""
        return scattered_order(len(self.blast))


def scattered_order(count: int) -> Array:
    """The numbers up to `count`, in a fixed order in which neighbours come far apart."""
    return np.argsort(np.arange(count) * GOLDEN % 1, kind="stable")


def targets_of(receivers: Receivers, source: Points, anywhere: bool) -> tuple[Array, Points]:
    """Each receiver's nearest point to a source and, if any other may govern, the points along its outline."""
    everyone = np.arange(len(receivers))
    return receivers.candidates(source) if anywhere else (everyone, receivers.closest(everyone, source))
