"""What make would do on a system with no apt, and which tests each target picks."""

import shutil
import subprocess

import pytest
from headless import ROOT


def plan(folder, *arguments):
    command = [shutil.which("make"), "--dry-run", f"VENVS={folder}", *arguments]
    return subprocess.run(
        command, cwd=ROOT, env={"PATH": str(folder)}, capture_output=True, text=True, check=True
    ).stdout


@pytest.mark.parametrize(("target", "version"), [("demo", "3.44"), ("test", "3.44"), ("test-3.40", "3.40")])
def test_with_no_apt_qgis_comes_from_conda_forge(target, version, tmp_path):
    steps, folder = plan(tmp_path, target), tmp_path / f"qgis-{version}" / "conda"
    assert f"tools/conda.sh environments/qgis-{version}.yml {folder}" in steps and f"{folder}/bin/python" in steps
    assert "system.sh" not in steps and "/usr/bin/python3" not in steps


@pytest.mark.parametrize(
    ("system", "step"), [((), "conda.sh environments/postgis.yml"), (("QGIS=system",), "system.sh postgresql-postgis")]
)
def test_postgis_is_installed_for_the_tests_alone(system, step, tmp_path):
    assert step in plan(tmp_path, "test", *system) and step not in plan(tmp_path, "demo", *system)


def test_a_python_that_has_qgis_is_used_as_it_is(tmp_path):
    steps = plan(tmp_path, "demo", "PYTHON=/opt/qgis/python")
    assert "/opt/qgis/python tools/demo.py" in steps and "conda" not in steps.replace(str(tmp_path), "")


def test_with_no_conda_either_the_message_says_what_to_install(tmp_path):
    command = [shutil.which("sh"), "tools/conda.sh", "environments/qgis-3.44.yml", str(tmp_path)]
    done = subprocess.run(command, cwd=ROOT, env={"PATH": str(tmp_path)}, capture_output=True, text=True)
    assert done.returncode == 1 and "needs micromamba, mamba or conda" in done.stderr


@pytest.mark.parametrize("target", ["zip", "lint"])
@pytest.mark.parametrize("system", [(), ("QGIS=system",)])
def test_the_zip_is_built_with_what_its_manual_needs(target, system, tmp_path):
    steps = plan(tmp_path, target, *system)
    assert steps.index("zip/bin/pip install --quiet -r tools/requirements-zip.txt") < steps.index(
        "zip/bin/python tools/package.py"
    )


@pytest.mark.parametrize("target", ["test", "test-3.44", "test-shapely-1.7"])
def test_the_tests_use_every_core_unless_told_otherwise(target, tmp_path):
    assert "-n auto --dist loadgroup" in plan(tmp_path, target)
    assert "-n 3 --dist loadgroup" in plan(tmp_path, target, "WORKERS=3")


def test_the_engines_tests_run_with_no_qgis(tmp_path):
    assert "notebook/bin/python -m pytest tests/engine \n" in plan(tmp_path, "test-engine")
    assert "oldest/bin/python -m pytest tests/engine --ignore tests/engine/api" in plan(tmp_path, "test-oldest")
