"""The thin base class of every algorithm."""

from __future__ import annotations

import gc
import html
from contextlib import suppress
from datetime import datetime
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputDefinition,
    QgsProject,
    QgsProperty,
)
from qgis.PyQt.QtCore import QCoreApplication, QThread
from qgis.PyQt.QtGui import QIcon

from ..engine.assessment.wording import describe_criterion
from ..engine.errors import Cancelled, InputError, Notice, spell
from ..engine.formats.table_files import is_table_file
from ..engine.settings.spec import GIVEN_AS_DATA, Settings
from ..engine.tasks import Runner, checkpoint
from .manual import manual_url
from .missing_packages import lacking
from .niceties import nicety
from .parameters import Definition, declare
from .resources import icon_path, in_qgis_process, tr
from .run import Run, plain
from .site import SOURCES, Site

if TYPE_CHECKING:
    from ..engine.workflow.run import Assess
    from .read.settings import SettingsSnapshot
    from .write.outputs import Outputs

GROUPS = {"predict": "Predict", "calibrate": "Calibrate", "design": "Design and check", "present": "Present"}
PACKAGES = ("numpy", "scipy", "shapely", "pyproj", "matplotlib", "jinja2")

NO_OUTPUTS = "Every output is blank, so no layer or file is written. Give a file name for each that you want."


def missing_package(who: str, error: ImportError) -> str:
    """What to do about one of the packages that we need. Any other import's error is raised again."""
    package = (error.name or "").split(".")[0]
    if package not in PACKAGES:
        raise error
    return f"{who} {lacking(package, error)}"


def _in_main_thread() -> bool:
    application = QCoreApplication.instance()
    return application is not None and QThread.currentThread() == application.thread()


