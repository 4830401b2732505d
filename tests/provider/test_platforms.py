"""Other systems and other versions of QGIS. Windows and macOS are simulated, by the rules that differ there."""

import os
import stat
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import oracle
import pytest
from headless import ROOT
from installing import in_qgis
from pytest import approx
from qgis.core import (
    QgsApplication,
    QgsDateTimeRange,
    QgsFeatureRequest,
    QgsProject,
    QgsProjUtils,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsVectorLayerTemporalContext,
)
from support import Log, blast, layer, line, refusal, run, spots

from blastimpact.provider import missing_packages
from blastimpact.provider.write.vectors import qt_moment


def site():
    return {"INPUT": blast(), "RECEIVERS": spots((200, 0))}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


class Stages(Log):
    """Notes each stage of the work, and calls `then` as it begins."""

    def __init__(self, then=lambda: None):
        super().__init__()
        self.stages, self.then = [], then

    def setProgressText(self, text):
        self.stages.append(text)
        self.then()


def test_windows_outputs_come_from_a_folder_that_colleagues_can_read(tmp_path, monkeypatch):
    """There a moved file keeps the access list of the folder that it was made in, and mode 700 means owner only."""
    (tmp_path / "usual").mkdir()
    modes, replace = {}, os.replace

    def noting(source, target):
        modes[Path(target).name] = stat.S_IMODE(Path(source).parent.stat().st_mode)
        replace(source, target)

    monkeypatch.setattr(os, "replace", noting)
    files = {"RESULTS": "r.gpkg", "RASTER": "g.tif", "REPORT": "r.html"}
    run("vibration", **site(), **{name: str(tmp_path / file) for name, file in files.items()})
    run("example", FOLDER=str(tmp_path / "new"))
    assert {*files.values(), "example.qgz"} <= set(modes)
    assert set(modes.values()) == {stat.S_IMODE((tmp_path / "usual").stat().st_mode)}


@pytest.mark.parametrize("target", ["r.gpkg", "new/folder/r.csv", ""])
def test_windows_a_folder_closed_by_its_access_list_is_refused_at_once(target, tmp_path, monkeypatch):
    tries, mkdir, log = [], os.mkdir, Stages()

    def denied(path, *arguments, **options):
        if tmp_path not in Path(path).parents:
            return mkdir(path, *arguments, **options)
        tries.append(path)
        assert len(tries) < 5, "it keeps trying"
        raise PermissionError(13, "Access is denied", str(path))

    monkeypatch.setattr(os, "mkdir", denied)
    monkeypatch.setattr(os, "access", lambda *arguments, **options: True)
    monkeypatch.setattr(tempfile, "_os", SimpleNamespace(**{**vars(os), "name": "nt"}))
    job = {"RESULTS": str(tmp_path / target), **site()} if target else {"FOLDER": str(tmp_path)}
    message = refusal("vibration" if target else "example", feedback=log, **job)
    assert f"{tmp_path / target} cannot be written" in message and not log.stages


@pytest.fixture
def held(monkeypatch):
    """Files that are open, and so cannot be renamed, replaced or deleted on Windows."""
    files = set()

    def unless_held(function):
        def call(*paths, **options):
            if files & set(map(Path, paths)):
                raise PermissionError(13, "The file is being used by another process", str(paths[0]))
            return function(*paths, **options)

        return call

    for name in ("rename", "replace", "remove", "unlink"):
        monkeypatch.setattr(os, name, unless_held(getattr(os, name)))
    return files


@pytest.mark.parametrize("late", [False, True], ids=["loaded before", "loaded during the run"])
@pytest.mark.parametrize(
    ("output", "name", "open_file"),
    [("RASTER", "a.tif", "a.tif"), ("BANDS", "a.shp", "a.shp"), ("BANDS", "a.shp", "a.dbf")],
)
def test_windows_a_loaded_file_names_the_layer_to_remove(output, name, open_file, late, held, project, tmp_path):
    job = {output: str(tmp_path / name), "RESULTS": str(tmp_path / "r.csv"), **site()}
    run("vibration", **job)
    kind = QgsRasterLayer if output == "RASTER" else QgsVectorLayer
    project.addMapLayers([kind(job[output], "Last week's map"), blast()])
    before, log = contents(tmp_path), Stages(lambda: held.add(tmp_path / open_file))
    if not late:
        log.then()
    message = refusal("vibration", PPV_K=500, feedback=log, **job)
    assert open_file in message and "Remove the layer 'Last week's map' from" in message
    assert bool(log.stages) == late and contents(tmp_path) == before


def test_windows_a_table_open_in_a_spreadsheet_and_a_loaded_geopackage(held, project, tmp_path):
    table, package = tmp_path / "r.csv", tmp_path / "r.gpkg"
    for path in (table, package):
        run("vibration", RESULTS=str(path), **site())
    project.addMapLayer(QgsVectorLayer(str(package)))
    held |= {table, package}
    assert "Close any program" in refusal("vibration", RESULTS=str(table), **site())
    assert run("vibration", RESULTS=str(package), PPV_K=500, **site()).one("ppv_pred") == approx(
        oracle.ppv(200, 50, 500)
    )


@pytest.mark.parametrize(("system", "named"), [("linux", True), ("win32", False), ("darwin", False)])
def test_dask_is_sought_only_where_it_can_be_had(system, named, monkeypatch):
    from blastimpact.engine import cluster

    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.setattr(cluster, "sys", SimpleNamespace(platform=system))
    message = refusal("vibration", SCHEDULER="tcp://127.0.0.1:1", **site())
    assert ("python3-distributed" in message) == named and "conda" in message and "clear SCHEDULER" in message


