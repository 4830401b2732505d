"""What a default decides, and what a criterion was not written for, reach the log, the row and the report."""

import pytest
from report_page import page
from sample_inputs import PREFIXES, TBM
from support import blast, layer, point, run, spots

HOUSE = {"RECEIVERS": spots((114, 0))}


@pytest.mark.parametrize(
    ("algorithm", "job", "words"),
    [
        ("airblast", {"INPUT": blast(charge=0.24, model="portal", stemming=0.1), **HOUSE}, "vents gives 14 dB more"),
        ("airblast", {"INPUT": blast(charge=4), **HOUSE}, "K 100 is the loud end of a 20 dB range"),
        ("airblast", {"INPUT": blast(), "AIR_PRESET": "confined lower", **HOUSE}, "K 100 gives 20 dB more"),
        ("airblast", {"INPUT": blast(diameter=89, stemming=3), **HOUSE}, "80 gives 26 dB less"),
        ("airblast", {"INPUT": blast(diameter=89, burden=3), **HOUSE}, "up to 6 dB less"),
        ("airblast", {"INPUT": blast(), "METRIC": "dBA", **HOUSE}, "up to 10 dB either way"),
        ("vibration", {"INPUT": blast(), **HOUSE}, "0.4 to 4 times"),
        ("vibration", {"INPUT": blast(depth=20), "RECEIVERS": spots((0, 0)), "LIMIT": 300}, "30 m deep would add"),
        ("chargelimit", {"INPUT": blast(), "DBL_LIMIT": 120, **HOUSE}, "K 100 is the loud end"),
        ("plantnoise", {"INPUT": layer(point()), "EQUIPMENT": "drilling rig", **HOUSE}, "up to 10 dB less"),
        ("tunnelling", TBM, "a 12.4 m machine gives 4.6 dB more at 15 m"),
        ("tunnelling", TBM, "50 Hz gives 11 dB(A) less"),
        ("tunnelling", {**TBM, "METRIC": "PPV", "CRITERION": "BS 6472-2"}, "BS 6472-2 is for blasts"),
        ("tunnelling", {**TBM, "CRITERION": "FTA frequent"}, "is for passing trains"),
        (
            "vibration",
            {"INPUT": blast(), "RECEIVERS": spots((99, 0), use="listed"), "CRITERION": "BS 7385-2"},
            "heritage",
        ),
    ],
)
def test_the_log_the_row_and_the_report_all_say_so(algorithm, job, words):
    result = run(algorithm, "REPORT", **job)
    assert result.warned(words) and words in result.one(f"{PREFIXES[algorithm]}_note") and words in page(result)


def test_what_is_given_brings_no_caution():
    assert not run(
        "airblast", INPUT=blast(diameter=89, stemming=3, burden=3, azimuth=9, ks=99, kb=170), **HOUSE
    ).log.warnings
    assert not run("tunnelling", RADIUS=3, FREQUENCY=50, **TBM).log.warnings


def test_a_quiet_blast_that_may_be_louder_is_noted_where_it_could_overturn_a_pass():
    blasts = layer((point(), {"id": "A", "charge": 50}), (point(), {"id": "B", "charge": 40, "stemming": 0.1}))
    assert "for B, confinement cannot be told" in run("airblast", INPUT=blasts, LIMIT=155, **HOUSE).one("air_note")


def test_the_report_describes_the_run_that_was_made():
    text = page(run("airblast", "REPORT", INPUT=blast(), AIR_PRESET="confined lower", **HOUSE))
    assert "K 10 (the quiet end of the published range)" in text and "loud end" not in text
