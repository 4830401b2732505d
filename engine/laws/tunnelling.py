"""Vibration and ground-borne noise from a tunnelling machine: Speakman and Lyons, and TRL Report 429."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from .. import constants as c
from ..arrays import Array
from ..errors import InputError
from .radiation import Bands, noise_gain
from .weighting import weighting

# TRL 429: the PPV (mm/s) and the dB(A) at 1 m, each with the power of distance by which it falls.
TRL_PPV, TRL_PPV_POWER = 180.0, 1.3
TRL_DBA, TRL_NOISE_POWER = 127.0, 2.7
_DB = 20 / math.log(10)  # decibels in a natural logarithm of amplitude


@dataclass(frozen=True)
class TunnelLaw:
    """PPV = (K / d) e^(−α d) mm/s (equation 1), and Lp = 20 log10(PPV / crest) + 93 (equation 4), A-weighted.

    d runs from the tunnel's wall, in m. With `k` None the law is TRL 429's, as Arup's Strutt manual quotes it:
    PPV = 180 d^−1.3 and dB(A) = 127 − 54 log10 d. `bands` replace the weighting at one `frequency`, and `offset` is
    the site's own correction to the noise, which scatters by `offset_sigma` dB.
    """

    k: float | None
    alpha: float = 0.0
    frequency: float = c.TUNNEL_FREQUENCY
    radius: float = 0.0
    crest: float = c.CREST
    radiation: float = c.RADIATION_DB
    fitted: tuple[float, float] | None = None
    sigma: float | None = None
    confidence: float = 50.0
    bands: Bands | None = None
    offset: float = 0.0
    offset_sigma: float | None = None

    def __post_init__(self) -> None:
        if self.confidence != 50 and self.sigma is None:
            raise InputError(
                f"A `CONFIDENCE` of {self.confidence:g}% needs the scatter, `TUN_SIGMA` (or sigma in `MACHINES`). "
                "Fit it from the site's readings, or set `CONFIDENCE` to 50."
            )

    @cached_property
    def allowance(self) -> float:
        """Decibels from the median to the chosen confidence. `sigma` is the scatter of log10 PPV."""
        return 20 * NormalDist().inv_cdf(self.confidence / 100) * (self.sigma or 0.0)

    @cached_property
    def noise_allowance(self) -> float:
        """The further decibels on the noise. The offset's scatter adds to that of the PPV in quadrature (ours)."""
        scatter = math.hypot(20 * (self.sigma or 0.0), self.offset_sigma or 0.0)
        return NormalDist().inv_cdf(self.confidence / 100) * scatter - self.allowance if self.offset_sigma else 0.0

    @cached_property
    def a_weighting(self) -> float:
        """The decibels that A-weighting adds: over the `bands`, or else at the one `frequency`."""
        return self.bands.a_weighting if self.bands else float(weighting(self.frequency, "A"))

    @cached_property
    def gain(self) -> float:
        """The dB(A) at 1 mm/s, before the offset."""
        return noise_gain(self.a_weighting, self.crest, self.radiation)

    def from_wall(self, axis_distance: Array) -> Array:
        """Metres from the tunnel's wall, and at least `MIN_DISTANCE`, given those from its axis."""
        return np.maximum(axis_distance - self.radius, c.MIN_DISTANCE)

    def level(self, axis_distance: Array, metric: str) -> Array:
        """dB(A), or for the metric "PPV" 20 log10 of mm/s, so that both combine by energy in one way."""
        d = self.from_wall(axis_distance)
        offset = self.offset + self.noise_allowance
        if self.k is None:
            if metric == "PPV":
                at_one_metre, power = 20 * math.log10(TRL_PPV), TRL_PPV_POWER
            else:
                at_one_metre, power = TRL_DBA + offset, TRL_NOISE_POWER
            return at_one_metre + self.allowance - power * _DB * np.log(d)
        to_noise = 0.0 if metric == "PPV" else self.gain + offset
        return 20 * math.log10(self.k) + to_noise + self.allowance - _DB * (np.log(d) + self.alpha * d)
