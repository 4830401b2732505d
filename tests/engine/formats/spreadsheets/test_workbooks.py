"""A workbook is read as it shows."""

import subprocess
import sys
from datetime import date, datetime, time

import pytest
from headless import ROOT
from pytest import approx
from workbooks import Xml, ods, read, told, xlsx, xlsx_parts, zipped

from blastimpact.engine.errors import InputError
from blastimpact.engine.formats.table_files import is_table_file
from blastimpact.engine.tables.peak_readings import peak_readings
from blastimpact.engine.tables.values import parse_clock

MARCH = (date(2027, 3, 1) - date(1899, 12, 30)).days
EVENING = 20.5 / 24
LOG = [["monitor", "ppv"], ["A", 1.5]]
either = pytest.mark.parametrize("book", [xlsx, ods])


def clocks(table):
    return table.read("time", lambda cell, _: parse_clock(cell))


def test_a_merged_cell_counts_for_every_row(tmp_path):
    rows = [["monitor", "use", "ppv"], ["Church", "heritage", 1], [None, None, 4.5], ["Farm", None, 2]]
    spanning = [Xml(f' table:number-rows-spanned="2"><text:p>{text}</text:p>') for text in rows[1][:2]]
    for path in xlsx(tmp_path, rows, merges=["A2:A3", "B2:B3"]), ods(tmp_path, [rows[0], [*spanning, 1], *rows[2:]]):
        table = read(path)
        assert table.texts("use") == ["heritage", "heritage", None]
        assert table.texts("monitor") == ["Church", "Church", "Farm"]


def test_a_merged_title_and_merged_headers_are_read(tmp_path):
    rows = [["Quarry log"], ["Distance (ft)", "PPV (in/s)"], [None, "Tran", "Vert", "Long"], [100, 1, 2, 0.5]]
    table = read(xlsx(tmp_path, rows, merges=["A1:D1", "A2:A3", "B2:D2"]))
    assert (table.numbers("distance"), peak_readings(table)[0]) == (approx([30.48]), approx([50.8]))
    assert (table.lines, table.notices) == ([4], [])


@pytest.mark.parametrize(("settings", "days"), [("", MARCH), ('<workbookPr date1904="1"/>', MARCH - 1462)])
def test_both_date_systems_give_the_same_date(settings, days, tmp_path):
    table = read(xlsx(tmp_path, [["date", "time"], [(days, 14), (EVENING, 20)]], settings=settings))
    assert (table.dates("date"), clocks(table)) == ([(datetime(2027, 3, 1), False)], [time(20, 30)])


@pytest.mark.parametrize("form", [22, "yyyy-mm-dd h:mm", "d/m/yy\\ h:mm;@", "[$-409]m/d/yy h:mm AM/PM", "[$-F800]dddd"])
def test_a_date_keeps_its_time(form, tmp_path):
    table = read(xlsx(tmp_path, [["date", "ppv"], [(MARCH + EVENING, form), 5.5]]))
    assert table.dates("date") == [(datetime(2027, 3, 1, 20, 30), True)]


@pytest.mark.parametrize("form", [0, 18, 21, 46, "h:mm", "[$-F400]h:mm:ss\\ AM/PM", "[$-x-systime]h:mm", 'h"時"mm"分"'])
def test_every_time_format_gives_the_clock(form, tmp_path):
    assert clocks(read(xlsx(tmp_path, [["time", "ppv"], [(0.854166666, form), 5.5]]))) == [time(20, 30)]


@pytest.mark.parametrize(
    ("form", "ppv"), [("0.0", 1.234), ("0.00E+00", 1.234), ("[Red]0", 1.234), ('0.0 "in/s"', 1.234 * 25.4)]
)
def test_a_number_keeps_its_precision_and_the_unit_that_it_shows(form, ppv, tmp_path):
    table = read(xlsx(tmp_path, [["distance", "ppv"], ["12,5", (1.234, form)]]))
    assert table.numbers("ppv") == approx([ppv])


@pytest.mark.parametrize(
    "form",
    [
        '0.00," km"',
        '#,##0.000,\\ "km"',
        '0,.0" km"',
        '[>=1000]0.0," km";0" m"',
        '[<1000]0" m";0.0," km"',
        '[Red][>=1000]0.0," km";General',
        '0.0,"k"',
        '0.0,,"M"',
        '#,##0" m; slant"',
    ],
)
def test_a_format_that_shows_thousands_changes_no_distance(form, tmp_path):
    table = read(xlsx(tmp_path, [["distance", "ppv"], *([(metres, form), 2] for metres in (150, 1000, 1625))]))
    assert table.numbers("distance") == approx([150, 1000, 1625])


