"""Seismograph exports as events, and how far each can be trusted."""

import base64
import math
import re
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import published_imports
import pytest
from exports import (
    FIGURES,
    RATE,
    WHEN,
    blastware,
    burst,
    channels,
    folder,
    instantel_csv,
    lines,
    texcel,
    thor,
    vibracord,
)
from osgeo import gdal
from pytest import approx
from support import SHARED, TEMP, layer, point, refusal, run

BINARY = bytes(range(256)) * 20
real = pytest.mark.skipif(not published_imports.RECORDS.exists(), reason="the records are not beside this checkout")


def load(path, files, **parameters):
    return run("importevents", "EVENTS", **{"INPUT": folder(path / "site", **files), **parameters})


def only(path, text, **parameters):
    (row,) = load(path, {"a_txt": text}, **parameters).rows("EVENTS")
    return row


def verdict(result, criterion="AS 2187.2 short term", **parameters):
    return run("compliance", INPUT=result["EVENTS"], CRITERION=criterion, **parameters)["VERDICT"]


def plain_table(header, mark=",", times=None, top=("Date: 2026-03-17 11:05:07", "Serial: UM1")):
    own = channels()
    body = lines(
        [np.arange(1500) / RATE if times is None else times, own["Long"], own["Tran"], own["Vert"], own["MicL"]], mark
    )
    return "\n".join([*top, header, *body])


def in_us_units():
    return {name: samples / (6894.757 if name == "MicL" else 25.4) for name, samples in channels().items()}


