"""Files that replace others leave one whole set, wherever their run is cut short."""

import os
import time
from contextlib import closing

import pytest

from blastimpact.engine.staging import PATIENCE, Staging, clear_abandoned

NAMES = ("a.dbf", "a.shp", "a.shx")


def texts(folder):
    return {path.name: path.read_text() if path.is_file() else None for path in folder.iterdir()}


def cut_short(folder, moves, monkeypatch):
    """A staging folder whose swap failed after some moves."""
    staging, replace, done = Staging(folder), os.replace, []
    for name in NAMES:
        (folder / name).write_text("old")
        (staging.new / name).write_text("new")

    def counted(source, target):
        if len(done) == moves:
            raise PermissionError(13, "in use")
        done.append(replace(source, target))

    with monkeypatch.context() as patch, pytest.raises(PermissionError):
        patch.setattr(os, "replace", counted)
        staging.swap([folder / name for name in NAMES])
    return staging


@pytest.mark.parametrize("moves", range(6))
def test_a_swap_that_fails_is_taken_back(moves, tmp_path, monkeypatch):
    with closing(cut_short(tmp_path, moves, monkeypatch)) as staging:
        staging.undo()
    assert texts(tmp_path) == dict.fromkeys(NAMES, "old")


@pytest.mark.parametrize("moves", range(6))
def test_a_swap_that_is_killed_is_made_good_by_a_later_run(moves, tmp_path, monkeypatch):
    cut_short(tmp_path, moves, monkeypatch)._lock.close()  # as the system does for a process that is killed
    clear_abandoned(tmp_path)
    assert texts(tmp_path) == dict.fromkeys(NAMES, "old" if moves < 3 else "new")


def test_a_folder_with_no_lock_is_cleared_only_when_it_is_old_and_ours(tmp_path):
    kept = {".blastimpact-0000000a": 60, ".blastimpact-notes": 2 * PATIENCE}
    for name, age in {**kept, ".blastimpact-0000000b": 2 * PATIENCE}.items():
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (time.time() - age,) * 2)
    clear_abandoned(tmp_path)
    assert set(texts(tmp_path)) == set(kept)
