"""A monitoring log against limits, periods and the share that may be over."""

import re
from datetime import date, timedelta
from pathlib import Path

import pytest
from pytest import approx
from support import TEMP, blast, layer, refusal, run, spots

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


def test_the_share_over_is_of_any_three_running_months():
    spread, bunched = [3.0] * 78, [3.0] * 78
    spread[5] = spread[40] = bunched[11] = bunched[14] = 7  # weekly blasts; the bunched pair straddles 1 April
    assert check(log(spread, every=5))["COMPLIES"]
    result = check(log(bunched, every=5))
    assert not result["COMPLIES"] and result.one("worst_pct", "SUMMARY") == approx(
        100 * 2 / 12
    )  # February to April has 12 Mondays


def test_each_reading_takes_its_periods_limit():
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


def night_log(header, day, night):
    """3 mm/s by day and 5 at night, which is within the day's limit and over the night's ceiling."""
    return [{"date": "2027-03-01", header: day, "ppv": 3}, {"date": "2027-03-02", header: night, "ppv": 5}]


@pytest.mark.parametrize("period", ["day", "from the time"])
@pytest.mark.parametrize(
    ("header", "day", "night"),
    [
        ("Time (hh:mm)", "11:00", "23:30"),
        ("Time [HH:MM:SS]", "11:00:00", "23:30:05"),
        ("Time hh:mm", "11:00", "00:00"),
        ("time_hhmm", "1100", "0130"),
        ("Time (hhmm)", 1100, 130),
        ("Time (hh.mm)", 11.0, 23.3),
        ("Blast time (24 h)", "11:00", "23:30"),
        ("Time (local)", "11:00", "23:30"),
        ("Time (h:mm AM/PM)", "11:00 AM", "11:30 PM"),
        ("Time (PM)", "2:00", "11:30"),
        ("Time (s)", "11:00:00", "23:30:00"),
    ],
)
def test_a_format_in_the_header_does_not_hide_a_night_blast(header, day, night, period):
    result = check(night_log(header, day, night), PERIOD=period)
    assert (result["VERDICT"], result.column("ppv_lim")) == ("fails", [6, 2])


@pytest.mark.parametrize(
    ("header", "day", "night"),
    [
        ("Fired", "11:00", "23:30"),
        ("When", "1/3/2027 11:00", "2/3/2027 11:30 pm"),
        ("Shot at", "11am", "11pm"),
        ("Hour", 11, 23),
        ("Time (h)", 11.0, 23.5),
    ],
)
def test_clock_times_that_are_not_read_leave_no_pass(header, day, night):
    result = check(night_log(header, day, night), PERIOD="day")
    assert result["VERDICT"] == "incomplete" and result.warned(f"'{header}' seems to hold times of day")
    assert check(night_log(header, day, night), CRITERION="USBM RI 8507 plaster")["VERDICT"] == "complies"


def test_other_times_matter_only_if_they_could_change_the_period():
    row = {"date": "2027-03-01 11:00", "ppv": 5, "Time (s)": 0.4, "Length (mm:ss)": "00:03"}
    assert check([{**row, "Warning given": "10:45"}])["VERDICT"] == "complies"
    assert check([{**row, "Fired": "23:30"}])["VERDICT"] == "incomplete"


@pytest.mark.parametrize(("header", "limit"), [("Date dd/mm/yyyy", 6), ("date_mm_dd_yyyy", 4.5), ("Date (m/d/y)", 4.5)])
def test_a_dates_header_gives_its_order(header, limit):
    """1 March 2027 is a Monday, and 3 January a Sunday."""
    assert check([{header: "01/03/2027 11:00", "ppv": 1}]).one("ppv_lim") == limit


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
def test_a_twentieth_may_be_over_in_twelve_months_under_a_ceiling(criterion, values, complies):
    assert check(log(values, "dbl", 5), CRITERION=criterion)["COMPLIES"] == complies


@pytest.mark.parametrize(
    ("values", "verdict"),
    [([3] * 38 + [7, 10], "complies"), ([3] * 37 + [7] * 3, "fails"), ([3] * 39 + [10.1], "fails"), ([18], "fails")],
)
def test_anzec_allows_a_twentieth_over_5_and_none_over_10(values, verdict):
    assert check(log(values, every=5, dbl=110), CRITERION="ANZEC")["VERDICT"] == verdict


