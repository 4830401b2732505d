"""A waveform's frequency, duration and clipping, against slow, plain versions."""

import numpy as np
import pytest
from pytest import approx

from blastimpact.engine.laws import waveform_peaks as law
from blastimpact.engine.studies.importevents.traces import envelope


@pytest.mark.parametrize("seed", range(20))
def test_frequency_and_duration_match_walking_the_samples(seed):
    draw = np.random.default_rng(seed)
    samples = np.convolve(draw.normal(size=900), np.hanning(draw.integers(5, 60)), "same") * np.hanning(900) / 4
    first = last = int(np.abs(samples).argmax())
    while samples[first - 1] * samples[last] > 0:
        first -= 1
    while samples[last + 1] * samples[first] > 0:
        last += 1
    assert law.zero_crossing_frequency(samples, 200) == approx(100 / (last - first + 1))
    over = [n for n, value in enumerate(samples) if abs(value) > 0.5]
    counted = set(over).union(*(range(a, b) for a, b in zip(over, over[1:]) if b - a - 1 <= 50))
    assert law.duration(samples[None], 200, 0.5) == approx(len(counted) / 200)
    assert (envelope(samples, 37).min(), envelope(samples, 37).max()) == (samples.min(), samples.max())


def test_a_coarse_instruments_crests_are_not_taken_for_clipping():
    draw = np.random.default_rng(1)
    for _ in range(500):
        step, size, hertz = draw.choice([0.008, 0.127]), 10 ** draw.uniform(-0.7, 2), draw.uniform(2, 120)
        wave = size * np.sin(2 * np.pi * hertz * np.arange(2048) / 1024 + draw.uniform(0, 7))
        assert not law.is_clipped(np.round(wave / step) * step)
