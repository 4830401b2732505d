"""Noise in a room from the ground's vibration: Speakman and Lyons, equation 4."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Numbers
from .weighting import energy_sum, weighting


@dataclass(frozen=True)
class Bands:
    """A machine's vibration spectrum: unweighted velocity levels in dB, of which only the shape counts."""

    frequencies: tuple[float, ...]
    levels: tuple[float, ...]

    @property
    def dominant(self) -> float:
        """The frequency (Hz) of the loudest band; of several as loud, the highest."""
        return max(zip(self.levels, self.frequencies))[1]

    @property
    def relative(self) -> Array:
        """Each band's level less the loudest's, which is the one that has the PPV. Ours."""
        return np.array(self.levels) - max(self.levels)

    @property
    def weighted(self) -> Array:
        """Each band's `relative` level with its A-weighting, in dB."""
        return self.relative + weighting(np.array(self.frequencies), "A")

    @property
    def a_weighting(self) -> float:
        """The A-weighted bands, added by energy, less the loudest band unweighted. Ours."""
        return float(energy_sum(self.weighted))

    def shares(self, total: float) -> Array:
        """Each band's dB(A), where they add up to `total`."""
        return total + self.weighted - self.a_weighting


def noise_gain(a_weighting: Numbers, crest: float, radiation: float) -> Array:
    """The dB(A) that a PPV of 1 mm/s gives: Lp = 20 log10(PPV / crest) + 93, plus the A-weighting."""
    return radiation - 20 * math.log10(crest) + a_weighting


def noise_of(ppv: Numbers, gain: Numbers) -> Array:
    """The dB(A) in a room from a PPV in mm/s, where 1 mm/s gives `gain` dB(A)."""
    return 20 * np.log10(ppv) + gain


def ppv_for(noise: Numbers, gain: Numbers) -> Array:
    """The PPV that gives a noise."""
    return 10 ** ((noise - gain) / 20)
