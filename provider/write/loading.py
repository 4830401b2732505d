"""How an output looks and what it remembers: stored with its file, and applied when it loads into a project."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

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

from ...engine.errors import InputError, Notice
from ...engine.mapping.quiet import quiet_gdal
from ...engine.tables.fields import FIELDS, RESULT_PREFIXES, Meaning
from ...engine.tables.table import Warn
from ..fields import alias
from ..layer_tree import REPEAT, group_for
from ..resources import RANK, SETTINGS, TITLE, tr
from . import packages
from .access import ROOM
from .animation import set_up_animation
from .destinations import Destination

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
FOREMOST = ("dBL", "PPV")  # of a model's several maps, those that usually carry a limit lie on top
DEPTH = "blastimpact/depth"
STYLE = "Blast Impact"
VECTOR_FILES, RASTER_FILES = (".shp", ".geojson"), (".tif", ".tiff")
QML_USERS = VECTOR_FILES + RASTER_FILES  # the files that get a style beside them
Style = Callable[[QgsMapLayer], None]
_alive: list[_Arrange] = []  # QGIS does not keep a post-processor's Python half alive


@dataclass(frozen=True)
class Provenance:
    """The settings and warnings of one run, which each of its layers remembers.

    `group` names the run in the layer tree, and the steps of a model share its `run_id`. `on_top` are the ids of
    the layers that its results must not bury.
    """

    settings: Sequence[str]
    warnings: Sequence[str]
    group: str
    on_top: Sequence[str]
    run_id: str


@dataclass(frozen=True)
class Presentation:
    """An output's title and style. `meanings` are of our fields; `copied` layers may hold earlier results too."""

    output: str
    title: str
    style: Style | None
    made: Provenance
    made_by: str
    hidden: bool
    raster: bool = False
    meanings: Mapping[str, Meaning] = field(default_factory=dict)
    copied: bool = False
    metric: str = ""

    @property
    def rank(self) -> int:
        """Its output's place in `TOP_DOWN`. Any other output comes last."""
        return TOP_DOWN.index(self.output) if self.output in TOP_DOWN else len(TOP_DOWN)

    @property
    def depth(self) -> float:
        """How far down its group the layer lies: by its output, and then by its metric."""
        return self.rank + (FOREMOST.index(self.metric) if self.metric in FOREMOST else len(FOREMOST)) / 10

    def apply(self, layer: QgsMapLayer) -> None:
        """Give a layer its metadata, its fields' aliases and its style."""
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
        if not self.raster:
            self._describe_fields(layer)
        if self.style is not None and layer.isSpatial():
            self.style(layer)

    def _describe_fields(self, layer: QgsVectorLayer) -> None:
        """Give each result field its alias and, if it is a number, its decimals."""
        for index, name in enumerate(layer.fields().names()):
            earlier = self.copied and name.startswith(RESULT_PREFIXES)
            meaning = self.meanings.get(name) or (FIELDS.get(name) if earlier else None)
            if meaning is None:
                continue
            layer.setFieldAlias(index, alias(name) if meaning == FIELDS.get(name) else tr(meaning.alias))
            if isinstance(meaning.kind, int):
                shown = {"Precision": meaning.kind, "Min": -1e15, "Max": 1e15, "AllowNull": True, "Style": "SpinBox"}
                layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("Range", shown))

    @quiet_gdal()  # as for `save_style`, until the layer is closed
    def store_within(self, package: Path, table: str) -> None:
        """Save the style and settings inside a GeoPackage."""
        layer = QgsVectorLayer(f"{package}|layername={table}", self.title, "ogr", QgsVectorLayer.LayerOptions(False))
        self.apply(layer)
        save_style(layer, STYLE, self.made_by)
        if not layer.saveDefaultMetadata()[1]:
            raise InputError(f"`{self.output}` cannot be given its settings. {ROOM}")

    def _may_replace(self, style: Path, final: Path) -> bool:
        """Whether a .qml file is one that we wrote, and not that of another layer of the same name."""
        content = style.read_bytes() if style.is_file() else b""
        if SETTINGS.encode() not in content:
            return False
        suffixes = RASTER_FILES if b"<rasterrenderer" in content else VECTOR_FILES
        return not any(suffix != final.suffix.lower() and final.with_suffix(suffix).exists() for suffix in suffixes)

    def store_beside(self, file: Path, final: Path, shared: bool, warn: Warn) -> None:
        """Save the style and settings beside a file that will be moved to `final`, unless the name is `shared`."""
        beside = final.with_suffix(".qml")
        if shared or (beside.exists() and not self._may_replace(beside, final)):
            text = f"{final.name} has no stored style, since {beside.name} belongs to another layer, or to you."
            warn(Notice("output", text))
            return
        if self.raster:
            layer = QgsRasterLayer(str(file), self.title, "gdal", QgsRasterLayer.LayerOptions(False))
        else:
            layer = QgsVectorLayer(str(file), self.title, "ogr", QgsVectorLayer.LayerOptions(False))
        self.apply(layer)
        if not layer.saveNamedStyle(str(file.with_suffix(".qml")))[1]:
            raise InputError(f"`{self.output}` cannot be given its style. {ROOM}")


