"""A log's times, spare columns and repeated rows all reach its verdict."""

from datetime import date, timedelta

import pytest
from support import layer, refusal, run


def checked(tmp_path, text, **parameters):
    (tmp_path / "log.csv").write_text(text)
    return run("compliance", INPUT=str(tmp_path / "log.csv"), **parameters)


@pytest.mark.parametrize(
    ("text", "parameters", "verdict"),
    [
        ("date,ppv,Time (s)\n2026-03-03 23:40,5.5,0.412\n2026-03-04 02:10,4.8,0.455\n", {}, "fails"),
        ("date,time,AM/PM,ppv\n2026-03-03,11:40,PM,5.5\n2026-03-04,10:10,AM,4.8\n", {}, "fails"),
        ("date,time,half,ppv\n2026-03-03,12:10,a.m.,5.5\n", {}, "fails"),
        ("date,time,AM/PM,ppv\n2026-03-03,3:40,PM,5.5\n2026-03-04,12:10,PM,4.8\n", {}, "complies"),
        ("date,ppv,period\n2026-03-03,5.5,night\n", {"PERIOD": "day"}, "fails"),
        ("date,ppv\n2026-03-03 23:40,5.5\n2026-03-04 12:00,3\n", {"PERIOD": "day"}, "fails"),
        ("date,ppv,period\n2026-03-03 23:40,5.5,day\n", {"PERIOD": "day"}, "incomplete"),
        ("date,PPV,Geo2 PPV\n2026-03-03 11:40,3.5,14\n", {}, "incomplete"),
        ("date,PPV,Predicted PPV\n2026-03-03 11:40,3.5,14\n", {}, "complies"),
        ("date,ppv,limit\n2026-03-03 11:40,5.5,2\n", {}, "incomplete"),
    ],
)
def test_what_a_log_says_reaches_its_verdict(text, parameters, verdict, tmp_path):
    assert checked(tmp_path, text, **parameters)["VERDICT"] == verdict


def test_a_log_that_contradicts_itself_is_refused(tmp_path):
    for text, cause in (
        ("date,dbl,time\n2026-03-03 23:40,110,0.412\n", "but the date says 23:40"),
        ("date,Airblast,Unit\n2026-03-03 11:40,104,dBA\n", "weighted decibels"),
    ):
        (tmp_path / "log.csv").write_text(text)
        assert cause in refusal(
            "compliance",
            INPUT=str(tmp_path / "log.csv"),
            CRITERION="BS 6472-2",
            AIR_CRITERION="ANZEC",
            LIMITS=layer({"metric": "dBL", "limit": 1, "period": "night"}),
        )


@pytest.mark.parametrize("header", ["blast", "remark"])
def test_a_second_trigger_does_not_dilute_the_share_over(header, tmp_path):
    days = [date(2026, 1, 6) + timedelta(7 * n) for n in range(10)]
    rows = [
        f"{day} 12:00:0{4 * again},B{n},{0.6 + n / 99 if again else 7.5 if n < 2 else 3}"
        for n, day in enumerate(days)
        for again in (0, 1)
    ]
    result = checked(tmp_path, "\n".join([f"date,{header},ppv", *rows]))
    assert result["VERDICT"] == "incomplete" and result.warned("without its repeated rows the log would fail")
