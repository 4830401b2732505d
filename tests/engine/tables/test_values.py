"""Numbers and dates as people write them."""

import math
import random
from contextlib import suppress
from datetime import datetime

import pytest
from damage import noise, seeded

from blastimpact.engine.errors import InputError
from blastimpact.engine.tables import values
from blastimpact.engine.tables.values import parse_date, parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234,5", 1234.5),
        ("1'234", 1234),
        ("−2,5", -2.5),
        ("1e3", 1000),
        ("１２", 12),
        (".5", 0.5),
        ("1.234.567", 1234567),
        ("0,125", 0.125),
    ],
)
def test_numbers_are_read_however_they_are_written(text, value):
    assert parse_number(text, set()) == (value, "")


@pytest.mark.parametrize("text", ["1 2", "1-2", "1.2.3", "12,34.5", "two", "inf"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(ValueError, match="number"):
        parse_number(text, set())


@pytest.mark.parametrize(
    "text",
    [
        "7-Dec-02 16:05",
        "2002-12-07T16:05:00",
        "Sat, 7th December 2002 4:05 pm",
        "Dec 7, 2002 16:05",
        "2002/12/07 16:05:00",
        "2002年12月7日 16:05",
    ],
)
def test_dates_are_read_however_they_are_written(text):
    assert parse_date(text) == (datetime(2002, 12, 7, 16, 5), True)


@seeded
def test_any_text_gives_a_number_a_date_or_an_input_error(seed):
    chance = random.Random(seed)
    for text in (noise(chance) for _ in range(2500)):
        with suppress(InputError):
            assert math.isfinite(values.parse_number(text, values.decimal_marks([text, noise(chance)]))[0])
        with suppress(InputError):
            assert 1900 <= values.parse_date(text, values.day_first([text]))[0].year <= 2200
        for parse in (values.parse_clock, values.parse_days, values.parse_floor):
            with suppress(InputError):
                parse(text)
