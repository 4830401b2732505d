"""Tiles, threads and a real Dask cluster on loopback all give the same results."""

import json
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from support import Log, blast, box, dem, extent, hills, layer, line, point, read_raster, refusal, run

from blastimpact.engine.errors import Cancelled
from blastimpact.engine.mapping import grid
from blastimpact.engine.tasks import Runner, checkpoint

FIELDS = {
    "airblast": "air_dbl",
    "vibration": "ppv_pred",
    "plantnoise": "gbn_dba",
    "tunnelling": "tun_days",
    "chargelimit": "max_charge",
}


def job(algorithm, cell=9):
    random = np.random.default_rng(7)
    own = {"depth": 20, "equipment": "drilling rig", "machine": "TBM", "k": 9, "start": "2027-01-04"}
    shape = (lambda x, y: line((x, y), (x + 200, y + 70))) if algorithm == "tunnelling" else point
    buildings = layer(*((box(x, y, x + 20, y + 14), {"height": 18}) for x, y in random.uniform(-700, 700, (40, 2))))
    return {
        "INPUT": layer(
            *((shape(x, y), {**own, "charge": random.uniform(5, 90)}) for x, y in random.uniform(-500, 500, (6, 2)))
        ),
        "DEM": dem(hills(9)),
        "RECEIVERS": buildings,
        "EXTENT": extent(-1100, -800, 900, 700),
        "CELL_SIZE": cell * (3 if algorithm == "chargelimit" else 1),
        **({"PPV_LIMIT": 5, "DBL_LIMIT": 130} if algorithm == "chargelimit" else {"LIMIT": 45}),
        **({"BARRIERS": buildings} if algorithm in ("airblast", "chargelimit") else {}),
    }


def outcome(algorithm, **parameters):
    result = run(algorithm, "RASTER", **parameters)
    return np.r_[read_raster(result["RASTER"])[0].ravel(), result.column(FIELDS[algorithm])]


def force_tiles(monkeypatch, size):
    from blastimpact.engine.workflow import maps

    monkeypatch.setattr(maps, "evaluate", lambda field, cells, runner: grid.evaluate(field, cells, runner, size))


@pytest.mark.parametrize("algorithm", FIELDS)
def test_tiles_and_threads_change_nothing(algorithm, monkeypatch):
    whole = outcome(algorithm, THREADS=1, **job(algorithm))
    force_tiles(monkeypatch, 37)
    assert np.allclose(outcome(algorithm, THREADS=3, **job(algorithm)), whole, rtol=1e-6, atol=0)


def areas(walled):
    site = {**job("airblast", 8), "RECEIVERS": layer(point(600, 500)), "EXTENT": extent(-500, -300, 500, 300)}
    site["INPUT"] = layer((box(-20, -10, 20, 10), {"charge": 40}), (box(200, 100, 220, 120), {"charge": 25}))
    return site if walled else {name: value for name, value in site.items() if name != "BARRIERS"}


@pytest.mark.parametrize("walled", [False, True])
def test_tiles_and_threads_change_nothing_about_areas(walled, monkeypatch):
    whole = outcome("airblast", THREADS=1, **areas(walled))
    force_tiles(monkeypatch, 71)
    assert np.allclose(outcome("airblast", THREADS=3, **areas(walled)), whole, rtol=1e-6, atol=0)


def test_cancelling_stops_tasks_that_are_under_way():
    started = []

    def endless(_, task):
        started.append(task)
        while True:
            checkpoint()

    with pytest.raises(Cancelled):
        list(Runner(2, cancelled=lambda: len(started) >= 2).map(endless, None, range(50)))
    assert len(started) == 2


def test_progress_only_rises():
    log, heard = Log(), []
    log.progressChanged.connect(heard.append)
    run("tunnelling", "BANDS", "TIMELINE", feedback=log, **job("tunnelling"))
    assert heard == sorted(heard) and len(set(heard)) > 5 and heard[-1] == 100


@pytest.fixture
def cluster(worker_python, tmp_path):
    """A scheduler and two workers, each a process of the environment that has no QGIS."""
    from distributed import Client

    dask, file = [str(Path(worker_python).with_name("dask"))], tmp_path / "scheduler.json"
    common = [
        "--host",
        "127.0.0.1",
        "--scheduler-file",
        str(file),
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    commands = [["scheduler", "--port", "0"], *[["worker", "--nthreads", "1", "--no-nanny"]] * 2]
    with open(tmp_path / "cluster.log", "w") as log:
        processes = [
            subprocess.Popen(dask + command + common, cwd=tmp_path, stdout=log, stderr=log) for command in commands
        ]
    try:
        for _ in range(600):
            if file.exists() and file.read_text().strip().endswith("}"):
                break
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
            yield address, processes[1:], client
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_results(cluster):
    address, _, client = cluster
    for algorithm in FIELDS:
        assert outcome(algorithm, SCHEDULER=address, **job(algorithm)) == approx(
            outcome(algorithm, **job(algorithm)), rel=1e-6
        )
    assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 2 * len(FIELDS)


def test_a_worker_has_the_released_paths_that_moved(cluster, tmp_path):
    _, _, client = cluster
    (tmp_path / "log.csv").write_text("ppv\n1.5\n")

    def by_the_old_path(path):
        from blastimpact.engine.errors import InputError
        from blastimpact.engine.tables.files import read_table

        try:
            return read_table(path).numbers("ppv")
        except InputError:
            return "refused"

    paths = [str(tmp_path / "log.csv"), str(tmp_path / "missing.csv")]
    assert client.gather(client.map(by_the_old_path, paths)) == [[1.5], "refused"]


def test_a_cluster_maps_areas(cluster):
    local = outcome("airblast", **areas(False))
    assert outcome("airblast", SCHEDULER=cluster[0], **areas(False)) == approx(local, rel=1e-6)


def test_a_cluster_solves_the_weather(cluster, example):
    from blastimpact.engine.predict.weather import MEMORY

    for algorithm in ("airblast", "chargelimit"):
        site, found = {**job(algorithm, 30), "SOUNDING": example["sounding"]}, []
        for scheduler in (cluster[0], ""):
            MEMORY.clear()
            found.append(outcome(algorithm, SCHEDULER=scheduler, **site))
        assert found[0] == approx(found[1], rel=1e-5)


def test_a_worker_killed_midway_changes_no_result(cluster, monkeypatch):
    address, workers, _ = cluster
    force_tiles(monkeypatch, 48)
    log, killed = Log(), []

    def strike(progress):
        if progress > 50 and not killed:
            workers[0].kill()
            killed.append(progress)

    log.progressChanged.connect(strike)
    assert outcome("airblast", SCHEDULER=address, feedback=log, **job("airblast")) == approx(
        outcome("airblast", **job("airblast")), rel=1e-6
    )
    assert killed[0] < 60 and workers[0].wait(10) == -9


def test_an_unreachable_scheduler_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("blastimpact.engine.cluster.CONNECT_SECONDS", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, but not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert f"{address} cannot be reached" in refusal("airblast", "RASTER", INPUT=blast(), SCHEDULER=address)


def test_a_cluster_gives_the_local_timeline(cluster):
    local, remote = (run("tunnelling", "TIMELINE", SCHEDULER=at, **job("tunnelling")) for at in ("", cluster[0]))
    assert remote.column("source_id", "TIMELINE") == local.column("source_id", "TIMELINE")
    for field in ("tun_dba", "tun_ppv"):
        assert remote.column(field, "TIMELINE") == approx(local.column(field, "TIMELINE"), rel=1e-9)
