"""The README and docs/ as the manual's HTML pages. It needs no QGIS, so that the ZIP's builder can use it too."""

from __future__ import annotations

import html
import posixpath
import re
from collections.abc import Callable
from pathlib import Path

IMAGES = "docs/images"  # which the pages expect beside help/
STYLE = """body { font: 11pt/1.5 "Segoe UI", Helvetica, Arial, sans-serif; color: #1b1b1b; }
body { max-width: 60em; margin: 1.5em auto; padding: 0 1.5em; }
h2 { border-bottom: 2px solid #46106e; margin-top: 1.6em; }
table { border-collapse: collapse; font-size: 10pt; }
th, td { padding: .3em .6em; text-align: left; vertical-align: top; border-bottom: 1px solid #d8d8d8; }
th { background: #f0edf4; }
code, pre { font-size: 9.5pt; background: #f5f5f5; }
pre { padding: .7em; overflow-x: auto; }
img { max-width: 100%; }
"""
PAGE = """<!DOCTYPE html>
<!-- Made from {source}. -->
<html lang="en">
<head><meta charset="utf-8"><title>{title}</title><link rel="stylesheet" href="{up}manual.css"></head>
<body>
<nav><a href="{up}index.html">Blast Impact</a> · <a href="{up}tutorial.html">Tutorial</a> ·
<a href="{up}reference/index.html">Reference</a></nav>
{body}
</body>
</html>
"""


def _place(source: str) -> str:
    """Where a file of the checkout is to be found from the manual: a page in it, and anything else where it lies."""
    if not source.endswith(".md"):
        return source
    return "help/" + source.removeprefix("docs/").replace("README.md", "index.md").removesuffix(".md") + ".html"


def _page(source: str, text: str, to_html: Callable[[str], str]) -> str:
    here = posixpath.dirname(_place(source))

    def relink(found: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(source), found[2]))
        return found[1] + posixpath.relpath(_place(target), here)

    body = to_html(re.sub(r"<!--.*?-->\n", "", text))
    body = re.sub(r'((?:href|src)=")([^"#:]+)(?=["#])', relink, body).replace("\\|", "|")
    heading = re.search(r"^# (.*)", text, re.MULTILINE)
    title = html.escape(heading[1] if heading else source)
    return PAGE.format(source=source, title=title, up="../" * here.count("/"), body=body)


def pages(root: Path, to_html: Callable[[str], str]) -> dict[str, str]:
    """The text of each file of help/, by its path from the plugin's folder. `to_html` converts Markdown."""
    made = {"help/manual.css": STYLE}
    for path in (root / "README.md", *sorted((root / "docs").rglob("*.md"))):
        source = path.relative_to(root).as_posix()
        made[_place(source)] = _page(source, path.read_text(encoding="utf-8"), to_html)
    return made
