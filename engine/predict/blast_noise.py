"""Ground-borne noise from blasts: Speakman and Lyons's equation 4, applied to a blast's PPV. Ours."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import constants as c
from ..arrays import Array
from ..laws.radiation import noise_gain, noise_of
from ..laws.weighting import weighting
from .vibration import Vibration

OURS = "the noise is by a method of ours: no source applies this formula to blasts"
LOW = 31.5  # Hz; ours: under this, the dominant frequency is seldom what is heard


def too_low(frequency: float) -> str:
    """Why the noise may be far too low, if it may."""
    taken = -float(weighting(frequency, "A"))
    text = f"at {frequency:g} Hz the A-weighting takes off {taken:.0f} dB, so weaker, higher tones may be far louder"
    return text if frequency < LOW else ""


@dataclass(frozen=True)
class BlastNoise:
    """The level in a room during the event. `frequency` is the map's, and `frequencies` are the receivers'.

    Where one is None, it is taken as 100 Hz.
    """

    vibration: Vibration
    frequency: float | None = None
    frequencies: Sequence[float | None] = ()
    crest: float = c.CREST
    radiation: float = c.RADIATION_DB

    @property
    def map_frequency(self) -> float:
        """The frequency (Hz) that the map is for."""
        return self.frequency or c.TUNNEL_FREQUENCY

    @cached_property
    def receiver_frequencies(self) -> Array:
        """The frequency (Hz) that each receiver's noise is for."""
        return np.array([each or c.TUNNEL_FREQUENCY for each in self.frequencies])

    def gain(self, frequency: Array) -> Array:
        """The dB(A) that 1 mm/s gives at each frequency (Hz)."""
        return noise_gain(weighting(frequency, "A"), self.crest, self.radiation)

    def upper(self, distance: Array) -> Array:
        """The most dB(A) that any blast gives at each distance."""
        return 20 * self.vibration.upper(distance) + float(self.gain(self.map_frequency))

    def tile(self, xs: Array, ys: Array) -> Array:
        """The dB(A) of the loudest blast at each cell."""
        return 20 * self.vibration.tile(xs, ys) + float(self.gain(self.map_frequency))

    def terms(self, receiver: Array, ppv: Array) -> dict[str, Array]:
        """From the PPV of some paths to their noise."""
        frequency = self.receiver_frequencies[receiver]
        return {
            "frequency": frequency,
            "a_weight": weighting(frequency, "A"),
            "crest": np.full(len(ppv), self.crest),
            "ppv_dba": noise_of(ppv, self.gain(frequency)),
        }

    def notes(self, receiver: int) -> list[str]:
        """What a reader should know about one receiver's noise."""
        frequency = self.frequencies[receiver]
        if not frequency:
            return [OURS, f"no frequency is given: the noise is at {c.TUNNEL_FREQUENCY:g} Hz"]
        return [OURS, too_low(frequency)] if frequency < LOW else [OURS]
