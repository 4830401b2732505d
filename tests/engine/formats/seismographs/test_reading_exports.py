"""Folders of seismograph exports: damaged ones, an old numpy, and the memory that reading takes."""

import random
import tracemalloc

import exports
import numpy as np
from damage import damaged
from pytest import approx

from blastimpact.engine.journal import Listener
from blastimpact.engine.studies.importevents.assessment import assess as assess_importevents
from blastimpact.engine.studies.importevents.settings import EventSettings
from blastimpact.engine.workflow.run import run_study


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
