"""The plugin put into a clean profile, and code run in a QGIS or a Python of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from headless import ROOT
from package import write_zip

# The QGIS under test lies beside its Python, and qgis_process takes the first Python on PATH for its own.
PROGRAMS = Path(sys.base_prefix, "bin")
QGIS_PROCESS = shutil.which("qgis_process.bin", path=PROGRAMS) or shutil.which("qgis_process", path=PROGRAMS)


def environment_of(profiles):
    return {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(profiles), "PATH": f"{PROGRAMS}{os.pathsep}{os.defpath}"}


def python(code, interpreter=sys.executable, **options):
    done = subprocess.run([interpreter, "-c", code], capture_output=True, text=True, timeout=200, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip().splitlines()[-1]


def in_qgis(code, hidden=()):
    """The last line printed in a fresh QGIS in which some packages cannot be imported."""
    paths = [str(ROOT / "tools"), str(ROOT / "tests" / "helpers")]
    return python(
        f"import sys; sys.path[:0] = {paths}; sys.modules.update(dict.fromkeys({hidden}))\nimport"
        f" headless\n{code}\nheadless.leave()"
    )


def profile_with(tmp_path, install):
    """A function that runs qgis_process in a clean profile, into whose plugin folder `install` has put us."""
    environment = environment_of(tmp_path)
    plugins = tmp_path / "profiles" / "default" / "python" / "plugins"
    plugins.mkdir(parents=True)
    name = install(plugins)

    def command(*arguments):
        done = subprocess.run([QGIS_PROCESS, *arguments], capture_output=True, text=True, env=environment, timeout=200)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    command("plugins", "enable", name)
    return command


def from_zip(plugins):
    shutil.unpack_archive(write_zip(plugins.parent / "plugin.zip"), plugins)
    assert [path.name for path in plugins.iterdir()] == ["blastimpact"] and not list(plugins.rglob("test*"))
    return "blastimpact"


def from_clone(plugins):
    shutil.copytree(ROOT, plugins / "blast-impact-main", ignore=shutil.ignore_patterns("build", ".git"))
    return "blast-impact-main"