@pytest.mark.parametrize("header", ["distance", "distance (km)"])
def test_thousands_with_no_unit_are_refused_where_they_are_needed(header, tmp_path):
    table = read(xlsx(tmp_path, [[header, "ppv"], [(150, "0.00,"), 2]]))
    assert table.numbers("ppv") == [2]
    with pytest.raises(InputError, match="line 2, column 'distance.*150, which its format shows as 0.15"):
        table.numbers("distance")


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ('[<0.5]"<0.5";0.00', [0.25, 12]),
        ('[<0.5]"trace";0.00" in/s"', [6.35, 304.8]),
        ('[<1]0.00" in/s";0.0" mm/s"', [6.35, 12]),
        ('[>100]"over";[>1]0.0" cm/s";0.00" in/s";@', [6.35, 120]),
        ('[=0]"-";0.00" in/s peak"', [6.35, 304.8]),
        ('"in/s "0.00', [6.35, 304.8]),
        ("0.00 [$in/s-409]", [6.35, 304.8]),
        ('# ?/?" in/s"', [6.35, 304.8]),
    ],
)
def test_each_number_takes_the_section_of_its_format_that_shows_it(form, expected, tmp_path):
    table = read(xlsx(tmp_path, [["monitor", "ppv"], ["A", (0.25, form)], ["B", (12, form)]]))
    assert table.numbers("ppv") == approx(expected)


def test_a_bound_is_shown_only_by_its_own_section(tmp_path):
    form = '[<=0.5]"<"0.0;0.0'
    assert read(xlsx(tmp_path, [["id", "ppv"], ["A", (0.5, form)], ["B", (12, form)]])).raw("ppv") == ["<0.5", 12]


def number_style(name, text, factor=1, conditions=""):
    number = f'<datastyle:number datastyle:display-factor="{factor}"/>' if factor else ""
    body = f"{number}<datastyle:text>{text}</datastyle:text>{conditions}"
    return f'<datastyle:number-style style:name="{name}">{body}</datastyle:number-style>'


@pytest.mark.parametrize("styled", ["cell", "column"])
@pytest.mark.parametrize(
    ("formats", "shown", "expected"),
    [
        (number_style("N", " km", 1000), ["0.150 km", "1.625 km"], [150, 1625]),
        (number_style("N", " ft"), ["150", "1625"], [45.72, 495.3]),
        (
            number_style("P", "&lt;200", None)
            + number_style("N", " ft", 1, '<style:map style:condition="value()&lt;200" style:apply-style-name="P"/>'),
            ["&lt;200", "1,625 ft"],
            [45.72, 495.3],
        ),
    ],
    ids=["thousands", "not shown", "condition"],
)
def test_ods_numbers_take_the_unit_that_their_style_shows(formats, shown, expected, styled, tmp_path):
    styles = formats + '<style:style style:name="far" style:family="table-cell" style:data-style-name="N"/>'
    styles += '<style:style style:name="ce1" style:family="table-cell" style:parent-style-name="far"/>'
    own = ' table:style-name="ce1"' if styled == "cell" else ""
    columns = '<table:table-column/><table:table-column table:default-cell-style-name="ce1"/>' if not own else ""
    rows = [
        [2, Xml(f'{own} office:value-type="float" office:value="{value}"><text:p>{text}</text:p>')]
        for value, text in zip((150, 1625), shown)
    ]
    table = read(ods(tmp_path, [columns, ["ppv", "distance"], *rows], styles=styles))
    assert (table.numbers("distance"), table.numbers("ppv")) == (approx(expected), [2, 2])


def test_percentages_padded_ids_and_rich_text_read_as_they_show(tmp_path):
    name = Xml(' t="inlineStr"><is><r><t>Old </t></r><r><t>Mill</t></r><rPh><t>guide</t></rPh></is>')
    table = read(xlsx(tmp_path, [["id", "percent", "name"], [(7, "000"), (0.05, 9), name]], name="log.xlsm"))
    assert (table.texts("id"), table.numbers("percent"), table.texts("name")) == (["007"], [5], ["Old Mill"])
    assert is_table_file(str(tmp_path / "log.xlsm"))


