"""The engine's findings as a run's outputs."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from qgis.core import QgsCoordinateReferenceSystem

from ...engine import __version__
from ...engine.settings.spec import Settings
from ...engine.workflow.outputs import Assessment, Layer, LevelRaster, recorded
from ..read.vectors import Original, to_wkt
from . import styles
from .outputs import Outputs
from .rasters import write_raster
from .vectors import Sheet


def _repeats_sources(found: Assessment) -> bool:
    """Whether the results are drawn where the sources are, which then need not show."""
    results = found.outputs.get("RESULTS")
    return isinstance(results, Layer) and results.extends is not None and results.extends.name == "INPUT"


def write_findings(found: Assessment, settings: Settings, originals: Mapping[str, Original], outputs: Outputs) -> None:
    """Write each layer and raster of an assessment aside, and its report if wanted. The caller commits them."""
    kinds = {output.name: output.kind for output in settings.OUTPUTS}
    values = recorded(settings, found.unused)
    systems = {to_wkt(original.crs): original.crs for original in originals.values() if original.crs.isValid()}
    listed = [f"{name} = {value}" for name, _, value in values]
    made = outputs.provenance(listed, found.warnings, settings.value("SCENARIO") or "", _repeats_sources(found))
    for name, output in found.outputs.items():
        if isinstance(output, LevelRaster):
            scale = output.scale
            tags = {"metric": scale.metric, "basis": scale.basis, "software": f"Blast Impact {__version__}"}
            tags |= {setting: value for setting, _, value in values}
            path = outputs.raster(name, output.title, partial(styles.raster, scale), made)
            write_raster(path, output.values, output.grid, output.crs, scale.logarithmic, scale.unit, tags)
            continue
        wkt = output.extends.crs if output.extends else output.crs
        crs = systems[wkt] if wkt in systems else QgsCoordinateReferenceSystem.fromWkt(wkt)
        if output.extends is None:
            sheet = Sheet.new(output.columns, output.shapes, kinds[name], crs, output.meaning)
        else:
            original = originals.get(output.extends.name)
            sheet = Sheet.extending(output.extends, original, output.columns, crs, output.meaning)
        outputs.layer(name, output, sheet, partial(styles.apply, output.look) if output.look else None, made)
    if found.page is not None and outputs.wanted("REPORT"):
        outputs.run.began("Writing the report")
        outputs.text("REPORT", found.page())
