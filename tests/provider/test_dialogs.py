"""Algorithms run through QGIS's real dialogs, in a process of their own."""

import json
import subprocess
import sys

import oracle
import pytest
from headless import ROOT
from pytest import approx


@pytest.fixture(scope="module")
def seen():
    done = subprocess.run(
        [sys.executable, str(ROOT / "tests" / "helpers" / "drive_dialogs.py")],
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def test_layers_load_named_grouped_and_styled(seen):
    assert seen["vibration"] == {
        "Ground vibration": [
            ["Ground vibration (PPV): receivers", "RuleRenderer", True],
            ["Ground vibration (PPV): contours", "RuleRenderer", True],
            ["Ground vibration (PPV): bands", "categorizedSymbol", False],
        ]
    }
    assert seen["ppv"] == approx(oracle.ppv(200, 50))


def test_the_animation_is_ready_to_play(seen):
    assert seen["animation"] == {"active": True, "begin": "2027-03-01", "end": "2027-03-11", "playing": True}


def test_batch_mode_runs_each_row(seen):
    assert seen["batch"] == approx([oracle.ppv(200, 50, k) for k in (500, 900)])
