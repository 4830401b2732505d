"""The parabolic equation without any economy: one fine grid for all tones, short steps and double precision."""

import numpy as np
from scipy.fft import dct, idct


def slow_gain(heights, speeds, pulse, reach):
    """The gain (dB) in a pulse's peak, every 50 m from 50 m."""
    top, ground, step = max(600, reach / 4), speeds[0], 25
    count = 64 * int(np.ceil(2 * top / min(5, ground / (3.6 * pulse) / 3) / 64))
    z, kz = (np.arange(count) + 0.5) * 2 * top / count, np.arange(count) * np.pi / (2 * top)
    c = np.interp(z, heights, speeds)
    period = 6 / pulse + 1.5 * reach * np.ptp(c[z < top]) / ground**2
    f = np.arange(1, int(3.6 * pulse * period) + 1) / period
    k = 2 * np.pi * f[:, None] / ground
    s = np.minimum(kz / k, 0.85)
    u = idct((1 - s**2) ** -0.25 * np.cos(np.pi / 2 * np.maximum(s - 0.5, 0) / 0.35) ** 2 + 0j)
    half = np.exp(step / 2 * (1j * k * (ground / c - 1) - 20 / top * np.maximum(z / top - 1, 0) ** 3))
    free = np.exp(1j * step * (np.sqrt(k**2 - kz**2 + 0j) - k))
    spectrum, gains = 1j * f * np.exp(-(f**2) / (2 * pulse**2)), []

    def peak(values):
        return np.abs(np.fft.irfft(np.r_[0, values.conj()], 32 * len(f))).max()

    for r in range(step, int(reach) + 1, step):
        u = half * idct(free * dct(half * u))
        if r % 50 == 0:
            modes = dct(u)
            p = np.pi / (2 * top) * (2 * modes.sum(axis=1) - modes[:, 0])
            p /= np.sqrt(2 * np.pi * k[:, 0] / r) * np.exp(-1j * np.pi / 4)
            gains.append(20 * np.log10(peak(spectrum * p) / peak(spectrum)))
    return np.array(gains)
