"""Imports point one way: cli, bn2cnf, wmc."""

import ast
import graphlib
import importlib.util
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = {"cli": "bn2cnf.cli", "bn2cnf": "bn2cnf", "wmc": "wmc"}


def module_name(path):
    folder, *rest = path.relative_to(ROOT).with_suffix("").parts
    return ".".join([PACKAGES[folder], *rest]).removesuffix(".__init__")


SOURCES = {module_name(path): path for folder in PACKAGES for path in (ROOT / folder).rglob("*.py")}


def imports(module, at_start=False):
    """Every dotted name that the module imports, or only those that it imports unconditionally, as it starts."""
    path = SOURCES[module]
    tree = ast.parse(path.read_text(encoding="utf-8"))
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    for node in tree.body if at_start else ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{base}.{alias.name}" for alias in node.names)


def within(name, *packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


@pytest.mark.parametrize(
    ("package", "but", "forbidden"),
    [
        pytest.param("wmc", [], ["bn2cnf"], id="the counter knows nothing of networks"),
        pytest.param("bn2cnf", ["bn2cnf.cli"], ["bn2cnf.cli", "typer", "rich"], id="nor the library of the command"),
        pytest.param("wmc", [], ["typer", "rich"], id="nor the counter"),
        pytest.param("bn2cnf", [], ["wmc.static", "wmc.dynamic", "wmc.textbook"], id="networks know nothing of search"),
        pytest.param("bn2cnf.cli", [], ["wmc._core"], id="the command calls only the library"),
        pytest.param("wmc.textbook", [], ["wmc._core", "wmc.counter"], id="the oracle does not use the core"),
        pytest.param("wmc", ["wmc.textbook"], ["wmc.textbook"], id="nor the counter the oracle"),
    ],
)
def test_imports_point_one_way(package, but, forbidden):
    found = [(m, name) for m in SOURCES if within(m, package) and not within(m, *but) for name in imports(m)]
    assert found
    assert [(module, name) for module, name in found if within(name, *forbidden)] == []


def test_no_modules_import_each_other_as_they_start():
    def home(name):
        return name if name in SOURCES else name.rpartition(".")[0]

    graph = {module: set(map(home, imports(module, at_start=True))) - {module} for module in SOURCES}
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index("wmc.formula") < order.index("bn2cnf.encoder") < order.index("bn2cnf.inference")
