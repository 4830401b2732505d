"""The importers' arithmetic against slow, plain versions, and their readers against damaged files."""

import random
import tracemalloc
from datetime import datetime, timedelta

import exports
import numpy as np
import pytest
from pytest import approx

from blastimpact.engine.errors import InputError
from blastimpact.engine.journal import Listener
from blastimpact.engine.laws import waveform_peaks as law
from blastimpact.engine.laws.ties import follow_ties
from blastimpact.engine.site.firing_times import match_by_time
from blastimpact.engine.studies.importevents.assessment import assess as assess_importevents
from blastimpact.engine.studies.importevents.settings import EventSettings
from blastimpact.engine.studies.importevents.traces import envelope
from blastimpact.engine.studies.importholes.assessment import assess as assess_importholes
from blastimpact.engine.studies.importholes.settings import HoleSettings
from blastimpact.engine.workflow.run import run_study


@pytest.mark.parametrize("seed", range(20))
def test_frequency_and_duration_by_walking_the_samples(seed):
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


@pytest.mark.parametrize("seed", range(30))
def test_ties_by_relaxation(seed):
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


def test_a_long_chain_of_ties():
    assert follow_ties([*range(1, 20_000), 19_999], [1.0] * 20_000).times[0] == 20_000


def test_records_meet_blasts_only_where_that_is_clear():
    def at(minutes, day=1):
        return datetime(2026, 6, day) + timedelta(minutes=minutes or 0), minutes is not None

    blasts = [at(600), at(604), at(None, 2), at(None, 3), at(None, 3), None, at(None, 4)]
    records = [at(600.4), at(602), at(603.6), at(610), at(700, 2), at(700, 3), None, at(None), at(1, 4), at(9, 4)]
    assert match_by_time(records, ["A"] * 10, blasts) == [0, None, 1, None, 2] + [None] * 5


def damaged(data, draw):
    for _ in range(draw.randint(1, 4)):
        at = draw.randrange(min(len(data), draw.choice([400, 400, 10**6])) or 1)
        piece = draw.choice([b"", b'"', b"\n", b",", b"\t", b"\0", b"\xff", b"-", b":", b"(", b"1e999", b"0", b"\r"])
        data = data[:at] + piece + data[at + draw.choice([0, 1, 5, 40, 10**6][: draw.choice([4, 4, 5])]) :]
    return data


def test_every_damaged_export_gets_a_row(tmp_path):
    draw = random.Random(14)
    sound = [exports.blastware(), exports.instantel_csv(), exports.vibracord(), exports.texcel(), exports.thor()]
    for number in range(150):
        (tmp_path / f"{number}.txt").write_bytes(damaged(draw.choice(sound).encode(), draw))
    columns = (
        run_study(assess_importevents, EventSettings(input=tmp_path), ["EVENTS"], Listener()).outputs["EVENTS"].columns
    )
    trusted = [row for row, doubtful in enumerate(columns["doubtful"]) if not doubtful]
    assert 0 < len(trusted) < len(columns["file"])
    for row in trusted:
        assert sorted(columns[f"ppv_{axis}"][row] for axis in "ltv") >= [1, 2, 3], columns["file"][row]


def test_a_damaged_plan_is_read_or_refused(tmp_path):
    draw, outcomes = random.Random(7), set()
    body = "".join(f"B,hole,{n},{n}.5,2,3,1,2,0,115,Production,B:::{n // 2},17,red\n" for n in range(6))
    header = "Blast,Kind,Hole ID,X,Y,Z,Time,Charge,c,Diameter,Type,Tie,Delay,Colour\n"
    for _ in range(200):
        (tmp_path / "plan.csv").write_bytes(damaged((draw.choice(["", header]) + body).encode(), draw))
        try:
            outcomes.add(
                bool(
                    run_study(
                        assess_importholes, HoleSettings(input=tmp_path / "plan.csv"), ["HOLES"], Listener()
                    ).outputs
                )
            )
        except InputError:
            outcomes.add(False)
    assert outcomes == {True, False}


def test_an_old_numpy_reads_the_same(tmp_path, monkeypatch):
    monkeypatch.setattr(np, "__version__", "1.20.0")
    monkeypatch.setattr(np, "loadtxt", None)
    exports.folder(tmp_path, a_txt=exports.blastware(), b_csv=exports.instantel_csv(serial="UM2"))
    columns = (
        run_study(assess_importevents, EventSettings(input=tmp_path), ["EVENTS"], Listener()).outputs["EVENTS"].columns
    )
    assert all(columns[name] == approx([value] * 2) for name, value in exports.FIGURES.items())


def test_samples_are_not_kept(tmp_path):
    peaks = []
    for count in (3, 3, 43):
        files = {f"e{n}_txt": exports.blastware(serial=f"UM{n}") for n in range(count)}
        settings = EventSettings(input=exports.folder(tmp_path, **files))
        tracemalloc.start()
        run_study(assess_importevents, settings, ["EVENTS"], Listener())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert (peaks[2] - peaks[1]) / 40 < 1500 * 4 * 8 / 10  # a tenth of each one's samples
