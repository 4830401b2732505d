"""Write help/, the README and docs/ as the HTML pages that ship with the plugin and open from its Help buttons."""

from __future__ import annotations

import html
import posixpath
import re
import shutil
from pathlib import Path

import markdown

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / "help"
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
<!-- Made by `make docs` from {source}. -->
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


def _page(source: str) -> str:
    text, here = (ROOT / source).read_text(encoding="utf-8"), posixpath.dirname(_place(source))

    def relink(found: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(source), found[2]))
        return found[1] + posixpath.relpath(_place(target), here)

    body = markdown.markdown(re.sub(r"<!--.*?-->\n", "", text), extensions=["tables", "fenced_code", "toc"])
    body = re.sub(r'((?:href|src)=")([^"#:]+)(?=["#])', relink, body).replace("\\|", "|")
    title = html.escape(re.findall(r"^# (.*)", text, re.MULTILINE)[0])
    return PAGE.format(source=source, title=title, up="../" * here.count("/"), body=body)


def pages() -> dict[str, str]:
    """Each file's text, by its path from the checkout."""
    sources = ["README.md", *sorted(path.relative_to(ROOT).as_posix() for path in (ROOT / "docs").rglob("*.md"))]
    return {"help/manual.css": STYLE, **{_place(source): _page(source) for source in sources}}


if __name__ == "__main__":
    shutil.rmtree(FOLDER, ignore_errors=True)
    for name, content in pages().items():
        (ROOT / name).parent.mkdir(parents=True, exist_ok=True)
        (ROOT / name).write_text(content, encoding="utf-8")
