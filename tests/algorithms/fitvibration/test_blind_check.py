"""The vibration fit's blind check, against refitting before every blast."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import oracle
import published
import pytest
from pytest import approx
from scipy import stats
from support import layer, run

from blastimpact.engine.assessment import blind_check

FIGURES = ("BLIND_N", "BLIND_RMS", "BLIND_OVER")


def log(seed=1, blasts=24, drift=0.0):
    """Three monitors a blast, of which one is moved to a new house late on."""
    random, rows = np.random.default_rng(seed), []
    offsets = dict(zip("ABCD", random.normal(0, 0.15, 4)))
    for number in range(blasts):
        charge = float(random.uniform(10, 80))
        for name in "ABC" if number < 19 else "ABD":
            distance, error = float(random.uniform(60, 600)), offsets[name] + random.normal(drift * number, 0.1)
            ppv = float(oracle.ppv(distance, charge, 800, 1.5) * 10**error)
            rows.append(
                {"blast": f"S{99 - number}", "monitor": name, "distance": distance, "charge": charge, "ppv": ppv}
            )
    return rows


def dated(rows, step=timedelta(days=1)):
    """Each monitor's clock is a few seconds off."""
    moments = (datetime(2027, 3, 1, 11) + step * (i // 3) + timedelta(seconds=7 * (i % 3)) for i in range(len(rows)))
    return [{**row, "date": f"{moment:%Y-%m-%d %H:%M:%S}"} for row, moment in zip(rows, moments)]


def without(name, rows):
    return [{key: value for key, value in row.items() if key != name} for row in rows]


def foresee(earlier, row, share=0.9, how="Annex B"):
    """log10 of a record's median and its confidence line."""
    x, y = np.log10([(r["distance"] / r["charge"] ** 0.5, r["ppv"]) for r in earlier]).T
    at, n = np.log10(row["distance"] / row["charge"] ** 0.5), len(x)
    if how == "factors":
        monitors = [r["monitor"] for r in earlier]
        intercept, slope, variance, ratio, offsets = oracle.reml(x, y, monitors)
        median = intercept + slope * at + offsets.get(row["monitor"], 0)
        scatter = (variance * (1 + ratio / (1 + ratio * monitors.count(row["monitor"])))) ** 0.5
        return median, median + stats.norm.ppf(share) * scatter
    line = np.polyfit(x, y, 1)
    median, squares = np.polyval(line, at), np.sum((y - np.polyval(line, x)) ** 2)
    if how == "Annex B":
        return median, median + stats.norm.ppf(share) * (squares / n) ** 0.5
    widening = 1 + 1 / n + (at - x.mean()) ** 2 / (n * x.var())
    return median, median + stats.t.ppf(share, n - 2) * (squares / (n - 2) * widening) ** 0.5


def figures(rows, **parameters):
    found = run("fitvibration", INPUT=layer(*rows), **parameters)
    return [found[name] for name in FIGURES]


@pytest.mark.parametrize("how", ["Annex B", "Student", "factors"])
@pytest.mark.parametrize(("seed", "confidence"), [(1, 90), (2, 70), (3, 60)])
def test_the_blind_check_matches_refitting(seed, confidence, how, monkeypatch):
    monkeypatch.setattr(blind_check, "AT_ONCE", 7 * seed)
    rows, choice = log(seed), {"MONITOR_FACTORS": True} if how == "factors" else {"INTERVAL": how}
    found = run("fitvibration", "RESIDUALS", INPUT=layer(*rows), CONFIDENCE=confidence, **choice)
    median, upper = np.array([foresee(rows[: i // 3 * 3], rows[i], confidence / 100, how) for i in range(45, 72)]).T
    measured = np.log10([row["ppv"] for row in rows[45:]])
    assert found.column("fit_blind", "RESIDUALS") == [None] * 45 + [approx(10**value, 1e-4) for value in median]
    assert found.column("fit_over", "RESIDUALS") == [None] * 45 + list(measured > upper)
    expected = 27, np.sqrt(np.mean((measured - median) ** 2)), 100 * np.mean(measured > upper)
    assert [found[name] for name in FIGURES] == approx(expected, rel=1e-4)


def test_a_group_takes_its_own_law_once_it_has_one():
    rows = [{**row, "rock": "new" if i >= 54 else "old"} for i, row in enumerate(log())]
    found = run("fitvibration", "RESIDUALS", INPUT=layer(*rows), GROUP_BY="rock").column("fit_blind", "RESIDUALS")
    assert np.log10([found[54], found[66]]) == approx(
        [foresee(rows[:54], rows[54])[0], foresee(rows[54:66], rows[66])[0]]
    )


def test_dates_give_the_order_and_blasts_go_together():
    rows, expected = log(), approx(figures(log()))
    shuffled = [dated(rows)[i] for i in np.random.default_rng(0).permutation(len(rows))]
    assert figures(shuffled) == expected != figures(without("date", shuffled))
    assert figures(without("blast", shuffled)) == expected
    assert figures([{**row, "blast": "north bench"} for row in dated(rows, timedelta(days=2))]) == expected
    assert figures(sorted(rows, key=lambda row: row["monitor"])) == expected
    one_day = dated(without("blast", rows), timedelta(minutes=10))[::-1]
    assert figures([{**row, "date": row["date"][:10], "time": row["date"][11:]} for row in one_day]) == expected
    assert figures(without("blast", rows))[0] == 72 - 15


@pytest.mark.parametrize(
    "spoil",
    [
        lambda i, row: {"date": None if i == 4 else row["date"]},
        lambda i, row: {"date": f"{12 - i // 6:02}/01/2027"},
        lambda i, row: {"date": "soon"},
        lambda i, row: {"timestamp": "2020-01-01"},
    ],
)
def test_dates_in_doubt_leave_the_order_of_the_rows(spoil):
    rows = dated(log(), timedelta(days=-1))
    found = run("fitvibration", INPUT=layer(*({**row, **spoil(i, row)} for i, row in enumerate(rows))))
    assert [found[name] for name in FIGURES] == approx(figures(log())) and found.warned("order of their rows")


def test_a_site_that_grows_louder_is_warned_of():
    found = run("fitvibration", "REPORT", INPUT=layer(*log(blasts=40, drift=0.02)))
    assert found["BLIND_OVER"] > 30 and found.warned("where 10% should be")
    page = Path(found["REPORT"]).read_text(encoding="utf-8")
    assert "under-predicts new blasts" in page and "over its blind prediction" in page
    assert not run("fitvibration", INPUT=layer(*log(blasts=80)), MONITOR_FACTORS=True).warned("blind")


def test_too_few_records_give_no_blind_check():
    found = run("fitvibration", "REPORT", INPUT=layer(*log(blasts=15)))
    assert [found[name] for name in FIGURES] == [0, None, None] and found.warned("too few records for a blind check")
    assert "too few records" in Path(found["REPORT"]).read_text(encoding="utf-8")
    assert run("fitvibration", INPUT=layer(*log(blasts=16))).warned("3 reading(s), too few")


def test_records_on_their_law_are_never_over_it():
    rows = [{**row, "ppv": float(oracle.ppv(row["distance"], row["charge"]))} for row in log()]
    for factors in (False, True):
        assert figures(rows, MONITOR_FACTORS=factors) == approx([27, 0, 0], abs=1e-9)


def test_records_that_give_no_law_yet_predict_nothing():
    rows = log()
    rows[:48] = [{**row, "distance": 100.0, "charge": 25.0} for row in rows[:48]]
    assert figures(rows)[0] == 72 - 51


@pytest.mark.skipif(not published.SWISS.exists(), reason="the Swiss tunnel's records are not beside this checkout")
def test_the_swiss_file_is_checked_as_it_comes():
    found = run("fitvibration", INPUT=str(published.SWISS), PPV_FIELD="tremor", BLAST_FIELD="no", MONITOR_FACTORS=True)
    assert [found[name] for name in FIGURES] == approx([306, 0.142, 8.8], rel=0.005)
