"""The engine's findings as a run's outputs."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsVectorLayer, QgsWkbTypes

from ...engine import __version__
from ...engine._findings import Assessment, Layer, Raster, recorded
from ...engine._settings.spec import Settings
from ...engine.errors import InputError
from ..read.vectors import Original, to_wkt, unwrap
from ..run import Run
from . import styles
from .loading import Provenance
from .outputs import Outputs
from .rasters import write_raster
from .vectors import Sheet


def _on_top(run: Run, found: Assessment) -> list[str]:
    """The layers of a prediction's sources and walls. Sources that the results repeat need not show."""
    results = found.outputs.get("RESULTS")
    repeated = isinstance(results, Layer) and results.extends is not None and results.extends.name == "INPUT"
    sources, walls = (unwrap(run, name)[0] for name in ("INPUT", "BARRIERS"))
    lines = isinstance(walls, QgsVectorLayer) and walls.geometryType() == QgsWkbTypes.GeometryType.LineGeometry
    shown = [sources] * (not repeated) + [walls] * lines
    return [layer.id() for layer in shown if isinstance(layer, QgsVectorLayer) and layer.isSpatial()]


def _spare_files(settings: Settings, outputs: Outputs) -> None:
    """Refuse to write over a file that was read, or over the .prj file beside it."""
    files = {name: path for name in settings.specs() if isinstance(path := settings.value(name), Path)}
    for output, destination in outputs.destinations.items():
        target = destination.path
        for name, path in files.items():
            if target and target.exists() and target.samefile(path):
                raise InputError(f"`{output}` would overwrite the input `{name}`, {path}. Choose another file.")
            if target and target.resolve() == path.resolve().with_suffix(".shp") and path.with_suffix(".prj").exists():
                raise InputError(
                    f"`{output}` would overwrite the .prj file of the input `{name}`. Choose another name."
                )


def write_findings(found: Assessment, settings: Settings, originals: Mapping[str, Original], outputs: Outputs) -> None:
    _spare_files(settings, outputs)
    kinds, values = {output.name: output.kind for output in settings.OUTPUTS}, recorded(settings)
    systems = {to_wkt(original.crs): original.crs for original in originals.values() if original.crs.isValid()}
    scenario, on_top = settings.value("SCENARIO") or "", _on_top(outputs.run, found)
    made = Provenance([f"{name} = {value}" for name, _, value in values], found.warnings, scenario, on_top)
    for name, output in found.outputs.items():
        if isinstance(output, Raster):
            scale = output.scale
            tags = {"metric": scale.metric, "basis": scale.basis, "software": f"Blast Impact {__version__}"}
            tags |= {setting: value for setting, _, value in values}
            path = outputs.raster(name, output.title, partial(styles.raster, scale), made)
            write_raster(path, output.values, output.grid, output.crs, scale.logarithmic, scale.unit, tags)
            continue
        wkt = output.extends.crs if output.extends else output.crs
        crs = systems[wkt] if wkt in systems else QgsCoordinateReferenceSystem.fromWkt(wkt)
        if output.extends is None:
            sheet = Sheet.new(output.columns, output.shapes, kinds[name], crs, output.meanings)
        else:
            sheet = Sheet.extending(output.extends, originals.get(output.extends.name), output.columns, crs)
        outputs.layer(name, output, sheet, partial(styles.apply, output.look) if output.look else None, made)
    if found.page is not None and outputs.wanted("REPORT"):
        outputs.run.began("Writing the report")
        outputs.text("REPORT", found.page())