def test_anzec_as_the_second_criterion_is_for_airblast():
    second = {"AIR_CRITERION": "ANZEC"}
    paired = check(log([8], dbl=110), CRITERION="BS 6472-2 upper", **second)
    assert paired["VERDICT"] == "complies" and paired.warned("only the airblast limits of ANZEC")
    alone = check(log([18], dbl=110), CRITERION="none", **second)
    assert alone["VERDICT"] == "fails" and alone.warned("judge it too")
    assert check(log([110], "dbl"), CRITERION="none", **second)["VERDICT"] == "complies"


def test_airblast_alone_is_only_half_of_anzec():
    result = check(log([110], "dbl"), CRITERION="ANZEC")
    assert (result["VERDICT"], result["COMPLIES"]) == ("incomplete", True) and result.warned("judge airblast alone")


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


def headline(result):
    return re.search(r'<p class="(?:pass|fail|doubt)">(.*)</p>', Path(result["REPORT"]).read_text("utf-8"))[1]


def test_the_last_days_of_a_log_lie_in_a_window():
    tuesdays = [{"date": f"{date(2025, 1, 7) + timedelta(7 * n)} 11:00", "ppv": 3} for n in range(20)]
    result = check(tuesdays + [{"date": f"2025-05-{day} 11:00", "ppv": 8} for day in (28, 29, 30)])
    assert result["VERDICT"] == "fails" and "3 of 15" in result.one("note", "SUMMARY")


def test_a_monitor_that_no_limit_covers_leaves_the_check_incomplete():
    rows = log([3] * 5, monitor="Farm", use="home") + log([40], monitor="Chapel", use="listed")
    result = check(rows, REPORT=TEMP)
    assert (result["VERDICT"], result["COMPLIES"], result.column("cmp_broke")[-1]) == ("incomplete", True, None)
    assert all(word in headline(result) for word in ("incomplete", "Chapel", "heritage"))
    assert result.column("verdict", "SUMMARY") == ["complies", "incomplete"]
    assert check(rows[:-1])["VERDICT"] == "complies"


@pytest.mark.parametrize(
    ("rows", "parameters", "why"),
    [
        (log([3]) + [{"date": "2026-01-06 11:00", "ppv": None}], {}, "lack a reading"),
        (log([3]), {"CRITERION": "AS 2187.2 long term"}, "dBL is limited"),
        (log([3], frequency=9) + log([2], frequency=2), {"CRITERION": "NBR 9653"}, "no limit at 2 Hz"),
        (log([3], lim_ppv=2), {}, "own columns"),
        (log([3, 3, 3, 3, 3, 7]) + log([3] * 5), {}, "repeated rows"),
        ([{"date": "2026-01-05 11:00", "radial": 1, "vertical": 2}], {}, "was not read"),
    ],
)
def test_whatever_is_left_unjudged_reaches_the_verdict(rows, parameters, why):
    result = check(rows, REPORT=TEMP, **parameters)
    assert result["VERDICT"] == "incomplete" and why in headline(result)
    assert "complies" not in result.column("verdict", "SUMMARY")


def test_only_the_monitor_that_passes_by_its_repeated_rows_is_incomplete():
    """One blast in six is over the tenth that is allowed, though one row in eleven is not."""
    rows = log([3, 3, 3, 3, 3, 7], monitor="Mill") + log([3] * 5, monitor="Mill") + log([2] * 6, monitor="Farm")
    result = check(rows)
    verdicts = dict(zip(result.column("monitor", "SUMMARY"), result.column("verdict", "SUMMARY")))
    assert verdicts == {"Mill": "incomplete", "Farm": "complies"}


def test_no_monitor_complies_with_limits_that_were_partly_read(tmp_path):
    (tmp_path / "limits.csv").write_text("PPV,2,4\nmetric,limit,ceiling\nPPV,5,10\n")
    result = check(log([3]), CRITERION="none", LIMITS=str(tmp_path / "limits.csv"))
    assert (result["VERDICT"], result.column("verdict", "SUMMARY")) == ("incomplete", ["incomplete"])


def test_the_typical_duration_is_the_days_median():
    events = [(4.0, 0.9)] + [(1.0, 2.0)] * 4
    rows = [{"date": f"2026-01-05 1{n}:00", "ppv": ppv, "duration": lasts} for n, (ppv, lasts) in enumerate(events)]
    result = check(rows)
    assert result.column("ppv_lim") == approx([1.96] * 5, abs=0.005) and result["VERDICT"] == "fails"
    assert check(rows, BACKGROUND=1.2).column("ppv_lim") == [6] * 5


def test_every_limit_of_a_table_counts():
    table = layer({"metric": "PPV", "limit": 5, "percent": 20}, {"metric": "PPV", "limit": 8})
    assert check(log([1] * 9 + [7]), CRITERION="none", LIMITS=table)["VERDICT"] == "complies"
    assert check(log([1] * 9 + [9]), CRITERION="none", LIMITS=table)["VERDICT"] == "fails"


