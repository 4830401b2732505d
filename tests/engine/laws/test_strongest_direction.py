"""The largest charge that arrives together in each sector, against a fine search."""

import numpy as np
import pytest
from pytest import approx

from blastimpact.engine.laws.wavefront import Pattern


@pytest.mark.parametrize("seed", range(8))
def test_the_strongest_of_each_sector_is_what_a_fine_search_finds(seed):
    random = np.random.default_rng(seed)
    x, y, time = random.integers(0, 12, (3, 25)) * [[3.0], [4.0], [8.0]]
    pattern, azimuths = Pattern(x, y, time, random.uniform(1, 9, 25)), (np.arange(3600) + 0.5) / 10
    charges, toward = pattern.strongest(12)
    fine = pattern.toward(azimuths)[0]
    assert np.all(charges >= fine.reshape(12, -1).max(axis=1) - 1e-6) and pattern.toward(toward)[0] == approx(charges)
    table = pattern.bounding(np.arange(0, 360, 30.0))
    assert np.all(np.maximum(table, np.roll(table, -1)) >= charges - 1e-6)
