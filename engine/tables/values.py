"""Numbers, dates and floors as people type them. Anything ambiguous raises InputError with the cause and remedy."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real

from ..errors import InputError
from .cell_text import MISSING, is_missing, plain, tidy, unreadable
from .dates import MONTHS, day_first, parse_clock, parse_date, parse_days

__all__ = [
    "MISSING",
    "MONTHS",
    "Below",
    "day_first",
    "decimal_marks",
    "is_missing",
    "parse_clock",
    "parse_date",
    "parse_days",
    "parse_floor",
    "parse_number",
    "tidy",
]

_NUMBER = re.compile(r"([<≤]=?)?\s*([+-]?(?:\d[\d.,' ]*?|[.,]\d+)(?:[eE][+-]?\d+)?)\s*([^\d\s.,'+-].*)?")
_SIMPLE = re.compile(r"-?[0-9]{1,15}(?:\.(?:[0-9]{1,2}|[0-9]{4,20}))?")  # no locale reads these another way
_GROUPED = r"[+-]?[1-9]\d{0,2}(?:%s\d{3})+"


class Below(float):
    """A reading given only as under this value, such as <0.5."""


def decimal_marks(values: Iterable[object]) -> set[str]:
    """The decimal marks that these cells prove to be in use. 1,234 and 1.234 prove nothing."""
    marks: set[str] = set()
    for value in values:
        if not isinstance(value, str) or (value.isascii() and "," not in value and ("." in marks or "." not in value)):
            continue
        match = _NUMBER.fullmatch(plain(value).lstrip(">≥="))
        digits = re.sub("[' ]", "", match[2]) if match else ""
        mark = max(".,", key=digits.rfind)
        if digits.count(mark) == 1 and not re.fullmatch(_GROUPED % re.escape(mark), digits):
            marks.add(mark)
    return marks


def parse_number(value: object, marks: set[str], known_here: bool = True) -> tuple[float, str]:
    """A number and the unit written after it. `marks` are the decimal marks proved by its column or else its table."""
    if isinstance(value, str) and _SIMPLE.fullmatch(value):
        return float(value), ""
    if isinstance(value, (float, Real, Decimal)) and not isinstance(value, bool):
        return _finite(value), ""
    match = _NUMBER.fullmatch(plain(value))
    if re.match(r"[>≥]=? ?\d", plain(value)):
        raise unreadable("is not a number, but a lower bound. Give the value itself.")
    if not match:
        raise unreadable("is not a number. Correct it, or leave it empty.")
    number = _finite(_ungrouped(match[2].strip(), marks, known_here).replace(",", "."))
    return Below(number) if match[1] else number, match[3] or ""


def _finite(value: str | float | Real | Decimal) -> float:
    try:
        number = float(value)
    except (ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise unreadable("is not a number. Correct it.")
    return number


def _ungrouped(digits: str, marks: set[str], known_here: bool) -> str:
    """A number's digits without their thousands separators."""
    if re.search("[' ]", digits):
        if not re.fullmatch(_GROUPED % "[' ]" + r"(?:[.,]\d*)?", digits):
            raise unreadable("is not one number. Correct it.")
        return re.sub("[' ]", "", digits)
    mark = max(".,", key=digits.rfind)
    other = "," if mark == "." else "."
    if re.fullmatch(_GROUPED % re.escape(mark), digits):
        if digits.count(mark) > 1 or (marks == {other} and (known_here or mark == ",")):
            return digits.replace(mark, "")
        if marks != {mark} and (mark == "," or marks):
            raise InputError(
                f"is ambiguous: '{mark}' may mark decimals or thousands. Write it with a decimal point and no "
                "thousands separator, in the whole table.",
                "ambiguous",
            )
    elif other in digits and not re.fullmatch(_GROUPED % re.escape(other), digits.rpartition(mark)[0]):
        raise unreadable("is not a number. Correct it.")
    return digits.replace(other, "")


def parse_floor(value: object) -> tuple[int, int | None]:
    """The floor and any podium levels in 4, G/F, 4/F or "1/F + 2 level podium"."""
    floor = r"(?:(g|gf|ground)|(\d+)(?:st|nd|rd|th)?)\s*(?:/?\s*f|floor|楼|樓)?"
    match = re.fullmatch(floor + r"(?:\s*(?:\+|plus)\s*(\d+)[\s-]*(?:levels?)?\s*podium)?", plain(value).casefold())
    if not match:
        raise unreadable("is not a floor. Write a whole number from 0, or G/F, 4/F or '1/F + 2 level podium'.")
    return int(match[2] or 0), int(match[3]) if match[3] else None
