"""The layout, the packaging and the docs agree with the code."""

import ast
import re
import tomllib

import pytest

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
