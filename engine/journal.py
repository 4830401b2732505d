"""A run's warnings, log and progress, and whoever listens to them."""

from __future__ import annotations

from collections.abc import Iterable

from .errors import Notice, listing
from .tasks import checkpoint

MOST_ALIKE = 12  # warnings about the laws of one fit


class Listener:
    """Hears a run as it goes. This one does nothing; the provider and the notebook have their own."""

    def said(self, template: str) -> None:
        """A line was added to the log. Its settings are still in backticks."""

    def warned(self, notice: Notice) -> None: ...

    def began(self, stage: str) -> None: ...

    def reached(self, percent: float) -> None:
        """The whole run is this far on, from 0 to 100."""

    def cancelled(self) -> bool:
        """Whether the user has asked the run to stop."""
        return False


class Journal:
    """A run's warnings, and its log of where each quantity came from. Each is kept and passed on once.

    `unused` are the settings that had no part in the result.
    """

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._span = (0.0, 0.0)  # the percentages at which the current stage begins and ends
        self.warnings: list[Notice] = []
        self.log: list[str] = []
        self.unused: set[str] = set()

    def say(self, template: str) -> None:
        """Add a line to the log, unless it is there already."""
        if template not in self.log:
            self.log.append(template)
            self._listener.said(template)

    def hear(self, notice: Notice) -> None:
        """Record a warning that was made elsewhere, unless one with the same text is there already."""
        if notice not in self.warnings:
            self.warnings.append(notice)
            self._listener.warned(notice)

    def warn(self, kind: str, template: str, subject: str = "") -> None:
        self.hear(Notice(kind, template, subject))

    def warn_each(self, kind: str, cases: Iterable[tuple[str, str]], lead: str) -> None:
        """Warn of (subject, text) cases, each text once and a dozen at most. `lead` has a {} for the subjects."""
        subjects: dict[str, list[str]] = {}
        for subject, text in cases:
            subjects.setdefault(text, []).append(subject)
        for text, names in list(subjects.items())[:MOST_ALIKE]:
            self.warn(kind, lead.format(listing(names)) + text, names[0])
        rest = list(dict.fromkeys(name for names in list(subjects.values())[MOST_ALIKE:] for name in names))
        if rest:
            text = f"{len(subjects) - MOST_ALIKE:,} more warnings like those. Fit fewer groups at once to read them."
            self.warn(kind, lead.format(listing(rest)) + text, rest[0])

    def stage(self, text: str, until: float) -> None:
        """Begin a stage that ends at `until` per cent."""
        checkpoint()
        self._span = (self._span[1], max(until, self._span[1]))
        self._listener.began(text)
        self.advance(0)

    def advance(self, fraction: float) -> None:
        """Report how much of the current stage is done, from 0 to 1."""
        begin, end = self._span
        self._listener.reached(begin + (end - begin) * fraction)
