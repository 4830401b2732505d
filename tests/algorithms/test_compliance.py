from datetime import date, timedelta

import pytest
from pytest import approx
from support import layer, refusal, run

WEEKDAYS = [day for day in (date(2026, 1, 5) + timedelta(n) for n in range(700)) if day.weekday() < 5]


def log(values, column="ppv", every=1, **columns):
    return [{"date": f"{day} 11:00", column: float(value), **columns} for day, value in zip(WEEKDAYS[::every], values)]


def check(rows, **parameters):
    return run("compliance", "RESULTS", "SUMMARY", INPUT=layer(*rows), **parameters)


@pytest.mark.parametrize(
    ("values", "broke"),
    [
        ([3] * 18 + [7, 9], []),
        ([3] * 17 + [7, 7, 7], [17, 18, 19]),
        ([3] * 19 + [9.1], [19]),
        ([7] + [3] * 19, []),
        ([6] * 20, []),
    ],
)
def test_a_tenth_may_be_over_but_none_by_more_than_half(values, broke):
    result = check(log(values))
    assert [row for row, flag in enumerate(result.column("cmp_broke")) if flag] == broke
    assert (result["COMPLIES"], result["BREACHES"]) == (not broke, len(broke))


def test_the_three_months_run():
    spread, bunched = [3.0] * 78, [3.0] * 78
    spread[5] = spread[40] = bunched[11] = bunched[14] = 7  # weekly blasts; the bunched pair straddles 1 April
    assert check(log(spread, every=5))["COMPLIES"]
    result = check(log(bunched, every=5))
    assert not result["COMPLIES"] and result.one("worst_pct", "SUMMARY") == approx(
        100 * 2 / 12
    )  # February to April has 12 Mondays


def test_periods():
    moments = {
        "2026-01-05 08:00": 6,
        "2026-01-05 07:59": 4.5,
        "2026-01-06 18:00": 4.5,
        "2026-01-10 12:59": 6,
        "2026-01-10 13:00": 4.5,
        "2026-01-11 11:00": 4.5,
        "2026-01-07 23:00": 2,
        "2026-01-08 06:59": 2,
        "2026-01-09 11:00": 4.5,
    }
    rows = [dict(zip(("date", "time"), moment.split()), ppv=1.0) for moment in moments]
    assert check(rows, HOLIDAYS="2026-01-09").column("ppv_lim") == list(moments.values())
    assert "no time of day" in refusal("compliance", INPUT=layer({"date": "2026-01-05", "ppv": 1}))
    assert check([{"date": "7-Dec-02", "ppv": 1}], PERIOD="night").one("ppv_lim") == 2


def test_many_events_in_a_day_lower_the_limit():
    rows = [
        {"date": f"2026-01-05 1{hour}:00", "ppv": ppv} for hour, ppv in enumerate(("4", "1", "1", "1", "1", "<0.5"))
    ]
    result = check(rows, DURATION=1.3)
    assert result.column("ppv_lim") == approx([6 * 1.7 / 5**0.5 / 1.3**1.22] * 6) and not result["COMPLIES"]
    assert "Set DURATION" in refusal("compliance", INPUT=layer(*rows))


@pytest.mark.parametrize("criterion", ["ANZEC", "AS 2187.2 long term"])
@pytest.mark.parametrize(
    ("values", "complies"),
    [([110] * 38 + [118, 120], True), ([110] * 37 + [118] * 3, False), ([110] * 39 + [120.1], False)],
)
def test_a_twentieth_in_twelve_months_under_a_ceiling(criterion, values, complies):
    assert check(log(values, "dbl", 5), CRITERION=criterion)["COMPLIES"] == complies


def test_each_monitor_stands_alone():
    rows = log([3] * 40, station="Farm") + log([3, 7, 3, 3], station="School")
    result = check(rows, GROUP_BY="station")
    assert [(row["monitor"], row["complies"]) for row in result.rows("SUMMARY")] == [("Farm", 1), ("School", 0)]


def test_gaps_are_listed_and_typos_refused():
    result = check([{"date": "2026-01-05 11:00", "ppv": text, "dbl": 130} for text in ("2", "n/a")])
    assert result.column("cmp_note") == [None, "not judged: no ppv"] and result.warned("dBL is not checked")
    assert "may hide an exceedance" in refusal("compliance", INPUT=layer({"date": "2026-01-05 11:00", "ppv": ">254"}))


def test_a_signed_component_counts_by_its_size():
    assert not check([{"date": "2026-01-05 11:00", "radial": 2.1, "transverse": -14.0, "vertical": 3.0}])["COMPLIES"]


def test_monitors_are_never_pooled_silently():
    def named(column):
        return check(log([3] * 40, **{column: "Farm"}) + log([3, 7, 3, 3], **{column: "School"}))

    assert not named("Location")["COMPLIES"] and named("where").warned("judged as one monitor")
