"""What a run hands to its report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..assessment.criteria import Rule
from ..assessment.limits import Subject, Verdicts, overall
from ..geometry.frame import Coordinates
from ..geometry.shapes import Shape
from ..geometry.terrain import Ground
from ..mapping.grid import Grid
from ..mapping.scale import Scale
from ..predict.outcome import Outcome
from ..tables.display_units import METRIC, Units

WORST = 5  # receivers that a report works through, unless the user chooses some
VERDICT_WORDS = {1: "over", 0: "within", None: "not judged"}  # result fields hold them too, and are read back


@dataclass(frozen=True)
class Front:
    """What every report says of its run: the user's `texts`, the settings, the warnings and the log.

    Settings are (name, label, value). `provisos` are the warnings about the confidence, which stand beside the verdict
    too.
    """

    algorithm: str
    texts: dict[str, str]
    settings: list[tuple[str, str, str]]
    warnings: list[str]
    log: list[str]
    scenario: str = ""
    units: Units = METRIC
    provisos: tuple[str, ...] = ()


@dataclass(frozen=True)
class MapBackground:
    """What a map shows besides results. `ground` is the DEM on the preview's grid."""

    coordinates: Coordinates = Coordinates()
    barriers: Sequence[Shape] = ()
    ground: Array | None = None


class ReceiverTally(NamedTuple):
    """How many receivers are over their limit, judged and not judged, and any reasons to doubt a pass.

    `exceed` is the run's verdict: 1 if any receiver is over, 0 if all are within beyond doubt, and otherwise None.
    """

    over: int
    judged: int
    unjudged: int
    doubts: Sequence[str]
    exceed: int | None

    @classmethod
    def of(cls, verdicts: Verdicts, unread: Sequence[str] = ()) -> ReceiverTally:
        """The tally of some verdicts. `unread` are the doubts about the input, which come before the receivers' own."""
        exceed = verdicts.exceed
        doubts = dict.fromkeys([*unread, *(doubt for doubts in verdicts.doubts for doubt in doubts)])
        verdict = overall([*exceed, None] if doubts else exceed)  # a doubt counts as one that is not judged
        return cls(exceed.count(1), len(exceed) - exceed.count(None), exceed.count(None), list(doubts), verdict)


@dataclass(frozen=True)
class PredictionFindings:
    """A prediction's results. `columns` are the receivers' result fields, and `source_table` is (headers, rows).

    Each piece of `advice` is a source, the receiver that governs it, some sentences, and how many of them are measures.
    `doubts` say what of the input was not read, and `chosen` are the receivers that the user wants worked through.
    """

    front: Front
    prefix: str
    scale: Scale
    terrain: Ground
    preview: tuple[Grid, Array] | None
    source_names: Sequence[str]
    source_shapes: Sequence[Shape]
    source_table: tuple[Sequence[str], Sequence[Sequence[object]]]
    names: Sequence[str]
    subjects: Sequence[Subject]
    outcome: Outcome | None
    verdicts: Verdicts | None
    columns: dict[str, Any]
    rules: Sequence[Rule]
    advice: Sequence[tuple[str, str, Sequence[str], int]] = ()
    doubts: Sequence[str] = ()
    confidence: float | None = None
    background: MapBackground = MapBackground()
    chosen: Sequence[int] = ()

    def ranking(self) -> list[int]:
        """Receivers from the worst: by how far they are over their limit, then those with no limit by level."""
        if self.outcome is None or self.verdicts is None:
            return []
        margin = self.verdicts.headroom
        level = np.nan_to_num(next(iter(self.outcome.levels.values())), nan=-np.inf)
        level = self.outcome.levels.get(self.scale.metric, level)
        return np.lexsort((-level, np.nan_to_num(margin, nan=np.inf))).tolist()

    def governing_sources(self) -> list[str | None]:
        """The name of each receiver's governing source, or None where it has none."""
        if self.outcome is None:
            return []
        return [self.source_names[source] if source >= 0 else None for source in self.outcome.governing.source]

    def worked_through(self) -> list[int]:
        """The receivers whose working a report gives: the chosen or else the worst, if they have a governing source."""
        sources = self.governing_sources()
        return [index for index in self.chosen or self.ranking()[:WORST] if sources[index] is not None]


Findings = PredictionFindings  # its released name
