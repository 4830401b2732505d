"""Which of a file's ascents are used: those from `FROM` to `TO`, if they are few enough to solve."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time

from ...errors import InputError, Notice
from ...tables.table import Say, Warn
from .ascents import Levels

MOST_ASCENTS = 48


@dataclass(frozen=True)
class Period:
    """The time from `FROM` to `TO`.

    Both ends are included, and either may be open. A `last` at midnight takes in the whole of its day.
    """

    first: datetime | None = None
    last: datetime | None = None

    def __post_init__(self) -> None:
        if self.first and self.first > self._end:
            raise InputError(f"`FROM` is {self.first:%Y-%m-%d %H:%M}, which is after `TO`. Swap them.", "setting")

    @property
    def _end(self) -> datetime:
        if self.last is None:
            return datetime.max
        return datetime.combine(self.last.date(), time.max) if self.last.time() == time.min else self.last

    @property
    def given(self) -> str:
        """The settings that are set, for a message."""
        return " and ".join(name for name, end in (("`FROM`", self.first), ("`TO`", self.last)) if end)

    def holds(self, levels: Levels) -> bool:
        """Whether an ascent is in the period. One with no hour may have been at any time of its day."""
        if levels.date is not None:
            return (self.first or datetime.min) <= levels.date <= self._end
        if levels.day is not None:
            return (self.first or datetime.min).date() <= levels.day <= self._end.date()
        return not self.given

    def pick(self, found: Sequence[Levels], title: str, warn: Warn, say: Say) -> list[Levels]:
        """The ascents in the period, or all of them if none has a date.

        A period that holds none is refused, and so are more than `MOST_ASCENTS`.
        """
        days = [day for levels in found if (day := levels.date.date() if levels.date else levels.day)]
        chosen = [levels for levels in found if not days or self.holds(levels)]
        span = f"It has {len(found):,}, from {min(days)} to {max(days)}." if days else ""
        if self.given and found and not days:
            warn(Notice("no effect", f"{title} has no dates, so {self.given} cannot pick among its ascents.", title))
        elif self.given and found:
            if not chosen:
                raise InputError(f"{title} has no ascent in the period of {self.given}. {span}", "empty")
            if len(days) < len(found):
                text = f"{len(found) - len(days)} ascent(s) have no date, so {self.given} cannot pick them."
                warn(Notice("sounding", f"{text} They are left out.").within(title))
            say(f"{title}: {len(chosen)} of its {len(found):,} ascents are in the period of {self.given}")
        if len(chosen) > MOST_ASCENTS:
            where = f" in the period of {self.given}" if self.given and days else ""
            remedy = f"{span} Pick the days that matter with `FROM` and `TO`." if days else "Keep those that matter."
            text = f"the file has more than {MOST_ASCENTS} ascents{where}, which is the limit. {remedy}"
            raise chosen[MOST_ASCENTS].error(chosen[MOST_ASCENTS].line, text, "limit")
        return chosen
