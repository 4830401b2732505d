"""A dialog for the rest of a prediction's settings: its laws, its confidence, the weather and so on."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsProject
from qgis.gui import QgsGui, QgsProcessingGui, QgsProcessingParameterWidgetContext, QgsScrollArea
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QVBoxLayout, QWidget

from ..run import plain
from ..site import Value, storable
from .inputs import OWN, algorithm, context_of

SCROLL_BAR = 50  # pixels, with the dialog's margins


class MoreSettings(QDialog):
    """A dialog for the settings that the panel does not set itself, with the algorithm's own widgets."""

    def __init__(self, key: str, values: Mapping[str, Value], project: QgsProject, parent: QWidget) -> None:
        super().__init__(parent)
        self._algorithm = algorithm(key)
        self._context = context_of(project)
        self._wrappers = []
        self.setWindowTitle(self._algorithm.displayName())
        body = QWidget()
        where = QgsProcessingParameterWidgetContext()
        form = QFormLayout(body)
        where.setProject(project)
        for definition in self._algorithm.parameterDefinitions():
            if definition.isDestination() or definition.name() in OWN:
                continue
            definition.setIsDynamic(False)
            registry, standard = QgsGui.processingGuiRegistry(), QgsProcessingGui.WidgetType.Standard
            wrapper = registry.createParameterWidgetWrapper(definition, standard)
            wrapper.setWidgetContext(where)
            label = wrapper.createWrappedLabel()  # a tick box has none
            if label is not None:
                label.setWordWrap(False)  # newer QGIS wraps it, and a form gives a second line no room
            form.addRow(label, wrapper.createWrappedWidget(self._context))
            wrapper.setParameterValue(values.get(definition.name(), definition.defaultValue()), self._context)
            self._wrappers.append(wrapper)
        scroll = QgsScrollArea()
        kinds = QDialogButtonBox.StandardButton
        scroll.setWidget(body)
        scroll.setWidgetResizable(True)
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel | kinds.RestoreDefaults)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        buttons.button(kinds.RestoreDefaults).clicked.connect(self._restore)
        layout = QVBoxLayout(self)
        layout.addWidget(scroll)
        layout.addWidget(buttons)
        self.resize(max(680, body.sizeHint().width() + SCROLL_BAR), 600)

    def _restore(self) -> None:
        for wrapper in self._wrappers:
            wrapper.setParameterValue(wrapper.parameterDefinition().defaultValue(), self._context)

    def values(self) -> dict[str, Value]:
        """The criterion, and every other setting that is not its default."""
        given = ((wrapper.parameterDefinition(), storable(wrapper.parameterValue())) for wrapper in self._wrappers)
        return {
            definition.name(): value
            for definition, value in given
            if value is not None and (value != plain(definition.defaultValue()) or definition.name() == "CRITERION")
        }