NAMED = "Time (s),Long (mm/s),Tran (mm/s),Vert (mm/s),Mic (Pa)"
LAYOUTS = {
    "Blastware": blastware(),
    "Blastware with a decimal comma": re.sub(r"(?<=\d)\.(?=\d)", ",", blastware()),
    "Blastware in UTF-16": blastware().encode("utf-16"),
    "Blastware in a code page": blastware(keys={"Client": "Müller ÄÖÜß"}).encode("cp1252"),
    "Blastware with a footer": blastware() + "\n\nEnd of data\n",
    "THOR": thor(),
    "CSV": instantel_csv(),
    "CSV in US units": instantel_csv(in_us_units(), keys={"Units": "in/s and psi"}),
    "CSV with a grouped rate": instantel_csv(keys={"Sample Rate": "1,000 sps"}),
    "CSV saved by a spreadsheet": re.sub(r"(?m)^([A-Z]\w+,[^,\r]*)\r", r"\1,,\r", instantel_csv().replace('"', "")),
    "Vibracord": vibracord(),
    "Vibracord by its clock": vibracord(rate=False),
    "Vibracord in ms": vibracord(clock=False, rate=False),
    "Texcel": texcel(),
    "a table": plain_table(NAMED),
    "keys with formats": plain_table(
        NAMED, top=("Date (yyyy-mm-dd),2026-03-17", "Time (hh:mm:ss),11:05:07", "Serial: UM1")
    ),
    "with accelerations": re.sub(r"(?m)(?<=\.\d{6})$", ",0.7", plain_table(f"{NAMED},Vert (g)")),
    "a row of some units": plain_table(f"{NAMED}\ns,-,-,-,-"),
    "semicolons": plain_table(NAMED.replace(",", ";"), ";").replace(".", ","),
    "spaces": plain_table("t [s]  X [mm/s]  Y [mm/s]  Z [mm/s]  Air [Pa]", "  "),
    "suffixed units": plain_table("time_ms,radial_mm_s,transverse_mm_s,vertical_mm_s,mic_pa", times=np.arange(1500)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_event(layout, tmp_path):
    row = only(tmp_path, LAYOUTS[layout])
    assert {name: row[name] for name in FIGURES} == approx(FIGURES, rel=2e-4), row["note"]
    assert (row["date"], row["monitor"], row["file"], row["doubtful"]) == (WHEN, "UM1", "a.txt", 0)


@pytest.mark.parametrize(("block", "doubtful"), [("", 0), ("\n\tUSB1\tUSB2" + "\n\t71.5\t40.0" * 9, 1)])
def test_thors_usb_block_is_set_aside_and_named(block, doubtful, tmp_path):
    row = only(tmp_path, f"{thor()}\nWaveform Data USB Channels{block}\n")
    assert {name: row[name] for name in FIGURES} == approx(FIGURES)
    assert (row["doubtful"], "USB channels" in (row["note"] or "")) == (doubtful, doubtful)


def test_a_sine_gives_its_closed_form_figures(tmp_path):
    row = only(tmp_path, blastware({"Tran": burst(3, 4, 4), "Vert": burst(-4, 4, 4), "Long": burst(12, 4, 4)}))
    turn = 2 * math.pi * 4
    assert (row["pvs"], row["dbl"]) == (approx(13), None)
    assert (row["acc_l"], row["disp_l"]) == approx((12 * turn / 9806.65, 12 / turn), rel=1e-3)
    assert row["duration"] == approx(1 - 2 * math.asin(0.5 / 12) / turn, abs=1.5e-3)


def test_duration_bridges_short_dips_and_heeds_the_background(tmp_path):
    def bursts(gap):
        samples = burst(4, 100, 10) + burst(2, 100, 10, start=0.3 + gap)
        return blastware({"Tran": samples, "Vert": samples / 50, "Long": samples / 50})

    assert [only(tmp_path, bursts(gap))["duration"] for gap in (0.25, 0.251)] == approx([0.45, 0.2])
    assert only(tmp_path, bursts(0.25), BACKGROUND=2.5)["duration"] == approx(0.098)


@real
def test_real_records_give_their_headers():
    checks = published_imports.instantel_records()
    assert len(checks) == 26 and [c for c in checks if not abs(c.ours - c.published) <= c.tolerance] == []
    rows = run("importevents", "EVENTS", INPUT=str(SHARED / "instantel")).rows("EVENTS")[:2]
    assert [row["duration"] for row in rows] == approx([0.40, 2.06], abs=0.005)
    assert [(row["date"], row["note"]) for row in rows] == [
        (datetime(2026, 6, 26, 15, *t), None) for t in ((40, 50), (41, 5))
    ]


def replaced(text, line, new):
    rows = text.split("\n")
    return "\n".join([*rows[: line - 1], new, *rows[line:]])


UNREADABLE = {
    "from Blastware as ASCII": BINARY,
    "it is empty": "",
    "TSPAIR file, which is not one of the layouts": "TIMESERIES XX_M1__GPZ_D, 9 samples, 1000 sps, "
    "2026-03-17T11:05:07.000000, TSPAIR, FLOAT, M/S\n" + "2026-03-17T11:05:07.001000  0.002\n" * 9,
    "no samples under channels": "Remember to charge the battery.",
    "histogram": blastware(keys={"Event Type": "Histogram"}),
    "no time column and no sample rate": blastware(keys={"Sample Rate": None}),
    "has no unit": blastware(keys={"Units": None}),
    "'g', which is no velocity": plain_table(NAMED.replace("mm/s", "g")),
    "line 300, column 'Vert': 'OVER'": replaced(blastware(), 300, "0\tOVER\t0\t0"),
    "line 300, column 'Tran': 'nan'": replaced(blastware(), 300, "nan\t0\t0\t0"),
    "line 9, column 'Tran': 'OVER'": replaced(blastware(), 9, "OVER\t0\t0\t0"),
    "'mm/s or in/s'": plain_table(f"{NAMED}\ns,in/s,in/s,in/s,Pa"),
    "line 300 has 2 value": replaced(blastware(), 300, "0\t0"),
    "10 value(s) under 5 names": plain_table(NAMED).replace(".", ","),
    "under 4 names": blastware() + blastware(),
    "times do not rise": plain_table(NAMED, times=np.arange(1500) % 750 / RATE),
    "so it is no waveform": plain_table(NAMED, times=np.arange(1500)),
    "but its times give 1000": plain_table(NAMED, top=["Sample rate,2048"]),
    "peaks and not a waveform": blastware({name: abs(own) for name, own in channels().items()}),
    "no geophone records": plain_table(NAMED.replace("mm/s", "m/s")).replace("3.000000", "30"),
}


@pytest.mark.parametrize("reason", UNREADABLE)
def test_an_unread_file_gets_a_row_and_keeps_the_verdict_open(reason, tmp_path):
    result = load(tmp_path, {"bad_csv": UNREADABLE[reason], "good_txt": blastware(serial="UM2")})
    good, bad = result.rows("EVENTS")
    assert (good["ppv_l"], bad["ppv_l"], bad["file"], result["READ"], result["UNREAD"]) == (3, None, "bad.csv", 1, 1)
    assert reason in bad["note"] and result.warned("bad.csv could not be read")
    assert verdict(result) == "incomplete"


def changed(name, samples):
    return {key: own for key, own in (channels() | {name: samples}).items() if own is not None}


def clipped(samples, most):
    return np.clip(samples + np.random.default_rng(0).normal(0, 0.005, len(samples)), -most, most)


DOUBTFUL = {
    "clipped at 3 mm/s": blastware(changed("Long", clipped(burst(30, 20), 3))),
    "microphone is clipped": blastware(changed("MicL", clipped(burst(300, 4), 19))),
    "end of its range": blastware(keys={"Geo Range": "3.0 mm/s"}),
    "transverse channel reached": blastware(keys={"Tran PPV": "OORANGE mm/s"}),
    "no vertical channel": blastware(changed("Vert", None)),
    "vertical channel is flat": blastware(changed("Vert", np.zeros(1500))),
    "failed its sensor check": blastware(keys={"Vert  Test Results": "Check"}),
    "PPV of 12.7 mm/s": instantel_csv(keys={"Long PPV": "0.5 in/s"}),
    "only 1.50 s of a record of 3 s": blastware(keys={"Record Time": "3.0 sec"}),
    "cut short within line": blastware()[:-25],
    "samples are missing": plain_table(NAMED, times=(np.arange(1500) + 100 * (np.arange(1500) > 900)) / RATE),
    "ends within its vertical peak": blastware(changed("Vert", channels()["Vert"] + np.linspace(0, 4, 1500))),
}


@pytest.mark.parametrize("reason", DOUBTFUL)
def test_a_doubtful_event_can_fail_but_never_comply(reason, tmp_path):
    result = load(tmp_path, {"a_txt": DOUBTFUL[reason]})
    assert result.one("doubtful", "EVENTS") == 1 and reason in result.one("note", "EVENTS")
    assert verdict(result) == "incomplete" and result.warned("may be too low")
    assert verdict(result, "none", LIMITS=layer({"metric": "PPV", "limit": 2.5})) == "fails"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (instantel_csv(keys={"Units": "mm/s and dB(L)"}), "not a pressure"),
        (instantel_csv(changed("MicL", 90 + channels()["MicL"])), "may be dB"),
        (instantel_csv(changed("MicL", [""] * 1500)), "is empty"),
        (instantel_csv().replace("MicL", "MicA"), "not linear"),
        (instantel_csv(keys={"Mic PSPL": "131.0 dB(L)"}), "header gives 131.0 dBL"),
        (blastware(keys={"Mic PSPL": "70.0 pa.(L)"}), "header gives 130.9 dBL"),
        (instantel_csv(keys={"Mic Test Results": "Check"}), "sensor check"),
    ],
    ids=lambda value: value[:20],
)
def test_a_microphone_that_cannot_be_trusted_costs_only_the_dbl(text, reason, tmp_path):
    result = load(tmp_path, {"a_csv": text})
    assert result.one("dbl", "EVENTS") is None and reason in result.one("note", "EVENTS")
    assert (verdict(result, "DIN 4150-3"), verdict(result)) == ("complies", "incomplete")


