"""The settings of a printed map."""

from __future__ import annotations

from dataclasses import dataclass

from ..engine.settings.spec import Extent, Settings, choice, number, setting

PAGES = {
    "A4 landscape": (297, 210),
    "A4 portrait": (210, 297),
    "A3 landscape": (420, 297),
    "A3 portrait": (297, 420),
    "Letter landscape": (279.4, 215.9),
}


@dataclass(frozen=True)
class PageSettings(Settings):
    FIRST = ("TITLE", "PAGE", "EXTENT")

    title: str = setting("text", "Title", "The figure's title. Empty takes that of the first result.")
    page: str = choice("Page", "The paper's size and orientation.", PAGES)
    extent: Extent | None = setting(
        "extent", "Extent", "The area to show. By default it holds the contours, or else all the layers."
    )
    subtitle: str = setting("text", "Subtitle", "A line under the title. Empty says what the contours assume.")
    credit: str = setting("text", "Credit", "The base map's source and licence.")
    dpi: int = number("Resolution (dpi)", "Dots per inch: 150 for a screen, 300 for print.", 200, 50, 600, whole=True)
    layout_name: str = setting("text", "Keep in the project as", "A new layout's name. Empty keeps none.")
