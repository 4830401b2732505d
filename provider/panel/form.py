"""The panel's widgets. What they do is in `dock`."""

from __future__ import annotations

import html

from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsDoubleSpinBox, QgsScrollArea
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QFontMetrics, QPixmap
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ...engine.constants import MAX_COVER
from ...engine.studies.airblast.settings import AirblastSettings
from ...engine.studies.whatif.trial import BUND_HEIGHT
from ..resources import tr
from .site_box import SiteBox, narrow

TITLE_MARGIN = 80  # pixels for a group's arrow, its frame and the scroll bar


class Amount(QgsDoubleSpinBox):
    """A number that may be left unset, which is one step under its least value."""

    def __init__(self, least: float, most: float, step: float, decimals: int, suffix: str) -> None:
        super().__init__()
        self.setDecimals(decimals)
        self.setRange(least - 10.0**-decimals, most)
        self.setSingleStep(step)
        self.setSuffix(suffix)
        self.setClearValue(self.minimum(), tr("not set"))
        self.setKeyboardTracking(False)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("000.0 mm") + 50)

    def number(self) -> float | None:
        """Its value; None if it is not set."""
        return None if self.value() <= self.minimum() else self.value()

    def show_number(self, value: float | None) -> None:
        """Set it, or unset it with None, without the signal that typing sends."""
        self.blockSignals(True)
        self.setValue(self.minimum() if value is None else value)
        self.blockSignals(False)


def _label(rich: bool = False) -> QLabel:
    label = QLabel()
    label.setWordWrap(True)
    label.setMinimumWidth(1)  # or one long word would widen everything
    label.setTextFormat(Qt.TextFormat.RichText if rich else Qt.TextFormat.PlainText)
    return label


def _row(*widgets: QWidget, stretched: int = 0) -> QHBoxLayout:
    """Widgets side by side. The one numbered `stretched` takes the spare room."""
    row = QHBoxLayout()
    for number, widget in enumerate(widgets):
        row.addWidget(widget, int(number == stretched))
    return row


def _toggle(text: str, tip: str) -> QPushButton:
    button = QPushButton(text)
    button.setCheckable(True)
    button.setToolTip(tip)
    return button


