"""Describe what scripts and models can depend on. Run at a release, it writes that release's record for the tests."""

from __future__ import annotations

import ast
import importlib
import inspect
import json
import sys
from typing import Any

import headless


def arguments(function: Any) -> list[str]:
    """A callable's arguments in order, with "=" after those that may be left out."""
    found = inspect.signature(function).parameters.values()
    return [each.name + "=" * (each.default is not each.empty) for each in found]


def _members(kind: type) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, member in vars(kind).items():
        if not name.startswith("_") or name == "__init__":
            function = getattr(member, "__func__", member)
            found[name] = arguments(function) if inspect.isfunction(function) else None
    return found


def engine_names() -> dict[str, Any]:
    """By "module:name", a function's arguments, a class's members, or None for a constant."""
    found: dict[str, Any] = {}
    for path in sorted((headless.ROOT / "engine").rglob("*.py")):
        parts = path.relative_to(headless.ROOT).with_suffix("").parts
        parts = parts[:-1] if parts[-1] == "__init__" else parts
        if any(part.startswith("_") for part in parts):
            continue
        module = importlib.import_module(".".join(("blastimpact", *parts)))
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            targets = [*getattr(node, "targets", []), getattr(node, "target", None)]
            names = [n.id for target in filter(None, targets) for n in ast.walk(target) if isinstance(n, ast.Name)]
            for name in [node.name] if hasattr(node, "name") else names:
                if name.startswith("_"):
                    continue
                value, key = getattr(module, name), f"{'.'.join(parts)}:{name}"
                found[key] = None
                if isinstance(node, ast.ClassDef):
                    found[key] = _members(value)
                elif isinstance(node, ast.FunctionDef):
                    found[key] = arguments(value)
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


if __name__ == "__main__":
    record = {"algorithms": processing_names(), "engine": engine_names()}
    from blastimpact.provider.fields import FIELDS

    record["fields"] = {
        name: meaning.kind if isinstance(meaning.kind, str) else "Double" for name, meaning in FIELDS.items()
    }
    sections = [
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n}"
        for title, part in record.items()
    ]
    target = headless.ROOT / "tests" / "released" / sys.argv[1] / "interface.json"
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text("{\n" + ",\n".join(sections) + "\n}\n", encoding="utf-8")
    headless.leave()
