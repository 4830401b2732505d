"""A run's parameters as the engine's settings."""

from __future__ import annotations

import re
from typing import TypeVar

from qgis.core import QgsRectangle, QgsReferencedRectangle

from ...engine._inputs.features import Features
from ...engine._settings.spec import Extent, Settings
from ..run import Run
from .terrain import heights_of
from .vectors import Original, read_vector, to_wkt

S = TypeVar("S", bound=Settings)


def read_settings(run: Run, kind: type[S]) -> tuple[S, dict[str, Original]]:
    """The settings, and the layers among them as QGIS gave them."""
    specs, originals = kind.specs(), dict[str, Original]()
    values = {name: value for name in specs if (value := run.raw(name)) is not None}
    for name in values:
        if specs[name].kind == "layer":
            overridden = [other for other, spec in specs.items() if spec.per == name and run.override(other)]
            values[name], original = read_vector(run, name, overridden)
            originals |= {name: original} if original else {}
        elif specs[name].kind == "raster":
            values[name] = heights_of(run.algorithm.parameterAsRasterLayer(run.parameters, name, run.context))
        elif specs[name].kind == "extent":
            values[name] = _extent(run, name)
    for name, original in originals.items() if "INPUT" in originals else ():
        _follow_project(run, values[name], original, originals["INPUT"])
    return kind(**{name.lower(): value for name, value in values.items()}), originals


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
