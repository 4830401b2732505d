"""Columns and geometries as features, written to a sink or a file with every write checked."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingContext,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QTime

from ...engine.arrays import Column, chunks
from ...engine.errors import InputError, Notice, listing
from ...engine.formats.features import DRAWN_AS, WGS84, Features, unique_names
from ...engine.tables.fields import FIELDS, TEXT, WHOLE, Meaning
from ...engine.tables.formula_guard import guard
from ...engine.tables.headers import SHAPEFILE_NAME
from ...engine.tables.table import Warn
from ...engine.tasks import checkpoint
from ..fields import make_field, make_schema
from ..read.vectors import Original
from ..run import plain
from .access import ROOM
from .checks import brief, check_rows
from .memory import by_way_of_memory

SHAPEFILE_TEXT = 254  # bytes in a shapefile's cell
SHEET_ROWS = 1_048_575  # that a spreadsheet holds under its headers
WORKBOOKS = (".xlsx", ".ods")
FORMATS = "Use .gpkg, .shp, .geojson, .csv or .xlsx."
BATCH = 200  # features in one write
NEW_TYPES = {
    "table": QgsWkbTypes.Type.NoGeometry,
    "point": QgsWkbTypes.Type.Point,
    "line": QgsWkbTypes.Type.LineString,
    "polygon": QgsWkbTypes.Type.MultiPolygon,
}


def qt_moment(moment: datetime) -> QDateTime:
    """Clock time with no zone, which is what the Temporal Controller compares its frames with."""
    return QDateTime(QDate(moment.year, moment.month, moment.day), QTime(moment.hour, moment.minute, moment.second))


def _cells(kind: str | int, values: Column) -> list[object]:
    """A column as plain Python values, which is all that QGIS writes, with None for NULL."""
    cells = values.tolist() if hasattr(values, "tolist") else values
    if isinstance(kind, int) or kind == WHOLE:
        cast = int if kind == WHOLE else float
        return [None if cell is None or not math.isfinite(cell) else cast(cell) for cell in cells]
    if kind == TEXT:
        return [None if cell is None else str(cell) for cell in cells]
    distinct = {id(cell): cell for cell in cells}  # a timeline repeats a few moments for every receiver
    moments = {key: None if cell is None else qt_moment(cell) for key, cell in distinct.items()}
    return [moments[id(cell)] for cell in cells]


def _text(cell: object) -> str | None:
    """A cell as text: a time in ISO form, bytes in hexadecimal, and anything else as JSON. None for NULL."""
    if plain(cell) is None:
        return None
    if isinstance(cell, QDateTime):
        return cell.toString(Qt.DateFormat.ISODateWithMs)
    return bytes(cell).hex() if isinstance(cell, QByteArray) else json.dumps(cell, ensure_ascii=False, default=str)


def geometry_of(data: bytes | None) -> QgsGeometry:
    """WKB as a QGIS geometry, which is null if there is none."""
    geometry = QgsGeometry()
    if data:
        geometry.fromWkb(data)
    return geometry


def _copies(base: Features, original: Original | None) -> list[tuple[QgsField, list[Any]]]:
    """An input's fields, each with its cells."""
    if original is not None:
        rows = [original.features[row].attributes() for row in base.origins]
        return [(field, [row[number] for row in rows]) for number, field in enumerate(original.fields)]
    kinds: dict[type, str | int] = {int: WHOLE, float: 3}
    return [
        (make_field(name, kinds.get(type(next((cell for cell in cells if cell is not None), "")), TEXT)), cells)
        for name, cells in base.copies().items()
    ]


