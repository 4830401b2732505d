"""Where the Help buttons and the menu find the manual.

The ZIP holds it as HTML, in help/. A clone has only the Markdown in docs/, which few desktops can show, so Qt converts
that into a temporary folder. A viewer of our own would not do: the Model Designer gives the address to a web browser.
"""

from __future__ import annotations

import html
import re
import shutil
import tempfile
from functools import lru_cache
from pathlib import Path

from qgis.core import QgsProcessingUtils
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QFont, QTextDocument

from .manual_pages import IMAGES, pages
from .niceties import nicety
from .resources import ROOT, in_qgis_process


def manual_url(page: str = "index") -> str:
    """The address of a page, such as "reference/airblast". It is the Markdown's own where no HTML can be had."""
    path = ROOT / "README.md" if page == "index" else ROOT / "docs" / f"{page}.md"
    if (ROOT / "help" / "index.html").exists():
        path = ROOT / "help" / f"{page}.html"
    elif path.exists() and not in_qgis_process():  # which prints the address, and takes its temporary folder with it
        with nicety("its manual as HTML"):
            path = _converted_docs() / f"{page}.html"
    return QUrl.fromLocalFile(str(path)).toString(QUrl.ComponentFormattingOption.FullyEncoded)


@lru_cache(maxsize=1)
def _converted_docs() -> Path:
    """A help/ made from docs/, in Processing's temporary folder, which QGIS removes when it closes."""
    folder = Path(tempfile.mkdtemp(prefix="manual-", dir=QgsProcessingUtils.tempFolder()))
    for name, text in pages(ROOT, _to_html).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    (folder / IMAGES).mkdir(parents=True)
    for image in (ROOT / IMAGES).glob("*.*"):  # not copytree, which would keep a read-only clone's permissions
        shutil.copyfile(image, folder / IMAGES / image.name)
    return folder / "help"


def _to_html(markdown: str) -> str:
    """Qt's HTML, with its tables and headings left to our style sheet."""
    document = QTextDocument()
    document.setDefaultFont(QFont("sans-serif"))
    document.setMarkdown(markdown)
    body = re.split(r"</?body[^>]*>", document.toHtml())[1]
    body = re.sub(r"font-family:'[^;]*", "font-family: monospace", body)  # only code names a font
    body = re.sub(r"<table[^>]*>", "<table>", body)
    body = re.sub(r"<(h[1-6])[^>]*>(.*?)</\1>", _heading, body)
    return "<style>p { white-space: pre-wrap; } pre { padding: 0 .7em; }</style>" + body  # code comes line by line


def _heading(found: re.Match[str]) -> str:
    """A heading with the id that links give it, which Qt leaves out."""
    tag, text = found[1], re.sub(r"<[^>]*>", "", found[2])
    anchor = re.sub(r"[-\s]+", "-", re.sub(r"[^\w\s-]", "", html.unescape(text)).strip().lower())
    return f'<{tag} id="{anchor}">{text}</{tag}>'
