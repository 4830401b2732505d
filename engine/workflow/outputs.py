"""What a study hands back: layers, rasters, values, warnings and what its report shows."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, Union

from ..arrays import Array, Column
from ..errors import Notice, spell
from ..formats.features import Features
from ..mapping.grid import Grid
from ..mapping.scale import Scale
from ..predict.solver import AirSolver, GroundSolver
from ..report.findings import Front, PredictionFindings
from ..settings.common import ReportSettings
from ..settings.spec import Settings
from ..tables.display_units import Units
from ..tables.fields import FIELDS, Meaning
from .job import Job

Value = Union[float, str, bool, None]


@dataclass(frozen=True)
class Look:
    """How a layer is best drawn. `verdict` and `label` are fields, and `steps` is (first, last, days between).

    `reason` is a field of text that takes the label's place where it has any.
    """

    style: str
    scale: Scale | None = None
    verdict: str = ""
    label: str = ""
    steps: tuple[datetime, datetime, float] | None = None
    reason: str = ""


@dataclass(frozen=True)
class Layer:
    """New rows, with any WKB `shapes` in `crs`; or more columns for the rows of the input that it `extends`.

    `meanings` are filled in from the output's declared `fields`, and come before the shared ones.
    """

    title: str
    columns: Mapping[str, Column]
    shapes: Sequence[bytes | None] | None = None
    crs: str = ""
    look: Look | None = None
    extends: Features | None = None
    meanings: Mapping[str, Meaning] = field(default_factory=dict)

    def meaning(self, name: str) -> Meaning:
        """What a field means: as this output declares it, or else as all outputs share it."""
        return self.meanings.get(name) or FIELDS[name]


@dataclass(frozen=True)
class LevelRaster:
    """A map's levels on a grid. `values` are log10 of the metric if the scale is logarithmic."""

    title: str
    values: Array
    grid: Grid
    crs: str
    scale: Scale


Outputs = dict[str, Union[Layer, LevelRaster]]


class Workings(NamedTuple):
    """What lies behind a prediction for blasts, for a caller who goes on to ask about one blast or receiver."""

    findings: PredictionFindings
    solver: AirSolver | GroundSolver | None


@dataclass(frozen=True)
class Assessment:
    """All that a study found. `outputs` and `values` go by their Processing names, and `page` draws the report."""

    outputs: Mapping[str, Layer | LevelRaster]
    values: Mapping[str, Value]
    warnings: tuple[Notice, ...]
    log: tuple[str, ...]
    page: Callable[[], str] | None = field(default=None, repr=False)
    workings: Workings | None = field(default=None, repr=False)
    unused: frozenset[str] = frozenset()  # of the settings

    @classmethod
    def of(
        cls,
        job: Job,
        outputs: Outputs,
        values: Mapping[str, Value],
        page: Callable[[], str] | None,
        workings: Workings | None = None,
    ) -> Assessment:
        """A finished job's assessment: only the wanted `outputs`, with the warnings and the log so far."""
        wanted = {name: output for name, output in outputs.items() if job.wants(name)}
        return cls(
            wanted,
            values,
            job.warnings,
            tuple(job.journal.log),
            page,
            workings=workings,
            unused=frozenset(job.journal.unused),
        )


def front(settings: ReportSettings, job: Job) -> Front:
    """What every report says about its run. Its readers know the dialog's labels, not the parameters' names."""
    texts = {
        spec.label.removeprefix("Report: ").capitalize(): settings.value(name)
        for name, spec in ReportSettings.specs().items()
    }
    warnings: list[str] = [notice.spelt(settings.label) for notice in job.warnings]
    log = [spell(template, settings.label) for template in job.journal.log]
    scenario = settings.value("SCENARIO") or ""
    units = Units(settings.value("REPORT_UNITS") == "US")
    provisos = tuple(text for text, notice in zip(warnings, job.warnings) if notice.kind == "confidence")
    used = recorded(settings, job.journal.unused)
    return Front(f"blastimpact:{settings.KEY}", texts, used, warnings, log, scenario, units, provisos)


def recorded(settings: Settings, unused: Collection[str] = ()) -> list[tuple[str, str, str]]:
    """(name, label, value) of every input and constant that has a value, but for the `unused`."""
    rows = []
    for name, spec in settings.specs().items():
        value = settings.value(name)
        features = settings.value(spec.per)
        if features is not None:
            value = features.expressions.get(name, value)
        if spec.kind in ("days", "layers"):
            value = ", ".join(map(str, value or ()))
        if isinstance(value, Path):
            value = value.name
        if spec.recorded and name not in unused and value is not None and value != "":
            rows.append((name, spec.label, f"{value:.10g}" if isinstance(value, float) else str(value)))
    return rows
