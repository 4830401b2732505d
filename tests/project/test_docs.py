"""The docs agree with the code, and their recipes run."""

import json
import math
import re
import shutil
import subprocess
from pathlib import Path

import published
import pytest
import reference
import translations
import validation
from headless import ROOT
from installing import QGIS_PROCESS, environment_of, from_zip, in_qgis, profile_with, python
from pytest import approx
from qgis.core import QgsProject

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


def test_the_qgis_process_recipe_runs(tmp_path):
    profile_with(tmp_path, from_zip)
    environment = environment_of(tmp_path)
    script = f'qgis_process() {{ {QGIS_PROCESS} "$@"; }}\n{recipes("qgis_process")}'
    done = subprocess.run(
        ["sh", "-e", "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=200
    )
    assert done.returncode == 0, done.stderr
    assert "EXCEEDANCES:\t1" in done.stdout and (tmp_path / "airblast.html").exists()


def test_the_pyqgis_recipe_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(recipes("PyQGIS"), {})
    assert re.fullmatch(r"(\w+ bench: [\d.]+ kg, set by vibration at .+\n){3}", capsys.readouterr().out)
    QgsProject.instance().clear()


def test_the_notebook_recipe_runs(example, notebook_python, tmp_path):
    code = recipes("In a notebook")
    shutil.copytree(Path(example["dem"]).parent, tmp_path / "site")
    assert python(code, notebook_python, cwd=tmp_path) == "['Workshop']" and len(code.splitlines()) < 10
    assert (tmp_path / "airblast.gpkg").exists() and (tmp_path / "airblast.html").exists()


@pytest.fixture
def with_the_pages_studies(tmp_path, monkeypatch):
    """The folder of an installed plugin, to which the architecture page's files have been added as they stand."""
    monkeypatch.chdir(tmp_path)
    root = tmp_path / "plugins" / from_zip(tmp_path / "plugins")
    page = (DOCS / "architecture.md").read_text(encoding="utf-8")
    for name, code in re.findall(r"```python\n# (\S+)\n(.*?)```", page, re.DOTALL):
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(code, encoding="utf-8")
    algorithm = (root / "algorithms" / "standoff.py").read_text(encoding="utf-8")
    algorithm = algorithm.replace("standoff", "clearance").replace("Standoff", "Clearance")
    (root / "algorithms" / "clearance.py").write_text(algorithm, encoding="utf-8")
    with open(root / "algorithms" / "__init__.py", "a", encoding="utf-8") as listed:
        listed.write("from .clearance import Clearance\nfrom .standoff import Standoff\n")
        listed.write("ALGORITHMS += (Clearance, Standoff)\n")
    return root


def test_the_architecture_pages_study_runs(with_the_pages_studies):
    code = f"""
headless.ROOT = headless.Path({str(with_the_pages_studies)!r})
from support import blast, run
found = run("standoff", "RESULTS", "REPORT", INPUT=blast(charge=25))
print(found.one("standoff"), found["GREATEST"], ">150.0<" in open(found["REPORT"], encoding="utf-8").read())
"""
    assert in_qgis(code) == "150.0 150.0 True"


def test_the_architecture_pages_study_of_two_layers_measures_on_the_slant_and_gives_no_false_pass(
    with_the_pages_studies,
):
    code = f"""
headless.ROOT = headless.Path({str(with_the_pages_studies)!r})
import json
from support import blast, layer, point, refusal, run, spots
houses = layer(point(120, 0), point(0, 0), (None, {{}}), point(0, -120), to="EPSG:4326")
deep = run("clearance", INPUT=blast(depth=50), RECEIVERS=houses)
lost = run("clearance", INPUT=layer(point(), (None, {{}})), RECEIVERS=spots((500, 0), (60, 0)))
earlier = run("vibration", INPUT=blast(), RECEIVERS=spots((500, 0)), LIMIT=5)["RESULTS"]
refused = refusal("clearance", INPUT=earlier, RECEIVERS=houses)
print(json.dumps([deep.column("clr_dist"), deep.column("clr_near"), lost.column("clr_near"), refused]))
"""
    distances, too_near, with_a_blast_lost, refused = json.loads(in_qgis(code))
    slant = approx(math.hypot(120, 50), rel=1e-3)
    assert distances == [slant, approx(50), None, slant] and too_near == [0, 1, None, 0]
    assert with_a_blast_lost == [None, 1]
    assert "receiver results of an earlier run" in refused


def test_the_architecture_page_names_files_that_exist():
    page = (DOCS / "architecture.md").read_text(encoding="utf-8")
    paths = [path for path in re.findall(r"`((?:\w+/)+\w+\.py)`", page) if "standoff" not in path]
    missing = [path for path in paths if not any((folder / path).exists() for folder in (ROOT, ROOT / "engine"))]
    assert len(paths) > 20 and missing == []
