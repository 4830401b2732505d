"""Firing times from the ties between holes."""

import random

import pytest

from blastimpact.engine.laws.ties import follow_ties


@pytest.mark.parametrize("seed", range(30))
def test_ties_give_the_times_that_relaxation_does(seed):
    draw = random.Random(seed)
    ties = [draw.choice([hole, None, *range(12)]) for hole in range(12)]
    delays = [draw.choice([9, 17, 25, 42, 0] * 3 + [None]) for _ in ties]
    times = [delay if tie == hole else None for hole, (tie, delay) in enumerate(zip(ties, delays))]
    for _ in ties:
        for hole, (tie, delay) in enumerate(zip(ties, delays)):
            if tie not in (None, hole) and None not in (times[tie], delay):
                times[hole] = times[tie] + delay
    found = follow_ties(ties, delays)
    assert found.times == times and all({ties[hole] for hole in loop} == set(loop) for loop in found.loops)


def test_a_long_chain_of_ties_is_followed_to_its_end():
    assert follow_ties([*range(1, 20_000), 19_999], [1.0] * 20_000).times[0] == 20_000
