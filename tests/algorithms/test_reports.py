"""Every report is whole and self-contained, and says what its run did."""

import re
from pathlib import Path

import numpy as np
import pytest
from report_page import HOSTILE, Page
from support import blast, layer, line, run, spots


def cases(example):
    site = {"DEM": example["dem"], "RECEIVERS": example["receivers"]}
    return {
        "airblast": (
            {"INPUT": example["blasts"], "BARRIERS": example["barriers"], "LIMIT": 120, **site},
            ["A charge per delay of", "A burden of at least", "Backfill cover worth"],
            ["Line of sight", "Incident angle θ", "Effective height h", "One-third-octave"],
        ),
        "vibration": (
            {"INPUT": example["blasts"], "PPV_SIGMA": 0.2, "CRITERION": "BS 6472-2", **site},
            ["Annex A", "stated for 90%"],
            ["90% confidence", "Limit, 6 mm/s"],
        ),
        "plantnoise": ({"INPUT": example["plant"], "LIMIT": 55, **site}, ["f) Coupling loss", "31.5 Hz"], []),
        "tunnelling": (
            {"INPUT": example["tunnels"], "LIMIT": 40, "WORKING_DAYS": "Monday to Friday", **site},
            ["receiver-days", "equation 4"],
            ["Main drive", "Ramp", "Total"],
        ),
        "fitvibration": (
            {"INPUT": example["monitoring"], "GROUP_BY": "monitor"},
            ["Law for School", "Annex B"],
            ["Median", "90% confidence"],
        ),
        "fitairblast": ({"INPUT": example["monitoring"]}, ["Cube root model", "dBA against dBL"], ["Regression"]),
        "fittunnelling": (
            {"INPUT": layer({"distance": 9, "ppv": 2.0}, {"distance": 30, "ppv": 0.4})},
            ["equations 1 to 3"],
            ["Median"],
        ),
        "compliance": (
            {"INPUT": example["monitoring"], "AIR_CRITERION": "ANZEC"},
            ["does not comply", "over the ceiling"],
            ["Over the limit"],
        ),
        "wavefront": ({"INPUT": example["holes"]}, ["Fronts reinforce"], ["Effective charge"]),
    }


@pytest.mark.parametrize(
    "algorithm",
    [
        "airblast",
        "vibration",
        "plantnoise",
        "tunnelling",
        "fitvibration",
        "fitairblast",
        "fittunnelling",
        "compliance",
        "wavefront",
    ],
)
def test_every_report_is_whole_and_self_contained(algorithm, example):
    parameters, phrases, drawn = cases(example)[algorithm]
    result = run(algorithm, "REPORT", CLIENT=HOSTILE, **parameters)
    page = Page(result["REPORT"])
    for phrase in (
        *phrases,
        *(re.split("[A-Z_]{3,}", warning)[0] for warning in result.log.warnings),
        HOSTILE,
        "Not supplied",
        "Choices that are ours",
        "Uncertainty",
        "Settings and constants",
    ):
        assert phrase in page.text
    for label in drawn:
        assert any(label in figure for figure in page.figures)
    assert (
        page.figures
        and not page.tags & {"script", "link", "iframe"}
        and not re.search(r"\b(nan|None\b(?!\.| of))", page.text)
    )


def test_the_suggested_charge_complies():
    site = {"RECEIVERS": spots((300, 0)), "LIMIT": 120}
    text = Page(run("airblast", "REPORT", INPUT=blast(diameter=89, stemming=2.4), **site)["REPORT"]).text
    charge, stemming = (
        float(re.search(pattern, text)[1])
        for pattern in (r"charge per delay of ([\d.]+) kg", r"stemming of at least ([\d.]+) m")
    )
    for design in ({"charge": charge, "stemming": 2.4}, {"stemming": stemming}):
        assert 0 <= run("airblast", INPUT=blast(diameter=89, **design), **site).one("air_margin") < 0.15


