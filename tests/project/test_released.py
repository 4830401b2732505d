"""What each release offered is still there, and what users stored with it still opens."""

import importlib
import inspect
import json
from pathlib import Path

import headless
import interface
import oracle
import pytest
from pytest import approx
from started import processing
from support import TEMP, Log, Results, blast, layer, line, run, spots

from blastimpact.provider.fields import FIELDS
from blastimpact.provider.provider import load_model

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


@released
def test_fields_keep_their_names_and_types(record):
    kinds = {name: meaning.kind if isinstance(meaning.kind, str) else "Double" for name, meaning in FIELDS.items()}
    assert {name: kinds.get(name) for name in record["fields"]} == record["fields"]


def takes(function, old):
    """Whether every call that suited the `old` arguments suits a function."""
    new = interface.arguments(function)
    same = all(now in (then, f"{then}=") for then, now in zip(old, new))
    return same and len(new) >= len(old) and all(name.endswith("=") for name in new[len(old) :])


@released
def test_the_engine_keeps_its_names_and_arguments(record):
    for key, old in record["engine"].items():
        module, name = key.split(":")
        value = getattr(importlib.import_module(f"blastimpact.{module}"), name)
        if isinstance(old, list):
            assert takes(value, old), key
        for member, arguments in old.items() if isinstance(old, dict) else ():
            found = inspect.getattr_static(value, member, AttributeError)
            assert found is not AttributeError or member in value.__dataclass_fields__, (key, member)
            assert arguments is None or takes(getattr(found, "__func__", found), arguments), (key, member)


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
