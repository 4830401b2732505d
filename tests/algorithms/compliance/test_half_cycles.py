"""Limits that depend on frequency judge every half cycle of an imported event."""

from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from exports import RATE, blastware, burst, folder
from pytest import approx
from support import TEMP, layer, refusal, run

PLASTER = "USBM RI 8507 Appendix B plaster"


def waves(*half_cycles):
    """Half sines of (mm/s, samples), alternately up and down, between rests."""
    parts = [
        (-1) ** n * size * np.sin(np.pi * (np.arange(count) + 0.5) / count)
        for n, (size, count) in enumerate(half_cycles)
    ]
    return np.concatenate([np.zeros(50), *parts, np.zeros(50)])


def imported(path, samples, **parameters):
    text = blastware({"Tran": samples / 50, "Vert": samples, "Long": samples / 40})
    return run("importevents", "EVENTS", INPUT=folder(path / "site", a_txt=text), **parameters)


def judged(events, **parameters):
    return run("compliance", "RESULTS", INPUT=events, **{"CRITERION": PLASTER, **parameters})


def table(*bands):
    """Limits of (from Hz, to Hz, mm/s)."""
    rows = ({"metric": "PPV", "freq_min": low, "freq_max": high, "limit": limit} for low, high, limit in bands)
    return {"CRITERION": "none", "LIMITS": layer(*rows)}


FAST, SLOW = (20, 9), (18, 83)  # 56 Hz, where plaster takes 50.8 mm/s, and 6 Hz, where it takes 12.7


@pytest.mark.parametrize("suffix", [None, "gpkg", "shp", "csv"])
def test_a_smaller_and_slower_half_cycle_fails(suffix, tmp_path):
    saved = {"EVENTS": str(tmp_path / f"events.{suffix}")} if suffix else {}
    result = judged(imported(tmp_path, waves(FAST, FAST, SLOW, SLOW), **saved)["EVENTS"])
    assert (result["VERDICT"], result.one("ppv_lim")) == ("fails", 12.7)
    assert result.one("cmp_note") == "a vertical half cycle of 18 mm/s at 6.02 Hz is over 12.7"


def test_the_events_report_finds_it_too(tmp_path):
    result = imported(tmp_path, waves(FAST, FAST, SLOW, SLOW), CRITERION=PLASTER, REPORT=TEMP)
    page = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert "1 event(s) have a peak over" in page and f">{100 * 18 / 12.7:.1f}<" in page


def test_half_cycles_within_the_curve_comply_outright(tmp_path):
    result = judged(imported(tmp_path, waves(FAST, FAST, (12, 83), (12, 83)))["EVENTS"])
    assert (result["VERDICT"], result.one("cmp_note"), result.warned("only the peak")) == ("complies", None, False)


def test_a_users_table_may_have_a_notch(tmp_path):
    events = imported(tmp_path, waves(FAST, (9, 25), SLOW, SLOW))["EVENTS"]
    verdicts = [judged(events, **table((0, 15, 30), (15, 25, notch), (25, 999, 30)))["VERDICT"] for notch in (8, 10)]
    assert verdicts == ["fails", "complies"]


@pytest.mark.parametrize("seed", range(4))
def test_a_busy_record_is_judged_as_all_its_half_cycles_would_be(seed, tmp_path):
    random = np.random.default_rng(seed)
    samples = waves(*zip(random.uniform(1, 20, 200), random.integers(2, 120, 200)))
    runs = [np.abs(list(some)) for sign, some in groupby(samples, np.sign) if sign]
    every = [(some.max(), RATE / 2 / len(some)) for some in runs]
    events = imported(tmp_path, samples, EVENTS=str(tmp_path / "events.shp"))["EVENTS"]
    for corner in (4.4, 5.1, 30.1):
        below = max(size for size, hertz in every if hertz < corner)
        found = [judged(events, **table((0, corner, below * by), (corner, 999, 50)))["VERDICT"] for by in (0.99, 1.01)]
        assert found == ["fails", "complies"]
    above = max(size for size, hertz in every if hertz > 90)
    assert judged(events, **table((0, 90, 50), (90, 999, above * 0.99)))["VERDICT"] != "complies"


def test_a_curve_need_not_cover_the_drift_of_a_quiet_trace(tmp_path):
    for drift, verdict in ((0.3, "complies"), (3, "incomplete")):
        events = imported(tmp_path, waves(FAST, FAST, (drift, 301)))["EVENTS"]
        assert judged(events, **table((4, 999, 50)))["VERDICT"] == verdict


@pytest.mark.parametrize(("tail", "verdict"), [(0.1, "complies"), (1.5, "fails")])
def test_an_offset_after_a_pulse_does_not_make_the_pulse_slow(tail, verdict, tmp_path):
    samples = np.r_[waves(FAST, FAST, (19, 9))[:-50], waves((tail, 501))[50:]]
    assert judged(imported(tmp_path, samples)["EVENTS"], **table((0, 4, 1), (4, 999, 50)))["VERDICT"] == verdict


def test_a_record_that_ends_within_a_slow_half_cycle(tmp_path):
    assert judged(imported(tmp_path, waves(FAST, FAST, (18, 99))[:-70])["EVENTS"])["VERDICT"] == "fails"
    steady = burst(20, 100, 150, start=0)
    assert judged(imported(tmp_path, steady)["EVENTS"]).one("ppv_lim") == approx(50.8)


ROW = {"date": "2026-01-05 11:00", "monitor": "M1"}
PEAKS = {**ROW, "ppv_l": 20, "ppv_t": 1, "ppv_v": 1, "freq_l": 51, "freq_t": 51, "freq_v": 51}


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        ({**PEAKS, "doubtful": 0, "file": "a.txt"}, "incomplete"),  # as release 1.1.0 stored an event
        (PEAKS, "complies"),
        ({**ROW, "ppv": 20, "frequency": 51}, "complies"),
    ],
)
def test_a_log_of_peaks_says_that_only_they_were_judged(row, verdict):
    result = judged(layer(row), REPORT=TEMP)
    said = "only the peak was judged"
    assert result["VERDICT"] == verdict and result.warned(said) and said in result.one("cmp_note")
    assert said in Path(result["REPORT"]).read_text(encoding="utf-8").split("Judged against")[0]


def test_a_peak_under_the_whole_curve_settles_it():
    result = judged(layer({**PEAKS, "ppv_l": 4.7, "doubtful": 0}))
    assert (result["VERDICT"], result.log.warnings) == ("complies", [])


def test_a_list_that_was_spoilt_is_refused():
    spoilt = layer({**PEAKS, "cycles_l": "20@51 18@"})
    assert "column 'cycles_l': '20@51 18@' is not a list" in refusal("compliance", INPUT=spoilt, CRITERION=PLASTER)