def test_names_stay_text_in_tables_and_plots():
    result = run(
        "tunnelling",
        "REPORT",
        INPUT=layer((line((0, 0), (99, 0)), {"id": HOSTILE})),
        DEPTH=9,
        TUN_K=5,
        RECEIVERS=spots((9, 9), id=HOSTILE),
    )
    page = Page(result["REPORT"])
    assert HOSTILE in page.text and "script" not in page.tags and any("<script>" in figure for figure in page.figures)


def test_ten_thousand_receivers_stay_small():
    receivers = spots(*np.random.default_rng(0).uniform(-900, 900, (10_000, 2)))
    result = run("vibration", "REPORT", INPUT=blast(), RECEIVERS=receivers, LIMIT=5)
    assert Path(result["REPORT"]).stat().st_size < 1_500_000
    assert f"{result['EXCEEDANCES']:,} of 10,000 receivers" in Page(result["REPORT"]).text


def test_page_one_gives_the_criterions_share_and_lists_only_what_would_do():
    design = blast(charge=30, diameter=89, stemming=2.2, burden=3)
    report = run("airblast", "REPORT", INPUT=design, RECEIVERS=spots((60, 0)), CRITERION="ANZEC")["REPORT"]
    summary, advice = Path(report).read_text(encoding="utf-8").split("What must change", 1)
    assert "stated for 95% of blasts" in summary
    measures, rest = advice.split("</ul>", 1)
    assert "A stemming of at least" in measures and "cannot" not in measures and "Cover alone cannot do it" in rest


def listed(result):
    """The parameters in a report's table of settings."""
    return set(Page(result["REPORT"]).text.partition("Settings and constants")[2].partition("Where each")[0].split())


def test_a_report_lists_only_the_settings_that_were_used():
    site = {"INPUT": blast(), "RECEIVERS": spots((400, 0))}
    assert {"PPV_K", "PPV_B"} <= listed(run("vibration", "REPORT", **site))
    fitted = listed(run("vibration", "REPORT", LAWS=layer({"k": 800, "b": 1.5}), CHARGE=5, **site))
    assert "LAWS" in fitted and not {"PPV_K", "PPV_B", "CREST", "CHARGE"} & fitted
    plain = listed(run("airblast", "REPORT", **site))
    assert {"AIR_K", "AIR_A"} <= plain and not {"KS", "KB", "WIND_DB"} & plain
    assert not {"AIR_K", "AIR_A"} & listed(run("airblast", "REPORT", AIR_PRESET="Heilig", **site))
    law = layer({"model": "cube root", "k": 5, "fall": 8, "dba_offset": 30})
    assert not {"AIR_K", "AIR_A", "DBA_OFFSET"} & listed(run("airblast", "REPORT", AIR_LAWS=law, **site))
    charges = listed(run("chargelimit", "REPORT", PPV_LIMIT=5, **site))
    assert "PPV_K" in charges and not {"AIR_K", "SHIELDING"} & charges


def test_us_units_reach_the_notes_and_the_warnings():
    site = {"INPUT": blast(charge=100, depth=30), "RECEIVERS": spots((10, 0)), "FIT_MIN": 10, "FIT_MAX": 100}
    text = Page(run("vibration", "REPORT", LIMIT=200, REPORT_UNITS="US", **site)["REPORT"]).text
    assert "one 98.43 ft (30 m) deep" in text and "22.1 to 221 ft/√lb (10 to 100 m/√kg)" in text
    assert " ft" not in Page(run("vibration", "REPORT", LIMIT=200, **site)["REPORT"]).text


def test_features_with_only_numbers_are_named_as_what_they_are():
    text = Page(run("vibration", "REPORT", INPUT=blast(), RECEIVERS=spots((100, 0)), LIMIT=5)["REPORT"]).text
    assert "For blast 1, the limit at receiver 1 governs." in text and "The worst is receiver 1," in text
