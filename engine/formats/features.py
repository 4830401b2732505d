"""Any vector input, from a layer, a data frame or a file, as a table with geometries."""

from __future__ import annotations

import copy
import re
import struct
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError, Notice, listing
from ..geometry import frame, wkb_arrays
from ..geometry.points import MICRON
from ..tables.table import Say, Table, Warn
from ..tables.values import is_missing, tidy
from ..tables.vocabulary import column_of, squash
from .spreadsheets.layer_cells import refine
from .table_files import read_table

DRAWN_AS = "drawn_as"  # the field in which results keep a shape that their layer can only show as a point
READ_AS = "read_as"  # the field in which results say that the columns which they copy are in US units
WGS84 = "EPSG:4326"
_WKB_POINT_Z = wkb_arrays.Z_FLAG | wkb_arrays.POINT

DOUBTS = {
    "unread": "part of '{}' was not read",
    "no geometry": "a feature of '{}' is missing, as it has no geometry",
    "missing source": "a source is missing, as a feature of '{}' has no geometry",
}


class Features(Table):
    """The input of the setting `name`. `geometries` are WKB, or None, in `crs`, which is WKT or empty.

    `operation` is a PROJ pipeline to the sources' CRS and whether it runs backwards, if the user chose one.
    `origins` are the rows' places in the input as it was given. Fields call a feature by `names`, and reports by
    `titles`, which prefer its name to a feature id.
    """

    def __init__(
        self,
        name: str,
        called: str,
        table: Table,
        ids: Sequence[object] = (),
        geometries: Sequence[bytes | None] | None = None,
        crs: str = "",
        notices: Sequence[Notice] = (),
    ) -> None:
        super().__init__(f"`{name}` '{called}'", table.headers, table.rows, table.labels)
        self.name, self.called, self.crs = name, called, crs
        self.operation: tuple[str, bool] | None = None
        self.drawn = geometries is not None
        self.kml = False
        self.geometries = list(geometries or [None] * len(self))
        self.origins = list(range(len(self)))
        self.expressions: dict[str, str] = {}
        self.notices = list(notices)
        self.warn = self.notices.append
        numbers = [str(number) for number in ids or range(1, len(self) + 1)]
        found = self.find("id")
        id_cells = [row[found[0]] if found else None for row in self.rows]
        self.names = [number if cell in (None, "") else tidy(cell) for cell, number in zip(id_cells, numbers)]
        self.titles = list(map(_title, id_cells, self.given_names(), self.names))
        if self.labels:
            self.labels = [
                label if text == number else f"{label} ({text})"
                for label, text, number in zip(self.labels, self.titles, numbers)
            ]
        else:
            self.labels = [
                f"feature {name}" if title.endswith(f"({name})") or title == name else f"feature {name} ({title})"
                for name, title in zip(self.names, self.titles)
            ]

    def given_names(self) -> list[str]:
        """Each feature's text in a column called name, which is empty where there is none."""
        column = next((n for n, header in enumerate(self.headers) if squash(header) == "name"), None)
        return ["" if column is None or is_missing(row[column]) else tidy(row[column]) for row in self.rows]

    @classmethod
    def from_file(cls, name: str, path: str, sheet: str = "", encoding: str = "") -> Features:
        """A CSV file or a workbook's sheet, with the CRS of a .prj file beside it."""
        notices: list[Notice] = []
        table = read_table(path, sheet, encoding, notices.append)
        return cls(name, Path(path).name, table, crs=crs_beside(path), notices=notices)

    @classmethod
    def from_rows(
        cls,
        name: str,
        called: str,
        table: Table,
        ids: Sequence[object],
        geometries: Sequence[bytes | None] | None,
        crs: str,
        notices: Sequence[Notice] = (),
        context: Collection[int] = (),
    ) -> Features:
        """A layer's or a data frame's cells, cleaned up as a file's are. Rows in `context` serve only as headers."""
        all_notices = list(notices)
        labels = [f"feature {number}" for number in ids]
        cells = zip(geometries or (), table.rows)  # a feature that is drawn, or is wholly blank, is no header
        drawn = [row for row, (shape, own) in enumerate(cells) if shape or all(map(is_missing, own))]
        kept: Sequence[int] = range(len(table))
        if table.rows and table.headers:
            table, kept = refine(table.headers, table.rows, labels, f"`{name}` '{called}'", all_notices.append, drawn)
        rows = [(row, cells) for row, cells in zip(kept, table.rows) if row not in context]
        body = Table("", table.headers, [cells for _, cells in rows], [])
        shapes = None if geometries is None else [geometries[row] for row, _ in rows]
        found = cls(name, called, body, [ids[row] for row, _ in rows], shapes, crs, all_notices)
        found.origins = [row for row, _ in rows]
        return found

    def __str__(self) -> str:
        return self.called

    def report_to(self, say: Say, warn: Warn) -> None:
        """Pass on the warnings from reading, and whatever is found from now on."""
        if not len(self):
            raise InputError(f"{self.title} has no features. Add or select some, or choose another layer.")

        def keep_and_warn(notice: Notice) -> None:
            if notice not in self.notices:
                self.notices.append(notice)
            warn(notice)

        self.say, self.warn = say, keep_and_warn
        for notice in list(self.notices):
            warn(notice)

    @property
    def doubts(self) -> list[str]:
        """Why not all of this input was read."""
        unread = dict.fromkeys(notice.kind for notice in self.notices if notice.kind in DOUBTS)
        return [DOUBTS[kind].format(self.called) for kind in unread]

    def caution(self, kind: str, template: str) -> None:
        """Warn about this input, with its title before the text."""
        self.warn(Notice(kind, template).within(self.title))

    def override(self, setting: str, expression: str, cells: list[object]) -> None:
        """Give a setting a value for each feature, which comes before the feature's own column."""
        self.overrides[column_of(setting)] = setting, cells
        self.expressions[setting] = expression

    def read_as(self, columns: Mapping[str, str], units: str) -> None:
        """Take the columns that the user picked, and their word for the units that no header states."""
        self.units = "US" if self._was_read_as_us() else units
        if self.units != units:
            self.caution("unit", f"its column '{READ_AS}' says US, so columns that state no unit are read in those.")
        for name, header in columns.items():
            self.assign(name, header)

    def our_header(self, field: str) -> str | None:
        """The header of a field that an earlier run added, however a spreadsheet has respelt it."""
        return next((header for header in self.headers if squash(header) == squash(field)), None)

    def our_field(self, field: str) -> list[str | None]:
        """That field's cells as text, all None if there is no such column."""
        header = self.our_header(field)
        return self.column_named(header) if header else [None] * len(self)

    def _was_read_as_us(self) -> bool:
        """Whether an earlier run marked these rows as in US units. A mix of marked and unmarked rows is refused."""
        marked = [squash(text or "") == "us" for text in self.our_field(READ_AS)]
        if any(marked) and not all(marked):
            header = self.our_header(READ_AS)
            text = f"other rows are in US units, by their '{header}', but this one is not. Convert one or the other."
            raise self.error(marked.index(False), None, text, "unit")
        return any(marked)

    def units_column(self) -> dict[str, list[str]]:
        """What results that copy this table must add, so that its US units are not taken for metric ones."""
        return {READ_AS: ["US"] * len(self)} if self.units == "US" else {}

    def replaced(self, setting: str, value: float) -> list[float]:
        """A typed value in place of its column, though still not of a data-defined override."""
        column = column_of(setting)
        cells = self.overrides.get(column, ("", [None] * len(self)))[1]
        other = copy.copy(self)
        other.overrides = {column: (setting, [value if is_missing(cell) else cell for cell in cells])}
        found = other.numbers(column)
        self.used = {**self.used, column: found}
        return found

    def by_name(self) -> dict[str, int]:
        """Each feature's row, by its name. Names must not repeat."""
        repeated = [name for name, count in Counter(self.names).items() if count > 1]
        if repeated:
            raise InputError(f"{self.title}: the id {listing(repeated)} is used more than once. Make each id unique.")
        return {name: row for row, name in enumerate(self.names)}

    def subset(self, rows: Sequence[int]) -> Features:
        """A copy with only these rows, in this order. It warns and logs where the whole does."""
        part = copy.copy(self)
        for column in ("rows", "names", "titles", "labels", "geometries", "origins"):
            setattr(part, column, [getattr(self, column)[row] for row in rows])
        part.used = {}
        part.overrides = {key: (name, [cells[row] for row in rows]) for key, (name, cells) in self.overrides.items()}
        return part

    def afresh(self) -> Features:
        """A copy for another run, which gives its own warnings. Take it from features that no run has used."""
        other = self.subset(range(len(self)))
        other.notices, other.expressions = list(self.notices), dict(self.expressions)
        other.warn = other.notices.append
        other._found = {}
        other._asked = {}
        other._chosen = set()
        other._told = set()
        return other

    @property
    def located(self) -> list[int]:
        """The rows that have a geometry."""
        return [row for row, geometry in enumerate(self.geometries) if geometry]

    def for_every_row(self, values: Iterable[object], otherwise: object = None) -> Array:
        """Values of the features that are `placed`, as a column in which those with no geometry keep their rows."""
        column = np.full(len(self), otherwise, object)
        column[self.located] = values
        return column

    def placed(self, what: str, kind: str = "no geometry") -> Features:
        """The features that have a geometry. A warning of this `kind` names the rest."""
        whole = self.with_geometry()._as_drawn()
        if not whole.located:
            raise InputError(f"{self.title} has no features with a geometry. Draw the {what}, or give x and y columns.")
        lost = [label for label, geometry in zip(whole.labels, whole.geometries) if not geometry]
        if lost:
            self.caution(kind, f"no geometry, so left out of the {what}: {listing(lost)}.")
        return whole.subset(whole.located) if lost else whole

    def _as_drawn(self) -> Features:
        """Earlier results with the shapes that they were drawn as, since a point on a building is farther off."""
        header = self.our_header(DRAWN_AS)
        if header is None:
            return self
        whole = copy.copy(self)
        whole.geometries = list(self.geometries)
        for row, (text, spot) in enumerate(zip(self.column_named(header), self.geometries)):
            if text and spot:
                whole.geometries[row] = _shape_about(spot, text)
                if whole.geometries[row] is None:
                    problem = f"its shape in '{header}' is cut short, or no longer lies at its point."
                    remedy = "Use the layer that it was drawn in, or clear that cell to assess the point."
                    raise self.error(row, None, f"{problem} {remedy}")
        return whole

    def with_geometry(self) -> Features:
        """A plain table with its geometry from wkt, x and y, or longitude and latitude columns."""
        if self.drawn:
            return self
        whole = copy.copy(self)
        whole.drawn = True
        if self.has("wkt"):
            whole.geometries = self.read("wkt", lambda cell, _: _from_wkt(str(cell)))
        elif self.has("x") and self.has("y"):
            unit = 1.0
            if self.crs and (x_column := self.find("x")) and x_column[1]:  # a unit in the header has made them metres
                unit = frame.plan_unit(self.crs) or 1.0
            whole.geometries = self._points("x", "y", unit)
        elif self.has("longitude") and self.has("latitude"):
            whole.geometries = self._points("longitude", "latitude", 1.0)
            if not self.crs:
                whole.crs = frame.as_wkt(WGS84)
                self.caution("assumed", "its longitude and latitude are taken as WGS 84.")
        return whole

    def _points(self, across: str, up: str, unit: float) -> list[bytes | None]:
        """WKB points from two quantities, each divided by `unit`, and any z. A row that lacks either has None."""
        heights = self.numbers("z")
        raised = any(heights)

        def point(x: float, y: float, z: float | None) -> bytes:
            if raised:
                return struct.pack("<BI3d", 1, _WKB_POINT_Z, x / unit, y / unit, float("nan") if z is None else z)
            return struct.pack("<BI2d", 1, wkb_arrays.POINT, x / unit, y / unit)

        rows = zip(self.numbers(across), self.numbers(up), heights)
        return [None if x is None or y is None else point(x, y, z) for x, y, z in rows]

    def altitude_modes(self) -> list[str | None]:
        """What KML says that each feature's Z means: clamp, relative or absolute. None for any other format."""
        header = next((header for header in self.headers if squash(header) in ("altitudemode", "altitudemo")), None)
        if header is None:
            if self.kml:
                self.say(f"{self.title}: KML with no altitudeMode lies on the ground, so its Z is ignored.")
            return ["clamp" if self.kml else None] * len(self)
        words = (squash(word or "") for word in self.column_named(header))
        return [next((mode for mode in ("relative", "absolute") if word.startswith(mode)), "clamp") for word in words]

    def copies(self) -> dict[str, list[Any]]:
        """A file's columns as an output should repeat them: as numbers if they are nothing else, or else as text."""
        found = {}
        for column, header in enumerate(unique_names(self.headers)):
            cells = self.typed(column)
            kinds = {type(cell) for cell in cells} - {type(None)}
            if kinds == {int, float}:
                cells = [float(cell) if isinstance(cell, int) else cell for cell in cells]
            if not kinds <= {int, float} or header.lower() == "id":
                cells = [None if row[column] is None else tidy(row[column]) for row in self.rows]
            found[header] = cells
        return found


