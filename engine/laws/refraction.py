"""The gain that refraction gives over still air, by the parabolic equation over flat rigid ground.

GEO Report 232, 3.9 explains the effect by rays and gives no formula, so the method is ours. Rays are infinite at a
focus, and a blast's waves are not small beside an inversion. The field is marched outward by split steps, and a cosine
transform in height makes the ground rigid.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, chunks, clamp
from ..cancel import checkpoint
from .atmosphere import Profile

STEP = 50.0  # m between the ranges of a result
HIGHEST_TONE = 3.6  # times the pulse's frequency
_STEP_TONE = 38.0  # Hz; higher tones divide the step
_COARSEST = 8.0  # m between heights, for the highest tone
_LEAK = 1.5  # m/s; long waves still come back from a layer that is this much too slow to turn a ray
_TONES_AT_ONCE = 32
_THINNEST = 200.0  # m, of the duct and of the absorbing layer


class Duct(NamedTuple):
    """The air that can send sound back to the ground: its height (m), and the spread of its speeds (m/s)."""

    height: float
    spread: float


class AirColumns(NamedTuple):
    """Each tone's column of air: where its absorbing layer starts and ends (m), and the number of heights in it."""

    top: Array
    whole: Array
    size: int


def duct(profile: Profile, reach: float) -> Duct:
    """The air up to the highest layer that could turn a ray back to the ground within `reach`, and at most reach / 4.

    A ray turns where the air is faster than all below it. It is nowhere steeper than arccos(slowest / that speed).
    """
    heights = np.arange(0.0, reach / 4, 5.0)
    speeds = profile.at(heights)
    fastest, slowest = np.maximum.accumulate(speeds), np.minimum.accumulate(speeds)
    steepest = np.sqrt(((speeds + _LEAK) / slowest) ** 2 - 1)
    turns = (speeds + _LEAK >= fastest) & (2 * heights <= reach * steepest)
    last = np.flatnonzero(turns)[-1]
    return Duct(float(heights[last]), float(fastest[last] - slowest[last]) + _LEAK)


def ranges_to(reach: float) -> Array:
    """The ranges (m) of a result: every `STEP`, from the first to `reach`."""
    return STEP * np.arange(1, math.ceil(reach / STEP) + 1)


def tone_pressures(profile: Profile, tones: Array, reach: float) -> Array:
    """The complex pressure on the ground relative to still air, by range and by tone (Hz)."""
    air = duct(profile, reach)
    return np.hstack([_march(profile, air, tones[some], reach) for some in chunks(len(tones), _TONES_AT_ONCE)])


def pulse_gain(profile: Profile, frequency: float, reach: float) -> Array:
    """The gain (dB) in a pulse's peak, by range. Its spectrum is i f exp(−f² / 2 f₀²), with f₀ the `frequency` (Hz).

    Tones are 1 / T apart, where T = 6 / f₀ + 1.5 r Δc / c² holds the pulse and the spread of its arrivals.
    """
    if not np.ptp(profile.speeds):
        return np.zeros(len(ranges_to(reach)))
    period = 6 / frequency + 1.5 * reach * duct(profile, reach).spread / profile.speeds[0] ** 2
    tones = np.arange(1, math.ceil(HIGHEST_TONE * frequency * period) + 1) / period
    spectrum = 1j * tones * np.exp(-0.5 * (tones / frequency) ** 2)
    return 20 * np.log10(_peak(spectrum * tone_pressures(profile, tones, reach)) / _peak(spectrum[None, :]))


def _peak(spectra: Array) -> Array:
    """The largest pressure in each row's waveform, sampled finely enough not to miss it."""
    from scipy.fft import irfft, next_fast_len

    whole = np.pad(spectra.conj().astype(np.complex64), ((0, 0), (1, 0)))
    return np.abs(irfft(whole, next_fast_len(24 * spectra.shape[1], True))).max(axis=1).astype(float)


def _columns(k: Array, air: Duct, speed: float, reach: float) -> AirColumns:
    """Long waves need more room to diffract above the duct, and fewer points a metre, so all tones take one count."""
    from scipy.fft import next_fast_len

    fresnel = np.sqrt(2 * math.pi / k * reach)
    top = max(air.height, _THINNEST) + 0.7 * fresnel
    whole = top + np.maximum(fresnel, _THINNEST)
    steepest = min(0.25 + 1.3 * math.sqrt(2 * air.spread / speed), 1.0)  # a sine, well past that of any returning ray
    per_metre = max(steepest * k[-1] / math.pi, 1 / _COARSEST)
    return AirColumns(top, whole, next_fast_len(math.ceil(whole[-1] * per_metre), True))


