"""Firing times from a pattern's ties: a hole fires its delay after the hole that it is tied to."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class Timing(NamedTuple):
    """When each hole fires.

    `times` are None where no start leads to a hole. `loops` are the holes of each ring of ties.
    """

    times: list[float | None]
    loops: list[list[int]]


def follow_ties(tied_to: Sequence[int | None], delays: Sequence[float | None]) -> Timing:
    """The firing times, from the hole that each is tied to and its delay after that one.

    A hole that is tied to itself starts a chain, at its own delay. None is a tie, or a delay, that is unknown.
    """
    times: dict[int, float | None] = {}
    loops = []
    for first in range(len(tied_to)):
        chain: dict[int, None] = {}
        hole: int | None = first
        while hole is not None and hole not in times and hole not in chain:
            chain[hole] = None
            hole = tied_to[hole]
        path = list(chain)
        time = None if hole is None else times.get(hole)
        if hole is not None and hole in chain:
            ring = path[path.index(hole) :]
            time = 0.0 if len(ring) == 1 else None
            if len(ring) > 1:
                loops.append(ring)
        for link in reversed(path):
            delay = delays[link]
            times[link] = time = None if time is None or delay is None else time + delay
    return Timing([times[hole] for hole in range(len(tied_to))], loops)