def test_an_event_counts_once_however_often_it_was_exported(tmp_path):
    files = {
        "a_txt": blastware(keys={"File Name": "M529LK44.AB0"}),
        "copies__b_csv": instantel_csv(in_us_units(), keys={"Units": "in/s and psi"}),
        "cut_txt": blastware(keys={"Record Time": "1.3 sec"})[:10000],
        "raw__M529LK44_AB0": BINARY,
        "a_pdf": b"%PDF-1.4",
        "later_txt": blastware(when=WHEN + timedelta(seconds=9)),
        "other_txt": blastware(serial="UM2"),
        "photo_jpg": BINARY,
        ".DS_Store": BINARY,
    }
    result = load(tmp_path, files)
    assert result.column("file", "EVENTS") == ["a.txt", "other.txt", "later.txt"] and verdict(result) == "complies"
    assert all(
        name in result.rows("EVENTS")[0]["note"] for name in ("copies/b.csv", "cut.txt", "M529LK44.AB0", "a.pdf")
    )
    assert result.warned("later.txt: within a minute")
    assert load(tmp_path, {"raw__M529LK44_CD0": BINARY}).column("file", "EVENTS")[-1] == "raw/M529LK44.CD0"


def test_exports_of_one_moment_that_disagree_both_stay(tmp_path):
    result = load(tmp_path, {"a_txt": blastware(), "b_txt": blastware(channels(long=4))})
    assert result.column("ppv_l", "EVENTS") == [3, 4] and verdict(result) == "incomplete"


