"""The thin base class of every algorithm."""

from __future__ import annotations

import gc
import html
import re
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingOutputDefinition
from qgis.PyQt.QtGui import QIcon

from ..engine.errors import Cancelled, InputError
from ..engine.tables.files import is_table_file
from .resources import icon_path, tr
from .run import Run

GROUPS = {"predict": "Predict", "calibrate": "Calibrate", "design": "Design and check", "present": "Present"}
PACKAGES = ("numpy", "scipy", "shapely", "pyproj", "matplotlib", "jinja2")


class Algorithm(QgsProcessingAlgorithm):
    """A subclass names itself, declares its parameters and performs a run.

    It imports the engine inside `perform`, so that QGIS starts fast and the provider loads with a package missing.
    """

    key = title = section = description = keywords = ""
    main_thread = False  # for algorithms that build projects or layouts

    def declare(self) -> list[Any]:
        """The parameters and outputs, in the dialog's order."""
        raise NotImplementedError

    def perform(self, run: Run) -> None:
        """Read, calculate and hand the results to `run`."""
        raise NotImplementedError

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return tr(self.title)

    def groupId(self) -> str:
        return self.section

    def group(self) -> str:
        return tr(GROUPS[self.section])

    def tags(self) -> list[str]:
        return tr(self.keywords).split(",")

    def shortDescription(self) -> str:
        return tr(self.description).split("\n")[0]

    def shortHelpString(self) -> str:
        return "".join(f"<p>{html.escape(line)}</p>" for line in tr(self.description).split("\n"))

    def svgIconPath(self) -> str:
        return icon_path(self.key)

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def flags(self) -> Any:
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading if self.main_thread else super().flags()

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, config: Any = None) -> None:
        for item in self.declare():
            if isinstance(item, QgsProcessingOutputDefinition):
                self.addOutput(item)
            else:
                self.addParameter(item)

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """QGIS's own check, but letting through table files that only we can read, and saying what a value may be."""
        for definition in self.parameterDefinitions():
            name, value = definition.name(), parameters.get(definition.name())
            if definition.type() == "source" and isinstance(value, str) and is_table_file(value.split("|")[0]):
                continue
            if definition.checkValueIsAcceptable(value, context):
                continue
            if value is None:
                return False, f"{name} ({definition.description()}) is empty. {definition.help()}"
            allowed = "It cannot be opened, or is of the wrong kind."
            if definition.type() == "number":
                allowed = f"It must be a number from {definition.minimum():g} to {definition.maximum():g}."
                allowed = (
                    "It must be greater than zero."
                    if definition.metadata().get("positive") and definition.maximum() > 1e6
                    else allowed
                )
            elif definition.type() == "enum":
                allowed = f"Use one of: {', '.join(definition.options())}."
            elif definition.type() == "datetime":
                allowed = "It is ambiguous or not a date. Write it as 2027-04-03T08:00:00."
            return False, f"{name} ({definition.description()}) cannot be '{value}'. {allowed} {definition.help()}"
        return True, ""

    def _with_labels(self, message: str) -> str:
        """A message, with the dialog's label for each setting that it names."""
        labels = [
            f"{d.name()} is '{d.description()}'" + ", under Advanced" * bool(d.flags() & d.Flag.FlagAdvanced)
            for d in self.parameterDefinitions()
            if re.search(rf"\b{d.name()}\b", message)
        ]
        return f"{message} (In the dialog, {'; '.join(labels)}.)" if labels else message

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        try:
            with Run(self, parameters, context, feedback) as run:
                self.perform(run)
                return run.finish()
        except InputError as error:
            message = self._with_labels(str(error))
        except Cancelled:
            message = tr("Cancelled. Nothing was written.")
        except ImportError as error:
            package = (error.name or "").split(".")[0]
            if package not in PACKAGES:
                raise
            message = (
                f"{self.displayName()} needs the Python package {package}, which this QGIS lacks. Install the system "
                f"package python3-{package} (with apt or dnf, or in OSGeo4W Setup on Windows) and restart QGIS."
            )
        gc.collect()  # a stopped run's grids are held by its traceback's frames, and can be gigabytes
        raise QgsProcessingException(message)
