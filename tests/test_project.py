"""The layout, the packaging and the docs agree with the code."""

import ast
import re
import tomllib

import pytest

from vm20.contracts.settings.base import Settings
from vm20.pipelines.dictionary import tables_page
from vm20.resources.settings import known_keys

from support import CHECKOUT

LAYERS = {
    "contracts": 0,
    "engine": 1,
    "resources": 2,
    "reports": 2,
    "sql": 2,
    "assets": 3,
    "sample": 3,
    "pipelines": 4,
    "api": 5,
}


def imports_of(folder):
    for path in (CHECKOUT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_run_one_way_and_use_nothing_private_of_dagster(folder):
    modules = set(imports_of(folder))
    assert all(LAYERS[name.split(".")[1]] <= LAYERS[folder] for name in modules if name.startswith("vm20."))
    assert not any(name.startswith("dagster._") for name in modules)


def test_the_engine_knows_only_arrays():
    assert not {name.split(".")[0] for name in imports_of("engine")} & {
        "dagster",
        "duckdb",
        "pandas",
        "pandera",
    }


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
