"""Whatever the input, the answer is a value or an InputError, and it comes quickly."""

import math
import random
import re
import time
from contextlib import contextmanager, suppress

import pytest
from workbooks import Xml, from_layer, from_text, ods, ods_parts, read, xlsx_parts, zipped

from blastimpact.engine.errors import InputError
from blastimpact.engine.formats.spreadsheets.layer_cells import refine
from blastimpact.engine.tables import values
from blastimpact.engine.tables.peak_readings import peak_readings
from blastimpact.engine.tables.vocabulary import USES

NAMES = "distance charge ppv dbl pvs frequency date time use monitor wkt Mic Tran Vert Long Weight Units Total Max"
NUMBERS = "12 31 2027 46447 0.5 1,200 1e308 1e999 1e-999 nan inf +00:00 2027-03-01 03/04/27 20:30 24:00"
WORDS = "Dec pm T Z UTC .. G/F podium m ft kg in/s mm/s Pa dB Hz #REF!"
PIECES = [
    *"0123456789.,.,-+:/'\"<>≤ eE#()[]%;\t\n\r\0²٣①１ß\u200b\xa0\u0301年午",
    *NUMBERS.split(),
    *WORDS.split(),
    "9" * 400,
]
seeded = pytest.mark.parametrize("seed", range(4))


def noise(chance):
    return "".join(chance.choices(PIECES, k=chance.randint(0, 6)))


def use(table):
    assert len(table.rows) == len(table.labels) == len(table.lines)
    assert all(len(row) == len(table.headers) for row in table.rows)
    for step in (
        lambda: table.numbers("distance", required=True),
        lambda: table.whole_numbers("charge"),
        lambda: table.readings("dbl"),
        lambda: peak_readings(table, partial=True),
        lambda: table.frequencies("frequency"),
        lambda: (table.zoned("date"), table.dates("date")),
        lambda: table.words("use", USES),
        lambda: table.texts("wkt"),
        lambda: [table.typed(column) for column in range(len(table.headers))],
        table.lookalikes,
    ):
        with suppress(InputError):
            step()


@seeded
def test_any_text_as_a_number_or_a_date(seed):
    chance = random.Random(seed)
    for text in (noise(chance) for _ in range(2500)):
        with suppress(InputError):
            assert math.isfinite(values.parse_number(text, values.decimal_marks([text, noise(chance)]))[0])
        with suppress(InputError):
            assert 1900 <= values.parse_date(text, values.day_first([text]))[0].year <= 2200
        for parse in (values.parse_clock, values.parse_days, values.parse_floor):
            with suppress(InputError):
                parse(text)


@seeded
def test_any_text_as_a_table(seed, tmp_path):
    chance = random.Random(seed)

    def cell(named):
        if chance.random() < named:
            return chance.choice(NAMES.split())
        return chance.choice(["", chance.choice(PIECES), str(chance.randint(0, 150)), noise(chance)])

    for _ in range(150):
        width = chance.randint(1, 6)
        rows = [[cell(0.1 if row else 0.8) for _ in range(width)] for row in range(chance.randint(1, 7))]
        with suppress(InputError):
            use(from_text(tmp_path, "\n".join(map(chance.choice(",;\t").join, rows))))
        with suppress(InputError):
            use(refine(rows[0], rows[1:], ["a row"] * (len(rows) - 1), "log", lambda notice: None)[0])


@seeded
def test_any_bytes_as_a_table(seed, tmp_path):
    chance = random.Random(seed)
    for _ in range(100):
        start = chance.choice([b"", b"ppv,date\n", b"\xff\xfe", b"PK\x03\x04"])
        (tmp_path / "log.csv").write_bytes(start + chance.randbytes(chance.randint(0, 40)))
        with suppress(InputError):
            use(read(tmp_path / "log.csv"))


@seeded
def test_any_damage_to_a_workbook(seed, tmp_path):
    chance = random.Random(seed)
    day = Xml(' table:number-rows-spanned="2" office:value-type="date" office:date-value="2027-03-01T20:30:00">')
    clock = Xml(' table:number-columns-repeated="1" office:value-type="time" office:time-value="PT20H30M00S">')
    books = (
        xlsx_parts([["date", "ppv"], [(46447.5, "d/m/yy h:mm"), (3, "0%")], [None, 4]], merges=["A2:A3"]),
        ods_parts([["date", "time", "ppv"], [day, clock, 3], [None, clock, 4]]),
    )
    for _ in range(150):
        parts = dict(chance.choice(books))
        name = chance.choice(sorted(parts))
        spot = chance.choice(list(re.finditer(r'(?<==")[^"]+|(?<=>)[^<]+', parts[name])))
        other = chance.choice([noise(chance), chance.choice(PIECES), "-1", "999999999999", "A0:ZZZ9", "B9:A1"])
        parts[name] = parts[name][: spot.start()] + other + parts[name][spot.end() :]
        with suppress(InputError):
            use(read(zipped(tmp_path / "log.xlsx", parts)))


@contextmanager
def refused_quickly(cause):
    start = time.process_time()
    with pytest.raises(InputError, match=cause) as caught:
        yield
    assert caught.value.kind == "limit" and time.process_time() - start < 2


def test_too_many_columns(tmp_path):
    text = (",".join(f"c{i}" for i in range(15_000)) + "\n") * 20
    with refused_quickly("15,000 columns, and the limit is 2,000"):
        from_text(tmp_path, text)
    with refused_quickly("15,000 columns"):
        from_layer(text)


def test_the_most_columns_are_read(tmp_path):
    table = from_text(tmp_path, "ppv" + "".join(f",c{i}" for i in range(1999)) + "\n3" + ",1" * 1999)
    assert table.numbers("ppv") == [3]


def test_many_columns_called_mic(tmp_path):
    with pytest.raises(InputError, match="1,999 columns called Mic"):
        from_text(tmp_path, "ppv" + ",Mic" * 1999 + "\n3" + ",100" * 1999).has("charge")


def test_too_long_a_cell(tmp_path):
    with refused_quickly("line 2, has 10,000,001 characters"):
        from_text(tmp_path, "id,wkt\nA," + "1" * 10_000_001)


def test_a_long_outline_is_read(tmp_path):
    outline = "LINESTRING (" + "500000.25 5400000.25, " * 20_000 + "0 0)"
    assert from_text(tmp_path, f'id,wkt\nA,"{outline}"\n').texts("wkt") == [outline]


def test_too_deep_a_geometry(tmp_path):
    with refused_quickly("line 2: its WKT is nested more than 32 deep"):
        from_text(tmp_path, "id,wkt\nA," + "GEOMETRYCOLLECTION(" * 5000 + "POINT(0 0)" + ")" * 5000).texts("wkt")


def test_a_small_workbook_that_repeats_itself(tmp_path):
    row = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell table:number-columns-repeated="1000" '
        'office:value-type="float" office:value="1"/></table:table-row>'
    )
    with refused_quickly("cells, and the limit is 20,000,000"):
        read(ods(tmp_path, [["ppv"], row]))
