"""The example site's field files: seismograph exports, the shots that they recorded, and a drill plan. None is real."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .. import example
from ..arrays import Array
from ..errors import InputError
from ..geometry.frame import as_wkt
from ..laws.airblast import cube_root
from ..laws.waveform_peaks import REFERENCE_PRESSURE, peak

SHOTS, RATE, SECONDS, PRETRIGGER = 10, 1024, 3.0, 0.25
ROWS, PER_ROW, SPACING, BURDEN = 3, 8, 3.5, 3.0
ALONG_ROW, BETWEEN_ROWS = 25, 109  # ms


class Shot(NamedTuple):
    """A blast that was fired, with its charge per delay in kg."""

    name: str
    fired: datetime
    charge: float
    x: float
    y: float


def _records(layer: example.ExampleLayer) -> list[dict]:
    """A layer's rows by column name, with the geometry as "shape"."""
    return [dict(zip((*layer.columns, "shape"), row)) for row in layer.rows]


def _csv(path: Path, rows: Iterable[Iterable[object]]) -> None:
    """A table of places, with its CRS beside it."""
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    path.with_suffix(".prj").write_text(as_wkt(example.CRS), encoding="utf-8")


def _wavelet(draw: np.random.Generator, hertz: float, start: float, lasting: float) -> Array:
    """A burst about one frequency, with a peak of 1."""
    seconds = np.arange(int(SECONDS * RATE)) / RATE - PRETRIGGER
    age = np.maximum(seconds - start, 0) / lasting
    tones = (np.sin(2 * np.pi * (hertz * draw.uniform(0.6, 1.5) * seconds + draw.random())) for _ in range(5))
    burst = sum(tones) * age * np.exp(-4 * age)
    return burst / peak(burst)


def _channels(draw: np.random.Generator, shot: Shot, distance: float) -> Array:
    """Tran, Vert and Long in mm/s and the microphone in Pa, a column each."""
    ppv = example.median_ppv(distance, shot.charge) * 10 ** draw.normal(0, 0.12)
    dbl = float(cube_root(distance, shot.charge, 8, -1.35)) + draw.normal(0, 2)
    sizes = draw.permutation([1.0, draw.uniform(0.6, 0.9), draw.uniform(0.5, 0.8)])
    ground = [ppv * size * _wavelet(draw, draw.uniform(350, 650) / distance**0.5, 0, 0.6) for size in sizes]
    air = REFERENCE_PRESSURE * 10 ** (dbl / 20) * _wavelet(draw, 7, min(distance / 400, 2.0), 0.4)
    return np.array([*ground, air]).T + draw.normal(0, 0.004, (len(air), 4))


def _export(serial: str, place: str, moment: datetime, samples: Array, as_csv: bool) -> str:
    """In the layout of Instantel's CSV or of its text."""
    keys = {
        "Event Type": "Full Waveform",
        "Serial Number": serial,
        "Event Time": f"{moment:%H:%M:%S}",
        "Event Date": f"{moment:%Y-%m-%d}",
        "Pre-trigger Length": f"-{PRETRIGGER} sec",
        "Record Time": f"{SECONDS - PRETRIGGER} sec",
        "Sample Rate": f"{RATE} sps",
        "Units": "mm/s and Pa",
        "Location": place,
        "General": "Synthetic data. No part of it is real.",
    }
    header = [f'"{key.replace(" ", "")}","{text}"' if as_csv else f'"{key} : {text}"' for key, text in keys.items()]
    mark = "," if as_csv else "\t"
    rows = (mark.join(f"{value:.3f}" for value in row) for row in samples.tolist())
    return "\n".join([*header, "", mark.join(("Tran", "Vert", "Long", "MicL")), *rows, ""])


def _shots(draw: np.random.Generator, blasts: Sequence[dict]) -> list[Shot]:
    """About one shot a week, near each of the blasts in turn."""
    found = []
    for number in range(SHOTS):
        bench = blasts[number % len(blasts)]["shape"].centroid
        fired = datetime(2026, 7, 6, 11) + timedelta(7 * number + int(draw.integers(4)), 60 * int(draw.integers(180)))
        x, y = (round(value + draw.uniform(-15, 15), 1) for value in (bench.x, bench.y))
        found.append(Shot(f"Shot {number + 1}", fired, float(draw.integers(8, 20) * 5), x, y))
    return found


def _events(folder: Path, draw: np.random.Generator, shots: Sequence[Shot], homes: Sequence[dict]) -> None:
    """Three homes, from near to far, each with an instrument whose clock is a little out."""
    folder.mkdir()
    ranked = sorted(homes, key=lambda home: math.dist(home["shape"].centroid.coords[0][:2], shots[0][-2:]))
    for number, home in enumerate((ranked[0], ranked[len(ranked) // 2], ranked[-1])):
        serial = f"SYN{number + 1:03}"
        drift = timedelta(seconds=int(draw.integers(-20, 21)))
        as_csv = number == 1
        for shot in shots:
            samples = _channels(draw, shot, math.dist(home["shape"].centroid.coords[0][:2], (shot.x, shot.y)))
            name = f"{serial}_{shot.fired + drift:%Y%m%d%H%M%S}.{'csv' if as_csv else 'txt'}"
            (folder / name).write_text(
                _export(serial, home["id"], shot.fired + drift, samples, as_csv), encoding="utf-8"
            )


def _plan(draw: np.random.Generator, bench: dict) -> list[tuple[object, ...]]:
    """Rows that are tied along their length from a control line at one end."""
    grid, ground = example.terrain()
    middle = bench["shape"].centroid
    rows: list[tuple[object, ...]] = []
    for row in range(ROWS):
        for place in range(PER_ROW):
            x, y = middle.x + SPACING * (place - (PER_ROW - 1) / 2), middle.y + BURDEN * (row - (ROWS - 1) / 2)
            z = ground[np.abs(grid.ys - y).argmin(), np.abs(grid.xs - x).argmin()]
            if place:
                tie = f"R{row + 1}H{place}", ALONG_ROW
            elif row:
                tie = f"R{row}H1", BETWEEN_ROWS
            else:
                tie = "R1H1", 0  # the first hole is tied to itself
            collar = (f"{value:.2f}" for value in (x, y, z))
            rows.append(("Planned shot", f"R{row + 1}H{place + 1}", *collar, 89, int(draw.integers(26, 33)), *tie))
    return [("blast", "id", "x", "y", "z", "diameter (mm)", "charge (kg)", "tied to", "delay (ms)"), *rows]


def write_field_files(events: Path, shots: Path, plan: Path) -> None:
    """Write a new folder of seismograph exports, and the shots and the drill plan as CSV files."""
    draw = np.random.default_rng(14)
    layers = example.layers()
    blasts = _records(layers["blasts"])
    fired = _shots(draw, blasts)
    try:
        _events(events, draw, fired, [row for row in _records(layers["receivers"]) if row["use"] == "home"])
        _csv(shots, [("id", "date", "charge", "x", "y"), *fired])
        _csv(plan, _plan(draw, blasts[-1]))
    except OSError as error:
        raise InputError(f"The example cannot be written ({error.strerror}). Check that the disk has room.") from None
