"""Each notebook function, with no QGIS and no GDAL bindings, against its algorithm."""

import json
import shutil
import subprocess
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from headless import ROOT
from jobs import usual_jobs
from pytest import approx
from qgis.core import QgsGeometry, QgsRasterLayer, QgsVectorFileWriter
from scipy.spatial import cKDTree
from support import SHARED, layer, read_raster, run

from blastimpact.algorithms import ALGORITHMS, OWN_FIELDS
from blastimpact.engine.settings.spec import VALUE_KINDS
from blastimpact.engine.tables.fields import FIELDS

STUDIES = {kind.key: kind.settings for kind in ALGORITHMS if hasattr(kind.settings, "KEY")}


@pytest.fixture(scope="module")
def jobs(example, tmp_path_factory):
    return usual_jobs(example, tmp_path_factory.mktemp("runs"))


def through_the_api(python, asked):
    script = str(ROOT / "tests" / "helpers" / "through_the_api.py")
    done = subprocess.run([python, script, json.dumps(asked)], capture_output=True, text=True, timeout=200, cwd="/")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def answers(jobs, notebook_python):
    asked = {key: (key, [output.name for output in STUDIES[key].OUTPUTS], job) for key, job in jobs.items()}
    return through_the_api(notebook_python, asked)


def assert_same_rows(ours, theirs):
    assert len(ours) == len(theirs) > 0
    for our, their in zip(ours, theirs):
        assert set(our) - {"fid", "geometry"} == set(their) - {"geometry"}
        for name in set(our) & set(FIELDS).union(*OWN_FIELDS.values()):
            value = str(our[name]) if isinstance(our[name], datetime) else our[name]
            assert their[name] == (approx(value, rel=1e-6, abs=1e-6) if isinstance(value, float) else value), name
        if their.get("geometry"):
            assert our["geometry"].hausdorffDistance(QgsGeometry.fromWkt(their["geometry"])) < 1e-4


def assert_same_contours(ours, theirs, field):
    """The two tracers cut lines in different places and order, so compare all that each draws for a level."""
    levels = {row[field] for row in ours}
    assert levels == {row[field] for row in theirs} != set()
    for level in levels:
        mine = [row["geometry"] for row in ours if row[field] == level]
        yours = [QgsGeometry.fromWkt(row["geometry"]) for row in theirs if row[field] == level]
        if field == "level":
            a, b = (np.array([(v.x(), v.y()) for line in lines for v in line.vertices()]) for lines in (mine, yours))
            # Versions of numpy can differ in a float32's last bits, which moves a vertex by centimetres on a plateau.
            assert max(cKDTree(a).query(b)[0].max(), cKDTree(b).query(a)[0].max()) < 0.2
        else:
            assert sum(shape.area() for shape in yours) == approx(sum(shape.area() for shape in mine), rel=1e-2)


@pytest.mark.parametrize("key", STUDIES)
def test_a_function_gives_what_its_algorithm_gives(key, jobs, answers):
    outputs, theirs = STUDIES[key].OUTPUTS, answers[key]
    ours = run(key, *(output.name for output in outputs if output.kind not in VALUE_KINDS), **jobs[key])
    assert {text.lower() for text in theirs["warnings"]} <= {text.lower() for text in ours.log.warnings}
    for output in outputs:
        name, kind = output.name, output.kind
        if kind in VALUE_KINDS:
            assert theirs[name] == approx(ours[name]), name
        elif kind == "report":
            assert theirs[name] == Path(ours[name]).read_text(encoding="utf-8")[:15]
        elif kind == "raster":
            assert np.array(theirs[name], float) == approx(read_raster(ours[name])[0], rel=1e-4, abs=1e-3, nan_ok=True)
        elif name.endswith(("CONTOURS", "BANDS")):
            assert_same_contours(ours.rows(name), theirs[name], "level_min" if kind == "polygon" else "level")
        else:
            assert_same_rows(ours.rows(name), theirs[name])


@pytest.mark.skipif(not (SHARED / "bilbao").exists(), reason="the Bilbao data is not beside this checkout")
def test_bilbao_runs_from_a_wheel_and_from_a_git_url(install, tmp_path):
    dem, buildings = (str(SHARED / "bilbao" / name) for name in ("dem.tif", "buildings.gpkg"))
    centre, blasts = QgsRasterLayer(dem).extent().center(), str(tmp_path / "blasts.gpkg")
    made = layer((f"Point ({centre.x()} {centre.y() - 700})", {"charge": 20}), crs="EPSG:25830")
    options = QgsVectorFileWriter.SaveVectorOptions()
    QgsVectorFileWriter.writeAsVectorFormatV3(made, blasts, made.transformContext(), options)
    job = {"INPUT": blasts, "DEM": dem, "RECEIVERS": buildings, "BARRIERS": buildings, "AIR_K": 20, "CELL_SIZE": 10}
    ours = run("airblast", "CONTOURS", **job)
    for how in ("git", "wheel"):
        theirs = through_the_api(install("notebook", how), {"": ("airblast", ["RESULTS", "CONTOURS"], job)})[""]
        assert [row["air_dbl"] for row in theirs["RESULTS"]] == approx(ours.column("air_dbl"), abs=0.01)
        assert_same_contours(ours.rows("CONTOURS"), theirs["CONTOURS"], "level")


def test_the_importing_pages_example_runs(example, notebook_python, tmp_path):
    code = (ROOT / "docs" / "importing.md").read_text(encoding="utf-8").split("```")[1].removeprefix("python")
    shutil.copytree(Path(example["dem"]).parent, tmp_path / "site")
    done = subprocess.run([notebook_python, "-c", code], capture_output=True, text=True, timeout=200, cwd=tmp_path)
    assert (done.returncode, done.stdout.strip()) == (0, "complies"), done.stderr
