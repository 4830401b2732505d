"""What every prediction hands back, and the point sources that two of them share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Column, Numbers, join, take
from ..constants import MIN_DISTANCE
from ..errors import Notice
from ..geometry.points import Path, Points, separation
from ..geometry.receivers import Receivers
from ..geometry.shapes import Place, Shape
from ..geometry.spread import OUTLINE_POINTS, OUTLINE_SPACING, Spread
from ..geometry.terrain import Ground
from ..tasks import checkpoint

__all__ = ["OUTLINE_POINTS", "OUTLINE_SPACING", "Outcome", "Paths", "Positions", "outside_range"]


@dataclass(frozen=True)
class Paths:
    """Lines from sources to receivers, each numbered as its input was, with every term of the calculation."""

    source: Array
    receiver: Array
    start: Points
    end: Points
    terms: dict[str, Array]

    @property
    def line(self) -> Path:
        return Path.between(self.start, self.end)

    def part(self, index: Array | Sequence[int]) -> Paths:
        terms = {name: np.asarray(values)[index] for name, values in self.terms.items()}
        return Paths(self.source[index], self.receiver[index], take(self.start, index), take(self.end, index), terms)

    def unless(self, where: Array, other: Paths) -> Paths:
        """These paths, one to a receiver, with the other's in some places."""
        return Paths.merge([self.part(np.flatnonzero(~where)), other.part(np.flatnonzero(where))])

    @classmethod
    def merge(cls, parts: Sequence[Paths]) -> Paths:
        """All the parts, by receiver and then by source."""
        source, receiver = (np.concatenate([getattr(p, name) for p in parts]) for name in ("source", "receiver"))
        terms = {
            name: np.concatenate([np.broadcast_to(p.terms[name], len(p.source)) for p in parts])
            for name in parts[0].terms
        }
        merged = cls(source, receiver, join([p.start for p in parts]), join([p.end for p in parts]), terms)
        return merged.part(np.lexsort((source, receiver)))


@dataclass
class Outcome:
    """Per receiver: its governing path, its level in each metric, its own result fields and its notes.

    `distances` holds the length of any other path that gives a metric its level.
    """

    governing: Paths
    levels: dict[str, Array]
    columns: dict[str, Column]
    distances: dict[str, Array] = field(default_factory=dict)
    notes: list[list[str]] = field(init=False)

    def __post_init__(self) -> None:
        start, end = self.governing.start, self.governing.end
        self.notes = [[] for _ in range(len(end))]
        self.note(separation(start, end) < MIN_DISTANCE, "closer than 1 m to the source: 1 m used")
        self.note(np.isnan(end.ground), "off the DEM or on nodata: ground level taken as the source's")
        self.note(np.isnan(start.ground), "the source is off the DEM or on nodata: both taken at one ground level")

    def note(self, where: Array, text: str) -> None:
        for index in np.flatnonzero(where):
            self.notes[index].append(text)


class Trial(NamedTuple):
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
        checkpoint()
        if place.geometry.length:
            return cls.of_spread(Spread.of_place(place, terrain))
        points = join([place.drape(line, terrain) for line in place.lines])
        return cls(points, np.zeros(len(points), int))

    @classmethod
    def of_spread(cls, spread: Spread) -> Positions:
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
        return np.ones(len(self.blast)) if self.shares is None else self.shares

    def trials(
        self, receivers: Receivers, positions: Array, anywhere: Callable[[int], bool], breaks: Sequence[float] = ()
    ) -> Iterator[Trial]:
        """Every pair of a source and a receiver's point that may govern. Receivers, and the solver, try just these.

        `anywhere` says of a blast that a point other than a receiver's nearest may govern, and `breaks` are the
        distances at which a limit changes.
        """
        blasts = set(self.blast[positions].tolist())
        for position in positions:
            checkpoint()
            source, blast = self.points.one(position), int(self.blast[position])
            yield Trial(blast, float(self.share[position]), source, *targets_of(receivers, source, anywhere(blast)))
        for blast, spread in self.spreads:
            if blast in blasts:
                yield from (Trial(blast, 1.0, *pairs) for pairs in spread.to_receivers(receivers, breaks))

    def of_blast(self, blast: int) -> Array:
        return np.arange(*np.searchsorted(self.blast, [blast, blast + 1]))

    def only(self, blast: int) -> Positions:
        """The positions of one blast, which keeps its number."""
        own = self.of_blast(blast)
        spreads = [(number, spread) for number, spread in self.spreads if number == blast]
        return Positions(take(self.points, own), self.blast[own], spreads, self.share[own])

    def shuffled(self) -> Array:
        """A fixed scattered order, in which a strong source turns up early and rules out the rest."""
        return np.argsort(np.arange(len(self.blast)) * 0.6180339887498949 % 1, kind="stable")


def targets_of(receivers: Receivers, source: Points, anywhere: bool) -> tuple[Array, Points]:
    """Each receiver's nearest point to a source and, if any other may govern, the points along its outline."""
    everyone = np.arange(len(receivers))
    return receivers.candidates(source) if anywhere else (everyone, receivers.closest(everyone, source))


def outside_range(value: float, fitted: tuple[float, float] | None, what: str, unit: str = "") -> list[str]:
    """A note if a law is used beyond the data that it was fitted to."""
    if fitted is None or fitted[0] * (1 - 1e-6) <= value <= fitted[1] * (1 + 1e-6):
        return []
    own, ends = (f"{text} {unit}".strip() for text in (f"{value:.4g}", f"{fitted[0]:.4g} to {fitted[1]:.4g}"))
    return [Notice("extrapolated", f"{what} {own} is outside the fitted range, {ends}: extrapolated")]
