"""A run's parameters as the engine's settings."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Generic, TypeVar

from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle, QgsReferencedRectangle

from ...engine.errors import InputError
from ...engine.formats.features import Features, named_apart
from ...engine.settings.spec import Crs, Extent, Settings, keyword_of
from ..run import Run
from .terrain import heights_of
from .vectors import FileInput, LayerInput, Original, take_vector, to_wkt

S = TypeVar("S", bound=Settings)


class SettingsSnapshot(Generic[S]):
    """All that a run needs of the project, taken on the main thread. `read` does the long work, on any thread."""

    def __init__(self, run: Run, kind: type[S]) -> None:
        self._kind = kind
        self._transforms = run.context.transformContext()
        self._values: dict[str, object] = {}
        self._vectors: dict[str, list[FileInput | LayerInput]] = {}
        specs = kind.specs()
        for name, spec in specs.items():
            value = run.raw(name)
            if value is None:
                continue
            if spec.kind == "layer":
                overridden = [other for other in specs if specs[other].per == name and run.override(other)]
                self._vectors[name] = [take_vector(run, name, overridden)]
            elif spec.kind == "layers":
                self._vectors[name] = [take_vector(each, name) for each in _one_by_one(run, name)]
            elif spec.kind == "crs":
                self._values[name] = _crs(run, name)
            elif spec.kind == "raster":
                self._values[name] = heights_of(run.algorithm.parameterAsRasterLayer(run.parameters, name, run.context))
            elif spec.kind == "extent":
                self._values[name] = _extent(run, name)
            else:
                self._values[name] = value

    def read(self) -> tuple[S, dict[str, Original]]:
        """The settings, and the layers among them as QGIS gave them."""
        values = dict(self._values)
        originals: dict[str, Original] = {}
        read: list[tuple[Features, Original | None]] = []
        for name, vectors in self._vectors.items():
            layers = [vector.read() for vector in vectors]
            read += layers
            if self._kind.specs()[name].kind == "layers":
                values[name] = named_apart([features for features, _ in layers])
                continue
            values[name], original = layers[0]
            if original:
                originals[name] = original
        for features, original in read:
            if original and "INPUT" in originals:
                self._follow_project(features, original, originals["INPUT"])
        return self._kind(**{keyword_of(name): value for name, value in values.items()}), originals

    def _follow_project(self, features: Features, original: Original, sources: Original) -> None:
        """Use the datum transformation that the project has chosen, so that layers meet as they do on the map."""
        chosen = self._transforms
        pair = original.crs, sources.crs
        operation = chosen.calculateCoordinateOperation(*pair) if original.crs != sources.crs else ""
        features.operation = (operation, chosen.mustReverseCoordinateOperation(*pair)) if operation else None


def read_settings(run: Run, kind: type[S]) -> tuple[S, dict[str, Original]]:
    """Take and read at once, for a run that stays on the main thread."""
    return SettingsSnapshot(run, kind).read()


def _one_by_one(run: Run, name: str) -> list[Run]:
    """The run with each of a parameter's several layers as its only one."""

    def flat(value: object) -> list[object]:  # a model nests the lists of its inputs
        return [item for each in value for item in flat(each)] if isinstance(value, (list, tuple)) else [value]

    runs = [replace(run, parameters={**run.parameters, name: item}) for item in flat(run.raw(name))]
    return [each for each in runs if each.raw(name) is not None]


def _crs(run: Run, name: str) -> Crs | None:
    """A CRS parameter; None if a dialog left it empty. Raises `InputError` for text that names no CRS."""
    crs = run.algorithm.parameterAsCrs(run.parameters, name, run.context)
    if crs.isValid():
        return Crs(to_wkt(crs), crs.authid() or crs.description() or "a custom CRS")
    if isinstance(run.raw(name), QgsCoordinateReferenceSystem):  # as a dialog gives for none
        return None
    raise InputError(f"`{name}` cannot be '{run.raw(name)}'. Give a CRS, such as EPSG:28350.", "crs")


def _extent(run: Run, name: str) -> Extent:
    """An extent parameter. Bare numbers are in the sources' CRS, not the project's."""
    value = run.raw(name)
    asked = run.parameters, name, run.context
    bare = isinstance(value, QgsRectangle) and not isinstance(value, QgsReferencedRectangle)
    bare = bare or bool(isinstance(value, str) and re.fullmatch(r"[-+\d.eE,\s]*(\[\s*\])?\s*", value))
    box = run.algorithm.parameterAsExtent(*asked)
    corners = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
    return Extent(corners, "" if bare else to_wkt(run.algorithm.parameterAsExtentCrs(*asked)))
