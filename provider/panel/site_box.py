"""The part of the panel that shows and sets what the project remembers of its site."""

from __future__ import annotations

import html
import os
from functools import partial

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QFormLayout, QHBoxLayout, QLabel, QToolButton

from ...engine.assessment.wording import describe_criterion
from ..resources import tr
from ..site import Site, Value
from .inputs import EFFECTS, Inputs
from .more import MoreSettings


def narrow(box: QComboBox) -> QComboBox:
    """A long name must not widen the dock."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(8)
    return box


class SiteBox(QgsCollapsibleGroupBoxBasic):
    """Chooses the site's layers and criteria. Its label `also` says what else bears on the results."""

    def __init__(self, inputs: Inputs) -> None:
        super().__init__(tr("Site"))
        self.inputs = inputs
        form = QFormLayout(self)
        filters = QgsMapLayerProxyModel.Filter
        self.layers: dict[str, QgsMapLayerComboBox] = {}
        self.criteria: dict[str, QComboBox] = {}
        for role, label, kinds in (
            ("BLASTS", tr("Blasts"), filters.VectorLayer),
            ("DEM", tr("Terrain"), filters.RasterLayer),
            ("RECEIVERS", tr("Receivers"), filters.VectorLayer),
            ("BARRIERS", tr("Barriers"), filters.LineLayer | filters.PolygonLayer),
        ):
            self.layers[role] = box = narrow(QgsMapLayerComboBox())
            box.setFilters(kinds)
            box.setAllowEmptyLayer(True)
            box.activated.connect(partial(self._chose_layer, role))
            form.addRow(label, box)
        for key, label in zip(EFFECTS, (tr("Airblast criterion"), tr("Vibration criterion"))):
            form.addRow(label, self._criterion_row(key))
        self.also = QLabel()
        self.also.setWordWrap(True)
        self.also.setMinimumWidth(1)  # or a long path would widen everything
        self.also.setTextFormat(Qt.TextFormat.PlainText)

    def _criterion_row(self, key: str) -> QHBoxLayout:
        row, more = QHBoxLayout(), QToolButton()
        self.criteria[key] = box = narrow(QComboBox())
        for number, name in enumerate(EFFECTS[key].specs()["CRITERION"].options):
            box.addItem(name)
            lines = [f"<b>{html.escape(name)}</b>", *map(html.escape, describe_criterion(name))]
            box.setItemData(number, "<br>".join(lines), Qt.ItemDataRole.ToolTipRole)
        box.activated.connect(partial(self._chose_criterion, key))
        more.setText(tr("More…"))
        more.setToolTip(tr("The other settings: your own limit, the site's laws, the confidence and so on."))
        more.clicked.connect(partial(self._more, key))
        row.addWidget(box, 1)
        row.addWidget(more)
        return row

    @property
    def site(self) -> Site:
        return Site(self.inputs.project)

    def _chose_layer(self, role: str, _: int) -> None:
        layer = self.layers[role].currentLayer()
        self.site.set_layers(**{role: None if layer is None else layer.id()})

    def _chose_criterion(self, key: str, _: int) -> None:
        self.site.set_settings(key, {**self.site.settings(key), "CRITERION": self.criteria[key].currentText()})

    def _more(self, key: str, _: bool = False) -> None:
        dialog = MoreSettings(key, self.inputs.others(key), self.inputs.project, self)
        if dialog.exec():
            self.site.set_settings(key, dialog.values())
        dialog.deleteLater()

    def refresh(self) -> None:
        """Show what the project now remembers."""
        site = self.site
        lines = []
        for role, box in self.layers.items():
            value = site.layer(role)
            layer = self.inputs.project.mapLayer(value) if isinstance(value, str) else None
            box.setLayer(layer)
            if value and layer is None:
                lines.append(f"{role.capitalize().replace('Dem', 'Terrain')}: {value}.")
        if not site.layer("DEM"):
            lines.append(tr("There is no terrain, so the ground is flat."))
        if site.is_empty(site.layer("RECEIVERS")):
            lines.append(tr("The layer of receivers is empty."))
        for key, box in self.criteria.items():
            others = self.inputs.others(key)
            specs = EFFECTS[key].specs()
            box.setCurrentText(str(others.pop("CRITERION")))
            box.setToolTip(box.currentData(Qt.ItemDataRole.ToolTipRole))
            if "MORE_BARRIERS" in specs:
                others["MORE_BARRIERS"] = site.layer("MORE_BARRIERS")
            shown = [f"{specs[n].label}: {self._words(v)}" for n, v in others.items() if n in specs and v is not None]
            if shown:
                lines.append(f"{key.capitalize()} also uses {'; '.join(shown)}.")
        if any("HOLES" in site.settings(key) for key in EFFECTS):
            lines.append(tr("Hole patterns are not used here."))
        self.also.setText(" ".join(lines))
        self.also.setVisible(bool(lines))

    def _words(self, value: Value) -> str:
        """A setting's value in short: a layer or a file by its name."""
        if isinstance(value, list):
            return ", ".join(map(self._words, value))
        layer = self.inputs.project.mapLayer(value) if isinstance(value, str) else None
        if layer is not None:
            return layer.name()
        if isinstance(value, str) and os.path.isfile(value):
            return os.path.basename(value)
        return f"{value:g}" if isinstance(value, float) else str(value)
