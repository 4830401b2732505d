"""Sounding files: one made-up ascent in every format, what is refused, and the real files."""

import gzip
import json
import math
import random
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from headless import ROOT
from pytest import approx
from workbooks import ods, xlsx, zipped

from blastimpact.engine.errors import InputError
from blastimpact.engine.formats.soundings import igra
from blastimpact.engine.formats.soundings.period import Period
from blastimpact.engine.formats.soundings.read import read_soundings

REAL = ROOT.parent / "shared" / "data" / "soundings"
KNOTS = 3600 / 1852
# hPa, m above the sea, °C, degrees and m/s. The second level has no wind, and the third no temperature.
LEVELS = [
    (990.0, 200, 5.0, 270, 2.0),
    (978.0, 300, 8.0, None, None),
    (966.2, 400, None, 180, 6.0),
    (931.5, 700, 6.0, 180, 10.0),
]
HEADER = "height,temperature,wind_speed,wind_from\n"


def cell(value, form="", missing="", scale=1):
    return missing if value is None else format(value * scale, form)


def plain(levels=LEVELS):
    return HEADER + "".join(f"{z - 200},{cell(t)},{cell(u)},{cell(d)}\n" for _, z, t, d, u in levels)


def wyoming_csv(levels=LEVELS, hour=12):
    names = "time,latitude,pressure_hPa,geopotential height_m,temperature_C,dew point temperature_C,"
    rows = (
        f"2026-03-04 {hour:02}:00:{n:02},50.1000,{p},{cell(z)},{cell(t)},-3.0,{cell(d)},{cell(u)}\n"
        for n, (p, z, t, d, u) in enumerate(levels)
    )
    return f"{names}wind direction_degree,wind speed_m/s\n" + "".join(rows)


def wyoming_list(levels=LEVELS, hour=12, name="SKNT", unit="knot"):
    rows = [("PRES", "HGHT", "TEMP", "DWPT", "DRCT", name), ("hPa", "m", "C", "C", "deg", unit), ("-" * 7,) * 6]
    rows += [("1000.0", "117")]
    scale = KNOTS if unit == "knot" else 1
    rows += [(p, cell(z), cell(t), "", cell(d), cell(u, ".3f", "", scale)) for p, z, t, d, u in levels]
    body = "".join("".join(f"{value:>7}" for value in row) + "\n" for row in rows)
    title = f"<H2>00000 Nowhere Observations at {hour:02}Z 04 Mar 2026</H2>"
    return f"{title}\n<PRE>\n{body}</PRE><H3>Station information</H3><PRE>\n  Station number: 0\n</PRE>\n"


def igra2(levels=LEVELS, hour=12):
    rows = (
        f"20 -9999 {p * 100:6.0f} {cell(z, '5', '-9999')} {cell(t, '5.0f', '-8888', 10)}B-9999 -9999 "
        f"{cell(d, '5', '-9999')} {cell(u, '5.0f', '-9999', 10)} \n"
        for p, z, t, d, u in levels
    )
    return f"#ZZM00000000 2026 03 04 {hour:02} 9999 {len(levels):4} ncdc-gts\n" + "".join(rows)


def spc(levels=LEVELS, hour=12):
    gone = "-9999.00"
    rows = (
        f"{p}, {cell(z, '', gone)}, {cell(t, '', gone)}, -3, {cell(d, '', gone)}, {cell(u, '.3f', gone, KNOTS)}\n"
        for p, z, t, d, u in [(1000.0, 230, None, None, None), *levels]
    )
    return f"%TITLE%\n XXX 260304/{hour:02}00\n\n%RAW%\n{''.join(rows)}%END%\nCAPE: 0\n"


