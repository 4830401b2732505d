import os
import shutil
import subprocess
import sys
from importlib.util import find_spec

import desktop
import headless
import jobs
import pytest

headless.import_package()
collect_ignore = ["engine/api"] if find_spec("qgis") else []  # those need the notebook's environment


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The example site's inputs, by layer name."""
    headless.start()
    return jobs.example_inputs(tmp_path_factory.mktemp("example"))


@pytest.fixture
def project():
    """The open project, which is emptied afterwards."""
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture(scope="session")
def seen(tmp_path_factory):
    """What one visit to real QGIS Desktop saw. Its tests share the xdist group "desktop", so that it is made once."""
    if not desktop.VIRTUAL_SCREEN:
        pytest.skip("QGIS Desktop needs a screen, and there is no xvfb-run")
    script = headless.ROOT / "tests" / "helpers" / "drive_desktop.py"
    return desktop.in_desktop(script, tmp_path_factory.mktemp("desktop"))


@pytest.fixture(scope="session")
def install(tmp_path_factory):
    """Installs this checkout into an environment with no QGIS, from a wheel or a git URL, and gives its Python."""
    if "BLASTIMPACT_ENVS" not in os.environ:
        pytest.skip("make test builds the environments with no QGIS")
    source = tmp_path_factory.mktemp("install") / "source"
    shutil.copytree(headless.ROOT, source, ignore=shutil.ignore_patterns("build", ".git", "tests", "docs"))
    for command in ("init", "add .", "-c user.name=test -c user.email=test@example.org commit -m test"):
        subprocess.run(["git", *command.split()], cwd=source, check=True, capture_output=True)

    def into(environment, how="wheel"):
        python = f"{os.environ['BLASTIMPACT_ENVS']}/{environment}/bin/python"

        def pip(*arguments):
            options = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation"]
            subprocess.run([python, "-m", "pip", *arguments, *options], check=True, cwd=source.parent)

        if how == "wheel" and not any(source.parent.glob("*.whl")):
            pip("wheel", str(source))
        target = next(source.parent.glob("*.whl")) if how == "wheel" else f"git+{source.as_uri()}"
        pip("install", "--force-reinstall", str(target))
        return python

    return into


@pytest.fixture(scope="session")
def worker_python(install):
    return install("worker")


@pytest.fixture(scope="session")
def notebook_python(install):
    return install("notebook")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Keep the tests that reinstall the package on one worker, so that none pulls it from under another."""
    for item in items if config.pluginmanager.hasplugin("xdist") else ():
        if "install" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("install"))


def pytest_sessionfinish(session, exitstatus):
    session.config.status = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    if "qgis.core" in sys.modules:
        headless.leave(getattr(config, "status", 4))
