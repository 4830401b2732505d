"""Dates and times of day as people and spreadsheets write them."""

from __future__ import annotations

import re
from calendar import monthrange
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from ..errors import InputError
from .cell_text import plain, quoted, unreadable
from .serial_dates import from_written_serial
from .size_limits import MOST_DAYS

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
_ZONE_NAMES = "utc|gmt|bst|[cew]es?t|[ecmp][sd]t|a[ecw][sd]t|nz[sd]t|hkt|sgt|sast|ist|jst|[a-z]{4,}/[a-z_/]+"
_ZONE = rf"(?:z|{_ZONE_NAMES})?(?:\s?[+-]\d\d?(?::?\d\d)?)?"
_CLOCK = rf"(\d\d?)[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s?(?:([ap])\.?\s?m\.?)?\s?\(?(?P<zone>{_ZONE})\)?"
_HALF_DAYS = {"上午": "am", "午前": "am", "오전": "am", "下午": "pm", "午後": "pm", "오후": "pm"}
_DATE_FILLERS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun", "of", "at", *"年月日号號년월일")
_SERIAL_DAYS = (20_000, 80_000)  # 1954 to 2119


def serial_digits(value: object, low: float = _SERIAL_DAYS[0], high: float = _SERIAL_DAYS[1]) -> str:
    """The digits of a spreadsheet's count of days, if that is what a cell holds."""
    digits = plain(value).replace(",", ".")
    return digits if re.fullmatch(r"[0-9]+(?:\.[0-9]+)?", digits) and low <= float(digits) < high else ""


def _dated(value: object) -> str:
    """A date or time in lower case, with its time in the usual form."""
    text = re.sub(r"^(\d{8})t(\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4", plain(value).casefold())
    return re.sub(
        rf"({'|'.join(_HALF_DAYS)}) ?([\d:]+)", lambda half: f" {half[2]} {_HALF_DAYS[half[1]]}", text
    ).strip()


def hour_of_day(hour: int, pm: bool) -> int:
    """An hour of the 12-hour clock on the 24-hour one, so that 12 am is 0 and 12 pm is 12."""
    return hour % 12 + (12 if pm else 0)


def parse_clock(value: object) -> time:
    """A time of day, which may follow a date, or be a spreadsheet's fraction of a day."""
    if isinstance(value, (datetime, time)):
        return value.time() if isinstance(value, datetime) else value.replace(tzinfo=None)
    serial = serial_digits(value, 0, 1) or serial_digits(value)
    if serial and ("." in serial or float(serial) == 0):
        return from_written_serial(serial).time()
    match = re.fullmatch(_CLOCK, re.sub(r"^\d{4}[/-]\d\d[/-]\d\d[ t]", "", _dated(value)))
    if not match or int(match[1]) > (12 if match[4] else 23) or int(match[2]) > 59 or int(match[3] or 0) > 59:
        raise unreadable("is not a time of day. Write it as 16:05.")
    hour = hour_of_day(int(match[1]), pm=match[4] == "p") if match[4] else int(match[1])
    return time(hour, int(match[2]), int(match[3] or 0))


def has_zone(value: object) -> bool:
    """Whether a date or a time states its zone, by a name or an offset."""
    if isinstance(value, (datetime, time)):
        return value.tzinfo is not None
    clock = re.search(rf"(?:^|[ t,]){_CLOCK}$", _dated(value))
    return bool(clock and clock["zone"])


def _split_date(value: object) -> tuple[list[str], str]:
    """A date's numbers and words, in their order and without its weekday, and any time of day after them."""
    text = _dated(value)
    clock = re.search(rf"[ t,]({_CLOCK})$", text)
    day = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text[: clock.start()] if clock else text)
    words = [] if ":" in day else re.findall(r"\d+|[^\W\d_]+", day)
    return [word for word in words if word[:3] not in _DATE_FILLERS], clock[1] if clock else ""


def day_first(values: Iterable[object]) -> bool | None:
    """Whether dates such as 25/04/2027 prove a column to put the day first; None if nothing does, or they disagree."""
    proofs = set()
    for value in {value for value in values if isinstance(value, str) and not value[:4].isdecimal()}:
        parts = _split_date(value)[0]
        if len(parts) == 3 and all(part.isdecimal() for part in parts) and len(parts[0]) <= 2:
            if int(parts[0]) > 12:
                proofs.add(True)
            if int(parts[1]) > 12:
                proofs.add(False)
    return proofs.pop() if len(proofs) == 1 else None


def parse_date(value: object, first_is_day: bool | None = None) -> tuple[datetime, bool]:
    """A moment in local clock time, and whether it was given with a time of day."""
    if isinstance(value, datetime):
        return value.replace(tzinfo=None), True
    if isinstance(value, date):
        return datetime.combine(value, time()), False
    serial = serial_digits(value)
    if serial:
        return from_written_serial(serial), not float(serial).is_integer()
    parts, clock = _split_date(value)
    year, month, day = _year_month_day(parts, first_is_day)
    if not (1900 <= year <= 2200 and 1 <= month <= 12 and 1 <= day <= monthrange(year, month)[1]):
        raise unreadable("is not a date in the calendar. Write it as YYYY-MM-DD.")
    return datetime.combine(date(year, month, day), parse_clock(clock) if clock else time()), bool(clock)


def _year_month_day(parts: list[str], first_is_day: bool | None) -> tuple[int, int, int]:
    """The year, month and day that a date's parts mean. 03/04/2027 is refused unless `first_is_day` is known."""
    if len(parts) == 1 and len(parts[0]) == 8 and parts[0].isdecimal():
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    named = [i + 1 for part in parts for i, month in enumerate(MONTHS) if len(part) > 2 and month.startswith(part)]
    numbers = [part for part in parts if part.isdecimal()]
    if len(parts) != 3 or len(named) + len(numbers) != 3 or len(named) > 1:
        raise unreadable("is not a date. Write it as 2027-04-03.")
    first = int(numbers[0])
    month = named[0] if named else int(numbers[1])
    last = int(numbers[-1])
    if len(numbers[0]) == 4:
        return first, month, last
    if last < 100:
        last += 2000 if last < 70 else 1900
    if named or first == month or first > 12 or 0 in (first, month):
        return last, month, first
    if month <= 12 and first_is_day is None:
        raise InputError(
            f"is ambiguous: it may be {first} {MONTHS[month - 1].title()} or {month} {MONTHS[first - 1].title()}. "
            "Write it as YYYY-MM-DD.",
            "ambiguous",
        )
    return (last, month, first) if month <= 12 and first_is_day else (last, first, month)


def parse_days(text: str) -> list[date]:
    """Dates separated by commas, semicolons or lines; `2027-12-24..2027-12-31` is a range."""
    days: list[date] = []
    for item in filter(str.strip, re.split(r"[,;\n]|(?<=\d{4}-\d\d-\d\d)\s+(?=\d)", text)):
        try:
            ends = [parse_date(end)[0].date() for end in re.split(r"\.\.|\sto\s", item)]
        except InputError as error:
            raise InputError(f"{quoted(item)} {error}", error.kind) from None
        if ends[-1] < ends[0]:
            raise unreadable(f"{quoted(item)} ends before it begins. Swap its dates.")
        days += [ends[0] + timedelta(days=n) for n in range((ends[-1] - ends[0]).days + 1)]
        if len(days) > MOST_DAYS:
            raise InputError(f"{quoted(item)} takes the list past its limit of {MOST_DAYS:,} days.", "limit")
    return days
