"""The quick ways to follow machines past footprints, against trying everything."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest
from pytest import approx
from shapely.geometry import LineString, MultiPolygon, Point, Polygon

from blastimpact.engine.geometry.receivers import Receivers
from blastimpact.engine.geometry.shapes import Place
from blastimpact.engine.geometry.terrain import Flat
from blastimpact.engine.laws.tunnelling import TunnelLaw
from blastimpact.engine.predict import facing_edges, time_steps
from blastimpact.engine.predict.exposure import steps, timeline
from blastimpact.engine.predict.passage import combine
from blastimpact.engine.predict.schedule import Drive, Zone, build_schedule
from blastimpact.engine.predict.tunnelling import Tunnelling
from blastimpact.engine.tasks import Runner


class Rough(Flat):
    """Steep ripples, with no data in a `hole`."""

    cell = 5.0

    def __init__(self, hole):
        self.hole = hole

    def sample(self, x, y):
        ground = 100 + 25 * np.sin(x / 31) * np.cos(y / 43) + 4 * np.sin(x / 5 + y / 7)
        return np.where(np.hypot(x - 60, y + 20) < self.hole, np.nan, ground)


def star(random, x, y, size):
    angles = np.linspace(0, 2 * np.pi, 11)[:-1]
    return np.c_[x, y] + random.uniform(0.4, 1, (10, 1)) * size * np.c_[np.cos(angles), np.sin(angles)]


def town(seed, hole=0, foundation=0):
    """Winding drives that pass under hollow, split and jagged footprints, and through a zone."""
    random, terrain = np.random.default_rng(seed), Rough(hole)
    shapes = [Point(30, 40), LineString([(-90, 5), (0, 70), (40, -60)])]
    for x, y in random.uniform(-300, 300, (16, 2)):
        size = random.uniform(8, 110)
        shapes.append(Polygon(star(random, x, y, size), [star(random, x, y, size / 4)]))
    shapes.append(MultiPolygon([Polygon(star(random, x, 0, 40)) for x in (-200, 150)]))
    receivers = Receivers.build([Place(shape, offset=-foundation * (n % 2)) for n, shape in enumerate(shapes)], terrain)
    drives = []
    for n, (rate, law) in enumerate([(20, TunnelLaw(10, 0.01)), (33, TunnelLaw(6, 0.002, 60, 3))]):
        route = np.c_[np.linspace(-400, 400, 7), random.uniform(-150, 150, 7)][:, :: 1 - 2 * n]
        start = datetime(2027, 3, 1) + timedelta(days=8.3 * n)
        drives.append(Drive(str(n), Place(LineString(route), offset=-12.0 - 9 * n), law, rate=rate, start=start))
    schedule = build_schedule(drives, terrain, [Zone("soft", Point(-330, 0).buffer(170), k=25)], week=5)
    return Tunnelling(schedule, schedule.phases(), terrain), receivers


@pytest.mark.parametrize("hole, foundation", [(0, 0), (0, 30), (90, 0), (90, 15)])
@pytest.mark.parametrize("seed", range(3))
def test_the_facing_edges_hold_the_nearest_point(seed, hole, foundation, monkeypatch):
    model, receivers = town(seed, hole, foundation)
    monkeypatch.setattr(facing_edges, "SORTING_COST", 0)
    everyone = np.arange(len(receivers))
    for leg in model.schedule.legs:
        times = np.linspace(leg.times[0], leg.times[-1], 129)
        index, time = np.tile(everyone, len(times)), np.repeat(times, len(receivers))
        quick = facing_edges.Facing(receivers).closest(leg, time, index, leg.at(time))
        for name, values in vars(receivers.closest(index, leg.at(time))).items():
            assert getattr(quick, name) == approx(values, abs=1e-6, nan_ok=True)
    longest = max(model.schedule.legs, key=lambda leg: len(leg.times))
    assert facing_edges.by_stretch(receivers, longest).count.mean() < receivers.count.mean() * (0.9 if hole else 0.6)


@pytest.mark.parametrize("metric, together, length", [("dBA", True, 1), ("PPV", True, 9.5), ("dBA", False, 2.5)])
def test_steps_searched_together_match_each_searched_alone(metric, together, length, monkeypatch):
    model, receivers = town(4, 50, 10)
    model = replace(model, metric=metric, together=together)
    work = steps(model.schedule, length, "TIMELINE")[1]
    monkeypatch.setattr(time_steps, "FEWEST_TASKS", 1)
    found = time_steps.step_levels(model, receivers, work, Runner(1))
    monkeypatch.setattr(time_steps, "TASK_EDGES", 700)
    monkeypatch.setattr(time_steps, "AT_ONCE", 100)
    for name, values in vars(time_steps.step_levels(model, receivers, work, Runner(3))).items():
        assert values == approx(getattr(found, name), rel=1e-12, nan_ok=True)
    monkeypatch.setattr(facing_edges, "SORTING_COST", np.inf)
    alone = timeline(model, receivers, work)
    for ours, name in ((found.dba, "total_dba"), (found.ppv, "total_ppv")):
        assert ours == approx(np.transpose([step.terms[name] for step in alone]).ravel(), rel=1e-9, nan_ok=True)
    assert found.source.tolist() == np.transpose([step.source for step in alone]).ravel().tolist()
    assert set(found.source) == ({-1, 0, 1} if length == 1 else {0, 1})


def test_energy_sums_hold_for_silence_and_for_levels_too_faint_for_a_float():
    a, b = np.array([50, -np.inf, -np.inf, -5000, np.nan]), np.array([50, 40, -np.inf, -5010, 40])
    expected = [50 + 10 * np.log10(2), 40, -np.inf, -5000 + 10 * np.log10(1.1), np.nan]
    assert combine([a, b], True) == approx(expected, nan_ok=True)
