"""A seismograph's figures from its samples, unfiltered (BS 6472-2, 4.1) and with no offset removed.

Velocities are in mm/s, pressures in Pa, and `rate` in samples a second.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, run_starts
from ..constants import REFERENCE_PRESSURE

GRAVITY = 9806.65  # mm/s²
LONGEST_DIP = 0.25  # s
TAIL = 0.1  # of a half cycle's peak


def peak(samples: Array) -> float:
    """The largest absolute sample."""
    return float(np.abs(samples).max())


def peak_vector_sum(components: Array) -> float:
    """The largest √(l² + t² + v²) at any one instant, of a row per component."""
    return math.sqrt(np.square(components).sum(axis=0).max())


def peak_level(pressure: Array) -> float:
    """dBL = 20 log10(p / 20 µPa)."""
    return 20 * math.log10(peak(pressure) / REFERENCE_PRESSURE)


def _half_cycles(velocity: Array) -> Array:
    """Where each run of samples of one sign begins. A sample of zero belongs to no half cycle."""
    return run_starts(np.sign(velocity))


def zero_crossing_frequency(velocity: Array, rate: float) -> float | None:
    """The rate over twice the samples in the peak's half cycle; None if the record holds only part of it.

    Where several half cycles reach the peak, the slowest counts, since limits rise with frequency. Ours.
    """
    starts = _half_cycles(velocity)
    size = np.abs(velocity)
    highest = np.maximum.reduceat(size, starts)[1:-1] == size.max()
    counts = np.diff(starts)[1:][highest]
    return rate / (2 * int(counts.max())) if len(counts) and size.max() else None


def half_cycle_peaks(velocity: Array, rate: float) -> dict[float, float]:
    """The largest half cycle at each zero-crossing frequency, as mm/s by Hz. The rules for odd ones are ours.

    One that the record holds only part of is no faster than that part. It counts if even so it is slower than the
    peak's. One that is mostly a low tail, as an offset leaves after a pulse, counts as the pulse and the tail apart.
    """
    starts = _half_cycles(velocity)
    speed = np.abs(velocity)
    sizes = np.maximum.reduceat(speed, starts)
    counts = np.diff(np.r_[starts, len(velocity)])
    in_pulse = speed > TAIL * np.repeat(sizes, counts)
    pulses = np.add.reduceat(in_pulse.astype(int), starts)
    counted = sizes > 0
    counted[[0, -1]] &= counts[[0, -1]] > counts[sizes.argmax()]
    trailing = counted & (2 * pulses < counts)
    largest = np.zeros(counts.max() + 1)  # by the number of samples
    np.maximum.at(largest, np.where(trailing, pulses, counts)[counted], sizes[counted])
    for start, count in zip(starts[trailing], counts[trailing]):
        tail = speed[start : start + count][~in_pulse[start : start + count]]
        largest[count] = max(largest[count], math.sqrt(2) * np.median(tail))  # a sine's peak, from its median
    return {rate / (2 * count): float(largest[count]) for count in np.flatnonzero(largest).tolist()}


def peak_acceleration(velocity: Array, rate: float) -> float:
    """The largest step between samples times the rate, in g."""
    return peak(np.diff(velocity)) * rate / GRAVITY


def peak_displacement(velocity: Array, rate: float) -> float | None:
    """Half the largest area of any whole half cycle, in mm."""
    areas = np.add.reduceat(velocity, _half_cycles(velocity))[1:-1] / rate
    return peak(areas) / 2 if len(areas) else None


def duration(components: Array, rate: float, threshold: float) -> float:
    """The seconds during which any component is over `threshold` (BS 6472-2, 6.2).

    Dips of up to 0.25 s count as part of it, or every zero crossing would end the event. Ours.
    """
    over = np.flatnonzero((np.abs(components) > threshold).any(axis=0))
    dips = np.diff(over) - 1
    return float(len(over) + dips[dips <= LONGEST_DIP * rate].sum()) / rate


def is_clipped(samples: Array) -> bool:
    """Whether the peak is a flat top, entered more steeply than rounding a smooth crest could explain. Ours.

    A crest that is level over three samples falls by at most about four of the instrument's steps at the next.
    """
    size = np.abs(samples)
    top = size == size.max()
    flat = np.flatnonzero(top[1:-2] & (samples[1:-2] == samples[2:-1]) & (samples[1:-2] == samples[3:]) & ~top[:-3])
    if not len(flat):
        return False
    return bool((size.max() - size[flat]).max() > 8 * np.diff(np.unique(samples)).min())
