"""Data goes one way, and so do imports."""

import ast
from graphlib import TopologicalSorter

from headless import ROOT

FILES = [path for folder in ("engine", "provider", "algorithms") for path in (ROOT / folder).rglob("*.py")]


def dotted(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def running(tree):
    """Every node that can run, in functions too; so not those that only a type checker reads."""
    yield tree
    for child in ast.iter_child_nodes(tree):
        if not (isinstance(child, ast.If) and getattr(child.test, "id", "") == "TYPE_CHECKING"):
            yield from running(child)


def imports(path):
    package, ours = path.relative_to(ROOT).parts[:-1], set(map(dotted, FILES))
    for node in running(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))):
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
