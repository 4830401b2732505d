"""Dates and times as spreadsheets count them, in days from an epoch."""

from __future__ import annotations

from datetime import datetime, timedelta

EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)
DAY = 86_400  # s
_MINUTES_A_DAY = DAY // 60


def from_serial(days: float, epoch: datetime = EPOCH_1900) -> datetime:
    """The moment, to the nearest second: 20:30 is stored as 0.854166666, a little short of it."""
    return epoch + timedelta(seconds=round(days * DAY))


def from_written_serial(digits: str) -> datetime:
    """A serial that was rounded for display. It is a whole minute if its decimals allow, as 0.3333 is 08:00."""
    days, decimals = float(digits), len(digits.partition(".")[2])
    minute = round(days * _MINUTES_A_DAY) / _MINUTES_A_DAY
    return from_serial(minute if abs(minute - days) <= 0.5 * 10.0**-decimals else days)
