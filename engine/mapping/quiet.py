"""Silencing GDAL's harmless complaints."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def quiet_gdal() -> Iterator[None]:
    """Keep this thread's GDAL messages off the console. Failures still show in return values."""
    from osgeo import gdal

    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        yield
    finally:
        gdal.PopErrorHandler()
