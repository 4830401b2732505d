"""The example site."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputFile, QgsProcessingOutputFolder, QgsProcessingParameterFolderDestination

from ..engine.errors import InputError
from ..provider import parameters as p
from ..provider.base import Algorithm
from ..provider.resources import tr
from ..provider.run import Run

if TYPE_CHECKING:
    from ..provider.write.outputs import Outputs

FILES = {"PROJECT": "example.qgz", "DATA": "example.gpkg", "DEM": "dem.tif"}
FIELD_FILES = {"EVENTS": "events", "SHOTS": "shots.csv", "PLAN": "drill_plan.csv"}
FORECAST = {"SOUNDING": "forecast.csv"}


def _spare(path: Path) -> None:
    if path.exists():
        raise InputError(f"{path} already exists, and may hold your changes. Choose another `FOLDER`, or delete it.")


class Example(Algorithm):
    key, title, section = "example", "Make the example site", "present"
    keywords = "example,demo,sample,tutorial,synthetic"
    main_thread = True
    description = (
        "Makes a synthetic site to try every algorithm on, saved as a QGIS project.\nIt has hills, a benched quarry"
        " with blasts and a hole pattern, a wall, a village with a school, plant, a tunnel and a monitoring log. No"
        " part of it is real."
    )

    def declare(self) -> list[p.Definition]:
        return [
            p.explained(
                QgsProcessingParameterFolderDestination("FOLDER", tr("Folder")),
                "Where to put the project and its data.",
            ),
            QgsProcessingOutputFile("PROJECT", tr("Project")),
            QgsProcessingOutputFile("DATA", tr("GeoPackage of the layers")),
            QgsProcessingOutputFile("DEM", tr("Terrain")),
            QgsProcessingOutputFolder("EVENTS", tr("Folder of seismograph events")),
            QgsProcessingOutputFile("SHOTS", tr("Blasts of those events")),
            QgsProcessingOutputFile("PLAN", tr("Drill plan")),
            QgsProcessingOutputFile("SOUNDING", tr("Weather forecast")),
        ]

    def perform(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        from ..engine.example.field_files import write_field_files
        from ..engine.example.forecast import forecast
        from ..provider.write.example_site import write_example

        if not outputs.wanted("FOLDER"):
            raise InputError("`FOLDER` is empty. Choose where to put the example.")
        paths = {output: outputs.path("FOLDER") / name for output, name in (FILES | FIELD_FILES | FORECAST).items()}
        for path in paths.values():
            _spare(path)
        staging = outputs.folder("FOLDER")
        with outputs.writing("FOLDER"):
            write_example(run, *(staging / name for name in FILES.values()))
            write_field_files(*(staging / name for name in FIELD_FILES.values()))
            (staging / FORECAST["SOUNDING"]).write_text(forecast(), encoding="utf-8")
        for path in (outputs.path("FOLDER") / file.name for file in staging.iterdir()):
            _spare(path)  # a style or a .prj file
        return {output: str(path) for output, path in paths.items()}
