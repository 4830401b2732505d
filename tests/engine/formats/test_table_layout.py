"""A table reads the same by path and as a layer."""

import csv
import io

import pytest
from pytest import approx
from workbooks import from_layer, from_text, told

from blastimpact.engine.errors import InputError
from blastimpact.engine.formats.spreadsheets.layer_cells import refine
from blastimpact.engine.tables.formula_guard import guard
from blastimpact.engine.tables.peak_readings import peak_readings

RECORDS = "100,10,1\n200,20,2\n"


@pytest.fixture(params=["path", "layer"])
def table_of(request, tmp_path):
    return from_layer if request.param == "layer" else lambda text: from_text(tmp_path, text)


@pytest.mark.parametrize(
    "header",
    [
        "Distance,Charge,PPV\nft,lb,in/s",
        "Distance,Charge,PPV\n(feet),[pounds],inches per second",
        "Distance,Charge,PPV\n,Weight,Peak\nft,lb,in/s",
        "ft,lb,in/s\nDistance,Charge,PPV",
        "Slant,Charge,Peak Particle\nDistance,per delay,Velocity\nft,lb,ips",
        "Quarry log\n\nDistance (ft),Charge (lb),PPV (in/s)",
    ],
)
def test_headers_of_several_rows_give_names_and_units(header, table_of):
    table = table_of(f"{header}\n{RECORDS}")
    assert table.numbers("distance") == approx([30.48, 60.96])
    assert table.numbers("charge") == approx([4.5359237, 9.0718474])
    assert peak_readings(table)[0] == approx([25.4, 50.8])


@pytest.mark.parametrize("axes", ["Tran,Vert,Long", "L,T,V", "X,Y,Z"])
def test_a_group_gives_its_name_and_unit_to_the_columns_under_it(axes, table_of):
    table = table_of(f"Distance,PPV (in/s),,,Frequency (Hz),,\n,{axes},{axes}\n100,1,2,3,20,30,40\n90,1,1,1,9,9,9\n")
    assert peak_readings(table)[0] == approx([76.2, 25.4])


def test_a_word_above_a_name_can_make_it_another(table_of):
    table = table_of(f"Scaled,Total,Predicted\nDistance,Charge,PPV\n{RECORDS}")
    assert not any(map(table.has, ("distance", "charge", "ppv")))


def test_a_layer_keeps_its_units_and_says_which_rows_are_data():
    rows = [[1, None, "in/s"], [2, "A", "0.9"], [3, None, None], [4, "B", "0.1"]]
    table, kept = refine(["fid", "monitor", "ppv"], rows, list("abcd"), "log", print)
    assert (kept, table.labels, len(table.headers)) == ([1, 3], ["b", "d"], 3)
    assert table.numbers("ppv") == approx([22.86, 2.54])


def test_a_feature_with_a_geometry_is_data_whatever_it_holds():
    rows = [["m", "m"], ["A", 1], [None, None], ["B", 2], ["Total", 3]]
    assert refine(["id", "height"], rows, list("abcde"), "walls", print, keep=range(5))[1] == [0, 1, 2, 3, 4]
    assert refine([], [[], []], list("ab"), "walls", print, keep=range(2))[1] == [0, 1]


def test_lines_are_those_of_the_file(tmp_path):
    assert from_text(tmp_path, 'Log\n\nmonitor,ppv\n,mm/s\n"Old\nMill",1\n\nFarm,2\n').lines == [5, 8]


def test_a_repeated_header_is_skipped(table_of):
    assert table_of(f"distance,charge,ppv\nm,kg,mm/s\n{RECORDS}" * 2).numbers("ppv") == [1, 2, 1, 2]


@pytest.mark.parametrize("second", ["Distance (ft),MIC (lb),PPV (in/s)", "ft,lb,in/s", "charge,distance,ppv"])
def test_a_second_header_that_differs_is_refused(second, table_of):
    with pytest.raises(InputError, match="a second table starts here"):
        table_of(f"distance,charge,ppv\n{RECORDS}{second}\n{RECORDS}")


@pytest.mark.parametrize("unit", ["in/s", "cm/s"])
def test_a_unit_in_the_title_is_named(unit, table_of):
    assert unit in told(table_of(f"PPV in {unit}\nDistance (ft),Charge (lb),PPV\n{RECORDS}"), "unit")
    assert not table_of(f"PPV in {unit}\nDistance,Charge,PPV ({unit})\n{RECORDS}").notices


def test_data_above_the_header_is_unread(tmp_path):
    assert "line 1" in told(from_text(tmp_path, f"50,10,30\ndistance,charge,ppv\n{RECORDS}"), "unread")


def test_summaries_and_remarks_are_left_out_and_named(table_of):
    table = table_of("date,ppv\n2027-01-04,3\n2027-01-05,4\nMax,4\nAverage,3.5\nChecked by JS\n")
    assert table.numbers("ppv") == [3, 4]
    assert "totals" in told(table, "table") and "Checked by JS" in told(table, "table")


def test_a_place_called_total_is_data(table_of):
    assert table_of("monitor,ppv\nA,3\nB,4\nTotal,30\n").numbers("ppv") == [3, 4, 30]


def test_our_own_guard_is_removed(table_of):
    assert table_of("group,k\n'+105 bench,900\n't Hof,800\n").texts("group") == ["+105 bench", "'t Hof"]


def test_whatever_is_written_is_read_back(table_of):
    names, text = ["+105 bench", "-20 level", "=A1", "@pit", "'=A1", "'quoted'", "-20"], io.StringIO()
    csv.writer(text).writerows([("group", "k"), *((guard(name), 900) for name in names)])
    assert "\n=" not in text.getvalue()
    assert table_of(text.getvalue()).texts("group") == names
