"""One run of a study: what is wanted of it, where it tells of its progress, and what does its long work."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from .constants import MAX_CELLS
from .errors import Notice, listing
from .settings.spec import Settings
from .tables.table import Table
from .tasks import Runner, checkpoint

MOST_ALIKE = 12  # warnings about the laws of one fit


class Listener:
    """Hears a run as it goes. This one does nothing; the provider and the notebook have their own."""

    def said(self, template: str) -> None: ...

    def warned(self, notice: Notice) -> None: ...

    def began(self, stage: str) -> None: ...

    def reached(self, percent: float) -> None: ...

    def cancelled(self) -> bool:
        return False


class Journal:
    """A run's warnings, and its log of where each quantity came from. Each is kept and passed on once.

    `unused` are the settings that had no part in the result.
    """

    def __init__(self, listener: Listener) -> None:
        self._listener, self._span = listener, (0.0, 0.0)
        self.warnings: list[Notice] = []
        self.log: list[str] = []
        self.unused: set[str] = set()

    def say(self, template: str) -> None:
        if template not in self.log:
            self.log.append(template)
            self._listener.said(template)

    def hear(self, notice: Notice) -> None:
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
        for text, some in list(subjects.items())[:MOST_ALIKE]:
            self.warn(kind, lead.format(listing(some)) + text, some[0])
        rest = list(dict.fromkeys(name for some in list(subjects.values())[MOST_ALIKE:] for name in some))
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
        begin, end = self._span
        self._listener.reached(begin + (end - begin) * fraction)


@dataclass(frozen=True)
class Job:
    wanted: frozenset[str]
    journal: Journal
    runner: Runner
    layers: Sequence[Table] = ()
    most_cells: int = MAX_CELLS  # of a grid that the user has not chosen

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """Ask once all is read, since it takes in the unused columns that look like one that was missed."""
        for notice in (notice for layer in self.layers for notice in layer.lookalikes()):
            self.journal.hear(notice)
        return tuple(self.journal.warnings)

    def wants(self, *outputs: str) -> bool:
        return not self.wanted.isdisjoint(outputs)


@contextmanager
def job_for(
    settings: Settings, wanted: Collection[str], listener: Listener, most_cells: int = MAX_CELLS
) -> Iterator[Job]:
    """A job that hears everything that its settings' layers have to say."""
    journal = Journal(listener)
    layers = [layer for _, layer in settings.layers()]
    for layer in layers:
        layer.report_to(journal.say, journal.hear)
    threads, scheduler = settings.value("THREADS") or 0, settings.value("SCHEDULER") or ""
    with Runner(threads, scheduler, journal.advance, listener.cancelled) as runner:
        yield Job(frozenset(wanted), journal, runner, layers, most_cells)