def _shapes(base: Features, original: Original | None) -> tuple[list[QgsGeometry], QgsWkbTypes.Type]:
    """An input's geometries as they were drawn, and one type that holds them all, or Unknown if none does."""
    if original is not None and original.wkb_type != QgsWkbTypes.Type.NoGeometry:
        shapes, wkb_type = [original.features[row].geometry() for row in base.origins], original.wkb_type
    else:
        shapes = list(map(geometry_of, base.geometries))
        wkb_type = QgsWkbTypes.Type.Unknown if base.located else QgsWkbTypes.Type.NoGeometry
    if len({shapes[row].type() for row in base.located}) > 1:
        return shapes, QgsWkbTypes.Type.Unknown
    if base.located and QgsWkbTypes.flatType(wkb_type) == QgsWkbTypes.Type.Unknown:
        wkb_type = shapes[base.located[0]].wkbType()
    if any(shape.isMultipart() for shape in shapes):
        wkb_type = QgsWkbTypes.multiType(wkb_type)
    return shapes, wkb_type


@dataclass
class Sheet:
    """A layer ready to write. Its first `copied` fields came from an input."""

    fields: list[QgsField]
    columns: list[list[Any]]
    geometries: Sequence[QgsGeometry] | None
    wkb_type: QgsWkbTypes.Type
    crs: QgsCoordinateReferenceSystem
    copied: int = 0

    @classmethod
    def new(
        cls,
        columns: Mapping[str, Column],
        shapes: Sequence[bytes | None] | None,
        kind: str,
        crs: QgsCoordinateReferenceSystem,
        meaning: Callable[[str], Meaning] = FIELDS.__getitem__,
    ) -> Sheet:
        """Our columns alone, as a table or with WKB of one `kind`. `meaning` gives each its type."""
        types = {name: meaning(name).kind for name in columns}
        fields = [make_field(*each) for each in types.items()]
        cells = [_cells(types[name], column) for name, column in columns.items()]
        drawn = None if shapes is None else list(map(geometry_of, shapes))
        raised = any(QgsWkbTypes.hasZ(shape.wkbType()) for shape in drawn or ())
        return cls(fields, cells, drawn, QgsWkbTypes.addZ(NEW_TYPES[kind]) if raised else NEW_TYPES[kind], crs)

    @classmethod
    def extending(
        cls,
        base: Features,
        original: Original | None,
        columns: Mapping[str, Column],
        crs: QgsCoordinateReferenceSystem,
        meaning: Callable[[str], Meaning] = FIELDS.__getitem__,
    ) -> Sheet:
        """Our columns after those of an input. A column of ours replaces one of the same name."""
        shapes, wkb_type = _shapes(base, original)
        if base.located and wkb_type == QgsWkbTypes.Type.Unknown:
            text = "it mixes kinds of geometry, which a layer cannot, so the output has a point on each."
            base.caution("output", f"{text} Their shapes are in '{DRAWN_AS}', which a later prediction reads.")
            columns = {**columns, DRAWN_AS: [shape.asWkt(9) or None for shape in shapes]}
            shapes, wkb_type = [shape.pointOnSurface() for shape in shapes], QgsWkbTypes.Type.Point
        ours, theirs = cls.new(columns, None, "table", crs, meaning), _copies(base, original)
        replaced = [field.name() for field, _ in theirs if field.name().lower() in columns]
        if replaced:
            base.say(
                f"{base.title} already has the result fields {', '.join(replaced)}, which are replaced in the output."
            )
        kept = [(QgsField(field), cells) for field, cells in theirs if field.name().lower() not in columns]
        for (field, _), name in zip(kept, unique_names([field.name() for field, _ in kept])):
            field.setConstraints(type(field.constraints())())
            field.setName(name)
        fields, copies = [field for field, _ in kept] + ours.fields, [cells for _, cells in kept] + ours.columns
        sheet = cls(fields, copies, shapes, wkb_type, crs, len(kept))
        sheet.as_text((dict,))
        return sheet

    def as_text(self, kinds: tuple[type, ...]) -> None:
        """Turn the columns that hold any of these types into text."""
        for number, cells in enumerate(self.columns):
            if any(isinstance(cell, kinds) for cell in cells):
                self.fields[number] = make_field(self.fields[number].name(), TEXT)
                cells[:] = map(_text, cells)

    def __len__(self) -> int:
        return len(self.columns[-1])

    @property
    def schema(self) -> QgsFields:
        return make_schema(self.fields)

    def _batch(self, rows: slice, features: list[QgsFeature]) -> list[QgsFeature]:
        """Some rows, in `features` that are filled afresh, which is quicker than making new ones."""
        features = features[: rows.stop - rows.start]
        for feature, cells in zip(features, zip(*(column[rows] for column in self.columns))):
            feature.setAttributes(list(cells))
        if self.geometries is not None:
            multi = QgsWkbTypes.isMultiType(self.wkb_type)
            for feature, shape in zip(features, self.geometries[rows]):
                geometry = QgsGeometry() if shape.isEmpty() else QgsGeometry(shape)
                if multi:
                    geometry.convertToMultiType()
                feature.setGeometry(geometry)
        return features

    def pour(self, sink: QgsFeatureSink, name: str) -> None:
        """Write in batches, unless there are an input's own cells, whose row must be named if one is refused."""
        schema = self.schema
        size = 1 if self.copied else BATCH
        features = [QgsFeature(schema) for _ in range(min(len(self), size))]
        for rows in chunks(len(self), size):
            checkpoint()
            answer = sink.addFeatures(self._batch(rows, features), QgsFeatureSink.Flag.FastInsert)
            if not (answer[0] if isinstance(answer, tuple) else answer):  # a data provider hands the features back too
                which = f"row {rows.stop}" if size == 1 else f"rows {rows.start + 1} to {rows.stop}"
                raise InputError(
                    f"`{name}`: {which} cannot be written ({brief(sink.lastError())}). Check the disk, or choose"
                    " another format."
                )
        if not sink.flushBuffer():
            raise InputError(
                f"`{name}` cannot be written ({brief(sink.lastError())}). Check the disk and the destination."
            )

    def geopackage_options(self) -> list[str]:
        """Keep an input's repeated `fid`, or its `geom`, as an ordinary column."""
        names = [field.name().lower() for field in self.fields]

        def unused(stem: str) -> str:
            return next(f"{stem}_{n}" for n in range(1, len(names) + 2) if f"{stem}_{n}" not in names)

        options = [f"GEOMETRY_NAME={unused('geom')}"] if "geom" in names else []
        if "fid" in names:
            keys = self.columns[names.index("fid")]
            if not all(isinstance(key, int) and key >= 0 for key in keys) or sorted(set(keys)) != keys:
                options.append(f"FID={unused('fid')}")
        return options


