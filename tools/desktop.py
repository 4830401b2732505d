"""Real QGIS Desktop on a virtual screen, this checkout as its plugin, and a script that drives it."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
VIRTUAL_SCREEN = shutil.which("xvfb-run")  # Desktop crashes on Qt's offscreen platform, which has no clipboard
PROFILE = """[PythonPlugins]
blastimpact=true
processing=true
[qgis]
checkVersion=false
[fonts]
downloadMissingFonts=false
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
plugin-manager\\automatically-check-for-updates=false
"""
STARTER = """
import faulthandler, json, os, runpy, sys, traceback
from qgis.PyQt.QtCore import QTimer

def drive():
    faulthandler.enable(sys.__stderr__)
    faulthandler.dump_traceback_later({patience}, exit=True, file=sys.__stderr__)
    sys.excepthook = lambda *error: (traceback.print_exception(*error, file=sys.__stderr__), os._exit(1))
    sys.path.insert(0, {tools!r})
    seen = runpy.run_path({script!r})["drive"]({folder!r})
    with open({answer!r}, "w") as file:
        json.dump(seen, file)
    os._exit(0)

QTimer.singleShot(500, drive)
"""


def in_desktop(script: Path, folder: Path, patience: int = 280) -> Any:
    """What the script's `drive(folder)` returns. Any error in QGIS, even in a slot, or a crash, is raised here."""
    profile, answer, starter = folder / "profiles" / "default", folder / "seen.json", folder / "start.py"
    (profile / "python" / "plugins").mkdir(parents=True)
    (profile / "python" / "plugins" / "blastimpact").symlink_to(ROOT)
    (profile / "QGIS").mkdir()
    (profile / "QGIS" / "QGIS3.ini").write_text(PROFILE)
    names = {"script": script, "folder": folder, "answer": answer, "tools": ROOT / "tools"}
    starter.write_text(STARTER.format(patience=patience, **{name: str(path) for name, path in names.items()}))
    program = shutil.which("qgis", path=str(Path(sys.base_prefix, "bin"))) or "qgis"
    kept = {name: value for name, value in os.environ.items() if name != "QGIS_CUSTOM_CONFIG_PATH"}
    path = os.pathsep.join([str(Path(program).parent), os.defpath])  # so that it finds its own Python
    done = subprocess.run(
        [
            VIRTUAL_SCREEN or "xvfb-run",
            "-a",
            "-s",
            "-screen 0 1500x950x24",
            program,
            "--nologo",
            "--noversioncheck",
            "--profiles-path",
            str(folder),
            "--code",
            str(starter),
        ],
        env={**kept, "PATH": path, "QT_QPA_PLATFORM": "xcb"},
        capture_output=True,
        text=True,
        timeout=patience + 60,
    )
    if done.returncode or not answer.exists():
        raise RuntimeError(f"QGIS Desktop ended with status {done.returncode}:\n{(done.stderr + done.stdout)[:6000]}")
    return json.loads(answer.read_text())


def wait_until(condition: Any) -> None:
    """Let QGIS work. The script's own time limit ends a wait that never does."""
    from qgis.PyQt.QtCore import QEventLoop, QTimer

    while not condition():
        loop = QEventLoop()
        QTimer.singleShot(5, loop.quit)
        loop.exec()


def open_panel(folder: str) -> Any:
    """The what-if dock on a new example site, with its first results shown."""
    from qgis import processing, utils

    site = processing.run("blastimpact:example", {"FOLDER": str(Path(folder, "site"))})
    utils.iface.mainWindow().resize(1400, 900)
    utils.iface.addProject(site["PROJECT"])
    desktop = utils.plugins["blastimpact"].desktop
    desktop.panel.trigger()
    settle(desktop.dock)
    return desktop.dock


def settle(dock: Any) -> None:
    """Wait until the panel's map and numbers are those of its trial."""
    wait_until(lambda: dock.found is not None and not dock.overlay.stale and not dock.inspector.busy)
