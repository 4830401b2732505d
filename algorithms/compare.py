"""What changed between two runs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsProject

from ..engine.studies.compare.settings import CompareSettings
from ..provider.base import Algorithm
from ..provider.resources import tr
from ..provider.site import Site

if TYPE_CHECKING:
    from qgis.PyQt.QtWidgets import QWidget

    from ..engine.workflow.run import Assess


class Compare(Algorithm):
    key, title, section = "compare", "Compare two runs", "design"
    settings = CompareSettings
    keywords = "compare,scenario,difference,change,before,after,mitigation"
    description = (
        "The change at each receiver between two runs, and who is newly over a limit or no longer over it.\nGive the"
        " receiver results of two runs of one prediction. With their rasters too, it maps the difference.\nReceivers"
        " are matched by id or name, and otherwise by place. One that is in only one run keeps its row, and is listed."
        "\nIt warns if the runs differ in their law, confidence or criterion, and not only in their design."
    )

    def study(self) -> Assess:
        from ..engine.studies.compare.assessment import assess

        return assess

    def createCustomParametersWidget(self, parent: QWidget | None = None) -> QWidget | None:
        """With no two runs to open on, say so at once. It still opens, since the results may be in files."""
        runs = Site(QgsProject.instance()).latest_runs()
        if "AFTER" in runs:
            return None
        from ..provider.dialogs import asking_for_layers

        if runs:
            step = tr("Change the design and run it again with receivers, or choose saved results as After.")
        else:
            step = tr("Run a prediction twice with receivers, keep two scenarios in What if, or choose saved results.")
        need = tr("This needs the receiver results of two runs of one prediction.")
        return asking_for_layers(self, parent, f"{need} {step}", runs)
