"""An empty site."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFileDestination,
    QgsProcessingUtils,
)

from ..engine.errors import InputError, Notice
from ..provider import parameters as p
from ..provider.base import Algorithm
from ..provider.resources import tr
from ..provider.run import Run

if TYPE_CHECKING:
    from ..provider.write.outputs import Outputs


class NewSite(Algorithm):
    key, title, section = "newsite", "Start a site", "present"
    keywords = "new,site,start,template,empty,draw,layers,forms"
    main_thread = True
    description = (
        "Makes a GeoPackage of empty layers for blasts, receivers, barriers, plant and tunnels.\nEach has its symbol,"
        " and a form with units, ranges and lists that asks for what a new feature needs. From the dialog they are"
        " added to the project, and the other dialogs then open with them filled in."
    )
    made = ""

    def declare(self) -> list[p.Definition]:
        crs = QgsProcessingParameterCrs("CRS", tr("Coordinate system"), "ProjectCrs", optional=True)
        output = QgsProcessingParameterFileDestination("OUTPUT", tr("Site"), "GeoPackage (*.gpkg)")
        return [
            p.explained(crs, "Any will do, but azimuths run from its grid north. Empty takes the project's."),
            p.explained(output, "A new GeoPackage, best kept beside the project."),
        ]

    def perform(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        from ..provider.write.new_site import write_site

        crs, project = self.parameterAsCrs(run.parameters, "CRS", run.context), run.context.project()
        crs = project.crs() if project is not None and run.raw("CRS") is None else crs
        if not crs.isValid():
            raise InputError("`CRS` is not set. Choose the site's coordinate system, such as that of its DEM.")
        if not outputs.wanted("OUTPUT") or outputs.path("OUTPUT").suffix.lower() != ".gpkg":
            raise InputError("`OUTPUT` must be a GeoPackage. Give a file name that ends with .gpkg.")
        path = outputs.path("OUTPUT")
        if path.exists() and path.stat().st_size:
            raise InputError(f"{path} already exists, and may hold your work. Choose another `OUTPUT`.")
        if path.is_relative_to(QgsProcessingUtils.tempFolder()):
            text = (
                "`OUTPUT` is a temporary file, so what you draw is lost when QGIS closes. Give a file name to keep it."
            )
            run.warned(Notice("output", text))
        write_site(run, outputs.file("OUTPUT"), crs)
        self.made = str(path)
        return {}

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        from ..provider.write.new_site import load_site

        if self.in_dialog and self.made and context.project() is not None:
            load_site(context.project(), self.made)
        return {}
