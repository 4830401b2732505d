"""A run that finds no room, or is killed, keeps what was there."""

import json
import os
import subprocess
import sys

import pytest
from headless import ROOT
from support import blast, run
from writing import contents

pytestmark = pytest.mark.xdist_group("full disk")
FORMATS = ["shp", "csv", "geojson", "xlsx", "kml", "gpkg", "sqlite", "tif", "html", "qml", "png", "pdf"]
ENVIRONMENT = {**os.environ, "PYTHONPATH": os.pathsep.join([str(ROOT / "tools"), *sys.path])}


@pytest.fixture(scope="module")
def attempts(tmp_path_factory):
    """A hidden dialog would hang the process until its time is up."""
    command = [sys.executable, ROOT / "tests" / "helpers" / "fill_the_disk.py", tmp_path_factory.mktemp("full")]
    done = subprocess.run(command, capture_output=True, text=True, env=ENVIRONMENT, timeout=220)
    assert done.returncode == 0, done.stderr[-3000:]
    return json.loads(done.stdout.splitlines()[-1])


@pytest.mark.parametrize("kind", [*FORMATS, "several", "newsite", "example"])
def test_with_no_room_a_run_is_refused_and_the_earlier_files_are_kept(kind, attempts):
    for message, kept in attempts[kind]:
        assert message and "disk" in message and "Traceback" not in message and len(message) < 400
        assert kept


def test_a_later_run_clears_a_killed_runs_folder_but_not_a_live_runs(tmp_path):
    code = f"""
import sys
from support import *

class Stalls(Log):
    def setProgressText(self, text):
        if "report" in text:
            print("stalled", flush=True)
            sys.stdin.read()

run("vibration", INPUT=blast(), CONTOURS={str(tmp_path / "a.csv")!r}, REPORT=TEMP, feedback=Stalls())
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], env=ENVIRONMENT, text=True, **pipes) as other:
        try:
            assert other.stdout.readline() == "stalled\n"
            staged = contents(tmp_path)
            run("vibration", INPUT=blast(), CONTOURS=str(tmp_path / "b.csv"))
            assert any(name.endswith("a.csv") for name in staged) and staged.items() <= contents(tmp_path).items()
        finally:
            other.kill()
    run("vibration", INPUT=blast(), CONTOURS=str(tmp_path / "b.csv"))
    assert list(contents(tmp_path)) == ["b.csv"]
