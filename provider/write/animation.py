"""Contours per time step, ready for the Temporal Controller."""

from __future__ import annotations

from datetime import datetime

from qgis.core import (
    Qgis,
    QgsDateTimeRange,
    QgsInterval,
    QgsProject,
    QgsTemporalNavigationObject,
    QgsUnitTypes,
    QgsVectorLayer,
)

STEP, BEGIN, END = "blastimpact/step_days", "blastimpact/begin", "blastimpact/end"


def make_temporal(layer: QgsVectorLayer, begin: datetime, end: datetime, step: float) -> None:
    """Show each feature from its start to its end. The job runs from `begin` to `end`, in steps of days."""
    properties = layer.temporalProperties()
    properties.setMode(Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromFields)
    properties.setStartField("start")
    properties.setEndField("end")
    properties.setIsActive(True)
    for key, value in ((STEP, step), (BEGIN, begin.isoformat()), (END, end.isoformat())):
        layer.setCustomProperty(key, value)


def set_up_animation(project: QgsProject, layer: QgsVectorLayer) -> None:
    """Give the project, and the map if there is one, the job's time range and step."""
    from qgis.PyQt.QtCore import QDateTime, Qt
    from qgis.utils import iface

    span = QgsDateTimeRange(
        *(QDateTime.fromString(layer.customProperty(key) + "Z", Qt.DateFormat.ISODate) for key in (BEGIN, END))
    )
    step = float(layer.customProperty(STEP))
    days = QgsUnitTypes.TemporalUnit.TemporalDays
    settings = project.timeSettings()
    settings.setTemporalRange(span)
    settings.setTimeStep(step)
    settings.setTimeStepUnit(days)
    controller = iface.mapCanvas().temporalController() if iface is not None else None
    if isinstance(controller, QgsTemporalNavigationObject):
        controller.setNavigationMode(QgsTemporalNavigationObject.NavigationMode.Animated)
        controller.setTemporalExtents(span)
        controller.setFrameDuration(QgsInterval(step, days))
        controller.rewindToStart()