class Form(QWidget):
    def __init__(self, site: SiteBox) -> None:
        super().__init__()
        self.blast, self.mapped = narrow(QComboBox()), narrow(QComboBox())
        self.mapped.addItem(tr("Map airblast"), "airblast")
        self.mapped.addItem(tr("Map vibration"), "vibration")
        self.explore = _toggle(tr("Pick and drag"), tr("Click a blast or a receiver. Drag the star, or its handle."))
        self.place = _toggle(tr("New blast"), tr("Then click where it is to be."))
        self.draw = _toggle(tr("Draw bund"), tr("Click along it, and right-click to finish."))
        self.bund = Amount(0.1, 100, 1, 1, " m")
        self.no_bund = QPushButton(tr("Remove"))
        self.bund.setMinimum(0.1)
        self.bund.setClearValue(BUND_HEIGHT, "")
        self.bund.setValue(BUND_HEIGHT)
        self.design: dict[str, Amount] = {}
        self.hint, self.summary, self.cautions, self.terms = _label(), _label(True), _label(), _label(True)
        self.section, self.kept = QLabel(), _label(True)
        self.kept.setOpenExternalLinks(True)
        self.name, self.keep = QLineEdit(), QPushButton(tr("Keep"))
        self.name.setPlaceholderText(tr("Scenario's name"))
        self.keep.setToolTip(tr("Run the mapped prediction in full, and add its layers and report as a scenario."))
        self.warnings = self._group(self.cautions)
        self.receiver = self._group(self.section, self.terms)
        self.warnings.setCollapsed(True)
        self._arrange(site)
        self._reveal = QTimer(self)  # a section has its place only once the layout has run
        self._reveal.setSingleShot(True)
        self._reveal.setInterval(50)
        self._reveal.timeout.connect(lambda: self.scroll.ensureWidgetVisible(self.section, 0, 0))

    def _group(self, *widgets: QWidget) -> QgsCollapsibleGroupBoxBasic:
        group = QgsCollapsibleGroupBoxBasic()
        layout = QVBoxLayout(group)
        layout.setContentsMargins(3, 6, 3, 3)
        for widget in widgets:
            layout.addWidget(widget)
        group.hide()
        return group

    def _design(self) -> QGridLayout:
        """Make the boxes of the blast's design, two to a row, and record them in `design`."""
        grid = QGridLayout()
        specs = AirblastSettings.specs()
        boxes = {
            "charge": (tr("Charge per delay"), Amount(0.01, 1e6, 5, 2, " kg")),
            "diameter": (tr("Diameter"), Amount(15, 1000, 5, 1, " mm")),
            "stemming": (tr("Stemming"), Amount(0, 30, 0.1, 2, " m")),
            "burden": (tr("Burden"), Amount(0.01, 30, 0.1, 2, " m")),
            "azimuth": (tr("Face"), Amount(0, 360, 10, 0, "°")),
            "cover_db": (tr("Cover"), Amount(0, MAX_COVER, 1, 1, " dB")),
        }
        for number, (name, (label, box)) in enumerate(boxes.items()):
            self.design[name] = box
            box.setToolTip(f"{tr(specs[name.upper()].label)}. {tr(specs[name.upper()].tip)}")
            caption = QLabel(label)
            caption.setWordWrap(True)  # or the longest would widen the whole panel
            grid.addWidget(caption, number // 2, number % 2 * 2)
            grid.addWidget(box, number // 2, number % 2 * 2 + 1)
        grid.setColumnStretch(1, 1)
        grid.setColumnStretch(3, 1)
        return grid

    def _arrange(self, site: SiteBox) -> None:
        body, self.scroll = QWidget(), QgsScrollArea()
        column, whole = QVBoxLayout(body), QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(site)
        column.addWidget(site.also)
        column.addLayout(_row(self.blast, self.mapped))
        column.addLayout(self._design())
        column.addLayout(_row(self.explore, self.place))
        column.addLayout(_row(self.draw, self.bund, self.no_bund))
        for widget in (self.hint, self.summary, self.warnings, self.receiver):
            column.addWidget(widget)
        column.addStretch()
        self.scroll.setWidget(body)
        self.scroll.setWidgetResizable(True)
        self.scroll.setFrameShape(QgsScrollArea.Shape.NoFrame)
        self.scroll.setMinimumWidth(body.minimumSizeHint().width() + 24)
        whole.setContentsMargins(6, 4, 4, 4)
        whole.addWidget(self.scroll, 1)
        whole.addWidget(self.kept)
        whole.addLayout(_row(self.name, self.keep))
        self.kept.hide()

    def show_warnings(self, lines: list[str]) -> None:
        self.warnings.setTitle(tr("Warnings") + f" ({len(lines)})")
        self.cautions.setText("\n\n".join(lines))
        self.warnings.setVisible(bool(lines))

    def _fitted(self, title: str) -> str:
        """A group's title cannot wrap, so a long one would push the rest of the panel out of sight."""
        bold = self.font()
        bold.setBold(True)
        room = self.scroll.minimumWidth() - TITLE_MARGIN
        return QFontMetrics(bold).elidedText(title, Qt.TextElideMode.ElideMiddle, room)

    def show_receiver(self, name: str, terms: str, section: bytes | None) -> None:
        """Show a receiver's `terms`, which are HTML, and the picture of its `section`. Scroll to a new receiver."""
        picture = QPixmap()
        ratio = self.devicePixelRatioF()
        if section and picture.loadFromData(section):
            bar = self.scroll.verticalScrollBar().sizeHint().width()  # which the picture itself may bring out
            width = round((self.scroll.width() - bar - 14) * ratio)
            picture = picture.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
            picture.setDevicePixelRatio(ratio)
        self.section.setPixmap(picture)
        self.section.setMinimumWidth(1)
        self.terms.setText(terms)
        tip = f"<p>{html.escape(name)}</p>"
        another = self.receiver.isHidden() or self.receiver.toolTip() != tip
        self.receiver.setTitle(self._fitted(name).replace("&", "&&"))
        self.receiver.setToolTip(tip)
        self.receiver.show()
        if another:
            self._reveal.start()
