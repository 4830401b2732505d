"""One run of a study: what is wanted of it, where it tells of its progress, and what does its long work."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..constants import MAX_CELLS
from ..errors import Notice
from ..journal import Journal
from ..tables.table import Table
from ..tasks import Runner


@dataclass(frozen=True)
class Job:
    """One run of a study: the names of the `wanted` outputs, its log, its workers and its input `layers`."""

    wanted: frozenset[str]
    journal: Journal
    runner: Runner
    layers: Sequence[Table] = ()
    most_cells: int = MAX_CELLS  # of a grid that the user has not chosen

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """The run's warnings. Ask once all is read, as it adds those for unused columns that look like a missed one."""
        for layer in self.layers:
            for notice in layer.lookalikes():
                self.journal.hear(notice)
        return tuple(self.journal.warnings)

    def wants(self, *outputs: str) -> bool:
        """Whether any of these outputs is wanted."""
        return not self.wanted.isdisjoint(outputs)
