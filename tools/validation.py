"""Rewrite the tables of docs/validation.md by running the published cases."""

from __future__ import annotations

import sys
from typing import Any

import headless
from reference import table

PAGE = headless.ROOT / "docs" / "validation.md"
MARK = "<!-- The rest is made by `make docs`. -->\n"


def section(source: Any, checks: Any) -> str:
    from published import WORKED

    rows = [
        (c.what, f"{c.published:g}", f"{c.ours:.4g}" if abs(c.ours) < 10 else f"{c.ours:.2f}", f"{c.tolerance:g}")
        for c in checks
    ]
    expected = "Worked independently" if source in WORKED else "Published"
    return f"\n## {source.__doc__}\n\n" + table(("Case", expected, "Blast Impact", "Tolerance"), rows)


if __name__ == "__main__":
    headless.start()
    sys.path.append(str(headless.ROOT / "tests" / "helpers"))
    import published

    head, _, old = PAGE.read_text(encoding="utf-8").partition(MARK)
    kept = {part.split("\n")[0]: f"\n## {part}" for part in old.split("\n## ")}
    absent = list(filter(published.absent, published.SOURCES))
    sections = [kept[source.__doc__] if source in absent else section(source, source()) for source in published.SOURCES]
    PAGE.write_text(head + MARK + "".join(sections), encoding="utf-8")
    headless.leave()