def time_options() -> list[str]:
    """Keep the .000 that GeoPackage 1.4 drops. QGIS compares times as text, so a frame would show two steps."""
    from osgeo import gdal

    known = gdal.GetDriverByName("GPKG").GetMetadataItem("DS_LAYER_CREATIONOPTIONLIST")
    return ["DATETIME_PRECISION=MILLISECOND"] if "DATETIME_PRECISION" in known else []


def _fit_shapefile(sheet: Sheet, name: str, warn: Callable[[str], None]) -> None:
    """Fit a sheet to a shapefile, in place, warning of each name and text that is cut.

    Raises `InputError` rather than cut text that came from an input.
    """
    sheet.as_text((QDateTime, QByteArray, list))  # it has dates, but no times
    if sheet.wkb_type == QgsWkbTypes.Type.NoGeometry:
        sheet.wkb_type = QgsWkbTypes.Type.Point  # otherwise there would be no .shp file, only a .dbf
    taken = {field.name().lower() for field in sheet.fields if len(field.name().encode()) <= SHAPEFILE_NAME}
    for number, (field, cells) in enumerate(zip(sheet.fields, sheet.columns)):
        if len(field.name().encode()) > SHAPEFILE_NAME:
            stems = (
                field.name().encode()[: SHAPEFILE_NAME - len(tail)].decode(errors="ignore") + tail
                for tail in ("", *(f"_{n}" for n in range(1, 999)))
            )
            short = next(stem for stem in stems if stem.lower() not in taken and stem.lower() not in FIELDS)
            warn(f"`{name}`: a shapefile's field names have 10 characters, so '{field.name()}' becomes '{short}'.")
            field.setName(short)
            taken.add(short.lower())
        if field.typeName() == "" and not field.isNumeric() and not field.length():
            field.setLength(SHAPEFILE_TEXT)
        long = [row for row, cell in enumerate(cells) if isinstance(cell, str) and len(cell.encode()) > SHAPEFILE_TEXT]
        if long and number < sheet.copied:
            raise InputError(
                f"`{name}`: row {long[0] + 1} has more text in '{field.name()}' than a shapefile holds. Write a"
                " GeoPackage."
            )
        for row in long:
            cells[row] = cells[row].encode()[: SHAPEFILE_TEXT - 3].decode(errors="ignore") + "..."
            warn(
                f"`{name}`: a shapefile cuts '{field.name()}' to {SHAPEFILE_TEXT} characters. A GeoPackage keeps it"
                " whole."
            )


