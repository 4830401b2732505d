"""Whatever a file holds, the answer is a table or an InputError."""

import random
import re
from contextlib import suppress

from damage import PIECES, noise, seeded
from workbooks import Xml, from_text, ods_parts, read, xlsx_parts, zipped

from blastimpact.engine.errors import InputError
from blastimpact.engine.formats.spreadsheets.layer_cells import refine
from blastimpact.engine.tables.peak_readings import peak_readings
from blastimpact.engine.tables.vocabulary import USES

NAMES = "distance charge ppv dbl pvs frequency date time use monitor wkt Mic Tran Vert Long Weight Units Total Max"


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
def test_any_text_gives_a_table_or_an_input_error(seed, tmp_path):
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
def test_any_bytes_give_a_table_or_an_input_error(seed, tmp_path):
    chance = random.Random(seed)
    for _ in range(100):
        start = chance.choice([b"", b"ppv,date\n", b"\xff\xfe", b"PK\x03\x04"])
        (tmp_path / "log.csv").write_bytes(start + chance.randbytes(chance.randint(0, 40)))
        with suppress(InputError):
            use(read(tmp_path / "log.csv"))


@seeded
def test_a_damaged_workbook_gives_a_table_or_an_input_error(seed, tmp_path):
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
