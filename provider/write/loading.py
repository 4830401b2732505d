"""How an output looks and what it remembers: stored with its file, and applied when it loads into a project."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from osgeo import ogr
from qgis.core import (
    QgsEditorWidgetSetup,
    QgsLayerMetadata,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...engine import __version__
from ...engine.mapping.quiet import quiet_gdal
from ..fields import FIELDS, alias
from .destinations import QML_USERS, Destination

if TYPE_CHECKING:
    from ..run import Run

TOP_DOWN = (
    "RESULTS",
    "STEP_CONTOURS",
    "CONTOURS",
    "PATHS",
    "DIRECTIONS",
    "WAVEFRONTS",
    "BANDS",
    "DAYS_BANDS",
    "DAYS_RASTER",
    "RASTER",
)
# Layers that load unticked, since they would hide another output.
COVERS = {"BANDS": ("PATHS", "RASTER", "DAYS_BANDS", "DAYS_RASTER"), "STEP_CONTOURS": ("CONTOURS", "BANDS")}
RANK, TITLE, SETTINGS = "blastimpact/rank", "blastimpact/title", "blastimpact/settings"
RUN = "blastimpact/run"
STYLE = "Blast Impact"
_alive: list[Any] = []  # QGIS does not keep a post-processor's Python half alive


class Presentation:
    """An output's title, style and settings. `own` lists our fields; `copied` layers may hold earlier results too."""

    def __init__(
        self,
        run: Run,
        output: str,
        title: str,
        style: Callable[[Any], None] | None,
        raster: bool = False,
        own: Sequence[str] = (),
        copied: bool = False,
    ) -> None:
        self.title, self.style, self.raster, self.own, self.copied = title, style, raster, own, copied
        self.rank = TOP_DOWN.index(output) if output in TOP_DOWN else len(TOP_DOWN)
        self.run_id = run.id
        self.group, self.warn = run.algorithm.displayName(), run.warn
        self.made_by = f"{run.algorithm.id()}, Blast Impact {__version__}, {datetime.now():%Y-%m-%d %H:%M}"
        self.settings = [f"{name} = {value}" for name, _, value in run.settings()]
        self.warnings = run.warnings
        self.hidden = [name for shown, covered in COVERS.items() if run.wants(shown) for name in covered]

    def apply(self, layer: Any) -> None:
        metadata = QgsLayerMetadata()
        metadata.setTitle(self.title)
        metadata.setAbstract(
            "\n".join([f"Made by {self.made_by}", *self.settings, *(f"Warning: {w}" for w in self.warnings)])
        )
        metadata.setHistory([self.made_by])
        layer.setMetadata(metadata)
        layer.setCustomProperty(RANK, self.rank)
        layer.setCustomProperty(TITLE, self.title)  # a style keeps custom properties, but not metadata
        layer.setCustomProperty(SETTINGS, metadata.abstract())
        for index, field in enumerate([] if self.raster else layer.fields()):
            name = field.name()
            if name in self.own or (self.copied and name in FIELDS and name[:4] in ("air_", "ppv_", "gbn_", "tun_")):
                layer.setFieldAlias(index, alias(name))
                if isinstance(FIELDS[name].kind, int):
                    shown = {
                        "Precision": FIELDS[name].kind,
                        "Min": -1e15,
                        "Max": 1e15,
                        "AllowNull": True,
                        "Style": "SpinBox",
                    }
                    layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("Range", shown))
        if self.style is not None and layer.isSpatial():
            self.style(layer)

    @quiet_gdal()  # QGIS 3.40 reads a GeoPackage without a lock while it saves to it, and GDAL complains
    def store(self, path: Path, table: str, own_style: bool) -> None:
        """Save the style and settings inside a GeoPackage, or beside a GeoTIFF, shapefile or GeoJSON file."""
        suffix, beside = path.suffix.lower(), path.with_suffix(".qml")
        if suffix == ".gpkg":
            _forget_style(path, table)
        elif suffix not in QML_USERS:
            return
        elif not own_style or (beside.exists() and SETTINGS.encode() not in beside.read_bytes()):
            self.warn(f"{path.name} has no stored style, since {beside.name} belongs to another layer, or to you.")
            return
        if self.raster:
            layer = QgsRasterLayer(str(path), self.title, "gdal", QgsRasterLayer.LayerOptions(False))
        else:
            layer = QgsVectorLayer(
                f"{path}|layername={table}" if table else str(path),
                self.title,
                "ogr",
                QgsVectorLayer.LayerOptions(False),
            )
        self.apply(layer)
        if suffix == ".gpkg":
            problem = layer.saveStyleToDatabase(STYLE, self.made_by, True, "")
            message, saved = layer.saveDefaultMetadata()
            problem = problem or ("" if saved else message)
        else:
            message, saved = layer.saveNamedStyle(str(beside))
            problem = "" if saved else message
        if problem:
            self.warn(f"{path.name} is complete, but its style could not be saved ({problem}).")


def _forget_style(path: Path, table: str) -> None:
    """Delete the style of an earlier run. QGIS 3.22 would ask in a message box, which hangs a background task."""
    dataset = ogr.Open(str(path), 1)
    styles = dataset and dataset.GetLayerByName("layer_styles")
    for key in [row.GetFID() for row in styles or [] if (row["f_table_name"], row["styleName"]) == (table, STYLE)]:
        styles.DeleteFeature(key)


class _Arrange(QgsProcessingLayerPostProcessorInterface):
    """Runs in the main thread once the layer is in the project."""

    def __init__(self, output: str, title: str, presentation: Presentation) -> None:
        super().__init__()
        self.output, self.title, self.presentation = output, title, presentation
        self.done = False

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self.done = True
        layer.setName(self.title)
        self.presentation.apply(layer)
        project = context.project()
        if project is None:
            return
        if self.output == "STEP_CONTOURS":
            from .animation import set_up_animation

            set_up_animation(project, layer)
        root = project.layerTreeRoot()
        node = root.findLayer(layer.id())
        if node is None:
            return
        group = next((g for g in root.findGroups() if g.customProperty(RUN) == self.presentation.run_id), None)
        if group is None:
            group = root.insertGroup(0, self.presentation.group)
            group.setCustomProperty(RUN, self.presentation.run_id)
        place = sum(
            child.layerId() != layer.id() and child.layer().customProperty(RANK, 0) < self.presentation.rank
            for child in group.findLayers()
        )
        # QGIS inserts above the selected layer, which may already be in this group, so always move.
        if node.parent() is group and group.children().index(node) < place:
            place += 1
        moved = group.insertLayer(place, layer)
        node.parent().removeChildNode(node)
        node = moved
        node.setItemVisibilityChecked(self.output not in self.presentation.hidden)
        node.setExpanded(node.itemVisibilityChecked())


def load_on_completion(
    context: Any, result: str, output: str, destination: Destination, presentation: Presentation
) -> None:
    """Ask QGIS to load an output, named, styled and in its algorithm's group."""
    details = QgsProcessingContext.LayerDetails(destination.title or presentation.title, destination.project, output)
    details.forceName = True
    context.addLayerToLoadOnCompletion(result, details)
    _alive[:] = [processor for processor in _alive if not processor.done] + [
        _Arrange(output, details.name, presentation)
    ]
    context.layerToLoadOnCompletionDetails(result).setPostProcessor(_alive[-1])
