"""A site's offset on tunnelling noise: the mean of measured less predicted. Ours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..laws.radiation import noise_of

FEW_READINGS = 5  # ours
LARGE_OFFSET = 10.0  # dB; ours: the paper finds its formula only slightly conservative


@dataclass(frozen=True)
class NoiseFit:
    """Readings of noise, in dB(A), each with the PPV (mm/s) that was measured with it.

    `gains` are the dB(A) at 1 mm/s, and `frequencies` are NaN where a spectrum gave the gain.
    """

    measured: Array
    ppv: Array
    gains: Array
    frequencies: Array

    @property
    def n(self) -> int:
        return len(self.measured)

    @property
    def predicted(self) -> Array:
        """The dB(A) that each reading's PPV gives, with no offset."""
        return noise_of(self.ppv, self.gains)

    @property
    def offset(self) -> float:
        """The mean of measured less predicted, in dB."""
        return float(np.mean(self.measured - self.predicted))

    @property
    def sigma(self) -> float | None:
        """The sample standard deviation of measured less predicted, in dB; None for one reading."""
        return float(np.std(self.measured - self.predicted, ddof=1)) if self.n > 1 else None

    @property
    def gain(self) -> float:
        """The conversion that the offset is relative to."""
        return float(self.gains.mean())

    @property
    def frequency(self) -> float | None:
        """The dominant frequency that the offset is relative to, unless spectra were used."""
        if np.isnan(self.frequencies).any():
            return None
        return float(np.exp(np.log(self.frequencies).mean()) if np.ptp(self.frequencies) else self.frequencies[0])

    @property
    def cautions(self) -> list[str]:
        found = []
        if self.n < FEW_READINGS:
            found.append(f"Only {self.n} noise reading(s), so the offset is poorly known.")
        if abs(self.offset) > LARGE_OFFSET:
            found.append(
                f"The noise offset is large, {self.offset:+.1f} dB. Check the frequency, and that the readings are of "
                "the machine alone, inside a room."
            )
        return found
