"""Random text and damaged bytes, for readers that must answer with a value or an InputError."""

import pytest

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


def damaged(data, draw):
    for _ in range(draw.randint(1, 4)):
        at = draw.randrange(min(len(data), draw.choice([400, 400, 10**6])) or 1)
        piece = draw.choice([b"", b'"', b"\n", b",", b"\t", b"\0", b"\xff", b"-", b":", b"(", b"1e999", b"0", b"\r"])
        data = data[:at] + piece + data[at + draw.choice([0, 1, 5, 40, 10**6][: draw.choice([4, 4, 5])]) :]
    return data
