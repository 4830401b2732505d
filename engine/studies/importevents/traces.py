"""One event's waveforms, and its peaks beside the limit curve, written as SVG: matplotlib is too slow for hundreds."""

from __future__ import annotations

import base64
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...assessment.limit_curves import HIGHEST, LOWEST, Curve
from ...laws.waveform_peaks import peak
from ...mapping.scale import FAIL
from ...report.plots import INK, SERIES
from ...tables.half_cycles import HalfCycles
from ...tables.vocabulary import AXES
from .waveforms import Waveform

LEFT, WIDTH, LANE = 8, 520, 62  # pixels, of the traces
BOX_LEFT, BOX_WIDTH, TOP = 584, 200, 8
COLOURS = dict(zip(AXES, SERIES))
MARKS = {"l": "m-4 -4h8v8h-8z", "t": "m0 -5l5 5l-5 5l-5 -5z", "v": "m0 5l5 -9h-10z"}


class Lane(NamedTuple):
    """One channel's strip of the picture. `full_scale` is in the unit of its samples."""

    label: str
    samples: Array
    full_scale: float
    colour: str


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{text}</text>'


def _rule(path: str) -> str:
    """A grid line."""
    return f'<path d="{path}" stroke="#ddd" fill="none"/>'


def envelope(samples: Array, columns: int) -> Array:
    """The least and the greatest sample of each column of pixels, in turn, so that no peak is lost."""
    starts = np.arange(columns) * len(samples) // columns
    return np.c_[np.minimum.reduceat(samples, starts), np.maximum.reduceat(samples, starts)].ravel()


def _trace(lane: Lane, top: float) -> str:
    """One lane's line and label.

    Heights are in quarters of a pixel, as whole steps from the last, which keeps the file small.
    """
    columns = min(WIDTH, len(lane.samples))
    heights = np.round(envelope(lane.samples, columns) / (lane.full_scale or 1) * -4 * (LANE / 2 - 7)).astype(int)
    steps = " ".join(f"1 {step}" for step in np.diff(heights).tolist()).replace(" -", "-")
    place = f"translate({LEFT} {top + LANE / 2 + 7}) scale({WIDTH / (2 * columns - 1):.5f} .25)"
    look = f'fill="none" stroke="{lane.colour}" stroke-width=".9" stroke-linejoin="round"'
    path = f'<path transform="{place}" d="M0 {heights[0]}l{steps}" {look} vector-effect="non-scaling-stroke"/>'
    return path + _text(LEFT + WIDTH, top + 11, lane.label, "end")


def _lanes(waveform: Waveform, figures: Mapping[str, float]) -> list[Lane]:
    """A lane for each component, all on one scale, and one for the microphone."""
    lanes = []
    full = max(map(peak, waveform.velocity.values()), default=0.0)
    for letter, samples in waveform.velocity.items():
        hertz = f" at {figures[f'freq_{letter}']:.3g} Hz" if f"freq_{letter}" in figures else ""
        label = f"{AXES[letter].capitalize()}: {peak(samples):.4g} mm/s{hertz}"
        lanes.append(Lane(label, samples, full, COLOURS[letter]))
    if waveform.pressure is not None and "dbl" in figures:
        most = peak(waveform.pressure)
        lanes.append(Lane(f"Microphone: {most:.3g} Pa, {figures['dbl']:.1f} dBL", waveform.pressure, most, INK))
    return lanes


def _time_axis(start: float, seconds: float, height: float) -> list[str]:
    """The grid lines and labels of a record that begins at `start` and lasts so many `seconds`."""
    power = 10 ** math.floor(math.log10(seconds / 8))
    step = next(size * power for size in (1, 2, 5, 10, 20) if seconds / (size * power) <= 10)
    parts = [_text(LEFT + WIDTH / 2, height + 26, "Seconds from the trigger" if start else "Seconds")]
    for tick in range(math.ceil(start / step), math.floor((start + seconds) / step) + 1):
        x = LEFT + WIDTH * (tick * step - start) / seconds
        parts += [_rule(f"M{x:.0f} {TOP}V{height}"), _text(x, height + 12, f"{tick * step:g}")]
    return parts


def _against_curve(
    figures: Mapping[str, float], cycles: Mapping[str, HalfCycles], curve: Curve, bottom: float
) -> list[str]:
    """The plot of the peaks and half cycles beside the limit curve; empty if no peak has a frequency."""
    peaks = {
        letter: (figures[f"freq_{letter}"], figures[f"ppv_{letter}"]) for letter in AXES if f"freq_{letter}" in figures
    }
    values = [value for _, value in (*peaks.values(), *curve) if value > 0]
    if not peaks:
        return []
    low, high = math.floor(math.log10(min(values) / 1.2)), math.ceil(math.log10(max(values) * 1.2))

    def at(hertz: float, value: float) -> tuple[float, float]:
        """The pixel of a frequency and a PPV, on logarithmic axes."""
        across = math.log(min(max(hertz, LOWEST), HIGHEST) / LOWEST) / math.log(HIGHEST / LOWEST)
        return BOX_LEFT + BOX_WIDTH * across, bottom - (bottom - TOP) * (math.log10(value) - low) / (high - low)

    parts = [_text(BOX_LEFT + BOX_WIDTH / 2, bottom + 26, "PPV (mm/s) by frequency (Hz)")]
    for hertz in (1, 4, 10, 40, 100, 250):
        x = at(hertz, 1)[0]
        parts += [_rule(f"M{x:.0f} {TOP}V{bottom}"), _text(x, bottom + 12, f"{hertz}")]
    for power in range(low, high + 1):
        y = at(1, 10.0**power)[1]
        parts += [_rule(f"M{BOX_LEFT} {y:.0f}h{BOX_WIDTH}"), _text(BOX_LEFT - 4, y + 3, f"{10.0**power:g}", "end")]
    line = ""
    pen_down = False
    for point in curve:
        limited = point[1] > 0  # the limit is NaN where there is none, and the line breaks there
        if limited:
            line += "{}{:.1f} {:.1f}".format("L" if pen_down else "M", *at(*point))
        pen_down = limited
    if line:
        parts.append(f'<path d="{line}" fill="none" stroke="{FAIL}" stroke-width="1.5"/>')
    for letter, each in cycles.items():
        dots = "".join("M{:.0f} {:.0f}h.1".format(*at(hertz, size)) for size, hertz in each.listed if size >= 10**low)
        parts.append(f'<path d="{dots}" stroke="{COLOURS[letter]}" stroke-width="3" stroke-linecap="round"/>')
    for letter, point in peaks.items():
        x, y = at(*point)
        parts.append(f'<path d="M{x:.1f} {y:.1f}{MARKS[letter]}" fill="{COLOURS[letter]}"/>')
    return parts


def event_image(
    waveform: Waveform, figures: Mapping[str, float], cycles: Mapping[str, HalfCycles], curve: Curve
) -> str:
    """The picture as a data address. It holds no text of the user's."""
    lanes = _lanes(waveform, figures)
    height = LANE * max(len(lanes), 2) + TOP
    parts = _time_axis(waveform.start, len(lanes[0].samples) / waveform.rate, height) if lanes else []
    parts += [_trace(lane, TOP + LANE * number) for number, lane in enumerate(lanes)]
    parts += _against_curve(figures, cycles, curve, height)
    size = f'width="800" height="{height + 32}" viewBox="0 0 800 {height + 32}"'
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="10">{"".join(parts)}</svg>'
    )
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