def test_a_barer_export_does_not_hide_a_failed_sensor_check(tmp_path):
    result = load(tmp_path, {"a_txt": blastware(keys={"Long Test Results": "Check"}), "b_csv": plain_table(NAMED)})
    assert "sensor check" in result.one("note", "EVENTS") and verdict(result) == "incomplete"


def test_a_workbook_of_samples_is_read(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "a.csv").write_text(plain_table(NAMED, top=[]))
    gdal.VectorTranslate(str(tmp_path / "site" / "a.xlsx"), str(tmp_path / "a.csv"))
    (row,) = load(tmp_path, {}).rows("EVENTS")
    assert {name: row[name] for name in FIGURES} == approx(FIGURES)


def test_monitors_are_named_by_location_serial_number_or_folder(tmp_path):
    files = {
        "north__a_txt": blastware(keys={"Location:": "Mill, 2nd floor"}),
        "north__b_csv": instantel_csv(serial="UM2", keys={"TitleString1": "School"}),
        "south__c_txt": blastware(serial="UM3", keys={"Location:": ""}),
        "west__d_csv": plain_table(NAMED, top=["Date,2026-03-17 11:05:07"]),
    }
    names = {
        "location": ["Mill, 2nd floor", "School", "UM3"],
        "serial number": ["UM1", "UM2", "UM3"],
        "folder": ["north", "north", "south"],
    }
    for how, expected in names.items():
        result = load(tmp_path, files, MONITOR_FROM=how)
        assert result.column("monitor", "EVENTS") == [*expected, "west"]
        assert result.warned("several instruments") == (how == "folder") and result.warned("folder's name")


def test_a_second_sensor_is_a_monitor_of_its_own(tmp_path):
    second = {f"{name}2": 5 * own for name, own in channels().items() if name != "MicL"}
    result = load(tmp_path, {"a_txt": blastware(channels() | second)})
    assert [(row["monitor"], row["ppv_l"]) for row in result.rows("EVENTS")] == [("UM1", 3), ("UM1, sensor 2", 15)]


def test_dates_and_units_are_never_guessed(tmp_path):
    text = blastware(keys={"Event Date": "03/04/2026"})
    result = load(tmp_path, {"a_txt": text, "b_txt": blastware()})
    assert result.column("date", "EVENTS") == [WHEN, None] and result.warned("DATE_ORDER")
    assert verdict(result) == verdict(result, "BS 6472-2") == "incomplete"
    assert load(tmp_path, {}, DATE_ORDER="day first").column("date", "EVENTS")[1] == datetime(2026, 4, 3, 11, 5, 7)
    named = load(tmp_path / "named", {"UM1_20260317110507_csv": plain_table(NAMED, top=[])})
    assert named.one("date", "EVENTS") == WHEN
    assert only(tmp_path / "us", blastware(keys={"Units": None}), UNITS="US")["ppv_l"] == approx(76.2)