def _title(own_id: object, given: str, name: str) -> str:
    """What reports call a feature: its `given` name, with its id after it if it has one of its own; else `name`."""
    if not given or given == name:
        return name
    return given if own_id in (None, "") else f"{given} ({name})"


def crs_beside(path: str) -> str:
    """The CRS in the .prj file beside a table, if there is one."""
    projection = Path(path).with_suffix(".prj")
    return frame.as_wkt(projection.read_text(errors="replace")) if projection.is_file() else ""


def named_apart(layers: Sequence[Features]) -> tuple[Features, ...] | None:
    """The layers, each with a title of its own, since a site tells them apart by it. None if there are none."""
    taken: set[str] = set()
    for layer in layers:
        names = (layer.called, *(f"{layer.called} ({number})" for number in range(2, len(layers) + 2)))
        layer.called = next(name for name in names if name not in taken)
        layer.title = f"`{layer.name}` '{layer.called}'"
        taken.add(layer.called)
    return tuple(layers) or None


def unique_names(names: Sequence[str]) -> list[str]:
    """Names with a number after any that repeats, whatever its letter case."""
    seen: Counter[str] = Counter()
    found = []
    for name in names:
        seen[name.lower()] += 1
        found.append(name if seen[name.lower()] == 1 else f"{name} ({seen[name.lower()]})")
    return found