def _fit_csv(sheet: Sheet) -> list[str]:
    """Guard text that a spreadsheet would run as a formula, in place, and return the layer's options.

    They add the shapes to a layer that copies no input, and mark UTF-8 where it matters.
    """
    for field, cells in zip(sheet.fields, sheet.columns):
        cells[:] = [guard(cell) if isinstance(cell, str) else cell for cell in cells]
        field.setName(guard(field.name()))
    texts = (
        cell for cells in ([f.name() for f in sheet.fields], *sheet.columns) for cell in cells if isinstance(cell, str)
    )
    options = []
    if sheet.geometries is not None and not sheet.copied:
        options.append("GEOMETRY=AS_WKT")
    if not all(text.isascii() for text in texts):
        options.append("WRITE_BOM=YES")
    return options


def _fit_kml(sheet: Sheet, name: str, context: QgsProcessingContext, warn: Callable[[str], None]) -> None:
    """Move a sheet's shapes into degrees, in place, and warn of those that then need repair.

    KML is in degrees and takes only valid shapes. A courtyard that touches its wall can cross it on the way.
    """
    if not sheet.crs.isValid():
        raise InputError(f"`{name}`: KML needs a CRS, and the layers have none. Write a GeoPackage.")
    degrees = QgsCoordinateReferenceSystem(WGS84)
    move = QgsCoordinateTransform(sheet.crs, degrees, context.transformContext())
    shapes = [QgsGeometry(shape) for shape in sheet.geometries or ()]
    repaired = []
    for row, shape in enumerate(shapes):
        try:
            shape.transform(move)
        except QgsCsException:
            raise InputError(f"`{name}`: row {row + 1} has no latitude and longitude. Write a GeoPackage.") from None
        if shape.type() == QgsWkbTypes.GeometryType.PolygonGeometry and not (shape.isEmpty() or shape.isGeosValid()):
            shapes[row] = shape.makeValid()
            shapes[row].convertGeometryCollectionToSubclass(QgsWkbTypes.GeometryType.PolygonGeometry)
            repaired.append(str(row + 1))
    if repaired:
        sheet.wkb_type = QgsWkbTypes.multiType(sheet.wkb_type)
        warn(f"`{name}`: KML takes no outline that crosses itself, so those of rows {listing(repaired)} are repaired.")
    if sheet.geometries is not None:
        sheet.geometries, sheet.crs = shapes, degrees


def driver_for(label: str, suffix: str) -> str:
    """GDAL's name for the format of a file that is to hold one layer."""
    driver = QgsVectorFileWriter.driverForExtension(suffix)
    if not driver or suffix in (".dbf", ".dxf", ".json"):
        raise InputError(f"{label}: '{suffix}' cannot hold this output. {FORMATS}")
    return driver


