"""Monitoring records, where a bad reading costs only its own row."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Optional

import numpy as np

from ..arrays import Array, Column
from ..assessment.fits import sector_bounds, sector_of
from ..constants import ALL_RECORDS
from ..errors import InputError, Notice, listing
from ..formats.features import Features
from ..journal import Journal
from ..laws.conditions import Conditions
from ..settings.measurements import FitSettings
from ..site.firing_times import match_by_time, moments
from ..site.imported_events import import_doubts
from ..site.record_paths import survey
from ..tables.peak_readings import has_ppv, peak_readings
from ..tables.values import Below
from ..tables.vocabulary import DESIGN_NUMBERS, MODELS, squash
from .outputs import Layer

FROM_SOURCES = ("charge", "diameter", "stemming", "burden", *DESIGN_NUMBERS)
Readings = tuple[list[Optional[float]], list[Optional[Notice]]]
MOST_NAMES = 8  # that a cell lists


class RecordGroup(NamedTuple):
    """The records of one group and direction; with neither, of all."""

    name: str
    rows: Array
    group: str | None = None
    sector: tuple[float, float] | None = None


def _name_blasts(records: Features, sources: Features, journal: Journal) -> None:
    """Give records that name no blast, as a seismograph's do not, the one that was fired at their time."""
    if len(sources) < 2 or records.has("blast") or not (records.has("date") and sources.has("date")):
        return
    rows = match_by_time(moments(records), records.texts("monitor"), moments(sources))
    records.overrides["blast"] = "SOURCES", [None if row is None else sources.names[row] for row in rows]
    text = f"{len(rows) - rows.count(None)} of {len(rows)} records are matched to a blast of {sources.title}"
    journal.say(f"{records.title}: {text} by their dates and times")
    if None in rows:
        records.caution("unplaced", f"only {text}. A record needs one blast within 5 minutes, or a 'blast' column.")


def _or_its_blasts(
    of_records: Sequence[str | None], of_blasts: Sequence[str | None], blasts: Sequence[int | None]
) -> list[str | None]:
    """Each record's word, or else that of its blast, whose row is in `blasts`. None if neither has one."""
    return [word or (None if blast is None else of_blasts[blast]) for word, blast in zip(of_records, blasts)]