def _shape_about(spot: bytes, text: str) -> bytes | None:
    """The WKB of some WKT, if it can be read and its box holds the `spot`."""
    try:
        shape = _from_wkt(text)
    except ValueError:
        return None
    if shape is None:
        return None
    corners, places = (wkb_arrays.vertices(wkb_arrays.decode(each))[:, :2] for each in (shape, spot))
    inside = (places >= corners.min(axis=0) - MICRON) & (places <= corners.max(axis=0) + MICRON)
    return shape if inside.all() else None


def _from_wkt(text: str) -> bytes | None:
    """The WKB of some WKT, or None if the shape is empty. Text that is not WKT raises ValueError."""
    text = re.sub(r"(?i)(?<=[a-z]{4})(zm|z|m)\s*(?=\()", r" \1 ", text)  # QGIS writes PointZ as one word
    try:
        if find_spec("osgeo"):  # which reads curves and meshes too
            from osgeo import ogr

            drawn = ogr.CreateGeometryFromWkt(text).GetLinearGeometry(0.25)
            return None if drawn.IsEmpty() else bytes(drawn.ExportToIsoWkb())
        from shapely import wkt

        shape = wkt.loads(text)
        return None if shape.is_empty else shape.wkb
    except Exception:  # each library and version has error classes of its own
        raise ValueError("is not WKT. Correct it.") from None
