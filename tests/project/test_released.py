"""What each release offered is still there, and what users stored with it still opens."""

import csv
import importlib
import inspect
import json
from pathlib import Path

import headless
import interface
import numpy as np
import oracle
import pytest
from installing import from_zip, in_qgis
from pytest import approx
from qgis.core import QgsApplication, QgsProject
from started import processing
from support import TEMP, Log, Results, blast, layer, line, point, read_raster, run, spots

from blastimpact.provider.provider import load_model
from blastimpact.provider.site import Site

STORED = headless.ROOT / "tests" / "released"
RECORDS = {path.parent.name: json.loads(path.read_text("utf-8")) for path in STORED.glob("*/interface.json")}
released = pytest.mark.parametrize("record", RECORDS.values(), ids=RECORDS)


@released
def test_algorithms_keep_their_parameters_options_and_outputs(record):
    now = interface.processing_names()
    for name, then in record["algorithms"].items():
        assert set(then["outputs"]) <= set(now[name]["outputs"]), name
        for key, new in now[name]["parameters"].items():
            assert key in then["parameters"] or new["optional"], (name, key)
        for key, old in then["parameters"].items():
            new = now[name]["parameters"][key]
            assert (new["type"], new["default"]) == (old["type"], old["default"]), (name, key)
            assert new["optional"] >= old["optional"] and new["dynamic"] >= old["dynamic"], (name, key)
            assert set(old.get("options", ())) <= set(new.get("options", ())), (name, key)
            if "range" in old:
                assert new["range"][0] <= old["range"][0] and new["range"][1] >= old["range"][1], (name, key)


@pytest.fixture(scope="module")
def written(example, tmp_path_factory):
    return interface.output_fields(example, tmp_path_factory.mktemp("released"))


def test_real_outputs_have_every_released_field_in_its_type(written):
    anywhere = {field for fields in written.values() for field in fields.items()}
    assert set(RECORDS["1"]["fields"].items()) <= anywhere  # the first record does not say which output has which
    for record in RECORDS.values():
        for output, fields in record.get("outputs", {}).items():
            assert {name: written[output].get(name) for name in fields} == fields, output


def suits(new, old):
    """Whether every call that suited the `old` arguments suits the `new`."""
    same = all(now in (then, f"{then}=") for then, now in zip(old, new))
    return same and len(new) >= len(old) and all(name.endswith("=") for name in new[len(old) :])


def test_the_engine_keeps_the_first_releases_names_and_arguments():
    for key, old in RECORDS["1"]["engine"].items():
        module, name = key.split(":")
        value = getattr(importlib.import_module(f"blastimpact.{module}"), name)
        if isinstance(old, list):
            assert suits(interface.arguments(value), old), key
        for member, arguments in old.items() if isinstance(old, dict) else ():
            found = inspect.getattr_static(value, member, AttributeError)
            assert found is not AttributeError or member in value.__dataclass_fields__, (key, member)
            if arguments is not None:
                assert suits(interface.arguments(getattr(found, "__func__", found)), arguments), (key, member)


def test_the_notebooks_functions_and_classes_keep_their_arguments(notebook_python):
    now = interface.api_record(notebook_python)
    for name, then in (item for record in RECORDS.values() for item in record.get("api", {}).items()):
        assert now[name].get("leading") == then.get("leading"), name
        assert then.get("keywords", {}).items() <= now[name].get("keywords", {}).items(), name
        for member, arguments in then.get("members", {}).items():
            new = now[name]["members"][member]
            assert arguments is None or suits(new, arguments), (name, member)


def test_tables_of_format_1_open():
    site = {"INPUT": blast(monitor="School"), "RECEIVERS": spots((500, 0))}
    laws = str(STORED / "1" / "laws.csv")
    assert run("vibration", LAWS=laws, **site).one("ppv_pred") == approx(oracle.ppv(500, 50, 491.253371, 1.349779144))
    drive = layer((line((-50, 0), (50, 0)), {"machine": "TBM", "depth": 20}))
    result = run("tunnelling", INPUT=drive, RECEIVERS=spots((0, 0)), MACHINES=str(STORED / "1" / "machines.csv"))
    assert result.one("tun_ppv") == approx(0.4, rel=1e-4)


def test_a_model_of_format_1_runs(example):
    model = load_model(Path(STORED, "1", "calibration.model3"))
    inputs = {"LOG": example["monitoring"], "BLASTS": blast(), "RECEIVERS": spots((500, 0)), "CONFIDENCE": 50}
    result = Results(processing.run(model, {**inputs, "dbl:Receiver results": TEMP}, feedback=Log()))
    law = run("fitvibration", INPUT=example["monitoring"])
    assert result.one("ppv_pred", "dbl:Receiver results") == approx(oracle.ppv(500, 50, law["PPV_K"], law["PPV_B"]))


def stored(name):
    return str(STORED / "2" / name)


