"""The number formats of an OpenDocument spreadsheet (OASIS ODF 1.3, 16.29), which are spelt here as XLSX codes."""

from __future__ import annotations

import math

from ...tables import size_limits as limits
from .number_formats import NumberFormat, parse_format
from .zipped_xml import Attributes, Handler

_NUMBERS = ("number", "scientific-number", "fraction")
_MOST_PARENTS = 20


class Styles(Handler):
    """Gathers the number formats of styles.xml, and then of content.xml as far as its body."""

    def __init__(self) -> None:
        self._codes: dict[str, str] = {}  # by each number style's name
        self._conditions: dict[str, list[tuple[str, str]]] = {}  # each with the number style that it applies
        self._cell_styles: dict[str, Attributes] = {}
        self._formats: dict[str, NumberFormat | None] = {}
        self._open = ""
        self._in_text = False

    def start(self, tag: str, attributes: Attributes) -> None:
        own = {key.rpartition(" ")[2]: value for key, value in attributes.items()}
        self.finished = tag == "body"
        self._in_text = tag == "text"
        if tag == "style" and own.get("family") == "table-cell":
            self._cell_styles[own.get("name", "")] = own
        elif tag in ("number-style", "text-style"):
            self._open = own.get("name", "")
            self._codes[self._open] = ""
            self._conditions[self._open] = []
        elif self._open and tag in _NUMBERS:
            thousands = round(math.log10(float(own.get("display-factor", 1))) / 3)
            self._add("0" + "," * thousands)
        elif self._open and tag == "text-content":
            self._add("@")
        elif self._open and tag == "map":
            condition = own.get("condition", "").replace("value()", "").replace("!=", "<>").strip()
            self._conditions[self._open].append((condition, own.get("apply-style-name", "")))

    def end(self, tag: str) -> None:
        self._in_text = False
        if tag in ("number-style", "text-style"):
            self._open = ""

    def text(self, text: str) -> None:
        if self._open and self._in_text:
            self._add('"' + text.replace('"', "″") + '"')

    def _add(self, piece: str) -> None:
        self._codes[self._open] = (self._codes[self._open] + piece)[: limits.LONGEST_VALUE]

    def format_of(self, cell_style: str) -> NumberFormat | None:
        """A cell style's format, unless it shows just the number."""
        if cell_style not in self._formats:
            name = self._number_style(cell_style)
            sections = [f"[{test}]{self._codes.get(other, '0')}" for test, other in self._conditions.get(name, ())]
            code = ";".join([*sections, self._codes.get(name, "0")])
            self._formats[cell_style] = parse_format(code) if '"' in code or "," in code else None
        return self._formats[cell_style]

    def _number_style(self, cell_style: str) -> str:
        for _ in range(_MOST_PARENTS):
            style = self._cell_styles.get(cell_style, {})
            if "data-style-name" in style:
                return style["data-style-name"]
            cell_style = style.get("parent-style-name", "")
        return ""
