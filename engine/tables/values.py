"""Numbers, dates and floors as people type them. Anything ambiguous raises ValueError with the cause and remedy."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import Any

from ..errors import InputError

MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "-", "--", "–", "—", "?", "nd", "no data"}
MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_NUMBER = re.compile(r"([<≤]=?)?\s*([+-]?(?:\d[\d.,' ]*?|[.,]\d+)(?:[eE][+-]?\d+)?)\s*([^\d\s.,'+-].*)?")
_GROUPED = r"[+-]?[1-9]\d{0,2}(?:%s\d{3})+"
_CLOCK = r"(\d{1,2})[:h](\d{2})(?::(\d{2})(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?\s*(?:z|utc|[+-]\d\d(?::?\d\d)?)?"


class Below(float):
    """A reading given only as under this value, such as <0.5."""


def tidy(value: Any) -> str:
    """A cell as trimmed text, with a whole number's decimal point left off."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return re.sub("[\u200b\ufeff]", "", str(value)).strip()


def _plain(value: Any) -> str:
    return unicodedata.normalize("NFKC", tidy(value)).replace("−", "-").replace("’", "'").lstrip("'")


def is_missing(value: Any) -> bool:
    if isinstance(value, str):
        return tidy(value).casefold() in MISSING
    return value is None or (isinstance(value, float) and math.isnan(value))


def decimal_marks(values: Iterable[Any]) -> set[str]:
    """The decimal marks that these cells prove to be in use. 1,234 and 1.234 prove nothing."""
    marks = set()
    for value in values:
        match = _NUMBER.fullmatch(_plain(value)) if isinstance(value, str) else None
        digits = re.sub("[' ]", "", match[2]) if match else ""
        mark = max(".,", key=digits.rfind)
        if digits.count(mark) == 1 and not re.fullmatch(_GROUPED % re.escape(mark), digits):
            marks.add(mark)
    return marks


def parse_number(value: Any, marks: set[str], known_here: bool = True) -> tuple[float, str]:
    """A number and the unit written after it. `marks` are the decimal marks proved by its column or else its table."""
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        return float(value), ""
    match = _NUMBER.fullmatch(_plain(value))
    if not match:
        raise ValueError("is not a number. Correct it, or leave it empty.")
    digits = match[2].strip()
    if re.search("[' ]", digits):
        if not re.fullmatch(_GROUPED % "[' ]" + r"(?:[.,]\d*)?", digits):
            raise ValueError("is not one number. Correct it.")
        digits = re.sub("[' ]", "", digits)
    mark = max(".,", key=digits.rfind)
    other = "," if mark == "." else "."
    if re.fullmatch(_GROUPED % re.escape(mark), digits):
        decimal = marks == {mark} or (mark == "." and not marks)
        if digits.count(mark) > 1 or (marks == {other} and (known_here or mark == ",")):
            digits = digits.replace(mark, "")
        elif not decimal:
            raise InputError(
                f"is ambiguous: '{mark}' may mark decimals or thousands. Write it with a decimal point and no "
                "thousands separator, in the whole table.",
                "ambiguous",
            )
    elif other in digits:
        if not re.fullmatch(_GROUPED % re.escape(other), digits.rpartition(mark)[0]):
            raise ValueError("is not a number. Correct it.")
        digits = digits.replace(other, "")
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        raise ValueError("is not a number. Correct it.") from None
    return Below(number) if match[1] else number, match[3] or ""


def parse_clock(value: Any) -> time:
    """A time of day."""
    if isinstance(value, (datetime, time)):
        return value.time() if isinstance(value, datetime) else value
    text = re.sub(r"^1899[/-]12[/-]3[01][ t]", "", _plain(value).casefold())  # how spreadsheets hold a bare time
    match = re.fullmatch(_CLOCK, text)
    if not match or int(match[1]) > (12 if match[4] else 23) or int(match[2]) > 59 or int(match[3] or 0) > 59:
        raise ValueError("is not a time of day. Write it as 16:05.")
    hour = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1])
    return time(hour, int(match[2]), int(match[3] or 0))