@pytest.mark.parametrize(("system", "remedy"), [("linux", "apt"), ("win32", "OSGeo4W"), ("darwin", "installer")])
def test_a_missing_package_has_its_own_systems_remedy(system, remedy, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy", None)
    monkeypatch.setattr(missing_packages, "sys", SimpleNamespace(platform=system, modules=sys.modules))
    assert remedy in missing_packages.lacking("scipy", ModuleNotFoundError(name="scipy"))


def test_an_old_package_is_not_called_missing():
    code = """
headless.start()
import shapely.ops
del shapely.ops.polygonize
from support import *
print(refusal("vibration", INPUT=blast(), RECEIVERS=spots((9, 9))))
"""
    assert "shapely, which is too old or is damaged (cannot import name 'polygonize'" in in_qgis(code)


@pytest.mark.parametrize("bundled", [True, False])
def test_macos_keeps_proj_db_inside_the_bundle(bundled, tmp_path):
    folder = tmp_path / "QGIS.app" / "Contents" / "Resources" / "qgis" / "proj"
    folder.mkdir(parents=True)
    if bundled:
        database = next(filter(Path.exists, (Path(each, "proj.db") for each in QgsProjUtils.searchPaths())))
        (folder / "proj.db").symlink_to(database)
    code = f"""
import os, shutil
from qgis.core import QgsProjUtils
QgsProjUtils.searchPaths = lambda: [{str(tmp_path)!r}, {str(folder)!r}]
headless.start()
from support import *
for name in [name for name in sys.modules if name.startswith("pyproj")]:
    del sys.modules[name]
for name in ("PROJ_DATA", "PROJ_LIB"):
    os.environ.pop(name, None)
sys.prefix = sys.base_prefix = os.environ["PATH"] = {str(tmp_path / "QGIS.app" / "Contents" / "MacOS")!r}
try:
    distance = run("vibration", INPUT=blast(), RECEIVERS=layer(point(400, 0), to="EPSG:4326")).one("ppv_dist")
    print(round(distance, 3), sys.modules["pyproj"].datadir.get_data_dir())
except QgsProcessingException as error:
    print(repr(error))
"""
    answer = in_qgis(code)
    assert answer == f"400.0 {folder}" if bundled else "proj.db, is in none of" in answer and "Traceback" not in answer


@pytest.mark.parametrize("runs", [1, 2], ids=["new GeoPackage", "existing GeoPackage"])
def test_each_frame_shows_one_step(runs, tmp_path):
    start, job = datetime(2027, 3, 1), {"DEPTH": 20, "TUN_K": 10, "RATE": 20, "LEVELS": "50", "CELL_SIZE": 5}
    for _ in range(runs):
        path, drive = str(tmp_path / "steps.gpkg"), layer(line((0, 0), (100, 0)))
        steps = run("tunnelling", INPUT=drive, START="2027-03-01", STEP_CONTOURS=path, **job).layer("STEP_CONTOURS")
    steps.loadDefaultStyle()
    context = QgsVectorLayerTemporalContext()
    context.setLayer(steps)
    for day in (start + timedelta(days) for days in range(5)):
        frame = QgsDateTimeRange(qt_moment(day), qt_moment(day + timedelta(1)), True, False)
        request = QgsFeatureRequest().setFilterExpression(steps.temporalProperties().createFilterString(context, frame))
        assert [shown["start"].toPyDateTime() for shown in steps.getFeatures(request)] == [day]


def test_nothing_that_qgis_or_gdal_deprecates_is_called(tmp_path):
    """GDAL says so once in a process, so this has its own."""
    code = f"""
import sys, warnings
sys.path[:0] = {[str(ROOT / "tools"), str(ROOT / "tests" / "helpers")]}
import headless
from support import *
warnings.filterwarnings("always", category=DeprecationWarning, module="blastimpact")
run("example", FOLDER="site")
made = run("airblast", INPUT=blast(), RECEIVERS=spots((200, 0)), BANDS="a.gpkg", CONTOURS="a.shp", RASTER="a.tif")
drive = layer(line((0, 0), (50, 0)))
run("tunnelling", INPUT=drive, DEPTH=20, TUN_K=9, RATE=9, START="2027-03-01", STEP_CONTOURS="s.gpkg")
run("layout", LAYERS=[made[name] for name in ("RESULTS", "CONTOURS", "BANDS", "RASTER")], OUTPUT="map.png", DPI=72)
headless.leave()
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=tmp_path, timeout=200)
    assert done.returncode == 0 and (tmp_path / "map.png").exists(), done.stderr
    assert not [said for said in done.stderr.splitlines() if "deprecated" in said and "shapely" not in said.lower()]


def test_qgis_4_is_offered_only_the_rasters_that_we_write():
    provider = QgsApplication.processingRegistry().providerById("blastimpact")
    assert provider.supportedOutputRasterLayerFormatAndExtensions() == [("GTiff", "tif"), ("GTiff", "tiff")]


def test_only_one_file_names_the_dialog_class_that_qgis_4_2_renames():
    renamed = ".".join(["processing", "gui", "AlgorithmDialog"])
    files = [path for name in ("provider", "algorithms", "tools", "tests") for path in (ROOT / name).rglob("*.py")]
    assert [path.name for path in files if renamed in path.read_text(encoding="utf-8")] == ["dialogs.py"]


def test_compare_leaves_its_dialog_to_a_qgis_that_has_neither_class(monkeypatch):
    from blastimpact.provider.dialogs import CLASSES

    for module in CLASSES:
        monkeypatch.setitem(sys.modules, module, None)
    QgsProject.instance().clear()
    compare = QgsApplication.processingRegistry().createAlgorithmById("blastimpact:compare")
    assert compare.createCustomParametersWidget(None) is None
