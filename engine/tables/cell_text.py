"""A cell as text."""

from __future__ import annotations

import re
import unicodedata
from datetime import datetime

from ..errors import InputError
from .size_limits import LONGEST_VALUE

MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "-", "--", "–", "—", "?", "nd", "no data"}
_UNSEEN = str.maketrans("\xa0\u2007\u202f", "   ", "\u200b\u200e\u200f\ufeff")


def unreadable(problem: str) -> InputError:
    """The error for a cell that cannot be read. `problem` is the rest of a sentence that begins with the cell."""
    return InputError(problem, "unreadable")


def tidy(value: object) -> str:
    """A cell as trimmed text, with a whole number's decimal point left off."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = str(value)
    if not text.isascii():
        text = text.translate(_UNSEEN)
        text = unicodedata.normalize("NFC", text) if len(text) <= LONGEST_VALUE else text
    return text.strip()


def plain(value: object) -> str:
    """A cell in ordinary characters with single spaces, or nothing if it is too long to be a value."""
    text = tidy(value)
    if len(text) > LONGEST_VALUE:
        return ""
    if not text.isascii():
        text = re.sub(r"(?<=\d)(?=[⁰¹²³⁴-⁹₀-₉])", "^", text)  # or 10² would become 102
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    return " ".join(text.lstrip("'").split())


def quoted(value: object) -> str:
    """A cell for a message."""
    text = tidy(value)
    return f"'{text}'" if len(text) <= 80 else f"'{text[:60]}…'"


def is_missing(value: object) -> bool:
    """Whether a cell is any of the ways of writing nothing: None, NaN, NaT, or one of the words in `MISSING`."""
    if isinstance(value, str):
        return tidy(value).casefold() in MISSING
    return value is None or (isinstance(value, (float, datetime)) and value != value)