def test_each_component_is_judged_at_its_own_frequency():
    row = {"date": "2026-01-05 11:00", "ppv_l": 12, "ppv_t": 6, "ppv_v": 1, "freq_l": "50", "freq_v": ">100"}
    assert check([{**row, "freq_t": "30"}], CRITERION="DIN 4150-3")["VERDICT"] == "complies"
    result = check([{**row, "freq_t": "<20"}], CRITERION="DIN 4150-3")
    assert (result["VERDICT"], result.one("cmp_note")) == ("fails", "the transverse PPV is over 5")


def test_columns_can_be_picked_and_read_in_us_units():
    rows = [{"when": "2026-01-05 11:00", "ch1": 0.4}]
    assert check(rows, PPV_FIELD="ch1", DATE_FIELD="when")["VERDICT"] == "complies"
    assert check(rows, PPV_FIELD="ch1", DATE_FIELD="when", UNITS="US").one("highest", "SUMMARY") == approx(10.16)


@pytest.mark.parametrize(
    ("row", "more", "limit"),
    [
        ({"date": "2027-04-05"}, {"PERIOD": "day"}, 6),
        ({"date": "2027-04-04"}, {"PERIOD": "day"}, 4.5),
        ({"date": "2027-04-04"}, {"PERIOD": "night"}, 2),
        ({"date": "2027-04-05"}, {"PERIOD": "day", "HOLIDAYS": "2027-04-05"}, 4.5),
        ({"date": "2027-04-05 17:00", "period": "other"}, {}, 4.5),
        ({"date": "2027-04-05 23:30", "period": "day"}, {}, 2),
        ({"date": "2027-04-05 17:00", "period": "Q2"}, {}, 6),
    ],
)
def test_the_strictest_period_that_a_row_shows_counts(row, more, limit):
    """BS 6472-2, table 1. The fourth of April is a Sunday."""
    result = check([{**row, "ppv": 5.8}], **more)
    assert (result.one("ppv_lim"), result["VERDICT"]) == (limit, "complies" if limit == 6 else "fails")


def test_an_unknown_period_and_a_sunday_that_the_log_calls_day_are_named():
    assert check([{"date": "2027-04-05 17:00", "period": "evening", "ppv": 5.8}]).warned("their times alone count")
    assert check([{"date": "2027-04-04", "period": "day", "ppv": 5.8}], PERIOD="day").warned("Sunday or holiday")


@pytest.mark.parametrize("header", ["ppv_limit", "PPV limit (mm/s)", "ppv_lim", "Limit"])
def test_a_column_of_limits_that_is_named_like_a_result_is_no_result(header):
    assert check([{"date": "2027-04-05 11:00", "ppv": 3.0, header: 2.0}])["VERDICT"] == "incomplete"
    site = {"INPUT": blast(), "CRITERION": "DIN 4150-3"}
    assert run("vibration", RECEIVERS=spots((300, 0), **{header: 2.0}), **site).warned("name it 'lim_ppv'")


def test_our_own_results_have_no_stray_limits():
    assert run("compliance", INPUT=check(log([3]))["RESULTS"])["VERDICT"] == "complies"
    site = {"INPUT": blast(), "CRITERION": "DIN 4150-3"}
    first = run("vibration", RECEIVERS=spots((300, 0)), **site)
    assert not run("vibration", RECEIVERS=first["RESULTS"], **site).warned("lim_ppv")


def test_results_in_us_units_are_read_in_them_again():
    first = check([{"date": "2027-04-05 11:00", "ppv": 0.6}], UNITS="US")
    again = run("compliance", "RESULTS", INPUT=first["RESULTS"])
    assert (first["VERDICT"], again["VERDICT"], again.one("read_as")) == ("fails", "fails", "US")
    assert check([{"date": "2027-04-05 11:00", "ppv": 0.6, "Read As": "us"}])["VERDICT"] == "fails"
    merged = layer(*({"date": "2027-04-05 11:00", "ppv": 0.6, "read_as": units} for units in ("US", None)))
    assert "feature 2: other rows are in US units" in refusal("compliance", INPUT=merged)


def test_residuals_in_us_units_give_the_same_law_again():
    records = layer(
        *({"distance": feet, "charge": 100.0, "ppv": 160 * (feet / 10) ** -1.6} for feet in range(300, 900, 50))
    )
    first = run("fitvibration", "RESIDUALS", INPUT=records, UNITS="US")
    assert run("fitvibration", INPUT=first["RESIDUALS"])["PPV_K"] == approx(1140, rel=0.01)
