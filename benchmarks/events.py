"""The benchmark of importing seismograph events."""

from __future__ import annotations

import os
import resource
import time
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from support import SCRATCH, run

RATE, SECONDS = 4096, 8  # as a Micromate's record of 1 MB


def _folder(count: int) -> str:
    """Events of their own times and instruments, with ten different sets of samples among them."""
    folder, draw, seconds = SCRATCH / f"events{count}", np.random.default_rng(5), np.arange(RATE * SECONDS) / RATE
    folder.mkdir()
    bodies = []
    for _ in range(10):
        waves = draw.uniform(1, 9, 3) * np.sin(2 * np.pi * np.outer(seconds, draw.uniform(8, 60, 3)))
        samples = waves * np.exp(-3 * seconds)[:, None] + draw.normal(0, 0.02, waves.shape)
        bodies.append("".join("{:<10.3f}\t{:<10.3f}\t{:<10.3f}\n".format(*row) for row in samples.tolist()))
    for number in range(count):
        moment = datetime(2026, 1, 5, 11) + timedelta(days=number // 4)
        keys = {"Serial Number": f"UM{number % 4}", "Event Date": moment.date(), "Event Time": moment.time()}
        keys |= {"Sample Rate": f"{RATE} sps", "Units": "mm/s and "}
        header = "".join(f'"{key} : {value}"\n' for key, value in keys.items())
        (folder / f"{number}.txt").write_text(f"{header}\nTran\tVert\tLong\n{bodies[number % 10]}")
    return str(folder)


def _peak_memory() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def thousand_events() -> tuple[float, float, str]:
    """1,000 seismograph events of 1.1 MB each, with the report"""
    peaks = []
    for count in (250, 1000):
        folder, began = _folder(count), time.perf_counter()
        result = run("importevents", "EVENTS", "REPORT", INPUT=folder, CRITERION="DIN 4150-3")
        taken = time.perf_counter() - began
        peaks.append(_peak_memory())
    size = os.path.getsize(Path(result["REPORT"])) / 1e6
    note = f"{result['READ']:,} read; {peaks[1] - peaks[0]:.0f} MB more memory than for 250; a report of {size:.1f} MB"
    return taken, 60.0, note
