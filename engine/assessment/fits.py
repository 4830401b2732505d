"""Site laws fitted to monitoring records."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..constants import SLACK, TOLERANCE
from ..errors import InputError
from ..laws.airblast import KPA_DBL
from ..laws.vibration import SiteLaw

LEAST_RECORDS = 3  # that give a line a scatter
FEW_RECORDS = 15  # ours: under this, the normal quantile understates the 90% line by more than a tenth of its width
NARROW_RANGE = 3.0  # ours: the ratio of the largest to the smallest distance
OUTLIER = 3.0  # ours: standard errors from the line that the other records give


@dataclass(frozen=True)
class Line:
    """A least-squares line. `sigma` divides by N, as BS 6472-2 Annex B does."""

    x: Array
    y: Array
    slope: float
    intercept: float

    @classmethod
    def fit(cls, x: Array, y: Array, what: str, least: int = LEAST_RECORDS) -> Line:
        """The line through some records. `what` names x, for messages.

        Raises InputError if there are fewer than `least`, or all have the same x.
        """
        if len(x) < least:
            raise InputError(
                f"Too few records: a fit needs at least {least} usable ones, and there are {len(x)}. Add records."
            )
        if np.ptp(x) < TOLERANCE:
            raise InputError(f"Every record has the same {what}, so no slope can be fitted. Add records at others.")
        slope = float(np.sum((x - x.mean()) * (y - y.mean())) / np.sum((x - x.mean()) ** 2))
        return cls(x, y, slope, float(y.mean() - slope * x.mean()))

    @property
    def n(self) -> int:
        return len(self.x)

    @property
    def residuals(self) -> Array:
        return self.y - self.intercept - self.slope * self.x

    @property
    def sigma(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))

    @property
    def squares(self) -> float:
        """The sum of squares of x about its mean."""
        return float(np.sum((self.x - self.x.mean()) ** 2))

    @property
    def r(self) -> float:
        """The correlation of x and y; 0 if y never varies."""
        return float(np.corrcoef(self.x, self.y)[0, 1]) if np.ptp(self.y) else 0.0

    def outliers(self) -> Array:
        """Records far from the line that the others give: externally studentised residuals over `OUTLIER`."""
        if self.n < 5 or self.sigma < SLACK:
            return np.zeros(self.n, bool)
        room = np.maximum(1 - 1 / self.n - (self.x - self.x.mean()) ** 2 / self.squares, 1e-12)
        others = np.maximum(self.n * self.sigma**2 - self.residuals**2 / room, 1e-300) / (self.n - 3)
        return abs(self.residuals) / np.sqrt(others * room) > OUTLIER

    def cautions(self, ratio: float, what: str) -> list[str]:
        """Warnings about the sample; `ratio` is its largest `what` over its smallest."""
        notes = []
        if self.n < FEW_RECORDS:
            notes.append(f"Only {self.n} records: with so few (under {FEW_RECORDS}) the scatter is poorly known.")
        if ratio < NARROW_RANGE:
            notes.append(f"The range of {what} is narrow, a factor of {ratio:.2g}, so the slope is poorly known.")
        if self.outliers().any():
            notes.append(f"{self.outliers().sum()} outlier(s) are flagged in the residuals, and kept in the fit.")
        return notes


def must_fall(slope: float, what: str) -> None:
    """Raise an InputError of the kind "grows" unless a fitted slope is negative."""
    if slope >= 0:
        raise InputError(
            f"The fitted {what} grows with distance (slope {slope:+.3g}), which no site does. "
            "Check the columns and their units, and add records over a wider range.",
            "grows",
        )


def fit_vibration(distance: Array, charge: Array, ppv: Array, student: bool = False) -> tuple[SiteLaw, Line]:
    """log10 PPV against log10 scaled distance (BS 6472-2, Annex B)."""
    scaled = distance / np.sqrt(charge)
    line = Line.fit(np.log10(scaled), np.log10(ppv), "scaled distance")
    must_fall(line.slope, "PPV")
    sample = (line.n, float(line.x.mean()), line.squares) if student else None
    fitted = float(scaled.min()), float(scaled.max())
    return SiteLaw(10**line.intercept, -line.slope, line.sigma, fitted=fitted, sample=sample), line


def fit_cube_root(distance: Array, charge: Array, dbl: Array) -> tuple[float, float, Line]:
    """K (kPa) and A of the cube root law, from dBL against log10 scaled distance."""
    line = Line.fit(np.log10(distance / np.cbrt(charge)), dbl, "scaled distance")
    must_fall(line.slope, "overpressure")
    return 10 ** ((line.intercept - KPA_DBL) / 20), line.slope / 20, line


def fit_tunnelling(distance: Array, ppv: Array) -> tuple[float, float, Line, list[str]]:
    """K and α from ln(PPV d) against d. For two readings this is Speakman and Lyons's equations 2 and 3."""
    line = Line.fit(distance, np.log(ppv * distance), "distance", least=2)
    must_fall(Line.fit(np.log(distance), np.log(ppv), "distance", least=2).slope, "PPV")
    notes = []
    if line.slope > 1e-12:
        notes.append(
            f"The readings fall more slowly than 1/d (α = {-line.slope:.3g}), and that law would grow with distance "
            "far away. α is set to 0 and K refitted, which under-predicts the farthest readings."
        )
        line = Line(line.x, line.y, 0.0, float(line.y.mean()))
    return math.exp(line.intercept), max(-line.slope, 0.0), line, notes


def sector_of(azimuth: Array, sectors: int) -> Array:
    """Which of equal sectors holds each azimuth. The first is centred on north."""
    return np.floor((azimuth + 180 / sectors) % 360 / (360 / sectors)).astype(int) % sectors


def sector_bounds(sector: int, sectors: int) -> tuple[float, float]:
    """The azimuths, in degrees, at which one of `sector_of`'s sectors begins and ends."""
    return (sector - 0.5) * 360 / sectors % 360, (sector + 0.5) * 360 / sectors % 360
