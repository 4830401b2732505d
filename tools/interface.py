"""Describe what scripts and models can depend on. Run at a release, it writes that release's record for the tests.

Usage: interface.py NUMBER NOTEBOOK_PYTHON
"""

from __future__ import annotations

import inspect
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import headless
import jobs

KINDS = {1: "Bool", 2: "Int", 4: "LongLong", 6: "Double", 10: "QString", 14: "QDate", 16: "QDateTime"}  # by Qt's ids


def arguments(function: Any) -> list[str]:
    """A callable's arguments in order, with "=" after those that may be left out."""
    found = inspect.signature(function).parameters.values()
    return [each.name if each.default is each.empty else f"{each.name}=" for each in found]


def _members(kind: type) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, member in vars(kind).items():
        if not name.startswith("_") or name == "__init__":
            function = getattr(member, "__func__", member)
            found[name] = arguments(function) if inspect.isfunction(function) else None
    return found


def api_names() -> dict[str, Any]:
    """What `engine.api` offers: a class's members, or a function's leading arguments and its keywords' defaults.

    It needs the notebook's packages, and no QGIS.
    """
    headless.import_package()
    from blastimpact.engine import api

    found = {}
    for name in api.__all__:
        value = getattr(api, name)
        if inspect.isclass(value):
            found[name] = {"members": _members(value)}
            continue
        every = inspect.signature(value).parameters.values()
        found[name] = {
            "leading": [each.name for each in every if each.kind != each.KEYWORD_ONLY],
            "keywords": {each.name: each.default for each in every if each.kind == each.KEYWORD_ONLY},
        }
    return found


def _parameter(definition: Any) -> dict[str, Any]:
    found = {"type": definition.type(), "default": definition.defaultValue(), "dynamic": definition.isDynamic()}
    found["optional"] = bool(definition.flags() & definition.Flag.FlagOptional)
    if definition.type() == "number":
        found["range"] = [definition.minimum(), definition.maximum()]
    if definition.type() == "enum":
        found["options"] = definition.options()
    return found


def processing_names() -> dict[str, Any]:
    """Each algorithm's and model's parameters and outputs."""
    return {
        algorithm.name(): {
            "parameters": {each.name(): _parameter(each) for each in algorithm.parameterDefinitions()},
            "outputs": [each.name() for each in algorithm.outputDefinitions()],
        }
        for algorithm in headless.start()[1].provider.algorithms()
    }


def output_fields(example: dict[str, str], folder: Path) -> dict[str, dict[str, str]]:
    """By "job: OUTPUT", the fields that a real run writes, each with its type."""
    import processing
    from qgis.core import QgsApplication

    found = {}
    for title, job in (jobs.usual_jobs(example, folder) | jobs.further_jobs(example, folder)).items():
        algorithm = QgsApplication.processingRegistry().algorithmById(f"blastimpact:{title.split(',')[0]}")
        layers = [each.name() for each in algorithm.destinationParameterDefinitions() if each.type() == "sink"]
        made = processing.run(algorithm.id(), {**job, **dict.fromkeys(layers, "TEMPORARY_OUTPUT")})
        for name in (name for name in layers if made.get(name) is not None):
            found[f"{title}: {name}"] = {field.name(): KINDS[int(field.type())] for field in made[name].fields()}
    return found


def api_record(notebook_python: str) -> dict[str, Any]:
    """`api_names`, from a Python that has the notebook's packages."""
    code = "import interface, json; print(json.dumps(interface.api_names()))"
    done = subprocess.run([notebook_python, "-c", code], cwd=Path(__file__).parent, capture_output=True, check=True)
    return json.loads(done.stdout)


def record(notebook_python: str) -> dict[str, Any]:
    algorithms = processing_names()
    with tempfile.TemporaryDirectory() as folder:
        outputs = output_fields(jobs.example_inputs(Path(folder, "site")), Path(folder))
    return {"algorithms": algorithms, "api": api_record(notebook_python), "outputs": outputs}


if __name__ == "__main__":
    number, python = sys.argv[1:]
    sections = [
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n}"
        for title, part in record(os.path.abspath(python)).items()
    ]
    target = headless.ROOT / "tests" / "released" / number / "interface.json"
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text("{\n" + ",\n".join(sections) + "\n}\n", encoding="utf-8")
    headless.leave()
