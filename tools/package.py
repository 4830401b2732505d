"""Write the installable ZIP: the plugin alone, under one top folder, with its manual. Any Python from 3.9 will do."""

from __future__ import annotations

import runpy
import sys
import zipfile
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CONTENTS = ("__init__.py", "metadata.txt", "LICENSE", "README.md", "algorithms", "engine", "provider", "icons", "i18n")
NO_MARKDOWN = (
    "This Python has no `markdown` package, so the ZIP holds the manual as Markdown, which QGIS converts for Help. "
    "It works as it is. For a release, use `make zip`."
)


def html_manual() -> dict[str, str]:
    """The files of help/, by their paths in the plugin. There are none without the `markdown` package."""
    try:
        from markdown import markdown
    except ImportError:
        return {}
    pages = runpy.run_path(str(ROOT / "provider" / "manual_pages.py"))["pages"]
    return pages(ROOT, partial(markdown, extensions=["tables", "fenced_code", "toc"]))


def write_zip(target: Path) -> Path:
    manual = html_manual()
    if not manual:
        print(NO_MARKDOWN, file=sys.stderr)
    names = (*CONTENTS, "docs/images" if manual else "docs")
    files = [path for name in names for path in (ROOT / name, *sorted((ROOT / name).rglob("*"))) if path.is_file()]
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in files:
            if "__pycache__" not in path.parts:
                archive.write(path, Path("blastimpact", path.relative_to(ROOT)))
        for name, text in manual.items():
            entry = zipfile.ZipInfo.from_file(
                ROOT / "README.md", f"blastimpact/{name}"
            )  # or only its owner may read it
            archive.writestr(entry, text, zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    print(write_zip(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist" / "blastimpact.zip"))
