"""Data frames, paths and plain values as a study's settings."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from ..errors import InputError, Notice
from ..formats.containers import HOUSEKEEPING, is_kml, left_unread
from ..formats.features import Features, named_apart
from ..formats.table_files import is_table_file
from ..geometry.frame import as_wkt, name_of
from ..settings.spec import Crs, Extent, RasterBand, Settings, keyword_of
from ..tables.table import Table
from .raster import Raster

Frames = dict[str, pandas.DataFrame]


def read_settings(kind: type[Settings], keywords: Mapping[str, Any]) -> tuple[Settings, Frames]:
    """The settings, and by name the layers among them that are data frames."""
    specs = kind.specs()
    frames: Frames = {}
    values = {name: keywords[keyword_of(name)] for name in specs if keywords.get(keyword_of(name)) is not None}
    for name, value in values.items():
        if specs[name].kind == "layer":
            values[name] = _features(name, value, values.get("ENCODING", ""), frames)
        elif specs[name].kind == "layers":
            layers = value if isinstance(value, (list, tuple)) else [value]
            values[name] = named_apart([_features(name, each, values.get("ENCODING", ""), {}) for each in layers])
        elif specs[name].kind == "crs":
            values[name] = _crs(name, value)
        elif specs[name].kind == "raster":
            values[name] = _raster_band(name, value)
        elif specs[name].kind == "extent":
            values[name] = _extent(name, value)
        elif specs[name].kind == "text" and np.ndim(value):
            values[name] = " ".join(map(str, value))
    for name in [name for name, value in values.items() if specs[name].per and np.ndim(value)]:
        _override(name, values.pop(name), values.get(specs[name].per), frames.get(specs[name].per))
    return kind(**{keyword_of(name): value for name, value in values.items()}), frames


def _features(name: str, value: Any, encoding: str, frames: Frames) -> Features:
    """A path, GeoSeries or data frame as the layer of a setting. A data frame of it is kept in `frames`.

    CSV files and workbooks are read by our own readers, and so have none.
    """
    called = name.lower()
    notices: list[Notice] = []
    kml = False
    if isinstance(value, (str, os.PathLike)):
        path, _, layer = os.fspath(value).partition("|layername=")
        if is_table_file(path):
            return Features.from_file(name, path, layer, encoding)
        value, notices = _open(name, path, layer)
        called = layer or Path(path).stem
        kml = is_kml(path)
    if isinstance(value, geopandas.GeoSeries):
        value = geopandas.GeoDataFrame(geometry=value)
    if not isinstance(value, pandas.DataFrame):
        raise InputError(f"`{name}` cannot be a {type(value).__name__}. Give a GeoDataFrame, a DataFrame or a path.")
    frames[name] = frame = value.copy()
    shapes, crs = None, ""
    if isinstance(frame, geopandas.GeoDataFrame) and frame.active_geometry_name:
        shapes = [None if shape is None or shape.is_empty else shape.wkb for shape in frame.geometry]
        crs = frame.crs.to_wkt() if frame.crs else ""
        frame = frame.drop(columns=frame.active_geometry_name)
    rows = [list(map(_plain, row)) for row in frame.astype(object).to_numpy().tolist()]
    table = Table("", [" ".join(map(str, np.atleast_1d(header))) for header in frame.columns], rows, [])
    found = Features.from_rows(name, called, table, list(frame.index), shapes, crs, notices)
    found.kml = kml
    return found


def _open(name: str, path: str, layer: str) -> tuple[pandas.DataFrame, list[Notice]]:
    """One layer of a vector file: the one named, or else its first, with a notice of any others left unread."""
    try:
        names = [layer] if layer else [each for each, _ in pyogrio.list_layers(path) if each not in HOUSEKEEPING]
        frame = pyogrio.read_dataframe(path, layer=names[0], fid_as_index=True)
        others = {each: pyogrio.read_info(path, each, force_feature_count=True)["features"] != 0 for each in names[1:]}
    except (DataSourceError, DataLayerError, IndexError) as error:
        raise InputError(f"`{name}` cannot be opened as a vector layer ({error}). Check its path.") from None
    return frame, [] if layer else left_unread(name, path, {names[0]: len(frame) > 0, **others})


def _plain(cell: Any) -> Any:
    """A cell as a Python value, with None for every way in which pandas writes nothing."""
    if not np.ndim(cell) and pandas.isna(cell):
        return None
    if isinstance(cell, pandas.Timestamp):
        return cell.to_pydatetime(warn=False)
    return cell.item() if isinstance(cell, np.generic) else cell


def _raster_band(name: str, value: Any) -> RasterBand:
    """A path, an open rasterio dataset or a `Raster` as the raster of a setting."""
    if isinstance(value, Raster):
        return RasterBand(value._file.name, name.lower())
    path = value if isinstance(value, (str, os.PathLike)) else getattr(value, "files", [None])[0]
    if path is None:
        raise InputError(f"`{name}` cannot be a {type(value).__name__}. Give the path of a raster file.")
    return RasterBand(os.fspath(path), Path(path).stem)


def _crs(name: str, value: object) -> Crs | None:
    """A CRS from its code, its WKT or an object with `to_wkt`. None for an empty text."""
    if value == "":
        return None
    wkt = as_wkt(value.to_wkt() if hasattr(value, "to_wkt") else str(value))
    if not wkt:
        raise InputError(f"`{name}` cannot be '{value}'. Give a CRS, such as EPSG:28350.", "crs")
    return Crs(wkt, name_of(wkt))


def _extent(name: str, value: Any) -> Extent:
    """An extent from a layer's bounds, or from four numbers in the sources' CRS."""
    if isinstance(value, (geopandas.GeoDataFrame, geopandas.GeoSeries)):
        return Extent(tuple(value.total_bounds), value.crs.to_wkt() if value.crs else "")
    try:
        left, bottom, right, top = map(float, value)
    except (TypeError, ValueError):
        raise InputError(f"`{name}` must be (left, bottom, right, top) in the sources' CRS, or a layer.") from None
    return Extent((left, bottom, right, top))


def _override(name: str, values: Any, features: Features | None, frame: pandas.DataFrame | None) -> None:
    """A value for each feature. A Series is matched to a data frame by its index, and anything else by its order."""
    if isinstance(values, pandas.Series) and frame is not None and not values.index.equals(frame.index):
        if not (values.index.is_unique and frame.index.isin(values.index).all()):
            raise InputError(f"`{name}` is a Series whose index does not match its layer's. Reindex it.", "setting")
        values = values.reindex(frame.index)
    cells = list(map(_plain, values))
    if features is None or len(cells) != len(features if frame is None else frame):
        raise InputError(f"`{name}` has {len(cells)} values. Give one, or one for each feature.", "setting")
    features.override(name, "a value for each feature", [cells[row] for row in features.origins])
