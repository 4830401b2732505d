"""The trial and its results, drawn over the map canvas. Nothing of it is in the project."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsMapRendererParallelJob,
    QgsMapSettings,
    QgsPointXY,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas, QgsMapCanvasItem
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPen, QPolygonF, QTransform

from ...engine.geometry import wkb_arrays
from ...engine.mapping.scale import BARRIER_COLOUR
from ...engine.studies.whatif.trial import Trial
from ..write import styles

ARM = 46  # pixels from the blast to the handle that turns its face
STALE_OPACITY = 0.45
INK, BUND = QColor(styles.INK), QColor(BARRIER_COLOUR)


class Overlay(QgsMapCanvasItem):
    """Draws the trial, and a picture of its result `layers` that is dimmed while it is `stale`.

    `sketch` is the bund being drawn, and `inspected` a receiver's place, both in the canvas's CRS.
    """

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.canvas = canvas
        self.stale = False
        self.trial: Trial | None = None
        self.layers: Mapping[str, QgsVectorLayer] = {}
        self.sketch: list[QgsPointXY] = []
        self.inspected: QgsPointXY | None = None
        self._job: QgsMapRendererParallelJob | None = None
        self._picture: tuple[QImage, QTransform] | None = None  # and the way from its pixels to the map
        self._systems: dict[str, QgsCoordinateReferenceSystem] = {}
        self.setZValue(50)

    def crs(self, wkt: str) -> QgsCoordinateReferenceSystem:
        """The CRS of some WKT, made only once."""
        if wkt not in self._systems:
            self._systems[wkt] = QgsCoordinateReferenceSystem.fromWkt(wkt)
        return self._systems[wkt]

    def to_canvas(self, crs: QgsCoordinateReferenceSystem) -> QgsCoordinateTransform:
        settings = self.canvas.mapSettings()
        return QgsCoordinateTransform(crs, settings.destinationCrs(), settings.transformContext())

    def from_canvas(self, point: QgsPointXY, crs: QgsCoordinateReferenceSystem) -> QgsPointXY:
        settings = self.canvas.mapSettings()
        return QgsCoordinateTransform(settings.destinationCrs(), crs, settings.transformContext()).transform(point)

    def _pixel(self, trial: Trial, x: float, y: float) -> QPointF:
        """Where a position in the trial's CRS is on the screen."""
        return self.toCanvasCoordinates(self.to_canvas(self.crs(trial.crs)).transform(QgsPointXY(x, y)))

    def _east(self, trial: Trial) -> float:
        """The length of the trial's x unit over that of its y."""
        return math.cos(math.radians(trial.middle[1])) if self.crs(trial.crs).isGeographic() else 1.0

    def arm(self, trial: Trial) -> QLineF:
        """From the blast to its handle, in pixels."""
        x, y = trial.middle
        way = math.radians(trial.design.get("azimuth") or 0.0)
        step = 1e-5 if self.crs(trial.crs).isGeographic() else 1.0
        ahead = x + step * math.sin(way) / self._east(trial), y + step * math.cos(way)
        line = QLineF(self._pixel(trial, x, y), self._pixel(trial, *ahead))
        line.setLength(ARM)
        return line

    def azimuth_to(self, trial: Trial, point: QgsPointXY) -> float:
        """Degrees from the grid north of the trial's CRS to a point of the canvas."""
        x, y = trial.middle
        there = self.from_canvas(point, self.crs(trial.crs))
        return math.degrees(math.atan2((there.x() - x) * self._east(trial), there.y() - y)) % 360

    def show_layers(self, layers: Mapping[str, QgsVectorLayer]) -> None:
        """Draw these layers instead. The last picture stays until theirs is ready, unless there are none."""
        self.stop()
        self.layers = layers
        if not layers:
            self._picture = None
        self.render()

    def stop(self) -> None:
        """Cancel any drawing that is under way."""
        job, self._job = self._job, None
        if job is not None:
            job.finished.disconnect()
            job.cancel()

    def render(self) -> None:
        """Start drawing the layers in the background, for the canvas as it is now."""
        self.stop()
        self.update()
        if self.layers and self.isVisible():
            settings = QgsMapSettings(self.canvas.mapSettings())
            settings.setLayers(list(self.layers.values()))
            settings.setBackgroundColor(QColor(0, 0, 0, 0))
            self._job = QgsMapRendererParallelJob(settings)
            self._job.finished.connect(self._rendered)
            self._job.start()

    def _rendered(self) -> None:
        if self._job is not None:
            self._picture = self._job.renderedImage(), self._job.mapSettings().mapToPixel().transform().inverted()[0]
            self.stale = False
            self.update()

    def updatePosition(self) -> None:
        self.prepareGeometryChange()
        self.update()

    def boundingRect(self) -> QRectF:
        return QRectF(0, 0, self.canvas.width(), self.canvas.height())

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self._picture is not None:
            painter.save()
            painter.setOpacity(STALE_OPACITY if self.stale else 1.0)
            painter.setTransform(self._picture[1] * self.canvas.mapSettings().mapToPixel().transform(), True)
            painter.drawImage(0, 0, self._picture[0])
            painter.restore()
        _cased(painter, [self.toCanvasCoordinates(point) for point in self.sketch], BUND, 3)
        if self.trial is not None:
            with suppress(QgsCsException):  # the canvas shows another part of the world
                self._paint_trial(painter, self.trial)

    def _paint_trial(self, painter: QPainter, trial: Trial) -> None:
        for data, colour, width in ((trial.shape, INK, 2), *((bund, BUND, 4) for bund in trial.bunds)):
            for part in wkb_arrays.decode(data):
                for ring in part.rings:
                    _cased(painter, [self._pixel(trial, x, y) for x, y, _ in ring], colour, width)
        arm = self.arm(trial)
        facing = trial.design.get("azimuth") is not None
        if self.inspected is not None:
            _cased(painter, [arm.p1(), self.toCanvasCoordinates(self.inspected)], QColor("#0072b2"), 1.5)
        _cased(painter, [arm.p1(), arm.p2()], INK if facing else QColor("#999999"), 2)
        painter.setPen(QPen(INK, 1.5))
        painter.setBrush(QColor("white"))
        painter.drawEllipse(arm.p2(), 5.5, 5.5)
        spikes = (QLineF.fromPolar(6 if n % 2 else 14, 90 + 36 * n).p2() + arm.p1() for n in range(10))
        painter.setBrush(QColor("#ffe100"))
        painter.drawPolygon(QPolygonF(list(spikes)))


def _cased(painter: QPainter, points: list[QPointF], colour: QColor, width: float) -> None:
    """Draw a line on a white casing, in pixels."""
    if len(points) < 2:
        return
    for ink, size in ((QColor("white"), width + 2), (colour, width)):
        painter.setPen(QPen(ink, size, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin))
        painter.drawPolyline(QPolygonF(points))
