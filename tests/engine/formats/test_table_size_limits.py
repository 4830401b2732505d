"""A table of any size is read or refused, and quickly."""

import time
from contextlib import contextmanager

import pytest
from workbooks import from_layer, from_text, ods, read

from blastimpact.engine.errors import InputError


@contextmanager
def refused_quickly(cause):
    start = time.process_time()
    with pytest.raises(InputError, match=cause) as caught:
        yield
    assert caught.value.kind == "limit" and time.process_time() - start < 2


def test_too_many_columns_are_refused_quickly(tmp_path):
    text = (",".join(f"c{i}" for i in range(15_000)) + "\n") * 20
    with refused_quickly("15,000 columns, and the limit is 2,000"):
        from_text(tmp_path, text)
    with refused_quickly("15,000 columns"):
        from_layer(text)


def test_the_most_columns_are_read(tmp_path):
    table = from_text(tmp_path, "ppv" + "".join(f",c{i}" for i in range(1999)) + "\n3" + ",1" * 1999)
    assert table.numbers("ppv") == [3]


def test_many_columns_called_mic_are_refused(tmp_path):
    with pytest.raises(InputError, match="1,999 columns called Mic"):
        from_text(tmp_path, "ppv" + ",Mic" * 1999 + "\n3" + ",100" * 1999).has("charge")


def test_too_long_a_cell_is_refused_quickly(tmp_path):
    with refused_quickly("line 2, has 10,000,001 characters"):
        from_text(tmp_path, "id,wkt\nA," + "1" * 10_000_001)


def test_a_long_outline_is_read(tmp_path):
    outline = "LINESTRING (" + "500000.25 5400000.25, " * 20_000 + "0 0)"
    assert from_text(tmp_path, f'id,wkt\nA,"{outline}"\n').texts("wkt") == [outline]


def test_too_deep_a_geometry_is_refused_quickly(tmp_path):
    with refused_quickly("line 2: its WKT is nested more than 32 deep"):
        from_text(tmp_path, "id,wkt\nA," + "GEOMETRYCOLLECTION(" * 5000 + "POINT(0 0)" + ")" * 5000).texts("wkt")


def test_a_small_workbook_that_repeats_itself_is_refused_quickly(tmp_path):
    row = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell table:number-columns-repeated="1000" '
        'office:value-type="float" office:value="1"/></table:table-row>'
    )
    with refused_quickly("cells, and the limit is 20,000,000"):
        read(ods(tmp_path, [["ppv"], row]))
