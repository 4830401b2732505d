"""What is found about a hole pattern: its worst direction, and whether its fronts reinforce."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...constants import TOLERANCE
from ...laws.wavefront import Pattern


@dataclass(frozen=True)
class WavefrontFindings:
    """A pattern, its charge `per_delay` (kg), the fields of DIRECTIONS, and the `moment` (ms) that is drawn."""

    pattern: Pattern
    per_delay: float
    directions: Mapping[str, Array]
    moment: float

    @property
    def worst(self) -> int:
        """The row of the first direction that has the largest effective charge."""
        return int(np.argmax(self.directions["charge"]))

    @property
    def reinforces(self) -> bool:
        """Whether more than the charge per delay arrives together in any direction."""
        return bool(self.directions["charge"][self.worst] > self.per_delay * (1 + TOLERANCE))

    @property
    def radii(self) -> Array:
        """How far each hole's front has travelled at the moment, in m; negative before the hole fires."""
        return self.pattern.radii(self.moment)