def _fit_format(
    sheet: Sheet, name: str, suffix: str, context: QgsProcessingContext, warned: Warn
) -> QgsVectorFileWriter.SaveVectorOptions:
    """Fit a sheet to a format that holds one layer, and return the options with which to write it."""

    def warn(template: str) -> None:
        warned(Notice("output", template, f"`{name}`"))

    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = driver_for(f"`{name}`", suffix)
    if suffix == ".shp":
        _fit_shapefile(sheet, name, warn)
    elif suffix == ".csv":
        options.layerOptions = _fit_csv(sheet)
    elif suffix in WORKBOOKS:
        if len(sheet) > SHEET_ROWS:
            raise InputError(
                f"`{name}` has {len(sheet):,} rows, more than a spreadsheet holds. Write a GeoPackage or CSV."
            )
        options.layerName = name.lower()
        sheet.geometries, sheet.wkb_type = None, QgsWkbTypes.Type.NoGeometry
    elif suffix in (".kml", ".kmz"):
        _fit_kml(sheet, name, context, warn)
    elif suffix == ".fgb":
        options.layerOptions = ["SPATIAL_INDEX=NO"]  # an index would reorder the rows
    elif suffix == ".geojson" and sheet.geometries is not None and not sheet.crs.authid().startswith(("EPSG", "OGC")):
        warn(f"`{name}`: GeoJSON cannot record this CRS, and will be read as WGS 84. A GeoPackage keeps it.")
    return options


def _package_options(sheet: Sheet, path: Path, table: str, driver: str) -> QgsVectorFileWriter.SaveVectorOptions:
    """The options that write one table of a package, and keep its others."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = driver, table
    if driver == "GPKG":
        options.layerOptions = sheet.geopackage_options() + time_options()
    else:
        options.datasourceOptions, options.layerOptions = ["SPATIALITE=YES"], ["LAUNDER=NO"]
    if path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    return options


def write_file(
    sheet: Sheet,
    name: str,
    path: Path,
    table: str,
    context: QgsProcessingContext,
    warned: Warn,
    driver: str = "GPKG",
    tab: str = "",
) -> None:
    """Write one layer to a new file, or as a `table` of a package of some `driver`, and read it back.

    `tab` names a workbook's sheet, which is otherwise called after the output.
    """
    suffix = path.suffix.lower()
    if table:
        _write(sheet, name, str(path), _package_options(sheet, path, table, driver), context, ROOM)
    else:
        options = _fit_format(sheet, name, suffix, context, warned)
        if tab and suffix in WORKBOOKS:
            options.layerName = tab
        try:
            with by_way_of_memory(path) as in_memory:
                _write(sheet, name, in_memory, options, context, FORMATS)
        except OSError as error:
            raise InputError(f"`{name}` cannot be written ({error.strerror}). {ROOM}") from None
    if len(sheet) or table:
        shapes = () if suffix == ".csv" else sheet.geometries or ()
        drawn = [row for row, shape in enumerate(shapes) if not shape.isEmpty()]
        check_rows(name, path, table, len(sheet), drawn, ROOM if table else FORMATS)


def _write(
    sheet: Sheet,
    name: str,
    target: str,
    options: QgsVectorFileWriter.SaveVectorOptions,
    context: QgsProcessingContext,
    remedy: str,
) -> None:
    """Write a sheet and close its file, on an error too. `remedy` ends the message if it cannot be created."""
    options.fileEncoding = "UTF-8"
    writer = QgsVectorFileWriter.create(
        target, sheet.schema, sheet.wkb_type, sheet.crs, context.transformContext(), options
    )
    try:
        if writer.hasError():
            raise InputError(f"`{name}` cannot be created ({brief(writer.errorMessage())}). {remedy}")
        sheet.pour(writer, name)
    except BaseException as error:
        error.__traceback__ = None  # its frames would keep the file open
        raise
    finally:
        del writer