def bufkit(levels=LEVELS, hour=12):
    gone = "-9999.00"
    rows = (
        f"{p} {cell(t, '', gone)} 1.0 -3.0 300.0 {cell(d, '', gone)} {cell(u, '.3f', gone, KNOTS)} 0.10\n"
        f"0.00 {cell(z, '', gone)}\n"
        for p, z, t, d, u in levels
    )
    return (
        "\nSNPARM = PRES;TMPC;TMWC;DWPC;THTE;DRCT;SKNT;OMEG;CFRL;HGHT\nSTNPRM = SHOW;LIFT\n\n"
        f"STID = KXXX STNM = 700000 TIME = 260304/{hour:02}00\nSLAT = 50.10 SLON = 3.00 SELV = 192.0\nSTIM = 0\n\n"
        f"SHOW = 1.13 LIFT = -0.60\n\nPRES TMPC TMWC DWPC THTE DRCT SKNT OMEG\nCFRL HGHT\n{''.join(rows)}"
        f"STN YYMMDD/HHMM PMSL PRES\nT2MS TD2M\n700000 260304/{hour:02}00 1013.20 991.00\n4.80 -3.00\n"
    )


STATIONS = (wyoming_csv, wyoming_list, igra2, spc, bufkit)
# Each variable's unit and its value, for a place at 1,335 m. The 900 hPa level is under the ground.
FORECAST = {
    "temperature_2m": ("°F", 41),
    "wind_speed_10m": ("km/h", 7.2),
    "wind_direction_10m": ("°", 270),
    "temperature_120m": ("°F", 46.4),
    "temperature_900hPa": ("°F", 59),
    "geopotential_height_900hPa": ("m", 1000),
    "temperature_800hPa": ("°F", 42.8),
    "windspeed_800hPa": ("mp/h", 10 / 0.44704),
    "winddirection_800hPa": ("°", 180),
    "geopotential_height_800hPa": ("ft", 1935 / 0.3048),
    "temperature_180m": ("undefined", None),
    "cloud_cover": ("%", 20),
}
HOURS = ("2026-03-04T06:00", "2026-03-04T07:00")


def open_meteo_csv(variables=FORECAST):
    place = (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n40,-111,1335.0,-25200,a,b\n"
    )
    names = "".join(f",{name} ({unit})" for name, (unit, _) in variables.items())
    values = "".join(f",{cell(value, '', 'NaN')}" for _, value in variables.values())
    daily = "time,temperature_2m_max (°F)\n2026-03-04,50\n2026-03-05,51\n2026-03-06,52\n"
    return f"{place}\ntime{names}\n" + "".join(f"{hour}{values}\n" for hour in HOURS) + f"\n{daily}"


def open_meteo_json(variables=FORECAST):
    hourly = {"time": [1772629200, 1772632800], **{name: [value] * 2 for name, (_, value) in variables.items()}}
    units = {"time": "unixtime", **{name: unit for name, (unit, _) in variables.items()}}
    return json.dumps({"utc_offset_seconds": -25200, "elevation": 1335.0, "hourly_units": units, "hourly": hourly})


@pytest.fixture
def read(tmp_path):
    def read(text, warnings=None, encoding="utf-8", **options):
        (tmp_path / "air.txt").write_bytes(text.encode(encoding))
        return read_soundings(str(tmp_path / "air.txt"), (warnings if warnings is not None else []).append, **options)

    return read


def check(ascent, slack=1e-3):
    assert ascent.heights == approx([0, 100, 200, 500], abs=slack) and ascent.depth == approx(500, abs=slack)
    assert ascent.temperature == approx([5, 8, 7.5, 6], abs=0.02)
    assert ascent.east == approx([2, 1, 0, 0], abs=0.02) and ascent.north == approx([0, 3, 6, 10], abs=0.05)


@pytest.mark.parametrize("write", [plain, *STATIONS])
@pytest.mark.parametrize(("ending", "encoding"), [("\n", "utf-8"), ("\r\n", "utf-8-sig"), ("\r\n", "utf-16")])
def test_every_format_gives_the_same_air(read, write, ending, encoding):
    warnings = []
    (ascent,) = read(write().replace("\n", ending), warnings, encoding)
    check(ascent)
    assert not warnings and ascent.name == ("the ascent at line 2" if write is plain else "2026-03-04 12:00 UTC")