def test_ods_dates_times_comments_and_repeats_read_as_they_show(tmp_path):
    day = Xml(' office:value-type="date" office:date-value="2027-03-01"><text:p>01/03/27</text:p>')
    clock = Xml(' office:value-type="time" office:time-value="PT20H30M00S"><text:p>8:30</text:p>')
    name = Xml("><office:annotation><text:p>moved</text:p></office:annotation><text:p>Old<text:s/>Mill</text:p>")
    thrice = Xml(' table:number-columns-repeated="3" office:value-type="float" office:value="2.5">')
    rest = (
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="16384"/></table:table-row>'
    )
    table = read(ods(tmp_path, [["date", "time", "monitor", "Tran", "Vert", "Long"], [day, clock, name, thrice], rest]))
    assert (table.dates("date"), clocks(table)) == ([(datetime(2027, 3, 1), False)], [time(20, 30)])
    assert (table.texts("monitor"), table.numbers("ppv_l")) == (["Old Mill"], [2.5])


@pytest.mark.parametrize(
    ("book", "cell", "options"),
    [
        (xlsx, "><f>10*3</f>", {}),
        (xlsx, "><f>10*3</f><v/>", {}),
        (xlsx, "><f>10*3</f><v>0</v>", {"settings": '<calcPr fullCalcOnLoad="1"/>'}),
        (ods, ' table:formula="of:=10*3">', {}),
    ],
)
def test_a_formula_with_no_stored_value_is_unread(book, cell, options, tmp_path):
    table = read(book(tmp_path, [*LOG, ["B", Xml(cell)]], **options))
    assert table.numbers("ppv") == [1.5, None]
    assert "B3" in told(table, "unread")


def test_a_formula_with_a_stored_value_is_read(tmp_path):
    cells = Xml("><f>10*3</f><v>30</v>"), Xml(' t="str"><f>""</f><v></v>')
    table = read(xlsx(tmp_path, [*LOG, *(["B", cell] for cell in cells)]))
    assert (table.numbers("ppv"), table.notices) == ([1.5, 30, None], [])


def test_a_failed_formula_is_no_name(tmp_path):
    with pytest.raises(InputError, match="spreadsheet's error"):
        read(xlsx(tmp_path, [*LOG, [Xml(' t="e"><v>#REF!</v>'), 2]])).texts("monitor")


@either
def test_other_sheets_are_unread_unless_one_is_chosen(book, tmp_path):
    path = book(tmp_path, [["Cover page"]], LOG, [LOG[0], ["B", 30]], [])
    table, chosen = read(path), read(path, sheet="sheet3")
    assert table.numbers("ppv") == [1.5]
    assert "'Sheet2' was read, but not 'Sheet1', 'Sheet3'." in told(table, "unread")
    assert (chosen.numbers("ppv"), chosen.notices) == ([30], [])
    with pytest.raises(InputError, match="no sheet 'May'"):
        read(path, sheet="May")


@either
def test_empty_sheets_are_no_loss(book, tmp_path):
    assert read(book(tmp_path, LOG, [], [])).notices == []


def test_hidden_rows_are_read_and_named(tmp_path):
    table = read(xlsx(tmp_path, [*LOG, ["B", 30]], hidden_rows=[3]))
    assert table.numbers("ppv") == [1.5, 30]
    assert "rows (3)" in told(table, "hidden")


def test_entities_are_refused(tmp_path):
    parts = xlsx_parts(LOG)
    parts["xl/strings.xml"] = '<!DOCTYPE sst [<!ENTITY a "A">]>' + parts["xl/strings.xml"]
    with pytest.raises(InputError, match="DTD"):
        read(zipped(tmp_path / "log.xlsx", parts))


@pytest.mark.parametrize(("data", "cause"), [(b"\xd0\xcf\x11\xe0", "password"), (b"PK\x03\x04", "as a workbook")])
def test_what_is_no_workbook_is_refused(data, cause, tmp_path):
    (tmp_path / "log.xlsx").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "log.xlsx")


def test_the_standard_library_is_enough(tmp_path):
    code = "import sys; import engine.formats.spreadsheets.layer_cells; from engine.formats import table_files; "
    code += "print(table_files.read_table(sys.argv[1]).numbers('ppv'))"
    command = [sys.executable, "-S", "-E", "-B", "-c", code, str(xlsx(tmp_path, LOG))]
    assert subprocess.check_output(command, cwd=ROOT, text=True).strip() == "[1.5]"
