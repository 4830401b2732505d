"""A print layout of results over a base map."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing, QgsProcessingParameterMapLayer, QgsProcessingParameterMultipleLayers

from ..provider import parameters as p
from ..provider.base import Algorithm
from ..provider.resources import tr
from ..provider.run import Run

PAGES = {
    "A4 landscape": (297, 210),
    "A4 portrait": (210, 297),
    "A3 landscape": (420, 297),
    "A3 portrait": (297, 420),
    "Letter landscape": (279.4, 215.9),
}


class Layout(Algorithm):
    key, title, section = "layout", "Print a map", "present"
    keywords = "layout,print,map,PDF,PNG,legend,figure"
    main_thread = True
    description = (
        "Lays results over a base map with a title, legend, scale bar and north arrow, and exports a PDF or PNG.\n"
        "Layers keep their own styles. Give a layout name to keep the layout in the project, where it can be edited."
    )

    def declare(self) -> list[Any]:
        layers = QgsProcessingParameterMultipleLayers("LAYERS", tr("Layers"), QgsProcessing.SourceType.TypeMapLayer)
        return [
            p.explained(
                layers, "The layers to draw, from the top down. Results take their usual order, with bands lowest."
            ),
            p.explained(
                QgsProcessingParameterMapLayer("BASE_MAP", tr("Base map"), optional=True),
                "An aerial photograph or any other layer, drawn underneath.",
            ),
            p.text("TITLE", "Title", "The figure's title. Empty takes that of the first result."),
            p.choice("PAGE", "Page", "The paper's size and orientation.", PAGES),
            p.extent("The area to show. By default it holds the contours, or else all the layers."),
            *p.advanced(
                p.text("SUBTITLE", "Subtitle", "A line under the title. Empty says what the contours assume."),
                p.text("CREDIT", "Credit", "The base map's source and licence."),
                p.number(
                    "DPI",
                    "Resolution (dpi)",
                    "Dots per inch: 150 for a screen, 300 for print.",
                    200,
                    50,
                    600,
                    whole=True,
                ),
                p.text("LAYOUT_NAME", "Keep in the project as", "A new layout's name. Empty keeps none."),
            ),
            p.file_output("OUTPUT", "Map", "A PDF or PNG file.", "PDF files (*.pdf);;PNG files (*.png)"),
        ]

    def perform(self, run: Run) -> None:
        from ..provider.write.layout import print_map

        print_map(run, PAGES[run.choice("PAGE")])
