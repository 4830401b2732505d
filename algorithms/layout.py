"""A print layout of results over a base map."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessing, QgsProcessingParameterMapLayer, QgsProcessingParameterMultipleLayers

from ..provider import parameters as p
from ..provider.base import Algorithm
from ..provider.page import PageSettings
from ..provider.resources import tr
from ..provider.run import Run

if TYPE_CHECKING:
    from ..provider.write.outputs import Outputs


class Layout(Algorithm):
    key, title, section = "layout", "Print a map", "present"
    keywords = "layout,print,map,PDF,PNG,legend,figure"
    settings = PageSettings
    main_thread = True
    description = (
        "Lays results over a base map with a title, legend, scale bar and north arrow, and exports a PDF or PNG.\n"
        "Layers keep their own styles. Give a layout name to keep the layout in the project, where it can be edited."
    )

    def declare(self) -> list[p.Definition]:
        layers = QgsProcessingParameterMultipleLayers("LAYERS", tr("Layers"), QgsProcessing.SourceType.TypeMapLayer)
        return [
            p.explained(
                layers, "The layers to draw, from the top down. Results take their usual order, with bands lowest."
            ),
            p.explained(
                QgsProcessingParameterMapLayer("BASE_MAP", tr("Base map"), optional=True),
                "An aerial photograph or any other layer, drawn underneath.",
            ),
            *super().declare(),
            p.file_output("OUTPUT", "Map", "A PDF or PNG file.", "PDF files (*.pdf);;PNG files (*.png)"),
        ]

    def perform(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        from ..provider.read.settings import read_settings
        from ..provider.write.layout import print_map

        print_map(run, read_settings(run, PageSettings)[0], outputs)
        return {}