@pytest.mark.parametrize("write", STATIONS)
def test_several_ascents_in_a_file_are_all_read(read, write):
    ascents = read(write(hour=0) + write(hour=12))
    assert [ascent.date for ascent in ascents] == [datetime(2026, 3, 4, 0), datetime(2026, 3, 4, 12)]
    for ascent in ascents:
        check(ascent)


@pytest.mark.parametrize("write", STATIONS)
@pytest.mark.parametrize("level", [0, 1])
def test_a_missing_height_comes_from_the_pressure(read, write, level):
    levels = [(p, None if n == level else z, *rest) for n, (p, z, *rest) in enumerate(LEVELS)]
    check(*read(write(levels)), slack=1)


@pytest.mark.parametrize("write", STATIONS)
@pytest.mark.parametrize(
    ("first", "last", "hours"),
    [(6, None, [6, 12, 18]), (None, 12, [0, 6, 12]), (6, 6, [6]), (5, 13, [6, 12]), (12, 0, [12, 18])],
)
def test_a_period_picks_ascents(read, write, first, last, hours):
    period = Period(*(None if hour is None else datetime(2026, 3, 4, hour) for hour in (first, last)))
    ascents = read("".join(write(hour=hour) for hour in (0, 6, 12, 18)), period=period)
    assert [ascent.date.hour for ascent in ascents] == hours


def test_a_period_applies_to_a_long_table_and_to_one_with_no_dates(read):
    hours = [datetime(2026, 3, 1) + timedelta(hours=n) for n in range(168)]
    text = "date," + HEADER + "".join(f"{at},{z},5,0,\n" for at in hours for z in (2, 300))
    day, warnings = Period(datetime(2026, 3, 4), datetime(2026, 3, 4)), []
    assert [ascent.date for ascent in read(text, period=day)] == hours[72:96]
    with pytest.raises(InputError, match="It has 168, from 2026-03-01 to 2026-03-07. Pick .* FROM and TO"):
        read(text)
    with pytest.raises(InputError, match="no ascent in the period of FROM. It has 168, from 2026-03-01"):
        read(text, period=Period(datetime(2026, 4, 3)))
    with pytest.raises(InputError, match="after TO"):
        Period(datetime(2026, 3, 5), datetime(2026, 3, 4))
    check(*read(plain(), warnings, period=day))
    assert warnings == ["'air.txt' has no dates, so FROM and TO cannot pick among its ascents."]


def packed(folder, text, how):
    if how == "zip":
        return str(zipped(folder / "air.txt.zip", {"data/air.txt": text}))
    (folder / "air.gz").write_bytes(gzip.compress(text.encode()))
    return str(folder / "air.gz")


@pytest.mark.parametrize("write", [plain, *STATIONS])
@pytest.mark.parametrize("how", ["zip", "gzip"])
def test_a_packed_file_is_read_unless_it_is_damaged(write, how, tmp_path):
    path = Path(packed(tmp_path, write(), how))
    check(*read_soundings(str(path)))
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="damaged or cut short"):
        read_soundings(str(path))


def test_a_zip_of_several_files_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"holds 2 files \(a.txt, b.txt\)"):
        read_soundings(str(zipped(tmp_path / "air.zip", {"a.txt": igra2(), "b.txt": igra2()})))


