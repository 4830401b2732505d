"""Running windows against a slow check of every one that a log can have."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from pytest import approx

from blastimpact.engine.assessment.compliance import Audit, Log, running_share
from blastimpact.engine.assessment.criteria import criterion
from blastimpact.engine.assessment.limits import Subject


def months_apart(early, late):
    """Whole months and spare days, as a person counts them. A short month's last day stands for those it lacks."""

    def padded(day, other):
        return max(day.day, other.day) if (day + timedelta(1)).day == 1 else day.day

    months = (late.year - early.year) * 12 + late.month - early.month
    return (months, padded(late, early) - early.day), (months, late.day - padded(early, late))


def every_window(first, last, months):
    """All pairs of days that are `months` long, counted on from the first or back from the last."""
    days, one = [first + timedelta(n) for n in range((last - first).days + 1)], timedelta(1)
    found = [
        (begin, end)
        for begin in days
        for end in days
        if 26 * months < (end - begin).days < 32 * months
        and (months, 0) in (months_apart(begin, end + one)[0], months_apart(begin - one, end)[1])
    ]
    reached = found and found[0][0] == first and found[-1][1] == last
    return found if reached else [*found, (first, last)]  # a log no longer than one window


@pytest.mark.parametrize("seed", range(25))
def test_the_worst_share_is_that_of_a_slow_check(seed):
    random = np.random.default_rng(seed)
    start, months = date(2023, 10, 1) + timedelta(int(random.integers(500))), int(random.choice([1, 3]))
    days = [start + timedelta(int(n)) for n in random.integers(0, random.integers(20, 260), random.integers(3, 70))]
    over = random.random(len(days)) < 0.12
    windows = [[a <= day <= b for day in days] for a, b in every_window(min(days), max(days), months)]
    assert np.any(windows, axis=0).all()
    shares = [100 * over[inside].mean() for inside in windows if any(inside)]
    found = running_share(days, over, 10, months)
    assert found.percent == approx(max(shares)) and found.breaking.any() == (max(shares) > 10 + 1e-9)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize(("name", "metric", "high"), [("BS 6472-2", "PPV", 9.01), ("ANZEC", "dBL", 120.1)])
def test_a_reading_over_the_ceiling_always_fails_a_log(seed, name, metric, high):
    random = np.random.default_rng(seed)
    count = int(random.integers(2, 200))
    moments = [datetime(2024, 1, 1, 11) + timedelta(int(n)) for n in random.integers(0, 900, count)]
    readings = np.r_[high, random.uniform(0.1, 0.45, count - 1) * high]
    columns = [Subject()] * count, [None] * count, [0.5] * count, ["concrete"] * count
    audit = Audit(Log(["A"] * count, moments, {metric: readings}, *columns), criterion(name))
    assert audit.broke[0] and not audit.checks[0].complies