def test_a_folder_with_nothing_to_read_is_refused(tmp_path):
    assert "no exports" in refusal("importevents", "EVENTS", INPUT=str(tmp_path))
    result = run("importevents", "EVENTS", "REPORT", INPUT=folder(tmp_path, a_bin=BINARY))
    assert result["READ"] == 0 and refusal("compliance", INPUT=result["EVENTS"])


@pytest.mark.parametrize("suffix", ["gpkg", "csv", "xlsx", "shp", "geojson"])
def test_a_saved_table_is_judged_alike_and_is_not_taken_for_an_event(suffix, tmp_path):
    quiet = blastware(channels(0.3, 0.2, 0.1), WHEN + timedelta(1))
    saved = {"EVENTS": str(tmp_path / "site" / f"events.{suffix}"), "REPORT": str(tmp_path / "site" / "events.html")}
    table = {"EVENTS": saved["EVENTS"] + "|layername=events" * (suffix == "gpkg")}
    for _ in range(2):
        result = load(tmp_path, {"a_txt": blastware(), "quiet_txt": quiet}, **saved)
        assert (result["READ"], result["UNREAD"], verdict(table, "BS 6472-2")) == (2, 0, "complies")
    load(tmp_path, {"total_txt": "notes", "average_bin": BINARY}, **saved)
    checked = run("compliance", "RESULTS", "SUMMARY", INPUT=table["EVENTS"])
    assert checked["VERDICT"] == "incomplete" and checked.column("cmp_broke") == [0, 0, None, None]
    assert set(checked.column("verdict", "SUMMARY")) == {"incomplete"} and checked.warned("total.txt")
    assert not checked.warned("repeat") and not checked.warned("looks like")


def test_each_component_is_judged_at_its_own_frequency(tmp_path):
    """DIN 4150-3 allows a home 5, 7.5 and 20 mm/s at 4, 20 and 100 Hz."""
    cases = {(7.4, 19, 4.9): "complies", (7.6, 2, 1): "fails", (3, 2, 5.1): "fails", (3, 20.1, 1): "fails"}
    for sizes, word in cases.items():
        assert verdict(load(tmp_path, {"a_txt": blastware(channels(*sizes))}), "DIN 4150-3") == word


def test_durations_lower_the_limit_past_three_events_a_day(tmp_path):
    samples = {name: burst(4, 100, 130, start=0.1) for name in ("Tran", "Vert", "Long")}
    result = load(tmp_path, {f"e{n}_txt": blastware(samples, WHEN + timedelta(hours=n)) for n in range(5)})
    checked = run("compliance", "RESULTS", INPUT=result["EVENTS"])
    assert checked.column("ppv_lim") == approx([6 * 1.7 * 5**-0.5 * 1.3**-1.22] * 5) and checked["VERDICT"] == "fails"


