"""The search for the path that matters most, which cuts as few sections as it can.

A score never rises with shielding, so any part of a section bounds it from above, and most targets are ruled out before
their exact section is cut.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array, Numbers, argmax_by
from ..assessment.limits import Limits
from ..geometry.barriers import Barriers
from ..geometry.points import Points
from ..geometry.sections import Sections
from ..laws.radiation import ppv_for

Score = Callable[[Array, Numbers], Array]  # of some targets, given their shielding
Stage = Callable[[Array], None]  # finds more of the shielding of some targets
UNLIMITED = 1e6  # stands for no limit, so that such a path governs only where no path has one


@dataclass(frozen=True)
class AirLimit:
    """The strictest limit on receivers at distances, over some metrics, each less what it adds to the level."""

    limits: Limits
    shifts: Mapping[str, float]

    @property
    def breaks(self) -> Array:
        """The distances (m) at which a limit changes."""
        return self.limits.breaks

    @property
    def applies(self) -> bool:
        """Whether any receiver has a limit in one of the metrics."""
        return any(map(self.limits.has, self.shifts))

    def __call__(self, receiver: int | Array, distance: Array) -> Array:
        each = [self.limits.at(m, receiver, distance) - db for m, db in self.shifts.items() if self.limits.has(m)]
        return np.fmin.reduce(each) if each else np.full(np.broadcast(receiver, distance).shape, np.nan)


@dataclass(frozen=True)
class PpvLimit:
    """The PPV that receivers may have at distances. With `gains`, their limits on ground-borne noise count too."""

    limits: Limits
    gains: Array | None = None

    @property
    def breaks(self) -> Array:
        """The distances (m) at which a limit changes."""
        return self.limits.breaks

    @property
    def applies(self) -> bool:
        """Whether any receiver has a limit that bounds its PPV."""
        return self.limits.has("PPV") or (self.gains is not None and self.limits.has("GBN"))

    def __call__(self, receiver: int | Array, distance: Array) -> Array:
        on_ppv = self.limits.at("PPV", receiver, distance)
        if self.gains is None:
            return on_ppv
        return np.fmin(on_ppv, ppv_for(self.limits.at("GBN", receiver, distance), self.gains[receiver]))


def crossing(sections: Sections, barriers: Barriers, ends: tuple[Points, Points], receiver: Array, own: Array) -> Stage:
    """The stage that adds the barriers, as seen from whichever end all the paths share."""
    for reverse, end in enumerate(ends):
        if not (np.ptp(end.x) or np.ptp(end.y)):
            fan = barriers.seen_from(float(np.ravel(end.x)[0]), float(np.ravel(end.y)[0]))
            return partial(sections.cross, fan, receiver=receiver, own=own, reverse=bool(reverse))
    return partial(sections.cross_each, barriers, receiver=receiver, own=own)


class Contest:
    """Targets compete within their groups. `scores` are upper bounds, and `bar` is what each group's must beat."""

    def __init__(self, sections: Sections, score: Score, scores: Array, group: Array, floor: Array) -> None:
        self.sections = sections
        self.score = score
        self.scores = scores
        self.group = group
        self.bar = floor.copy()
        self.settled: list[Array] = []

    def contenders(self, index: Array) -> Array:
        """Those of some targets that can still beat their group's bar."""
        return index[self.scores[index] > self.bar[self.group[index]]]

    def leaders(self, index: Array) -> Array:
        """Of some targets, the one with the highest score in each group."""
        return index[argmax_by(self.group[index], self.scores[index])]

    def tighten(self, index: Array, stages: Sequence[Stage]) -> Array:
        """Put targets through some stages, and return those that can still win."""
        for stage in stages:
            index = self.contenders(index)
            if len(index):
                stage(index)
                self.scores[index] = self.score(index, self.sections.crests.shielding[index])
        return self.contenders(index)

    def settle(self, index: Array, exact: Sequence[Stage]) -> None:
        """Work out some targets in full, which raises the bar for the rest."""
        self.settled.append(self.tighten(index, exact))
        np.maximum.at(self.bar, self.group[self.settled[-1]], self.scores[self.settled[-1]])

    def winners(self, live: Array, rough: Sequence[Stage], exact: Sequence[Stage]) -> Array:
        """Glance at all; settle each group's leader, twice over; then settle whatever can still beat those."""
        live = self.tighten(live, rough)
        for _ in range(2):
            leaders = self.leaders(live)
            self.settle(leaders, exact)
            live = self.contenders(np.setdiff1d(live, leaders, assume_unique=True))
        self.settle(live, exact)
        return self.leaders(np.sort(np.concatenate(self.settled)))
