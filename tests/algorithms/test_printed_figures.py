"""A report's figures add up as they are printed, in the reader's units."""

import re

import numpy as np
import oracle
import pytest
from pytest import approx
from report_page import Page, rows_with, tables
from support import blast, dem, hills, layer, line, point, run, spots

FOOT, POUND = 0.3048, 0.45359237


def number(text):
    return float(text.replace("−", "-"))


def town(seed, count=40):
    places = np.random.default_rng(seed).uniform(-800, 800, (count, 2))
    return layer(*((point(*xy), {"id": f"H{n}"}) for n, xy in enumerate(places))), ",".join(f"H{n}" for n in range(12))


def test_airblast_terms_add_up_as_printed():
    houses, some = town(1)
    site = {
        "DEM": dem(hills(2)),
        "WIND_FROM": 40,
        "INVERSION": 7.3,
        "AIR_SIGMA": 2.2,
        "CONFIDENCE": 90,
        "LIMIT": 125.04,
    }
    result = run("airblast", "REPORT", INPUT=blast(cover_db=1.26), RECEIVERS=houses, REPORT_RECEIVERS=some, **site)
    rows = rows_with(result, "= dBL")
    for row, level in zip(rows, result.column("air_dbl")):
        terms = [number(text) * (-1) ** (name[0] == "−") for name, text in row.items() if name[0] in "+−"]
        assert number(row["Model's level (dBL)"]) + sum(terms) == approx(number(row["= dBL"])) == round(level, 1)
    assert len(rows) == 12 and 0 < sum("+ Rounding" in row for row in rows) < 12
    for row in rows_with(result, "Verdict"):
        assert number(row["Limit, dBL"]) - number(row["dBL"]) == approx(number(row["Margin"]))


@pytest.mark.parametrize(("units", "unit", "size"), [("metric", "mm/s", 1), ("US", "in/s", 25.4)])
def test_vibration_terms_multiply_as_printed(units, unit, size):
    houses, some = town(2)
    site = {"PPV_SIGMA": 0.23, "CONFIDENCE": 95, "REPORT_UNITS": units, "REPORT_RECEIVERS": some}
    result = run("vibration", "REPORT", INPUT=blast(), RECEIVERS=houses, **site)
    rows = rows_with(result, f"= PPV ({unit})")
    for row, level in zip(rows, result.column("ppv_pred")):
        median, printed = number(row[f"Median ({unit})"]), row[f"= PPV ({unit})"]
        decimals, scaled = len(printed.split(".")[1]), next(v for k, v in row.items() if k.startswith("Scaled"))
        assert (
            f"{median * number(row['× Confidence factor']):.{decimals}f}" == printed == f"{level / size:.{decimals}f}"
        )
        assert number(row["K"]) * number(scaled) ** -number(row["B"]) == approx(median, rel=0.002, abs=10**-decimals)
    assert len(rows) == 12


def test_a_worksheets_rows_add_up_as_printed():
    result = run("plantnoise", "REPORT", INPUT=blast(equipment="drilling rig", count=3), RECEIVERS=town(3, 5)[0])
    sheets = [table for table in tables(result) if "63 Hz" in table[0]]
    for *rows, total in sheets:
        for band in list(total)[1:]:
            assert sum(number(row[band]) for row in rows[2:]) == approx(number(total[band]), abs=1e-9)
    assert len(sheets) == 5


def test_a_breach_never_prints_as_a_tie():
    result = run("vibration", "REPORT", INPUT=blast(), RECEIVERS=spots((200, 0)), LIMIT=oracle.ppv(200, 50) - 0.0004)
    (row,) = rows_with(result, "Verdict")
    assert row["Verdict"] == "over" and number(row["Margin"]) < 0


def test_a_report_prints_in_us_units():
    site = {"RECEIVERS": spots((1000 * FOOT, 0)), "LIMIT": 2.54, "REPORT_UNITS": "US"}
    result = run("vibration", "REPORT", INPUT=blast(charge=100 * POUND), **site)
    (row,), (source,) = rows_with(result, "Verdict"), rows_with(result, "Charge per delay (lb)")
    assert (row["Distance (ft)"], row["Limit, in/s"], source["Charge per delay (lb)"]) == ("1000.0", "0.100", "100")
    assert result.one("ppv_pred") == approx(oracle.ppv(1000 * FOOT, 100 * POUND))
    pounds = float(re.search(r"A charge per delay of ([\d.]+) lb", Page(result["REPORT"]).text)[1])
    assert 2.5 < oracle.ppv(1000 * FOOT, pounds * POUND) <= 2.54
    assert (
        "Slant distance (ft)" in Page(result["REPORT"]).figures[1] and "mm/s" not in Page(result["REPORT"]).figures[0]
    )


def test_a_level_far_below_hearing_is_shown_as_such():
    drive = layer((line((0, 0), (50, 0)), {"depth": 20, "k": 3, "alpha": 0.02, "machine": "TBM"}))
    result = run("tunnelling", "REPORT", INPUT=drive, RECEIVERS=spots((0, 900)), LIMIT=40)
    assert result.one("tun_dba") < -80 and rows_with(result, "Verdict")[0]["dB(A)"] == "below hearing"
    assert "below hearing against 40" in Page(result["REPORT"]).text
    assert "below hearing" in result["RESULTS"].labeling().settings().fieldName