def test_a_station_file_of_decades_is_read_for_its_period(tmp_path, monkeypatch):
    """Of three days' ascents, one has only wind and one has no hour. A fault in another year does not matter."""
    monkeypatch.setattr(igra, "_CHUNK", 1000)
    days = [datetime(1990, 1, 1) + timedelta(days=n) for n in range(8000)]
    ascents = {day: igra2() for day in days}
    ascents[datetime(1991, 1, 1)] += "20 cut short\n"
    ascents[datetime(2010, 6, 2)] = igra2([(p, z, None, d, u) for p, z, _, d, u in LEVELS])
    ascents[datetime(2010, 6, 3)] = igra2(hour=99)
    path = packed(tmp_path, "".join(t.replace("2026 03 04", f"{d:%Y %m %d}") for d, t in ascents.items()), "zip")
    warnings = []
    first, last = read_soundings(path, warnings.append, period=Period(datetime(2010, 6, 1), datetime(2010, 6, 3)))
    line = 5 * days.index(datetime(2010, 6, 3)) + 2
    assert (first.name, last.name) == ("2010-06-01 12:00 UTC", f"the ascent of 2010-06-03 at line {line}")
    check(first)
    check(last)
    assert len(warnings) == 1 and warnings[0].endswith("are left out: 2010-06-02 12:00 UTC.")


# A forecast for a site at 1,335 m. Its first four levels are inside the hill.
BURIED = [
    (1000.0, 135, 16.0, 0, 0.0),
    (950.0, 560, 13.0, 0, 0.0),
    (900.0, 1000, 10.0, 0, 0.0),
    (875.0, 1230, 9.0, 0, 0.0),
]
ALOFT = [(860.0, 1335, 5.0, 270, 2.0), (850.0, 1435, 8.0, 270, 1.0), (800.0, 1935, 6.0, 180, 10.0)]
SURFACE = (863.4, 1320, 4.0, 270, 2.0)


@pytest.mark.parametrize("write", STATIONS)
def test_pressure_levels_under_the_site_are_not_air(read, write):
    warnings = []
    ascents = read(write(BURIED + ALOFT, 0) + write(BURIED + ALOFT, 6), warnings, ground=1335)
    assert [(a.heights.tolist(), a.temperature.tolist()) for a in ascents] == [([0, 100, 600], [5, 8, 6])] * 2
    assert len(warnings) == 1 and "under the site's ground (1,335 m) are not air" in warnings[0]


@pytest.mark.parametrize(("order", "ground"), [("first", 1335), ("first", None), ("in its place", 1335)])
def test_a_forecasts_own_surface_is_the_ground(read, order, ground):
    levels = [SURFACE, *BURIED, *ALOFT[1:]] if order == "first" else [*BURIED, SURFACE, *ALOFT[1:]]
    (ascent,) = read(wyoming_csv(levels), ground=ground)
    assert (ascent.heights.tolist(), ascent.temperature.tolist()) == ([0, 115, 615], [4, 8, 6]) and not ascent.utc


def test_heights_above_the_sea_are_read_with_no_pressures(read):
    rows = "".join(f"{z},{t},{u},{d}\n" for _, z, t, d, u in BURIED + ALOFT)
    assert read("geopotential " + HEADER + rows, ground=1335)[0].heights.tolist() == [0, 100, 600]


@pytest.mark.parametrize(
    ("levels", "ground", "words"),
    [
        (BURIED + ALOFT, None, "the lowest, at 135 m, is taken as the ground"),
        (ALOFT[1:], 1335, "its lowest level is 100 m above the site"),
        (LEVELS, 1335, "its ground is at 200 m, and the site's at 1,335 m"),
        (LEVELS, 300, ""),
        (LEVELS, None, ""),
    ],
)
def test_a_ground_that_may_not_be_the_sites_is_named(read, levels, ground, words):
    warnings = []
    (ascent,) = read(wyoming_csv(levels), warnings, ground=ground)
    assert ascent.temperature[0] == levels[0][2]
    assert [words in warning for warning in warnings] == ([True] if words else [])


