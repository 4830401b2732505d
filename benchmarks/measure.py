"""What every benchmark case shares."""

from __future__ import annotations

import time
from collections.abc import Callable

Measure = tuple[float, float, str]  # the seconds that it took, those of its baseline, and what it saw


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of a few runs."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)
