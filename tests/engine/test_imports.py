"""Data goes one way, and so do imports, type-only ones too. import-linter holds the order of whole packages."""

import ast
from collections import Counter
from graphlib import TopologicalSorter

from headless import ROOT

FILES = [path for folder in ("engine", "provider", "algorithms") for path in (ROOT / folder).rglob("*.py")]


def dotted(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def nodes(path):
    return ast.walk(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9)))


def imports(path):
    package, ours = path.relative_to(ROOT).parts[:-1], set(map(dotted, FILES))
    for node in nodes(path):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) - node.level + 1] if node.level else ()
            base = ".".join((*above, *filter(None, [node.module])))
            yield from (f"{base}.{a.name}" if f"{base}.{a.name}" in ours else base for a in node.names)


GRAPH = {dotted(path): set(imports(path)) for path in FILES}


def test_there_is_no_circle_of_imports():
    order = list(TopologicalSorter(GRAPH).static_order())
    assert order.index("engine.errors") < order.index("provider.base") < order.index("algorithms.airblast")


def test_the_engine_never_imports_qgis_or_the_provider():
    used = {name.split(".")[0] for module, names in GRAPH.items() if module.startswith("engine") for name in names}
    assert "numpy" in used and not used & {"qgis", "PyQt5", "PyQt6", "processing", "provider", "algorithms"}


def test_only_the_api_needs_the_notebook_packages():
    users = {module for module, names in GRAPH.items() if names & {"geopandas", "pandas", "pyogrio", "tqdm.auto"}}
    assert users and all(module.startswith("engine.api.") for module in users)
    assert not [m for m, names in GRAPH.items() if "api" not in m and any("engine.api" in name for name in names)]


def test_a_law_knows_nothing_of_grids_and_a_grid_nothing_of_laws():
    for folder, unknown in (("laws", ("mapping", "geometry", "predict")), ("mapping", ("laws", "predict"))):
        used = {name for module, names in GRAPH.items() if module.startswith(f"engine.{folder}") for name in names}
        assert used and not [name for name in used if name.startswith(tuple(f"engine.{each}" for each in unknown))]


def test_no_two_classes_of_the_engine_share_a_name():
    classes = [
        node for path in (ROOT / "engine").rglob("*.py") for node in nodes(path) if isinstance(node, ast.ClassDef)
    ]
    names = Counter(node.name.lstrip("_") for node in classes)
    assert names["Design"] == 1 and [name for name, count in names.items() if count > 1] == []


def test_no_files_name_begins_with_an_underscore():
    assert [module for module in GRAPH if "._" in module] == []


def test_only_a_studys_algorithm_and_the_api_know_where_it_is():
    """But for the released paths in report/, which forward to it."""
    for study in ("plantnoise", "tunnelling", "compliance", "fitvibration", "wavefront"):
        folder = f"engine.studies.{study}"
        users = {module for module, names in GRAPH.items() if any(name.startswith(folder) for name in names)}
        outside = {module for module in users if not module.startswith((folder, "engine.report."))}
        assert outside == {f"algorithms.{study}", "engine.api"}
