"""One run of an algorithm: its settings, its log, its progress and its outputs."""

from __future__ import annotations

import math
from contextlib import ExitStack
from datetime import date, datetime
from typing import Any
from uuid import uuid4

from qgis.core import QgsProcessingFeedback, QgsProperty
from qgis.PyQt.QtCore import QDate, QDateTime, QTime, QVariant

from ..engine.errors import InputError, spell
from ..engine.tables.values import parse_date, parse_days
from ..engine.tasks import Runner, checkpoint


def plain(value: Any) -> Any:
    """A Qt value as a Python one, with None for NULL."""
    if isinstance(value, QVariant):
        return None if value.isNull() else value.value()
    if isinstance(value, (QDateTime, QDate, QTime)):
        if not value.isValid():
            return None
        return (
            value.toPyDateTime()
            if isinstance(value, QDateTime)
            else value.toPyDate()
            if isinstance(value, QDate)
            else value.toPyTime()
        )
    return value


class Run:
    """As a context manager, it leaves no output behind unless `finish` was reached."""

    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self.feedback = feedback or QgsProcessingFeedback()
        self.id = uuid4().hex
        self.warnings: list[str] = []
        self.provenance: list[str] = []
        self.values: dict[str, Any] = {}
        self.inputs: dict[str, str] = {}  # the name of each input layer, by parameter
        self._span = (0.0, 0.0)
        self._cleanup = ExitStack()

    def __enter__(self) -> Run:
        from .write.outputs import Outputs

        with ExitStack() as stack:
            self.outputs = stack.enter_context(Outputs(self))
            threads, scheduler = int(self.number("THREADS") or 0), self.text("SCHEDULER")
            self.runner = stack.enter_context(Runner(threads, scheduler, self._progress, self.feedback.isCanceled))
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._cleanup.close()

    def finish(self) -> dict[str, Any]:
        checkpoint()
        results = {**self.values, **self.outputs.commit()}
        self.feedback.setProgress(100)
        return results

    def stage(self, text: str, until: float) -> None:
        """Begin a stage that ends at `until` per cent."""
        checkpoint()
        self._span = (self._span[1], max(until, self._span[1]))
        self.feedback.setProgressText(text)
        self._progress(0)

    def _progress(self, fraction: float) -> None:
        begin, end = self._span
        self.feedback.setProgress(max(self.feedback.progress() % 100, begin + (end - begin) * fraction))

    def say(self, message: str) -> None:
        message = spell(message)
        if message not in self.provenance:
            self.provenance.append(message)
            self.feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            self.feedback.pushWarning(message)

    def wants(self, *outputs: str) -> bool:
        return any(self.outputs.wanted(name) for name in outputs)

    def definition(self, name: str) -> Any:
        return self.algorithm.parameterDefinition(name)

    def override(self, name: str) -> QgsProperty | None:
        """A parameter's data-defined override, if it is evaluated feature by feature."""
        value: Any = self.parameters.get(name)
        dynamic = isinstance(value, QgsProperty) and value.isActive() and self.definition(name).isDynamic()
        return value if dynamic and (value.field() or value.expressionString()) else None

    def raw(self, name: str) -> Any:
        """A parameter's value or else its default. None if it has neither, or if this algorithm lacks it."""
        definition = self.definition(name)
        if definition is None:
            return None
        value = None if self.override(name) else self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        value = plain(value)
        return (
            plain(definition.defaultValue())
            if value is None or (isinstance(value, str) and not value.strip())
            else value
        )

    def given(self, name: str) -> bool:
        return self.raw(name) is not None

    def number(self, name: str) -> Any:
        """A number within its parameter's range, or None. Models skip QGIS's own check, so it is made here."""
        value = self.raw(name)
        if value is None:
            return None
        low, high = self.definition(name).minimum(), self.definition(name).maximum()
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        if self.definition(name).metadata().get("positive") and not number > 0:
            raise InputError(f"{name} is {value}, but it must be greater than zero. Correct it.")
        if not low <= number <= high:
            raise InputError(f"{name} is {value}, but it must be a number from {low:g} to {high:g}. Correct it.")
        return number

    def text(self, name: str) -> str:
        return str(self.raw(name) or "").strip()

    def flag(self, name: str) -> bool:
        return str(self.raw(name)).lower() not in ("false", "0", "no", "none")

    def choice(self, name: str) -> str:
        value, options = self.raw(name), self.definition(name).options()
        if value not in options:
            raise InputError(f"{name} cannot be '{value}'. Use one of: {', '.join(options)}.")
        return value

    def moment(self, name: str) -> datetime | None:
        try:
            return parse_date(self.raw(name))[0] if self.given(name) else None
        except ValueError as error:
            raise InputError(f"{name}: '{self.raw(name)}' {error}") from None

    def days(self, name: str) -> list[date]:
        try:
            return parse_days(self.text(name))
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None

    def settings(self) -> list[tuple[str, str, str]]:
        """(name, label, value) of every input and constant that has a value."""
        found = []
        for definition in self.algorithm.parameterDefinitions():
            name, override = definition.name(), self.override(definition.name())
            value = override.asExpression() if override else self.inputs.get(name, self.raw(name))
            if value is not None and not definition.isDestination() and not definition.metadata().get("private"):
                shown = (
                    f"{value:.10g}"
                    if isinstance(value, float)
                    else value.toString()
                    if hasattr(value, "toString")
                    else str(value)
                )
                found.append((name, definition.description(), shown))
        return found
