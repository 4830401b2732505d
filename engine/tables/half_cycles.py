"""A component's half cycles in one cell of a table, so that a limit curve that is chosen later can judge them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

NOISE_FLOOR = 0.1  # mm/s; a half cycle under this is not kept
LONGEST_LIST = 220  # characters for the list, so that with what follows it a shapefile holds the cell whole
_NUMBER = r"\d+(?:\.\d+)?(?:e[+-]\d\d)?"
_CELL = re.compile(rf"((?:{_NUMBER}@{_NUMBER}(?: |$))*)(?:faster<({_NUMBER}) ?)?(?:slower<({_NUMBER}))?")


class HalfCycles(NamedTuple):
    """The half cycles of one component. `listed` are pairs of mm/s and Hz, written as 18@6.

    Those that found no room are at most `faster`, if a listed one is both larger and slower, and else at most `slower`.
    """

    listed: tuple[tuple[float, float], ...] = ()
    faster: float = 0.0
    slower: float = 0.0

    @classmethod
    def of(cls, peaks: Mapping[float, float]) -> HalfCycles:
        """From mm/s by Hz. First come the ones that are slower than every larger one: a rising curve needs no more."""
        steps: list[tuple[float, float]] = []
        others: list[tuple[float, float]] = []
        for hertz, size in sorted(peaks.items(), key=lambda pair: (-pair[1], pair[0])):
            if size >= NOISE_FLOOR:
                if not steps or hertz < steps[-1][1]:
                    steps.append((size, hertz))
                else:
                    others.append((size, hertz))
        listed = []
        room = LONGEST_LIST
        for pair in (*steps, *others):
            room -= len(_written(*pair)) + 1
            if room >= 0:
                listed.append(pair)
        faster = max((size for size, hertz in others if (size, hertz) not in listed), default=0.0)
        slower = max((size for size, hertz in steps if (size, hertz) not in listed), default=0.0)
        return cls(tuple(listed), faster, slower)

    @classmethod
    def read(cls, text: str) -> HalfCycles:
        """From a cell as `str` writes it. Any other text raises ValueError."""
        match = _CELL.fullmatch(text) if len(text) < 2 * LONGEST_LIST else None
        if not match:
            raise ValueError("is not a list of half cycles. Import the events again, or remove the column.")
        pairs = (entry.split("@") for entry in match[1].split())
        listed = tuple((float(size), float(hertz)) for size, hertz in pairs)
        return cls(listed, float(match[2] or 0), float(match[3] or 0))

    def __str__(self) -> str:
        words = [_written(*pair) for pair in self.listed]
        words += [f"{name}<{size:.4g}" for name, size in (("faster", self.faster), ("slower", self.slower)) if size]
        return " ".join(words)


def _written(size: float, hertz: float) -> str:
    return f"{size:.4g}@{hertz:.4g}"
