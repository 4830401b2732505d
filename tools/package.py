"""Write the installable ZIP: the plugin alone, under one top folder."""

from __future__ import annotations

import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CONTENTS = ("__init__.py", "metadata.txt", "LICENSE", "README.md", "algorithms", "engine", "provider", "icons", "i18n")
CONTENTS += ("help", "docs/images")


def write_zip(target: Path) -> Path:
    target.parent.mkdir(parents=True, exist_ok=True)
    files = [path for name in CONTENTS for path in (ROOT / name, *sorted((ROOT / name).rglob("*"))) if path.is_file()]
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in files:
            if "__pycache__" not in path.parts:
                archive.write(path, Path("blastimpact", path.relative_to(ROOT)))
    return target


if __name__ == "__main__":
    print(write_zip(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist" / "blastimpact.zip"))
