"""A layer's cells, with what QGIS leaves out: header rows that a selection drops, a workbook's formats, and zones."""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from datetime import datetime, timezone
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from osgeo import ogr
from qgis.core import QgsFeature
from qgis.PyQt.QtCore import QDateTime, Qt

from ...engine.constants import TOLERANCE
from ...engine.errors import Notice
from ...engine.formats.table_files import OLD_SHEET_SUFFIX, SHEET_SUFFIXES, read_table
from ...engine.tables.cells import Cell
from ...engine.tables.table import Table, Warn
from ...engine.tables.values import tidy
from ...engine.tasks import checkpoint
from ..run import plain
from .snapshot import LEADING, Snapshot

LOCAL_TIME = 1  # OGR's highest flag for a time with no zone


class Cells(NamedTuple):
    """A layer's cells as a `table`, with a row for each of `features`.

    The rows in `context` were not asked for, and serve only to find the headers.
    """

    table: Table
    features: list[QgsFeature]
    context: Collection[int] = ()


def read_cells(layer: Snapshot, warn: Warn) -> Cells:
    """The cells of the features that are wanted."""
    names = [field.name() for field in layer.fields]
    features = layer.features()
    path, sheet = layer.path, layer.table
    is_file = layer.provider == "ogr" and os.path.isfile(path)
    if is_file and Path(path).suffix.lower() in (*SHEET_SUFFIXES, OLD_SHEET_SUFFIX):
        shown = _as_the_workbook_shows(names, features, layer, read_table(path, sheet, "", warn))
        if shown is not None:
            return shown
        text = (
            f"{Path(path).name} is read as QGIS shows it, which may lose merged cells and times. Give its path instead."
        )
        warn(Notice("unread", text, Path(path).name))
    wanted = {feature.id(): feature for feature in features}
    leading = layer.leading() if features else []
    first = {feature.id() for feature in leading}
    features = [*(wanted.get(each.id(), each) for each in leading), *(f for f in features if f.id() not in first)]
    context = {row for row, feature in enumerate(leading) if feature.id() not in wanted}
    rows = []
    for row, feature in enumerate(features):
        checkpoint()
        rows.append(_by_name(feature, names) if row in context else list(map(_cell, feature.attributes())))
    if is_file and any(isinstance(cell, datetime) for row in rows[:LEADING] for cell in row):
        _mark_zones(rows, [names.index(name) for name in _zoned_fields(path, sheet) if name in names])
    return Cells(Table("", names, rows, []), features, context)


def _cell(value: object) -> Cell:
    """An attribute as a plain value. A time with any zone keeps its clock time, and is marked as UTC."""
    zoned = isinstance(value, QDateTime) and value.isValid() and value.timeSpec() != Qt.TimeSpec.LocalTime
    return plain(value).replace(tzinfo=timezone.utc) if zoned else plain(value)


def _by_name(feature: QgsFeature, names: Sequence[str]) -> list[Cell]:
    """A feature's cells in the order of `names`, with None for a field that it lacks."""
    cells = dict(zip(feature.fields().names(), feature.attributes()))
    return [_cell(cells.get(name)) for name in names]


def _as_the_workbook_shows(names: list[str], features: list[QgsFeature], layer: Snapshot, book: Table) -> Cells | None:
    """Our own reading of each feature's row, under any unsaved edits. None if the two cannot be lined up."""
    by_line = dict(zip(book.lines, book.rows))
    kept = [feature for feature in features if feature.id() < 0 or feature.id() in by_line]
    skipped = (feature.id() for feature in features if feature.id() > 0 and feature.id() not in by_line)
    if layer.own_fields != len(book.headers) or not kept or any(line > book.lines[-1] + LEADING for line in skipped):
        return None
    rows = []
    for feature in kept:
        rows.append(list(map(_cell, feature.attributes())))
        for column, ours in enumerate(by_line.get(feature.id(), ())):
            if column not in layer.edits.get(feature.id(), ()):
                if _differ(rows[-1][column], ours):
                    return None
                rows[-1][column] = ours
    return Cells(Table("", [*book.headers, *names[layer.own_fields :]], rows, []), kept)


def _differ(theirs: object, ours: object) -> bool:
    """Whether QGIS and our reader disagree about a cell. Only two texts, or two numbers, can."""
    if isinstance(theirs, str) and isinstance(ours, str):
        return tidy(theirs) != tidy(ours)
    return (
        isinstance(theirs, (int, float))
        and isinstance(ours, (int, float))
        and abs(theirs - ours) > TOLERANCE * abs(ours)
    )


def _zoned_fields(path: str, table: str) -> set[str]:
    """The fields whose times have a zone in the file, which QGIS 3.22 does not pass on."""
    dataset = ogr.Open(path)
    if dataset is None:
        return set()
    source = dataset.GetLayerByName(table) if table else dataset.GetLayer(0)
    if source is None:
        return set()
    fields = [field.name for field in source.schema if field.type == ogr.OFTDateTime]
    return {
        name
        for row in islice(source, LEADING)
        for name in fields
        if row.IsFieldSetAndNotNull(name) and row.GetFieldAsDateTime(name)[6] > LOCAL_TIME
    }


def _mark_zones(rows: list[list[Cell]], columns: Sequence[int]) -> None:
    """Mark the times in some columns as having a zone, in place, as `_cell` does."""
    for row in rows:
        for column in columns:
            cell = row[column]
            if isinstance(cell, datetime):
                row[column] = cell.replace(tzinfo=timezone.utc)
