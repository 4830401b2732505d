"""Which column is read as what, and what is said of the others."""

from datetime import datetime, time, timedelta, timezone
from decimal import Decimal

import pytest
from pytest import approx
from workbooks import from_layer as table_of
from workbooks import told

from blastimpact.engine.errors import InputError
from blastimpact.engine.tables.peak_readings import has_ppv, peak_readings
from blastimpact.engine.tables.table import Table
from blastimpact.engine.tables.values import parse_clock


def one(header, cell):
    return Table("log", [header], [[cell]], ["row 1"])


@pytest.mark.parametrize(
    "text",
    [
        "TranPPV,VertPPV,LongPPV,MicPSPL\n0.7 mm/s,2.54 mm/s,0.4 mm/s,120.0 dB(L)",
        "Tran Peak,Vert Peak,Long Peak,Mic Peak\nmm/s,mm/s,mm/s,pa.(L)\n0.7,0.5,-2.54,20",
        "R (in/s),V (in/s),T (in/s),Air (dB)\n0.1,0.05,0.02,120",
        "X (mm/s),Y (mm/s),Z (mm/s),Mic (dBL)\n1,2,2.54,120",
    ],
)
def test_seismographs_own_column_names_are_understood(text):
    table = table_of(text)
    assert has_ppv(table) and not any(map(table.has, ("charge", "x", "z", "longitude")))
    assert (peak_readings(table)[0], table.numbers("dbl")) == (approx([2.54]), approx([120]))
    assert table.notices == []


def test_mic_beside_a_weight_and_three_axes_is_the_microphone():
    table = table_of("Distance (m),Weight (kg),Tran,Vert,Long,Mic\n100,50,13,18,15,124.0\n150,87,10,15,12,122.9")
    assert (table.numbers("charge"), table.numbers("dbl")) == ([50, 87], [124, 122.9])
    assert "'Mic' is read as the microphone" in told(table, "column")


@pytest.mark.parametrize("text", ["distance,MIC,ppv\n100,25,4", "MIC,dbl,ppv\n120,115,4", "x,y,Mic\n0,0,120"])
def test_mic_is_otherwise_the_charge(text):
    table = table_of(text)
    assert table.header_of("charge").upper() == "MIC" and table.notices == []


@pytest.mark.parametrize(
    "text",
    [
        "TRAN,VERT,LONG,MIC\n1,2,3,125",
        "Tran,Vert,Long,Mic\n1,2,3,35.5",
        "weight,ppv,mic\n20,1,125",
        "Weight,PPV,Mic\n20,1,0.004",
    ],
)
def test_a_mic_that_could_be_either_is_not_guessed(text):
    table = table_of(text)
    assert not table.has("dbl") and "not read as the microphone" in told(table, "unread")
    with pytest.raises(InputError, match="could be the charge or the microphone"):
        table.numbers("charge")


def test_a_pressure_is_not_taken_for_decibels():
    with pytest.raises(InputError, match="may be a pressure"):
        table_of("ppv,airblast\n1,0.004").readings("dbl")


def test_long_beside_lat_is_no_component():
    table = table_of("lat,long,ppv\n51,20,3")
    assert (peak_readings(table)[0], table.numbers("longitude"), table.notices) == ([3], [20], [])


@pytest.mark.parametrize("header", ["PVS (mm/s)", "Peak Vector Sum", "PPV (PVS)", "Resultant PPV"])
def test_a_vector_sum_is_read_and_named(header):
    table = table_of(f"distance,{header}\n100,18.8")
    assert has_ppv(table) and peak_readings(table)[0] == [18.8]
    assert header in told(table, "vector sum")


@pytest.mark.parametrize(("ppv", "kind"), [("13", "column"), ("5", "column"), ("30", "unread")])
def test_a_ppv_that_disagrees_with_its_components_is_noticed(ppv, kind):
    table = table_of(f"PPV,Tran,Vert,Long\n{ppv},3,4,12")  # their vector sum is at most 13
    assert peak_readings(table)[0] == [12]
    assert "components is used, and not 'PPV'. They disagree" in told(table, kind)


