"""All that depends on Processing's own dialog class, which is no stable API.

QGIS 4.2 turns `AlgorithmDialog`, a QDialog, into `AlgorithmWidget`, a QWidget that can be docked, and renames its base
from QgsProcessingAlgorithmDialogBase to QgsProcessingAlgorithmWidgetBase. Neither is imported until it is wanted.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QApplication, QComboBox, QLabel, QWidget

CLASSES = {"processing.gui.algorithm_widget": "AlgorithmWidget", "processing.gui.AlgorithmDialog": "AlgorithmDialog"}

_held: list[QWidget] = []


def hold_dialogs(_: int) -> None:
    """Keep each of our dialogs from Python's collector, which would crash QGIS if it took one closed in mid-run.

    `QDialog.exec`, by which the toolbox and the locator show a dialog, leaves it to Python. It still deletes itself in
    time. From QGIS 4.2 it is no QDialog, and stays its parent's.
    """
    for dialog in QApplication.topLevelWidgets():
        algorithm = dialog.algorithm() if dialog.inherits("QgsProcessingAlgorithmDialogBase") else None
        if algorithm is not None and algorithm.id().startswith("blastimpact:"):
            _held[:] = [each for each in _held if each is not dialog and not sip.isdeleted(each)] + [dialog]


def ask(name: str, parameters: dict[str, object]) -> dict[str, object]:
    """Run an algorithm from its dialog, which closes when that has worked."""
    from qgis import processing

    dialog, results = processing.createAlgorithmDialog(f"blastimpact:{name}", parameters), {}

    def close() -> None:
        if not sip.isdeleted(dialog):
            dialog.reject()  # which from QGIS 4.2 closes the window that holds it
            dialog.close()

    def finished(successful: bool, made: dict[str, object]) -> None:
        if successful:
            results.update(made)
            QTimer.singleShot(0, close)

    dialog.algorithmFinished.connect(finished)
    dialog.exec()
    return results


def asking_for_layers(
    algorithm: QgsProcessingAlgorithm, parent: QWidget | None, need: str, known: Mapping[str, object]
) -> QWidget | None:
    """An algorithm's usual dialog, headed by what it needs, with no layer chosen but those that are `known`.

    None if this QGIS has neither class, and then Processing makes its plain dialog.
    """
    for module, name in CLASSES.items():
        with suppress(ImportError, AttributeError):
            kind = getattr(import_module(module), name)
            break
    else:
        return None
    dialog, label = kind(algorithm, parent=parent), QLabel(need)
    for box in dialog.findChildren(QComboBox):
        if box.inherits("QgsMapLayerComboBox"):
            box.setCurrentIndex(-1)
    dialog.setParameters(dict(known))
    label.setObjectName("BlastImpactNeed")
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setStyleSheet("background: #fdeee3; color: #111111; padding: 8px")
    dialog.layout().insertWidget(0, label)
    return dialog