class Algorithm(QgsProcessingAlgorithm):
    """A subclass names itself, its settings and its study.

    The engine's studies are imported only to run, so that QGIS starts fast and loads us with a package missing.
    """

    key = title = section = description = keywords = ""
    settings: type[Settings] = Settings
    main_thread = False  # for algorithms that build projects or layouts
    in_dialog = False
    _taken: SettingsSnapshot[Settings]
    _prepared: tuple[Run, Outputs] | Exception | None = None

    def declare(self) -> list[Definition]:
        """The parameters and outputs, in the dialog's order."""
        return declare(self.settings)

    def study(self) -> Assess:
        """The engine's `assess` for these settings. An algorithm that has none overrides `perform`."""
        raise NotImplementedError

    def perform(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        """Read, call the engine once, and write. Returns the results that are not files or layers."""
        from ..engine.workflow.run import run_study
        from .write.findings import write_findings
        from .write.leftovers import warn_of_leftovers

        settings, originals = self._taken.read()
        found = run_study(self.study(), settings, outputs.destinations, run)
        write_findings(found, settings, originals, outputs)
        warn_of_leftovers(outputs, found.outputs)
        return dict(found.values)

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
        return "".join(f"<p>{html.escape(line)}</p>" for line in tr(self.description).split("\n")) + self._criteria()

    def _criteria(self) -> str:
        """The values of every criterion that the dialog offers."""
        spec = self.settings.specs().get("CRITERION")
        entries = [
            f"<p><b>{html.escape(name)}</b><br>{'<br>'.join(map(html.escape, describe_criterion(name)))}</p>"
            for name in (spec.options if spec else ())
            if name != "none"
        ]
        return f"<h3>{tr('Criteria')}</h3>{''.join(entries)}" if entries else ""

    def helpUrl(self) -> str:
        return manual_url(f"reference/{self.key}")

    def svgIconPath(self) -> str:
        return icon_path(self.key)

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def flags(self) -> QgsProcessingAlgorithm.Flags:
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading if self.main_thread else super().flags()

    def createInstance(self) -> Algorithm:
        made = type(self)()
        made.in_dialog = self.in_dialog
        return made

    def initAlgorithm(self, config: dict[str, object] | None = None) -> None:
        for item in self.declare():
            if isinstance(item, QgsProcessingOutputDefinition):
                self.addOutput(item)
            else:
                self.addParameter(item)
        if _in_main_thread():
            with nicety("the site's layers in its dialogs"):
                Site(QgsProject.instance()).fill(self)

    def preprocessParameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """In Desktop only the dialogs call this, and their users know a setting by its label."""
        self.in_dialog = not in_qgis_process()
        if self.in_dialog and _in_main_thread():
            self._name_report(parameters)
            if self.key in (*SOURCES, "compliance"):
                Site(QgsProject.instance()).remember(self, parameters)
        return parameters

    def _name_report(self, parameters: dict[str, Any]) -> None:
        """The Results Viewer lists a report by its output's description."""
        report = self.outputDefinition("REPORT")
        if report is not None:
            name = plain(parameters.get("SCENARIO")) or f"{datetime.now():%H:%M:%S}"
            report.setDescription(f"{self.displayName()}, {name}")

    def _spell(self, name: str) -> str:
        """A parameter as this run's user knows it: by its label in a dialog, and otherwise by its name."""
        definition = self.parameterDefinition(name) or self.outputDefinition(name)
        if not self.in_dialog or definition is None:
            return name
        if name in self.settings.specs() and name not in self.settings.FIRST:
            return f"“{definition.description()}” (under Advanced)"
        return f"“{definition.description()}”"

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        """QGIS's own check, but letting through table files that only we can read, and giving the true cause."""
        specs = self.settings.specs()
        for definition in self.parameterDefinitions():
            name, value = definition.name(), parameters.get(definition.name())
            readable = definition.type() == "source" and isinstance(value, str) and is_table_file(value.split("|")[0])
            if readable or definition.checkValueIsAcceptable(value, context):
                continue
            try:
                if name in specs and specs[name].kind not in GIVEN_AS_DATA and not isinstance(value, QgsProperty):
                    specs[name].check(name, plain(value))
            except InputError as error:
                return False, spell(error.template, self._spell)
            problem = (
                "is empty" if value is None else f"cannot be '{value}'. It cannot be opened, or is of the wrong kind"
            )
            return False, f"{self._spell(name)} {problem}. {definition.help()}"
        return True, ""

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> bool:
        self._prepared = self._prepare(parameters, context, feedback)
        return True

    def _prepare(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> tuple[Run, Outputs] | Exception:
        """Take what is needed of the project, while still on the main thread.

        A refusal is kept for `processAlgorithm` to raise. Raised here, its words would not reach a script or a model.
        """
        run = Run(self, parameters, context, feedback or QgsProcessingFeedback(), self._spell)
        try:
            from .read.settings import SettingsSnapshot
            from .write.outputs import Outputs

            outputs = Outputs(run)
            self._taken = SettingsSnapshot(run, self.settings)
        except (InputError, ImportError) as error:
            return error
        return run, outputs

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        prepared = self._prepared or self._prepare(parameters, context, feedback)  # a script may call this alone
        try:
            if isinstance(prepared, Exception):
                raise prepared
            run, outputs = prepared
            run.context = context  # a task's thread has its own, from which QGIS collects the results
            with Runner(cancelled=run.cancelled), outputs:
                if not outputs.destinations and run.raw("LAYOUT_NAME") is None:
                    run.warned(Notice("output", NO_OUTPUTS))
                values = self.perform(run, outputs)
                checkpoint()
                return {**values, **outputs.commit()}
        except InputError as error:
            message = spell(error.template, self._spell)
        except Cancelled:
            message = tr("Cancelled. Nothing was written.")
        except ImportError as error:
            message = missing_package(self.displayName(), error)
        finally:
            self._prepared = None
            with suppress(AttributeError):
                del self._taken  # its sources keep files open
        gc.collect()  # a stopped run's grids are held by its traceback's frames, and can be gigabytes
        raise QgsProcessingException(message)