def stored_rows(name):
    with open(stored(name), encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_law_tables_of_format_2_open():
    law, *_, school = stored_rows("laws.csv")
    houses = layer((point(500, 0), {"name": "School"}), (point(0, 500), {"name": "Other"}))
    median = oracle.ppv(500, 50, float(law["k"]), float(law["b"]))
    result = run("vibration", INPUT=blast(), RECEIVERS=houses, LAWS=stored("laws.csv"))
    assert result.column("ppv_pred") == approx([median * float(school["factor"]), median])

    stemming = stored_rows("air_laws.csv")[1]
    d120 = (float(stemming["k"]) * 89 / 2800) ** 2.5 * 50 ** (1 / 3)
    site = {"INPUT": blast(diameter=89, stemming=2.8), "RECEIVERS": spots((500, 0)), "RECEIVER_HEIGHT": 0}
    result = run("airblast", AIR_LAWS=stored("air_laws.csv"), **site)
    assert result.one("air_dbl") == approx(120 - float(stemming["fall"]) * np.log2(500 / d120))

    (machine,) = stored_rows("machines.csv")
    drive = layer((line((-50, 0), (50, 0)), {"machine": "TBM", "depth": 20}))
    result = run("tunnelling", INPUT=drive, RECEIVERS=spots((0, 0)), MACHINES=stored("machines.csv"))
    expected = oracle.tunnel_dba(20, float(machine["k"]), float(machine["alpha"])) + float(machine["noise_db"])
    assert result.one("tun_dba") == approx(expected, abs=0.01)


def test_results_of_format_2_can_be_compared():
    """They are of 100 kg and 25 kg, at houses 200 and 600 m away with a limit of 5 mm/s."""
    rasters = {"BEFORE_RASTER": stored("before.tif"), "AFTER_RASTER": stored("after.tif")}
    runs = {"BEFORE": stored("before.geojson"), "AFTER": stored("after.geojson")}
    result = run("compare", "RESULTS", "RASTER", **runs, **rasters)
    assert result.column("change") == approx([oracle.ppv(d, 25) - oracle.ppv(d, 100) for d in (200, 600)])
    assert result["NO_LONGER_OVER"] == 1 and result.warned("do not record their law")
    values, xs, ys = read_raster(result["RASTER"])
    distance = np.hypot(*np.meshgrid(xs, ys))
    assert values == approx(oracle.ppv(distance, 25) - oracle.ppv(distance, 100), rel=1e-3)


def test_an_imported_plan_of_format_2_predicts():
    plan = {"INPUT": stored("blasts.geojson"), "HOLES": stored("holes.geojson")}
    assert run("vibration", RECEIVERS=spots((-500, 0)), **plan).one("ppv_pred") == approx(oracle.ppv(500, 40), rel=0.01)


def test_a_project_of_format_2_remembers_its_site():
    project = QgsProject()
    assert project.read(stored("site.qgz"))
    values = Site(project).values_for(QgsApplication.processingRegistry().algorithmById("blastimpact:airblast"))
    assert [project.mapLayer(values[name]).name() for name in ("INPUT", "RECEIVERS")] == ["Blasts", "Receivers"]
    assert values["CRITERION"] == "ANZEC"
    assert Site(project).settings("vibration") == {"CRITERION": "BS 6472-2", "PPV_K": 900}
    project.clear()


def test_a_model_of_format_2_runs():
    model, output = load_model(Path(stored("assessment_blasts.model3"))), "gbn:Receiver results"
    inputs = {"BLASTS": blast(), "RECEIVERS": spots((500, 0)), output: TEMP}
    result = Results(processing.run(model, inputs, feedback=Log()))
    assert result.one("ppv_pred", output) == approx(oracle.ppv(500, 50))
    assert result.one("air_dbl", output) == approx(oracle.cube_root(500, 50), abs=0.001)


RELOADING = """
import json, os, sys
from qgis import utils
from qgis.core import QgsApplication
application = QgsApplication([], False)
application.initQgis()
sys.path += [{plugins!r}, os.path.join(QgsApplication.pkgDataPath(), "python", "plugins")]
utils.plugin_paths[:] = [{plugins!r}]
utils.updateAvailablePlugins()

def released():
    found = []
    for key in json.load(open({record!r}))["engine"]:
        module, name = key.split(":")
        script = {{}}
        exec(f"from blastimpact.{{module}} import {{name}}", script)  # QGIS forgets only what a statement imported
        found.append(script[name])
    return found

def refusal():
    from blastimpact.engine.errors import InputError
    from blastimpact.engine.tables.files import read_table
    try:
        read_table("missing.csv")
    except InputError:
        return InputError

assert utils.loadPlugin("blastimpact") and utils.startProcessingPlugin("blastimpact")
before, first = released(), refusal()
assert utils.unloadPlugin("blastimpact")
assert utils.loadPlugin("blastimpact") and utils.startProcessingPlugin("blastimpact")
after, second = released(), refusal()
ours = [(old, new) for old, new in zip(before, after) if getattr(old, "__module__", "").startswith("blastimpact")]
stale = [old.__name__ for old, new in ours if old is new]
print(len(after), stale, first is not second and second.__name__)
"""


def test_released_names_are_the_new_codes_after_qgis_reloads_the_plugin(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # where a QGIS with no profile leaves its style library
    from_zip(tmp_path / "plugins")
    code = RELOADING.format(plugins=str(tmp_path / "plugins"), record=str(STORED / "1" / "interface.json"))
    assert in_qgis(code) == f"{len(RECORDS['1']['engine'])} [] InputError"
