"""How an output looks and what it remembers: stored with its file, and applied when it loads into a project."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from uuid import uuid4

from osgeo import ogr
from qgis.core import (
    QgsEditorWidgetSetup,
    QgsLayerMetadata,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...engine._settings.fields import FIELDS, Meaning
from ...engine.errors import Notice
from ...engine.mapping.quiet import quiet_gdal
from ...engine.tables.table import Warn
from ..fields import alias
from ..resources import RANK, SETTINGS, TITLE, tr
from .animation import set_up_animation
from .destinations import QML_USERS, Destination
from .tree import REPEAT, group_for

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
STYLE = "Blast Impact"
Style = Callable[[QgsMapLayer], None]
_alive: list[_Arrange] = []  # QGIS does not keep a post-processor's Python half alive


@dataclass(frozen=True)
class Provenance:
    """The settings and warnings of one run, which each of its layers remembers.

    `on_top` are the ids of the layers that its results must not bury.
    """

    settings: Sequence[str]
    warnings: Sequence[str]
    scenario: str = ""
    on_top: Sequence[str] = ()
    run_id: str = field(default_factory=lambda: uuid4().hex)


@dataclass(frozen=True)
class Presentation:
    """An output's title and style. `own` are our fields; `copied` layers may hold earlier results too."""

    output: str
    title: str
    style: Style | None
    made: Provenance
    group: str
    made_by: str
    hidden: bool
    raster: bool = False
    own: Mapping[str, Meaning] = field(default_factory=dict)
    copied: bool = False

    @property
    def rank(self) -> int:
        return TOP_DOWN.index(self.output) if self.output in TOP_DOWN else len(TOP_DOWN)

    def apply(self, layer: QgsMapLayer) -> None:
        metadata = QgsLayerMetadata()
        metadata.setTitle(self.title)
        metadata.setAbstract(
            "\n".join([f"Made by {self.made_by}", *self.made.settings, *(f"Warning: {w}" for w in self.made.warnings)])
        )
        metadata.setHistory([self.made_by])
        layer.setMetadata(metadata)
        layer.setCustomProperty(RANK, self.rank)
        layer.setCustomProperty(TITLE, self.title)  # a style keeps custom properties, but not metadata
        layer.setCustomProperty(SETTINGS, metadata.abstract())
        for index, name in enumerate([] if self.raster else layer.fields().names()):
            earlier = self.copied and name[:4] in ("air_", "ppv_", "gbn_", "tun_")
            meaning = self.own.get(name) or (FIELDS.get(name) if earlier else None)
            if meaning is not None:
                layer.setFieldAlias(index, alias(name) if meaning == FIELDS.get(name) else tr(meaning.alias))
            if meaning is not None and isinstance(meaning.kind, int):
                shown = {"Precision": meaning.kind, "Min": -1e15, "Max": 1e15, "AllowNull": True, "Style": "SpinBox"}
                layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("Range", shown))
        if self.style is not None and layer.isSpatial():
            self.style(layer)

    @quiet_gdal()  # QGIS 3.40 reads a GeoPackage without a lock while it saves to it, and GDAL complains
    def store(self, path: Path, table: str, own_style: bool, warn: Warn) -> None:
        """Save the style and settings inside a GeoPackage, or beside a GeoTIFF, shapefile or GeoJSON file."""
        suffix, beside = path.suffix.lower(), path.with_suffix(".qml")
        if suffix == ".gpkg":
            _forget_style(path, table)
        elif suffix not in QML_USERS:
            return
        elif not own_style or (beside.exists() and SETTINGS.encode() not in beside.read_bytes()):
            text = f"{path.name} has no stored style, since {beside.name} belongs to another layer, or to you."
            warn(Notice("output", text))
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
            problem = save_style(layer, STYLE, self.made_by)
            message, saved = layer.saveDefaultMetadata()
            problem = problem or ("" if saved else message)
        else:
            message, saved = layer.saveNamedStyle(str(beside))
            problem = "" if saved else message
        if problem:
            warn(Notice("output", f"{path.name} is complete, but its style could not be saved ({problem})."))


def save_style(layer: QgsVectorLayer, name: str, description: str) -> str:
    """Store a layer's style in its GeoPackage, as the default. Returns any problem."""
    if hasattr(layer, "saveStyleToDatabaseV2"):
        return layer.saveStyleToDatabaseV2(name, description, True, "")[1]
    return layer.saveStyleToDatabase(name, description, True, "")


def _forget_style(path: Path, table: str) -> None:
    """Delete the style of an earlier run. QGIS 3.22 would ask in a message box, which hangs a background task."""
    dataset = ogr.Open(str(path), 1)
    styles = dataset and dataset.GetLayerByName("layer_styles")
    for key in [row.GetFID() for row in styles or [] if (row["f_table_name"], row["styleName"]) == (table, STYLE)]:
        styles.DeleteFeature(key)


class _Arrange(QgsProcessingLayerPostProcessorInterface):
    """Runs in the main thread once the layer is in the project."""

    def __init__(self, title: str, presentation: Presentation) -> None:
        super().__init__()
        self.title, self.presentation = title, presentation
        self.done = False

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self.done = True
        layer.setName(self.title)
        self.presentation.apply(layer)
        project = context.project()
        if project is None:
            return
        if self.presentation.output == "STEP_CONTOURS":
            set_up_animation(project, layer)
        root = project.layerTreeRoot()
        node = root.findLayer(layer.id())
        if node is None:
            return
        made = self.presentation.made
        group = group_for(root, made.run_id, made.scenario or self.presentation.group, made.on_top)
        layer.setName(self.title + group.customProperty(REPEAT, ""))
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
        node.setItemVisibilityChecked(not self.presentation.hidden)
        node.setExpanded(node.itemVisibilityChecked())


def load_on_completion(
    context: QgsProcessingContext, result: str, destination: Destination, presentation: Presentation
) -> None:
    """Ask QGIS to load an output, named, styled and in its algorithm's group."""
    details = QgsProcessingContext.LayerDetails(
        destination.title or presentation.title, destination.project, presentation.output
    )
    details.forceName = True
    others = [each.outputName for key, each in context.layersToLoadOnCompletion().items() if key != result]
    if presentation.output == "BANDS" and "BANDS" in others:  # a model's four washes together would bury the map
        presentation = replace(presentation, hidden=True)
    context.addLayerToLoadOnCompletion(result, details)
    _alive[:] = [processor for processor in _alive if not processor.done] + [_Arrange(details.name, presentation)]
    context.layerToLoadOnCompletionDetails(result).setPostProcessor(_alive[-1])