def _split_date(value: Any) -> tuple[list[str], str]:
    text = _plain(value).casefold()
    clock = re.search(rf"(?:[\st,]+|\sat\s)({_CLOCK})$", text)
    words = re.findall(r"\d+|[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text[: clock.start()] if clock else text))
    days = ("mon", "tue", "wed", "thu", "fri", "sat", "sun", "of")
    return [word for word in words if word[:3] not in days], clock[1] if clock else ""


def day_first(values: Iterable[Any]) -> bool | None:
    """Whether dates such as 25/04/2027 prove a column to put the day first; None if nothing does, or they disagree."""
    proofs = set()
    for value in values:
        parts = _split_date(value)[0] if isinstance(value, str) else []
        if len(parts) == 3 and all(part.isdigit() for part in parts) and len(parts[0]) <= 2:
            proofs |= {first for first, part in ((True, parts[0]), (False, parts[1])) if int(part) > 12}
    return proofs.pop() if len(proofs) == 1 else None


def parse_date(value: Any, first_is_day: bool | None = None) -> tuple[datetime, bool]:
    """A moment in local clock time, and whether it was given with a time of day."""
    if isinstance(value, datetime):
        return value.replace(tzinfo=None), True
    if isinstance(value, date):
        return datetime.combine(value, time()), False
    parts, clock = _split_date(value)
    if len(parts) == 1 and len(parts[0]) == 8 and parts[0].isdigit():
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    named = [i + 1 for part in parts for i, month in enumerate(MONTHS) if len(part) > 2 and month.startswith(part)]
    numbers = [part for part in parts if part.isdigit()]
    if len(parts) != 3 or len(named) + len(numbers) != 3 or len(named) > 1:
        raise ValueError("is not a date. Write it as 2027-04-03.")
    if len(numbers[0]) == 4:
        year, month, day = int(numbers[0]), named[0] if named else int(numbers[1]), int(numbers[-1])
    else:
        year = int(numbers[-1])
        year += 0 if year >= 100 else 2000 if year < 70 else 1900
        day, month = int(numbers[0]), named[0] if named else int(numbers[1])
        if not named and day != month:
            if max(day, month) <= 12 and first_is_day is None:
                raise ValueError(
                    f"is ambiguous: it may be {day} {MONTHS[month - 1].title()} or {month} {MONTHS[day - 1].title()}. "
                    "Write it as YYYY-MM-DD."
                )
            if month > 12 or (day <= 12 and not first_is_day):
                day, month = month, day
    try:
        if not 1900 <= year <= 2200:
            raise ValueError
        found = date(year, month, day)
    except ValueError:
        raise ValueError("is not a date in the calendar. Write it as YYYY-MM-DD.") from None
    return datetime.combine(found, parse_clock(clock) if clock else time()), bool(clock)


def parse_days(text: str) -> list[date]:
    """Dates separated by commas, semicolons or lines; `2027-12-24..2027-12-31` is a range."""
    days = []
    for item in filter(str.strip, re.split(r"[,;\n]|(?<=\d{4}-\d\d-\d\d)\s+(?=\d)", text)):
        try:
            ends = [parse_date(end)[0].date() for end in re.split(r"\.\.|\sto\s", item)]
            if ends[-1] < ends[0]:
                raise ValueError("ends before it begins. Swap its dates.")
        except ValueError as error:
            raise ValueError(f"'{item.strip()}' {error}") from None
        days += [ends[0] + timedelta(days=n) for n in range((ends[-1] - ends[0]).days + 1)]
    return days


def parse_floor(value: Any) -> tuple[int, int | None]:
    """The floor and any podium levels in 4, G/F, 4/F or "1/F + 2 level podium"."""
    floor = r"(?:(g|gf|ground)|(\d+)(?:st|nd|rd|th)?)\s*(?:/?\s*f|floor|楼|樓)?"
    match = re.fullmatch(floor + r"(?:\s*(?:\+|plus)\s*(\d+)[\s-]*(?:levels?)?\s*podium)?", _plain(value).casefold())
    if not match:
        raise ValueError("is not a floor. Write a whole number from 0, or G/F, 4/F or '1/F + 2 level podium'.")
    return int(match[2] or 0), int(match[3]) if match[3] else None