def test_events_go_straight_into_the_fits(tmp_path):
    shots, monitors, files = [], {"UM1": 100, "UM2": 250, "UM3": 400}, {"broken_bin": BINARY}
    for day, charge in enumerate((10, 25, 60, 90)):
        fired = WHEN.replace(second=0) + timedelta(day)
        shots.append((point(), {"id": f"S{day}", "date": fired, "charge": charge}))
        for drift, (serial, distance) in zip((-25, 3, 28), monitors.items()):
            ppv, pascals = 800 * (distance / charge**0.5) ** -1.5, 20e3 * (distance / charge ** (1 / 3)) ** -1.3
            files[f"{serial}{day}_txt"] = blastware(
                channels(ppv, ppv / 2, ppv / 3, pascals), fired + timedelta(0, drift), serial
            )
    files["lorry_txt"] = blastware(channels(90), WHEN + timedelta(hours=2))
    files["door_txt"] = blastware(channels(90), WHEN + timedelta(minutes=3))
    files["clipped_txt"] = blastware(changed("Long", clipped(burst(30, 20), 3)), serial="UM4")
    places = layer(*((point(x, 0), {"id": name}) for name, x in {**monitors, "UM4": 20}.items()))
    site = {"INPUT": load(tmp_path, files)["EVENTS"], "SOURCES": layer(*shots), "MONITORS": places}
    ground, air = run("fitvibration", "RESIDUALS", **site), run("fitairblast", RECEIVER_HEIGHT=0, **site)
    assert (ground["PPV_K"], ground["PPV_B"], ground["N"]) == approx((800, 1.5, 12), rel=1e-4)
    assert (air["AIR_K"], abs(air["AIR_A"]), air["N"]) == approx((20, 1.3, 12), rel=1e-4)
    left = {row["file"]: row["fit_note"] for row in ground.rows("RESIDUALS") if not row["fit_used"]}
    assert set(left) == {"broken.bin", "lorry.txt", "door.txt", "clipped.txt"} and "clipped" in left["clipped.txt"]


def test_the_report_draws_waveforms_and_the_limit_curve(tmp_path):
    files = {f"e{n}_txt": blastware(channels(n), WHEN + timedelta(n), keys={"Location": "<b>Mill"}) for n in (3, 9, 6)}
    result = load(tmp_path, {**files, "raw_bin": BINARY}, REPORT=TEMP, CRITERION="DIN 4150-3", WAVEFORMS=2)
    page = Path(result["REPORT"]).read_text(encoding="utf-8")
    overview, *events = (base64.b64decode(data).decode() for data in re.findall(r'base64,([^"]+)', page))
    assert "Limit" in overview and [re.search(r"Longitudinal: (.*?)<", svg)[1] for svg in events] == [
        "6 mm/s at 20 Hz",
        "9 mm/s at 20 Hz",
    ]
    assert re.findall(r">([\d.]+)</td></tr>", page) == ["40.0", "80.0", "120.0"]  # of 7.5 mm/s
    assert "1 event(s) have a peak over" in page and "raw.bin" in page and "highest 2 of 3" in page
    assert "<b>" not in page and "&lt;b&gt;Mill" in page and 'class="pass"' not in page


def test_the_model_goes_from_a_folder_to_a_compliance_report(tmp_path):
    def check(**parameters):
        outputs = ("events:Waveforms", "check:Compliance report", "check:Monitors", "check:Events")
        result = run("From seismograph events to compliance", *outputs, FOLDER=str(tmp_path), **parameters)
        assert "Waveforms" in Path(result["events:Waveforms"]).read_text(encoding="utf-8")
        return result["check:Verdict"], Path(result["check:Compliance report"]).read_text(encoding="utf-8")

    folder(tmp_path, a_txt=blastware(channels(long=5)))
    assert check()[0] == "complies" and "complies at every monitor" in check()[1]
    for strict in (
        {"AIR_CRITERION": "ANZEC"},
        {"CRITERION": "none", "LIMITS": layer({"metric": "PPV", "limit": 4})},
        {"HOLIDAYS": "2026-03-17"},
        {"CRITERION": "DIN 4150-3", "USE": "heritage"},
    ):
        assert check(**strict)[0] == "fails"
    folder(tmp_path, b_bin=BINARY)
    assert check()[0] == "incomplete" and "b.bin" in check()[1]


def test_the_examples_events_give_back_the_law_that_made_them(example):
    site = Path(example["dem"]).parent
    result = run("importevents", "EVENTS", INPUT=str(site / "events"))
    assert (result["READ"], result.log.warnings) == (30, []) and verdict(result, "BS 6472-2") == "complies"
    fit = run("fitvibration", INPUT=result["EVENTS"], SOURCES=str(site / "shots.csv"), MONITORS=example["receivers"])
    assert fit["N"] == 30 and fit["PPV_K"] * 90 ** -fit["PPV_B"] == approx(900 * 90**-1.5, rel=0.15)