def test_a_forecast_that_cannot_be_the_sites_is_refused(read):
    with pytest.raises(InputError, match="all its levels are under the site's ground, at 5,000 m"):
        read(wyoming_csv(BURIED + ALOFT), ground=5000)
    rows = "".join(f"{p},{z - 120},{t},{u},{d}\n" for p, z, t, d, u in BURIED + ALOFT)
    assert read("pressure," + HEADER + rows, ground=20)
    with pytest.raises(InputError, match=r"1000 hPa is far under the site's ground.*'geopotential height'"):
        read("pressure," + HEADER + rows, ground=1335)


@pytest.mark.parametrize("write", [open_meteo_csv, open_meteo_json])
def test_open_meteo_gives_an_ascent_an_hour(read, write):
    warnings = []
    first, second = read(write(), warnings, ground=1300)
    assert (first.name, second.name, warnings) == ("2026-03-04 06:00", "2026-03-04 07:00", [])
    assert first.heights == approx([0, 2, 10, 120, 600])
    assert first.temperature[[1, 3, 4]] == approx([5, 8, 6])
    assert (first.east[2], first.north[4]) == approx((2, 10))
    assert len(read(write(), warnings, ground=300, period=Period(datetime(2026, 3, 4, 7)))) == 1
    assert "its ground is at 1,335 m, and the site's at 300 m" in warnings[0]


@pytest.mark.parametrize("write", [open_meteo_csv, open_meteo_json])
@pytest.mark.parametrize("name", ["temperature_2m", "wind_direction_10m", "geopotential_height_800hPa"])
def test_open_meteo_names_what_it_lacks(read, write, name):
    with pytest.raises(InputError, match=f"lacks the hourly {name}. Download"):
        read(write({key: value for key, value in FORECAST.items() if key != name}))


def test_bufkit_with_no_heights_stands_on_its_station(read):
    check(*read(bufkit().replace("HGHT", "OTHR")), slack=2)


def test_a_list_may_give_winds_in_metres_per_second(read):
    check(*read(wyoming_list(name="SPED", unit="m/s")))


def test_igra_winds_by_height_may_follow_the_pressure_levels(read):
    late = "30 -9999  -9999   400 -9999 -9999 -9999   180    60\n"
    check(*read(igra2(LEVELS[:2] + LEVELS[3:]) + late))


def test_an_empty_ascent_is_left_out_with_a_warning(read):
    warnings = []
    assert len(read(igra2() + igra2([], 18), warnings)) == 1
    assert warnings == ["'air.txt', line 6: this ascent has no levels, and is left out."]


@pytest.mark.parametrize(
    "head",
    [
        "Height (ft);Temp (°F);Wind speed (km/h);Wind direction (°)",
        "height_ft;temperature_F;wind_speed_kmh;wind_from_deg",
        "Mast 3\n\nHeight;Temperature;Wind speed;Wind from\nft;°F;km/h;deg",
    ],
)
def test_units_in_the_headers_are_applied(read, head):
    rows = "\n0;41;7,2;W\n328,08399;46,4;;\n656,16798;;21,6;180\n1640,41995;42,8;36;S\n"
    check(*read(head + rows))


@pytest.mark.parametrize("book", [xlsx, ods])
def test_a_sounding_is_read_from_a_workbook(tmp_path, book):
    rows = [["height (m)", "temperature (K)", "wind_speed (kt)", "wind_from"]]
    rows += [[z - 200, t and t + 273.15, u and u * KNOTS, d] for _, z, t, d, u in LEVELS]
    check(*read_soundings(str(book(tmp_path, rows))))


