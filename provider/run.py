"""What Processing hands to one run: its parameters, its context and its feedback."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingFeedback, QgsProperty
from qgis.PyQt.QtCore import QDate, QDateTime, QTime, QVariant

from ..engine.errors import Notice, Speller, spell
from ..engine.journal import Listener


def plain(value: Any) -> Any:
    """A Qt value as a Python one, with None for NULL."""
    if isinstance(value, QVariant):
        return None if value.isNull() else value.value()
    if not isinstance(value, (QDateTime, QDate, QTime)):
        return value
    if not value.isValid():
        return None
    if isinstance(value, QDateTime):
        return value.toPyDateTime()
    return value.toPyDate() if isinstance(value, QDate) else value.toPyTime()


@dataclass(eq=False)
class Run(Listener):
    """It passes on to Processing's log what the engine says, with settings named by `speller`.

    `context` changes when the run moves to its task's thread, so ask the run for it each time, and keep no copy.
    """

    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback
    speller: Speller

    def override(self, name: str) -> QgsProperty | None:
        """A parameter's data-defined override, if it is evaluated feature by feature."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProperty) and value.isActive() and self.algorithm.parameterDefinition(name).isDynamic():
            return value if value.field() or value.expressionString() else None
        return None

    def raw(self, name: str) -> Any:
        """A parameter's value; None if it has none."""
        value = None if self.override(name) else self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        value = plain(value)
        return None if isinstance(value, str) and not value.strip() else value

    def said(self, template: str) -> None:
        self.feedback.pushInfo(spell(template, self.speller))

    def warned(self, notice: Notice) -> None:
        self.feedback.pushWarning(notice.spelt(self.speller).text)

    def began(self, stage: str) -> None:
        self.feedback.setProgressText(stage)

    def reached(self, percent: float) -> None:
        self.feedback.setProgress(max(self.feedback.progress() % 100, percent))

    def cancelled(self) -> bool:
        return self.feedback.isCanceled()
