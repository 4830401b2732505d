"""What a run hands to its report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, Column
from ..assessment.criteria import Rule
from ..assessment.limits import Subject, Verdicts
from ..geometry.frame import Coordinates
from ..geometry.shapes import Shape
from ..geometry.terrain import Ground
from ..mapping.grid import Grid
from ..mapping.scale import Scale
from ..predict.outcome import Outcome
from ..tables.display_units import METRIC, Units


@dataclass(frozen=True)
class Front:
    """What only the user knows (`texts`), the settings as (name, label, value), the warnings and the log.

    `provisos` are the warnings about the confidence, which stand beside the verdict too.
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


@dataclass(frozen=True)
class Comparison:
    """Two runs, by their `names`. `columns` are the result fields, and `spots` the receivers' places on the map.

    `differences` are those besides the design. `otherwise_over` counts the receivers that end over for another level.
    """

    front: Front
    scale: Scale
    names: tuple[str, str]
    columns: Mapping[str, Column]
    spots: Array
    preview: tuple[Grid, Array] | None
    coordinates: Coordinates
    differences: Sequence[str] = ()
    otherwise_over: int = 0


@dataclass(frozen=True)
class Findings:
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
    scenery: MapBackground = MapBackground()
    chosen: Sequence[int] = ()

    def ranking(self) -> list[int]:
        """Receivers from the worst: by how far they are over their limit, then those with no limit by level."""
        if self.outcome is None or self.verdicts is None:
            return []
        margin = self.verdicts.headroom
        level = np.nan_to_num(next(iter(self.outcome.levels.values())), nan=-np.inf)
        level = self.outcome.levels.get(self.scale.metric, level)
        return np.lexsort((-level, np.nan_to_num(margin, nan=np.inf))).tolist()