def test_a_forecast_may_come_in_any_order_of_times(read):
    rows = [f"2026-03-04,{at},{z},{t},calm,\n" for z in (2, 300) for at, t in (("09:00", 4), ("12:00", 11))]
    ascents = read("date,time," + HEADER + "".join(rows))
    assert [(a.name, a.temperature[0], a.utc) for a in ascents] == [
        ("2026-03-04 09:00", 4, False),
        ("2026-03-04 12:00", 11, False),
    ]
    assert read("date (UTC)," + HEADER + "2026-03-04 09:00,0,4,0,\n2026-03-04 09:00,200,4,0,\n")[0].utc


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "2,5,1,90\n60,6,2,90\n", "line 3: the profile is too shallow: its temperature ends 60 m"),
        (HEADER + "2,5,1,90\n10,5,1,90\n600,6,,\n", "line 3: the profile is too shallow: its wind ends 10 m"),
        (HEADER + "0,5,1,90\n0.5,6,2,90\n1.5,0,2,90\n", "line 4: the profile is too shallow.*not in metres"),
        (HEADER + "0,5,1,90\n300,6,2,90\n200,6,2,90\n", "line 4: the height 200 m is out of order.*on line 3"),
        (HEADER + "0,5,1,90\n300,6,2,90\n300,7,2,90\n", "line 4: the height 300 m is out of order"),
        (HEADER + "0,5,1,90\n30000,6,2,90\n400,7,2,90\n", "line 4: the height 400 m is out of order"),
        (HEADER + "0,278,1,90\n300,279,2,90\n", "line 2: a temperature of 278 °C is implausible.*unit in the header"),
        (HEADER + "0,50,1,90\n3000,10,2,90\n", "line 3: the temperature falls by 40.0 °C.*°F"),
        (HEADER + "0,5,1,90\n300,6,80,90\n", "line 3: a wind speed of 80 m/s is implausible"),
        (HEADER + "0,5,-1,90\n300,6,8,90\n", "line 2: a wind speed of -1 m/s"),
        (HEADER + "0,5,1,999\n300,6,8,90\n", "line 2: a wind direction of 999 degrees"),
        (HEADER + "350,5,1,90\n900,6,8,90\n", "line 2: the lowest temperature is 350 m.*not the sea"),
        (HEADER + "0,5,1,90\n300,6,8,\n", "line 3: the wind needs both a speed and a direction"),
        (HEADER + "0,5,1,90\n,6,8,90\n", "line 3: it needs a height"),
        (HEADER + "0,5,,\n300,6,,\n", "line 2: this ascent has no wind.*speed of 0"),
        (HEADER + "0,5,1,90\n300,warm,8,90\n", "line 3, column 'temperature': 'warm' is not a number"),
        (HEADER, "has no levels"),
        ("height,temperature,wind_speed\n0,5,1\n", "has no wind_from"),
        (plain().replace("wind_speed", "wind_speed (Bft)"), "unit of column 'wind_speed .Bft.' is unknown"),
        (plain().replace("height", "height (m ASL)"), "unit of column 'height .m ASL.' is unknown"),
        (plain().replace("wind_from", "temp"), "could both be temperature"),
        (HEADER.strip() + ",units\n0,5,1,90,US\n", "the column 'units' is not applied"),
        (wyoming_list(unit="km/h"), "line 4: the unit of SKNT is 'km/h'"),
        (wyoming_list().replace("  978.0", " 978.0"), "line 8: its values are not under their names"),
        (wyoming_csv(LEVELS[:1] + LEVELS[:0:-1]), "line 4: the height 400 m is out of order, after 700 m on line 3"),
        (igra2(LEVELS[:1]), "line 2: the profile is too shallow"),
        (igra2()[:-20], "line 5: it is neither"),
        (igra2() * 49, "line 241: the file has more than 48 ascents"),
        (spc().replace("8.0, -3", "281.2, -3"), "line 7: a temperature of 281.2 °C"),
        (spc().replace("8.0, -3,", ""), "line 7: it has 4 of the values"),
        (bufkit().replace("0.00 300\n", ""), "line 15: the level does not have the 10 values"),
        (bufkit().replace("SKNT;", ""), "line 2: this BUFKIT file has no SKNT"),
        (open_meteo_csv().replace("2m (", "2m_icon_d2 ("), "is one of several models'"),
        (open_meteo_csv().replace("a,b\n", "a,b\n41,-112,900,0,a,b\n"), "is a forecast for 2 places"),
        (open_meteo_json()[:-9] + "\n", "cannot be read as Open-Meteo's"),
        ("time,temperature_2m,temperature_850hPa\n2026-03-04,5,6\n", "none of our layouts.*A plain table serves"),
        ("GRIB\0\0\n", "not one of our layouts. A plain table serves"),
        (spc().replace("260304", "261304"), "line 2: its date is not in the calendar"),
    ],
    ids=lambda value: "" if "\n" in value else value[:40],
)
def test_a_bad_sounding_is_refused_with_its_cause(read, text, message):
    with pytest.raises(InputError, match=f"'air.txt'.*{message}"):
        read(text)