@pytest.mark.parametrize(("header", "cell"), [("PPV", "12"), ("PPV", "<20"), ("PVS", "12.6")])
def test_a_column_that_agrees_with_the_components_is_only_logged(header, cell):
    table, said = table_of(f"{header},Tran,Vert,Long\n{cell},3,4,12"), []
    table.say = said.append
    assert (peak_readings(table)[0], table.notices) == ([12], [])
    assert f"not '{header}'" in said[-1]


def test_a_missing_component_is_never_taken_for_zero():
    table = table_of("Tran,Vert,Long\n3,,12\n1,2,1")
    assert peak_readings(table)[0] == [None, 2]
    values, reasons = peak_readings(table, partial=True)
    assert (values, reasons[0].kind, reasons[1]) == ([12, 2], "blank", None)


@pytest.mark.parametrize("text", ["Tran,Vert\n3,4", "PPV,Vert\n3,4"])
def test_too_few_components_may_hide_the_peak(text):
    table = table_of(text)
    peak_readings(table)
    assert told(table, "unread")


@pytest.mark.parametrize("twin", ["PPV 2", "PPV_1", "PPV.1", "PPV2", "PPV 2 (mm/s)"])
def test_a_second_ppv_column_is_unread(twin):
    table = table_of(f"PPV,{twin}\n1,30")
    assert peak_readings(table)[0] == [1] and twin in told(table, "unread")


def test_frequency_bounds_take_their_stricter_side():
    table = table_of("ppv,frequency\n3,>100\n3,<1.0\n3,<40\n3,> 85 Hz\n3,12.5\n3,N/A")
    assert table.frequencies("frequency", 7) == [100, 1, 1, 85, 12.5, 7]
    assert "'<40' is taken as 1 Hz" in told(table, "bound")


def test_a_reading_off_the_scale_is_not_taken_for_its_bound():
    values, reasons = one("ppv", ">254").readings("ppv")
    assert values == [None] and "lower bound" in reasons[0]


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("design_stemming", "stemming"),
        ("design_diameter", "diameter"),
        ("Steming", "stemming"),
        ("BurdenAvg", "burden"),
        ("Sheet1_depth", "depth"),
    ],
)
def test_an_unused_column_that_looks_like_one_we_lack_is_named(header, name):
    table = table_of(f"charge,{header}\n30,3")
    assert table.lookalikes() == []
    assert table.numbers(name) == [None]
    (notice,) = table.lookalikes()
    assert notice.kind == "unused column" and f"'{header}' is not used, but looks like {name}" in notice


def test_columns_that_are_plainly_something_else_pass_in_silence():
    table = table_of("charge,design_charge,stemming_type,min_stem,hole_depth,border,Explosive\n30,9,2,3,12,1,ANFO")
    for name in ("charge", "stemming", "depth", "burden"):
        table.numbers(name)
    assert table.lookalikes() + table.notices == []


@pytest.mark.parametrize(("header", "name"), [("Weight", "charge"), ("bearing", "azimuth"), ("Location", "monitor")])
def test_a_doubtful_alias_is_named(header, name):
    table = table_of(f"id,{header}\nA,30")
    assert table.has(name) and f"'{header}' is read as {name}" in told(table, "column")


def test_a_chosen_column_keeps_its_unit_and_is_read_alone():
    table = table_of("Geophone,Tran,Vert,Long,Mic\nin/s,mm/s,mm/s,mm/s,\n0.5,1,2,3,125")
    table.assign("ppv", "Geophone")
    table.assign("charge", "mic")
    assert (peak_readings(table)[0], table.numbers("charge"), table.has("dbl")) == ([12.7], [125], False)
    with pytest.raises(InputError, match="both charge and dbl"):
        table.assign("dbl", "Mic")
    with pytest.raises(InputError, match="no column 'Range'"):
        table.assign("distance", "Range")


