"""From dBL to dBA, dBC and dBZ: Glisser and Vásquez (2025), section 5."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..constants import DBA_OFFSET, DBA_SIGMA
from ..errors import InputError

# Table 3, unweighted: one-third-octave band (Hz) and level (dB).
PAPER_BANDS = (
    6.3, 8, 10, 12.5, 16, 20, 25, 31.5, 40, 50, 63, 80, 100, 125, 160, 200, 250, 315,
    400, 500, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150, 4000, 5000, 6300, 8000, 10000, 12500, 16000, 20000,
)  # fmt: skip
PAPER_LEVELS = (
    57, 67, 52, 88, 92, 82, 84, 85, 62, 86, 90, 86, 88, 78, 79, 84, 82, 83,
    83, 77, 79, 79, 77, 75, 70, 70, 67, 64, 55, 47, 43, 38, 35, 34, 36, 40,
)  # fmt: skip
AUDIBLE = (19.0, 21000.0)  # takes in the 20 Hz to 20 kHz bands, nominal or exact
_POLES = (20.598997, 107.65265, 737.86223, 12194.217)


def energy_sum(levels: Array, axis: int = -1) -> Array:
    """10 log10 of the summed energies."""
    return 10 * np.log10(np.sum(10 ** (np.asarray(levels, float) / 10), axis=axis))


def weighting(frequency: Array, curve: str) -> Array:
    """The A, C or Z frequency weighting in dB, from the curves' poles, and zero at 1 kHz."""

    def response(f: Array) -> Array:
        low, second, third, high = (f**2 + pole**2 for pole in _POLES)
        gain = f**2 / (low * high)
        return 20 * np.log10(gain * f**2 / np.sqrt(second * third) if curve == "A" else gain)

    frequency = np.asarray(frequency, float)
    return np.zeros_like(frequency) if curve == "Z" else response(frequency) - response(1000.0)


def band_weighting(nominal: Array, curve: str) -> Array:
    """The weighting of one-third-octave bands, tabled to 0.1 dB at their exact centres as the paper uses it."""
    return np.round(weighting(10 ** (np.round(10 * np.log10(nominal)) / 10), curve), 1)


@dataclass(frozen=True)
class Spectrum:
    """An unweighted one-third-octave shape, shifted so that its A-weighted total is dBL − `dba_offset`.

    `dba_sigma` is the scatter of that offset from blast to blast.
    """

    bands: tuple[float, ...] = PAPER_BANDS
    levels: tuple[float, ...] = PAPER_LEVELS
    dba_offset: float = DBA_OFFSET
    dba_sigma: float = DBA_SIGMA

    def __post_init__(self) -> None:
        numbers = 10 * np.log10(self.bands)
        if np.any(abs(numbers - np.round(numbers)) > 0.2) or len(set(np.round(numbers))) < len(numbers):
            raise InputError("The spectrum's frequencies must be one-third-octave band centres, each given once.")
        if not len(self.audible("Z")[0]):
            raise InputError("The spectrum has no band from 20 Hz to 20 kHz. Give its frequencies in Hz.")

    def audible(self, curve: str) -> tuple[Array, Array]:
        """The bands from 20 Hz to 20 kHz, and their weighted levels before any shift."""
        bands, levels = np.array(self.bands, float), np.array(self.levels, float)
        keep = (bands >= AUDIBLE[0]) & (bands <= AUDIBLE[1])
        return bands[keep], levels[keep] + band_weighting(bands[keep], curve)

    def relative(self, curve: str) -> tuple[Array, Array]:
        """The bands, and each one's weighted level less the dBL."""
        bands, levels = self.audible(curve)
        return bands, levels - energy_sum(self.audible("A")[1]) - self.dba_offset

    def table(self, names: Sequence[str], dbl: Array) -> dict[str, Array]:
        """Fields with a row per receiver and band."""
        bands = self.audible("Z")[0]
        levels = {f"db{curve.lower()}": (dbl[:, None] + self.relative(curve)[1]).ravel() for curve in "ZAC"}
        return {"receiver": [name for name in names for _ in bands], "frequency": np.tile(bands, len(names)), **levels}

    def offset(self, metric: str) -> float:
        """What to add to dBL to get `metric`."""
        if metric in ("dBL", "dBA"):
            return 0.0 if metric == "dBL" else -self.dba_offset
        return float(energy_sum(self.relative(metric[-1])[1]))
