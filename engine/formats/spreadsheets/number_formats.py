"""A workbook's stored numbers as their formats show them: dates and times as ISO text, and units kept."""

from __future__ import annotations

import math
import operator
import re
from datetime import datetime
from typing import NamedTuple

from ...tables.cells import Cell
from ...tables.headers import UNITS
from ...tables.serial_dates import DAY, EPOCH_1900, from_serial
from ...tables.vocabulary import squash

_LAST_DAY = 2_900_000  # within the year 9999 from either epoch
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|[_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_PLACEHOLDERS = re.compile(r"(?i)general|\.?[0#?][0#?.,]*(?:e[+-]0+)?")
_CONDITION = re.compile(r"\[(<>|<=|>=|<|>|=) *([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?) *\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_MULTIPLES = {"k": 1e3, "m": 1e6, "mn": 1e6, "bn": 1e9}  # as in 1.5k
_MARKS = {'"': "in", "″": "in", "'": "ft", "′": "ft"}
_KNOWN_UNITS = UNITS | {"f", "degf", "k", "kt", "kts", "kn", "knots", "mph", "kmh", "kph", "fts", "fps"}  # of weather
_BUILT_IN = {
    **dict.fromkeys((9, 10, 67, 68), "0%"),
    **dict.fromkeys((*range(14, 18), *range(27, 32), 36, *range(50, 59), *range(71, 75), 81), "yyyy-mm-dd"),
    **dict.fromkeys((*range(18, 22), *range(32, 36), 45, 47, 75, 76, 78, 80), "h:mm"),
    **dict.fromkeys((22, 77), "yyyy-mm-dd h:mm"),
    **dict.fromkeys((46, 79), "[h]:mm"),
}


class Format(NamedTuple):
    """How a number is shown.

    `before` and `after` are the text around it, and `digits` the width that zeros pad it to. It is shown divided by
    `scale`.
    """

    date: bool = False
    clock: bool = False
    elapsed: bool = False
    percent: bool = False
    before: str = ""
    after: str = ""
    digits: int = 0
    scale: float = 1.0

    @property
    def unit(self) -> str:
        """The unit that is shown with the number. One letter before it is part of a name, as in M1."""
        after, before = self.after.strip("() "), self.before.strip("() ")
        spellings = [_MARKS.get(after, after), *after.split()[:1]]
        if len(before) > 1:
            spellings.append(before)
        return next((spelt for spelt in spellings if squash(spelt) in _KNOWN_UNITS), "")


class FormatSection(NamedTuple):
    """The format of the numbers that meet a condition, such as ("<", 0.5), or with none of all that are left."""

    form: Format
    condition: tuple[str, float] | None = None


class NumberFormat(NamedTuple):
    """A cell's whole format. The first of its sections that suits a number shows it."""

    sections: tuple[FormatSection, ...] = ()

    def of(self, number: float) -> Format:
        """The format that shows a number.

        A section that names no unit, as one for zeros or traces may not, is in the unit of one that does.
        """
        form = Format()
        for section in self.sections:
            if section.condition is None or _COMPARISONS[section.condition[0]](number, section.condition[1]):
                form = section.form
                break
        named = next((section.form for section in self.sections if section.form.unit), None)
        if form.unit or named is None:
            return form
        return form._replace(after=named.unit, scale=named.scale)


def built_in_code(number: int) -> str:
    """A code for one of XLSX's numbered formats of dates, times and percentages; nothing for any other."""
    return _BUILT_IN.get(number, "")


def parse_format(code: str) -> NumberFormat:
    """An XLSX format code. Unless they give conditions, its sections are for positive, negative and zero numbers."""
    code = code[:255]
    cuts = [-1, *(cut.start() for cut in re.finditer(";", _masked(code))), len(code)]
    parts = [code[a + 1 : b] for a, b in zip(cuts, cuts[1:])]
    parts = [part for part in parts if "@" not in _masked(part)]  # that one is for text
    usual: list[tuple[str, float] | None] = [None] * len(parts)
    if len(parts) == 2:
        usual[0] = (">=", 0)
    elif len(parts) > 2:
        usual[:2] = (">", 0), ("<", 0)
    sections = []
    for part, condition in zip(parts, usual):
        given = next(filter(None, (_CONDITION.fullmatch(each[0]) for each in _LITERAL.finditer(part))), None)
        sections.append(FormatSection(_parse_section(part), (given[1], float(given[2])) if given else condition))
    return NumberFormat(tuple(sections))


def _masked(code: str) -> str:
    """A code with its literal text blanked out, and all else in its place."""
    return _LITERAL.sub(lambda literal: " " * len(literal[0]), code)


def _literal_text(code: str) -> str:
    """The text that a part of a code shows, without its quotes, escapes and colours."""
    return _LITERAL.sub(lambda literal: literal[1] or literal[2] or literal[3] or "", code).strip()


def _parse_section(code: str) -> Format:
    if re.search(r"(?i)\[\$-(f400|x-systime)\]", code):
        return Format(clock=True)
    if re.search(r"(?i)\[\$-(f800|x-sysdate)\]", code):
        return Format(date=True)
    bare = re.sub(r"general|e[+-]", "0", _LITERAL.sub("", code).lower())
    numeric = re.search(r"[0#?]", re.sub(r"s\]?[.,]0+", "s", bare))
    if not numeric and re.search("[ymdhs]", bare):
        clock = bool(re.search("[hs]", bare))
        return Format(bool(re.search("[yd]|mmm", bare)) or not clock, clock, "[" in bare)
    places = list(_PLACEHOLDERS.finditer(_masked(code)))
    if not places:  # words in place of the number
        return Format()
    before, after = _literal_text(code[: places[0].start()]), _literal_text(code[places[-1].end() :])
    digits = len(bare) if re.fullmatch("00+", bare) else 0
    # Each comma that ends the digits, or stands just before the point, divides by 1,000.
    commas = "".join(re.findall(r",+(?=\.|$)", places[-1][0]))
    scale = 1000.0 ** min(len(commas), 5)
    word, _, rest = after.partition(" ")
    if _MULTIPLES.get(word.lower()) == scale:
        after, scale = rest, 1.0
    return Format(percent="%" in bare, before=before, after=after, digits=digits, scale=scale)


def show(number: float, form: Format, epoch: datetime = EPOCH_1900) -> Cell:
    """A cell's value, at its full stored precision."""
    if not math.isfinite(number):
        return "#NUM!"
    if form.date or form.clock:
        return _moment(number, form, epoch)
    if form.percent:
        return f"{_digits(100 * number)}%"
    bound = form.before if form.before in ("<", ">", "≤", "≥") else ""
    if form.scale != 1 and not form.unit:  # a header's unit could be that of either number, so neither is read
        return f"{number:.15g}, which its format shows as {number / form.scale:.15g}"
    if bound or form.unit:
        return f"{bound}{_digits(number / form.scale)} {form.unit}".strip()
    if not number.is_integer() or abs(number) >= 2**53:
        return number
    return str(int(number)).zfill(form.digits) if len(str(int(number))) < form.digits else int(number)


def _digits(number: float) -> str:
    """A number as text whose point cannot be taken for a thousands separator."""
    text = f"{number:.15g}"
    return f"{text}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def _moment(days: float, form: Format, epoch: datetime) -> str:
    """A count of days as an ISO date, time or both, or as elapsed hours. One out of range is #####."""
    if not 0 <= days < _LAST_DAY:
        return "#####"
    if form.elapsed:
        seconds = round(days * DAY)
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    moment = from_serial(days, epoch)
    if days < 1 or (not form.date and days < 366):
        return moment.time().isoformat()
    return moment.isoformat(" ") if form.clock or not days.is_integer() else moment.date().isoformat()
