"""A report leads with its verdict and advice, and names its sources and receivers."""

import math
import re

from report_page import Page, rows_with
from support import blast, layer, line, point, refusal, run, spots


def test_the_summary_comes_first_with_criterion_confidence_verdict_and_advice():
    result = run("airblast", "REPORT", INPUT=blast(), RECEIVERS=spots((400, 0)), CRITERION="ANZEC")
    first = Page(result["REPORT"]).text.split("Air overpressure (dBL). ")[0]
    for words in ("Judged against: ANZEC", "at 50% confidence", "1 of 1 receivers is over", "A charge per delay of"):
        assert words in first
    assert "dBZ is lower, as it starts at 20 Hz" in Page(result["REPORT"]).text


def test_noise_that_is_over_says_how_far_it_must_fall():
    result = run("plantnoise", "REPORT", INPUT=blast(equipment="drilling rig"), RECEIVERS=spots((8, 0)), LIMIT=40)
    assert f"must fall by {math.ceil(10 * (result.one('gbn_dba') - 40)) / 10} dB" in Page(result["REPORT"]).text


def test_sources_have_names_places_and_units_in_the_users_coordinates():
    blasts = layer((point(), {"name": "North face", "Charge (lb)": 100}), to="EPSG:4326")
    bund = layer((line((40, -50), (40, 50)), {"height": 9}))
    result = run(
        "airblast",
        "REPORT",
        INPUT=blasts,
        RECEIVERS=spots((400, 0), name="Mill"),
        BARRIERS=bund,
        STEMMING=3,
        DIAMETER=89,
    )
    (source,), page = rows_with(result, "Longitude, °"), Page(result["REPORT"])
    assert source == {
        "Source": "North face",
        "Longitude, °": "3.000000",
        "Latitude, °": "45.153477",
        "Charge per delay (kg)": "45.359",
        "Diameter (mm)": "89",
        "Stemming (m)": "3",
    }
    assert "1. Mill, from North face" in page.text and result.one("air_source") == "1"
    assert all(words in page.figures[0] for words in ("Longitude", "45.15", "Barrier", "North face"))


def test_every_failing_receiver_is_listed():
    result = run("vibration", "REPORT", INPUT=blast(), RECEIVERS=spots(*((50 + n, 0) for n in range(900))), LIMIT=0.9)
    assert [row["Verdict"] for row in rows_with(result, "Verdict")] == ["over"] * result["EXCEEDANCES"]
    assert 500 < result["EXCEEDANCES"] < 900


def test_the_chosen_receivers_are_worked_through():
    houses = layer(
        *((point(100 * n, 0), {"id": n, "name": name}) for n, name in enumerate(["Mill", "1, High St", "Inn"], 1))
    )
    text = Page(
        run("airblast", "REPORT", INPUT=blast(), RECEIVERS=houses, REPORT_RECEIVERS="3; 1, high st")["REPORT"]
    ).text
    assert re.findall(r"\d\. ([^\n]*), from", text) == ["Inn (3)", "1, High St (2)"]
    assert "has no 'Mil'" in refusal("airblast", "REPORT", INPUT=blast(), RECEIVERS=houses, REPORT_RECEIVERS="Inn, Mil")
