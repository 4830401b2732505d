"""What a default decides, what a criterion was not written for, and what was left unread, all reach the user."""

import html
from pathlib import Path

import oracle
import pytest
from pytest import approx
from support import blast, layer, line, point, run, spots

HOUSE = {"RECEIVERS": spots((114, 0))}
TBM = {"INPUT": layer((line((-99, 0), (99, 0)), {"machine": "TBM", "depth": 15, "k": 9})), "RECEIVERS": spots((0, 0))}
PREFIXES = {"airblast": "air", "vibration": "ppv", "plantnoise": "gbn", "tunnelling": "tun", "chargelimit": "chg"}


def page(result):
    return html.unescape(Path(result["REPORT"]).read_text(encoding="utf-8"))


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


def test_the_offsets_scatter_counts_in_dba():
    site = {"INPUT": blast(charge=10), "RECEIVERS": spots((800, 0), use="bird"), "CRITERION": "Wildlife", "AIR_K": 10}
    (row,) = run("airblast", AIR_SIGMA=3, DBA_OFFSET=26.3, CONFIDENCE=95, **site).rows()
    assert (row["air_dba"], row["air_exceed"]) == (approx(82.3, abs=0.05), 1) and row["air_prob"] > 0.05
    assert row["air_dbl"] == approx(oracle.cube_root(800, 10, 10) + 1.6449 * 3, abs=0.01)


def test_the_loudest_blast_need_not_be_the_one_that_breaks_a_limit():
    limits = layer({"metric": "dBL", "limit": 150, "dist_max": 300}, {"metric": "dBL", "limit": 120, "dist_min": 300})
    blasts = layer(*((point(x, 0), {"id": name, "charge": 20}) for name, x in (("near", 200), ("far", 600))))
    (row,) = run("airblast", INPUT=blasts, RECEIVERS=spots((0, 0)), LIMITS=limits).rows()
    assert (row["air_source"], row["air_exceed"]) == ("far", 1) and "another path gives" in row["air_note"]


def test_a_blast_past_every_limit_never_hides_one_that_is_over():
    limits = layer({"metric": "PPV", "limit": 5, "dist_max": 300})
    blasts = layer((point(250, 0), {"charge": 90}), (point(310, 0), {"charge": 100}))
    assert run("vibration", INPUT=blasts, RECEIVERS=spots((0, 0)), LIMITS=limits)["EXCEEDANCES"] == 1


def test_tunnelling_is_judged_in_both_metrics_and_every_period():
    house = spots((0, 0), lim_gbn=90, lim_ppv=0.3)
    (row,) = run("tunnelling", START="2027-01-04", **{**TBM, "RECEIVERS": house}).rows()
    assert (row["tun_metric"], row["tun_exceed"]) == ("PPV", 1)
    assert row["tun_days"] == approx(2 * (30**2 - 15**2) ** 0.5 / 20, rel=1e-3)
    limits = layer(*({"metric": "GBN", "limit": v, "period": p} for p, v in (("day", 50), ("night", 80))))
    assert run("tunnelling", LIMITS=limits, **TBM).one("tun_limit") == 50


@pytest.mark.parametrize("algorithm", ["airblast", "vibration", "plantnoise", "tunnelling"])
def test_with_a_source_missing_nothing_passes(algorithm):
    columns = {"charge": 1, "equipment": "drilling rig", "depth": 20, "k": 9}
    sources = layer((line((0, 0), (9, 0)), columns), columns)
    own = dict.fromkeys(("lim_dbl", "lim_ppv", "lim_gbn"))
    houses = layer(*((point(300, 0), dict.fromkeys(own, limit)) for limit in (200, 0.001)))
    result, p = run(algorithm, "REPORT", INPUT=sources, RECEIVERS=houses), PREFIXES[algorithm]
    assert (result.column(f"{p}_exceed"), result["UNJUDGED"]) == ([None, 1], 1)
    assert "a source is missing" in result.column(f"{p}_note")[0] and "incomplete: a source is missing" in page(result)