class Records:
    """The input of a fit. Columns are arrays with NaN where a reading cannot be used."""

    def __init__(self, settings: FitSettings, journal: Journal) -> None:
        if settings.monitors is not None and settings.sources is None:
            raise InputError("`MONITORS` gives distances only together with `SOURCES`. Set both, or neither.")
        self.layer = settings.input
        self.layer.read_as(settings.columns, settings.units)
        for layer in (settings.sources, settings.monitors):
            if layer:
                layer.units = settings.units
        self._doubts = import_doubts(self.layer)
        if settings.sources is not None:
            _name_blasts(self.layer, settings.sources, journal)
        self._survey = None if settings.sources is None else survey(settings, settings.sources, journal)
        self._columns: dict[str, Readings] = {}
        self.notes: list[list[str]] = [[] for _ in range(len(self.layer))]
        if self._survey is not None:
            self._columns = {name: (cells, self._survey.reasons) for name, cells in self._survey.columns.items()}
            self.notes = self._survey.notes

    def _from_sources(self, name: str) -> bool:
        """Whether `SOURCES` can give a quantity to the records that leave it blank."""
        return self._survey is not None and name in FROM_SOURCES and self._survey.sources.has(name)

    def has(self, *names: str) -> bool:
        """Whether all these quantities are in the records or their sources, or are worked out from their places."""
        own = [has_ppv(self.layer) if name == "ppv" else self.layer.has(name) for name in names]
        return all(found or name in self._columns or self._from_sources(name) for name, found in zip(names, own))

    def require(self, *names: str) -> None:
        """Refuse records that lack any of these quantities."""
        for name in names:
            if not self.has(name):
                self.layer.numbers(name, required="SOURCES" if name in ("distance", "bearing") else True)

    def _read(self, name: str) -> Readings:
        """Each record's value of a quantity, or None with the reason why it cannot be used."""
        if name in self._columns:
            return self._columns[name]
        values, reasons = peak_readings(self.layer) if name == "ppv" else self.layer.readings(name)
        theirs: list[float | None] = [None] * len(values)
        if self._survey is not None and self._from_sources(name):
            cells = self._survey.sources.readings(name)[0]
            theirs = [None if source is None else cells[source] for source in self._survey.source_rows]
        for row, (value, reason) in enumerate(zip(values, reasons)):
            if self._doubts[row] and name in ("ppv", "dbl", "dba"):
                values[row], reasons[row] = None, Notice("doubtful", self._doubts[row] or "")
            elif isinstance(value, Below):
                values[row], reasons[row] = None, Notice("bound", f"{name} is only known to be under {value:g}")
            elif reason and reason.kind == "blank" and theirs[row] is not None:
                values[row], reasons[row] = theirs[row], None
        return self._columns.setdefault(name, (values, reasons))

    def column(self, name: str) -> Array:
        """Each record's value of a quantity, with NaN where it cannot be used."""
        return np.array(self._read(name)[0], float)

    def texts(self, name: str) -> list[str | None]:
        """Each record's own word, or else its blast's."""
        own = self.layer.texts(name)
        if self._survey is None or name == "monitor":
            return own
        theirs = self._survey.sources.texts(name)
        return _or_its_blasts(own, theirs, self._survey.source_rows)

    def portals(self) -> Array:
        """Which records are of a blast whose model, in the record or else among the sources, is portal."""
        models = self.layer.words("model", MODELS)
        if self._survey is not None:
            theirs = self._survey.sources.words("model", MODELS)
            models = _or_its_blasts(models, theirs, self._survey.source_rows)
        return np.array([model == "portal" for model in models])

    def unseen(self) -> Array:
        """Which records' shielding was worked out without knowing all the ground along their paths."""
        return np.array(self._survey.unseen if self._survey else [False] * len(self.layer))

    def usable(self, *names: str) -> Array:
        """Which records have a usable value of every one of these quantities."""
        return ~np.isnan([self.column(name) for name in names]).any(axis=0)

    def leave_out(self, rows: Array, *names: str, partly: bool = False) -> list[str]:
        """Note and warn why these rows are left out, of all fits or `partly`, and return the list for the report."""
        how = "left out of some fits" if partly else "left out"
        listed = []
        for row in np.flatnonzero(rows):
            why = "; ".join(dict.fromkeys(filter(None, (self._read(name)[1][row] for name in names))))
            self.notes[row].append(f"{how}: {why}")
            listed.append(f"{self.layer.labels[row]}: {why}")
        if listed:
            self.layer.caution("left out", f"{len(listed)} of {len(rows)} records are {how}. {listing(listed, 12)}.")
        return listed

    def parts(self, used: Array, column: str, sectors: int = 1) -> list[RecordGroup]:
        """All the used records, and then those of each value of `column` and each direction."""
        whole = RecordGroup(ALL_RECORDS, used)
        groups = [RecordGroup("", used)]
        if column:
            values = self.layer.column_named(column)
            keys = np.array([(value or "").casefold() for value in values], object)
            spelt = {value.casefold(): value for value in reversed(values) if value}
            groups = [RecordGroup(spelt[key], used & (keys == key), spelt[key]) for key in sorted(spelt)]
        if sectors < 2:
            return [whole, *groups] if column else [whole]
        self.require("bearing")
        which = sector_of(np.nan_to_num(self.column("bearing")), sectors)
        aimed = self.usable("bearing")
        self.leave_out(used & ~aimed, "bearing", partly=True)
        bounds = [sector_bounds(sector, sectors) for sector in range(sectors)]
        return [whole] + [
            RecordGroup(f"{name} {a:g}° to {b:g}°".strip(), rows & aimed & (which == sector), group, (a, b))
            for name, rows, group, _ in groups
            for sector, (a, b) in enumerate(bounds)
        ]

    def residuals(self, columns: Mapping[str, Column]) -> Layer:
        """The RESIDUALS layer: the records with these fields, and each one's notes."""
        notes = ["; ".join(notes) or None for notes in self.notes]
        return Layer("Residuals", {**columns, "fit_note": notes, **self.layer.units_column()}, extends=self.layer)


def _names(cells: Sequence[str | None], rows: Array) -> tuple[str, ...]:
    """The distinct names in some rows, sorted, with a count in place of any past `MOST_NAMES`."""
    names = sorted({cell.casefold(): cell for cell in np.array(cells, object)[rows] if cell}.values())
    if len(names) > MOST_NAMES:
        return (*names[:MOST_NAMES], f"{len(names) - MOST_NAMES} more")
    return tuple(names)


def conditions_of(records: Records, rows: Array, group_by: str) -> Conditions:
    """What some records have in common. Where the laws are grouped by 'group', each says its group already."""
    charges = records.column("charge")[rows]
    return Conditions(
        groups=() if squash(group_by) == "group" else _names(records.texts("group"), rows),
        monitors=_names(records.texts("monitor"), rows),
        charges=(float(charges.min()), float(charges.max())),
    )