def test_what_a_sounding_does_not_show_is_a_warning(read):
    warnings = []
    read(igra2([(990.0, 200, 5.0, None, None), *LEVELS[1:], (700.0, 3000, -9.0, 180, 10.0)]), warnings)
    assert len(warnings) == 3 and "line 6: there is no temperature from 500 to 2800 m" in warnings[0]
    assert "line 4: the lowest wind is 200 m above the ground" in warnings[1]


def test_an_absent_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read_soundings(str(tmp_path / "absent.csv"))


@pytest.mark.parametrize("write", [plain, *STATIONS, open_meteo_csv, open_meteo_json])
def test_any_text_gives_air_or_an_input_error(read, write):
    draw, outcomes = random.Random(15), set()
    pieces = [*'0159 ,;.-\n\t"#<é٣²\0', "-9999", "1e308", "nan", "inf", "%RAW%\n", "%END%\n", "9" * 30, "     0", ""]
    for _ in range(400):
        text = write()
        for _ in range(draw.choice((1, 1, 2, 4, 40))):
            at, lines = draw.randrange(len(text) + 1), text.splitlines(True) or [""]
            piece = draw.choice(lines) if draw.random() < 0.1 else draw.choice(pieces)
            text = text[:at] + piece + text[at + draw.choice((0, 1, len(piece), 30)) :]
        try:
            ascents = read(text)
        except InputError as error:
            outcomes.add("refused")
            assert "air.txt" in str(error)
            continue
        outcomes.add("read")
        for ascent in ascents:
            speeds = ascent.toward(draw.uniform(0, 360)).speeds
            assert ascent.heights[0] == 0 and (np.diff(ascent.heights) > 0).all() and ascent.depth >= 100
            assert speeds.min() > 100 and speeds.max() < 520
    assert outcomes == {"read", "refused"}


@pytest.mark.skipif(not REAL.exists(), reason="the real soundings are not beside this checkout")
@pytest.mark.parametrize(
    ("name", "count", "date", "ground", "second"),
    [
        ("igra2_USM00070026_20100601.txt", 2, "2010-06-01 00:00", (0.0, 5.1, 20), (78, -0.7)),
        ("spc_LZK_2003040618.txt", 1, "2003-04-06 18:00", (5.8, 13.99 / KNOTS, 40), (29.11, 5.6)),
        ("wyoming_csv_BOI_2010120912.csv", 1, "2010-12-09 11:06", (-0.1, 1.5, 240), (88, 1.2)),
        ("wyoming_csv_OUN_2023052212.csv", 1, "2023-05-22 11:04", (12.8, 0, 0), (52, 15.0)),
        ("wyoming_list_BOI_2010120912.html", 1, "2010-12-09 12:00", (-0.1, 3 / KNOTS, 240), (88, 1.2)),
    ],
)
def test_real_soundings_give_their_ascents(name, count, date, ground, second):
    ascents = read_soundings(str(REAL / name))
    first, (temperature, speed, wind_from) = ascents[0], ground
    assert len(ascents) == count and first.name == f"{date} UTC" and first.depth > 9000
    assert (first.heights[1], first.temperature[1]) == approx(second)
    assert first.toward(wind_from).speeds[0] == approx(20.047 * math.sqrt(temperature + 273.15) - speed)
