"""What a function returns."""

from __future__ import annotations

import html
import os
from collections.abc import Callable, Collection, Mapping
from typing import Any

import geopandas
import numpy as np
import pandas
import shapely

from ..arrays import Column
from ..errors import InputError, Notice, spell
from ..safe_files import save
from ..settings.spec import VALUE_KINDS, Settings, keyword_of
from ..tables.fields import MOMENT, TEXT, WHOLE
from ..workflow.outputs import Assessment, Layer, LevelRaster
from .raster import Raster
from .source_files import input_files
from .view import overview

Maker = Callable[[Collection[str], Collection[Notice]], Assessment]


class Page(str):
    """A whole HTML file, which Jupyter shows in a frame of its own."""

    def _repr_html_(self) -> str:
        return f'<iframe sandbox srcdoc="{html.escape(self)}" style="width: 100%; height: 50em; border: 0"></iframe>'


class Findings:
    """What a run found. Each of the algorithm's outputs is an attribute of its name in lower case.

    Layers are GeoDataFrames, and tables DataFrames. One that was not made at once is made when it is first read, and
    one that the run cannot have, such as `results` with no receivers, is None. `warnings` are `Notice`s, and `log` says
    where each quantity came from.
    """

    def __init__(
        self,
        settings: Settings,
        frames: Mapping[str, pandas.DataFrame],
        wanted: Collection[str],
        make: Maker,
        given: object,
    ) -> None:
        self._settings, self._frames, self._wanted, self._make = settings, frames, wanted, make
        self._given = given  # a raster in memory lasts only as long as it is held
        self._first = make(wanted, ())
        self._inputs = input_files(settings, given)
        self._kinds = {output.name.lower(): output.kind for output in settings.OUTPUTS if output.kind != "report"}
        self._made: dict[str, Any] = {}

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return tuple(notice.spelt(keyword_of) for notice in self._first.warnings)

    @property
    def log(self) -> tuple[str, ...]:
        return tuple(spell(template, keyword_of) for template in self._first.log)

    def report(self, path: str | os.PathLike[str] | None = None) -> Page:
        """The algorithm's report as HTML, which is also written to `path` if one is given."""
        page = self._having("REPORT").page
        if page is None:
            raise InputError(f"{self._settings.KEY} has no report. See its warnings and its log.", "setting")
        text = Page(page())
        if path is not None:
            save(path, text.encode("utf-8"), self._inputs)
        return text

    def _having(self, output: str) -> Assessment:
        """The first run if this output was wanted of it, or else a new run for it alone."""
        return self._first if output in self._wanted else self._make([output], self._first.warnings)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._kinds:
            raise AttributeError(f"These findings have no '{name}'. See dir() for what they have.")
        if self._kinds[name] in VALUE_KINDS:
            return self._first.values.get(name.upper())
        if name not in self._made:
            output = self._having(name.upper()).outputs.get(name.upper())
            self._made[name] = None if output is None else self._convert(output)
        return self._made[name]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._kinds})

    def _convert(self, output: Layer | LevelRaster) -> pandas.DataFrame | Raster:
        """An output as a `Raster` or a data frame. One that extends an input keeps that input's columns and index."""
        if isinstance(output, LevelRaster):
            values = np.where(np.isfinite(output.values), output.values, np.nan)
            scale = output.scale
            return Raster(
                10**values if scale.logarithmic else values,
                output.grid.transform,
                output.crs,
                scale.unit,
                scale.metric,
                scale.basis,
                self._inputs,
            )
        ours = pandas.DataFrame(
            {name: _typed(output.meaning(name).kind, cells) for name, cells in output.columns.items()}
        )
        base = output.extends
        if base is None:
            return _with_geometry(ours, output.shapes, output.crs)
        given = self._frames.get(base.name)
        theirs = pandas.DataFrame(base.copies()) if given is None else given.iloc[base.origins]
        whole = theirs.drop(columns=[name for name in theirs if str(name).lower() in ours])
        whole = whole.assign(**{name: ours[name].array for name in ours})
        if isinstance(whole, geopandas.GeoDataFrame) or not base.located:
            return whole
        return _with_geometry(whole, base.geometries, base.crs)

    def __repr__(self) -> str:
        values = [f"{name.lower()}={value!r}" for name, value in self._first.values.items()]
        parts = [*map(str.lower, self._first.outputs), *values, f"{len(self.warnings)} warning(s)"]
        return f"<Findings of {self._settings.KEY}: {', '.join(parts)}>"

    def _repr_html_(self) -> str:
        made = {name: output for name, output in self._first.outputs.items() if isinstance(output, Layer)}
        layers = [(output, getattr(self, name.lower())) for name, output in made.items()]
        return overview(self._first.values, self.warnings, layers)


def _typed(kind: str | int, cells: Column) -> pandas.Series:
    """A column in the type of its field, with pandas's own marks for NULL."""
    if kind == TEXT:
        return pandas.Series([None if cell is None else str(cell) for cell in cells], dtype=object)
    if kind == MOMENT:
        return pandas.to_datetime(pandas.Series(list(cells), dtype=object))
    numbers = pandas.Series(np.array(cells, float)).replace([np.inf, -np.inf], np.nan)
    return numbers.astype("Int64") if kind == WHOLE else numbers


def _with_geometry(table: pandas.DataFrame, shapes: Collection[bytes | None] | None, crs: str) -> pandas.DataFrame:
    """The table as a GeoDataFrame with these WKB shapes, or as it is if there are none."""
    if shapes is None:
        return table
    return geopandas.GeoDataFrame(table, geometry=shapely.from_wkb(np.array(shapes, object)), crs=crs or None)
