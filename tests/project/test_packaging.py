"""The plugin as users get it: from the ZIP, from a clone and from pip, and with packages missing."""

import ast
import json
import os
import shutil
import subprocess
import sys
from configparser import ConfigParser
from pathlib import Path

import oracle
import pytest
from headless import ROOT
from package import write_zip
from pytest import approx
from qgis.core import Qgis
from support import SHARED, Results, layer

from blastimpact.engine import __version__

# The QGIS under test lies beside its Python, and qgis_process takes the first Python on PATH for its own.
FOUR = {"dbl": "dBL", "dba": "dBA", "ppv": "PPV", "gbn": "Ground-borne"}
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


@pytest.mark.parametrize("install", [from_zip, from_clone])
def test_qgis_process(install, tmp_path):
    command, log = profile_with(tmp_path, install), tmp_path / "log.csv"
    log.write_text("Readings\ndistance;charge;ppv\n100;25;4\n160;4;0,25\n40;16;16\n", encoding="utf-16")
    printed = command(
        "run", "blastimpact:fitvibration", "--json", "--", f"INPUT={log}", f"REPORT={tmp_path / 'fit.html'}"
    )
    answer = json.loads(printed[printed.index("{") :])
    assert (answer["results"]["PPV_K"], answer["qgis_version"]) == (approx(1600), Qgis.QGIS_VERSION)
    assert "blastimpact:Full assessment with plant" in command("list")


@pytest.mark.skipif(not (SHARED / "bilbao").exists(), reason="the Bilbao data is not beside this checkout")
def test_bilbao_from_the_zip(tmp_path):
    from qgis.core import QgsRasterLayer, QgsVectorFileWriter

    dem, buildings = (str(SHARED / "bilbao" / name) for name in ("dem.tif", "buildings.gpkg"))
    centre, blasts = QgsRasterLayer(dem).extent().center(), str(tmp_path / "blasts.gpkg")
    made = layer(
        *((f"Point ({centre.x() + dx} {centre.y() - 700})", {"charge": 20}) for dx in (-300, 0, 400)), crs="EPSG:25830"
    )
    QgsVectorFileWriter.writeAsVectorFormatV3(
        made, blasts, made.transformContext(), QgsVectorFileWriter.SaveVectorOptions()
    )
    outputs = Results({name: str(tmp_path / f"{name}.gpkg") for name in ("RESULTS", "BANDS")})
    arguments = {"INPUT": blasts, "DEM": dem, "RECEIVERS": buildings, "BARRIERS": buildings, "AIR_K": 20, **outputs}
    command = profile_with(tmp_path, from_zip)
    command("run", "blastimpact:airblast", "--", *(f"{k}={v}" for k, v in arguments.items()))
    maps = Results({f"{step}:{name} contours": str(tmp_path / f"{step}.gpkg") for step, name in FOUR.items()})
    arguments = {"BLASTS": blasts, "DEM": dem, "RECEIVERS": buildings, **maps}
    command("run", "blastimpact:Full assessment of blasts", "--", *(f"{k}={v}" for k, v in arguments.items()))
    assert [maps.rows(name)[0]["unit"] for name in maps] == ["dB", "dB", "mm/s", "dB(A)"]
    rows = outputs.rows()
    assert len(rows) == 1520 and max(row["air_shield"] for row in rows) > 1
    assert [row["air_dbl"] + row["air_shield"] for row in rows] == approx(
        [oracle.cube_root(row["air_dist"], 20, 20) for row in rows]
    )
    assert [row["geometry"].isGeosValid() for row in outputs.rows("BANDS")] == [True] * 5


def test_the_wheel_holds_the_whole_plugin_and_its_engine_needs_no_qgis(notebook_python, tmp_path):
    code = """
import importlib, importlib.util, pathlib, pkgutil, blastimpact.engine as engine
assert not importlib.util.find_spec("qgis") and not importlib.util.find_spec("osgeo")
for module in pkgutil.walk_packages(engine.__path__, "blastimpact.engine."):
    importlib.import_module(module.name)
root = pathlib.Path(engine.__file__).parents[1]
print(sorted(str(p.relative_to(root)) for p in root.rglob("*") if p.is_file() and p.suffix != ".pyc"))
"""
    from_zip(tmp_path / "plugins")
    root = tmp_path / "plugins" / "blastimpact"
    zipped = {str(path.relative_to(root)) for path in root.rglob("*") if path.is_file() and path.suffix != ".ts"}
    manual = {name for name in zipped if name.startswith(("help/", "docs/"))} | {"LICENSE", "README.md"}
    assert set(ast.literal_eval(python(code, notebook_python, cwd="/"))) == zipped - manual


def test_loading_the_provider_imports_nothing_heavy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # where a QGIS with no profile leaves its style library
    code = """
from qgis.core import QgsApplication
application = QgsApplication([], False)
before = set(sys.modules)
headless.import_package()
plugin = sys.modules["blastimpact"].classFactory(None)
plugin.initProcessing()
heavy = {"numpy", "scipy", "shapely", "pyproj", "matplotlib", "jinja2", "osgeo", "rasterio", "distributed"}
print(len(plugin.provider.algorithms()), sorted(heavy & (set(sys.modules) - before)))
"""
    assert in_qgis(code) == "21 []"


@pytest.mark.parametrize("package", ["shapely", "scipy"])
def test_a_missing_package_is_named(package):
    code = """
headless.start()
import processing
try:
    processing.run("blastimpact:example", {"FOLDER": "TEMPORARY_OUTPUT"})
except Exception as error:
    print(error)
"""
    assert f"system package python3-{package}" in in_qgis(code, [package])


def test_rasterio_and_dask_are_optional():
    code = """
headless.start()
from support import *
site = {"INPUT": blast(), "RECEIVERS": spots((400, 0)), "DEM": dem(lambda x, y: 0.75 * x)}
message = refusal("vibration", SCHEDULER="tcp://127.0.0.1:1", **site)
print(run("vibration", "CONTOURS", **site).one("ppv_dist"), "python3-distributed" in message)
"""
    assert in_qgis(code, ["rasterio", "distributed"]) == "500.0 True"


@pytest.mark.skipif("BLASTIMPACT_ENVS" not in os.environ, reason="make test builds an environment with rasterio")
def test_a_raster_in_rasterios_memory_is_read_beside_gdals_bindings():
    packages = next(Path(os.environ["BLASTIMPACT_ENVS"]).glob("worker/lib/*/site-packages"))
    code = f"""
import sys
sys.path.append({str(packages)!r})
import headless, numpy, osgeo.gdal, rasterio
headless.import_package()
from blastimpact.engine.geometry.dem import Dem
file = rasterio.MemoryFile(filename="dem.tif")
with file.open("GTiff", 2, 1, 1, transform=rasterio.Affine(5, 0, 100, 0, -5, 200), dtype="float32") as raster:
    raster.write(numpy.float32([[12, 34]]), 1)
    raster.update_tags(metric="dBL")
dem = Dem.open(file.name)
print(dem.read(0, 0, 2, 1).tolist(), dem.tags()["metric"])
"""
    assert python(code, cwd=ROOT / "tools") == "[[12.0, 34.0]] dBL"


def test_metadata():
    parser = ConfigParser()
    parser.read(ROOT / "metadata.txt")
    general = parser["general"]
    assert (general["version"], general["qgisMinimumVersion"], general["hasProcessingProvider"]) == (
        __version__,
        "3.22",
        "yes",
    )
    assert (ROOT / general["icon"]).exists()
