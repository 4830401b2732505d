"""The plugin as users get it: from the ZIP, from a clone and from pip, and with packages missing."""

import ast
import json
import os
from configparser import ConfigParser
from pathlib import Path

import oracle
import pytest
from headless import ROOT
from installing import from_clone, from_zip, in_qgis, profile_with, python
from pytest import approx
from qgis.core import Qgis
from support import SHARED, Results, layer

from blastimpact.algorithms import ALGORITHMS
from blastimpact.engine import __version__

FOUR = {"dbl": "dBL", "dba": "dBA", "ppv": "PPV", "gbn": "Ground-borne"}


@pytest.mark.parametrize("install", [from_zip, from_clone])
def test_qgis_process_runs_the_installed_plugin(install, tmp_path):
    command, log = profile_with(tmp_path, install), tmp_path / "log.csv"
    log.write_text("Readings\ndistance;charge;ppv\n100;25;4\n160;4;0,25\n40;16;16\n", encoding="utf-16")
    printed = command(
        "run", "blastimpact:fitvibration", "--json", "--", f"INPUT={log}", f"REPORT={tmp_path / 'fit.html'}"
    )
    answer = json.loads(printed[printed.index("{") :])
    assert (answer["results"]["PPV_K"], answer["qgis_version"]) == (approx(1600), Qgis.QGIS_VERSION)
    assert "blastimpact:Full assessment with plant" in command("list")


@pytest.mark.skipif(not (SHARED / "bilbao").exists(), reason="the Bilbao data is not beside this checkout")
def test_bilbao_runs_from_the_zip(tmp_path):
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
    models = list((ROOT / "provider" / "models").glob("*.model3"))
    assert len(models) == 5 and in_qgis(code) == f"{len(ALGORITHMS) + len(models)} []"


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


def test_the_metadata_gives_the_version_the_oldest_qgis_and_an_icon():
    parser = ConfigParser()
    parser.read(ROOT / "metadata.txt")
    general = parser["general"]
    assert (general["version"], general["qgisMinimumVersion"], general["hasProcessingProvider"]) == (
        __version__,
        "3.22",
        "yes",
    )
    assert (ROOT / general["icon"]).exists()
