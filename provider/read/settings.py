"""A run's parameters as the engine's settings."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import TypeVar

from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle, QgsReferencedRectangle

from ...engine._inputs.features import Features
from ...engine._inputs.several import named_apart
from ...engine._settings.spec import Crs, Extent, Settings, keyword_of
from ...engine.errors import InputError
from ..run import Run
from .terrain import heights_of
from .vectors import Original, read_vector, to_wkt

S = TypeVar("S", bound=Settings)


def read_settings(run: Run, kind: type[S]) -> tuple[S, dict[str, Original]]:
    """The settings, and the layers among them as QGIS gave them."""
    specs, originals = kind.specs(), dict[str, Original]()
    values = {name: value for name in specs if (value := run.raw(name)) is not None}
    read: list[tuple[Features, Original | None]] = []
    for name in values:
        if specs[name].kind == "layer":
            overridden = [other for other, spec in specs.items() if spec.per == name and run.override(other)]
            values[name], original = read_vector(run, name, overridden)
            originals |= {name: original} if original else {}
            read.append((values[name], original))
        elif specs[name].kind == "layers":
            some = [read_vector(each, name) for each in _one_by_one(run, name)]
            values[name] = named_apart([features for features, _ in some])
            read += some
        elif specs[name].kind == "crs":
            values[name] = _crs(run, name)
        elif specs[name].kind == "raster":
            values[name] = heights_of(run.algorithm.parameterAsRasterLayer(run.parameters, name, run.context))
        elif specs[name].kind == "extent":
            values[name] = _extent(run, name)
    for features, original in read:
        if original and "INPUT" in originals:
            _follow_project(run, features, original, originals["INPUT"])
    return kind(**{keyword_of(name): value for name, value in values.items()}), originals


def _one_by_one(run: Run, name: str) -> list[Run]:
    """The run with each of a parameter's several layers as its only one."""

    def flat(value: object) -> list[object]:  # a model nests the lists of its inputs
        return [item for each in value for item in flat(each)] if isinstance(value, (list, tuple)) else [value]

    runs = [replace(run, parameters={**run.parameters, name: item}) for item in flat(run.raw(name))]
    return [each for each in runs if each.raw(name) is not None]


def _crs(run: Run, name: str) -> Crs | None:
    crs = run.algorithm.parameterAsCrs(run.parameters, name, run.context)
    if crs.isValid():
        return Crs(to_wkt(crs), crs.authid() or crs.description() or "a custom CRS")
    if isinstance(run.raw(name), QgsCoordinateReferenceSystem):  # as a dialog gives for none
        return None
    raise InputError(f"`{name}` cannot be '{run.raw(name)}'. Give a CRS, such as EPSG:28350.", "crs")


def _follow_project(run: Run, features: Features, original: Original, sources: Original) -> None:
    """Use the datum transformation that the project has chosen, so that layers meet as they do on the map."""
    chosen, pair = run.context.transformContext(), (original.crs, sources.crs)
    operation = chosen.calculateCoordinateOperation(*pair) if original.crs != sources.crs else ""
    features.operation = (operation, chosen.mustReverseCoordinateOperation(*pair)) if operation else None


def _extent(run: Run, name: str) -> Extent:
    """Bare numbers are in the sources' CRS, not the project's."""
    value, asked = run.raw(name), (run.parameters, name, run.context)
    bare = isinstance(value, QgsRectangle) and not isinstance(value, QgsReferencedRectangle)
    bare = bare or bool(isinstance(value, str) and re.fullmatch(r"[-+\d.eE,\s]*(\[\s*\])?\s*", value))
    box = run.algorithm.parameterAsExtent(*asked)
    corners = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
    return Extent(corners, "" if bare else to_wkt(run.algorithm.parameterAsExtentCrs(*asked)))
