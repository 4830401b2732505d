"""The directions in which a law holds."""

from __future__ import annotations

import numpy as np

from ..arrays import Array


def in_sector(sector: tuple[float, float] | None, azimuth: Array) -> Array:
    """Whether each azimuth lies from `sector[0]` clockwise up to `sector[1]`. No sector is all round."""
    if sector is None:
        return np.ones(np.shape(azimuth), bool)
    start, end = sector
    return (azimuth - start) % 360 < ((end - start) % 360 or 360.5)