def _march(profile: Profile, air: Duct, tones: Array, reach: float) -> Array:
    """Each step is half of its bending, then exp(i dr (√(k² − kz²) − k)) on the cosine modes, then the other half."""
    from scipy.fftpack import dct  # scipy.fft's dispatch takes half as long again as these small transforms

    k = 2 * math.pi * tones / profile.speeds[0]
    parts = math.ceil(tones[-1] / _STEP_TONE)
    columns = _columns(k, air, profile.speeds[0], reach)
    kz = np.arange(columns.size)[:, None] * (math.pi / columns.whole)
    bending, absorption = (STEP / parts * term for term in _medium(profile, k, columns))
    spreading = STEP / parts * (np.sqrt(k**2 - kz**2 + 0j) - k)
    bend = _factor(bending / 2, absorption / 2)
    spread = _factor(spreading.real, spreading.imag)
    source = _source(k, kz)

    ranges = ranges_to(reach)
    ground = np.empty((len(ranges), 2 * len(tones)), np.float32)
    twice = np.full(columns.size, 2, np.float32)
    twice[0] = 1
    scale = np.float32(0.5 / columns.size)  # type 3 undoes type 2, but for this scale
    field = dct(source, 3, axis=0) * (bend * scale)
    bend *= bend * scale  # the half step that ends one step, with the half that starts the next
    for step in range(len(ranges) * parts):
        checkpoint()
        modes = dct(field.view(np.float32), 2, axis=0, overwrite_x=True).view(np.complex64)
        modes *= spread
        np.einsum("i,ij->j", twice, modes.view(np.float32), out=ground[step // parts])  # dot starts threads
        field = dct(modes.view(np.float32), 3, axis=0, overwrite_x=True).view(np.complex64)
        field *= bend
    still = np.sqrt(2 * math.pi * k / ranges[:, None]) * np.exp(-0.25j * math.pi)
    return ground.view(np.complex64) * (math.pi / columns.whole) / still * _restored(bending, spreading, source)


def _source(k: Array, kz: Array) -> Array:
    """A point source's spectrum (1 − s²)^−¼, with s = kz / k, faded by cos² up to s = 0.85 or the grid's steepest."""
    s = kz / k
    steepest = np.minimum(kz[-1] / k, 0.85)
    fade = np.cos(0.5 * math.pi * clamp((s / steepest - 0.6) / 0.4, 0, 1)) ** 2
    return (fade * (1 - np.minimum(s, 0.85) ** 2) ** -0.25).astype(np.float32)


def _medium(profile: Profile, k: Array, columns: AirColumns) -> tuple[Array, Array]:
    """Per metre, by height and tone: the phase that refraction adds, k (c(0) / c − 1), and the absorption."""
    top, whole, count = columns
    heights = (np.arange(count)[:, None] + 0.5) * (whole / count)
    quarter = whole / count / 4
    speeds = (profile.at(heights - quarter) + profile.at(heights + quarter)) / 2
    absorption = 20 / (whole - top) * np.maximum((heights - top) / (whole - top), 0) ** 3
    return k * (profile.speeds[0] / speeds - 1), absorption


def _restored(bending: Array, spreading: Array, source: Array) -> Array:
    """The factor that undoes what long steps lose beside the ground, at the source and again at the receiver.

    A grazing wave drives a steeper one to −b / φ, where b is that wave's share of a step's bending and φ its phase in
    a step. Split steps drive it to −½ b cot(φ / 2) instead. A little damping rounds off the poles of the cotangent.
    """
    from scipy.fft import dct

    share = dct(bending, axis=0)[1:] / len(bending)
    phase = spreading[1:] + 0.01j * spreading[1:].real ** 2
    turn = _factor(phase.real, phase.imag)
    with np.errstate(divide="ignore", invalid="ignore"):  # where φ is small, the series is used
        excess = np.where(np.abs(phase) < 0.5, -phase / 12, 0.5j * (turn + 1) / (turn - 1) - 1 / phase)
    return np.exp((share * excess * (1 + source[1:])).sum(axis=0))


def _factor(phase: Array, decay: Array) -> Array:
    """exp(i phase − decay) in single precision, kept clear of the tiny numbers that processors are slow with."""
    angle = phase.astype(np.float32)
    return (np.cos(angle) + 1j * np.sin(angle)) * np.exp(-np.minimum(decay, 20).astype(np.float32))
