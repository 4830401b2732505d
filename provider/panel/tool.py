"""The mouse on the map: drag the blast or its face, click to pick or inspect, and draw a bund."""

from __future__ import annotations

from qgis.core import QgsPointXY
from qgis.gui import QgsMapMouseEvent, QgsMapTool
from qgis.PyQt.QtCore import QLineF, QPoint, QPointF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeyEvent

from .overlay import Overlay

REACH = 12  # pixels within which a click is on something
DRAG = 4  # pixels that a pressed mouse may move and still click
EXPLORE, PLACE, DRAW = "explore", "place", "draw"


class Tool(QgsMapTool):
    """The panel's map tool. Its signals give points of the canvas, and a drag on nothing pans the map."""

    moved, turned, clicked, placed = (pyqtSignal(QgsPointXY) for _ in range(4))
    drawn, ended = pyqtSignal(list), pyqtSignal()

    def __init__(self, overlay: Overlay) -> None:
        super().__init__(overlay.canvas)
        self.overlay = overlay
        self.mode = EXPLORE
        self._pressed: QPoint | None = None
        self._held, self._dragging = "", False
        self._corners: list[QgsPointXY] = []

    def set_mode(self, mode: str) -> None:
        """Change to `EXPLORE`, `PLACE` or `DRAW`, dropping any bund that is half drawn."""
        self.mode = mode
        self._corners = []
        self._sketch([])
        self.setCursor(Qt.CursorShape.ArrowCursor if mode == EXPLORE else Qt.CursorShape.CrossCursor)

    def _sketch(self, points: list[QgsPointXY]) -> None:
        self.overlay.sketch = points
        self.overlay.update()

    def _under(self, pixel: QPoint) -> str:
        """Which handle of the trial is at a pixel: "blast", "face", or "" for neither."""
        if self.overlay.trial is None or self.mode != EXPLORE:
            return ""
        arm = self.overlay.arm(self.overlay.trial)
        ends = {"blast": arm.p1(), "face": arm.p2()}
        return next((name for name, end in ends.items() if QLineF(end, QPointF(pixel)).length() <= REACH), "")

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed = event.pixelPoint()
            self._held = self._under(event.pixelPoint())
            self._dragging = False

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._pressed is None:
            if self._corners:
                self._sketch([*self._corners, event.mapPoint()])
            elif self.mode == EXPLORE:
                self.setCursor(
                    Qt.CursorShape.SizeAllCursor if self._under(event.pixelPoint()) else Qt.CursorShape.ArrowCursor
                )
            return
        self._dragging |= (event.pixelPoint() - self._pressed).manhattanLength() > DRAG
        if self._dragging and self._held:
            (self.moved if self._held == "blast" else self.turned).emit(event.mapPoint())
        elif self._dragging:
            self.canvas().panAction(event)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        pressed, self._pressed = self._pressed, None
        if event.button() == Qt.MouseButton.RightButton:
            self._finish()
        elif pressed is not None and self._dragging and not self._held:
            self.canvas().panActionEnd(event.pixelPoint())
        elif pressed is not None and not (self._dragging or self._held):
            self._click(event.mapPoint())

    def _click(self, point: QgsPointXY) -> None:
        if self.mode == DRAW:
            self._corners.append(point)
        elif self.mode == PLACE:
            self.placed.emit(point)
            self.ended.emit()
        else:
            self.clicked.emit(point)

    def canvasDoubleClickEvent(self, event: QgsMapMouseEvent) -> None:
        self._finish()

    def _finish(self) -> None:
        """Send the bund, if it has two corners or more, and end the mode."""
        if len(self._corners) > 1:
            self.drawn.emit(self._corners)
        self.ended.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.ended.emit()
