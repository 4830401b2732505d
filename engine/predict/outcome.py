"""What every prediction hands back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, Column, join, take
from ..constants import MIN_DISTANCE, SLACK
from ..errors import Notice
from ..geometry.points import Path, Points, separation
from ..geometry.spread import OUTLINE_POINTS, OUTLINE_SPACING
from .positions import Positions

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
        """The lengths and directions of the paths."""
        return Path.between(self.start, self.end)

    def part(self, index: Array | Sequence[int]) -> Paths:
        terms = {name: np.asarray(values)[index] for name, values in self.terms.items()}
        return Paths(self.source[index], self.receiver[index], take(self.start, index), take(self.end, index), terms)

    def replaced_at(self, where: Array, other: Paths) -> Paths:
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
        """Add a note to each receiver for which `where` is true."""
        for index in np.flatnonzero(where):
            self.notes[index].append(text)


def outside_range(value: float, fitted: tuple[float, float] | None, what: str, unit: str = "") -> list[str]:
    """A note if a law is used beyond the data that it was fitted to."""
    if fitted is None or fitted[0] * (1 - SLACK) <= value <= fitted[1] * (1 + SLACK):
        return []
    own, ends = (f"{text} {unit}".strip() for text in (f"{value:.4g}", f"{fitted[0]:.4g} to {fitted[1]:.4g}"))
    return [Notice("extrapolated", f"{what} {own} is outside the fitted range, {ends}: extrapolated")]