@quiet_gdal()  # from 3.40, QGIS reads a GeoPackage without a lock while it saves to it, and GDAL complains
def save_style(layer: QgsVectorLayer, name: str, description: str) -> None:
    """Store a layer's style in its GeoPackage, as the default.

    Any of that name is deleted first. QGIS 3.22 would ask in a message box, which hangs a background task.
    """
    path, _, table = layer.source().partition("|layername=")
    with packages.opened(Path(path)) as database:
        if database.execute("SELECT 1 FROM sqlite_master WHERE name = 'layer_styles'").fetchall():
            database.execute("DELETE FROM layer_styles WHERE f_table_name = ? AND styleName = ?", (table, name))
    if hasattr(layer, "saveStyleToDatabaseV2"):
        layer.saveStyleToDatabaseV2(name, description, True, "")
    else:
        layer.saveStyleToDatabase(name, description, True, "")
    with suppress(InputError), packages.opened(Path(path)) as database:
        query = "SELECT 1 FROM layer_styles WHERE f_table_name = ? AND styleName = ?"
        if database.execute(query, (table, name)).fetchall():
            return
    raise InputError(f"The layer '{table}' cannot be given its style. {ROOM}")


class _Arrange(QgsProcessingLayerPostProcessorInterface):
    """Names and styles a loaded output, and moves it into its run's group. It runs in the main thread."""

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
        group = group_for(root, made.run_id, made.group, made.on_top)
        layer.setName(self.title + group.customProperty(REPEAT, ""))
        layer.setCustomProperty(DEPTH, self.presentation.depth)
        place = sum(
            child.layerId() != layer.id() and child.layer().customProperty(DEPTH, 0) < self.presentation.depth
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
        bands = [child for child in group.findLayers() if child.layer().customProperty(RANK) == TOP_DOWN.index("BANDS")]
        for lower in bands[1:]:  # a model's four washes together would bury the map
            lower.setItemVisibilityChecked(False)
            lower.setExpanded(False)


def load_on_completion(
    context: QgsProcessingContext, result: str, destination: Destination, presentation: Presentation
) -> None:
    """Ask QGIS to load an output, named, styled and in its algorithm's group."""
    details = QgsProcessingContext.LayerDetails(
        destination.title or presentation.title, destination.project, presentation.output
    )
    details.forceName = True
    context.addLayerToLoadOnCompletion(result, details)
    _alive[:] = [processor for processor in _alive if not processor.done] + [_Arrange(details.name, presentation)]
    context.layerToLoadOnCompletionDetails(result).setPostProcessor(_alive[-1])
