"""The layout, the packaging and the docs agree with the code."""

import ast
import re
import tomllib
from functools import cache
from graphlib import TopologicalSorter

import pytest

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.settings.base import Settings
from vm20.contracts.settings.files import known_keys
from vm20.pipelines.commands.dictionary import tables_page

from support import CHECKOUT

LAYERS = {
    "contracts": 0,
    "engine": 1,
    "sql": 2,
    "published": 3,
    "rules": 4,
    "resources": 5,
    "reports": 5,
    "graph": 6,
    "assets": 7,
    "sample": 7,
    "pipelines": 8,
    "api": 9,
}


@cache
def modules_in(*folders):
    """Give every node of each module's syntax tree, by the module's name."""
    modules = {}
    for path in (path for folder in folders for path in (CHECKOUT / folder).rglob("*.py")):
        name = ".".join(["vm20", *path.relative_to(CHECKOUT).with_suffix("").parts])
        modules[name.removesuffix(".__init__")] = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    return modules


def imports_in(nodes):
    """List the modules imported anywhere, even in a function or only for types."""
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in modules_in(*LAYERS) else node.module for name in names)


def imports_of(folder):
    return [name for nodes in modules_in(folder).values() for name in imports_in(nodes)]


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_run_one_way(folder):
    modules = set(imports_of(folder))
    assert all(LAYERS[name.split(".")[1]] <= LAYERS[folder] for name in modules if name.startswith("vm20."))


def test_one_module_alone_uses_what_dagster_keeps_private():
    modules = modules_in(*LAYERS).items()
    users = {
        name for name, nodes in modules if any(each.startswith("dagster._") for each in imports_in(nodes))
    }
    assert users == {"vm20.pipelines.orchestration.history"}


def test_no_imports_run_in_a_circle():
    TopologicalSorter({name: set(imports_in(nodes)) for name, nodes in modules_in(*LAYERS).items()}).prepare()


def test_the_graph_names_no_asset():
    for module, nodes in modules_in("graph").items():
        texts = {node.value for node in nodes if isinstance(node, ast.Constant)}
        assert not texts & ARTIFACTS.keys(), module


def test_a_ui_group_is_only_a_label():
    def reads(nodes):
        # A declaration may hand its own label on to the artifacts that it makes.
        return any(
            isinstance(node, ast.Attribute) and node.attr == "ui_group" and ast.unparse(node.value) != "self"
            for node in nodes
        )

    readers = {module for module, nodes in modules_in(*LAYERS).items() if reads(nodes)}
    assert readers <= {"vm20.pipelines.orchestration.dagster_assets", "vm20.pipelines.commands.dictionary"}


def test_the_engine_knows_only_arrays():
    assert not {name.split(".")[0] for name in imports_of("engine")} & {
        "dagster",
        "duckdb",
        "pandas",
        "pandera",
    }


def test_no_kernel_counts_an_index_from_the_end():
    """`make test-indexes` finds one that is only negative at run time."""
    compiled = [
        node
        for nodes in modules_in("engine").values()
        for node in nodes
        if {"kernel", "formula", "inlined"} & {*map(ast.unparse, getattr(node, "decorator_list", ()))}
    ]
    indexes = [node.slice for each in compiled for node in ast.walk(each) if isinstance(node, ast.Subscript)]
    parts = [part for index in indexes for part in getattr(index, "elts", [index])]
    assert parts and not [ast.unparse(part) for part in parts if isinstance(part, ast.UnaryOp)]


def test_every_package_goes_into_the_wheel():
    listed = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {
        path.parent.relative_to(CHECKOUT) for layer in LAYERS for path in (CHECKOUT / layer).rglob("*.py")
    }
    assert set(listed) == {".".join(["vm20", *folder.parts]) for folder in folders}


def test_the_data_dictionary_is_current():
    stored = (CHECKOUT / "docs/reference/tables.md").read_text(encoding="utf-8")
    assert stored == tables_page(), "run `make docs`"


def test_every_setting_is_in_the_manual():
    manual = "".join(
        path.read_text(encoding="utf-8")
        for path in (CHECKOUT / "docs").rglob("*.md")
        if path.name != "tables.md"
    )
    assert set(known_keys(Settings)) <= set(re.findall(r"\w+", " ".join(re.findall(r"`+([^`]+)`+", manual))))
