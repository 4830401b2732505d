"""A workbook's stored numbers as their formats show them: dates and times as ISO text, and units kept."""

from __future__ import annotations

import math
import re
from datetime import datetime
from typing import NamedTuple

from ._cells import Cell
from ._matching import UNITS
from ._serials import DAY, EPOCH_1900, from_serial
from .vocabulary import squash

_LAST_DAY = 2_900_000  # within the year 9999 from either epoch
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_BUILT_IN = {
    **dict.fromkeys((9, 10, 67, 68), "0%"),
    **dict.fromkeys((*range(14, 18), *range(27, 32), 36, *range(50, 59), *range(71, 75), 81), "yyyy-mm-dd"),
    **dict.fromkeys((*range(18, 22), *range(32, 36), 45, 47, 75, 76, 78, 80), "h:mm"),
    **dict.fromkeys((22, 77), "yyyy-mm-dd h:mm"),
    **dict.fromkeys((46, 79), "[h]:mm"),
}


class Format(NamedTuple):
    """`before` and `after` are the text shown around a number, and `digits` the width that zeros pad it to."""

    date: bool = False
    clock: bool = False
    elapsed: bool = False
    percent: bool = False
    before: str = ""
    after: str = ""
    digits: int = 0


def built_in_code(number: int) -> str:
    return _BUILT_IN.get(number, "")


def parse_format(code: str) -> Format:
    """What an XLSX format code makes of a positive number."""
    code = code[:255]
    if re.search(r"(?i)\[\$-(f400|x-systime)\]", code):
        return Format(clock=True)
    if re.search(r"(?i)\[\$-(f800|x-sysdate)\]", code):
        return Format(date=True)
    bare = re.sub(r"general|e[+-]", "0", _LITERAL.sub("", code).split(";")[0].lower())
    numeric = re.search(r"[0#?]", re.sub(r"s\]?[.,]0+", "s", bare))
    if not numeric and re.search("[ymdhs]", bare):
        clock = bool(re.search("[hs]", bare))
        return Format(bool(re.search("[yd]|mmm", bare)) or not clock, clock, "[" in bare)
    shown = _LITERAL.sub(lambda literal: literal[1] or literal[2] or "", code).split(";")[0]
    parts = re.fullmatch(r"(?is)([^0#?]*?)(?:general|[0#?][0#?.,]*(?:e[+-]0+)?)(.*)", shown)
    before, after = parts.groups() if parts else ("", "")
    digits = len(bare) if re.fullmatch("00+", bare) else 0
    return Format(percent="%" in bare, before=before.strip(), after=after.strip(), digits=digits)


def show(number: float, form: Format, epoch: datetime = EPOCH_1900) -> Cell:
    """A cell's value, at its full stored precision."""
    if not math.isfinite(number):
        return "#NUM!"
    if form.date or form.clock:
        return _moment(number, form, epoch)
    if form.percent:
        return f"{_digits(100 * number)}%"
    bound = form.before if form.before in ("<", ">", "≤", "≥") else ""
    unit = form.after if squash(form.after) in UNITS else ""
    if bound or unit:
        return f"{bound}{_digits(number)} {unit}".strip()
    if not number.is_integer() or abs(number) >= 2**53:
        return number
    return str(int(number)).zfill(form.digits) if len(str(int(number))) < form.digits else int(number)


def _digits(number: float) -> str:
    """A number as text whose point cannot be taken for a thousands separator."""
    text = f"{number:.15g}"
    return f"{text}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def _moment(days: float, form: Format, epoch: datetime) -> str:
    if not 0 <= days < _LAST_DAY:
        return "#####"
    if form.elapsed:
        seconds = round(days * DAY)
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    moment = from_serial(days, epoch)
    if days < 1 or (not form.date and days < 366):
        return moment.time().isoformat()
    return moment.isoformat(" ") if form.clock or not days.is_integer() else moment.date().isoformat()
