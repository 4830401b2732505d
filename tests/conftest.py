import os
import shutil
import subprocess

import headless
import pytest

headless.start()


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The example site's inputs, by layer name."""
    from support import run

    made = run("example", FOLDER=str(tmp_path_factory.mktemp("example")))
    names = ("blasts", "holes", "plant", "tunnels", "barriers", "receivers", "quarry", "monitoring")
    return {"dem": made["DEM"], "project": made["PROJECT"], **{n: f"{made['DATA']}|layername={n}" for n in names}}


@pytest.fixture(scope="session")
def worker_python(tmp_path_factory):
    """The Python of an environment with no QGIS, into which this checkout has just been pip-installed."""
    if "BLASTIMPACT_WORKER_ENV" not in os.environ:
        pytest.skip("make test builds the worker's environment")
    python = f"{os.environ['BLASTIMPACT_WORKER_ENV']}/bin/python"
    source = tmp_path_factory.mktemp("wheel") / "source"
    shutil.copytree(headless.ROOT, source, ignore=shutil.ignore_patterns("build", ".git"))
    options = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--force-reinstall"]
    subprocess.run([python, "-m", "pip", "install", *options, str(source)], check=True)
    return python


def pytest_sessionfinish(session, exitstatus):
    session.config.status = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    headless.leave(getattr(config, "status", 4))
