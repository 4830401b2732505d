"""The docs agree with the code, and their recipes run."""

import math
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import oracle
import published
import pytest
import reference
import translations
import validation
from headless import ROOT
from qgis.core import QgsProject
from support import read_raster
from test_packaging import QGIS_PROCESS, from_zip, profile_with, python

DOCS = ROOT / "docs"


def recipes(heading):
    section = (DOCS / "recipes.md").read_text(encoding="utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return "\n".join(re.findall(r"```(?:sh|python)\n(.*?)```", section, re.DOTALL))


def test_generated_files_are_current():
    assert {path.name: path.read_text(encoding="utf-8") for path in reference.FOLDER.iterdir()} == reference.pages(), (
        "run make docs"
    )
    assert translations.FILE.read_text(encoding="utf-8") == translations.document(), "run make docs"


@pytest.mark.parametrize("source", [published.geo_report_232, published.bs_6472_2, published.hong_kong_worksheets])
def test_the_validation_page_is_current(source):
    assert validation.section(source, source()) in validation.PAGE.read_text(encoding="utf-8"), "run make docs"


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *DOCS.rglob("*.md")):
        for target in re.findall(r"\]\(([^)#:]+)[^)]*\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_the_qgis_process_recipe(tmp_path):
    profile_with(tmp_path, from_zip)
    environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path), "PATH": "/usr/bin:/bin"}
    script = f'qgis_process() {{ {QGIS_PROCESS} "$@"; }}\n{recipes("qgis_process")}'
    done = subprocess.run(
        ["sh", "-e", "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=200
    )
    assert done.returncode == 0, done.stderr
    assert "EXCEEDANCES:\t1" in done.stdout and (tmp_path / "airblast.html").exists()


def test_the_pyqgis_recipe(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(recipes("PyQGIS"), {})
    assert re.fullmatch(r"(\w+ bench: [\d.]+ kg, set by vibration at .+\n){3}", capsys.readouterr().out)
    QgsProject.instance().clear()


@pytest.mark.parametrize("with_qgis", [False, True])
def test_the_notebook_recipe(with_qgis, example, worker_python):
    """Once with rasterio and once with GDAL's bindings, against the value that the page prints."""
    code = recipes("The engine in a notebook").replace("site/dem.tif", example["dem"])
    expected = re.search(r"# prints (.+)", code)[1]
    ground = oracle.surface(read_raster(example["dem"])[0], half=2000)
    share = np.linspace(0, 1, 2000)
    profile, length = ground(-350 - 50 * share, 320 + 380 * share), math.hypot(50, 380)
    e = (2 ** (6 / 9) - 1) / (2 ** (6 / 9) + 1)
    behind = (1 - e) / (1 - e * math.cos(math.atan2(-50, 380) - math.radians(170)))
    rise, reach = profile[-1] + 1.5 - profile[0], (250 * 89 / 3000) ** 2.5 * 60 ** (1 / 3) * behind  # burden governs
    shielding = oracle.shielding(share[1:] * length, profile[1:] - profile[0], length, rise)
    assert expected.startswith(f"{120 - 9 * math.log2(math.hypot(length, rise) / reach) - shielding:.1f} dBL")
    if with_qgis:
        code = (
            f"import sys; sys.path.append({str(ROOT / 'tools')!r}); import headless; headless.import_package()\n{code}"
        )
    assert python(code, sys.executable if with_qgis else worker_python, cwd=Path(example["dem"]).parent) == expected
