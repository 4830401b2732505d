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


def pytest_sessionfinish(session, exitstatus):
    session.config.status = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    headless.leave(getattr(config, "status", 4))