@pytest.mark.parametrize("header", ["Range (ft)", "range_ft", "Range in feet", "Range (ft) to house"])
def test_a_chosen_columns_unit_is_read_from_its_header(header):
    table = one(header, "100")
    table.assign("distance", header)
    assert table.numbers("distance") == approx([30.48])


def test_us_units_are_for_columns_that_state_none():
    table = table_of("x,distance,charge (kg),ppv,diameter,dbl\n500,100,10,1,4,120\n500,100 m,10,1,4,120")
    table.units = "US"
    found = [table.numbers(name)[0] for name in ("x", "distance", "charge", "ppv", "diameter", "dbl")]
    assert found == approx([500, 30.48, 10, 25.4, 101.6, 120])
    assert table.numbers("distance")[1] == 100


def test_a_column_of_units_is_applied():
    assert table_of("ppv,Units\n1,in/s\n2,in/s").numbers("ppv") == [25.4, 50.8]
    with pytest.raises(InputError, match="several units"):
        table_of("ppv,Units\n1,in/s\n2,mm/s").numbers("ppv")


def test_a_point_that_may_mark_thousands_is_refused_unless_the_column_settles_it():
    with pytest.raises(InputError, match="'1.200' is ambiguous"):
        table_of("distance,ppv\n850,4\n1.200,2").numbers("distance")
    assert table_of("distance,ppv\n850,4.5\n1.200,2").numbers("distance") == [850, 1.2]


def test_cells_of_other_kinds_are_read_as_numbers_and_text():
    assert one("ppv", Decimal("1.250")).numbers("ppv") == [1.25]
    assert one("monitor", "Old\xa0Mill").texts("monitor") == ["Old Mill"]
    assert one("elevation", 10_300).numbers("elevation") == [10_300]


def test_serial_dates_and_times_are_read():
    table = table_of("date,time\n46447,0.3333\n46447.854166667,0.854166667")  # 44197 is 1 January 2021
    assert table.dates("date") == [(datetime(2027, 3, 1), False), (datetime(2027, 3, 1, 20, 30), True)]
    assert table.read("time", lambda cell, _: parse_clock(cell)) == [time(8), time(20, 30)]
    assert "2027-03-01" in told(table, "table")


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Date (dd/mm/yyyy)", "01/03/2027"), ("Date (mm/dd/yy)", "03/01/27"), ("Date (yy-mm-dd)", "27-03-01")],
)
def test_a_header_settles_the_order_of_a_date(header, cell):
    assert one(header, cell).dates("date") == [(datetime(2027, 3, 1), False)]


def test_a_short_year_that_may_be_first_is_named():
    table = table_of("date,ppv\n27-03-01,1")
    table.dates("date")
    assert "year last" in told(table, "table")


@pytest.mark.parametrize(
    "cell",
    [
        *(f"2027-03-01T20:30:00{zone}" for zone in ("Z", "+00:00", ".000+0000", "-05", " UTC", " (GMT+8)")),
        "1 March 2027 8:30 pm AEST",
        "2027-03-01 20:30 Europe/London",
        datetime(2027, 3, 1, 20, 30, tzinfo=timezone.utc),
        datetime(2027, 3, 1, 20, 30, tzinfo=timezone(timedelta(hours=8))),
    ],
)
def test_a_zone_is_noticed_and_the_clock_kept(cell):
    table = one("date", cell)
    assert table.zoned("date") and table.dates("date") == [(datetime(2027, 3, 1, 20, 30), True)]


@pytest.mark.parametrize("text", ["time,ppv\n20:30Z,1", "Time (UTC),ppv\n20:30,1", "time,Time zone\n20:30,UTC"])
def test_the_zone_of_a_time_column_is_noticed(text):
    assert table_of(text).zoned("time")


@pytest.mark.parametrize("cell", ["2027-03-01", "01-03-2027", "2027-03-01 20:30", datetime(2027, 3, 1)])
def test_a_date_with_no_zone_is_not_taken_for_zoned(cell):
    assert not one("date", cell).zoned("date")
